"""One replication: a contaminated table, and how each method does on it."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn.covariance import MinCovDet

import ddc
from benchmarks.simulation.generators import a09, alyz, wrong_cells, wrong_rows
from benchmarks.simulation.hsd import hsd_scatter
from ddc.analysis.scatter import covariance_after
from ddc.api.result import outcome_of

MISSED, ERROR, LRT = "Share of outlying cells missed", "Imputation MSE", "LRT deviation"
MODELS = {"ALYZ": alyz, "A09": a09}
CONTAMINATIONS = {"cells": wrong_cells, "rows": wrong_rows}


class Trial(NamedTuple):
    height: int
    width: int
    model: str
    contamination: str
    gamma: float
    replication: int


def run(trial: Trial) -> list[dict[str, object]]:
    # A replication has the same clean table at every gamma, which keeps the curves smooth.
    generator = np.random.default_rng(trial.replication)
    scatter = MODELS[trial.model](trial.width, generator)
    clean = generator.normal(size=(trial.height, trial.width)) @ np.linalg.cholesky(scatter).T
    dirty = CONTAMINATIONS[trial.contamination](clean, scatter, trial.gamma, generator)
    with warnings.catch_warnings():
        # The wrong rows are copies of one point on purpose.
        warnings.filterwarnings("ignore", ".* rows hold the same numbers")
        results = {method: ddc.detect(dirty, method) for method in ("gy", "ddc", "refined")}
    found = {}
    for name, method, by_rows in (
        ("GY", "gy", False),
        ("DDC", "ddc", False),
        ("DDC with its row filter", "ddc", True),
        ("Refined", "refined", True),
    ):
        result = results[method]
        dropped = result.flagged_rows.to_numpy() & by_rows
        flagged = result.flagged.to_numpy() | dropped[:, None]
        found[MISSED, name] = 1 - flagged[dirty != clean].mean()
        found[ERROR, name] = ((result.imputed.to_numpy() - clean)[~dropped] ** 2).mean()
    if trial.height > trial.width:
        estimates = {
            "MCD": MinCovDet(random_state=0).fit(dirty).covariance_,
            "HSD": hsd_scatter(dirty, generator),
        }
        for name, method in (("2SGS", "gy"), ("DDC + GSE", "ddc"), ("Refined + GSE", "refined")):
            analysis = outcome_of(results[method]).analysis
            estimates[name] = covariance_after(analysis).covariance.to_numpy()
        found |= {(LRT, name): deviation(own, scatter) for name, own in estimates.items()}
    return [
        trial._asdict() | {"measure": measure, "method": method, "value": value}
        for (measure, method), value in found.items()
    ]


def deviation(estimate: np.ndarray, scatter: np.ndarray) -> float:
    """The LRT deviation: 0 for the true scatter, and more for any other."""
    ratio = estimate @ np.linalg.inv(scatter)
    return float(np.trace(ratio) - np.linalg.slogdet(ratio)[1] - len(ratio))
