"""Suggestions and explanations claim no more than the table shows."""

import re

import numpy as np
import pandas as pd
import plotly.express as px
import pytest

import ddc
from ddc.api.result import outcome_of
from tests.samples import PAPER_LOGS, correlated, houses
from tests.session.tabs import as_csv, uploaded

methods = pytest.mark.parametrize("method", ["ddc", "refined"])


@methods
def test_a_merely_extreme_value_gets_no_suggestion(method):
    world = px.data.gapminder().query("year == 2007").set_index("country")
    result = ddc.detect(world[["lifeExp", "pop", "gdpPercap"]], method)
    giants = result.findings.query("column == 'pop' and row in ['China', 'India']")
    assert len(giants) == (2 if method == "ddc" else 0)
    assert giants["suggestion"].isna().all()


@methods
def test_no_suggestion_is_the_value(method):
    frame = correlated(300, 6, wrong=0.03).mul(0.6).round().clip(lower=0)
    frame["total"] = frame.sum(axis=1) + np.eye(300)[5]
    found = ddc.detect(frame, method).findings
    assert len(found)
    assert not (found["suggestion"].astype(float).round() == found["value"]).any()


def test_an_explanation_names_the_cells_that_it_rests_on(shared):
    table = ddc.read_table(shared / "reference/topgear.csv")
    outcome = outcome_of(ddc.detect(table, transform=PAPER_LOGS))
    why = outcome.explain(table.row_labels.index("Renault Twizy"), table.names.index("Price"))
    assert why.evidence.expected < 15_000


def test_the_refined_method_names_only_columns_that_matter():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(50, 5, (300, 4)), columns=["used", "idle", "spare", "aim"])
    frame["aim"] = frame["used"] * 2 + rng.normal(0, 1, 300)
    why = outcome_of(ddc.detect(frame.round(1), "refined")).explain(0, 3)
    assert why.sentences[1].startswith("From this row's used we expect")


@methods
def test_the_map_and_the_explanation_expect_the_same(method):
    result = ddc.detect(houses(40), method)
    hover = ddc.cell_map(result, block=(1, 1)).data[0].hovertext
    for row, column in ((3, 1), (3, 0), (8, 2)):
        shown = float(re.search(r"Expected ([\d.]+)", hover[row][column])[1])
        explained = outcome_of(result).explain(row, column).evidence.expected
        assert shown == pytest.approx(explained, rel=1e-3)


def test_ddc_says_when_identical_rows_distort_it():
    frame = correlated(100).round(2)
    frame[:30] = frame.loc[0].to_numpy()
    with pytest.warns(UserWarning, match="30 of 100 rows hold the same numbers"):
        ddc.detect(frame)
    app, _ = uploaded("in.csv", as_csv(frame).content)
    app.switch_page("pages/cell_map.py").run()
    assert any("rows hold the same numbers" in each.value for each in app.markdown)
    causes = ddc.detect(frame, "refined").findings["cause"]
    assert (causes == "duplicate").sum() == 29
    assert len(causes) <= 30
