"""Tidy generated tables, of shapes that the real ones seldom have: wide, curved, or sparse."""

import numpy as np
import pandas as pd


def generated_table(rng: np.random.Generator) -> pd.DataFrame:
    rows = int(np.exp(rng.uniform(np.log(20), np.log(1000))))
    columns = int(np.exp(rng.uniform(np.log(1.5), np.log(80))))
    factors = rng.normal(size=(rows, rng.integers(1, 4)))
    noise = np.exp(rng.uniform(np.log(0.1), np.log(2))) * rng.uniform(0.5, 1.5, columns)
    z = factors @ rng.normal(size=(factors.shape[1], columns))
    z += noise * rng.normal(size=z.shape)
    z /= z.std(axis=0)
    if columns > 2 and rng.random() < 0.4:
        along = z[:, 1] = rng.uniform(-1.7, 1.7, rows) if rng.random() < 0.5 else z[:, 1]
        curve = [along**2, np.abs(along), np.sin(1.5 * along), np.tanh(2 * along)][rng.integers(4)]
        z[:, 0] = (curve - curve.mean()) / curve.std() + rng.normal(0, rng.uniform(0.05, 0.3), rows)
    variation = np.exp(rng.uniform(np.log(0.05), np.log(1), columns))
    shaped = np.where(rng.random(columns) < 0.3, np.exp(variation * z), 1 + variation * z)
    shaped = z if rng.random() < 0.15 else shaped
    values = (shaped * 10 ** rng.uniform(0, 3, columns)).round(rng.choice([1, 1, 2, 2, 3, 12]))
    empty = (rng.random(columns) < 0.15) * rng.uniform(0, 0.9, columns)
    return pd.DataFrame(np.where(rng.random(z.shape) < empty, np.nan, values)).add_prefix("x")
