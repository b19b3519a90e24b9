"""Why a number or a row deviates, in plain words and with the numbers behind them."""

import math

import numpy as np

from ddc.arrays import Integers
from ddc.findings import Evidence, Explanation, Finding, Spared, Subject, Variable
from ddc.wording import count, joined, number
from .analysis import Analysis
from .causes import CAUSE_PHRASES, MISSING_CODE
from .methods.method import Equation
from .prepare.transforms import LOG

_NAMED_PREDICTORS = 3
_NAMED_CELLS = 4


def explain_cell(
    analysis: Analysis, row: int, column: int, finding: Finding | None = None, opening: str = ""
) -> Explanation:
    """A check that knows the cause gives the `opening` sentence, and no other cause is sought."""
    selection = analysis.selection
    stated, value = _what_it_is(selection.subject, row, column)
    sentences = [opening or stated]
    if why := selection.why_not_analysed(row, column):
        return Explanation([*sentences, why], value)
    i, j = int(selection.analysed_row[row]), int(selection.analysed_column[column])
    group, fit = selection.groups[selection.group_of[i]], analysis.fits[selection.group_of[i]]
    opinion = analysis.opinion(np.array([i]))
    expected, low, high = (float(c[j, 0]) for c in (opinion.expected, opinion.low, opinion.high))
    suggestion = float(finding.suggestion if finding else opinion.suggestion[j, 0])
    if low < 0 <= min(expected, analysis.profile.lowest[j]):
        low = 0.0

    own = int(group.columns.searchsorted(j))
    equation = next((each for each in fit.equations if own in each.columns), None)
    links = np.setdiff1d(equation.columns, own) if equation else fit.predictors(own).columns
    present = [h for h in group.columns[links].tolist() if not np.isnan(selection.values[h, i])]
    distrusted = opinion.extreme[:, 0] & analysis.method.distrusts_extremes
    doubted = [h for h in present if analysis.scores.flagged[h, i] or distrusted[h]]
    used = [h for h in present if h not in doubted] or doubted

    if equation:
        sentences.append(_stated(analysis, equation, group.columns, i))
    basis = _basis(analysis, used, len(links) > 0)
    basis += "" if group.name is None else f', in the group "{group.name}",'
    centre, least, most = (_rounded(each, high - low) for each in (expected, low, high))
    sentences.append(f"{basis} we expect about {centre}, normally {least} to {most}.")
    if finding and not opening:
        extreme = bool(opinion.extreme[j, 0]) if used else None
        sentences += _assessment(analysis, finding, used if equation else doubted, extreme)
    elif not finding and not math.isnan(value):
        sentences.append("It is not flagged.")

    def variable(h: int, here: float) -> Variable:
        logged = h in analysis.transforms and analysis.transforms[h].kind == LOG
        return Variable(str(selection.names[h]), here, group.rows_of(selection.values[h]), logged)

    shown = dict.fromkeys(doubted[:1] + used if math.isnan(suggestion) else used + doubted)
    predictors = [variable(h, selection.values[h, i]) for h in list(shown)[:_NAMED_PREDICTORS]]
    rows = group.rows_of(selection.rows)
    evidence = Evidence(variable(j, value), predictors, rows, expected, low, high)
    return Explanation(sentences, value, suggestion, evidence)


def _stated(analysis: Analysis, equation: Equation, columns: Integers, i: int) -> str:
    names, parts = [analysis.selection.names[j] for j in columns], []
    for term, factor in zip(equation.terms, equation.factors, strict=True):
        times = "" if abs(factor) == 1 else f"{number(abs(factor), 6)} × "
        parts.append(f"{'+' if factor > 0 else '−'} {times}{names[term]}")
    if equation.constant:
        parts.append(f"{'+' if equation.constant > 0 else '−'} {number(abs(equation.constant), 6)}")
    text = f"In this table {names[equation.target]} = {' '.join(parts).removeprefix('+ ')}"
    (gap,) = equation.gaps(analysis.selection.values[columns, i][None])
    if abs(gap) > equation.tolerance:
        side = "above" if gap > 0 else "below"
        return f"{text}, but here {names[equation.target]} is {number(abs(gap), 6)} {side} that."
    return f"{text}."


def _assessment(
    analysis: Analysis, finding: Finding, rivals: list[int], extreme: bool | None
) -> list[str]:
    """Say what kind of finding it is. `extreme` is None if only its column judged the cell."""
    sentences, method = [], analysis.method
    value, suggestion, high = float(finding.value), float(finding.suggestion), finding.residual > 0
    if finding.cause:
        fitting = suggestion
        if finding.is_estimate:
            fitting = analysis.rounded(finding.column, suggestion)
        repair = "" if finding.cause == MISSING_CODE else f": {number(fitting, 10)} would fit"
        sentences.append(f"It looks like {CAUSE_PHRASES[finding.cause]}{repair}.")
    elif finding.low <= value <= finding.high and not math.isnan(suggestion):
        sentences.append("So this flag is a close call.")
    elif extreme:
        sentences.append("The value is extreme in its own column too.")
    elif extreme is not None:
        sentences.append("The value is ordinary in its column, and odd only for this row.")
    if math.isnan(suggestion):
        beyond = value > finding.high if high else value < finding.low
        if method.distrusts_extremes and not beyond:
            flags = f"{method.title} flags it as too {'high' if high else 'low'}"
            sentences.append(f"{flags}, as it lets no extreme cell predict.")
        sentences.append(_doubt(analysis, finding, rivals))
    if not math.isnan(finding.probability):
        sentences.append(chance_of_error(finding.probability))
    return sentences


def chance_of_error(probability: float) -> str:
    share = "over 99%" if probability > 0.99 else f"{probability:.0%}"
    return f"Chance that it is wrong: {share}."


def _what_it_is(subject: Subject, row: int, column: int) -> tuple[str, float]:
    """Return a sentence that states the cell, and its number or NaN."""
    name, value = subject.frame.columns[column], subject.frame.iat[row, column]
    if not isinstance(value, int | float | np.number) or not math.isfinite(value):
        return f"{name} is {value if isinstance(value, str) else 'missing'}.", math.nan
    value = float(value)
    if value in subject.knowledge.missing_codes.get(name, ()):
        return f"{name} is {number(value, 10)}, your code for missing.", math.nan
    return f"{name} is {number(value, 10)}.", value


def _basis(analysis: Analysis, used: list[int], has_predictors: bool) -> str:
    if used:
        return f"From this row's {_names(analysis, used)}"
    wording = analysis.method.wording
    return (has_predictors and wording.predictors_missing) or wording.no_predictors


def _doubt(analysis: Analysis, finding: Finding, rivals: list[int]) -> str:
    if finding.spared & Spared.CONTESTED:
        name, several = analysis.selection.frame.columns[finding.column], len(rivals) > 1
        others = (several and analysis.method.wording.rivals) or _names(analysis, rivals[:1])
        return (
            f"{name} and {others} disagree, and the table cannot tell which of them is wrong, so "
            "there is no suggestion."
        )
    return (
        f"{_names(analysis, rivals)} {'stands' if len(rivals) == 1 else 'stand'} out too, so this "
        "may be an unusual row and not a wrong cell. There is no suggestion."
    )


def _names(analysis: Analysis, columns: list[int]) -> str:
    names = [str(analysis.selection.names[h]) for h in columns[:_NAMED_PREDICTORS]]
    rest = len(columns) - len(names)
    return joined([*names, f"{rest} more"] if rest else names)


def _rounded(value: float, width: float) -> str:
    """Write a value just precisely enough to show a range of this width."""
    width = min(width, 3 * abs(value))
    if not 0 < width < math.inf:
        return number(value)
    return number(round(value, 1 - math.floor(math.log10(width))), 12)


def explain_row(analysis: Analysis, row: int) -> Explanation:
    selection, scores = analysis.selection, analysis.scores
    if row in selection.left_out_rows:
        return Explanation([f"It is not analysed: {selection.left_out_rows[row]}."])
    i = selection.analysed_row[row]
    residuals, flagged = scores.residuals[:, i], np.flatnonzero(scores.flagged[:, i])
    cutoff, score = f"{analysis.settings.cutoff:.1f}", f"its score is {scores.row_scores[i]:.1f}"
    if not analysis.method.sees_rows:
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
    return Explanation(sentences)
