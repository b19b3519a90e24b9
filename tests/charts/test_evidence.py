"""The charts that set a cell among the other rows."""

import json

import numpy as np
import pytest

from ddc import Decision
from ddc.charts.evidence import COLUMN, PREDICTORS, charts_of
from ddc.charts.evidence.rows import row_residuals
from ddc.charts.style import plain_data
from tests.samples import parcels
from tests.session.tabs import as_csv, decide, opened

LENGTH, WIDTH, MASS = 1, 2, 3


def drawn(session, title, row, column):
    found = session.outcome.explain(row, column).evidence
    charts = charts_of(found, session.table.row_labels, session.decided.corrections)
    figure = plain_data(charts[title]())
    json.dumps(figure, allow_nan=False)
    return figure["data"], figure["layout"]


def notes(layout):
    return [note["text"] for note in layout["annotations"]]


@pytest.fixture
def session():
    """Row 7's mass is ten times too large, and every other number of row 9 is -200."""
    frame = parcels()
    frame.loc[9, ["length", "width", "pieces", "balance"]] = -200
    return opened(as_csv(frame))


def test_wrong_cells_elsewhere_stretch_no_axis(session):
    traces, layout = drawn(session, PREDICTORS, 30, MASS)
    ordinary = parcels().drop(index=7)
    assert np.ptp(layout["yaxis"]["range"]) < 1.5 * np.ptp(ordinary["mass"])
    for axis in (layout[name] for name in ("xaxis", "xaxis2")):
        assert np.ptp(axis["range"]) < 1.5 * np.ptp(ordinary[axis["title"]["text"]].dropna())
    assert traces[2]["y"] == [ordinary.loc[30, "mass"]]
    assert notes(layout) == ["2 off the scale"]

    (_, bars, _), layout = drawn(session, COLUMN, 30, MASS)
    assert max(bars["x"]) < 3500
    assert sum(bars["y"]) / 2 == 59
    assert notes(layout) == ["1 off the scale"]


def test_a_wild_cell_is_drawn_at_the_edge_with_its_value(session):
    traces, layout = drawn(session, PREDICTORS, 7, MASS)
    assert max(layout["yaxis"]["tickvals"]) < traces[2]["y"][0] < layout["yaxis"]["range"][1] < 4000
    assert notes(layout)[0] == "25,822, off the scale"

    traces, layout = drawn(session, PREDICTORS, 9, MASS)
    assert 0 < layout["xaxis"]["range"][0] < traces[2]["x"][0]
    assert "-200" in layout["xaxis"]["title"]["text"]


def test_decisions_show_before_running_again(session):
    blank, drop = Decision(3, "mass", "blank"), Decision(4, None, "drop")
    decide(session, Decision(7, "mass", "value", 2582.2), blank, drop)
    dots = drawn(session, PREDICTORS, 30, MASS)[0][0]
    shown = dict(zip(dots["hovertext"], dots["y"], strict=True))
    assert shown["parcel 7"] == 2582.2
    assert not {"parcel 3", "parcel 4"} & shown.keys()
    (_, bars, _), layout = drawn(session, COLUMN, 30, MASS)
    assert (sum(bars["y"]) / 2, notes(layout)) == (58, [])


def test_a_corrected_predictor_moves_the_cell_and_a_blanked_one_has_no_chart(session):
    first, second = (v.name for v in session.outcome.explain(30, MASS).evidence.predictors)
    value = float(parcels().loc[31, first])
    decide(session, Decision(30, first, "value", value), Decision(30, second, "blank"))
    (_, _, cell), layout = drawn(session, PREDICTORS, 30, MASS)
    assert (layout["xaxis"]["title"]["text"], cell["x"]) == (first, [value])


def test_a_row_keeps_small_residuals_visible_and_loses_corrected_ones(session):
    def bars(column):
        analysis, corrections = session.outcome.analysis, session.decided.corrections
        return plain_data(row_residuals(analysis, 7, column, corrections))["data"][0]

    assert bars(LENGTH)["y"][2] == 4 * session.project.settings.cutoff
    assert float(bars(LENGTH)["text"][2]) > 50
    decide(session, Decision(7, "mass", "value", 2582.2))
    assert bars(LENGTH)["y"][2] is None
    assert bars(MASS)["y"][2] > 0


@pytest.mark.parametrize(("row", "column"), [(20, WIDTH), (5, LENGTH), (6, LENGTH), (7, MASS)])
@pytest.mark.parametrize("kinds", [{}, {"length": "log", "mass": "log"}])
def test_gaps_and_extreme_numbers_are_drawn_within_the_axis(row, column, kinds):
    frame = parcels()
    frame.loc[[5, 6], "length"] = 1e300, 1e-300
    session = opened(as_csv(frame))
    session.choose(transform_kinds=kinds)
    (band, _, cell), layout = drawn(session, COLUMN, row, column)
    low, high = layout["xaxis"]["range"]
    low, high = (10**low, 10**high) if layout["xaxis"]["type"] == "log" else (low, high)
    assert all(low < x < high for x in band["x"] + cell["x"] * (row != 20))
    assert 2 <= len(layout["xaxis"]["tickvals"]) <= 5
