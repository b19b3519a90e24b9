"""The texts that a workbook stores once for all its cells."""

import html
import re
from collections.abc import Iterator
from itertools import count

from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute, without

_USE = re.compile(rb'"s"[^<>]*>\s*<(?:\w+:)?v>\s*(\d+)\s*<')
_ITEM = re.compile(rb"<!--.*?-->|<(\w+:|)si(?:\s[^>]*?)?(?:/>|>.*?</\1si\s*>)", re.S)
_TAG = re.compile(rb"<[^>]*>")
_OPENING = re.compile(rb"<(?:\w+:)?sst\s[^>]*>")


def strings_at(package: Package, wanted: set[int]) -> Iterator[tuple[int, str]]:
    """Yield the number and the text of each shared string that is wanted."""
    xml = package.read_linked("sharedStrings") if wanted else b""
    items = (item[0] for item in _ITEM.finditer(xml) if item[1] is not None)
    for number, item in enumerate(items):
        if number in wanted:
            yield number, html.unescape(_TAG.sub(b"", item).decode())


def empty_unused_strings(package: Package) -> dict[str, set[int]]:
    """Empty the texts that no cell has. Their items stay, as cells know them by position.

    Returns the numbers of the texts in each sheet, by its part.
    """
    if (part := package.linked(package.workbook, "sharedStrings")) is None:
        return {}
    links = package.links(package.workbook)
    sheets = (e.part for e in links if e.kind.endswith("sheet") and e.kind != "chartsheet")
    by_sheet = {sheet: _in_use(package.current(sheet)) for sheet in sheets if sheet in package}
    in_use = set[int]().union(*by_sheet.values())
    numbers = count()
    old = package.current(part)

    def emptied(item: re.Match[bytes]) -> bytes:
        is_kept = item[1] is None or next(numbers) in in_use
        return item[0] if is_kept else b"<%bsi><%bt/></%bsi>" % (item[1], item[1], item[1])

    if (new := _ITEM.sub(emptied, old)) != old:
        uncounted = _OPENING.sub(
            lambda tag: without(tag[0], b"count", b"uniqueCount"), new, count=1
        )
        package.write(part, uncounted)
    return by_sheet


def _in_use(xml: bytes) -> set[int]:
    found = _USE.findall(xml)
    # One search does for most sheets. A cell that it missed would lose its text.
    if len(found) == xml.count(b'"s"') and b"'s'" not in xml:
        return set(map(int, found))
    return set(_cell_by_cell(SheetXml(xml)))


def _cell_by_cell(sheet: SheetXml) -> Iterator[int]:
    for row in sheet.rows():
        for _, attributes, body in sheet.cell_parts(row).values():
            value = sheet.child(body, b"v") if attribute(attributes, b"t") == b"s" else None
            if value and value[1].strip():
                yield int(value[1])
