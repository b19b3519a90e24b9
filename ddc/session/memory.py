"""How much memory this process holds, and handing back what it no longer needs."""

import ctypes
import gc
import threading
from contextlib import suppress

import psutil
import pyarrow as pa

_COLLECT_AFTER_SECONDS = 2.0
_collecting = threading.Lock()


def in_use() -> int:
    """The bytes of memory that this process uses."""
    return psutil.Process().memory_info().rss


def freeze_existing_objects() -> None:
    """Have the garbage collector pass over all that exists now. Call it before any table does.

    Walking the libraries would take longer than most pages.
    """
    gc.collect()
    gc.freeze()


def collect_soon() -> None:
    """Collect what a page left behind, but only after the browser has had its answer."""

    def collect() -> None:
        _collecting.release()
        gc.collect()

    if _collecting.acquire(blocking=False):
        timer = threading.Timer(_COLLECT_AFTER_SECONDS, collect)
        timer.daemon = True
        timer.start()


def release_to_system() -> None:
    """Return freed memory to the system. Allocators would keep it, and it counts as in use."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    # Only the GNU C library has this, and needs it.
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
