"""The notations in which people write numbers.

The functions take a text's *shape*, which has a 9 for each digit except a leading 0.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from ddc.values.currencies import CURRENCY_PATTERN, is_sure_currency, thousands_mark

_SIGNED = {"": math.inf, "+": math.inf, "-": -math.inf, "−": -math.inf}
INFINITE_MARKS = {s + word: _SIGNED[s] for s in _SIGNED for word in ("inf", "infinity", "∞")}
COMMENT_MARK = r"#+|;+|%+|//|!"
LONGEST_NUMBER = 80
UNSOLVED = "(formula without a result)"  # the text that a reader gives such a cell

# Every space that CLDR has in a number or a time, and the thin space of print.
SPACES = " \u00a0\u202f\u2009"
_SIGN = r"[-+−–]"
_GAP = f"[{SPACES}]*"
NUMBER_PATTERN = (
    # Exporters put an apostrophe before a sign, so that it starts no formula.
    rf"^(?P<before>'[-+]|[(]?{_GAP}{_SIGN}?{_GAP}(?P<lead>{CURRENCY_PATTERN})?{_GAP}[(]?{_SIGN}?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,'’{SPACES}]*\d)?[.,]?)"
    r"(?P<exponent>[eE][-+]?\d{1,3}|[dD][-+]\d{1,3})?"
    rf"(?P<after>(?P<dash>--?|[–—])?[)]?{_GAP}(?P<trail>[%‰]|{CURRENCY_PATTERN})?[)]?)$"
)
_NUMBER = re.compile(NUMBER_PATTERN, re.ASCII)


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"9\d{{0,2}}(?P<group>[{thousands}'’{SPACES}])(?:\d{{2,3}}(?P=group))*\d{{3}}"
    return re.compile(rf"(?P<whole>{grouped}|\d*)(?:[{decimal}](?P<fraction>\d*))?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


@dataclass(frozen=True)
class Reading:
    """A shape's digits under one decimal mark."""

    group: str
    whole_digits: int
    decimals: int


@dataclass(frozen=True)
class Notation:
    """One way to write a number."""

    before: str
    after: str
    unit: str
    exponent: str
    negative: bool
    readings: dict[str, Reading]  # by each decimal mark under which it is a number
    only_digits: bool
    leading_zero: bool
    pads_decimals: bool  # as in 007.5
    no_cents: str  # with which `after` begins in a whole amount such as 73,-


@lru_cache(maxsize=4096)
def notation_of(shape: str) -> Notation | None:
    """How a shape writes a number. None if it is none, or may as well be a code such as R12."""
    notation = possible_notation(shape)
    if notation is None or notation.unit in ("", "%", "‰"):
        return notation
    if not is_sure_currency(notation.unit):
        return None
    # The currency may settle a number that reads two ways: Rp 15.000 has no decimals.
    grouped = {mark: reading for mark, reading in notation.readings.items() if reading.group}
    if len(notation.readings) == 2 and len(grouped) == 1:
        (reading,) = grouped.values()
        if reading.group == thousands_mark(notation.unit.removesuffix(".")):
            return replace(notation, readings=grouped)
    return notation


def amount_notation(shape: str) -> Notation | None:
    """How a shape writes a number in a column of money, where R1,234 has no decimals."""
    notation = possible_notation(shape)
    if notation is None:
        return None
    readings = {
        mark: reading for mark, reading in notation.readings.items() if reading.decimals != 3
    }
    return replace(notation, readings=readings or notation.readings)


@lru_cache(maxsize=4096)
def possible_notation(shape: str) -> Notation | None:
    """How a shape writes a number, if the letters beside it are a currency."""
    match = _NUMBER.fullmatch(shape)
    if match is None or (match["lead"] and match["trail"]):
        return None
    before, digits, after = match["before"], match["digits"], match["after"]
    # Fortran writes 5.77D+01, but 3D-12 is a code.
    if (match["exponent"] or "").startswith(("d", "D")) and "." not in digits:
        return None
    # A dash in the place of the cents is no minus.
    dash = match["dash"] or ""
    no_cents = digits[-1] + dash if dash and digits[-1] in ".," and not match["exponent"] else ""
    if no_cents:
        after = after.removeprefix(dash)
    elif dash not in ("", "-"):
        return None
    brackets = before.count("(")
    signs = re.findall(_SIGN, before + after)
    if brackets != after.count(")") or brackets + len(signs) > 1:
        return None
    readings = {}
    for mark, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(digits):
            whole_digits = sum(map(str.isdigit, parts["whole"]))
            decimals = len(parts["fraction"] or "")
            readings[mark] = Reading(parts["group"] or "", whole_digits, decimals)
    if not readings:
        return None
    return Notation(
        before=before,
        after=no_cents + after,
        unit=match["lead"] or match["trail"] or "",
        exponent=match["exponent"] or "",
        negative=bool(brackets) or signs not in ([], ["+"]),
        readings=readings,
        only_digits=shape.isdigit(),
        leading_zero=shape.isdigit() and shape.startswith("09"),
        pads_decimals=bool(re.fullmatch(r"09+[.,]9+", digits)),
        no_cents=no_cents,
    )


def exact_text(number: float) -> str:
    """The shortest text that gives the number back. A whole number has no decimals."""
    return repr(float(number)).removesuffix(".0")
