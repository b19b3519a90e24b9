"""Error values, each reported where it arises and not in the cells that inherit it."""

import re
from collections.abc import Iterator

from ddc.checks.formulas.fault import Fault, FaultKind
from ddc.checks.formulas.parts import without_texts
from ddc.checks.formulas.sheet import Axis, Content, OpenSheet, Sheet
from ddc.formats.addresses import Cell, cells_in
from ddc.formats.formulas.book import BookFormulas, Place
from ddc.formats.formulas.formula import Formula

_ASKS_FOR_ERROR = re.compile(r"\bNA\(\s*\)")
_NOT_AVAILABLE = "#N/A"
_DIVISION = "#DIV/0!"
# Their results depend on where the file lies, and are new at each opening.
_ABOUT_THE_FILE = {"CELL", "INFO"}
_MEANINGS = {
    "#REF!": "it refers to a cell that was deleted or is out of reach",
    _DIVISION: "it divides by zero or by an empty cell",
    _NOT_AVAILABLE: "it does not find what it looks up",
    "#VALUE!": "an input is of the wrong kind, such as text in place of a number",
    "#NAME?": "it uses a name or function that is unknown",
    "#NUM!": "its inputs allow no result",
    "#SPILL!": "other cells are in the way of its results",
}


def error_values(sheet: Sheet, book: BookFormulas | None, open_sheet: OpenSheet) -> Iterator[Fault]:
    """Yield the errors that are typed or pasted in, and the formulas in which one arises."""
    for cell, error in sheet.errors.items():
        formula = sheet.formulas.get(cell) or sheet.spilled.get(cell)
        if formula is None or book is None:
            yield Fault(
                cell=cell,
                kind=FaultKind.ERROR,
                reason=f"The cell holds the error {error} in place of a value.",
                alike=f"{error} held",
                summary=f"hold the error {error} in place of a value.",
            )
        elif formula.cell == cell and _is_source(sheet, formula, book, open_sheet):
            meaning = f": {_MEANINGS[error]}" if error in _MEANINGS else ""
            yield Fault(
                cell=cell,
                kind=FaultKind.ERROR,
                reason=f"Its formula gives {error}{meaning}.",
                alike=error,
                summary=f"have a formula that gives {error}{meaning}.",
            )


def _is_source(sheet: Sheet, formula: Formula, book: BookFormulas, open_sheet: OpenSheet) -> bool:
    cell = formula.cell
    error = sheet.errors[cell]
    code = without_texts(formula.text).upper()
    if error == _NOT_AVAILABLE and (_NOT_AVAILABLE in code or _ASKS_FOR_ERROR.search(code)):
        return False
    if error in code:
        return True
    places = list(book.reads(sheet.name, formula))
    if (
        _is_in_unused_row(sheet, cell, places)
        or book.functions(sheet.name, formula) & _ABOUT_THE_FILE
    ):
        return False
    for name, area in places:
        other = open_sheet(name)
        is_own = name == sheet.name and bool(cells_in([area], [cell]))
        if other and not is_own and other.has_error(error, area):
            return False
    return not (error == _DIVISION and _waits_for_input(places, open_sheet))


def _is_in_unused_row(sheet: Sheet, cell: Cell, places: list[Place]) -> bool:
    """Whether a formula reads its own row, and was filled down to where nothing is typed yet."""
    reads_its_row = any(
        name == sheet.name and area.top == area.bottom == cell.row for name, area in places
    )
    if not (reads_its_row and sheet.is_in_run(cell, Axis.DOWN)):
        return False
    in_row = (Cell(cell.row, column) for column in sheet.grid.file_columns.tolist())
    if any(one not in sheet.formulas and sheet.content(one) != Content.EMPTY for one in in_row):
        return False
    return any(
        area.top == cell.row and sheet.content_of(area) == Content.EMPTY for _, area in places
    )


def _waits_for_input(places: list[Place], open_sheet: OpenSheet) -> bool:
    """Whether a formula reads no number but zeros, as in a form that is not filled in yet."""
    sheets = [(open_sheet(name), area) for name, area in places]
    return bool(sheets) and not any(
        sheet is None or sheet.has_amount(area) for sheet, area in sheets
    )
