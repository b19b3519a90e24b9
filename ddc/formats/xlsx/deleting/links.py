"""Hyperlinks and pivot sources, which name a place in the workbook without being formulas."""

import re
from collections.abc import Iterator

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.book import Place
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.references import respelt, with_areas
from ddc.formats.xlsx.deleting.ranges import remove
from ddc.formats.xlsx.package import Element, Package


def move_targets(
    package: Package, part: str, skeleton: Element, sheet: str, deletion: Deletion
) -> bool:
    """Move the targets of a sheet's links. Return whether its tree has changed.

    A link to a deleted cell leads to the one that takes its place.
    """

    def moved(reference: re.Match[str]) -> str:
        target = deletion.sheets_of(reference["sheets"], sheet)[0]
        old = Area.of(reference["area"])
        nearest = Area.at(deletion.nearest(target, Cell(old.top, old.left)))
        new = deletion.area(target, old) or nearest
        return reference["area"] if new == old else respelt(reference["area"], new)

    changed = False
    for link in skeleton.iterfind("{*}hyperlinks/{*}hyperlink"):
        # With a link of its own, the place is in another file.
        if (old := link.get("location")) and not package.link_id(link):
            link.set("location", new := with_areas(old, moved))
            changed |= new != old
    targets = package.external_targets(part).items()
    within = {key: "#" + with_areas(to[1:], moved) for key, to in targets if to.startswith("#")}
    package.retarget(part, within)
    return changed


def remove_links(
    package: Package, part: str, skeleton: Element, sheet: str, *gone: Deletion
) -> None:
    """Remove the links of the cells that go in any of these ways, with their addresses."""
    unlinked = set()
    for link in skeleton.findall("{*}hyperlinks/{*}hyperlink"):
        area = Area.of(link.get("ref", "A1"))
        if any(deletion.area(sheet, area) is None for deletion in gone):
            unlinked.add(package.link_id(link))
            remove(link)
    package.unlink(part, unlinked - set(map(package.link_id, skeleton.iter("{*}hyperlink"))))


def sources_in(package: Package, root: Element, sheet: str) -> Iterator[tuple[Element, Place]]:
    """Yield the ranges of this workbook that a pivot cache or a consolidation reads."""
    for source in root.iter("{*}worksheetSource", "{*}rangeSet", "{*}dataRef"):
        if (stated := source.get("ref")) and not package.link_id(source):
            yield source, Place(source.get("sheet", sheet), Area.of(stated))


def move_sources(package: Package, root: Element, sheet: str, deletion: Deletion) -> bool:
    """Move those ranges. Return whether any has changed."""
    changed = False
    for source, place in sources_in(package, root, sheet):
        if (new := deletion.area(*place)) and new != place.area:
            source.set("ref", respelt(source.get("ref", ""), new))
            changed = True
    return changed
