"""The words on a cell map: axis labels, printed values and hover text."""

from functools import cached_property

import numpy as np

from ddc.charts.map_cells import HIGH, LOW, MISSING, NOT_ANALYSED, STRAY_TEXT, Blocks
from ddc.charts.style import literal
from ddc.compiled import Integers
from ddc.wording import count, number

_ARROWS = {HIGH: " ▲", LOW: " ▼"}
_VERDICTS = {HIGH: "<br>▲ Higher than expected", LOW: "<br>▼ Lower than expected"}


class MapText:
    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self._outcome = blocks.cells.outcome
        self._selection = self._outcome.selection

    def row_names(self, longest: int = 80, spans: bool = True) -> list[str]:
        size = self._blocks.size[0]
        return _names(self._selection.row_labels, self._blocks.rows, size, longest, spans)

    def column_names(self, longest: int = 80, spans: bool = True) -> list[str]:
        labels = [str(name) for name in self._selection.frame.columns]
        return _names(labels, self._blocks.columns, self._blocks.size[1], longest, spans)

    def printed(self) -> list[list[str]]:
        """Each cell's value, for a map of single cells."""
        return [
            [self._printed(i, j) for j in range(len(self._blocks.columns))]
            for i in range(len(self._blocks.rows))
        ]

    def hover(self) -> list[list[str]]:
        detail = self._cell_detail if self._blocks.are_cells else self._block_detail
        columns = self.column_names()
        return [
            [f"<b>{row}</b><br>{column}<br>{detail(i, j)}" for j, column in enumerate(columns)]
            for i, row in enumerate(self.row_names())
        ]

    @cached_property
    def _values(self) -> list[list[float]]:
        part = self._selection.frame.iloc[self._blocks.rows, self._blocks.columns]
        return list(part.to_numpy(dtype=np.float64, na_value=np.nan).tolist())

    @cached_property
    def _estimates(self) -> list[list[list[float]]]:
        shown = np.ix_(self._blocks.rows, self._blocks.columns)
        expected = self._outcome.spread_out(self._outcome.predicted, np.nan)[shown]
        return list(np.stack([expected, self._blocks.cells.residuals[shown]], axis=-1).tolist())

    @cached_property
    def _counts(self) -> list[list[list[int]]]:
        return list(self._blocks.counts.transpose(1, 2, 0).tolist())

    def _place(self, i: int, j: int) -> tuple[int, int]:
        return int(self._blocks.rows[i]), int(self._blocks.columns[j])

    def _printed(self, i: int, j: int) -> str:
        state = int(self._blocks.states[i, j])
        if state == STRAY_TEXT:
            return literal(self._selection.stray_text[self._place(i, j)], 10)
        return number(self._values[i][j]) + _ARROWS.get(state, "")

    def _cell_detail(self, i: int, j: int) -> str:
        state, selection = int(self._blocks.states[i, j]), self._selection
        value, (expected, residual) = number(self._values[i][j], 8), self._estimates[i][j]
        if state == STRAY_TEXT:
            return f"Text in place of a number: {literal(selection.stray_text[self._place(i, j)])}"
        if state == NOT_ANALYSED:
            row, column = self._place(i, j)
            why = selection.left_out_columns.get(column)
            reason = f"Column not analysed: {why}" if why else "Row not analysed: "
            return f"Value {value}<br>{reason}{'' if why else selection.left_out_rows[row]}"
        if state == MISSING:
            return f"Value missing<br>Expected {number(expected)}"
        return (
            f"Value {value}<br>Expected {number(expected)}<br>Residual {residual:+.1f}"
            + _VERDICTS.get(state, "")
        )

    def _block_detail(self, i: int, j: int) -> str:
        counts = self._counts[i][j]
        text = (
            f"{count(sum(counts), 'cell')}: {counts[HIGH]} high, {counts[LOW]} low, "
            f"{counts[MISSING]} missing"
        )
        if counts[STRAY_TEXT]:
            text += f", {counts[STRAY_TEXT]} text"
        return text + (f", {counts[NOT_ANALYSED]} not analysed" if counts[NOT_ANALYSED] else "")


def _names(labels: list[str], chosen: Integers, size: int, longest: int, spans: bool) -> list[str]:
    names = []
    for start in range(0, len(chosen), size):
        first, last = chosen[start], chosen[min(start + size, len(chosen)) - 1]
        name = literal(labels[first], longest)
        names.append(
            f"{name} – {literal(labels[last], longest)}" if spans and last != first else name
        )
    return names
