"""The range that a workbook formats as a table, which leaves nothing to guess."""

import numpy as np

from ddc.arrays import Integers
from ddc.formats.declared import DeclaredTable
from ddc.formats.grid import Grid
from ddc.values.shapes import EMPTY, NUMBER


def declared_table(grid: Grid) -> DeclaredTable | None:
    """The largest table. None if the data lie outside the tables."""
    tables = [table for table in grid.declared.tables if not grid.transposed]
    if not tables:
        return None
    counted = grid.has(NUMBER) if grid.has(NUMBER).any() else ~grid.has(EMPTY)
    sizes = {table: int(counted[np.ix_(*within(grid, table))].sum()) for table in tables}
    if 2 * sum(sizes.values()) < counted.sum():
        return None
    return max((table for table in tables if sizes[table]), key=sizes.__getitem__, default=None)


def within(grid: Grid, table: DeclaredTable) -> tuple[Integers, Integers]:
    """The grid's columns and rows that a table covers."""
    top, bottom, left, right = table.area
    columns = np.arange(*grid.file_columns.searchsorted([left, right + 1]))
    return columns, np.arange(*grid.file_rows.searchsorted([top, bottom + 1]))
