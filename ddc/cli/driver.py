"""Running a job and printing its summary, also when the run is stopped or cannot print."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager

from ddc.cli.job import Job
from ddc.cli.printing import (
    print_batch,
    print_report,
    print_written,
    totals_of,
    with_batch_progress,
)
from ddc.cli.reports import Report
from ddc.cli.running import reports
from ddc.cli.targets import Batch, OneFile
from ddc.cli.terminal import print_error, print_line
from ddc.errors import InputError, listing
from ddc.formats.files import failed_write
from ddc.wording import count

_UNFINISHED = "The run was stopped before this file was finished."


def run_and_print(
    job: Job, targets: OneFile | Batch, scheduler: str | None, as_json: bool
) -> list[Report]:
    """Run the job and print its summary, which lists the written files even after a stop."""
    results: list[Report] = []
    try:
        with closing(reports(job, targets, scheduler)) as coming:
            is_batch = isinstance(targets, Batch)
            for report in with_batch_progress(coming, len(targets.files)) if is_batch else coming:
                results.append(report)
    except InputError:
        raise  # no cluster answers, so nothing was begun
    except BaseException:
        with _summary_written(targets):
            _print_stopped(results, targets, as_json)
        raise
    with _summary_written(targets):
        _print_summary(results, targets, as_json)
    return results


def _print_summary(results: list[Report], targets: OneFile | Batch, as_json: bool) -> None:
    if isinstance(targets, OneFile) and "error" in results[0]:
        print_error(results[0]["error"])
    if as_json:
        _print_json(results)
    elif isinstance(targets, Batch):
        print_batch(results, targets.written.replaced)
    elif "error" in results[0]:
        print_written(results[0]["written"])
    else:
        print_report(results[0])


def _print_stopped(results: list[Report], targets: OneFile | Batch, as_json: bool) -> None:
    written = targets.written.by_input
    finished = {report["file"] for report in results}
    left = [file for file in map(str, targets.files) if file not in finished]
    if as_json:
        begun = [
            {"file": file, "error": _UNFINISHED, "written": written[file]}
            for file in left
            if file in written
        ]
        _print_json(results + begun, stopped=True, unfinished=left)
        return
    paths = targets.written.paths
    print_written(paths)
    after = ""
    if isinstance(targets, Batch):
        after = f" after {len(results):,} of {count(len(targets.files), 'file')}"
    wrote = f"Wrote {count(len(paths), 'file')}, listed above." if paths else "Nothing was written."
    print_line(f"Stopped{after}. {wrote}", "bold")


def _print_json(results: list[Report], **more: object) -> None:
    summary = {"files": results, "totals": totals_of(results), **more}
    print(json.dumps(summary, indent=2, allow_nan=False))


@contextmanager
def _summary_written(targets: OneFile | Batch) -> Iterator[None]:
    """Turn a failure to print the summary, as on a full disk, into an InputError."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # its reader has seen enough, and the command ends quietly
    except OSError as error:
        # Or Python would fail on the same text again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        paths = targets.written.paths
        wrote = f" Wrote {count(len(paths), 'file')}: {listing(paths)}." if paths else ""
        raise InputError(f"{failed_write('the summary', error)}{wrote}") from error
