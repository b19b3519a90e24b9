"""The value of any of a grid's cells, as a new file gets it. No copy of the whole is made."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ddc.arrays import Integers, positions_in
from ddc.formats.addresses import Cell
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.grid import Grid
from ddc.formats.plain_numbers import BLANK, STORED
from ddc.formats.text.delimited import TextFile
from ddc.formats.xlsx.creating.block import Values
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits
from ddc.workbook.writers.typed_values import typed_values


class SparseCells:
    """Values for a few of a grid's cells, keyed by their flat positions."""

    def __init__(self, by_position: Mapping[int, object]) -> None:
        flat = np.fromiter(by_position, np.int64)
        order = flat.argsort()
        self._flat = flat[order]
        self._values = np.fromiter(by_position.values(), object)[order]

    def among(self, flat: Integers) -> dict[int, Any]:
        """Return the values that these flat positions have, keyed by their index in `flat`."""
        found = positions_in(self._flat, flat)
        at = np.flatnonzero(found >= 0)
        return dict(zip(at.tolist(), self._values[found[at]], strict=True))


class GridValues:
    """Gives a grid's cells as the file stores them: numbers and dates as such, the rest as text."""

    def __init__(self, grid: Grid, results: Mapping[Cell, object] | None = None) -> None:
        """`results` replace those that the file stores for its formulas, by file cell."""
        self.grid = grid
        self._typed = self._placed(grid.typed)
        self._results = self._placed(results or {})

    def _placed(self, by_file_cell: Mapping[Any, object]) -> SparseCells:
        grid = self.grid
        places = np.array(list(by_file_cell), dtype=np.int64).reshape(-1, 2).T
        down, across = places[::-1] if grid.transposed else places
        rows = positions_in(grid.file_rows, down)
        columns = positions_in(grid.file_columns, across)
        # A cell that the grid lacks gets a position that none has.
        flat = np.where((rows >= 0) & (columns >= 0), grid.flat(columns, rows), -1)
        return SparseCells(dict(zip(flat.tolist(), by_file_cell.values(), strict=True)))

    def at(self, columns: Integers, rows: Integers) -> Values:
        """The cells of these grid indices, which are broadcast against each other."""
        return self._with_numbers(self.grid.flat(columns, rows), np.nan)

    def _with_numbers(self, flat: Integers, known: Any) -> Values:
        """The cells as the file has them, but for those whose number is known."""
        grid = self.grid
        is_known = np.broadcast_to(np.isfinite(known), flat.shape)
        stored = np.where(grid.codes.ravel()[flat] == STORED, grid.values.ravel()[flat], np.nan)
        numbers = np.where(is_known, known, stored)
        is_text = np.isnan(numbers)
        texts = grid.take_text(flat[is_text]).take(pa.array(is_text.cumsum() - 1, mask=~is_text))
        # A known number replaces a typed value, so it is looked up at a position that none has.
        others = self._typed.among(np.where(is_known, -2, flat))
        return Values(numbers=numbers, texts=texts, others=others | self._results.among(flat))


def _spaced_texts(table: Table) -> dict[int, object]:
    """By flat position, the texts of a delimited file that have spaces around them.

    The grid lacks those spaces. Where every field of a column starts with one, as after each comma
    of some files, they belong to the separator.
    """
    file, grid, layout = table.origin, table.grid, table.layout
    if not isinstance(file, TextFile) or file.separator == " ":
        return {}
    rows = np.append(layout.header, layout.rows)
    found = dict[int, object]()
    for j, column in enumerate(layout.columns.tolist()):
        filled = rows[grid.codes[column, rows] != BLANK]
        if table.is_bare(j) or not filled.size:
            continue
        places = np.broadcast_arrays(grid.file_rows[filled], grid.file_columns[column])
        records, positions = places[::-1] if grid.transposed else places
        before, after = file.spaces_around(records, positions)
        if not before[positions > 0].all() or not positions.any():
            spaced = np.flatnonzero(before | after)
            texts = file.unquoted_fields(records[spaced], positions[spaced])
            flat = grid.flat(np.array(column), filled[spaced]).tolist()
            found |= {k: text for k, text in zip(flat, texts, strict=True) if text is not None}
    return found


class CleanedValues(GridValues):
    """A table's grid with the changes made. Numbers are numbers, unless they carry a unit."""

    def __init__(self, table: Table, edits: Edits) -> None:
        super().__init__(table.grid, edits.results)
        self.table = table
        self._is_bare = np.array([table.is_bare(j) for j in range(len(table.names))])
        # A new formula gives way to its result.
        new = {c: v for c, v in edits.new_values.items() if not isinstance(v, NewFormula)}
        styles = {j: table.column(j).style for j in table.units if table.stores_text(j)}
        written: dict[Any, object] = {
            cell: styles[cell.column].text(value)
            if cell.column in styles and value is not None
            else value
            for cell, value in new.items()
        }
        written |= {c: typed for c, typed in typed_values(table, new).items() if typed is not None}
        changed = zip(table.flat(written).tolist(), written.values(), strict=True)
        self._new = SparseCells({**_spaced_texts(table), **dict(changed)})

    def at(self, columns: Integers, rows: Integers) -> Values:
        """Return the cells of these grid indices, with the changes made."""
        layout = self.table.layout
        flat = self.grid.flat(columns, rows)
        j = positions_in(layout.columns, columns)
        i = positions_in(layout.rows, rows)
        is_read = (j >= 0) & self._is_bare[j] & (i >= 0)
        known = np.where(is_read, self.table.numbers.values[j, i], np.nan)
        values = self._with_numbers(flat, known.ravel())
        values.others.update(self._new.among(flat))
        return values
