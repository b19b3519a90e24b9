"""The boxes that show notes: shapes in a sheet's VML drawing.

Excel's drawings are not always well-formed XML, so they are changed as bytes.
"""

import re

from ddc.formats.addresses import Cell
from ddc.formats.xlsx.package import Element, Package, child_in_order
from ddc.formats.xlsx.sheet_xml import SheetXml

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
_SHAPE = re.compile(rb"<(\w+):shape\s.*?</\1:shape>", re.S)
_ANY_SHAPE = re.compile(rb":ClientData\b|:(?:shape|rect|oval|line|group)\s")
# Shapes are numbered across the workbook in blocks, and each drawing lists the blocks that it owns.
_LISTED_BLOCKS = re.compile(rb"""(:idmap\s[^>]*?\bdata\s*=\s*["'])([^"']*)""")
_BLOCK = 1024


def add_boxes(package: Package, part: str, skeleton: Element, cells: list[Cell]) -> None:
    """Add a hidden box for the note of each cell to the drawing of the sheet in this part."""
    if not cells:
        return
    first = _BLOCK * _free_block(package) + 1
    target = _drawing_part(package, part, skeleton)
    drawing = package.current(target)
    namespaces = _NAMESPACES
    if b"</" not in drawing:
        drawing = f"<xml {_NAMESPACES}></xml>".encode()
        namespaces = ""
    blocks = range(first // _BLOCK, (first + len(cells) - 1) // _BLOCK + 1)
    drawing = _with_blocks_listed(drawing, blocks, namespaces)
    has_type = re.search(rb"""\bid\s*=\s*["']_x0000_t202""", drawing)
    shapes = [] if has_type else [_BOX_TYPE.format(namespaces)]
    for number, (row, column) in enumerate(cells, start=first):
        corners = {"left": column + 1, "right": column + 4, "bottom": row + 4}
        corners |= {"row": row, "column": column}
        shapes.append(_BOX.format(namespaces=namespaces, number=number, **corners))
    end = drawing.rindex(b"</")
    package.write(target, drawing[:end] + "".join(shapes).encode() + drawing[end:])


def remove_boxes(package: Package, part: str, cells: set[Cell]) -> None:
    """Remove the boxes of these cells' notes from the drawing of the sheet in this part."""

    def kept(shape: re.Match[bytes]) -> bytes:
        place = re.search(rb":Row>\s*(\d+).*?:Column>\s*(\d+)", shape[0], re.S)
        return b"" if place and Cell(int(place[1]), int(place[2])) in cells else shape[0]

    for link in package.links(part, "vmlDrawing") if cells else ():
        if link.part in package:
            package.write(link.part, _SHAPE.sub(kept, package.current(link.part)))


def remove_empty_drawing(package: Package, part: str) -> None:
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
