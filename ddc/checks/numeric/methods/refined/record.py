"""The refined method as the rest of the package knows it, and as a model file holds it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ddc.checks.numeric.methods.ddc.relations import MOST_COLUMNS_IN_FULL
from ..method import Equation, Method, Wording
from ..settings import Settings
from ..storage import stored_indices, stored_numbers, stored_transform
from .fitting import fit_refined
from .kernels.sweeps import Mixture
from .members import FREEDOM, Member
from .model import RefinedFit
from .scales import KINDS, Scale


def _store(fit: RefinedFit) -> dict[str, Any]:
    members = []
    for member, weights in zip(fit.members, fit.weights, strict=True):
        arrays = {"columns": member.columns, "weights": weights}
        arrays |= {k: getattr(member.mixture, k) for k in ("log_weights", "means", "precisions")}
        arrays["effects"] = member.effects
        members.append({"kind": member.kind} | {k: each.tolist() for k, each in arrays.items()})
    return {
        "scales": {kind: [asdict(s) for s in own] for kind, own in fit.scales.items()},
        "ties": [None if np.isnan(tie) else tie for tie in fit.ties.tolist()],
        "level_shares": [shares.tolist() for shares in fit.level_shares],
        "members": members,
        "neighbours": fit.neighbours.tolist(),
        "correlations": fit.correlations.tolist(),
        "equations": [[np.asarray(part).tolist() for part in each] for each in fit.equations],
        "constants": [fit.odds_shift, fit.poor_fit, fit.narrowing, fit.row_centre, fit.row_spread],
    }


def _load(record: dict[str, Any], settings: Settings, width: int) -> RefinedFit:
    shares = [stored_numbers(each, positive=True) for each in record["level_shares"]]
    members = [_stored_member(each, width, sum(map(len, shares))) for each in record["members"]]
    if len({j for member in members for j in member.columns.tolist()}) < width:
        raise ValueError("a column has no model")
    scales = {k: [_stored_scale(record["scales"][k][j]) for j in range(width)] for k in KINDS}
    ties = np.reshape([np.nan if t is None else stored_numbers(t) for t in record["ties"]], width)
    weights = [stored_numbers(r["weights"], len(r["columns"])) for r in record["members"]]
    links = width, -1 if width > 1 else 0
    neighbours = stored_indices(record["neighbours"], width).reshape(links)
    correlations = stored_numbers(record["correlations"], *links)
    equations = []
    for target, terms, factors, *limits in record["equations"]:
        target, terms = int(stored_indices(target, width)), stored_indices(terms, width)
        factors = stored_numbers(factors, len(terms))
        equations.append(Equation(target, terms, factors, *stored_numbers(limits, 2).tolist()))
    parts = scales, ties, shares, members, weights, neighbours, correlations, equations
    return RefinedFit(settings, *parts, *stored_numbers(record["constants"], 5).tolist())


def _stored_scale(record: dict[str, Any]) -> Scale:
    transform = None if record["transform"] is None else stored_transform(record["transform"])
    spread = float(stored_numbers(record["spread"], positive=True))
    return Scale(transform, float(stored_numbers(record["centre"])), spread)


def _stored_member(record: dict[str, Any], width: int, levels: int) -> Member:
    columns, count = stored_indices(record["columns"], width), len(record["log_weights"])
    if record["kind"] not in KINDS or not count:
        raise ValueError("a member is not valid")
    means = stored_numbers(record["means"], count, len(columns))
    precisions = stored_numbers(record["precisions"], count, len(columns), len(columns))
    mixture = Mixture(stored_numbers(record["log_weights"], count), means, precisions, FREEDOM)
    effects = stored_numbers(record["effects"], levels, len(columns))
    return Member(record["kind"], columns, mixture, effects)


_REPORT = """\
Wrong cells were detected with the refined method of ddc-cellmap {version}. It starts from
DetectDeviatingCells (Rousseeuw and Van den Bossche 2018) and predicts each cell from the rest of \
its\nrow with an ensemble of mixtures of multivariate t distributions. A cell was flagged when it \
was more\nlikely wrong than right and lay outside its expected range (tolerance {tolerance}), or
when it was the likeliest cause of a broken exact relation."""
REFINED = Method(
    "refined",
    "Refined",
    lambda task: fit_refined(task.columns, task.codes, task.levels, task.settings),
    _store,
    _load,
    Wording("are probably wrong", _REPORT, "From the rest of its row", rivals="the other terms"),
    sees_rows=True,
    gives_probabilities=True,
    chooses_scales=True,  # it needs the values as they are to see totals
    finds_codes=True,
    takes_tied_columns=True,
    uses_categories=True,
    most_columns_in_full=MOST_COLUMNS_IN_FULL,
)
