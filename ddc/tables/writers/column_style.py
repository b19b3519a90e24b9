"""How a column writes its numbers, so that a replacement looks like the rest."""

import re
from collections import Counter
from functools import cached_property

import numpy as np
import pyarrow as pa

from ddc.errors import InputError
from ddc.tables.cells.grid import Grid
from ddc.tables.cells.notation import Notation
from ddc.tables.cells.numbers import read_numbers
from ddc.tables.table import Table

_MOST_PADDED_DECIMALS = 6


class ColumnStyle:
    """Writes a number as the text of a column does."""

    def __init__(self, table: Table, column: int) -> None:
        grid, layout = table.grid, table.layout
        self._mark = "," if table.numbers.comma[column] else "."
        shapes = grid.shape_codes[layout.columns[column], layout.rows]
        codes, counts = np.unique(shapes, return_counts=True)
        known = grid.shapes.notations
        uses = [(known[c], int(n)) for c, n in zip(codes, counts, strict=True) if c in known]
        self._uses = [(notation, n) for notation, n in uses if self._mark in notation.readings]

    def text(self, value: float | str) -> str:
        if isinstance(value, str):
            return value
        usual = self._commonest(value < 0) or self._commonest(False)
        before, after = (usual.before, usual.after) if usual else ("", "")
        if value < 0 and not (usual and usual.negative):
            before = "-" + before.replace("+", "")
        digits = self._scientific(abs(value), usual) if usual and usual.exponent else None
        return before + (digits or self._positional(abs(value))) + after

    @cached_property
    def number_format(self) -> str | None:
        """The spreadsheet format that shows a number with the column's unit, if it has one."""
        usual = self._commonest(False)
        if usual is None or not usual.unit:
            return None
        digits = "#,##0" + ("." + "0" * self._decimals if self._decimals else "")
        unit = f'"{usual.unit}"'
        return unit + digits if usual.unit in usual.before else digits + unit

    def _commonest(self, negative: bool) -> Notation | None:
        totals: Counter[tuple[str, str, bool]] = Counter()
        examples = {}
        for notation, count in sorted(self._uses, key=lambda use: use[1]):
            if notation.negative == negative:
                key = notation.before, notation.after, bool(notation.exponent)
                totals[key] += count
                examples[key] = notation
        return examples[totals.most_common(1)[0][0]] if totals else None

    @cached_property
    def _decimals(self) -> int:
        """The count of decimals that the column pads to."""
        counts: Counter[int] = Counter()
        for notation, count in self._uses:
            counts[notation.readings[self._mark].decimals] += count * (not notation.exponent)
        decimals, count = counts.most_common(1)[0] if counts else (0, 0)
        return decimals if decimals <= _MOST_PADDED_DECIMALS or count == counts.total() else 0

    @cached_property
    def _group(self) -> str:
        marks: Counter[str] = Counter()
        for notation, count in self._uses:
            reading = notation.readings[self._mark]
            if reading.whole_digits > 3:
                marks[reading.group] += count
        return marks.most_common(1)[0][0] if marks else ""

    def _positional(self, size: float) -> str:
        whole, _, fraction = np.format_float_positional(size, trim="-").partition(".")
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", self._group, whole)
        fraction = fraction.ljust(self._decimals, "0")
        return whole + (self._mark + fraction if fraction else "")

    def _scientific(self, size: float, usual: Notation) -> str:
        decimals = max(n.readings[self._mark].decimals for n, _ in self._uses if n.exponent)
        return f"{size:.{decimals}{usual.exponent[0]}}".replace(".", self._mark)


def typed_number(table: Table, column: int, text: str) -> float:
    """A number as a person typed it. Where 1,234 reads both ways, the column's mark decides."""
    cell = Grid.of_text(pa.array([text.strip()], pa.string()), None, np.arange(1), np.arange(1))
    for mark in ",." if table.numbers.comma[column] else ".,":
        value = float(read_numbers(cell, np.arange(1), mark, "").values[0, 0])
        if np.isfinite(value):
            return value
    raise InputError(f'"{text}" is not a number. Type one such as 12.5, or blank the cell.')
