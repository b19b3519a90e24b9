"""What our own exp and log gain over the C library's: python -m benchmarks.elementary"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
OF_THE_LIBRARY = """
import math
from ddc.compiled import leaf_kernel
@leaf_kernel
def exp(x): return math.exp(min(max(x, -708.0), 708.0))
@leaf_kernel
def expm1(x): return math.expm1(min(x, 708.0))
@leaf_kernel
def log(x): return -math.inf if x <= 0 else math.log(x)
@leaf_kernel
def log1p(x): return -math.inf if x <= -1 else math.log1p(x)
"""
TIMES = """
import sys; sys.path[:0] = sys.argv[1:]
from benchmarks.detection import correlated, glass, seconds_of
print(seconds_of(correlated(50_000, 20, wrong=0.01), runs=3, method="refined"))
print(seconds_of(glass(), transform="auto"))
"""


def seconds_with(package: Path) -> list[float]:
    printed = subprocess.check_output([sys.executable, "-c", TIMES, package, ROOT])
    return [*map(float, printed.split())]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(ROOT / "ddc", Path(folder) / "ddc")
        (copy / "robust" / "elementary.py").write_text(OF_THE_LIBRARY)
        times = zip(seconds_with(Path(folder)), seconds_with(ROOT), strict=True)
    names = "refined on 50,000 × 20", 'glass with transform="auto"'
    for name, (theirs, ours) in zip(names, times, strict=True):
        print(f"{name}: {theirs:.3f} s with the library's, {ours:.3f} s: {theirs / ours:.2f}×")
