"""Removing the copies that a workbook keeps of its cells' values, in charts, filters and links."""

import html
import re
from collections.abc import Callable, Collection, Iterator
from urllib.parse import unquote

from ddc.formats.grid import Cell
from ddc.formats.xlsx.formulas import Area
from ddc.formats.xlsx.package import Element, Package, is_true

# Says whether a text shows a value that must go.
IsGone = Callable[[str], bool]
_VALUE = re.compile(rb"""\sv=(["'])(.*?)\1""", re.S)


def text_of(element: Element) -> str:
    return "".join(map(str, element.itertext()))


def values_in(xml: bytes) -> Iterator[str]:
    """The different values in a part of a pivot cache, which may be too large for a tree."""
    return (html.unescape(value.decode()) for _, value in set(_VALUE.findall(xml)))


def from_chart(package: Package, part: str, is_gone: IsGone) -> None:
    """A chart reads its cells again when it is opened, unless they are in another file."""

    def copies(root: Element) -> Iterator[Element]:
        for source in root.iter("{*}f"):
            if (holder := source.getparent()) is not None and "[" not in (source.text or ""):
                yield from (each for each in holder.iter("{*}pt") if is_gone(text_of(each).strip()))

    if any(True for _ in copies(package.xml(part))):
        for point in list(copies(package.edit(part))):
            _remove(point)


def from_pivot_cache(package: Package, part: str, is_gone: IsGone) -> None:
    """Save the cache without its rows, as Excel can, and have it filled when it is opened.

    Its lists of items stay, since pivot tables know those by position.
    """
    source = package.xml(part).find("{*}cacheSource/{*}worksheetSource")
    if source is None or package.link_id(source):
        return
    if not source.get("name") and source.get("sheet") not in package.sheets():
        return
    stores = filter(None, [part, package.linked(part, "pivotCacheRecords")])
    texts = (text for each in stores for text in values_in(package.read(each)))
    ranges = package.xml(part).iter("{*}sharedItems")
    ends = (each.get(end, "") for each in ranges for end in ("minValue", "maxValue"))
    if not (any(map(is_gone, ends)) or any(map(is_gone, texts))):
        return
    root = package.edit(part)
    package.remove(part, "pivotCacheRecords")
    for key in [
        key for key in map(str, root.keys()) if key.endswith("}id") or key == "recordCount"
    ]:
        del root.attrib[key]
    root.attrib.update({"saveData": "0", "refreshOnLoad": "1", "missingItemsLimit": "0"})
    for items in root.iter("{*}sharedItems"):
        if is_gone(items.get("minValue", "")) or is_gone(items.get("maxValue", "")):
            items.attrib.pop("minValue", "")
            items.attrib.pop("maxValue", "")


def from_filters(root: Element, is_gone: IsGone) -> None:
    """Untick the values in the filters of a sheet or table. The same rows stay hidden."""
    for column in list(root.iter("{*}filterColumn")):
        for ticked in column.findall("{*}filters"):
            if gone := [e for e in ticked.iterfind("{*}filter") if is_gone(e.get("val", ""))]:
                ticked[:] = [each for each in ticked if each not in gone]
                if not len(ticked) and not is_true(ticked.get("blank")):
                    _remove(column)


def from_hyperlinks(
    package: Package, part: str, frame: Element, new: dict[Cell, object], is_gone: IsGone
) -> Collection[Cell]:
    """Remove the link of each cell that is emptied, or whose link tells its old value."""
    targets, removed = package.external_targets(part), {}
    for link in frame.findall("{*}hyperlinks/{*}hyperlink"):
        area, link_id = Area.of(link.get("ref", "A1")), package.link_id(link)
        if not area.is_one_cell or (cell := Cell(area.top, area.left)) not in new:
            continue
        texts = unquote(targets.get(link_id, "")), link.get("display", ""), link.get("tooltip", "")
        if new[cell] is None or any(map(is_gone, texts)):
            removed[cell] = link_id
            _remove(link)
    for links in frame.findall("{*}hyperlinks"):
        if not len(links):
            frame.remove(links)
    in_use = set(map(package.link_id, frame.iter("{*}hyperlink")))
    package.unlink(part, set(removed.values()) - in_use)
    return removed.keys()


def _remove(element: Element) -> None:
    if (parent := element.getparent()) is not None:
        parent.remove(element)
