"""Why a cell or a row deviates: in plain words, and the numbers behind them."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from ddc.arrays import Integers
from ddc.checks.numeric.analysis import Outcome, WrongCategory
from ddc.checks.numeric.causes import CAUSE_PHRASES, MISSING_CODE
from ddc.checks.numeric.findings import RANGE_CAUSE, TEXT_CAUSE
from ddc.checks.numeric.methods.fit import Equation
from ddc.checks.numeric.methods.settings import DDC
from ddc.wording import count, joined, number

_NAMED_PREDICTORS = 3
_NAMED_CELLS = 4


@dataclass(frozen=True)
class Explanation:
    """Rows and columns are positions in the frame. Numbers are NaN where there is none."""

    row: int
    column: int | None
    sentences: list[str]
    value: float = math.nan
    expected: float = math.nan
    low: float = math.nan
    high: float = math.nan
    suggestion: float = math.nan
    predictors: list[int] = field(default_factory=list)
    peers: Integers | None = None  # the rows that it was compared with
    is_finding: bool = False
    category: str = ""  # the suggested level


def explain_cell(outcome: Outcome, row: int, column: int) -> Explanation:
    selection = outcome.selection
    if wrong := outcome.wrong_categories.get((row, column)):
        return _explain_category(outcome, row, column, wrong)
    sentences, value = _what_it_is(outcome, row, column)
    findings = outcome.findings
    finding = next(
        iter(
            findings[(findings["row"] == row) & (findings["column"] == column)].to_dict("records")
        ),
        None,
    )
    if why := selection.why_not_analysed(row, column):
        return Explanation(row, column, [*sentences, why], value, is_finding=bool(finding))
    i, j = int(selection.places[0][row]), int(selection.places[1][column])
    group = selection.groups[selection.group_of[i]]
    opinion = outcome.opinion(np.array([i]))
    expected, low, high, suggestion = (float(cells[j, 0]) for cells in opinion[:4])
    suggestion = finding["suggestion"] if finding else suggestion
    if low < 0 <= min(expected, outcome.profile.lowest[j]):
        low = 0.0

    fit, own = outcome.fits[selection.group_of[i]], int(group.columns.searchsorted(j))
    equation = next((each for each in fit.equations if own in each.columns), None)
    links = fit.predictors(own)[0] if equation is None else np.setdiff1d(equation.columns, own)
    present = [h for h in group.columns[links].tolist() if not np.isnan(selection.values[h, i])]
    # DDC lets no extreme cell predict. The refined method does, if the rest of the row agrees.
    in_doubt = outcome.scores.flagged[:, i] | (
        opinion.extreme[:, 0] & (outcome.settings.method == DDC)
    )
    doubted = [h for h in present if in_doubt[h]]
    used = [h for h in present if not in_doubt[h]] or doubted
    if equation is not None:
        sentences.append(_stated(outcome, equation, group.columns, i))
    basis = _basis(outcome, used, len(links) > 0)
    basis += "" if group.name is None else f', in the group "{group.name}",'
    centre, least, most = (_rounded(each, high - low) for each in (expected, low, high))
    sentences.append(f"{basis} we expect about {centre}, normally {least} to {most}.")
    if finding:
        rivals = doubted if equation is None else used
        sentences += _assessment(
            outcome, finding, rivals, bool(opinion.extreme[j, 0]) if used else None
        )
    elif not math.isnan(value):
        sentences.append("It is not flagged.")
    shown = doubted[:1] + used if math.isnan(suggestion) else used + doubted
    return Explanation(
        row,
        column,
        sentences,
        *(value, expected, low, high, suggestion),
        predictors=selection.columns[list(dict.fromkeys(shown))[:_NAMED_PREDICTORS]].tolist(),
        peers=selection.rows[group.rows],
        is_finding=bool(finding),
    )


def _explain_category(outcome: Outcome, row: int, column: int, wrong: WrongCategory) -> Explanation:
    sentences = [
        f'{outcome.selection.frame.columns[column]} is "{wrong.level}".',
        f'The numbers in this row fit "{wrong.suggested}" much better.',
        _chance(float(scipy.special.expit(wrong.log_odds))),
    ]
    return Explanation(row, column, sentences, is_finding=True, category=wrong.suggested)


def _stated(outcome: Outcome, equation: Equation, columns: Integers, i: int) -> str:
    names, parts = [outcome.selection.names[j] for j in columns], []
    for term, factor in zip(equation.terms, equation.factors, strict=True):
        times = "" if abs(factor) == 1 else f"{number(abs(factor), 6)} × "
        parts.append(f"{'+' if factor > 0 else '−'} {times}{names[term]}")
    if equation.constant:
        parts.append(f"{'+' if equation.constant > 0 else '−'} {number(abs(equation.constant), 6)}")
    text = f"In this table {names[equation.target]} = {' '.join(parts).removeprefix('+ ')}"
    (gap,) = equation.gaps(outcome.selection.values[columns, i][None])
    if abs(gap) > equation.tolerance:
        side = "above" if gap > 0 else "below"
        return f"{text}, but here {names[equation.target]} is {number(abs(gap), 6)} {side} that."
    return f"{text}."


def _assessment(
    outcome: Outcome, finding: dict[Any, Any], rivals: list[int], extreme: bool | None
) -> list[str]:
    """`extreme` is None where the cell was judged by its column alone."""
    sentences, cause, suggestion = [], finding["cause"], finding["suggestion"]
    high = finding["residual"] > 0
    if cause in (TEXT_CAUSE, RANGE_CAUSE):
        return []
    if cause in CAUSE_PHRASES:
        repair = "" if cause == MISSING_CODE else f": {number(suggestion, 10)} would fit"
        sentences.append(f"It looks like {CAUSE_PHRASES[cause]}{repair}.")
    elif finding["low"] <= finding["value"] <= finding["high"] and not math.isnan(suggestion):
        sentences.append("So this flag is a close call.")
    elif extreme:
        sentences.append("The value is extreme in its own column too.")
    elif extreme is not None:
        sentences.append("The value is ordinary in its column, and odd only for this row.")
    beyond = finding["value"] > finding["high"] if high else finding["value"] < finding["low"]
    if math.isnan(suggestion) and not beyond and outcome.settings.method == DDC:
        side = "high" if high else "low"
        sentences.append(f"DDC flags it as too {side}, as it lets no extreme cell predict.")
    if math.isnan(suggestion):
        name = str(outcome.selection.frame.columns[finding["column"]])
        sentences.append(_doubt(outcome, name, rivals, finding["contested"]))
    if not math.isnan(finding["probability"]):
        sentences.append(_chance(finding["probability"]))
    return sentences


def _chance(probability: float) -> str:
    share = "over 99%" if probability > 0.99 else f"{probability:.0%}"
    return f"Chance that it is wrong: {share}."


def _what_it_is(outcome: Outcome, row: int, column: int) -> tuple[list[str], float]:
    selection = outcome.selection
    name, cell = selection.frame.columns[column], (row, column)
    if cell in selection.stray_text:
        return [f'{name} holds the text "{selection.stray_text[cell]}", not a number.'], math.nan
    value = selection.frame.iat[row, column]
    if not isinstance(value, int | float | np.number) or not math.isfinite(value):
        return [f"{name} is {value if isinstance(value, str) else 'missing'}."], math.nan
    value = float(value)
    if value in selection.knowledge.missing_codes.get(name, ()):
        return [f"{name} is {number(value, 10)}, your code for missing."], math.nan
    if cell in selection.out_of_range:
        low, high = selection.ranges[column]
        side = f"below the lowest valid value, {number(low, 10)}"
        side = side if value < low else f"above the highest valid value, {number(high, 10)}"
        return [f"{name} is {number(value, 10)}, {side}."], value
    return [f"{name} is {number(value, 10)}."], value


def _basis(outcome: Outcome, used: list[int], has_predictors: bool) -> str:
    if used:
        return f"From this row's {_names(outcome, used)}"
    if not outcome.settings.sees_rows:
        return "From its column alone"
    if outcome.settings.method != DDC:
        return "From the rest of its row"
    if has_predictors:
        return "Its related cells in this row are missing. From its column alone"
    return "No other column is related to it. From its column alone"


def _doubt(outcome: Outcome, name: str, rivals: list[int], contested: bool) -> str:
    if contested:
        several = outcome.settings.method != DDC and len(rivals) > 1
        others = "the other terms" if several else _names(outcome, rivals[:1])
        return (
            f"{name} and {others} disagree, and the table cannot tell which of them is wrong, so "
            "there is no suggestion."
        )
    return (
        f"{_names(outcome, rivals)} {'stands' if len(rivals) == 1 else 'stand'} out too, so this "
        "may be an unusual row and not a wrong cell. There is no suggestion."
    )


def _names(outcome: Outcome, columns: list[int]) -> str:
    names = [str(outcome.selection.names[h]) for h in columns[:_NAMED_PREDICTORS]]
    rest = len(columns) - len(names)
    return joined([*names, f"{rest} more"] if rest else names)


def _rounded(value: float, width: float) -> str:
    """Precise enough to show a range of this width, and no more."""
    width = min(width, 3 * abs(value))
    if not 0 < width < math.inf:
        return number(value)
    return number(round(value, 1 - math.floor(math.log10(width))), 12)


def explain_row(outcome: Outcome, row: int) -> Explanation:
    selection, scores = outcome.selection, outcome.scores
    if row in selection.left_out_rows:
        return Explanation(row, None, [f"It is not analysed: {selection.left_out_rows[row]}."])
    i = selection.places[0][row]
    residuals, flagged = scores.residuals[:, i], np.flatnonzero(scores.flagged[:, i])
    cutoff, score = f"{outcome.settings.cutoff:.1f}", f"its score is {scores.row_scores[i]:.1f}"
    if not outcome.settings.sees_rows:
        sentences = ["This method does not judge a row as a whole."]
    elif scores.flagged_rows[i]:
        sentences = [f"This row deviates as a whole: {score}, and rows are flagged above {cutoff}."]
    else:
        sentences = [f"As a whole this row is not flagged: {score}, below {cutoff}."]
    strongest = flagged[np.argsort(-np.abs(residuals[flagged]))][:_NAMED_CELLS]
    cells = [f"{selection.names[j]} ({'high' if residuals[j] > 0 else 'low'})" for j in strongest]
    checked = count(int(np.count_nonzero(~np.isnan(residuals))), "cell")
    if cells:
        lead = "above all " if len(flagged) > len(cells) else ""
        sentences.append(f"Flagged: {len(flagged)} of its {checked}, {lead}{joined(cells)}.")
    else:
        sentences.append(f"None of its {checked} is flagged by itself.")
    if scores.flagged_rows[i]:
        sentences.append("It may belong to another population, or have been entered wrongly.")
    return Explanation(row, None, sentences)
