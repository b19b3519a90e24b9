"""Notes on the cells of an ods file."""

from collections.abc import Callable, Iterator

from ddc.formats.addresses import Cell
from ddc.formats.ods.content import Content, cells_of, named, new_element
from ddc.formats.ods.editing.values import paragraphs, text_in
from ddc.formats.xlsx.editing.notes import AUTHOR
from ddc.formats.xlsx.package import Element

_ADDED = f"{AUTHOR}: "  # before our part of a cell's own note
_NOTE = named("office:annotation")


def add_note(cell: Element, text: str) -> None:
    """Add a note to a cell. One that it has already is kept, with ours below it."""
    note = cell.find(_NOTE)
    if note is not None:
        note.extend(paragraphs(_ADDED + text))
        return
    note = new_element("office:annotation", {"svg:width": "160pt", "svg:height": "55pt"})
    author = new_element("dc:creator")
    author.text = AUTHOR
    note.extend([author, *paragraphs(text)])
    cell.insert(0, note)


def remove_notes(
    content: Content, sheet: str, unless: Callable[[str], bool] | None = None
) -> list[Cell]:
    """Remove what `add_note` added to a sheet, and return the cells. Other text stays."""
    found = []
    rows = (row for row in content.sheets[sheet].rows() if _may_have_ours(row.xml))
    for row, element in content.editing_rows(rows):
        for columns, cell in cells_of(element):
            if _remove_from(cell, unless):
                lines = range(row.number, row.number + row.count)
                found += [Cell(i, j) for i in lines for j in columns]
    return found


def has_our_notes(content: Content) -> bool:
    """Whether any cell has a note by DDC."""
    rows = (row for sheet in content.sheets.values() for row in sheet.rows())
    notes = (n for row in rows if _may_have_ours(row.xml) for n in content.read(row).iter(_NOTE))
    return any(_is_ours(note) or any(True for _ in _additions(note)) for note in notes)


def _may_have_ours(row: bytes) -> bool:
    return b":annotation" in row and AUTHOR.encode() in row


def _is_ours(note: Element) -> bool:
    return note.findtext(named("dc:creator")) == AUTHOR


def _additions(note: Element) -> Iterator[Element]:
    """The paragraph that starts each of our additions to a note, the last one first."""
    later = note.findall(named("text:p"))[1:]
    return (paragraph for paragraph in reversed(later) if text_in(paragraph).startswith(_ADDED))


def _remove_from(cell: Element, unless: Callable[[str], bool] | None) -> bool:
    """Remove our latest texts from a cell's note. Return whether all of ours are then gone."""
    note = cell.find(_NOTE)
    if note is None:
        return False
    additions = list(_additions(note))
    for first in additions:
        if unless and unless(text_in(first).removeprefix(_ADDED)):
            return False
        del note[note.index(first) :]
    if not _is_ours(note):
        return bool(additions)
    if unless and unless(text_in(note)):
        return False
    cell.remove(note)
    return True
