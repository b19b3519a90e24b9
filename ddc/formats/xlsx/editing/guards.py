"""The cells that a worksheet locks, validates or covers with a merged cell."""

from collections.abc import Collection

from ddc.formats.grid import Cell
from ddc.formats.xlsx.formulas import Area, cells_in
from ddc.formats.xlsx.package import Element, is_true


def covered(frame: Element, cells: Collection[Cell]) -> set[Cell]:
    """Those under a merged cell, which shows only the first of its range."""
    merged = [Area.of(each.get("ref", "A1")) for each in frame.iterfind("{*}mergeCells/{*}*")]
    return cells_in(merged, cells) - {Cell(area.top, area.left) for area in merged}


def under_protection(frame: Element, cells: Collection[Cell]) -> set[Cell]:
    """Those of a protected sheet outside its free ranges. Their style may still unlock them."""
    if not any(is_true(each.get("sheet")) for each in frame.iterfind("{*}sheetProtection")):
        return set()
    ranges = frame.iterfind("{*}protectedRanges/{*}protectedRange")
    locks = "password", "hashValue", "securityDescriptor"
    free = [area for each in ranges if not any(map(each.get, locks)) for area in _areas(each)]
    return set(cells) - cells_in(free, cells)


def validated(frame: Element, cells: Collection[Cell]) -> set[Cell]:
    """Those with a rule for what may be typed. Rules that read other sheets are in an extension."""
    rules = (each for each in frame.iter("{*}dataValidation") if each.get("type", "none") != "none")
    return cells_in([area for rule in rules for area in _areas(rule)], cells)


def _areas(element: Element) -> list[Area]:
    listed = element.get("sqref") or element.findtext("{*}sqref") or ""
    return [Area.of(each) for each in listed.split()]
