"""The flags that one setting adds to those of another, or takes away, and their marks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ddc.arrays import Integers
from ddc.charts import style
from ddc.charts.map.cells import Blocks
from ddc.charts.map.layout import Tile, legend_entry
from ddc.charts.map.text import Hover
from ddc.charts.style import Palette
from ddc.checks import Outcome
from ddc.wording import count

_NEW = "Newly flagged"
_GONE = "No longer flagged"
# More marks of a kind are slow to draw and cover the map, so the blocks with most changes get them.
_MOST_MARKS = 2500
_MOST_LARGE_MARKS = 300


def flags_of(outcome: Outcome) -> Integers:
    """The flagged cells, numbered row by row."""
    found = outcome.findings
    width = outcome.dataset.frame.shape[1]
    return np.asarray(found["row"] * width + found["column"], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Changes:
    """The cells that are newly flagged and those that no longer are, numbered as in `flags_of`."""

    new: Integers
    gone: Integers

    @classmethod
    def between(cls, before: Integers, now: Integers) -> "Changes":
        """Compare two results of `flags_of`."""
        return cls(np.setdiff1d(now, before), np.setdiff1d(before, now))

    @property
    def summary(self) -> str:
        """The counts in a few words."""
        new = len(self.new)
        gone = len(self.gone)
        if new:
            added = f"{count(new, 'cell')} newly flagged"
            return f"{added}, {gone:,} no longer" if gone else added
        return f"{count(gone, 'cell')} no longer flagged" if gone else "The same cells are flagged"

    def in_blocks(self, blocks: Blocks) -> tuple[Integers, Integers]:
        """How many of each kind every block of a map of rows × columns holds."""
        width = blocks.cells.states.shape[1]
        new, gone = (blocks.count_of(*np.divmod(cells, width)) for cells in (self.new, self.gone))
        return new, gone


def change_marks(
    blocks: Blocks, changes: Changes, tile: Tile, palette: Palette
) -> list[dict[str, Any]]:
    """Mark new flags at the left of a tile and gone ones at its right, as a block can hold both."""
    new, gone = changes.in_blocks(blocks)
    scale = 1.0 if np.count_nonzero(new) + np.count_nonzero(gone) <= _MOST_LARGE_MARKS else 0.5
    # They keep clear of a printed value.
    offset = 0.5 - 6 / tile.width if tile.fits_a_value else 0.22
    traces = []
    for name, counts, shift in (_NEW, new, -offset), (_GONE, gone, offset):
        y, x = np.nonzero(counts)
        # Blocks with equal counts are taken from all over the map, and not from its top.
        tie_breaks = np.random.default_rng(0).random(len(y))
        most = np.lexsort([tie_breaks, -counts[y, x]])[:_MOST_MARKS]
        if most.size:
            marks = style.scatter("markers", x=x[most] + shift, y=y[most], name=name)
            marks |= {"marker": _marker(name, palette, scale), "cliponaxis": False}
            traces.append(marks | {"hoverinfo": "skip", "showlegend": False})
            traces.append(legend_entry(name, _marker(name, palette, 1.2)))
    return traces


def _marker(name: str, palette: Palette, scale: float) -> dict[str, Any]:
    if name == _NEW:
        halo = {"color": palette.paper, "width": int(scale >= 1)}
        return {"symbol": "cross", "color": palette.ink, "size": 10 * scale, "line": halo}
    rim = {"color": palette.no_longer, "width": 0.7 + 1.3 * scale}
    return {"symbol": "circle", "color": palette.paper, "size": 8 * scale, "line": rim}


def with_changes(hover: Hover, blocks: Blocks, changes: Changes) -> Hover:
    """Add what has changed in each tile to its hover text."""
    details = list(hover.details)
    indices = [list(row) for row in hover.indices]
    new, gone = changes.in_blocks(blocks)
    for i, j in np.argwhere(new + gone).tolist():
        detail = details[indices[i][j]]
        for name, amount in ((_NEW, new[i, j]), (_GONE, gone[i, j])):
            if amount:
                label = name if blocks.are_cells else f"{name}: {amount:,}"
                detail += f"<br><b>{label}</b>"
        details.append(detail)
        indices[i][j] = len(details) - 1
    return hover._replace(details=details, indices=indices)
