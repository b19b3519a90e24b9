"""The referee of one fitted table."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.methods.refined.ensemble import Ensemble, Hearing
from ddc.methods.refined.referee.clues import Suspects, suspects_in
from ddc.methods.refined.referee.habits import Habits, habits_of
from ddc.methods.refined.referee.network import trained_network

_ODDS_IF_UNHEARD = -5.0


class Referee(NamedTuple):
    """What the referee knows of the fitted table."""

    habits: Habits
    rate: float  # the share of its cells that are wrong, and can be seen to be

    @classmethod
    def of(cls, ensemble: Ensemble, hearing: Hearing) -> tuple["Referee", Floats]:
        """The referee of the fitted rows, and its log odds on them."""
        habits = habits_of(ensemble, hearing)
        suspects, cells = suspects_in(hearing, ensemble, habits), int(habits.counts.sum())
        referee = cls(habits, trained_network().likeliest_rate(suspects.clues, cells))
        return referee, referee._rule(hearing, suspects)

    def log_odds(self, ensemble: Ensemble, hearing: Hearing) -> Floats:
        """The odds that each cell is wrong; NaN for a missing one."""
        return self._rule(hearing, suspects_in(hearing, ensemble, self.habits))

    def _rule(self, hearing: Hearing, suspects: Suspects) -> Floats:
        odds = np.minimum(hearing.verdict.log_odds, _ODDS_IF_UNHEARD)
        odds[suspects.rows, suspects.columns] = trained_network().log_odds(
            suspects.clues, self.rate
        )
        return odds
