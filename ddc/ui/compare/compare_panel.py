"""Two methods on the Compare page: their choice, their maps, and where they differ."""

from dataclasses import replace
from typing import Any, cast

import pandas as pd
import streamlit as st

from ddc.charts import evidence
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.explanation import explain_cell
from ddc.checks.numeric.methods.companions.robpca import MOST_COMPONENTS
from ddc.checks.numeric.methods.settings import ROBPCA, TITLES
from ddc.errors import InputError
from ddc.project import comparison
from ddc.project.comparison import WHOLE_ROW, Side
from ddc.review.summary import shown_value
from ddc.session.session import Focus, Workspace
from ddc.tables.writers.change_log import old_value
from ddc.ui import components
from ddc.ui.cell_map import map_panel
from ddc.ui.text import plain
from ddc.ui.widgets.controls import bind, bind_field, selectable, watched
from ddc.wording import count

PLACES = ("left", "right")
_LISTED, _LIST_HEIGHT = 300, 225


def _method_of(workspace: Workspace, place: str) -> str:
    return str(getattr(workspace.comparison, place) or workspace.settings.method)


def method_choice(workspace: Workspace, place: str) -> Side | None:
    """The method of this side, with its result; or with the reason why it cannot run."""
    method = _method_of(workspace, place)

    def choose(new: str) -> None:
        workspace.comparison = replace(workspace.comparison, **cast(Any, {place: new}))

    asks = method == ROBPCA and (place == PLACES[0] or workspace.comparison.left != ROBPCA)
    widths = [1, 1.15, 1.85] if asks else [1, 3]
    first, *more, said = st.columns(widths, gap="xsmall", vertical_alignment="center")
    first.selectbox(
        f"Method on the {place}",
        list(TITLES),
        format_func=TITLES.__getitem__,
        label_visibility="collapsed",
        **bind(f"method_{place}", method, choose),
    )
    for column in more:
        column.selectbox(
            "Components",
            range(1, MOST_COMPONENTS + 1),
            None,
            lambda n: count(n, "component"),
            placeholder="Components: auto",
            label_visibility="collapsed",
            **bind_field(workspace, "comparison", "components"),
        )
    chosen = workspace.comparison.components if method == ROBPCA else None

    def run() -> Side:
        return comparison.run_method(workspace.project, workspace.outcome, method, chosen)

    inputs = workspace.outcome, dict(workspace.kinds), method, chosen
    try:
        side = watched(workspace, inputs, lambda: workspace.keep(f"by {method}", inputs, run))
    except InputError as error:
        st.warning(plain(f"{TITLES[method]} cannot run on this table. {error}"))
        return None
    said.caption(comparison.summary_of(side))
    return side


def side_map(workspace: Workspace, place: str, side: Side) -> None:
    map_panel.draw(workspace, workspace.focus, place, side)
    if workspace.focus:
        _say(workspace, workspace.focus, comparison.explain(side, *workspace.focus))


def differences(workspace: Workspace, place: str, side: Side, other: Side) -> pd.DataFrame:
    """A list of what only this side finds."""
    table, title = workspace.table, TITLES[_method_of(workspace, place)]
    found = workspace.keep(
        f"only {place}", (side, other), lambda: comparison.only_found_by(side, other)
    )
    noun = "cell" if isinstance(side, Outcome) else "row"
    more = f" These are the {_LISTED} strongest." * (len(found) > _LISTED)
    said = f"Only {title} finds {count(len(found), noun)}."
    st.markdown(f"**{said}**{more}" if len(found) else f"**{title} finds nothing more.**")
    targets = [_focus_of(found, k) for k in range(min(len(found), _LISTED))]
    records = [
        {"Row": "▶ " * ((row, column) == workspace.focus) + table.row_labels[row]}
        | ({} if column is None else {"Column": table.names[column]})
        | ({} if column is None else {"Value": shown_value(old_value(table, row, column))})
        | {"Strength": round(strength, 1)}
        for (row, column), strength in zip(targets, found["strength"], strict=False)
    ]
    if records:
        selectable(
            pd.DataFrame(records),
            workspace.widget_key(f"{place} list", side, other),
            lambda k: setattr(workspace, "focus", targets[k]),
            _LIST_HEIGHT,
            ticks=False,
        )
    return found


def focus_in(workspace: Workspace, lists: list[pd.DataFrame]) -> Focus | None:
    """What the visitor chose, if it is listed, or else the strongest."""
    if workspace.focus:
        row, column = (
            workspace.focus[0],
            WHOLE_ROW if workspace.focus[1] is None else workspace.focus[1],
        )
        if any(((found["row"] == row) & (found["column"] == column)).any() for found in lists):
            return workspace.focus
    return next((_focus_of(found, 0) for found in lists[::-1] if len(found)), None)


def _focus_of(found: pd.DataFrame, k: int) -> Focus:
    row, column = int(found["row"].iloc[k]), int(found["column"].iloc[k])
    return row, None if column == WHOLE_ROW else column


def explanation_with_evidence(workspace: Workspace, place: str, side: Side, focus: Focus) -> None:
    if not isinstance(side, Outcome) or focus[1] is None:
        _say(workspace, focus, comparison.explain(side, *focus))
        return
    why = explain_cell(side, focus[0], focus[1])
    _say(workspace, focus, why.sentences)
    if figure := evidence.against_predictors(side, why) or evidence.in_its_column(side, why):
        components.figure(figure, f"evidence_{place}")


def _say(workspace: Workspace, focus: Focus, sentences: list[str]) -> None:
    label = plain(workspace.table.row_labels[focus[0]])
    st.markdown(f"**{label}.** {plain(' '.join(sentences))}")
