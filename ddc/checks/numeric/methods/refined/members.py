"""One member of the ensemble: a mixture of t distributions on a block of columns."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from .kernels.mixture import CENTRE, credits_of, expect, judge
from .kernels.sweeps import Mixture

FREEDOM = 8.0
_WARM_UP_ROUNDS, _ROUNDS = 2, 4
_CATEGORY_RIDGE = 4.0
_LEAST_VARIANCE = 1e-4
# Shrinkage towards independence, and of components towards each other, for each column per row.
_DIAGONAL_PRIOR, _POOLED_PRIOR = 3.0, 1.0
_LEAST_SHARE = 1e-9
_SEEDING_ROUNDS = 5


class Member(NamedTuple):
    """A mixture on a block of columns, on one kind of scale."""

    kind: str  # of scale
    columns: Integers
    mixture: Mixture
    effects: Floats  # of each category level on each column

    def judge(
        self, z: Floats, indicators: Floats, odds_shift: float = 0.0, votes: Floats | None = None
    ) -> Floats:
        """Vote on this member's columns in rows of the whole table, as `mixture.judge` does."""
        own = z.take(self.columns, axis=1)
        votes = np.empty((len(self.columns), 4, len(z))) if votes is None else votes
        credits = credits_of(own) + odds_shift
        if not self.effects.size:
            return judge(self.mixture, own, credits, votes)
        offsets = indicators @ self.effects
        fits = judge(self.mixture, own - offsets, credits, votes)
        votes[:, CENTRE] += offsets.T
        return fits


def poll(
    members: list[Member], z: dict[str, Floats], indicators: Floats, odds_shift: float = 0.0
) -> tuple[Floats, list[Floats], list[Floats]]:
    """The votes of all members in one array, each one's part of it, and its fit to each row."""
    ends = np.cumsum([len(member.columns) for member in members])
    votes = np.empty((ends[-1], 4, len(indicators)))
    parts = np.split(votes, ends[:-1])
    pairs = zip(members, parts, strict=True)
    fits = [member.judge(z[member.kind], indicators, odds_shift, own) for member, own in pairs]
    return votes, parts, fits


class Training(NamedTuple):
    """Standardised rows, and DDC's view of them to start from."""

    z: Floats
    completed: Floats
    doubted: Mask
    indicators: Floats
    steps: Floats  # of each column's rounding

    def part(self, rows: Mask) -> "Training":
        z, completed, doubted, indicators, steps = self
        return Training(z[rows], completed[rows], doubted[rows], indicators[rows], steps)


def fit_member(
    kind: str, columns: Integers, components: int, training: Training, caution: float = 1.0
) -> Member:
    """Fit a member by EM, in which cells that seem wrong count as missing.

    `caution` multiplies all that it allows for having few rows.
    """
    z, start = training.z.take(columns, axis=1), training.completed.take(columns, axis=1)
    doubted = training.doubted.take(columns, axis=1)
    indicators, credits = training.indicators, credits_of(z)
    floor = _LEAST_VARIANCE + training.steps[columns] ** 2 / 24
    shares = weights = _seeds(start, components)
    completed = np.repeat(start[None], len(shares), axis=0)
    unseen = 0.1 * np.eye(len(columns)) * (shares @ doubted)[:, None, :]
    for round_ in range(_WARM_UP_ROUNDS + _ROUNDS + 1):
        effects, spent = _category_effects(completed, weights, indicators)
        offsets = indicators @ effects
        mixture = _mixture(completed - offsets, shares, weights, unseen, spent, floor, caution)
        if round_ == _WARM_UP_ROUNDS + _ROUNDS:
            break
        if round_ < _WARM_UP_ROUNDS:
            found = expect(mixture, np.where(doubted, np.nan, z) - offsets, None)
        else:
            found = expect(mixture, z - offsets, credits)
        completed, shares = found.completed + offsets, found.shares
        unseen = found.unseen.sum(axis=0)
        weights = shares * (FREEDOM + (~found.aside).sum(axis=1)) / (FREEDOM + found.distances)
    return Member(kind, columns, mixture, effects)


def _seeds(rows: Floats, components: int) -> Floats:
    """Split the widest group along its main axis until there are enough. No draw is random."""
    labels = np.zeros(len(rows), dtype=np.int64)
    for new in range(1, components):
        sizes = [rows[labels == k].var(axis=0).sum() * (labels == k).sum() for k in range(new)]
        widest = np.argmax(sizes)
        members = np.flatnonzero(labels == widest)
        centred = rows[members] - rows[members].mean(axis=0)
        beyond = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
        if beyond.all() or not beyond.any():
            break
        labels[members[beyond]] = new
    count = labels.max() + 1
    for _ in range(_SEEDING_ROUNDS):
        means = np.array([rows[labels == k].mean(axis=0) for k in range(count)])
        nearest = ((means**2).sum(axis=1) - 2 * rows @ means.T).argmin(axis=1)
        labels = nearest if np.unique(nearest).size == count else labels
    return np.asarray(labels == np.arange(count)[:, None], dtype=np.float64)


def _category_effects(
    completed: Floats, weights: Floats, indicators: Floats
) -> tuple[Floats, float]:
    """A ridge regression beside the components' own means, and the degrees of freedom it spends."""
    levels, components = indicators.shape[1], len(weights)
    if not levels:
        return np.zeros((0, completed.shape[2])), 0.0
    total = weights.sum(axis=0)
    design = np.hstack([indicators, (weights / total).T])
    gram = (design * total[:, None]).T @ design
    inverse = np.linalg.inv(gram + np.diag([_CATEGORY_RIDGE] * levels + [1e-6] * components))
    effects = inverse @ (design.T @ np.einsum("kn,knd->nd", weights, completed))
    return effects[:levels], max(float(np.trace(inverse @ gram)) - components, 0.0)


def _mixture(
    rows: Floats,
    shares: Floats,
    weights: Floats,
    unseen: Floats,
    spent: float,
    floor: Floats,
    caution: float,
) -> Mixture:
    _, height, width = rows.shape
    sizes = shares.sum(axis=1) + _LEAST_SHARE
    means = np.einsum("kn,knd->kd", weights, rows) / (weights.sum(axis=1)[:, None] + _LEAST_SHARE)
    centred = rows - means[:, None]
    sums = (centred * weights[:, :, None]).transpose(0, 2, 1) @ centred + unseen
    pooled = sums.sum(axis=0) / height + 1e-8 * np.eye(width)
    pooled += np.diag(1 / np.diag(np.linalg.inv(pooled))) * (
        caution * _DIAGONAL_PRIOR * width / height
    )
    scatters = pooled[None]
    if len(sizes) > 1:
        # Each component borrows the pooled shape, but keeps its own size: the noise may vary.
        volumes = (np.einsum("kab,ab->k", sums, np.linalg.inv(pooled)) / width + 3) / (sizes + 3)
        prior = _POOLED_PRIOR * width
        scatters = (sums + prior * pooled * volumes[:, None, None]) / (sizes + prior)[:, None, None]
    scatters = scatters * (1 + caution * (width + spent) / height) + np.diag(floor)
    log_weights = np.log(sizes / height) - np.linalg.slogdet(scatters)[1] / 2
    return Mixture(log_weights, means, np.linalg.inv(scatters), FREEDOM)


def plain_members(members: list[Member], kind: str) -> list[int]:
    """The indices of the one-component members of a scale, which cover each column once."""
    taken: set[int] = set()
    chosen = []
    for k, member in enumerate(members):
        if member.kind == kind and taken.isdisjoint(member.columns.tolist()):
            taken.update(member.columns.tolist())
            chosen.append(k)
    return chosen
