"""What an argument of a formula, or a limit of a validation, stands for."""

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.book import BookFormulas, Place, area_in
from ddc.formats.formulas.references import references_in, shifted

_DEEPEST_NAME = 5  # names can stand for each other, also in a circle


def without_names(book: BookFormulas, sheet: str, text: str) -> str:
    """What a text stands for if it is a defined name, or else the text itself."""
    for _ in range(_DEEPEST_NAME):
        reference = next(references_in(text), None)
        if reference is None or reference[0] != text or not reference["name"]:
            break
        scopes = book.sheets_of(reference["sheets"]) if reference["sheets"] else [sheet]
        defined = book.defined(scopes[0], reference["name"]) if scopes else None
        # A name without $ means other cells wherever it is used, and seldom on purpose.
        if defined is None or shifted(defined.text, Cell(1, 1)) != defined.text:
            break
        text = defined.text.strip()
    return text


def place_of(book: BookFormulas, sheet: str, text: str, here: Cell, anchor: Cell) -> Place | None:
    """The cells that a text names, if it is one reference and nothing more.

    It was written for the cell `anchor` of the sheet, and is read in the cell `here`.
    """
    text = without_names(book, sheet, text)
    reference = next(references_in(text), None)
    if reference is None or reference[0] != text:
        return None
    if not reference["area"]:
        table = book.table(reference["name"])
        return table and Place(table.sheet, area_in(table, reference["fields"] or "", here.row))
    sheets = book.sheets_of(reference["sheets"]) if reference["sheets"] else [sheet]
    shift = Cell(here.row - anchor.row, here.column - anchor.column)
    return Place(sheets[0], Area.of(reference["area"], shift)) if len(sheets) == 1 else None
