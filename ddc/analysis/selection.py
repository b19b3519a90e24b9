"""Which cells of the input are analysed, and why the rest are not."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ddc.analysis.items import ItemValues
from ddc.analysis.prepare.advice import Advice, advise
from ddc.analysis.prepare.groups import (
    FEWEST_GROUP_ROWS,
    Category,
    Group,
    find_categories,
    group_names,
    split_into_groups,
)
from ddc.analysis.prepare.profiles import Profile
from ddc.analysis.prepare.screening import (
    FEWEST_ROWS,
    MOSTLY_MISSING,
    NOTHING_LEFT,
    Screening,
    most_identical_rows,
    screen,
    screen_lightly,
    screen_new_rows,
)
from ddc.arrays import Floats, Integers, Mask
from ddc.errors import InputError, listing
from ddc.findings import Dataset
from ddc.findings.inputs import numbers_of, positions_of
from ddc.methods.method import Method
from ddc.methods.special_values import special_values
from ddc.wording import count
from ddc.workbook import Cell

NOT_IN_MODEL = "the model was not fitted on it"
DERIVED = "formulas compute it from other cells, so an error shows in those"


class LeftOut(NamedTuple):
    """A row or column that is not analysed, and why."""

    kind: Literal["column", "row"]
    position: int
    reason: str


@dataclass(frozen=True, eq=False)
class Selection:
    """The analysed part of a dataset. Rows and columns are positions in its frame."""

    dataset: Dataset
    rows: Integers
    columns: Integers
    values: Floats  # columns × rows; NaN also for codes, values out of range and `unjudged` cells
    left_out_rows: dict[int, str]
    left_out_columns: dict[int, str]
    infinite: list[Cell]
    groups: list[Group] = field(default_factory=list)
    groups_left_out: tuple[str, ...] = ()
    fitted_profile: Profile | None = None  # for new rows: of the table that was fitted
    categories: tuple[Category, ...] = ()
    found_codes: Mapping[int, Sequence[float]] = field(default_factory=dict)  # by column
    coded: dict[Cell, float] = field(default_factory=dict)  # the cells that hold those
    copies: int = 0  # the number of identical rows, if they are enough to mislead the method
    # By column, the frequent values that may be real or missing. They are not fitted or flagged.
    sentinels: Mapping[int, list[float]] = field(default_factory=dict)
    # Columns × rows: the results of equations in the rows that have a wrong input.
    set_aside: Mask | None = None
    notes_on_time: Sequence[str] = ()  # for new rows: where a history is not used
    why_empty: str = "There are no numbers to compare."  # if it has no columns
    pooled_tables: int = 0  # how many tables the model was fitted to, if this is one of them
    items: ItemValues | None = None  # if the other tables of its kind list the same items
    refusal: str = ""  # the error to raise if it is empty and no other check applies either

    @property
    def frame(self) -> pd.DataFrame:
        """The dataset's frame, with all its rows and columns."""
        return self.dataset.frame

    @cached_property
    def codes(self) -> Integers:
        """The level of each category in each analysed row, or -1."""
        codes = [category.codes[self.rows] for category in self.categories]
        return np.array(codes, dtype=np.int64).reshape(len(codes), len(self.rows))

    @cached_property
    def names(self) -> list[Hashable]:
        """The name of each analysed column."""
        return list(self.frame.columns[self.columns])

    @cached_property
    def advice(self) -> list[Advice]:
        """The shape and the suggested transform of each analysed column."""
        return advise(self.values)

    @cached_property
    def analysed_row(self) -> Integers:
        """For each row of the frame, its index among the analysed ones, or -1."""
        return pd.Index(self.rows).get_indexer(pd.RangeIndex(len(self.frame)))

    @cached_property
    def analysed_column(self) -> Integers:
        """For each column of the frame, its index among the analysed ones, or -1."""
        return pd.Index(self.columns).get_indexer(pd.RangeIndex(self.frame.shape[1]))

    @cached_property
    def group_of(self) -> Integers:
        """For each analysed row, its index in `groups`."""
        indices = np.zeros(len(self.rows), dtype=np.int64)
        for g, group in enumerate(self.groups):
            indices[group.rows] = g
        return indices

    @cached_property
    def unjudged(self) -> Mask:
        """Columns × rows: the cells that only follow from others. They are not missing."""
        derived = self.dataset.derived.at(self.rows, self.columns[:, None])
        return derived if self.set_aside is None else derived | self.set_aside

    def why_not_analysed(self, row: int, column: int) -> str | None:
        """Return a sentence on why a cell is not analysed, or None if it is."""
        if self.dataset.derived.at(row, column):
            return "A formula computes it from other cells, so an error shows in those."
        if column in self.left_out_columns:
            return f"Its column is not analysed: {self.left_out_columns[column]}."
        if row in self.left_out_rows:
            return f"Its row is not analysed: {self.left_out_rows[row]}."
        group = self.groups[self.group_of[self.analysed_row[row]]]
        j = int(self.analysed_column[column])
        if self.set_aside is not None and self.set_aside[j, self.analysed_row[row]]:
            return "It seems computed from a doubtful cell of its row, and is as right as that one."
        if j in group.columns:
            return None
        why = group.dropped_columns.get(j, NOT_IN_MODEL)
        return f"Its column is not analysed in this row's group: {why}."

    @property
    def left_out(self) -> list[LeftOut]:
        """Every column and row that is not analysed, with its reason."""
        columns = list(self.left_out_columns.items())
        for group in self.groups:
            for j, why in group.dropped_columns.items():
                columns.append((int(self.columns[j]), f'in the group "{group.name}", {why}'))
        return [
            *(LeftOut(kind="column", position=j, reason=why) for j, why in columns),
            *(LeftOut(kind="row", position=i, reason=why) for i, why in self.left_out_rows.items()),
        ]

    @property
    def notes(self) -> list[str]:
        """Sentences on infinite values, groups left out, the history, and identical rows."""
        notes = []
        if self.infinite:
            row, column = self.infinite[0]
            where = f'row "{self.dataset.row_labels[row]}", column "{self.frame.columns[column]}"'
            size = len(self.infinite)
            if size == 1:
                notes.append(f"The infinite value in {where} counts as missing.")
            else:
                notes.append(f"{size:,} infinite values count as missing, first in {where}.")
        if names := self.groups_left_out:
            notes.append(
                f"Not analysed: {count(len(names), 'group')} ({listing(names)}). A group needs "
                f"{FEWEST_GROUP_ROWS} rows when the model is fitted, and values that vary."
            )
        notes += self.notes_on_time
        if self.copies:
            notes.append(self.note_on_copies)
        return notes

    @property
    def note_on_copies(self) -> str:
        """A warning that many rows are identical, or "" if they are not."""
        if not self.copies:
            return ""
        return (
            f"{self.copies:,} of {len(self.rows):,} rows hold the same numbers, so ordinary cells "
            "get flagged. Drop the copies, or use the refined method."
        )


def _empty_selection(
    whole: Selection, reasons: dict[int, str], why_empty: str, refusal: str
) -> Selection:
    return replace(
        whole,
        columns=whole.columns[:0],
        values=whole.values[:0],
        left_out_columns=dict(sorted((whole.left_out_columns | reasons).items())),
        why_empty=why_empty,
        refusal=refusal,
    )


def select(dataset: Dataset, method: Method, fewest_rows: int = FEWEST_ROWS) -> Selection:
    """Choose the cells that a method is fitted to. There may be none, as in a table of labels."""
    whole = _unscreened(dataset)
    if len(whole.rows) < fewest_rows:
        return _empty_selection(
            whole,
            reasons=dict.fromkeys(dataset.measurements, "the table has too few rows"),
            why_empty=f"With only {count(len(whole.rows), 'row')}, numbers cannot be compared.",
            refusal=f"The table has too few rows: {len(whole.rows)}. Each row is compared with the "
            f"others, which needs at least {FEWEST_ROWS}, and works well from about 20. Add rows.",
        )
    if not dataset.measurements:
        return _empty_selection(
            whole,
            reasons={},
            why_empty=whole.why_empty,
            refusal=f"No numeric column is left to analyse. {_why_columns_left_out(whole)} "
            "If there should be one, check that the right sheet and header row were read, and "
            "that measurements are plain numbers.",
        )
    whole = _without_derived_columns(_without_derived_cells(whole))
    if not len(whole.columns):
        # No refusal: the table is not at fault, and its formulas can still be checked.
        why_empty = "Formulas compute all its numbers from other cells, so an error shows in those."
        return _empty_selection(whole, reasons={}, why_empty=why_empty, refusal="")
    if method.finds_codes:
        positions = whole.columns.tolist()
        codes, sentinels = (
            {j: values for j, values in zip(positions, found, strict=True) if values}
            for found in special_values(whole.values)
        )
        for j in codes.keys() & dataset.without_codes:
            sentinels[j] = sorted([*sentinels.get(j, ()), *codes.pop(j)])
        whole = replace(_without_codes(whole, codes), sentinels=sentinels)
    if method.takes_every_cell:
        screening = screen_lightly(whole.values, _gaps_in_time(whole) & method.uses_time)
    else:
        screening = screen(whole.values)
    selection = _narrowed(whole, _mentioning_formulas(screening, whole.unjudged))
    if not len(selection.columns):
        return _empty_selection(
            whole,
            reasons=selection.left_out_columns,
            why_empty="None of the numeric columns can be analysed.",
            refusal=f"No numeric column can be analysed. {_why_columns_left_out(selection)} "
            "DDC needs measurements that vary from row to row: add rows or such columns.",
        )
    selection = _grouped(selection, None, method.takes_every_cell)
    if not selection.groups:
        raise InputError(
            f'No group of "{dataset.column_options.by}" can be analysed: each needs '
            f"{FEWEST_GROUP_ROWS} rows with values that vary. Group by a column with fewer "
            "different values."
        )
    if method.misled_by_copies:
        selection = replace(selection, copies=most_identical_rows(selection.values))
    if not method.uses_categories:
        return selection
    times = dataset.keys - {*(dataset.timeline.entity if dataset.timeline else ())}
    candidates = [j for j in selection.left_out_columns if j not in dataset.excluded | times]
    candidates = [j for j in candidates if j not in dataset.derived.columns]
    return with_categories(selection, find_categories(dataset.columns, selection.rows, candidates))


def _without_derived_cells(selection: Selection) -> Selection:
    """Set the derived cells to NaN, in place."""
    if selection.dataset.derived.mask is not None:
        selection.values[selection.unjudged] = np.nan
    return selection


def _without_derived_columns(selection: Selection) -> Selection:
    """Leave out the columns that formulas fill. Their few other cells are held to the formula."""
    is_derived = np.isin(selection.columns, list(selection.dataset.derived.columns))
    if not is_derived.any():
        return selection
    columns, rows = map(np.arange, selection.values.shape)
    screening = Screening(rows=rows, columns=columns)
    screening.drop_columns(is_derived, DERIVED)
    return _narrowed(selection, screening)


def _mentioning_formulas(screening: Screening, derived: Mask) -> Screening:
    """Reword, in place, the reasons for which a screening took derived cells for missing."""
    for reasons, cells in (
        (screening.dropped_columns, derived),
        (screening.dropped_rows, derived.T),
    ):
        for k, why in reasons.items():
            if why in (MOSTLY_MISSING, NOTHING_LEFT) and cells[k].any():
                reasons[k] = DERIVED if cells[k].all() else "too few of its numbers are no formulas"
    return screening


def _gaps_in_time(whole: Selection) -> Mask:
    """The empty rows that have filled ones before and after them, from which they can be filled."""
    timeline = whole.dataset.timeline
    is_empty = np.asarray(np.isnan(whole.values).all(axis=0))
    if not (timeline and timeline.time and is_empty.any()):
        return np.zeros_like(is_empty)
    moments = timeline.moments[whole.rows]
    filled = pd.Series(moments).mask(is_empty).groupby(timeline.entities[whole.rows])
    is_between = (filled.transform("min") < moments) & (moments < filled.transform("max"))
    return np.asarray(is_empty & is_between)


def select_for_model(
    dataset: Dataset,
    codes: Mapping[int, Sequence[float]],
    groups: Mapping[str | None, Integers],
    lightly: bool,
) -> Selection:
    """Choose the new rows that a model with these missing codes and groups can check."""
    whole = _without_codes(_unscreened(dataset), codes)
    if not groups:
        return whole
    selection = _grouped(_narrowed(whole, screen_new_rows(whole.values, lightly)), groups, lightly)
    # Only now, so that a row's inputs are checked however many of its cells are derived.
    return _without_derived_cells(selection)


def _unscreened(dataset: Dataset) -> Selection:
    """All measurements, with NaN for infinities, missing codes and values out of range."""
    rows = dataset.rows
    columns = np.array(dataset.measurements, dtype=np.int64)
    values = numbers_of(dataset.frame, rows, dataset.measurements)
    if dataset.infinities:
        values[np.isinf(values)] = np.nan
    by_column = dict(zip(dataset.measurements, values, strict=True))
    for column, codes in dataset.missing_codes.items():
        by_column[column][np.isin(by_column[column], codes)] = np.nan
    for row, column in dataset.out_of_range:
        if column in by_column:
            by_column[column][rows.searchsorted(row)] = np.nan
    return Selection(
        dataset=dataset,
        rows=rows,
        columns=columns,
        values=values,
        left_out_rows=dataset.left_out_rows,
        left_out_columns=dataset.other_columns,
        infinite=[*dataset.infinities],
    )


def with_categories(selection: Selection, categories: list[Category]) -> Selection:
    """Return the selection with these columns as its categories. A derived cell has no level."""
    derived = selection.dataset.derived
    categories = [
        category._replace(codes=np.where(derived.in_column(category.column), -1, category.codes))
        for category in categories
    ]
    used = {category.column: "it is used and checked as a category" for category in categories}
    keys = selection.dataset.keys
    reasons = selection.left_out_columns | {j: why for j, why in used.items() if j not in keys}
    return replace(selection, categories=tuple(categories), left_out_columns=reasons)


def without_columns(selection: Selection, columns: Sequence[int]) -> Selection:
    """Return a grouped selection without these columns of the frame, and with all its rows."""
    is_kept = ~np.isin(selection.columns, columns)
    indices = np.cumsum(is_kept) - 1
    groups = [
        Group(
            name=group.name, rows=group.rows, columns=indices[group.columns[is_kept[group.columns]]]
        )
        for group in selection.groups
    ]
    return replace(
        selection,
        columns=selection.columns[is_kept],
        values=selection.values[is_kept],
        groups=groups,
    )


def with_empty_columns(selection: Selection, columns: Sequence[int]) -> Selection:
    """Return the selection with NaN in these columns of the frame, which a model still needs."""
    is_emptied = np.isin(selection.columns, columns)[:, None]
    return replace(selection, values=np.where(is_emptied, np.nan, selection.values))


def _without_codes(selection: Selection, codes: Mapping[int, Sequence[float]]) -> Selection:
    """Set these missing codes to NaN, in place, and record the cells that held them."""
    cells = {}
    for values, column in zip(selection.values, selection.columns.tolist(), strict=True):
        if column not in codes:
            continue
        for i in np.flatnonzero(np.isin(values, codes[column])):
            cells[Cell(int(selection.rows[i]), column)] = float(values[i])
            values[i] = np.nan
    return replace(selection, found_codes=codes, coded=cells)


def _narrowed(selection: Selection, screening: Screening) -> Selection:
    """Return the selection without the rows and columns that a screening dropped."""
    rows = {int(selection.rows[i]): why for i, why in screening.dropped_rows.items()}
    columns = {int(selection.columns[j]): why for j, why in screening.dropped_columns.items()}
    outside = selection.dataset.out_of_range
    rows = _mentioning_ranges(rows, [cell.row for cell in outside], len(selection.columns))
    columns = _mentioning_ranges(columns, [cell.column for cell in outside], len(selection.rows))
    return replace(
        selection,
        rows=selection.rows[screening.rows],
        columns=selection.columns[screening.columns],
        values=np.ascontiguousarray(screening.kept(selection.values)),
        left_out_rows=dict(sorted((selection.left_out_rows | rows).items())),
        left_out_columns=dict(sorted((selection.left_out_columns | columns).items())),
    )


def _mentioning_ranges(reasons: dict[int, str], outside: list[int], cells: int) -> dict[int, str]:
    """Reword "mostly missing" where the screening counted values out of range as missing."""
    reworded = dict(reasons)
    for position, times in Counter(outside).items():
        if reasons.get(position) == MOSTLY_MISSING:
            state = "outside the valid range"
            if 2 * times <= cells:
                state += ", or missing"
            reworded[position] = f"more than half of its cells are {state}"
    return reworded


def _grouped(
    selection: Selection, model_columns: Mapping[str | None, Integers] | None, lightly: bool
) -> Selection:
    """Split a selection into its groups. For new rows, pass the model's columns by group."""
    columns, rows = map(np.arange, selection.values.shape)
    if (by := selection.dataset.column_options.by) is None:
        return replace(selection, groups=[Group(name=None, rows=rows, columns=columns)])
    grouping = selection.dataset.column(positions_of(by, selection.frame, "by")[0])
    names = group_names(grouping)[selection.rows]
    groups, reasons = split_into_groups(selection.values, names, model_columns, lightly)
    absent = set(names) - {group.name for group in groups} - {""}
    kept = _narrowed(
        selection,
        Screening(rows=np.delete(rows, list(reasons)), columns=columns, dropped_rows=reasons),
    )
    outside = selection.dataset.out_of_range
    for group in groups:
        if not (outside and group.dropped_columns):
            continue
        members = set(kept.rows[group.rows].tolist())
        columns_outside = [
            int(kept.analysed_column[column]) for row, column in outside if row in members
        ]
        group.dropped_columns.update(
            _mentioning_ranges(group.dropped_columns, columns_outside, len(members))
        )
    return replace(kept, groups=groups, groups_left_out=tuple(sorted(absent)))


def _why_columns_left_out(selection: Selection) -> str:
    names_by_reason: dict[str, list[Hashable]] = {}
    for position, reason in selection.left_out_columns.items():
        names_by_reason.setdefault(reason, []).append(selection.frame.columns[position])
    return " ".join(f"{listing(names, 4)}: {reason}." for reason, names in names_by_reason.items())
