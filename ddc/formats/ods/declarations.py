"""The validations, pivot tables and per cent cells of an ods file."""

import re
from collections.abc import Collection
from dataclasses import replace

from ddc.formats.addresses import Area, Cell
from ddc.formats.declared import Allows, Validation
from ddc.formats.ods.content import Content, OdsSheet, cells_of, named
from ddc.formats.ods.formulas import base_cell
from ddc.formats.ods.notation import Address, to_xlsx
from ddc.formats.xlsx.package import Element

_LIST = re.compile(r"(?:\w+:)?cell-content-is-in-list\((.*)\)", re.S)
_LIMITS = re.compile(
    r"(?:\w+:)?(?:cell-content-is-(?P<kind>[a-z-]+)\(\)\s+and\s+)?"
    r"cell-content(?P<length>-text-length)?"
    r"(?:-is-(?P<between>(?:not-)?between)\((?P<both>.*)\)|\(\)\s*(?P<sign>[<>!]?=|[<>])(?P<one>.*))",
    re.S,
)
_KINDS = {
    "whole-number": Allows.WHOLE,
    "decimal-number": Allows.DECIMAL,
    "date": Allows.DATE,
    "time": Allows.TIME,
}
_CHOICE = r'"(?:[^"]|"")*"|-?[\d.]+'
_CHOICES = re.compile(rf"(?:{_CHOICE})(?:\s*;\s*(?:{_CHOICE}))*")
_BEFORE_COMMA = re.compile(r"""(?:"(?:[^"]|"")*"|'(?:[^']|'')*'|[^,"'])*+(?=,)""")


def validations(content: Content) -> dict[str, list[Validation]]:
    """Return the validations of each sheet, but no custom formulas."""
    elements = content.body.iterfind("{*}content-validations/*")
    rules = {element.get(named("table:name")): _validation(element) for element in elements}
    return {
        name: [
            replace(rule, areas=areas)
            for rule_name, areas in validated_areas(content, sheet).items()
            if (rule := rules.get(rule_name))
        ]
        for name, sheet in content.sheets.items()
    }


def validated_areas(content: Content, sheet: OdsSheet) -> dict[str, list[Area]]:
    """The areas of a sheet that have each validation, by its name."""
    areas: dict[str, list[Area]] = {}
    # An area grows down for as long as the next row has the same rule in the same columns.
    growing: dict[tuple[str, range, int], int] = {}
    for row in sheet.rows():
        is_validated = b":content-validation-name" in row.xml
        for columns, cell in cells_of(content.read(row)) if is_validated else ():
            if name := cell.get(named("table:content-validation-name")):
                top = growing.pop((name, columns, row.number), row.number)
                growing[name, columns, row.number + row.count] = top
    for (name, columns, end), top in growing.items():
        area = Area(top=top, bottom=end - 1, left=columns[0], right=columns[-1])
        areas.setdefault(name, []).append(area)
    return areas


def _validation(element: Element) -> Validation | None:
    condition = element.get(named("table:condition"), "")
    errors = element.iterfind("{*}error-message")
    rule = Validation(
        areas=(),
        anchor=base_cell(element),
        allows=Allows.LIST,
        is_enforced=any(
            error.get(named("table:display")) == "true"
            and error.get(named("table:message-type"), "stop") == "stop"
            for error in errors
        ),
    )
    if listed := _LIST.fullmatch(condition):
        if not _CHOICES.fullmatch(listed[1]):
            return replace(rule, formulas=(to_xlsx(listed[1]),))
        choices = (
            choice[1:-1].replace('""', '"') if choice.startswith('"') else choice
            for choice in re.findall(_CHOICE, listed[1])
        )
        return replace(rule, choices=tuple(choices))
    limits = _LIMITS.fullmatch(condition)
    allows = limits and (Allows.LENGTH if limits["length"] else _KINDS.get(limits["kind"]))
    if not (limits and allows):
        return None
    if limits["sign"]:
        formulas = (to_xlsx(limits["one"].strip()),)
        return replace(rule, allows=allows, operator=limits["sign"], formulas=formulas)
    first = _BEFORE_COMMA.match(limits["both"])
    if first is None:
        return None
    both = to_xlsx(first[0].strip()), to_xlsx(limits["both"][first.end() + 1 :].strip())
    return replace(rule, allows=allows, operator=limits["between"].replace("-", " "), formulas=both)


def percent_cells(content: Content, sheet: str, cells: Collection[Cell]) -> list[Cell]:
    """Return those of some cells of a sheet that are shown as per cent."""
    kind = named("office:value-type")
    return [
        where for where, cell in content.editing(sheet, cells) if cell.get(kind) == "percentage"
    ]


def pivot_areas(content: Content) -> dict[str, list[Area]]:
    """Return the cells that each pivot table fills, by sheet."""
    areas: dict[str, list[Area]] = {}
    for pivot in content.body.iterfind("{*}data-pilot-tables/*"):
        target = Address.of(pivot.get(named("table:target-range-address"), ""))
        if target:
            areas.setdefault(target.sheet_name, []).append(Area.of(target.area))
    return areas
