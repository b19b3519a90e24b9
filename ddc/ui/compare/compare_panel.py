"""Two methods on the Compare page: their choice, their maps, and where they differ."""

from dataclasses import replace
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ddc.charts.evidence import COLUMN, charts_of
from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.findings import Explanation
from ddc.methods.registry import METHODS, ROW_METHODS
from ddc.project import comparison
from ddc.project.comparison import Side
from ddc.project.run import NothingToCheck
from ddc.review.decisions import Target
from ddc.review.stretches import one_per_line
from ddc.session.session import Session
from ddc.ui.cell_map import map_controls, map_focus, map_panel
from ddc.ui.text import plain
from ddc.ui.widgets import status
from ddc.ui.widgets.controls import NO_LABEL, bind, bind_field, titled
from ddc.ui.widgets.explaining import evidence, explanation
from ddc.ui.widgets.grids.lists import selectable
from ddc.ui.widgets.progress import watched
from ddc.wording import count
from ddc.workbook import Cell

_TITLES = {name: method.title for name, method in (METHODS | ROW_METHODS).items()}
_TABS = {"maps": "Maps", "differences": "Found by one only", "correlations": "Correlations"}
_HALVES = ("left", "right")
_LISTED = 300
_LIST_HEIGHT = 225


def _method_of(session: Session, half: str) -> str:
    return str(getattr(session.view.comparison, half) or session.project.settings.method)


def tab_choice(session: Session, tab: str) -> None:
    """Show the switch between the page's tabs, on which `tab` is chosen."""
    choice = bind("compare_view", tab, lambda new: session.show(compare_tab=new))
    st.segmented_control("View", **titled(_TABS), required=True, **NO_LABEL, **choice)


def _method_choice(session: Session, half: str) -> Side | None:
    """Show the choice of a method and return its result, or say why it cannot run."""
    method = _method_of(session, half)

    def choose(new: str) -> None:
        session.show(comparison=replace(session.view.comparison, **cast(Any, {half: new})))

    most_components = ROW_METHODS[method].most_components if method in ROW_METHODS else 0
    offers_components = most_components and (
        half == "left" or session.view.comparison.left != method
    )
    line = st.container(horizontal=True, gap="xsmall", key=f"beside_text_{half}")
    choice = bind(f"method_{half}", method, choose)
    line.selectbox(f"Method on the {half}", **titled(_TITLES), width=150, **NO_LABEL, **choice)
    if offers_components:
        numbers = titled({n: count(n, "component") for n in range(1, most_components + 1)})
        choice = bind_field(session, "comparison", "components") | NO_LABEL | numbers
        line.selectbox(
            "Components", index=None, placeholder="Components: auto", width=190, **choice
        )
    chosen = session.view.comparison.components if most_components else None

    def run() -> Side:
        return comparison.run_method(session.project, session.outcome, method, chosen)

    inputs = session.outcome, method, chosen
    try:
        side = watched(session, inputs, lambda: session.cache.keep(f"by {method}", inputs, run))
    except NothingToCheck as error:
        st.info(f"{_TITLES[method]} has nothing to show. {error.why_empty}")
        return None
    except InputError as error:
        st.warning(plain(f"{_TITLES[method]} cannot run on this table. {error}"))
        return None
    with line.container(gap=None):
        st.caption(comparison.summary_of(side))
        covered = session.cache.keep(f"{half} coverage", side, lambda: comparison.covered_by(side))
        status.show_coverage(covered)
    return side


def chosen_methods(session: Session) -> dict[str, Side]:
    """Show both choices of a method, and return the results of those that can run, by half."""
    sides = {}
    for half, column in _columns().items():
        with column:
            if side := _method_choice(session, half):
                sides[half] = side
    session.cache.put("compared", tuple(sides.values()))
    return sides


def both_maps(session: Session, sides: dict[str, Side]) -> None:
    """Show the methods' maps side by side, under one toolbar."""
    if not sides:
        return
    map_focus.keep_in_view(session, _HALVES)
    map_controls.toolbar(session)
    if not len(map_panel.viewport(session).rows):
        st.info("No row is flagged in this way. Show all rows to see the maps.")
        st.stop()
    for half, column in _columns().items():
        with column, st.container(gap="xsmall"):
            if half in sides:
                _side_map(session, half, sides[half])


def both_differences(session: Session, sides: dict[str, Side]) -> None:
    """List what only one method finds, and show how each explains the chosen finding."""
    if len(sides) < len(_HALVES):
        return
    columns = _columns()
    lists = []
    for half, other in zip(_HALVES, _HALVES[::-1], strict=True):
        with columns[half], st.container(height=270, border=False, gap="xsmall"):
            lists.append(_differences(session, half, sides[half], sides[other]))
    if focus := _focus_in(session, lists):
        for half in _HALVES:
            with columns[half], st.container(gap="xsmall"):
                _explanation_with_evidence(session, half, sides[half], focus)


def _columns() -> dict[str, DeltaGenerator]:
    return dict(zip(_HALVES, st.columns(2, gap="medium"), strict=True))


def _side_map(session: Session, half: str, side: Side) -> None:
    """Show one method's map, and its explanation of the chosen cell."""
    map_panel.draw(session, session.view.focus, half, side, _method_of(session, half))
    if session.view.focus:
        _explain(session, side, session.view.focus)


def _differences(session: Session, half: str, side: Side, other: Side) -> dict[Target, float]:
    """List what only this side finds, and return that."""
    title = _TITLES[_method_of(session, half)]
    sides = side, other
    found = session.cache.keep(f"only {half}", sides, lambda: comparison.only_found_by(*sides))
    noun = "cell" if isinstance(side, Outcome) else "row"
    lines = _lines(side, found, session.view.focus)
    more = f" These are the {_LISTED} strongest." if len(lines) > _LISTED else ""
    heading = f"Only {title} finds {count(len(found), noun)}."
    st.markdown(f"**{heading}**{more}" if found else f"**{title} finds nothing more.**")
    if targets := list(lines)[:_LISTED]:
        records = [_record(session, target, lines[target], found[target]) for target in targets]
        frame = pd.DataFrame(records).dropna(axis=1, how="all")
        selectable(session, half, frame, targets, session.view.focus, _LIST_HEIGHT, ticks=False)
    return found


def _record(session: Session, target: Target, cells: int, strength: float) -> dict[str, Any]:
    table = session.table
    row, column = target
    # After Run again, the value that is flagged may be a correction.
    value = None if column is None else session.outcome.dataset.frame.iat[row, column]
    if column is not None:
        value = session.outcome.dataset.stray_text.get(Cell(row, column), value)
    # The browser sorts a column as numbers only if it holds no text.
    return {
        "Row": table.row_labels[row] + _others(cells),
        "Column": None if column is None else table.names[column],
        "Value": value if isinstance(value, Real) else None,
        "Text": None if isinstance(value, Real) or pd.isna(value) else str(value),
        "Strength": round(strength, 1),
    }


def _lines(side: Side, found: dict[Target, float], focus: Target | None) -> dict[Target, int]:
    """The number of cells on each line of a list, in which a stretch is one line."""
    if not isinstance(side, Outcome) or not side.findings["stretch"].any():
        return dict.fromkeys(found, 1)
    only = np.array([Target(*cell) in found for cell in side.findings.cells], dtype=bool)
    lines = one_per_line(side.findings.part(only), focus)
    return {Target(*cell): int(n) for cell, n in zip(lines.cells, lines["cells"], strict=True)}


def _others(cells: int) -> str:
    return f" and {cells - 1:,} more" if cells > 1 else ""


def _focus_in(session: Session, lists: list[dict[Target, float]]) -> Target | None:
    """Return the focus if it is in one of the lists, or else the strongest listed finding."""
    if any(session.view.focus in found for found in lists):
        return session.view.focus
    return next((target for found in lists[::-1] for target in found), None)


def _explanation_with_evidence(session: Session, half: str, side: Side, focus: Target) -> None:
    """Show one method's explanation of the chosen cell, with a chart."""
    why = _explain(session, side, focus)
    charts = charts_of(why.evidence, session.table.row_labels, session.decided.corrections)
    # The page has room for a choice of charts only where a series would hide the predictors.
    titles = [title for title in charts if title != COLUMN] or list(charts)
    evidence.one_of({title: charts[title] for title in titles}, f"evidence_{half}")


def _explain(session: Session, side: Side, focus: Target) -> Explanation:
    why = comparison.explain(side, focus)
    label = plain(session.table.row_labels[focus.row])
    st.markdown(f"**{label}.** {plain(' '.join(why.sentences))}")
    found = side.findings if isinstance(side, Outcome) else session.outcome.findings.part(slice(0))
    explanation.record(session, focus, why, found)
    return why
