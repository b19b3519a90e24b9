"""A project as one file: a zip of the file's own bytes and versioned JSON. See docs/app.md."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import asdict

import msgspec
from msgspec import structs

from ddc.checks.constraints.language.syntax import parse
from ddc.errors import require_choice
from ddc.findings import CheckOptions, ColumnOptions
from ddc.formats.addresses import column_letters
from ddc.formats.files import Source
from ddc.formats.formulas.formula import NewFormula
from ddc.methods.registry import checked_settings
from ddc.methods.transforms import KINDS
from ddc.project.book import Book
from ddc.project.book_reading import with_other_tables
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
from ddc.project.placed_decisions import Placed, relocated
from ddc.project.project import Cleaning, Project
from ddc.project.recipe import Recipe
from ddc.project.sheets import ColumnChoices, InactiveSheet, SheetReading
from ddc.review.decisions import SUGGESTION, Decision, StandingDecisions, Target
from ddc.workbook import Table
from ddc.workbook.resolved import read_resolved, resolve

PROJECT_FORMAT = Format("project", projects.STEPS)
SUFFIX = ".ddc"
ADVICE_IF_TOO_LARGE = "Export the cleaned table, and go on from that file or from a part of it."
_ADVICE_IF_DAMAGED = "Save the project again from the app."
_NO_RECIPE = b"null"


def is_project(content: bytes) -> bool:
    """Whether these bytes start like a project file, even if the rest is damaged."""
    return content.startswith(b"PK\x03\x04") and content[30:].startswith(archive.MANIFEST.encode())


def dumps(book: Book) -> bytes:
    """Return the content of a project file."""
    manifest = msgspec.json.format(manifest_of(book), indent=1)
    return archive.pack(manifest, book.source.content, ADVICE_IF_TOO_LARGE)


def loads(content: bytes) -> Book:
    """Open a project file of any version."""
    manifest, data = archive.unpack(content, _ADVICE_IF_DAMAGED)
    # The user who opens a project may not have the table's original file.
    return book_of(manifest, data, is_users=False)


def manifest_of(book: Book) -> bytes:
    """Return the manifest: JSON with all of a project but the bytes of its file."""
    project = book.project
    recipe = project.recipe
    record = ProjectRecord(
        **PROJECT_FORMAT.head(),
        file=book.source.name,
        settings=SettingsRecord(**asdict(project.settings)),
        checks=project.check_options.checks,
        recipe=msgspec.Raw(recipe_file.compact_json(recipe) if recipe else _NO_RECIPE),
        renames=dict(project.renames),
        tables=[*map(_table_record, book.projects)],
        current=book.current,
    )
    return PROJECT_FORMAT.encode(record)


def book_of(manifest: bytes, data: bytes, is_users: bool, advice: str = _ADVICE_IF_DAMAGED) -> Book:
    """Build a book from a manifest of any version, and the bytes of its file.

    `is_users` says whether the user has that file too. `advice` ends each error message.
    """
    context = projects.Context(data=data, load_recipe=recipe_file.loads)
    record = PROJECT_FORMAT.decode(manifest, ProjectRecord, advice, context)
    source = Source(record.file, data, is_users=is_users)
    with PROJECT_FORMAT.reporting_damage(advice):
        stored_recipe = bytes(record.recipe)
        recipe = None if stored_recipe == _NO_RECIPE else recipe_file.loads(stored_recipe)
        loaded = tuple(_project(source, stored, record, recipe) for stored in record.tables)
        if record.lacks_other_tables:
            return with_other_tables(loaded[0])
        if record.current not in range(len(loaded)):
            raise ValueError("its open table is none of its tables")
        return Book(loaded, record.current)


def _project(
    source: Source, stored: TableRecord, record: ProjectRecord, recipe: Recipe | None
) -> Project:
    table = read_resolved(source, stored.options.options(), stored.reading)
    for name, kind in stored.transforms.items():
        require_choice(f'The transform of "{name}"', kind, KINDS)
    return Project(
        table=table,
        column_options=ColumnOptions.of(
            stored.ignore, stored.by, stored.ranges, stored.missing_codes
        ),
        transform_kinds=dict[Hashable, str](stored.transforms.items()),
        settings=checked_settings(**structs.asdict(record.settings)),
        decisions=_decisions(table, stored.decisions),
        applied=_decisions(table, stored.applied),
        cleaning=Cleaning(**structs.asdict(stored.export)),
        recipe=recipe,
        renames=record.renames,
        inactive_sheets=tuple(map(_inactive_sheet, stored.inactive_sheets)),
        check_options=CheckOptions.of(record.checks, _valid_rules(stored.rules), stored.rules_off),
    )


def _table_record(project: Project) -> TableRecord:
    table = project.table
    column_options = project.column_options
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
        decisions=_decision_records(table, project.decisions),
        applied=_decision_records(table, project.applied),
        export=ExportRecord(**asdict(project.cleaning)),
        inactive_sheets=[_sheet_record(sheet) for sheet in project.inactive_sheets],
    )


def _sheet_record(sheet: InactiveSheet) -> InactiveSheetRecord:
    return InactiveSheetRecord(
        **sheet.reading._asdict(),
        options=OptionsRecord.of(sheet.options),
        columns=[
            ColumnRecord(place=place, **asdict(choices)) for place, choices in sheet.columns.items()
        ],
        rules=sheet.rules,
        rules_off=sheet.rules_off,
        decisions=[_decision_record(*place, decision) for place, decision in sheet.decisions],
        applied=[_decision_record(*place, decision) for place, decision in sheet.applied],
    )


def _decision_record(row: int, column: int | None, decision: Decision) -> DecisionRecord:
    value = decision.value
    return DecisionRecord(
        row=row,
        column=column,
        action=decision.action,
        value=str(value) if isinstance(value, NewFormula) else value,
        note=decision.note,
        is_formula=isinstance(value, NewFormula) or msgspec.UNSET,
    )


def _decision_records(table: Table, decisions: Sequence[Decision]) -> list[DecisionRecord]:
    """Faster than going through `Placed`: the autosave writes thousands after every click."""
    rows = table.file_rows[[decision.row for decision in decisions]].tolist()
    columns = dict(zip([None, *table.names], [None, *table.file_columns], strict=True))
    pairs = zip(rows, decisions, strict=True)
    return [_decision_record(row, columns[decision.column], decision) for row, decision in pairs]


def _placed_decisions(records: Iterable[DecisionRecord]) -> tuple[Placed, ...]:
    """Return the decisions with file rows and column letters, which `relocated` replaces."""
    placed = []
    for record in records:
        if record.action == SUGGESTION and record.value is None:
            raise ValueError("a suggestion has no value")
        if min(record.row, record.column or 0) < 0:
            raise ValueError("a decision is not about this table")
        name = None if record.column is None else column_letters(record.column)
        value = NewFormula(record.value) if record.is_formula else record.value
        decision = Decision(
            row=record.row, column=name, action=record.action, value=value, note=record.note
        )
        placed.append(Placed(Target(record.row, record.column), decision))
    return tuple(placed)


def _decisions(table: Table, records: list[DecisionRecord]) -> tuple[Decision, ...]:
    decisions = tuple(filter(None, relocated(table, _placed_decisions(records))))
    if len(decisions) != len(records):
        raise ValueError("a decision is not about this table")
    StandingDecisions(table, decisions)  # raises for a value that its column cannot hold
    return decisions


def _valid_rules(rules: tuple[str, ...]) -> tuple[str, ...]:
    for text in rules:
        parse(text)  # raises for a rule that cannot be read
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
        decisions=_placed_decisions(record.decisions),
        applied=_placed_decisions(record.applied),
        rules=_valid_rules(record.rules),
        rules_off=record.rules_off,
    )
