"""The steps of the app, and what every page does first."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import streamlit as st

from ddc.errors import InputError
from ddc.project.run import NothingToCheck
from ddc.session import changes, memory
from ddc.session.check_choices import LIKELY_ERRORS, choose_method
from ddc.session.session import Session
from ddc.session.state import NO_TABLE
from ddc.ui import components
from ddc.ui.shell import bindings, warm_up
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.exchange import exchange
from ddc.ui.shell.saving import ask_if_pending, warn_if_unsaved
from ddc.ui.shell.visitor import connect, current_session
from ddc.ui.text import plain


class _Step(NamedTuple):
    title: str
    icon: str


STEPS = {
    "upload": _Step("Upload", ":material/upload_file:"),
    "transform": _Step("Transform", ":material/ssid_chart:"),
    "tune": _Step("Tune", ":material/tune:"),
    "cell_map": _Step("Cell map", ":material/grid_on:"),
    "review": _Step("Review", ":material/checklist:"),
    "export": _Step("Export", ":material/download:"),
    "compare": _Step("Compare", ":material/compare:"),
    "new_data": _Step("New data", ":material/playlist_add:"),
}
LIKELY_ERRORS_HELP = (
    "The refined method with all checks: numbers, labels, dates, duplicates, sums and formulas."
)
_NAVIGATING = "navigating"
# Streamlit would fetch a named icon from Google.
_FAVICON = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2">
<path d="M0 0h2v2H0z" fill="#fde68a"/><path d="M1 0h1v1H1z" fill="#d9442f"/>
<path d="M0 1h1v1H0z" fill="#2f74cc"/></svg>"""


def navigate() -> None:
    """Set up the app, connect the visitor's session, and run the chosen page."""
    st.session_state[_NAVIGATING] = True
    st.set_page_config(page_icon=_FAVICON, layout="wide")
    components.style_page()
    pages = [
        st.Page(_script(step), title=title, icon=icon, default=step == "upload")
        for step, (title, icon) in STEPS.items()
    ]
    try:
        step = st.navigation(pages, position="top")
        connect(lists_projects=step.title == STEPS["upload"].title)
        session = current_session()
        # A box holds its choice by its title, which another table changes even for the same value.
        screen = f"{step.title} {session.key} {session.view.readings}"
        with session.drawing(), bindings.drawing(screen):
            exchange(session)
            step.run()
    finally:
        warm_up.start()
        memory.collect_soon()


@contextmanager
def page(needs_table: bool = True) -> Iterator[Session]:
    """Give a page the visitor's session, and show bad input as a message."""
    # On a server that has just started, a link to a page runs that page without app.py.
    if st.context.url and _NAVIGATING not in st.session_state:
        navigate()
        st.stop()
    session = current_session()
    session.cache.put("compared", ())
    # Always there: Streamlit would make the rest of the page anew if its place changed.
    with st.container():
        if problem := session.view.problem:
            st.error(plain(problem))
        warn_if_unsaved(session)
    if needs_table and not session.state.open_work:
        # A problem, such as work that is gone, is shown again on the Upload page.
        if not problem:
            st.info(NO_TABLE)
        step_button("upload", "Go to Upload", primary=True)
        st.stop()
    session.show(problem="")
    try:
        yield session
    except InputError as error:
        refusal(error)
        if needs_table:
            with st.container(horizontal=True):
                has_text = isinstance(error, NothingToCheck) and error.has_text
                if has_text:
                    likely_errors_button(session)
                back = "new_data" if session.recipe else "upload"
                step_button(back, f"Back to {STEPS[back].title}", primary=not has_text)
                if any(project.applied for project in session.book.projects):
                    label = "Analyse without my corrections"
                    forget = guarded(lambda: session.update(changes.run_without_corrections))
                    st.button(label, on_click=forget)
    ask_if_pending(session)


def refusal(error: InputError) -> None:
    """Say why a table cannot be analysed or, if only its numbers cannot, what can be checked."""
    if not (isinstance(error, NothingToCheck) and error.has_text):
        st.error(plain(str(error)))
        return
    advice = "*Find likely errors* checks this table's labels, dates and duplicates."
    if error.has_measurements:
        st.warning(f"{plain(error.args[0])} {advice}")
    else:
        st.info(f"{error.why_empty} {advice}")


def likely_errors_button(session: Session) -> None:
    """Show the button that switches to the refined method and opens Review."""

    def switch() -> None:
        session.update(choose_method, LIKELY_ERRORS)
        session.show(focus=None)

    look: dict[str, Any] = {"on_click": guarded(switch), "help": LIKELY_ERRORS_HELP}
    step_button("review", "Find likely errors", primary=True, **look)


def heading(
    title: str, purpose: str, tools: Callable[[], object] = lambda: None, **onward: str
) -> None:
    """A page's title and purpose, with buttons to the next steps. The last is the main one."""
    with st.container(horizontal=True, vertical_alignment="center", key="heading"):
        st.subheader(title, anchor=False, width="content")
        if current_session().recipe and title != STEPS["new_data"].title:
            st.badge("New data", color="primary", help="This table is checked against a recipe.")
        st.caption(purpose)
        # In a narrow window, the buttons move to the next line together.
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            tools()
            for step, label in onward.items():
                step_button(step, label, primary=step == list(onward)[-1])


def step_button(step: str, label: str, primary: bool = False, **look: Any) -> None:
    """Show a button that opens another page."""
    if st.button(label, type="primary" if primary else "secondary", icon=STEPS[step].icon, **look):
        go_to(step)


def go_to(step: str) -> None:
    """Open another page."""
    st.switch_page(_script(step))


def _script(step: str) -> str:
    return f"pages/{step}.py"
