"""The map as its page drives it."""

import json
import weakref
from dataclasses import replace

import pytest

from ddc import Decision
from ddc.charts.map.cells import Size
from ddc.charts.map.view import MapView, Rows, Window
from ddc.findings import ColumnOptions
from ddc.review.decisions import Target
from ddc.session import changes, opening
from ddc.ui.cell_map.map_panel import blocks_of
from tests.samples import correlated, parcels
from tests.session.tabs import as_csv, decide, freed, uploaded
from tests.timed import stores

SALES, COSTS = 2, 3


def on_map(frame):
    app, session = uploaded("in.csv", as_csv(frame).content)
    return app.switch_page("pages/cell_map.py").run(), session


def choose(app, label, value):
    next(box for box in app.selectbox if box.label == label).set_value(value).run()
    assert (list(app.exception), list(app.error)) == ([], [])


def shown(session):
    blocks = blocks_of(session)
    return [blocks.cells.row_names[row] for row in blocks.rows]


def test_a_table_without_time_offers_no_such_view():
    app, _ = on_map(parcels())
    assert [box.label for box in app.selectbox] == ["Show"]
    assert not any("time" in toggle.label for toggle in app.toggle)


@pytest.mark.parametrize(
    ("text", "focus"),
    [("Store 3", (25, SALES)), ("store 4 2012", (31, SALES)), ("D9", (7, COSTS))],
)
def test_search_finds_a_tile_and_changes_the_measure_if_it_must(text, focus):
    app, session = on_map(stores())
    choose(app, "Layout", SALES)
    app.text_input(key="search").set_value(text).run()
    assert (session.view.focus, session.view.map.measure) == (focus, focus[1])
    assert blocks_of(session).tile_of(Target(*focus)) == divmod(focus[0], 10)


def test_filters_go_by_entity_also_within_groups():
    app, session = on_map(stores().assign(region=["north"] * 60 + ["south"] * 60))
    session.choose(column_options=ColumnOptions(by="region"))
    choose(app.run(), "Layout", SALES)
    choose(app, "Show", Rows.WITH_FINDINGS)
    found = session.outcome.findings
    rows = found["row"][found["column"] == SALES]
    assert shown(session) == [f"Store {k + 1}" for k in sorted({*(rows // 10)})]
    choose(app, "Show", Rows.CHOSEN)
    app.multiselect[0].set_value([11, 2]).run()
    assert shown(session) == ["Store 12", "Store 3"]

    decide(session, *(Decision(row, None, "drop") for row in range(110, 120)))
    session.update(changes.run_again)
    assert not app.run().exception
    assert "Store 3" in shown(session)


def test_the_whole_table_returns_where_there_is_no_map_over_time():
    app, session = on_map(stores())
    choose(app, "Layout", SALES)
    session.show(comparison=replace(session.view.comparison, left="mcd"))
    assert not app.switch_page("pages/compare.py").run().exception
    assert len(shown(session)) == 120
    session.update(opening.reread, roles={"sales": "label"})
    assert not app.switch_page("pages/cell_map.py").run().exception
    assert len(shown(session)) == 120


def sent(app):
    """What the page hands to the map in the browser."""
    drawn = (json.loads(each.proto.json) for each in app.get("bidi_component"))
    return next(data for data in drawn if "hover" in data)


def rows_in_view(app):
    return range(*sent(app)["window"][0])


def look_at(session, top):
    """Drag the map, as its component reports it."""
    session.show(window=Window((top, top + 22), (0, 5)), looks_away=True)


def test_the_map_stays_where_it_is_dragged_until_something_else_is_explained():
    app, session = on_map(parcels(300))
    look_at(session, 200)
    assert (rows_in_view(app.run()), sent(app)["away"]) == (range(200, 222), True)
    app.switch_page("pages/review.py").run().switch_page("pages/cell_map.py").run()
    assert (7 in rows_in_view(app), sent(app)["away"]) == (True, False)

    decide(session, Decision(150, "mass", "blank"))
    session.show(focus=Target(150, 3))
    assert 150 in rows_in_view(app.run())
    look_at(session, 20)
    assert 150 not in rows_in_view(app.run())
    next(button for button in app.button if button.label == "Undo").click().run()
    assert 150 in rows_in_view(app)


def test_a_filter_moves_the_explanation_and_yields_to_a_later_choice():
    frame = parcels(300)
    frame.loc[[100, 200], "length"] = 400, 300
    app, session = on_map(frame)
    session.show(focus=Target(7, 3))
    session.show(map=replace(session.view.map, chosen_rows=(200, 50, 100)))
    choose(app.run(), "Show", Rows.CHOSEN)
    assert sent(app)["selected"] == [2, 0]
    next(button for button in app.button if button.label == "Next").click().run()
    assert (session.view.focus, session.view.map.rows) == ((200, 1), Rows.CHOSEN)

    session.show(focus=Target(7, 3))
    assert sent(app.run())["selected"] == [7 // 4, 2]
    assert session.view.map.rows == Rows.ALL


def test_a_cell_of_another_measure_turns_the_map_to_that():
    app, session = on_map(stores())
    choose(app, "Layout", SALES)
    session.show(focus=Target(37, COSTS))
    assert sent(app.run())["selected"] == [3, 7]
    assert sent(app)["name"] == "in-cell-map-ddc-costs-over-time"


def test_blocks_of_filtered_rows_are_no_ranges():
    app, session = on_map(parcels())
    view = MapView(Rows.CHOSEN, chosen_rows=(3, 9, 20, 21), block=Size(2, 1))
    session.show(map=view)
    ticks = sent(app.run())["figure"]["layout"]["yaxis"]["ticktext"]
    assert ticks == ["parcel 3 +1", "parcel 20 – parcel 21"]


def test_tune_marks_what_a_setting_changed_and_keeps_no_earlier_outcome():
    app, session = uploaded("in.csv", as_csv(correlated(80, 5, wrong=0.05)).content)
    app.switch_page("pages/cell_map.py").run().switch_page("pages/tune.py").run()

    def marks():
        traces = [each for each in sent(app)["figure"]["data"] if each.get("cliponaxis") is False]
        return {t["name"]: {*zip(t["y"], map(round, t["x"]), strict=True)} for t in traces}

    def blocks(cells):
        return {(row // 2, column) for row, column in cells}

    assert marks() == {}
    before, earlier = set(session.outcome.findings.cells), weakref.ref(session.outcome)
    session.choose(settings=replace(session.project.settings, method="columnwise", tolerance=0.9))
    now = set(session.outcome.findings.cells)
    new, gone = now - before, before - now
    app.run().run()
    said = f"**{len(new)} cells newly flagged, {len(gone)} no longer**"
    assert said in [each.value for each in app.markdown]
    assert marks() == {"Newly flagged": blocks(new), "No longer flagged": blocks(gone)}
    hover, (row, column) = sent(app)["hover"], min(gone)
    assert "No longer flagged: 1" in hover["details"][hover["indices"][row // 2][column]]
    assert freed(earlier)

    session.update(opening.reread, roles={"x0": "label"})
    app.run()
    assert marks() == {}
