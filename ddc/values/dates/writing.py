"""A new date, written as the others of its column are."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ddc.values.dates.grammar import FISCAL, YMD, Form, Period, end_of_date, form_of, possible_forms
from ddc.values.dates.names import Language, Names, bare, languages_of

_LEAST_USUAL = 0.02  # the share of a column's dates that makes a form usual


@dataclass(frozen=True)
class DateFormat:
    """How a column writes its dates: one of them, and the order of its fields."""

    example: str
    order: str

    def __post_init__(self) -> None:
        if not any(self.order in form.orders for form in possible_forms(self.example)):
            raise ValueError(f'"{self.example}" is no date in the order {self.order}')

    @property
    def form(self) -> Form:
        """Where the fields stand in the example."""
        # A stored example may name its month in a way that no language has.
        forms = (form_of(self.example), *possible_forms(self.example))
        return next(form for form in forms if form and self.order in form.orders)

    @property
    def period(self) -> Period:
        """The span of time that each date stands for, such as a day or a month."""
        return self.form.period_in(self.order)


@dataclass(frozen=True, eq=False)
class DateWriter:
    """Writes dates in a format, with the padding and the names that a column has."""

    format: DateFormat
    uses: Sequence[tuple[Form, float]] = ()  # the column's forms, and how many cells have each

    def text(self, date: datetime.date) -> str | None:
        """A date without a time of day. None if it needs a name that cannot be told."""
        form = self.format.form
        numbers = self._numbers(date)
        fields = {}
        for part, name in self._fields.items():
            if form.field(name).isdigit():
                fields[name] = self._digits(part, numbers[part], len(form.field(name)))
            elif form.field(name):
                names = [language.months for language in self._languages]
                fields[name] = _agreed_name(date.month, names, self._months)
        for name in filter(form.field, ("weekday", "last_weekday")):
            names = [language.weekdays for language in self._languages]
            fields[name] = _agreed_name(date.weekday(), names, self._weekdays)
        if not all(fields.values()):
            return None
        text = self.format.example.strip()[: end_of_date(form)]
        for name in sorted(fields, key=form.match.start, reverse=True):
            text = text[: form.match.start(name)] + fields[name] + text[form.match.end(name) :]
        text = re.sub(r"(?<=\d)er\b", "er" if date.day == 1 else "", text)
        return re.sub(r"(?<=\d)(st|nd|rd|th)\b", _ordinal_suffix(date.day), text)

    def _numbers(self, date: datetime.date) -> dict[str, int]:
        year, middle = date.year, date.month
        match self.format.period:
            case Period.WEEK:
                year, middle, _ = date.isocalendar()
            case Period.QUARTER:
                middle = (date.month + 2) // 3
            case Period.FISCAL_YEAR:
                middle = (date.year + 1) % 100
        return {"y": year, "m": middle, "d": date.day}

    def _digits(self, part: str, number: int, width: int) -> str:
        if part == "y":
            return f"{number % 100:02}" if width == 2 else f"{number:04}"
        return str(number) if part in self._unpadded else f"{number:02}"

    @cached_property
    def _fields(self) -> dict[str, str]:
        """The field of the grammar that holds each of "y", "m" and "d"."""
        order = YMD if self.format.order == FISCAL else self.format.order
        return dict(zip(order, "abc", strict=True))

    @cached_property
    def _in_style(self) -> list[tuple[Form, float]]:
        style = self.format.form.style
        uses = [(form, count) for form, count in self.uses if form.style == style]
        return sorted(uses, key=lambda use: -use[1])

    @cached_property
    def _unpadded(self) -> set[str]:
        """Those of day and month that take one digit below 10. One date does not set the way."""
        least = _LEAST_USUAL * sum(count for _, count in self.uses)
        usual = [self.format.form, *(form for form, count in self._in_style if count >= least)]
        return {p for p in "dm" if any(len(form.field(self._fields[p])) == 1 for form in usual)}

    @cached_property
    def _forms(self) -> list[Form]:
        return [*(form for form, _ in self._in_style), self.format.form]

    @cached_property
    def _months(self) -> list[str]:
        return list(dict.fromkeys(form.month_name for form in self._forms if form.month_name))

    @cached_property
    def _weekdays(self) -> list[str]:
        return list(dict.fromkeys(form.weekday_name for form in self._forms if form.weekday_name))

    @cached_property
    def _languages(self) -> list[Language]:
        return languages_of(self._months, self._weekdays)


def _agreed_name(number: int, languages: list[Names], used: list[str]) -> str:
    """The name on which all the languages that a column may be in agree, or ""."""
    names = {_name(number, language, used) for language in languages}
    return names.pop() if len(names) == 1 else ""


def _name(number: int, names: Names, used: list[str]) -> str:
    """The column's own word for a month or weekday, or else one that is spelt like its words."""
    for word in used:
        if names.number(word) == number:
            return word
    keys = set(map(bare, used))
    spelling = max(
        names.spellings, key=lambda spelling: len(keys & {*map(bare, spelling.values())})
    )
    name = spelling[number].removesuffix(".")
    if all(len(word.removesuffix(".")) == 3 for word in used) and names.number(name[:3]) == number:
        name = name[:3]
    # Only a name that is shortened takes a point: "janv." but "mars".
    if any(word.endswith(".") for word in used) and bare(name) != bare(names.spellings[0][number]):
        name += "."
    if used[0].isupper():
        return name.upper()
    return name.lower() if used[0].islower() else name.capitalize()


def _ordinal_suffix(day: int) -> str:
    return "th" if 11 <= day <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(day % 10, "th")
