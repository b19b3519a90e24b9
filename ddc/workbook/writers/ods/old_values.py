"""The old values that an ods file keeps outside their cells: removing some, and naming the rest."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from lxml import etree

from ddc.formats.ods.content import (
    NAMESPACES,
    Content,
    cells_of,
    named,
    unset,
)
from ddc.formats.ods.editing.archive import Archive
from ddc.formats.ods.editing.values import NumberKind, text_in, write_result
from ddc.formats.xlsx.package import Element
from ddc.workbook.writers.erased import Erased, lingering_note

_META = "meta.xml"
_PROPERTIES = "{*}title", "{*}subject", "{*}description", "{*}keyword"
_DRAWN = f"{{{NAMESPACES['draw']}}}*"
_LITERAL = re.compile(r'"((?:[^"]|"")*)"')


def clear_old_values(
    archive: Archive,
    content: Content,
    charts: Mapping[str, Element],
    by_sheet: Mapping[str, Erased],
) -> list[str]:
    """Remove the copies of erased values, and name those that only their user can remove."""
    erased = Erased.together(by_sheet.values())
    if not erased:
        return []
    notes = []
    if archive.remove("Versions/") | archive.remove("META-INF/VersionList.xml"):
        archive.remove("VersionList.xml")
        notes.append("The earlier versions that were saved within the file are left out.")
    if _clear_tracked_changes(content, erased):
        notes.append("The tracked changes no longer show the values that were replaced or dropped.")
    # A pivot table and a filter list the values that they have met.
    for listed in list(content.body.iter("{*}data-pilot-member", "{*}filter-set-item")):
        value = listed.get(named("table:name")) or listed.get(named("table:value"), "")
        holder = listed.getparent()
        if erased.is_in(value) and holder is not None and len(holder) > 1:
            holder.remove(listed)
    places = [*_outside_rows(content, erased), *_in_parts(archive, charts, erased)]
    for name in content.sheets:
        places += _in_rows(content, name, erased, by_sheet)
    return notes + lingering_note(places)


def _clear_tracked_changes(content: Content, erased: Erased) -> bool:
    """Empty the earlier contents that show an erased value. Return whether there were any."""
    cells = [
        cell
        for cell in content.body.iter("{*}change-track-table-cell")
        if any(map(erased.is_in, filter(None, [text_in(cell), *_stated_values(cell)])))
    ]
    for cell in cells:
        unset(cell, "table:formula")
        write_result(cell, None, NumberKind(), from_1904=False)
    return bool(cells)


def _stated_values(cell: Element) -> list[str]:
    names = "office:value", "office:date-value", "office:string-value"
    return [cell.get(named(name), "").removesuffix("T00:00:00") for name in names]


def _outside_rows(content: Content, erased: Erased) -> Iterator[str]:
    body = content.body
    rules = content.root.iter("{*}content-validation", "{*}condition", "{*}map")
    texts = (
        text for rule in rules for value in rule.values() for text in _LITERAL.findall(str(value))
    )
    if any(map(erased.is_in, texts)):
        yield "a validation list or conditional format"
    conditions = body.iter("{*}filter-condition", "{*}filter-set-item")
    if any(erased.is_in(condition.get(named("table:value"), "")) for condition in conditions):
        yield "a filter"
    members = body.iter("{*}data-pilot-member")
    if any(erased.is_in(member.get(named("table:name"), "")) for member in members):
        yield "a pivot table, until it is refreshed and saved"
    if any(erased.is_in(text_in(shape)) for shape in body.iterfind("{*}table/{*}shapes/*")):
        yield "a text box"


def _in_parts(archive: Archive, charts: Mapping[str, Element], erased: Erased) -> Iterator[str]:
    tags = "{*}title", "{*}subtitle", "{*}table-cell"
    if any(erased.is_in(text_in(text)) for root in charts.values() for text in root.iter(*tags)):
        yield "a chart"
    with suppress(KeyError, etree.XMLSyntaxError):
        if any(
            erased.is_in(stated.text or "") for stated in archive.tree(_META).iter(*_PROPERTIES)
        ):
            yield "the file's properties"


def _in_rows(
    content: Content, sheet: str, erased: Erased, by_sheet: Mapping[str, Erased]
) -> Iterator[str]:
    """Search a sheet's notes and shapes, and its texts for those that other sheets have lost."""
    own = by_sheet.get(sheet)
    searches_cells = erased.has_text and any(other for n, other in by_sheet.items() if n != sheet)
    texts = set[str]()
    for row in content.sheets[sheet].rows():
        if not (searches_cells or b":annotation" in row.xml or b"<draw:" in row.xml):
            continue
        for _, cell in cells_of(content.read(row)):
            if any(erased.is_in(text_in(note)) for note in cell.iterfind("{*}annotation")):
                yield "a note"
            if any(erased.is_in(text_in(shape)) for shape in cell.iterfind(_DRAWN)):
                yield "a text box"
            if searches_cells and NumberKind.of(cell) is None:
                texts.update(map(text_in, cell.iterfind("{*}p")))
    # A sheet may keep in one column what it loses in another.
    if any(erased.is_in(text) and not (own and own.is_in(text)) for text in texts):
        yield f'the sheet "{sheet}"'
