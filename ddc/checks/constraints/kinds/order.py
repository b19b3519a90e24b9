"""Dates that come in the same order in nearly all rows, such as ordered and shipped."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks.constraints.language.syntax import written_name
from ddc.findings import ConstraintKey, ConstraintKind, Rule
from ddc.workbook.dates import DateColumn

_MOST_VIOLATED, _FEWEST_KEPT = 0.05, 12
_MOST_COLUMNS = 20


class Order(NamedTuple):
    """The constraint that one column of dates is never after another."""

    first: int
    second: int
    text: str
    gaps: Floats  # by row, in days; below 0 where it is violated
    lag: tuple[float, float] | None = None  # the fewest and most days that usually lie between

    @property
    def key(self) -> ConstraintKey:
        return ConstraintKey(
            kind=ConstraintKind.ORDER, columns=(self.first, self.second), text=self.text
        )

    @property
    def violations(self) -> Integers:
        """The rows in which the first date is the later."""
        return np.flatnonzero(self.gaps < 0)

    def listed(self) -> Rule:
        checked = int(np.isfinite(self.gaps).sum())
        return Rule(text=self.text, checked=checked, broken=len(self.violations))


class DateColumns(NamedTuple):
    """The columns of dates that orders are about, by their positions."""

    names: Sequence[str]  # of all the frame's columns
    dates: Mapping[int, DateColumn]
    days: Mapping[int, Floats]  # NaN where a date is unknown or doubted

    def order(self, first: int, second: int) -> Order:
        """Return the order of two columns. Times of day count only if both have them."""
        gaps = self.days[second] - self.days[first]
        if self.dates[first].has_times and self.dates[second].has_times:
            gaps = self.dates[second].moments - self.dates[first].moments + 0 * gaps
        text = f"{written_name(self.names[first])} <= {written_name(self.names[second])}"
        return Order(first=first, second=second, text=text, gaps=gaps)

    def find_orders(self) -> list[Order]:
        """Return the pairs of columns whose dates keep one order in nearly all rows."""
        found = []
        for first, second in permutations([*self.dates][:_MOST_COLUMNS], 2):
            if self.dates[first].period == self.dates[second].period:
                order = self.order(first, second)
                kept = np.count_nonzero(order.gaps > 0)
                violated = len(order.violations)
                if kept >= _FEWEST_KEPT and violated <= max(_MOST_VIOLATED * (kept + violated), 1):
                    found.append(order)
        return found
