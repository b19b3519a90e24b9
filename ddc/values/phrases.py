"""A number with text around it, such as <0.4 mg/kg, cut into its parts. It works on shapes too."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from ddc.values.currencies import SIGN_PATTERN
from ddc.values.notation import LONGEST_NUMBER, SPACES, Notation, notation_of
from ddc.values.units import unit_of
from ddc.values.words import any_of

Side = Enum("Side", ["BELOW", "ABOVE"])

_BELOW = f"<=?|=<|[≤≦⩽＜]|{any_of('limits.below')}"
_ABOVE = f">=?|=>|[≥≧⩾＞]|{any_of('limits.above')}"
_HEDGE = f"[~≈∼'*]|{any_of('limits.roughly')}"
_NUMBER = f"[-+−–]?(?:{SIGN_PATTERN})?[.,]?[0-9](?:[0-9.,'’{SPACES}]*[0-9])?(?:e[-+]?[0-9]{{1,3}})?"
_FOOTNOTE = r"\s*(?:[*#†‡]+|\((?:est|approx)\.?\))"
_PHRASE = re.compile(
    rf"(?is)\s*(?:(?P<below>{_BELOW})|(?P<above>{_ABOVE})|(?P<hedge>{_HEDGE}))?"
    rf"\s*(?P<number>{_NUMBER})(?P<suffix>.*?)(?P<footnote>{_FOOTNOTE})?\s*"
)
_LIMIT_NAME = any_of("limits.names")
_BELOW_A_LIMIT = re.compile(
    rf"(?i)(<|≤|below|under) ?({_LIMIT_NAME}|detection|limit( of \w+)?)|"
    + any_of("limits.undetected")
)
_ABOVE_A_LIMIT = re.compile(
    f"(?i)(>|≥|above|over) ?({_LIMIT_NAME}|range|limit)|{any_of('limits.over_range')}"
)


class Phrase(NamedTuple):
    """The parts of a cell that holds a number, or a limit without one."""

    side: Side | None  # of a limit
    includes_limit: bool = False
    number: str = ""
    suffix: str = ""  # what follows the number, with the space between them
    is_hedged: bool = False  # as ~5 and 5* are


def phrase_of(text: str) -> Phrase | None:
    """The parts of a text. None if it holds neither a number nor a limit."""
    if len(text) > LONGEST_NUMBER:
        return None
    if match := _PHRASE.fullmatch(text):
        side = Side.BELOW if match["below"] else Side.ABOVE if match["above"] else None
        includes = not set(match["below"] or match["above"] or "").isdisjoint("=≤≦⩽≥≧⩾")
        is_hedged = bool(match["hedge"] or match["footnote"])
        return Phrase(
            side=side,
            includes_limit=includes,
            number=match["number"],
            suffix=match["suffix"],
            is_hedged=is_hedged,
        )
    words = text.strip().replace(".", "")
    if _BELOW_A_LIMIT.fullmatch(words):
        return Phrase(Side.BELOW)
    return Phrase(Side.ABOVE) if _ABOVE_A_LIMIT.fullmatch(words) else None


@lru_cache(maxsize=4096)
def is_amount(shape: str) -> bool:
    """Whether a shape is a limit, or a number with what may be a unit."""
    phrase = phrase_of(shape)
    if phrase is None or phrase.side:
        return phrase is not None
    return bool(notation_of(phrase.number) and (not phrase.suffix or unit_of(phrase.suffix)))


def _notation_in(number: str) -> Notation | None:
    """The notation of a number that is given with its own digits."""
    return notation_of(re.sub(r"^(\D*)0|\d", lambda m: "9" if m[1] is None else m[0], number))


def values_of(number: str) -> dict[str, float]:
    """What a number is worth under each decimal mark that it can have."""
    notation = _notation_in(number)
    if notation is None:
        return {}
    digits = number[len(notation.before) : len(number) - len(notation.after)]
    sign = -1 if notation.negative else 1
    return {
        mark: sign * float(re.sub(rf"[^\deE+{mark}-]", "", digits).replace(mark, "."))
        for mark in notation.readings
    }
