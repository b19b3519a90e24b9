"""Which cells of the input are analysed, and why the rest are not."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from ddc.compiled import Floats, Integers
from ddc.errors import InputError, listing
from ddc.prepare.advice import Advice, advise
from ddc.prepare.screening import FEWEST_ROWS, Screening, screen, screen_new_rows
from ddc.tables.table import Table

Data = Table | pd.DataFrame | np.ndarray[Any, Any]

NOT_NUMERIC = "it does not hold numbers"
IGNORED = "you left it out"
NOT_IN_MODEL = "the model was not fitted on it"
_NUMERIC_OBJECTS = {"integer", "floating", "mixed-integer-float", "decimal"}


@dataclass(frozen=True, eq=False)
class Selection:
    """The analysed part of a frame. Rows and columns are positions in that frame."""

    frame: pd.DataFrame
    table: Table | None
    rows: Integers
    columns: Integers
    values: Floats  # columns × rows
    left_out_rows: dict[int, str]
    left_out_columns: dict[int, str]
    stray_text: dict[tuple[int, int], str]
    infinite: list[tuple[int, int]]

    @cached_property
    def names(self) -> list[Hashable]:
        return list(self.frame.columns[self.columns])

    @cached_property
    def row_labels(self) -> list[str]:
        """A name for every row of the frame."""
        return self.table.row_labels if self.table else [str(label) for label in self.frame.index]

    @cached_property
    def advice(self) -> list[Advice]:
        return advise(self.values)

    @property
    def notes(self) -> list[str]:
        if not self.infinite:
            return []
        row, column = self.infinite[0]
        where = f'row "{self.row_labels[row]}", column "{self.frame.columns[column]}"'
        if len(self.infinite) == 1:
            return [f"The infinite value in {where} counts as missing."]
        return [f"{len(self.infinite):,} infinite values count as missing, the first in {where}."]


def select(data: Data, ignore: Iterable[Hashable] = ()) -> Selection:
    """Screen the data for a fit."""
    frame, table = _frame_and_table(data)
    if frame.empty:
        raise InputError("The table is empty. Give one with at least one column and some rows.")
    reasons = _unusable_columns(frame, table)
    for name in [ignore] if isinstance(ignore, str) else ignore:
        reasons.update(dict.fromkeys(positions_of(name, frame, "ignore"), IGNORED))
    candidates = [j for j in range(frame.shape[1]) if j not in reasons]
    rows = _data_rows(frame, table)
    if len(rows) < FEWEST_ROWS:
        raise InputError(
            f"The table has too few rows: {len(rows)}. DDC compares each row with the others, "
            f"so it needs at least {FEWEST_ROWS}, and works well from about 20. Add more rows."
        )
    if not candidates:
        raise InputError(
            f"No numeric column is left to analyse. {_summary(frame, reasons)} Check that the "
            "right sheet and header row were read, and that measurements are plain numbers."
        )
    values, infinite = _numbers(frame, rows, candidates)
    selection = _selected(frame, table, rows, candidates, values, screen(values), reasons, infinite)
    if not len(selection.columns):
        raise InputError(
            f"No numeric column can be analysed. {_summary(frame, selection.left_out_columns)} "
            "DDC needs measurements that vary from row to row: add rows or such columns."
        )
    return selection


def select_new_rows(data: Data, names: Sequence[Hashable]) -> Selection:
    """Pick a fitted model's columns from new rows, by name and in the model's order."""
    frame, table = _frame_and_table(data)
    if isinstance(data, np.ndarray) and frame.shape[1] == len(names):
        frame.columns = pd.Index(names)
    candidates = _match(frame, names)
    if table is not None:
        # A few new rows can look like keys or be blank, so the model decides what is a number.
        table = table.with_measurements(candidates)
        frame = table.frame
    texts = [
        frame.columns[j]
        for j in candidates
        if not _is_numeric(frame.iloc[:, j]) and frame.iloc[:, j].notna().any()
    ]
    if texts:
        raise InputError(
            f"The model expects numbers in {listing(texts)}, but the new rows hold text there. "
            "Convert it to numbers, or read the file with ddc.read_table."
        )
    reasons = dict.fromkeys(set(range(frame.shape[1])) - set(candidates), NOT_IN_MODEL)
    rows = _data_rows(frame, table)
    values, infinite = _numbers(frame, rows, candidates)
    screening = screen_new_rows(values)
    return _selected(frame, table, rows, candidates, values, screening, reasons, infinite)


def positions_of(name: Hashable, frame: pd.DataFrame, option: str) -> list[int]:
    if not isinstance(name, Hashable) or name not in frame.columns:
        raise InputError(
            f'{option} names the column "{name}", which the table does not have. '
            f"Its columns are {listing(frame.columns)}."
        )
    return [int(j) for j in np.atleast_1d(np.arange(frame.shape[1])[frame.columns.get_loc(name)])]


def _frame_and_table(data: Data) -> tuple[pd.DataFrame, Table | None]:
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


def _is_numeric(column: "pd.Series[Any]") -> bool:
    if column.dtype.kind == "O":
        return infer_dtype(column, skipna=True) in _NUMERIC_OBJECTS
    return column.dtype.kind in "fiu"


def _unusable_columns(frame: pd.DataFrame, table: Table | None) -> dict[int, str]:
    reasons = {
        j: NOT_NUMERIC
        for j, dtype in enumerate(frame.dtypes)
        if dtype.kind not in "fiu" and not _is_numeric(frame.iloc[:, j])
    }
    return reasons | (table.left_out_columns if table else {})


def _data_rows(frame: pd.DataFrame, table: Table | None) -> Integers:
    return np.delete(np.arange(len(frame)), list(table.left_out_rows) if table else [])


def _numbers(
    frame: pd.DataFrame, rows: Integers, columns: list[int]
) -> tuple[Floats, list[tuple[int, int]]]:
    """The cells as columns × rows with infinities made missing, and where those were."""
    block = frame.iloc[:, columns]
    if any(dtype.kind == "O" for dtype in block.dtypes):
        block = block.astype("Float64")
    values = block.to_numpy(dtype=np.float64, na_value=np.nan).T.take(rows, axis=1)
    infinite = np.isinf(values)
    values[infinite] = np.nan
    return values, [(int(rows[i]), columns[j]) for i, j in np.argwhere(infinite.T)]


def _selected(
    frame: pd.DataFrame,
    table: Table | None,
    rows: Integers,
    candidates: list[int],
    values: Floats,
    screening: Screening,
    reasons: dict[int, str],
    infinite: list[tuple[int, int]],
) -> Selection:
    left_out_rows = {int(rows[i]): why for i, why in screening.dropped_rows.items()}
    left_out_columns = {candidates[j]: why for j, why in screening.dropped_columns.items()}
    stray_text = table.stray_text if table else {}
    return Selection(
        frame=frame,
        table=table,
        rows=rows[screening.rows],
        columns=np.array(candidates, dtype=np.int64)[screening.columns],
        values=np.ascontiguousarray(screening.kept(values)),
        left_out_rows=dict(
            sorted((left_out_rows | (table.left_out_rows if table else {})).items())
        ),
        left_out_columns=dict(sorted((reasons | left_out_columns).items())),
        stray_text={cell: text for cell, text in stray_text.items() if cell[1] not in reasons},
        infinite=infinite,
    )


def _match(frame: pd.DataFrame, names: Sequence[Hashable]) -> list[int]:
    """Names match as text, which is how a model stores them; repeated names match in order."""
    places: dict[str, list[int]] = {}
    for position, name in enumerate(frame.columns):
        places.setdefault(str(name), []).append(position)
    absent = [n for n, count in Counter(map(str, names)).items() if len(places.get(n, ())) < count]
    if absent:
        raise InputError(
            f"The new rows lack the model's column {listing(absent)}. Columns are matched by "
            f"name, and the new rows have {listing(frame.columns)}. Add or rename the column."
        )
    return [places[str(name)].pop(0) for name in names]


def _summary(frame: pd.DataFrame, reasons: dict[int, str]) -> str:
    groups: dict[str, list[Hashable]] = {}
    for position, reason in reasons.items():
        groups.setdefault(reason, []).append(frame.columns[position])
    return " ".join(f"{listing(names, 4)}: {reason}." for reason, names in groups.items())
