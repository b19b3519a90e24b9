"""An index of the columns of a workbook that may be lists: those whose values hardly repeat.

It is made once for a file, from the cells alone. No table needs to be found or checked first.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ddc.arrays import Integers
from ddc.checks.lookups.code_lists import grid_of
from ddc.errors import InputError
from ddc.formats.addresses import Area
from ddc.formats.formulas.book import Place
from ddc.formats.grid import Grid
from ddc.formats.plain_numbers import BLANK, STORED
from ddc.formats.sheets.reading import Workbook
from ddc.workbook import Table
from ddc.workbook.writers.change_log import is_change_sheet

FEWEST_KEYS = 4
NEARLY_UNIQUE = 0.9  # the share of a list's cells that are distinct
_TOP_CELLS = 4  # one of these is the header, and any before it are titles
_SAMPLE = 200


class KeyColumn(NamedTuple):
    """Cells under each other that may be a list, with its header and any titles."""

    place: Place
    size: int  # how many values are distinct
    headers: list[tuple[str, ...]]  # the row of names through each of its top cells
    names: list[str]  # those cells, in lower case
    is_whole: bool = True  # False if its column holds other runs of cells too


@dataclass(frozen=True)
class KeyIndex:
    """Finds the lists that hold a key, by the hash of that key."""

    columns: Sequence[KeyColumn]
    hashes: NDArray[np.uint64]  # in order
    holders: Integers  # for each hash, a position in `columns`

    def holding(self, texts: pa.Array) -> tuple[Integers, Integers]:
        """Each pair of a text and a list that holds it, in any case, as two arrays of positions."""
        hashes = _hashes(pc.utf8_lower(texts))
        starts = self.hashes.searchsorted(hashes)
        counts = self.hashes.searchsorted(hashes, "right") - starts
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        holders = self.holders[np.repeat(starts, counts) + within]
        return np.repeat(np.arange(len(hashes)), counts), holders


def key_index(table: Table) -> KeyIndex:
    """The index of all sheets of a table's workbook, also the hidden ones."""
    return table.source.parsed.keep("key columns", None, lambda: _index(table))


def header_through(grid: Grid, row: int, column: int) -> tuple[str, ...]:
    """The filled cells that adjoin a cell in its row, with itself, in lower case."""
    is_filled = grid.codes[:, row] != BLANK
    if not is_filled[column]:
        return ()
    # Columns with the same count of empty ones before them lie together.
    gaps = grid.file_columns - is_filled.cumsum()
    together = np.flatnonzero(is_filled & (gaps == gaps[column]))
    return tuple(pc.utf8_lower(grid.texts(together, np.array([row]))).to_pylist())


def _index(table: Table) -> KeyIndex:
    assert isinstance(table.origin, Workbook)
    columns = []
    hashes = [np.zeros(0, np.uint64)]
    for sheet in table.origin.sheets:
        with suppress(InputError):  # a damaged sheet holds no list
            grid = grid_of(table, sheet)
            for column, keys in () if is_change_sheet(sheet, grid) else _key_columns(sheet, grid):
                columns.append(column)
                hashes.append(_hashes(keys))
    holders = np.repeat(np.arange(len(columns)), [column.size for column in columns])
    every = np.concatenate(hashes)
    order = every.argsort(kind="stable")
    return KeyIndex(columns=columns, hashes=every[order], holders=holders[order])


def _hashes(keys: pa.Array) -> NDArray[np.uint64]:
    return pd.util.hash_array(keys.to_numpy(zero_copy_only=False), categorize=False)


def _key_columns(sheet: str, grid: Grid) -> Iterator[tuple[KeyColumn, pa.Array]]:
    """A whole column may be one list with gaps. Else each of its runs may be one."""
    for j in range(grid.shape[0]):
        filled = np.flatnonzero(grid.codes[j] != BLANK)
        if whole := _key_column(sheet, grid, j, filled):
            yield whole
            continue
        runs = np.split(filled, np.flatnonzero(np.diff(grid.file_rows[filled]) > 1) + 1)
        for rows in runs if len(runs) > 1 else ():
            if found := _key_column(sheet, grid, j, rows):
                yield found[0]._replace(is_whole=False), found[1]


def _key_column(
    sheet: str, grid: Grid, column: int, rows: Integers
) -> tuple[KeyColumn, pa.Array] | None:
    if len(rows) < FEWEST_KEYS:
        return None
    sample = rows[:_SAMPLE]
    numbers = grid.values[column, sample[grid.codes[column, sample] == STORED]]
    if 2 * np.count_nonzero(numbers != np.floor(numbers)) > len(sample):
        return None  # measurements
    texts = pc.utf8_lower(grid.texts(np.array([column]), rows))
    keys = texts.unique()
    if len(keys) < max(NEARLY_UNIQUE * len(rows), FEWEST_KEYS):
        return None
    top, left = grid.file_cell(rows[0], column)
    area = Area(top=top, bottom=int(grid.file_rows[rows[-1]]), left=left, right=left)
    # A pivot table lists what the data holds, typos and all.
    if any(area.overlaps(pivot) for pivot in grid.declared.pivots):
        return None
    found = KeyColumn(
        place=Place(sheet, area),
        size=len(keys),
        headers=[
            header_through(grid, row, column)
            for row in rows[:_TOP_CELLS]
            if grid.codes[column, row] != STORED
        ],
        names=texts[:_TOP_CELLS].to_pylist(),
    )
    return found, keys
