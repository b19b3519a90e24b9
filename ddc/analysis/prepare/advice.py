"""Which transform to suggest for a column, if any."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import stage
from ddc.methods.transforms import BOX_COX, LOG, NONE, YEO_JOHNSON, Distribution, fit_together
from ddc.robust import power

# A transform clearly helps when it passes all three. The first keeps small samples from
# passing by chance, the second large ones with a trifling skew, the third outliers.
_LEAST_GAIN = 15.0
_LEAST_GAIN_PER_VALUE = 0.15
_LEAST_MISFIT_DROP = 0.05
# The log is easier to explain, so it wins with this share of Box-Cox's gain.
_LOG_SHARE = 2 / 3
# A transform that clearly helps needs one side of the bulk about half as long again as the other.
_MOST_SIDE_RATIO = 1.25
# A column is long-tailed if this share and number of its standardised values are far out.
_FAR_OUT = 3.0
_LONG_TAIL_SHARE = 0.05
_LONG_TAIL_COUNT = 5


class Shape(Enum):
    """How a column's distribution differs from a normal one."""

    REGULAR = auto()
    RIGHT_SKEWED = auto()
    LEFT_SKEWED = auto()
    LONG_TAILED = auto()


@dataclass(frozen=True)
class Advice:
    """The shape of one column, and the kind of transform to suggest for it."""

    distribution: Distribution
    suggestion: str
    shape: Shape
    misfit: float

    @property
    def urgency(self) -> tuple[bool, bool, float]:
        """A sort key that is highest for the column that most needs a transform."""
        return self.suggestion != NONE, self.shape != Shape.REGULAR, self.misfit


def advise(columns: Floats) -> list[Advice]:
    """Advice for each screened column of a columns × rows array."""
    stage("Looking at the shape of each column")
    distributions = [Distribution(column) for column in columns]
    skewed = [distribution for distribution in distributions if not _is_symmetric(distribution)]
    kinds = YEO_JOHNSON, BOX_COX
    fit_together(
        [
            (distribution, kind)
            for distribution in skewed
            for kind in kinds
            if not distribution.obstacle(kind)
        ]
    )
    return [_advise_column(distribution) for distribution in distributions]


def _advise_column(distribution: Distribution) -> Advice:
    standardised = distribution.standardised(NONE)
    misfit = power.misfit(standardised, distribution.normal_scores)
    suggestion = _suggestion(distribution.trials, misfit)
    if suggestion != NONE:
        shape = Shape.RIGHT_SKEWED if distribution.fit(suggestion).power < 1 else Shape.LEFT_SKEWED
        return Advice(distribution=distribution, suggestion=suggestion, shape=shape, misfit=misfit)
    far_out = np.count_nonzero(np.abs(standardised) > _FAR_OUT)
    long_tailed = far_out >= max(_LONG_TAIL_COUNT, _LONG_TAIL_SHARE * standardised.size)
    return Advice(
        distribution=distribution,
        suggestion=NONE,
        shape=Shape.LONG_TAILED if long_tailed else Shape.REGULAR,
        misfit=misfit,
    )


def _suggestion(trials: dict[str, power.Trial], misfit: float) -> str:
    helpful = {
        kind: trial
        for kind, trial in trials.items()
        if trial.gain >= max(_LEAST_GAIN, _LEAST_GAIN_PER_VALUE * trial.bulk)
        and trial.misfit <= misfit - _LEAST_MISFIT_DROP
    }
    box_cox = helpful.get(BOX_COX)
    if box_cox and box_cox.log_misfit < misfit and box_cox.log_gain >= _LOG_SHARE * box_cox.gain:
        return LOG
    return min(helpful, key=lambda kind: helpful[kind].misfit, default=NONE)


def _is_symmetric(distribution: Distribution) -> bool:
    """Whether the bulk reaches as far on both sides of its centre. Then no fit is needed."""
    ordered = distribution.ordered
    middle = distribution.centre
    depths = [len(ordered) // share for share in (20, 8)]
    sides = [(ordered[-1 - k] / 2 - middle / 2, middle / 2 - ordered[k] / 2) for k in depths]
    return all(max(pair) / _MOST_SIDE_RATIO < min(pair) for pair in sides)
