"""The steps from each version of a project file to the next."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import msgspec

from ddc.errors import InputError
from ddc.formats.files import Source
from ddc.methods.registry import METHODS
from ddc.project.migrations import Document
from ddc.project.migrations.tables import (
    OldDecision,
    OldTable,
    read_as_saved,
    roles_of_hidden_columns,
    with_code_page,
)
from ddc.project.recipe import Recipe
from ddc.review.decisions import Decision, fits
from ddc.workbook import ReadOptions, Table, typed_number
from ddc.workbook.reading import read_cells
from ddc.workbook.resolved import resolve

_DEFAULT_SETTINGS = {
    "method": "ddc",
    "tolerance": 0.99,
    "min_correlation": 0.5,
    "combine": "mean",
    "iterations": 1,
    "neighbours": 100,
    "exact": False,
}
_DEFAULT_EXPORT = {
    "clean": "mark",
    "fill_missing": False,
    "drop_flagged_rows": False,
    "overwrite_formulas": False,
    "keep_codes": False,
}


class Context(NamedTuple):
    """What a step needs besides the manifest."""

    data: bytes  # the bytes of the table's file
    load_recipe: Callable[[bytes], Recipe]


def _unchanged(project: Document, _: Context) -> Document:
    """The step to a version that only adds optional fields."""
    return project


def _with_inactive_sheets(project: Document, _: Context) -> Document:
    """Add the list of inactive sheets, which versions 2 to 7 call "parked"."""
    return project | {"parked": []}


def _with_check_options(project: Document, _: Context) -> Document:
    """Add the check options. Checks that the project's release did not have stay off."""
    method = METHODS.get(project["settings"].get("method"))
    checks: list[str] | None = [] if method and method.checks_everything else None
    return project | {"checking": {"checks": checks, "rules": [], "off": []}}


def _with_resolved_reading(project: Document, context: Context) -> Document:
    """Store how the file was read. Earlier versions guessed that again at each opening."""
    old = msgspec.convert(project, OldTable)
    recipe = context.load_recipe(msgspec.json.encode(old.recipe)) if old.recipe else None
    table = read_as_saved(Source(old.file, context.data), old, recipe)
    # Add the options that were needed to override today's guesses.
    options = old.reading | {"encoding": table.options.encoding, "roles": table.options.roles}
    if old.found.last_row and table.options.last_row == old.found.last_row:
        options |= {"header": table.options.header, "last_row": table.options.last_row}
    return {
        "file": old.file,
        "settings": _DEFAULT_SETTINGS | project["settings"],
        "checks": project["checking"]["checks"],
        "export": _DEFAULT_EXPORT | project["export"],
        "table": {
            "options": _options_record(options),
            "reading": resolve(table),
            "ignore": old.ignore,
            "by": old.by,
            "ranges": old.ranges,
            "missing_codes": old.missing_codes,
            "transforms": old.transforms,
            "rules": old.checking.rules,
            "rules_off": project["checking"]["off"],
            "decisions": [_decision_record(decision, table) for decision in old.decisions],
            "applied": [_decision_record(decision, table) for decision in old.applied],
            "recipe": old.recipe,
            "renames": old.renames,
        },
        "inactive_sheets": [_sheet_record(sheet, table) for sheet in project["parked"]],
    }


def _options_record(reading: Document) -> Document:
    """Version 8 stores a time or entity that is left to the reader as True, not "auto"."""
    guessed = {name: True for name in ("time", "entity") if reading.get(name) == "auto"}
    return reading | guessed


def _decision_record(old: OldDecision, table: Table | None = None) -> Document:
    """Keep only the decision's place in the file. Text in a column of numbers becomes a number."""
    row, column = old.place
    value = old.value
    if table and isinstance(value, str) and column in table.file_columns:
        j = table.file_columns.index(column)
        if not fits(table, Decision(row=0, column=table.names[j], action=old.action, value=value)):
            value = typed_number(table, j, value)
    return {"row": row, "column": column, "action": old.action, "value": value, "note": old.note}


def _sheet_record(sheet: Document, table: Table) -> Document:
    decisions, applied = (
        [_decision_record(old) for old in msgspec.convert(sheet[key], list[OldDecision])]
        for key in ("decisions", "applied")
    )
    return {
        "sheet": sheet["sheet"],
        "separator": sheet["separator"],
        "transposed": sheet["transposed"],
        "options": _options_record(with_code_page(sheet["reading"], table.source)),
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


def _with_many_tables(project: Document, _: Context) -> Document:
    """Put the one table in a list. What was chosen about other sheets stays with it."""
    table = project["table"]
    of_table = {name: project[name] for name in ("export", "inactive_sheets")}
    return project | {
        "recipe": table["recipe"],
        "renames": table["renames"],
        "tables": [table | of_table],
        "current": 0,
        "lacks_other_tables": True,
    }


STEPS: list[Callable[[Document, Context], Document]] = [
    _with_inactive_sheets,  # version 2
    _unchanged,  # 3: the chosen time and entity
    _with_check_options,  # 4
    _unchanged,  # 5: rows that were brought back, and the decision to ask the source
    _unchanged,  # 6: the export choice to make the sure repairs
    _unchanged,  # 7: answers among the decisions, and the export choice to keep their codes
    _with_resolved_reading,  # 8
    _with_many_tables,  # 9
]
