"""Which cells of the input are analysed, and why the rest are not."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.prepare.advice import Advice, advise
from ddc.checks.numeric.prepare.categories import Category
from ddc.checks.numeric.prepare.groups import FEWEST_GROUP_ROWS, Group
from ddc.checks.numeric.prepare.profiles import Profile
from ddc.errors import listing
from ddc.findings.inputs import Cell
from ddc.findings.knowledge import Knowledge, Range
from ddc.tables.table import Table
from ddc.wording import count

NOT_NUMERIC = "it does not hold numbers"
NOT_IN_MODEL = "the model was not fitted on it"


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
    fitted_profile: Profile | None = None  # for new rows: of the table that was fitted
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
        why = group.dropped_columns.get(j, NOT_IN_MODEL)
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
