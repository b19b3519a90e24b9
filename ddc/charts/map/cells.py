"""The state and strength of every cell of the map, and their sums over blocks of cells."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ddc.arrays import Floats, Integers, Mask
from ddc.charts.style import Palette
from ddc.checks import Outcome
from ddc.findings import Direction
from ddc.review.decisions import Decision, StandingDecisions, Target
from ddc.workbook import Cell
from ddc.workbook.options import LABEL

REGULAR, HIGH, LOW, MISSING, OTHER, NOT_ANALYSED, DECIDED, ABSENT = _STATES = range(8)
FINDINGS = HIGH, LOW, OTHER
_FINDING_STATES = {Direction.HIGH: HIGH, Direction.LOW: LOW, Direction.NEITHER: OTHER}
# A flagged cell has its deepest colour at this multiple of the cutoff.
_DEEPEST = 4.0
_COLOUR_STEP = 4


class Size(NamedTuple):
    """A number of rows and of columns."""

    rows: int
    columns: int


class MapCells:
    """What the map shows of each cell. Arrays are rows × columns, in the frame's shape.

    A subclass may lay the cells out in another way, so a place on the map and a cell of the frame
    are turned into each other only by the methods here.
    """

    measure: int | None = None  # the one column that is shown, if so
    title = ""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        analysis = outcome.analysis
        findings = outcome.findings
        states = np.where(analysis.missing, np.uint8(MISSING), np.uint8(REGULAR))
        states[np.isnan(analysis.scores.predicted)] = NOT_ANALYSED
        self.states = analysis.spread_out(states, NOT_ANALYSED)
        for cell in outcome.dataset.stray_text:  # a limit such as <0.4 is no gap
            if self.states[cell] == MISSING:
                self.states[cell] = REGULAR
        rows = outcome.dataset.rows
        for column in outcome.text_columns:
            is_empty = outcome.dataset.column(column).levels.codes[rows] < 0
            self.states[rows, column] = np.where(is_empty, MISSING, REGULAR)
        if (derived := outcome.dataset.derived.mask) is not None:
            self.states[derived] = NOT_ANALYSED
        self.strengths = np.abs(analysis.spread_out(analysis.scores.residuals, np.nan))
        for direction, state in _FINDING_STATES.items():
            drawn = findings.part(findings["direction"] == direction)
            self.states[drawn["row"], drawn["column"]] = state
            if state != OTHER:
                self.strengths[drawn["row"], drawn["column"]] = drawn["strength"]
        self.decisions: dict[Cell, Decision] = {}
        self.row_scores = np.full(len(self.states), np.nan)
        self.row_scores[analysis.selection.rows] = analysis.scores.row_scores
        self.flagged_rows = np.isin(np.arange(len(self.states)), analysis.flagged_rows)
        self.marks_rows = analysis.method.sees_rows

    @cached_property
    def columns(self) -> Integers:
        """The columns worth drawing: all but labels, times and entities that nothing checks."""
        dataset = self.outcome.dataset
        selection = self.outcome.analysis.selection
        labels = set(dataset.with_role(LABEL).intersection(dataset.text_columns))
        labels -= {category.column for category in selection.categories}
        labels |= {j for j, dtype in enumerate(dataset.frame.dtypes) if dtype.kind == "O"}
        labels |= dataset.keys
        labels -= {*selection.columns.tolist(), *self.outcome.findings["column"].tolist()}
        labels -= self.outcome.text_columns.keys()
        return np.delete(np.arange(dataset.frame.shape[1]), sorted(labels))

    @property
    def row_names(self) -> list[str]:
        """The label of each row of the map."""
        return self.outcome.dataset.row_labels

    def column_name(self, column: int) -> str:
        """The label of a column of the map."""
        return str(self.outcome.dataset.frame.columns[column])

    def in_frame(self, rows: Integers, columns: Integers) -> tuple[Integers, Integers]:
        """The frame's rows × columns that hold this part of the map, in reading order."""
        return rows, columns

    def cell_at(self, row: int, column: int) -> Cell:
        """Return the cell of the frame that is drawn at this place on the map."""
        return Cell(row, column)

    def rows_at(self, row: int, column: int) -> int:
        """How many rows of the frame share this place."""
        return 1

    def place_of(self, target: Target) -> Target | None:
        """Where a cell or row of the frame is on the map."""
        return target

    def rows_on_map(self, rows: Integers) -> Integers:
        """The row of the map that holds each of these rows of the frame, or -1."""
        return rows

    def holding(self, rows: Integers) -> Mask:
        """Which rows of the map hold one of these rows of the frame."""
        return np.isin(np.arange(len(self.states)), self.rows_on_map(rows))

    def with_decisions(self, decided: StandingDecisions) -> Self:
        """Return a copy that shows the decided cells and the dropped rows."""
        cells = copy.copy(self)
        cells.states = self.states.copy(order="K")
        cells.decisions = decided.cells
        cells.states[list(decided.dropped_rows)] = NOT_ANALYSED
        for cell in decided.cells:
            cells.states[cell] = DECIDED
        return cells

    def strongest_among(self, rows: Integers, columns: Integers) -> Target | None:
        """The strongest finding in a block, or else its least regular cell, if it has any."""
        block = np.ix_(rows, columns)
        sizes = np.nan_to_num(self.strengths[block], nan=-1)
        findings = np.isin(self.states[block], FINDINGS)
        absent = self.states[block] == ABSENT
        ranks = np.where(findings, sizes + 2, np.tanh(sizes)) - 2 * absent
        i, j = np.unravel_index(ranks.argmax(), sizes.shape)
        return None if absent[i, j] else Target(*self.cell_at(int(rows[i]), int(columns[j])))


@dataclass(frozen=True, eq=False)
class Blocks:
    """Chosen rows and columns, in order, cut into blocks. The last, partial blocks are kept."""

    cells: MapCells
    rows: Integers
    columns: Integers
    size: Size

    @property
    def shape(self) -> Size:
        """The number of blocks down and across."""
        height, width = self.size
        return Size(-(-len(self.rows) // height), -(-len(self.columns) // width))

    @property
    def are_cells(self) -> bool:
        """Whether each block is a single cell."""
        return self.size == (1, 1)

    def tile_of(self, target: Target) -> tuple[int, int | None] | None:
        """The tile that holds a cell, or the row of tiles that holds a row."""
        if (place := self.cells.place_of(target)) is None:
            return None
        row, column = place
        down, across = np.flatnonzero(self.rows == row), np.flatnonzero(self.columns == column)
        if not down.size or (column is not None and not across.size):
            return None
        i = int(down[0] // self.size.rows)
        return i, None if column is None else int(across[0] // self.size.columns)

    def count_of(self, rows: Integers, columns: Integers) -> Integers:
        """How many of the cells at these places on the map each block holds."""
        down, across = (np.full(length, -1) for length in self.cells.states.shape)
        down[self.rows] = np.arange(len(self.rows)) // self.size.rows
        across[self.columns] = np.arange(len(self.columns)) // self.size.columns
        i, j = down[rows], across[columns]
        return self._sum((i * self.shape.columns + j)[(i >= 0) & (j >= 0)])

    @cached_property
    def findings(self) -> Integers:
        """The number of findings in each block."""
        return np.asarray(self.counts[[HIGH, LOW, OTHER]].sum(axis=0))

    @cached_property
    def states(self) -> NDArray[np.uint8]:
        """The state of each chosen cell."""
        return self.cells.states.T[self.columns].take(self.rows, axis=1).T

    @cached_property
    def _irregular(self) -> tuple[Integers, Integers, Integers]:
        """The row, column and block of each cell that is not regular. Such cells are few."""
        j, i = np.nonzero(self.states.T)
        return i, j, i // self.size.rows * self.shape.columns + j // self.size.columns

    def _sum(self, blocks: Integers, weights: Floats | None = None) -> np.ndarray:
        return np.bincount(blocks, weights, math.prod(self.shape)).reshape(self.shape)

    @cached_property
    def counts(self) -> Integers:
        """The number of cells in each state, as states × block rows × block columns."""
        i, j, blocks = self._irregular
        states = self.states[i, j]
        counts = np.array([self._sum(blocks[states == state]) for state in _STATES])
        heights = np.bincount(np.arange(len(self.rows)) // self.size.rows)
        widths = np.bincount(np.arange(len(self.columns)) // self.size.columns)
        counts[REGULAR] = np.outer(heights, widths) - counts.sum(axis=0)
        return counts

    @cached_property
    def flagged_rows(self) -> Integers:
        """How many flagged rows each row of blocks holds."""
        rows = np.flatnonzero(self.cells.flagged_rows[self.rows])
        return np.bincount(rows // self.size.rows, minlength=self.shape.rows)

    def colours(self, palette: Palette) -> Integers:
        """Block rows × block columns × RGB: the average colour, with findings kept visible.

        High and low are averaged as colours, so together they give purple and never regular.
        """
        counts = self.counts[..., None]
        plain = counts[REGULAR] * palette.regular + counts[MISSING] * palette.missing
        plain += counts[NOT_ANALYSED] * palette.not_analysed
        findings = self.findings[..., None] + counts[DECIDED]
        others = counts.sum(axis=0) - findings - counts[ABSENT]
        share = findings / np.maximum(findings + others, 1)
        # When nearly every block has a finding, the lift would only wash out the whole map.
        lift = min(2 * np.mean(findings == 0), 1.0)
        tint = np.where(findings > 0, lift * palette.least_tint * (1 - share) + share, 0)
        background = plain / np.maximum(others, 1)
        blue = background[..., 2]
        blue += (findings[..., 0] > 0) * lift * (palette.backing_blue - blue)
        foreground = self._finding_colours(palette) / np.maximum(findings, 1)
        mixed = tint * foreground + (1 - tint) * background
        rounded = np.where(findings > 0, mixed // _COLOUR_STEP * _COLOUR_STEP, np.round(mixed))
        return np.where(findings + others > 0, rounded, palette.blank).astype(np.int64)

    def _finding_colours(self, palette: Palette) -> Floats:
        i, j, blocks = self._irregular
        flagged = np.isin(self.states[i, j], (HIGH, LOW))
        strengths = self.cells.strengths[self.rows[i[flagged]], self.columns[j[flagged]]][:, None]
        cutoff = self.cells.outcome.analysis.settings.cutoff
        depth = np.log(np.fmax(strengths / cutoff, 1)) / np.log(_DEEPEST)
        is_high = (self.states[i[flagged], j[flagged]] == HIGH)[:, None]
        light = np.where(is_high, palette.high, palette.low)
        deep = np.where(is_high, palette.very_high, palette.very_low)
        colours = light + np.minimum(depth, 1) * (deep - light)
        sums = np.stack([self._sum(blocks[flagged], channel) for channel in colours.T], axis=-1)
        counts = self.counts[..., None]
        return np.asarray(sums + counts[OTHER] * palette.other + counts[DECIDED] * palette.decided)
