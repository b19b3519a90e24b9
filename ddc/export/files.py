"""The cleaned file."""

from ddc.checks import Outcome
from ddc.export.plan import Plan, plan_cleaning
from ddc.project.project import Project
from ddc.tables import Table, write_table


def cleaned_file(project: Project, outcome: Outcome, suffix: str) -> tuple[bytes, list[str]]:
    return planned_file(project.table, plan_cleaning(project, outcome), suffix)


def planned_file(table: Table, plan: Plan, suffix: str) -> tuple[bytes, list[str]]:
    """The file's bytes, and the notes for whoever opens it."""
    written = write_table(table, plan.edits, suffix)
    return written.content, plan.notes + written.notes
