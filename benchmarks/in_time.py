"""A long panel with its time and entity, beside the same table without them.

python -m benchmarks.in_time
"""

import io
from functools import partial

import numpy as np
import pandas as pd

import ddc
from benchmarks.timing import warm_seconds

ENTITIES, MONTHS = 5000, 40


def panel(width: int) -> pd.DataFrame:
    """Shuffled rows of related measures with a season, and a slipped point in 1 cell of 200."""
    rng, shape = np.random.default_rng(0), (ENTITIES, MONTHS)
    size = rng.normal(0, 0.5, (ENTITIES, 1)) + rng.normal(0, 0.02, shape).cumsum(axis=1)
    size += 0.1 * np.sin(np.arange(MONTHS) * np.pi / 6)
    months = pd.date_range("2020", periods=MONTHS, freq="MS").strftime("%Y-%m-%d")
    stores = [f"S{k}" for k in range(ENTITIES)]
    frame = pd.DataFrame({"store": np.repeat(stores, MONTHS), "month": np.tile(months, ENTITIES)})
    for j in range(width):
        logs = size + rng.normal(0, 0.2, (ENTITIES, 1)) + rng.normal(0, 0.03, shape)
        slips = np.where(rng.random(shape) < 0.005, 10, 1)
        frame[f"x{j}"] = (np.round(500 * np.exp(logs), 1) * slips).ravel()
    return frame.sample(frac=1, random_state=0)


def check(content: bytes, method: str) -> pd.DataFrame:
    return ddc.detect(ddc.read_table(io.BytesIO(content)), method).findings


def main() -> None:
    print("| Measures | Method | Without | With | Ratio |\n|---|---|---|---|---|")
    for width in (5, 20):
        frame = panel(width)
        # The same labels, but drawn anew for each row, so that they tell no time and no entity.
        rng = np.random.default_rng(1)
        plain = frame.assign(store=rng.permutation(frame["store"]), month="2020-01-01")
        files = [each.to_csv(index=False, float_format="%.10g").encode() for each in (plain, frame)]
        for method in ("refined", "ddc"):
            without, timed = warm_seconds(*(partial(check, own, method) for own in files), runs=3)
            ratio = timed / without
            print(f"| {width} | {method} | {without:.1f} s | {timed:.1f} s | {ratio:.1f}× |")


if __name__ == "__main__":
    main()
