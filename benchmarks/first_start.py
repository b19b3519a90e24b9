"""The first `ddc check` after installing, beside a later one: python -m benchmarks.first_start"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

from benchmarks.timing import SHARED, warm_seconds


def check(cache: str, *flags: str) -> None:
    command = [sys.executable, "-m", "ddc", "check", SHARED / "reference" / "topgear.csv", *flags]
    settings = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(command, env=settings, check=True, capture_output=True)


if __name__ == "__main__":
    for method in ("ddc", "refined"):
        with tempfile.TemporaryDirectory() as empty:
            run, start = partial(check, empty, "--method", method), time.perf_counter()
            run()
            first, (later,) = time.perf_counter() - start, warm_seconds(run)
        print(f"{method}: first {first:.1f} s, later {later:.1f} s: {first / later:.1f}×")
