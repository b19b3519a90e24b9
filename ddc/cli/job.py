"""Checking one file: its bytes in, a report and the bytes of its outputs back.

It touches no disk, so it runs alike here and on a cluster.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from ddc.analysis.transform_option import TransformOption
from ddc.cli.reports import Report, effect_report, file_report
from ddc.cli.table_choices import FlagsByTable
from ddc.errors import InputError
from ddc.export.files import Export, stacked
from ddc.export.lists import decided_findings, findings_list
from ddc.findings import CheckOptions, ColumnOptions
from ddc.formats.files import Source
from ddc.formats.reading import workbook_reader
from ddc.methods.settings import Settings
from ddc.project.book import Book
from ddc.project.book_reading import outside_tables_of, read_book, read_new_data
from ddc.project.files import project_file, recipe_file
from ddc.project.outcomes import Outcomes
from ddc.project.project import LEAVE, Cleaning, Project
from ddc.project.recipe import Recipe
from ddc.project.run import preview, require_usable_rules
from ddc.review.coverage import coverage_of
from ddc.workbook import ReadOptions, Table, native_suffix, read_source, records_file

TABLE, FINDINGS, REPORT, RECIPE = "table", "findings", "report", "recipe"


class Checked(NamedTuple):
    """The result of a job on one file: its report, and the bytes of each output."""

    report: Report
    contents: dict[str, bytes]  # by kind of output
    native_suffix: str


@dataclass(frozen=True)
class Job:
    """What to do with each file, as the flags say it."""

    options: ReadOptions = field(default_factory=ReadOptions)
    column_options: ColumnOptions = field(default_factory=ColumnOptions)
    settings: Settings = field(default_factory=Settings)
    transform: TransformOption = None
    check_options: CheckOptions = field(default_factory=CheckOptions)
    recipe: Recipe | None = None
    renames: Mapping[str, str] = field(default_factory=dict)
    replays: bool = False  # the file is a project
    cleaning: Mapping[str, Any] = field(default_factory=dict)  # overrides a project's choices
    marks: bool | None = None
    # The file suffix of each output that is wanted. None keeps the table's format.
    suffixes: Mapping[str, str | None] = field(default_factory=dict)

    def __call__(self, source: Source) -> Checked:
        outcomes = self._outcomes(self._book(source))
        book = outcomes.book
        outside = outside_tables_of(book, self.options)
        report = file_report(outcomes, outside)
        contents = {}
        table_suffix = native_suffix(book.project.table)
        file_notes: list[str] = []
        export = cache(lambda: Export.of(outcomes))
        for kind, suffix in self.suffixes.items():
            if kind == TABLE:
                ending = table_suffix if suffix is None else suffix
                contents[kind], file_notes = export().file_with_notes(ending, self.marks)
                report["effect"] = effect_report(export().before_and_after(ending))
                report["notes"] += file_notes
            elif kind == FINDINGS:
                contents[kind] = records_file(_findings(export()), suffix or "", "Findings")
            elif kind == RECIPE:
                recipe = book.project.as_recipe(outcomes[book.current])
                contents[kind] = recipe_file.dumps(recipe)
                report["recipe_holds"] = recipe.contents
            else:
                # Imported here: its libraries would slow every start.
                from ddc.charts.report.page import report_html

                contents[kind] = report_html(export(), file_notes, outside)
        return Checked(report=report, contents=contents, native_suffix=table_suffix)

    def _book(self, source: Source) -> Book:
        book = self._opened(source)
        projects = (
            replace(project, cleaning=replace(project.cleaning, **self.cleaning))
            for project in book.projects
        )
        return replace(book, projects=tuple(projects))

    def _opened(self, source: Source) -> Book:
        if self.replays:
            return project_file.loads(source.content)
        if project_file.is_project(source.content):
            raise InputError("This is a project file. Give it with --project.")
        if recipe_file.is_recipe(source.content):
            raise InputError("This is a recipe. Give it with --recipe, and the table beside it.")
        if self.recipe:
            book = read_new_data(source, self.recipe, self.options, self.renames)
            projects = (replace(new, check_options=self.check_options) for new in book.projects)
            return replace(book, projects=tuple(projects))
        if self.options.places_the_table or not workbook_reader(source):
            return Book((self._project(read_source(source, self.options)),))
        book = read_book(source, self.options.sheet)
        flags = FlagsByTable(book)
        projects = (self._project_among(table, flags) for table in book.tables)
        return replace(book, projects=tuple(projects))

    def _project(self, table: Table) -> Project:
        return Project(
            table, self.column_options, settings=self.settings, check_options=self.check_options
        )

    def _project_among(self, table: Table, flags: FlagsByTable) -> Project:
        options = flags.read_options(table, self.options)
        if options != table.options:
            table = read_source(table.source, options)
        return Project(
            table=table,
            column_options=flags.column_options(table, self.column_options),
            settings=self.settings,
            check_options=flags.check_options(table, self.check_options),
        )

    def _outcomes(self, book: Book) -> Outcomes:
        flags = FlagsByTable(book)
        outcomes = Outcomes(book, transform_of=lambda table: flags.transform(table, self.transform))
        if not self.replays:
            for project, outcome in zip(book.projects, outcomes, strict=True):
                require_usable_rules(project.check_options.rules, outcome)
        if book.has_many_tables and not any(coverage_of(outcome).checked for outcome in outcomes):
            # Alone, the table is refused with the reason. The file must not pass for a clean one.
            preview(replace(outcomes.request(book.current), is_one_of_many=False))
        return outcomes


def _findings(export: Export) -> pd.DataFrame:
    """List the findings and, if anything is decided or cleaned, what becomes of each cell."""
    only_marking = Cleaning(), Cleaning(LEAVE)
    projects = [part.project for part in export.parts]
    if any(project.decisions or project.cleaning not in only_marking for project in projects):
        lists = {part.table: decided_findings(*part) for part in export.parts}
    else:
        lists = {
            part.table: findings_list(part.table, part.outcome, part.outcome.findings)
            for part in export.parts
        }
    return stacked(lists, "sheet", place=None)
