"""The values of a sheet, in the form that the readers of all workbook formats return."""

import io
from array import array
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from python_calamine import CalamineWorkbook

from ddc.arrays import Integers
from ddc.formats import limits
from ddc.formats.addresses import Area
from ddc.formats.declared import DeclaredTable, Validation

_SAMPLE_CELLS = 200_000


class SheetValues(NamedTuple):
    """The cells of one sheet, with their rows and columns in the file."""

    values: np.ndarray  # rows × columns of objects; "" is empty
    rows: Integers
    columns: Integers
    merged: Sequence[Area] = ()
    tables: Sequence[DeclaredTable] = ()
    formats: Mapping[int, str] = {}  # the usual number format of each file column
    hidden_rows: Sequence[range] = ()
    hidden_columns: Sequence[range] = ()
    from_1904: bool = False
    validations: Sequence[Validation] = ()
    pivots: Sequence[Area] = ()


class SheetSource(Protocol):
    """An open workbook."""

    visibility: dict[str, bool]  # for each worksheet, in order

    def cells(self, sheet: str) -> SheetValues:
        """Read a sheet's cells."""


def open_in_calamine(content: bytes) -> CalamineWorkbook:
    """Open a workbook from its bytes."""
    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def calamine_cells(book: CalamineWorkbook, sheet: str) -> SheetValues:
    """Read a sheet's cells, within the limits."""
    found = book.get_sheet_by_name(sheet, load_merged_cells=False)
    limits.check_shape(found.height, found.width)
    top, left = found.start or (0, 0)
    rows = found.to_python()
    height, width = len(rows), len(rows[0]) if rows else 0
    values = np.array(rows, dtype=object).reshape(height, width)
    return SheetValues(values=values, rows=top + np.arange(height), columns=left + np.arange(width))


class FilledCells:
    """Gathers a sheet's cells within the limits. The gaps between them take no memory."""

    def __init__(self, file_size: int) -> None:
        self._file_size = file_size
        self._rows, self._columns = array("q"), array("q")
        self._values: list[object] = []

    def add(self, row: int, column: int, value: object) -> None:
        """Add a cell, unless it is empty."""
        if value != "":
            self._rows.append(row)
            self._columns.append(column)
            self._values.append(value)

    def check_projected_size(self, share_read: float) -> None:
        """Refuse a huge sheet from its start, before it fills the memory."""
        if len(self._values) > _SAMPLE_CELLS:
            limits.check_estimated_cells(len(self._values) / share_read)

    def as_sheet(self, merged: Sequence[Area] = ()) -> SheetValues:
        """Return the cells as a rectangle without empty rows or columns."""
        # The file holds a repeated text once, but the table holds it for every cell.
        letters = sum(len(value) for value in self._values if isinstance(value, str))
        limits.check_unpacked_bytes(letters, self._file_size)
        rows, down = np.unique(self._rows, return_inverse=True)
        columns, across = np.unique(self._columns, return_inverse=True)
        limits.check_shape(len(rows), len(columns))
        values = np.full((len(rows), len(columns)), "", dtype=object)
        values[down, across] = np.array(self._values, dtype=object)
        return SheetValues(values=values, rows=rows, columns=columns, merged=merged)
