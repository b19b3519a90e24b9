"""A stuck run, or a stretch in another unit, is listed and decided as one."""

import html
import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ddc import Decision
from ddc.charts.report.page import report_html
from ddc.findings import Direction
from ddc.formats.files import Source
from ddc.review.decisions import Target
from ddc.review.queue import Filters, Neighbours, Progress
from ddc.session import changes, opening
from tests.session.tabs import as_csv, as_workbook, cleaned, decide, on_cells, press, uploaded

STUCK, IN_GRAMS = range(100, 124), range(250, 262)


def logger():
    rng, hours = np.random.default_rng(0), np.arange(400)
    frame = pd.DataFrame({"time": pd.date_range("2025-03-01", periods=400, freq="h").astype(str)})
    frame["heat"] = (15 + 5 * np.sin(hours * np.pi / 12) + rng.normal(0, 0.3, 400)).round(1)
    frame["mass"] = (40 + rng.normal(0, 0.2, 400).cumsum()).round(2)
    frame.loc[STUCK, "heat"] = frame.loc[STUCK[0], "heat"]
    frame.loc[IN_GRAMS, "mass"] = (1000 * frame.loc[IN_GRAMS, "mass"]).round()
    return frame


def reviewing(cause="unit", source=None):
    source = source or as_csv(logger())
    app, session = uploaded(source.name, source.content)
    session.choose(settings=replace(session.project.settings, method="refined"))
    session.show(filters=Filters(cause=cause))
    return on_cells(app), session


def listed(app):
    return app.dataframe[0].value


def test_a_stretch_is_one_line_and_one_step_to_undo():
    app, session = reviewing()
    line = ["2025-03-11 10:00:00 to 2025-03-11 21:00:00", "mass", 12]
    assert listed(app)[["Row", "Column", "Cells"]].to_numpy().tolist() == [line]
    press(app, "Correct all 12")
    mended = cleaned(session)[0].loc[IN_GRAMS, "mass"]
    np.testing.assert_allclose(mended, logger().loc[IN_GRAMS, "mass"] / 1000)
    session.update(changes.undo)
    assert not session.decided


def test_a_typed_cell_leaves_the_rest_of_its_stretch_to_decide():
    app, session = reviewing(cause="stuck")
    assert not any(button.label.startswith("Correct") for button in app.button)
    session.show(focus=Target(110, 1))
    next(box for box in app.run().text_input if box.label == "This cell's value").set_value("12")
    press(app, "Set")
    assert (session.view.focus, listed(app)["Cells"].tolist()) == ((111, 1), [23])
    press(app, "Blank all 23")
    heat = cleaned(session)[0].loc[STUCK, "heat"]
    assert heat.dropna().to_dict() == {110: 12}

    session.show(filters=Filters(cause="stuck", progress=Progress.CHANGED), focus=Target(105, 1))
    press(app.run(), "Take back")
    assert [*session.decided.cells] == [(110, 1)]


def test_one_cell_can_be_decided_alone():
    app, session = reviewing(cause="stuck")
    app.toggle[0].set_value(False).run()
    press(app, "Keep as real")
    assert [*session.decided.cells] == [(100, 1)]


def test_a_kept_stretch_stays_kept_after_running_again():
    app, session = reviewing(cause="stuck")
    press(app, "Keep all 24")
    decide(session, Decision(300, "mass", "blank"))
    session.update(changes.run_again)
    assert not app.run().dataframe
    session.show(filters=Filters(progress=Progress.KEPT))
    assert listed(app.run())[["Cells", "Decision"]].to_numpy().tolist() == [[24, "Kept as real"]]


def test_a_protected_stretch_can_only_be_kept():
    app, session = reviewing()
    session.update(opening.reread, roles={"mass": "protected"})
    session.show(filters=Filters(cause="unit"))
    offered = [each.label for each in app.run().button if each.label.endswith(" 12")]
    assert offered == ["Keep all 12", "Ask about all 12"]


def test_a_formula_in_a_stretch_is_left_for_a_decision_of_its_own():
    book, out = zipfile.ZipFile(io.BytesIO(as_workbook(log=logger()).content)), io.BytesIO()
    with zipfile.ZipFile(out, "w") as edited:
        for name in book.namelist():
            edited.writestr(
                name, re.sub(rb'(<c r="C255"[^>]*>)', rb"\1<f>12+30</f>", book.read(name))
            )
    app, session = reviewing(source=Source("in.xlsx", out.getvalue()))
    press(app, "Correct 11 of 12")
    assert session.view.focus == (253, 2)
    assert "holds a formula" in " ".join(each.value for each in app.caption)


@pytest.fixture
def session():
    return reviewing()[1]


def test_filters_and_arrows_take_a_stretch_whole(session):
    for side in (Direction.HIGH, Direction.LOW):
        assert len(Filters(cause="stuck", direction=side).apply(session.queue)) == len(STUCK)
    waiting = Filters().apply(session.queue)
    around = Neighbours.in_queue(session.queue, waiting, Target(110, 1))
    assert around == Neighbours.in_queue(session.queue, waiting, Target(100, 1))
    assert not any(each and each.row in STUCK for each in around)


def test_the_report_tells_a_stretch_once_with_its_series(session):
    page = report_html(session.export).decode()
    part = page[page.index("<h2>Strongest findings") : page.index("<h2>Decisions")]
    assert html.unescape(part).count("It is stuck at") == 1
    assert "B102 and 23 more" in part
    assert re.search(r'newPlot\("series-1"', part)
    assert "<p>And" not in part
