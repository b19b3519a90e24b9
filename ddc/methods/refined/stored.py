"""A refined fit as a model file holds it. A fit from before format 3 lacks the later parts."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ddc.arrays import Floats
from ddc.methods.equation import Equation, Product, Sum
from ddc.methods.refined.ensemble import Ensemble, exact_member
from ddc.methods.refined.exact.bends import Bend
from ddc.methods.refined.kernels.alikes import OddCells
from ddc.methods.refined.kernels.sweeps import MOST_CELLS, Mixture
from ddc.methods.refined.members import Member
from ddc.methods.refined.model import RefinedFit, RowScale
from ddc.methods.refined.referee.habits import BINS, MOST_ZEROS, Habits
from ddc.methods.refined.referee.ruling import Referee
from ddc.methods.refined.scales import KINDS, Scale
from ddc.methods.settings import Settings
from ddc.methods.storage import stored_indices, stored_numbers, stored_transform

Record = dict[str, Any]


def store_fit(fit: RefinedFit) -> Record:
    ensemble = fit.ensemble
    pairs = zip(ensemble.members, ensemble.weights, strict=True)
    members = [member_record(member, weights=weights) for member, weights in pairs]
    constants = ensemble.odds_shift, ensemble.poor_fit, ensemble.narrowing
    record = {
        "scales": {kind: [asdict(s) for s in own] for kind, own in ensemble.scales.items()},
        "ties": _or_none(ensemble.ties),
        "level_shares": [shares.tolist() for shares in ensemble.level_shares],
        "members": members,
        "neighbours": fit.neighbours.tolist(),
        "correlations": fit.correlations.tolist(),
        "equations": [_plain(each) for each in ensemble.equations if isinstance(each, Sum)],
        "constants": [*constants, fit.row_scale.centre, fit.row_scale.spread],
    }
    record |= {"apart": ensemble.apart} if any(ensemble.apart) else {}
    if fit.referee is None:
        return record
    return record | {
        "products": [_plain(each) for each in ensemble.equations if isinstance(each, Product)],
        "strict": list(ensemble.strict),
        "bends": [_plain(each) for each in ensemble.bends],
        "fillers": [ensemble.fillers.get(j) for j in range(len(ensemble.ties))],
        "without_ties": ensemble.without_ties,
        "row_cells": fit.row_scale.cells,
        "referee": _referee_record(fit.referee),
    }


def member_record(member: Member, **more: Floats) -> Record:
    arrays = {"columns": member.columns, **more}
    arrays |= {k: getattr(member.mixture, k) for k in ("log_weights", "means", "precisions")}
    arrays["effects"] = member.effects
    return {"kind": member.kind} | {k: each.tolist() for k, each in arrays.items()}


def _plain(parts: tuple[Any, ...]) -> list[Any]:
    return [np.asarray(part).tolist() for part in parts]


def _or_none(numbers: Floats) -> list[float | None]:
    return [each if np.isfinite(each) else None for each in numbers.tolist()]


def _referee_record(referee: Referee) -> Record:
    habits = referee.habits
    return {
        "rate": referee.rate,
        "counts": habits.counts.astype(np.int64).tolist(),
        "odd": _plain(habits.odd),
        "tails": habits.tails.tolist(),
        "steps": habits.steps.tolist(),
        "roundness": habits.roundness.tolist(),
        "repeats": [each.tolist() for each in habits.repeats],
        "floors": _or_none(habits.floors),
    }


def load_fit(record: Record, settings: Settings, width: int) -> RefinedFit:
    *constants, centre, spread = stored_numbers(record["constants"], 5).tolist()
    links = width, -1 if width > 1 else 0
    return RefinedFit(
        settings,
        _stored_ensemble(record, width, constants),
        _stored_referee(record["referee"], width) if "referee" in record else None,
        stored_indices(record["neighbours"], width).reshape(links),
        stored_numbers(record["correlations"], *links),
        RowScale(centre, spread, abs(float(stored_numbers(record.get("row_cells", 0))))),
    )


def _stored_ensemble(record: Record, width: int, constants: list[float]) -> Ensemble:
    shares = [stored_numbers(each, positive=True) for each in record["level_shares"]]
    members = [stored_member(each, width, sum(map(len, shares))) for each in record["members"]]
    weights = [stored_numbers(r["weights"], len(r["columns"])) for r in record["members"]]
    pairs = zip(members, weights, strict=True)
    if len({j for member, own in pairs for j in member.columns[own > 0].tolist()}) < width:
        raise ValueError("a column has no model")
    equations = [_stored_equation(Sum, each, width) for each in record["equations"]]
    equations += [_stored_equation(Product, each, width) for each in record.get("products", [])]
    if any(exact_member(members, each) is None for each in equations):
        raise ValueError("an equation has no model")
    apart = record.get("apart", [[]] * width)
    fillers = _with_gaps(record.get("fillers", [None] * width), np.nan, width).tolist()
    odds_shift, poor_fit, narrowing = constants
    return Ensemble(
        {k: [_stored_scale(record["scales"][k][j]) for j in range(width)] for k in KINDS},
        _with_gaps(record["ties"], np.nan, width),
        [stored_numbers(apart[j], -1).tolist() for j in range(width)],
        [kind for kind in KINDS if kind in record.get("without_ties", KINDS)],
        shares,
        members,
        weights,
        equations,
        odds_shift,
        poor_fit,
        narrowing,
        [_stored_bend(each, width) for each in record.get("bends", [])],
        {j: value for j, value in enumerate(fillers) if not np.isnan(value)},
        [int(stored_indices(k, len(equations))) for k in record.get("strict", [])],
    )


def _stored_bend(parts: list[Any], width: int) -> Bend:
    target, source, points = parts
    stored_numbers(points[2], positive=True)
    columns = stored_indices([target, source], width).tolist()
    return Bend(columns[0], columns[1], stored_numbers(points, 3, max(len(points[0]), 1)))


def _with_gaps(numbers: list[Any], gap: float, width: int) -> Floats:
    return np.reshape([gap if each is None else stored_numbers(each) for each in numbers], width)


def _stored_equation(kind: type[Equation], parts: list[Any], width: int) -> Equation:
    target, terms, factors, constant, rounding = parts
    target, terms = int(stored_indices(target, width)), stored_indices(terms, width)
    head = target, terms, stored_numbers(factors, len(terms)), float(stored_numbers(constant))
    if kind is Sum:
        return Sum(*head, float(stored_numbers(rounding)))
    return Product(*head, stored_numbers(rounding, len(terms) + 1, positive=True))


def _stored_scale(record: Record) -> Scale:
    transform = None if record["transform"] is None else stored_transform(record["transform"])
    spread = float(stored_numbers(record["spread"], positive=True))
    return Scale(transform, float(stored_numbers(record["centre"])), spread)


def stored_member(record: Record, width: int, levels: int) -> Member:
    columns, count = stored_indices(record["columns"], width), len(record["log_weights"])
    is_sized = count and len(columns) <= MOST_CELLS
    if record["kind"] not in KINDS or not is_sized or (np.diff(columns) <= 0).any():
        raise ValueError("a member is not valid")
    means = stored_numbers(record["means"], count, len(columns))
    precisions = stored_numbers(record["precisions"], count, len(columns), len(columns))
    mixture = Mixture(stored_numbers(record["log_weights"], count), means, precisions)
    effects = stored_numbers(record["effects"], levels, len(columns))
    return Member(record["kind"], columns, mixture, effects)


def _stored_referee(record: Record, width: int) -> Referee:
    starts, places, misses = record["odd"]
    starts = stored_indices(starts, len(places) + 1).reshape(width + 1)
    habits = Habits(
        np.abs(stored_numbers(record["counts"], width, BINS)),
        OddCells(starts, stored_numbers(places, len(places)), stored_numbers(misses, len(places))),
        np.abs(stored_numbers(record["tails"], width, 3)),
        stored_numbers(record["steps"], width, positive=True),
        stored_numbers(record["roundness"], width, MOST_ZEROS + 1, positive=True),
        [
            stored_numbers(record["repeats"][j]).reshape(2, len(record["repeats"][j][0]))
            for j in range(width)
        ],
        _with_gaps(record["floors"], -np.inf, width),
    )
    return Referee(habits, float(stored_numbers(record["rate"], positive=True)))
