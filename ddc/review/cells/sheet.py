"""The table's own cells as an analyst reads them, with the findings and decisions among them."""

from collections.abc import Iterator
from enum import Enum, StrEnum, auto
from itertools import product
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers
from ddc.findings import Direction, Finding, Findings
from ddc.formats.addresses import column_letters
from ddc.formats.plain_numbers import STORED
from ddc.review.answers import answered_missing
from ddc.review.decisions import (
    ASK,
    KEEP,
    UNCHANGING,
    StandingDecisions,
    describe,
)
from ddc.review.queue import suggestion_of
from ddc.review.skip_reasons import obstacle
from ddc.wording import quoted, shortened, shown_value
from ddc.workbook import Cell, Table, as_typed
from ddc.workbook.writers.results import result_text

_SAMPLED_ROWS = 40
_LONGEST_NOTE = 300
_DIGITS = 15  # that a spreadsheet shows of a number
LONGEST_TEXT = 2000
UNKNOWN_RESULT = "(unknown)"
_NO_RESULT = "This formula depends on a change, and could not be recalculated reliably."


class Look(StrEnum):
    """What a cell is coloured as. The values are class names in the page's style sheet."""

    HIGH = auto()
    LOW = auto()
    OTHER = auto()
    CHANGED = auto()
    KEPT = auto()
    ASKED = auto()
    RECALCULATED = auto()


_OF_FINDING = {Direction.HIGH: Look.HIGH, Direction.LOW: Look.LOW, Direction.NEITHER: Look.OTHER}
_OF_DECISION = {KEEP: Look.KEPT, ASK: Look.ASKED}


class SheetRows(Enum):
    """Which rows the sheet shows."""

    ALL = auto()
    WITH_FINDINGS = auto()
    OF_PATTERN = auto()


class Marked(NamedTuple):
    """A coloured cell, by its row and column within a window."""

    row: int
    column: int
    look: Look
    note: str


class Window(NamedTuple):
    """A block of the sheet: its texts as they would be exported, and its coloured cells."""

    texts: list[list[str]]
    marks: list[Marked]


def window_of(
    table: Table,
    findings: Findings,
    decided: StandingDecisions,
    rows: Integers,
    columns: Integers,
    keep_codes: bool = False,
) -> Window:
    """The texts and marks of these `rows` and `columns`, which must be in ascending order."""
    texts = _texts(table, rows, columns)
    marks = {}
    shown = findings.part(np.isin(findings["row"], rows) & np.isin(findings["column"], columns))
    down, across = rows.searchsorted(shown["row"]), columns.searchsorted(shown["column"])
    found = down.tolist(), across.tolist(), shown["direction"], shown["reason"]
    for i, j, direction, reason in zip(*found, strict=True):
        marks[i, j] = Marked(
            row=i, column=j, look=_OF_FINDING[direction], note=shortened(reason, _LONGEST_NOTE)
        )
    places = {column: j for j, column in enumerate(columns.tolist())}
    for cell, answer in answered_missing(table, decided, rows).items():
        if cell.column in places:
            i, j = int(rows.searchsorted(cell.row)), places[cell.column]
            stays = keep_codes or obstacle(table, cell, overwrite_formulas=False)
            note = shortened(f"{describe(answer)}. {answer.note}", _LONGEST_NOTE)
            marks[i, j] = Marked(
                row=i, column=j, look=Look.KEPT if stays else Look.CHANGED, note=note
            )
            if not stays:
                texts[i][j] = ""
    for i, j, result in _results_in(decided, rows, columns):
        if not decided.changes(Cell(int(rows[i]), int(columns[j]))):
            note = (
                _NO_RESULT
                if result is None
                else f"Recalculated. It was {shown_value(texts[i][j])}."
            )
            marks.setdefault((i, j), Marked(row=i, column=j, look=Look.RECALCULATED, note=note))
            texts[i][j] = _result_text(result)
    decisions = decided.at(rows.repeat(len(columns)), np.tile(columns, len(rows)))
    for place in np.flatnonzero(decisions).tolist():
        i, j = divmod(place, len(columns))
        decision = decisions[place]
        note = f"{describe(decision)}."
        if decision.action not in UNCHANGING:
            note += f" It was {shown_value(texts[i][j])}."
            texts[i][j] = new_text(table, int(columns[j]), decision.value)
            if (cell := Cell(int(rows[i]), int(columns[j]))) in decided.results:  # a new formula
                texts[i][j] = _result_text(decided.results[cell])
        look = _OF_DECISION.get(decision.action, Look.CHANGED)
        marks[i, j] = Marked(
            row=i, column=j, look=look, note=shortened(f"{note} {decision.note}", _LONGEST_NOTE)
        )
    return Window(texts, list(marks.values()))


def _results_in(
    decided: StandingDecisions, rows: Integers, columns: Integers
) -> Iterator[tuple[int, int, object]]:
    """The new results of formulas in a window, each with its row and column there."""
    if decided.results:
        for (i, row), (j, column) in product(enumerate(rows.tolist()), enumerate(columns.tolist())):
            if (cell := Cell(row, column)) in decided.results:
                yield i, j, decided.results[cell]


def _result_text(result: object) -> str:
    return UNKNOWN_RESULT if result is None else _within_limit(result_text(result))


def text_of(table: Table, cell: Cell) -> str:
    """A cell as the sheet shows it before any decision."""
    return _texts(table, np.array([cell.row]), np.array([cell.column]))[0][0]


def _texts(table: Table, rows: Integers, columns: Integers) -> list[list[str]]:
    grid = table.grid
    places = (table.layout.columns[columns], table.layout.rows[rows])
    texts = grid.texts(*places).to_numpy(zero_copy_only=False).reshape(len(columns), len(rows))
    is_stored = (grid.codes[np.ix_(*places)] == STORED) & (
        np.abs(grid.values[np.ix_(*places)]) < 1e15
    )
    texts[is_stored] = [f"{value:.{_DIGITS}g}" for value in grid.values[np.ix_(*places)][is_stored]]
    return [[_within_limit(text) for text in row] for row in texts.T.tolist()]


def _within_limit(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…"


def new_text(table: Table, column: int, value: float | str | None) -> str:
    """A new value as the sheet shows it in this column."""
    if value is None or isinstance(value, str):
        return value or ""
    return as_typed(table, column, value)


def change_shown(table: Table, finding: Finding) -> str:
    """Write a finding's change, such as 153.90 → 15.39, or "" if it has no suggestion."""
    if (suggestion := suggestion_of(finding)) is None:
        return ""
    old, new = text_of(table, finding.cell), new_text(table, finding.column, suggestion)
    if isinstance(value := finding.value, str) and value != " ".join(value.split()):
        return f"{quoted(value)} → {quoted(new)}"  # so that its spaces show
    return f"{shown_value(shortened(old))} → {shown_value(shortened(new))}"


def lengths_of(table: Table) -> list[int]:
    """Return for each column the number of characters that most of its values fit in."""
    rows = np.arange(0, len(table.frame), len(table.frame) // _SAMPLED_ROWS + 1)
    texts = _texts(table, rows, np.arange(len(table.names)))
    lengths = np.quantile([list(map(len, row)) for row in texts], 0.95, axis=0, method="higher")
    return list(lengths.tolist())


def row_heads(table: Table, rows: Integers) -> list[str]:
    """Return the numbers that stand beside these rows in a spreadsheet."""
    return _heads(table.file_rows[rows].tolist(), as_letters=table.grid.transposed)


def column_heads(table: Table, columns: Integers) -> list[str]:
    """Return the letters that stand above these columns in a spreadsheet."""
    return _heads([table.file_columns[j] for j in columns], as_letters=not table.grid.transposed)


def _heads(places: list[int], as_letters: bool) -> list[str]:
    return [column_letters(place) if as_letters else str(place + 1) for place in places]


def rows_of(findings: Findings) -> Integers:
    """The rows with these findings, and the earlier rows that they repeat."""
    rows = np.union1d(findings["row"], findings["repeats"]).astype(np.int64)
    return rows[rows >= 0]
