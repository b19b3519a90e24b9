"""Why a number or a row deviates, in plain words and with the numbers behind them."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ddc.analysis.analysis import Analysis, StatedEquation
from ddc.analysis.explaining.causes import CAUSE_PHRASES, STUCK
from ddc.analysis.explaining.time_explanation import (
    basis_in_time,
    neighbours_sentence,
    series_around,
)
from ddc.analysis.prepare.groups import Group
from ddc.arrays import Floats, Mask
from ddc.findings import MISSING_CODE, Dataset, Evidence, Explanation, Finding, SkipReason, Variable
from ddc.methods.transforms import LOG
from ddc.wording import column_list, column_name, count, joined, number, quoted

_NAMED_PREDICTORS = 3
_NAMED_CELLS = 4


class _Predictors(NamedTuple):
    """The cells of a row that predict one of its cells. Columns are analysed indices."""

    used: list[int]
    names: list[Hashable]  # of those, and of the categories that were used
    doubted: list[int]  # related cells that are flagged, or too extreme for the method to trust
    are_incomplete: bool  # a related cell is missing
    equation: StatedEquation | None  # one that contains the explained column
    solve_equation: bool  # all its other cells are present
    violate_equation: bool


def explain_cell(
    analysis: Analysis, row: int, column: int, finding: Finding | None = None, opening: str = ""
) -> Explanation:
    """Explain a numeric cell. A check that knows the cause gives the `opening` sentence."""
    analysis = analysis.judging(row, column)
    selection = analysis.selection
    stated, value = _stated_value(selection.dataset, row, column)
    sentences = [opening or stated]
    if why := selection.why_not_analysed(row, column):
        return Explanation([*sentences, why], value=value)
    if value in selection.sentinels.get(column, ()):
        return Explanation([stated, _why_sentinel(selection.dataset, column)], value=value)

    i, j = int(selection.analysed_row[row]), int(selection.analysed_column[column])
    group = selection.groups[selection.group_of[i]]
    suggestions = analysis.suggestions(np.array([i]))
    expected = float(suggestions.expected[j, 0])
    low, high = float(suggestions.low[j, 0]), float(suggestions.high[j, 0])
    suggestion = float(finding.suggestion if finding else suggestions.suggestion[j, 0])
    if low < 0 <= min(expected, analysis.profile.lowest[j]):
        low = 0.0

    # What the value was predicted from: other cells of its row, or its neighbours in time.
    predictors = _predictors_of(analysis, i, j, suggestions.extreme[:, 0])
    if predictors.equation:
        sentences.append(predictors.equation.sentence(row))
    basis = _basis_in_row(analysis, predictors.names, predictors.are_incomplete)
    if group.name is not None:
        basis += f', in the group "{group.name}",'
    over_time = analysis.over_time if analysis.in_time(np.array([i]))[j, 0] else None
    series = None
    cited = {}
    if over_time:
        series = series_around(analysis, over_time, j, int(analysis.steps[i]))
        if finding and finding.stretch:
            sentences.append(finding.reason)
        cited = neighbours_sentence(analysis, over_time, j, int(analysis.steps[i]))
        sentences += cited
        if not (predictors.solve_equation and (predictors.violate_equation or math.isnan(value))):
            basis = basis_in_time(analysis, over_time, i, j)
    is_by_item = bool(analysis.by_item and analysis.by_item.is_taken[j, i])
    if is_by_item:
        basis = "From the same item in the other tables"
    sentences.append(f"{basis} we expect {_expectation(expected, low, high)}.")

    # The conclusion.
    if finding and finding.cause == STUCK:
        sentences.append("The true values are not known, so there is no suggestion.")
    elif finding and finding.stretch:
        sentences.append(f"Converted, it is {number(analysis.rounded(column, suggestion), 10)}.")
    elif finding and not opening:
        is_by_row = predictors.names and not (over_time or is_by_item)
        extreme = bool(suggestions.extreme[j, 0]) if is_by_row else None
        sentences += _kind_of_finding(analysis, finding, extreme)
        if math.isnan(suggestion):
            may_be_real = bool(suggestions.may_be_real[j, 0])
            rivals = _rivals(analysis, predictors)
            sentences.append(_why_no_suggestion(analysis, finding, rivals, may_be_real))
        elif finding.keeps:
            sentences.append(
                f"Its row keeps the rule {quoted(finding.keeps)}, as it would if the result was "
                "computed from the wrong value. So correct that result too."
            )
    elif not finding and not math.isnan(value):
        sentences.append(_why_not_flagged(analysis, value < low or value > high))

    if math.isnan(suggestion):
        ranked = predictors.doubted[:1] + predictors.used
    else:
        ranked = predictors.used + predictors.doubted
    shown = list(dict.fromkeys(ranked))[:_NAMED_PREDICTORS]
    evidence = Evidence(
        explained=_variable(analysis, group, j, value),
        predictors=[_variable(analysis, group, h, selection.values[h, i]) for h in shown],
        row=row,
        rows=group.rows_of(selection.rows),
        expected=expected,
        low=low,
        high=high,
        series=series,
    )
    return Explanation(
        sentences, value=value, suggestion=suggestion, evidence=evidence, cited=cited
    )


def _predictors_of(analysis: Analysis, i: int, j: int, is_extreme: Mask) -> _Predictors:
    """Find the cells of analysed row `i` that predict its column `j`."""
    selection = analysis.selection
    g = selection.group_of[i]
    group = selection.groups[g]
    in_group = int(group.columns.searchsorted(j))
    cells = selection.values[group.columns, i]
    equation = _equation_of(analysis.equations[g], in_group, cells)
    if equation:
        related = np.setdiff1d(equation.arrays.columns, in_group)
    else:
        related = analysis.fits[g].predictors(in_group).columns
    present = [h for h in group.columns[related].tolist() if not np.isnan(selection.values[h, i])]
    solve_equation = equation is not None and len(present) == len(related)
    if solve_equation:
        used = present
        names = _names_of(analysis, present)
    else:
        used, names = analysis.drivers(i, j)
    distrusted = is_extreme & analysis.method.distrusts_extremes
    return _Predictors(
        used=used,
        names=names,
        doubted=[h for h in present if analysis.scores.flagged[h, i] or distrusted[h]],
        are_incomplete=len(present) < len(related),
        equation=equation,
        solve_equation=solve_equation,
        violate_equation=equation is not None and _is_violated(equation, cells),
    )


def _rivals(analysis: Analysis, predictors: _Predictors) -> list[Hashable]:
    """The names of the predictors that may be wrong in place of the explained cell."""
    if not predictors.solve_equation and (predictors.doubted or analysis.method.distrusts_extremes):
        return _names_of(analysis, predictors.doubted)
    return _names_of(analysis, predictors.used)


def _variable(analysis: Analysis, group: Group, j: int, value: float) -> Variable:
    """An analysed column as the evidence chart shows it, with the explained row's `value`."""
    selection = analysis.selection
    column = int(selection.columns[j])
    others = group.rows_of(selection.values[j])
    is_sentinel = np.isin(others, list(selection.sentinels.get(column, ())))
    return Variable(
        name=str(selection.names[j]),
        value=value,
        others=others,
        column=column,
        doubted=is_sentinel | group.rows_of(analysis.scores.flagged[j]),
        logarithmic=j in analysis.transforms and analysis.transforms[j].kind == LOG,
    )


def _expectation(expected: float, low: float, high: float) -> str:
    if low == high:
        return number(expected, 10)
    centre, least, most = (_rounded(value, high - low) for value in (expected, low, high))
    return f"about {centre}, normally {least} to {most}"


def _why_sentinel(dataset: Dataset, column: int) -> str:
    opening = "It is frequent, and stands apart from the rest of its column"
    if column in dataset.missing_codes:
        return f"{opening}. It is not among your codes for missing, so it is taken as real."
    return (
        f"{opening}, so it may be real or stand for missing. It is not checked, and stays as it is."
    )


def _why_not_flagged(analysis: Analysis, is_outside: bool) -> str:
    if is_outside and analysis.method.gives_probabilities:
        return (
            "It is not flagged: in this table, a value this far off is more often right than wrong."
        )
    return "It is not flagged."


def _equation_of(
    equations: Sequence[StatedEquation], column: int, cells: Floats
) -> StatedEquation | None:
    """Return an equation that contains the column, preferring one that the row violates."""
    containing = [equation for equation in equations if column in equation.arrays.columns]
    return max(containing, key=lambda equation: _is_violated(equation, cells), default=None)


def _is_violated(equation: StatedEquation, cells: Floats) -> bool:
    row = cells[None]
    return bool(abs(equation.arrays.gaps(row)[0]) > equation.arrays.tolerances(row)[0])


def _kind_of_finding(analysis: Analysis, finding: Finding, extreme: bool | None) -> list[str]:
    """Say what kind of finding it is. `extreme` is None if only its column judged the cell."""
    value = float(finding.value)
    suggestion = float(finding.suggestion)
    method = analysis.method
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


def _stated_value(dataset: Dataset, row: int, column: int) -> tuple[str, float]:
    """Return a sentence that states the cell, and its number or NaN."""
    name = dataset.frame.columns[column]
    value = dataset.frame.iat[row, column]
    if not isinstance(value, int | float | np.number) or not math.isfinite(value):
        return f"{column_name(name)} is {value if isinstance(value, str) else 'missing'}.", math.nan
    value = float(value)
    if value in dataset.column_options.missing_codes.get(name, ()):
        return f"{column_name(name)} is {number(value, 10)}, your code for missing.", math.nan
    return f"{column_name(name)} is {number(value, 10)}.", value


def _basis_in_row(analysis: Analysis, names: list[Hashable], lacks_predictors: bool) -> str:
    """The words that come before "we expect about 12"."""
    if names:
        return f"From this row's {column_list(names, _NAMED_PREDICTORS)}"
    wording = analysis.method.wording
    if lacks_predictors and wording.predictors_missing:
        return wording.predictors_missing
    return wording.no_predictors


def _why_no_suggestion(
    analysis: Analysis, finding: Finding, rivals: list[Hashable], may_be_real: bool
) -> str:
    """Say why there is no suggestion."""
    if finding.keeps:
        return f"But its row keeps the rule {quoted(finding.keeps)}, so there is no suggestion."
    if finding.skip_reason & SkipReason.CONTESTED and rivals:
        name = column_name(analysis.selection.frame.columns[finding.column])
        others = column_list(rivals[:1], _NAMED_PREDICTORS)
        if len(rivals) > 1 and analysis.method.wording.rivals:
            others = analysis.method.wording.rivals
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
    selection = analysis.selection
    scores = analysis.scores
    if row in selection.left_out_rows:
        return Explanation([f"It is not analysed: {selection.left_out_rows[row]}."])
    if not selection.groups:
        return Explanation([selection.why_empty])
    i = selection.analysed_row[row]
    residuals = scores.residuals[:, i]
    flagged = np.flatnonzero(scores.flagged[:, i])
    cutoff = f"{analysis.settings.cutoff:.1f}"
    score = f"its score is {scores.row_scores[i]:.1f}"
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
