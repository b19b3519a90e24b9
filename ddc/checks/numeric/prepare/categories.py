"""Columns of a few repeated labels or codes, which the refined method uses as predictors."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.checks.numeric.prepare.groups import group_names

_MOST_LEVELS, _MOST_LEVELS_IN_ALL = 20, 200
_FEWEST_ROWS_OF_A_LEVEL = 4
_LEAST_COVERAGE = 0.5


class Category(NamedTuple):
    """A column of labels, with the level that each row has."""

    column: int  # its position in the frame
    levels: list[str]
    codes: Integers  # for each row of the frame; -1 for a missing or rare level


def as_category(frame: pd.DataFrame, column: int, levels: list[str]) -> Category:
    indices = {level: k for k, level in enumerate(levels)}
    codes = [indices.get(name, -1) for name in group_names(frame.iloc[:, column])]
    return Category(column, levels, np.array(codes, dtype=np.int64))


def find_categories(frame: pd.DataFrame, rows: Integers, candidates: list[int]) -> list[Category]:
    found: list[Category] = []
    for column in candidates:
        try:
            names = group_names(frame.iloc[:, column])
        except TypeError:  # lists and the like
            continue
        counts = Counter(names[rows].tolist())
        levels = sorted(name for name, n in counts.items() if name and n >= _FEWEST_ROWS_OF_A_LEVEL)
        room = min(_MOST_LEVELS, _MOST_LEVELS_IN_ALL - sum(len(each.levels) for each in found))
        covered = sum(counts[level] for level in levels)
        if 2 <= len(levels) <= room and covered >= _LEAST_COVERAGE * len(rows):
            found.append(as_category(frame, column, levels))
    return found
