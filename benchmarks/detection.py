"""Detection beside cellWise on the same input. Needs Rscript with the cellWise package.

python -m benchmarks.detection [ddc] [scale] [refined] [cellmcd] [groups] [findings]
"""

import os
import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import ndtri

import ddc
from benchmarks.timing import SHARED, warm_seconds
from tests.samples import correlated, in_groups

# A slow peer runs once: after the warm-up on a few rows, until it has had three runs or 10 s.
PEER = """
suppressMessages(library(cellWise)); given <- commandArgs(TRUE)
x <- matrix(readBin(given[1], "double", file.size(given[1]) / 8), ncol = as.integer(given[2]))
quiet <- list(silent = TRUE)
run <- function(x) capture.output(fit <<- if (given[3] == "cellMCD") cellMCD(x, checkPars = quiet)
    else DDC(x, list(fastDDC = given[3] == "fastDDC", silent = TRUE)))
invisible(run(matrix(rnorm(400), 100))); times <- c()
while (length(times) < 3 && sum(times) < 10) times <- c(times, system.time(run(x))[["elapsed"]])
cat(median(times), "")
if (given[3] != "cellMCD") {
    cells <- which(abs(fit$stdResid) > sqrt(qchisq(0.99, 1)), arr.ind = TRUE)
    cat(rbind(fit$rowInAnalysis[cells[, 1]], fit$colInAnalysis[cells[, 2]]) - 1L)
}
"""
PEAK = """
import re, sys, numpy, ddc
ddc.detect(numpy.load(sys.argv[1])).flagged
print(int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1000)
"""


def peer(frame: pd.DataFrame, mode: str) -> tuple[float, np.ndarray]:
    """Its seconds, and its flags."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        frame.to_numpy(float).T.tofile(path)
        command = ["Rscript", "-e", PEER, path, str(frame.shape[1]), mode]
        seconds, *cells = map(float, subprocess.check_output(command, text=True).split())
    flags = np.zeros(frame.shape, dtype=bool)
    flags[tuple(np.array(cells, dtype=int).reshape(-1, 2).T)] = True
    return seconds, flags


def seconds_of(frame: pd.DataFrame, runs: int = 11, **options: object) -> float:
    return warm_seconds(lambda: ddc.detect(frame, **options).flagged, runs=runs)[0]


def peak_megabytes(frame: pd.DataFrame) -> float:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "table.npy", frame.to_numpy(float))
        return float(subprocess.check_output([sys.executable, "-c", PEAK, path]))


def glass() -> pd.DataFrame:
    return pd.read_csv(SHARED / "reference" / "glass.csv")


def beside_ddc() -> None:
    for name, frame, mode in (
        ("glass", glass(), "exact"),
        ("mortality", pd.read_csv(SHARED / "reference" / "mortality.csv").iloc[:, 1:], "exact"),
        ("10,000 × 50", correlated(10_000, 50, wrong=0.01), "exact"),
        ("200,000 × 20", correlated(200_000, 20, wrong=0.01), "exact"),
        ("200 × 3,000", in_groups(200, 3000, 50), "fastDDC"),
    ):
        theirs, flags = peer(frame, mode)
        ours = seconds_of(frame, runs=11 if theirs > 1 else 101)
        with patch.dict(os.environ, DDC_THREADS="1"):
            alone = seconds_of(frame, runs=3)
        if mode == "fastDDC":
            flags = ddc.detect(frame, exact=True).flagged.to_numpy()
        own = ddc.detect(frame).flagged.to_numpy()
        jaccard = (own & flags).sum() / (own | flags).sum()
        print(
            f"{name}: cellWise {theirs:.2f} s, ddc {ours:.3f} s: {theirs / ours:.0f}×, on one "
            f"thread {theirs / alone:.0f}×; Jaccard {jaccard:.3f}; "
            f"peak {peak_megabytes(frame):.0f} MB"
        )
    spectra = glass()
    plain, auto = warm_seconds(
        lambda: ddc.detect(spectra), lambda: ddc.detect(spectra, transform="auto"), runs=15
    )
    print(f'transform="auto" on glass: {(auto - plain) / plain:.2f} times the detection')


def made_normal(frame: pd.DataFrame) -> pd.DataFrame:
    """cellMCD refuses skewed columns, so it gets their normal scores, outside its time."""
    return (frame.rank() / (frame.count() + 1)).apply(ndtri)


def beside_refined() -> None:
    for name, frame in {
        "glass": glass(),
        "200,000 × 20": correlated(200_000, 20, wrong=0.01),
    }.items():
        theirs, ours = peer(frame, "exact")[0], seconds_of(frame, runs=3, method="refined")
        print(f"{name}: cellWise's DDC {theirs:.1f} s, refined {ours:.1f} s: {theirs / ours:.1f}×")


def beside_cell_mcd() -> None:
    scoring = runpy.run_path(str(SHARED / "detection" / "score.py"))
    for name, table in scoring["tables"]():
        table = scoring["plant"](table, 0)
        numbers = table[scoring["measurements"](table)]
        theirs, whole = (
            peer(made_normal(numbers), "cellMCD")[0],
            seconds_of(table, 5, method="refined"),
        )
        alike = seconds_of(numbers, 5, method="refined", checks=(), time=False, entity=False)
        print(
            f"{name}: cellMCD {theirs:.3f} s; refined on the same columns {alike:.3f} s: "
            f"{theirs / alike:.1f}×; with all checks {whole:.3f} s: {theirs / whole:.1f}×"
        )


def in_many_groups() -> None:
    frame = correlated(50_000, 6, wrong=0.01)
    whole = seconds_of(frame, runs=3, method="refined")
    frame["group"], start = np.arange(len(frame)) % 2000, time.perf_counter()
    _ = ddc.detect(frame, "refined", by="group").flagged
    apart = time.perf_counter() - start
    print(
        f"2,000 groups of 25 × 6: {apart:.1f} s, without groups {whole:.2f} s: {apart / whole:.0f}×"
    )


def seconds_for_findings(
    clean: pd.DataFrame, spoiled: pd.DataFrame, method: str
) -> tuple[float, float]:
    """The median time from a result to its findings, and the share of cells that those are."""
    model = ddc.detect(clean, method, checks=()).model
    results = [model.detect(spoiled) for _ in range(5)]
    found = len(results[0].findings) / spoiled.size
    return warm_seconds(lambda: results.pop().findings, runs=3)[0], found


def with_many_findings() -> None:
    # Fitted on so many errors, the refined method would take them for long tails.
    clean, rng = correlated(20_000, 20), np.random.default_rng(1)
    spoiled = clean + (rng.random(clean.shape) < 0.22) * rng.normal(0, 100, clean.shape)
    (plain, share), (refined, own) = (
        seconds_for_findings(clean, spoiled, method) for method in ("ddc", "refined")
    )
    print(
        f"Findings: DDC's in {share:.0%} of the cells {plain:.2f} s, refined's in {own:.0%} "
        f"{refined:.2f} s: {refined / plain:.1f} times the time"
    )


def at_scale() -> None:
    tall = correlated(1_000_000, 20, wrong=0.01)
    short, long = seconds_of(tall[:100_000].copy()), seconds_of(tall, runs=5)
    print(f"100,000 rows {short:.2f} s, 1,000,000 rows {long:.2f} s: {long / short:.1f}×")
    for name, frame in (("1,000,000 × 20", tall), ("100 × 20,000", in_groups(100, 20_000, 50))):
        allowed = 8 * frame.size * 8 / 1e6 + 500
        print(f"{name}: peak {peak_megabytes(frame):.0f} MB, of {allowed:.0f} allowed")


if __name__ == "__main__":
    parts = {
        "ddc": beside_ddc,
        "scale": at_scale,
        "refined": beside_refined,
        "cellmcd": beside_cell_mcd,
        "groups": in_many_groups,
        "findings": with_many_findings,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
