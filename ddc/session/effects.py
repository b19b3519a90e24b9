"""What a column's role, valid range and codes for missing do, or why they do nothing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.errors import InputError, listing
from ddc.findings import Corrections, Dataset
from ddc.findings.dataset import GROUPING
from ddc.methods.registry import METHODS
from ddc.project.timing import ENTITY, TIME, shown_roles
from ddc.session.session import Session
from ddc.wording import count, joined
from ddc.workbook import Table, as_typed
from ddc.workbook.options import LABEL, MEASUREMENT, PROTECTED


class Effect(NamedTuple):
    """A message about what an edit did."""

    text: str
    is_idle: bool = False  # all or part of it changes nothing


@dataclass(frozen=True)
class Effects:
    """Works out the effect of a choice about a column, from the analysis that it leads to."""

    table: Table
    dataset: Dataset
    reasons: dict[int, str]  # why a column is not analysed as numbers
    finds_codes: bool

    @classmethod
    def of(cls, session: Session) -> "Effects":
        """Prepare to describe effects on the session's table, even one that cannot be analysed."""
        project = session.project
        try:
            selection = session.selection
            dataset = selection.dataset
            reasons = selection.left_out_columns
        except InputError:
            dataset = Dataset.of(project.table, project.column_options, Corrections())
            reasons = dataset.other_columns
        return cls(
            table=project.table,
            dataset=dataset,
            reasons=reasons,
            finds_codes=METHODS[project.settings.method].finds_codes,
        )

    def of_range(self, column: int) -> Effect:
        """Say what a column's valid range flags, or why it flags nothing."""
        dataset = self.dataset
        name = self.table.names[column]
        if column not in dataset.ranges:
            return self._no_measurement(column, "A valid range")
        low, high = dataset.ranges[column]
        ends = {"from": low, "up to": high}.items()
        limits = (f"{word} {self._typed(column, end)}" for word, end in ends if np.isfinite(end))
        message = f'"{name}" is valid {" ".join(limits)}.'
        values = self._values(column)
        if outside := sum(cell.column == column for cell in dataset.out_of_range):
            message += f" Outside that: {count(outside, 'value')}."
            return Effect(message + self._note_if_not_analysed(column))
        if not values.size:
            why = "the column holds no numbers"
        elif values.min() < low or values.max() > high:
            why = "only codes for missing lie outside it"
        else:
            lowest, highest = (self._typed(column, end) for end in (values.min(), values.max()))
            why = f"no value lies outside it. They run from {lowest} to {highest}"
        return Effect(f"{message} That flags nothing, as {why}.", is_idle=True)

    def of_codes(self, column: int, had_codes: bool = False) -> Effect:
        """Say how many cells hold a column's codes for missing, and which codes none holds."""
        name = self.table.names[column]
        if column not in self.dataset.missing_codes:
            return self._no_measurement(column, "A code for missing")
        codes = self.dataset.missing_codes[column]
        values = self._values(column)
        if not codes:
            message = f'All values of "{name}" count as real.'
            if self.finds_codes or had_codes:
                return Effect(message)
            return Effect(
                f"{message} They did before: only the refined method looks for codes.", is_idle=True
            )
        listed = "; ".join(self._typed(column, code) for code in codes)
        message = f'"{name}" has {count(len(codes), "code")} for missing: {listed}.'
        if found := int(np.isin(values, codes).sum()):
            message += f" Found in {count(found, 'cell')}."
        if absent := [self._typed(column, code) for code in codes if code not in values]:
            nothing = "that code makes" if len(absent) == 1 else "those codes make"
            message += f" No cell holds {' or '.join(absent)}, so {nothing} no value missing."
        return Effect(
            message + self._note_if_not_analysed(column),
            is_idle=bool(absent) or column in self.reasons,
        )

    def of_role(self, column: int, asked: str) -> Effect | None:
        """Say why a role was refused or has no effect. Returns None if it works as asked."""
        table = self.table
        name = self.table.names[column]
        if (taken := shown_roles(table)[column]) != asked:
            message = f'"{name}" keeps the role {taken}: {self._why_kept(column, taken, asked)}.'
            return Effect(message, is_idle=True)
        if asked in (TIME, ENTITY):
            return self._of_time_or_entity(column, asked)
        if asked not in (MEASUREMENT, PROTECTED) or column not in self.reasons:
            return None
        state = "still not analysed" if asked == MEASUREMENT else "never changed, but not analysed"
        why = self.reasons[column]
        if why == GROUPING:
            why += '. Choose "No groups" first'
        elif np.isnan(table.numbers.values[column]).all():
            why = "it holds no numbers"
        message = f'"{name}" is {state}: {why}.'
        if texts := sum(cell.column == column for cell in self.dataset.stray_text):
            message += f" Its text in {count(texts, 'cell')} is now flagged. As a label it is not."
        return Effect(message, is_idle=True)

    def without_effect(self) -> str:
        """Name the columns whose range or codes are ignored, because they are no measurements."""
        dataset = self.dataset
        options = self.dataset.column_options
        kinds = {
            "valid range": (options.ranges, {*dataset.ranges}),
            "codes": (options.missing_codes, {*dataset.missing_codes}),
        }
        parts = []
        for kind, (given, used) in kinds.items():
            if unused := [name for name in given if self.table.positions[str(name)] not in used]:
                parts.append(f"the {kind} of {listing(unused, 4)}")
        return f"Without effect, as only measurements have them: {joined(parts)}." if parts else ""

    def not_for_text(self, column: int) -> str:
        """Why a column of labels or dates refuses what was typed as its range or codes."""
        message = f'Ranges and codes are for numbers, and "{self.table.names[column]}" holds '
        if self.dataset.column(column).dates():
            return f"{message}dates. To limit those, type a rule on the Review page."
        return f"{message}none. To list its valid labels, type a rule on the Review page."

    def _no_measurement(self, column: int, what: str) -> Effect:
        name = self.table.names[column]
        why = self.dataset.other_columns[column]
        return Effect(
            f'{what} has no effect on "{name}", which is no measurement: {why}.', is_idle=True
        )

    def _note_if_not_analysed(self, column: int) -> str:
        why = self.reasons.get(column) if column not in self.dataset.keys else None
        return f" The column is not analysed: {why}." if why else ""

    def _why_kept(self, column: int, taken: str, asked: str) -> str:
        if taken in (TIME, ENTITY) and asked == LABEL:
            return f'a label can be the {taken} too. Change that under "Time and entity"'
        if taken == TIME:
            return 'it tells or repeats the time. Choose another under "Time and entity"'
        if column == self.table.label_column and asked in (MEASUREMENT, PROTECTED):
            return "it names the rows. Choose another column for that first"
        return f'it does not fit as the {asked}. Choose both columns under "Time and entity"'

    def _of_time_or_entity(self, column: int, role: str) -> Effect | None:
        timeline = self.table.timeline
        name = self.table.names[column]
        if not timeline or role != ENTITY:
            return None
        rows = np.bincount(timeline.entities[timeline.order])
        if np.count_nonzero(rows) > 1 and rows.max() > 1:
            return None
        why = "each row has its own" if rows.max(initial=0) <= 1 else "all rows have the same"
        return Effect(f'"{name}" as the entity forms no series to compare: {why}.', is_idle=True)

    def _values(self, column: int) -> Floats:
        values = self.dataset.frame.iloc[:, column].to_numpy(np.float64)[self.dataset.rows]
        return np.asarray(values[np.isfinite(values)])

    def _typed(self, column: int, value: float) -> str:
        return as_typed(self.table, column, value)
