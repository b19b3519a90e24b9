"""detect() and covariance(): from data to a result."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from ddc.analysis.scatter import Covariance, covariance_after
from ddc.analysis.steps import AnalysisOptions
from ddc.analysis.transform_option import TransformOption
from ddc.api.result import Result, outcome_of, result_of
from ddc.errors import require_choice
from ddc.findings import CheckOptions, ColumnOptions, Data
from ddc.methods.registry import METHODS, checked_settings
from ddc.project.run import Request
from ddc.project.together import with_its_kind
from ddc.workbook import Table
from ddc.workbook.options import Timing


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
    by: Hashable = None,
    exact: bool = False,
    *,
    ranges: Mapping[Any, tuple[float | None, float | None]] | None = None,
    missing_codes: Mapping[Any, Iterable[float] | float] | None = None,
    time: Any = "auto",
    entity: Any = "auto",
    checks: Iterable[str] | None = None,
    rules: Iterable[str] = (),
) -> Result:
    """Find the cells that deviate from what the rest of their row predicts.

    Args:
        data: A Table, a DataFrame or a 2-D array. It is not changed. A short table from
            `read_tables` is judged together with the others that have the same columns.
        method: "ddc", the method of Rousseeuw & Van den Bossche (2018), or "refined", which
            finds more errors with fewer false alarms. For comparison, "columnwise" and "gy"
            (Gervini-Yohai) see one column at a time. The four options after `tolerance` are DDC's.
        tolerance: The share of clean, normal cells that should pass unflagged.
        min_correlation: How strongly a column must be correlated with another to predict it.
        combine: How the predictors' votes are joined: their weighted "mean" or "median".
        iterations: How often to predict, each time without the cells flagged so far.
        neighbours: The most columns that may predict one column.
        transform: "auto" for each clearly skewed column, or a mapping from column names to
            "log", "yeo-johnson" or "box-cox". DDC expects a roughly normal bulk in each column.
        ignore: Names of columns to leave out.
        by: A column. Each of its groups is analysed apart.
        exact: Above 1,000 columns, score every pair of columns and not only a shortlist.
        ranges: The lowest and highest valid value, by column; None leaves an end open. Cells
            outside are findings, and predictions stay inside.
        missing_codes: The numbers that stand for a missing value, by column. They answer the
            column's questions; an empty list says that its values are real.
        time: The column that tells each row's time, a list of them such as year and month, or
            False for none. The refined method then also predicts from the neighbours in time.
        entity: The column that says what each row is about, such as a store; a list; or False.
            Time and entity are no measurements. With "auto" they are those that `read_table`
            found; in a DataFrame only the refined method looks for them.
        checks: "all", or some of "labels", "dates", "duplicates", "relations" and, for a
            workbook, "formulas" and "lookups". By default the refined method runs them all, and
            another method none.
        rules: Your own, such as "amount = quantity * price". A row that breaks one is a finding.

    Raises:
        InputError: The data cannot be analysed, or an option is not valid.
    """
    transform = dict(transform) if isinstance(transform, Mapping) else transform
    settings = checked_settings(
        method=method,
        tolerance=tolerance,
        min_correlation=min_correlation,
        combine=combine,
        iterations=iterations,
        neighbours=neighbours,
        exact=exact,
    )
    analysis_options = AnalysisOptions(settings, transform)
    column_options = ColumnOptions.of(ignore, by, ranges, missing_codes)
    timing = Timing.of(time, entity)
    frame_timing = timing if METHODS[method].uses_time or timing != Timing() else None
    if isinstance(data, Table):
        # A Table takes the time and entity itself, so that they also name its rows.
        if timing != Timing():
            data = data.with_timing(timing)
        frame_timing = None
    request = Request(
        data=data,
        column_options=column_options,
        analysis_options=analysis_options,
        check_options=CheckOptions.of(checks, rules),
        timing=frame_timing,
    )
    return result_of(with_its_kind(request))


def covariance(data: Data, first_step: str = "ddc") -> Covariance:
    """The two-step estimator of Rousseeuw & Van den Bossche (2018).

    Flagged cells count as missing and flagged rows are left out. The generalized S-estimator
    then takes the rest.

    Args:
        data: As for `detect`. Columns that it would not analyse are left out.
        first_step: The method that flags. With "gy" this is 2SGS (Agostinelli et al. 2015).

    Raises:
        InputError: There are too few rows or over 100 columns, or half of a column is one value.
    """
    require_choice("first_step", first_step, METHODS)
    return covariance_after(outcome_of(detect(data, first_step, checks=())).analysis)
