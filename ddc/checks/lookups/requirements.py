"""What some cells of a column are held to: a list, or limits."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Mask
from ddc.checks.lookups.code_lists import CodeList, Nearest
from ddc.checks.lookups.values import Values
from ddc.findings import Basis, Finding, PatternKey, Strength
from ddc.wording import column_name, quoted

LOOKUP = "lookup"
# Nobody mistypes one code in the same way more often than this: the list lacks it.
_MOST_MISTYPED = 3
_MOST_COMPARISONS = 20_000_000  # of missing values with entries, in the search for the nearest
_FEWEST_IN_A_PATTERN = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Requirement(ABC):
    """A rule of the workbook for some cells of one column."""

    column: int
    values: Values  # of those cells
    strength: Strength = Strength.CLEAR

    @property
    @abstractmethod
    def text(self) -> str:
        """What it asks of a value, such as "a whole number from 1 to 5"."""

    @abstractmethod
    def fails(self, values: Values) -> Mask:
        """Mark the values that break it, if they stood in their rows."""

    @abstractmethod
    def findings(self, name: str) -> Iterator[Finding]:
        """Yield a finding for each cell that breaks it. `name` is the column's."""

    @cached_property
    def is_broken(self) -> Mask:
        """Mark those of its cells that break it."""
        return self.fails(self.values)

    @property
    def broken_share(self) -> float:
        """The share of its cells that break it."""
        return float(self.is_broken.mean()) if self.is_broken.size else 0.0

    def _finding(self, k: int, reason: str, key: PatternKey) -> Finding:
        """The finding for one of its cells."""
        number = float(self.values.read_numbers[k])
        return Finding(
            row=int(self.values.rows[k]),
            column=self.column,
            value=self.values.levels.text_in(k) if math.isnan(number) else number,
            reason=reason,
            cause=LOOKUP,
            strength=self.strength,
            key=key,
        )

    def _key_of_all(self, template: str, name: str) -> PatternKey:
        return PatternKey(
            kind="not allowed",
            columns=(self.column,),
            rule=self.text,
            fewest_rows=_FEWEST_IN_A_PATTERN,
            template=template,
            words={"name": column_name(name), "rule": self.text},
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class InList(Requirement):
    """The cells must hold entries of a list, whoever says so."""

    codes: CodeList
    why: str  # a clause after the list's name, such as "which a formula looks it up in"

    @property
    def text(self) -> str:
        return f"an entry of {self.codes.name}"

    def fails(self, values: Values) -> Mask:
        return values.levels.for_rows(~self.codes.holds(values.levels.texts), False)

    def findings(self, name: str) -> Iterator[Finding]:
        levels = self.values.levels
        missing = np.unique(levels.codes[self.is_broken]).tolist()
        is_searched = len(missing) * len(self.codes.entries) <= _MOST_COMPARISONS
        nearest = {
            code: self.codes.nearest(levels.texts[code], levels.counts[code] <= _MOST_MISTYPED)
            for code in (missing if is_searched else ())
        }
        used = set(levels.texts)
        for k in np.flatnonzero(self.is_broken).tolist():
            code = levels.codes[k]
            reason = f"It is not in {self.codes.name}, {self.why}."
            found = self._finding(k, reason, self._key(code, name))
            near = nearest.get(code)
            if near and levels.counts[code] > 1 and near.entry not in used and not near.is_same:
                doubt = f"No row has the entry {quoted(near.entry)}, so the list may be wrong."
                yield found._replace(reason=f"{reason} {doubt}")
            else:
                yield self._with_suggestion(found, near) if near else found

    def _key(self, code: int, name: str) -> PatternKey:
        """A value that recurs is a pattern. So are those that do not, together."""
        levels = self.values.levels
        if levels.counts[code] == 1:
            return self._key_of_all("{name} has {rows} values that are not {rule}.", name)
        text = levels.texts[code]
        return PatternKey(
            kind="missing",
            columns=(self.column,),
            value=text,
            template="{value} in {name} is not in {list}, {rows} times.",
            words={"value": quoted(text), "name": column_name(name), "list": self.codes.name},
        )

    def _with_suggestion(self, found: Finding, near: Nearest) -> Finding:
        new: float | str = near.entry
        if not isinstance(found.value, str):
            # A column of numbers takes only a number. With a leading zero, an entry is none.
            if not near.entry.isdecimal() or near.entry.startswith("0"):
                return found
            new = float(near.entry)
        return found._replace(
            reason=f"{found.reason} The nearest entry is {quoted(near.entry)}.",
            suggestion=new,
            expected=new,
            basis=Basis.NOTATION if near.is_same else Basis.GUESS,
        )
