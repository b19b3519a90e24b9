"""A formula with its names and tables replaced by areas, and a sheet before each area."""

import re

from ddc.formats.addresses import Cell
from ddc.formats.formulas.book import BookFormulas, area_in
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import references_in, shifted

_LONGEST = 50_000  # names that use each other twice would double it at each step
_DEEPEST = 20


class _Unknown(Exception):
    """A formula reads another file, or a sheet or name that the workbook lacks."""


def spelled_out(book: BookFormulas, sheet: str, formula: Formula) -> str | None:
    """Return a text that reads the same on any sheet, or None if it has something unknown."""
    try:
        return _spelled_out(book, sheet, formula.in_cell, formula.cell, depth=0) or None
    except _Unknown:
        return None


def quoted_sheet(sheet: str) -> str:
    """Return a sheet's name as it may stand before a !."""
    return "'" + sheet.replace("'", "''") + "'"


def _spelled_out(book: BookFormulas, sheet: str, text: str, here: Cell, depth: int) -> str:
    if depth > _DEEPEST:
        raise _Unknown
    pieces = []
    done = length = 0
    for reference in references_in(text):
        is_function = reference["name"] and text.startswith("(", reference.end())
        if is_function and not reference["sheets"]:
            continue
        pieces += [text[done : reference.start()], _target(book, sheet, reference, here, depth)]
        done = reference.end()
        if (length := length + len(pieces[-1])) > _LONGEST:
            raise _Unknown
    return "".join([*pieces, text[done:]])


def _target(
    book: BookFormulas, sheet: str, reference: re.Match[str], here: Cell, depth: int
) -> str:
    sheets = book.sheets_of(reference["sheets"]) if reference["sheets"] else [sheet]
    name = reference["name"]
    if not sheets:
        raise _Unknown
    if reference["area"]:
        # The functions that take Jan:Dec!B2 take a list of areas as well.
        return ",".join(f"{quoted_sheet(one)}!{reference['area']}" for one in sheets)
    if table := book.table(name):
        area = area_in(table, reference["fields"] or "", here.row)
        return f"{quoted_sheet(table.sheet)}!{area.reference}"
    if defined := book.defined(sheets[0], name):
        text = shifted(defined.text.removeprefix("="), here)
        meaning = _spelled_out(book, defined.sheet or sheet, text, here, depth + 1)
        first = next(references_in(meaning), None)
        return meaning if first and first[0] == meaning else f"({meaning})"
    # The variables of LET and LAMBDA have a prefix.
    if name.upper() in ("TRUE", "FALSE") or name.lower().startswith("_xlpm."):
        return reference[0]
    raise _Unknown
