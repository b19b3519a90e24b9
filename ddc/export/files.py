"""Writing the cleaned file, or its marked copy."""

from ddc.checks import Outcome
from ddc.export.plan import Plan, plan_cleaning
from ddc.project.project import Project
from ddc.workbook import Table, write_table


def cleaned_file(
    project: Project, outcome: Outcome, suffix: str, marks: bool | None = None
) -> tuple[bytes, list[str]]:
    """Plan the export and return the file's bytes and its notes."""
    return planned_file(project.table, plan_cleaning(project, outcome), suffix, marks)


def planned_file(
    table: Table, plan: Plan, suffix: str, marks: bool | None = None
) -> tuple[bytes, list[str]]:
    """Return the bytes of a planned export, and its notes. If `marks` is None the plan decides."""
    marks = plan.marks_by_default if marks is None else marks
    written = write_table(table, plan.edits, suffix, marks)
    return written.content, plan.notes + written.notes
