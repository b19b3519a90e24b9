"""Convert any input to a DataFrame, and look up its columns and numbers."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.errors import InputError, listing, unknown_column
from ddc.workbook import Table

Data = Table | pd.DataFrame | np.ndarray[Any, Any]


def positions_of(name: Hashable, frame: pd.DataFrame, option: str) -> list[int]:
    """The columns with this name. If there is none, the error names the `option` that gave it."""
    if not isinstance(name, Hashable) or name not in frame.columns:
        raise unknown_column(option, name, frame.columns)
    return [int(j) for j in np.atleast_1d(np.arange(frame.shape[1])[frame.columns.get_loc(name)])]


def frame_and_table(data: Data) -> tuple[pd.DataFrame, Table | None]:
    """The input as a frame, and its Table if it is one."""
    # Shallow copies: with copy-on-write, later edits of the input leave the result alone.
    if isinstance(data, Table):
        return data.frame.copy(deep=False), data
    if isinstance(data, pd.DataFrame):
        return data.copy(deep=False), None
    cells = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
    if cells.ndim != 2:
        raise InputError(
            f"Expected a table of rows and columns, but got a {type(data).__name__} with "
            f"{cells.ndim} dimensions. Pass a DataFrame, a 2-D array or ddc.read_table(path)."
        )
    return pd.DataFrame(cells, copy=True), None


def match_columns(frame: pd.DataFrame, names: Sequence[Hashable]) -> list[int]:
    """Find each name's column, comparing as text. Repeated names match in order."""
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(frame.columns):
        positions.setdefault(str(name), []).append(position)
    wanted = Counter(map(str, names))
    absent = [name for name, times in wanted.items() if len(positions.get(name, ())) < times]
    if absent:
        raise InputError(
            f"The new rows lack the model's column {listing(absent)}. Columns are matched by "
            f"name, and the new rows have {listing(frame.columns)}. Add or rename the column."
        )
    return [positions[str(name)].pop(0) for name in names]


def numbers_of(frame: pd.DataFrame, rows: Integers, columns: list[int]) -> Floats:
    """A copy of these cells, as columns × rows."""
    return all_numbers_of(frame, columns).take(rows, axis=1)


def all_numbers_of(frame: pd.DataFrame, columns: list[int]) -> Floats:
    """These columns as an array of columns × rows. Do not change it: it may be the frame's."""
    block = frame if columns == list(range(frame.shape[1])) else frame.take(columns, axis=1)
    kinds = {*block.dtypes.tolist()}
    if all(isinstance(kind, np.dtype) and kind.kind in "fiu" for kind in kinds):
        return block.to_numpy(dtype=np.float64).T
    if any(kind.kind == "O" for kind in kinds):
        block = block.astype("Float64")
    return block.to_numpy(dtype=np.float64, na_value=np.nan).T
