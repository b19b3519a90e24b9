"""The old values that a workbook keeps outside their cells: removing some, and naming the rest."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from lxml import etree

from ddc.formats.addresses import Cell
from ddc.formats.xlsx.editing import cached_values
from ddc.formats.xlsx.editing.shared_strings import empty_unused_strings, strings_at
from ddc.formats.xlsx.package import Element, Link, Package
from ddc.formats.xlsx.sheet_xml import SheetXml
from ddc.workbook.writers.erased import Erased, lingering_note
from ddc.workbook.writers.protected_cells import unlinked_note

# By the kind of link to a part: what its user calls it, and the elements that hold its texts.
_TEXT_PARTS = {
    "comments": ("a note", ["text"]),
    "threadedComment": ("a comment", ["text"]),
    "drawing": ("a text box", ["p"]),
    "chartUserShapes": ("a text box", ["p"]),
    "chart": ("a chart", ["p", "v"]),
    "chartEx": ("a chart", ["p", "v", "pt"]),
    "externalLink": ("a link to another workbook", ["v"]),
    "revisionLog": ("the tracked changes", ["is", "v"]),
    "customXml": ("the custom XML data", ["*"]),
    "core-properties": ("the file's properties", ["title", "subject", "description", "keywords"]),
}
_PIVOT_PARTS = "pivotCacheDefinition", "pivotCacheRecords"
_LITERAL = re.compile(r'"((?:[^"]|"")*)"')


def clear_sheet(
    package: Package, part: str, skeleton: Element, new: dict[Cell, object], erased: Erased
) -> list[str]:
    """Remove the copies in the filters and links of the sheet that changes. Returns notes."""
    cached_values.from_filters(skeleton, erased.is_in)
    for link in package.links(part, "table"):
        with suppress(KeyError, etree.XMLSyntaxError):
            if b"filters" in package.read(link.part):
                cached_values.from_filters(package.edit(link.part), erased.is_in)
    unlinked = cached_values.from_hyperlinks(package, part, skeleton, new, erased.is_in)
    return unlinked_note(unlinked)


def clear_workbook(package: Package, by_sheet: Mapping[str, Erased]) -> list[str]:
    """Remove the copies in the other parts, and name those that only their user can remove."""
    package.remove("", "thumbnail")
    erased = Erased.together(by_sheet.values())
    sheets = package.sheets()
    places: list[str] = []
    for name, own in by_sheet.items():
        places += _in_rules(SheetXml(package.current(sheets[name])).skeleton(), own)
    for link in package.all_links():
        # A part that is damaged opens in no program, and stays as it is.
        with suppress(etree.XMLSyntaxError):
            if link.part in package and link.kind in ("chart", "chartEx"):
                cached_values.from_chart(package, link.part, erased.is_in)
            elif link.part in package and link.kind == "pivotCacheDefinition":
                cached_values.from_pivot_cache(package, link.part, erased.is_in)
            places += _in_part(package, link, erased)
    if erased.has_text:
        in_use = empty_unused_strings(package)
        others = {name: part for name, part in sheets.items() if by_sheet.keys() != {name}}
        elsewhere = set().union(*(in_use.get(part, ()) for part in others.values()))
        gone = {k: text for k, text in strings_at(package, elsewhere) if erased.is_in(text)}
        for name, part in others.items():
            texts = (gone[k] for k in in_use.get(part, ()) if k in gone)
            # A sheet may keep in one column what it loses in another.
            if any(name not in by_sheet or not by_sheet[name].is_in(text) for text in texts):
                places.append(f'the sheet "{name}"')
    return lingering_note(places)


def _in_rules(skeleton: Element, erased: Erased) -> Iterator[str]:
    formulas = (
        element.text or "" for element in skeleton.iter("{*}formula", "{*}formula1", "{*}f")
    )
    if any(erased.is_in(text) for formula in formulas for text in _LITERAL.findall(formula)):
        yield "a validation list or conditional format"
    if any(erased.is_in(element.get("val", "")) for element in skeleton.iter("{*}customFilter")):
        yield "a filter"


def _in_part(package: Package, link: Link, erased: Erased) -> Iterator[str]:
    if link.part not in package:
        return
    if link.kind == "powerPivotData":  # which cannot be searched
        yield "the data model"
    elif link.kind in _PIVOT_PARTS:
        if any(map(erased.is_in, cached_values.values_in(package.read(link.part)))):
            yield "a pivot table, until it is refreshed and saved"
    elif link.kind in _TEXT_PARTS:
        place, tags = _TEXT_PARTS[link.kind]
        holders = package.latest(link.part).iter(*("{*}" + tag for tag in tags))
        if any(erased.is_in(cached_values.text_of(holder)) for holder in holders):
            yield place
