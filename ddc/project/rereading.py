"""Reading a project's file in another way, while each choice stays with its column or cell."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ddc.checks.constraints.language.syntax import with_columns
from ddc.findings import ColumnOptions
from ddc.formats.addresses import WHOLE_SHEET
from ddc.project.placed_decisions import Placed, placed, relocated
from ddc.project.project import Cleaning, Project
from ddc.project.sheets import ColumnChoices, InactiveSheet, SheetReading
from ddc.review.decisions import fits
from ddc.review.fixes import with_whole_swaps
from ddc.workbook import ReadOptions, Table
from ddc.workbook.options import Timing, named
from ddc.workbook.reading import read_cells, with_roles

_OPTIONS_OF_CELLS = "decimal", "thousands", "header", "last_row", "transpose"


class Moved(NamedTuple):
    """A project under its new reading, and the decisions that have no place in it."""

    project: Project
    lost: list[Placed]


def reread(project: Project, changes: Mapping[str, Any]) -> Moved:
    """Change some reading options. Any columns that they name are those of the present table."""
    options = replace(project.table.options, **changes)
    current = _as_inactive(project, options)
    others = [sheet for sheet in project.inactive_sheets if sheet.reading != current.reading]
    guessed = _read_again(project.table, _without_names(options))
    sheets = {sheet.reading: sheet for sheet in [*others, current]}
    reading = SheetReading.of(guessed)
    sheet_choices = sheets.pop(reading, InactiveSheet(reading))
    if sheet_choices is current:
        sheet_choices = _with_renamed_rules(current, project.table, guessed)
    else:
        # A row's number means something only within its sheet reading.
        options = replace(guessed.options, rows_back=sheet_choices.options.rows_back)
        guessed = replace(guessed, options=options)
    project = replace(project, inactive_sheets=_worth_keeping(*sheets.values()))
    return _activated(project, guessed, sheet_choices)


def restored(like: Project, options: ReadOptions, choices: InactiveSheet) -> Moved:
    """Read another sheet of a project's file, with the choices that were made about it."""
    guessed = read_cells(like.table.source, options)
    return _activated(replace(like, inactive_sheets=(), cleaning=Cleaning()), guessed, choices)


def joined(project: Project, on_sheet: Iterable[Project]) -> Moved:
    """Read a project's whole sheet as one table, which takes the decisions of all its tables."""
    table = project.table
    guessed = read_cells(table.source, ReadOptions(sheet=table.sheet, area=WHOLE_SHEET))
    parts = [_as_inactive(part, part.table.options) for part in on_sheet]
    upright = [part for part in parts if not part.reading.transposed]
    choices = InactiveSheet(
        reading=SheetReading.of(guessed),
        decisions=tuple(made for part in upright for made in part.decisions),
        applied=tuple(made for part in upright for made in part.applied),
    )
    whole, lost = _activated(replace(project, inactive_sheets=()), guessed, choices)
    lost += [made for part in parts if part.reading.transposed for made in part.decisions]
    return Moved(whole, lost)


def _read_again(table: Table, options: ReadOptions) -> Table:
    """Read the table's cells with other options, without guessing again what did not change."""
    before = table.options
    if options.dialect != before.dialect:
        return read_cells(table.source, options)
    if any(getattr(options, name) != getattr(before, name) for name in _OPTIONS_OF_CELLS):
        return read_cells(table.source, options, table.origin.dialect)
    return replace(table, options=options, roles=table.guessed_roles)


def rows_back_after(table: Table, wanted: Mapping[int, bool]) -> tuple[int, ...]:
    """Return the option `rows_back` after bringing rows back (True) or leaving them out (False)."""
    numbers = {int(table.file_rows[row]) + 1: is_back for row, is_back in wanted.items()}
    asked = dict.fromkeys(table.options.rows_back, True) | numbers
    return tuple(number for number, is_back in asked.items() if is_back)


def rematched(project: Project, renames: Mapping[str, str]) -> Moved:
    """Match the columns of new data to those of its recipe in another way."""
    assert project.recipe
    asked = replace(project.table.options, roles={}, label=None).with_timing(Timing())
    table = project.recipe.read(project.table.source, asked, renames)
    return reread(replace(project, renames=renames), vars(table.options) | {"label": None})


def _with_renamed_rules(sheet: InactiveSheet, old: Table, new: Table) -> InactiveSheet:
    """Rewrite the typed rules for the names that their columns have in the new table."""
    places = dict(zip(new.file_columns, new.names, strict=True))
    names = {
        name: places.get(at, name) for name, at in zip(old.names, old.file_columns, strict=True)
    }
    texts = {text: with_columns(text, lambda name: names.get(name, name)) for text in sheet.rules}
    off = tuple(texts.get(text, text) for text in sheet.rules_off)
    return replace(sheet, rules=tuple(dict.fromkeys(texts.values())), rules_off=off)


def _without_names(options: ReadOptions) -> ReadOptions:
    """Remove the options that name a column."""
    options = options.with_timing(options.timing.without(options.timing.names))
    return replace(options, roles={}, label=False if options.label is False else None)


def _worth_keeping(*sheets: InactiveSheet) -> tuple[InactiveSheet, ...]:
    """Return the sheets about which anything was chosen or decided."""

    def has_no_choices(sheet: InactiveSheet) -> bool:
        options = replace(sheet.options, sheet=None)
        return replace(sheet, options=options) == InactiveSheet(sheet.reading)

    return tuple(sheet for sheet in sheets if not has_no_choices(sheet))


def _as_inactive(project: Project, asked: ReadOptions) -> InactiveSheet:
    """Collect the choices about the open table, by the places of its cells in the file."""
    table = project.table
    column_options = project.column_options
    reading = SheetReading.of(project.table)
    ranges = {name: (low, high) for name, (low, high) in column_options.plain_ranges().items()}
    columns: dict[int, ColumnChoices] = {}
    for sheet in project.inactive_sheets:
        if sheet.reading == reading:  # it holds the columns that the open table lacks
            columns |= sheet.columns
    for name, place in zip(table.names, table.file_columns, strict=True):
        chosen = ColumnChoices(
            role=asked.roles.get(name),
            valid=ranges.get(name),
            codes=column_options.missing_codes.get(name, ()),
            transform=project.transform_kinds.get(name),
            names_rows=asked.label == name,
            groups_rows=column_options.by == name,
            ignored=name in column_options.ignore,
            has_no_codes=column_options.missing_codes.get(name) == (),
            tells_time=name in named(asked.time),
            names_entity=name in named(asked.entity),
        )
        if chosen != ColumnChoices():
            columns[place] = chosen
    return InactiveSheet(
        reading=reading,
        options=_without_names(table.options),
        columns=columns,
        decisions=placed(table, project.decisions),
        applied=placed(table, project.applied),
        rules=project.check_options.rules,
        rules_off=project.check_options.off,
    )


def _activated(project: Project, guessed: Table, sheet: InactiveSheet) -> Moved:
    """Apply a sheet's choices to its newly read table."""
    places = dict(zip(guessed.file_columns, guessed.names, strict=True))
    columns = {places[place]: chosen for place, chosen in sheet.columns.items() if place in places}
    absent = {place: chosen for place, chosen in sheet.columns.items() if place not in places}
    inactive = _worth_keeping(
        *project.inactive_sheets, InactiveSheet(sheet.reading, columns=absent)
    )
    label = next(
        (name for name, chosen in columns.items() if chosen.names_rows), guessed.options.label
    )
    if project.recipe:
        plain = with_roles(guessed, {}, label, Timing())
        table = project.recipe.with_first_reading(plain, ReadOptions(label=label), project.renames)
        moved = Project.of_new_data(table, project.recipe, project.renames)
    else:
        roles = {name: chosen.role for name, chosen in columns.items() if chosen.role}
        kinds: dict[Hashable, str] = {
            name: chosen.transform for name, chosen in columns.items() if chosen.transform
        }
        table = with_roles(guessed, roles, label, _timing(columns, guessed.options))
        moved = Project(
            table=table,
            column_options=_column_options(columns),
            transform_kinds=kinds,
            settings=project.settings,
        )
    check_options = replace(project.check_options, rules=sheet.rules, off=sheet.rules_off)
    moved = replace(
        moved, cleaning=project.cleaning, inactive_sheets=inactive, check_options=check_options
    )
    return _with_decisions(moved, sheet)


def _timing(columns: Mapping[str, ColumnChoices], otherwise: ReadOptions) -> Timing:
    time = tuple(name for name, chosen in columns.items() if chosen.tells_time)
    entity = tuple(name for name, chosen in columns.items() if chosen.names_entity)
    return Timing(time or otherwise.time, entity or otherwise.entity)


def _column_options(columns: Mapping[str, ColumnChoices]) -> ColumnOptions:
    return ColumnOptions.of(
        ignore=[name for name, chosen in columns.items() if chosen.ignored],
        by=next((name for name, chosen in columns.items() if chosen.groups_rows), None),
        ranges={name: chosen.valid for name, chosen in columns.items() if chosen.valid},
        missing_codes={
            name: chosen.codes
            for name, chosen in columns.items()
            if chosen.codes or chosen.has_no_codes
        },
    )


def _with_decisions(project: Project, sheet: InactiveSheet) -> Moved:
    """Move a sheet's decisions to the project's table. Those that do not fit are lost."""
    table = project.table
    found = {
        k: decision for k, decision in enumerate(relocated(table, sheet.decisions)) if decision
    }
    numbers = list(found)
    decisions = list(found.values())
    misfits = [k for k, decision in enumerate(decisions) if not fits(table, decision)]
    for k in with_whole_swaps(table, decisions, misfits):
        del found[numbers[k]]
    lost = [decision for k, decision in enumerate(sheet.decisions) if k not in found]
    kept = set(found.values())
    applied = tuple(
        decision for decision in relocated(table, sheet.applied) if decision and decision in kept
    )
    return Moved(replace(project, decisions=tuple(found.values()), applied=applied), lost)
