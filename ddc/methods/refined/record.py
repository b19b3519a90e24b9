"""The refined method as the rest of the package knows it."""

from ddc.methods.ddc.relations import MOST_COLUMNS_IN_FULL
from ddc.methods.method import Method, Wording
from ddc.methods.refined.calibration import fit_refined
from ddc.methods.refined.compiling import compile_ahead
from ddc.methods.refined.series.stored import IN_TIME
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
REFINED = Method(
    "refined",
    "Refined",
    fit_refined,
    store_fit,
    load_fit,
    Wording(
        "look wrong",
        _REPORT,
        "From its column alone",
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
    checks_everything=True,
    in_time=IN_TIME,
    compile_ahead=compile_ahead,
    most_columns_in_full=MOST_COLUMNS_IN_FULL,
)
