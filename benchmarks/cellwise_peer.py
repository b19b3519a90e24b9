"""The cells that cellWise flags, to grade beside ours. Needs Rscript with that package."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

PEERS = ("cellWise DDC", "cellWise cellMCD")
Found = tuple[pd.DataFrame, pd.DataFrame]  # each cell's strength, and whether it is flagged
_CUTOFF = 2.5758  # of a residual, at the default tolerance of 0.99

# Both get cellWise's robust Yeo-Johnson first, and DDC stands in where cellMCD refuses a table.
# Rows and columns are named, as each step may leave some out.
_SCRIPT = """
suppressMessages(library(cellWise)); given <- commandArgs(TRUE); quiet <- list(silent = TRUE)
otherwise <- function(tried, other) tryCatch(suppressWarnings(tried), error = function(e) other)
by_ddc <- function(y) {
    fit <- DDC(y, list(fastDDC = FALSE, silent = TRUE))
    structure(fit$stdResid, dimnames = dimnames(fit$remX))
}
by_cellmcd <- function(y) {
    y <- checkDataSet(y, silent = TRUE)$remX
    structure(cellMCD(y, checkPars = quiet)$Zres, dimnames = dimnames(y))
}
for (path in given[-1]) {
    x <- matrix(readBin(path, "double", file.size(path) / 8), ncol = as.integer(given[1]))
    dimnames(x) <- list(paste0("r", seq_len(nrow(x))), paste0("c", seq_len(ncol(x))))
    y <- otherwise(transfo(x, type = "YJ", robust = TRUE, checkPars = quiet)$Y, x)
    ddc <- otherwise(by_ddc(y), NULL); out <- file(path, "wb")
    for (residuals in list(ddc, otherwise(by_cellmcd(y), ddc))) {
        cells <- array(NA_real_, dim(x), dimnames(x))
        if (!is.null(residuals)) cells[rownames(residuals), colnames(residuals)] <- residuals
        writeBin(as.vector(cells), out)
    }
    close(out)
}
"""


def found_by_peers(frames: list[pd.DataFrame]) -> dict[str, list[Found]]:
    """What each peer finds in each of some frames of numbers with the same columns."""
    found: dict[str, list[Found]] = {peer: [] for peer in PEERS}
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / str(k) for k in range(len(frames))]
        for frame, path in zip(frames, paths, strict=True):
            frame.to_numpy(float).T.tofile(path)
        command = ["Rscript", "-e", _SCRIPT, str(frames[0].shape[1]), *paths]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        for frame, path in zip(frames, paths, strict=True):
            arrays = np.fromfile(path).reshape(len(PEERS), *frame.shape[::-1])
            for peer, residuals in zip(PEERS, np.nan_to_num(arrays), strict=True):
                strengths = pd.DataFrame(abs(residuals.T), frame.index, frame.columns)
                found[peer].append((strengths, strengths > _CUTOFF))
    return found
