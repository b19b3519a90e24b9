"""How people write numbers, dates and gaps. Works on shapes: digits as 9, or a first 0."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

MISSING_MARKS = (
    *("na", "n/a", "n.a.", "n.a", "n/d", "n.d.", "nd", "nan", "-nan", "null", "none", "nil"),
    *("missing", "unknown", "no data", "not available", "<na>", "(null)", "(blank)", "\\n"),
    *("empty", "(empty)", "blank"),
    *("#n/a", "#na", "#nv", "#n/d", "k.a.", "k. a.", "n.v.", "n.b.", "s/d", "[x]", "[z]", "[c]"),
    *("-", "--", "---", "–", "—", "−", ".", "..", "...", "…", "?", "??", ":", "#"),
    *("*" * length for length in range(1, 21)),
)
_SIGNED = {"": math.inf, "+": math.inf, "-": -math.inf, "−": -math.inf}
INFINITE_MARKS = {s + word: _SIGNED[s] for s in _SIGNED for word in ("inf", "infinity", "∞")}
COMMENT_MARK = r"#+|;+|%+|//|!"
LONGEST_NUMBER = 80
UNSOLVED = "(formula without a result)"  # the text that a reader gives such a cell

_MONTH = r"(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_TIME = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|z|utc|[+-]\d\d:?\d\d)?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?|\d{4}[-/]\d\d|\d\d?/\d{4}"
    rf"|(\d\d?[-. ]+)?{_MONTH}[-, ]+(\d\d?,? )?\d\d(\d\d)?|\d\d?[- ]{_MONTH}"
)
DATE_PATTERN = rf"(?i)^(({_DAY})([t, ]+{_TIME})?|{_TIME})$"

_SPACES = " \u00a0\u202f\u2009"
_SIGN = r"[-+−–]"
_CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₽₩₺₪₫฿¢]|zł|Kč|Ft|[Kk]r\.?|S?Fr\.|Rs\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|ZAR|RUB|TRY"
)
_GAP = f"[{_SPACES}]*"
NUMBER_PATTERN = (
    # Exporters put an apostrophe before a sign, so that it starts no formula.
    rf"^(?P<before>'[-+]|[(]?{_GAP}{_SIGN}?{_GAP}(?P<lead>{_CURRENCY})?{_GAP}[(]?{_SIGN}?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,'’{_SPACES}]*\d)?[.,]?)"
    r"(?P<exponent>[eE][-+]?\d{1,3}|[dD][-+]\d{1,3})?"
    rf"(?P<after>-?[)]?{_GAP}(?P<trail>[%‰]|{_CURRENCY})?[)]?)$"
)
_NUMBER = re.compile(NUMBER_PATTERN, re.ASCII)


def _digits_pattern(decimal: str, other: str) -> re.Pattern[str]:
    grouped = rf"9\d{{0,2}}(?P<group>[{other}'’{_SPACES}])(?:\d{{2,3}}(?P=group))*\d{{3}}"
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


@lru_cache(maxsize=4096)
def notation_of(shape: str) -> Notation | None:
    match = _NUMBER.fullmatch(shape)
    if match is None or (match["lead"] and match["trail"]):
        return None
    before, digits, after = match["before"], match["digits"], match["after"]
    # Fortran writes 5.77D+01, but 3D-12 is a code.
    if (match["exponent"] or "").startswith(("d", "D")) and "." not in digits:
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
    only_digits = shape.isdigit()
    unit, exponent = match["lead"] or match["trail"] or "", match["exponent"] or ""
    negative = bool(brackets) or signs not in ([], ["+"])
    leading_zero = only_digits and shape.startswith("09")
    padding = leading_zero, bool(re.fullmatch(r"09+[.,]9+", digits))
    return Notation(before, after, unit, exponent, negative, readings, only_digits, *padding)


def exact_text(number: float) -> str:
    """The shortest text that gives the number back. A whole number has no decimals."""
    return repr(float(number)).removesuffix(".0")
