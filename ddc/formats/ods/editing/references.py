"""Every address in an ods file: what it asks of a deletion, and where it leads afterwards."""

import copy
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, count
from urllib.parse import unquote
from xml.sax.saxutils import escape

from lxml import etree

from ddc.formats.addresses import WHOLE_SHEET, Area, Cell
from ddc.formats.formulas.book import Place
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.dropping.conditions import (
    Condition,
    KeepsLines,
    KeepsShape,
    MovesAsOne,
    Obstacle,
)
from ddc.formats.formulas.dropping.demands import Use
from ddc.formats.formulas.dropping.rules import corner_of, rule_after, step_between
from ddc.formats.formulas.references import respelt, shifted
from ddc.formats.ods.content import Content, cells_of, named, remove_with_empty_groups
from ddc.formats.ods.declarations import validated_areas
from ddc.formats.ods.formulas import base_cell
from ddc.formats.ods.notation import LOST, Address, addresses_in, to_xlsx, with_addresses
from ddc.formats.xlsx.package import Element, local_name

# Attributes that list addresses, without their prefixes. The cells of these are read.
_SOURCES = {
    *("cell-range-address", "condition-source-range-address", "source-cell-range-addresses"),
    *("linked-cell", "source-cell-range", "data-range", "notify-on-update-of-ranges"),
    *("values-cell-range-address", "label-cell-address", "error-lower-range", "error-upper-range"),
    *("data-label-cell-range", "data-labels-cell-range", "cell-range"),
}
# These say where something applies. It goes with the last of its cells.
_TARGETS = {
    *("target-range-address", "print-ranges", "cell-address"),
    *("label-cell-range-address", "data-cell-range-address"),
}
# These mark a spot, which another cell can take.
_SPOTS = {"end-cell-address", "buttons", "target-cell-address"}
_HOLDERS = {
    "source-cell-range": "a pivot table",
    "filter": "a filter",
    "consolidation": "a consolidation",
    "sparkline": "a sparkline",
    "object": "a chart",
}
_IN_ROWS = re.compile(rb""":formula\s*=|-address\s*=|-of-ranges\s*=|:href\s*=\s*["']#""")
_LINK = re.compile(r"#(?:(.+)([.!]))?(\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?)")
_CONDITION = named("table:condition")


def stated_addresses(root: Element) -> Iterator[tuple[Element, str, list[Address]]]:
    """Yield each element with an attribute that lists cells of this file, the key, and those."""
    for element in root.iter("*"):
        for key, value in element.items():
            name = str(key).rpartition("}")[2]
            # The names are rewritten like formulas.
            if name in _SOURCES | _TARGETS | _SPOTS and local_name(element) != "named-range":
                listed = [Address.of(text) for text in addresses_in(str(value))]
                own = [one for one in listed if one and one.sheet_name and not one.is_external]
                if own and len(own) == len(listed):
                    yield element, str(key), own


def is_referred_to(content: Content, charts: Iterable[Element], sheet: str) -> bool:
    """Whether a formula or an address elsewhere names this sheet, whose name has a space."""
    quoted = re.compile(rb"(?:'|&apos;)%b(?:'|&apos;)[.!]" % re.escape(escape(sheet).encode()))
    own = content.sheets[sheet]
    rows = (
        row.xml for other in content.sheets.values() if other is not own for row in other.rows()
    )
    # A filter on the sheet itself is no use of it.
    unused = own.element, content.body.find("{*}database-ranges")
    trees = [*charts, *(element for element in content.body if element not in unused)]
    return any(map(quoted.search, chain(rows, map(etree.tostring, trees))))


def obstacles_in(content: Content, charts: Iterable[Element]) -> Iterator[Use | Condition]:
    """Yield the references outside the cells and names, and what else bears on a deletion."""
    for chart in charts:
        for _, _, listed in stated_addresses(chart):
            yield from (Use("", address.in_xlsx, "a chart") for address in listed)
    for element, key, listed in stated_addresses(content.root):
        for address in listed:
            yield from _of_address(element, key.rpartition("}")[2], address)
    for _, rule, _, use in _rules(content):
        shift = step_between(base_cell(rule), corner_of(list(use.serves)))
        yield use._replace(text=shifted(to_xlsx(use.text), shift))
    for name, sheet in content.sheets.items():
        whole = Place(name, WHOLE_SHEET)
        if content.body.find("{*}tracked-changes/*") is not None:
            yield KeepsLines(whole, "the tracked changes", Obstacle.UNKNOWN_PART)
        if content.body.find("{*}table/{*}scenario") is not None:
            yield KeepsLines(whole, "a scenario", Obstacle.UNKNOWN_PART)
        for row in (row for row in sheet.rows() if b":end-cell-address" in row.xml):
            for columns, cell in cells_of(content.read(row)):
                yield from _of_pictures(name, Cell(row.number, columns.start), cell)


def _of_address(element: Element, key: str, address: Address) -> Iterator[Use | Condition]:
    tag = local_name(element)
    place = Place(address.sheet_name, Area.of(address.area))
    holder = _HOLDERS.get(tag, "a form control")
    if key in _SOURCES:
        own = Address.of(element.get(named("calcext:cell-address"), ""))
        serves = [Area.of(own.area)] if own else []
        yield Use(own.sheet_name if own else "", address.in_xlsx, holder, serves=serves)
        if tag == "source-cell-range":
            yield KeepsLines(place, holder, Obstacle.FIXED_SIZE, of_columns=True)
    elif key in _TARGETS and tag == "data-pilot-table":
        yield KeepsShape(place, "a pivot table")
    elif tag == "database-range":
        yield MovesAsOne(place, "a filter")
        if len(element):  # its filter and its order count its columns
            yield KeepsLines(place, "a filter", Obstacle.FIXED_SIZE, of_columns=True)


def _of_pictures(sheet: str, where: Cell, cell: Element) -> Iterator[Condition]:
    """A picture within one row belongs to that row, and would lie over the next one."""
    for drawn in cell:
        end = Address.of(drawn.get(named("table:end-cell-address"), ""))
        if end and Area.of(end.area).top == where.row:
            place = Place(sheet, Area.at(where))
            yield KeepsLines(place, "a picture", Obstacle.FIXED_SIZE, of_columns=False)


def _rules(content: Content) -> Iterator[tuple[str, Element, str, Use]]:
    """Each formula of a rule: its sheet, element and attribute, and its use in ods notation."""
    elements = content.body.findall("{*}content-validations/*")
    validations = {element.get(named("table:name")): element for element in elements}
    for name, sheet in content.sheets.items():
        for rule, areas in validated_areas(content, sheet).items() if validations else ():
            if rule in validations and (text := validations[rule].get(_CONDITION)):
                use = Use(name, text, "a validation rule", only_fixed=True, serves=areas)
                yield name, validations[rule], _CONDITION, use
        for target, _, listed in stated_addresses(sheet.element):
            areas = [Area.of(address.area) for address in listed]
            is_format = local_name(target) == "conditional-format"
            for rule_element in target.iter("*") if is_format else ():
                yield from _of_format(name, rule_element, named("calcext:value"), areas)
    # Programs without LibreOffice's extension read these copies of the conditional formats.
    for mapped in content.root.iterfind("{*}automatic-styles/{*}style/{*}map"):
        if base := Address.of(mapped.get(named("style:base-cell-address"), "")):
            below = Area.of(base.area)._replace(bottom=WHOLE_SHEET.bottom)
            yield from _of_format(base.sheet_name, mapped, named("style:condition"), [below])


def _of_format(
    sheet: str, element: Element, key: str, areas: list[Area]
) -> Iterator[tuple[str, Element, str, Use]]:
    if "[" in (text := element.get(key, "")):
        use = Use(sheet, text, "a conditional format", only_fixed=True, serves=areas)
        yield sheet, element, key, use


def rewrite_references(content: Content, deletion: Deletion) -> None:
    """Let every address in the content lead to where its cells land. No cell has moved yet."""
    _rewrite_rules(content, deletion)
    scopes = [("", content.body), *((name, s.element) for name, s in content.sheets.items())]
    for scope, holder in scopes:
        for element in holder.iterfind("{*}named-expressions/*"):
            _rewrite_name(element, scope, deletion)
    rewrite_addresses(content.root, deletion)
    _rewrite_links(content.root, "", deletion)
    for name, sheet in content.sheets.items():
        rows = (row for row in sheet.rows() if _IN_ROWS.search(row.xml))
        for row, element in content.editing_rows(rows):
            for _, cell in cells_of(element):
                if formula := cell.get(named("table:formula")):
                    cell.set(named("table:formula"), _formula(formula, name, deletion))
            if b"-address" in row.xml or b"-of-ranges" in row.xml:
                rewrite_addresses(element, deletion)
            _rewrite_links(element, name, deletion)


def rewrite_addresses(root: Element, deletion: Deletion) -> None:
    """Rewrite the attributes that list addresses."""
    for element, key, listed in list(stated_addresses(root)):
        name = key.rpartition("}")[2]
        landed = [new for address in listed for new in _landed(address, name, deletion)]
        if landed == listed:
            continue
        if landed:
            element.set(key, " ".join(address.in_ods for address in landed))
        elif name == "print-ranges":
            del element.attrib[key]
        elif name in _TARGETS:
            remove_with_empty_groups(element)


def _landed(address: Address, key: str, deletion: Deletion) -> Iterator[Address]:
    sheet, old = address.sheet_name, Area.of(address.area)
    if key in _SPOTS:
        areas: list[Area | None] = [Area.at(deletion.nearest(sheet, Cell(old.top, old.left)))]
    else:
        is_divisible = key == "target-range-address"
        pieces = deletion.untorn(sheet, old) if is_divisible else [old]
        areas = [deletion.area(sheet, piece) for piece in pieces]
    for new in filter(None, areas):
        yield address if new == old else address._replace(area=respelt(address.area, new))


def _changed(change: Callable[[str], str], address: Address) -> Address | None:
    """Apply a change of references in xlsx notation to one address."""
    new = change(address.in_xlsx)
    if new == address.in_xlsx:
        return address
    return None if new.endswith(LOST) else address._replace(area=new.rpartition("!")[2])


def _formula(formula: str, sheet: str, deletion: Deletion, only_fixed: bool = False) -> str:
    change = partial(deletion.formula, sheet, only_fixed=only_fixed)
    if formula.startswith("msoxl:"):
        return f"msoxl:={change(to_xlsx(formula))}"
    return with_addresses(formula, partial(_changed, change))


def _rewrite_name(element: Element, scope: str, deletion: Deletion) -> None:
    expression, address = named("table:expression"), named("table:cell-range-address")
    if expression in element.attrib:
        element.set(expression, _formula(element.get(expression, ""), scope, deletion, True))
    elif address in element.attrib:
        element.set(address, _formula(f"[{element.get(address)}]", scope, deletion, True)[1:-1])


def _rewrite_rules(content: Content, deletion: Deletion) -> None:
    # Several sheets can share a validation, and then need it in different forms.
    originals: dict[Element, Element] = {}
    for sheet, rule, key, use in list(_rules(content)):
        if rule not in originals:
            originals[rule] = copy.deepcopy(rule)
            _rewrite_rule(rule, key, use, deletion)
            continue
        twin = copy.deepcopy(originals[rule])
        _rewrite_rule(twin, key, use, deletion)
        if twin.items() != rule.items():
            rule.addnext(twin)
            _give_own_name(content, sheet, twin)


def _rewrite_rule(rule: Element, key: str, use: Use, deletion: Deletion) -> None:
    pieces = (piece for area in use.serves for piece in deletion.untorn(use.sheet, area))
    landed = [moved for piece in pieces if (moved := deletion.area(use.sheet, piece))]
    if not landed or "[" not in use.text:
        return
    first = corner_of(list(use.serves))
    bases = [str(name) for name in rule.attrib if str(name).endswith("}base-cell-address")]
    shift = step_between(base_cell(rule) if bases else first, first)

    def change(reference: str) -> str:
        return rule_after(use._replace(text=shifted(reference, shift)), deletion)

    rule.set(key, with_addresses(use.text, partial(_changed, change)))
    for name in bases:
        if base := Address.of(rule.get(name, "")):
            rule.set(name, base._replace(area=Area.at(corner_of(landed)).reference).in_ods)


def _give_own_name(content: Content, sheet: str, validation: Element) -> None:
    key = named("table:name")
    taken = {other.get(key) for other in content.body.iterfind("{*}content-validations/*")}
    old = validation.get(key, "")
    new = next(name for k in count(2) if (name := f"{old}_{k}") not in taken)
    validation.set(key, new)
    stated = [f':content-validation-name="{escape(name)}"'.encode() for name in (old, new)]
    for row in content.sheets[sheet].rows():
        row.xml = row.xml.replace(stated[0], stated[1])


def _rewrite_links(root: Element, sheet: str, deletion: Deletion) -> None:
    """A link to a deleted cell leads to the one that takes its place."""
    for link in root.iter("{*}a"):
        href = link.get(named("xlink:href"), "")
        if match := _LINK.fullmatch(href):
            named_sheet = Address(unquote(match[1] or ""), "", match[3], False).sheet_name
            target, old = named_sheet or sheet, Area.of(match[3])
            nearest = Area.at(deletion.nearest(target, Cell(old.top, old.left)))
            area = respelt(match[3], deletion.area(target, old) or nearest)
            link.set(named("xlink:href"), href[: match.start(3)] + area)
