"""Columns of a few repeated labels or codes, which the refined method uses as predictors."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ddc.analysis.groups import group_names
from ddc.compiled import Integers

_MOST_LEVELS, _MOST_LEVELS_IN_ALL = 20, 200
_FEWEST_ROWS_OF_A_LEVEL = 4
_LEAST_COVERAGE = 0.5


class Category(NamedTuple):
    column: int  # its position in the frame
    levels: list[str]
    codes: Integers  # for each row of the frame; -1 for a missing or rare level


def coded(column: int, cells: "pd.Series[Any]", levels: list[str]) -> Category:
    return Category(
        column, levels, pd.Index(levels).get_indexer(pd.Index(group_names(cells))).astype(np.int64)
    )


def find_categories(frame: pd.DataFrame, rows: Integers, candidates: list[int]) -> list[Category]:
    found: list[Category] = []
    for column in candidates:
        cells = frame.iloc[:, column]
        try:
            counts = pd.Series(group_names(cells)[rows]).value_counts().drop("", errors="ignore")
        except TypeError:  # lists and the like
            continue
        counts = counts[counts >= _FEWEST_ROWS_OF_A_LEVEL]
        room = min(_MOST_LEVELS, _MOST_LEVELS_IN_ALL - sum(len(each.levels) for each in found))
        if 2 <= len(counts) <= room and counts.sum() >= _LEAST_COVERAGE * len(rows):
            found.append(coded(column, cells, sorted(map(str, counts.index))))
    return found
