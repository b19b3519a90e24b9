"""A sheet of an xlsx, xlsm, xlsb, xls or ods file as a Grid."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ddc.errors import InputError, listing
from ddc.tables import limits
from ddc.tables.grid import NUMBER, Grid

PROTECTED = "The workbook is protected by a password. Save a copy without the password."


@dataclass(frozen=True)
class Workbook:
    kind: str
    sheets: list[str]
    sheet: str

    @property
    def description(self) -> str:
        return f'the sheet "{self.sheet}" of an {self.kind} workbook'


class WorkbookReader:
    def __init__(self, content: bytes, kind: str) -> None:
        self._kind = kind
        with _damage_as_input_error(kind):
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self._visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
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
        with _damage_as_input_error(self._kind):
            cells = self._book.get_sheet_by_name(sheet)
            limits.check_shape(cells.height, cells.width)
            top, left = cells.start or (0, 0)
            rows = cells.to_python()
        width = len(rows[0]) if rows else 0
        return grid_of(rows, top + np.arange(len(rows)), left + np.arange(width))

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
            if np.count_nonzero(numbers >= 2) >= 20:
                return sheet, grid
            score = int(numbers.sum()) + (grid.shape[0] > 0)
            if best is None or score > best[0]:
                best = score, sheet, grid
        assert best is not None
        return best[1], best[2]


def grid_of(rows: list[list[Any]], row_places: np.ndarray, column_places: np.ndarray) -> Grid:
    width, height = len(column_places), len(row_places)
    cells = np.array(rows, dtype=object).reshape(height, width).T
    stored = np.full((width, height), np.nan)
    typed: dict[tuple[int, int], object] = {}
    texts = []
    no_text = pa.repeat("", height)
    for j, column in enumerate(cells):
        types = np.fromiter(map(type, column), dtype=object, count=height)
        is_number = (types == float) | (types == int)  # noqa: E721
        stored[j, is_number] = column[is_number]
        if is_number.all():
            texts.append(no_text)
            continue
        column[is_number] = ""
        for i in np.flatnonzero(~is_number & (types != str)):  # noqa: E721
            typed[int(row_places[i]), int(column_places[j])] = column[i]
            column[i] = as_text(column[i])
        texts.append(pa.array(column, pa.string()))
    text = pa.concat_arrays(texts) if texts else pa.array([], pa.string())
    return Grid(text, row_places, column_places, stored, typed)


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


@contextmanager
def _damage_as_input_error(kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError as error:
        raise InputError(PROTECTED) from error
    # A panic in calamine's Rust arrives as a BaseException.
    except BaseException as error:
        raise damaged(kind) from error


def damaged(kind: str) -> InputError:
    return InputError(
        f"The {kind} file is damaged or incomplete. Open it in a spreadsheet program and save it "
        "again, or get a new copy."
    )
