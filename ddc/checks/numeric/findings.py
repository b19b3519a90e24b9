"""The analysis as findings: flagged cells with their causes, and cells kept from the fit."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.numeric.causes import CAUSE_PHRASES, DECIMAL, DIGIT, MISSING_CODE, STUCK
from ddc.checks.numeric.causes.likely import Suspects, likely_causes
from ddc.checks.numeric.causes.slips import coincidence
from ddc.checks.numeric.causes.zeros import real_zeros
from ddc.checks.numeric.in_time import cause_of, told
from ddc.findings import Basis, Direction, Findings, Spared
from ddc.findings.inputs import numbers_of
from ddc.methods.method import Opinion


def deviating_cells(analysis: Analysis) -> Findings:
    selection, subject = analysis.selection, analysis.selection.subject
    width, (j, i) = subject.frame.shape[1], np.nonzero(analysis.scores.flagged)
    kept_out = [*selection.coded, *subject.out_of_range, *subject.stray_text]
    known = np.array([row * width + column for row, column in kept_out], dtype=np.int64)
    flat = np.union1d(selection.rows[i] * width + selection.columns[j], known)
    rows, columns = np.divmod(flat, width)
    value = analysis.at(selection.values, rows, columns)
    residual = analysis.at(analysis.scores.residuals, rows, columns)
    opinion = _opinion_at(analysis, rows, columns)
    suggestion, probability = opinion.suggestion, opinion.probability
    contested, cutoff = opinion.contested == 1, analysis.settings.cutoff

    cause, fix = np.full(len(rows), "", dtype=object), np.zeros(len(rows), dtype=np.int64)
    fitted, settled = np.flatnonzero(~np.isnan(value)), ~np.isnan(suggestion)
    parts = rows, selection.analysed_column[columns], value, opinion.expected
    limits = opinion.low, opinion.high, settled, ~settled & ~contested
    suspects = Suspects._make(each[fitted] for each in (*parts, *limits))
    has_rival = np.zeros(len(rows), dtype=bool)
    found = likely_causes(analysis.profile, suspects, cutoff)
    cause[fitted], repairs, fix[fitted], has_rival[fitted] = found
    cause[(cause == MISSING_CODE) & np.isin(columns, subject.without_codes)] = ""
    repaired = fitted[~np.isnan(repairs)]
    suggestion[repaired], contested[repaired] = repairs[~np.isnan(repairs)], False
    suggestion[(opinion.may_be_real == 1) & (cause == "")] = np.nan
    zeros = np.flatnonzero((value == 0) & (fix == 0))
    zeros = zeros[real_zeros(selection, rows[zeros], columns[zeros], opinion.expected[zeros])]
    cause[zeros], suggestion[zeros] = "", np.nan
    is_idle = _is_within_rounding(analysis, columns, value, suggestion) & (fix == 0)
    cause[is_idle & (cause != MISSING_CODE)], suggestion[is_idle] = "", np.nan
    coded = flat.searchsorted(known[: len(selection.coded)])
    value[coded], cause[coded], probability[coded] = [*selection.coded.values()], MISSING_CODE, 1

    sides = np.zeros(width)
    for shift in analysis.shifts:
        sides[shift.column] = shift.side
    shifted = sides[columns] * residual > 0
    # A code in a row or column that is not analysed has no residual to tell its side.
    is_low, unscored = residual < 0, coded[np.isnan(residual[coded])]
    for column in set(columns[unscored].tolist()):
        own = unscored[columns[unscored] == column]
        is_low[own] = value[own] < np.nanmean(numbers_of(subject.frame, subject.rows, [column]))
    suits_row = ((value > opinion.expected) == is_low) & ~np.isnan(residual + opinion.expected)
    reasons = np.array([*map(_reason, is_low.tolist(), suits_row.tolist(), cause)], dtype=object)
    stretch = np.zeros(len(rows), dtype=np.int64)
    for k, (cells, own_cause, sentence) in enumerate(_stretches(analysis), 1):
        own = flat.searchsorted(cells)
        stretch[own], cause[own], reasons[own], fix[own] = k, own_cause, sentence, 0
        suggestion[own] = np.nan if own_cause == STUCK else opinion.expected[own]
    is_slip, chance = _slips_in_range(analysis, opinion, columns, cause, value, suggestion)
    return Findings.of_columns(
        row=rows,
        column=columns,
        value=value,
        reason=reasons.tolist(),
        cause=cause,
        suggestion=suggestion,
        is_estimate=fix == 0,  # a swap puts back exactly what the other cell holds
        direction=np.where(is_low, Direction.LOW, Direction.HIGH),
        strength=np.abs(residual),
        probability=probability,
        residual=residual,
        expected=analysis.at(analysis.predicted, rows, columns),
        low=opinion.low,
        high=opinion.high,
        fix=fix,
        stretch=stretch,
        spared=shifted * Spared.SHIFTED.value | contested * Spared.CONTESTED.value,
        caption=np.where(np.isnan(residual) | (stretch > 0), reasons, "").astype(object),
        basis=np.where(is_slip, Basis.RANGE, Basis.GUESS),
        coincidence=chance,
        has_rival=has_rival,
    )


def _stretches(analysis: Analysis) -> Iterator[tuple[Integers, str, str]]:
    """For each lasting fault: its cells, counted through the frame, its cause, and its sentence."""
    selection, followed = analysis.selection, analysis.followed
    if not followed:
        return
    for each in followed.course.stretches:
        rows, column = selection.rows[followed.rows[each.rows]], selection.columns[each.column]
        cells = rows * selection.frame.shape[1] + column
        yield cells, cause_of(each), told(analysis, followed, each)


def _slips_in_range(
    analysis: Analysis,
    opinion: Opinion,
    columns: Integers,
    causes: np.ndarray,
    old: Floats,
    new: Floats,
) -> tuple[Mask, Floats]:
    """Which repairs undo a slip to fit a predicted range, and the coincidence of each of those."""
    # A range from the column alone shows only that a value is extreme. One without any width is
    # the value that the entity's other rows have, which is a majority's answer.
    is_predicted = (opinion.may_be_real == 0) & (opinion.low < opinion.high)
    is_slip = np.isin(causes, (DECIMAL, DIGIT)) & is_predicted
    chance, steps = np.full(len(old), np.nan), _steps(analysis, columns[is_slip])
    widths = (opinion.high - opinion.low)[is_slip]
    chance[is_slip] = coincidence(old[is_slip], new[is_slip], steps, widths)
    return is_slip, chance


def _steps(analysis: Analysis, columns: Integers) -> Floats:
    """The rounding of each of these columns of the frame; NaN for one that is not analysed."""
    return np.append(analysis.profile.step, np.nan)[analysis.selection.analysed_column[columns]]


@np.errstate(over="ignore", invalid="ignore")
def _is_within_rounding(analysis: Analysis, columns: Integers, old: Floats, new: Floats) -> Mask:
    """Whether each suggestion, written like its column, is one step at most from the value."""
    steps = _steps(analysis, columns)
    found = np.abs(new - old) < 1.5 * steps
    # A column without negative numbers gets its lowest value in place of one.
    for k in np.flatnonzero((new <= steps) & (old >= 0) & ~found).tolist():
        found[k] = old[k] == analysis.rounded(int(columns[k]), float(new[k]))
    return np.asarray(found)


def _opinion_at(analysis: Analysis, rows: Integers, columns: Integers) -> Opinion:
    """The opinion on each of these cells, as floats that are NaN where it is not analysed."""
    i, j = analysis.selection.analysed_row[rows], analysis.selection.analysed_column[columns]
    analysed = np.flatnonzero((i >= 0) & (j >= 0))
    picked = np.full((len(Opinion._fields), len(rows)), np.nan)
    picked[:, analysed] = analysis.opinion_at(i[analysed], j[analysed])
    return Opinion._make(picked)


@cache
def _reason(is_low: bool, suits_row: bool, cause: str) -> str:
    likely = f" Likely cause: {CAUSE_PHRASES[cause]}." if cause else ""
    if suits_row:
        return f"{'Low' if is_low else 'High'} in its column.{likely}"
    return f"{'Lower' if is_low else 'Higher'} than expected.{likely}"
