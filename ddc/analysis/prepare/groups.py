"""Groups of rows that are analysed separately, and the categories that serve as predictors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.analysis.prepare.screening import Screening, screen, screen_lightly, screen_new_rows
from ddc.arrays import Floats, Integers
from ddc.wording import count
from ddc.workbook.column import Column, Columns
from ddc.workbook.levels import Levels, as_text

FEWEST_GROUP_ROWS = 10

# A column is a category if its common levels are few, and cover this share of the rows.

_MOST_LEVELS = 20
_MOST_LEVELS_IN_ALL = 200
_FEWEST_ROWS_OF_A_LEVEL = 4
_LEAST_COVERAGE = 0.5


@dataclass(frozen=True, eq=False)
class Group:
    """Rows and columns that are analysed together, as analysed indices."""

    name: str | None
    rows: Integers
    columns: Integers
    dropped_columns: dict[int, str] = field(default_factory=dict)

    def rows_of(self, cells: np.ndarray) -> np.ndarray:
        """Take the group's rows of an array whose last axis is the analysed rows."""
        return cells if self.name is None else cells.take(self.rows, axis=-1)

    def of(self, cells: np.ndarray) -> np.ndarray:
        """Take the group's part of a columns × rows array."""
        if self.name is None:
            return cells
        return cells[self.columns].take(self.rows, axis=1)


def group_names(column: Column) -> np.ndarray:
    """Each cell as text, so that 3 and 3.0 are one group. An empty cell gives "": no group."""
    levels = column.all_levels
    return np.array([*_level_names(levels), ""], dtype=object)[levels.codes]


def _level_names(levels: Levels) -> list[str]:
    # Models store these names, so a timestamp keeps its time of day.
    return [*map(as_text, levels.values)] if levels.values.dtype.kind == "M" else levels.texts


def split_into_groups(
    values: Floats,
    names: np.ndarray,
    model_columns: Mapping[str | None, Integers] | None,
    lightly: bool,
) -> tuple[list[Group], dict[int, str]]:
    """Return the groups, and why each other row is in none.

    `names` has each row's group. For new rows, `model_columns` has the columns of each fitted
    group.
    """
    found = []
    reasons = {}
    for key, members in pd.Series(names).groupby(names, sort=False).indices.items():
        name = str(key)
        rows = np.asarray(members, dtype=np.int64)
        screening = _screened(values.take(rows, axis=1), name, model_columns, lightly)
        if isinstance(screening, str):
            reasons.update(dict.fromkeys(rows.tolist(), screening))
        else:
            reasons.update({int(rows[i]): why for i, why in screening.dropped_rows.items()})
            found.append(
                Group(
                    name=name,
                    rows=rows[screening.rows],
                    columns=screening.columns,
                    dropped_columns=screening.dropped_columns,
                )
            )
    kept = np.delete(np.arange(len(names)), list(reasons))
    groups = [replace(group, rows=kept.searchsorted(group.rows)) for group in found]
    return groups, reasons


def _screened(
    values: Floats, name: str, model_columns: Mapping[str | None, Integers] | None, lightly: bool
) -> Screening | str:
    """Screen the values of one group, or return why the whole group is left out."""
    if not name:
        return "it has no group"
    if model_columns is not None:
        if name not in model_columns:
            return f'the model was not fitted on its group "{name}"'
        screening = screen_new_rows(values[model_columns[name]], lightly)
        screening.columns = model_columns[name]
        return screening
    if values.shape[1] < FEWEST_GROUP_ROWS:
        size = count(values.shape[1], "row")
        return f'its group "{name}" is too small: {size}, where {FEWEST_GROUP_ROWS} are needed'
    screening = screen_lightly(values) if lightly else screen(values)
    return screening if len(screening.columns) else f'no column varies enough in its group "{name}"'


class Category(NamedTuple):
    """A column of labels, with the level that each row has."""

    column: int  # its position in the frame
    levels: list[str]
    codes: Integers  # for each row of the frame; -1 for a missing or rare level


def as_category(columns: Columns, column: int, levels: list[str]) -> Category:
    """Return one of the columns as a category with these levels."""
    indices = {level: k for k, level in enumerate(levels)}
    column_levels = columns[column].all_levels
    codes = np.array(
        [indices.get(name, -1) for name in _level_names(column_levels)], dtype=np.int64
    )
    return Category(column=column, levels=levels, codes=column_levels.for_rows(codes, -1))


def find_categories(columns: Columns, rows: Integers, candidates: list[int]) -> list[Category]:
    """Return those of the candidate columns that have a few levels which cover most rows."""
    categories: list[Category] = []
    for column in candidates:
        levels = columns[column].all_levels
        counts = np.bincount(levels.codes[rows] + 1, minlength=len(levels.values) + 1)[1:]
        common = np.flatnonzero(counts >= _FEWEST_ROWS_OF_A_LEVEL)
        taken = sum(len(category.levels) for category in categories)
        room = min(_MOST_LEVELS, _MOST_LEVELS_IN_ALL - taken)
        if 2 <= len(common) <= room and counts[common].sum() >= _LEAST_COVERAGE * len(rows):
            names = _level_names(levels)
            categories.append(as_category(columns, column, sorted({names[k] for k in common})))
    return categories
