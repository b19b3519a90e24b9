"""The names of months, weekdays and halves of the day, from CLDR.

A language takes some milliseconds to load, so each is loaded only when a word is sought in it.
"""

import calendar
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache

from ddc.values.words import WORDS

# Where a word means two things and its column does not tell, the earlier language has it.
LANGUAGES = (
    *("en", "de", "de_AT", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "fi", "pl", "cs"),
    *("hr", "hu", "ro", "ru", "uk", "el", "tr", "id", "ja", "ko", "zh"),
)
_SHORTEST_PREFIX = 3
_ENGLISH_PREFIXES = {name.casefold() for name in calendar.month_abbr[1:]}
_FEWEST_MONTHS = 3
_MOST_WORDS = 40


@lru_cache(maxsize=4096)
def bare(word: str) -> str:
    """A word without its case, accents, points and spaces."""
    letters = unicodedata.normalize("NFKD", word.casefold())
    return "".join(letter for letter in letters if letter.isalnum())


@dataclass(frozen=True, eq=False)
class Names:
    """One language's months, from 1, or its weekdays, from 0 for Monday."""

    spellings: list[dict[int, str]]  # in a date and standing alone, each in full and abbreviated
    numbers: dict[str, int]  # by bare name, or by a start of it that no other name has

    @classmethod
    def of(cls, contexts: Mapping[str, Mapping[str, Mapping[int, str]]]) -> "Names":
        """Build them from Babel's names, by context and width."""
        spellings = [
            dict(contexts[context][width])
            for context in ("format", "stand-alone")
            for width in ("wide", "abbreviated")
        ]
        whole = {bare(name): number for names in spellings for number, name in names.items()}
        starts: dict[str, set[int]] = {}
        for name, number in whole.items():
            for length in range(_SHORTEST_PREFIX, len(name)):
                starts.setdefault(name[:length], set()).add(number)
        unique = {start: min(numbers) for start, numbers in starts.items() if len(numbers) == 1}
        return cls(spellings, unique | whole)

    def number(self, word: str) -> int | None:
        """The number of the month or weekday that a word names, or None."""
        return self.numbers.get(bare(word))


@dataclass(frozen=True, eq=False)
class Language:
    """The words that one language has in its dates."""

    code: str
    months: Names
    weekdays: Names
    hours_added: dict[str, int]  # 0 for its bare word for AM, and 12 for PM


@cache
def _language(code: str) -> Language:
    from babel import Locale

    locale = Locale.parse(code)
    months = Names.of(locale.months)
    months.numbers.update(WORDS["months"].get(locale.language, {}))
    halves = locale.day_periods["format"]["abbreviated"]
    hours_added = {bare(halves["am"]): 0, bare(halves["pm"]): 12}
    return Language(
        code=code, months=months, weekdays=Names.of(locale.days), hours_added=hours_added
    )


def _languages() -> Iterator[Language]:
    return map(_language, LANGUAGES)


@lru_cache(maxsize=4096)
def month_named(word: str) -> int | None:
    """The month, from 1 to 12, in the first language that has this word."""
    return next(filter(None, (language.months.number(word) for language in _languages())), None)


def is_weekday(word: str) -> bool:
    """Whether a word names a weekday in any of the languages."""
    return any(language.weekdays.number(word) is not None for language in _languages())


def hours_added_by(word: str) -> int | None:
    """0 for a word for AM, 12 for one for PM, and None for any other, such as "UTC"."""
    if bare(word) in ("am", "pm"):
        return 12 if bare(word) == "pm" else 0
    if not word or (word.isascii() and word.isupper()):
        return None
    known = (language.hours_added.get(bare(word)) for language in _languages())
    return next((hours for hours in known if hours is not None), None)


def languages_of(months: Collection[str], weekdays: Collection[str] = ()) -> list[Language]:
    """The languages that know the most of a column's words; only English if that knows all."""
    scores = {}
    for language in _languages():
        numbers = [*map(language.months.number, months), *map(language.weekdays.number, weekdays)]
        scores[language] = sum(number is not None for number in numbers)
        if language.code == "en" and scores[language] == len(numbers):
            break
    return [language for language, score in scores.items() if score == max(scores.values())]


def month_numbers(months: Collection[str], weekdays: Collection[str] = ()) -> dict[str, int | None]:
    """What a column's words for months mean in its language: "listopad" is 11 in Czech only."""
    if not months:
        return {}
    language = languages_of(months, weekdays)[0]
    return {word: language.months.number(word) or month_named(word) for word in months}


def starts_like_a_month(word: str) -> bool:
    """Whether a word starts like an English month, as most do. This loads no language."""
    return bare(word)[:_SHORTEST_PREFIX] in _ENGLISH_PREFIXES


def months_among(words: Iterable[str]) -> set[str]:
    """Those words that are months, where no day and year around them show a date.

    "SET" and "PRO" are months in some language, but codes unless other months of it stand by.
    """
    distinct = set(words)
    months = {word for word in distinct if starts_like_a_month(word) and month_named(word)}
    if months != distinct and _FEWEST_MONTHS <= len(distinct) <= _MOST_WORDS:
        names = languages_of(distinct)[0].months
        known = {word: names.number(word) for word in distinct if names.number(word)}
        if len(set(known.values())) >= _FEWEST_MONTHS:
            months.update(known)
    return months
