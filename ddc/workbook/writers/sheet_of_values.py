"""One sheet of a workbook that comes back as values alone, with the edits of all its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ddc.arrays import Integers, Mask, positions_in
from ddc.formats.addresses import WHOLE_SHEET, Area, Cell, address
from ddc.formats.formulas.deletion import Cut, Deletion
from ddc.formats.grid import Grid
from ddc.formats.xlsx.capacity import check_sheet_size
from ddc.formats.xlsx.creating.block import Block, Values, row_slices
from ddc.formats.xlsx.creating.sheets import Sheet
from ddc.formats.xlsx.editing.styles import Styles
from ddc.workbook.writers.cell_values import GridValues, SparseCells
from ddc.workbook.writers.edits import Part
from ddc.workbook.writers.mark_column import mark_column_cells
from ddc.workbook.writers.sheets import GridCells, column_widths, table_cells

_NOWHERE = -1


@dataclass(frozen=True, eq=False)
class SheetOfValues:
    """Lays out a sheet's cells as they are once its dropped rows have closed up."""

    name: str
    grid: Grid
    parts: Sequence[Part]
    results: Mapping[Cell, object]  # the new ones, by file cell
    deletion: Deletion

    def sheet(self, styles: Styles, notes: Mapping[Cell, str]) -> Sheet:
        """Return the new sheet. The `notes` are by the cells of the file as it was read."""
        rows, columns = self._lines(of_columns=False), self._lines(of_columns=True)
        width = int(columns.max(initial=0)) + 1
        check_sheet_size(int(rows.max(initial=0)) + 1, width)
        layers = self._layers(styles)

        def old_address(i: int, j: int) -> str:
            down, across = self._sources(rows[[i]], columns[[j]])
            return address(int(down[0]), int(across[0]))

        landed = ((self.deletion.cell(self.name, cell), note) for cell, note in notes.items())
        # In a transposed table, the hidden rows are hidden variables.
        tables = [table for table, _ in self.parts]
        variables = (
            t.file_columns[j] for t in tables if t.grid.transposed for j in t.hidden_columns
        )
        hidden = (Cell(WHOLE_SHEET.bottom, j) for j in self.grid.declared.hidden_columns)
        return Sheet(
            rows=rows,
            columns=columns,
            blocks=(
                self._block(rows[part], columns, layers)
                for part in row_slices(len(rows), len(columns))
            ),
            widths=column_widths(width, tables),
            notes={cell: note for cell, note in landed if cell},
            hidden_rows=frozenset(variables),
            hidden_columns=frozenset(
                new.column for cell in hidden if (new := self.deletion.cell(self.name, cell))
            ),
            describe_cell=old_address if self.parts else None,
        )

    def _layers(self, styles: Styles) -> list[tuple[Grid, Area, GridCells]]:
        """Where the cells come from: the sheet as it is, and over it each table."""
        plain = GridValues(self.grid, self.results)

        def unstyled(columns: Integers, rows: Integers) -> tuple[Values, Integers]:
            return plain.at(columns, rows), np.zeros(len(rows), dtype=np.int64)

        layers: list[tuple[Grid, Area, GridCells]] = [(self.grid, WHOLE_SHEET, unstyled)]
        for table, edits in sorted(self.parts, key=lambda part: not part[1].is_empty):
            cells = table_cells(table, replace(edits, results=self.results), styles)
            layers.append((table.grid, table.area, cells))
        return layers

    def _block(
        self, rows: Integers, columns: Integers, layers: list[tuple[Grid, Area, GridCells]]
    ) -> Block:
        down, across = self._sources(rows, columns)
        values, styles = Values.empty(len(down)), np.zeros(len(down), dtype=np.int64)
        for grid, area, cells in layers:
            places = (across, down) if grid.transposed else (down, across)
            i, j = (
                positions_in(grid.file_rows, places[0]),
                positions_in(grid.file_columns, places[1]),
            )
            is_there = _lie_in(area, down, across) & (i >= 0) & (j >= 0)
            if is_there.any():
                new, styles[is_there] = cells(j[is_there], i[is_there])
                values = values.with_cells(is_there, new)
        return Block(rows=rows, values=values, styles=styles)

    def _lines(self, of_columns: bool) -> Integers:
        """The rows or columns of the new sheet that may have a filled cell."""
        lines = self.grid.file_columns if of_columns else self.grid.file_rows
        for cut in self.deletion.cuts(self.name):
            if cut.of_columns == of_columns:
                own = cut.upright(cut.within)
                moving = np.setdiff1d(lines[(own.top <= lines) & (lines <= own.bottom)], cut.lines)
                landed = moving - np.searchsorted(cut.lines, moving)
                lines = landed if cut.within == WHOLE_SHEET else np.union1d(lines, landed)
        return lines

    def _sources(self, rows: Integers, columns: Integers) -> tuple[Integers, Integers]:
        """For each cell of these new rows and columns, the old row and column that it shows."""
        new = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        old = new[0].copy(), new[1].copy()
        for cut in self.deletion.cuts(self.name):
            is_moved = _lie_in(cut.within, *new)
            old[cut.of_columns][is_moved] = _old_lines(cut, new[cut.of_columns][is_moved])
        for k, (row, column) in self._exceptions.among(_flat(*old)).items():
            old[0][k], old[1][k] = row, column
        return old

    @cached_property
    def _exceptions(self) -> SparseCells:
        """The cells that show another: none for earlier marks, and a merged label that moves on."""
        marks = (cell for part in self.parts for cell in mark_column_cells(*part))
        shown = dict.fromkeys(marks, Cell(_NOWHERE, _NOWHERE))
        for area in self.grid.declared.merged if self.deletion.cuts(self.name) else ():
            first = self.deletion.first_left(self.name, area)
            if first and first != (area.top, area.left):
                shown[first] = Cell(area.top, area.left)
        rows, columns = np.array(list(shown), dtype=np.int64).reshape(-1, 2).T
        return SparseCells(dict(zip(_flat(rows, columns).tolist(), shown.values(), strict=True)))


def _flat(rows: Integers, columns: Integers) -> Integers:
    return np.asarray(rows * 2**31 + columns)


def _lie_in(area: Area, rows: Integers, columns: Integers) -> Mask:
    top, bottom, left, right = area
    return np.asarray((top <= rows) & (rows <= bottom) & (left <= columns) & (columns <= right))


def _old_lines(cut: Cut, new: Integers) -> Integers:
    """The line that lands on each of these. None lands on the last lines of the cut's area."""
    # Each deleted line would land where the next one that is left does.
    gaps = np.asarray(cut.lines) - np.arange(len(cut.lines))
    old = new + gaps.searchsorted(new, "right")
    return np.where(old <= cut.upright(cut.within).bottom, old, _NOWHERE)
