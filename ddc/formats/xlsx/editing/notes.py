"""Notes on cells. Each has its text in one part, and the box that shows it in a drawing."""

import re
from collections.abc import Callable, Collection, Mapping

from ddc.formats.addresses import Area, Cell, address
from ddc.formats.xlsx.editing.boxes import add_boxes, remove_boxes, remove_empty_drawing
from ddc.formats.xlsx.escaping import encode_controls, escape
from ddc.formats.xlsx.package import XML_DECLARATION, Element, Package, add_child, parse, serialise
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute

AUTHOR = "DDC"
_ADDED = f"\n{AUTHOR}: "  # before our part of a cell's own note
_OUR_AUTHOR = re.compile(rf"author>{AUTHOR}</".encode())
_COMMENTS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.comments+xml"
_NOTE = (
    '<comment ref="{}" authorId="0"><text><r><rPr><sz val="8"/><color indexed="81"/>'
    '<rFont val="Tahoma"/><family val="2"/></rPr><t xml:space="preserve">{}</t></r></text>'
    "</comment>"
)


def write_notes(package: Package, part: str, skeleton: Element, notes: Mapping[Cell, str]) -> None:
    """Give a new sheet its notes. With none to merge, they need no tree, which saves memory."""
    cells = sorted(notes)
    comments = "".join(_NOTE.format(address(*cell), escape(notes[cell])) for cell in cells)
    xml = (
        f'{XML_DECLARATION}<comments xmlns="{package.namespace}"><authors><author>'
        f"{AUTHOR}</author></authors><commentList>{comments}</commentList></comments>"
    )
    package.write(_add_comments_part(package, part), xml.encode())
    add_boxes(package, part, skeleton, cells)


def add_notes(package: Package, part: str, skeleton: Element, notes: dict[Cell, str]) -> list[Cell]:
    """A cell's own note is kept, with ours added below it.

    Returns the cells that get none, because they have a threaded comment. Its placeholder among
    the notes is never shown, and Excel writes it anew from the thread.
    """
    threaded = _threaded(package, part)
    root = _comments(package, part)
    author = _our_author(root)
    comments = root.findall("{*}commentList")[0]
    existing = {_cell_of(comment): comment for comment in comments.iterfind("{*}comment")}
    boxes = []
    for cell in sorted(notes.keys() - threaded):
        if (comment := existing.get(cell)) is None:
            comment = add_child(comments, "comment", ref=address(*cell), authorId=author)
            add_child(add_child(comment, "text"), "t").text = encode_controls(notes[cell])
            boxes.append(cell)
        else:
            last = _texts(comment)[-1:] or [add_child(comment[0], "t")]
            last[0].text = f"{last[0].text or ''}{_ADDED}{encode_controls(notes[cell])}"
    add_boxes(package, part, skeleton, boxes)
    return sorted(notes.keys() & threaded)


def has_our_notes(package: Package, part: str) -> bool:
    """Whether the sheet in this part has notes by DDC."""
    comments_part = package.linked(part, "comments")
    return comments_part is not None and bool(_OUR_AUTHOR.search(package.current(comments_part)))


def sign_notes(package: Package, part: str, styles: Collection[int]) -> None:
    """Restore DDC as the author of notes on cells in these styles. LibreOffice drops authors."""
    if (comments_part := package.linked(part, "comments")) is None:
        return
    root = package.xml(comments_part)
    nameless = {str(k) for k, name in enumerate(_authors(root)) if not (name or "").strip()}
    comments = root.iterfind("{*}commentList/{*}comment")
    unsigned = {
        _cell_of(element): element for element in comments if element.get("authorId") in nameless
    }
    sheet = SheetXml(package.read(part))
    rows = {cell.row for cell in unsigned}
    ours = [
        unsigned[here]
        for row in (sheet.rows() if rows else ())
        if row.number in rows
        for cell in sheet.cells(row)
        if (here := Cell(row.number, cell.number)) in unsigned
        and int(attribute(cell.attributes, b"s") or 0) in styles
    ]
    if ours:
        author = _our_author(root)
        for comment in ours:
            if not any(_ADDED in (element.text or "") for element in _texts(comment)):
                comment.set("authorId", author)
        package.write(comments_part, serialise(root))


def _our_author(root: Element) -> str:
    if AUTHOR not in _authors(root):
        add_child(root.findall("{*}authors")[0], "author").text = AUTHOR
    return str(_authors(root).index(AUTHOR))


def remove_notes(
    package: Package, part: str, unless: Callable[[str], bool] | None = None
) -> list[Cell]:
    """Remove the notes that `add_notes` added, and return their cells. Other text stays."""
    comments_part = package.linked(part, "comments")
    if comments_part is None or not has_our_notes(package, part):
        return []
    root = package.edit(comments_part)
    cells = []
    emptied = set()
    ours = {str(k) for k, author in enumerate(_authors(root)) if author == AUTHOR}
    for comments in root.iterfind("{*}commentList"):
        for comment in list(comments):
            if not (texts := _texts(comment)):
                continue
            rest, mark, added = (texts[-1].text or "").rpartition(_ADDED)
            if unless and unless(added if mark else texts[0].text or ""):
                continue
            if mark:
                texts[-1].text = rest
            elif comment.get("authorId") in ours:
                comments.remove(comment)
                emptied.add(_cell_of(comment))
            else:
                continue
            cells.append(_cell_of(comment))
    remove_boxes(package, part, emptied)
    if root.find("{*}commentList/{*}comment") is None:
        package.remove(part, "comments")
        remove_empty_drawing(package, part)
    elif not unless:
        _remove_author(root)
    return cells


def _remove_author(root: Element) -> None:
    """Notes know their authors by position."""
    authors = root.findall("{*}authors/{*}author")
    kept = [k for k, author in enumerate(authors) if author.text != AUTHOR]
    numbers = {str(old): str(new) for new, old in enumerate(kept)}
    comments = root.findall("{*}commentList/{*}comment")
    if all(comment.get("authorId") in numbers for comment in comments):
        for comment in comments:
            comment.set("authorId", numbers[comment.get("authorId", "")])
        root.findall("{*}authors")[0][:] = [authors[k] for k in kept]


def _add_comments_part(package: Package, sheet: str) -> str:
    return package.add(sheet, "comments", "comments{}.xml", _COMMENTS_TYPE).part


def _threaded(package: Package, part: str) -> set[Cell]:
    threads = package.linked(part, "threadedComment")
    found = package.xml(threads).iterfind("{*}threadedComment") if threads else ()
    return set(map(_cell_of, found))


def _comments(package: Package, part: str) -> Element:
    """Return the tree of the sheet's notes, which is added if there is none."""
    if (comments_part := package.linked(part, "comments")) is None:
        package.drop_broken_links(part, "comments")
        comments_part = _add_comments_part(package, part)
        empty = f'<comments xmlns="{package.namespace}"><authors/><commentList/></comments>'
        package.write(comments_part, parse(empty.encode()))
    return package.edit(comments_part)


def _authors(root: Element) -> list[str | None]:
    return [author.text for author in root.iterfind("{*}authors/{*}author")]


def _texts(comment: Element) -> list[Element]:
    """The pieces of a note's text, without their phonetic readings."""
    return comment.findall("{*}text/{*}t") + comment.findall("{*}text/{*}r/{*}t")


def _cell_of(comment: Element) -> Cell:
    area = Area.of(comment.get("ref", "A1"))
    return Cell(area.top, area.left)
