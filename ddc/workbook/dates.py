"""A column read as dates, in the notation that most of its cells use."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from ddc.arrays import Floats
from ddc.errors import InputError
from ddc.values.dates.grammar import Period, form_of, forms_among, time_of_day
from ddc.values.dates.parsing import DAY, EPOCH, ParsedDates, possible_days
from ddc.values.dates.writing import DateFormat, DateWriter
from ddc.values.words import are_missing_marks
from ddc.workbook.levels import Levels

_SAMPLE = 40
_LEAST_READ, _LEAST_READ_IF_LIKE_CODES = 0.7, 0.9
_FIRST_YEAR = 1500
_END_OF_YEARS = 2200
_FEWEST_IN_A_NEW_STYLE = 5
_FIRST_DAY = (datetime.date.min - EPOCH).days
_LAST_DAY = (datetime.date.max - EPOCH).days
_FIRST_TYPED_DAY = (datetime.date(1000, 1, 1) - EPOCH).days


@dataclass(frozen=True, eq=False)
class DateColumn:
    """A column's distinct values, their dates, and the format that most of them have."""

    levels: Levels
    parsed: ParsedDates
    format: DateFormat

    @classmethod
    def of(cls, levels: Levels, known: DateFormat | None = None) -> "DateColumn | None":
        """Read a column's values as dates, or return None if they are none.

        With the `known` format of an earlier file, the column always counts as dates.
        """
        if not (known or _may_hold_dates(levels)):
            return None
        known_orders = {known.form.style: known.order} if known else {}
        parsed = levels.as_dates(known_orders)
        styles = dict.fromkeys(form.style for form in parsed.forms if form.is_date)
        uses = {style: levels.counts[parsed.styles == style].sum() for style in styles}
        # A later file may write all of its dates in another way.
        is_new = uses.keys().isdisjoint(known_orders)
        is_new = is_new and sum(uses.values()) >= _FEWEST_IN_A_NEW_STYLE
        date_format = known
        if uses and (known is None or is_new):
            date_format = _format_of(levels, parsed, max(uses, key=uses.__getitem__)) or known
        return cls(levels, parsed, date_format) if date_format else None

    @cached_property
    def style(self) -> str:
        """The `Form.style` of most of the dates."""
        return self.format.form.style

    @cached_property
    def period(self) -> Period:
        """The span of time that each date stands for, such as a day or a month."""
        return self.format.period

    @cached_property
    def days(self) -> Floats:
        """By row: the whole days since 1970. NaN for a cell that is no real date."""
        days = np.where(self.parsed.styles != "", self.parsed.days, np.nan)
        return self.levels.for_rows(days, np.nan)

    @cached_property
    def moments(self) -> Floats:
        """By row: the days since 1970, with the time of day as a fraction."""
        return np.asarray(self.days + self.levels.for_rows(self.parsed.seconds / DAY, 0.0))

    @cached_property
    def has_times(self) -> bool:
        """Whether most cells have a time of day."""
        counts = self.levels.counts
        return bool(counts[self.parsed.seconds != 0].sum() > counts.sum() / 2)

    def written(self, day: float, row: int) -> str | None:
        """A day as the column writes it, with the time of day that this row has."""
        return self._text(day, time_of_day(self.levels.text_in(row)))

    def as_written(self, typed: str) -> str:
        """A date that a person typed, in the column's format. One of two meanings is refused."""
        if are_missing_marks(pa.array([typed.encode(errors="replace")], pa.string()))[0]:
            return typed
        form = form_of(typed)
        is_in_style = form is not None and form.style == self.style
        order = self.format.order if form and is_in_style and len(form.orders) > 1 else None
        days = [day for day in possible_days(typed, order) if day >= _FIRST_TYPED_DAY]
        if len(days) != 1:
            problem = "could have its day or its month first" if days else "is no real date"
            raise InputError(f'"{typed}" {problem}. Type a date such as "{self.format.example}".')
        return typed if is_in_style else self._text(days[0], time_of_day(typed)) or typed

    @property
    def format_to_store(self) -> DateFormat:
        """The format with a made-up example, where one can be written in the column's style."""
        # A day and month of one digit show whether the column pads them.
        for month in (*range(2, 13), 1):
            if date := self._writer.text(datetime.date(2001, month, 3)):
                example = date + time_of_day(self.format.example)
                form = form_of(example)
                if form and form.style == self.style and self.format.order in form.orders:
                    return DateFormat(example, self.format.order)
        return self.format

    def _text(self, day: float, time: str) -> str | None:
        if not _FIRST_DAY <= day <= _LAST_DAY:
            return None
        date = self._writer.text(EPOCH + datetime.timedelta(int(day)))
        if date is None or self.period is not Period.DAY:
            return date
        return date + (time or ("" if self.has_times else time_of_day(self.format.example)))

    @cached_property
    def _writer(self) -> DateWriter:
        forms = self.parsed.forms
        counts = np.bincount(self.parsed.form_codes + 1, self.levels.counts, len(forms) + 1)[1:]
        return DateWriter(self.format, list(zip(forms, counts.tolist(), strict=True)))


def _format_of(levels: Levels, parsed: ParsedDates, style: str) -> DateFormat | None:
    """The format of the commonest date in a style, if enough of the column's cells are dates."""
    years = parsed.parts[0]
    is_real = np.isfinite(parsed.days) & (years >= _FIRST_YEAR) & (years < _END_OF_YEARS)
    is_real &= parsed.styles != ""
    examples = np.flatnonzero(is_real & (parsed.styles == style))
    may_be_codes = any(form.style == style and form.may_be_code for form in parsed.forms)
    share = _LEAST_READ_IF_LIKE_CODES if may_be_codes else _LEAST_READ
    dated = levels.counts[is_real | (years == 9999)].sum()
    if not examples.size or dated < share * levels.counts[~levels.are_missing].sum():
        return None
    commonest = int(examples[levels.counts[examples].argmax()])
    example = levels.arrow[commonest].as_py().strip()
    order = parsed.orders[style][0]
    fits = order in parsed.forms[parsed.form_codes[commonest]].orders
    return DateFormat(example, order) if fits else None


def _may_hold_dates(levels: Levels) -> bool:
    codes = levels.codes[levels.codes >= 0]
    sample = levels.values[codes[:: len(codes) // _SAMPLE + 1]]
    forms = filter(None, forms_among([*map(str, sample)]))
    return 5 * sum(form.is_date for form in forms) > len(sample)
