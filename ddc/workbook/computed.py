"""The cells of a table that hold the results of a workbook's formulas."""

from collections.abc import Callable, Collection, Mapping
from enum import IntEnum
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ddc.arrays import Mask, positions_in
from ddc.formats.addresses import Area, Cell
from ddc.formats.files import Source
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.dependencies import BookCell
from ddc.formats.formulas.formula import Formula, NewFormula
from ddc.formats.formulas.links import SheetLinks
from ddc.formats.formulas.recalculating.changes import Changes, PastLimit, Results, Value
from ddc.formats.formulas.recalculating.recalculator import Recalculator
from ddc.formats.ods.formulas import ods_formulas
from ddc.formats.reading import Origin, workbook_reader
from ddc.formats.sheets.formulas.xls import xls_formulas
from ddc.formats.sheets.formulas.xlsb import xlsb_formulas
from ddc.formats.sheets.reading import Workbook, damage_as_input_error
from ddc.formats.sheets.stored import WorkbookCells
from ddc.formats.xlsx.formulas import book_formulas
from ddc.formats.xlsx.package import Package
from ddc.workbook.table import Table

_READERS: dict[str, Callable[[bytes], BookFormulas | None]] = {
    **dict.fromkeys(["xlsx", "xlsm"], lambda content: book_formulas(Package(content))),
    "ods": ods_formulas,
    "xls": xls_formulas,
    "xlsb": xlsb_formulas,
}
_KINDS: WeakKeyDictionary[Table, NDArray[np.uint8]] = WeakKeyDictionary()


class Computed(IntEnum):
    """What gives a cell its value."""

    NOT = 0
    BY_FORMULA = 1
    BY_ARRAY_FORMULA = 2  # which cannot be overwritten in one cell alone


def formulas_of(table: Table) -> BookFormulas | None:
    """The formulas of the table's whole workbook, or None if its format has none that we read."""
    return formulas_in(table.source, table.origin)


def formulas_in(source: Source, origin: Origin) -> BookFormulas | None:
    """The same, for a file whose tables are not read yet."""
    if not isinstance(origin, Workbook):
        return None

    def read() -> BookFormulas | None:
        with damage_as_input_error(origin.kind):
            return _READERS[origin.kind](source.content)

    return source.parsed.keep("formulas", None, read)


def sheets_read_by(table: Table) -> set[str]:
    """The sheets whose cells can alter the result of a formula on the table's sheet."""
    return sheet_links(table).reached_from(table.sheet or "")


def sheet_links(table: Table) -> SheetLinks:
    """Which sheets of the table's workbook read which."""
    book = formulas_of(table) or BookFormulas(sheets={})
    return table.source.parsed.keep("sheet links", None, lambda: SheetLinks(book))


def recalculated(table: Table, changes: Changes) -> Results:
    """The results that these changes alter anywhere in the table's workbook."""
    recalculator = _recalculator(table) if changes.values or changes.deletion else None
    return recalculator.after(changes) if recalculator else Results()


def results_of(table: Table, sheet: str, formulas: Mapping[Cell, str]) -> dict[Cell, Value]:
    """What each formula alone would give in its file cell, where that can be trusted."""
    recalculator = _recalculator(table) if formulas else None
    new = {cell: NewFormula(text) for cell, text in formulas.items()}
    return recalculator.each_alone(sheet, new) if recalculator else {}


def dependents_of(table: Table, cell: Cell) -> set[BookCell]:
    """The formulas of the whole workbook whose results rest on one cell of the table."""
    return resting_on(table, [BookCell(table.sheet or "", table.file_cell(*cell))])


def resting_on(table: Table, cells: Collection[BookCell]) -> set[BookCell]:
    """The same, for any cells of the table's workbook."""
    recalculator = _recalculator(table)
    return recalculator.dependents(cells) if recalculator else set()


def values_of_range(table: Table, formula: Formula) -> set[Value]:
    """The stored values of a range with $, or of a name for one. Any other formula has none."""
    book, stored, sheet = formulas_of(table), _stored(table), table.sheet or ""
    if book is None or stored is None or book.functions(sheet, formula):
        return set()
    places = set(book.reads(sheet, formula))
    if places != set(book.reads(sheet, formula.moved_by(1, 1))):
        return set()
    try:
        return {value for name, area in places for value in stored.within(name, [area]).values()}
    except PastLimit:
        return set()


def shown_results(table: Table, sheet: str, results: Results) -> dict[Cell, object]:
    """The new results on a sheet of the table's workbook, as a reader gives cells, or None."""
    values = results.by_sheet.get(sheet, {})
    stored = _stored(table) if results.values.get(sheet) else None
    if stored is None:
        return dict(values)
    reader = None if sheet == table.sheet else workbook_reader(table.source)
    grid = reader.grid(sheet) if reader else table.grid
    return stored.as_shown(sheet, values, grid.declared.codes)


def cells_of(table: Table, file_cells: Collection[Cell]) -> dict[Cell, Cell]:
    """The position in the frame of each of these file cells that lies in the table."""
    places = np.array(list(file_cells), dtype=np.int64).reshape(-1, 2).T
    down, across = places[::-1] if table.grid.transposed else places
    rows = positions_in(table.file_rows, down).tolist()
    columns = positions_in(np.array(table.file_columns), across).tolist()
    found = zip(file_cells, map(Cell, rows, columns), strict=True)
    return {where: cell for where, cell in found if min(cell) >= 0}


def _stored(table: Table) -> WorkbookCells | None:
    book, origin = formulas_of(table), table.origin
    if book is None or not isinstance(origin, Workbook):
        return None
    stored = WorkbookCells(table.source.content, origin.kind, book.from_1904)
    return table.source.parsed.keep("stored values", None, lambda: stored)


def _recalculator(table: Table) -> Recalculator | None:
    book, stored = formulas_of(table), _stored(table)
    if book is None or stored is None:
        return None
    return table.source.parsed.keep("recalculator", None, lambda: Recalculator(book, stored))


def computed(table: Table, cell: Cell) -> Computed:
    """Return whether a formula gives a cell its value, and which kind."""
    kinds = _kinds(table)
    return Computed.NOT if kinds is None else Computed(kinds[cell])


def are_computed(table: Table, column: int) -> Mask:
    """Mark the rows in which a formula gives this column its value."""
    kinds = _kinds(table)
    return np.zeros(len(table.file_rows), bool) if kinds is None else kinds[:, column] > 0


def has_formulas(table: Table) -> bool:
    """Whether any cell of the table holds the result of a formula."""
    kinds = _kinds(table)
    return kinds is not None and bool(kinds.any())


def _kinds(table: Table) -> NDArray[np.uint8] | None:
    if (book := formulas_of(table)) is None:
        return None
    if table not in _KINDS:
        formulas = book.sheets.get(table.sheet or "", {}).values()
        _KINDS[table] = _laid_out(table, [formula.fills for formula in formulas])
    return _KINDS[table]


def _laid_out(table: Table, areas: list[Area]) -> NDArray[np.uint8]:
    """The kind of each cell, as rows × columns of the frame."""
    grid = table.grid
    rows = table.file_rows
    columns = np.array(table.file_columns)
    down, across = (columns, rows) if grid.transposed else (rows, columns)
    kinds = np.zeros((len(down), len(across)), dtype=np.uint8)
    top, bottom, left, right = np.array(areas, dtype=np.int64).reshape(-1, 4).T
    ends = [down.searchsorted(top), down.searchsorted(bottom, "right")]
    ends += [across.searchsorted(left), across.searchsorted(right, "right")]
    for area, (first, last, start, stop) in zip(areas, np.transpose(ends).tolist(), strict=True):
        kind = Computed.BY_FORMULA if area.is_one_cell else Computed.BY_ARRAY_FORMULA
        kinds[first:last, start:stop] = kind
    return kinds.T if grid.transposed else kinds
