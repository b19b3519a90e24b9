"""One member of the ensemble: a mixture of t distributions on a block of columns."""

from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import side_by_side
from ddc.methods.refined.kernels.mixture import STEPS_PER_CELL, error_weights_of, predict_cells
from ddc.methods.refined.kernels.sweeps import Mixture
from ddc.methods.refined.kernels.training import fit_mixture

_LEAST_VARIANCE = 1e-4
_SEEDING_ROUNDS = 5
STEPS_TO_FIT = 100  # for each cell


_CATEGORY_ERROR_RATE = 0.003


class Member(NamedTuple):
    """A mixture on a block of columns, on one kind of scale."""

    kind: str  # of scale
    columns: Integers
    mixture: Mixture
    effects: Floats  # of each category level on each column

    def predict(
        self,
        z: Floats,
        error_weights: Floats,
        indicators: Floats,
        predictions: Floats | None = None,
    ) -> Floats:
        """Write this member's columns into `predictions`, and return its fit to each row.

        The inputs have all columns of the table. `mixture.predict_cells` gives the shapes.
        """
        predictions = (
            np.empty((len(self.columns), 4, len(z))) if predictions is None else predictions
        )
        offsets = (indicators if self.effects.size else indicators[:1]) @ self.effects
        return predict_cells(self.mixture, self.columns, z, error_weights, offsets, predictions)


class MemberPredictions(NamedTuple):
    """Each member's predictions for some rows, before they are pooled."""

    stacked: Floats  # the columns of all members × (centre, scale, other cells, log odds) × rows
    by_member: list[Floats]  # each member's part of that
    fits: list[Floats]  # of each member to each row


def predict_members(
    members: list[Member], z: dict[str, Floats], indicators: Floats, odds_shift: float = 0.0
) -> MemberPredictions:
    """Run all members on rows × columns, which `z` holds on each kind of scale."""
    starts = [0, *accumulate(len(member.columns) for member in members)]
    predictions = np.empty((starts[-1], 4, len(indicators)))
    parts = [predictions[first:last] for first, last in pairwise(starts)]
    cells = {kind: (rows, error_weights_of(rows, odds_shift)) for kind, rows in z.items()}
    pairs = zip(members, parts, strict=True)
    tasks = [
        partial(member.predict, *cells[member.kind], indicators, part) for member, part in pairs
    ]
    fits = side_by_side(tasks, STEPS_PER_CELL * predictions.size // len(members))
    return MemberPredictions(stacked=predictions, by_member=parts, fits=fits)


class Training(NamedTuple):
    """Standardised rows × columns, with DDC's flags and imputations as a starting point."""

    z: Floats
    completed: Floats
    doubted: Mask
    indicators: Floats
    steps: Floats  # of each column's rounding

    def part(self, rows: Mask) -> "Training":
        """Return only these rows."""
        return self._replace(
            z=self.z[rows],
            completed=self.completed[rows],
            doubted=self.doubted[rows],
            indicators=self.indicators[rows],
        )


def fit_member(
    kind: str, columns: Integers, components: int, training: Training, caution: float = 1.0
) -> Member:
    """Fit a mixture to a block of columns. `caution` multiplies its allowances for few rows."""
    z = training.z.take(columns, axis=1)
    start = training.completed.take(columns, axis=1)
    doubted = training.doubted.take(columns, axis=1)
    floor = _LEAST_VARIANCE + training.steps[columns] ** 2 / 24
    shares = _seeds(start, components) if components > 1 else np.ones((1, len(z)))
    mixture, effects = fit_mixture(z, start, doubted, training.indicators, shares, floor, caution)
    return Member(kind=kind, columns=columns, mixture=mixture, effects=effects)


def _seeds(rows: Floats, components: int) -> Floats:
    """Return components × rows: first clusters, from splitting the widest along its main axis."""
    groups = [np.arange(len(rows))]
    scatters = [_scatter(rows)]
    while len(groups) < components:
        widest = int(np.argmax([scatter.trace() for scatter in scatters]))
        members = groups[widest]
        along = rows[members] @ np.linalg.eigh(scatters[widest])[1][:, -1]
        beyond = along > along.mean()
        if beyond.all() or not beyond.any():
            break
        groups[widest] = members[~beyond]
        scatters[widest] = _scatter(rows[groups[widest]])
        groups.append(members[beyond])
        scatters.append(_scatter(rows[members[beyond]]))
    shares = np.zeros((len(groups), len(rows)))
    choices = np.arange(len(groups))[:, None]
    for share, members in zip(shares, groups, strict=True):
        share[members] = 1
    for _ in range(_SEEDING_ROUNDS):
        means = shares @ rows / shares.sum(axis=1, keepdims=True)
        nearest = ((means**2).sum(axis=1) - 2 * rows @ means.T).argmin(axis=1) == choices
        if not nearest.any(axis=1).all() or (nearest == shares).all():
            break
        shares = nearest.astype(np.float64)
    return shares


def _scatter(rows: Floats) -> Floats:
    centred = rows - rows.sum(axis=0) / len(rows)
    return np.asarray(centred.T @ centred)


def plain_members(members: list[Member], kind: str) -> list[int]:
    """The indices of the one-component members of a scale, which cover each column once."""
    taken: set[int] = set()
    chosen = []
    for k, member in enumerate(members):
        if member.kind == kind and taken.isdisjoint(member.columns.tolist()):
            taken.update(member.columns.tolist())
            chosen.append(k)
    return chosen


def indicators_of(level_shares: list[Floats], codes: Integers) -> Floats:
    """Make a 0/1 column for each level, centred so that an unknown level has no effect."""
    parts = [
        ((category_codes[:, None] == np.arange(len(shares))) - shares)
        * (category_codes[:, None] >= 0)
        for category_codes, shares in zip(codes.T, level_shares, strict=True)
    ]
    return np.hstack([np.empty((len(codes), 0)), *parts])


def category_log_odds(
    members: list[Member], level_shares: list[Floats], poor_fit: float, z: Floats, codes: Integers
) -> tuple[Floats, Integers]:
    """Return the log odds that a level is wrong, and the likeliest other, as rows × categories."""
    odds = np.full(codes.shape, -np.inf)
    levels = codes.copy()
    if not codes.size or poor_fit == -np.inf:
        return odds, levels

    def likelihood(rows: Floats, tried_codes: Integers) -> Floats:
        # Blocks of related columns tell much the same, so they are averaged.
        inputs = rows, error_weights_of(rows), indicators_of(level_shares, tried_codes)
        return np.asarray(np.mean([member.predict(*inputs) for member in members], axis=0))

    fits = likelihood(z, codes)
    poorly_fitted = np.flatnonzero(fits[:, 0] / np.maximum(fits[:, 2], 1) < poor_fit)
    for c, shares in enumerate(level_shares):
        rows = poorly_fitted[codes[poorly_fitted, c] >= 0]
        changed = np.repeat(codes[None, rows], len(shares), axis=0)
        changed[..., c] = np.arange(len(shares))[:, None]
        others = likelihood(np.tile(z[rows], (len(shares), 1)), changed.reshape(-1, codes.shape[1]))
        others = others[:, 0].reshape(len(shares), -1) + np.log(shares)[:, None]
        others[codes[rows, c], np.arange(len(rows))] = -np.inf
        # A wrong level is taken to be as common among errors as among right ones.
        of_others = np.logaddexp.reduce(others, axis=0)
        odds[rows, c] = of_others - fits[rows, 0] + np.log(_CATEGORY_ERROR_RATE)
        levels[rows, c] = others.argmax(axis=0)
    # One wrong category is enough to explain a row.
    return np.where(odds == odds.max(axis=1, keepdims=True), odds, -np.inf), levels
