"""The grammar of dates and times, which every reader and writer of them uses.

Texts that differ only in their digits share a *form*, so a column needs few matches of a pattern.
The patterns are matched against a text's shape, which has a 9 for every digit.
"""

import re
from collections.abc import Sequence
from enum import Enum
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Mask
from ddc.values.dates.names import hours_added_by, is_weekday, month_named, months_among
from ddc.values.notation import SPACES

# The orders of a date's fields. In a fiscal year, such as 2012-13, the second is the next year.
YMD, DMY, MDY, FISCAL = "ymd", "dmy", "mdy", "fiscal"


class Period(Enum):
    """The span of time that a text stands for."""

    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"
    FISCAL_YEAR = "fiscal year"
    DAY_WITHOUT_YEAR = "day without a year"
    TIME_OF_DAY = "time of day"
    DURATION = "duration"


_TIMES = Period.TIME_OF_DAY, Period.DURATION
_LONGEST = 70
_FEW_SHAPES = 300  # for these, compiling the grammar in Arrow takes longer than matching in Python
_LETTER = r"[^\W\d_]"
_BEFORE_A_BREAK = "(?=[-, ])"
# The point of "Feb. 3" belongs to the name, and that of "3.Feb.2025" does not.
_MONTH = rf"{_LETTER}{{3,13}}(?:\.{_BEFORE_A_BREAK})?"
_WEEKDAY = rf"{_LETTER}{{1,13}}(?:-feira)?\.?"
_ORDINAL = "(?:st|nd|rd|th|er|º)?"
_AND = r"(?: ?[-/年月년월] ?|[., ]{1,3}| of | de )"
_YEAR_MARK = r"(?: ?[грr]\.)?"

_AM_OR_PM = r"[ap]\.? ?m\.?"
_SECONDS = r"(?:[:.](?P<second>99)(?:[.,](?P<fraction>9{1,12}))?)?"
_HALF = rf"(?: ?(?P<half>{_AM_OR_PM}|{_LETTER}{{1,4}}\.?(?:{_LETTER}\.)?))?"
_OFFSET = r"(?P<zone_sign>[+-])(?P<zone_hours>99):?(?P<zone_minutes>99)?"
_UNTIL = " ?[-–] ?99?:99"  # a span of time is known by its start
# The word before the time is one such as "at", or a half of the day.
_THEN_TIME = (
    rf"(?:(?:t|, *| +)(?:(?P<before>{_LETTER}{{1,4}}\.?) ?)?(?P<hour>99?)[:.h](?P<minute>99)"
    rf"{_SECONDS}{_HALF}(?: ?{_OFFSET}| [a-z]{{1,4}})?)?"
)


class _Rule(NamedTuple):
    pattern: str  # a date's fields are a, b and c, as they are written
    period: Period
    orders: tuple[str, ...] = ()  # that those fields can be in


def _day(fields: str, *orders: str) -> _Rule:
    before = rf"(?:(?P<weekday>{_WEEKDAY}),? (?:den )?)??"
    after = rf"(?:,? ?(?P<last_weekday>{_WEEKDAY}))??"
    return _Rule(f"{before}(?P<date>{fields}{_YEAR_MARK}){after}{_THEN_TIME}", Period.DAY, orders)


def _longer(period: Period, fields: str, *orders: str) -> _Rule:
    return _Rule(f"(?P<date>{fields})", period, orders)


_RULES = (
    _day(f"(?P<a>9999){_AND}(?P<b>99?|{_MONTH}){_AND}(?P<c>99?){_ORDINAL}[日일.]?", YMD),
    _day(rf"(?P<a>99?){_ORDINAL}{_AND}?(?P<b>{_MONTH}){_AND}?(?P<c>9999|99)\.?", DMY),
    _day(f"(?P<a>{_MONTH}){_AND}(?P<b>99?){_ORDINAL}{_AND}(?P<c>9999|99)", MDY),
    _day(rf"(?P<a>99?){_AND}(?P<b>99?){_AND}(?P<c>9999)\.?", DMY, MDY),
    _day(r"(?P<a>99?)(?:[-/ ]|\. ?)(?P<b>99?)(?:[-/ ]|\. ?)(?P<c>99)\.?", DMY, MDY, YMD),
    _day(r"(?P<a>99)\. (?P<b>99?)\. (?P<c>9)\.", YMD),  # as in Korea
    _day("(?P<a>9999)(?P<b>99)(?P<c>99)", YMD),
    # A year with a digit too few or too many.
    _day("(?P<a>999|99999)[-/.](?P<b>99?)[-/.](?P<c>99?)", YMD),
    _day("(?P<a>99?)[-/.](?P<b>99?)[-/.](?P<c>999|99999)", DMY, MDY),
    _longer(Period.MONTH, "(?P<a>9999)[-/](?P<b>99)", YMD, FISCAL),
    _longer(Period.MONTH, "(?P<a>9999)(?:[-/ ]?m?|[年년] ?)(?P<b>99?)[月월]?", YMD),
    _longer(Period.MONTH, rf"(?P<a>9999)(?:[-/ ]|\. )?(?P<b>{_MONTH}\.?)", YMD),
    _longer(Period.MONTH, "(?P<b>99?)[-/ ](?P<c>9999)", DMY),
    _longer(Period.MONTH, f"(?P<b>{_MONTH}){_AND}(?P<c>9999|99){_YEAR_MARK}", DMY),
    _longer(Period.QUARTER, "(?P<a>9999)[-/: ]?q(?P<b>9)", YMD),
    _longer(Period.QUARTER, "q(?P<b>9)[-/ ]?(?P<c>9999|99)", DMY),
    _longer(Period.WEEK, "(?P<a>9999)[- ]?w(?P<b>99?)", YMD),
    _Rule(rf"(?P<a>99?)[- ](?P<b>{_MONTH}\.?)", Period.DAY_WITHOUT_YEAR),
    _Rule(
        rf"(?P<hour>99?)[:h](?P<minute>99){_SECONDS}{_HALF}(?:{_UNTIL}| ?{_OFFSET})??",
        Period.TIME_OF_DAY,
    ),
    _Rule(
        rf"(?P<hour>99?)\.(?P<minute>99){_SECONDS}(?: ?(?P<half>{_AM_OR_PM}))?(?:{_UNTIL})?",
        Period.TIME_OF_DAY,
    ),
    _Rule(f"(?P<hour>99?) ?(?P<half>{_AM_OR_PM})", Period.TIME_OF_DAY),
    _Rule(f"(?P<minus>[-−])?(?P<hour>9{{1,6}})[:.h](?P<minute>99){_SECONDS}", Period.DURATION),
)
_AS_SHAPE = str.maketrans("012345678" + SPACES, "9" * 9 + " " * len(SPACES))


class Form(NamedTuple):
    """Where the fields of a date or time stand in its text."""

    match: re.Match[str]  # of the text's shape
    period: Period
    orders: tuple[str, ...]  # none for what has no year

    def field(self, name: str) -> str:
        """The shape of a field, or "" if the form lacks it."""
        return (self.match[name] or "") if name in self.match.re.groupindex else ""

    def period_in(self, order: str) -> Period:
        """The period that the text stands for, with its fields in this order."""
        return Period.FISCAL_YEAR if order == FISCAL else self.period

    @property
    def month_name(self) -> str:
        """The word for the month, or "" if it is a number."""
        return next((text for text in map(self.field, "ab") if text[:1].isalpha()), "")

    @property
    def weekday_name(self) -> str:
        return self.field("weekday") or self.field("last_weekday")

    @property
    def hours_added(self) -> int | None:
        """0 for AM, 12 for PM, and None on a clock of 24 hours."""
        added = (hours_added_by(self.field(name)) for name in ("half", "before"))
        return next((hours for hours in added if hours is not None), None)

    @property
    def year_digits(self) -> int:
        """How many digits the year has."""
        return len(self.field("a" if self.orders[0] == YMD else "c"))

    @property
    def is_number(self) -> bool:
        """Whether it is a plain number too, as 20240315 and 8.30 are."""
        return self.match.string.lstrip("-−").replace(".", "", 1).isdigit()

    @property
    def is_date(self) -> bool:
        """Whether it has a year. Six digits are a month only under a header that says so."""
        return bool(self.orders) and not (self.is_number and self.period is Period.MONTH)

    @property
    def may_be_code(self) -> bool:
        """Whether codes and versions have this form too, such as 20411107, 1.2.10 or 2024-7."""
        if self.period is Period.DAY:
            is_short = self.year_digits == 2 and not self.month_name
            return is_short or self.field("date").isdigit()
        return self.year_digits == 2 or (self.period is Period.MONTH and self.field("b") == "9")

    @property
    def style(self) -> str:
        """A key that dates share if they differ only in month, padding, weekday or time of day."""
        if not self.orders:
            return self.period.value
        date = self.field("date")
        if self.month_name:
            date = date.replace(self.month_name, "M", 1)
        date = re.sub(f"(?i)9+{_ORDINAL}", "9", date)
        return f"{date} {'yy' if self.year_digits == 2 else self.orders[0]}"


@cache
def _compiled_rules() -> list[tuple[re.Pattern[str], _Rule]]:
    return [(re.compile(rule.pattern, re.IGNORECASE), rule) for rule in _RULES]


@lru_cache(maxsize=4096)
def _forms_of_shape(shape: str) -> tuple[Form, ...]:
    if len(shape) > _LONGEST or "9" not in shape:
        return ()
    return tuple(
        Form(match, rule.period, rule.orders)
        for pattern, rule in _compiled_rules()
        if (match := pattern.fullmatch(shape))
    )


def possible_forms(text: str) -> tuple[Form, ...]:
    """The forms that a text has, whatever its words mean."""
    return _forms_of_shape(text.strip().translate(_AS_SHAPE))


def _has_known_words(form: Form) -> bool:
    if form.period is Period.TIME_OF_DAY and form.field("half").lower() not in ("", "z", "utc"):
        return form.hours_added is not None
    if form.month_name and not month_named(form.month_name):
        return False
    return not form.weekday_name or is_weekday(form.weekday_name)


def form_of(text: str) -> Form | None:
    """The form of a text that is expected to be a date or time. None if it is neither."""
    return next(filter(_has_known_words, possible_forms(text)), None)


def time_form_of(text: str) -> Form | None:
    """The form of a text that is expected to be a time or duration, as 18.05.10 may be."""
    times = (form for form in possible_forms(text) if form.period in _TIMES)
    return next(filter(_has_known_words, times), None)


def forms_among(texts: Sequence[str]) -> list[Form | None]:
    """The form of each of some texts that may be anything, such as "Mar 2024" or "INV 2024"."""
    words = [_word_in_doubt(text) for text in texts]
    months = months_among(filter(None, words))
    return [
        None if word and word not in months else form_of(text)
        for text, word in zip(texts, words, strict=True)
    ]


def _word_in_doubt(text: str) -> str:
    """The word of a text that is one word and one number, or has no breaks, as codes do."""
    forms = possible_forms(text)
    if not forms or (forms[0].period is Period.DAY and not text.strip().isalnum()):
        return ""
    return forms[0].month_name


def look_like_dates(texts: Sequence[str]) -> list[bool]:
    """Which texts, or shapes, are dates or times of day by their look, and no numbers."""
    return [form is not None and _is_plainly_a_date(form) for form in forms_among(texts)]


def _is_plainly_a_date(form: Form) -> bool:
    if form.is_number or form.period is Period.DURATION:
        return False
    if not form.orders:
        return True
    # Telephone numbers and amounts are written in groups of digits too.
    is_in_groups = form.match.string.replace(" ", "").isdigit()
    return form.year_digits in (2, 4) and not is_in_groups


def are_date_shapes(shapes: pa.StringArray) -> Mask:
    """`look_like_dates` for the trimmed shapes of a grid, which may be very many."""
    likely = np.flatnonzero(pc.match_substring(shapes, "9").to_numpy(zero_copy_only=False))
    if likely.size > _FEW_SHAPES:
        fits = pc.match_substring_regex(shapes.take(likely), _grammar_for_arrow())
        likely = likely[fits.to_numpy(zero_copy_only=False)]
    found = np.zeros(len(shapes), dtype=bool)
    found[likely] = look_like_dates(shapes.take(likely).to_pylist())
    return found


@cache
def _grammar_for_arrow() -> str:
    """All rules as one pattern. Arrow cannot look ahead, and its \\W takes accented letters."""
    pattern = re.sub(r"\(\?P<\w+>", "(?:", "|".join(rule.pattern for rule in _RULES))
    pattern = pattern.replace(_BEFORE_A_BREAK, "").replace(_LETTER, r"[^\x00-@]")
    # These shapes still have their leading zeros, and every kind of space.
    pattern = re.sub(r"\[[^\]]*\]| ", _with_all_spaces, pattern).replace("9", "[09]")
    return f"(?i)^(?:{pattern})$"


def _with_all_spaces(match: re.Match[str]) -> str:
    return f"[{SPACES}]" if match[0] == " " else match[0].replace(" ", SPACES)


def time_of_day(text: str) -> str:
    """All that follows the date and its weekday in a text."""
    form = form_of(text)
    return text.strip()[end_of_date(form) :] if form and form.orders else ""


def end_of_date(form: Form) -> int:
    """The position in the text at which the date and its weekday end."""
    return form.match.end("last_weekday" if form.field("last_weekday") else "date")
