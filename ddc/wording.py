"""Numbers and counts as people read them."""

import math
from collections.abc import Sequence

_LONGEST_QUOTED = 80


def number(value: float, digits: int = 4) -> str:
    """About `digits` significant digits, but never a rounded whole part: 21,250 and 0.005207."""
    if not math.isfinite(value):
        return "NA"
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}" if abs(value) >= 10_000 else f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def count(amount: int, noun: str) -> str:
    """An amount with its noun, in the plural if need be: "1 row" and "1,200 rows"."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def joined(words: list[str]) -> str:
    """Join words as in a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shown_value(value: float | str | None, digits: int = 10) -> str:
    """A cell's value for a message: its text, its rounded number, or "(empty)"."""
    value = "(empty)" if value is None or value == "" else value
    return value if isinstance(value, str) else number(value, digits)


def quoted(text: str) -> str:
    """A label within a sentence."""
    return f'"{text if len(text) <= _LONGEST_QUOTED else shortened(text)}"' if text else "empty"


def column_name(name: object) -> str:
    """A column's name within a sentence. One that could pass for a number, as 65+, is quoted."""
    text = str(name)
    first = next((character for character in text if character.isalnum()), "")
    return text if first.isalpha() else f'"{text}"'


def shortened(text: object, longest: int = 80) -> str:
    """The text on one line, cut off with an ellipsis if it is too long."""
    shown = " ".join(str(text).split())
    return shown if len(shown) <= longest else shown[: longest - 1] + "…"


def column_list(names: Sequence[object], most: int) -> str:
    """Name the `most` first columns within a sentence, and count the rest."""
    shown = [column_name(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return joined(shown)
