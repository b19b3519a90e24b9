"""The scales on which columns are modelled.

No one scale suits all relations: totals are linear as they stand, products in logs, and skew needs
a power.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import for_each_column
from ddc.methods.refined.kernels import curves
from ddc.methods.transforms import BOX_COX, LOG, YEO_JOHNSON, Distribution, Transform, fit_together
from ddc.robust.columnwise import locations_and_scales
from ddc.robust.quantiles import lower_quantile, median, quantiles_of

POWER, LOGS, RAW = KINDS = ("power", "logs", "raw")
_POSITIVE_SHARE = 0.97
_TAIL = 0.02
_SMALL = 0.1
# A log-like scale stays curved down to this share of the column's low end.
_LOW_REACH = 1 / 30
_LOG_LIKE = 0.2
_BULK, _BULK_REACH = 0.75, 3.0  # this share of a column lies within this many spreads


@dataclass(frozen=True)
class Scale:
    """A transform between its `low` and `high`, straight beyond them, and then standardised."""

    transform: Transform | None
    centre: float = 0.0
    spread: float = 1.0

    @cached_property
    def curve(self) -> Floats:
        """The scale as the array of numbers that the kernels take."""
        shape = curves.STRAIGHT, 1.0, 0.0, 1.0, 1.0, 1.0
        if transform := self.transform:
            sides = curves.TWO_SIDED if transform.kind == YEO_JOHNSON else curves.ONE_SIDED
            shape = (
                sides,
                transform.power,
                transform.centre,
                transform.spread,
                transform.low,
                transform.high,
            )
        return curves.with_ends(np.array([self.centre, self.spread, *shape]))


def fit_scales(columns: Floats, ties: Floats) -> dict[str, list[Scale]]:
    """Fit a scale of each kind to each column of a columns × rows array, without its tie."""
    from_zero = list(map(_logs_from_zero, columns, ties))
    columns = np.where(columns == ties[:, None], np.nan, columns)
    present = np.count_nonzero(~np.isnan(columns), axis=1)
    positive = np.count_nonzero(columns > 0, axis=1) / present >= _POSITIVE_SHARE
    wanted = for_each_column(_to_transform, columns, positive)
    fit_together(
        [(distribution, kind) for distribution, kind in wanted if not distribution.obstacle(kind)]
    )
    powers = [_limited(distribution, kind) for distribution, kind in wanted]
    logs = [
        _limited(distribution, LOG if kind == BOX_COX else kind) for distribution, kind in wanted
    ]
    logs = [shifted or plain for shifted, plain in zip(from_zero, logs, strict=True)]
    raw = _standardising([None] * len(columns), columns)
    raw = [scale if scale.spread > 0 else _by_gap(c) for scale, c in zip(raw, columns, strict=True)]
    scales: dict[str, list[Scale]] = {}
    for kind, transforms in ((POWER, powers), (LOGS, logs)):
        # A column with negative values has its power for logs.
        same = scales and transforms == powers
        pairs = zip(
            scales[POWER] if same else _standardising(transforms, columns), raw, strict=True
        )
        scales[kind] = [scale if scale.spread > 0 else plain for scale, plain in pairs]
    return scales | {RAW: raw}


def _to_transform(column: Floats, is_positive: bool) -> tuple[Distribution, str]:
    if is_positive:
        return Distribution(column[column > 0]), BOX_COX
    return Distribution(column), YEO_JOHNSON


def _logs_from_zero(column: Floats, tie: float) -> Transform | None:
    """For amounts with many zeros: the log of the value plus one of the small ones."""
    above = np.count_nonzero(column > 0)
    enough = _POSITIVE_SHARE * np.count_nonzero(~np.isnan(column))
    if not above or np.count_nonzero(column >= 0) < enough or (above >= enough and tie != 0):
        return None
    positive = column[column > 0]
    high = min(float(positive.max()) * 1e3, curves.LARGEST)
    return Transform(
        kind=YEO_JOHNSON,
        power=0.0,
        centre=0.0,
        spread=quantiles_of(positive, _SMALL)[0],
        low=0.0,
        high=high,
    )


def _by_gap(column: Floats) -> Scale:
    """The scale of a column that is mostly one value: the distance to the next is its spread."""
    centre = median(column)
    gaps = np.abs(column - centre)
    nearest = float(gaps[gaps > 0].min(initial=curves.LARGEST))
    # With no other value near, a value is far when it is of another size.
    return Scale(None, centre, min(nearest, abs(centre) / 2 or 1.0))


def _limited(distribution: Distribution, kind: str) -> Transform | None:
    if not distribution.trials:
        return None
    transform = distribution.fit(kind)
    ordered = distribution.ordered
    ranks = np.array([_TAIL, 1 - _TAIL]) * (ordered.size - 1)
    low, high = np.interp(ranks, np.arange(ordered.size), ordered).tolist()
    if kind != YEO_JOHNSON and transform.power <= _LOG_LIKE:
        low = max(low * _LOW_REACH, 1 / curves.LARGEST)
    if kind != YEO_JOHNSON and 0 <= transform.power <= 1:
        high = min(high * 1e6, curves.LARGEST)
    return replace(transform, low=low, high=high)


def _standardising(transforms: Sequence[Transform | None], columns: Floats) -> list[Scale]:
    transformed = curves.forward(
        np.array([Scale(transform).curve for transform in transforms]), columns
    )
    centres, spreads = locations_and_scales(transformed)
    # A narrow spike, as of prices at 0.99 and 1, must not make the rest of its column wild.
    reach = np.array(
        for_each_column(
            lambda column, at: lower_quantile(np.abs(column - at), _BULK), transformed, centres
        )
    )
    spreads = np.where(spreads > 0, np.fmax(spreads, reach / _BULK_REACH), spreads)
    return list(map(Scale, transforms, centres.tolist(), spreads.tolist()))
