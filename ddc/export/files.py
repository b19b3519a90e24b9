"""The cleaned file."""

from ddc.checks import Outcome
from ddc.export.plan import plan_cleaning
from ddc.project.project import Project
from ddc.tables import write_table


def cleaned_file(project: Project, outcome: Outcome, suffix: str) -> tuple[bytes, list[str]]:
    plan = plan_cleaning(project, outcome)
    written = write_table(project.table, plan.edits, suffix)
    return written.content, plan.notes + written.notes
