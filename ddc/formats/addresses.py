"""Cells and rectangles of cells, and their addresses as a spreadsheet writes them."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384  # of a sheet


class Cell(NamedTuple):
    """A row and a column, from 0. They are positions in the frame, unless a name says "file"."""

    row: int
    column: int


def rows_by_column(cells: Iterable[Cell]) -> dict[int, list[int]]:
    """The rows of these cells, for each of their columns."""
    rows: dict[int, list[int]] = {}
    for row, column in cells:
        rows.setdefault(column, []).append(row)
    return rows


@cache
def column_letters(column: int) -> str:
    """Name a file's column as a spreadsheet does: 27 is AB."""
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def address(row: int, column: int) -> str:
    """Name a file's cell as a spreadsheet does, such as F43."""
    return f"{column_letters(column)}{row + 1}"


def addresses(file_cells: Iterable[Cell], most: int = 20) -> str:
    """Name cells for a message, with each run down a column as one range: B2:B9, F43."""
    runs: list[list[Cell]] = []
    for cell in sorted(set(file_cells), key=lambda cell: cell[::-1]):
        if runs and runs[-1][-1] == (cell.row - 1, cell.column):
            runs[-1].append(cell)
        else:
            runs.append([cell])
    ends = (dict.fromkeys([address(*run[0]), address(*run[-1])]) for run in runs[:most])
    rest = sum(map(len, runs[most:]))
    named = ", ".join(map(":".join, ends))
    return f"{named} and {rest:,} more" if rest else named


@cache
def column_number(letters: str | bytes) -> int:
    """Return the 0-based number of a column: AB is 27."""
    number = 0
    for letter in (letters if isinstance(letters, bytes) else letters.encode()).upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1


_A1 = Cell(0, 0)
_FAR = 2**31
_END = re.compile(r"(\$?)([A-Z]*)(\$?)(\d*)")


class Area(NamedTuple):
    """A rectangle of file cells, with both ends included."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def of(cls, text: str, shift: Cell = _A1) -> "Area":
        """Read a reference such as B2:$C$9 or B:B, with its relative parts shifted."""
        rows, columns = [], []
        for end in text.upper().split(":"):
            match = _END.fullmatch(end)
            first_dollar, letters, second_dollar, digits = match.groups() if match else ("",) * 4
            if letters:
                column = column_number(letters) + (0 if first_dollar else shift.column)
                columns.append(column % MOST_COLUMNS)
            if digits:
                fixed = second_dollar if letters else first_dollar
                rows.append((int(digits) - 1 + (0 if fixed else shift.row)) % MOST_ROWS)
        rows, columns = rows or [0, _FAR], columns or [0, _FAR]
        return cls(top=min(rows), bottom=max(rows), left=min(columns), right=max(columns))

    @classmethod
    def at(cls, cell: Cell) -> "Area":
        """Return the area of one cell."""
        return cls(top=cell.row, bottom=cell.row, left=cell.column, right=cell.column)

    @classmethod
    def around(cls, areas: Iterable["Area"]) -> "Area":
        """Return the smallest area that holds all of these."""
        tops, bottoms, lefts, rights = zip(*areas, strict=True)
        return cls(top=min(tops), bottom=max(bottoms), left=min(lefts), right=max(rights))

    @property
    def reference(self) -> str:
        """The area as a spreadsheet names it, such as C5:F20, or C5 for one cell."""
        first, last = address(self.top, self.left), address(self.bottom, self.right)
        return first if self.is_one_cell else f"{first}:{last}"

    @property
    def is_one_cell(self) -> bool:
        """Whether the area is a single cell."""
        return (self.top, self.left) == (self.bottom, self.right)

    @property
    def shape(self) -> tuple[int, int]:
        """How many rows and columns the area has."""
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def transposed(self) -> "Area":
        """The area with its rows as columns."""
        return Area(top=self.left, bottom=self.right, left=self.top, right=self.bottom)

    def contains(self, other: "Area") -> bool:
        """Whether every cell of another area lies in this one."""
        holds_rows = self.top <= other.top and other.bottom <= self.bottom
        return holds_rows and self.left <= other.left and other.right <= self.right

    @property
    def on_sheet(self) -> "Area":
        """The area as far as a sheet has it. A whole column reaches further."""
        bottom, right = min(self.bottom, MOST_ROWS - 1), min(self.right, MOST_COLUMNS - 1)
        return self._replace(bottom=bottom, right=right)

    def overlaps(self, other: "Area") -> bool:
        """Whether two areas have a cell in common."""
        return (
            self.top <= other.bottom
            and other.top <= self.bottom
            and self.left <= other.right
            and other.left <= self.right
        )


WHOLE_SHEET = Area(top=0, bottom=MOST_ROWS - 1, left=0, right=MOST_COLUMNS - 1)


def cells_in(areas: list[Area], cells: Iterable[Cell]) -> set[Cell]:
    """Return the cells that lie in any of the areas."""
    rows = rows_by_column(sorted(cells)) if areas else {}
    columns = sorted(rows)
    found = set[Cell]()
    for top, bottom, left, right in areas:
        for column in _between(columns, left, right):
            found.update(Cell(row, column) for row in _between(rows[column], top, bottom))
    return found


def _between(numbers: list[int], first: int, last: int) -> list[int]:
    return numbers[bisect_left(numbers, first) : bisect_right(numbers, last)]
