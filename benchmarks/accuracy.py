"""The refined method on tables that it was not tuned on, and how right its causes are.

Needs Rscript with cellWise, whose best method is the peer: robust Yeo-Johnson, then cellMCD.

python -m benchmarks.accuracy
"""

import runpy
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_diabetes, load_iris

import ddc
from benchmarks.timing import SHARED

SCORING = runpy.run_path(str(SHARED / "detection" / "score.py"))
SEEDS = range(2)
PEER = """
suppressMessages(library(cellWise)); files <- commandArgs(TRUE); quiet <- list(silent = TRUE)
x <- transfo(as.matrix(read.csv(files[1])), type = "YJ", checkPars = quiet)$Y
fit <- tryCatch(cellMCD(x, checkPars = quiet)$Zres, error = function(e) DDC(x, quiet)$stdResid)
write.csv(fit, files[2], row.names = FALSE)
"""
SLIPS_PER_CELL = 0.02


def unseen_tables() -> dict[str, pd.DataFrame]:
    def read(name: str, sheet: str | None = None) -> pd.DataFrame:
        return ddc.read_table(SHARED / name, sheet).frame

    return {
        "abalone": read("known-errors/abalone.csv")[:1500],
        "body fat": read("known-errors/bodyfat.csv"),
        "diabetes": load_diabetes(as_frame=True, scaled=False).frame,
        "iris": load_iris(as_frame=True).frame,
        "quakes": read("spreadsheets/r-datasets.ods", "quakes"),
        "El Niño": read("spreadsheets/el-nino.dat"),
        "hotels": read("spreadsheets/brussels-hotels.csv"),
    }


def peer_residuals(numbers: pd.DataFrame) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / name for name in ("in.csv", "out.csv")]
        numbers.to_csv(files[0], index=False)
        subprocess.run(["Rscript", "-e", PEER, *files], check=True, capture_output=True)
        return pd.read_csv(files[1]).set_axis(numbers.columns, axis=1)


def grades(table: pd.DataFrame, seed: int) -> dict[str, float]:
    dirty = SCORING["plant"](table, seed)
    result = ddc.detect(dirty, method="refined")
    ours = SCORING["grade"](table, dirty, result.residuals, result.predicted, result.flagged)
    theirs = peer_residuals(dirty[SCORING["measurements"](table)])
    return ours | {"peer ap": SCORING["grade"](table, dirty, theirs, dirty, theirs > 0)["ap"]}


def with_slips(table: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, dict[tuple[int, str], str]]:
    """Slips of six kinds and errors of no kind, at most one in a row."""
    rng = np.random.default_rng(seed)
    names = SCORING["measurements"](table)
    dirty, truth = table.astype(dict.fromkeys(names, float)), {}
    rows = table.index[table[names].notna().all(axis=1)]
    for row in rng.choice(
        rows, min(int(SLIPS_PER_CELL * len(names) * len(rows)), len(rows) // 2), False
    ):
        name, other = rng.choice(names, 2, replace=False)
        column, value = table[name].dropna(), float(table.loc[row, name])
        decimals = next((k for k in range(9) if np.allclose(column, column.round(k), 0, 1e-10)), 9)
        text = list(f"{value:.{decimals}f}")
        text[rng.choice([k for k, c in enumerate(text) if c.isdigit()])] = str(rng.integers(10))
        slips = {
            "decimal": value * rng.choice([10, 0.1, 100, 1000, 0.001]),
            "sign": -value,
            "digit": float("".join(text)),
            "swap": table.loc[row, other],
            "unit": round(value * rng.choice([2.54, 1 / 2.54, 2.20462, 1.609344]), decimals),
            "missing-code": rng.choice([-999, 9999]),
            "none": round(value + rng.choice([-1, 1]) * rng.uniform(2, 6) * column.std(), decimals),
        }
        cause = rng.choice(list(slips))
        dirty.loc[row, name], truth[row, name] = slips[cause], cause
        if cause == "swap":
            dirty.loc[row, other], truth[row, other] = value, cause
    return dirty, truth


def named_causes(tables: list[pd.DataFrame], method: str) -> pd.DataFrame:
    records = []
    for table in tables:
        dirty, truth = with_slips(table, 0)
        findings = ddc.detect(dirty, method=method, transform="auto", checks=[]).findings
        for row, name, cause in findings[["row", "column", "cause"]].itertuples(index=False):
            records += [(truth[row, name], cause)] if (row, name) in truth else []
    return pd.DataFrame(records, columns=["planted", "named"]).fillna("none")


def main() -> None:
    tables = unseen_tables()
    rows = {name: pd.DataFrame([grades(t, s) for s in SEEDS]).mean() for name, t in tables.items()}
    scores = pd.DataFrame(rows).T
    scores.loc["mean"] = scores.mean()
    print(scores.round(3).to_string())
    every = [*tables.values(), *(table for _, table in SCORING["tables"]())]
    for method in ("refined", "ddc"):
        causes = named_causes(every, method)
        named, slips = causes[causes["named"] != "none"], causes[causes["planted"] != "none"]
        print(
            f"\n{method}: {(named['named'] == named['planted']).mean():.1%} of {len(named)} named "
            f"causes are right; {(slips['named'] != 'none').mean():.1%} of flagged slips get one"
        )
        print(pd.crosstab(causes["planted"], causes["named"]).to_string())


if __name__ == "__main__":
    main()
