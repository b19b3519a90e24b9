"""What is drawn over a sheet's cells: charts, pictures, controls and the boxes of notes."""

import html
import re
from collections.abc import Callable, Iterator

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.xlsx.editing.notes import SHAPE, cell_of_box
from ddc.formats.xlsx.package import Element, Package, local_name

_VML_ANCHOR = re.compile(rb"(:Anchor>)([-\d,\s]*)")
_VML_FORMULA = re.compile(rb"(<\w+:Fmla(?:Link|Range|Txbx|Group|Pict)>)([^<]*)")
_ANCHOR_LENGTH = 8  # a column, a row and an offset in each, for two corners


def anchored_areas(root: Element) -> Iterator[tuple[Element, Area]]:
    """Yield each anchor that moves with its cells, and the cells of its two corners."""
    for start in root.iter("{*}from"):
        anchor = start.getparent()
        if anchor is None or start.find("{*}row") is None or anchor.get("editAs") == "absolute":
            continue
        corners = [start, *anchor.findall("{*}to")]
        rows = [int(corner.findtext("{*}row") or 0) for corner in corners]
        columns = [int(corner.findtext("{*}col") or 0) for corner in corners]
        yield anchor, Area(top=rows[0], bottom=rows[-1], left=columns[0], right=columns[-1])


def move_anchors(root: Element, sheet: str, deletion: Deletion) -> None:
    """Move the shapes of a drawing, or a sheet's own controls."""
    for anchor, area in anchored_areas(root):
        resizes = local_name(anchor) == "twoCellAnchor" and anchor.get("editAs") != "oneCell"
        top, bottom, left, right = _moved(area, sheet, deletion, resizes)
        for tag, row, column in (("from", top, left), ("to", bottom, right)):
            for corner in anchor.iterfind("{*}" + tag):
                corner.findall("{*}row")[0].text = str(row)
                corner.findall("{*}col")[0].text = str(column)


def _moved(area: Area, sheet: str, deletion: Deletion, resizes: bool) -> Area:
    if any(cut.tears(area) for cut in deletion.cuts(sheet)):
        return area
    start = deletion.nearest(sheet, Cell(area.top, area.left))
    end = deletion.nearest(sheet, Cell(area.bottom, area.right))
    if resizes and start.row < end.row and start.column < end.column:
        return Area(top=start.row, bottom=end.row, left=start.column, right=end.column)
    return _shifted(area, Cell(area.top, area.left), start)


def _shifted(area: Area, old: Cell, new: Cell) -> Area:
    """An area that moves as the one cell does, as far as the sheet's edge allows."""
    down, across = max(new.row - old.row, -area.top), max(new.column - old.column, -area.left)
    return Area(
        top=area.top + down,
        bottom=area.bottom + down,
        left=area.left + across,
        right=area.right + across,
    )


def legacy_drawings(package: Package, sheet_part: str) -> Iterator[str]:
    """Yield the parts with a sheet's boxes of notes and its form controls."""
    return (link.part for link in package.links(sheet_part, "vmlDrawing") if link.part in package)


def legacy_formulas(drawing: bytes) -> Iterator[str]:
    """Yield the cells that the form controls of such a part are linked to."""
    return (
        html.unescape(text.decode(errors="replace")) for _, text in _VML_FORMULA.findall(drawing)
    )


def moved_legacy_drawing(drawing: bytes, sheet: str, deletion: Deletion) -> bytes:
    """Return such a part after the deletion. The boxes of notes that go must be gone already."""

    def with_formula(stated: re.Match[bytes]) -> bytes:
        old = next(legacy_formulas(stated[0]))
        new = deletion.formula(sheet, old)
        return stated[0] if new == old else stated[1] + html.escape(new, quote=False).encode()

    def moved(found: re.Match[bytes]) -> bytes:
        shape = found[0]
        if (old := cell_of_box(shape)) is None:
            return _with_anchor(shape, lambda area: _moved(area, sheet, deletion, resizes=False))
        new = deletion.nearest(sheet, old)
        shape = re.sub(rb"(?<=:Row>)\s*\d+", b"%d" % new.row, shape)
        shape = re.sub(rb"(?<=:Column>)\s*\d+", b"%d" % new.column, shape)
        return _with_anchor(shape, lambda area: _shifted(area, old, new))

    drawing = _VML_FORMULA.sub(with_formula, drawing)
    return SHAPE.sub(moved, drawing) if deletion.cuts(sheet) else drawing


def _with_anchor(shape: bytes, move: Callable[[Area], Area]) -> bytes:
    def moved(anchor: re.Match[bytes]) -> bytes:
        numbers = [int(number) for number in re.findall(rb"-?\d+", anchor[2])]
        if len(numbers) != _ANCHOR_LENGTH:
            return anchor[0]
        left, top, right, bottom = numbers[::2]
        new = move(Area(top=top, bottom=bottom, left=left, right=right))
        numbers[::2] = new.left, new.top, new.right, new.bottom
        return anchor[1] + b", ".join(b"%d" % number for number in numbers)

    return _VML_ANCHOR.sub(moved, shape)
