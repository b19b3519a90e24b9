"""What the analyst knows about each column: its role, valid range and codes for missing."""

from dataclasses import replace

import numpy as np
import streamlit as st

from ddc.project.timing import SHOWN_ROLES, shown_roles
from ddc.session.column_choices import ANALYSED, CODES, FIELDS, HIGHEST, LOWEST, ROLE, SEEN, as_text
from ddc.session.effects import Effects
from ddc.session.grid_messages import ROLES
from ddc.session.session import Session
from ddc.ui.text import plain
from ddc.ui.widgets.controls import bind, titled
from ddc.ui.widgets.grids import grid

_OUTSIDE = "Values {} this become findings."
_SEEN = "In the file. For dates, the {}."
# With these widths, in pixels, the grid fits a window of 1,024.
_WIDTHS = 108, 82, 82, 175, 88, 88, 120, 110
_NAMES_WIDTH = (90, 260)
_HEIGHTS = (300, 700)
_HINTS = {
    ROLE: "Double-click to choose, or type its first letters.",
    "Lowest": _SEEN.format("earliest"),
    "Highest": _SEEN.format("latest"),
    "Commonest": "The most frequent values, and how often each occurs.",
    LOWEST: _OUTSIDE.format("below"),
    HIGHEST: _OUTSIDE.format("above"),
    CODES: "Numbers that stand for no value, such as -999; 0. Type none if all values are real.",
    ANALYSED: "As numbers. The tab Left out has the reasons in full.",
}


def group_choice(session: Session) -> None:
    """The box for the column whose groups are analysed apart."""
    # A box that may be empty is emptied by Escape, which people press to close it.
    names = ["", *session.table.names]

    def store(j: int) -> None:
        session.choose(column_options=replace(session.project.column_options, by=names[j] or None))

    choice = bind("by", names.index(str(session.project.column_options.by or "")), store)
    choice["help"] = "Each group, such as a site or a species, is then compared only with itself."
    groups = titled(dict(enumerate(["No groups", *session.table.names])))
    st.selectbox("Analyse within groups of", **groups, **choice)


def column_editor(session: Session) -> None:
    """The grid of each column's role, valid range and missing codes."""
    table = session.table
    effects = Effects.of(session)
    column_options = session.project.answered_options
    st.caption(
        "Click a cell and type. Values outside the valid range become findings, and codes such as "
        "-999; 0 count as missing. *Protected* is analysed but never changed."
    )
    column_summaries = session.column_summaries
    reasons = effects.reasons
    analysed = {j: f"No: {why.removeprefix('it holds ')}" for j, why in reasons.items()}
    texts = [
        [
            role,
            *column_summaries[j],
            *as_text(table, j, column_options).values(),
            analysed.get(j, "Yes"),
        ]
        for j, role in enumerate(shown_roles(table))
    ]
    gutter = grid.PADDING + grid.LETTER * max(map(len, table.names))
    data = {
        "label": "Roles and valid ranges",
        "count": len(texts),
        "texts": texts,
        "numbers": table.names,
        "heads": [("", field, _HINTS[field]) for field in FIELDS],
        "numeric": [field in (*SEEN[:2], LOWEST, HIGHEST) for field in FIELDS],
        "fixed": [FIELDS.index(field) for field in (*SEEN, ANALYSED)],
        "options": {FIELDS.index(ROLE): SHOWN_ROLES},
        "widths": _WIDTHS,
        "stretched": len(FIELDS) - 1,
        "gutter": int(np.clip(gutter, *_NAMES_WIDTH)),
        "heights": _HEIGHTS,
    }
    grid.show(session, ROLES, data)
    if warning := effects.without_effect():
        st.warning(plain(warning))
