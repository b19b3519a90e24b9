"""Why a number or a row deviates, in plain words and with the numbers behind them."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from ddc.analysis.analysis import Analysis, StatedEquation
from ddc.analysis.causes import CAUSE_PHRASES, STUCK
from ddc.analysis.time_explanation import basis_in_time, neighbours, series_around
from ddc.arrays import Floats
from ddc.findings import MISSING_CODE, Dataset, Evidence, Explanation, Finding, SkipReason, Variable
from ddc.methods.transforms import LOG
from ddc.wording import column_list, column_name, count, joined, number, quoted

_NAMED_PREDICTORS = 3
_NAMED_CELLS = 4


def explain_cell(
    analysis: Analysis, row: int, column: int, finding: Finding | None = None, opening: str = ""
) -> Explanation:
    """Explain a numeric cell. A check that knows the cause gives the `opening` sentence."""
    selection = analysis.selection
    stated, value = _what_it_is(selection.dataset, row, column)
    sentences = [opening or stated]
    if why := selection.why_not_analysed(row, column):
        return Explanation([*sentences, why], value)
    i, j = int(selection.analysed_row[row]), int(selection.analysed_column[column])
    group, fit = selection.groups[selection.group_of[i]], analysis.fits[selection.group_of[i]]
    suggestions = analysis.suggestions(np.array([i]))
    expected, low, high = (
        float(c[j, 0]) for c in (suggestions.expected, suggestions.low, suggestions.high)
    )
    suggestion = float(finding.suggestion if finding else suggestions.suggestion[j, 0])
    if low < 0 <= min(expected, analysis.profile.lowest[j]):
        low = 0.0

    if value in selection.sentinels.get(column, ()):
        return Explanation([stated, _why_sentinel(selection.dataset, column)], value)

    in_group, cells = int(group.columns.searchsorted(j)), selection.values[group.columns, i]
    equation = _equation_of(analysis.equations[selection.group_of[i]], in_group, cells)
    links = (
        np.setdiff1d(equation.arrays.columns, in_group)
        if equation
        else fit.predictors(in_group).columns
    )
    present = [h for h in group.columns[links].tolist() if not np.isnan(selection.values[h, i])]
    distrusted = suggestions.extreme[:, 0] & analysis.method.distrusts_extremes
    doubted = [h for h in present if analysis.scores.flagged[h, i] or distrusted[h]]
    if equation:
        sentences.append(equation.sentence(row))
    is_solved = equation and len(present) == len(links)
    used, names = (present, _names_of(analysis, present)) if is_solved else analysis.drivers(i, j)
    basis = _basis(analysis, names, len(links) > len(present))
    basis += "" if group.name is None else f', in the group "{group.name}",'
    over_time = analysis.over_time if analysis.in_time(np.array([i]))[j, 0] else None
    window = None
    cited = {}
    if over_time:
        window = series_around(analysis, over_time, j, int(analysis.steps[i]))
        sentences += [finding.reason] if finding and finding.stretch else []
        cited = neighbours(analysis, over_time, j, int(analysis.steps[i]))
        sentences += cited
        if not (equation and is_solved and (_is_violated(equation, cells) or math.isnan(value))):
            basis, names = basis_in_time(analysis, over_time, i, j), []
    sentences.append(f"{basis} we expect {_expectation(expected, low, high)}.")
    if finding and finding.cause == STUCK:
        sentences.append("The true values are not known, so there is no suggestion.")
    elif finding and finding.stretch:
        sentences.append(f"Converted, it is {number(analysis.rounded(column, suggestion), 10)}.")
    elif finding and not opening:
        extreme = bool(suggestions.extreme[j, 0]) if names and not over_time else None
        is_by_doubted = not is_solved and (doubted or analysis.method.distrusts_extremes)
        rivals = _names_of(analysis, doubted if is_by_doubted else used)
        sentences += _assessment(analysis, finding, extreme)
        if math.isnan(suggestion):
            sentences.append(_doubt(analysis, finding, rivals, bool(suggestions.may_be_real[j, 0])))
    elif not finding and not math.isnan(value):
        sentences.append(_why_not_flagged(analysis, value < low or value > high))

    def variable(h: int, here: float) -> Variable:
        logged = h in analysis.transforms and analysis.transforms[h].kind == LOG
        position, others = int(selection.columns[h]), group.rows_of(selection.values[h])
        odd = np.isin(others, list(selection.sentinels.get(position, ())))
        odd |= group.rows_of(analysis.scores.flagged[h])
        return Variable(str(selection.names[h]), here, others, position, odd, logged)

    shown = dict.fromkeys(doubted[:1] + used if math.isnan(suggestion) else used + doubted)
    predictors = [variable(h, selection.values[h, i]) for h in list(shown)[:_NAMED_PREDICTORS]]
    rows = group.rows_of(selection.rows)
    evidence = Evidence(variable(j, value), predictors, row, rows, expected, low, high, window)
    return Explanation(sentences, value, suggestion, evidence, cited=cited)


def _expectation(expected: float, low: float, high: float) -> str:
    if low == high:
        return number(expected, 10)
    centre, least, most = (_rounded(value, high - low) for value in (expected, low, high))
    return f"about {centre}, normally {least} to {most}"


def _why_sentinel(dataset: Dataset, column: int) -> str:
    fate = "It is frequent, and stands apart from the rest of its column"
    if column in dataset.missing_codes:
        return f"{fate}. It is not among your codes for missing, so it is taken as real."
    return f"{fate}, so it may be real or stand for missing. It is not checked, and stays as it is."


def _why_not_flagged(analysis: Analysis, is_outside: bool) -> str:
    if is_outside and analysis.method.gives_probabilities:
        return (
            "It is not flagged: in this table, a value this far off is more often right than wrong."
        )
    return "It is not flagged."


def _equation_of(
    equations: Sequence[StatedEquation], column: int, cells: Floats
) -> StatedEquation | None:
    """One of the column's equations: if the row violates one, that."""
    containing = [equation for equation in equations if column in equation.arrays.columns]
    return max(containing, key=lambda equation: _is_violated(equation, cells), default=None)


def _is_violated(equation: StatedEquation, cells: Floats) -> bool:
    row = cells[None]
    return bool(abs(equation.arrays.gaps(row)[0]) > equation.arrays.tolerances(row)[0])


def _assessment(analysis: Analysis, finding: Finding, extreme: bool | None) -> list[str]:
    """Say what kind of finding it is. `extreme` is None if only its column judged the cell."""
    value, suggestion, method = float(finding.value), float(finding.suggestion), analysis.method
    if finding.cause:
        repair = ""
        if finding.cause != MISSING_CODE and not math.isnan(suggestion):
            fitting = suggestion
            if finding.is_estimate:
                fitting = analysis.rounded(finding.column, suggestion)
            repair = f": {number(fitting, 10)} would fit"
        return [f"It looks like {CAUSE_PHRASES[finding.cause]}{repair}."]
    is_beyond = value > finding.high if finding.residual > 0 else value < finding.low
    if not is_beyond and extreme and method.distrusts_extremes and math.isnan(suggestion):
        side = "high" if finding.residual > 0 else "low"
        flags = f"{method.title} flags it only for being {side} in its column"
        return [f"So it is not too {side} for its row: {flags}."]
    if finding.low <= value <= finding.high:
        return ["So this flag is a close call."]
    if extreme is None:
        return []
    if extreme:
        return ["The value is extreme in its own column too."]
    return ["The value is ordinary in its column, and odd only for this row."]


def _what_it_is(dataset: Dataset, row: int, column: int) -> tuple[str, float]:
    """Return a sentence that states the cell, and its number or NaN."""
    name, value = dataset.frame.columns[column], dataset.frame.iat[row, column]
    if not isinstance(value, int | float | np.number) or not math.isfinite(value):
        return f"{column_name(name)} is {value if isinstance(value, str) else 'missing'}.", math.nan
    value = float(value)
    if value in dataset.column_options.missing_codes.get(name, ()):
        return f"{column_name(name)} is {number(value, 10)}, your code for missing.", math.nan
    return f"{column_name(name)} is {number(value, 10)}.", value


def _basis(analysis: Analysis, names: list[Hashable], lacks_predictors: bool) -> str:
    if names:
        return f"From this row's {column_list(names, _NAMED_PREDICTORS)}"
    wording = analysis.method.wording
    return (lacks_predictors and wording.predictors_missing) or wording.no_predictors


def _doubt(analysis: Analysis, finding: Finding, rivals: list[Hashable], may_be_real: bool) -> str:
    """Say why there is no suggestion."""
    if finding.keeps:
        return f"But its row keeps the rule {quoted(finding.keeps)}, so there is no suggestion."
    if finding.skip_reason & SkipReason.CONTESTED and rivals:
        name = column_name(analysis.selection.frame.columns[finding.column])
        several = len(rivals) > 1
        others = (several and analysis.method.wording.rivals) or column_list(
            rivals[:1], _NAMED_PREDICTORS
        )
        return (
            f"{name} and {others} disagree, and the table cannot tell which of them is wrong, so "
            "there is no suggestion."
        )
    if may_be_real and finding.probability > 0.5:
        return "Its row says too little about it for a suggestion."
    if may_be_real or not rivals or not analysis.method.distrusts_extremes:
        return "It may well be real, so there is no suggestion."
    names = column_list(rivals, _NAMED_PREDICTORS)
    return (
        f"{names} {'stands' if len(rivals) == 1 else 'stand'} out too, so this "
        "may be an unusual row and not a wrong cell. There is no suggestion."
    )


def _names_of(analysis: Analysis, columns: list[int]) -> list[Hashable]:
    return [analysis.selection.names[h] for h in columns]


def _rounded(value: float, width: float) -> str:
    """Write a value just precisely enough to show a range of this width."""
    width = min(width, 3 * abs(value))
    if not 0 < width < math.inf:
        return number(value)
    return number(round(value, 1 - math.floor(math.log10(width))), 12)


def explain_row(analysis: Analysis, row: int) -> Explanation:
    """Explain the score of a row, and name its flagged cells."""
    selection, scores = analysis.selection, analysis.scores
    if row in selection.left_out_rows:
        return Explanation([f"It is not analysed: {selection.left_out_rows[row]}."])
    if not selection.groups:
        return Explanation([selection.why_empty])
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
    cells = [
        f"{column_name(selection.names[j])} ({'high' if residuals[j] > 0 else 'low'})"
        for j in strongest
    ]
    checked = count(int(np.count_nonzero(~np.isnan(residuals))), "cell")
    if cells:
        lead = "above all " if len(flagged) > len(cells) else ""
        sentences.append(f"Flagged: {len(flagged)} of its {checked}, {lead}{joined(cells)}.")
    else:
        sentences.append(f"None of its {checked} is flagged by itself.")
    if scores.flagged_rows[i]:
        sentences.append("It may belong to another population, or have been entered wrongly.")
    return Explanation(sentences)
