"""A workbook's list of sheets: registering a new sheet, and removing one."""

import html
import re
from collections.abc import Iterable

from ddc.formats.xlsx.escaping import encode_controls
from ddc.formats.xlsx.package import Package, add_child, local_name

_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_LISTS_OF_SHEETS = "HeadingPairs", "TitlesOfParts"


def register_sheet(
    package: Package, wanted: str, is_hidden: bool, is_active: bool
) -> tuple[str, str]:
    """Register a last sheet. Return the name that it got, and its part, which is still empty."""
    link = package.add(package.workbook, "worksheet", "worksheets/sheet{}.xml", _CONTENT_TYPE)
    root = package.edit(package.workbook)
    sheets = root.findall("{*}sheets")[0]
    others = sheets.findall("*")
    name = _free_name(wanted, (sheet.get("name", "") for sheet in others))
    number = 1 + max((int(sheet.get("sheetId", 0)) for sheet in others), default=0)
    entry = add_child(sheets, "sheet", name=encode_controls(name), sheetId=str(number))
    entry.set(f"{{{package.link_namespace}}}id", link.id)
    if is_hidden:
        entry.set("state", "hidden")
    if is_active and others:
        root.findall("{*}bookViews/*")[0].set("activeTab", str(len(others)))
    return name, link.part


def is_referred_to(package: Package, name: str) -> bool:
    """Whether a formula, name, chart or pivot table elsewhere in the workbook uses this sheet."""
    spelt = re.escape(html.escape(name, quote=False).encode())
    sheet_part = package.sheets()[name]
    use = re.compile(rb"""%b(?:'|&apos;)?!|\ssheet=["']%b["']""" % (spelt, spelt))
    others = (part for part in package.parts() if part not in (sheet_part, package.workbook))
    place = _place_of(package, name)
    names = package.edit(package.workbook).iterfind(".//{*}definedName")
    texts = (defined.text or "" for defined in names if defined.get("localSheetId") != str(place))
    return any(use.search(text.encode()) for text in texts) or any(
        use.search(package.current(part)) for part in others if part.lower().endswith(".xml")
    )


def remove_sheet(package: Package, name: str) -> None:
    """Remove a sheet that nothing refers to, and renumber the references to later sheets."""
    root = package.edit(package.workbook)
    place = _place_of(package, name)
    sheets = root.findall("{*}sheets")[0]
    entry = sheets.findall("*")[place]
    sheets.remove(entry)
    for link in package.links(package.workbook, "worksheet"):
        if link.id == package.link_id(entry):
            package.remove_link(package.workbook, link)
    for names in root.findall("{*}definedNames"):
        names[:] = [element for element in names if element.get("localSheetId") != str(place)]
        if not len(names):
            root.remove(names)
    for element in root.iter("{*}definedName", "{*}workbookView"):
        for key in ("localSheetId", "activeTab", "firstSheet"):
            if (number := int(element.get(key, 0))) >= max(place, 1):
                element.set(key, str(number - 1))
    package.remove(package.workbook, "calcChain")
    if properties := package.linked("", "extended-properties"):
        listed = package.edit(properties)
        listed[:] = [element for element in listed if local_name(element) not in _LISTS_OF_SHEETS]


def _place_of(package: Package, name: str) -> int:
    sheets = package.edit(package.workbook).iterfind("{*}sheets/{*}sheet")
    return [sheet.get("name") for sheet in sheets].index(name)


def _free_name(wanted: str, taken: Iterable[str]) -> str:
    """A name that Excel allows and that no other sheet has."""
    base = "".join("_" if c in "[]:*?/\\" else c for c in wanted)[:31].strip("'") or "Sheet"
    used = {name.casefold() for name in taken}
    name = base
    number = 1
    while name.casefold() in used:
        number += 1
        name = f"{base[: 30 - len(str(number))]} {number}"
    return name
