"""The button that gives a file."""

from collections.abc import Callable
from typing import Any

import streamlit as st


def download(
    label: str, data: bytes | Callable[[], bytes], name: str, icon: str = "download", **look: Any
) -> None:
    """A button that gives a file. `data` is its bytes, or a function that makes them on a click."""
    st.download_button(label, data, name, on_click="ignore", icon=f":material/{icon}:", **look)
