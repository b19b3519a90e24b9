"""The version has one source, and the command, the package and the build all state it."""

import re
import tomllib
from pathlib import Path

import ddc

ROOT = Path(__file__).parents[2]


def test_the_command_prints_the_version(run):
    assert run("--version") == (0, f"ddc {ddc.__version__}\n", "")
    assert re.fullmatch(r"\d+\.\d+\.\d+", ddc.__version__)


def test_the_build_takes_the_version_from_the_package():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    assert "version" in settings["project"]["dynamic"]
    source = ROOT / settings["tool"]["hatch"]["version"]["path"]
    assert f'__version__ = "{ddc.__version__}"' in source.read_text("utf-8")
