"""How kernels are compiled, cached and spread over the cores."""

import os
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from ddc.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Below this many steps of work, starting threads costs more than it saves.
_WORTH_THREADS = 50_000
_TASKS_PER_THREAD = 8

_KERNEL_FILES = [
    path
    for pattern in ("compiled.py", "robust/*.py", "tables/scanning.py", "tables/plain_numbers.py")
    for path in sorted(Path(__file__).parent.glob(pattern))
]
_SOURCE_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in _KERNEL_FILES))


def _compile(function: _Function, **options: object) -> _Function:
    # Numba's cache does not notice a change to a kernel that is called from another file.
    # It names its files after the function, so the name carries a digest of all kernels.
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    compiler = cast(Any, numba.njit)(cache=True, nogil=True, error_model="numpy", **options)
    return cast(_Function, compiler(function))


def kernel(function: _Function) -> _Function:
    """Compile with strict arithmetic."""
    return _compile(function, fastmath=False, forceinline=False, _nrt=True)


def leaf_kernel(function: _Function) -> _Function:
    """Compile a short routine into its callers.

    It cannot allocate: it counts no references to arrays, because threads would queue for those
    counters.
    """
    return _compile(function, fastmath=False, forceinline=True, _nrt=False)


def vector_kernel(function: _Function) -> _Function:
    """A leaf kernel whose sums may be reordered, so that its loops vectorise.

    Full fast-math would assume that there is no NaN.
    """
    return _compile(function, fastmath={"reassoc"}, forceinline=True, _nrt=False)


def thread_count() -> int:
    """All the cores that this process may use, unless DDC_THREADS says otherwise."""
    asked = os.environ.get("DDC_THREADS", "").strip()
    if not asked:
        return int(cast(Any, numba.config).NUMBA_NUM_THREADS)
    if not asked.isdecimal() or int(asked) < 1:
        raise InputError(f'DDC_THREADS is "{asked}". Set it to a whole number from 1, or unset it.')
    return int(asked)


def run_over(items: int, steps_each: int, task: Callable[..., None], *arguments: object) -> None:
    """Call ``task(start, stop, *arguments)`` on slices that together cover ``range(items)``.

    A task writes only its own items, so the result is the same for any number of threads.
    Each call has its own pool: Numba's ``parallel=True`` aborts when two visitors call at once.
    """
    threads = min(thread_count(), items)
    if threads <= 1 or items * steps_each < _WORTH_THREADS:
        task(0, items, *arguments)
        return
    slices = min(items, threads * _TASKS_PER_THREAD)
    edges = [items * index // slices for index in range(slices + 1)]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda start, stop: task(start, stop, *arguments), edges, edges[1:]))
