"""A sheet of an xlsx, xlsm, xls or ods file as a Grid."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pyarrow as pa

from ddc.errors import InputError, listing
from ddc.tables.cells.grid import Grid
from ddc.tables.readers.sheet_choice import Chosen, sheet_with_data
from ddc.tables.readers.sheet_sources import SheetValues, open_sheets

NEEDS_PASSWORD = "The workbook is protected by a password. Save a copy without the password."


@dataclass(frozen=True)
class Workbook:
    """A workbook's format and sheets, and the sheet that was read."""

    kind: str
    sheets: list[str]
    sheet: str
    passed_over: Sequence[str] = ()  # sheets with numbers, that were taken for lists of contents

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
            sheet, grid, passed_over = sheet_with_data(self._visible or self.sheets, self.grid)
        else:
            sheet, passed_over = self._named(asked), []
            grid = self.grid(sheet)
        return grid, Workbook(self._kind, self.sheets, sheet, passed_over)

    def grid(self, sheet: str) -> Grid:
        with damage_as_input_error(self._kind):
            cells = self._source.cells(sheet)
            from ddc.tables.xlsx import declarations as d, package, sheet_xml
            from ddc.tables.readers.declared_cells import declared

            if self._kind not in ("xlsx", "xlsm"):
                return _grid_of(cells)
            pk = self._source._package
            part = pk.sheets()[sheet]
            x = sheet_xml.SheetXml(pk.read(part))
            found = declared(
                cells.values,
                cells.columns,
                d.merged_areas(x),
                list(d.tables_of(pk, part)),
                d.formats_of_numbers(pk, x),
            )
            return replace(_grid_of(cells), declared=found)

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
        total = round(value.total_seconds())
        minutes, seconds = divmod(abs(total), 60)
        return f"{'-' * (total < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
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
