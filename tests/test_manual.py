"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import ddc
from ddc.cli import main
from ddc.ui.examples.parcels import parcels

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples_in(page):
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if language == "python":
            yield code
        elif language == "sh":
            yield from (line for line in code.splitlines() if line.startswith("ddc check"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The files that the examples name."""
    monkeypatch.chdir(tmp_path)
    Path("inbox").mkdir()
    Path("parcels.xlsx").write_bytes(parcels().content)
    table = ddc.read_table("parcels.xlsx")
    result = ddc.detect(table)
    for name in ("parcels.csv", "next-month.csv", "inbox/march.csv", "inbox/april.csv"):
        ddc.export(table, result, name, clean="leave")
    shutil.copy(ROOT / "tests/stored/project-1.ddc", "parcels-project.ddc")
    return tmp_path


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples_in(p))], ids=lambda p: p.name)
def test_examples_run_and_write_what_they_name(page, folder, monkeypatch):
    names = {}
    for code in examples_in(page):
        if code.startswith("ddc check"):
            monkeypatch.setattr(sys, "argv", shlex.split(code))
            with pytest.raises(SystemExit, match="0"):
                main()
        else:
            exec(code, names)
        for named in re.findall(r"[\w-]+\.(?:csv|xlsx|json|html)", code):
            assert list(folder.rglob(f"*{named}")), named


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
