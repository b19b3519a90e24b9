"""The ranges that a sheet states around its rows: merges, filters, rules, panes and widths."""

from bisect import bisect_left, bisect_right

from ddc.formats.addresses import MOST_COLUMNS, WHOLE_SHEET, Area, Cell, address
from ddc.formats.formulas.deletion import Cut, Deletion
from ddc.formats.formulas.references import respelt
from ddc.formats.xlsx.declarations import listed_areas
from ddc.formats.xlsx.package import Element, add_child, child_in_order, local_name

# The attribute in which each element names one area.
_ONE_AREA = {
    **dict.fromkeys(("dimension", "table", "location", "nsvFilter", "autoFilter"), "ref"),
    **dict.fromkeys(("sortState", "sortCondition", "mergeCell", "hyperlink"), "ref"),
    "cellWatch": "r",
    "webPublishItem": "sourceRef",
}
_SEVERAL_AREAS = {
    *("conditionalFormatting", "dataValidation", "sparkline"),
    *("protectedRange", "ignoredError"),
}
# These may not be empty, and go with their last child.
_LISTS = {
    *("mergeCells", "hyperlinks", "dataValidations", "conditionalFormattings", "protectedRanges"),
    *("ignoredErrors", "cellWatches", "sparklines", "sparklineGroups", "rowBreaks", "colBreaks"),
    *("cols", "ext", "extLst", "definedNames", "webPublishItems"),
}
_BEFORE_COLUMNS = {"sheetPr", "dimension", "sheetViews", "sheetFormatPr"}


def move_ranges(root: Element, sheet: str, deletion: Deletion) -> None:
    """Move the ranges in a sheet without its rows, or in one of its parts."""
    for element in list(root.iter(*("{*}" + tag for tag in _ONE_AREA))):
        _move_area(element, sheet, deletion)
    for element in list(root.iter(*("{*}" + tag for tag in _SEVERAL_AREAS))):
        _move_areas(element, sheet, deletion)
    for cut in deletion.cuts(sheet):
        if cut.within == WHOLE_SHEET:
            _move_panes(root, cut)
            _move_breaks(root, cut)
            if cut.of_columns:
                _move_widths(root, cut)


def remove(element: Element) -> None:
    """Remove an element, and the lists that it leaves empty."""
    if (parent := element.getparent()) is None:
        return
    parent.remove(element)
    # Counting the children each time would be slow where thousands go.
    if (stated := parent.get("count", "")).isdecimal():
        parent.set("count", str(max(int(stated) - 1, 0)))
    is_empty = next(iter(parent), None) is None
    if local_name(element) == "sparklines" or (is_empty and local_name(parent) in _LISTS):
        remove(parent)


def _move_area(element: Element, sheet: str, deletion: Deletion) -> None:
    tag = local_name(element)
    key = _ONE_AREA[tag]
    if not (stated := element.get(key)):
        return
    old = Area.of(stated)
    new = deletion.area(sheet, old)
    if new is None or (tag == "mergeCell" and new.is_one_cell):
        remove(element)
    elif new != old:
        element.set(key, respelt(stated, new))
        # A filter knows its columns by their position.
        for column in element.findall("{*}filterColumn"):
            cell = Cell(old.top, old.left + int(column.get("colId", 0)))
            if landed := deletion.area(sheet, old._replace(left=cell.column, right=cell.column)):
                column.set("colId", str(landed.left - new.left))
            else:
                remove(column)


def _move_areas(element: Element, sheet: str, deletion: Deletion) -> None:
    old = listed_areas(element)
    pieces = (piece for area in old for piece in deletion.untorn(sheet, area))
    new = [landed for piece in pieces if (landed := deletion.area(sheet, piece))]
    if new == old:
        return
    listed = " ".join(area.on_sheet.reference for area in new)
    if not new:
        remove(element)
    elif element.get("sqref"):
        element.set("sqref", listed)
    else:
        element.findall("{*}sqref")[0].text = listed


def _move_panes(root: Element, cut: Cut) -> None:
    key = "xSplit" if cut.of_columns else "ySplit"
    for pane in list(root.iter("{*}pane")):
        if stated := pane.get("topLeftCell"):
            area = Area.of(stated)
            pane.set("topLeftCell", address(*cut.nearest(Cell(area.top, area.left))))
        if pane.get("state", "").startswith("frozen") and (frozen := int(float(pane.get(key, 0)))):
            # One line stays frozen at least, as the selections name their panes.
            pane.set(key, str(max(frozen - bisect_left(cut.lines, frozen), 1)))


def _move_breaks(root: Element, cut: Cut) -> None:
    for breaks in list(root.iter("{*}colBreaks" if cut.of_columns else "{*}rowBreaks")):
        taken = {0}
        for page_break in breaks.findall("{*}brk"):
            before = int(page_break.get("id", 0))
            before -= bisect_left(cut.lines, before)
            page_break.set("id", str(before))
            if before in taken:
                remove(page_break)
            taken.add(before)
        if breaks.get("manualBreakCount"):
            breaks.set("manualBreakCount", str(len(breaks.findall("{*}brk[@man]"))))


def _move_widths(root: Element, cut: Cut) -> None:
    for columns in root.findall("{*}cols/{*}col"):
        first, last = int(columns.get("min", 1)), int(columns.get("max", 1))
        first -= bisect_left(cut.lines, first - 1)
        if last < MOST_COLUMNS:
            last -= bisect_right(cut.lines, last - 1)
        columns.attrib.update({"min": str(first), "max": str(last)})
        if first > last:
            remove(columns)


def hide_columns(skeleton: Element, hidden: list[int]) -> None:
    """Hide these columns of a sheet. Each is taken out of the run that states its width."""
    listed = child_in_order(skeleton, "cols", _BEFORE_COLUMNS)
    runs = []
    unstated = set(hidden)
    for run in listed.findall("{*}col"):
        start, end = int(run.get("min", 1)) - 1, int(run.get("max", 1))
        look = {str(key): str(value) for key, value in run.items()}
        for column in hidden[bisect_left(hidden, start) : bisect_left(hidden, end)]:
            runs += [(start, column, look), (column, column + 1, look | {"hidden": "1"})]
            unstated.discard(column)
            start = column + 1
        runs.append((start, end, look))
    runs += [(column, column + 1, {"width": "9", "hidden": "1"}) for column in unstated]
    listed[:] = []
    for start, end, look in sorted(runs, key=lambda run: run[0]):
        if start < end:
            add_child(listed, "col", **look | {"min": str(start + 1), "max": str(end)})
