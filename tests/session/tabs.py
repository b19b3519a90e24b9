"""Short ways to work in a session, as the pages do."""

import gc
import io
import time
from pathlib import Path

import pandas as pd
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from ddc.formats.files import Source
from ddc.session import changes, opening
from ddc.session.session import Session
from ddc.session.storage import MemoryStorage
from ddc.session.store import Store
from tests.samples import parcels

ROOT = Path(__file__).parents[2]


def as_csv(frame, name="in.csv", **dialect):
    return Source(name, frame.to_csv(index=False, **dialect).encode())


def as_workbook(**sheets):
    with pd.ExcelWriter(out := io.BytesIO()) as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return Source("in.xlsx", out.getvalue())


def opened(source=None, store=None):
    session = Session(store or Store(MemoryStorage(1e9)))
    session.update(opening.open_file, source or as_csv(parcels()))
    return session


def uploaded(name, content):
    """The app without a browser, with this file open, and its session."""
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    # Given none, it searches every installed package for components. Ours register themselves.
    app._bidi_component_manager = BidiComponentManager()
    app.run().file_uploader[0].set_value((name, content, "application/octet-stream")).run()
    return app, app.session_state["session"]


def press(app, label):
    """Press the button with this label, or else the one that starts with it."""
    alike = [each for each in app.button if each.label.startswith(label)]
    (button,) = [each for each in alike if each.label == label] or alike
    assert not button.click().run().exception
    return app


def on_cells(app):
    """Review's list of cells. Without a browser, nothing remembers the tab between runs."""
    run = app._run

    def run_on_cells(*arguments, **options):
        app.session_state["lists"] = "Cells"
        return run(*arguments, **options)

    app._run = run_on_cells
    return app.switch_page("pages/review.py").run()


def read_as(session, sheet=None, **options):
    """Open another sheet, or read the open one with other options."""
    if sheet:
        session.update(opening.open_sheet, sheet)
    else:
        session.update(opening.reread, **options)


def decide(session, *decisions):
    session.update(changes.decide, decisions, session.page_state)


def cleaned(session):
    """The exported CSV as a frame, and its notes as one text."""
    content, notes = session.export.file_with_notes(".csv", None)
    return pd.read_csv(io.BytesIO(content)), " ".join(notes)


def freed(reference):
    """Whether nothing holds a weakly referenced object any more.

    It asks more than once: gc.collect does nothing while one of the app's threads is collecting.
    """
    for _ in range(20):
        gc.collect()
        if reference() is None:
            return True
        time.sleep(0.1)
    return False


def why_unsaved(session):
    """Why the session's project could not be saved, or ""."""
    return "".join(unsaved.failure.reason for unsaved in session.store.unsaved([session.key]))
