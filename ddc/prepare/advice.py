"""Which transform to suggest for a column, if any."""

from dataclasses import dataclass

import numpy as np

from ddc.compiled import Floats, run_over, stage
from ddc.prepare.transforms import BOX_COX, LOG, NONE, YEO_JOHNSON, Distribution
from ddc.robust import power

# A transform clearly helps when it passes all three. The first keeps small samples from
# passing by chance, the second large ones with a trifling skew, the third outliers.
_LEAST_GAIN = 15.0
_LEAST_GAIN_PER_VALUE = 0.15
_LEAST_MISFIT_DROP = 0.05
# The log is easier to explain, so it wins with this share of Box-Cox's gain.
_LOG_SHARE = 2 / 3
# A transform that clearly helps needs one arm of the bulk about half as long again as the other.
_EVEN_ARMS = 1.25
_FAR_OUT = 3.0
_LONG_TAIL_SHARE = 0.05
_LONG_TAIL_COUNT = 5
_STEPS_PER_VALUE = 100


@dataclass(frozen=True)
class Advice:
    distribution: Distribution
    suggestion: str
    shape: str  # "skewed to the right", "skewed to the left", "long-tailed" or "regular"
    misfit: float

    @property
    def urgency(self) -> tuple[bool, bool, float]:
        return self.suggestion != NONE, self.shape != "regular", self.misfit


def advise(columns: Floats) -> list[Advice]:
    """Advice for each screened column of a columns × rows array."""
    found: dict[int, Advice] = {}

    def work(start: int, stop: int) -> None:
        for j in range(start, stop):
            found[j] = _advise_one(Distribution(columns[j]))

    stage("Looking at the shape of each column")
    run_over(len(columns), columns.shape[1] * _STEPS_PER_VALUE, work)
    return [found[j] for j in range(len(columns))]


def _advise_one(distribution: Distribution) -> Advice:
    misfit = distribution.misfit(NONE)
    suggestion = _suggestion(distribution, misfit)
    if suggestion != NONE:
        side = "right" if distribution.fit(suggestion).power < 1 else "left"
        return Advice(distribution, suggestion, f"skewed to the {side}", misfit)
    far_out = np.abs(distribution.standardised(NONE)) > _FAR_OUT
    long_tailed = far_out.sum() >= max(_LONG_TAIL_COUNT, _LONG_TAIL_SHARE * far_out.size)
    return Advice(distribution, NONE, "long-tailed" if long_tailed else "regular", misfit)


def _suggestion(distribution: Distribution, misfit: float) -> str:
    if _is_symmetric(distribution.ordered):
        return NONE
    kinds = [kind for kind in (YEO_JOHNSON, BOX_COX) if not distribution.obstacle(kind)]
    helpful = [kind for kind in kinds if _clearly_helps(distribution, kind, misfit)]
    if not helpful:
        return NONE
    if BOX_COX in helpful and distribution.misfit(LOG) < misfit:
        fitted, bulk = distribution.fit_with_bulk(BOX_COX)
        if _gain(bulk, 0.0, BOX_COX) >= _LOG_SHARE * _gain(bulk, fitted.power, BOX_COX):
            return LOG
    return min(helpful, key=distribution.misfit)


def _is_symmetric(ordered: Floats) -> bool:
    """A cheap look that spares most regular columns their fits."""
    middle = ordered[len(ordered) // 2] / 2 + ordered[(len(ordered) - 1) // 2] / 2
    depths = [len(ordered) // share for share in (20, 8)]
    arms = [(ordered[-1 - k] / 2 - middle / 2, middle / 2 - ordered[k] / 2) for k in depths]
    return all(max(pair) / _EVEN_ARMS < min(pair) for pair in arms)


def _clearly_helps(distribution: Distribution, kind: str, misfit: float) -> bool:
    fitted, bulk = distribution.fit_with_bulk(kind)
    needed = max(_LEAST_GAIN, _LEAST_GAIN_PER_VALUE * bulk.size)
    return (
        _gain(bulk, fitted.power, kind) >= needed
        and distribution.misfit(kind) <= misfit - _LEAST_MISFIT_DROP
    )


def _gain(bulk: Floats, exponent: float, kind: str) -> float:
    """The likelihood-ratio statistic of a power against no transform."""
    two_sided = kind == YEO_JOHNSON
    return power.deviance(bulk, 1.0, two_sided) - power.deviance(bulk, exponent, two_sided)
