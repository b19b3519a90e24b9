"""Dates field by field, also those that do not exist, and a new date in the form of an old one.

Texts that differ only in their digits share a *form*, so a column needs few matches of a pattern.
"""

import calendar
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats, Integers
from ddc.values.scanning import bytes_of
from ddc.values.shapes import translated
from ddc.values.time_notations import month_named

YMD, DMY, MDY = "ymd", "dmy", "mdy"
_LONGEST = 60
_WORD, _ORDINAL = r"[^\W\d_]{3,10}", "(?:st|nd|rd|th|er|º)?"
_AND = r"(?: ?[-/年月년월] ?|[., ]{1,3}| of | de )"
_WEEKDAY = r"(?:(?P<weekday>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6})\.?,? )?"
_CLOCK = (
    r"(?:(?:t|,? +(?:at )?)(?P<hour>99?)[:.h](?P<minute>99)(?:[:.](?P<second>99)(?:[.,]9+)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:(?P<side>[+-])(?P<zone>99):?(?P<part>99)?|[a-z]{1,4})?)?"
)
# Each has the fields a, b and c as they are written, and the orders that those can be in.
_DATES = (
    (f"(?P<a>9999){_AND}(?P<b>99?|{_WORD}){_AND}(?P<c>99?)[日일.]?", (YMD,)),
    (f"(?P<a>99?){_ORDINAL}{_AND}?(?P<b>{_WORD}){_AND}?(?P<c>9999|99)", (DMY,)),
    (f"(?P<a>{_WORD}){_AND}(?P<b>99?){_ORDINAL}{_AND}(?P<c>9999|99)", (MDY,)),
    (rf"(?P<a>99?){_AND}(?P<b>99?){_AND}(?P<c>9999)\.?", (DMY, MDY)),
    ("(?P<a>99?)[-/.](?P<b>99?)[-/.](?P<c>99)", (DMY, MDY, YMD)),
    ("(?P<a>9999)(?P<b>99)(?P<c>99)", (YMD,)),
    # A year with a digit too few or too many.
    ("(?P<a>999|99999)[-/.](?P<b>99?)[-/.](?P<c>99?)", (YMD,)),
    ("(?P<a>99?)[-/.](?P<b>99?)[-/.](?P<c>999|99999)", (DMY, MDY)),
    # Whole months.
    (f"(?P<a>9999)[-/ ](?P<b>99|{_WORD})", (YMD,)),
    (f"(?P<b>99?|{_WORD})[-/ ](?P<c>9999)", (DMY,)),
)
_PATTERNS = [(re.compile(f"(?i){_WEEKDAY}(?P<date>{d}){_CLOCK}"), own) for d, own in _DATES]
_MASK = np.arange(256, dtype=np.uint8)
_MASK[ord("0") : ord("9")] = ord("9")
# Only a name that is shortened takes a point: Feb. but March.
_MONTH = re.compile(r"[^\W\d_]+(\.(?= ))?")


class Form(NamedTuple):
    """Where the fields of a date stand in its text."""

    match: re.Match[str]  # of the text with a 9 for every digit
    orders: tuple[str, ...]

    def field(self, name: str) -> str:
        return self.match.groupdict().get(name) or ""

    @property
    def has_day(self) -> bool:
        return bool(self.field("a") and self.field("c"))

    @property
    def has_short_year(self) -> bool:
        return len(self.field("a" if self.orders == (YMD,) else "c")) == 2

    @property
    def style(self) -> str:
        """The same for forms that only differ in their month, padding or time of day."""
        start, end = self.match.span("date")
        bare = re.sub(f"(?i)(?<=9){_ORDINAL}(?![a-z])", "", self.match.string[start:end])
        year = "yy" if self.has_short_year else "yyyy"
        return f"{_MONTH.sub('M', re.sub('9+', '9', bare))} {self.orders[0]} {year}"


@lru_cache(maxsize=2000)
def _form_of_shape(shape: str) -> Form | None:
    for pattern, orders in _PATTERNS if len(shape) <= _LONGEST else ():
        if match := pattern.fullmatch(shape):
            form = Form(match, orders)
            words = (form.field(name) for name in "ab" if form.field(name).isalpha())
            return form if all(map(month_named, words)) else None
    return None


def form_of(text: str) -> Form | None:
    return _form_of_shape(re.sub("[0-8]", "9", text.strip()))


class Fields(NamedTuple):
    """Some texts, as they are written."""

    forms: list[Form]
    form: Integers  # of each text; -1 if it is no date
    numbers: Floats  # a, b and c × texts. A month without a day has day 1.
    seconds: Floats  # the time of day, less its zone's offset. NaN if there is no such time.


def fields_of(texts: pa.Array) -> Fields:
    texts = pc.utf8_trim_whitespace(texts)
    (letters, starts), shapes = bytes_of(texts), translated(texts, _MASK).dictionary_encode()
    codes = np.asarray(shapes.indices)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    read = Fields([], np.full(len(texts), -1), np.ones((3, len(texts))), np.zeros(len(texts)))
    for shape, own in zip(shapes.dictionary.to_pylist(), groups, strict=False):
        if form := _form_of_shape(shape):
            read.form[own] = len(read.forms)
            read.forms.append(form)
            read.numbers[:, own], read.seconds[own] = _numbers(form, letters, starts[own])
    return read


def _numbers(form: Form, letters: np.ndarray, starts: np.ndarray) -> tuple[list[Floats], Floats]:
    def number(name: str, otherwise: float = 0.0) -> Floats:
        if not (text := form.field(name)).isdigit():
            return np.full(len(starts), (month_named(text) if text else None) or otherwise)
        first = len(form.match.string[: form.match.start(name)].encode())
        digits = letters[starts[:, None] + first + np.arange(len(text))] - ord("0")
        return np.asarray(digits @ 10.0 ** np.arange(len(text))[::-1])

    hour, half = number("hour"), form.field("half").lower()
    hour = hour % 12 + 12 * (half == "p") if half else hour
    ahead = (60 * number("zone") + number("part")) * (-1 if form.field("side") == "-" else 1)
    seconds = 60 * (60 * hour + number("minute") - ahead) + number("second")
    is_real = (hour <= 24) & (number("minute") < 60) & (number("second") <= 60)
    return [number(name, 1.0) for name in "abc"], np.where(is_real, seconds, np.nan)


class Writing(NamedTuple):
    """How a column writes its dates."""

    example: str
    order: str
    unpadded: str = ""  # "d" and "m", for those that take one digit below 10
    months: Mapping[int, str] = {}  # the names that it has used

    def date(self, year: int, month: int, day: int) -> str | None:
        """The text without a time of day. None if the month's name is not known."""
        form = form_of(self.example)
        if form is None:
            return None
        new = {}
        for name, part in zip("abc", self.order, strict=True):
            if old := form.field(name):
                value = {"y": year, "m": month, "d": day}[part]
                new[name] = self._month(month, old) if old.isalpha() else self._digits(part, value)
                new[name] = new[name][-2:] if part == "y" and len(old) == 2 else new[name]
        if weekday := form.field("weekday"):
            name = calendar.day_name[calendar.weekday(year, month, day)]
            new["weekday"] = _like(name, weekday)
        if not all(new.values()):
            return None
        text = self.example.strip()[: form.match.end("date")]
        for name in sorted(new, key=form.match.start, reverse=True):
            text = text[: form.match.start(name)] + new[name] + text[form.match.end(name) :]
        return re.sub(r"(?<=\d)(st|nd|rd|th)\b", _ordinal(day), text)

    def _digits(self, part: str, value: int) -> str:
        return str(value).zfill(4 if part == "y" else 1 if part in self.unpadded else 2)

    def _month(self, month: int, old: str) -> str:
        names = [*self.months.values(), old]
        if month in self.months or not all(map(_is_english, names)):
            return self.months.get(month, "")
        return _like(calendar.month_name[month], max(names, key=len))


def time_of_day(text: str) -> str:
    """All that follows the date."""
    form = form_of(text)
    return text.strip()[form.match.end("date") :] if form else ""


def _is_english(month: str) -> bool:
    return calendar.month_name[month_named(month) or 0].lower().startswith(month.lower())


def _like(name: str, model: str) -> str:
    name = name[:3] if len(model) <= 3 else name
    return name.upper() if model.isupper() else name.lower() if model.islower() else name


def _ordinal(day: int) -> str:
    return "th" if 11 <= day <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(day % 10, "th")
