"""Which cells of the input are analysed, and why the rest are not."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.analysis.categories import Category, coded, find_categories
from ddc.analysis.groups import FEWEST_GROUP_ROWS, Group, group_names, split_into_groups
from ddc.analysis.inputs import (
    Cell,
    Data,
    frame_and_table,
    is_numeric,
    match_columns,
    numbers_of,
    positions_of,
)
from ddc.analysis.knowledge import Corrections, Knowledge, Range
from ddc.compiled import Floats, Integers
from ddc.errors import InputError, listing
from ddc.prepare.advice import Advice, advise
from ddc.prepare.screening import FEWEST_ROWS, Screening, screen, screen_new_rows
from ddc.prepare.values import missing_codes_in, rounding_steps
from ddc.tables.options import IGNORED
from ddc.tables.table import Table
from ddc.wording import count

NOT_NUMERIC = "it does not hold numbers"
_IGNORED = "you left it out"
_GROUPING = "it defines the groups"
_NOT_IN_MODEL = "the model was not fitted on it"
_CATEGORY = "it is used and checked as a category"
_DROPPED = "you dropped it"


@dataclass(frozen=True, eq=False)
class Selection:
    """The analysed part of a frame. Rows and columns are positions in that frame."""

    frame: pd.DataFrame
    table: Table | None
    knowledge: Knowledge
    rows: Integers
    columns: Integers
    values: Floats  # columns × rows; NaN also for codes and values out of range
    groups: list[Group]
    left_out_rows: dict[int, str]
    left_out_columns: dict[int, str]
    ranges: dict[int, Range]
    out_of_range: dict[Cell, float]
    stray_text: dict[Cell, str]
    infinite: list[Cell]
    groups_left_out: tuple[str, ...] = ()
    # Only for the refined method:
    categories: tuple[Category, ...] = ()
    found_codes: Mapping[int, Sequence[float]] = field(default_factory=dict)  # by column
    coded: Mapping[Cell, float] = field(default_factory=dict)  # the cells that hold those

    @cached_property
    def codes(self) -> Integers:
        """Categories × analysed rows."""
        codes = [category.codes[self.rows] for category in self.categories]
        return np.array(codes, dtype=np.int64).reshape(len(codes), len(self.rows))

    @cached_property
    def known_wrong(self) -> dict[Cell, float]:
        """Values that were kept from the fit, and are findings whatever it says."""
        return {**self.coded, **self.out_of_range}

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

    @cached_property
    def places(self) -> tuple[Integers, Integers]:
        """For each row and each column of the frame, its place among the analysed ones, or -1."""
        down, across = np.full(len(self.frame), -1), np.full(self.frame.shape[1], -1)
        down[self.rows], across[self.columns] = np.arange(len(self.rows)), range(len(self.columns))
        return down, across

    @cached_property
    def group_of(self) -> Integers:
        """For each analysed row, its place in `groups`."""
        places = np.zeros(len(self.rows), dtype=np.int64)
        for place, group in enumerate(self.groups):
            places[group.rows] = place
        return places

    def why_not_analysed(self, row: int, column: int) -> str | None:
        if column in self.left_out_columns:
            return f"Its column is not analysed: {self.left_out_columns[column]}."
        if row in self.left_out_rows:
            return f"Its row is not analysed: {self.left_out_rows[row]}."
        group = self.groups[self.group_of[self.places[0][row]]]
        if (j := int(self.places[1][column])) in group.columns:
            return None
        why = group.dropped_columns.get(j, _NOT_IN_MODEL)
        return f"Its column is not analysed in this row's group: {why}."

    @property
    def left_out(self) -> list[tuple[str, int, str]]:
        """Kind, position and reason."""
        in_groups = [
            (int(self.columns[j]), f'in the group "{group.name}", {why}')
            for group in self.groups
            for j, why in group.dropped_columns.items()
        ]
        return [
            *(("column", j, why) for j, why in [*self.left_out_columns.items(), *in_groups]),
            *(("row", i, why) for i, why in self.left_out_rows.items()),
        ]

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.infinite:
            row, column = self.infinite[0]
            where = f'row "{self.row_labels[row]}", column "{self.frame.columns[column]}"'
            notes.append(
                f"The infinite value in {where} counts as missing."
                if len(self.infinite) == 1
                else f"{len(self.infinite):,} infinite values count as missing, first in {where}."
            )
        if names := self.groups_left_out:
            notes.append(
                f"Not analysed: {count(len(names), 'group')} ({listing(names)}). A group needs "
                f"{FEWEST_GROUP_ROWS} rows when the model is fitted, and values that vary."
            )
        return notes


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
    whole = _candidates(frame, table, knowledge, candidates, reasons, corrections)
    if len(whole.rows) < FEWEST_ROWS:
        raise InputError(
            f"The table has too few rows: {len(whole.rows)}. DDC compares each row with the "
            f"others, so it needs at least {FEWEST_ROWS}, and works well from about 20. Add rows."
        )
    if not candidates:
        raise InputError(
            f"No numeric column is left to analyse. {_summary(frame, reasons)} Check that the "
            "right sheet and header row were read, and that measurements are plain numbers."
        )
    if refined:
        steps = rounding_steps(whole.values)
        found = zip(candidates, map(missing_codes_in, whole.values, steps), strict=True)
        whole = _without_codes(whole, {column: codes for column, codes in found if codes})
    selection = _narrowed(whole, screen(whole.values, keep_tied=refined))
    if not len(selection.columns):
        raise InputError(
            f"No numeric column can be analysed. {_summary(frame, selection.left_out_columns)} "
            "DDC needs measurements that vary from row to row: add rows or such columns."
        )
    selection = _grouped(selection, None, refined)
    if not selection.groups:
        raise InputError(
            f'No group of "{knowledge.by}" can be analysed: each needs {FEWEST_GROUP_ROWS} rows '
            "with values that vary. Group by a column with fewer different values."
        )
    return (
        _with_categories(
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
        if why not in (_IGNORED, _GROUPING) and not (table and table.roles[column].name == IGNORED)
    ]


def _with_categories(selection: Selection, categories: list[Category]) -> Selection:
    reasons = selection.left_out_columns | {each.column: _CATEGORY for each in categories}
    return replace(selection, categories=tuple(categories), left_out_columns=reasons)


def _without_codes(selection: Selection, codes: Mapping[int, Sequence[float]]) -> Selection:
    cells = {}
    for j, column in enumerate(selection.columns.tolist()):
        own = selection.values[j]
        for i in np.flatnonzero(np.isin(own, codes[column])) if column in codes else ():
            cells[int(selection.rows[i]), column], own[i] = float(own[i]), np.nan
    return replace(selection, found_codes=codes, coded=cells)


def select_new_rows(
    data: Data,
    names: Sequence[Hashable],
    knowledge: Knowledge,
    group_columns: Mapping[str | None, Integers],
    levels: Sequence[tuple[str, list[str]]],
    found_codes: Mapping[str, Sequence[float]],
) -> Selection:
    """Pick a fitted model's columns from new rows, by name and in the model's order."""
    frame, table = frame_and_table(data)
    if isinstance(data, np.ndarray) and frame.shape[1] == len(names):
        frame.columns = pd.Index(names)
    candidates = match_columns(frame, names)
    if table is not None:
        # A few new rows can look like keys or be blank, so the model decides what is a number.
        table = table.with_measurements(candidates)
        frame = table.frame
    cells = {frame.columns[j]: frame.iloc[:, j] for j in candidates}
    if texts := [name for name, own in cells.items() if not is_numeric(own) and own.notna().any()]:
        raise InputError(
            f"The model expects numbers in {listing(texts)}, but the new rows hold text there. "
            "Convert it to numbers, or read the file with ddc.read_table."
        )
    own = {str(name): name for name in cells}
    knowledge = Knowledge(
        by=None if knowledge.by is None else frame.columns[match_columns(frame, [knowledge.by])[0]],
        ranges={own[str(n)]: ends for n, ends in knowledge.ranges.items() if n in own},
        missing_codes={own[str(n)]: c for n, c in knowledge.missing_codes.items() if n in own},
    )
    reasons = dict.fromkeys(set(range(frame.shape[1])) - set(candidates), _NOT_IN_MODEL)
    whole = _candidates(frame, table, knowledge, candidates, reasons, Corrections())
    places = dict(zip(map(str, names), candidates, strict=True))
    whole = _without_codes(whole, {places[n]: c for n, c in found_codes.items() if n in places})
    selection = _grouped(_narrowed(whole, screen_new_rows(whole.values)), group_columns, False)
    columns = match_columns(frame, [name for name, _ in levels])
    categories = [
        coded(j, frame.iloc[:, j], own) for j, (_, own) in zip(columns, levels, strict=True)
    ]
    return _with_categories(selection, categories)


def _unusable_columns(
    frame: pd.DataFrame, table: Table | None, knowledge: Knowledge
) -> dict[int, str]:
    reasons = {
        j: NOT_NUMERIC
        for j, dtype in enumerate(frame.dtypes)
        if dtype.kind not in "fiu" and not is_numeric(frame.iloc[:, j])
    }
    reasons |= table.left_out_columns if table else {}
    for name in knowledge.ignore:
        reasons.update(dict.fromkeys(positions_of(name, frame, "ignore"), _IGNORED))
    if knowledge.by is not None:
        reasons[positions_of(knowledge.by, frame, "by")[0]] = _GROUPING
    return reasons


def _candidates(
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


def _narrowed(selection: Selection, screening: Screening) -> Selection:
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


def _grouped(
    selection: Selection, known: Mapping[str | None, Integers] | None, keep_tied: bool
) -> Selection:
    columns, rows = map(np.arange, selection.values.shape)
    if (by := selection.knowledge.by) is None:
        return replace(selection, groups=[Group(None, rows, columns)])
    labels = selection.frame.iloc[selection.rows, positions_of(by, selection.frame, "by")[0]]
    names = group_names(labels)
    groups, reasons = split_into_groups(selection.values, names, known, keep_tied)
    absent = set(names) - {group.name for group in groups} - {""}
    narrowed = _narrowed(selection, Screening(np.delete(rows, list(reasons)), columns, reasons))
    return replace(narrowed, groups=groups, groups_left_out=tuple(sorted(absent)))


def _summary(frame: pd.DataFrame, reasons: dict[int, str]) -> str:
    groups: dict[str, list[Hashable]] = {}
    for position, reason in reasons.items():
        groups.setdefault(reason, []).append(frame.columns[position])
    return " ".join(f"{listing(names, 4)}: {reason}." for reason, names in groups.items())
