"""A column that repeats a date's year, which a repair of the date alone would contradict."""

import math
from collections.abc import Iterator

import numpy as np

from ddc.findings import Finding, Subject
from ddc.wording import column_name
from ddc.workbook.dates import DateColumn

_LEAST_AGREEING = 0.9


def repeated_by_year_column(
    subject: Subject, dates: DateColumn, wrong_years: list[Finding]
) -> Iterator[Finding]:
    """Those of a column's findings whose row states the same year again, without their repairs.

    They stay findings, as the second year is often computed from the date.
    """
    if not wrong_years:
        return
    years, rows = dates.levels.for_rows(dates.parsed.parts[0], np.nan), [f.row for f in wrong_years]
    dated = np.isfinite(years)
    for column, name in enumerate(subject.names):
        numbers = subject.column(column).numbers
        agrees = numbers[rows] == years[rows]
        if not agrees.any():
            continue
        if np.mean(numbers[dated] == years[dated]) < _LEAST_AGREEING:
            continue
        remark = f" But {column_name(name)} has that year too."
        for k in np.flatnonzero(agrees).tolist():
            finding = wrong_years[k]
            yield finding._replace(
                reason=f"{finding.reason}{remark} If it is wrong, correct both.",
                pattern=finding.pattern and finding.pattern + remark,
                suggestion=math.nan,
                expected=math.nan,
            )
