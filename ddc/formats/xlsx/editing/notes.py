"""Notes on cells. Each has its text in one part, and the box that shows it in a VML drawing.

Excel's drawings are not always well-formed XML, so they are changed as bytes.
"""

import re
from collections.abc import Callable, Collection, Mapping
from weakref import WeakKeyDictionary

from ddc.formats.addresses import Area, Cell, address
from ddc.formats.xlsx.escaping import encode_controls, escape
from ddc.formats.xlsx.package import (
    XML_DECLARATION,
    Element,
    Package,
    add_child,
    child_in_order,
    parse,
    serialise,
)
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

_DRAWING_TYPE = "application/vnd.openxmlformats-officedocument.vmlDrawing"
_BEFORE_DRAWING = {
    *("sheetData", "sheetCalcPr", "sheetProtection", "protectedRanges", "scenarios", "autoFilter"),
    *("sortState", "dataConsolidate", "customSheetViews", "mergeCells", "phoneticPr"),
    *("conditionalFormatting", "dataValidations", "hyperlinks", "printOptions", "pageMargins"),
    *("pageSetup", "headerFooter", "rowBreaks", "colBreaks", "customProperties", "cellWatches"),
    *("ignoredErrors", "smartTags", "drawing"),
}
_NAMESPACES = (
    'xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office" '
    'xmlns:x="urn:schemas-microsoft-com:office:excel"'
)
_LAYOUT = '<o:shapelayout {} v:ext="edit"><o:idmap v:ext="edit" data=""/></o:shapelayout>'
_BOX_TYPE = (
    '<v:shapetype {} id="_x0000_t202" coordsize="21600,21600" o:spt="202" '
    'path="m,l,21600r21600,l21600,xe"><v:stroke joinstyle="miter"/>'
    '<v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>'
)
_BOX = (
    '<v:shape {namespaces} id="_x0000_s{number}" type="#_x0000_t202" fillcolor="#ffffe1" '
    'style="position:absolute;width:160pt;height:55pt;z-index:1;visibility:hidden" '
    'o:insetmode="auto"><v:fill color2="#ffffe1"/><v:textbox/><x:ClientData ObjectType="Note">'
    "<x:MoveWithCells/><x:SizeWithCells/><x:Anchor>{left}, 15, {row}, 2, {right}, 15, {bottom}, 2"
    "</x:Anchor><x:AutoFill>False</x:AutoFill><x:Row>{row}</x:Row><x:Column>{column}</x:Column>"
    "</x:ClientData></v:shape>"
)
SHAPE = re.compile(rb"<(\w+):shape\s.*?</\1:shape>", re.S)
_ANY_SHAPE = re.compile(rb":ClientData\b|:(?:shape|rect|oval|line|group)\s")
# Shapes are numbered across the workbook in blocks, and each drawing lists the blocks that it owns.
_LISTED_BLOCKS = re.compile(rb"""(:idmap\s[^>]*?\bdata\s*=\s*["'])([^"']*)""")
_BLOCK = 1024
# Remembered, or each sheet that gets notes would search the drawings of all the others.
_FREE_BLOCKS: WeakKeyDictionary[Package, int] = WeakKeyDictionary()


def write_notes(package: Package, part: str, skeleton: Element, notes: Mapping[Cell, str]) -> None:
    """Give a new sheet its notes. With none to merge, they need no tree, which saves memory."""
    cells = sorted(notes)
    comments = "".join(_NOTE.format(address(*cell), escape(notes[cell])) for cell in cells)
    xml = (
        f'{XML_DECLARATION}<comments xmlns="{package.namespace}"><authors><author>'
        f"{AUTHOR}</author></authors><commentList>{comments}</commentList></comments>"
    )
    package.write(_add_comments_part(package, part), xml.encode())
    _add_boxes(package, part, skeleton, cells)


def add_notes(package: Package, part: str, skeleton: Element, notes: dict[Cell, str]) -> list[Cell]:
    """Add notes to cells. A note that a cell has already is kept, with ours below it.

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
    _add_boxes(package, part, skeleton, boxes)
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
    to_sign = [
        unsigned[here]
        for row in (sheet.rows() if rows else ())
        if row.number in rows
        for cell in sheet.cells(row)
        if (here := Cell(row.number, cell.number)) in unsigned
        and int(attribute(cell.attributes, b"s") or 0) in styles
    ]
    if to_sign:
        author = _our_author(root)
        for comment in to_sign:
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
    our_author_ids = {str(k) for k, author in enumerate(_authors(root)) if author == AUTHOR}
    for comments in root.iterfind("{*}commentList"):
        for comment in list(comments):
            if not (texts := _texts(comment)):
                continue
            rest, mark, added = (texts[-1].text or "").rpartition(_ADDED)
            if unless and unless(added if mark else texts[0].text or ""):
                continue
            if mark:
                texts[-1].text = rest
            elif comment.get("authorId") in our_author_ids:
                comments.remove(comment)
                emptied.add(_cell_of(comment))
            else:
                continue
            cells.append(_cell_of(comment))
    _remove_boxes(package, part, emptied)
    if root.find("{*}commentList/{*}comment") is None:
        package.remove(part, "comments")
        _remove_empty_drawing(package, part)
    elif not unless:
        _remove_author(root)
    return cells


def move_notes(package: Package, part: str, landing: Callable[[Cell], Cell | None]) -> None:
    """Move a sheet's notes and threads. Those that land nowhere go, and so do their boxes."""
    gone = set()
    for kind, tag in (("threadedComment", "threadedComment"), ("comments", "comment")):
        if (notes_part := package.linked(part, kind)) is None:
            continue
        root = package.edit(notes_part)
        for note in list(root.iter("{*}" + tag)):
            if new := landing(_cell_of(note)):
                note.set("ref", address(*new))
            elif (parent := note.getparent()) is not None:
                gone.add(_cell_of(note))
                parent.remove(note)
        if root.find(".//{*}" + tag) is None:
            package.remove(part, kind)
    if gone:
        _remove_boxes(package, part, gone)
        _remove_empty_drawing(package, part)


def _remove_author(root: Element) -> None:
    """Remove DDC from the authors, and renumber the rest: notes refer to them by position."""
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


def _add_boxes(package: Package, part: str, skeleton: Element, cells: list[Cell]) -> None:
    """Add a hidden box for the note of each cell to the drawing of the sheet in this part."""
    if not cells:
        return
    first = _BLOCK * (_FREE_BLOCKS.get(package) or _free_block(package)) + 1
    target = _drawing_part(package, part, skeleton)
    drawing = package.current(target)
    namespaces = _NAMESPACES
    if b"</" not in drawing:
        drawing = f"<xml {_NAMESPACES}></xml>".encode()
        namespaces = ""
    blocks = range(first // _BLOCK, (first + len(cells) - 1) // _BLOCK + 1)
    _FREE_BLOCKS[package] = blocks.stop
    drawing = _with_blocks_listed(drawing, blocks, namespaces)
    has_type = re.search(rb"""\bid\s*=\s*["']_x0000_t202""", drawing)
    shapes = [] if has_type else [_BOX_TYPE.format(namespaces)]
    for number, (row, column) in enumerate(cells, start=first):
        corners = {"left": column + 1, "right": column + 4, "bottom": row + 4}
        corners |= {"row": row, "column": column}
        shapes.append(_BOX.format(namespaces=namespaces, number=number, **corners))
    end = drawing.rindex(b"</")
    package.write(target, drawing[:end] + "".join(shapes).encode() + drawing[end:])


def cell_of_box(shape: bytes) -> Cell | None:
    """The cell whose note a shape shows, or None if it is another kind of shape."""
    row, column = (re.search(rb":%b>\s*(\d+)" % tag, shape) for tag in (b"Row", b"Column"))
    return Cell(int(row[1]), int(column[1])) if row and column else None


def _remove_boxes(package: Package, part: str, cells: set[Cell]) -> None:
    """Remove the boxes of these cells' notes from the drawing of the sheet in this part."""

    def kept(shape: re.Match[bytes]) -> bytes:
        return b"" if cell_of_box(shape[0]) in cells else shape[0]

    for link in package.links(part, "vmlDrawing") if cells else ():
        if link.part in package:
            package.write(link.part, SHAPE.sub(kept, package.current(link.part)))


def _remove_empty_drawing(package: Package, part: str) -> None:
    """Remove the sheet's drawing for notes, unless it still has a shape, such as a button."""
    sheet = SheetXml(package.current(part))
    skeleton = sheet.skeleton()
    pointers = {
        package.link_id(pointer): pointer for pointer in skeleton.iterfind("{*}legacyDrawing")
    }
    for link in package.links(part, "vmlDrawing"):
        drawing = package.current(link.part) if link.part in package else b""
        if link.id in pointers and not _ANY_SHAPE.search(drawing):
            skeleton.remove(pointers[link.id])
            package.remove_link(part, link)
            package.write(part, sheet.within(skeleton))


def _drawing_part(package: Package, part: str, skeleton: Element) -> str:
    """Return the part of the sheet's drawing for notes, which is added if there is none."""
    pointer = child_in_order(skeleton, "legacyDrawing", _BEFORE_DRAWING)
    links = (link for link in package.links(part) if link.id == package.link_id(pointer))
    if (link := next(links, None)) is None:
        link = package.add(part, "vmlDrawing", "drawings/vmlDrawing{}.vml", _DRAWING_TYPE)
        pointer.set(f"{{{package.link_namespace}}}id", link.id)
    elif link.part not in package:
        package.write(link.part, b"")
        package.set_content_type(link.part, _DRAWING_TYPE)
    return link.part


def _free_block(package: Package) -> int:
    """The block after all that any sheet's drawing owns or uses."""
    sheets = [link.part for link in package.links(package.workbook)]
    parts = {link.part for sheet in sheets for link in package.links(sheet, "vmlDrawing")}
    taken = [0]
    for drawing in (package.current(part) for part in parts if part in package):
        taken += (int(number) // _BLOCK for number in re.findall(rb"_x0000_s(\d+)", drawing))
        for _, listed in _LISTED_BLOCKS.findall(drawing):
            taken += map(int, re.findall(rb"\d+", listed))
    return max(taken) + 1


def _with_blocks_listed(drawing: bytes, blocks: range, namespaces: str) -> bytes:
    """Add these blocks of shape numbers to those that the drawing lists."""
    if not _LISTED_BLOCKS.search(drawing):
        layout = _LAYOUT.format(namespaces).encode()
        drawing = re.sub(rb"<\w[^>]*>", lambda root: root[0] + layout, drawing, count=1)
    added = b",".join(b"%d" % block for block in blocks)

    def extended(listed: re.Match[bytes]) -> bytes:
        return listed[0] + b"," + added if listed[2] else listed[0] + added

    return _LISTED_BLOCKS.sub(extended, drawing, count=1)
