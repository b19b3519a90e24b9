"""An empty sheet and an empty paste box are called that, and the open work stays."""

import io

import pandas as pd
import pytest

import ddc
from ddc import Decision
from tests.samples import parcels
from tests.session.tabs import as_workbook, decide, uploaded


def test_the_message_names_the_sheet_and_the_work_stays():
    app, session = uploaded("in.xlsx", as_workbook(May=parcels(), June=pd.DataFrame()).content)
    decide(session, Decision(7, "mass", "blank"))
    app.selectbox(key="sheet").select("June").run()
    assert app.error[0].value == 'The sheet "June" is empty. Choose another: "May".'
    assert app.selectbox(key="sheet").value == "May"

    for nothing in ("", "\t\t\n\t\t\n"):
        app.text_area[0].set_value(nothing)
        next(each for each in app.button if each.label == "Read these cells").click().run()
        assert app.error[0].value.startswith("Nothing was pasted.")
    assert (session.table.sheet, len(session.project.decisions)) == ("May", 1)


def test_a_workbook_of_empty_sheets_offers_none_of_them():
    book = as_workbook(May=pd.DataFrame(), June=pd.DataFrame({" ": [" "]}))
    with pytest.raises(ddc.InputError, match=r"is empty\. So is every other visible sheet"):
        ddc.read_table(io.BytesIO(book.content))
