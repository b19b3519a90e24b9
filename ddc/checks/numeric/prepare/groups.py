"""The parts of a selection that are analysed apart."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.prepare.screening import Screening, screen, screen_lightly, screen_new_rows
from ddc.wording import count

FEWEST_GROUP_ROWS = 10


@dataclass(frozen=True, eq=False)
class Group:
    """Rows and columns that are analysed together, as analysed indices."""

    name: str | None
    rows: Integers
    columns: Integers
    dropped_columns: dict[int, str] = field(default_factory=dict)

    def rows_of(self, cells: np.ndarray) -> np.ndarray:
        return cells if self.name is None else cells.take(self.rows, axis=-1)

    def of(self, cells: np.ndarray) -> np.ndarray:
        """Take the group's part of a columns × rows array."""
        if self.name is None:
            return cells
        return cells[self.columns].take(self.rows, axis=1)


def group_names(column: "pd.Series[Any]") -> np.ndarray:
    """Each cell as text, so that 3 and 3.0 are one group. An empty cell gives "": no group."""
    codes, values = pd.factorize(column)
    names = [f"{v:.15g}" if isinstance(v, float) else str(v) for v in values]
    return np.array([*names, ""], dtype=object)[codes]


def split_into_groups(
    values: Floats, names: np.ndarray, known: Mapping[str | None, Integers] | None, lightly: bool
) -> tuple[list[Group], dict[int, str]]:
    """The groups, and why each other row is in none. `known` gives a model's columns by group."""
    found, reasons = [], {}
    for key, members in pd.Series(names).groupby(names, sort=False).indices.items():
        name, rows = str(key), np.asarray(members, dtype=np.int64)
        part = _screened(values.take(rows, axis=1), name, known, lightly)
        if isinstance(part, str):
            reasons.update(dict.fromkeys(rows.tolist(), part))
        else:
            reasons.update({int(rows[i]): why for i, why in part.dropped_rows.items()})
            found.append(Group(name, rows[part.rows], part.columns, part.dropped_columns))
    kept = np.delete(np.arange(len(names)), list(reasons))
    groups = [Group(g.name, kept.searchsorted(g.rows), g.columns, g.dropped_columns) for g in found]
    return groups, reasons


def _screened(
    values: Floats, name: str, known: Mapping[str | None, Integers] | None, lightly: bool
) -> Screening | str:
    if not name:
        return "it has no group"
    if known is not None:
        if name not in known:
            return f'the model was not fitted on its group "{name}"'
        part = screen_new_rows(values[known[name]], lightly)
        part.columns = known[name]
        return part
    if values.shape[1] < FEWEST_GROUP_ROWS:
        size = count(values.shape[1], "row")
        return f'its group "{name}" is too small: {size}, where {FEWEST_GROUP_ROWS} are needed'
    part = screen_lightly(values) if lightly else screen(values)
    return part if len(part.columns) else f'no column varies enough in its group "{name}"'
