"""Bringing the results that a workbook stores up to date: in its cells, and in its charts."""

from collections.abc import Mapping
from contextlib import suppress

from lxml import etree

from ddc.formats.addresses import Cell, address, cells_in, rows_by_column
from ddc.formats.formulas.book import BookFormulas, Place
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.dependencies import Step
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.recalculating.changes import Changes, ErrorValue, Results, Value
from ddc.formats.xlsx.escaping import encode_controls, escape
from ddc.formats.xlsx.package import Element, Package, add_child, child_in_order, local_name
from ddc.formats.xlsx.sheet_xml import CellParts, SheetXml, without
from ddc.values.notation import exact_text

_BEFORE_CALCULATION = {"sheets", "functionGroups", "externalReferences", "definedNames"}
_Values = Mapping[Cell, Value | None]


def refresh_results(
    package: Package, book: BookFormulas, changes: Changes, results: Results
) -> None:
    """Store the new results, and remove the unknown ones. No row must have been deleted yet."""
    parts = package.sheets()
    for sheet, values in results.by_sheet.items():
        package.write(parts[sheet], _with_results(SheetXml(package.current(parts[sheet])), values))
    sheets = changes.values.keys() | results.by_sheet.keys()
    new = {s: {**changes.values.get(s, {}), **results.by_sheet.get(s, {})} for s in sheets}
    for link in package.all_links():
        # A part that is damaged opens in no program, and stays as it is.
        with suppress(etree.XMLSyntaxError):
            if link.kind in ("chart", "chartEx"):
                _refresh_chart(package, link.part, book, new, changes.deletion)
    root = package.edit(package.workbook)
    child_in_order(root, "calcPr", _BEFORE_CALCULATION).set("fullCalcOnLoad", "1")
    # The order of calculation may name formulas that are gone. Excel builds it again.
    package.remove(package.workbook, "calcChain")


def _with_results(sheet: SheetXml, values: _Values) -> bytes:
    columns = rows_by_column(Cell(column, row) for row, column in values)  # by row
    pieces = []
    done = 0
    for row in sheet.rows():
        if row.number in columns:
            cells = sheet.cell_parts(row)
            for column in columns[row.number]:
                old = cells.get(column) or (address(row.number, column).encode(), b"", b"")
                cells[column] = _with_result(sheet, old, values[Cell(row.number, column)])
            body = b"".join(sheet.cell(cells[column]) for column in sorted(cells))
            pieces += [sheet.xml[done : row.start], sheet.element(b"row", row.attributes, body)]
            done = row.end
    return b"".join([*pieces, sheet.xml[done:]])


def _with_result(sheet: SheetXml, cell: CellParts, value: Value | None) -> CellParts:
    at, attributes, body = cell
    # vm points to more about the old result, such as why it was an error.
    attributes = without(attributes, b"t", b"vm")
    body = sheet.formula(body)
    if value is None:
        return at, attributes, body
    if isinstance(value, bool):
        kind, text = b' t="b"', str(int(value))
    elif isinstance(value, str):
        kind, text = b' t="e"' if isinstance(value, ErrorValue) else b' t="str"', escape(value)
    else:
        kind, text = b"", exact_text(value)
    spaced = b' xml:space="preserve"' if text != text.strip() else b""
    return at, attributes + kind, body + sheet.element(b"v", spaced, text.encode())


def _refresh_chart(
    package: Package, part: str, book: BookFormulas, new: Mapping[str, _Values], deletion: Deletion
) -> None:
    """Update the copies that a chart keeps of the cells that it shows."""

    def reads(source: Element) -> Step:
        text = (source.text or "").replace("[0]!", "")  # which stands for this workbook
        return Step.of(book, next(iter(book.sheets)), Formula.at(Cell(0, 0), text or '""'))

    def is_touched(place: Place) -> bool:
        is_cut = any(cut.lines_in(place.area) for cut in deletion.cuts(place.sheet))
        return is_cut or bool(cells_in([place.area], new.get(place.sheet, ())))

    sources = package.latest(part).iter("{*}f")
    steps = [step if any(map(is_touched, step.reads)) else None for step in map(reads, sources)]
    if not any(steps):
        return
    for source, step in zip(list(package.edit(part).iter("{*}f")), steps, strict=True):
        for cache in list(source.itersiblings()) if step else ():
            if step and _is_plain(cache, step):
                _refresh_points(cache, step.reads[0], new.get(step.reads[0].sheet, {}), deletion)
            else:
                # Programs draw a chart from its cells, and fill the cache again.
                etree.strip_elements(cache, "{*}pt")


def _is_plain(cache: Element, step: Step) -> bool:
    """Whether a cache has a point for each cell of one row or column. It may lack hidden ones."""
    if local_name(cache) not in ("numCache", "strCache") or step.functions or len(step.reads) > 1:
        return False
    top, bottom, left, right = step.reads[0].area
    counts = [count.get("val") for count in cache.iterfind("{*}ptCount")]
    return (top == bottom or left == right) and counts == [str(bottom - top + right - left + 1)]


def _refresh_points(cache: Element, place: Place, new: _Values, deletion: Deletion) -> None:
    top, bottom, left, right = place.area
    cells = [Cell(i, j) for i in range(top, bottom + 1) for j in range(left, right + 1)]
    old = {point.get("idx"): point for point in cache.findall("{*}pt")}
    extensions = cache.findall("{*}extLst")
    cache[:] = [child for child in cache if local_name(child) not in ("pt", "extLst")]
    kept = [(str(k), cell) for k, cell in enumerate(cells) if deletion.cell(place.sheet, cell)]
    for k, (old_index, cell) in enumerate(kept):
        if cell not in new and old_index in old:
            cache.append(old[old_index])
            old[old_index].set("idx", str(k))
        elif text := _point_text(new.get(cell), local_name(cache) == "numCache"):
            add_child(add_child(cache, "pt", idx=str(k)), "v").text = text
    cache.extend(extensions)
    cache.findall("{*}ptCount")[0].set("val", str(len(kept)))


def _point_text(value: Value | None, among_numbers: bool) -> str:
    """A value as a cache holds it, or "" for none. We cannot format a number as a label."""
    if isinstance(value, float):
        return exact_text(value) if among_numbers else ""
    return encode_controls(value) if isinstance(value, str) and not among_numbers else ""
