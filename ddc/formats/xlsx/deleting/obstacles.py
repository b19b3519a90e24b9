"""What an xlsx file has, besides its formulas and names, that a deletion must leave right."""

import re
from collections.abc import Iterator

from ddc.formats.addresses import WHOLE_SHEET, Area
from ddc.formats.formulas.book import Place
from ddc.formats.formulas.dropping.conditions import (
    Condition,
    KeepsLines,
    KeepsShape,
    Obstacle,
    Survives,
)
from ddc.formats.formulas.dropping.demands import Use
from ddc.formats.xlsx.deleting import drawings
from ddc.formats.xlsx.deleting.links import sources_in
from ddc.formats.xlsx.deleting.parts import Tree, trees_of_sheet, trees_of_workbook
from ddc.formats.xlsx.deleting.references import formulas_within
from ddc.formats.xlsx.package import Element, Package, local_name, serialise
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute

# These name cells in ways that we do not follow: by the kind of link, or by the tag.
_NOT_FOLLOWED = {
    "revisionHeaders": "the tracked changes",
    "xlMacrosheet": "a macro sheet",
    "xlIntlMacrosheet": "a macro sheet",
    "tableSingleCells": "an XML map",
    "wsSortMap": "the tracked changes",
    "scenarios": "a scenario",
    "smartTags": "a smart tag",
}
_FOLLOWED_EXTENSIONS = {
    *("conditionalFormattings", "dataValidations", "sparklineGroups"),
    *("protectedRanges", "ignoredErrors"),
}
_ADDRESS = re.compile(rb"""[>"'!]\$?[A-Z]{1,3}\$?\d{1,7}[<"': ]""")
_DATA_TABLE = re.compile(rb"""<(?:\w+:)?f(\s[^>]*\bt=["']dataTable[^>]*)""")


def obstacles_in(package: Package) -> Iterator[Use | Condition]:
    """Yield the formulas outside the workbook's cells, and what else bears on a deletion."""
    sheets = {name: part for name, part in package.sheets().items() if part in package}
    for name, part in sheets.items():
        yield from _of_sheet(package, name, part)
    for tree in trees_of_workbook(package):
        yield from _of_tree(package, tree, "")
    for link in package.links(package.workbook):
        if link.kind in _NOT_FOLLOWED:
            yield from (_unknown(name, _NOT_FOLLOWED[link.kind]) for name in sheets)


def _of_sheet(package: Package, name: str, part: str) -> Iterator[Use | Condition]:
    sheet = SheetXml(package.current(part))
    skeleton = sheet.skeleton()
    yield from (stated.use for stated in formulas_within(skeleton, name, "a form control"))
    for tree in trees_of_sheet(package, part):
        yield from _of_tree(package, tree, name)
    for drawing in drawings.legacy_drawings(package, part):
        texts = drawings.legacy_formulas(package.current(drawing))
        yield from (Use(name, text, "a form control") for text in texts)
    for stated in _DATA_TABLE.findall(sheet.xml) if b"dataTable" in sheet.xml else ():
        yield from _of_data_table(name, stated)
    kinds = [*(link.kind for link in package.links(part)), *map(local_name, skeleton)]
    yield from (_unknown(name, _NOT_FOLLOWED[kind]) for kind in kinds if kind in _NOT_FOLLOWED)
    for extension in skeleton.iterfind("{*}extLst/{*}ext/*"):
        if _is_unknown(extension):
            yield _unknown(name, f'the extension "{local_name(extension)}"')


def _of_tree(package: Package, tree: Tree, sheet: str) -> Iterator[Use | Condition]:
    yield from (stated.use for stated in formulas_within(tree.root, sheet, tree.holder))
    for _, place in sources_in(package, tree.root, sheet):
        yield Survives(place, tree.holder)
        yield KeepsLines(place, tree.holder, Obstacle.FIXED_SIZE, of_columns=True)
    for location in tree.root.iterfind("{*}location"):
        yield KeepsShape(Place(sheet, Area.of(location.get("ref", "A1"))), tree.holder)
    # A picture within one row belongs to that row, and would lie over the next one.
    for anchor, area in drawings.anchored_areas(tree.root):
        if area.top == area.bottom and anchor.find("{*}to") is not None:
            yield KeepsLines(Place(sheet, area), "a picture", Obstacle.FIXED_SIZE, of_columns=False)


def _of_data_table(sheet: str, stated: bytes) -> Iterator[Use | Condition]:
    """A what-if table reads the row over it, the column before it, and one or two cells."""
    holder = "a what-if table"
    area = Area.of((attribute(stated, b"ref") or b"A1").decode())
    yield KeepsShape(Place(sheet, area._replace(top=area.top - 1, left=area.left - 1)), holder)
    for key in (b"r1", b"r2"):
        yield Use(sheet, (attribute(stated, key) or b"").decode(), holder)


def _is_unknown(extension: Element) -> bool:
    is_followed = local_name(extension) in _FOLLOWED_EXTENSIONS
    return not is_followed and _ADDRESS.search(serialise(extension)) is not None


def _unknown(sheet: str, holder: str) -> Condition:
    return KeepsLines(Place(sheet, WHOLE_SHEET), holder, Obstacle.UNKNOWN_PART)
