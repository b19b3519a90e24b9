"""How kernels are compiled, cached and spread over the cores."""

import os
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher
from numba.types import unliteral

from ddc.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")

# Below this many steps of work, handing a task to a thread costs more than it saves.
_WORTH_A_TASK = 400_000
_TASKS_PER_THREAD = 6
# About a tenth of a second, which is how soon a cancelled run stops.
_STEPS_PER_TASK = 20_000_000
_STEPS_TO_SORT = 5  # for each cell

# Within a task. Its own parts then stay on its thread.
_CORES_ARE_TAKEN = ContextVar("cores are taken", default=False)

_VECTOR_MATH = {"reassoc", "contract"}

# Kernels are found by their decorators, so a file that is moved or added needs no entry here.
_DECORATOR = re.compile(rb"\n@(\w*kernel|intrinsic)\b|\ndef kernel\(")
_SOURCES = map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py")))
_SOURCE_DIGEST = zlib.crc32(b"".join(filter(_DECORATOR.search, _SOURCES)))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, kinds: Sequence[object], named: object) -> object:
        """Numba would compile it once more for each constant that another kernel calls it with."""
        return super().get_call_template([*map(unliteral, kinds)], named)


class _Part(_Kernel):
    """A part of other kernels. It gets no wrapper for Python, which therefore runs its source."""

    def __call__(self, *arguments: object) -> object:
        return self.py_func(*arguments)


def _compile(function: _Function, kind: type[Any] = _Kernel, **options: object) -> _Function:
    # Numba's cache does not notice a change to a kernel that is called from another file.
    # It names its files after the function, so the name carries a digest of all kernels.
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    # Wrappers take long to compile, and nothing calls a kernel from C.
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": kind is _Part}
    options |= {"nopython": True, "nogil": True, "error_model": "numpy"}
    compiled = kind(function, locals={}, targetoptions=options)
    # Numba tries the package's folder and then the user's. With neither, each start compiles.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return cast(_Function, compiled)


def kernel(function: _Function) -> _Function:
    """Compile a function for Python to call, with strict arithmetic."""
    return _compile(function, fastmath=False, forceinline=False, _nrt=True)


def plain_kernel(function: _Function) -> _Function:
    """A kernel that cannot allocate.

    It counts no references to arrays, because threads would queue for those counters.
    """
    return _compile(function, fastmath=False, forceinline=False, _nrt=False)


def leaf_kernel(function: _Function) -> _Function:
    """A short part that is compiled into its callers, and cannot allocate."""
    return _compile(function, _Part, fastmath=False, forceinline=True, _nrt=False)


def vector_kernel(function: _Function) -> _Function:
    """A leaf kernel whose sums may be reordered, so that its loops vectorise.

    Full fast-math would assume that there is no NaN.
    """
    return _compile(function, _Part, fastmath=_VECTOR_MATH, forceinline=True, _nrt=False)


def shared_kernel(function: _Function) -> _Function:
    """A vector kernel that is too long to compile into each of its callers."""
    return _compile(function, _Part, fastmath=_VECTOR_MATH, forceinline=False, _nrt=False)


def spliced_kernel(function: _Function) -> _Function:
    """A step that is pasted into its caller, and compiled only there.

    Each kernel compiles again all those that it calls, so every level of calls costs time.
    """
    return _compile(function, _Part, inline="always")


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, react: Callable[[], None]) -> None:
        self._waiting = [react]

    def on_start(self, _: object) -> None:
        while self._waiting:
            self._waiting.pop()()

    def on_end(self, _: object) -> None:
        """Only the start matters."""


def on_first_compile(react: Callable[[], None]) -> AbstractContextManager[object]:
    """Return a context that calls `react` once if a kernel has to be compiled."""
    return event.install_listener("numba:compile", _FirstCompile(react))  # type: ignore[no-any-return]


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
    The threads are our own: Numba's ``parallel=True`` aborts when two visitors call at once.
    """
    threads = thread_count()
    steps = items * steps_each
    slices = min(threads * _TASKS_PER_THREAD, steps // _WORTH_A_TASK)
    slices = min(max(slices, steps // _STEPS_PER_TASK), items)
    if slices <= 1 or _CORES_ARE_TAKEN.get():
        task(0, items, *arguments)
        return
    watcher = _WATCHER.get()
    waiting = deque(pairwise(items * index // slices for index in range(slices + 1)))

    def work(report: bool) -> None:
        while True:
            try:
                start, stop = waiting.popleft()
            except IndexError:
                return
            token = _CORES_ARE_TAKEN.set(slices >= threads)
            try:
                task(start, stop, *arguments)
            finally:
                _CORES_ARE_TAKEN.reset(token)
            if report and watcher:
                watcher.advance(1 - len(waiting) / slices)

    # This thread works too: on a small table, waking another is a fair share of the time.
    helpers = [_pool(os.getpid()).submit(work, False) for _ in range(min(threads, slices) - 1)]
    try:
        work(True)
    finally:
        waiting.clear()
        # Helpers that other visitors keep busy have not begun, and are no longer needed.
        begun = [helper for helper in helpers if not helper.cancel()]
        for helper in begun:
            helper.result()


def side_by_side(tasks: Sequence[Callable[[], _Result]], steps_each: int) -> list[_Result]:
    """The results of some tasks, which are spread over the cores if they are large."""
    done: dict[int, _Result] = {}
    errors = np.geterr()

    def run_tasks(start: int, stop: int) -> None:
        with np.errstate(**errors):  # each thread has its own
            done.update({k: tasks[k]() for k in range(start, stop)})

    run_over(len(tasks), steps_each, run_tasks)
    return [done[k] for k in range(len(tasks))]


def for_each_column(
    function: Callable[..., _Result], columns: Sequence[Any] | np.ndarray, *others: Iterable[Any]
) -> list[_Result]:
    """Like `map`, but side by side if the columns are long."""
    if not len(columns) or len(columns[0]) * _STEPS_TO_SORT < _WORTH_A_TASK:
        return list(map(function, columns, *others))
    tasks = [partial(function, *arguments) for arguments in zip(columns, *others, strict=True)]
    return side_by_side(tasks, len(columns[0]) * _STEPS_TO_SORT)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The thread pool of a process. A fork needs its own, as it has no threads of its parent."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="ddc")


@dataclass
class _Watcher:
    report: Callable[[str, float], None]
    name: str = ""
    start: float = 0.0
    stop: float = 1.0

    def advance(self, share: float) -> None:
        self.report(self.name, min(self.start + share * (self.stop - self.start), 1.0))


_WATCHER: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(report: Callable[[str, float], None]) -> Iterator[None]:
    """Call `report` with each stage of this thread's work and its share done.

    It raises to cancel.
    """
    token = _WATCHER.set(_Watcher(report))
    try:
        yield
    finally:
        _WATCHER.reset(token)


def stage(name: str, start: float = 0.0, stop: float = 1.0) -> None:
    """Report that the next work takes the named stage from the share `start` to `stop`."""
    if watcher := _WATCHER.get():
        watcher.name = name
        watcher.start = start
        watcher.stop = stop
        watcher.advance(0.0)


@contextmanager
def one_stage(name: str, done: float) -> Iterator[None]:
    """Report all stages within this as one, of which this share is done."""
    outer = _WATCHER.get()
    with watching(lambda *_: outer.report(name, done)) if outer else nullcontext():
        yield
