"""This browser's projects, to continue or to delete."""

import time
from functools import partial

import streamlit as st

from ddc.session.session import Session
from ddc.session.storage import Unavailable
from ddc.session.store import Listed
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.visitor import browser_keys, browser_projects, forget, given_file, resume
from ddc.ui.text import plain
from ddc.ui.widgets.grids.lists import key_of
from ddc.wording import count, shortened

_ROWS_IN_VIEW = 3
_ROW_HEIGHT = 44
_UNITS = ("day", 24 * 3600), ("hour", 3600), ("minute", 60)


def first_page(session: Session) -> None:
    """List the visitor's saved projects on the page that has no table yet."""
    if (given := given_file()) and given.key not in browser_keys().known | browser_keys().gone:
        st.info(
            "The app was started with a file. If it is yours, open the whole address that the "
            "command printed."
        )
    _missing(session)
    if expired := browser_keys().expired:
        st.info(
            f"Gone since your last visit: {count(expired, 'project')} that the app no longer keeps."
        )
    if projects := browser_projects():
        with st.container(border=True, gap="xsmall"):
            st.markdown(f"**Your projects** ({len(projects):,})")
            _rows(session, projects)


def in_popover(session: Session) -> None:
    """List the visitor's saved projects behind a button."""
    projects = browser_projects()
    key = f"projects_{session.view.readings}"
    label = f"Your projects ({len(projects):,})"
    with (
        st.popover(label, icon=":material/history:", width="stretch", key=key),
        st.container(width=620),
    ):
        _missing(session)
        _rows(session, projects)
        st.caption(session.store.storage.promise)


def offer_earlier_work(session: Session) -> None:
    """Offer to continue a project with decisions on a file of the same name."""
    name = session.table.source.name
    others = [
        listed
        for listed in browser_projects()
        if listed.key != session.key and listed.about.decisions
    ]
    earlier = next((listed for listed in others if listed.about.file == name), None)
    if earlier and not session.project.decisions:
        with st.container(horizontal=True, vertical_alignment="center"):
            message = f"You have worked on a file of this name before: {_facts(earlier)}."
            st.markdown(f":blue[:material/history:] {plain(message)}")
            reopen = guarded(partial(resume, earlier.key), on_any_table=True)
            st.button(":primary[**Continue that**]", type="tertiary", on_click=reopen)


def _missing(session: Session) -> None:
    """Tell of the projects that cannot be found, and yet may exist."""
    if not (missing := browser_keys().missing):
        return
    try:
        session.store.storage.folder_id()
        cause = "The data folder was replaced, or the one with your work cannot be read"
    except Unavailable as error:
        cause = f"The data folder cannot be read: {error.reason}"
    kept = f"This browser still remembers {count(len(missing), 'project')} there"
    st.warning(plain(f"{cause}. {kept}. Reload the page once the folder is back."))
    with st.popover("Forget them"):
        st.markdown("They can then never be opened again, even if the folder comes back.")
        st.button("Forget for good", on_click=guarded(partial(forget, missing), on_any_table=True))


def _delete(session: Session, key: str) -> None:
    session.delete(key)
    forget([key])


def _rows(session: Session, projects: list[Listed]) -> None:
    scrolls = len(projects) > _ROWS_IN_VIEW
    height = int((_ROWS_IN_VIEW + 0.5) * _ROW_HEIGHT)
    with st.container(height=height if scrolls else "content", border=False, gap="xsmall"):
        for project in projects:
            _row(session, project)


def _row(session: Session, project: Listed) -> None:
    name = plain(shortened(project.about.file, 40))
    key = key_of("project", project.key)
    is_open = project.key == session.key
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"**{name}** &nbsp; :gray[{_facts(project)}]", width="stretch")
        reopen = guarded(partial(resume, project.key), on_any_table=True)
        label = "Open now" if is_open else "Continue"
        st.button(label, key=f"{key}_open", on_click=reopen, disabled=is_open)
        with st.popover("Delete", key=f"{key}_ask"):
            st.markdown(f"Delete this copy of {name} and all that was decided about it?")
            delete = guarded(partial(_delete, session, project.key), on_any_table=True)
            st.button("Delete for good", key=f"{key}_delete", type="primary", on_click=delete)


def _facts(project: Listed) -> str:
    seconds = time.time() - project.used
    ages = (f"{count(int(seconds // size), unit)} ago" for unit, size in _UNITS if seconds >= size)
    kind = ["new data"] if project.about.is_new_data else []
    return ", ".join([*kind, count(project.about.decisions, "decision"), next(ages, "just now")])
