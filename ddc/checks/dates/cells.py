"""The wrong cells of one column of dates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.checks.dates import repairs
from ddc.checks.dates.windows import Window
from ddc.findings import Basis, Finding, PatternKey, Strength
from ddc.values.dates.grammar import Period, time_of_day
from ddc.values.dates.parsing import days_of
from ddc.values.time_notations import SERIAL_OF_1970
from ddc.wording import quoted
from ddc.workbook.dates import DateColumn

DATE = "date"
# What programs and people write for "unknown" or "never".
_PLACEHOLDERS = [(1, 1, 1), (1111, 11, 11), (1753, 1, 1), (1800, 1, 1), (1899, 12, 30)]
_PLACEHOLDERS += [(1899, 12, 31), (1900, 1, 1), (1901, 1, 1), (1904, 1, 1), (1969, 12, 31)]
_PLACEHOLDERS += [(1970, 1, 1), (2099, 12, 31), (2100, 1, 1), (2999, 12, 31), (9999, 1, 1)]
_PLACEHOLDERS += [(9999, 9, 9), (9999, 12, 31)]
_PLACEHOLDER_DAYS = days_of(np.array(_PLACEHOLDERS, dtype=float).T)
_PLACEHOLDER_NON_DATES = {(0, 0, 0), (1900, 1, 0), (9999, 99, 99), (2000, 0, 0), (1999, 99, 99)}
WRONG_YEAR = "wrong year"  # the kind of its pattern
# The rows that a pattern needs, when they share a value and when they share only a format.
_FEWEST_WITH_A_VALUE = 3
_FEWEST_IN_A_STYLE = 5
_MOST_WORD_SHARE = 0.05  # a word in more of the rows, such as "ongoing", is a convention
# A date that no typo explains must lie this many spans of its column, and days, outside it.
_EXTREME_SPANS = 5
_EXTREME_DAYS = 20 * 365


def placeholders(days: Floats, earlier: list[float]) -> Mask:
    """The rows with a date such as 1900-01-01 that stands for none, unless others lie near it."""
    is_placeholder = np.isin(days, _PLACEHOLDER_DAYS)
    if not is_placeholder.any():
        return is_placeholder
    others = np.union1d(days[~is_placeholder & np.isfinite(days)], earlier)
    if not others.size:
        return np.zeros_like(is_placeholder)
    room = max(10 * np.quantile(np.diff(others), 0.9), 366) if others.size > 1 else 366
    isolated = [day for day in np.unique(days[is_placeholder]) if np.abs(others - day).min() > room]
    return np.isin(days, isolated)


@dataclass(frozen=True, eq=False)
class ColumnCheck:
    """Finds the wrong cells of one column, given the days between which each row is expected."""

    name: str
    column: int
    dates: DateColumn
    row_windows: list[Window]  # from neighbours and from the row
    column_window: Window  # from the column as a whole
    are_placeholders: Mask

    @cached_property
    def _window(self) -> Window:
        """The days that all windows allow. The column's gets a margin, for dates at its ends."""
        room = np.minimum((self.column_window.high - self.column_window.low) / 10, 30)
        window = Window(self.column_window.low - room, self.column_window.high + room)
        for row_window in self.row_windows:
            window = window.within(row_window)
        return window

    def findings(self) -> Iterator[Finding]:
        """A finding for each wrong cell, in the order of the rows."""
        dates = self.dates
        levels = self.dates.levels
        are_placeholders = self.are_placeholders
        lacks_time = levels.for_rows(np.isnan(dates.parsed.seconds), False)
        is_dated = levels.for_rows(dates.parsed.styles != "", False)
        is_far = self.column_window.distances(dates.days) > 0
        for row_window in self.row_windows:
            is_far |= row_window.is_far(dates.days)
        has_other_format = levels.for_rows(dates.parsed.styles != dates.style, False)
        is_word = levels.for_rows((dates.parsed.styles == "") & ~levels.are_missing, False)
        most_rows = max(_MOST_WORD_SHARE * is_dated.sum(), 2)
        is_word &= levels.for_rows(levels.counts <= most_rows, False)
        is_wrong = is_dated & (has_other_format | lacks_time | np.isnan(dates.days))
        candidates = are_placeholders | is_far | is_word | is_wrong
        for row in np.flatnonzero(candidates).tolist():
            is_non_date = is_dated[row] and self._date(row)[:3] in _PLACEHOLDER_NON_DATES
            if are_placeholders[row] or is_non_date:
                yield self._placeholder(row)
            elif is_word[row]:
                yield self._word(row)
            elif has_other_format[row]:
                yield self._other_format(row)
            elif math.isnan(dates.days[row]):
                yield self._impossible(row)
            elif lacks_time[row]:
                yield self._finding(row, "There is no such time of day.", [])
            elif found := self._out_of_range(row):
                yield found

    def _date(self, row: int) -> repairs.Date:
        parsed = self.dates.parsed
        code = self.dates.levels.codes[row]
        form = parsed.forms[parsed.form_codes[code]]
        year, month, day = map(int, parsed.parts[:, code])
        return repairs.Date(year, month, day, form.period_in(parsed.orders[form.style][0]))

    def _ends(self, row: int) -> tuple[float, float]:
        return self._window.low[row], self._window.high[row]

    def _finding(
        self, row: int, reason: str, days: list[int], key: PatternKey | None = None
    ) -> Finding:
        """A finding that suggests a date only if `days` holds exactly one candidate."""
        text = self.dates.written(days[0], row) if len(days) == 1 else None
        return Finding(
            row=row,
            column=self.column,
            value=self.dates.levels.text_in(row),
            reason=reason,
            cause=DATE,
            suggestion=text or math.nan,
            expected=text or math.nan,
            strength=Strength.CLEAR,
            key=key,
        )

    def _key(self, kind: str, template: str, value: str, fewest_rows: int) -> PatternKey:
        return PatternKey(
            kind=kind,
            columns=(self.column,),
            value=value,
            fewest_rows=fewest_rows,
            template=template,
            words={"name": self.name, "value": quoted(value), "example": self._example},
        )

    def _placeholder(self, row: int) -> Finding:
        template = "{name} holds the placeholder {value} in {rows} rows."
        key = self._key(
            "placeholder", template, self.dates.levels.text_in(row), _FEWEST_WITH_A_VALUE
        )
        return self._finding(row, "It is a placeholder for an unknown or open date.", [], key)

    def _word(self, row: int) -> Finding:
        text = self.dates.levels.text_in(row)
        low, high = self._ends(row)
        if text.isascii() and text.isdigit() and len(text) == 5:
            day = int(text) - SERIAL_OF_1970
            if not (day < low or day > high):
                found = self._finding(row, "It is a spreadsheet's number for a date.", [day])
                return found._replace(basis=self._basis_of(row, [day]))
        template = "{name} cannot be read as a date in {rows} rows."
        key = self._key("unreadable", template, "", _FEWEST_IN_A_STYLE)
        return self._finding(row, "It cannot be read as a date.", [], key)

    def _impossible(self, row: int) -> Finding:
        date = self._date(row)
        ends = self._ends(row)
        if days := repairs.exchanged(date, *ends):
            return self._finding(row, "Its day and month seem to be exchanged.", days)
        lacks_month = date.period is Period.DAY and not 1 <= date.month <= 12
        reason = f"There is no such {'month' if lacks_month else date.period.value}."
        return self._finding(row, reason, repairs.one_typo_away(date, *ends))

    def _other_format(self, row: int) -> Finding:
        dates = self.dates
        date = self._date(row)
        code = self.dates.levels.codes[row]
        style = dates.parsed.styles[code]
        form = dates.parsed.forms[dates.parsed.form_codes[code]]
        if not 1000 <= date.year <= 9999:
            return self._out_of_range(row) or self._finding(row, "Its year is mistyped.", [])
        days = repairs.real_days([date])
        if len(form.orders) > 1 and (len(dates.parsed.orders[style]) > 1 or not days):
            days += repairs.exchanged(date)
        basis = self._basis_of(row, days)
        days = days or repairs.one_typo_away(date, *self._ends(row))
        if len(days) > 1:
            low, high = self._ends(row)
            days = [day for day in days if low <= day <= high]
        reason = f"It is in another format than its column, which has {self._example}."
        template = "{name} has {rows} dates in another format than {example}."
        key = self._key("other format", template, str(style), _FEWEST_IN_A_STYLE)
        found = self._finding(row, reason, days if date.period == dates.period else [], key)
        return found._replace(basis=basis)

    def _basis_of(self, row: int, readings: list[int]) -> Basis:
        """NOTATION if the text has only one reading, within its column's days; or else GUESS."""
        low, high = self.column_window.low[row], self.column_window.high[row]
        is_clear = len(readings) == 1 and low <= readings[0] <= high
        # Its time of day is kept as it stands, so that must join the date as the column's does.
        time = time_of_day(self.dates.levels.text_in(row))
        usual = time_of_day(self.dates.format.example)
        is_clear &= time[:1] in ("", usual[:1])
        return Basis.NOTATION if is_clear else Basis.GUESS

    @cached_property
    def _example(self) -> str:
        return quoted(self.dates.format.example)

    def _out_of_range(self, row: int) -> Finding | None:
        """A finding for a real date outside its window, if a typo explains it or it is far off."""
        date = self._date(row)
        ends = self._ends(row)
        day = self.dates.days[row]
        swapped = repairs.exchanged(date, *ends)
        years = repairs.in_other_years(date, *ends)
        if swapped and not years:
            return self._finding(row, "It fits with its day and month exchanged.", swapped)
        if years:
            template = "{name} is {value} in {rows} rows, perhaps with a wrong year."
            key = self._key(
                WRONG_YEAR, template, self.dates.levels.text_in(row), _FEWEST_WITH_A_VALUE
            )
            return self._finding(row, "Its year seems to be mistyped.", years + swapped, key)
        low, high = self.column_window.low[row], self.column_window.high[row]
        if max(low - day, day - high) > max(_EXTREME_SPANS * (high - low), _EXTREME_DAYS):
            return self._finding(row, "It lies far from every other date in its column.", [])
        return None
