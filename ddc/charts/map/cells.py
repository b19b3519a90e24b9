"""The state and depth of every cell of the map, and their sums over blocks."""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ddc.arrays import Floats, Integers
from ddc.charts import style
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.prepare.selection import NOT_NUMERIC
from ddc.findings.inputs import Cell
from ddc.review.decisions import Decision, Verdicts

REGULAR, HIGH, LOW, MISSING, STRAY_TEXT, NOT_ANALYSED, DECIDED = STATES = range(7)
# A flagged cell has its deepest colour at this multiple of the cutoff.
_DEEPEST = 4.0
# A block with any finding is at least this far from regular, so one cell in thousands shows.
_LEAST_TINT = 0.2
_COLOUR_STEP = 4


class MapCells:
    """Rows × columns in the frame's shape."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        selection, scores = outcome.selection, outcome.scores
        states = np.zeros(scores.flagged.shape, dtype=np.uint8)
        states[scores.flagged] = np.where(scores.residuals[scores.flagged] > 0, HIGH, LOW)
        states[outcome.missing] = MISSING
        states[np.isnan(scores.predicted)] = NOT_ANALYSED
        self.states = outcome.spread_out(states, NOT_ANALYSED)
        for cell, value in selection.out_of_range.items():
            self.states[cell] = LOW if value < selection.ranges[cell[1]][0] else HIGH
        for cell in (*selection.stray_text, *outcome.wrong_categories):
            self.states[cell] = STRAY_TEXT
        self.decisions: dict[Cell, Decision] = {}
        self.dropped_rows: frozenset[int] = frozenset()
        self.residuals = outcome.spread_out(scores.residuals, np.nan)
        self.row_scores = np.full(len(selection.frame), np.nan)
        self.row_scores[selection.rows] = scores.row_scores
        self.flagged_rows = np.zeros(len(selection.frame), dtype=bool)
        self.flagged_rows[outcome.flagged_rows] = True

    @cached_property
    def columns(self) -> Integers:
        """The columns worth drawing: all but labels, which only name the rows."""
        selection = self.outcome.selection
        labels = {j for j, why in selection.left_out_columns.items() if why == NOT_NUMERIC}
        labels |= {j for j, dtype in enumerate(selection.frame.dtypes) if dtype.kind == "O"}
        labels -= {*selection.columns.tolist(), *(j for _, j in self.outcome.wrong_categories)}
        return np.delete(np.arange(selection.frame.shape[1]), sorted(labels))

    def with_verdicts(self, verdicts: Verdicts) -> "MapCells":
        decided = copy.copy(self)
        decided.states = self.states.copy(order="K")
        decided.decisions, decided.dropped_rows = verdicts.cells, verdicts.dropped_rows
        decided.states[list(verdicts.dropped_rows)] = NOT_ANALYSED
        for cell in verdicts.cells:
            decided.states[cell] = DECIDED
        return decided

    def strongest_among(self, rows: Integers, columns: Integers) -> Cell:
        """The strongest finding in a block, or else its least regular cell."""
        block = np.ix_(rows, columns)
        sizes = np.nan_to_num(np.abs(self.residuals[block]), nan=-1)
        findings = np.isin(self.states[block], (HIGH, LOW, STRAY_TEXT))
        i, j = np.unravel_index(np.where(findings, sizes + 2, np.tanh(sizes)).argmax(), sizes.shape)
        return int(rows[i]), int(columns[j])


@dataclass(frozen=True, eq=False)
class Blocks:
    """Chosen rows and columns, in order, cut into blocks. The last, partial blocks are kept."""

    cells: MapCells
    rows: Integers
    columns: Integers
    size: tuple[int, int]

    @property
    def shape(self) -> tuple[int, int]:
        return -(-len(self.rows) // self.size[0]), -(-len(self.columns) // self.size[1])

    @property
    def are_cells(self) -> bool:
        return self.size == (1, 1)

    def tile_of(self, row: int, column: int | None) -> tuple[int, int | None] | None:
        """The tile that holds a cell, or the row of tiles that holds a row."""
        down, across = np.flatnonzero(self.rows == row), np.flatnonzero(self.columns == column)
        if not down.size or (column is not None and not across.size):
            return None
        i = int(down[0] // self.size[0])
        return i, None if column is None else int(across[0] // self.size[1])

    @cached_property
    def findings(self) -> Integers:
        return np.asarray(self.counts[[HIGH, LOW, STRAY_TEXT]].sum(axis=0))

    @cached_property
    def states(self) -> NDArray[np.uint8]:
        return self.cells.states.T[self.columns].take(self.rows, axis=1).T

    @cached_property
    def _irregular(self) -> tuple[Integers, Integers, Integers]:
        """Most cells are regular, so only the others are visited: row, column and block."""
        j, i = np.nonzero(self.states.T)
        return i, j, i // self.size[0] * self.shape[1] + j // self.size[1]

    def _sum(self, blocks: Integers, weights: Floats | None = None) -> np.ndarray:
        return np.bincount(blocks, weights, self.shape[0] * self.shape[1]).reshape(self.shape)

    @cached_property
    def counts(self) -> Integers:
        """States × block rows × block columns."""
        i, j, blocks = self._irregular
        states = self.states[i, j]
        counts = np.array([self._sum(blocks[states == state]) for state in STATES])
        heights, widths = (
            np.bincount(np.arange(len(part)) // size)
            for part, size in zip((self.rows, self.columns), self.size, strict=True)
        )
        counts[REGULAR] = np.outer(heights, widths) - counts.sum(axis=0)
        return counts

    @cached_property
    def flagged_rows(self) -> Integers:
        """How many flagged rows each row of blocks holds."""
        rows = np.flatnonzero(self.cells.flagged_rows[self.rows])
        return np.bincount(rows // self.size[0], minlength=self.shape[0])

    @cached_property
    def colours(self) -> Integers:
        """Block rows × block columns × RGB: the average colour, with findings kept visible.

        High and low are averaged as colours, so together they give purple and never regular.
        """
        counts = self.counts[..., None]
        plain = (
            counts[REGULAR] * style.REGULAR
            + counts[MISSING] * style.MISSING
            + counts[NOT_ANALYSED] * style.NOT_ANALYSED
        )
        findings = self.findings[..., None] + counts[DECIDED]
        others = counts.sum(axis=0) - findings
        share = findings / (findings + others)
        # When nearly every block has a finding, the lift would only wash out the whole map.
        lift = min(2 * np.mean(findings == 0), 1.0)
        tint = np.where(findings > 0, lift * _LEAST_TINT * (1 - share) + share, 0)
        background = plain / np.maximum(others, 1)
        # Blue over yellow would be the grey of cells that were not analysed.
        background[..., 2] = background[..., 2] + (findings[..., 0] > 0) * lift * (
            235 - background[..., 2]
        )
        mixed = tint * self._finding_colours() / np.maximum(findings, 1) + (1 - tint) * background
        rounded = np.where(findings > 0, mixed // _COLOUR_STEP * _COLOUR_STEP, np.round(mixed))
        return np.asarray(rounded, dtype=np.int64)

    def _finding_colours(self) -> Floats:
        i, j, blocks = self._irregular
        flagged = np.isin(self.states[i, j], (HIGH, LOW))
        residuals = self.cells.residuals[self.rows[i[flagged]], self.columns[j[flagged]]][:, None]
        cutoff = self.cells.outcome.settings.cutoff
        depth = np.log(np.fmax(np.abs(residuals) / cutoff, 1)) / np.log(_DEEPEST)
        is_high = (self.states[i[flagged], j[flagged]] == HIGH)[:, None]
        light = np.where(is_high, style.HIGH, style.LOW)
        deep = np.where(is_high, style.VERY_HIGH, style.VERY_LOW)
        colours = light + np.minimum(depth, 1) * (deep - light)
        sums = np.stack([self._sum(blocks[flagged], channel) for channel in colours.T], axis=-1)
        counts = self.counts[..., None]
        return np.asarray(
            sums + counts[STRAY_TEXT] * style.STRAY_TEXT + counts[DECIDED] * style.DECIDED
        )
