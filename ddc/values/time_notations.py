"""The ways in which a column writes a time or a part of one, and the moments that they give.

A *moment* is the seconds since 1970, or a plain number where the time is only counted.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats, Integers
from ddc.values.dates import parsing
from ddc.values.dates.grammar import DMY, FISCAL, MDY, YMD, Form, Period, forms_among, time_form_of
from ddc.values.dates.names import languages_of, starts_like_a_month
from ddc.values.dates.parsing import (
    days_of,
    first_monday,
    parse_dates,
    parse_times_of_day,
)
from ddc.values.words import WORDS, any_of

Parts = dict[str, Floats]  # such as the year and the month of each row

DAY = parsing.DAY
STAMP, SERIAL, CLOCK, COUNT = "stamp", "serial", "clock", "count"
# Numbers that hold two parts: March 1958 as 1958.208 or as 1958.03, and half past eight as 830.
TWELFTHS, HUNDREDTHS, HHMM = "year in twelfths", "year.month", "hhmm"
MONTH_NAME = "month name"
SERIAL_OF_1970 = 25_569
_SAMPLE, _LEAST_READ = 30, 0.9
_FIRST_YEAR, _LAST_YEAR = 1000, 2999

# The notations of dates in text, by the names that models store.
_DATE_NOTATIONS = {
    "y-m-d": (Period.DAY, YMD),
    "yy-m-d": (Period.DAY, YMD),
    "ymd": (Period.DAY, YMD),
    "d-m-y": (Period.DAY, DMY),
    "m-d-y": (Period.DAY, MDY),
    "y-m": (Period.MONTH, YMD),
    "m-y": (Period.MONTH, DMY),
    "name-y": (Period.MONTH, DMY),
    "y-q": (Period.QUARTER, YMD),
    "q-y": (Period.QUARTER, DMY),
    "y-w": (Period.WEEK, YMD),
    "y-y": (Period.FISCAL_YEAR, FISCAL),
}

# What a column of numbers is called, and the values that it must keep to as a part of a date.
_PART_NAMES = {part: any_of(f"date_parts.{part}") for part in WORDS["date_parts"]}
_PART_NAMES[COUNT] = any_of("time.dates", "time.times", "time.counters")
_ENDS = {"quarter": 4, "month": 12, "week": 53, "day": 366, "hour": 24, "minute": 59}
NOTATIONS = frozenset(
    [STAMP, SERIAL, TWELFTHS, HUNDREDTHS, HHMM, CLOCK, MONTH_NAME, *_DATE_NOTATIONS, *_PART_NAMES]
)
_QUALIFIERS = re.compile(rf"\b{any_of('time.qualifiers')}\b|[\W_]")
_DURATION = re.compile(any_of("time.durations"), re.IGNORECASE)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[_.]")


def part_named(name: object) -> str | None:
    """The part of a time that a column's name stands for, such as "year" for "Fiscal year"."""
    bare = _QUALIFIERS.sub("", _WORD_BREAK.sub(" ", str(name)).casefold())
    bare = "day" if bare == "dayyear" else bare
    return next((part for part, names in _PART_NAMES.items() if re.fullmatch(names, bare)), None)


def is_plural(name: object) -> bool:
    """Whether a name is such as "hours", which are an amount and no part of a date."""
    return bool(_DURATION.search(str(name)))


def is_written(notation: str) -> bool:
    """Whether a notation spells out a date, which nobody would take for a measurement."""
    return notation in (STAMP, SERIAL) or notation in _DATE_NOTATIONS


def has_year(notation: str) -> bool:
    """Whether a column in this notation tells the year."""
    return is_written(notation) or notation in ("year", TWELFTHS, HUNDREDTHS)


def year_notation(years: Floats) -> str:
    """How some years write their months, if they do."""
    fractions = years[~np.isnan(years)] % 1
    twelfths, hundredths = 12 * fractions % 1, 100 * fractions
    if np.mean(fractions > 0) < 0.4:
        return "year"
    if np.mean((np.abs(hundredths - np.round(hundredths)) < 0.02) & (hundredths < 12.5)) > 0.98:
        return HUNDREDTHS
    at_start, in_middle = np.minimum(twelfths, 1 - twelfths) < 0.07, np.abs(twelfths - 0.5) < 0.1
    return TWELFTHS if max(at_start.mean(), in_middle.mean()) > 0.98 else "year"


def written_notations(column: "pd.Series[Any]", name: object) -> list[str]:
    """The notations in which nearly all of a column reads as dates or times, from the likeliest."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return [STAMP]
    filled = column.dropna()
    if filled.empty:
        return []
    # The sample only saves time. All of the column decides.
    sample = filled.iloc[:: len(filled) // _SAMPLE + 1]
    texts = _texts(sample).to_pylist()
    forms = list(filter(None, forms_among(texts)))
    if np.isfinite(numbers_in(sample)).all():
        forms = [form for form in forms if form.is_date or (form.orders and part_named(name))]
    if forms:
        likely = _commonest_notations(filled)
    else:
        likely = [MONTH_NAME] if _may_be_month_names(set(texts), name) else []
    shares = (np.isfinite(moments_of(parts_of(filled, notation))).mean() for notation in likely)
    return [
        notation for notation, share in zip(likely, shares, strict=True) if share >= _LEAST_READ
    ]


def _commonest_notations(column: "pd.Series[Any]") -> list[str]:
    """Those of the form that most cells have: one for each order that its fields may be in."""
    codes, texts = _distinct_texts(column)
    parsed = parse_dates(texts, codes)
    uses = np.bincount(parsed.form_codes[codes] + 1)[1:]
    form = parsed.forms[int(uses.argmax())]
    dates = [_notation_of(form, order) for order in parsed.orders.get(form.style, ())]
    return [*dates, CLOCK] if time_form_of(form.match.string) else dates


def _notation_of(form: Form, order: str) -> str:
    kind = form.period_in(order), order
    if kind == (Period.DAY, YMD) and form.year_digits == 2:
        return "yy-m-d"
    if kind == (Period.DAY, YMD) and form.is_number:
        return "ymd"
    return next(name for name, other in _DATE_NOTATIONS.items() if other == kind)


def _may_be_month_names(words: set[str], name: object) -> bool:
    """A look that spares most columns of labels the loading of every language."""
    if not all(word.removesuffix(".").isalpha() for word in words if starts_like_a_month(word)):
        return False
    is_alike = 3 * sum(map(starts_like_a_month, words)) >= len(words)
    return is_alike or part_named(name) == "month"


def fits_part(numbers: Floats, part: str) -> bool:
    """Whether nearly all of these numbers can be that part of a date."""
    known = numbers[~np.isnan(numbers)]
    fitting = (known % 1 == 0) & (known >= 0) & (known <= _ENDS.get(part, 2200))
    return bool(known.size and fitting.mean() >= 0.98)


def parts_of(column: "pd.Series[Any]", notation: str) -> Parts:
    """Read a column. A cell that does not keep to the notation gives NaN."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        stamps = column if column.dtype.kind == "M" else column.dt.to_timestamp()
        since = pd.to_datetime(stamps, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")
        return {STAMP: np.asarray(since.dt.total_seconds(), np.float64)}
    if notation == SERIAL:
        return {STAMP: np.round((numbers_in(column) - SERIAL_OF_1970) * DAY)}
    if notation == TWELFTHS:
        year, month = np.divmod(np.floor(12 * numbers_in(column) + 0.1), 12)
        return {"year": year, "month": month + 1}
    if notation == HUNDREDTHS:
        year, month = np.divmod(np.round(100 * numbers_in(column)), 100)
        return {"year": year, "month": month}
    if notation == HHMM:
        return dict(zip(("hour", "minute"), np.divmod(numbers_in(column), 100), strict=True))
    if notation == MONTH_NAME:
        return {"month": _months_in(column)}
    if notation == CLOCK:
        codes, texts = _distinct_texts(column)
        return {"second": np.append(parse_times_of_day(texts), np.nan)[codes]}
    if notation in _DATE_NOTATIONS:
        return {STAMP: _moments_in(column, "m-y" if notation == "name-y" else notation)}
    return {notation: numbers_in(column)}


def _moments_in(column: "pd.Series[Any]", notation: str) -> Floats:
    _, order = _DATE_NOTATIONS[notation]
    codes, texts = _distinct_texts(column)
    parsed = parse_dates(texts, codes, order=order)
    fits = parsed.where(
        [order in form.orders and _notation_of(form, order) == notation for form in parsed.forms]
    )
    fits &= (parsed.parts[0] >= _FIRST_YEAR) & (parsed.parts[0] <= _LAST_YEAR)
    return np.append(np.where(fits, parsed.days * DAY + parsed.seconds, np.nan), np.nan)[codes]


def _months_in(column: "pd.Series[Any]") -> Floats:
    codes, texts = _distinct_texts(column)
    words = texts.to_pylist()
    names = languages_of(words)[0].months
    return np.array([*(names.number(word) or np.nan for word in words), np.nan])[codes]


def _distinct_texts(column: "pd.Series[Any]") -> tuple[Integers, pa.StringArray]:
    codes, values = pd.factorize(column)
    return codes, _texts(pd.Series(values))


def moments_of(parts: Parts) -> Floats:
    """Put the parts together. A day that does not exist gives NaN."""
    if COUNT in parts:
        return parts[COUNT]
    zero = np.zeros_like(next(iter(parts.values())))
    hour, minute, second = (parts.get(name, zero) for name in ("hour", "minute", "second"))
    of_day = 3600 * hour + 60 * minute + second
    if STAMP in parts:
        return parts[STAMP] + of_day
    year = parts.get("year", zero + 2001 - _has_leap(parts))
    month = parts.get("month", 3 * parts.get("quarter", zero + 1) - 2)
    day, whole_year = parts.get("day", zero + 1), np.floor(year)
    if "week" in parts:
        days = first_monday(whole_year) + 7 * (parts["week"] - 1)
    elif "month" in parts:
        days = days_of(np.array([whole_year, month, day]))
    else:  # the day is one of the year
        days = days_of(np.array([whole_year, month, zero + 1])) + day - 1
    return np.asarray((days + np.round(year % 1 * 365.25)) * DAY + of_day)


def numbers_in(column: "pd.Series[Any]") -> Floats:
    """A column as numbers, also where it holds them as text; NaN for the rest."""
    if column.dtype.kind in "fiu":
        numbers = column.to_numpy(np.float64, na_value=np.nan)
    else:
        codes, values = pd.factorize(column)
        texts = pd.Series(values.map(str) if values.dtype == object else values)  # such as bytes
        read = pd.to_numeric(texts.astype("str"), errors="coerce")
        numbers = np.append(read.to_numpy(np.float64, na_value=np.nan), np.nan)[codes]
    return np.where(np.abs(numbers) < 1e18, numbers, np.nan)


def _has_leap(parts: Parts) -> bool:
    return "month" in parts and bool(np.any((parts["month"] == 2) & (parts.get("day") == 29)))


def _texts(values: "pd.Series[Any]") -> pa.StringArray:
    texts = pc.utf8_trim_whitespace(pa.array(values.astype("str").tolist(), pa.string()))
    return pc.replace_substring_regex(texts, r"^(\d+)\.0$", r"\1")
