"""A whole file as a project: every table that it holds, each with its choices and decisions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ddc.formats.files import Source
from ddc.project.project import Cleaning, Project
from ddc.workbook import Table
from ddc.workbook.book import kinds_of
from ddc.workbook.computed import sheets_read_by


@dataclass(frozen=True)
class Book:
    """All that a project file stores. A text or Parquet file is a book with one table.

    A table is known by its number, which is its place in `projects`. All tables have the same
    settings and checks.
    """

    projects: tuple[Project, ...]
    current: int = 0  # the table that the app shows, and that a CSV is made of

    @property
    def project(self) -> Project:
        """The project of the current table."""
        return self.projects[self.current]

    @property
    def source(self) -> Source:
        """The file."""
        return self.project.table.source

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        """The table of each project."""
        return tuple(project.table for project in self.projects)

    @property
    def has_many_tables(self) -> bool:
        """Whether there is more than one table."""
        return len(self.projects) > 1

    @cached_property
    def _kinds(self) -> dict[int, list[int]]:
        return {number: kind for kind in kinds_of(self.tables) for number in kind}

    def kind_of(self, number: int) -> list[int]:
        """The tables that have the same columns as this one, itself included."""
        return self._kinds[number]

    def on_sheet(self, sheet: str | None) -> list[int]:
        """The tables of a sheet."""
        return [number for number, table in enumerate(self.tables) if table.sheet == sheet]

    def decided_inputs_of(self, number: int) -> list[int]:
        """The other tables with decisions, whose cells this one's formulas may read."""
        decided = [other for other in self._decided if other != number]
        reached = sheets_read_by(self.tables[number]) if decided else ()
        return [other for other in decided if self.tables[other].sheet in reached]

    @cached_property
    def _decided(self) -> list[int]:
        return [number for number, project in enumerate(self.projects) if project.decisions]

    @property
    def cleans_all_alike(self) -> bool:
        """Whether an export treats the undecided findings of every table in the same way."""
        return len({project.cleaning for project in self.projects}) == 1

    def with_projects(self, projects: Mapping[int, Project]) -> "Book":
        """Return the book with these projects in place of those of the same numbers."""
        merged = (projects.get(number, project) for number, project in enumerate(self.projects))
        return replace(self, projects=tuple(merged))

    def with_cleaning(self, cleaning: Cleaning, numbers: Iterable[int]) -> "Book":
        """Return the book with these cleaning options for some of its tables."""
        return self.with_projects(
            {number: replace(self.projects[number], cleaning=cleaning) for number in numbers}
        )

    def with_choices(self, chosen: Project) -> "Book":
        """Replace the current project, and pass what changed in it on to the other tables.

        Settings and checks reach all of them. Choices about columns reach those of its kind.
        """
        before = self.project
        kind = set(self.kind_of(self.current))
        projects = {}
        for number, project in enumerate(self.projects):
            if number in kind:
                project = _with_column_choices(project, before, chosen)
            projects[number] = _with_method(project, chosen)
        return self.with_projects(projects | {self.current: chosen})


def _with_method(project: Project, chosen: Project) -> Project:
    checks = chosen.check_options.checks
    if (project.settings, project.check_options.checks) == (chosen.settings, checks):
        return project
    check_options = replace(project.check_options, checks=checks)
    return replace(project, settings=chosen.settings, check_options=check_options)


def _with_column_choices(project: Project, before: Project, chosen: Project) -> Project:
    """Follow each change, unless the project has a choice of its own there."""
    for name in ("column_options", "transform_kinds", "check_options"):
        old, new = getattr(before, name), getattr(chosen, name)
        if old != new and getattr(project, name) == old:
            project = replace(project, **{name: new})
    return project
