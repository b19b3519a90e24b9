"""Wrong inputs that hide behind a result which was computed from them.

An equation that holds says that its row was not mistyped after the computing, and no more. So the
table is first judged without its results. Where an input is then clearly wrong, the results of that
row are set aside, like those of a workbook's formulas.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ddc.analysis.analysis import Analysis, InputAnalysis
from ddc.analysis.selection import Selection
from ddc.arrays import Floats, Integers, Mask
from ddc.methods.scores import BASIC_FIELDS, ROW_FIELDS, Suggestions

import os

# The result may have been recorded by itself, and then it does confirm the inputs. So it takes more
# to doubt one of them than to flag another cell.
_LEAST_PROBABILITY = float(os.environ.get("LO", 0.9))


class HoldingEquation(NamedTuple):
    """An equation, and the rows that keep it. Rows and columns are positions in the frame."""

    columns: Sequence[int]  # first the one that it is solved for
    holds: Mask


class _Trial(NamedTuple):
    """What the method finds without the columns that are taken for results."""

    results: dict[int, HoldingEquation]  # by column
    analysis: Analysis | None
    flagged: Integers  # the number of flagged cells in each analysed row
    log_odds: Floats  # of each analysed row's likeliest wrong input; -inf without a flagged one


def with_wild_inputs(
    selection: Selection,
    equations: Sequence[HoldingEquation],
    judge: Callable[[Selection], Analysis],
    judge_without: Callable[[list[int]], Analysis | None],
) -> Analysis:
    """Return the analysis by `judge`, in which no result vouches for a wrong input.

    `judge_without` analyses the selection's rows without some columns of the frame, if it can.
    """
    equations = _among_analysed(selection, equations)
    if not equations:
        return judge(selection)
    stated, last = _results(equations, as_stated=True), _results(equations, as_stated=False)
    best = _trial(selection, stated, judge_without)
    doubted = np.isfinite(best.log_odds)
    if doubted.any() and stated.keys() != last.keys():
        # One wrong input explains a row better than two, and a slip better than another error.
        best = max(
            (best, _trial(selection, last, judge_without)),
            key=lambda trial: trial.log_odds[doubted & (trial.flagged == 1)].clip(min=0).sum(),
        )
    is_wrong = best.log_odds > scipy.special.logit(_LEAST_PROBABILITY)
    if best.analysis is None or not is_wrong.any():
        return judge(selection)
    set_aside = np.zeros(selection.values.shape, dtype=bool)
    for column, equation in best.results.items():
        set_aside[selection.analysed_column[column]] = is_wrong & equation.holds[selection.rows]
    values = np.where(set_aside, np.nan, selection.values)
    whole = judge(replace(selection, values=values, set_aside=set_aside))
    return _with_rows_from(best.analysis, whole, is_wrong)


def _with_rows_from(inputs: Analysis, whole: Analysis, is_taken: Mask) -> Analysis:
    """Give some rows the scores of the analysis of the inputs, in place.

    The whole fit has learned to predict an input from its result, and does badly without that.
    """
    if over_time := whole.over_time:
        for stretch in over_time.time_scores.stretches:  # which is one finding of many rows
            rows = over_time.rows[stretch.rows]
            is_taken[rows[rows >= 0]] = False
    rows = np.flatnonzero(is_taken)
    columns = whole.selection.analysed_column[inputs.selection.columns]
    is_judged = ~whole.selection.unjudged[np.ix_(columns, rows)]
    for name in BASIC_FIELDS:
        cells, block = getattr(whole.scores, name), np.ix_(columns, rows)
        cells[block] = np.where(is_judged, getattr(inputs.scores, name)[:, rows], cells[block])
    for name in ROW_FIELDS:
        getattr(whole.scores, name)[..., rows] = getattr(inputs.scores, name)[..., rows]
    return replace(whole, of_inputs=InputAnalysis(analysis=inputs, is_taken=is_taken))


def _among_analysed(
    selection: Selection, equations: Sequence[HoldingEquation]
) -> list[HoldingEquation]:
    """The equations whose result is analysed, each with only its analysed columns."""
    analysed = set(selection.columns.tolist())
    return [
        equation._replace(columns=columns)
        for equation in equations
        if equation.columns[0] in analysed and equation.holds.any()
        if len(columns := [j for j in equation.columns if j in analysed]) > 1
    ]


def _results(equations: Sequence[HoldingEquation], as_stated: bool) -> dict[int, HoldingEquation]:
    """Choose a result for each equation: the column that it is solved for, or else its last.

    gross = net + tax may have been computed as net = gross - tax. A result mostly stands to the
    right of its inputs, which is all that tells the two columns of a fixed rate apart.
    """
    results: dict[int, HoldingEquation] = {}
    for equation in sorted(equations, key=lambda equation: len(equation.columns)):
        ranked = sorted(equation.columns, reverse=True)
        if as_stated and len(ranked) > 2:
            ranked.insert(0, equation.columns[0])
        free = [j for j in ranked if j not in results]
        if free and not any({*other.columns} == {*ranked} for other in results.values()):
            results[free[0]] = equation
    return results


def _trial(
    selection: Selection,
    results: dict[int, HoldingEquation],
    judge_without: Callable[[list[int]], Analysis | None],
) -> _Trial:
    height = len(selection.rows)
    log_odds = np.full(height, -np.inf)
    analysis = judge_without(list(results))
    if analysis is None:
        return _Trial(
            results=results, analysis=None, flagged=np.zeros(height, np.int64), log_odds=log_odds
        )
    is_input = np.zeros((selection.frame.shape[1], height), dtype=bool)
    for equation in results.values():
        is_input[equation.columns] |= equation.holds[selection.rows]
    j, i = np.nonzero(analysis.scores.flagged & is_input[analysis.selection.columns])
    probability = Suggestions._make(analysis.suggestions_at(i, j)).probability
    np.fmax.at(log_odds, i, scipy.special.logit(probability.clip(1e-9, 1 - 1e-9)))
    return _Trial(
        results=results,
        analysis=analysis,
        flagged=analysis.scores.flagged.sum(axis=0),
        log_odds=log_odds,
    )
