"""The map over time as its page drives it."""

from dataclasses import replace

import pytest

from ddc import Decision
from ddc.charts.map.view import Rows
from ddc.findings import Knowledge
from ddc.review.decisions import Target
from ddc.session import changes, opening
from ddc.ui.cell_map.map_panel import blocks_of
from tests.samples import parcels
from tests.session.tabs import as_csv, decide, uploaded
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
    session.choose(knowledge=Knowledge(by="region"))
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
