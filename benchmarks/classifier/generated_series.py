"""Generated series and panels, with what is no error: trends, seasons, steps and shared shocks."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

_CLOCKS = (("YS", 0), ("QS", 4), ("MS", 12), ("D", 7), ("h", 24))


def generated_series(rng: np.random.Generator) -> pd.DataFrame:
    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    entities = 1 if rng.random() < 0.4 else int(between(3, 80))
    times = int(between(60, 1200) if entities == 1 else between(5, 1500 / entities))
    pace, period = _CLOCKS[rng.integers(times > 200, len(_CLOCKS))]
    stamps, steps = (
        pd.date_range("1820" if period < 5 else "1900", periods=times, freq=pace),
        np.arange(times),
    )

    def noise() -> np.ndarray:
        draws = rng.standard_t(rng.choice([5, 10, 50]), (entities, times))
        return draws + rng.choice([0, 0, 1]) * rng.normal(size=times)

    def time_scores() -> np.ndarray:
        moves = (
            lfilter([1], [1, -rng.choice([0, 0.5, 0.9, 1, 1])], noise())
            + rng.choice([0, 1]) * noise()
        )
        moves += (
            rng.choice([0, 1]) * rng.normal(0.3, 0.3, (entities, 1)) * steps * min(1, 50 / times)
        )
        if period and rng.random() < 0.6:
            cycle = np.sin(np.linspace(0, 6.28, period, False))
            cycle += rng.normal(size=period) * rng.choice([0, 1])
            cycle[rng.integers(period)] += rng.choice([0, 0, -5, 5])
            moves += between(1, 8) * cycle[steps % period]
        lasting = rng.random(moves.shape) < rng.choice([0, 0.5, 2]) / max(times, 100)
        return moves + (lasting * rng.normal(0, 25, moves.shape)).cumsum(axis=1)

    shocks = (rng.random((entities, times)) < rng.choice([0, 0.01])) * rng.normal(
        0, 10, (entities, times)
    )
    shared, sizes, columns = time_scores(), rng.normal(size=(entities, 1)), {}
    width = int(between(1, 10))
    for k in range(width):
        link = rng.choice([0, 1, 3])
        z = (time_scores() + link * (shared + shocks * (width > 3))) / np.hypot(1, link)
        z *= min(between(0.005, 0.15), 0.8 / z.std())
        z += between(0.1, 1) * (sizes + 0.5 * rng.normal(size=(entities, 1)))
        shaped = np.exp(z) if rng.random() < 0.7 else z + rng.uniform(0, 3)
        columns[f"x{k}"] = (shaped * 10 ** rng.uniform(1, 4)).round(rng.choice([0, 1, 2])).ravel()
    keys = {
        "site": np.repeat([f"S{k}" for k in range(entities)], times),
        "date": np.tile(stamps, entities),
    }
    table = pd.DataFrame(keys | columns)
    return table[rng.random(len(table)) >= rng.choice([0, 0, 0.1])].reset_index(drop=True)
