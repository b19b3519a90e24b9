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
    """What to tell the analyst about an edit."""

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
        project = session.project
        try:
            selection = session.selection
            dataset, reasons = selection.dataset, selection.left_out_columns
        except InputError:
            dataset = Dataset.of(project.table, project.column_options, Corrections())
            reasons = dataset.other_columns
        return cls(project.table, dataset, reasons, METHODS[project.settings.method].finds_codes)

    def of_range(self, column: int) -> Effect:
        dataset, name = self.dataset, self.table.names[column]
        if column not in dataset.ranges:
            return self._no_measurement(column, "A valid range")
        low, high = dataset.ranges[column]
        ends = {"from": low, "up to": high}.items()
        limits = (f"{word} {self._typed(column, end)}" for word, end in ends if np.isfinite(end))
        message, values = f'"{name}" is valid {" ".join(limits)}.', self._values(column)
        if outside := sum(cell.column == column for cell in dataset.out_of_range):
            return Effect(
                f"{message} Outside that: {count(outside, 'value')}.{self._unused(column)}"
            )
        if not values.size:
            why = "the column holds no numbers"
        elif values.min() < low or values.max() > high:
            why = "only codes for missing lie outside it"
        else:
            lowest, highest = (self._typed(column, end) for end in (values.min(), values.max()))
            why = f"no value lies outside it. They run from {lowest} to {highest}"
        return Effect(f"{message} That flags nothing, as {why}.", True)

    def of_codes(self, column: int, had_codes: bool = False) -> Effect:
        name = self.table.names[column]
        if column not in self.dataset.missing_codes:
            return self._no_measurement(column, "A code for missing")
        codes, values = self.dataset.missing_codes[column], self._values(column)
        if not codes:
            message = f'All values of "{name}" count as real.'
            if self.finds_codes or had_codes:
                return Effect(message)
            return Effect(
                f"{message} They did before: only the refined method looks for codes.", True
            )
        listed = "; ".join(self._typed(column, code) for code in codes)
        message = f'"{name}" has {count(len(codes), "code")} for missing: {listed}.'
        if found := int(np.isin(values, codes).sum()):
            message += f" Found in {count(found, 'cell')}."
        if absent := [self._typed(column, code) for code in codes if code not in values]:
            nothing = "that code makes" if len(absent) == 1 else "those codes make"
            message += f" No cell holds {' or '.join(absent)}, so {nothing} no value missing."
        return Effect(message + self._unused(column), bool(absent) or column in self.reasons)

    def of_role(self, column: int, asked: str) -> Effect | None:
        """Say why a role was refused or has no effect. Returns None if it works as asked."""
        table, name = self.table, self.table.names[column]
        if (taken := shown_roles(table)[column]) != asked:
            message = f'"{name}" keeps the role {taken}: {self._why_kept(column, taken, asked)}.'
            return Effect(message, True)
        if asked in (TIME, ENTITY):
            return self._of_key(column, asked)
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
        return Effect(message, True)

    def without_effect(self) -> str:
        """Name the columns whose range or codes are ignored, because they are no measurements."""
        dataset, known = self.dataset, self.dataset.column_options
        kinds = {
            "valid range": (known.ranges, {*dataset.ranges}),
            "codes": (known.missing_codes, {*dataset.missing_codes}),
        }
        parts = []
        for kind, (given, used) in kinds.items():
            if idle := [n for n in given if self.table.positions[str(n)] not in used]:
                parts.append(f"the {kind} of {listing(idle, 4)}")
        return f"Without effect, as only measurements have them: {joined(parts)}." if parts else ""

    def not_for_text(self, column: int) -> str:
        """Why a column of labels or dates refuses what was typed as its range or codes."""
        message = f'Ranges and codes are for numbers, and "{self.table.names[column]}" holds '
        if self.dataset.column(column).dates():
            return f"{message}dates. To limit those, type a rule on the Review page."
        return f"{message}none. To list its valid labels, type a rule on the Review page."

    def _no_measurement(self, column: int, what: str) -> Effect:
        name, why = self.table.names[column], self.dataset.other_columns[column]
        return Effect(f'{what} has no effect on "{name}", which is no measurement: {why}.', True)

    def _unused(self, column: int) -> str:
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

    def _of_key(self, column: int, role: str) -> Effect | None:
        found, name = self.table.timeline, self.table.names[column]
        if not found or role != ENTITY:
            return None
        rows = np.bincount(found.entities[found.order])
        if np.count_nonzero(rows) > 1 and rows.max() > 1:
            return None
        why = "each row has its own" if rows.max(initial=0) <= 1 else "all rows have the same"
        return Effect(f'"{name}" as the entity forms no series to compare: {why}.', True)

    def _values(self, column: int) -> Floats:
        values = self.dataset.frame.iloc[:, column].to_numpy(np.float64)[self.dataset.rows]
        return np.asarray(values[np.isfinite(values)])

    def _typed(self, column: int, value: float) -> str:
        return as_typed(self.table, column, value)
