"""Our sheets in a workbook, each a bold, frozen header over rows: adding and removing them."""

import html
import re
from collections.abc import Collection, Iterable, Sequence

from ddc.formats.xlsx.capacity import check_sheet_size
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import Package, add_child, local_name
from ddc.formats.xlsx.sheet_xml import SheetXml, coded

_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
FROZEN_HEADER = (
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    '<selection pane="bottomLeft"/>'
)
_EMPTY = (
    '<worksheet xmlns="{0}"{1}><sheetViews><sheetView workbookViewId="0">'
    + FROZEN_HEADER
    + "</sheetView></sheetViews><cols>{2}</cols><sheetData></sheetData></worksheet>"
)
_WIDEST = 50
_LISTS_OF_SHEETS = "HeadingPairs", "TitlesOfParts"


def add_sheet(package: Package, wanted: str) -> tuple[str, str]:
    """Register a last sheet. Returns the name that it got, and its part, which is still empty."""
    link = package.add(package.workbook, "worksheet", "worksheets/sheet{}.xml", _CONTENT_TYPE)
    sheets = package.edit(package.workbook).findall("{*}sheets")[0]
    others = sheets.findall("*")
    name = _free_name(wanted, (each.get("name", "") for each in others))
    number = 1 + max((int(each.get("sheetId", 0)) for each in others), default=0)
    entry = add_child(sheets, "sheet", name=coded(name), sheetId=str(number))
    entry.set(f"{{{package.link_namespace}}}id", link.id)
    return name, link.part


def is_referred_to(package: Package, name: str) -> bool:
    """Whether a formula, name, chart or pivot table elsewhere in the workbook uses this sheet."""
    spelt, own = re.escape(html.escape(name, quote=False).encode()), package.sheets()[name]
    use = re.compile(rb"""%b(?:'|&apos;)?!|\ssheet=["']%b["']""" % (spelt, spelt))
    others = (part for part in package.parts() if part not in (own, package.workbook))
    place = _place_of(package, name)
    names = package.edit(package.workbook).iterfind(".//{*}definedName")
    texts = (each.text or "" for each in names if each.get("localSheetId") != str(place))
    return any(use.search(text.encode()) for text in texts) or any(
        use.search(package.current(part)) for part in others if part.lower().endswith(".xml")
    )


def remove_sheet(package: Package, name: str) -> None:
    """Remove a sheet that nothing refers to. Other parts know the sheets by their position."""
    root, place = package.edit(package.workbook), _place_of(package, name)
    sheets = root.findall("{*}sheets")[0]
    entry = sheets.findall("*")[place]
    sheets.remove(entry)
    for link in package.links(package.workbook, "worksheet"):
        if link.id == package.link_id(entry):
            package.remove_link(package.workbook, link)
    for names in root.findall("{*}definedNames"):
        names[:] = [each for each in names if each.get("localSheetId") != str(place)]
        if not len(names):
            root.remove(names)
    for element in root.iter("{*}definedName", "{*}workbookView"):
        for key in ("localSheetId", "activeTab", "firstSheet"):
            if (number := int(element.get(key, 0))) >= max(place, 1):
                element.set(key, str(number - 1))
    package.remove(package.workbook, "calcChain")
    if properties := package.linked("", "extended-properties"):
        about = package.edit(properties)
        about[:] = [each for each in about if local_name(each) not in _LISTS_OF_SHEETS]


def _place_of(package: Package, name: str) -> int:
    sheets = package.edit(package.workbook).iterfind("{*}sheets/{*}sheet")
    return [each.get("name") for each in sheets].index(name)


def _free_name(wanted: str, taken: Iterable[str]) -> str:
    """A name that Excel allows and that no other sheet has."""
    base = "".join("_" if c in "[]:*?/\\" else c for c in wanted)[:31].strip("'") or "Sheet"
    used = {name.casefold() for name in taken}
    name, number = base, 1
    while name.casefold() in used:
        number += 1
        name = f"{base[: 30 - len(str(number))]} {number}"
    return name


class NewSheets:
    """Adds sheets whose cells are built by `maker`, and so have that sheet's XML prefix."""

    def __init__(self, package: Package, styles: Styles, maker: SheetXml) -> None:
        self._package, self._styles, self._maker = package, styles, maker

    def add(
        self,
        name: str,
        header: Sequence[str],
        rows: Iterable[bytes],
        widths: Sequence[float],
        hidden: Collection[int] = (),
    ) -> str:
        """Each row is the XML of its cells, from the second row on. Returns the sheet's name."""
        package, maker = self._package, self._maker
        check_sheet_size(1, len(header))
        name, part = add_sheet(package, name)
        bold = b' s="%d"' % self._styles.bold()
        names = b"".join(maker.value_cell(0, j, title, bold) for j, title in enumerate(header))
        numbered = enumerate([names, *rows], start=1)
        lines = [maker.element(b"row", b' r="%d"' % k, cells) for k, cells in numbered]
        columns = "".join(
            column_xml(k, k, min(width, _WIDEST), k - 1 in hidden)
            for k, width in enumerate(widths, start=1)
        )
        # Cells that are copied from the maker's sheet may use any prefix that it declares.
        prefixes = {**maker.frame().nsmap, maker.prefix.decode().rstrip(":"): package.namespace}
        declared = "".join(f' xmlns:{p}="{html.escape(uri)}"' for p, uri in prefixes.items() if p)
        sheet = SheetXml(_EMPTY.format(package.namespace, declared, columns).encode())
        package.write(part, b"".join(sheet.around(sheet.frame(), lines)))
        return name

    def add_records(
        self, name: str, header: Sequence[str], records: Sequence[Sequence[object]]
    ) -> None:
        rows = (
            b"".join(self._maker.value_cell(i, j, value) for j, value in enumerate(record))
            for i, record in enumerate(records, start=1)
        )
        columns = zip(header, *records[:200], strict=True)
        self.add(name, header, rows, [width_for(column) for column in columns])


def column_xml(first: int, last: int, width: float, is_hidden: bool) -> str:
    """Columns count from 1 here, and widths are in digits."""
    hidden = ' hidden="1"' if is_hidden else ""
    return f'<col min="{first}" max="{last}" width="{width}"{hidden} customWidth="1"/>'


def width_for(values: Iterable[object]) -> int:
    return max(len(str(value or "")) for value in values) + 3
