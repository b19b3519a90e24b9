"""Codes for missing in an export: answered ones are emptied, and declared ones stay."""

import numpy as np

from ddc.checks import Outcome
from ddc.errors import listing
from ddc.formats.addresses import rows_by_column
from ddc.project.project import Project
from ddc.review.answers import answered_missing
from ddc.review.decisions import StandingDecisions, describe
from ddc.review.skip_reasons import obstacle
from ddc.wording import count
from ddc.workbook import Edit, Edits, Mark, Table


def emptied_codes(project: Project, decided: StandingDecisions, others: Edits) -> list[Edit]:
    """Return the edits that empty the cells answered as missing, except those in `others`."""
    table = project.table
    cleaning = project.cleaning
    already_changed = others.new_values
    if cleaning.keep_codes:
        return []
    return [
        Edit(
            cell=cell,
            mark=Mark.DECIDED,
            reason=f"{describe(answer)}, by your answer. {answer.note}".strip(),
            changes=True,
        )
        for cell, answer in answered_missing(table, decided).items()
        if cell not in already_changed and cell.row not in others.dropped_rows
        if not obstacle(table, cell, cleaning.overwrite_formulas)
    ]


def remarks_on_codes(table: Table, outcome: Outcome, emptied: int, edits: Edits) -> list[str]:
    """Say how many codes are emptied, and which stay in the file as numbers."""
    rows = np.setdiff1d(outcome.dataset.rows, [*edits.dropped_rows])
    staying = {}
    changed = rows_by_column(edits.new_values)
    for column, codes in outcome.dataset.missing_codes.items():
        coded = rows[np.isin(table.numbers.values[column, rows], codes)]
        if left := np.setdiff1d(coded, changed.get(column, [])).size:
            staying[table.names[column]] = left
    remarks = []
    if emptied:
        remarks.append(f"{count(emptied, 'cell')} emptied: you answered that the value is missing.")
    if staying:
        cells = count(sum(staying.values()), "cell")
        remarks.append(f"A code for missing stays as a number in {cells} of {listing(staying)}.")
    return remarks
