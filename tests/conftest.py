import gc
import os
import sys
import warnings
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import ddc
from ddc.cli import main
from ddc.workbook.writers import formats
from ddc.workbook.writers.records import NewWorkbook
from tests.order import dealt
from tests.tables.package_rules import require_sound

# For the test processes and their servers. A second thread spins, and starves the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("DDC_TEST_EXAMPLES", "25")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


# A test that uses one of these fixtures is in the slow tier without being marked.
SLOW_FIXTURES = {"browser", "convert", "shared"}


def pytest_addoption(parser):
    parser.addoption(
        "--slow",
        action="store_true",
        help="also run the tests that need the browser, LibreOffice, Dask or the real files",
    )


def pytest_report_header(config):
    if config.getoption("slow"):
        return None
    return "Quick tier only. --slow adds the browser, LibreOffice, Dask and the real files."


def pytest_itemcollected(item):
    if SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
        item.add_marker("slow")


def pytest_configure():
    # By default the collector runs after every 700 new objects, and takes a tenth of the time.
    gc.set_threshold(50_000)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if not config.getoption("slow"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    if hasattr(config, "workerinput"):
        items[:] = dealt(items, config.workerinput["workercount"])


def pytest_collection_finish():
    # The libraries and the tests stay to the end, so no collection need walk them.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def data_folder(tmp_path_factory):
    """The app saves its projects here, and not among those of whoever runs the tests."""
    folder = tmp_path_factory.mktemp("data")
    os.environ["DDC_DATA_DIR"] = str(folder)
    return folder


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """AppTest leaves the app as __main__, which a process that is spawned later would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session", autouse=True)
def written_workbooks():
    """Each workbook that the product has written in this process, until it is checked."""
    written, patch, close = [], formats.patch_workbook, NewWorkbook.close

    def patched(parts, suffix):
        file = patch(parts, suffix)
        written.append((file.content, suffix, parts[0][0].source.content))
        return file

    def closed(book):
        written.append((content := close(book), ".xlsx", None))
        return content

    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(formats, "patch_workbook", patched)
        monkeypatch.setattr(NewWorkbook, "close", closed)
        yield written


@pytest.fixture(autouse=True)
def sound_workbooks(written_workbooks):
    """They are checked after the test, where the app cannot catch a failure, nor a timer count."""
    yield
    waiting = dict.fromkeys(written_workbooks)
    written_workbooks.clear()
    for each in waiting:
        require_sound(*each)


@pytest.fixture(scope="session")
def need():
    """Skip, visibly, for lack of something that CI must have."""

    def require(thing, what):
        if not thing:
            stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            stop(f"needs {what}")
        return thing

    return require


@pytest.fixture(scope="session")
def shared(need):
    folder = Path(__file__).parents[2] / "shared"
    need(folder.is_dir(), "the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def dirty(shared):
    """A real dirty file's table and refined result. Tests share them, so none may change them."""

    @cache
    def checked(name):
        table = ddc.read_table(shared / "dirty" / name)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return table, ddc.detect(table, "refined")

    return checked


@pytest.fixture
def run(monkeypatch, capsys):
    """Run `ddc` with these arguments: its exit code, and what it printed to each stream."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["ddc", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call
