"""Categories as predictors, and as cells that can be wrong themselves."""

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.methods.refined.kernels.mixture import credits_of
from ddc.methods.refined.members import Member

_CATEGORY_ERROR_RATE = 0.003


def indicators_of(level_shares: list[Floats], codes: Integers) -> Floats:
    """Make a 0/1 column for each level, centred so that an unknown level has no effect."""
    parts = [
        ((own[:, None] == np.arange(len(shares))) - shares) * (own[:, None] >= 0)
        for own, shares in zip(codes.T, level_shares, strict=True)
    ]
    return np.hstack([np.empty((len(codes), 0)), *parts])


def question_categories(
    members: list[Member], level_shares: list[Floats], poor_fit: float, z: Floats, codes: Integers
) -> tuple[Floats, Integers]:
    """The log odds that another level is the right one, and the likeliest such level."""
    odds, levels = np.full(codes.shape, -np.inf), codes.copy()
    if not codes.size or poor_fit == -np.inf:
        return odds, levels

    def likelihood(rows: Floats, own: Integers) -> Floats:
        # Blocks of related columns tell much the same, so they are averaged.
        inputs = rows, credits_of(rows), indicators_of(level_shares, own)
        return np.asarray(np.mean([member.judge(*inputs) for member in members], axis=0))

    fits = likelihood(z, codes)
    suspects = np.flatnonzero(fits[:, 0] / np.maximum(fits[:, 2], 1) < poor_fit)
    for c, shares in enumerate(level_shares):
        rows = suspects[codes[suspects, c] >= 0]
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
