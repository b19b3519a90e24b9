"""A sheet of an xlsx, xlsm, xlsb, xls or ods file as a Grid."""

import datetime
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pyarrow as pa

from ddc.arrays import Integers
from ddc.errors import InputError, listing
from ddc.formats.declared import Declared
from ddc.formats.dialect import Dialect
from ddc.formats.grid import Grid
from ddc.formats.sheets.choice import sheet_with_data
from ddc.formats.sheets.ods import OdsSource
from ddc.formats.sheets.values import SheetSource, SheetValues
from ddc.formats.sheets.xls import XlsSource
from ddc.formats.sheets.xlsb import XlsbSource
from ddc.formats.sheets.xlsx import XlsxSource
from ddc.values.durations import duration_text
from ddc.values.number_formats import as_shown, is_amount_format, is_code_format

NEEDS_PASSWORD = "The workbook is protected by a password. Save a copy without the password."
_SOURCES: dict[str, Callable[[bytes], SheetSource]] = {
    "xlsx": XlsxSource,
    "xlsm": XlsxSource,
    "xlsb": XlsbSource,
    "xls": XlsSource,
    "ods": OdsSource,
}


@dataclass(frozen=True)
class Workbook:
    """A workbook's format and sheets, and the sheet that was read."""

    kind: str
    sheets: list[str]
    sheet: str
    passed_over: Sequence[str] = ()  # sheets with numbers, that were taken for lists of contents
    uses_formatting: bool = True

    @property
    def dialect(self) -> Dialect:
        """The settings that read this sheet again."""
        return Dialect(sheet=self.sheet, uses_formatting=self.uses_formatting)

    @property
    def description(self) -> str:
        """The sheet and the kind of workbook, in words."""
        return f'the sheet "{self.sheet}" of an {self.kind} workbook'

    @property
    def keeps_only_values(self) -> bool:
        """Whether an export loses its formats and formulas, which saving it as xlsx would keep."""
        return self.kind in ("xls", "xlsb")

    @property
    def can_be_patched(self) -> bool:
        """Whether it is an xlsx package, into which an export as xlsx writes its changes."""
        return self.kind in ("xlsx", "xlsm")


class WorkbookReader:
    """Opens a workbook once, and parses each of its sheets at most once."""

    def __init__(self, content: bytes, kind: str, uses_formatting: bool = True) -> None:
        self._kind = kind
        self._uses_formatting = uses_formatting
        self._grids: dict[str, Grid] = {}
        self._lock = threading.Lock()  # the parsers serve one thread at a time
        with damage_as_input_error(kind):
            self._source = open_sheets(content, kind)
        self.sheets = list(self._source.visibility)
        self.visible = [name for name, visible in self._source.visibility.items() if visible]
        if not self.sheets:
            raise InputError("The workbook has no sheet with cells. Choose another file.")

    def read(self, asked: str | int | None) -> tuple[Grid, Workbook]:
        """Read the sheet of this name or position, or with None the one that holds the data."""
        if asked is None:
            sheet, grid, passed_over = sheet_with_data(self.visible or self.sheets, self.grid)
        else:
            sheet = self.named(asked)
            passed_over = []
            grid = self.grid(sheet)
        return grid, Workbook(
            kind=self._kind,
            sheets=self.sheets,
            sheet=sheet,
            passed_over=passed_over,
            uses_formatting=self._uses_formatting,
        )

    def grid(self, sheet: str) -> Grid:
        """Return the cells of the sheet of this name."""
        with self._lock:
            if sheet not in self._grids:
                self._grids[sheet] = self._parse(sheet)
            return self._grids[sheet]

    def _parse(self, sheet: str) -> Grid:
        with damage_as_input_error(self._kind):
            cells = self._source.cells(sheet)
            declared = _declared(cells) if self._uses_formatting else Declared()
            rows = _among(cells.rows, cells.hidden_rows)
            columns = _among(cells.columns, cells.hidden_columns)
            declared = replace(declared, hidden_rows=rows, hidden_columns=columns)
            return replace(_grid_of(cells), declared=declared)

    def named(self, asked: str | int) -> str:
        """The exact name of the sheet that has this name, in any case, or this position."""
        if isinstance(asked, Integral) and 0 <= int(asked) < len(self.sheets):
            return self.sheets[int(asked)]
        for same in (str, lambda name: str(name).strip().casefold()):
            for sheet in self.sheets:
                if same(sheet) == same(asked):
                    return sheet
        raise InputError(
            f'The workbook has no sheet "{asked}". Choose one of {listing(self.sheets, 20)}.'
        )


def open_sheets(content: bytes, kind: str) -> SheetSource:
    """Open a workbook of this kind, such as "xlsx"."""
    return _SOURCES[kind](content)


def _declared(cells: SheetValues) -> Declared:
    """Sum up what is declared, and replace the codes among the values by the text they show."""
    codes = set()
    for column, code in cells.formats.items():
        if is_code_format(code) and column in cells.columns:
            values = cells.values[:, cells.columns.searchsorted(column)]
            numbers = [i for i, cell in enumerate(values) if type(cell) in (int, float)]
            if all(values[i] >= 0 and values[i] % 1 == 0 for i in numbers):
                values[numbers] = [as_shown(int(values[i]), code) for i in numbers]
                codes.add(column)
    amounts = {column for column, code in cells.formats.items() if is_amount_format(code)}
    return Declared(
        merged=cells.merged,
        tables=cells.tables,
        from_1904=cells.from_1904,
        validations=cells.validations,
        pivots=cells.pivots,
        codes=frozenset(codes),
        amounts=frozenset(amounts - codes),
    )


def _among(filled: Integers, spans: Sequence[range]) -> frozenset[int]:
    """The filled rows or columns within the spans, which may reach to the sheet's edge."""
    ends = filled.searchsorted([(span.start, span.stop) for span in spans]).tolist()
    return frozenset(k for first, past in ends for k in filled[first:past].tolist())


def _grid_of(cells: SheetValues) -> Grid:
    values = cells.values
    file_rows = cells.rows
    file_columns = cells.columns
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
            column[i] = as_text(column[i])
        texts.append(pa.array(column, pa.string()))
    text = pa.concat_arrays(texts) if texts else pa.array([], pa.string())
    return replace(Grid.of_text(text, stored, file_rows, file_columns), typed=typed)


def as_text(value: object) -> str:
    """Write a cell that is no number as a Grid holds it."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        return duration_text(datetime.timedelta(seconds=round(value.total_seconds())))
    return str(value)


@contextmanager
def damage_as_input_error(kind: str) -> Iterator[None]:
    """Turn whatever a parser raises for a damaged workbook into an InputError."""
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
