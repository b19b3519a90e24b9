"""What the analyst knows about each column: its role, valid range and codes for missing."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from ddc.errors import InputError
from ddc.findings import Knowledge
from ddc.project.timing import SHOWN_ROLES, options_for_roles, shown_roles
from ddc.session.effects import Effect, Effects
from ddc.session.session import Session
from ddc.tables import Table, as_typed, typed_number, typed_numbers
from ddc.ui.shell.callbacks import guarded
from ddc.ui.text import plain
from ddc.ui.upload.reading_panel import reread
from ddc.ui.widgets.controls import bind, titled
from ddc.ui.widgets.lists import key_of, list_look

_NO_CODES = "none"  # which, unlike an empty cell, answers the column's question
_RESETS = "resets of the column grid"
_ROLE, _LOWEST, _HIGHEST, _CODES = "Role", "Valid from", "Valid to", "Missing codes"
_SEEN = "Lowest", "Highest", "Commonest"
_MOST_TOLD = 5  # a paste can edit every row


def group_choice(session: Session) -> None:
    # A box that may be empty is emptied by Escape, which people press to close it.
    names = ["", *session.table.names]

    def store(j: int) -> None:
        session.choose(knowledge=replace(session.project.knowledge, by=names[j] or None))

    choice = bind("by", names.index(str(session.project.knowledge.by or "")), store)
    choice["help"] = "Each group, such as a site or a species, is then compared only with itself."
    groups = titled(dict(enumerate(["No groups", *session.table.names])))
    st.selectbox("Analyse within groups of", **groups, **choice)


def column_editor(session: Session) -> None:
    table, effects = session.table, Effects.of(session)
    resets = session.view.readings, st.session_state.setdefault(_RESETS, 0)
    key = key_of("columns", session.state.work.reading, resets)

    def store() -> None:
        edited = {int(row): own for row, own in st.session_state[key]["edited_rows"].items()}
        try:
            is_as_typed = _store(session, edited)
        except InputError as error:
            # A banner would move the grid from under the pointer.
            st.toast(plain(str(error)), icon=":material/error:", duration="long")
            is_as_typed = False
        # The grid shows what was typed until it is reset, and only then what was understood.
        st.session_state[_RESETS] += not is_as_typed

    st.caption(
        "Double-click to edit. Values outside the valid range become findings, and codes such as "
        "-999; 0 count as missing. *Protected* is analysed but never changed."
    )
    glances, reasons = session.glances, effects.reasons
    records = [
        {"Column": name, _ROLE: role}
        | dict(zip(_SEEN, glances[j], strict=True))
        | _as_text(table, j, session.project.knowledge)
        | {"Analysed": f"No: {reasons[j].removeprefix('it holds ')}" if j in reasons else "Yes"}
        for j, (name, role) in enumerate(zip(table.names, shown_roles(table), strict=True))
    ]
    st.data_editor(
        pd.DataFrame(records),
        key=key,
        on_change=guarded(store),
        disabled=["Column", *_SEEN, "Analysed"],
        column_config=_looks(),
        **list_look(len(records), 450),
    )
    if idle := effects.without_effect():
        st.warning(plain(idle))


def _looks() -> dict[str, Any]:
    """Widths with which the grid fits a window of 1,024 pixels."""
    text, seen = st.column_config.TextColumn, "In the file. For dates, the {}."
    outside = "Values {} this become findings."
    codes = "Numbers that stand for no value, such as -999; 0. Type none if all values are real."
    return {
        "Column": text(width=105),
        _ROLE: st.column_config.SelectboxColumn(options=SHOWN_ROLES, required=True, width=100),
        "Lowest": text(width=82, alignment="right", help=seen.format("earliest")),
        "Highest": text(width=82, alignment="right", help=seen.format("latest")),
        "Commonest": text(width=165, help="The most frequent values, and how often each occurs."),
        _LOWEST: text(width=97, alignment="right", help=outside.format("below")),
        _HIGHEST: text(width=84, alignment="right", help=outside.format("above")),
        _CODES: text(width=120, help=codes),
        "Analysed": text(width=108, help="As numbers. The tab Left out has the reasons in full."),
    }


def _as_text(table: Table, column: int, knowledge: Knowledge) -> dict[str, str]:
    name = table.names[column]
    ends = knowledge.ranges.get(name, (np.inf, np.inf))
    low, high = (as_typed(table, column, end) if np.isfinite(end) else "" for end in ends)
    codes = (as_typed(table, column, code) for code in knowledge.missing_codes.get(name, ()))
    listed = "; ".join(codes) or _NO_CODES * (name in knowledge.missing_codes)
    return {_LOWEST: low, _HIGHEST: high, _CODES: listed}


def _store(session: Session, edited: dict[int, dict[str, str | None]]) -> bool:
    """Take the grid's edits, and return whether they are now written just as they were typed."""
    table, before = session.table, session.project.knowledge
    known, roles, typed, shown = before, {}, {}, shown_roles(table)
    for column, change in edited.items():
        if (role := change.get(_ROLE)) and role != shown[column]:
            roles[table.names[column]] = role
        held = _as_text(table, column, before)
        typed[column] = {k: (change.get(k, text) or "").strip() for k, text in held.items()}
        try:
            known = _with_typed(table, column, known, typed[column])
        except InputError as error:
            if table.roles[column].numeric or np.isfinite(table.numbers.values[column]).any():
                raise
            raise InputError(Effects.of(session).not_for_text(column)) from error
    session.choose(knowledge=known)
    if roles:
        reread(session, **options_for_roles(table, roles))
    _tell_effects(session, before, {} if session.state.pending else roles)
    return all(texts == _as_text(table, column, known) for column, texts in typed.items())


def _with_typed(table: Table, column: int, known: Knowledge, texts: dict[str, str]) -> Knowledge:
    name, held = table.names[column], _as_text(table, column, known)
    ranges, codes = {**known.plain_ranges()}, {**known.missing_codes}
    ends = ranges.setdefault(name, [None, None])
    for k, end in enumerate((_LOWEST, _HIGHEST)):
        if texts[end] != held[end]:
            ends[k] = typed_number(table, column, texts[end]) if texts[end] else None
    if texts[_CODES].lower() == _NO_CODES:
        codes[name] = ()
    elif not texts[_CODES]:
        codes.pop(name, None)
    elif texts[_CODES] != held[_CODES]:
        codes[name] = typed_numbers(table, column, texts[_CODES])
    ranges = {name: ends for name, ends in ranges.items() if ends != [None, None]}
    return Knowledge.of(known.ignore, known.by, ranges, codes)


def _tell_effects(session: Session, old: Knowledge, roles: dict[str, str]) -> None:
    effects, new, told = Effects.of(session), session.project.knowledge, list[Effect | None]()
    for column, name in enumerate(session.table.names):
        if name in roles:
            told.append(effects.of_role(column, roles[name]))
        if new.missing_codes.get(name) not in (None, had := old.missing_codes.get(name)):
            told.append(effects.of_codes(column, had_codes=bool(had)))
        if new.ranges.get(name) not in (None, old.ranges.get(name)):
            told.append(effects.of_range(column))
    for text, is_idle in [*filter(None, told)][:_MOST_TOLD]:
        icon = ":material/warning:" if is_idle else ":material/check:"
        st.toast(plain(text), icon=icon, duration="long" if is_idle else "short")
