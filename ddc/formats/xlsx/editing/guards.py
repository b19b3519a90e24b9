"""The cells that a worksheet locks or validates."""

from collections.abc import Collection

from ddc.formats.addresses import Cell, cells_in
from ddc.formats.xlsx.declarations import listed_areas
from ddc.formats.xlsx.package import Element, is_true


def is_protected(skeleton: Element) -> bool:
    """Whether a sheet's protection is turned on."""
    return any(is_true(element.get("sheet")) for element in skeleton.iterfind("{*}sheetProtection"))


def under_protection(skeleton: Element, cells: Collection[Cell]) -> set[Cell]:
    """Return the cells outside a protected sheet's free ranges. A style may unlock them."""
    if not is_protected(skeleton):
        return set()
    ranges = skeleton.iterfind("{*}protectedRanges/{*}protectedRange")
    locks = "password", "hashValue", "securityDescriptor"
    free = [
        area
        for element in ranges
        if not any(map(element.get, locks))
        for area in listed_areas(element)
    ]
    return set(cells) - cells_in(free, cells)


def validated(skeleton: Element, cells: Collection[Cell]) -> set[Cell]:
    """Return the cells with a validation rule, including the rules that an extension holds."""
    rules = (
        rule for rule in skeleton.iter("{*}dataValidation") if rule.get("type", "none") != "none"
    )
    return cells_in([area for rule in rules for area in listed_areas(rule)], cells)
