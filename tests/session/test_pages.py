"""What the pages say and hold, where that needs no browser."""

import weakref

import pandas as pd

from ddc import Decision
from ddc.session import changes
from ddc.ui.widgets.grids.lists import sortable
from tests.samples import parcels
from tests.session.tabs import ROOT, as_csv, decide, freed, uploaded


def test_no_page_keeps_the_table_of_an_idle_tab_in_memory():
    app, session = uploaded("in.csv", as_csv(parcels()).content)
    for path in sorted((ROOT / "pages").glob("*.py")):
        app.switch_page(f"pages/{path.name}").run()
        assert (path.name, list(app.exception), list(app.error)) == (path.name, [], [])
        table = weakref.ref(session.table)
        session.store.unload(session.store.held(session.key))
        assert freed(table), path.name


def test_compare_lists_the_corrected_value_after_running_again():
    app, session = uploaded("in.csv", as_csv(parcels()).content)
    # An ordinary width, but not for this parcel: of the two methods, only DDC finds it.
    decide(session, Decision(25, "width", "value", 48.5))
    session.update(changes.run_again)
    session.show(compare_tab="differences")
    app.switch_page("pages/compare.py").run()
    listed = app.dataframe[-1].value.set_index(["Row", "Column"])["Value"]
    assert listed["parcel 25", "width"] == 48.5


def test_a_sortable_list_shows_its_numbers_and_texts_as_they_are():
    frame = pd.DataFrame({"Row": ["row 9", "row 10"], "Value": [25822.125, None]})
    shown = sortable(frame.assign(Text=[None, "A1"]))
    assert shown.to_string(delimiter="|").splitlines()[1:] == [
        "0|row 9|25,822.125|",
        "1|row 10||A1",
    ]
