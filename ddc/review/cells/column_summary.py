"""Each column's lowest, highest and commonest values, as a person reads them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.wording import shortened
from ddc.workbook import Table, as_typed
from ddc.workbook.column import Column

_MOST_COMMON = 3
_DIGITS = 7
_LONGEST_VALUE = 19
_LONGEST_LIST = 28  # in letters, to fit a narrow column
_MIDNIGHT = " 00:00:00"


class ColumnSummary(NamedTuple):
    """A column in three short texts. Labels have no lowest and highest."""

    lowest: str = ""
    highest: str = ""
    commonest: str = ""


def summarise_columns(table: Table) -> list[ColumnSummary]:
    """Describe the values as the file has them, without totals and other rows that are no data."""
    rows = np.delete(np.arange(len(table.file_rows)), list(table.left_out_rows))
    return [
        _of_numbers(table, j, table.numbers.values[j][rows])
        if role.numeric
        else _of_text(table.column(j))
        for j, role in enumerate(table.roles)
    ]


def _of_numbers(table: Table, column: int, values: Floats) -> ColumnSummary:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if not distinct.size:
        return ColumnSummary(commonest="no numbers")
    text = partial(_number, table, column)
    commonest = _commonest(counts, lambda k: text(distinct[k]))
    return ColumnSummary(lowest=text(distinct[0]), highest=text(distinct[-1]), commonest=commonest)


def _number(table: Table, column: int, value: float) -> str:
    """Write a number as its column does, without the long tail of a computed value."""
    is_long = abs(value) < 10**_DIGITS or abs(value) >= 1e16
    return as_typed(table, column, float(f"{value:.{_DIGITS}g}") if is_long else round(value, 2))


def _of_text(column: Column) -> ColumnSummary:
    levels = column.levels
    if not len(levels.values):
        return ColumnSummary(commonest="no values")
    dates = column.dates()

    def text(code: int) -> str:
        written = str(levels.values[code])
        return shortened(written.removesuffix(_MIDNIGHT) if dates else written, _LONGEST_VALUE)

    commonest = _commonest(levels.counts, text)
    if dates is None or np.isnan(dates.moments).all():
        return ColumnSummary(commonest=commonest)
    first, last = levels.codes[[np.nanargmin(dates.moments), np.nanargmax(dates.moments)]]
    return ColumnSummary(lowest=text(first), highest=text(last), commonest=commonest)


def _commonest(counts: Integers, text: Callable[[int], str]) -> str:
    """The most frequent of the values that repeat, each with how often it occurs."""
    least = 2 if len(counts) > 1 else 1
    repeated = np.flatnonzero(counts >= least)
    top = repeated[np.argsort(-counts[repeated], kind="stable")[:_MOST_COMMON]]
    entries = [f"{text(k)} ({counts[k]}×)" for k in top.tolist()]
    while len(entries) > 1 and len("; ".join(entries)) > _LONGEST_LIST:
        entries.pop()
    return "; ".join(entries) or "all different"
