"""Carrying out a deletion in every part of a workbook."""

from functools import partial

from ddc.formats.addresses import WHOLE_SHEET, Cell
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.dropping.demands import is_name_of_view
from ddc.formats.xlsx.deleting import drawings, links, ranges
from ddc.formats.xlsx.deleting.cells import MovedCells
from ddc.formats.xlsx.deleting.parts import trees_of_sheet, trees_of_workbook
from ddc.formats.xlsx.deleting.references import rewrite_formulas
from ddc.formats.xlsx.editing.notes import move_notes
from ddc.formats.xlsx.package import Element, Package
from ddc.formats.xlsx.sheet_xml import SheetXml


def delete_lines(package: Package, deletion: Deletion, emptied: Deletion) -> None:
    """Carry out a deletion that meets the workbook's conditions.

    The `emptied` lines stay. They lose their notes and links, and whole lines are hidden.
    """
    for name, part in package.sheets().items():
        if part in package:
            _in_sheet(package, name, part, deletion, emptied)
    for tree in trees_of_workbook(package):
        has_new_source = links.move_sources(package, tree.root, "", deletion)
        if rewrite_formulas(tree.root, "", deletion) or has_new_source:
            package.write(tree.part, tree.root)
    _in_names(package.edit(package.workbook), deletion)
    # It names the cells of formulas by their old addresses. Excel builds it again.
    package.remove(package.workbook, "calcChain")


def _in_sheet(
    package: Package, name: str, part: str, deletion: Deletion, emptied: Deletion
) -> None:
    loses_cells = bool(deletion.cuts(name) or emptied.cuts(name))
    if loses_cells:
        move_notes(package, part, partial(_landing, name, deletion, emptied))
    sheet = SheetXml(package.current(part))
    skeleton = sheet.skeleton()
    if loses_cells:
        links.remove_links(package, part, skeleton, name, deletion, emptied)
    for cut in emptied.cuts(name):
        if cut.of_columns and cut.within == WHOLE_SHEET:
            ranges.hide_columns(skeleton, list(cut.lines))
    changes = [
        links.move_targets(package, part, skeleton, name, deletion),
        links.move_sources(package, skeleton, name, deletion),
        _in_tree(skeleton, name, deletion),
    ]
    cells = MovedCells(name, sheet, deletion, emptied)
    if cells.differ:
        package.write(part, b"".join(SheetXml.around(skeleton, cells.rows())))
    elif loses_cells or any(changes):
        package.write(part, sheet.within(skeleton))
    for tree in trees_of_sheet(package, part):
        if _in_tree(tree.root, name, deletion):
            package.write(tree.part, tree.root)
    for drawing in drawings.legacy_drawings(package, part):
        old = package.current(drawing)
        if (new := drawings.moved_legacy_drawing(old, name, deletion)) != old:
            package.write(drawing, new)


def _landing(sheet: str, deletion: Deletion, emptied: Deletion, cell: Cell) -> Cell | None:
    return emptied.cell(sheet, cell) and deletion.cell(sheet, cell)


def _in_tree(root: Element, sheet: str, deletion: Deletion) -> bool:
    """Rewrite a sheet without its rows, or one of its parts. Return whether it may differ."""
    changed = rewrite_formulas(root, sheet, deletion)
    if not deletion.cuts(sheet):
        return changed
    ranges.move_ranges(root, sheet, deletion)
    drawings.move_anchors(root, sheet, deletion)
    return True


def _in_names(workbook: Element, deletion: Deletion) -> None:
    sheets = [sheet.get("name", "") for sheet in workbook.iterfind("{*}sheets/{*}sheet")]
    scopes = {str(k): name for k, name in enumerate(sheets)}
    for defined in workbook.findall("{*}definedNames/{*}definedName"):
        old = defined.text or ""
        is_view = is_name_of_view(defined.get("name", ""))
        scope = scopes.get(defined.get("localSheetId", ""), "")
        defined.text = deletion.formula(scope, old, only_fixed=not is_view)
        # Nothing is left to print or to filter.
        if is_view and defined.text.count("#REF!") > old.count("#REF!"):
            ranges.remove(defined)
