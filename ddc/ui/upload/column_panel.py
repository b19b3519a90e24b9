"""What the analyst knows about each column: its role, valid range and codes for missing."""

import math
import re
from dataclasses import replace

import pandas as pd
import streamlit as st

from ddc.errors import InputError
from ddc.findings import Knowledge
from ddc.session import changes
from ddc.session.session import Session
from ddc.tables import typed_number
from ddc.tables.options import ROLES
from ddc.ui.text import plain
from ddc.ui.widgets.controls import bind, list_look, titled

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
    table, knowledge = session.table, session.project.knowledge
    try:
        reasons = session.prepared.selection.left_out_columns
    except InputError:
        reasons = table.left_out_columns
    key = f"columns_{session.view.readings}_{st.session_state.setdefault('refused edits', 0)}"

    def store() -> None:
        try:
            _store(session, st.session_state[key]["edited_rows"])
        except InputError as error:
            # A banner would move the grid from under the pointer.
            st.toast(plain(str(error)), icon=":material/error:", duration="long")
            st.session_state["refused edits"] += 1

    st.caption(
        "Double-click a cell to change it. A *protected* column is analysed but never changed. "
        "Values outside the valid range become findings; codes such as -999 count as missing."
    )
    ends = pd.DataFrame(knowledge.plain_ranges(), index=[_LOWEST, _HIGHEST], dtype=float)
    ends = ends.T.reindex(table.names)
    codes = (knowledge.missing_codes.get(name, ()) for name in table.names)
    columns = {
        "Column": table.names,
        _ROLE: [role.name for role in table.roles],
        _LOWEST: ends[_LOWEST].to_numpy(),
        _HIGHEST: ends[_HIGHEST].to_numpy(),
        _CODES: ["; ".join(f"{code:.15g}" for code in own) for own in codes],
        "Analysed": [
            f"No: {reasons[j]}" if j in reasons else "Yes" for j in range(len(table.names))
        ],
    }
    roles = {_ROLE: st.column_config.SelectboxColumn(options=ROLES, required=True)}
    frame, fixed = pd.DataFrame(columns), ["Column", "Analysed"]
    look = list_look(len(frame), 370)
    st.data_editor(frame, key=key, on_change=store, disabled=fixed, column_config=roles, **look)


def _store(session: Session, edited: dict[int, dict[str, str | float | None]]) -> None:
    table, knowledge = session.table, session.project.knowledge
    ranges, codes, roles = knowledge.plain_ranges(), {**knowledge.missing_codes}, {}
    for row, change in edited.items():
        column, name = int(row), table.names[int(row)]
        if change.get(_ROLE, table.roles[column].name) != table.roles[column].name:
            roles[name] = change[_ROLE]
        low, high = ranges.get(name, (None, None))
        ranges[name] = [_end(change.get(_LOWEST, low)), _end(change.get(_HIGHEST, high))]
        if _CODES in change:
            typed = re.split(r";|,? +|,(?=-)", str(change[_CODES] or ""))
            codes[name] = tuple(typed_number(table, column, code) for code in typed if code)
    ranges = {name: ends for name, ends in ranges.items() if ends != [None, None]}
    known = Knowledge.of((), None, ranges, {name: own for name, own in codes.items() if own})
    knowledge = replace(knowledge, ranges=known.ranges, missing_codes=known.missing_codes)
    session.choose(knowledge=knowledge)
    if roles:
        session.update(changes.reread, roles={**table.options.roles, **roles})


def _end(value: str | float | None) -> float | None:
    return None if value is None or math.isnan(float(value)) else float(value)
