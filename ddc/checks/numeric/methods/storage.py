"""Fits as plain data for a model file, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.methods.columnwise import ColumnwiseFit
from ddc.checks.numeric.methods.ddc.model import Calibration, DDCFit
from ddc.checks.numeric.methods.ddc.relations import Relations
from ddc.checks.numeric.methods.fit import Equation, Fit
from ddc.checks.numeric.methods.refined.kernels.sweeps import Mixture
from ddc.checks.numeric.methods.refined.members import FREEDOM, Member
from ddc.checks.numeric.methods.refined.model import RefinedFit
from ddc.checks.numeric.methods.refined.scales import KINDS, Scale
from ddc.checks.numeric.methods.settings import REFINED, Settings
from ddc.checks.numeric.prepare import transforms
from ddc.checks.numeric.prepare.transforms import Transform


def record_of(fit: Fit) -> dict[str, Any]:
    if isinstance(fit, RefinedFit):
        return _refined_record(fit)
    if isinstance(fit, ColumnwiseFit):
        return {name: getattr(fit, name).tolist() for name in ("locations", "scales", "cutoffs")}
    assert isinstance(fit, DDCFit)
    return _ddc_record(fit)


def restored(record: dict[str, Any], settings: Settings, width: int) -> Fit:
    if not settings.sees_rows:
        return ColumnwiseFit(
            stored_numbers(record["locations"], width),
            stored_numbers(record["scales"], width, positive=True),
            stored_numbers(record["cutoffs"], width, positive=True),
        )
    restore = _restored_refined if settings.method == REFINED else _restored_ddc
    return restore(record, settings, width)


def _ddc_record(fit: DDCFit) -> dict[str, Any]:
    most = int(fit.relations.counts.max())
    counts, neighbours, correlations, slopes = fit.relations
    return {
        "locations": fit.locations.tolist(),
        "scales": fit.scales.tolist(),
        "counts": counts.tolist(),
        "neighbours": neighbours[:, :most].tolist(),
        "correlations": correlations[:, :most].tolist(),
        "slopes": slopes[:, :most].tolist(),
        "factors": [each.factors.tolist() for each in (*fit.rounds, fit.without_self)],
        "spreads": [each.scales.tolist() for each in (*fit.rounds, fit.without_self)],
        "row_centre": fit.row_centre,
        "row_spread": fit.row_spread,
    }


def _restored_ddc(record: dict[str, Any], settings: Settings, width: int) -> DDCFit:
    counts = stored_places(record["counts"], width).reshape(width)
    links, rounds = (width, int(counts.max())), (settings.iterations + 1, width)
    relations = Relations(
        counts,
        stored_places(record["neighbours"], width).reshape(links),
        np.clip(stored_numbers(record["correlations"], *links), -1, 1),
        stored_numbers(record["slopes"], *links),
    )
    *calibrations, without_self = map(
        Calibration,
        stored_numbers(record["factors"], *rounds),
        stored_numbers(record["spreads"], *rounds, positive=True),
    )
    return DDCFit(
        settings,
        stored_numbers(record["locations"], width),
        stored_numbers(record["scales"], width, positive=True),
        relations,
        tuple(calibrations),
        without_self,
        float(stored_numbers(record["row_centre"])),
        float(stored_numbers(record["row_spread"], positive=True)),
    )


def _refined_record(fit: RefinedFit) -> dict[str, Any]:
    return {
        "scales": {kind: [asdict(s) for s in own] for kind, own in fit.scales.items()},
        "ties": [None if np.isnan(tie) else tie for tie in fit.ties.tolist()],
        "level_shares": [shares.tolist() for shares in fit.level_shares],
        "members": [
            {"kind": m.kind, "columns": m.columns.tolist(), "weights": weights.tolist()}
            | {name: getattr(m.mixture, name).tolist() for name in Mixture._fields[:3]}
            | {"effects": m.effects.tolist()}
            for m, weights in zip(fit.members, fit.weights, strict=True)
        ],
        "neighbours": fit.neighbours.tolist(),
        "correlations": fit.correlations.tolist(),
        "equations": [[np.asarray(part).tolist() for part in each] for each in fit.equations],
        "constants": [fit.odds_shift, fit.poor_fit, fit.narrowing, fit.row_centre, fit.row_spread],
    }


def _restored_refined(record: dict[str, Any], settings: Settings, width: int) -> RefinedFit:
    shares = [stored_numbers(each, positive=True) for each in record["level_shares"]]
    members = [_stored_member(each, width, sum(map(len, shares))) for each in record["members"]]
    if len({j for member in members for j in member.columns.tolist()}) < width:
        raise ValueError("a column has no model")
    return RefinedFit(
        settings,
        {kind: [_stored_scale(record["scales"][kind][j]) for j in range(width)] for kind in KINDS},
        np.array(record["ties"], dtype=np.float64).reshape(width),
        shares,
        members,
        [stored_numbers(r["weights"], len(r["columns"])) for r in record["members"]],
        stored_places(record["neighbours"], width).reshape(width, -1 if width > 1 else 0),
        stored_numbers(record["correlations"]).reshape(width, -1 if width > 1 else 0),
        [
            Equation(
                int(stored_places(target, width)),
                stored_places(terms, width),
                stored_numbers(factors, len(terms)),
                float(constant),
                float(tolerance),
            )
            for target, terms, factors, constant, tolerance in record["equations"]
        ],
        *stored_numbers(record["constants"], 5).tolist(),
    )


def _stored_scale(record: dict[str, Any]) -> Scale:
    transform = record["transform"] and stored_transform(record["transform"])
    spread = float(stored_numbers(record["spread"], positive=True))
    return Scale(transform, float(stored_numbers(record["centre"])), spread)


def _stored_member(record: dict[str, Any], width: int, levels: int) -> Member:
    columns, count = stored_places(record["columns"], width), len(record["log_weights"])
    if record["kind"] not in KINDS or not count:
        raise ValueError("a member is not valid")
    mixture = Mixture(
        stored_numbers(record["log_weights"], count),
        stored_numbers(record["means"], count, len(columns)),
        stored_numbers(record["precisions"], count, len(columns), len(columns)),
        FREEDOM,
    )
    return Member(
        record["kind"], columns, mixture, stored_numbers(record["effects"], levels, len(columns))
    )


def stored_numbers(numbers: object, *shape: int, positive: bool = False) -> Floats:
    """Numbers from a model file, checked: kernels trust their shapes."""
    array = np.array(numbers, dtype=np.float64)
    if not np.isfinite(array).all():
        raise ValueError("a number is missing or infinite")
    if positive and (array <= 0).any():
        raise ValueError("a scale is not positive")
    return array.reshape(shape) if shape else array


def stored_places(places: object, size: int) -> Integers:
    array = stored_numbers(places)
    if ((array < 0) | (array >= size)).any():
        raise ValueError("a column is out of range")
    return array.astype(np.int64)


def stored_transform(record: dict[str, Any]) -> Transform:
    numbers = stored_numbers([record[key] for key in ("power", "centre", "spread", "low", "high")])
    transform = Transform(record["kind"], *numbers.tolist())
    if transform.kind not in transforms.KINDS or transform.spread <= 0:
        raise ValueError("a transform is not valid")
    return transform
