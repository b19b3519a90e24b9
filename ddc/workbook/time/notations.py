"""Which notation of time a column is in, and the parts of a time that it gives in one."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ddc.arrays import Floats
from ddc.values.dates.grammar import YMD, Form, Period, forms_among, time_form_of
from ddc.values.dates.names import languages_of, starts_like_a_month
from ddc.values.dates.parsing import parse_times_of_day
from ddc.values.time_notations import (
    CLOCK,
    DATE_NOTATIONS,
    DAY,
    HHMM,
    HUNDREDTHS,
    MONTH_NAME,
    SERIAL,
    SERIAL_OF_1970,
    STAMP,
    TWELFTHS,
    Parts,
    moments_of,
    part_named,
)
from ddc.workbook.column import Column
from ddc.workbook.levels import Levels

_SAMPLE = 30
_LEAST_READ = 0.9
_FIRST_YEAR, _LAST_YEAR = 1000, 2999
_LARGEST_TIME = 1e18


def time_numbers(column: Column) -> Floats:
    """A column's numbers, with NaN for those that are too large to be a time or a part of one."""
    return np.where(np.abs(column.numbers) < _LARGEST_TIME, column.numbers, np.nan)


def written_notations(column: Column) -> list[str]:
    """The notations in which nearly all of a column reads as dates or times, from the likeliest."""
    if _holds_timestamps(column):
        return [STAMP]
    filled = np.flatnonzero(column.cells.notna())
    if not filled.size:
        return []
    # The sample only saves time. All of the column decides.
    sample = Levels.of(column.cells.iloc[filled[:: len(filled) // _SAMPLE + 1]])
    texts = _trimmed(_without_point_zero(sample))
    forms = list(filter(None, forms_among(texts)))
    if np.isfinite(sample.numbers).all():
        is_named = part_named(column.name)
        forms = [form for form in forms if form.is_date or (form.orders and is_named)]
    if forms:
        likely = _commonest_notations(_without_point_zero(column.all_levels))
    else:
        likely = [MONTH_NAME] if _may_be_month_names(set(texts), column.name) else []
    return [
        notation
        for notation in likely
        if np.isfinite(moments_of(parts_of(column, notation))[filled]).mean() >= _LEAST_READ
    ]


def _commonest_notations(levels: Levels) -> list[str]:
    """The notations of the commonest form: one for each order of its fields."""
    parsed = levels.as_dates()
    uses = np.bincount(parsed.form_codes + 1, levels.counts)[1:]
    form = parsed.forms[int(uses.argmax())]
    dates = [_notation_of(form, order) for order in parsed.orders.get(form.style, ())]
    return [*dates, CLOCK] if time_form_of(form.match.string) else dates


def _notation_of(form: Form, order: str) -> str:
    kind = form.period_in(order), order
    if kind == (Period.DAY, YMD) and form.year_digits == 2:
        return "yy-m-d"
    if kind == (Period.DAY, YMD) and form.is_number:
        return "ymd"
    return next(name for name, listed in DATE_NOTATIONS.items() if listed == kind)


def _may_be_month_names(words: set[str], name: object) -> bool:
    """A quick test that spares most columns of labels the loading of every language."""
    if all(map(str.isdecimal, words)):
        return False
    if not all(word.removesuffix(".").isalpha() for word in words if starts_like_a_month(word)):
        return False
    is_alike = 3 * sum(map(starts_like_a_month, words)) >= len(words)
    return is_alike or part_named(name) == "month"


def parts_of(column: Column, notation: str) -> Parts:
    """Read a column. A cell that does not keep to the notation gives NaN."""
    if _holds_timestamps(column):
        stamps = column.cells if column.cells.dtype.kind == "M" else column.cells.dt.to_timestamp()
        since = pd.to_datetime(stamps, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")
        return {STAMP: np.asarray(since.dt.total_seconds(), np.float64)}
    if notation == SERIAL:
        return {STAMP: np.round((time_numbers(column) - SERIAL_OF_1970) * DAY)}
    if notation == TWELFTHS:
        year, month = np.divmod(np.floor(12 * time_numbers(column) + 0.1), 12)
        return {"year": year, "month": month + 1}
    if notation == HUNDREDTHS:
        year, month = np.divmod(np.round(100 * time_numbers(column)), 100)
        return {"year": year, "month": month}
    if notation == HHMM:
        return dict(zip(("hour", "minute"), np.divmod(time_numbers(column), 100), strict=True))
    if notation == MONTH_NAME:
        return {"month": _months_in(column.all_levels)}
    if notation == CLOCK:
        levels = column.all_levels
        return {"second": levels.for_rows(parse_times_of_day(levels.arrow), np.nan)}
    if notation in DATE_NOTATIONS:
        levels = _without_point_zero(column.all_levels)
        return {STAMP: _moments_in(levels, "m-y" if notation == "name-y" else notation)}
    return {notation: time_numbers(column)}


def _moments_in(levels: Levels, notation: str) -> Floats:
    _, order = DATE_NOTATIONS[notation]
    parsed = levels.as_dates(order=order)
    fits = parsed.where(
        [order in form.orders and _notation_of(form, order) == notation for form in parsed.forms]
    )
    fits &= (parsed.parts[0] >= _FIRST_YEAR) & (parsed.parts[0] <= _LAST_YEAR)
    return levels.for_rows(np.where(fits, parsed.days * DAY + parsed.seconds, np.nan), np.nan)


def _months_in(levels: Levels) -> Floats:
    words = _trimmed(levels)
    names = languages_of(words)[0].months
    return levels.for_rows(np.array([names.number(word) or np.nan for word in words]), np.nan)


def _holds_timestamps(column: Column) -> bool:
    return column.cells.dtype.kind == "M" or isinstance(column.cells.dtype, pd.PeriodDtype)


def _trimmed(levels: Levels) -> list[str]:
    return list(pc.utf8_trim_whitespace(levels.arrow).to_pylist())


def _without_point_zero(levels: Levels) -> Levels:
    """Drop the .0 that programs add to a date such as 20240315 in a column with gaps."""
    if not pc.any(pc.ends_with(levels.arrow, ".0")).as_py():
        return levels
    texts = pc.replace_substring_regex(levels.arrow, r"^\s*(\d+)\.0$", r"\1")
    return Levels(levels.codes, pd.Index(texts, dtype="str"))
