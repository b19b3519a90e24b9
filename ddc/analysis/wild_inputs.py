"""Wrong inputs that hide behind a result which was computed from them.

An equation that holds says that its row was not mistyped after the computing, and no more. So the
table is first judged without its results. Where an input is then clearly wrong, the results of that
row are set aside, like those of a workbook's formulas.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ddc.analysis.analysis import Analysis, HoldingEquation, InputAnalysis
from ddc.analysis.explaining.causes import DECIMAL
from ddc.analysis.explaining.findings import deviating_cells
from ddc.analysis.selection import Selection
from ddc.arrays import Mask
from ddc.methods.scores import BASIC_FIELDS, ROW_FIELDS

# The result may have been recorded by itself, and then it does confirm the inputs. So an input must
# be this likely to be wrong, unless it is wild: a slipped decimal, or so many times too large.
_LEAST_PROBABILITY = 0.9
_LEAST_FACTOR = 2


class _Trial(NamedTuple):
    """What the method finds without the columns that are taken for results."""

    results: dict[int, HoldingEquation]  # by column
    analysis: Analysis | None
    is_wrong: Mask  # the analysed rows with a wrong input
    evidence: float  # that these are the results, and not other columns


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
    best = _trial(stated, judge_without(list(stated)), selection)
    if best.is_wrong.any() and stated.keys() != last.keys():
        other = _trial(last, judge_without(list(last)), selection)
        best = other if other.evidence > best.evidence else best
    is_wrong = best.is_wrong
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
    results: dict[int, HoldingEquation], analysis: Analysis | None, selection: Selection
) -> _Trial:
    is_wrong = np.zeros(len(selection.rows), dtype=bool)
    if analysis is None:
        return _Trial(results=results, analysis=None, is_wrong=is_wrong, evidence=0.0)
    is_input = np.zeros(selection.frame.shape, dtype=bool)
    for equation in results.values():
        is_input[:, equation.columns] |= equation.holds[:, None]
    found = deviating_cells(analysis)
    found = found.part(is_input[found["row"], found["column"]] & ~np.isnan(found["value"]))
    is_wild = (found["value"] > _LEAST_FACTOR * found["high"]) & (found["high"] > 0)
    is_wild |= found["cause"] == DECIMAL
    wrong = found.part(found["probability"] > np.where(is_wild, 0.5, _LEAST_PROBABILITY))
    rows = selection.analysed_row[wrong["row"]]
    is_wrong[rows] = True
    # One wrong input explains a row better than two, and a slip better than another error.
    is_alone = analysis.scores.flagged[:, rows].sum(axis=0) == 1
    evidence = np.sum(is_alone * (wrong["probability"] + (wrong["cause"] == DECIMAL)))
    return _Trial(results=results, analysis=analysis, is_wrong=is_wrong, evidence=float(evidence))
