"""The words on a cell map: axis labels, printed values and hover text."""

import re
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.charts.map.cells import ABSENT, DECIDED, HIGH, LOW, MISSING, NOT_ANALYSED, OTHER, Blocks
from ddc.charts.style import literal
from ddc.findings import Finding
from ddc.review.decisions import UNCHANGING, describe
from ddc.wording import count, number, shortened
from ddc.workbook import Cell

_LONGEST_NAME = 90
_NO_ROW = "No row at this time"
_ARROWS = {HIGH: " ▲", LOW: " ▼", DECIDED: " ✓"}
_SIDES = {HIGH: "<br>▲ Higher than expected", LOW: "<br>▼ Lower than expected"}
_EXTREMES = {HIGH: "<br>▲ High in its column", LOW: "<br>▼ Low in its column"}
_NUMBERED = re.compile(r"(row|column) (\d+|[A-Z]{1,3})")


class Hover(NamedTuple):
    """The hover texts, split into shared parts so that less is sent to the browser."""

    rows: list[str]
    columns: list[str]
    details: list[str]
    indices: list[list[int]]  # of each tile's detail

    def texts(self) -> list[list[str]]:
        """Join the parts into the whole text of each tile."""

        def line(row: str, indices: list[int]) -> list[str]:
            return [
                row + column + self.details[k]
                for column, k in zip(self.columns, indices, strict=True)
            ]

        return list(map(line, self.rows, self.indices))


class MapText:
    """The labels, printed values and hover texts of some blocks."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self._outcome = blocks.cells.outcome
        self._selection = self._outcome.analysis.selection
        self._shape = len(blocks.rows), len(blocks.columns)

    def row_names(self, longest: int = _LONGEST_NAME) -> list[str]:
        """Return the label of each row of blocks."""
        blocks = self._blocks
        rows = self._blocks.rows
        name_of = blocks.cells.row_names.__getitem__
        return block_names(name_of, rows, rows, blocks.size.rows, longest)

    def column_names(self, longest: int = _LONGEST_NAME) -> list[str]:
        """Return the label of each column of blocks."""
        blocks = self._blocks
        cells = self._blocks.cells
        # A label column between two drawn ones does not break their range.
        places = cells.columns.searchsorted(blocks.columns)
        return block_names(cells.column_name, blocks.columns, places, blocks.size.columns, longest)

    def printed(self) -> list[list[str]]:
        """Each cell's value, for a map of single cells."""
        height, width = self._blocks.shape
        return [[self._printed(i, j) for j in range(width)] for i in range(height)]

    def hover(self) -> Hover:
        """Return the hover text of every tile."""
        height, width = self._blocks.shape
        if self._blocks.are_cells:
            details = [self._tile_detail(i, j) for i in range(height) for j in range(width)]
            indices: np.ndarray = np.arange(height * width)
        else:
            counts = pd.DataFrame(self._blocks.counts.reshape(-1, height * width).T)
            indices = counts.groupby(list(counts), sort=False).ngroup().to_numpy(np.int64)
            details = list(map(_block_detail, counts.drop_duplicates().to_numpy().tolist()))
        rows = [f"<b>{name}</b><br>" for name in self.row_names()]
        columns = [f"{name}<br>" for name in self.column_names()]
        return Hover(
            rows=rows,
            columns=columns,
            details=details,
            indices=indices.reshape(height, width).tolist(),
        )

    @cached_property
    def _in_frame(self) -> tuple[Integers, Integers]:
        return self._blocks.cells.in_frame(self._blocks.rows, self._blocks.columns)

    @cached_property
    def _values(self) -> list[list[float | str]]:
        part = self._selection.frame.iloc[self._in_frame]
        values = np.where(part.notna(), part.to_numpy(dtype=object), np.nan).reshape(self._shape)
        if texts := self._outcome.dataset.stray_text:
            for i, j in np.argwhere(part.isna().to_numpy().reshape(self._shape)):
                values[i, j] = texts.get(self._cell(i, j), np.nan)
        return list(values.tolist())

    @cached_property
    def _estimates(self) -> list[list[list[float]]]:
        """What the explanation of each cell expects, and its residual."""
        analysis = self._outcome.analysis
        columns = self._in_frame[1]
        rows, places = np.unique(self._in_frame[0].clip(min=0), return_inverse=True)
        residuals = analysis.at(analysis.scores.residuals, *np.ix_(rows, columns))
        both = np.stack([analysis.expected(rows, columns), residuals], axis=-1)
        return list(both[places].reshape(*self._shape, 2).tolist())

    @cached_property
    def _states(self) -> list[list[int]]:
        return list(self._blocks.states.tolist())

    @cached_property
    def _findings(self) -> dict[Cell, Finding]:
        """The findings in these rows that have a caption of their own."""
        found = self._outcome.findings
        shown = np.isin(found["row"], self._in_frame[0]) & (found["caption"] != "")
        return {finding.cell: finding for finding in found.part(shown)}

    def _cell(self, i: int, j: int) -> Cell:
        return self._blocks.cells.cell_at(int(self._blocks.rows[i]), int(self._blocks.columns[j]))

    def _value(self, i: int, j: int) -> str:
        return _shown(self._values[i][j], 8, 80)

    def _printed(self, i: int, j: int) -> str:
        state = self._states[i][j]
        value = self._values[i][j]
        if state == ABSENT:
            return ""
        if state == OTHER:
            return _shown(self._findings[self._cell(i, j)].value if pd.isna(value) else value, 4, 8)
        if state == DECIDED:
            decision = self._blocks.cells.decisions[self._cell(i, j)]
            if decision.action not in UNCHANGING:
                value = np.nan if decision.value is None else decision.value
        return "NA" if state == MISSING else _shown(value, 4, 8) + _ARROWS.get(state, "")

    def _tile_detail(self, i: int, j: int) -> str:
        blocks = self._blocks
        if not (rows := blocks.cells.rows_at(blocks.rows[i], blocks.columns[j])):
            return _NO_ROW
        detail = self._cell_detail(i, j)
        return f"{detail}<br>The most deviating of {rows:,} rows" if rows > 1 else detail

    def _cell_detail(self, i: int, j: int) -> str:
        state = self._states[i][j]
        selection = self._selection
        cells = self._blocks.cells
        value = self._value(i, j)
        expected, residual = self._estimates[i][j]
        if state in (HIGH, LOW, OTHER) and (finding := self._findings.get(self._cell(i, j))):
            is_in_caption = (
                pd.isna(self._values[i][j]) or finding.cell in selection.dataset.stray_text
            )
            caption = literal(finding.caption, 200)
            return caption if is_in_caption else f"Value {value}<br>{caption}"
        if state == DECIDED:
            return f"Value {value}<br>✓ {literal(describe(cells.decisions[self._cell(i, j)]))}"
        if state == NOT_ANALYSED:
            why = selection.why_not_analysed(*self._cell(i, j)) or "You dropped its row."
            return f"Value {value}<br>{literal(why, 200)}"
        if (column := self._cell(i, j).column) in self._outcome.text_columns:
            content = "Empty" if state == MISSING else f"Value {value}"
            return f"{content}<br>{self._outcome.how_checked(column).capitalize()}"
        if state == MISSING:
            return f"Value missing<br>Expected {number(expected)}"
        if self._values[i][j] in selection.sentinels.get(self._cell(i, j).column, ()):
            return f"Value {value}<br>A frequent value that stands apart: not checked"
        text = f"Value {value}<br>Expected {number(expected)}"
        if np.isnan(residual):
            return text
        sides = _SIDES if (float(self._values[i][j]) > expected) == (state == HIGH) else _EXTREMES
        return f"{text}<br>Residual {residual:+.1f}{sides.get(state, '')}"


def _shown(value: object, digits: int, longest: int) -> str:
    return number(float(value), digits) if isinstance(value, Real) else literal(value, longest)


def _block_detail(counts: list[int]) -> str:
    if not (cells := sum(counts) - counts[ABSENT]):
        return "No row at these times"
    rare = {OTHER: "other", DECIDED: "decided", NOT_ANALYSED: "not analysed"}
    return (
        f"{count(cells, 'cell')}: {counts[HIGH]} high, {counts[LOW]} low, {counts[MISSING]} missing"
    ) + "".join(f", {counts[state]} {name}" for state, name in rare.items() if counts[state])


def block_names(
    name_of: Callable[[int], str], chosen: Integers, places: Integers, size: int, longest: int
) -> list[str]:
    """Name each block: as a range if it is one, or else by its first and how many follow.

    `places` tells where each of the chosen stands before any sorting or filtering.
    """
    breaks = np.r_[0, np.cumsum(np.diff(places) != 1)]
    names = []
    for start in range(0, len(chosen), size):
        end = min(start + size, len(chosen)) - 1
        first = name_of(chosen[start])
        name = ""
        if end > start and breaks[start] == breaks[end]:
            name = _range(first, name_of(chosen[end]), longest)
        more = f" +{end - start:,}" if end > start else ""
        names.append(literal(name or shortened(first, longest - len(more)) + more, longest))
    return names


def _range(first: str, last: str, longest: int) -> str:
    """Name a range by as many whole words of its ends as fit, or "" if those are the same."""
    start, end = _NUMBERED.fullmatch(first), _NUMBERED.fullmatch(last)
    if start and end and start[1] == end[1] and start[2] != end[2]:
        forms = [f"{start[1]}s {start[2]}–{end[2]}", f"{start[2]}–{end[2]}"]
    else:
        a = first.split()[:longest]
        b = last.split()[:longest]
        pairs = enumerate(zip(a, b, strict=False))
        shared = next((k for k, (x, y) in pairs if x != y), min(len(a), len(b)) - 1)
        ends = [
            (a[:words], b[:words], skipped)
            for skipped in (0, shared)
            for words in range(max(len(a), len(b)), shared, -1)
        ]
        forms = [f"{' '.join(x)} – {' '.join(y[k:])}" for x, y, k in ends if x and y and x != y]
    forms += [form.replace(" – ", "–") for form in forms]
    return next((form for form in forms if len(form) <= longest), "")
