"""One member of the ensemble: a mixture of t distributions on a block of columns."""

from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import side_by_side
from ddc.methods.refined.kernels.mixture import STEPS_PER_CELL, credits_of, judge
from ddc.methods.refined.kernels.sweeps import Mixture
from ddc.methods.refined.kernels.training import fit_mixture

_LEAST_VARIANCE = 1e-4
_SEEDING_ROUNDS = 5
STEPS_TO_FIT = 100  # for each cell


class Member(NamedTuple):
    """A mixture on a block of columns, on one kind of scale."""

    kind: str  # of scale
    columns: Integers
    mixture: Mixture
    effects: Floats  # of each category level on each column

    def judge(
        self, z: Floats, credits: Floats, indicators: Floats, votes: Floats | None = None
    ) -> Floats:
        """Vote on this member's columns in rows of the whole table, as `mixture.judge` does."""
        votes = np.empty((len(self.columns), 4, len(z))) if votes is None else votes
        offsets = (indicators if self.effects.size else indicators[:1]) @ self.effects
        return judge(self.mixture, self.columns, z, credits, offsets, votes)


class Poll(NamedTuple):
    """What all members say of some rows."""

    votes: Floats
    parts: list[Floats]  # each member's part of those
    fits: list[Floats]  # of each member to each row


def poll(
    members: list[Member], z: dict[str, Floats], indicators: Floats, odds_shift: float = 0.0
) -> Poll:
    starts = [0, *accumulate(len(member.columns) for member in members)]
    votes = np.empty((starts[-1], 4, len(indicators)))
    parts = [votes[first:last] for first, last in pairwise(starts)]
    cells = {kind: (own, credits_of(own, odds_shift)) for kind, own in z.items()}
    pairs = zip(members, parts, strict=True)
    tasks = [partial(member.judge, *cells[member.kind], indicators, own) for member, own in pairs]
    return Poll(votes, parts, side_by_side(tasks, STEPS_PER_CELL * votes.size // len(members)))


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
    """`caution` multiplies all that the member allows for having few rows."""
    z, start = training.z.take(columns, axis=1), training.completed.take(columns, axis=1)
    doubted = training.doubted.take(columns, axis=1)
    floor = _LEAST_VARIANCE + training.steps[columns] ** 2 / 24
    shares = _seeds(start, components) if components > 1 else np.ones((1, len(z)))
    fitted = fit_mixture(z, start, doubted, training.indicators, shares, floor, caution)
    return Member(kind, columns, *fitted)


def _seeds(rows: Floats, components: int) -> Floats:
    """Split the widest group along its main axis until there are enough. No draw is random."""
    groups, scatters = [np.arange(len(rows))], [_scatter(rows)]
    while len(groups) < components:
        widest = int(np.argmax([each.trace() for each in scatters]))
        members = groups[widest]
        along = rows[members] @ np.linalg.eigh(scatters[widest])[1][:, -1]
        beyond = along > along.mean()
        if beyond.all() or not beyond.any():
            break
        groups[widest], scatters[widest] = members[~beyond], _scatter(rows[members[~beyond]])
        groups.append(members[beyond])
        scatters.append(_scatter(rows[members[beyond]]))
    shares, choices = np.zeros((len(groups), len(rows))), np.arange(len(groups))[:, None]
    for own, members in zip(shares, groups, strict=True):
        own[members] = 1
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
