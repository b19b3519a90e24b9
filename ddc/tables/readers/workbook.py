"""A sheet of an xlsx, xlsm, xls or ods file as a Grid."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pyarrow as pa

from ddc.errors import InputError, listing
from ddc.tables.cells.grid import Grid
from ddc.tables.cells.shapes import NUMBER
from ddc.tables.readers.sheet_sources import SheetValues, open_sheets

NEEDS_PASSWORD = "The workbook is protected by a password. Save a copy without the password."
_ROWS_OF_A_REAL_TABLE = 20


@dataclass(frozen=True)
class Workbook:
    """A workbook's format and sheets, and the sheet that was read."""

    kind: str
    sheets: list[str]
    sheet: str

    @property
    def description(self) -> str:
        return f'the sheet "{self.sheet}" of an {self.kind} workbook'

    @property
    def can_be_patched(self) -> bool:
        return self.kind in ("xlsx", "xlsm")


class WorkbookReader:
    """Opens a workbook once, and reads any of its sheets."""

    def __init__(self, content: bytes, kind: str) -> None:
        self._kind = kind
        with damage_as_input_error(kind):
            self._source = open_sheets(content, kind)
        self.sheets = list(self._source.visibility)
        self._visible = [name for name, visible in self._source.visibility.items() if visible]
        if not self.sheets:
            raise InputError("The workbook has no sheet with cells. Choose another file.")

    def read(self, asked: str | int | None) -> tuple[Grid, Workbook]:
        if asked is None:
            sheet, grid = self._sheet_with_data()
        else:
            sheet = self._named(asked)
            grid = self.grid(sheet)
        return grid, Workbook(self._kind, self.sheets, sheet)

    def grid(self, sheet: str) -> Grid:
        with damage_as_input_error(self._kind):
            return _grid_of(self._source.cells(sheet))

    def _named(self, asked: str | int) -> str:
        if isinstance(asked, Integral) and 0 <= int(asked) < len(self.sheets):
            return self.sheets[int(asked)]
        for same in (str, lambda name: str(name).strip().casefold()):
            for sheet in self.sheets:
                if same(sheet) == same(asked):
                    return sheet
        raise InputError(
            f'The workbook has no sheet "{asked}". Choose one of {listing(self.sheets, 20)}.'
        )

    def _sheet_with_data(self) -> tuple[str, Grid]:
        """The first visible sheet with a real table of numbers, or else the one with the most."""
        best: tuple[int, str, Grid] | None = None
        for sheet in self._visible or self.sheets:
            grid = self.grid(sheet)
            numbers = grid.has(NUMBER).sum(axis=0)
            if np.count_nonzero(numbers >= 2) >= _ROWS_OF_A_REAL_TABLE:
                return sheet, grid
            score = int(numbers.sum()) + (grid.shape[0] > 0)
            if best is None or score > best[0]:
                best = score, sheet, grid
        assert best is not None
        return best[1], best[2]


def _grid_of(cells: SheetValues) -> Grid:
    values, file_rows, file_columns = cells.values, cells.rows, cells.columns
    height, width = values.shape
    stored = np.full((width, height), np.nan)
    typed: dict[tuple[int, int], object] = {}
    texts = []
    no_text = pa.repeat("", height)
    for j, column in enumerate(values.T):
        types = np.fromiter(map(type, column), dtype=object, count=height)
        is_number = (types == float) | (types == int)  # noqa: E721
        stored[j, is_number] = column[is_number]
        if is_number.all():
            texts.append(no_text)
            continue
        column[is_number] = ""
        for i in np.flatnonzero(~is_number & (types != str)):  # noqa: E721
            typed[int(file_rows[i]), int(file_columns[j])] = column[i]
            column[i] = _as_text(column[i])
        texts.append(pa.array(column, pa.string()))
    text = pa.concat_arrays(texts) if texts else pa.array([], pa.string())
    return replace(Grid.of_text(text, stored, file_rows, file_columns), typed=typed)


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


@contextmanager
def damage_as_input_error(kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # Parsers fail on damage in many ways, and a panic in calamine is not even an Exception.
    except BaseException as error:
        if "encrypted" in str(error) or "password" in str(error):
            raise InputError(NEEDS_PASSWORD) from error
        raise InputError(
            f"The {kind} file is damaged or incomplete. Open it in a spreadsheet program and save "
            "it again, or get a new copy."
        ) from error
