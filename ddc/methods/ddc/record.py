"""DDC as the rest of the package knows it, and as a model file holds it."""

from typing import Any

import numpy as np

from ddc.methods.ddc.model import Calibration, DDCFit, fit_ddc
from ddc.methods.ddc.relations import MOST_COLUMNS_IN_FULL, Relations, find_relations
from ddc.methods.method import Method, Wording
from ddc.methods.settings import Settings
from ddc.methods.storage import stored_indices, stored_numbers
from ddc.methods.transforms import YEO_JOHNSON, Distribution


def _store(fit: DDCFit) -> dict[str, Any]:
    most = int(fit.relations.counts.max())
    counts, neighbours, correlations, slopes = fit.relations
    return {
        "locations": fit.locations.tolist(),
        "scales": fit.scales.tolist(),
        "counts": counts.tolist(),
        "neighbours": neighbours[:, :most].tolist(),
        "correlations": correlations[:, :most].tolist(),
        "slopes": slopes[:, :most].tolist(),
        "factors": [each.factors.tolist() for each in (*fit.rounds, fit.without_self)],
        "spreads": [each.scales.tolist() for each in (*fit.rounds, fit.without_self)],
        "row_centre": fit.row_centre,
        "row_spread": fit.row_spread,
    }


def _load(record: dict[str, Any], settings: Settings, width: int) -> DDCFit:
    counts = stored_indices(record["counts"], width).reshape(width)
    links, rounds = (width, int(counts.max())), (settings.iterations + 1, width)
    neighbours = stored_indices(record["neighbours"], width).reshape(links)
    correlations = np.clip(stored_numbers(record["correlations"], *links), -1, 1)
    slopes = stored_numbers(record["slopes"], *links)
    relations = Relations(counts, neighbours, correlations, slopes)
    spreads = stored_numbers(record["spreads"], *rounds, positive=True)
    *calibrations, alone = map(Calibration, stored_numbers(record["factors"], *rounds), spreads)
    locations = stored_numbers(record["locations"], width)
    scales = stored_numbers(record["scales"], width, positive=True)
    centre = float(stored_numbers(record["row_centre"]))
    spread = float(stored_numbers(record["row_spread"], positive=True))
    return DDCFit(settings, locations, scales, relations, (*calibrations,), alone, centre, spread)


def _compile_ahead() -> None:
    columns = np.sin(np.arange(20.0).reshape(2, 10))
    # No pair reaches this limit, which leaves the slopes to the first process.
    find_relations(columns, Settings(min_correlation=0.99))
    Distribution(columns[0]).fit(YEO_JOHNSON)  # for the advice on skewed columns


_REPORT = """\
Deviating cells were detected with DetectDeviatingCells (Rousseeuw and Van den Bossche 2018), as
implemented in ddc-cellmap {version}. Each cell was predicted from the cells of its row in columns
with a robust correlation of at least {min_correlation}, and flagged when its standardised
residual exceeded {cutoff:.2f} (tolerance {tolerance}).
{transforms}"""
_ALONE = "From its column alone"
_UNRELATED = f"No other column is related to it. {_ALONE}"
_MISSING = f"Its related cells in this row are missing. {_ALONE}"
DDC = Method(
    "ddc",
    "DDC",
    lambda task: fit_ddc(task.columns, task.settings, task.earlier),
    _store,
    _load,
    Wording("deviate", _REPORT, no_predictors=_UNRELATED, predictors_missing=_MISSING),
    settings=("tolerance", "min_correlation", "combine", "iterations", "neighbours", "exact"),
    sees_rows=True,
    flags_by_chance=True,
    distrusts_extremes=True,
    predicts_from_itself=True,
    misled_by_copies=True,
    compile_ahead=_compile_ahead,
    most_columns_in_full=MOST_COLUMNS_IN_FULL,
)
