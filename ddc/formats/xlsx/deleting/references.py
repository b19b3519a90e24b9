"""The formulas outside cells: those of rules, sparklines, tables, charts and controls."""

from collections.abc import Iterator
from typing import NamedTuple

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.dropping.demands import Use
from ddc.formats.formulas.dropping.rules import rule_after
from ddc.formats.formulas.references import references_in
from ddc.formats.xlsx.declarations import listed_areas
from ddc.formats.xlsx.deleting.ranges import remove
from ddc.formats.xlsx.package import Element, local_name

_TAGS = "f", "formula", "formula1", "formula2", "calculatedColumnFormula", "totalsRowFormula"
_ATTRIBUTES = {
    "cfvo": ["val"],
    "sp": ["textlink"],
    "controlPr": ["linkedCell", "listFillRange"],
    "formControlPr": ["fmlaLink", "fmlaRange", "fmlaGroup", "fmlaTxbx"],
}
_RULES = {"conditionalFormatting": "a conditional format", "dataValidation": "a validation rule"}


class Stated(NamedTuple):
    """A formula, and the element whose text it is, or whose attribute `key`."""

    element: Element
    key: str | None
    use: Use


def formulas_within(root: Element, sheet: str, holder: str) -> Iterator[Stated]:
    """Yield the formulas in a part, or in a sheet without its rows."""
    # A chart with hidden series names all its cells in a `sqref`.
    tags = (*_TAGS, "sqref") if local_name(root) == "chartSpace" else _TAGS
    for element in root.iter(*("{*}" + tag for tag in tags)):
        if (element.text or "").strip():
            yield Stated(element, None, _use(element, sheet, element.text or "", holder))
    for element in root.iter(*("{*}" + tag for tag in _ATTRIBUTES)):
        for key in filter(element.get, _ATTRIBUTES[local_name(element)]):
            yield Stated(element, key, _use(element, sheet, element.get(key, ""), holder))


def _use(element: Element, sheet: str, text: str, holder: str) -> Use:
    for owner in element.iterancestors():
        name = local_name(owner)
        if name in _RULES:
            return Use(sheet, text, _RULES[name], only_fixed=True, serves=listed_areas(owner))
        if name in ("sparkline", "sparklineGroup"):
            return Use(sheet, text, "a sparkline", serves=listed_areas(owner))
        if name == "table" and local_name(element) == "calculatedColumnFormula":
            area = Area.of(owner.get("ref", "A1"))
            body = area._replace(top=area.top + (owner.get("headerRowCount") != "0"))
            return Use(sheet, text, holder, only_fixed=True, serves=[body])
    return Use(sheet, text, holder)


def rewrite_formulas(root: Element, sheet: str, deletion: Deletion) -> bool:
    """Rewrite the formulas in a tree whose ranges have not moved yet. Say whether any changed."""
    changed = False
    for element, key, use in formulas_within(root, sheet, ""):
        new = rule_after(use, deletion) if use.only_fixed else deletion.formula(sheet, use.text)
        # Only what goes itself can lose its cells, as the sparkline of a deleted row does.
        if new == use.text or new.count("#REF!") > use.text.count("#REF!"):
            continue
        changed = True
        if key is None:
            _move_point_formats(element, deletion)
            element.text = new
        else:
            element.set(key, new)
    return changed


def _move_point_formats(source: Element, deletion: Deletion) -> None:
    """Keep a chart's own colours and labels on their points, which it knows by position."""
    owners = list(source.iterancestors())
    references = list(references_in(source.text or ""))
    if len(owners) < 3 or local_name(owners[1]) not in ("val", "yVal") or len(references) != 1:
        return
    sheet = deletion.sheets_of(references[0]["sheets"], "")[0]
    old = Area.of(references[0]["area"])
    new = deletion.area(sheet, old) or old
    for own_format in list(owners[2].iter("{*}dPt", "{*}dLbl")):
        for index in own_format.iterfind("{*}idx"):
            k = int(index.get("val", 0))
            down, across = (0, k) if old.top == old.bottom else (k, 0)
            if landed := deletion.cell(sheet, Cell(old.top + down, old.left + across)):
                index.set("val", str(landed.row - new.top + landed.column - new.left))
            else:
                remove(own_format)
