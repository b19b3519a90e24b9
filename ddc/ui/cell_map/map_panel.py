"""The cell map: what it shows, and what a click or a move on it does."""

import secrets
from dataclasses import replace
from typing import Any

import numpy as np

from ddc.arrays import Floats
from ddc.charts.map.cells import Blocks, MapCells
from ddc.charts.map.figure import map_figure
from ddc.charts.map.text import MapText
from ddc.charts.map.view import Viewport
from ddc.charts.map.whole_rows import row_map
from ddc.charts.style import ACCENT, CONFIG, plain_data
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.whole_rows import RowOutcome
from ddc.project.comparison import Side
from ddc.session.session import Focus, Workspace
from ddc.ui import components

_NARROWEST, _WIDEST = 400, 2400


def map_cells(workspace: Workspace) -> MapCells:
    outcome, verdicts = workspace.outcome, workspace.verdicts
    plain = workspace.keep("cells", outcome, lambda: MapCells(outcome))
    return workspace.keep(
        "decided cells", (outcome, verdicts), lambda: plain.with_verdicts(verdicts)
    )


def viewport(workspace: Workspace) -> Viewport:
    def axes() -> tuple[np.ndarray, np.ndarray]:
        return workspace.view.axes(map_cells(workspace), workspace.compared)

    inputs = workspace.outcome, workspace.view, workspace.compared
    rows, columns = workspace.keep("axes", inputs, axes)
    port = Viewport(rows, columns, workspace.screens[bool(workspace.compared)])
    # A change of settings can leave fewer rows than the window had.
    return replace(port, window=workspace.window and port.showing(*workspace.window))


def blocks_of(workspace: Workspace, name: str = "map", side: Side | None = None) -> Blocks:
    port, cells = viewport(workspace), map_cells(workspace)
    if isinstance(side, Outcome):
        cells = workspace.keep(f"{name} cells", side, lambda: MapCells(side))
    inputs = cells, workspace.view, workspace.compared, port.window, port.screen
    return workspace.keep(
        f"{name} blocks", inputs, lambda: port.blocks(cells, workspace.view.block)
    )


def draw(
    workspace: Workspace, focus: Focus | None, name: str = "map", side: Side | None = None
) -> None:
    """The workspace's own map, or that of a compared method. All show the same window."""
    port, blocks = viewport(workspace), blocks_of(workspace, name, side)

    def drawing() -> dict[str, Any]:
        if isinstance(side, RowOutcome):
            figure, hover = row_map(blocks, side, port.screen)
        else:
            figure = map_figure(blocks, port.screen, with_hover=False)
            hover = MapText(blocks).hover()
        return {"figure": plain_data(figure), "hover": hover._asdict()}

    # The browser moves the axes before we answer, so after a move it must draw again.
    revision = workspace.keep(f"{name} revision", blocks, lambda: [secrets.token_hex(4)])

    def on_event(event: dict[str, Any]) -> None:
        if event["type"] == "window":
            revision[0] = secrets.token_hex(4)
        scores = (side if isinstance(side, RowOutcome) else blocks.cells).row_scores
        _handle(workspace, event, blocks.cells, scores)

    shown = len(blocks.rows), len(blocks.columns)
    components.cell_map(
        workspace.keep(f"{name} drawing", blocks, drawing)
        | {
            "revision": revision[0],
            "window": port.spans,
            "block": blocks.size,
            "width": port.screen.width,
            "whole": port.window is None,
            "closest": all(np.less_equal(shown, port.screen.readable)),
            "selected": focus and blocks.tile_of(*focus),
            "outline": ACCENT if isinstance(side, RowOutcome) else "#111",
            "status": _status(port, blocks),
            "config": CONFIG,
        },
        name,
        on_event,
    )


def _status(port: Viewport, blocks: Blocks) -> str:
    (top, bottom), _ = port.spans
    where = f"{bottom - top:,} of {len(port.rows):,} rows. " if port.window else ""
    if blocks.are_cells:
        return f"{where}Click a cell to see why."
    return where + "Blocks of {:,} × {:,} cells. Click one to zoom in.".format(*blocks.size)


def _handle(workspace: Workspace, event: dict[str, Any], cells: MapCells, scores: Floats) -> None:
    port, kind = viewport(workspace), event["type"]
    if kind == "width":
        width = int(np.clip(event["width"], _NARROWEST, _WIDEST))
        workspace.screens[bool(workspace.compared)] = replace(port.screen, width=width)
    elif kind == "window":
        workspace.window = port.showing(event["rows"], event["columns"])
    elif kind == "scale":
        workspace.window = port.scaled(event["by"])
    elif (rows := port.rows[slice(*map(round, event["rows"]))]).size:
        if kind == "row":
            workspace.focus = int(rows[np.nan_to_num(scores[rows], nan=-99).argmax()]), None
        elif (columns := port.columns[slice(*map(round, event["columns"]))]).size:
            workspace.focus = cells.strongest_among(rows, columns)
            if rows.size * columns.size > 1:
                workspace.window = port.showing(event["rows"], event["columns"])


def follow(workspace: Workspace) -> None:
    """Keep the cell that is being explained in the window."""
    if workspace.focus:
        workspace.window = viewport(workspace).around(*workspace.focus, closely=False)
