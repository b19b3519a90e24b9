"""Step 3: the settings of DDC, beside their effect."""

import streamlit as st

from ddc.charts.flag_counts import flags_per_column
from ddc.checks.numeric.methods.settings import (
    COMBINATION_RULES,
    DDC,
    GY,
    METHODS,
    TITLES,
    Settings,
)
from ddc.review.summary import PREDICTED_BY, STANDS_ALONE, counts_of, predictors_table
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices
from ddc.ui.widgets.controls import analysed, bind_field, chart, show_records

TOLERANCES = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9999)

with page() as workspace:
    heading(
        "Tune",
        "The defaults are the paper's, and suit most tables.",
        ("cell_map", "Show the cell map"),
    )
    notices.fixed_by_recipe(workspace)
    controls, effect = st.columns([2, 3], gap="medium")

    with controls, st.container(border=True, gap="xsmall"):
        st.segmented_control(
            "**Method.** Prefer Refined to find real errors with few false alarms. DDC is the "
            "published method. The others see one column at a time.",
            METHODS,
            format_func=TITLES.__getitem__,
            required=True,
            **bind_field(workspace, "settings", "method"),
        )
        st.space("xsmall")
        if workspace.settings.method != GY:
            st.select_slider(
                "**Tolerance.** The share of clean cells that should pass: higher flags fewer.",
                sorted({*TOLERANCES, workspace.settings.tolerance}),
                format_func=lambda share: f"{100 * share:g}%",
                **bind_field(workspace, "settings", "tolerance"),
            )
        if workspace.settings.method == DDC:
            st.slider(
                "**Correlation limit.** How related a column must be to help predict another.",
                0.0,
                1.0,
                step=0.05,
                **bind_field(workspace, "settings", "min_correlation"),
            )
            st.segmented_control(
                "**Combination rule.** A mean is sharper; a median resists bad cells.",
                COMBINATION_RULES,
                format_func=lambda rule: f"Weighted {rule}",
                required=True,
                **bind_field(workspace, "settings", "combine"),
            )
            st.space("xsmall")
            st.slider(
                "**Iterations.** Each extra round predicts again without the cells flagged so far.",
                1,
                max(10, workspace.settings.iterations),
                **bind_field(workspace, "settings", "iterations"),
            )
            st.number_input(
                "**Neighbours.** The most columns that may help predict one column.",
                1,
                **bind_field(workspace, "settings", "neighbours"),
            )
            if workspace.settings.could_shortlist(len(workspace.table.names)):
                st.toggle(
                    "**Exact.** Score every pair of columns, not a shortlist. Far slower.",
                    **bind_field(workspace, "settings", "exact"),
                )
        st.button(
            "Back to the defaults",
            type="tertiary",
            icon=":material/undo:",
            disabled=workspace.settings == Settings(),
            on_click=lambda: setattr(workspace, "settings", Settings()),
        )

    with effect:
        outcome = analysed(workspace)
        counts = counts_of(outcome)
        predictors = workspace.keep("predictors", outcome, lambda: predictors_table(outcome))
        standalone = int((predictors[PREDICTED_BY] == STANDS_ALONE).sum())
        figures = (
            (
                "Flagged cells",
                counts.flagged_cells,
                f"by chance: about {counts.cells_by_chance:,.0f}",
            ),
            ("Flagged rows", counts.flagged_rows, f"by chance: about {counts.rows_by_chance:,.0f}"),
            ("Columns that stand alone", standalone, f"of {len(predictors):,}"),
        )
        for column, (label, value, beside) in zip(st.columns(3), figures, strict=True):
            column.metric(
                label, f"{value:,}", beside, delta_color="off", delta_arrow="off", border=True
            )
        flags, relations = st.tabs(
            ["Flags per column", "Which columns predict which"], key="effect"
        )
        with flags:
            chart(flags_per_column(outcome), "flags")
        with relations:
            show_records(predictors, 330)
        notices.offer_transforms(workspace)

    # While the visitor reads this page, get ready what the next ones need.
    _ = workspace.queue
