"""One job over many files, here or on a Dask cluster. A file that fails stops no other."""

import logging
import operator
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

from ddc.api.first_start import compiling_in_parallel
from ddc.cli.job import Checked, Job
from ddc.cli.reports import Report
from ddc.cli.targets import Batch, OneFile
from ddc.cli.terminal import print_compiling_notice
from ddc.errors import InputError
from ddc.formats.files import Source, read_bytes

# Starts the job on a file, and gives the function that waits for its result.
Start = Callable[[Path], Callable[[], Checked]]
_CONNECT_SECONDS = 10
# A file that takes down its worker each time must not take down the whole cluster.
_MOST_TRIES = 3
_CLUSTER_GONE = "The cluster, or its last worker, has gone. Start it and run this again."


def reports(
    job: Job, targets: OneFile | Batch, scheduler: str | None
) -> Generator[Report, None, None]:
    """Check the files in order. Only a few are under way at once, so memory stays flat."""
    runner = _on_cluster(job, scheduler) if scheduler else _on_this_machine(job)
    with runner as (start, most_waiting):
        waiting: deque[tuple[Path, Callable[[], Checked]]] = deque()
        for file in targets.files:
            waiting.append((file, start(file)))
            if len(waiting) > most_waiting:
                yield _finish(targets, *waiting.popleft())
        while waiting:
            yield _finish(targets, *waiting.popleft())


def _finish(targets: OneFile | Batch, file: Path, result: Callable[[], Checked]) -> Report:
    """Wait for a file's result and write its outputs. Return its report, or its error."""
    try:
        checked = result()
        targets.write(file, checked)
        report = checked.report
    except InputError as error:
        report = {"error": str(error)}
    except Exception as error:
        if isinstance(targets, OneFile):
            raise
        # Such as running out of memory.
        report = {"error": f"The check failed ({type(error).__name__})."}
    return {"file": str(file), **report, "written": targets.written.by_input.get(str(file), [])}


def _source(file: Path) -> Source:
    return Source(file.name, read_bytes(file))


@contextmanager
def _on_this_machine(job: Job) -> Iterator[tuple[Start, int]]:
    """Run one file at a time, since the kernels already use every core."""
    settings = job.recipe.model.numeric.settings if job.recipe else job.settings

    def start(file: Path) -> Callable[[], Checked]:
        return lambda: job(_source(file))

    with compiling_in_parallel(settings.method, print_compiling_notice):
        yield start, 0


@contextmanager
def _on_cluster(job: Job, scheduler: str) -> Iterator[tuple[Start, int]]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--scheduler needs the Dask extra. Install this package again with "[dask]" after '
            "its path."
        ) from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f'No Dask scheduler with workers answers at "{scheduler}". Check the address, such as '
            "tcp://host:8786, and that the cluster is running."
        ) from error

    with client:
        yield _Cluster(client, job).start, 2 * sum(client.nthreads().values())


class _Cluster:
    """Runs the job on a cluster's workers, and sends a file again if it is lost with one."""

    def __init__(self, client: Any, job: Job) -> None:
        self._client = client
        self._job = job

    def start(self, file: Path) -> Callable[[], Checked]:
        read: Callable[[], Source] = partial(_source, file)
        # A pipe can be read only once.
        read = read if os.path.isfile(file) else cache(read)
        try:
            first = self._send(read)
        except Exception as error:
            first = partial(_fail, error)
        return partial(self._result, read, first)

    def _result(self, read: Callable[[], Source], first: Callable[[], Checked]) -> Checked:
        from distributed import KilledWorker

        # Only the file whose turn it is goes again, so one that kills workers harms others once.
        for attempt in range(_MOST_TRIES):
            with suppress(CancelledError, KilledWorker, OSError):
                wait = self._send(read) if attempt else first
                return wait()
        raise InputError(
            f"The worker was lost each of the {_MOST_TRIES} times that this file was sent. It may "
            "need more memory than the workers have. Check it without --scheduler."
        )

    def _send(self, read: Callable[[], Source]) -> Callable[[], Checked]:
        client = self._client
        if client.status != "running":
            raise InputError(_CLUSTER_GONE)
        try:
            # Sent apart from its task: Dask logs its last thousand tasks, with all that they hold.
            call = partial(self._job, read())
            (work,) = client.scatter([call], hash=False, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            self._require_workers()
            raise
        return partial(self._wait_for, client.submit(operator.call, work, pure=False))

    def _wait_for(self, future: Any) -> Checked:
        while True:
            try:
                return cast(Checked, future.result(timeout=_CONNECT_SECONDS))
            except TimeoutError:
                self._require_workers()

    def _require_workers(self) -> None:
        client = self._client
        if client.status != "running" or not client.nthreads():
            client.close()
            raise InputError(_CLUSTER_GONE) from None


def _fail(error: Exception) -> Checked:
    raise error
