"""DDC beside cellWise on the same input. Needs Rscript with the cellWise package.

python -m benchmarks.detection
"""

import subprocess
import sys

import numpy as np
import pandas as pd

import ddc
from benchmarks.timing import SHARED, warm_seconds

PEER = """
suppressMessages(library(cellWise))
x <- as.matrix(read.csv(commandArgs(TRUE)[1]))
run <- function() capture.output(fit <<- DDC(x, list(fastDDC = FALSE, silent = TRUE)))
times <- replicate(4, system.time(run())[["elapsed"]])
cells <- which(abs(fit$stdResid) > sqrt(qchisq(0.99, 1)), arr.ind = TRUE)
cat(median(times[-1]), rbind(fit$rowInAnalysis[cells[, 1]], fit$colInAnalysis[cells[, 2]]) - 1)
"""


def main() -> None:
    path = SHARED / "reference" / "glass.csv"
    frame = pd.read_csv(path)
    output = subprocess.check_output(["Rscript", "-e", PEER, str(path)], text=True).split()
    peer_seconds = float(output[0])
    theirs = set(zip(map(int, output[1::2]), map(int, output[2::2]), strict=True))
    ours = set(map(tuple, np.argwhere(ddc.detect(frame).flagged.to_numpy()).tolist()))
    (seconds,) = warm_seconds(lambda: ddc.detect(frame).flagged)
    print(
        f"glass: cellWise {peer_seconds:.2f} s, ddc {seconds:.3f} s, {peer_seconds / seconds:.0f}× "
        f"faster; Jaccard index of the flags {len(ours & theirs) / len(ours | theirs):.3f}"
    )
    command = [sys.executable, "-m", "ddc", "check", str(SHARED / "reference" / "topgear.csv")]
    print(
        f"ddc check on Top Gear: {warm_seconds(lambda: subprocess.check_output(command))[0]:.1f} s"
    )


if __name__ == "__main__":
    main()
