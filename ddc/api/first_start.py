"""The first start after installing, which compiles the kernels on two cores.

Numba compiles one kernel at a time in a process. So a second process takes those that are needed
last, and leaves them in the cache. It sees no data, and nothing waits for it.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from ddc.checks.constraints.search import rules
from ddc.compiled import on_first_compile, thread_count
from ddc.methods.registry import METHODS


@contextmanager
def compiling_in_parallel(
    method: str, on_compile: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """If the work inside has to compile, call `on_compile` and compile in a second process too."""
    with ExitStack() as stack:

        def begin() -> None:
            on_compile()
            if thread_count() > 1:
                with suppress(OSError):
                    stack.callback(stack.enter_context(_start_second_process(method)).kill)

        with on_first_compile(begin):
            yield


def _start_second_process(method: str) -> "subprocess.Popen[bytes]":
    # It imports from where this process does, and never from the user's folder.
    command = [sys.executable, "-P", "-m", __name__, method]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)


if __name__ == "__main__":
    gc.disable()
    METHODS[sys.argv[1]].compile_ahead()
    rules.compile_ahead()
