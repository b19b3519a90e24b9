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
    words = "than expected", "Text in", "Outside the valid range"
    drawn = np.vectorize(lambda text: any(each in text for each in words))(printed)
    assert sorted((i, f"x{j}") for i, j in np.argwhere(drawn).tolist()) == found

    path, _ = exported(table, tmp_path_factory.getbasetemp(), result=result)
    marks = ddc.read_table(path).frame.get("ddc_flagged", {})
    named = [
        (i, name) for i, names in marks.items() if names == names for name in names.split("; ")
    ]
    assert sorted(named) == found


def test_a_wrong_category_is_neither_too_high_nor_too_low():
    table = read(in_kinds("S", "M", "L").to_csv(index=False))
    queue = build_queue(
        outcome_of(ddc.detect(table, "refined")).findings, StandingDecisions(table, ())
    )
    assert (2, 3) in Filters().apply(queue).cells
    for side in (Direction.HIGH, Direction.LOW):
        assert (2, 3) not in Filters(direction=side).apply(queue).cells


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


def in_kinds(*kinds):
    """Rows whose numbers tell their kind, of which row 2 has the first kind's label by mistake."""
    index = np.arange(150) % len(kinds)
    frame = correlated(150, 3).add(30 * index, axis=0).assign(kind=np.array(kinds)[index])
    frame.loc[2, "kind"] = kinds[0]
    return frame


def test_a_valid_range_overrules_a_wrong_category(tmp_path):
    table = read(in_kinds(1, 2, 3).to_csv(index=False))
    assert ddc.detect(table, "refined").findings.query("row == 2")["suggestion"].tolist() == ["3"]
    result = ddc.detect(table, "refined", ranges={"kind": (2, 3)})
    assert result.findings.query("row == 2")["cause"].tolist() == ["range"]
    path, _ = exported(table, tmp_path, result=result, clean="blank")
    assert path.read_text().splitlines()[3].endswith(",")


def test_a_label_is_not_offered_for_a_column_that_reads_as_numbers(tmp_path):
    frame = in_kinds("1", "L", "XL")
    new = read(frame[frame["kind"] == "1"].to_csv(index=False), roles={"kind": "measurement"})
    result = ddc.detect(frame, "refined").model.detect(new)
    assert result.findings["suggestion"].tolist()[0] == "XL"
    assert exported(new, tmp_path, result=result)[0].read_text().splitlines()[2].endswith(",1,kind")
    with pytest.raises(ddc.InputError, match="D3 has no suggestion"):
        exported(new, tmp_path, result=result, decisions=[ddc.Decision(1, "kind", "suggestion")])


def test_a_model_tells_its_category_from_a_group_column_of_the_same_name():
    frame = in_kinds("S", "M", "L")
    frame.insert(0, "kind", ["a"] * 75 + ["b"] * 75, allow_duplicates=True)
    result = ddc.detect(frame, "refined", by="kind")
    assert result.flagged.iat[2, 4]
    assert result.model.detect(frame).flagged.equals(result.flagged)
