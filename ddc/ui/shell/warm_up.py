"""Compile the kernels while the first visitor is still choosing a file."""

import threading
from contextlib import AbstractContextManager

import streamlit as st

from ddc.api.detection import detect
from ddc.api.first_start import compiling_in_parallel
from ddc.methods.registry import METHODS
from ddc.methods.settings import COMBINATION_RULES
from ddc.ui.examples.as_file import as_csv
from ddc.ui.examples.parcels import parcels
from ddc.workbook import ReadOptions, read_source

_started = threading.Lock()
_compiling = threading.Event()


def start() -> None:
    """Start compiling the kernels in a background thread, once per process."""
    if _started.acquire(blocking=False):
        threading.Thread(target=_warm_up, name="ddc-warm-up", daemon=True).start()


def spinner(text: str) -> AbstractContextManager[None]:
    """A spinner with a clock, which also says why the first start is slow."""
    reason = " The first start compiles for this machine, in about half a minute."
    return st.spinner(text + reason if _compiling.is_set() else text, show_time=True)


def _warm_up() -> None:
    try:
        with compiling_in_parallel("refined", _compiling.set):
            _use_every_kernel()
    finally:
        _compiling.clear()


def _use_every_kernel() -> None:
    table = read_source(parcels(), ReadOptions())
    # Text files are read by kernels of their own.
    read_source(as_csv("parcels", table.frame), ReadOptions())
    for rule in COMBINATION_RULES:
        _ = detect(table, transform="auto", combine=rule).findings
    for method in METHODS:
        detect(table, method)
