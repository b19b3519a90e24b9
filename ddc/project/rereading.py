"""Reading a project's file in another way, with every choice staying with its column or cell."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ddc.checks.rules.syntax import with_columns
from ddc.findings import Knowledge
from ddc.formats.options import Timing, named
from ddc.project.parked import ColumnChoices, Face, Parked
from ddc.project.project import Project
from ddc.review.decisions import Placed, fits, placed, relocated
from ddc.review.fixes import with_whole_swaps
from ddc.workbook import ReadOptions, Table
from ddc.workbook.reading import read_cells, with_roles


class Moved(NamedTuple):
    """A project under its new reading, and the decisions that have no place in it."""

    project: Project
    lost: list[Placed]


def reread(project: Project, changes: Mapping[str, Any]) -> Moved:
    """Change some reading options. Any columns that they name are those of the present table."""
    options = replace(project.table.options, **changes)
    here = _parked(project, options)
    others = {each.face: each for each in project.parked if each.face != here.face}
    if "sheet" in changes:
        known = [each for each in [*others.values(), here] if each.face.sheet == changes["sheet"]]
        options = replace(known[-1].options if known else ReadOptions(), **changes)
    guessed = read_cells(project.table.source, _without_names(options))
    faces = others | {here.face: here}
    back = faces.pop(Face.of(guessed), Parked(Face.of(guessed)))
    if back is here:
        back = _with_renamed_rules(here, project.table, guessed)
    else:
        # A row's number means something only within its face.
        own = replace(guessed.options, rows_back=back.options.rows_back)
        guessed = replace(guessed, options=own)
    return _resumed(replace(project, parked=_worth_keeping(*faces.values())), guessed, back)


def rows_back_after(table: Table, wanted: Mapping[int, bool]) -> tuple[int, ...]:
    """The option `rows_back` once these of the table's odd rows are brought back, or left out."""
    numbers = {int(table.file_rows[row]) + 1: is_back for row, is_back in wanted.items()}
    asked = dict.fromkeys(table.options.rows_back, True) | numbers
    return tuple(number for number, is_back in asked.items() if is_back)


def rematched(project: Project, renames: Mapping[str, str]) -> Moved:
    """Match the columns of new data to those of its recipe in another way."""
    assert project.recipe
    asked = replace(project.table.options, roles={}, label=None).with_timing(Timing())
    table = project.recipe.read(project.table.source, asked, renames)
    return reread(replace(project, renames=renames), vars(table.options) | {"label": None})


def _with_renamed_rules(parked: Parked, old: Table, new: Table) -> Parked:
    """Rewrite the typed rules for the names that their columns have in the new table."""
    places = dict(zip(new.file_columns, new.names, strict=True))
    names = {
        name: places.get(at, name) for name, at in zip(old.names, old.file_columns, strict=True)
    }
    texts = {text: with_columns(text, lambda name: names.get(name, name)) for text in parked.rules}
    off = tuple(texts.get(text, text) for text in parked.rules_off)
    return replace(parked, rules=tuple(dict.fromkeys(texts.values())), rules_off=off)


def _without_names(options: ReadOptions) -> ReadOptions:
    options = options.with_timing(options.timing.without(options.timing.names))
    return replace(options, roles={}, label=False if options.label is False else None)


def _worth_keeping(*parked: Parked) -> tuple[Parked, ...]:
    def is_plain(each: Parked) -> bool:
        return replace(each, options=replace(each.options, sheet=None)) == Parked(each.face)

    return tuple(each for each in parked if not is_plain(each))


def _parked(project: Project, asked: ReadOptions) -> Parked:
    """The choices about the open table, with what the options now say of its columns."""
    table, knowledge, face = project.table, project.knowledge, Face.of(project.table)
    ranges = {name: (low, high) for name, (low, high) in knowledge.plain_ranges().items()}
    absent = [each.columns for each in project.parked if each.face == face]
    columns = {place: own for each in absent for place, own in each.items()}
    for name, place in zip(table.names, table.file_columns, strict=True):
        own = ColumnChoices(
            role=asked.roles.get(name),
            valid=ranges.get(name),
            codes=knowledge.missing_codes.get(name, ()),
            transform=project.transform_kinds.get(name),
            names_rows=asked.label == name,
            groups_rows=knowledge.by == name,
            ignored=name in knowledge.ignore,
            has_no_codes=knowledge.missing_codes.get(name) == (),
            tells_time=name in named(asked.time),
            names_entity=name in named(asked.entity),
        )
        if own != ColumnChoices():
            columns[place] = own
    decisions, applied = placed(table, project.decisions), placed(table, project.applied)
    rules = project.checking.rules, project.checking.off
    return Parked(face, _without_names(table.options), columns, decisions, applied, *rules)


def _resumed(project: Project, guessed: Table, parked: Parked) -> Moved:
    places = dict(zip(guessed.file_columns, guessed.names, strict=True))
    columns = {places[place]: own for place, own in parked.columns.items() if place in places}
    absent = {place: own for place, own in parked.columns.items() if place not in places}
    waiting = _worth_keeping(*project.parked, Parked(parked.face, columns=absent))
    label = next((name for name, own in columns.items() if own.names_rows), guessed.options.label)
    if project.recipe:
        plain = with_roles(guessed, {}, label, Timing())
        table = project.recipe.settled(plain, ReadOptions(label=label), project.renames)
        moved = Project.of_new_data(table, project.recipe, project.renames)
    else:
        roles = {name: own.role for name, own in columns.items() if own.role}
        kinds: dict[Hashable, str] = {n: c.transform for n, c in columns.items() if c.transform}
        table = with_roles(guessed, roles, label, _timing(columns, guessed.options))
        moved = Project(table, _knowledge(columns), kinds, project.settings)
    checking = replace(project.checking, rules=parked.rules, off=parked.rules_off)
    moved = replace(moved, cleaning=project.cleaning, parked=waiting, checking=checking)
    return _with_decisions(moved, parked)


def _timing(columns: Mapping[str, ColumnChoices], otherwise: ReadOptions) -> Timing:
    time = tuple(name for name, own in columns.items() if own.tells_time)
    entity = tuple(name for name, own in columns.items() if own.names_entity)
    return Timing(time or otherwise.time, entity or otherwise.entity)


def _knowledge(columns: Mapping[str, ColumnChoices]) -> Knowledge:
    return Knowledge.of(
        ignore=[name for name, own in columns.items() if own.ignored],
        by=next((name for name, own in columns.items() if own.groups_rows), None),
        ranges={name: own.valid for name, own in columns.items() if own.valid},
        missing_codes={n: own.codes for n, own in columns.items() if own.codes or own.has_no_codes},
    )


def _with_decisions(project: Project, parked: Parked) -> Moved:
    table = project.table
    found = {k: each for k, each in enumerate(relocated(table, parked.decisions)) if each}
    numbers, decisions = list(found), list(found.values())
    misfits = [k for k, each in enumerate(decisions) if not fits(table, each)]
    for k in with_whole_swaps(table, decisions, misfits):
        del found[numbers[k]]
    lost = [each for k, each in enumerate(parked.decisions) if k not in found]
    kept = set(found.values())
    applied = tuple(each for each in relocated(table, parked.applied) if each and each in kept)
    return Moved(replace(project, decisions=tuple(found.values()), applied=applied), lost)
