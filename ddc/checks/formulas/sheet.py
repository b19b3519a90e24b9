"""A sheet as the check of formulas sees it: what each cell of the file holds."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from ddc.arrays import Mask
from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.formula import Formula
from ddc.formats.grid import Grid
from ddc.formats.plain_numbers import BLANK, STORED
from ddc.values.notation import UNSOLVED

YEARS = range(1900, 2101)  # such a number at the start of a block may be its heading
_ERROR = re.compile(
    r"#(N/A|NAME\?|ERROR!?|(REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC|FIELD|BLOCKED)!)|Err:\d{3}"
)


class Axis(Enum):
    """The direction in which cells follow each other."""

    DOWN = auto()
    ACROSS = auto()

    @property
    def other(self) -> "Axis":
        """The axis that crosses this one."""
        return Axis.ACROSS if self is Axis.DOWN else Axis.DOWN

    def cell(self, line: int, position: int) -> Cell:
        """The cell at a position of a line. Going down, a line is a column."""
        return Cell(position, line) if self is Axis.DOWN else Cell(line, position)

    def split(self, cell: Cell) -> tuple[int, int]:
        """A cell's line, and its position in that line."""
        return (cell.column, cell.row) if self is Axis.DOWN else (cell.row, cell.column)

    def positions(self, area: Area) -> tuple[int, int]:
        """The first and last position of an area. Going down, those are its rows."""
        return (area.top, area.bottom) if self is Axis.DOWN else (area.left, area.right)

    def is_in_line(self, area: Area, line: int) -> bool:
        """Whether all of an area lies in this one line."""
        return self.other.positions(area) == (line, line)

    def step(self, cell: Cell, steps: int) -> Cell:
        """The cell that lies this many positions further."""
        line, position = self.split(cell)
        return self.cell(line, position + steps)


class Content(Enum):
    """The kind of value in a cell, whether it is typed or computed."""

    EMPTY = auto()
    NUMBER = auto()  # also the result of a formula that was saved without one
    DATE = auto()
    TEXT = auto()
    ERROR = auto()


class Sheet:
    """The values and formulas of a whole sheet, by file cell."""

    def __init__(self, name: str, grid: Grid, formulas: Mapping[Cell, Formula]) -> None:
        self.name = name
        self.grid = grid
        self.formulas = formulas
        self._rows = {row: i for i, row in enumerate(grid.file_rows.tolist())}
        self._columns = {column: j for j, column in enumerate(grid.file_columns.tolist())}

    def content(self, cell: Cell) -> Content:
        """The kind of value that a cell shows."""
        index = self._index(cell)
        code = BLANK if index is None else self.grid.codes[index]
        if code == BLANK:
            return Content.EMPTY
        if code == STORED:
            return Content.NUMBER
        if cell in self.errors:
            return Content.ERROR
        if cell in self.grid.typed and not isinstance(self.grid.typed[cell], bool):
            return Content.DATE
        text = self.text(cell)
        if text == UNSOLVED or (cell.column in self.grid.declared.codes and text.isdigit()):
            return Content.NUMBER
        return Content.TEXT if text else Content.EMPTY

    def content_of(self, area: Area) -> Content:
        """The kind of value in a cell, or for a range whether it has any number."""
        if area.is_one_cell:
            return self.content(Cell(area.top, area.left))
        return Content.NUMBER if self._numbers.any_in(area) else Content.EMPTY

    def has_amount(self, area: Area) -> bool:
        """Whether an area holds a number other than zero."""
        return self._amounts.any_in(area)

    def has_error(self, error: str, area: Area) -> bool:
        """Whether a cell of an area shows this error."""
        return error in self._by_error and self._by_error[error].any_in(area)

    def number(self, cell: Cell) -> float:
        """The number that a cell stores, or NaN."""
        index = self._index(cell)
        if index is None or self.grid.codes[index] != STORED:
            return math.nan
        return float(self.grid.values[index])

    def text(self, cell: Cell) -> str:
        """A cell's text without the spaces around it, or "" for a number."""
        return self._texts.get(cell, "")

    def is_typed_number(self, cell: Cell) -> bool:
        """Whether a cell holds a number that no formula gives."""
        is_number = not math.isnan(self.number(cell))
        return is_number and cell not in self.formulas and cell not in self.spilled

    def form(self, cell: Cell) -> str | None:
        """What a cell's formula has in common with its copies, or None if it has no formula."""
        return self._forms.get(cell)

    def is_in_run(self, cell: Cell, axis: Axis) -> bool:
        """Whether a cell has a formula, and the cell before or after it a copy of that."""
        form = self.form(cell)
        return form is not None and any(self.form(axis.step(cell, k)) == form for k in (-1, 1))

    @cached_property
    def errors(self) -> dict[Cell, str]:
        """The cells that show an error, such as #REF!."""
        flat, texts = self.grid.others
        is_error = np.asarray(pc.match_substring_regex(texts, f"^({_ERROR.pattern})$"))
        found = texts.filter(is_error).to_pylist()
        return dict(zip(self.cells_at(flat[is_error]), found, strict=True))

    @cached_property
    def spilled(self) -> dict[Cell, Formula]:
        """The filled cells of the array formulas that fill several."""
        found = {}
        for formula in self.formulas.values():
            if not formula.fills.is_one_cell:
                columns, rows = self.grid.slices_in(formula.fills)
                for row in self.grid.file_rows[rows].tolist():
                    for column in self.grid.file_columns[columns].tolist():
                        found[Cell(row, column)] = formula
        return found

    def cells_at(self, flat: np.ndarray) -> list[Cell]:
        """The file cells at these flat positions of the grid."""
        columns, rows = np.divmod(flat, max(self.grid.shape[1], 1))
        in_file = self.grid.file_rows[rows].tolist(), self.grid.file_columns[columns].tolist()
        return list(map(Cell, *in_file))

    @cached_property
    def _texts(self) -> dict[Cell, str]:
        flat = np.flatnonzero((self.grid.codes != BLANK) & (self.grid.codes != STORED))
        return dict(zip(self.cells_at(flat), self.grid.texts_at(flat).to_pylist(), strict=True))

    @cached_property
    def _forms(self) -> dict[Cell, str]:
        return {
            cell: formula.relative.lstrip("+").replace(" ", "")
            for cell, formula in self.formulas.items()
            if cell not in self.spilled
        }

    @cached_property
    def _numbers(self) -> "_Counts":
        return _Counts(self.grid, (self.grid.codes == STORED) | self._marked(self._unsolved))

    @cached_property
    def _amounts(self) -> "_Counts":
        return _Counts(self.grid, (self.grid.codes == STORED) & (self.grid.values != 0))

    @cached_property
    def _by_error(self) -> dict[str, "_Counts"]:
        cells = defaultdict[str, list[Cell]](list)
        for cell, error in self.errors.items():
            cells[error].append(cell)
        return {error: _Counts(self.grid, self._marked(cells[error])) for error in cells}

    @property
    def _unsolved(self) -> list[Cell]:
        return [cell for cell, text in self._texts.items() if text == UNSOLVED]

    def _marked(self, cells: list[Cell]) -> Mask:
        marked = np.zeros(self.grid.shape, dtype=bool)
        for cell in cells:
            marked[self._index(cell)] = True
        return marked

    def _index(self, cell: Cell) -> tuple[int, int] | None:
        i, j = self._rows.get(cell.row), self._columns.get(cell.column)
        return None if i is None or j is None else (j, i)


# Gives the sheet of this name, or None if it is hidden.
OpenSheet = Callable[[str], Sheet | None]


class _Counts:
    """Tells at once whether an area holds a marked cell, however large it is."""

    def __init__(self, grid: Grid, marked: Mask) -> None:
        self._grid = grid
        self._before = np.pad(marked, (1, 0)).cumsum(0, dtype=np.int32).cumsum(1, dtype=np.int32)

    def any_in(self, area: Area) -> bool:
        columns, rows = self._grid.slices_in(area)
        left, right = self._before[columns.start], self._before[columns.stop]
        return bool(right[rows.stop] - right[rows.start] > left[rows.stop] - left[rows.start])


def is_error(value: object) -> bool:
    """Whether a value is the text of an error, such as #REF!."""
    return isinstance(value, str) and bool(_ERROR.fullmatch(value))
