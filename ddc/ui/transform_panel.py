"""The list of columns, and the choice of a transform for one of them."""

import pandas as pd
import streamlit as st

from ddc.charts.distribution import before_and_after
from ddc.checks.numeric.prepare.transforms import BOX_COX, LOG, NONE, YEO_JOHNSON
from ddc.session.session import Workspace
from ddc.ui.text import plain
from ddc.ui.widgets.controls import bind, chart, show_records
from ddc.ui.widgets.notices import LOOKING

_TITLES = {NONE: "None", LOG: "Log", YEO_JOHNSON: "Yeo-Johnson", BOX_COX: "Box-Cox"}


def most_skewed_first(workspace: Workspace) -> list[int]:
    with st.spinner(LOOKING, show_time=True):
        advice = workspace.selection.advice
    return sorted(range(len(advice)), key=lambda j: advice[j].urgency, reverse=True)


def column_list(workspace: Workspace, order: list[int]) -> None:
    selection, kinds = workspace.selection, workspace.applied_kinds
    key = f"columns_{workspace.readings}"

    def show() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            workspace.shown_column = selection.names[order[row]]

    records = [
        {
            "Column": selection.names[j],
            "Shape": selection.advice[j].shape,
            "Suggested": _TITLES[selection.advice[j].suggestion].replace("None", ""),
            "Applied": _TITLES[kinds.get(selection.names[j], NONE)].replace("None", ""),
        }
        for j in order
    ]
    show_records(pd.DataFrame(records), 470, key=key, on_select=show, selection_mode="single-cell")


def column_detail(workspace: Workspace, order: list[int]) -> None:
    selection = workspace.selection
    names = [selection.names[j] for j in order]
    name = workspace.shown_column if workspace.shown_column in names else names[0]
    advice = selection.advice[selection.names.index(name)]
    kind = workspace.applied_kinds.get(name, NONE)
    refusal_key = "refused_transform"

    def choose(new: str) -> None:
        if obstacle := advice.distribution.obstacle(new):
            st.session_state[refusal_key] = f'{_TITLES[new]} cannot apply to "{name}": {obstacle}.'
        elif new == NONE:
            workspace.kinds.pop(name, None)
        else:
            workspace.kinds[name] = new

    with st.container(horizontal=True, vertical_alignment="bottom"):
        shown = bind("column", name, lambda new: setattr(workspace, "shown_column", new))
        st.selectbox("Column", names, **shown)
        st.segmented_control(
            "Transform",
            list(_TITLES),
            format_func=_TITLES.__getitem__,
            required=True,
            **bind("kind", kind, choose),
        )
    if refusal := st.session_state.pop(refusal_key, None):
        st.warning(plain(refusal))
    elif advice.suggestion != NONE:
        st.caption(f"This column is {advice.shape}. Suggested: {_TITLES[advice.suggestion]}.")
    elif advice.shape == "regular":
        st.caption("No transform clearly helps this column.")
    else:
        st.caption("This column has long tails that no transform mends: expect extra flags in it.")

    previewed = advice.suggestion if kind == NONE else kind
    title = f"After {_TITLES[previewed]}" if previewed != NONE else "After: unchanged"
    if previewed in (YEO_JOHNSON, BOX_COX):
        title += f", λ = {advice.distribution.fit(previewed).power:.2f}"
    if previewed != kind:
        title += " (suggested, not applied)"
    chart(before_and_after(advice.distribution, previewed, title), "distribution")
