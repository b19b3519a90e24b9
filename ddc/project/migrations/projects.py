"""The steps from each version of a project file to the next."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import msgspec

from ddc.errors import InputError
from ddc.formats.files import Source
from ddc.methods.registry import METHODS
from ddc.project.migrations.tables import (
    OldDecision,
    OldTable,
    as_first_read,
    roles_of_hidden_columns,
    with_code_page,
)
from ddc.project.recipe import Recipe
from ddc.review.decisions import Decision, fits
from ddc.workbook import ReadOptions, Table, typed_number
from ddc.workbook.reading import read_cells
from ddc.workbook.resolved import resolve

Document = dict[str, Any]

_SETTINGS = {
    "method": "ddc",
    "tolerance": 0.99,
    "min_correlation": 0.5,
    "combine": "mean",
    "iterations": 1,
    "neighbours": 100,
    "exact": False,
}
_EXPORT = {
    "clean": "mark",
    "fill_missing": False,
    "drop_flagged_rows": False,
    "overwrite_formulas": False,
    "keep_codes": False,
}


class Context(NamedTuple):
    """What a step needs beside the document."""

    data: bytes  # of the project's file
    load_recipe: Callable[[bytes], Recipe]


def _unchanged(project: Document, _: Context) -> Document:
    """For a version that only adds fields which may be absent."""
    return project


def _with_other_sheets(project: Document, _: Context) -> Document:
    return project | {"parked": []}


def _with_checking(project: Document, _: Context) -> Document:
    """Leave the checks turned off that the project's release did not have."""
    method = METHODS.get(project["settings"].get("method"))
    checks: list[str] | None = [] if method and method.checks_everything else None
    return project | {"checking": {"checks": checks, "rules": [], "off": []}}


def _with_resolved_reading(project: Document, context: Context) -> Document:
    """Find how the file was read, which earlier versions left to be guessed at each opening."""
    old = msgspec.convert(project, OldTable)
    recipe = context.load_recipe(msgspec.json.encode(old.recipe)) if old.recipe else None
    table = as_first_read(Source(old.file, context.data), old, recipe)
    # Where today's reader guesses otherwise, the table has options that the project lacked.
    options = old.reading | {"encoding": table.options.encoding, "roles": table.options.roles}
    if old.found.last_row and table.options.last_row == old.found.last_row:
        options |= {"header": table.options.header, "last_row": table.options.last_row}
    return {
        "file": old.file,
        "settings": _SETTINGS | project["settings"],
        "checks": project["checking"]["checks"],
        "export": _EXPORT | project["export"],
        "table": {
            "options": _options(options),
            "reading": resolve(table),
            "ignore": old.ignore,
            "by": old.by,
            "ranges": old.ranges,
            "missing_codes": old.missing_codes,
            "transforms": old.transforms,
            "rules": old.checking.rules,
            "rules_off": project["checking"]["off"],
            "decisions": [_decision(decision, table) for decision in old.decisions],
            "applied": [_decision(decision, table) for decision in old.applied],
            "recipe": old.recipe,
            "renames": old.renames,
        },
        "inactive_sheets": [_inactive_sheet(sheet, table) for sheet in project["parked"]],
    }


def _options(reading: Document) -> Document:
    guessed = {name: True for name in ("time", "entity") if reading.get(name) == "auto"}
    return reading | guessed


def _decision(old: OldDecision, table: Table | None = None) -> Document:
    """A decision by its place alone. A text becomes a number if the table's column holds those."""
    row, column = old.place
    value = old.value
    if table and isinstance(value, str) and column in table.file_columns:
        j = table.file_columns.index(column)
        if not fits(table, Decision(row=0, column=table.names[j], action=old.action, value=value)):
            value = typed_number(table, j, value)
    return {"row": row, "column": column, "action": old.action, "value": value, "note": old.note}


def _inactive_sheet(sheet: Document, table: Table) -> Document:
    decisions, applied = (
        [_decision(old) for old in msgspec.convert(sheet[key], list[OldDecision])]
        for key in ("decisions", "applied")
    )
    return {
        "sheet": sheet["sheet"],
        "separator": sheet["separator"],
        "transposed": sheet["transposed"],
        "options": _options(with_code_page(sheet["reading"], table.source)),
        "columns": _with_hidden_columns(sheet, table),
        "rules": sheet.get("rules", []),
        "rules_off": sheet.get("rules_off", []),
        "decisions": decisions,
        "applied": applied,
    }


def _with_hidden_columns(sheet: Document, open_table: Table) -> list[Document]:
    """Return an inactive sheet's column choices, with a role for each column that it hides."""
    columns = {column["place"]: column for column in sheet["columns"]}
    if (sheet["sheet"], sheet["transposed"]) == (open_table.sheet, open_table.grid.transposed):
        return list(columns.values())
    options = ReadOptions(**sheet["reading"] | {"sheet": sheet["sheet"]})
    # A sheet that cannot be read is reported when the user goes back to it.
    with suppress(InputError):
        table = read_cells(open_table.source, options)
        for j, role in roles_of_hidden_columns(table).items():
            place = table.file_columns[j]
            column = columns.get(place, {"place": place})
            if not column.get("role"):
                columns[place] = column | {"role": role}
    return list(columns.values())


STEPS: list[Callable[[Document, Context], Document]] = [
    _with_other_sheets,  # version 2
    _unchanged,  # 3: the chosen time and entity
    _with_checking,  # 4
    _unchanged,  # 5: rows that were brought back, and the decision to ask the source
    _unchanged,  # 6: the export choice to make the sure repairs
    _unchanged,  # 7: answers among the decisions, and the export choice to keep their codes
    _with_resolved_reading,  # 8
]
