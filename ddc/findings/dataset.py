"""The input of every check: the table with the analyst's corrections and column options."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.errors import InputError
from ddc.findings.column_options import ColumnOptions, Range
from ddc.findings.corrections import Corrections
from ddc.findings.derived import DerivedCells, find_derived
from ddc.findings.inputs import Data, all_numbers_of, frame_and_table, positions_of
from ddc.workbook import Cell, Meaning, Table, TextKind
from ddc.workbook.column import Column, Columns, non_numeric_columns
from ddc.workbook.layout.left_out.odd_rows import ODD_ROW_REASONS
from ddc.workbook.options import IGNORED, LABEL, MEASUREMENT, Timing
from ddc.workbook.roles import ENTITY, GROUP, TIME, Role
from ddc.workbook.time.search import find_timeline, timeline_as_read
from ddc.workbook.time.timeline import Timeline

GROUPING = "it defines the groups"


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table that is ready to be checked. Rows and columns are positions in `frame`."""

    frame: pd.DataFrame  # with the corrections in it
    table: Table | None  # None for a DataFrame or an array
    column_options: ColumnOptions
    corrections: Corrections
    measurements: list[int]  # the columns to check as numbers
    other_columns: dict[int, str]  # why each of the rest is no measurement
    timeline: Timeline | None = None  # each row's time and entity, unless those are turned off
    is_summary: bool = False  # a few labels with their values, among which words are no fault

    @classmethod
    def of(
        cls,
        data: Data,
        column_options: ColumnOptions,
        corrections: Corrections,
        timing: Timing | None = None,
    ) -> "Dataset":
        """Apply the corrections, and decide which columns are measurements.

        Without a `timing`, a Table keeps the time that it was read with, and a DataFrame has none.
        """
        frame, table = frame_and_table(data)
        if frame.empty:
            raise InputError("The table is empty. Give one with at least one column and some rows.")
        frame = corrections.applied_to(frame)
        left_out_rows = [*corrections.dropped_rows, *(table.left_out_rows if table else ())]
        columns = Columns.of(frame, left_out_rows)
        reasons = {j: role.reason for j, role in enumerate(columns.roles) if not role.analysed}
        ignored = [j for name in column_options.ignore for j in positions_of(name, frame, "ignore")]
        by_analyst = dict.fromkeys(ignored, "you left it out")
        if column_options.by is not None:
            by_analyst[positions_of(column_options.by, frame, "by")[0]] = GROUPING
        if table:
            reasons |= table.left_out_columns
            timeline = table.timeline_by(timing) if timing else table.timeline
            columns = replace(columns, as_read=table.columns)
        else:
            timeline = find_timeline(Columns.of(frame), timing) if timing else None
        if timeline and corrections != Corrections():
            timeline = timeline_as_read(columns, timeline)
        if timeline:
            reasons |= timeline.reasons
        reasons |= by_analyst
        return cls(
            frame=frame,
            table=table,
            column_options=column_options,
            corrections=corrections,
            measurements=[j for j in range(frame.shape[1]) if j not in reasons],
            other_columns=reasons,
            timeline=timeline,
        )

    def column(self, position: int) -> Column:
        """One typed column. If it has no corrections, it shares what its Table has parsed."""
        return self.columns[position]

    @cached_property
    def columns(self) -> Columns:
        """All typed columns, each with its role in this run."""
        return Columns(
            frame=self.frame,
            roles=self.roles,
            left_out_rows=frozenset(self.left_out_rows),
            missing_codes=self.missing_codes,
            as_read=self.table.columns if self.table else None,
        )

    @cached_property
    def names(self) -> list[str]:
        """The name of each column, as text."""
        return [str(name) for name in self.frame.columns]

    @cached_property
    def roles(self) -> list[Role]:
        """The role of each column. The analyst's choice overrides the timeline's."""
        role_names = {
            j: GROUP if why == GROUPING else LABEL for j, why in self.other_columns.items()
        }
        for j in self.keys:
            if self.timeline and role_names[j] == LABEL:
                role_names[j] = ENTITY if j in self.timeline.entity else TIME
        ignored = {*map(str, self.column_options.ignore)}
        role_names |= {j: IGNORED for j, name in enumerate(self.names) if name in ignored}
        if self.table:
            role_names |= {
                j: IGNORED for j, role in enumerate(self.table.roles) if role.name == IGNORED
            }
        texts = set(non_numeric_columns(self.frame, role_names))
        roles = [Role(MEASUREMENT)] * len(self.names)
        for j, name in role_names.items():
            roles[j] = Role(name=name, reason=self.other_columns.get(j, ""), numeric=j not in texts)
        return roles

    def with_role(self, *names: str) -> frozenset[int]:
        """The columns that have one of these roles."""
        return frozenset(j for j, role in enumerate(self.roles) if role.name in names)

    @cached_property
    def ignored(self) -> frozenset[int]:
        """The columns that the analyst left out. No sentence or model holds their values."""
        return self.with_role(IGNORED)

    @cached_property
    def wanted(self) -> list[int]:
        """All columns but those that the analyst left out."""
        return [j for j in range(len(self.names)) if j not in self.ignored]

    @cached_property
    def excluded(self) -> frozenset[int]:
        """The columns that the analyst left out, or groups by."""
        return self.with_role(IGNORED, GROUP)

    @cached_property
    def text_columns(self) -> list[int]:
        """The wanted columns that hold labels, codes or dates."""
        return non_numeric_columns(self.frame, self.wanted)

    @cached_property
    def derived(self) -> DerivedCells:
        """The cells that formulas derive from others. They are no evidence, and get no blame."""
        return find_derived(
            self.table, self.frame, self.corrections, self.measurements, self.ignored
        )

    @cached_property
    def keys(self) -> frozenset[int]:
        """The time and entity columns, even if they are ignored or grouped by."""
        return frozenset(self.timeline.reasons if self.timeline else ()) - {*self.measurements}

    @cached_property
    def left_out_rows(self) -> dict[int, str]:
        """Why each row that is no observation, such as a total, is not checked."""
        dropped = dict.fromkeys(self.corrections.dropped_rows, "you dropped it")
        odd = self.table.left_out_rows if self.table else {}
        return dropped | {row: ODD_ROW_REASONS[kind] for row, kind in odd.items()}

    @cached_property
    def rows(self) -> Integers:
        """The rows to check."""
        return self.columns.rows

    @cached_property
    def row_labels(self) -> list[str]:
        """A label for every row. If labels would show an ignored column, row numbers are used."""
        if self.table is None:
            return [str(label) for label in self.frame.index]
        if self.ignored.intersection(self.naming_columns):
            return self.table.row_places(slice(None))
        return self.table.row_labels

    @property
    def naming_columns(self) -> tuple[int, ...]:
        """The columns that the table's row labels are made of."""
        table = self.table
        if table and table.timeline and table.is_named_by_time:
            return table.timeline.entity + table.timeline.time
        return () if table is None or table.label_column is None else (table.label_column,)

    @cached_property
    def missing_codes(self) -> dict[int, tuple[float, ...]]:
        """The numbers that the analyst says stand for no value, by measurement."""
        return self._by_measurement(self.column_options.missing_codes, "missing_codes")

    @cached_property
    def without_codes(self) -> list[int]:
        """The columns of which the analyst said that every value is real."""
        return [column for column, codes in self.missing_codes.items() if not codes]

    @cached_property
    def ranges(self) -> dict[int, Range]:
        """The valid ranges by column. A year is no measurement, but it can have one."""
        years = {j for j in self.with_role(TIME, ENTITY) if self.roles[j].numeric}
        return self._by_measurement(self.column_options.ranges, "ranges", years)

    @cached_property
    def out_of_range(self) -> dict[Cell, float]:
        """The values outside their valid range. A missing code or an infinity is none of them."""
        found = {}
        for column, (low, high) in self.ranges.items():
            values = self.column(column).observed_numbers
            for row in np.flatnonzero((values < low) | (values > high)).tolist():
                found[Cell(row, column)] = float(values[row])
        return found

    @cached_property
    def stray_text(self) -> dict[Cell, str]:
        """The cells of measurements that hold text or an infinity, and were not corrected."""
        in_file = self.table.stray_text if self.table else {}
        texts = {
            cell: text
            for cell, text in in_file.items()
            if cell.column not in self.other_columns
            and cell.row not in self.left_out_rows
            and cell not in self.corrections.values
            and cell not in self.corrections.results
        }
        if self.is_summary and self.table:
            meanings = self.table.meanings
            texts = {c: text for c, text in texts.items() if meanings[c].kind != TextKind.WORDS}
        return texts | self.infinities

    @cached_property
    def infinities(self) -> dict[Cell, str]:
        """The infinite cells of measurements, row by row, as the file writes them."""
        values = all_numbers_of(self.frame, self.measurements)
        found = {}
        is_infinite = np.isinf(values)
        for j in np.flatnonzero(is_infinite.any(axis=1)):
            column = self.measurements[j]
            rows = self.rows[is_infinite[j, self.rows]]
            texts = self.table.texts(column) if self.table else None
            for row, value in zip(rows.tolist(), values[j, rows].tolist(), strict=True):
                found[Cell(row, column)] = texts[row] if texts else str(value)
        return dict(sorted(found.items()))

    @cached_property
    def meanings(self) -> dict[Cell, Meaning]:
        """What each stray text means: a number, a limit such as <0.4, or neither."""
        meanings = self.table.meanings if self.table else {}
        return {cell: meanings.get(cell, Meaning(TextKind.DAMAGED)) for cell in self.stray_text}

    def _by_measurement(
        self, by_name: Mapping[Hashable, Any], option: str, also: Collection[int] = ()
    ) -> dict[int, Any]:
        """Key an option by column position, keeping only measurements and the `also` columns."""
        frame = self.frame
        found = {j: by_name[name] for name in by_name for j in positions_of(name, frame, option)}
        return {j: value for j, value in found.items() if j not in self.other_columns or j in also}
