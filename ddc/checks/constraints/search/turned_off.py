"""Keeps an equation off when a later search words it otherwise.

A rule is turned off by its text. After a correction, or in another release, the search may fit
other digits, solve for another column, or combine two equations. The stored text then stands in.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from ddc.checks.constraints.kinds.equation import arrays_of, follows_from
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.operands import Operands
from ddc.errors import InputError


def equations_among(texts: Iterable[str], operands: Operands) -> Iterator[RowRule]:
    """Yield the texts that are equations of this table, as rules."""
    for text in texts:
        with suppress(InputError):  # it is another kind of constraint, or a column is gone
            rule = RowRule.of(text, operands)
            if rule.equation:
                yield rule


def with_earlier_wording(found: Sequence[RowRule], off: Sequence[RowRule]) -> list[RowRule]:
    """Return the rules, with an equation that is `off` in place of one that would restate it."""
    rules = list(found)
    for earlier in off:
        is_listed = any(rule.text == earlier.text for rule in rules)
        if not is_listed and (restating := _restating(earlier, rules, off)):
            rules[rules.index(restating)] = earlier
    return rules


def _restating(earlier: RowRule, rules: list[RowRule], off: Sequence[RowRule]) -> RowRule | None:
    """The rule in force that says what an earlier equation does, alone or with other rules."""
    if earlier.equation is not earlier.tree:  # it holds only in one group
        return None
    texts_off = {rule.text for rule in off}
    in_force = [rule for rule in rules if rule.equation and rule.text not in texts_off]
    # Of several that say it together, the one most like it gives way.
    in_force.sort(key=lambda rule: len({*rule.columns} ^ {*earlier.columns}))
    if in_force and {*in_force[0].columns} == {*earlier.columns}:
        return in_force[0]
    known = {rule: arrays for rule in rules if (arrays := arrays_of(rule))}
    arrays = arrays_of(earlier)
    if not (arrays and follows_from(arrays, known.values())):
        return None
    for rule in in_force:
        if not follows_from(arrays, (known[other] for other in known if other is not rule)):
            return rule
    return None
