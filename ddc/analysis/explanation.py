"""Why a cell or a row deviates: in plain words, and the numbers behind them."""

import math
from dataclasses import dataclass, field

import numpy as np

from ddc.analysis.outcome import Outcome
from ddc.compiled import Integers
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
    residual: float = math.nan
    predictors: list[int] = field(default_factory=list)
    peers: Integers | None = None  # the rows that it was compared with


def explain_cell(outcome: Outcome, row: int, column: int) -> Explanation:
    selection = outcome.selection
    sentences, value = _what_it_is(outcome, row, column)
    if why := selection.why_not_analysed(row, column):
        return Explanation(row, column, [*sentences, why], value)
    i, j = int(selection.places[0][row]), int(selection.places[1][column])
    group = selection.groups[selection.group_of[i]]
    opinion = outcome.opinion(np.array([i]))
    expected, low, high, suggestion = (float(cells[j, 0]) for cells in opinion[:4])

    links, _ = outcome.fits[selection.group_of[i]].predictors(int(group.columns.searchsorted(j)))
    present = [h for h in group.columns[links].tolist() if not np.isnan(selection.values[h, i])]
    doubted = [h for h in present if outcome.scores.flagged[h, i] or opinion.extreme[h, 0]]
    used = [h for h in present if h not in doubted] or doubted
    basis = f"From this row's {_names(outcome, used)}" if used else _alone(len(links) > 0)
    if group.name is not None:
        basis += f', in the group "{group.name}",'
    centre, least, most = (_rounded(each, high - low) for each in (expected, low, high))
    sentences.append(f"{basis} we expect about {centre}, normally {least} to {most}.")
    if not np.isnan(selection.values[j, i]):
        flagged, extreme = outcome.scores.flagged[j, i], bool(opinion.extreme[j, 0])
        if not flagged:
            sentences.append("It is not flagged.")
        elif used:
            sentences.append(
                "The value is extreme in its own column too."
                if extreme
                else "The value is ordinary in its column, and odd only for this row."
            )
        if flagged and np.isnan(suggestion):
            sentences.append(_doubt(outcome, j, doubted, bool(opinion.contested[j, 0])))
    shown = doubted[:1] + used if np.isnan(suggestion) else used + doubted
    return Explanation(
        row,
        column,
        sentences,
        *(value, expected, low, high, suggestion, float(outcome.scores.residuals[j, i])),
        predictors=selection.columns[list(dict.fromkeys(shown))[:_NAMED_PREDICTORS]].tolist(),
        peers=selection.rows[group.rows],
    )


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


def _alone(has_predictors: bool) -> str:
    if has_predictors:
        return "Its related cells in this row are missing. From its column alone"
    return "No other column is related to it. From its column alone"


def _doubt(outcome: Outcome, j: int, doubted: list[int], contested: bool) -> str:
    name = outcome.selection.names[j]
    if contested:
        return (
            f"{name} and {_names(outcome, doubted[:1])} disagree, and the table cannot tell which "
            "of them is wrong, so there is no suggestion."
        )
    return (
        f"{_names(outcome, doubted)} {'stands' if len(doubted) == 1 else 'stand'} out too, so this "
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
    cutoff = outcome.settings.cutoff
    sentences = [
        f"This row deviates as a whole: its score is {scores.row_scores[i]:.1f}, and rows are "
        f"flagged above {cutoff:.1f}."
        if scores.flagged_rows[i]
        else f"As a whole this row is not flagged: its score is {scores.row_scores[i]:.1f}, "
        f"below {cutoff:.1f}."
    ]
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
    return Explanation(row, None, sentences, residual=float(scores.row_scores[i]))
