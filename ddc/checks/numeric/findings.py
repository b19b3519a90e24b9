"""The analysis as findings: flagged cells with their causes, and codes for missing values."""

from functools import cache

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.numeric.causes import CAUSE_PHRASES, MISSING_CODE, Suspects, likely_causes
from ddc.findings.table import Direction, Findings, Spared


def deviating_cells(analysis: Analysis) -> Findings:
    selection, width = analysis.selection, analysis.selection.frame.shape[1]
    j, i = np.nonzero(analysis.scores.flagged)
    coded = np.array([row * width + column for row, column in selection.coded], dtype=np.int64)
    flat = np.union1d(selection.rows[i] * width + selection.columns[j], coded)
    rows, columns = np.divmod(flat, width)
    found = estimated(analysis, rows, columns)
    value, suggestion, probability, spared = (
        found[name].copy() for name in ("value", "suggestion", "probability", "spared")
    )
    causes, fixes = np.full(len(found), "", dtype=object), np.zeros(len(found), dtype=np.int64)
    own = np.flatnonzero(~np.isnan(value))  # not codes or values out of range, which the fit lacks
    settled = ~np.isnan(suggestion[own])
    unusual = ~settled & (spared[own] & Spared.CONTESTED.value == 0)
    numbers = (found[name][own] for name in ("value", "from_rest", "low", "high"))
    suspects = Suspects._make(
        [rows[own], selection.analysed_column[columns[own]], *numbers, settled, unusual]
    )
    likely = likely_causes(analysis.profile, suspects, analysis.settings.cutoff)
    causes[own], fixes[own] = likely.causes, likely.fixes
    repaired = ~np.isnan(likely.repairs)
    suggestion[own[repaired]] = likely.repairs[repaired]
    spared[own[repaired]] &= ~Spared.CONTESTED.value
    codes = flat.searchsorted(coded)
    value[codes], causes[codes], probability[codes] = [*selection.coded.values()], MISSING_CODE, 1
    reasons = list(map(_reason, (found["residual"] < 0).tolist(), causes))
    found = found.with_columns(value=value, cause=causes, reason=reasons, fix=fixes)
    return found.with_columns(suggestion=suggestion, probability=probability, spared=spared)


def estimated(analysis: Analysis, rows: Integers, columns: Integers) -> Findings:
    """Findings at these positions, with all that the analysis says of them but their cause."""
    selection = analysis.selection
    i, j = selection.analysed_row[rows], selection.analysed_column[columns]
    analysed = np.flatnonzero((i >= 0) & (j >= 0))
    distinct, among = np.unique(i[analysed], return_inverse=True)
    opinion = analysis.opinion(distinct)

    def picked(cells: np.ndarray) -> Floats:
        own = np.full(len(rows), np.nan)
        own[analysed] = cells[j[analysed], among]
        return own

    residuals = analysis.at(analysis.scores.residuals, rows, columns)
    sides = np.zeros(selection.frame.shape[1])
    for shift in analysis.shifts:
        sides[shift.column] = shift.side
    shifted, contested = sides[columns] * residuals > 0, picked(opinion.contested) == 1
    directions = np.where(residuals < 0, Direction.LOW, Direction.HIGH)
    return Findings.of_columns(
        row=rows,
        column=columns,
        value=analysis.at(selection.values, rows, columns),
        reason="",
        caption="",
        suggestion=picked(opinion.suggestion),
        direction=np.where(np.isnan(residuals), Direction.UNKNOWN, directions),
        strength=np.abs(residuals),
        probability=picked(opinion.probability),
        residual=residuals,
        expected=analysis.at(analysis.predicted, rows, columns),
        from_rest=picked(opinion.expected),  # unlike `expected`, the cell has no say in it
        low=picked(opinion.low),
        high=picked(opinion.high),
        spared=shifted * Spared.SHIFTED.value | contested * Spared.CONTESTED.value,
    )


@cache
def _reason(is_low: bool, cause: str) -> str:
    likely = f" Likely cause: {CAUSE_PHRASES[cause]}." if cause else ""
    return f"{'Lower' if is_low else 'Higher'} than expected.{likely}"
