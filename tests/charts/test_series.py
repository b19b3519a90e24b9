import json
from dataclasses import replace

import numpy as np
import pytest

from ddc import Decision
from ddc.charts.evidence import OVER_TIME, charts_of
from ddc.charts.report.lines import strongest_lines
from ddc.charts.report.withheld import Withheld
from ddc.charts.style import plain_data
from ddc.project.recipe import Recipe
from ddc.session import opening
from tests.session.tabs import as_csv, decide, opened
from tests.timed import hourly, stores


def refined(session):
    session.choose(settings=replace(session.project.settings, method="refined"))
    return session


def chart(session, row, column=2):
    found = session.outcome.explain(row, column).evidence
    figure = plain_data(charts_of(found, session.table.row_labels)[OVER_TIME]())
    json.dumps(figure, allow_nan=False)
    return {trace.get("name"): trace for trace in figure["data"]}, figure["layout"]


@pytest.fixture(scope="module")
def session():
    frame = stores()
    frame.loc[22, "sales"] = round(1.4 * frame.loc[22, "sales"], 1)
    frame.loc[25, "sales"] *= 100
    return refined(opened(as_csv(frame.assign(store="<i>" + frame["store"]))))


def test_a_wild_value_does_not_hide_the_explained_one(session):
    traces, layout = chart(session, 22)
    assert traces["This cell"]["x"] == ["2013-01-01T00:00:00"]
    gap = traces["This cell"]["y"][0] - session.outcome.explain(22, 2).evidence.high
    assert gap > 0.15 * np.ptp(layout["yaxis"]["range"])
    assert layout["annotations"][0]["text"].endswith("off the scale")


def test_a_wild_cell_leaves_its_series_readable(session):
    traces, layout = chart(session, 25)
    assert traces["Also flagged"]["x"] == ["2013-01-01T00:00:00"]
    bottom, top = layout["yaxis"]["range"]
    assert bottom < traces["This cell"]["y"][0] < top < 3 * stores().loc[24, "sales"]
    assert "<b>&lt;i&gt;Store 3 2016</b>" in traces["This cell"]["hovertext"][0]


def test_a_stretch_keeps_its_shape_and_a_code_is_drawn():
    frame = hourly()
    frame.loc[200:229, "heat"] = (frame.loc[200:229, "heat"] * 1.8 + 32).round(2)
    frame.loc[400:403, "heat"] = -999
    session = refined(opened(as_csv(frame)))
    traces, layout = chart(session, 200, 1)
    assert traces["Also flagged"]["y"] == pytest.approx(frame.loc[201:229, "heat"].tolist())
    assert not layout["annotations"]
    assert chart(session, 400, 1)[1]["annotations"][0]["text"] == "-999, off the scale"


def test_values_from_a_recipe_are_shown_as_such():
    frame = stores()
    session = refined(opened(as_csv(frame[frame["year"] < 2020])))
    recipe = Recipe.of(session.table, session.outcome)
    session.update(opening.open_new_data, as_csv(frame[frame["year"] == 2020]), recipe)
    traces, _ = chart(session, 0)
    assert traces["This cell"]["x"][0].startswith("2020")
    assert traces["From recipe"]["x"][-1].startswith("2019")
    assert traces["From recipe"]["y"][-1] == pytest.approx(frame.loc[8, "sales"])


def test_a_series_and_the_report_show_corrected_values():
    frame = stores()
    frame.loc[22, "sales"] = round(1.4 * frame.loc[22, "sales"], 1)
    session = refined(opened(as_csv(frame)))
    right = float(frame.loc[24, "sales"])
    decide(session, Decision(25, "sales", "value", right), Decision(27, "sales", "blank"))
    withheld = Withheld.of(session.table, session.outcome, session.plan, session.decided)
    lines = strongest_lines(withheld, session.decided)
    _, series, *_, flagged, _, own = next(x for x in lines if x.address == "C24").chart["data"]
    assert (series["y"][5], series["y"][7], flagged["y"]) == (right, None, [])
    assert own["y"] == [frame.loc[22, "sales"]]
