"""A project as one file: a zip of the table's own bytes and versioned JSON. See docs/app.md."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import asdict

import msgspec
from msgspec import structs

from ddc.checks.constraints.language.syntax import parse
from ddc.errors import require_choice
from ddc.findings import CheckOptions, ColumnOptions
from ddc.formats.addresses import column_letters
from ddc.formats.files import Source
from ddc.methods.registry import checked_settings
from ddc.methods.transforms import KINDS
from ddc.project.files import archive, recipe_file
from ddc.project.files.records import (
    ColumnRecord,
    DecisionRecord,
    ExportRecord,
    InactiveSheetRecord,
    OptionsRecord,
    ProjectRecord,
    SettingsRecord,
    TableRecord,
)
from ddc.project.files.versions import Format
from ddc.project.migrations import projects
from ddc.project.project import Cleaning, Project
from ddc.project.sheets import ColumnChoices, InactiveSheet, SheetReading
from ddc.review.decisions import SUGGESTION, Decision, Placed, StandingDecisions, Target, relocated
from ddc.workbook import Table
from ddc.workbook.resolved import read_resolved, resolve

PROJECT_FORMAT = Format("project", projects.STEPS)
SUFFIX = ".ddc"
TO_SHRINK = "Export the cleaned table, and go on from that file or from a part of it."
_WAY_OUT = "Save the project again from the app."
_NO_RECIPE = b"null"


def is_project(content: bytes) -> bool:
    """Tell a project by the name of its first member, so that a damaged one is recognised."""
    return content.startswith(b"PK\x03\x04") and content[30:].startswith(archive.MANIFEST.encode())


def dumps(project: Project) -> bytes:
    """A project file."""
    manifest = msgspec.json.format(manifest_of(project), indent=1)
    return archive.packed(manifest, project.table.source.content, TO_SHRINK)


def loads(content: bytes) -> Project:
    """Open a project file of any version."""
    manifest, data = archive.unpacked(content, _WAY_OUT)
    # Whoever has the project need not have the table's own file.
    return project_of(manifest, data, is_users=False)


def manifest_of(project: Project) -> bytes:
    """All of a project but its file's bytes, as JSON."""
    record = ProjectRecord(
        **PROJECT_FORMAT.head(),
        file=project.table.source.name,
        settings=SettingsRecord(**asdict(project.settings)),
        checks=project.check_options.checks,
        export=ExportRecord(**asdict(project.cleaning)),
        table=_table_record(project),
        inactive_sheets=[_sheet_record(sheet) for sheet in project.inactive_sheets],
    )
    return PROJECT_FORMAT.encode(record)


def project_of(manifest: bytes, data: bytes, is_users: bool, advice: str = _WAY_OUT) -> Project:
    """The project in a manifest of any version. `data` are the bytes of its file."""
    context = projects.Context(data=data, load_recipe=recipe_file.loads)
    record = PROJECT_FORMAT.decode(manifest, ProjectRecord, advice, context)
    stored, source = record.table, Source(record.file, data, is_users=is_users)
    with PROJECT_FORMAT.reporting_damage(advice):
        table = read_resolved(source, stored.options.options(), stored.reading)
        for name, kind in stored.transforms.items():
            require_choice(f'The transform of "{name}"', kind, KINDS)
        recipe = bytes(stored.recipe)
        return Project(
            table=table,
            column_options=ColumnOptions.of(
                stored.ignore, stored.by, stored.ranges, stored.missing_codes
            ),
            transform_kinds=dict[Hashable, str](stored.transforms.items()),
            settings=checked_settings(**structs.asdict(record.settings)),
            decisions=_decisions(table, stored.decisions),
            applied=_decisions(table, stored.applied),
            cleaning=Cleaning(**structs.asdict(record.export)),
            recipe=None if recipe == _NO_RECIPE else recipe_file.loads(recipe),
            renames=stored.renames,
            inactive_sheets=tuple(map(_inactive_sheet, record.inactive_sheets)),
            check_options=CheckOptions.of(record.checks, _valid(stored.rules), stored.rules_off),
        )


def _table_record(project: Project) -> TableRecord:
    table, column_options, recipe = project.table, project.column_options, project.recipe
    return TableRecord(
        options=OptionsRecord.of(table.options),
        reading=resolve(table),
        ignore=list(map(str, column_options.ignore)),
        by=None if column_options.by is None else str(column_options.by),
        ranges={name: (low, high) for name, (low, high) in column_options.plain_ranges().items()},
        missing_codes={str(name): codes for name, codes in column_options.missing_codes.items()},
        transforms={str(name): kind for name, kind in project.transform_kinds.items()},
        rules=project.check_options.rules,
        rules_off=project.check_options.off,
        decisions=_records_in(table, project.decisions),
        applied=_records_in(table, project.applied),
        recipe=msgspec.Raw(recipe_file.compact_json(recipe) if recipe else _NO_RECIPE),
        renames=dict(project.renames),
    )


def _sheet_record(sheet: InactiveSheet) -> InactiveSheetRecord:
    return InactiveSheetRecord(
        **sheet.reading._asdict(),
        options=OptionsRecord.of(sheet.options),
        columns=[ColumnRecord(place=at, **asdict(chosen)) for at, chosen in sheet.columns.items()],
        rules=sheet.rules,
        rules_off=sheet.rules_off,
        decisions=[_record(*place, decision) for place, decision in sheet.decisions],
        applied=[_record(*place, decision) for place, decision in sheet.applied],
    )


def _record(row: int, column: int | None, decision: Decision) -> DecisionRecord:
    return DecisionRecord(
        row=row, column=column, action=decision.action, value=decision.value, note=decision.note
    )


def _records_in(table: Table, decisions: Sequence[Decision]) -> list[DecisionRecord]:
    """Without a Placed for each: the autosave writes thousands after every click."""
    rows = table.file_rows[[decision.row for decision in decisions]].tolist()
    columns = dict(zip([None, *table.names], [None, *table.file_columns], strict=True))
    pairs = zip(rows, decisions, strict=True)
    return [_record(row, columns[decision.column], decision) for row, decision in pairs]


def _placed(records: Iterable[DecisionRecord]) -> tuple[Placed, ...]:
    """The decisions by their places, which stand in for rows and names until they are relocated."""
    placed = []
    for record in records:
        if record.action == SUGGESTION and record.value is None:
            raise ValueError("a suggestion has no value")
        if min(record.row, record.column or 0) < 0:
            raise ValueError("a decision is not about this table")
        name = None if record.column is None else column_letters(record.column)
        decision = Decision(record.row, name, record.action, record.value, record.note)
        placed.append(Placed(Target(record.row, record.column), decision))
    return tuple(placed)


def _decisions(table: Table, records: list[DecisionRecord]) -> tuple[Decision, ...]:
    decisions = tuple(filter(None, relocated(table, _placed(records))))
    if len(decisions) != len(records):
        raise ValueError("a decision is not about this table")
    StandingDecisions(table, decisions)  # refuses what the table cannot take
    return decisions


def _valid(rules: tuple[str, ...]) -> tuple[str, ...]:
    for text in rules:
        parse(text)
    return rules


def _inactive_sheet(record: InactiveSheetRecord) -> InactiveSheet:
    columns = {}
    for column in record.columns:
        if column.transform is not None:
            require_choice("A transform", column.transform, KINDS)
        choices = structs.asdict(column)
        del choices["place"]
        columns[column.place] = ColumnChoices(**choices)
    return InactiveSheet(
        reading=SheetReading(record.sheet, record.separator, record.transposed),
        options=record.options.options(),
        columns=columns,
        decisions=_placed(record.decisions),
        applied=_placed(record.applied),
        rules=_valid(record.rules),
        rules_off=record.rules_off,
    )
