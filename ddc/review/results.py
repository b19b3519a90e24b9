"""The new results of a workbook's formulas after the decisions: to show, and to check again."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from ddc.review.answers import answered_missing
from ddc.review.decisions import UNCHANGING, StandingDecisions, number_in
from ddc.review.skip_reasons import obstacle
from ddc.workbook import Edit, Edits, Mark, Table
from ddc.workbook.computed import formulas_of
from ddc.workbook.options import LABEL
from ddc.workbook.writers.results import result_text, results_after

# The other tables of a file, each with its decisions.
Others = Sequence[tuple[Table, StandingDecisions]]


def recalculated(
    table: Table, decided: StandingDecisions, others: Others = (), keep_codes: bool = True
) -> StandingDecisions:
    """Return the decisions with their `results`, which their `corrections` then have too.

    Unless `keep_codes`, the results shown are those without the values answered to be missing.
    """
    if formulas_of(table) is None:
        return decided

    def edits(with_answers: bool) -> Edits:
        elsewhere = [(one, _edits(one, standing, with_answers)) for one, standing in others]
        return replace(_edits(table, decided, with_answers), others=elsewhere)

    # An answer reaches the checks at once, so it must not ask for another run.
    analysed = results_after(table, edits(with_answers=False)).in_table
    shown = analysed if keep_codes else results_after(table, edits(with_answers=True)).in_table
    if not (analysed or shown):
        return decided
    results = {cell: _in_frame(table, cell.column, value) for cell, value in analysed.items()}
    values = {cell: results.get(cell, value) for cell, value in decided.corrections.values.items()}
    decided = copy(decided)
    decided.results = shown
    decided.corrections = replace(decided.corrections, values=values, results=results)
    return decided


def _edits(table: Table, decided: StandingDecisions, with_answers: bool) -> Edits:
    values = {
        cell: decision.value
        for cell, decision in decided.cells.items()
        if decision.action not in UNCHANGING and cell.row not in decided.dropped_rows
    }
    for cell in answered_missing(table, decided) if with_answers else ():
        if not obstacle(table, cell, overwrite_formulas=False):
            values[cell] = None
    cells = [
        Edit(cell=cell, mark=Mark.DECIDED, reason="", changes=True, value=value)
        for cell, value in values.items()
    ]
    return Edits(cells=cells, dropped_rows=decided.dropped_rows)


def _in_frame(table: Table, column: int, result: object) -> float | str:
    """A result as the frame holds it: a number among numbers, text among text, or else NaN."""
    if not table.roles[column].numeric or table.roles[column].name == LABEL:
        return result_text(result) or math.nan
    if isinstance(result, str):
        return number_in(table, column, result)
    return result if isinstance(result, float) else math.nan
