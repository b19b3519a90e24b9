"""The references in a formula's text: to areas, names and tables."""

import re
from collections.abc import Callable, Iterator

from ddc.formats.addresses import MOST_COLUMNS, MOST_ROWS, Area, Cell, column_letters, column_number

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

    return with_areas(formula, lambda reference: _COORDINATE.sub(coordinate, reference["area"]))


def with_areas(formula: str, new_area: Callable[[re.Match[str]], str]) -> str:
    """The formula with a new text for the `area` of each reference. Its sheets stay."""

    def token(match: re.Match[str]) -> str:
        if not (area := match["area"]):
            return match[0]
        return match[0].removesuffix(area) + new_area(match)

    return _TOKEN.sub(token, formula)


def respelt(reference: str, area: Area, only_fixed: bool = False) -> str:
    """Write an area in the form of another reference, such as $B2:C$9 or B:B.

    With `only_fixed`, the rows and columns without $ stay as the reference has them.
    """
    old = Area.of(reference)

    def coordinate(match: re.Match[str]) -> str:
        if only_fixed and not match[1]:
            return match[0]
        if match[2].isdigit():
            row = area.top if int(match[2]) - 1 == old.top else area.bottom
            return f"{match[1]}{row + 1}"
        column = area.left if column_number(match[2]) == old.left else area.right
        return match[1] + column_letters(column)

    return _COORDINATE.sub(coordinate, reference)


def fixed_lines(reference: str, of_columns: bool) -> list[int]:
    """The rows of a reference that have a $, or else such columns."""
    stated = [line for dollar, line in _COORDINATE.findall(reference) if dollar]
    if of_columns:
        return [column_number(line) for line in stated if line.isalpha()]
    return [int(line) - 1 for line in stated if line.isdigit()]


def sheet_names(prefix: str) -> list[str]:
    """The sheet that a reference's `sheets` names, or the first and last of Jan:Dec."""
    ends = [prefix] if "[" in prefix else prefix.split(":")
    return [end.strip("'").replace("''", "'") for end in ends]
