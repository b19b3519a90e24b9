"""One job over many files, here or on a Dask cluster. A file that fails stops no other."""

import logging
import operator
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, cast

from ddc.cli.job import Checked, Job, Report
from ddc.cli.targets import Batch, OneFile
from ddc.errors import InputError
from ddc.tables.files import Source, read_bytes

# Starts the job on a file, and gives the function that waits for its result.
Start = Callable[[Path], Callable[[], Checked]]
_CONNECT_SECONDS = 10


def reports(job: Job, targets: OneFile | Batch, scheduler: str | None) -> Iterator[Report]:
    """Check the files in order. Only a few are under way at once, so memory stays flat."""
    with _on_cluster(job, scheduler) if scheduler else _here(job) as (start, ahead):
        waiting: deque[tuple[Path, Callable[[], Checked]]] = deque()
        for file in targets.files:
            waiting.append((file, start(file)))
            if len(waiting) > ahead:
                yield _finished(targets, *waiting.popleft())
        while waiting:
            yield _finished(targets, *waiting.popleft())


def _finished(targets: OneFile | Batch, file: Path, result: Callable[[], Checked]) -> Report:
    try:
        checked = result()
        written = [str(path) for path in targets.write(file, checked)]
    except InputError as error:
        return {"file": str(file), "error": str(error)}
    except Exception as error:
        if isinstance(targets, OneFile):
            raise
        # Such as a worker that ran out of memory.
        return {"file": str(file), "error": f"The check failed ({type(error).__name__})."}
    return {"file": str(file), **checked.report, "written": written}


def _source(file: Path) -> Source:
    return Source(file.name, read_bytes(file))


@contextmanager
def _here(job: Job) -> Iterator[tuple[Start, int]]:
    """Run one file at a time, since the kernels already use every core."""
    yield lambda file: lambda: job(_source(file)), 0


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

    lost = InputError("The cluster, or its last worker, has gone. Start it and run this again.")

    def result(future: Any) -> Checked:
        while True:
            try:
                return cast(Checked, future.result(timeout=_CONNECT_SECONDS))
            except TimeoutError:
                if client.status != "running" or not client.nthreads():
                    client.close()
                    raise lost from None

    def start(file: Path) -> Callable[[], Checked]:
        try:
            if client.status != "running":
                raise lost
            # Sent apart from its task: Dask logs its last thousand tasks, with all that they hold.
            call = partial(job, _source(file))
            (work,) = client.scatter([call], hash=False, timeout=_CONNECT_SECONDS)
            return partial(result, client.submit(operator.call, work, pure=False))
        except TimeoutError:
            client.close()
            return partial(_fail, lost)
        except Exception as error:
            return partial(_fail, error)

    with client:
        yield start, 2 * sum(client.nthreads().values())


def _fail(error: Exception) -> Checked:
    raise error
