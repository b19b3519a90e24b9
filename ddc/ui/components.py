"""Our own browser components. Streamlit's chart reports no click on a heatmap, and no zoom."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import plotly
import streamlit as st
from streamlit.components.v1 import declare_component

from ddc.charts.style import plain_data

_WEB = Path(__file__).with_name("web")


@cache
def _source(name: str) -> str:
    return (_WEB / name).read_text("utf-8")


def _mount(name: str, html: str, data: dict[str, Any], *helpers: str, **options: Any) -> Any:
    # Declaring a folder is the public way to have Streamlit serve the installed plotly.js.
    served = declare_component("plotly", path=Path(plotly.__file__).with_name("package_data"))
    component = st.components.v2.component(
        f"ddc_{name}",
        html=html,
        js="".join(_source(f"{part}.js") for part in ("elements", "plotly", *helpers, name)),
        # Plotly puts its style sheet in the page's head.
        isolate_styles=False,
    )
    return component(data=data | {"plotly": f"component/{served.name}/plotly.min.js"}, **options)


def style_page() -> None:
    """Add the app's style sheets to the page."""
    st.html(f"<style>{_source('page.css')}{_source('grid.css')}</style>")


def hold_keys(data: dict[str, Any]) -> None:
    """Have the browser store the keys of its projects, or report those it has: see key.js."""
    with st.container(key="hidden"):
        helpers = "outbox", "boxes", "shortcuts"
        _mount("key", "<i>\n</i>", data, *helpers, key="key", on_held_change=lambda: None)
        _rerun_on_reconnecting()


@st.fragment(run_every="1d")
def _rerun_on_reconnecting() -> None:
    """Give the page a timer: without one, Streamlit does not redraw it after a lost connection."""


def browser_answer(question: str) -> dict[str, Any] | None:
    """The project keys that the browser sent for this request, or None until they arrive."""
    held = st.session_state.get("key", {}).get("held")
    return held if isinstance(held, dict) and held.get("question") == question else None


def figure(data: dict[str, Any], key: str) -> None:
    """Show a Plotly figure without controls: see figure.js."""
    _mount("figure", '<div class="ddc-figure">\n</div>', {"figure": plain_data(data)}, key=key)


def cell_map(data: dict[str, Any], key: str, on_event: Callable[[dict[str, Any]], None]) -> None:
    """Show a cell map, and pass its clicks and zooms to `on_event`: see map.js."""

    def handle() -> None:
        if event := st.session_state[key].get("event"):
            on_event(event)

    _mount("map", _source("map.html"), data, key=key, on_event_change=handle)


def grid(data: dict[str, Any], name: str) -> None:
    """Show an editable grid: see grid.js."""
    helpers = "outbox", "grid_view", "grid_editor"
    _mount("grid", _source("grid.html"), data, *helpers, key=f"{name}_grid")


def exchange(data: dict[str, Any]) -> None:
    """Mount the component that sends the outbox and starts downloads: see exchange.js."""
    html = '<div class="ddc-exchange">\n</div>'
    _mount("exchange", html, data, "outbox", key="exchange", on_batch_change=lambda: None)


def outbox_content() -> dict[str, Any] | None:
    """What the browser's outbox last sent."""
    batch: dict[str, Any] | None = st.session_state.get("exchange", {}).get("batch")
    return batch


def overview(data: dict[str, Any]) -> None:
    """Show a card for each sheet: see overview.js."""
    _mount("overview", '<div class="ddc-overview">\n</div>', data, "outbox", key="overview")


def choices(data: dict[str, Any], key: str) -> None:
    """Show a list of sentences, of which one is chosen: see choices.js."""
    html = '<div class="ddc-choices" role="listbox" tabindex="0">\n</div>'
    _mount("choices", html, data, "outbox", key=key)
