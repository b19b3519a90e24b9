"""Why a cell or a row deviates: the words, the row's own values, and the charts."""

from functools import partial
from html import escape

import numpy as np
import streamlit as st

from ddc.charts.evidence import charts_of
from ddc.charts.evidence.rows import row_residuals
from ddc.findings import Explanation
from ddc.review.decisions import Target
from ddc.review.sheet import window_of
from ddc.session.session import Session
from ddc.ui.text import plain
from ddc.ui.widgets import evidence
from ddc.wording import count, shortened

_FEW_CELLS, _MOST_CELLS, _LONGEST_NAME, _LONGEST_VALUE = 10, 60, 30, 60


def title(session: Session, focus: Target) -> str:
    table = session.table
    said = f"**{plain(shortened(table.row_labels[focus.row]))}**"
    if focus.column is None:
        return said
    address, _, name = table.names_of(focus.row, focus.column)
    return f"{said} · {plain(name)} :gray-badge[{address}]"


def words(session: Session, focus: Target, told: str = "") -> Explanation:
    """Say why, but for a sentence that the page has `told` already."""
    outcome = session.outcome
    why = session.cache.keep("explanation", (outcome, focus), lambda: outcome.explain(*focus))
    st.markdown(plain(" ".join(each for each in why.sentences if each != told)))
    if why.records and len(why.records.rows) > 1:
        evidence.side_by_side(outcome.subject, why.records, focus)
    return why


def record(session: Session, focus: Target, why: Explanation, short: bool = True) -> None:
    """The row's values. In a wide row, those that the explanation rests on come first."""
    table, columns = session.table, np.arange(len(session.table.names))
    findings, rows = session.outcome.findings, np.array([focus.row])
    (texts,), marks = window_of(table, findings, session.decided, rows, columns)
    looks, order = {mark.column: mark.look for mark in marks}, columns.tolist()
    if len(order) > _FEW_CELLS:
        first = [j for j in [focus.column, *_grounds(session, why), *looks] if j is not None]
        if len(order) > _MOST_CELLS:
            filled = [j for j in order if texts[j]]
            order = sorted(sorted(filled, key=lambda j: abs(j - (focus.column or 0)))[:_MOST_CELLS])
        order = list(dict.fromkeys([*first[:_FEW_CELLS], *order]))
    cells = [_pair(table.names[j], texts[j], looks.get(j, "")) for j in order]
    if more := len(columns) - len(order):
        cells.append(f"<span><i>and {count(more, 'more column')}, in the sheet</i></span>")
    look = f'class="ddc-record{" short" * short}" role="group" aria-label="Its row"'
    st.html(f"<div {look}>{' '.join(cells)}</div>")


def _grounds(session: Session, why: Explanation) -> list[int]:
    if why.records and len(why.records.rows) == 1:
        return why.records.columns
    predictors = why.evidence.predictors if why.evidence else []
    return [session.table.positions[each.name] for each in predictors]


def _pair(name: str, text: str, look: str) -> str:
    name, text = escape(shortened(name, _LONGEST_NAME)), escape(shortened(text, _LONGEST_VALUE))
    return f'<span class="{look}"><i>{name}</i> <b>{text or "–"}</b></span>'


def record_and_charts(session: Session, focus: Target, why: Explanation) -> None:
    outcome = session.outcome
    finding = outcome.findings.at(*focus).first()
    if finding:
        has_charts = not outcome.checks[finding.check].is_optional
    else:
        has_charts = focus.column not in outcome.text_columns
    record(session, focus, why, short=has_charts)
    if not has_charts:
        return
    charts = charts_of(why.evidence, outcome.subject.row_labels)
    residuals = partial(row_residuals, outcome.numeric, focus.row)
    evidence.one_of({**charts, evidence.ROW: residuals}, "evidence")
