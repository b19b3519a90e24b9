"""Evidence with the values that the table has after the analyst's decisions."""

import math

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.findings import Corrections, Evidence, Series, Variable
from ddc.workbook import Cell


def corrected(evidence: Evidence, corrections: Corrections) -> Evidence:
    """Put the corrections into the evidence, except in the explained cell itself."""
    if not (corrections.values or corrections.dropped_rows):
        return evidence

    def variable(old: Variable) -> Variable:
        others, doubted = _after_corrections(
            corrections, old.column, evidence.rows, old.others, old.doubted
        )
        return old._replace(others=others, doubted=doubted)

    predictors = []
    for predictor in evidence.predictors:
        value = _number(
            corrections.values.get(Cell(evidence.row, predictor.column), predictor.value)
        )
        # A predictor that was blanked in this row leaves the cell no place in its chart.
        if not math.isnan(value):
            predictors.append(variable(predictor)._replace(value=value))
    series = evidence.series
    if series:
        series = _series(series, evidence.explained.column, corrections)
    return evidence._replace(
        explained=variable(evidence.explained), predictors=predictors, series=series
    )


def _series(old: Series, column: int, corrections: Corrections) -> Series:
    values, flagged = _after_corrections(corrections, column, old.rows, old.values, old.flagged)
    values[old.here] = old.values[old.here]
    flagged[old.here] = old.flagged[old.here]
    return old._replace(values=values, flagged=flagged)


def _after_corrections(
    corrections: Corrections, column: int, rows: Integers, values: Floats, flagged: Mask
) -> tuple[Floats, Mask]:
    """A column's values in these rows, and the flags that still belong to them."""
    new = {row: _number(value) for (row, j), value in corrections.values.items() if j == column}
    new |= dict.fromkeys(corrections.dropped_rows, math.nan)
    places = pd.Index(list(new), dtype=np.int64).get_indexer(pd.Index(rows))
    current = np.where(places < 0, values, np.array([*new.values(), math.nan])[places])
    return current, flagged & (current == values)


def _number(value: float | str) -> float:
    return math.nan if isinstance(value, str) else value
