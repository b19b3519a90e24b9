"""The references in a formula's text: to areas, names and tables."""

import re
from collections.abc import Iterator

from ddc.formats.addresses import MOST_COLUMNS, MOST_ROWS, Cell, column_letters, column_number

_COLUMN = r"\$?(?:[A-W][A-Z]{2}|X[A-E][A-Z]|XF[A-D]|[A-Z]{1,2})"  # up to XFD
_CORNER = rf"{_COLUMN}\$?\d{{1,7}}"
_SHEET = r"(?:'(?:[^']|'')+'|(?:\[\d+\])?[\w.]+|\[\d+\])"
# Within brackets, an apostrophe takes the meaning from the next sign.
_IN_BRACKETS = r"(?:'.|[^\[\]'])"
_FIELDS = rf"\[(?:{_IN_BRACKETS}|\[{_IN_BRACKETS}*\])*\]"
# Text, errors and numbers are matched too, so that nothing within them passes for a reference.
_TOKEN = re.compile(
    r'"(?:[^"]|"")*"|#[\w/]+[!?]'
    rf"|(?:(?P<sheets>(?!{_CORNER}:){_SHEET}(?::{_SHEET})?)!)?(?:"
    rf"(?P<area>{_CORNER}(?::{_CORNER})?|{_COLUMN}:{_COLUMN}|\$?\d+:\$?\d+)(?![\w.?(\[!])"
    rf"|(?P<name>(?:[^\W\d]|\\)[\w.?\\]*)(?P<fields>{_FIELDS})?|#REF!)"
    rf"|{_FIELDS}|\d[\d.]*(?:E[-+]?\d+)?",
    re.IGNORECASE,
)
_COORDINATE = re.compile(r"(\$?)([A-Za-z]+|\d+)")


def references_in(formula: str) -> Iterator[re.Match[str]]:
    """Yield each reference: its `area`, or its `name` and `fields`, and any `sheets`."""
    return (token for token in _TOKEN.finditer(formula) if token["area"] or token["name"])


def shifted(formula: str, shift: Cell) -> str:
    """The formula as it reads when it is copied this many rows down and columns across."""

    def coordinate(match: re.Match[str]) -> str:
        if match[1]:
            return match[0]
        # A reference that leaves the sheet comes in at its other edge.
        if match[2].isdigit():
            return str((int(match[2]) - 1 + shift.row) % MOST_ROWS + 1)
        return column_letters((column_number(match[2]) + shift.column) % MOST_COLUMNS)

    def token(match: re.Match[str]) -> str:
        if not (area := match["area"]):
            return match[0]
        return match[0].removesuffix(area) + _COORDINATE.sub(coordinate, area)

    return _TOKEN.sub(token, formula)
