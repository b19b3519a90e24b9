"""The Export page's files, without a browser."""

import io

import pandas as pd
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from tests.samples import parcels
from tests.session.tabs import ROOT, as_csv, opened, press

# AppTest would run the page alone, without what app.py does around it.
SCRIPT = f"""
import runpy
from ddc.ui.shell import bindings, exchange, visitor

with bindings.drawing("Export"):
    exchange.exchange(visitor.current_session())
    runpy.run_path({str(ROOT / "pages/export.py")!r})
"""


def exporting(frame):
    app = AppTest.from_string(SCRIPT, default_timeout=120)
    app._bidi_component_manager = BidiComponentManager()
    app.session_state["session"] = session = opened(as_csv(frame))
    return app.run(), session


def downloaded(app, label):
    return press(app, label).session_state["downloads"][-1].file


def test_a_choice_whose_callback_was_dropped_is_in_the_file():
    app, session = exporting(parcels())
    # As when the run for this click is ended by the next, before it has called back.
    app.session_state["cleaning_clean"] = "blank"
    name, content, _ = downloaded(app, "Download the cleaned file")
    assert (name, session.project.cleaning.clean) == ("in-cleaned.csv", "blank")
    assert pd.isna(pd.read_csv(io.BytesIO(content))["mass"][7])


def test_a_text_that_xlsx_cannot_hold_is_named_and_csv_is_still_offered():
    app, session = exporting(parcels().replace("parcel 3", "x" * 40_000))
    session.show(export_suffix=".xlsx")
    assert "A5" in app.run().error[0].value
    assert app.button(key="download_cleaned").disabled
    assert downloaded(app, "Report").name == "in-report.html"
    session.show(export_suffix=".csv")
    assert b"x" * 40_000 in downloaded(app.run(), "Download the cleaned file").content
