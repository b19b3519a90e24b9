"""The map, the counts and the export tell of the same findings."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc.api.result import outcome_of
from ddc.charts import evidence
from ddc.findings import Direction
from ddc.review.decisions import StandingDecisions
from ddc.review.queue import Filters, build_queue
from tests.samples import correlated, exported, parcels, read


@given(st.integers(0, 500), st.sampled_from(["ddc", "refined", "columnwise", "gy"]), st.data())
def test_every_view_names_the_same_cells(tmp_path_factory, seed, method, data):
    frame = correlated(30, 4, seed, missing=0.03, wrong=0.04).round(2).astype(object)
    for cell in data.draw(st.lists(st.tuples(st.integers(2, 29), st.integers(0, 3)), max_size=3)):
        frame.iat[cell] = "oops"
    table = read(frame.to_csv(index=False))
    result = ddc.detect(table, method, ranges={"x1": (-4, 4)})
    found = sorted(zip(result.findings["row"], result.findings["column"], strict=True))
    assert len(set(found)) == len(found)

    printed = np.array(ddc.cell_map(result).data[0].hovertext)
    drawn = np.vectorize(lambda text: "than expected" in text or "Text in" in text)(printed)
    assert sorted((i, f"x{j}") for i, j in np.argwhere(drawn).tolist()) == found

    path, _ = exported(table, tmp_path_factory.getbasetemp(), result=result)
    marks = ddc.read_table(path).frame.get("ddc_flagged", {})
    named = [
        (i, name) for i, names in marks.items() if names == names for name in names.split("; ")
    ]
    assert sorted(named) == found


def test_a_wrong_category_is_neither_too_high_nor_too_low():
    frame = correlated(120, 3).assign(kind=["small", "large"] * 60)
    frame.loc[frame["kind"] == "large", ["x0", "x1", "x2"]] += 30
    frame.loc[4, "kind"] = "large"
    table = read(frame.to_csv(index=False))
    queue = build_queue(outcome_of(ddc.detect(table, "refined")), StandingDecisions(table, ()))
    assert (4, 3) in Filters().apply(queue).cells
    for side in (Direction.HIGH, Direction.LOW):
        assert (4, 3) not in Filters(direction=side).apply(queue).cells


def test_a_new_row_that_lacks_a_value_gets_a_chart_of_its_expected_range():
    model = ddc.detect(parcels()).model
    why = outcome_of(model.detect(parcels().iloc[[20]])).explain(0, 2)
    band, bars, _ = evidence.in_its_column(why.evidence)["data"]
    assert band["x"][1:3] == [why.evidence.low, why.evidence.high]
    assert 35 < why.evidence.low < why.evidence.high < 55
    assert not bars["y"].any()


@pytest.mark.parametrize("method", ["ddc", "refined", "columnwise", "gy"])
def test_a_result_can_be_sent_to_another_process(method):
    result = ddc.detect(parcels(), method)
    assert pickle.loads(pickle.dumps(result)).findings.equals(result.findings)
