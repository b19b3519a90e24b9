"""A table's cell map in small, as paths for the overview of a workbook."""

from typing import Any

import numpy as np

from ddc.charts.map.cells import DECIDED, HIGH, LOW, MISSING, NOT_ANALYSED, OTHER, REGULAR, MapCells
from ddc.formats.addresses import Area
from ddc.workbook import Table

_MOST_ROWS, _MOST_COLUMNS = 24, 36
# A block has the last of these that any of its cells has, so one finding in thousands shows.
_LOOKS = {
    MISSING: "missing",
    NOT_ANALYSED: "unchecked",
    REGULAR: "regular",
    DECIDED: "decided",
    OTHER: "other",
    LOW: "low",
    HIGH: "high",
}


def thumbnail(cells: MapCells, table: Table, sheet: Area) -> dict[str, Any]:
    """Return the size of a table in blocks, and an SVG path for the blocks of each look.

    The table gets the share of the blocks that its area has of the `sheet`.
    """
    rank_of_state = np.zeros(max(_LOOKS) + 1, np.uint8)
    rank_of_state[list(_LOOKS)] = range(len(_LOOKS))
    ranks = rank_of_state[cells.states.T if table.grid.transposed else cells.states]
    area = table.area
    shares = (
        _MOST_ROWS * (area.bottom - area.top + 1) / (sheet.bottom - sheet.top + 1),
        _MOST_COLUMNS * (area.right - area.left + 1) / (sheet.right - sheet.left + 1),
    )
    for axis, share in enumerate(shares):
        blocks = min(ranks.shape[axis], max(round(share), 1))
        starts = np.arange(blocks) * ranks.shape[axis] // blocks
        ranks = np.maximum.reduceat(ranks, starts, axis=axis)
    paths = {look: _path(ranks == rank) for rank, look in enumerate(_LOOKS.values())}
    return {
        "size": ranks.shape[::-1],
        "paths": {look: path for look, path in paths.items() if path},
    }


def _path(blocks: np.ndarray) -> str:
    """Draw each run of blocks along a row as one rectangle."""
    edges = np.argwhere(np.diff(blocks, axis=1, prepend=False, append=False)).reshape(-1, 4)
    return "".join(f"M{start} {row}H{stop}v1H{start}z" for row, start, _, stop in edges.tolist())
