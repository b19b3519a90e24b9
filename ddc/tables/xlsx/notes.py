"""Notes on cells. Each has its text in one part, and the box that shows it in a drawing."""

import re
from collections.abc import Callable

from ddc.tables.cells.grid import Cell, address
from ddc.tables.xlsx.formulas import Area
from ddc.tables.xlsx.package import Element, Package, add_child, child_in_order, parse
from ddc.tables.xlsx.sheet_xml import coded

_COMMENTS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.comments+xml"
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
_SHAPE = re.compile(rb"<(\w+):shape\s.*?</\1:shape>", re.S)
# Shapes are numbered across the workbook in blocks of 1,024; ours start far above the usual.
_FIRST_SHAPE = 500 * 1024


def add_notes(package: Package, part: str, frame: Element, notes: dict[Cell, str]) -> None:
    """A cell's own note is kept, with ours added below it."""
    root = _comments(package, part, frame.tag.partition("}")[0][1:])
    authors, comments = (root.findall("{*}" + name)[0] for name in ("authors", "commentList"))
    add_child(authors, "author").text = "DDC"
    existing = {comment.get("ref"): comment for comment in comments}
    boxes = []
    for cell, note in sorted(notes.items()):
        comment = existing.get(address(*cell))
        if comment is None:
            author = str(len(authors) - 1)
            comment = add_child(comments, "comment", ref=address(*cell), authorId=author)
            add_child(add_child(comment, "text"), "t").text = coded(note)
            boxes.append(cell)
        else:
            last = comment.findall("{*}text//{*}t")[-1:] or [add_child(comment[0], "t")]
            last[0].text = f"{last[0].text or ''}\nDDC: {coded(note)}"
    _add_boxes(package, part, frame, boxes)


def remove_notes(package: Package, part: str, unless: Callable[[str], bool]) -> list[Cell]:
    """Remove the notes that `add_notes` added, and return their cells. Other text stays."""
    links = [link for link in package.links(part, "comments") if link.part in package]
    if not links or b">DDC</" not in package.read(links[0].part):
        return []
    root, cells, emptied = package.edit(links[0].part), [], set()
    authors = [author.text for author in root.iterfind("{*}authors/{*}author")]
    ours = {str(k) for k, author in enumerate(authors) if author == "DDC"}
    for comments in root.iterfind("{*}commentList"):
        for comment in list(comments):
            area, texts = Area.of(comment.get("ref", "A1")), comment.findall("{*}text//{*}t")
            if not texts:
                continue
            rest, mark, added = (texts[-1].text or "").rpartition("\nDDC: ")
            if unless(added if mark else texts[0].text or ""):
                continue
            if mark:
                texts[-1].text = rest
            elif comment.get("authorId") in ours:
                comments.remove(comment)
                emptied.add(Cell(area.top, area.left))
            else:
                continue
            cells.append(Cell(area.top, area.left))
    _remove_boxes(package, part, emptied)
    return cells


def _remove_boxes(package: Package, part: str, cells: set[Cell]) -> None:
    def kept(shape: re.Match[bytes]) -> bytes:
        place = re.search(rb":Row>\s*(\d+).*?:Column>\s*(\d+)", shape[0], re.S)
        return b"" if place and Cell(int(place[1]), int(place[2])) in cells else shape[0]

    for link in package.links(part, "vmlDrawing") if cells else ():
        package.write(link.part, _SHAPE.sub(kept, package.read(link.part)))


def _comments(package: Package, part: str, namespace: str) -> Element:
    if not package.links(part, "comments"):
        link = package.add(part, "comments", "comments{}.xml", _COMMENTS_TYPE)
        empty = f'<comments xmlns="{namespace}"><authors/><commentList/></comments>'
        package.write(link.part, parse(empty.encode()))
    return package.edit(package.links(part, "comments")[0].part)


def _add_boxes(package: Package, part: str, frame: Element, cells: list[Cell]) -> None:
    pointer = child_in_order(frame, "legacyDrawing", _BEFORE_DRAWING)
    link = next((each for each in package.links(part) if each.id == package.link_id(pointer)), None)
    if link is None:
        link = package.add(part, "vmlDrawing", "drawings/vmlDrawing{}.vml", _DRAWING_TYPE)
        pointer.set(f"{{{package.link_namespace}}}id", link.id)
        blocks = ",".join(str(_FIRST_SHAPE // 1024 + k) for k in range(len(cells) // 1024 + 1))
        layout = (
            f'<o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data="{blocks}"/></o:shapelayout>'
        )
        drawing, namespaces = f"<xml {_NAMESPACES}>{layout}</xml>".encode(), ""
    else:
        # Excel's drawings are not always well-formed XML, so they are extended as bytes.
        drawing, namespaces = package.current(link.part), _NAMESPACES
    first = max([_FIRST_SHAPE, *map(int, re.findall(rb"_x0000_s(\d+)", drawing))]) + 1
    shapes = [] if b'id="_x0000_t202"' in drawing else [_BOX_TYPE.format(namespaces)]
    for number, (row, column) in enumerate(cells, start=first):
        corners = {"left": column + 1, "right": column + 4, "bottom": row + 4}
        corners |= {"row": row, "column": column}
        shapes.append(_BOX.format(namespaces=namespaces, number=number, **corners))
    end = drawing.rindex(b"</")
    package.write(link.part, drawing[:end] + "".join(shapes).encode() + drawing[end:])
