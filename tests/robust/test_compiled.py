"""Numba's cache must notice a change to any kernel, in whichever folder that lives."""

import importlib
import pkgutil
import runpy
import shutil
from pathlib import Path

from numba.extending import is_jitted

import ddc


def test_a_change_to_any_file_with_kernels_gives_them_new_cache_names(tmp_path):
    names = [found.name for found in pkgutil.walk_packages(ddc.__path__, "ddc.")]
    modules = [importlib.import_module(name) for name in names if name != "ddc.__main__"]
    kernels = [
        function for module in modules for function in vars(module).values() if is_jitted(function)
    ]
    package = Path(ddc.__file__).parent
    files = {
        Path(function.py_func.__code__.co_filename).relative_to(package) for function in kernels
    }
    assert Path("methods/refined/kernels/sweeps.py") in files

    copy = shutil.copytree(package, tmp_path / "ddc", ignore=shutil.ignore_patterns("__pycache__"))

    def digest_after_editing(file):
        with (copy / file).open("a") as source:
            source.write("# edited\n")
        return runpy.run_path(copy / "compiled.py")["_SOURCE_DIGEST"]

    digests = [digest_after_editing(file) for file in [*files, "compiled.py"]]
    assert len(set(digests)) == len(digests)
    assert digest_after_editing("wording.py") == digests[-1]
