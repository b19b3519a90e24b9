"""What a person decided about cells and rows, and the journal that can undo it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Integral, Real
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.errors import InputError, require_choice, unknown_column
from ddc.findings import Corrections, Finding
from ddc.formats.formulas.formula import NewFormula
from ddc.wording import number
from ddc.workbook import Cell, Table, typed_number
from ddc.workbook.options import PROTECTED

SUGGESTION, VALUE, BLANK, KEEP, DROP = "suggestion", "value", "blank", "keep", "drop"
ASK = "ask"
MISSING, REAL = ANSWERS = "missing", "real"
UNCHANGING = KEEP, ASK
_CELL_ACTIONS = (SUGGESTION, VALUE, BLANK, KEEP, ASK, *ANSWERS)
_ROW_ACTIONS = (DROP, KEEP)
_DESCRIPTIONS = {BLANK: "Blanked", KEEP: "Kept as real", DROP: "Dropped", ASK: "Ask the source"}


@dataclass(frozen=True)
class Decision:
    """A person's decision about one cell or one row.

    Attributes:
        row: The row's index in `table.frame`.
        column: The column's name, or None for the whole row.
        action: For a cell: "suggestion", "value", "blank", "keep", or "ask" to leave it as it is
            until its source has answered. For a row: "drop" or "keep". "missing" and "real" say
            what a number means throughout the column, and an export empties one that is missing.
        value: The new number, or text in a column of text. "suggestion" may leave it out.
            For "missing" and "real", the number in question.
        note: Why, for the record.
    """

    row: int
    column: str | None
    action: str
    value: float | str | None = None
    note: str = ""

    def __post_init__(self) -> None:
        require_choice(
            "action", self.action, _ROW_ACTIONS if self.column is None else _CELL_ACTIONS
        )
        value = self.value
        # The built-in types come first, as asking for an abstract one is slow.
        is_number = value is not None and isinstance(value, (float, Real)) and math.isfinite(value)
        is_answer = self.action in ANSWERS
        is_valid = is_number or (isinstance(value, str) and not is_answer)
        needs_value = (
            self.action == VALUE or is_answer or (self.action == SUGGESTION and value is not None)
        )
        if needs_value != is_valid or (not needs_value and self.value is not None):
            wanted = "no value"
            if needs_value:
                wanted = "a finite number" if is_answer else "a finite number or text"
            raise InputError(f'The action "{self.action}" takes {wanted}, not {self.value!r}.')


class Target(NamedTuple):
    """A cell or, without a column, a whole row."""

    row: int
    column: int | None = None


def targets_of(table: Table, decisions: Iterable[Decision]) -> list[Target]:
    """The cell or row of each decision, as positions in the frame."""
    positions = table.positions
    return [
        Target(int(decision.row), None if decision.column is None else positions[decision.column])
        for decision in decisions
    ]


def accepting(table: Table, finding: Finding, note: str = "") -> Decision:
    """Return the decision that puts a finding's suggestion into its cell."""
    name = table.names[finding.column]
    return Decision(
        row=finding.row, column=name, action=SUGGESTION, value=finding.suggestion, note=note
    )


def describe(decision: Decision) -> str:
    """A decision in a few words."""
    value = decision.value if isinstance(decision.value, str) else number(decision.value or 0.0, 15)
    wording = {SUGGESTION: f"Suggestion used: {value}", VALUE: f"Corrected to {value}"}
    wording |= {answer: f"Every {value} is {answer}" for answer in ANSWERS}
    return (wording | _DESCRIPTIONS)[decision.action]


def describe_many(decisions: Sequence[Decision]) -> str:
    """What was decided about the cells of a stretch, in a few words."""
    if len({(decision.action, decision.value) for decision in decisions}) == 1:
        return describe(decisions[0])
    actions = {decision.action for decision in decisions}
    if ASK in actions:
        return "Partly settled, partly to ask"
    if KEEP in actions:
        return "Partly changed, partly kept"
    return "Suggestions used" if actions == {SUGGESTION} else "Changed"


class StandingDecisions:
    """The decisions that stand, by position: of several on one cell or row, the last.

    Given an `earlier` instance whose decisions these continue, only the new ones are checked.
    """

    def __init__(
        self,
        table: Table,
        decisions: Iterable[Decision],
        earlier: "StandingDecisions | None" = None,
    ) -> None:
        self._width = len(table.names)
        self._decisions = tuple(decisions)
        self.cells: dict[Cell, Decision] = {}
        self.rows: dict[int, Decision] = {}
        self.answers: dict[tuple[int, float], Decision] = {}  # by column and value
        self._numbers: dict[Cell, float] = {}  # the number in each text such as "12 oz"
        # The new results of formulas, or None where unknown. `results.recalculated` sets them.
        self.results: Mapping[Cell, object] = {}
        already_checked = 0
        if earlier and self._decisions[: len(earlier._decisions)] == earlier._decisions:
            already_checked = len(earlier._decisions)
            self._numbers = earlier._numbers.copy()
            self.cells = earlier.cells.copy()
            self.rows = earlier.rows.copy()
            self.answers = earlier.answers.copy()
        for decision in self._decisions[already_checked:]:
            _check(table, decision)
            if decision.column is None:
                self.rows[int(decision.row)] = decision
                continue
            cell = Cell(int(decision.row), table.positions[decision.column])
            if decision.action in ANSWERS:
                self.answers[cell.column, float(decision.value or 0)] = decision
                continue
            self.cells[cell] = decision
            if isinstance(decision.value, str) and table.roles[cell.column].numeric:
                self._numbers[cell] = number_in(table, cell.column, decision.value)
            elif self._numbers:
                self._numbers.pop(cell, None)

    def __len__(self) -> int:
        return len(self.cells) + len(self.rows) + len(self.answers)

    def on(self, target: Target) -> Decision | None:
        """Return the decision on a cell or row, or None."""
        row, column = target
        return self.rows.get(row) if column is None else self.cells.get(Cell(row, column))

    def changes(self, cell: Cell) -> bool:
        """Whether a decision changes this cell's value."""
        return cell in self.cells and self.cells[cell].action not in UNCHANGING

    def at(self, rows: Integers, columns: Integers) -> np.ndarray:
        """The decision on each of these cells, or None."""
        wanted = (rows * self._width + columns).astype(np.int64)
        return np.asarray(self._decisions_or_none[self._flat_index.get_indexer(pd.Index(wanted))])

    def actions_at(self, rows: Integers, columns: Integers) -> np.ndarray:
        """Return each cell's action: "drop" in a dropped row, and "" if it is undecided."""
        actions = np.array(
            [decision.action if decision else "" for decision in self.at(rows, columns)],
            dtype=object,
        )
        actions[np.isin(rows, list(self.dropped_rows))] = DROP
        return actions

    @cached_property
    def positions(self) -> tuple[Integers, Integers]:
        """The rows and the columns of `cells`."""
        flat = np.fromiter(chain.from_iterable(self.cells), np.int64, 2 * len(self.cells))
        return flat[::2], flat[1::2]

    @cached_property
    def _flat_index(self) -> "pd.Index[int]":
        rows, columns = self.positions
        return cast("pd.Index[int]", pd.Index(rows * self._width + columns))

    @cached_property
    def _decisions_or_none(self) -> np.ndarray:
        """The decisions of `cells`, and then None, which the index -1 picks."""
        return np.fromiter([*self.cells.values(), None], object)

    @cached_property
    def dropped_rows(self) -> frozenset[int]:
        """The rows that a decision drops."""
        return frozenset(row for row, decision in self.rows.items() if decision.action == DROP)

    @cached_property
    def corrections(self) -> Corrections:
        """The new values and dropped rows, in the form that the analysis takes."""
        values = {
            cell: math.nan if decision.value is None else decision.value
            for cell, decision in self.cells.items()
            if decision.action not in UNCHANGING
        }
        return Corrections(values | self._numbers, self.dropped_rows)


def number_in(table: Table, column: int, text: str) -> float:
    """Return the number in a text such as "12 oz", or NaN. An export writes the text itself."""
    try:
        return typed_number(table, column, text)
    except InputError:
        return math.nan


def can_change(table: Table, column: int) -> bool:
    """Whether a column's values may be changed: it is not protected."""
    return table.roles[column].name != PROTECTED


def _check(table: Table, decision: Decision) -> None:
    if not isinstance(decision, Decision):
        raise InputError(f"decisions must be ddc.Decision objects, not {decision!r}.")
    rows = len(table.layout.rows)
    if not isinstance(decision.row, (int, Integral)) or not 0 <= decision.row < rows:
        raise InputError(f"A decision names row {decision.row}, but rows run from 0 to {rows - 1}.")
    if decision.column is None:
        return
    if decision.column not in table.positions:
        raise unknown_column("A decision", decision.column, table.names)
    if not fits(table, decision):
        raise InputError(
            f'A decision cannot put {decision.value!r} in the column "{decision.column}", which is '
            "protected or holds another kind of value. Change its role, or take the decision back."
        )


def fits(table: Table, decision: Decision) -> bool:
    """Whether the column takes the change: numbers go among numbers, and text among text.

    A column such as "12 oz" takes both, whether it is a measurement or a label.
    """
    if decision.column is None or decision.action in UNCHANGING:
        return True
    column = table.positions[decision.column]
    if isinstance(decision.value, NewFormula):
        return can_change(table, column)
    is_text = isinstance(decision.value, str)
    role = table.roles[column]
    if decision.action in ANSWERS:
        return role.numeric
    same_kind = decision.value is None or role.worded or is_text != role.numeric
    return can_change(table, column) and same_kind
