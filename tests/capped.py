"""Open files under caps on memory and processor time, and print what came of each as JSON.

Run as `python -m tests.capped FILE...`, on Linux.
"""

import json
import re
import resource
import signal
import sys
import time
from pathlib import Path

import pyarrow.parquet  # noqa: F401

import ddc
from ddc.formats.files import read_bytes
from ddc.project.files import recipe_file

MEMORY, SECONDS = 500_000_000, 2
OPENERS = {
    ".parquet": ddc.read_table,
    ".ddc": lambda path: ddc.export_project(path, path.with_suffix(".csv")),
    ".recipe": lambda path: recipe_file.loads(read_bytes(path)),
    ".model": ddc.load_model,
}


def status(name):
    return 1024 * int(re.search(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def attempt(path):
    # Past its processor time, this signal ends the process.
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    start, said = time.process_time(), "opened"
    try:
        OPENERS[path.suffix](path)
    except ddc.InputError as error:
        said = str(error)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return {"said": said, "seconds": time.process_time() - start, "peak": status("VmHWM")}


if __name__ == "__main__":
    # Libraries reserve far more than they use, so the cap is on what comes on top of that.
    resource.setrlimit(resource.RLIMIT_DATA, (status("VmData") + MEMORY,) * 2)
    print(json.dumps({Path(name).name: attempt(Path(name)) for name in sys.argv[1:]}))
