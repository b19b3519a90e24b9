"""Which rows and columns the map shows, in what order, and the window onto them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import repeat
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from ddc.arrays import Integers
from ddc.charts.map.cells import Blocks, MapCells, Size
from ddc.charts.map.layout import Screen
from ddc.checks import Outcome
from ddc.project.comparison import Side, flagged_rows_of

# A browser draws this many tiles, each with its hover text, in about a second.
_MOST_TILES = 150_000
_LINKS_FOR_ORDER = 10


class Rows(Enum):
    """Which rows the map shows."""

    ALL = auto()
    WITH_FINDINGS = auto()
    FLAGGED = auto()
    CHOSEN = auto()


class Window(NamedTuple):
    """The start and stop of the rows and of the columns on screen, as offsets in the view."""

    rows: tuple[int, int]
    columns: tuple[int, int]


@dataclass(frozen=True)
class MapView:
    """The visitor's choice of rows, columns, their order and the size of a block."""

    rows: Rows = Rows.ALL
    chosen_rows: tuple[int, ...] = ()
    chosen_columns: tuple[int, ...] = ()
    by_score: bool = False
    by_time: bool = False  # by entity, and then by time
    related_together: bool = False
    measure: int | None = None  # shows this column alone, as entities × times
    block: Size | None = None  # None fits the screen

    def axes(self, cells: MapCells, compared: Sequence[Side] = ()) -> tuple[Integers, Integers]:
        """The positions of the rows and columns in view. Compared sides share the same rows."""
        rows, columns = np.arange(len(cells.states)), cells.columns
        if self.rows in (Rows.WITH_FINDINGS, Rows.FLAGGED):
            chosen = np.zeros(len(rows), dtype=bool)
            # A flagged row says nothing of one measure, so there it counts only when asked for.
            with_flagged_rows = self.rows == Rows.FLAGGED or cells.measure is None
            for side in compared or [cells.outcome]:
                if with_flagged_rows:
                    chosen |= cells.holding(np.array(flagged_rows_of(side), dtype=np.int64))
                if self.rows == Rows.WITH_FINDINGS and isinstance(side, Outcome):
                    found = side.findings
                    shown = (found["column"] == cells.measure) | (cells.measure is None)
                    chosen |= cells.holding(found["row"][shown])
            rows = rows[chosen]
        elif self.rows == Rows.CHOSEN:
            rows = np.array([i for i in self.chosen_rows if i < len(rows)] or rows)
            if self.chosen_columns and cells.measure is None:
                columns = np.array(self.chosen_columns)
        if self.by_time and cells.measure is None and (timeline := cells.outcome.dataset.timeline):
            ranks = np.full(len(cells.states), len(cells.states))
            ranks[timeline.order] = np.arange(len(timeline.order))
            rows = rows[np.argsort(ranks[rows], kind="stable")]
        if self.by_score:
            rows = rows[np.argsort(-cells.row_scores[rows], kind="stable")]
        if self.related_together and cells.measure is None:
            columns = columns[np.argsort(_related_ranks(cells)[columns], kind="stable")]
        return rows, columns


def _related_ranks(cells: MapCells) -> Integers:
    """Order the columns by a walk along the strongest correlations, with the unanalysed last."""
    analysis = cells.outcome.analysis
    width = cells.states.shape[1]
    edges: list[tuple[int, int, float]] = []
    for group, fit in zip(analysis.selection.groups[:1], analysis.fits, strict=False):
        positions = analysis.selection.columns[group.columns]
        for k, position in enumerate(positions):
            links, correlations = fit.predictors(k)
            nearest = positions[links[:_LINKS_FOR_ORDER]]
            edges += zip(repeat(position), nearest, 2 - np.abs(correlations), strict=False)
    # A common root, further than any correlation, joins the families into one tree.
    edges += [(width, position, 3 + position / width) for position in analysis.selection.columns]
    if not edges:
        return np.arange(width)
    first, second, distances = zip(*edges, strict=True)
    tree = minimum_spanning_tree(coo_array((distances, (first, second)), shape=(width + 1,) * 2))
    walk = depth_first_order(tree, width, directed=False, return_predecessors=False)[1:]
    ranks = np.full(width, width)
    ranks[walk] = np.arange(len(walk))
    return ranks


@dataclass(frozen=True, eq=False)
class Viewport:
    """A window onto the rows and columns of a view. It never zooms in past readable cells."""

    rows: Integers
    columns: Integers
    screen: Screen
    window: Window | None = None  # None shows all

    @property
    def spans(self) -> Window:
        """The window, which is the whole view if none is set."""
        return self.window or Window((0, len(self.rows)), (0, len(self.columns)))

    def blocks(self, cells: MapCells, block: Size | None) -> Blocks:
        """Cut the window into blocks. The size `block` is used only when not zoomed in."""
        rows, columns = self.rows[slice(*self.spans.rows)], self.columns[slice(*self.spans.columns)]
        fitting = Blocks(
            cells=cells,
            rows=rows,
            columns=columns,
            size=self.screen.fitting_block(len(rows), len(columns)),
        )
        by_hand = replace(fitting, size=block) if block and not self.window else fitting
        return by_hand if np.prod(by_hand.shape) <= _MOST_TILES else fitting

    def showing(self, rows: tuple[float, float], columns: tuple[float, float]) -> Window | None:
        """Return the window nearest to these spans, or None if that is the whole view."""
        sizes = len(self.rows), len(self.columns)
        window = Window(*map(_fitted_span, (rows, columns), self.screen.readable, sizes))
        return None if window == replace(self, window=None).spans else window

    def scaled(self, factor: float) -> Window | None:
        """Return the window scaled around its middle. A factor below 1 zooms in."""
        spans = np.array(self.spans, dtype=float)
        middles = spans.mean(axis=1, keepdims=True)
        return self.showing(*(middles + factor * (spans - middles)).tolist())

    def around(self, row: int | None, column: int | None, closely: bool) -> Window | None:
        """The window moved, and if `closely` zoomed in, so that it holds this row and column."""
        spans = []
        for position, shown, (start, stop) in zip(
            (row, column), (self.rows, self.columns), self.spans, strict=True
        ):
            offsets = np.flatnonzero(shown == position)
            if offsets.size and (closely or not start <= offsets[0] < stop):
                half = 0 if closely else (stop - start) / 2
                spans.append((offsets[0] + 0.5 - half, offsets[0] + 0.5 + half))
            else:
                spans.append((start, stop))
        return self.showing(*spans)


def _fitted_span(span: tuple[float, float], least: int, total: int) -> tuple[int, int]:
    length = int(np.clip(round(np.ptp(span)), min(least, total), total))
    start = int(np.clip(round((sum(span) - length) / 2), 0, total - length))
    return start, start + length
