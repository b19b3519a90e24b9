"""A column read as dates, in the notation that most of its cells use."""

import datetime
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import cast

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.errors import InputError
from ddc.values.date_forms import Fields, Form, Writing, fields_of, form_of, time_of_day
from ddc.values.time_notations import DAY, moments_of, month_named
from ddc.workbook.coded import Coded

EPOCH = datetime.date(1970, 1, 1)
_SAMPLE = 40
_LEAST_READ, _LEAST_READ_IN_DIGITS = 0.7, 0.9
_YEARS = 1500, 2200
_LAST_SHORT_YEAR = 2040
_LEAST_USUAL = 0.02  # the share of a column's dates that makes a form usual
_FEWEST_IN_A_NEW_WAY, _FEWEST_TO_OVERRULE = 5, 3


@dataclass(frozen=True)
class Habit:
    """How a column writes its dates, which a few later rows could not show."""

    example: str
    order: str

    def __post_init__(self) -> None:
        form = form_of(self.example)
        if not (form and self.order in form.orders):
            raise ValueError(f'"{self.example}" is no date in the order {self.order}')

    @property
    def form(self) -> Form:
        return cast(Form, form_of(self.example))


@dataclass(frozen=True, eq=False)
class DateColumn:
    """Arrays have an entry for each different value, unless they are said to be by row."""

    coded: Coded
    fields: Fields
    styles: np.ndarray  # of text; empty for what is no date
    parts: Floats  # year, month and day × values; NaN for what is no date
    orders: dict[str, list[str]]  # for each style, those that fit it best; the first is used
    habit: Habit

    @classmethod
    def of(cls, coded: Coded, habit: Habit | None = None) -> "DateColumn | None":
        """None if it holds no dates. With a `habit` it is known to hold some."""
        if not (habit or _may_hold_dates(coded)):
            return None
        fields = fields_of(coded.arrow)
        names = np.array([*(form.style for form in fields.forms), ""], dtype=object)
        styles, parts, orders = names[fields.form], np.full(fields.numbers.shape, np.nan), {}
        known = {habit.form.style: habit.order} if habit else {}
        uses = {}
        for style, form in {form.style: form for form in fields.forms}.items():
            own = np.isin(fields.form, np.flatnonzero(names == style))
            options = {o: _parts(fields.numbers, o, form.has_short_year, own) for o in form.orders}
            orders[style] = _best_orders(coded, options, own, known.get(style))
            parts[:, own], uses[style] = options[orders[style][0]][:, own], coded.counts[own].sum()
        # A later file may write all of its dates in another way.
        is_new = not known.keys() & uses.keys() and sum(uses.values()) >= _FEWEST_IN_A_NEW_WAY
        if uses and (habit is None or is_new):
            style = max(uses, key=uses.__getitem__)
            example = _example(coded, parts, styles == style, style)
            habit = Habit(example, orders[style][0]) if example else habit
        return cls(coded, fields, styles, parts, orders, habit) if habit else None

    @cached_property
    def style(self) -> str:
        return self.habit.form.style

    @cached_property
    def has_days(self) -> bool:
        return self.habit.form.has_day

    @cached_property
    def days(self) -> Floats:
        """By row: the whole days since 1970. NaN for a cell that is no real date."""
        return self.coded.for_rows(days_of(self.parts), np.nan)

    @cached_property
    def moments(self) -> Floats:
        """By row: those days with their time of day as a fraction."""
        return np.asarray(self.days + self.coded.for_rows(self.fields.seconds / DAY, 0.0))

    @cached_property
    def has_times(self) -> bool:
        return bool(self.coded.counts[self.fields.seconds != 0].sum() > self.coded.counts.sum() / 2)

    def written(self, day: float, row: int) -> str | None:
        """A day as the column writes it, with the time of day that this row has."""
        if not -719_162 <= day <= 2_932_896:  # the years 1 to 9999
            return None
        date = EPOCH + datetime.timedelta(int(day))
        text = self._writing.date(date.year, date.month, date.day)
        return text and text + (time_of_day(self.coded.text_in(row)) or self._usual_time)

    def as_written(self, typed: str) -> str:
        """A date that a person typed, in the column's notation. One of two meanings is refused."""
        one = Coded.of(pd.Series([typed]), np.arange(1))
        if one.are_gaps.all():
            return typed
        fields, like = fields_of(one.arrow), f'Type a date such as "{self.habit.example}".'
        days = set[float]()
        for form in fields.forms if np.isfinite(fields.seconds[0]) else ():
            orders = [self.habit.order] if form.style == self.style else form.orders
            parts = (
                _parts(fields.numbers, o, form.has_short_year, np.ones(1, bool)) for o in orders
            )
            days = {
                day for each in parts if each[0, 0] >= 1000 and np.isfinite(day := days_of(each)[0])
            }
        if len(days) != 1:
            problem = "could have its day or its month first" if days else "is no real date"
            raise InputError(f'"{typed}" {problem}. {like}')
        if fields.forms[0].style == self.style:
            return typed
        date = EPOCH + datetime.timedelta(days.pop())
        text = self._writing.date(date.year, date.month, date.day)
        return text + (time_of_day(typed) or self._usual_time) if text else typed

    @property
    def habit_to_store(self) -> Habit:
        """The habit with a made-up example, where one can be written in the column's notation."""
        # A day and month of one digit show whether the column pads them.
        for month in (*range(2, 13), 1):
            if date := self._writing.date(2001, month, 3):
                with suppress(ValueError):
                    habit = Habit(date + time_of_day(self.habit.example), self.habit.order)
                    if habit.form.style == self.style:
                        return habit
        return self.habit

    @cached_property
    def _usual_time(self) -> str:
        return "" if self.has_times else time_of_day(self.habit.example)

    @cached_property
    def _writing(self) -> Writing:
        forms = [form for form in self.fields.forms if form.style == self.style]
        forms.append(self.habit.form)
        names = dict(zip(self.habit.order, "abc", strict=True))
        uses = np.bincount(self.fields.form + 1, self.coded.counts, len(self.fields.forms) + 1)[1:]
        # One date that lacks its zeros does not set the column's way.
        usual = [*compress(self.fields.forms, uses >= _LEAST_USUAL * uses.sum()), self.habit.form]
        usual = [form for form in usual if form.style == self.style]
        short = (p for p in "dm" if any(len(form.field(names[p])) == 1 for form in usual))
        words = (form.field(names["m"]) for form in forms)
        months = {month_named(word) or 0: word for word in words if word.isalpha()}
        return Writing(self.habit.example, self.habit.order, "".join(short), months)


def days_of(parts: Floats) -> Floats:
    """Years, months and days as days since 1970. NaN for a day that does not exist."""
    return moments_of(dict(zip(("year", "month", "day"), parts, strict=True))) / DAY


def _example(coded: Coded, parts: Floats, own: Mask, style: str) -> str | None:
    """The commonest date of the column's own style, if enough of its cells are dates."""
    is_real = np.isfinite(days_of(parts)) & (parts[0] >= _YEARS[0]) & (parts[0] < _YEARS[1])
    # Codes and versions, such as 20411107 or 1.2.10, are dates only by chance.
    may_be_code = style.startswith("9 ymd") or (style.endswith(" yy") and "M" not in style)
    least = (_LEAST_READ_IN_DIGITS if may_be_code else _LEAST_READ) * coded.counts[
        ~coded.are_gaps
    ].sum()
    examples = np.flatnonzero(is_real & own)
    if not examples.size or coded.counts[is_real | (parts[0] == 9999)].sum() < least:
        return None
    return str(coded.arrow[int(examples[coded.counts[examples].argmax()])].as_py()).strip()


def _may_hold_dates(coded: Coded) -> bool:
    codes = coded.codes[coded.codes >= 0]
    sample = coded.values[codes[:: len(codes) // _SAMPLE + 1]]
    found = sum(form_of(str(each)) is not None for each in sample)
    return 5 * found > len(sample)


def _parts(numbers: Floats, order: str, has_short_year: bool, own: Mask) -> Floats:
    parts = numbers[[order.index(part) for part in "ymd"]]
    if has_short_year:
        # The years are taken to lie together: the century turns where they leave the widest gap.
        years = np.unique(parts[0, own])
        first = years[np.diff(years, prepend=years[-1] - 100).argmax()]
        parts[0] = 2000 + parts[0] + 100 * (parts[0] < first)
        parts[0] -= 100 * np.ceil(max(np.median(parts[0, own]) - _LAST_SHORT_YEAR, 0) / 100)
    return parts


def _best_orders(
    coded: Coded, options: dict[str, Floats], own: Mask, known: str | None
) -> list[str]:
    """Those that give the most real days. The first gives the smoothest run of them."""
    if len(options) == 1:
        return list(options)
    days = {order: np.where(own, days_of(parts), np.nan) for order, parts in options.items()}
    real = {order: coded.counts[np.isfinite(each)].sum() for order, each in days.items()}
    if known in options and max(real.values()) - real[known] < max(
        real[known], _FEWEST_TO_OVERRULE
    ):
        return [known]
    best = [order for order in options if real[order] == max(real.values())]
    return sorted(best, key=lambda order: _roughness(coded.codes, days[order]))


def _roughness(codes: Integers, days: Floats) -> tuple[float, float]:
    """Steps of a day are likelier than those of a month, but months begin on the 1st."""
    known = pd.Series(np.append(days, np.nan)[codes]).dropna().to_numpy()
    if not known.size:
        return 0.0, 0.0
    dates = known.astype("int64").astype("M8[D]")
    are_firsts = np.unique(known).size > 12 and (dates == dates.astype("M8[M]")).all()
    return -float(are_firsts), float(np.abs(np.diff(known)).sum())
