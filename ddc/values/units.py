"""Units after numbers and in the names of columns, and the conversions that people mix up."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ddc.values.words import WORDS, any_of

_UNITS = [entry.split("|") for entry in WORDS["units"]["spellings"]]
_SPELLINGS = {spelling: unit[0] for unit in _UNITS for spelling in unit}
_IN_ANY_CASE = {text.lower(): name for text, name in reversed(_SPELLINGS.items()) if len(text) > 1}
_TIME_OR_PIECES = {"s", "ms", "min", "h", "d", "wk", "mo", "y", "pc"}
MULTIPLIERS: dict[str, float] = {
    word: factor
    for name, factor in {"thousand": 1e3, "million": 1e6, "billion": 1e9}.items()
    for word in WORDS["multipliers"][name]
}
# Against a whole number these make a code as often as an amount: 12A, 4K, 1990s.
_CODE_LETTERS = set("ACFJKNUdsty")
_NO_UNIT = re.compile(rf"(?i){any_of('units.not_units')}\b")
_POWER = re.compile(r"(?P<base>.+?)\^?(?P<power>-?[1-9])")
_WORD = re.compile(r"°?[^\W\d_]{1,14}")
_PLURAL = re.compile(r"[a-z]{2,}[^isu]s")
_REMARK = re.compile(r"(?:[^\W\d_]|[ ().,'-])+")
_MOST_UNIT_WORDS = 3
_BRACKETED = re.compile(r"[(\[] *(?:in )?([^()\[\]]+?) *[)\]]")
_NAME_BREAK = re.compile(r"[ _,]+")
# At the end of a name these are more often no unit, as in "temp_min" and "sensor A".
_NAME_WORDS = re.compile(f"(?i)[^gm%]|{any_of('units.not_in_names')}")
# Inches, pounds, miles, feet, ounces, gallons, calories and minutes, against their partners.
_FACTORS = (2.54, 2.20462, 1.609344, 3.28084, 28.3495, 3.78541, 4.184, 60.0)
# Each is a factor and an offset. The last two are between Celsius and Fahrenheit.
CONVERSIONS = (
    *((factor, 0.0) for factor in _FACTORS),
    *((1 / factor, 0.0) for factor in _FACTORS),
    (1.8, 32.0),
    (1 / 1.8, -32 / 1.8),
)


class Unit(NamedTuple):
    """What follows a number, taken as its unit."""

    name: str  # the same for each spelling
    is_sure: bool  # False for what may as well be part of a code
    has_remark: bool = False  # words follow it, as in "12 oz. can"


@lru_cache(maxsize=4096)
def unit_of(suffix: str) -> Unit | None:
    """The unit in the text after a number, which includes the space between them."""
    words = unicodedata.normalize("NFKC", suffix.replace("º", "°")).split()
    for size in range(min(len(words), _MOST_UNIT_WORDS), 0, -1):
        spelling, remark = " ".join(words[:size]), " ".join(words[size:])
        if name := _known(spelling):
            if remark and (_NO_UNIT.match(remark) or not _REMARK.fullmatch(remark)):
                return None
            is_code = spelling in _CODE_LETTERS and (bool(remark) or not suffix[0].isspace())
            return Unit(name, not is_code, bool(remark))
    word = words[0].removesuffix(".") if len(words) == 1 else ""
    if not _WORD.fullmatch(word) or _NO_UNIT.fullmatch(word):
        return None
    # Things that are counted, as in "12 patients".
    is_plural = bool(_PLURAL.fullmatch(word))
    return Unit(word[:-1] if is_plural else word, is_plural and suffix[0].isspace())


def is_listed_unit(text: str) -> bool:
    """Whether a text is a unit's spelling, in its very case."""
    return text in _SPELLINGS


def is_measure(name: str) -> bool:
    """Whether it is a listed unit, but not of time or pieces: "8 months" may stand among years."""
    return name not in _TIME_OR_PIECES and ("/" in name or name.rstrip("-123456789") in _SPELLINGS)


def _known(spelling: str) -> str | None:
    """The name of a listed unit, or of one made of such, as mg/kg and m² are."""
    parts = re.split(r"/|\bper ", spelling)
    if len(parts) == 1:
        return _simple(spelling)
    # One listed part is enough, as in cells/µl and g/100g.
    names = [_simple(part) for part in parts]
    if not any(names) or not all(re.fullmatch(r"(\d* ?[^\W\d]\w*\.?)?", p.strip()) for p in parts):
        return None
    return "/".join(name or part.strip().lower() for name, part in zip(names, parts, strict=True))


def _simple(spelling: str) -> str | None:
    bare = spelling.replace(".", "").replace(" ", "")
    power = ""
    if raised := _POWER.fullmatch(bare):
        bare, power = raised["base"], raised["power"]
    lower = bare.lower()
    name = _SPELLINGS.get(bare) or _IN_ANY_CASE.get(lower)
    name = name or _IN_ANY_CASE.get(lower.removesuffix("s"))
    if power and name not in ("mm", "cm", "m", "km", "in", "ft", "s"):
        return None
    return name and name + power


def unit_in_header(cells: list[str]) -> str | None:
    """The listed unit that a column's header states: in brackets, or as its last words."""
    for level, text in enumerate(unicodedata.normalize("NFKC", cell) for cell in cells):
        words = _NAME_BREAK.split(text.strip())
        spellings = _BRACKETED.findall(text)[::-1]
        if level:
            spellings.append(text)
        if len(words) > 2 and all(map(_simple, words[-2:])) and words[-2] != "in":
            spellings += ["".join(words[-2:]), "/".join(words[-2:])]  # deg_C, mg_kg
        if len(words) > 2 and words[-2] == "per":
            spellings.append(" ".join(words[-3:]))
        elif len(words) > 1 and not _NAME_WORDS.fullmatch(words[-1]):
            spellings.append(words[-1])
        if name := next(filter(None, map(_known, spellings)), None):
            return name
    return None
