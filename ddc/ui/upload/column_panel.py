"""What the analyst knows about each column: its role, valid range and codes for missing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from ddc.errors import InputError
from ddc.findings import Knowledge
from ddc.project.timing import SHOWN_ROLES, options_for_roles, shown_roles
from ddc.session import opening
from ddc.session.session import Session
from ddc.tables import Table, as_typed, typed_number, typed_numbers
from ddc.ui.shell.callbacks import guarded
from ddc.ui.text import plain
from ddc.ui.widgets.controls import bind, titled
from ddc.ui.widgets.lists import key_of, list_look
from ddc.wording import count

_NO_CODES = "none"  # which, unlike an empty cell, answers the column's question
_RESETS = "resets of the column grid"
_ROLE, _LOWEST, _HIGHEST, _CODES = "Role", "Lowest valid", "Highest valid", "Codes for missing"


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
    table = session.table
    try:
        reasons = session.prepared.selection.left_out_columns
    except InputError:
        reasons = table.left_out_columns | (table.timeline.reasons if table.timeline else {})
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
        "Double-click a cell to change it. A *protected* column is analysed but never changed. "
        "Values outside the valid range become findings; codes such as -999; 0 count as missing."
    )
    records = [
        {"Column": name, _ROLE: role}
        | _as_text(table, j, session.project.knowledge)
        | {"Analysed": f"No: {reasons[j]}" if j in reasons else "Yes"}
        for j, (name, role) in enumerate(zip(table.names, shown_roles(table), strict=True))
    ]
    roles = {_ROLE: st.column_config.SelectboxColumn(options=SHOWN_ROLES, required=True)}
    frame, fixed, look = pd.DataFrame(records), ["Column", "Analysed"], list_look(len(records), 370)
    on_change = guarded(store)
    st.data_editor(frame, key=key, on_change=on_change, disabled=fixed, column_config=roles, **look)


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
    ranges, codes = {**before.plain_ranges()}, {**before.missing_codes}
    roles, typed, shown = {}, {}, shown_roles(table)
    for column, change in edited.items():
        name = table.names[column]
        if (role := change.get(_ROLE)) and role != shown[column]:
            roles[name] = role
        held = _as_text(table, column, before)
        texts = typed[column] = {k: (change.get(k, text) or "").strip() for k, text in held.items()}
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
    known = Knowledge.of(before.ignore, before.by, ranges, codes)
    session.choose(knowledge=known)
    for column in edited:
        _say_what_was_understood(table, column, before, known)
    if roles:
        session.update(opening.reread, **options_for_roles(table, roles))
    return all(texts == _as_text(table, column, known) for column, texts in typed.items())


def _say_what_was_understood(table: Table, column: int, old: Knowledge, new: Knowledge) -> None:
    name, values = table.names[column], table.numbers.values[column]
    texts, codes = _as_text(table, column, new), new.missing_codes.get(name, ())
    is_code = np.isin(values, codes)
    if codes and codes != old.missing_codes.get(name):
        said = f'"{name}" has {count(len(codes), "code")} for missing: {texts[_CODES]}.'
        st.toast(plain(f"{said} Found in {count(int(is_code.sum()), 'cell')}."))
    if (ends := new.ranges.get(name)) and ends != old.ranges.get(name):
        words = {"from": texts[_LOWEST], "up to": texts[_HIGHEST]}
        limits = " ".join(f"{word} {end}" for word, end in words.items() if end)
        outside = int(np.sum(~is_code & ((values < ends.low) | (values > ends.high))))
        st.toast(plain(f'"{name}" is valid {limits}. Outside that: {count(outside, "value")}.'))
