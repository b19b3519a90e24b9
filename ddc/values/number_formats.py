"""What a workbook's number format says of a column: that it holds codes, amounts or per cent."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from ddc.values.currencies import SIGN_PATTERN

ROWS_WITH_FORMATS = 100  # those that are looked at
_BUILT_IN_AMOUNTS = {*range(2, 11), *range(37, 45)}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_PRINTED = re.compile(r'"[^"]*"|[\\_*].')
_BRACKETS = re.compile(r"\[[^\]]*\]")
_NOT_SHOWN = re.compile(r"\[(?!\$[^-])[^\]]*\]|[_*].")
# Such as 0000000, 00000-0000 and "INV-"0000. A shorter one may pad a day, or a wind's direction.
_CODE = re.compile(r"(?P<prefix>(?:\"[A-Za-z#/ -]*\"|\\[A-Za-z#/-])*)(?P<digits>0[-0 \\]{2,}0)")
_AMOUNT = re.compile(rf"[#0],[#0]|0\.[0#]|%|{SIGN_PATTERN}")


def usual_formats(
    styles: Iterable[tuple[int, int]], ids: Sequence[int], codes: Mapping[int, str | None]
) -> dict[int, str]:
    """The format that most numbers of each column have, given the column and style of some."""
    counts = Counter[tuple[int, str]]()
    totals = Counter[int]()
    for column, style in styles:
        format_id = ids[style] if style < len(ids) else 0
        counts[
            column, "#,##0" if format_id in _BUILT_IN_AMOUNTS else codes.get(format_id) or ""
        ] += 1
        totals[column] += 1
    return {column: code for (column, code), count in counts.items() if 2 * count > totals[column]}


def without_literals(code: str) -> str:
    """A format without what it only prints: text in quotes, and the sign after \\, _ or *."""
    return _PRINTED.sub("", code)


def without_brackets(code: str) -> str:
    """A format without its colours, conditions and locales."""
    return _BRACKETS.sub("", code)


def is_percent_format(code: str) -> bool:
    """Whether a format shows 0.25 as 25%."""
    return "%" in without_brackets(without_literals(code))


def is_amount_format(code: str) -> bool:
    """Whether a format shows thousands, decimals, per cent or a currency."""
    return bool(_AMOUNT.search(_NOT_SHOWN.sub("", code)))


def is_code_format(code: str) -> bool:
    """Whether a format pads whole numbers with zeros."""
    return bool(_CODE.fullmatch(code.partition(";")[0]))


def as_shown(number: int, code: str) -> str:
    """A whole number under a format for codes. Digits that have no place come first."""
    match = _CODE.fullmatch(code.partition(";")[0])
    assert match
    places = match["digits"].replace("\\", "")
    digits = f"{number:0{places.count('0')}}"
    extra = len(digits) - places.count("0")
    prefix = _LITERAL.sub(lambda literal: literal[1] or literal[2] or "", match["prefix"])
    return prefix + digits[:extra] + places.replace("0", "{}").format(*digits[extra:])
