"""detect(): the way from data to a Result."""

from collections.abc import Hashable, Iterable

from ddc.analysis.outcome import Outcome
from ddc.analysis.result import Result, warn_of_notes
from ddc.analysis.selection import Data, Selection, select
from ddc.analysis.transforming import TransformOption, Transforms, fit_transforms, forward
from ddc.methods.ddc import fit_ddc
from ddc.methods.settings import Settings


def detect(
    data: Data,
    method: str = "ddc",
    tolerance: float = 0.99,
    min_correlation: float = 0.5,
    combine: str = "mean",
    iterations: int = 1,
    neighbours: int = 100,
    transform: TransformOption = None,
    ignore: Iterable[Hashable] = (),
) -> Result:
    """Find the cells that deviate from what the rest of their row predicts.

    Args:
        data: A Table from `read_table`, a DataFrame or a 2-D array. It is not changed.
        method: "ddc", the method of Rousseeuw & Van den Bossche (2018).
        tolerance: The share of clean, normal cells that should pass unflagged.
        min_correlation: How strongly a column must be correlated with another to predict it.
        combine: How the predictors' votes are joined: their weighted "mean" or "median".
        iterations: How often to predict, each time without the cells flagged so far.
        neighbours: The most columns that may predict one column.
        transform: "auto" for each clearly skewed column, or a mapping from column names to
            "log", "yeo-johnson" or "box-cox". DDC expects a roughly normal bulk in each column.
        ignore: Names of columns to leave out.

    Raises:
        InputError: The data cannot be analysed, or an option is not valid.
    """
    settings = Settings(method, tolerance, min_correlation, combine, iterations, neighbours)
    selection = select(data, ignore)
    warn_of_notes(selection)
    return Result(analyse(selection, fit_transforms(selection, transform), settings))


def analyse(selection: Selection, transforms: Transforms, settings: Settings) -> Outcome:
    """The step of `detect` that depends on the settings, for callers that keep the others."""
    fit, scores = fit_ddc(forward(selection.values, transforms), settings)
    return Outcome(selection, transforms, fit, scores)
