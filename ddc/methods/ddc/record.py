"""The `Method` entry of DDC, and its fit as a model file holds it."""

import numpy as np
from msgspec import Struct

from ddc.methods.ddc.model import Calibration, DDCFit, fit_ddc
from ddc.methods.ddc.relations import MOST_COLUMNS_IN_FULL, Relations, find_relations
from ddc.methods.method import Method, Wording
from ddc.methods.settings import Settings
from ddc.methods.storage import Matrix, Vector, checked_array, checked_indices, decoded
from ddc.methods.transforms import YEO_JOHNSON, Distribution


class _Record(Struct):
    """A DDCFit in a model file."""

    locations: Vector
    scales: Vector
    counts: list[int]
    # Columns × the largest count.
    neighbours: list[list[int]]
    correlations: Matrix
    slopes: Matrix
    # The calibration of each iteration, and then the one without the cell itself, × columns.
    factors: Matrix
    spreads: Matrix
    row_centre: float
    row_spread: float


def _store(fit: DDCFit) -> _Record:
    relations = fit.relations
    calibrations = (*fit.rounds, fit.without_self)
    most = int(relations.counts.max())
    return _Record(
        locations=fit.locations.tolist(),
        scales=fit.scales.tolist(),
        counts=relations.counts.tolist(),
        neighbours=relations.neighbours[:, :most].tolist(),
        correlations=relations.correlations[:, :most].tolist(),
        slopes=relations.slopes[:, :most].tolist(),
        factors=[calibration.factors.tolist() for calibration in calibrations],
        spreads=[calibration.scales.tolist() for calibration in calibrations],
        row_centre=fit.row_centre,
        row_spread=fit.row_spread,
    )


def _load(data: object, settings: Settings, width: int) -> DDCFit:
    record = decoded(data, _Record)
    counts = checked_indices(record.counts, width, width)
    links = (width, int(counts.max()))
    rounds = (settings.iterations + 1, width)
    relations = Relations(
        counts=counts,
        neighbours=checked_indices(record.neighbours, width, *links),
        correlations=np.clip(checked_array(record.correlations, *links), -1, 1),
        slopes=checked_array(record.slopes, *links),
    )
    factors = checked_array(record.factors, *rounds)
    spreads = checked_array(record.spreads, *rounds, positive=True)
    *calibrations, without_self = map(Calibration, factors, spreads)
    return DDCFit(
        settings=settings,
        locations=checked_array(record.locations, width),
        scales=checked_array(record.scales, width, positive=True),
        relations=relations,
        rounds=tuple(calibrations),
        without_self=without_self,
        row_centre=record.row_centre,
        row_spread=float(checked_array(record.row_spread, positive=True)),
    )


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
    name="ddc",
    title="DDC",
    fit=lambda task: fit_ddc(task.columns, task.settings, task.earlier),
    store=_store,
    load=_load,
    wording=Wording(
        flagged="deviate", report=_REPORT, no_predictors=_UNRELATED, predictors_missing=_MISSING
    ),
    settings=("tolerance", "min_correlation", "combine", "iterations", "neighbours", "exact"),
    sees_rows=True,
    flags_by_chance=True,
    distrusts_extremes=True,
    predicts_from_itself=True,
    misled_by_copies=True,
    compile_ahead=_compile_ahead,
    most_columns_in_full=MOST_COLUMNS_IN_FULL,
)
