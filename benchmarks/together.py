"""Real tables cut into sheets, with planted slips: each sheet judged alone, and all together.

python -m benchmarks.together [METHOD] [ROWS OF A SHEET ...]
"""

import io
import sys
from collections import Counter

import numpy as np
import pandas as pd

import ddc
from benchmarks.timing import SHARED
from ddc.analysis.steps import AnalysisOptions
from ddc.cache import Cache
from ddc.methods.settings import Settings
from ddc.project.run import Request, run
from ddc.project.together import with_pools

_MOST_SHEETS = 8
_MOST_COLUMNS = 12
_SLIPS = 10.0, 0.1, 2.0, 0.5
_ROWS_TO_A_SLIP = 12


def counted(frame: pd.DataFrame, height: int, method: str, seed: int) -> Counter[str]:
    """The slips, and how many of them and of the other cells are findings, alone and together."""
    rng = np.random.default_rng(seed)
    numeric = [j for j, kind in enumerate(frame.dtypes) if kind.kind == "f"]
    tally = Counter[str]()
    requests, planted = [], []
    for k in range(min(_MOST_SHEETS, len(frame) // height)):
        sheet = frame[k * height : (k + 1) * height].copy()
        slips = set()
        for row in np.flatnonzero(rng.random(height) < 1 / _ROWS_TO_A_SLIP).tolist():
            column = int(rng.choice(numeric))
            if abs(value := sheet.to_numpy()[row, column]) > 0:
                sheet.iloc[row, column] = float(f"{value * rng.choice(_SLIPS):.12g}")
                slips.add((row, column))
        table = ddc.read_table(io.BytesIO(sheet.to_csv(index=False).encode()), header=1)
        options = AnalysisOptions(Settings(method))
        requests.append(Request(data=table, analysis_options=options, is_one_of_many=True))
        planted.append(slips)
        tally.update(slips=len(slips), cells=height * len(numeric), sheets=1)
    for way, asked in ("alone", requests), ("together", with_pools(requests, Cache())):
        for outcome, slips in zip(map(run, asked), planted, strict=True):
            found = set(outcome.findings.cells)
            tally.update({f"found {way}": len(found & slips), f"false {way}": len(found - slips)})
            tally["pooled"] += outcome.analysis.selection.pooled_tables > 0
    return tally


def main(method: str = "refined", *heights: str) -> None:
    paths = sorted((SHARED / "field" / "tables").glob("*.csv"))
    frames = [ddc.read_table(path).frame.iloc[:, :_MOST_COLUMNS] for path in paths]
    for height in map(int, heights or (12, 30)):
        for is_shuffled in (True, False):
            tally = Counter[str]()
            for seed, frame in enumerate(frames):
                if len(frame) >= 3 * height:
                    rows = frame.sample(frac=1, random_state=seed) if is_shuffled else frame
                    tally += counted(rows, height, method, seed)
            scores = (
                f"{way} {tally[f'found {way}'] / tally['slips']:.0%} found, "
                f"{1000 * tally[f'false {way}'] / tally['cells']:.1f} false in 1,000"
                for way in ("alone", "together")
            )
            print(
                f"{height} rows, {'shuffled' if is_shuffled else 'in order'}, {tally['slips']} "
                f"slips, {tally['pooled'] / tally['sheets']:.0%} pooled: {'; '.join(scores)}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
