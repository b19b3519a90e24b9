"""Running a job and printing its summary, which lists the written files even after a stop."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager

from ddc.cli.job import Job, Report
from ddc.cli.printing import as_they_come, print_batch, print_report, print_written, totals_of
from ddc.cli.running import reports
from ddc.cli.targets import Batch, OneFile
from ddc.cli.terminal import complain, say
from ddc.errors import InputError, listing
from ddc.formats.files import failed_write
from ddc.wording import count

_UNFINISHED = "The run was stopped before this file was finished."


def run_and_tell(
    job: Job, targets: OneFile | Batch, scheduler: str | None, as_json: bool
) -> list[Report]:
    found: list[Report] = []
    try:
        with closing(reports(job, targets, scheduler)) as coming:
            is_batch = isinstance(targets, Batch)
            for report in as_they_come(coming, len(targets.files)) if is_batch else coming:
                found.append(report)
    except InputError:
        raise  # no cluster answers, so nothing was begun
    except BaseException:
        with _summary_written(targets):
            _tell_of_stop(found, targets, as_json)
        raise
    with _summary_written(targets):
        _tell(found, targets, as_json)
    return found


def _tell(found: list[Report], targets: OneFile | Batch, as_json: bool) -> None:
    if isinstance(targets, OneFile) and "error" in found[0]:
        complain(found[0]["error"])
    if as_json:
        _print_json(found)
    elif isinstance(targets, Batch):
        print_batch(found, targets.written.replaced)
    elif "error" in found[0]:
        print_written(found[0]["written"])
    else:
        print_report(found[0])


def _tell_of_stop(found: list[Report], targets: OneFile | Batch, as_json: bool) -> None:
    written, finished = targets.written.by_input, {report["file"] for report in found}
    left = [file for file in map(str, targets.files) if file not in finished]
    if as_json:
        begun = [
            {"file": f, "error": _UNFINISHED, "written": written[f]} for f in left if f in written
        ]
        _print_json(found + begun, stopped=True, unfinished=left)
        return
    paths = targets.written.paths
    print_written(paths)
    after = f" after {len(found):,} of {count(len(targets.files), 'file')}"
    wrote = f"Wrote {count(len(paths), 'file')}, listed above." if paths else "Nothing was written."
    say(f"Stopped{after * isinstance(targets, Batch)}. {wrote}", "bold")


def _print_json(found: list[Report], **more: object) -> None:
    summary = {"files": found, "totals": totals_of(found), **more}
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
        wrote = f" Wrote {count(len(paths), 'file')}: {listing(paths)}." * bool(paths)
        raise InputError(f"{failed_write('the summary', error)}{wrote}") from error
