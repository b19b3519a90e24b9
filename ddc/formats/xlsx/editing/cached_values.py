"""Removing the copies that a workbook keeps of its cells' values, in charts, filters and links."""

import html
import re
from collections.abc import Callable, Collection, Iterator
from urllib.parse import unquote

from ddc.formats.addresses import Area, Cell
from ddc.formats.xlsx.package import Element, Package, is_true

# Whether a text shows a value that was blanked or replaced.
IsErased = Callable[[str], bool]
_VALUE = re.compile(rb"""\sv=(["'])(.*?)\1""", re.S)


def text_of(element: Element) -> str:
    """Return all the text within an element."""
    return "".join(map(str, element.itertext()))


def values_in(xml: bytes) -> Iterator[str]:
    """The different values in a part of a pivot cache, which may be too large for a tree."""
    return (html.unescape(value.decode()) for _, value in set(_VALUE.findall(xml)))


def from_chart(package: Package, part: str, is_erased: IsErased) -> None:
    """Remove erased values from a chart's cache, unless the chart reads another file."""

    def copies(root: Element) -> Iterator[Element]:
        for source in root.iter("{*}f"):
            if (holder := source.getparent()) is not None and "[" not in (source.text or ""):
                yield from (
                    point for point in holder.iter("{*}pt") if is_erased(text_of(point).strip())
                )

    if any(True for _ in copies(package.xml(part))):
        for point in list(copies(package.edit(part))):
            _remove(point)


def from_pivot_cache(package: Package, part: str, is_erased: IsErased) -> None:
    """Save the cache without its rows, as Excel can, and have it filled when it is opened.

    Its lists of items stay, since pivot tables know those by position.
    """
    source = package.xml(part).find("{*}cacheSource/{*}worksheetSource")
    if source is None or package.link_id(source):
        return
    if not source.get("name") and source.get("sheet") not in package.sheets():
        return
    stores = filter(None, [part, package.linked(part, "pivotCacheRecords")])
    texts = (text for store in stores for text in values_in(package.read(store)))
    ranges = package.xml(part).iter("{*}sharedItems")
    ends = (items.get(end, "") for items in ranges for end in ("minValue", "maxValue"))
    if not (any(map(is_erased, ends)) or any(map(is_erased, texts))):
        return
    root = package.edit(part)
    package.remove(part, "pivotCacheRecords")
    for key in [
        key for key in map(str, root.keys()) if key.endswith("}id") or key == "recordCount"
    ]:
        del root.attrib[key]
    root.attrib.update({"saveData": "0", "refreshOnLoad": "1", "missingItemsLimit": "0"})
    for items in root.iter("{*}sharedItems"):
        if is_erased(items.get("minValue", "")) or is_erased(items.get("maxValue", "")):
            items.attrib.pop("minValue", "")
            items.attrib.pop("maxValue", "")


def from_filters(root: Element, is_erased: IsErased) -> None:
    """Untick the values in the filters of a sheet or table. The same rows stay hidden."""
    for column in list(root.iter("{*}filterColumn")):
        for ticked in column.findall("{*}filters"):
            if gone := [e for e in ticked.iterfind("{*}filter") if is_erased(e.get("val", ""))]:
                ticked[:] = [item for item in ticked if item not in gone]
                if not len(ticked) and not is_true(ticked.get("blank")):
                    _remove(column)


def from_hyperlinks(
    package: Package, part: str, skeleton: Element, new: dict[Cell, object], is_erased: IsErased
) -> Collection[Cell]:
    """Remove the link of each cell that is emptied or whose link shows its old value. List them."""
    targets = package.external_targets(part)
    removed = {}
    for link in skeleton.findall("{*}hyperlinks/{*}hyperlink"):
        area = Area.of(link.get("ref", "A1"))
        link_id = package.link_id(link)
        if not area.is_one_cell or (cell := Cell(area.top, area.left)) not in new:
            continue
        texts = unquote(targets.get(link_id, "")), link.get("display", ""), link.get("tooltip", "")
        if new[cell] is None or any(map(is_erased, texts)):
            removed[cell] = link_id
            _remove(link)
    for links in skeleton.findall("{*}hyperlinks"):
        if not len(links):
            skeleton.remove(links)
    in_use = set(map(package.link_id, skeleton.iter("{*}hyperlink")))
    package.unlink(part, set(removed.values()) - in_use)
    return removed.keys()


def _remove(element: Element) -> None:
    if (parent := element.getparent()) is not None:
        parent.remove(element)
