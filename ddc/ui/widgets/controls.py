"""Widgets that show the session's state. Streamlit's own is lost on a page switch."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from ddc.charts.style import CONFIG
from ddc.review.deciding import Bulk
from ddc.review.skip_reasons import describe_bulk_result
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.shell import bindings
from ddc.ui.shell.callbacks import guarded

_Place = TypeVar("_Place")
NO_LABEL: dict[str, Any] = {"label_visibility": "collapsed"}


def bind(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value`, and hand a new one to `store`."""
    bindings.show(key, value, store)
    return {"key": key, "on_change": guarded(partial(bindings.take, key, store))}


def bind_field(session: Session, record: str, name: str, variant: str = "") -> dict[str, Any]:
    """Bind a widget to a field of a record in the project or the view, such as `settings`.

    A box that is emptied gives the field its default.
    """
    in_view = hasattr(session.view, record)

    def current() -> Any:
        return getattr(session.view if in_view else session.project, record)

    def store(value: object) -> None:
        change = changes.show if in_view else changes.choose
        value = getattr(type(current())(), name) if value is None else value
        session.update(change, **{record: replace(current(), **{name: value})})

    return bind(f"{record}_{name}{variant}", getattr(current(), name), store)


def titled(titles: Mapping[Any, str]) -> dict[str, Any]:
    """Arguments that make a widget offer these keys under these titles."""
    return {"options": list(titles), "format_func": titles.__getitem__}


def button(label: str, action: Callable[[], object], **look: Any) -> None:
    """Show a button whose action runs through `guarded`."""
    st.button(label, on_click=guarded(action), **look)


def link(label: str, action: Callable[[], object], **look: Any) -> None:
    """Show a `button` that looks like a link."""
    button(label, action, type="tertiary", **look)


def text_box(label: str, key: str) -> None:
    """Show a text box with its label as the placeholder."""
    st.text_input(label, key=key, placeholder=label, **NO_LABEL)


def previous_and_next(
    around: tuple[_Place | None, _Place | None], go: Callable[[_Place | None], None]
) -> None:
    """Show Previous and Next links, which call `go` with their target."""
    for label, key, target in zip(("Previous", "Next"), ("Left", "Right"), around, strict=True):
        link(label, partial(go, target), shortcut=key, disabled=target is None)


def search_box(label: str, key: str, find: Callable[[str], object], **look: Any) -> None:
    """Show a search box that passes its text to `find` and then empties itself."""

    def submit() -> None:
        find(st.session_state[key])
        # A box reports only a change, so the same text could not be sought twice. A miss stays.
        st.session_state[key] = ""

    look |= NO_LABEL | {"icon": ":material/search:"}
    st.text_input(label, key=key, on_change=guarded(submit), **look)


def toast_bulk_result(bulk: Bulk) -> None:
    """Say how many findings a bulk action decided, and why it skipped others."""
    st.toast(
        describe_bulk_result(len(bulk.made), bulk.skipped),
        duration="long" if bulk.skipped else "short",
    )


def chart(figure: object, key: str) -> None:
    """Show a Plotly figure with the app's toolbar."""
    st.plotly_chart(figure, key=key, config=CONFIG)
