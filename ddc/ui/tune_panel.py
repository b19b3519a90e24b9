"""The choice of a method, a control for each of its settings, and their effect in figures."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from ddc.checks import Outcome
from ddc.findings.check_options import KINDS
from ddc.methods.registry import METHODS
from ddc.methods.settings import COMBINATION_RULES, Settings
from ddc.review.summary import counts_of
from ddc.session.check_choices import choose_checks
from ddc.session.session import Session
from ddc.ui.widgets.controls import bind, bind_field, link, titled

_TOLERANCES = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9999)


def settings_controls(session: Session) -> None:
    """Show the choice of a method, its settings, and the other checks."""
    settings = session.project.settings
    bound = partial(bind_field, session, "settings")
    method = METHODS[settings.method]
    label = "**Method.** Prefer Refined to find real errors with few false alarms. DDC is the "
    label += "published method. The others see one column at a time."
    methods = titled({name: option.title for name, option in METHODS.items()})
    st.segmented_control(label, **methods, required=True, **bound("method"))
    st.space("xsmall")
    if "tolerance" in method.settings:
        label = "**Tolerance.** The share of clean cells that should pass: higher flags fewer."
        shares = sorted({*_TOLERANCES, settings.tolerance})
        st.select_slider(label, shares, format_func=lambda s: f"{100 * s:g}%", **bound("tolerance"))
    if "min_correlation" in method.settings:
        label = "**Correlation limit.** How related a column must be to help predict another."
        st.slider(label, 0.0, 1.0, step=0.05, **bound("min_correlation"))
    if "combine" in method.settings:
        label = "**Combination rule.** A mean is sharper; a median resists bad cells."
        rules = titled({rule: f"Weighted {rule}" for rule in COMBINATION_RULES})
        st.segmented_control(label, **rules, required=True, **bound("combine"))
    if "iterations" in method.settings:
        label = "**Iterations.** Each extra round predicts again without the cells flagged so far."
        # A slider with other ends is another widget, which must be sent its value.
        most = max(10, settings.iterations)
        st.slider(label, 1, most, **bound("iterations", variant="" if most == 10 else str(most)))
    if "neighbours" in method.settings:
        label = "**Neighbours.** The most columns that may help predict one column."
        st.number_input(label, 1, value=None, **bound("neighbours"))
    if "exact" in method.settings and len(session.table.names) > method.most_columns_in_full:
        label = "**Exact.** Score every pair of columns, not a shortlist. Far slower."
        st.toggle(label, **bound("exact"))
    chosen = [kind for kind in KINDS if kind in session.request.chosen]
    label = "**Also check.** These need no set-up. Review lists the rules that they find."
    choice = bind("checks", chosen, lambda kinds: session.update(choose_checks, kinds))
    st.pills(label, KINDS, selection_mode="multi", format_func=str.capitalize, **choice)
    usual = replace(session.project.check_options, checks=None)
    reset = partial(session.choose, settings=Settings(), check_options=usual)
    is_usual = settings == Settings() and session.project.check_options == usual
    link("Back to the defaults", reset, icon=":material/undo:", disabled=is_usual)


def figures(outcome: Outcome, predictors: pd.DataFrame) -> None:
    """Show the counts of flagged cells, flagged rows and columns without predictors."""
    counts = counts_of(outcome)
    cells = len(outcome.findings)
    shown = (
        ("Flagged cells", cells, f"by chance: about {counts.cells_by_chance:,.0f}"),
        ("Flagged rows", counts.flagged_rows, f"by chance: about {counts.rows_by_chance:,.0f}"),
        ("Columns that stand alone", predictors["alone"].sum(), f"of {len(predictors):,}"),
    )
    for label, value, beside in shown:
        st.metric(label, f"{value:,}", beside, "off", delta_arrow="off", width="content")
