"""Turn an analysis into findings with causes, and into questions on sentinel values."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ddc.analysis.analysis import Analysis
from ddc.analysis.explaining.causes import (
    CAUSE_PHRASES,
    DECIMAL,
    DIGIT,
    STUCK,
    FlaggedCells,
    likely_causes,
)
from ddc.analysis.explaining.time_explanation import cause_of, describe_stretch
from ddc.analysis.explaining.zeros import real_zeros
from ddc.arrays import Floats, Integers, Mask
from ddc.findings import MISSING_CODE, Basis, Dataset, Direction, Findings, Question, SkipReason
from ddc.findings.inputs import numbers_of
from ddc.methods.scores import Suggestions
from ddc.methods.slips import coincidence
from ddc.wording import column_name, count, number


def deviating_cells(analysis: Analysis) -> Findings:
    """Return a finding for each flagged cell, and for each that was left out of the fit as wrong.

    Those are the cells with a missing code, a value outside the valid range, or text.
    """
    selection = analysis.selection
    dataset = selection.dataset
    width = dataset.frame.shape[1]
    j, i = np.nonzero(analysis.scores.flagged)
    unfitted = [*selection.coded, *dataset.out_of_range, *dataset.stray_text]
    # A flat index counts the cells of the frame row by row.
    flat_unfitted = np.array([row * width + column for row, column in unfitted], dtype=np.int64)
    flat = np.union1d(selection.rows[i] * width + selection.columns[j], flat_unfitted)
    rows, columns = np.divmod(flat, width)
    value = analysis.at(selection.values, rows, columns)
    residual = analysis.at(analysis.scores.residuals, rows, columns)
    suggestions = _suggestions_at(analysis, rows, columns)
    suggestion = suggestions.suggestion
    probability = suggestions.probability
    contested = suggestions.contested == 1

    # Name the slip behind each value. Its repair replaces the method's suggestion.
    cause = np.full(len(rows), "", dtype=object)
    fix = np.zeros(len(rows), dtype=np.int64)
    fitted = np.flatnonzero(~np.isnan(value))
    has_suggestion = ~np.isnan(suggestion)
    flagged_cells = FlaggedCells(
        rows=rows[fitted],
        columns=selection.analysed_column[columns[fitted]],
        value=value[fitted],
        expected=suggestions.expected[fitted],
        low=suggestions.low[fitted],
        high=suggestions.high[fitted],
        has_suggestion=has_suggestion[fitted],
        in_unusual_row=(~has_suggestion & ~contested)[fitted],
    )
    has_rival = np.zeros(len(rows), dtype=bool)
    found = likely_causes(analysis.profile, flagged_cells, analysis.settings.cutoff)
    cause[fitted] = found.causes
    fix[fitted] = found.fixes
    has_rival[fitted] = found.have_rivals
    cause[(cause == MISSING_CODE) & np.isin(columns, dataset.without_codes)] = ""
    has_repair = ~np.isnan(found.repairs)
    suggestion[fitted[has_repair]] = found.repairs[has_repair]
    contested[fitted[has_repair]] = False

    # Suggest nothing for a value that may be real, or that would hardly change.
    suggestion[(suggestions.may_be_real == 1) & (cause == "")] = np.nan
    zeros = np.flatnonzero((value == 0) & (fix == 0))
    zeros = zeros[real_zeros(selection, rows[zeros], columns[zeros], suggestions.expected[zeros])]
    cause[zeros] = ""
    suggestion[zeros] = np.nan
    is_negligible = _is_within_rounding(analysis, columns, value, suggestion) & (fix == 0)
    cause[is_negligible & (cause != MISSING_CODE)] = ""
    suggestion[is_negligible] = np.nan

    coded = flat.searchsorted(flat_unfitted[: len(selection.coded)])
    value[coded] = [*selection.coded.values()]
    cause[coded] = MISSING_CODE
    probability[coded] = 1

    is_low = _are_low(dataset, columns, value, residual, coded)
    suits_row = (value > suggestions.expected) == is_low
    suits_row &= ~np.isnan(residual + suggestions.expected)
    reasons = np.array([*map(_reason, is_low.tolist(), suits_row.tolist(), cause)], dtype=object)
    stretch = np.zeros(len(rows), dtype=np.int64)
    for k, (cells, stretch_cause, sentence) in enumerate(_stretches(analysis), 1):
        indices = flat.searchsorted(cells)
        stretch[indices] = k
        cause[indices] = stretch_cause
        reasons[indices] = sentence
        fix[indices] = 0
        suggestion[indices] = np.nan if stretch_cause == STUCK else suggestions.expected[indices]
    is_slip, chance = _slips_in_range(analysis, suggestions, columns, cause, value, suggestion)
    skip_reason = np.zeros(len(rows), dtype=np.int64)
    skip_reason[_follow_shift(analysis, columns, residual)] |= SkipReason.SHIFTED.value
    skip_reason[contested] |= SkipReason.CONTESTED.value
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
        low=suggestions.low,
        high=suggestions.high,
        fix=fix,
        stretch=stretch,
        skip_reason=skip_reason,
        caption=np.where(np.isnan(residual) | (stretch > 0), reasons, "").astype(object),
        basis=np.where(is_slip, Basis.RANGE, Basis.GUESS),
        coincidence=chance,
        has_rival=has_rival,
    )


def _are_low(
    dataset: Dataset, columns: Integers, values: Floats, residuals: Floats, coded: Integers
) -> Mask:
    """Whether each value is too low. `coded` has the indices of those that are missing codes."""
    is_low = residuals < 0
    # A code in a row or column that is not analysed has no residual to tell its side.
    unscored = coded[np.isnan(residuals[coded])]
    for column in set(columns[unscored].tolist()):
        indices = unscored[columns[unscored] == column]
        mean = np.nanmean(numbers_of(dataset.frame, dataset.rows, [column]))
        is_low[indices] = values[indices] < mean
    return is_low


def _follow_shift(analysis: Analysis, columns: Integers, residuals: Floats) -> Mask:
    """Whether each cell deviates to the side to which its whole column has shifted."""
    sides = np.zeros(analysis.selection.frame.shape[1])
    for shift in analysis.shifts:
        sides[shift.column] = shift.side
    return np.asarray(sides[columns] * residuals > 0)


def _stretches(analysis: Analysis) -> Iterator[tuple[Integers, str, str]]:
    """Yield the flat cell indices, the cause and the description of each faulty stretch."""
    selection = analysis.selection
    over_time = analysis.over_time
    if not over_time:
        return
    for stretch in over_time.time_scores.stretches:
        rows = selection.rows[over_time.rows[stretch.rows]]
        column = selection.columns[stretch.column]
        cells = rows * selection.frame.shape[1] + column
        yield cells, cause_of(stretch), describe_stretch(analysis, over_time, stretch)


def _slips_in_range(
    analysis: Analysis,
    suggestions: Suggestions,
    columns: Integers,
    causes: np.ndarray,
    old: Floats,
    new: Floats,
) -> tuple[Mask, Floats]:
    """Which repairs undo a slip to fit a predicted range, and the coincidence of each of those."""
    # A range from the column alone shows only that a value is extreme. One without any width is
    # the value that the entity's other rows have, which is a majority's answer.
    is_predicted = (suggestions.may_be_real == 0) & (suggestions.low < suggestions.high)
    is_slip = np.isin(causes, (DECIMAL, DIGIT)) & is_predicted
    chance = np.full(len(old), np.nan)
    steps = _rounding_steps(analysis, columns[is_slip])
    widths = (suggestions.high - suggestions.low)[is_slip]
    chance[is_slip] = coincidence(old[is_slip], new[is_slip], steps, widths)
    return is_slip, chance


def _rounding_steps(analysis: Analysis, columns: Integers) -> Floats:
    """The rounding of each of these columns of the frame; NaN for one that is not analysed."""
    return np.append(analysis.profile.step, np.nan)[analysis.selection.analysed_column[columns]]


@np.errstate(over="ignore", invalid="ignore")
def _is_within_rounding(analysis: Analysis, columns: Integers, old: Floats, new: Floats) -> Mask:
    """Whether each suggestion, written like its column, is one step at most from the value."""
    steps = _rounding_steps(analysis, columns)
    is_within = np.abs(new - old) < 1.5 * steps
    # A column without negative numbers gets its lowest value in place of one.
    for k in np.flatnonzero((new <= steps) & (old >= 0) & ~is_within).tolist():
        is_within[k] = old[k] == analysis.rounded(int(columns[k]), float(new[k]))
    return np.asarray(is_within)


def _suggestions_at(analysis: Analysis, rows: Integers, columns: Integers) -> Suggestions:
    """Return the suggestions for these cells, as floats that are NaN where one is not analysed."""
    i, j = analysis.selection.analysed_row[rows], analysis.selection.analysed_column[columns]
    analysed = np.flatnonzero((i >= 0) & (j >= 0))
    fields = np.full((len(Suggestions._fields), len(rows)), np.nan)
    fields[:, analysed] = analysis.suggestions_at(i[analysed], j[analysed])
    return Suggestions._make(fields)


@cache
def _reason(is_low: bool, suits_row: bool, cause: str) -> str:
    likely = f" Likely cause: {CAUSE_PHRASES[cause]}." if cause else ""
    if suits_row:
        return f"{'Low' if is_low else 'High'} in its column.{likely}"
    return f"{'Lower' if is_low else 'Higher'} than expected.{likely}"


def open_questions(analysis: Analysis) -> list[Question]:
    """Return a question on each sentinel value, unless the user has given its column's codes."""
    selection = analysis.selection
    questions = []
    for column, values in selection.sentinels.items():
        j = selection.analysed_column[column]
        if j < 0 or column in selection.dataset.missing_codes:
            continue
        cells = selection.values[j]
        others = cells[~np.isin(cells, values) & ~np.isnan(cells) & ~analysis.scores.flagged[j]]
        for value in values:
            if times := int(np.count_nonzero(cells == value)):
                text = _question_text(selection.names[j], value, times, others)
                questions.append(Question(column=column, value=value, times=times, text=text))
    return sorted(questions, key=lambda question: -question.times)


def _question_text(name: object, value: float, times: int, others: Floats) -> str:
    often = "once" if times == 1 else count(times, "time")
    text = f"{number(value, 10)} occurs {often} in {column_name(name)}"
    if others.size:
        text += f", and the next value is {number(others[np.abs(others - value).argmin()], 10)}"
    return f"{text}: real or missing?"
