"""The values of a workbook's cells as its formulas read them: a date is its number of days."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, cached_property

import numpy as np

from ddc.arrays import positions_in
from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.recalculating.changes import ErrorValue, PastLimit, Value
from ddc.formats.formulas.recalculating.engine import ERROR_KINDS
from ddc.formats.sheets.reading import damage_as_input_error, open_sheets
from ddc.formats.sheets.values import SheetSource, SheetValues
from ddc.formats.xlsx.serials import Shown, Timed, serial_of, typed_value
from ddc.values.number_formats import as_shown

_SHOWN = {
    datetime.date: Shown.DATE,
    datetime.datetime: Shown.DATE,
    datetime.time: Shown.CLOCK,
    datetime.timedelta: Shown.DURATION,
}


class WorkbookCells:
    """Reads each sheet on demand. A Grid will not do, as it turns some numbers into codes."""

    def __init__(self, content: bytes, kind: str, from_1904: bool) -> None:
        self._content = content
        self._kind = kind
        self._from_1904 = from_1904
        self._sheets: dict[str, SheetValues] = {}

    @cached_property
    def _source(self) -> SheetSource:
        return open_sheets(self._content, self._kind)

    def within(self, sheet: str, areas: Collection[Area]) -> dict[Cell, Value]:
        """Return the filled cells of these areas. Raise PastLimit if they are too many."""
        cells = self._sheet(sheet)
        top, bottom, left, right = np.array(list(areas), dtype=np.int64).reshape(-1, 4).T
        rows = cells.rows.searchsorted(top), cells.rows.searchsorted(bottom, "right")
        columns = cells.columns.searchsorted(left), cells.columns.searchsorted(right, "right")
        # Summed up, the corners count the areas over each cell, however much those overlap.
        corners = np.zeros(np.add(cells.values.shape, 1), dtype=np.int32)
        for i, j in np.ndindex(2, 2):
            np.add.at(corners, (rows[i], columns[j]), 1 if i == j else -1)
        counts = corners.cumsum(axis=0, out=corners).cumsum(axis=1, out=corners)
        down, across = np.nonzero(counts[:-1, :-1])
        values = cells.values[down, across]
        filled = np.flatnonzero(values != "")
        if len(filled) > limits.MOST_RECALCULATED_CELLS:
            raise PastLimit
        places = map(
            Cell, cells.rows[down[filled]].tolist(), cells.columns[across[filled]].tolist()
        )
        return dict(zip(places, map(self._value, values[filled]), strict=True))

    def at(self, sheet: str, cells: Sequence[Cell]) -> Iterator[Value]:
        """Yield the value of each cell, which is "" for an empty one."""
        return map(self._value, self._as_read(sheet, cells))

    def as_shown(
        self, sheet: str, results: Mapping[Cell, Value | None], codes: Collection[int]
    ) -> dict[Cell, object]:
        """Return new results as a reader would: as dates, times or `codes` where the old were."""
        found = self._sheet(sheet)

        @cache
        def usual(column: int) -> Shown | None:
            values = found.values[:, found.columns == column].ravel()
            kinds = Counter(_SHOWN.get(type(one)) for one in values if not isinstance(one, str))
            return kinds.most_common(1)[0][0] if kinds else None

        def shown(column: int, value: Value | None, old: object) -> object:
            if not isinstance(value, float):
                return value
            if column in codes and value >= 0 and value.is_integer():
                return as_shown(int(value), found.formats[column])
            # A text or an error says nothing of its cell's format.
            kind = usual(column) if isinstance(old, str) else _SHOWN.get(type(old))
            return typed_value(value, kind, self._from_1904) if kind else value

        olds = zip(results.items(), self._as_read(sheet, list(results)), strict=True)
        return {cell: shown(cell.column, value, old) for (cell, value), old in olds}

    def _as_read(self, sheet: str, cells: Sequence[Cell]) -> np.ndarray:
        found = self._sheet(sheet)
        rows, columns = np.array(cells, dtype=np.int64).reshape(-1, 2).T
        down, across = positions_in(found.rows, rows), positions_in(found.columns, columns)
        is_there = (down >= 0) & (across >= 0)
        values = np.full(len(cells), "", dtype=object)
        values[is_there] = found.values[down[is_there], across[is_there]]
        return values

    def hides_rows(self, sheet: str) -> bool:
        """Whether the sheet has hidden rows, or a filter that hides some."""
        return bool(self._sheet(sheet).hidden_rows)

    def _sheet(self, sheet: str) -> SheetValues:
        if sheet not in self._sheets:
            try:
                with damage_as_input_error(self._kind):
                    self._sheets[sheet] = self._source.cells(sheet)
            except InputError as error:  # it is damaged, or too large
                raise PastLimit from error
        return self._sheets[sheet]

    def _value(self, value: object) -> Value:
        if isinstance(value, float | bool):
            return value
        if isinstance(value, int):
            return float(value)
        serial = serial_of(value, self._from_1904) if isinstance(value, Timed) else None
        if serial is not None:
            return serial
        return ErrorValue(value) if value in ERROR_KINDS else str(value)
