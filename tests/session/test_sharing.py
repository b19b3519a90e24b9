"""A long piece of one visitor's work tells its stages, and holds up no other visitor."""

import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby

import pytest

from ddc import Decision
from ddc.analysis import steps
from ddc.checks import shared
from ddc.checks.labels.check import Labels
from ddc.compiled import watching
from ddc.export import files
from ddc.project import book_reading
from ddc.session.check_choices import LIKELY_ERRORS, choose_method
from ddc.session.store import Store
from tests.session.tabs import cleaned, decide, opened

PATIENCE = 300  # seconds; reached only by a test that fails
LONG_STEPS = {
    "reading": (book_reading, "read_source"),
    "choosing the cells": (steps, "select"),
    "the numeric method": (steps, "analyse"),
    "another check": (Labels, "fit"),
    "gathering the findings": (shared, "deviating_cells"),
    "writing": (files, "write_tables"),
}


@pytest.fixture(scope="module")
def store():
    return Store.from_environment()


def visit(store):
    """Upload, check, decide and export. Returns the exported value of the decided cell."""
    session = opened(store=store)
    session.update(choose_method, LIKELY_ERRORS)
    decide(session, Decision(7, "mass", "value", 2582.0))
    return cleaned(session)[0].at[7, "mass"]


@pytest.mark.parametrize("step", LONG_STEPS)
def test_a_whole_visit_goes_through_while_another_is_held_in(step, store, monkeypatch):
    owner, name = LONG_STEPS[step]
    work, reached, released = getattr(owner, name), threading.Event(), threading.Event()

    def held_once(*arguments, **options):
        if not reached.is_set():
            reached.set()
            released.wait()
        return work(*arguments, **options)

    monkeypatch.setattr(owner, name, held_once)
    with ThreadPoolExecutor(2) as pool:
        try:
            slow = pool.submit(visit, store)
            assert reached.wait(PATIENCE)
            assert pool.submit(visit, store).result(PATIENCE) == 2582
            assert not slow.done()
        finally:
            released.set()
        assert slow.result() == 2582


def test_a_run_names_every_stage_up_to_its_findings():
    session, names = opened(), []
    session.update(choose_method, LIKELY_ERRORS)
    with watching(lambda name, _: names.append(name)):
        outcome = session.outcome
    stages = [name for name, _ in groupby(names)]
    assert stages[0] == "Preparing the table"
    checks = [f"Checking the {kind}" for kind in ("labels", "dates", "relations", "duplicates")]
    assert [name for name in stages if name in checks] == checks
    assert "Gathering the findings" in stages
    assert "findings" in vars(outcome)
