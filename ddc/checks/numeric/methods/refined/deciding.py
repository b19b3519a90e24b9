"""From all that was heard about some rows to the verdict on each cell."""

import numpy as np
import scipy

from ddc.arrays import Floats, Mask
from .ensemble import Ensemble, Hearing
from .equations import blame_cells, shares_of_blame
from .referee.ruling import Referee
from .verdict import FIRM_ODDS, Verdict

_ONE_OF_TWO = 0.55


def by_referee(hearing: Hearing, ensemble: Ensemble, referee: Referee, tolerance: float) -> Verdict:
    rows, odds = hearing.rows, referee.log_odds(ensemble, hearing)
    centre, low, high = ensemble.ranges(hearing, tolerance)
    foreign = (rows < referee.habits.floors) & ~np.isnan(hearing.z)
    least = np.where(foreign, referee.habits.steps, -np.inf)
    ends = np.fmax(centre, least), np.fmax(low, least / 2), np.fmax(high, 2 * least)
    suspected = _likelier_of_two(np.where(odds <= 0, scipy.special.expit(odds), 0.0))
    verdict = hearing.verdict._replace(log_odds=odds, suspected=suspected, foreign=foreign)
    verdict = verdict._replace(centre=ends[0], low=ends[1], high=ends[2])
    for trial in hearing.trials:
        own = np.where(np.isnan(hearing.z[:, trial.columns]), -np.inf, odds[:, trial.columns])
        blame = shares_of_blame(trial, own, hearing.vouched)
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


def _likelier_of_two(chances: Floats) -> Mask:
    """Where one of two cells in a row is probably wrong, but neither is by itself."""
    two = np.sort(chances, axis=1)[:, -2:]
    best = two[:, -1:]
    return np.asarray((chances == best) & (two.sum(axis=1, keepdims=True) > _ONE_OF_TWO))
