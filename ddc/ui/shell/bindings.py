"""Tracks the value that each bound widget holds in the browser.

A widget is not sent back a value that it already has. Otherwise a slow answer would undo the
visitor's next choice on the screen, and the next click would store that.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import streamlit as st


@dataclass
class _Binding:
    value: object
    store: Callable[[Any], object]
    is_changed: bool = False  # by the visitor, since it was drawn


@dataclass
class _Bindings:
    page: str = ""
    on_screen: dict[str, _Binding] = field(default_factory=dict)  # as of the last whole run
    corrected: set[str] = field(default_factory=set)  # sent another value while on the screen
    drawn: dict[str, _Binding] = field(default_factory=dict)  # in this run


def _bindings() -> _Bindings:
    state: _Bindings = st.session_state.setdefault("bindings", _Bindings())
    return state


@contextmanager
def drawing(page: str) -> Iterator[None]:
    """Track the bound widgets that are drawn during one run of a page."""
    state = _bindings()
    if page != state.page:
        state.on_screen = {}
    state.page = page
    state.drawn = {}
    yield
    # A run that ends early does not get here, and leaves earlier widgets on the screen.
    _bindings().on_screen = state.drawn


def show(key: str, value: object, store: Callable[[Any], object]) -> None:
    """Give a widget this value, unless the browser has it already."""
    state = _bindings()
    differs = st.session_state.get(key) != value
    # A click may have crossed our correction, which then overwrote it on the screen.
    has_crossed = (
        key in state.corrected and key in state.on_screen and state.on_screen[key].is_changed
    )
    if key not in state.on_screen or differs or has_crossed:
        st.session_state[key] = value
        state.corrected.discard(key)
    if key in state.on_screen and differs:
        state.corrected.add(key)
    state.drawn[key] = _Binding(value, store)
    if key in state.on_screen:
        state.on_screen[key] = state.drawn[key]


def take(key: str, store: Callable[[Any], object]) -> None:
    """Store the value that the visitor has given a widget."""
    value = st.session_state[key]
    on_screen = _bindings().on_screen
    if key in on_screen:
        on_screen[key].value = value
        on_screen[key].is_changed = True
    store(value)


def take_all() -> None:
    """Store the changes whose callbacks have not run, as when two clicks arrive together."""
    for key, binding in [*_bindings().on_screen.items()]:
        if st.session_state.get(key, binding.value) != binding.value:
            take(key, binding.store)
