"""The list of columns, and the choice of a transform for one of them."""

import pandas as pd
import streamlit as st

from ddc.analysis.prepare.advice import Shape
from ddc.charts.distribution import before_and_after
from ddc.methods.transforms import BOX_COX, LOG, NONE, YEO_JOHNSON
from ddc.session.check_choices import DEVIATING, choose_method
from ddc.session.session import Session
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain
from ddc.ui.widgets.controls import bind, button, chart, titled
from ddc.ui.widgets.grids.lists import show_records
from ddc.ui.widgets.notices import LOOKING, accept_suggestions, applied_kinds
from ddc.wording import count

_TITLES = {NONE: "None", LOG: "Log", YEO_JOHNSON: "Yeo-Johnson", BOX_COX: "Box-Cox"}
_SHAPES = {
    Shape.REGULAR: "regular",
    Shape.RIGHT_SKEWED: "skewed to the right",
    Shape.LEFT_SKEWED: "skewed to the left",
    Shape.LONG_TAILED: "long-tailed",
}


def offer_ddc(session: Session, method: str) -> None:
    """Explain that this method needs no transforms, with a button to switch to DDC."""
    st.info(
        f"The {method} method chooses each column's scale itself, so you can go on to the "
        "findings. To choose transforms yourself, switch to DDC. Your decisions stay."
    )
    button("Switch to DDC and transform", lambda: session.update(choose_method, DEVIATING))


def most_skewed_first(session: Session) -> list[int]:
    """Return the indices of the analysed columns, the most skewed first."""
    with spinner(LOOKING):
        advice = session.prepared.selection.advice
    return sorted(range(len(advice)), key=lambda j: advice[j].urgency, reverse=True)


def all_columns_buttons(session: Session) -> None:
    """Show the buttons that accept all suggested transforms, or remove all applied ones."""
    skewed = session.skewed
    applied = applied_kinds(session)
    with st.container(horizontal=True, vertical_alignment="center"):
        if skewed:
            label = f"Accept all suggestions ({len(skewed):,})"
            button(label, lambda: accept_suggestions(session), type="primary")
        elif applied:
            st.markdown(f":green[:material/check:] {count(len(applied), 'column')} transformed")
        else:
            st.markdown(":green[:material/check:] No column needs a transform")
        if applied:
            button("Remove all", lambda: session.choose(transform_kinds={}))


def column_list(session: Session, order: list[int]) -> None:
    """List the columns with their shapes and transforms. A click chooses one."""
    selection = session.prepared.selection
    kinds = applied_kinds(session)
    key = f"columns_{session.view.readings}"

    names = [selection.names[j] for j in order]

    def show() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            session.show(shown_column=names[row])

    titles = _TITLES | {NONE: ""}
    records = []
    for j in order:
        name = selection.names[j]
        advice = selection.advice[j]
        suggested = titles[advice.suggestion]
        applied = titles[kinds.get(name, NONE)]
        records.append((name, _SHAPES[advice.shape], suggested, applied))
    frame = pd.DataFrame(records, columns=["Column", "Shape", "Suggested", "Applied"])
    show_records(frame, 470, key=key, on_select=guarded(show), selection_mode="single-cell")


def column_detail(session: Session, order: list[int]) -> None:
    """Show the choice of a transform for the chosen column, and its distribution."""
    selection = session.prepared.selection
    names = [selection.names[j] for j in order]
    name = session.view.shown_column if session.view.shown_column in names else names[0]
    advice = selection.advice[selection.names.index(name)]
    kind = applied_kinds(session).get(name, NONE)
    refusal_key = "refused_transform"
    obstacles = {option: advice.distribution.obstacle(option) for option in _TITLES}

    def choose(new: str) -> None:
        if obstacle := obstacles[new]:
            st.session_state[refusal_key] = f'{_TITLES[new]} cannot apply to "{name}": {obstacle}.'
        else:
            kinds = {**session.project.transform_kinds, name: new}
            session.choose(transform_kinds={column: k for column, k in kinds.items() if k != NONE})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        shown = bind("column", name, lambda new: session.show(shown_column=new))
        st.selectbox("Column", names, **shown)
        choice = bind("kind", kind, choose)
        st.segmented_control("Transform", **titled(_TITLES), required=True, **choice)
    if refusal := st.session_state.pop(refusal_key, None):
        st.warning(plain(refusal))
    elif advice.suggestion != NONE:
        shape = _SHAPES[advice.shape]
        suggested = _TITLES[advice.suggestion]
        st.caption(f"This column is {shape}. Suggested: {suggested}.")
    elif advice.shape == Shape.REGULAR:
        st.caption("No transform clearly helps this column.")
    else:
        st.caption("This column has long tails that no transform mends: expect extra flags in it.")

    previewed = advice.suggestion if kind == NONE else kind
    title = f"After {_TITLES[previewed]}" if previewed != NONE else "After: unchanged"
    remarks = [] if previewed == kind else ["not applied"]
    if previewed in (YEO_JOHNSON, BOX_COX):
        remarks.insert(0, f"λ = {advice.distribution.fit(previewed).power:.2f}")
    if remarks:
        title += f"<br>({', '.join(remarks)})"
    chart(before_and_after(advice.distribution, previewed, title), "distribution")
