"""Why a cell or a row deviates: the words, the row's own values, and the charts."""

import weakref
from functools import partial
from html import escape

import streamlit as st

from ddc.charts.evidence import charts_of
from ddc.charts.evidence.rows import row_residuals
from ddc.findings import Explanation, Findings
from ddc.review.cells.record import record_of
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.ui.text import plain
from ddc.ui.widgets.explaining import evidence
from ddc.wording import count, shortened

_MOST_CELLS = 60


def title(session: Session, focus: Target) -> str:
    """Return the Markdown heading for a cell or row."""
    table = session.table
    label = f"**{plain(shortened(table.row_labels[focus.row]))}**"
    if focus.column is None:
        return label
    address, _, name = table.names_of(focus.row, focus.column)
    return f"{label} · {plain(name)} :gray-badge[{address}]"


def words(session: Session, focus: Target, omit: str = "") -> Explanation:
    """Show and return the explanation, without the sentence `omit`."""
    outcome = session.outcome
    # Pages that explain nothing must not keep an earlier outcome in memory.
    inputs = weakref.ref(outcome), focus
    why = session.cache.keep("explanation", inputs, lambda: outcome.explain(*focus))
    st.markdown(plain(" ".join(sentence for sentence in why.sentences if sentence != omit)))
    if why.records and len(why.records.rows) > 1:
        evidence.side_by_side(outcome.dataset, why.records, focus)
    return why


def record(
    session: Session, focus: Target, why: Explanation, findings: Findings, short: bool = True
) -> None:
    """The row's values, with these findings coloured."""
    fields = record_of(session.table, findings, session.decided, focus, why, _MOST_CELLS)
    cells = [
        f'<span class="{look}"><i>{escape(name)}</i> <b>{escape(text)}</b></span>'
        for name, text, look in fields
    ]
    if more := len(session.table.names) - len(fields):
        cells.append(f"<span><i>and {count(more, 'more column')}, in the sheet</i></span>")
    classes = "ddc-record short" if short else "ddc-record"
    box = f'class="{classes}" role="group" aria-label="Its row"'
    st.html(f"<div {box}>{' '.join(cells)}</div>")


def record_and_charts(session: Session, focus: Target, why: Explanation) -> None:
    """Show the row's values and, for a number, the charts."""
    outcome = session.outcome
    finding = outcome.findings.at(*focus).first()
    if finding:
        has_charts = not outcome.checks[finding.check].is_optional
    else:
        has_charts = focus.column not in outcome.text_columns
    record(session, focus, why, outcome.findings, short=has_charts)
    if not has_charts:
        return
    corrections = session.decided.corrections
    charts = charts_of(why.evidence, outcome.dataset.row_labels, corrections)
    residuals = partial(row_residuals, outcome.analysis, *focus, corrections)
    evidence.one_of({**charts, evidence.ROW: residuals}, "evidence")
