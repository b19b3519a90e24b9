"""How much memory this process holds, and handing back what it no longer needs."""

import ctypes
import gc
from contextlib import suppress

import psutil
import pyarrow as pa


def in_use() -> int:
    return psutil.Process().memory_info().rss


def spare_from_collection() -> None:
    """Have the garbage collector pass over all that exists now. Call it before any table does.

    Streamlit collects after every click, and walking the libraries took longer than most pages.
    """
    gc.collect()
    gc.freeze()


def hand_back() -> None:
    """Allocators keep freed memory for later, where it would still count against the budget."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    # Only the GNU C library has this, and needs it.
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
