"""The cells to ask their source about, as a sheet to send."""

import pandas as pd

from ddc.checks import Outcome
from ddc.project.project import Project
from ddc.review.decisions import ASK, StandingDecisions
from ddc.review.patterns.grouping import patterns_of
from ddc.review.queue import written_value
from ddc.workbook import Cell, old_value

_HEADER = ["Cell", "Row", "Column", "Value", "Question", "Perhaps", "Note", "Answer"]
PLAIN_QUESTION = "Is this value right?"
_DROPPED = "Its row is left out for now."


def asked_cells(decided: StandingDecisions) -> list[Cell]:
    """Return the cells whose decision is to ask the source."""
    return [cell for cell, decision in decided.cells.items() if decision.action == ASK]


def queries_list(project: Project, outcome: Outcome) -> pd.DataFrame:
    """List the cells to ask about, pattern by pattern, with an empty column for the answer."""
    table = project.table
    decided = project.decided()
    if not (asked := asked_cells(decided)):
        return pd.DataFrame(columns=_HEADER)
    findings = outcome.findings
    pattern_of = dict(zip(findings.cells, patterns_of(outcome).of_finding, strict=True))
    found = {finding.cell: finding for finding in findings}
    questions: dict[object, str] = {
        (question.column, question.value): question.text for question in outcome.questions
    }
    records = []
    for cell in sorted(asked, key=lambda c: (pattern_of.get(c, -1), c.column, c.row)):
        value = old_value(table, *cell)
        perhaps = None
        question = questions.get((cell.column, value), PLAIN_QUESTION)
        if cell in found:
            finding = found[cell]
            question = f"{finding.reason} {PLAIN_QUESTION}"
            perhaps = written_value(table, outcome, finding)
        note = decided.cells[cell].note
        if cell.row in decided.dropped_rows:
            note += f" {_DROPPED}"
        records.append((*table.names_of(*cell), value, question, perhaps, note.strip(), None))
    return pd.DataFrame(records, columns=_HEADER, dtype=object)
