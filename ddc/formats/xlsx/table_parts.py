"""Excel's tables. Each has a part of its own, which repeats its header and its row of totals."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from ddc.formats.addresses import Area, Cell, cells_in
from ddc.formats.xlsx.escaping import encode_controls
from ddc.formats.xlsx.package import Element, Package

_FIELDS = "{*}tableColumns/{*}tableColumn"


class TablePart(NamedTuple):
    """The definition of one table."""

    part: str
    root: Element

    @property
    def area(self) -> Area:
        """The table's cells, with its header and totals."""
        return Area.of(self.root.get("ref", "A1"))

    @property
    def name(self) -> str:
        """The name by which formulas refer to the table."""
        return self.root.get("displayName") or self.root.get("name", "")

    @property
    def has_header(self) -> bool:
        """Whether its first row holds the names of its columns."""
        return self.root.get("headerRowCount") != "0"

    @property
    def has_totals(self) -> bool:
        """Whether its last row holds totals."""
        return self.root.get("totalsRowCount", "0") != "0"

    @property
    def fields(self) -> list[str]:
        """The names of the table's columns."""
        return [field.get("name", "") for field in self.root.iterfind(_FIELDS)]


def tables_of(package: Package, sheet_part: str) -> Iterator[TablePart]:
    """Yield the tables of the sheet in this part."""
    parts = (link.part for link in package.links(sheet_part, "table"))
    return (TablePart(part, package.xml(part)) for part in parts if part in package)


def in_headers(package: Package, sheet_part: str, cells: Collection[Cell]) -> set[Cell]:
    """Return the cells that name a table's column. Formulas and pivot tables use these names."""
    tables = tables_of(package, sheet_part)
    areas = (table.area for table in tables if table.has_header)
    return cells_in([area._replace(bottom=area.top) for area in areas], cells)


def restate_totals(package: Package, sheet_part: str, new: Mapping[Cell, object]) -> None:
    """Update each table's definition of a total whose cell gets a new value."""
    for table in tables_of(package, sheet_part):
        area = table.area
        if not table.has_totals:
            continue
        for cell in cells_in([area._replace(top=area.bottom)], new):
            field = package.edit(table.part).findall(_FIELDS)[cell.column - area.left]
            field.attrib.pop("totalsRowFunction", "")
            field.attrib.pop("totalsRowLabel", "")
            for formula in field.findall("{*}totalsRowFormula"):
                field.remove(formula)
            if isinstance(label := new[cell], str) and label:
                field.set("totalsRowLabel", encode_controls(label).replace("\n", "_x000a_"))
