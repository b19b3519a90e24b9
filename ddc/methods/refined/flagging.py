"""Turn the ensemble's predictions and the log odds of an error into flags and expected ranges.

Arrays are rows × columns. A cell is *blamed* if it is the likeliest cause of a violated equation,
and *suspected* if it is the likelier of two cells of which one is probably wrong.
"""

import numpy as np
import scipy

from ddc.arrays import Floats, Mask
from ddc.methods.equation import Solutions
from ddc.methods.refined.column_statistics import ColumnStatistics
from ddc.methods.refined.ensemble import Ensemble, EnsemblePrediction, SecondPass
from ddc.methods.refined.equation_residuals import EquationResiduals, blame_cells, shares_of_blame
from ddc.methods.refined.odds import CERTAIN_ODDS, FIRM_ODDS, FLAGGED_ODDS, LEAST_ODDS, residuals_of
from ddc.methods.refined.splines import FAR_OFF, off_the_curves
from ddc.methods.scores import CellScores, Prediction
from ddc.methods.settings import Settings

_ONE_OF_TWO, _CLEAR_BLAME = 0.55, 0.6  # probabilities
_NOTABLE_WITHOUT_CLASSIFIER = -1.7  # log odds
_WILDLY_OFF = 2.5  # times as far as the end of its range
_FEW_WILD_CELLS = 2.5
_ORDINARY = 2.5


def score_with_classifier(
    output: EnsemblePrediction,
    second_pass: SecondPass,
    odds: Floats,
    ensemble: Ensemble,
    statistics: ColumnStatistics,
    settings: Settings,
) -> CellScores:
    """Return the flags, residuals and ranges that follow from the classifier's log `odds`."""
    rows = output.rows
    tolerance = settings.tolerance
    cutoff = settings.cutoff
    suspected = _likelier_of_two(np.where(odds <= 0, scipy.special.expit(odds), 0.0))
    suspected |= _far_off_a_clear_relation(output, statistics, odds)
    usual = ensemble.ranges(output, tolerance)
    without_cell = second_pass.put_into(usual, ensemble.ranges(second_pass.output, tolerance))
    is_doubted = suspected | (odds > FLAGGED_ODDS)
    off_curve, on_curve = _far_off_a_curve(output, ensemble, is_doubted, tolerance)
    centre, low, high = np.where(off_curve, on_curve, np.where(is_doubted, without_cell, usual))
    suspected = suspected | off_curve
    odds[off_curve] = 0.0  # either cell of the pair may be the wrong one

    wrong_sign = statistics.wrong_sign(rows, output.z)
    least = np.where(wrong_sign, statistics.steps, -np.inf)
    prediction = Prediction(
        centre=np.fmax(centre, least), low=np.fmax(low, least / 2), high=np.fmax(high, 2 * least)
    )
    blamed = np.zeros(rows.shape, dtype=bool)
    for equation in output.equations:
        columns = equation.columns
        term_odds = np.where(np.isnan(output.z[:, columns]), -np.inf, odds[:, columns])
        term_odds -= CERTAIN_ODDS * _off_the_grid(equation.solutions, statistics.steps[columns])
        blame = shares_of_blame(equation, term_odds, output.satisfied)
        blame[_fit_a_lost_value(equation, output)] *= 0.5
        blame_cells(equation, blame, rows, prediction, blamed)
        suspected[:, columns] = False
        odds[np.ix_(equation.failing, columns)] = scipy.special.logit(blame)

    z = cutoff * prediction.relative_residuals(rows)
    certain = blamed | wrong_sign
    # A slip of a thousand can end inside a range that reaches zero.
    is_outside = np.abs(z) > np.where(odds > 0, cutoff / 2, cutoff)
    flagged = (((odds > FLAGGED_ODDS) | suspected) & is_outside | certain) & (odds > LEAST_ODDS)
    return _cell_scores(
        prediction,
        residuals=residuals_of(z, odds, cutoff),
        flagged=flagged,
        odds=odds,
        certain=certain,
        contested=_contested(odds, blamed, suspected),
    )


def score_without_classifier(
    output: EnsemblePrediction, ensemble: Ensemble, settings: Settings
) -> CellScores:
    """Return the flags, residuals and ranges that follow from the ensemble's own log odds."""
    rows = output.rows
    cutoff = settings.cutoff
    odds = output.log_odds - FIRM_ODDS * output.satisfied
    suspected = _likelier_of_two(np.where(output.log_odds <= 0, output.chances, 0.0))
    prediction = ensemble.ranges(output, settings.tolerance)
    blamed = np.zeros(rows.shape, dtype=bool)
    for equation, term_odds in zip(output.equations, output.equation_odds, strict=True):
        blame = shares_of_blame(equation, term_odds, output.satisfied)
        blame_cells(equation, blame, rows, prediction, blamed)
        suspected[:, equation.columns] = False
        odds[np.ix_(equation.failing, equation.columns)] = scipy.special.logit(blame)

    z = cutoff * prediction.relative_residuals(rows)
    raised_odds = np.where(blamed, np.maximum(odds, 0) + CERTAIN_ODDS, odds)
    return _cell_scores(
        prediction,
        residuals=residuals_of(z, raised_odds, cutoff, _NOTABLE_WITHOUT_CLASSIFIER),
        flagged=((odds > 0) | suspected) & (np.abs(z) > cutoff) | blamed,
        odds=odds,
        certain=blamed,
        contested=_contested(odds, blamed, suspected),
    )


def _cell_scores(
    prediction: Prediction,
    *,
    residuals: Floats,
    flagged: Mask,
    odds: Floats,
    certain: Mask,
    contested: Mask,
) -> CellScores:
    """Turn arrays of rows × columns into scores, which are columns × rows."""
    return CellScores(
        residuals=residuals.T,
        flagged=flagged.T,
        predicted=prediction.centre.T,
        low=prediction.low.T,
        high=prediction.high.T,
        log_odds=odds.T,
        is_certain=(certain & flagged).T,
        is_contested=contested.T,
    )


def _contested(odds: Floats, blamed: Mask, suspected: Mask) -> Mask:
    """Mark the blamed or suspected cells that are not clearly the wrong one of their row."""
    contested = blamed | suspected
    probability = scipy.special.expit(odds[contested])
    is_unclear = blamed[contested] & (probability < _CLEAR_BLAME)
    contested[contested.copy()] = is_unclear | suspected[contested] & (probability <= 0.5)
    return contested


def _off_the_grid(solutions: Solutions, steps: Floats) -> Mask:
    """Mark the cells whose solution is not rounded like their column, as with a count of 1.4."""
    with np.errstate(all="ignore"):
        nearest = np.round(solutions.values / steps) * steps
        return np.asarray(np.abs(solutions.values - nearest) > 2 * solutions.leeway + 1e-6 * steps)


def _fit_a_lost_value(equation: EquationResiduals, output: EnsemblePrediction) -> Mask:
    """Mark the failing rows that an ordinary value in place of a sentinel would mend."""
    block = np.ix_(equation.failing, equation.columns)
    solved = equation.solutions.values[equation.failing]
    is_ordinary = (solved >= output.untied.low[block]) & (solved <= output.untied.high[block])
    return np.asarray((np.isnan(output.z[block]) & is_ordinary).any(axis=1))


def _far_off_a_curve(
    output: EnsemblePrediction, ensemble: Ensemble, is_doubted: Mask, tolerance: float
) -> tuple[Mask, Prediction]:
    """Mark each row's cell that is furthest from its spline, and return the splines' predictions.

    Doubted cells are left out, as they may explain the distance.
    """
    rows = np.where(np.isnan(output.z) | is_doubted, np.nan, output.rows)
    distances, expected = off_the_curves(
        ensemble.splines, rows, Settings(tolerance=tolerance).cutoff
    )
    furthest = distances == distances.max(axis=1, keepdims=True)
    return furthest & (distances > FAR_OFF) & ~output.satisfied, expected


def _far_off_a_clear_relation(
    output: EnsemblePrediction, statistics: ColumnStatistics, odds: Floats
) -> Mask:
    """Mark a row's worst cell, where the rest of its column follows the prediction closely."""
    reach = np.where(
        np.isnan(output.z), 0.0, np.abs(output.leave_one_out.relative_residuals(output.rows))
    )
    is_tidy = statistics.tails[:, 2] * statistics.counts.sum(axis=1) < _FEW_WILD_CELLS
    is_ordinary = np.abs(output.z) < _ORDINARY
    is_wildest = (reach == reach.max(axis=1, keepdims=True)) & (reach > _WILDLY_OFF)
    is_unexplained = ~(odds > FLAGGED_ODDS).any(axis=1, keepdims=True)
    return np.asarray(is_wildest & is_tidy & is_ordinary & is_unexplained & ~output.satisfied)


def _likelier_of_two(chances: Floats) -> Mask:
    """Mark the likelier of two cells in a row of which one is probably wrong."""
    highest_two = np.sort(chances, axis=1)[:, -2:]
    best = highest_two[:, -1:]
    return np.asarray((chances == best) & (highest_two.sum(axis=1, keepdims=True) > _ONE_OF_TWO))
