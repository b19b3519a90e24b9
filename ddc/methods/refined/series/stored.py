"""A fit over time as a model file holds it."""

from typing import Any

import numpy as np

from ddc.methods.course import InTime
from ddc.methods.refined.series.model import SeriesFit, fit_series
from ddc.methods.refined.series.seasons import LONGEST
from ddc.methods.refined.stored import member_record, stored_member
from ddc.methods.storage import stored_numbers

# How many numbers of each name a column has; None for a single one.
_SIZES: dict[str, int | None] = {
    **dict.fromkeys(("varies", "repeats", "followed", "rate", "reach", "size", "row's part")),
    **dict.fromkeys(("plain roughness", "roughness", "both size", "before size", "after size")),
    **{"scaling": 4, "steady": 2, "ties": 2, "tails": 7, "row": 2, "seasons": -1},
    **{"both": 9, "before": 10, "after": 10, "both scale": 7, "before scale": 7, "after scale": 7},
}
_POSITIVE = ("rate", "reach", "size", "plain roughness", "roughness")


def _store(fit: SeriesFit) -> dict[str, Any]:
    numbers = dict(fit.numbers)
    numbers["seasons"] = numbers["seasons"][:, : int(numbers["seasons"][:, 0].max()) + 2]
    return {
        "numbers": {name: numbers[name].tolist() for name in _SIZES},
        "members": [member_record(member) for member in fit.members],
    }


def _load(record: dict[str, Any], width: int) -> SeriesFit:
    numbers = {}
    for name, size in _SIZES.items():
        shape = (width,) if size is None else (width, size)
        numbers[name] = stored_numbers(record["numbers"][name], *shape, positive=name in _POSITIVE)
    periods, longest = numbers["seasons"][:, 0], min(numbers["seasons"].shape[1] - 1, LONGEST)
    if not (longest and np.isin(periods, range(longest + 1)).all()):
        raise ValueError("a season is not valid")
    stored_numbers(numbers["scaling"][:, [0, 2, 3]].tolist(), positive=True)
    return SeriesFit(numbers, [stored_member(each, width, 0) for each in record["members"]])


IN_TIME = InTime(fit_series, _store, _load)
