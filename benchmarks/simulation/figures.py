"""The curves against gamma, as pictures."""

from pathlib import Path

import pandas as pd
import plotly.express as px
from playwright.sync_api import sync_playwright

from benchmarks.simulation.trials import ERROR, LRT, MISSED
from tests.browser.driver import CHROMIUM, QUIET

_COLOURS = {
    "GY": "#2f74cc",
    "2SGS": "#2f74cc",
    "DDC": "#e69f00",
    "DDC with its row filter": "#d9442f",
    "DDC + GSE": "#d9442f",
    "Refined": "#14907F",
    "Refined + GSE": "#14907F",
    "MCD": "#1f2430",
    "HSD": "#8a919c",
}
_SIZE = {"width": 900, "height": 600}


def draw(means: pd.DataFrame, folder: Path) -> None:
    wide = means["height"] < means["width"]
    parts = {
        "missed": (means[~wide], MISSED),
        "imputation": (means[~wide], ERROR),
        "scatter": (means[~wide], LRT),
        "wide": (means[wide], MISSED),
    }
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        for name, (part, measure) in parts.items():
            page.set_content(_figure(part[part["measure"] == measure], measure))
            page.locator(".js-plotly-plot").screenshot(path=folder / f"simulation-{name}.png")


def _figure(means: pd.DataFrame, measure: str) -> str:
    figure = px.line(
        means,
        x="gamma",
        y="value",
        color="method",
        symbol="method",
        facet_col="model",
        facet_row="contamination",
        facet_row_spacing=0.12,
        log_y=measure != MISSED,
        range_y=[0.005, 5] if measure == ERROR else None,
        color_discrete_map=_COLOURS,
        labels={"gamma": "γ", "value": "", "method": ""},
        title=f"{measure}, n = {means['height'].iloc[0]}, d = {means['width'].iloc[0]}",
        template="plotly_white",
        **_SIZE,
    )
    figure.for_each_annotation(
        lambda label: label.update(
            text=label.text.replace("model=", "").replace("contamination=", "10% of ")
        )
    )
    figure.update_xaxes(matches=None, showticklabels=True)
    figure.update_yaxes(dtick=None if measure == MISSED else 1)
    figure.update_layout(legend={"orientation": "h", "y": -0.1}, margin={"l": 50, "t": 70, "b": 40})
    return figure.to_html(config={"displayModeBar": False})
