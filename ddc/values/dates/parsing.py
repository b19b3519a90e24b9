"""Parse a column's distinct texts as dates, including impossible ones such as 30 February.

Only this module decides the order of day and month, the century of a short year, and the language.
"""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats, Integers, Mask
from ddc.values.dates.grammar import FISCAL, YMD, Form, Period, form_of, time_form_of
from ddc.values.dates.names import month_numbers
from ddc.values.scanning import bytes_of, shapes_of

DAY = 86_400.0  # seconds
EPOCH = datetime.date(1970, 1, 1)
_LAST_SHORT_YEAR = 2040
_FEWEST_TO_OVERRULE = 3
_LEAST_FISCAL = 0.8
_LEAST_EVEN = 0.75
_MOST_MISTYPED = 0.02


@dataclass(frozen=True, eq=False)
class ParsedDates:
    """The dates of some texts. Arrays have an entry for each, and days count from 1970."""

    forms: list[Form]
    form_codes: Integers  # indices into `forms`; -1 for a text that has none
    parts: Floats  # year, month and day × texts. A week or quarter stands in the month's place.
    days: Floats  # the first day of each period; NaN for what is no real date
    seconds: Floats  # the time of day, less its zone's offset; NaN if there is no such time
    orders: dict[str, list[str]]  # for each style, those that fit it best; the first is used

    @cached_property
    def styles(self) -> np.ndarray:
        """The style of each text; "" for what is no date."""
        styles = [form.style if form.is_date else "" for form in self.forms]
        return np.array([*styles, ""], dtype=object)[self.form_codes]

    def where(self, of_forms: list[bool]) -> Mask:
        """Turn a boolean for each form into one for each text."""
        return np.array([*of_forms, False])[self.form_codes]


class DateFields(NamedTuple):
    """The numbers in some texts as they are written, before their order is known."""

    forms: list[Form]
    form_codes: Integers
    numbers: Floats  # a, b and c × texts; 1 for a field that the form lacks
    seconds: Floats


def parse_dates(
    texts: pa.StringArray,
    codes: Integers | None = None,
    known_orders: Mapping[str, str] | None = None,
    order: str | None = None,
) -> ParsedDates:
    """Parse the distinct texts of one column.

    `codes` has the index of each row's text, or -1; without it, each text is one row.
    `known_orders` has the order of some styles in an earlier file, which stands unless the dates
    refute it. An `order` is used for every style that can have it.
    """
    return dates_of_fields(read_fields(texts), codes, known_orders, order)


def dates_of_fields(
    fields: DateFields,
    codes: Integers | None,
    known_orders: Mapping[str, str] | None,
    order: str | None,
) -> ParsedDates:
    """The second step of `parse_dates`, for texts whose fields are read already."""
    size = len(fields.form_codes)
    rows = np.arange(size) if codes is None else codes[codes >= 0]
    parts = np.full(fields.numbers.shape, np.nan)
    days = np.full(size, np.nan)
    # Texts of one style share an order, and their years a century.
    styles = [form.style for form in fields.forms]
    by_style = sorted(zip(styles, fields.forms, strict=True), key=lambda pair: len(pair[1].orders))
    orders = {}
    for style, form in dict(by_style).items():
        if not form.orders:
            continue
        in_style = np.array([*(form_style == style for form_style in styles), False])[
            fields.form_codes
        ]
        possible = (order,) if order and order in form.orders else form.orders
        options = {name: _read_in(name, form, fields.numbers[:, in_style]) for name in possible}
        style_rows = (np.cumsum(in_style) - 1)[rows[in_style[rows]]]
        known = (known_orders or {}).get(style)
        orders[style] = _best_orders(options, style_rows, fields.seconds[in_style], known)
        parts[:, in_style], days[in_style] = options[orders[style][0]]
    return ParsedDates(
        forms=fields.forms,
        form_codes=fields.form_codes,
        parts=parts,
        days=days,
        seconds=fields.seconds,
        orders=orders,
    )


def parse_times_of_day(texts: pa.StringArray) -> Floats:
    """The seconds since midnight of each text; NaN for what is no time of day."""
    fields = read_fields(texts, time_form_of)
    is_time = [form.period is Period.TIME_OF_DAY for form in fields.forms]
    return np.where(np.array([*is_time, False])[fields.form_codes], fields.seconds, np.nan)


def read_fields(
    texts: pa.StringArray, find_form: Callable[[str], Form | None] = form_of
) -> DateFields:
    """The first step of `parse_dates`: find each text's form, and read its digits and names."""
    texts = pc.utf8_trim_whitespace(texts)
    letters, starts = bytes_of(texts)
    encoded = shapes_of(texts).dictionary_encode()
    shapes = encoded.dictionary.to_pylist()
    shape_codes = np.asarray(encoded.indices)
    ends = np.cumsum(np.bincount(shape_codes))
    groups = np.split(np.argsort(shape_codes, kind="stable"), ends[:-1])
    forms = {code: form for code, shape in enumerate(shapes) if (form := find_form(shape))}
    months = month_numbers(
        {form.month_name for form in forms.values()} - {""},
        {form.weekday_name for form in forms.values()} - {""},
    )
    size = len(texts)
    fields = DateFields(
        forms=[*forms.values()],
        form_codes=np.full(size, -1),
        numbers=np.ones((3, size)),
        seconds=np.zeros(size),
    )
    for index, (code, form) in enumerate(forms.items()):
        group = groups[code]
        reader = _DigitReader(form=form, shape=shapes[code], letters=letters, starts=starts[group])
        fields.form_codes[group] = index
        fields.seconds[group] = reader.seconds()
        for position, name in enumerate("abc"):
            if text := form.field(name):
                fields.numbers[position, group] = months.get(text) or reader.number(name)
    return fields


class _DigitReader(NamedTuple):
    """Reads the fields of all texts of one shape from their bytes."""

    form: Form
    shape: str
    letters: np.ndarray
    starts: np.ndarray

    def number(self, name: str) -> Floats:
        width = len(self.form.field(name))
        if not width:
            return np.zeros(len(self.starts))
        first = len(self.shape[: self.form.match.start(name)].encode())
        digits = self.letters[self.starts[:, None] + first + np.arange(width)] - ord("0")
        return np.asarray(digits @ 10.0 ** np.arange(width)[::-1])

    def seconds(self) -> Floats:
        form = self.form
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        is_real = (minute < 60) & (second <= 60)
        if form.orders:
            is_real &= hour <= 24
        if (added := form.hours_added) is not None:
            is_real &= hour <= (24 if form.orders and added else 12)
            hour = hour % 12 + added
        offset = 60 * self.number("zone_hours") + self.number("zone_minutes")
        minute += offset if form.field("zone_sign") == "-" else -offset
        second += self.number("fraction") / 10.0 ** len(form.field("fraction"))
        seconds = np.where(is_real, 3600 * hour + 60 * minute + second, np.nan)
        return -seconds if form.field("minus") else seconds


class _Reading(NamedTuple):
    """The texts of one style, read in one order."""

    parts: Floats
    days: Floats


def _read_in(order: str, form: Form, numbers: Floats) -> _Reading:
    parts = numbers[[(YMD if order == FISCAL else order).index(part) for part in "ymd"]]
    if form.year_digits == 2:
        parts[0] = full_years(parts[0])
    return _Reading(parts, days_of(parts, form.period_in(order)))


def full_years(short: Floats) -> Floats:
    """Years of two digits with their century.

    They are taken to lie together, so the century turns where they leave the widest gap. Their
    middle is 2040 at the latest.
    """
    distinct = np.unique(short)
    first = distinct[np.diff(distinct, prepend=distinct[-1] - 100).argmax()]
    years = np.where(short < first, 2100, 2000) + short
    return np.asarray(years - 100 * np.ceil(max(np.median(years) - _LAST_SHORT_YEAR, 0) / 100))


def start_of_month(months: Floats) -> Floats:
    """The second since 1970 at which each month, counted from January 1970, begins."""
    known = np.abs(months) < 1e6
    starts = np.where(known, months, 0).astype("int64").astype("M8[M]").astype("M8[s]")
    return np.where(known, starts.astype(np.float64), np.nan)


def days_of(parts: Floats, period: Period = Period.DAY) -> Floats:
    """The day since 1970 on which each period begins. NaN for one that does not exist."""
    year, month, day = parts
    if period is Period.WEEK:
        days = first_monday(year) + 7 * (month - 1)
        return np.where((month >= 1) & (days < first_monday(year + 1)), days, np.nan)
    if period is Period.FISCAL_YEAR:
        month = np.where(month == (year + 1) % 100, 1, np.nan)
    elif period is Period.QUARTER:
        month = 3 * month - 2
    months = np.where((month >= 1) & (month <= 12), 12 * (year - 1970) + month - 1, np.nan)
    days = start_of_month(months) / DAY + day - 1
    return np.where((day >= 1) & (days < start_of_month(months + 1) / DAY), days, np.nan)


def first_monday(years: Floats) -> Floats:
    """The day on which each year's first week begins: that with the 4th of January."""
    new_year = start_of_month(12 * (years - 1970)) / DAY
    return np.asarray(new_year + 3 - (new_year + 6) % 7)  # 1970 began on a Thursday


def _best_orders(
    options: dict[str, _Reading], rows: Integers, seconds: Floats, known: str | None
) -> list[str]:
    """The orders that give the most real dates, from the likeliest."""
    if len(options) == 1:
        return list(options)
    real = {name: np.isfinite(option.days[rows]).sum() for name, option in options.items()}
    if known in options:
        lead = max(real.values()) - real[known]
        if lead < max(real[known], _FEWEST_TO_OVERRULE):
            return [known]
    if FISCAL in options:
        # 2011-12 alone is December. Beside 2010-11 it is a fiscal year.
        years = np.isfinite(options[FISCAL].days).sum()
        is_telling = years > 1 or real[FISCAL] > real[YMD]
        return [FISCAL if is_telling and real[FISCAL] >= _LEAST_FISCAL * len(rows) else YMD]
    most = max(count for name, count in real.items() if name != YMD)
    best = [name for name, count in real.items() if count == most or (name == YMD and count > most)]
    # Nearly any text is a date with its year first, 30.02.25 too, so a small lead proves nothing.
    if real.get(YMD, 0) - most > (max(1, _MOST_MISTYPED * len(rows)) if most else 0):
        return [YMD]
    return sorted(best, key=lambda name: _unlikeliness(name, options[name].days, seconds, rows))


def _unlikeliness(order: str, days: Floats, seconds: Floats, rows: Integers) -> tuple[float, ...]:
    """A key that sorts orders: by even steps, then firsts of months, then small steps."""
    moments = days * DAY + np.nan_to_num(seconds)
    distinct = np.unique(moments[np.isfinite(moments)])
    if distinct.size < 2:
        return 0.0, False, True, 0.0
    stamps = distinct.astype("int64").astype("M8[s]")
    months = stamps.astype("M8[M]")
    is_monthly = bool((months[1:] != months[:-1]).all())
    steps = np.diff(months.astype(np.float64) if is_monthly else distinct)
    evenness = float(np.mean(steps == np.median(steps)))
    is_even = evenness >= _LEAST_EVEN
    are_firsts = is_monthly and bool((stamps.astype("M8[D]") == months).all())
    in_rows = days[rows]
    distance = float(np.abs(np.diff(in_rows[np.isfinite(in_rows)])).sum())
    # The ends of some years, 31/12/20 to 31/12/24, are five days in a row with the year first.
    return -evenness if is_even else 0.0, is_even and order == YMD, not are_firsts, distance


def possible_days(text: str, order: str | None = None) -> set[int]:
    """Each day that one text can mean, in any order of its fields or only in this one."""
    form = form_of(text)
    if form is None or not form.is_date:
        return set()
    days = set()
    for name in [order] if order else [name for name in form.orders if name != FISCAL]:
        parsed = parse_dates(pa.array([text], pa.string()), order=name)
        if form.year_digits in (2, 4) and np.isfinite(parsed.days[0] + parsed.seconds[0]):
            days.add(int(parsed.days[0]))
    return days


def parse_date(text: str) -> datetime.date | None:
    """One text as a date, with its time if any. None if it reads two ways or has an offset."""
    form = form_of(text)
    days = possible_days(text)
    if form is None or len(days) != 1 or form.field("zone_hours") or form.field("half") == "Z":
        return None
    seconds = float(read_fields(pa.array([text], pa.string())).seconds[0])
    try:
        moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(days.pop(), seconds)
    except OverflowError:  # the year 0
        return None
    return moment if moment.time() != datetime.time() else moment.date()


def parse_time(text: str) -> datetime.time | datetime.timedelta | None:
    """One text as a time of day, or else as a duration. None for a span, or a time with a zone."""
    form = time_form_of(text)
    if form is None:
        return None
    has_zone = form.field("zone_hours") or (form.field("half") and form.hours_added is None)
    is_span = form.match.end(form.match.lastindex or 0) < form.match.end()
    seconds = float(read_fields(pa.array([text], pa.string()), time_form_of).seconds[0])
    if has_zone or is_span or np.isnan(seconds):
        return None
    span = datetime.timedelta(seconds=seconds)
    return span if span.days or form.field("minus") else (datetime.datetime.min + span).time()
