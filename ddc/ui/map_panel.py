"""The cell map: what it shows, and what a click or a move on it does."""

import secrets
from dataclasses import replace
from typing import Any

import numpy as np

from ddc.charts.cell_map import map_figure
from ddc.charts.map_cells import Blocks, MapCells
from ddc.charts.map_text import MapText
from ddc.charts.map_view import Viewport
from ddc.charts.style import CONFIG, plain_data
from ddc.ui import components
from ddc.ui.workspace import Focus, Workspace

_NARROWEST, _WIDEST = 400, 2400


def map_cells(workspace: Workspace) -> MapCells:
    outcome, verdicts = workspace.outcome, workspace.verdicts
    plain = workspace.keep("cells", outcome, lambda: MapCells(outcome))
    return workspace.keep(
        "decided cells", (outcome, verdicts), lambda: plain.with_verdicts(verdicts)
    )


def viewport(workspace: Workspace) -> Viewport:
    def axes() -> tuple[np.ndarray, np.ndarray]:
        return workspace.view.axes(map_cells(workspace))

    rows, columns = workspace.keep("axes", (workspace.outcome, workspace.view), axes)
    port = Viewport(rows, columns, workspace.screen)
    # A change of settings can leave fewer rows than the window had.
    return replace(port, window=workspace.window and port.showing(*workspace.window))


def blocks_of(workspace: Workspace) -> Blocks:
    port, cells = viewport(workspace), map_cells(workspace)
    inputs = cells, workspace.view, port.window, port.screen
    return workspace.keep("blocks", inputs, lambda: port.blocks(cells, workspace.view.block))


def draw(workspace: Workspace, focus: Focus | None) -> None:
    port, blocks = viewport(workspace), blocks_of(workspace)

    def drawing() -> dict[str, Any]:
        figure = map_figure(blocks, port.screen, with_hover=False)
        return {"figure": plain_data(figure), "hover": MapText(blocks).hover()._asdict()}

    # The browser moves the axes before we answer, so after a move it must draw again.
    revision = workspace.keep("revision", blocks, lambda: [secrets.token_hex(4)])

    def on_event(event: dict[str, Any]) -> None:
        if event["type"] == "window":
            revision[0] = secrets.token_hex(4)
        _handle(workspace, event)

    shown = len(blocks.rows), len(blocks.columns)
    components.cell_map(
        workspace.keep("drawing", blocks, drawing)
        | {
            "revision": revision[0],
            "window": port.spans,
            "block": blocks.size,
            "width": port.screen.width,
            "whole": port.window is None,
            "closest": all(np.less_equal(shown, port.screen.readable)),
            "selected": focus and blocks.tile_of(*focus),
            "status": _status(port, blocks),
            "config": CONFIG,
        },
        on_event,
    )


def _status(port: Viewport, blocks: Blocks) -> str:
    (top, bottom), _ = port.spans
    where = f"Rows {top + 1:,}–{bottom:,} of {len(port.rows):,}. " if port.window else ""
    if blocks.are_cells:
        return f"{where}Click a cell to see why."
    return where + "Blocks of {:,} × {:,} cells. Click one to zoom in.".format(*blocks.size)


def _handle(workspace: Workspace, event: dict[str, Any]) -> None:
    port, kind = viewport(workspace), event["type"]
    if kind == "width":
        width = int(np.clip(event["width"], _NARROWEST, _WIDEST))
        workspace.screen = replace(workspace.screen, width=width)
    elif kind == "window":
        workspace.window = port.showing(event["rows"], event["columns"])
    elif kind == "scale":
        workspace.window = port.scaled(event["by"])
    elif (rows := port.rows[slice(*map(round, event["rows"]))]).size:
        cells = map_cells(workspace)
        if kind == "row":
            workspace.focus = (
                int(rows[np.nan_to_num(cells.row_scores[rows], nan=-99).argmax()]),
                None,
            )
        elif (columns := port.columns[slice(*map(round, event["columns"]))]).size:
            workspace.focus = cells.strongest_among(rows, columns)
            if rows.size * columns.size > 1:
                workspace.window = port.showing(event["rows"], event["columns"])


def follow(workspace: Workspace) -> None:
    """Keep the cell that is being explained in the window."""
    if workspace.focus:
        workspace.window = viewport(workspace).around(*workspace.focus, closely=False)
