"""The `Method` entry of the refined method."""

import numpy as np

from ddc.methods.ddc.relations import MOST_COLUMNS_IN_FULL
from ddc.methods.method import Method, Wording
from ddc.methods.refined.kernels.densities import t_densities
from ddc.methods.refined.kernels.pooling import Pooling, pool
from ddc.methods.refined.kernels.similar_cells import OddCells, count_similar
from ddc.methods.refined.members import Training, fit_member, predict_members
from ddc.methods.refined.model import fit_refined
from ddc.methods.refined.scales import RAW, Scale
from ddc.methods.refined.stored import load_fit, store_fit

_REPORT = """\
Wrong cells were detected with the refined method of ddc-cellmap {version}. It starts from
DetectDeviatingCells (Rousseeuw and Van den Bossche 2018) and predicts each cell from the rest of
its row with an ensemble of mixtures of multivariate t distributions. A classifier that was trained
on other real tables gives each suspect cell its chance of being wrong. A cell was flagged when that
chance was 45% or more and it lay outside its expected range (tolerance {tolerance}), or over 50%
and it lay near the range's end. So was the likeliest cause of a broken relation, and a value of
another sign than its column."""
_REPORT_IN_TIME = """
Cells of a series were also predicted from their neighbours in time, the season and the other
entities, and were flagged from a chance of 35%. So were runs of a stuck reading, and stretches in
another unit."""
_STORED = (
    "Of each numeric column also a histogram, its unusual values without their rows, the values "
    "that occur three times or more, and points on any curve that it follows."
)


def compile_ahead() -> None:
    """Run the method's kernels on a tiny table, except those of DDC and of the scales."""
    z = np.sin(np.arange(20.0)).reshape(10, 2)
    no_levels = np.empty((10, 0))
    both = np.arange(2)
    ones = np.ones(2)
    member = fit_member(
        RAW, both, 1, Training(z=z, completed=z, doubted=z > 1, indicators=no_levels, steps=ones)
    )
    curves = np.array([Scale(None).curve] * 2)
    pool(
        Pooling(
            by_column=both,
            starts=np.arange(3),
            weights=ones,
            curves=curves,
            reaches=ones,
            firm_odds=1.0,
        ),
        predict_members([member], {RAW: z}, no_levels).stacked,
    )
    count_similar(OddCells(np.arange(3), ones, ones), both, ones, ones)
    t_densities(z, np.array([2 * ones, ones, 3 * ones]))


REFINED = Method(
    name="refined",
    title="Refined",
    fit=fit_refined,
    store=store_fit,
    load=load_fit,
    wording=Wording(
        flagged="look wrong",
        report=_REPORT,
        no_predictors="From its column alone",
        rivals="the other terms",
        report_in_time=_REPORT_IN_TIME,
        stored=_STORED,
    ),
    sees_rows=True,
    gives_probabilities=True,
    chooses_scales=True,  # it needs the values as they are to see totals
    finds_codes=True,
    takes_every_cell=True,
    uses_categories=True,
    uses_equations=True,
    checks_everything=True,
    compile_ahead=compile_ahead,
    most_columns_in_full=MOST_COLUMNS_IN_FULL,
)
