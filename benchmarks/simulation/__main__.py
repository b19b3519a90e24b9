"""The simulation of Rousseeuw & Van den Bossche (2018). It draws the figures in docs/images.

python -m benchmarks.simulation [--replications 50] [--out FOLDER]
"""

import argparse
import multiprocessing
import os
from itertools import chain, product
from pathlib import Path

import pandas as pd
from rich.progress import track

from benchmarks.simulation.figures import draw
from benchmarks.simulation.trials import MODELS, Trial, run

SHAPES = ((200, 20), (20, 200))
# A wrong row spreads its gamma over all its cells, so it takes more to show in any one.
GAMMAS = {"cells": (1, 2, 3, 4, 6, 10), "rows": (1, 2, 5, 10, 20, 40)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=50)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[2] / "docs" / "images")
    given = parser.parse_args()
    trials = [
        Trial(*shape, model, contamination, gamma, replication)
        for shape, model, contamination in product(SHAPES, MODELS, GAMMAS)
        for gamma, replication in product(GAMMAS[contamination], range(given.replications))
    ]
    # The processes take all the cores, so none needs threads of its own.
    os.environ.update(DDC_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    with multiprocessing.get_context("spawn").Pool() as pool:
        records = pd.DataFrame(chain(*track(pool.imap(run, trials), total=len(trials))))
    keys = ["measure", "height", "width", "contamination", "model", "method"]
    means = records.groupby([*keys, "gamma"], sort=False)["value"].mean()
    for _, part in means.groupby("contamination", sort=False):
        print(part.unstack().round(3).to_string())
    draw(means.reset_index(), given.out)


if __name__ == "__main__":
    main()
