"""A fit over time as a model file holds it."""

import numpy as np
from msgspec import Struct

from ddc.methods.refined.stored import MemberRecord, load_member, store_member
from ddc.methods.series.model import SeriesFit, fit_series
from ddc.methods.series.seasons import LONGEST
from ddc.methods.storage import Vector, checked_array, decoded
from ddc.methods.time_method import TimeMethod

# How many parameters of each name a column has; None for a single one.
_SIZES: dict[str, int | None] = {
    **dict.fromkeys(("varies", "repeats", "followed", "rate", "reach", "size", "row's part")),
    **dict.fromkeys(("plain roughness", "roughness", "both size", "before size", "after size")),
    **{"scaling": 4, "steady": 2, "ties": 2, "tails": 7, "row": 2, "seasons": -1},
    **{"both": 9, "before": 10, "after": 10, "both scale": 7, "before scale": 7, "after scale": 7},
}
_POSITIVE = ("rate", "reach", "size", "plain roughness", "roughness")


class _Record(Struct):
    """A SeriesFit in a model file."""

    numbers: dict[str, list[float | Vector]]  # the parameters by name, for each column
    members: list[MemberRecord]


def _store(fit: SeriesFit) -> _Record:
    parameters = dict(fit.parameters)
    seasons = parameters["seasons"]
    parameters["seasons"] = seasons[:, : int(seasons[:, 0].max()) + 2]
    return _Record(
        numbers={name: parameters[name].tolist() for name in _SIZES},
        members=[store_member(member) for member in fit.members],
    )


def _load(data: object, width: int) -> SeriesFit:
    record = decoded(data, _Record)
    parameters = {}
    for name, size in _SIZES.items():
        shape = (width,) if size is None else (width, size)
        parameters[name] = checked_array(record.numbers[name], *shape, positive=name in _POSITIVE)
    seasons = parameters["seasons"]
    longest = min(seasons.shape[1] - 1, LONGEST)
    if not (longest and np.isin(seasons[:, 0], range(longest + 1)).all()):
        raise ValueError("a season is not valid")
    checked_array(parameters["scaling"][:, [0, 2, 3]], positive=True)
    members = [load_member(member, width, levels=0) for member in record.members]
    return SeriesFit(parameters=parameters, members=members)


IN_TIME = TimeMethod(fit=fit_series, store=_store, load=_load)
