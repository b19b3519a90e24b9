"""The referee of one fitted table."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ..ensemble import Ensemble, Hearing
from .clues import suspects_in
from .habits import Habits, habits_of
from .network import trained_network

_ODDS_IF_UNHEARD = -5.0


class Referee(NamedTuple):
    """What the referee knows of the fitted table."""

    habits: Habits
    rate: float  # the share of its cells that are wrong, and can be seen to be

    @classmethod
    def of(cls, ensemble: Ensemble, hearing: Hearing) -> "Referee":
        habits = habits_of(ensemble, hearing)
        clues, cells = suspects_in(hearing, ensemble, habits).clues, int(habits.counts.sum())
        return cls(habits, trained_network().likeliest_rate(clues, cells))

    def log_odds(self, ensemble: Ensemble, hearing: Hearing) -> Floats:
        """The odds that each cell is wrong; NaN for a missing one."""
        odds = np.minimum(hearing.verdict.log_odds, _ODDS_IF_UNHEARD)
        rows, columns, clues = suspects_in(hearing, ensemble, self.habits)
        odds[rows, columns] = trained_network().log_odds(clues, self.rate)
        return odds
