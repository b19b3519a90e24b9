"""The ways in which a column writes a time or a part of one, and the moments that they give.

A *moment* is the seconds since 1970, or a plain number where the time is only counted.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats

Parts = dict[str, Floats]  # such as the year and the month of each row

DAY = 86_400.0
STAMP, SERIAL, CLOCK, COUNT = "stamp", "serial", "clock", "count"
# Numbers that hold two parts: March 1958 as 1958.208 or as 1958.03, and half past eight as 830.
TWELFTHS, HUNDREDTHS, HHMM = "year in twelfths", "year.month", "hhmm"
MONTH_NAME = "month name"
SERIAL_OF_1970 = 25_569
_SAMPLE, _LEAST_READ = 30, 0.9

_MONTH_NAMES = (
    "jan ene gen jän|feb fév fev|mar mär mrz maa|apr avr abr|may mai mei mag|jun juin giu|"
    "jul juil lug|aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTHS = {name: k for k, own in enumerate(_MONTH_NAMES.split("|"), 1) for name in own.split()}
_Y, _YY = r"(?P<year>[12]\d{3})", r"(?P<year>[12]\d{3}|\d\d)"
_WORD = "[a-zà-ÿ]{3,10}"  # a class of all letters would take long to compile
_M, _NAMED = rf"(?P<month>\d\d?|{_WORD})", f"(?P<month>{_WORD})"
_D, _AND = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"[-/., ]+"
_CLOCK = r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
_THEN = rf"(?:[t, ]+{_CLOCK} ?(?:z|utc|gmt|(?P<zone>[+-]\d\d:?\d\d))?)?"
_PATTERNS = {
    "y-m-d": f"{_Y}{_AND}{_M}{_AND}{_D}{_THEN}",
    "d-m-y": f"{_D}{_AND}{_M}{_AND}{_YY}{_THEN}",
    "m-d-y": f"{_M}{_AND}{_D}{_AND}{_YY}{_THEN}",
    "ymd": rf"{_Y}(?P<month>\d\d)(?P<day>\d\d)",
    "y-m": f"{_Y}[-/ ]?m?{_M}",
    "m-y": f"{_M}[-/ ]{_Y}",
    "name-y": f"{_NAMED}{_AND}{_YY}",
    "y-q": f"{_Y}[-/: ]?q(?P<quarter>[1-4])",
    "q-y": f"q(?P<quarter>[1-4])[-/ ]?{_YY}",
    "y-w": rf"{_Y}[- ]?w(?P<week>\d\d?)",
    CLOCK: rf"{_CLOCK}(?: ?[-–] ?\d\d?:\d\d)?",  # a span is known by its start
    MONTH_NAME: _NAMED,
}
_IN_DIGITS = ("ymd", "y-m")

# What a column of numbers is called, and the values that it must keep to as a part of a date.
_PART_NAMES = {
    "year": "years?|yr|yy(yy)?|fy|jahr|année|annee|año|ano|anno|jaar",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "months?|mon|mnth|mo|monat|mois|mes|mese|maand",
    "week": "weeks?|wk|woche|kw|semaine|semana",
    "day": "days?|doy|yday|tag|jour|día|dia|giorno|dag",
    "hour": "hours?|hr|stunde|heure|hora",
    "minute": "minutes?",
    COUNT: "time|t|when|date|datum|fecha|timestamp|datetime|zeit|"
    "period|wave|visit|round|step|occasion",
}
_ENDS = {"quarter": 4, "month": 12, "week": 53, "day": 366, "hour": 24, "minute": 59}
NOTATIONS = frozenset([STAMP, SERIAL, TWELFTHS, HUNDREDTHS, HHMM, *_PATTERNS, *_PART_NAMES])
_QUALIFIERS = "fiscal|calendar|survey|report(ing)?|study|obs|sample|of|no|nr|num(ber)?|id|index"
_FILLERS = re.compile(rf"\b({_QUALIFIERS}|elapsed|since .*)\b|[\W_]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|[_.]")


def part_named(name: object) -> str | None:
    """The part of a time that a column's name stands for, such as "year" for "Fiscal year"."""
    bare = _FILLERS.sub("", _HUMP.sub(" ", str(name)).casefold())
    bare = "day" if bare == "dayyear" else bare
    return next((part for part, own in _PART_NAMES.items() if re.fullmatch(own, bare)), None)


def is_plural(name: object) -> bool:
    """Whether a name is such as "hours", which are an amount and no part of a date."""
    return bool(re.search("(?i)(year|month|week|day|hour|minute)s", str(name)))


def is_written(notation: str) -> bool:
    """Whether a notation spells out a date, which nobody would take for a measurement."""
    return notation in (STAMP, SERIAL) or notation in _PATTERNS.keys() - {CLOCK, MONTH_NAME}


def has_year(notation: str) -> bool:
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
    """The notations in which nearly all of a column can be read as dates or times of day."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return [STAMP]
    filled = column.dropna()
    if filled.empty:
        return []
    sample = filled.iloc[:: len(filled) // _SAMPLE + 1]
    if np.isfinite(numbers_in(sample)).all():
        names: tuple[str, ...] = _IN_DIGITS if part_named(name) else _IN_DIGITS[:1]
    elif sample.astype("str").str.contains(r"\d").any():
        names = tuple(_PATTERNS)
    else:
        names = (MONTH_NAME,)
    texts = _texts(sample).drop_null().to_pylist()
    # The sample only saves time. All of the column decides, so the order of its rows does not.
    # Unlike Arrow, Python keeps the patterns that it has compiled.
    likely = [own for own in names if any(re.fullmatch(_PATTERNS[own], t, re.ASCII) for t in texts)]
    shares = {each: np.isfinite(moments_of(parts_of(filled, each))).mean() for each in likely}
    return [each for each in likely if shares[each] >= max(_LEAST_READ, *shares.values())]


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
    if notation not in _PATTERNS:
        return {notation: numbers_in(column)}
    codes, values = pd.factorize(column)
    found = _matched(_texts(pd.Series(values)), notation)
    fields = dict(zip((each.name for each in found.type), found.flatten(), strict=True))
    unread = np.where(found.is_valid().to_numpy(zero_copy_only=False), 0.0, np.nan)
    parts = {name: _field(name, texts) + unread for name, texts in fields.items()}
    if "half" in parts:
        half = parts.pop("half")
        parts["hour"] = np.where(half > 0, parts["hour"] % 12 + 12 * (half - 1), parts["hour"])
        parts["minute"] -= parts.pop("zone", 0)
    return {name: np.append(own, np.nan)[codes] for name, own in parts.items()}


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
    months = np.where(
        (month >= 1) & (month <= 12), 12 * (np.floor(year) - 1970) + month - 1, np.nan
    )
    start, end = start_of_month(months), start_of_month(months + 1)
    days = parts.get("day", zero + 1) - 1
    if "week" in parts:
        # The first week is the one with the 4th of January. 1970 began on a Thursday.
        days = 3 - (start / DAY + 6) % 7 + 7 * (parts["week"] - 1)
    elif "month" in parts:
        days = np.where((days >= 0) & (start + days * DAY < end), days, np.nan)
    return np.asarray(start + days * DAY + of_day + np.round(year % 1 * 365.25) * DAY)


def start_of_month(months: Floats) -> Floats:
    """The moment at which each month, counted from January 1970, begins."""
    known = np.abs(months) < 1e6
    starts = np.where(known, months, 0).astype("int64").astype("M8[M]").astype("M8[s]")
    return np.where(known, starts.astype(np.float64), np.nan)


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


def _texts(values: "pd.Series[Any]") -> Any:
    texts = pa.array(values.astype("str").tolist(), pa.string())
    trimmed = pc.utf8_lower(pc.utf8_trim_whitespace(texts))
    return pc.replace_substring_regex(trimmed, r"^(\d+)\.0$", r"\1")


def _matched(texts: Any, notation: str) -> Any:
    return pc.extract_regex(texts, f"^{_PATTERNS[notation]}$")


def _field(name: str, texts: Any) -> Floats:
    coded = pc.fill_null(texts, "").dictionary_encode()
    numbers = [_number(name, text) for text in coded.dictionary.to_pylist()]
    return np.array(numbers, dtype=np.float64).take(np.asarray(coded.indices))


def _number(name: str, text: str) -> float:
    if not text:
        return 0.0
    if name == "half":
        return 1.0 + (text == "pm")
    if name == "zone":
        return 60 * int(text[:3]) + int(text[0] + text[-2:])
    if name == "year" and len(text) == 2:
        return int(text) + (2000 if int(text) < 50 else 1900)
    if name == "month" and not text.isdigit():
        return month_named(text) or np.nan
    return float(text)


def month_named(word: str) -> int | None:
    """From 1 to 12, in several languages."""
    return _MONTHS.get(word[:4].lower()) or _MONTHS.get(word[:3].lower())
