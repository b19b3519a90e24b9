"""The options that choose the optional checks, add typed rules, and turn rules off."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from ddc.errors import InputError, listing
from ddc.findings.constraint import Constraint

LABELS = "labels"
DATES = "dates"
DUPLICATES = "duplicates"
RELATIONS = "relations"
FORMULAS = "formulas"
LOOKUPS = "lookups"
KINDS = (LABELS, DATES, DUPLICATES, RELATIONS, FORMULAS, LOOKUPS)
WORKBOOK_KINDS = (FORMULAS, LOOKUPS)  # they learn nothing, and run only on a workbook's tables
TYPED_RULES = "rules"
ALL = "all"

_Constraint = TypeVar("_Constraint", bound=Constraint)


@dataclass(frozen=True)
class CheckOptions:
    """Which checks run, the analyst's own rules, and the rules that are turned off."""

    checks: tuple[str, ...] | None = None  # None for the method's default
    rules: tuple[str, ...] = ()
    off: tuple[str, ...] = ()  # the texts of found or typed rules

    @classmethod
    def of(cls, checks: Any = None, rules: Any = (), off: Iterable[str] = ()) -> "CheckOptions":
        """Check and normalise the forms that `detect` accepts."""
        typed = () if rules is None else _texts("rules", rules)
        typed = tuple(dict.fromkeys(rule.strip() for rule in typed))
        if checks is None:
            return cls(checks=None, rules=typed, off=tuple(off))
        named = _texts("checks", checks)
        if unknown := [name for name in named if name not in (*KINDS, ALL)]:
            raise InputError(
                f'checks cannot hold {listing(unknown)}. Give "all", or some of {listing(KINDS)}.'
            )
        kinds = tuple(kind for kind in KINDS if kind in named or ALL in named)
        return cls(checks=kinds, rules=typed, off=tuple(off))

    def chosen(self, all_by_default: bool) -> tuple[str, ...]:
        """The names of the checks to run."""
        by_default = KINDS if all_by_default else ()
        kinds = by_default if self.checks is None else self.checks
        return (*kinds, TYPED_RULES) if self.rules else kinds

    def in_force(self, constraints: Iterable[_Constraint]) -> list[_Constraint]:
        """Return the constraints that are not turned off. All checks filter theirs here."""
        return [constraint for constraint in constraints if constraint.key.text not in self.off]


def _texts(option: str, given: Any) -> tuple[str, ...]:
    texts = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{option} must be a text or a list of texts, not {given!r}.")
    return texts
