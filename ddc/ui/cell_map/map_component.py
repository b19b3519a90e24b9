"""A map in the browser: what it is sent, and what it reports."""

import re
import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ddc.arrays import Integers
from ddc.charts.map.cells import Blocks
from ddc.charts.map.text import Hover
from ddc.charts.map.view import Viewport, Window
from ddc.charts.style import CONFIG
from ddc.formats.files import file_name
from ddc.session.session import Session
from ddc.session.state import View
from ddc.ui import components
from ddc.ui.shell.callbacks import guarded

Event = dict[str, Any]

_NARROWEST = 300
_WIDEST = 3800
_LONGEST_ENDING = 90


def mount(
    session: Session,
    key: str,
    port: Viewport,
    screen_name: str,
    blocks: Blocks,
    data: dict[str, Any],
    handle: Callable[[Event], None],
) -> None:
    """Show a map in the browser, and pass its events to `handle`.

    `screen_name` is the field of the view that holds its size. `data` is sent to map.js.
    """
    # The browser moves the axes before we answer, so after a move it must draw again.
    revision = data["revision"]

    def on_event(event: Event) -> None:
        if event["type"] == "window":
            revision[0] = secrets.token_hex(4)
        handler = partial(_resize, session, screen_name) if event["type"] == "size" else handle
        guarded(partial(handler, event))()

    shown = len(blocks.rows), len(blocks.columns)
    state = {
        "revision": revision[0],
        "window": port.spans,
        "block": blocks.size,
        "screen": screen_name,
        "width": port.screen.width,
        "taller": port.screen.height - getattr(View(), screen_name).height,
        "whole": port.window is None,
        "closest": all(np.less_equal(shown, port.screen.readable)),
        "status": _status(port, blocks),
        "hint": data["hint"] if blocks.are_cells else "Click one to zoom in.",
        "config": CONFIG,
    }
    components.cell_map(data | state, key, on_event)


def drawing(figure: dict[str, Any], hover: Hover) -> dict[str, Any]:
    """The part of a map's `data` that can be cached. The browser draws each revision once."""
    return {"figure": figure, "hover": hover._asdict(), "revision": [secrets.token_hex(4)]}


def picture_name(session: Session, port: Viewport, *parts: str) -> str:
    """Name a saved picture after the visitor's file and what it shows, without a suffix."""
    words = re.findall(r"[^\W_]+", " ".join(["cell map", *parts]))
    ending = "-".join(words)[:_LONGEST_ENDING]
    if port.window:
        ending += "-zoomed"
    return file_name(session.table.source.name, ending, "")


def window_after(event: Event, port: Viewport) -> Window | None:
    """The window after a drag, a zoom button or a click on a block."""
    if event["type"] == "scale":
        return port.scaled(event["by"])
    return port.showing(event["rows"], event["columns"])


def clicked(event: Event, port: Viewport) -> tuple[Integers, Integers]:
    """The rows and columns of a tile, or of a whole row of tiles."""
    columns = event.get("columns", (0, len(port.columns)))
    return port.rows[slice(*map(round, event["rows"]))], port.columns[slice(*map(round, columns))]


def _resize(session: Session, screen_name: str, event: Event) -> None:
    usual = getattr(View(), screen_name)
    width = int(np.clip(event["width"], _NARROWEST, _WIDEST))
    screen = replace(usual, width=width, height=usual.height + int(event["taller"]))
    session.show(**{screen_name: screen})


def _status(port: Viewport, blocks: Blocks) -> str:
    nouns = ("rows", "columns") if blocks.cells.measure is None else ("series", "times")
    sizes = zip((blocks.rows, blocks.columns), (port.rows, port.columns), nouns, strict=True)
    parts = [
        f"{len(shown):,} of {len(total):,} {noun}"
        for shown, total, noun in sizes
        if len(shown) < len(total)
    ]
    where = f"{', '.join(parts)}. " if parts else ""
    if blocks.are_cells:
        return where
    return f"{where}Blocks of {blocks.size.rows:,} × {blocks.size.columns:,} cells. "
