"""The export of a whole file: the plans of all its tables, as one file and one set of lists."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from ddc.checks import Outcome
from ddc.errors import listing
from ddc.export.before_after import BeforeAfter
from ddc.export.plan import Plan, plan_cleaning
from ddc.export.queries import queries_list
from ddc.formats.files import file_name
from ddc.project.outcomes import Outcomes
from ddc.project.project import Project
from ddc.workbook import Edits, Table, Written, records_file, write_table, write_tables
from ddc.workbook.computed import sheets_read_by
from ddc.workbook.writers.formats import is_workbook_suffix, keeps_only_values

_NAMED_TABLES = 3


class TableExport(NamedTuple):
    """One table, with what was found in it and what an export does to it."""

    project: Project
    outcome: Outcome
    plan: Plan

    @classmethod
    def of(cls, project: Project, outcome: Outcome) -> "TableExport":
        """Plan the export of a table."""
        return cls(project=project, outcome=outcome, plan=plan_cleaning(project, outcome))

    @property
    def table(self) -> Table:
        """The table as it was read."""
        return self.project.table


def _planned(part: TableExport) -> Edits:
    return part.plan.edits


@dataclass(frozen=True)
class Export:
    """The tables of one file, ready to be written."""

    parts: Sequence[TableExport]
    # The table that a format without sheets gets. With None, such a format refuses several.
    current: int | None = 0

    @classmethod
    def of(cls, outcomes: Outcomes) -> "Export":
        """Check every table of a book, and plan its export."""
        book = outcomes.book
        return cls([*map(TableExport.of, book.projects, outcomes)], book.current)

    @property
    def main(self) -> TableExport:
        """The current table."""
        return self.parts[self.current or 0]

    def in_format(self, suffix: str) -> Sequence[TableExport]:
        """The tables that a file of this format holds."""
        return self.parts if is_workbook_suffix(suffix) or self.current is None else [self.main]

    def file(self, suffix: str, marks: bool | None = None) -> Written:
        """Write the cleaned file, or its marked copy. If `marks` is None the plans decide."""
        parts = self.in_format(suffix)
        if marks is None:
            marks = all(part.plan.marks_by_default for part in parts)
        written = self.written(suffix, _planned, marks)
        return replace(written, notes=self._left_out_of(suffix) + written.notes)

    def written(
        self, suffix: str, edits_of: Callable[[TableExport], Edits], marks: bool = False
    ) -> Written:
        """Write the file with any edits."""
        if len(self.in_format(suffix)) == len(self.parts):
            return write_tables(
                [(part.table, edits_of(part)) for part in self.parts], suffix, marks
            )
        return write_table(self.main.table, self.edits_of(self.main, edits_of), suffix, marks)

    def edits_of(
        self, part: TableExport, edits_of: Callable[[TableExport], Edits] = _planned
    ) -> Edits:
        """A table's edits with those that its formulas read, for an output of that table alone."""
        others = [(other.table, edits_of(other)) for other in self.read_by(part)]
        return replace(edits_of(part), others=others)

    def read_by(self, part: TableExport) -> list[TableExport]:
        """The other tables whose cells a table's formulas may read."""
        reached = sheets_read_by(part.table) if len(self.parts) > 1 else ()
        return [other for other in self.parts if other is not part and other.table.sheet in reached]

    def before_and_after(self, suffix: str) -> dict[Table, BeforeAfter]:
        """Compare each table of a file of this format with what it was."""
        parts = self.in_format(suffix)
        return {part.table: BeforeAfter.of(part.table, self.edits_of(part)) for part in parts}

    def _left_out_of(self, suffix: str) -> list[str]:
        if len(self.in_format(suffix)) == len(self.parts):
            return []
        note = f'This format holds one table, which is "{self.main.table.name}".'
        changed = [
            part.table.name
            for part in self.parts
            if part is not self.main and (part.plan.edits.changes or part.plan.edits.dropped_rows)
        ]
        if changed:
            note += f" The changes to {listing(changed, _NAMED_TABLES)} are not in it."
        return [f"{note} A workbook holds them all."]

    def notes(self, suffix: str, of_plan: Callable[[Plan], list[str]]) -> list[str]:
        """Sentences of the plans, each with the tables that it is about."""
        return by_table({part.table: of_plan(part.plan) for part in self.in_format(suffix)})

    def listed(
        self,
        list_of: Callable[[TableExport], pd.DataFrame],
        title: str,
        parts: Sequence[TableExport] = (),
    ) -> pd.DataFrame:
        """Join a list of each table, or of these `parts`. A first column may name the sheets."""
        if len(self.parts) == 1:
            return list_of(self.main)
        return stacked({part.table: list_of(part) for part in parts or self.parts}, title)

    def file_name(self, purpose: str, suffix: str) -> str:
        """Name a download after the file, and say in the name what it lacks."""
        table = self.main.table
        if keeps_only_values(table, suffix):
            purpose += "-values-only"
        return file_name(table.source.name, purpose, suffix)

    def file_with_notes(self, suffix: str, marks: bool | None) -> tuple[bytes, list[str]]:
        """Return the file's bytes, and the notes on planning and on writing it."""
        written = self.file(suffix, marks)
        return written.content, self.notes(suffix, lambda plan: plan.notes) + written.notes


def queries_file(export: Export) -> bytes:
    """Return the queries about all tables as an xlsx file."""
    queries = export.listed(lambda part: queries_list(part.project, part.outcome), "Sheet")
    return records_file(queries, ".xlsx", "Queries")


def by_table(notes: Mapping[Table, Iterable[str]]) -> list[str]:
    """Join the notes on several tables. Each is said once, after the names of its tables."""
    if len(notes) == 1:
        return [note for of_table in notes.values() for note in of_table]
    tables_of: dict[str, list[str]] = {}
    for table, of_table in notes.items():
        for note in of_table:
            tables_of.setdefault(note, []).append(table.name)
    return [f"{_naming(names, len(notes))}: {note}" for note, names in tables_of.items()]


def _naming(names: list[str], among: int) -> str:
    if len(names) == among:
        return "Each table"
    more = len(names) - _NAMED_TABLES
    return listing(names[:_NAMED_TABLES]) + (f" and {more:,} more" if more > 0 else "")


def stacked(
    lists: Mapping[Table, pd.DataFrame], sheet_column: str, place: int | None = 0
) -> pd.DataFrame:
    """Join a list of each table into one, with a column that names the sheet of each line.

    That column goes to this `place`, or with None to the end.
    """
    frames = [frame.astype(object) for frame in lists.values()]
    records = pd.concat(frames, ignore_index=True)
    while sheet_column in records.columns:
        sheet_column += "_"
    sheets = [table.sheet for table, frame in lists.items() for _ in range(len(frame))]
    place = len(records.columns) if place is None else place
    records.insert(place, sheet_column, pd.Series(sheets, dtype=object))
    return records
