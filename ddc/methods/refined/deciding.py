"""From all that was heard about some rows to the verdict on each cell."""

import numpy as np
import scipy

from ddc.arrays import Floats, Mask
from ddc.methods.equation import Solutions
from ddc.methods.refined.ensemble import Ensemble, Hearing
from ddc.methods.refined.exact.bends import FAR_OFF, off_the_curves
from ddc.methods.refined.exact.trials import Trial, blame_cells, shares_of_blame
from ddc.methods.refined.referee.rehearing import Rehearing
from ddc.methods.refined.referee.ruling import Referee
from ddc.methods.refined.verdict import CERTAIN_ODDS, FIRM_ODDS, FLAGGED_ODDS, Expected, Verdict
from ddc.methods.settings import Settings

_ONE_OF_TWO = 0.55
_WILDLY_OFF = 2.5  # times as far as the end of its range
_FEW_WILD_CELLS, _ORDINARY = 2.5, 2.5


def by_referee(
    hearing: Hearing,
    again: Rehearing,
    odds: Floats,
    ensemble: Ensemble,
    referee: Referee,
    tolerance: float,
) -> Verdict:
    """The verdict that follows from the referee's log odds."""
    rows = hearing.rows
    suspected = _likelier_of_two(np.where(odds <= 0, scipy.special.expit(odds), 0.0))
    suspected |= _far_off_a_clear_relation(hearing, referee, odds)
    usual = ensemble.ranges(hearing, tolerance)
    alone = again.put_into(usual, ensemble.ranges(again.hearing, tolerance))
    is_doubted = suspected | (odds > FLAGGED_ODDS)
    off_curve, on_curve = _far_off_a_curve(hearing, ensemble, is_doubted, tolerance)
    centre, low, high = np.where(off_curve, on_curve, np.where(is_doubted, alone, usual))
    suspected, odds[off_curve] = suspected | off_curve, 0.0  # it is this cell or the other
    foreign = (rows < referee.habits.floors) & ~np.isnan(hearing.z)
    least = np.where(foreign, referee.habits.steps, -np.inf)
    ends = np.fmax(centre, least), np.fmax(low, least / 2), np.fmax(high, 2 * least)
    verdict = hearing.verdict._replace(log_odds=odds, suspected=suspected, foreign=foreign)
    verdict = verdict._replace(centre=ends[0], low=ends[1], high=ends[2])
    for trial in hearing.trials:
        own = np.where(np.isnan(hearing.z[:, trial.columns]), -np.inf, odds[:, trial.columns])
        own -= CERTAIN_ODDS * _off_the_grid(trial.solutions, referee.habits.steps[trial.columns])
        blame = shares_of_blame(trial, own, hearing.vouched)
        blame[_fit_a_lost_value(trial, hearing)] *= 0.5
        blame_cells(trial, blame, rows, verdict)
        odds[np.ix_(trial.failing, trial.columns)] = scipy.special.logit(blame)
    return verdict


def by_members_alone(hearing: Hearing, ensemble: Ensemble, tolerance: float) -> Verdict:
    """The verdict of a model of format 1, which has no referee."""
    odds = hearing.verdict.log_odds - FIRM_ODDS * hearing.vouched
    suspected = _likelier_of_two(np.where(hearing.verdict.log_odds <= 0, hearing.chances, 0.0))
    expected = ensemble.ranges(hearing, tolerance)
    verdict = hearing.verdict._replace(**expected._asdict(), log_odds=odds, suspected=suspected)
    for trial, exact_odds in zip(hearing.trials, hearing.trial_odds, strict=True):
        blame = shares_of_blame(trial, exact_odds, hearing.vouched)
        blame_cells(trial, blame, hearing.rows, verdict)
        odds[np.ix_(trial.failing, trial.columns)] = scipy.special.logit(blame)
    return verdict


def _off_the_grid(solutions: Solutions, steps: Floats) -> Mask:
    """The cells that no value written like their column would mend, as with a count of 1.4."""
    with np.errstate(all="ignore"):
        nearest = np.round(solutions.values / steps) * steps
        return np.asarray(np.abs(solutions.values - nearest) > 2 * solutions.leeway + 1e-6 * steps)


def _fit_a_lost_value(trial: Trial, hearing: Hearing) -> Mask:
    """The failing rows that an ordinary value in place of one that stands apart would mend."""
    block, solved = np.ix_(trial.failing, trial.columns), trial.solutions.values[trial.failing]
    is_ordinary = (solved >= hearing.expected.low[block]) & (solved <= hearing.expected.high[block])
    return np.asarray((np.isnan(hearing.z[block]) & is_ordinary).any(axis=1))


def _far_off_a_curve(
    hearing: Hearing, ensemble: Ensemble, is_doubted: Mask, tolerance: float
) -> tuple[Mask, Expected]:
    """In each row, the cell that is furthest from its curve, unless a doubted one explains that."""
    rows = np.where(np.isnan(hearing.z) | is_doubted, np.nan, hearing.rows)
    distances, expected = off_the_curves(ensemble.bends, rows, Settings(tolerance=tolerance).cutoff)
    furthest = distances == distances.max(axis=1, keepdims=True)
    return furthest & (distances > FAR_OFF) & ~hearing.vouched, expected


def _far_off_a_clear_relation(hearing: Hearing, referee: Referee, odds: Floats) -> Mask:
    """A row's wildest cell, where the rest of its column follows the prediction closely."""
    reach = np.where(np.isnan(hearing.z), 0.0, np.abs(hearing.alone.share_of_reach(hearing.rows)))
    is_tidy = referee.habits.tails[:, 2] * referee.habits.counts.sum(axis=1) < _FEW_WILD_CELLS
    is_ordinary = np.abs(hearing.z) < _ORDINARY
    is_wildest = (reach == reach.max(axis=1, keepdims=True)) & (reach > _WILDLY_OFF)
    is_unexplained = ~(odds > FLAGGED_ODDS).any(axis=1, keepdims=True)
    return np.asarray(is_wildest & is_tidy & is_ordinary & is_unexplained & ~hearing.vouched)


def _likelier_of_two(chances: Floats) -> Mask:
    """Where one of two cells in a row is probably wrong, but neither is by itself."""
    two = np.sort(chances, axis=1)[:, -2:]
    best = two[:, -1:]
    return np.asarray((chances == best) & (two.sum(axis=1, keepdims=True) > _ONE_OF_TWO))
