"""Dates with a seemingly wrong year that another column of their row repeats."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ddc.findings import Dataset, Finding, PatternKey
from ddc.wording import column_name
from ddc.workbook.dates import DateColumn

_LEAST_AGREEING = 0.9  # the share of rows in which a column of years has the date's year


def repeated_by_year_column(
    dataset: Dataset, dates: DateColumn, wrong_years: list[Finding]
) -> Iterator[Finding]:
    """Reword the findings of a wrong year that another column repeats, and drop their repairs.

    They stay findings, as the second year is often computed from the date.
    """
    if not wrong_years:
        return
    years = dates.levels.for_rows(dates.parsed.parts[0], np.nan)
    rows = [finding.row for finding in wrong_years]
    dated = np.isfinite(years)
    for column, name in enumerate(dataset.names):
        numbers = dataset.column(column).numbers
        agrees = (numbers[rows] == years[rows]) & ~dataset.derived.at(np.array(rows), column)
        if not agrees.any():
            continue
        if np.mean(numbers[dated] == years[dated]) < _LEAST_AGREEING:
            continue
        remark = f" But {column_name(name)} has that year too."
        for k in np.flatnonzero(agrees).tolist():
            finding = wrong_years[k]
            yield finding._replace(
                reason=f"{finding.reason}{remark} If it is wrong, correct both.",
                key=finding.key and _with_remark(finding.key, column, remark),
                suggestion=math.nan,
                expected=math.nan,
            )


def _with_remark(key: PatternKey, year_column: int, remark: str) -> PatternKey:
    return replace(
        key,
        columns=(*key.columns, year_column),
        template=key.template + "{remark}",
        words={**key.words, "remark": remark},
    )
