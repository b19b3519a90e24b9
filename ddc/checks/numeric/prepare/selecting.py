"""From the input to a Selection: knowledge, screening, groups and categories."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.checks.numeric.prepare.categories import Category, find_categories
from ddc.checks.numeric.prepare.groups import (
    FEWEST_GROUP_ROWS,
    Group,
    group_names,
    split_into_groups,
)
from ddc.checks.numeric.prepare.screening import FEWEST_ROWS, Screening, screen
from ddc.checks.numeric.prepare.selection import NOT_NUMERIC, Selection
from ddc.checks.numeric.prepare.values import missing_codes_in, rounding_steps
from ddc.errors import InputError, listing
from ddc.findings.inputs import Cell, Data, frame_and_table, is_numeric, numbers_of, positions_of
from ddc.findings.knowledge import Corrections, Knowledge, Range
from ddc.tables.options import IGNORED
from ddc.tables.table import Table

_IGNORED = "you left it out"
GROUPING = "it defines the groups"
_CATEGORY = "it is used and checked as a category"
_DROPPED = "you dropped it"


def select(
    data: Data, knowledge: Knowledge, corrections: Corrections | None = None, refined: bool = False
) -> Selection:
    """Screen the data for a fit. The refined method takes more of it."""
    corrections = corrections or Corrections()
    frame, table = frame_and_table(data)
    if frame.empty:
        raise InputError("The table is empty. Give one with at least one column and some rows.")
    frame = corrections.applied_to(frame)
    reasons = _unusable_columns(frame, table, knowledge)
    candidates = [j for j in range(frame.shape[1]) if j not in reasons]
    whole = candidates_of(frame, table, knowledge, candidates, reasons, corrections)
    if len(whole.rows) < FEWEST_ROWS:
        raise InputError(
            f"The table has too few rows: {len(whole.rows)}. Each row is compared with the "
            f"others, which needs at least {FEWEST_ROWS}, and works well from about 20. Add rows."
        )
    if not candidates:
        raise InputError(
            f"No numeric column is left to analyse. {_summary(frame, reasons)} Check that the "
            "right sheet and header row were read, and that measurements are plain numbers."
        )
    if refined:
        steps = rounding_steps(whole.values)
        found = zip(candidates, map(missing_codes_in, whole.values, steps), strict=True)
        whole = without_codes(whole, {column: codes for column, codes in found if codes})
    selection = narrowed(whole, screen(whole.values, keep_tied=refined))
    if not len(selection.columns):
        raise InputError(
            f"No numeric column can be analysed. {_summary(frame, selection.left_out_columns)} "
            "DDC needs measurements that vary from row to row: add rows or such columns."
        )
    selection = grouped(selection, None, refined)
    if not selection.groups:
        raise InputError(
            f'No group of "{knowledge.by}" can be analysed: each needs {FEWEST_GROUP_ROWS} rows '
            "with values that vary. Group by a column with fewer different values."
        )
    return (
        with_categories(
            selection, find_categories(frame, selection.rows, _may_be_categories(selection))
        )
        if refined
        else selection
    )


def _may_be_categories(selection: Selection) -> list[int]:
    table = selection.table
    return [
        column
        for column, why in selection.left_out_columns.items()
        if why not in (_IGNORED, GROUPING) and not (table and table.roles[column].name == IGNORED)
    ]


def with_categories(selection: Selection, categories: list[Category]) -> Selection:
    reasons = selection.left_out_columns | {each.column: _CATEGORY for each in categories}
    return replace(selection, categories=tuple(categories), left_out_columns=reasons)


def without_codes(selection: Selection, codes: Mapping[int, Sequence[float]]) -> Selection:
    cells = {}
    for j, column in enumerate(selection.columns.tolist()):
        own = selection.values[j]
        for i in np.flatnonzero(np.isin(own, codes[column])) if column in codes else ():
            cells[int(selection.rows[i]), column], own[i] = float(own[i]), np.nan
    return replace(selection, found_codes=codes, coded=cells)


def _unusable_columns(
    frame: pd.DataFrame, table: Table | None, knowledge: Knowledge
) -> dict[int, str]:
    reasons = {
        j: NOT_NUMERIC
        for j, dtype in enumerate(frame.dtypes.tolist())
        if dtype.kind not in "fiu" and not is_numeric(frame.iloc[:, j])
    }
    reasons |= table.left_out_columns if table else {}
    for name in knowledge.ignore:
        reasons.update(dict.fromkeys(positions_of(name, frame, "ignore"), _IGNORED))
    if knowledge.by is not None:
        reasons[positions_of(knowledge.by, frame, "by")[0]] = GROUPING
    return reasons


def candidates_of(
    frame: pd.DataFrame,
    table: Table | None,
    knowledge: Knowledge,
    columns: list[int],
    reasons: dict[int, str],
    corrections: Corrections,
) -> Selection:
    """All that may be analysed, before screening."""
    left_out_rows = dict.fromkeys(corrections.dropped_rows, _DROPPED)
    left_out_rows |= table.left_out_rows if table else {}
    rows = np.delete(np.arange(len(frame)), list(left_out_rows))
    values = numbers_of(frame, rows, columns)
    infinite = np.isinf(values)
    values[infinite] = np.nan
    place = {position: j for j, position in enumerate(columns)}
    for name, codes in knowledge.missing_codes.items():
        for j in (place[p] for p in positions_of(name, frame, "missing_codes") if p in place):
            values[j, np.isin(values[j], codes)] = np.nan
    ranges: dict[int, Range] = {}
    out_of_range: dict[Cell, float] = {}
    for name, (low, high) in knowledge.ranges.items():
        for position in (p for p in positions_of(name, frame, "ranges") if p in place):
            ranges[position], own = (low, high), values[place[position]]
            outside = np.flatnonzero((own < low) | (own > high))
            out_of_range |= {(int(rows[i]), position): float(own[i]) for i in outside}
            own[outside] = np.nan
    return Selection(
        frame=frame,
        table=table,
        knowledge=knowledge,
        rows=rows,
        columns=np.array(columns, dtype=np.int64),
        values=values,
        groups=[],
        left_out_rows=left_out_rows,
        left_out_columns=reasons,
        ranges=ranges,
        out_of_range=out_of_range,
        stray_text={
            cell: text
            for cell, text in (table.stray_text if table else {}).items()
            if cell[1] in place and cell not in corrections.values and cell[0] not in left_out_rows
        },
        infinite=sorted((int(rows[i]), columns[j]) for j, i in np.argwhere(infinite)),
    )


def narrowed(selection: Selection, screening: Screening) -> Selection:
    rows = {int(selection.rows[i]): why for i, why in screening.dropped_rows.items()}
    columns = {int(selection.columns[j]): why for j, why in screening.dropped_columns.items()}
    return replace(
        selection,
        rows=selection.rows[screening.rows],
        columns=selection.columns[screening.columns],
        values=np.ascontiguousarray(screening.kept(selection.values)),
        left_out_rows=dict(sorted((selection.left_out_rows | rows).items())),
        left_out_columns=dict(sorted((selection.left_out_columns | columns).items())),
    )


def grouped(
    selection: Selection, known: Mapping[str | None, Integers] | None, keep_tied: bool
) -> Selection:
    columns, rows = map(np.arange, selection.values.shape)
    if (by := selection.knowledge.by) is None:
        return replace(selection, groups=[Group(None, rows, columns)])
    labels = selection.frame.iloc[selection.rows, positions_of(by, selection.frame, "by")[0]]
    names = group_names(labels)
    groups, reasons = split_into_groups(selection.values, names, known, keep_tied)
    absent = set(names) - {group.name for group in groups} - {""}
    kept = narrowed(selection, Screening(np.delete(rows, list(reasons)), columns, reasons))
    return replace(kept, groups=groups, groups_left_out=tuple(sorted(absent)))


def _summary(frame: pd.DataFrame, reasons: dict[int, str]) -> str:
    groups: dict[str, list[Hashable]] = {}
    for position, reason in reasons.items():
        groups.setdefault(reason, []).append(frame.columns[position])
    return " ".join(f"{listing(names, 4)}: {reason}." for reason, names in groups.items())
