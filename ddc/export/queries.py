"""The cells to ask their source about, as a sheet to send."""

import pandas as pd

from ddc.checks import Outcome
from ddc.project.project import Project
from ddc.review.decisions import ASK, StandingDecisions
from ddc.review.patterns.gathering import patterns_of
from ddc.review.queue import written_value
from ddc.workbook import Cell, old_value, records_file

_HEADER = ["Cell", "Row", "Column", "Value", "Question", "Perhaps", "Note", "Answer"]
PLAIN_QUESTION = "Is this value right?"
_DROPPED = "Its row is left out for now."


def asked_cells(decided: StandingDecisions) -> list[Cell]:
    return [cell for cell, each in decided.cells.items() if each.action == ASK]


def queries_list(project: Project, outcome: Outcome) -> pd.DataFrame:
    """A line for each cell, pattern by pattern, with an empty column for the answer."""
    table, decided = project.table, project.decided()
    if not (asked := asked_cells(decided)):
        return pd.DataFrame(columns=_HEADER)
    findings = outcome.findings
    found = dict(
        zip(
            findings.cells, zip(patterns_of(outcome).of_finding, findings, strict=True), strict=True
        )
    )
    questions: dict[object, str] = {
        (each.column, each.value): each.text for each in outcome.questions
    }
    records = []
    for cell in sorted(asked, key=lambda c: (found[c][0] if c in found else -1, c.column, c.row)):
        value, perhaps = old_value(table, *cell), None
        question = questions.get((cell.column, value), PLAIN_QUESTION)
        if cell in found:
            finding = found[cell][1]
            question = f"{finding.reason} {PLAIN_QUESTION}"
            perhaps = written_value(table, outcome, finding)
        note = f"{decided.cells[cell].note} {_DROPPED * (cell.row in decided.dropped_rows)}".strip()
        records.append((*table.names_of(*cell), value, question, perhaps, note, None))
    return pd.DataFrame(records, columns=_HEADER, dtype=object)


def queries_file(project: Project, outcome: Outcome) -> bytes:
    return records_file(queries_list(project, outcome), ".xlsx", "Queries")
