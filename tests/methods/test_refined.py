"""The refined method: what it finds, how honest it is, and that it takes what DDC takes."""

import json
import runpy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from threadpoolctl import threadpool_info, threadpool_limits

import ddc
from tests.samples import correlated, exported, houses, parcels, read


def refined(data, **options):
    return ddc.detect(data, method="refined", **options)


@pytest.fixture
def case(shared):
    return lambda name: refined(ddc.read_table(shared / "cases" / f"{name}.csv"))


@pytest.mark.long
def test_it_beats_the_best_peer_on_planted_errors(shared):
    scoring = runpy.run_path(str(shared / "detection/score.py"))
    scores = scoring["score"](scoring["tables"](), "refined")
    for name, peers in json.loads((shared / "detection/peers.json").read_text()).items():
        assert scores.loc[name, "ap"] >= max(peer["ap"] for peer in peers.values()) - 0.02
    mean = scores.mean()
    assert mean["ap"] >= 0.91
    assert min(mean["precision"], mean["recall"]) >= 0.8
    assert mean["repair"] <= 0.22


@pytest.mark.parametrize("loading", [0, 0.5, 0.8])
@pytest.mark.parametrize(("rows", "columns"), [(200, 20), (2000, 10), (50, 200)])
def test_a_clean_table_gives_almost_no_findings_and_honest_ranges(rows, columns, loading):
    rng = np.random.default_rng(5)
    noise = rng.normal(size=(rows, columns)) * np.sqrt(1 - loading**2)
    result = refined(loading * rng.normal(size=(rows, 1)) + noise)
    assert result.flagged.mean(axis=None) < 0.002
    assert 0.98 <= (result.residuals.abs() <= 2.576).mean(axis=None) <= 0.998


@pytest.mark.parametrize(("name", "row"), [("broken-total", 168), ("curve", 21), ("groups", 20)])
def test_the_strongest_finding_is_in_the_wrong_row(case, name, row):
    assert case(name).findings.loc[0, "row"] == row


def test_a_mostly_zero_column_is_checked_and_no_zero_is_flagged(case):
    findings = case("mostly-zero").findings
    assert findings.loc[0, ["row", "column"]].tolist() == [166, "rain"]
    assert (findings["value"] != 0).all()


def test_every_missing_code_is_named(case):
    codes = case("missing-code").findings.query("value == -999")
    assert codes["cause"].tolist() == ["missing-code"] * 70
    assert codes["suggestion"].between(20, 40).all()


def test_a_large_but_consistent_row_has_no_wrong_cell(case):
    assert not case("large-but-consistent").flagged.loc[187].any()


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_slips_are_named_and_undone_exactly(shared, method):
    findings = ddc.detect(pd.read_csv(shared / "cases/typos.csv"), method=method).findings
    assert findings.dropna(subset="cause").set_index(["row", "column"])[
        ["cause", "suggestion"]
    ].T.to_dict("list") == {
        (194, "mass"): ["decimal", 735.1],
        (66, "width"): ["sign", 42.1],
        (149, "length"): ["decimal", 124],
        (38, "width"): ["swap", 49.8],
        (38, "depth"): ["swap", 32.5],
    }


def test_other_units_and_transposed_digits_are_named():
    rng = np.random.default_rng(0)
    size = rng.normal(170, 9, 200)
    frame = pd.DataFrame({name: (size + rng.normal(0, 0.5, 200)).round(1) for name in "abcd"})
    frame.loc[3] = [round(171.2 / 2.54, 1), 171.0, 171.5, 171.1]
    frame.loc[4] = [158.3, 518.2, 158.0, 158.4]
    findings = refined(frame).findings.set_index("row")
    assert findings.loc[3, ["cause", "suggestion"]].tolist() == ["unit", 171.2]
    assert findings.loc[4, ["cause", "suggestion"]].tolist() == ["digit", 158.2]


@pytest.mark.long
def test_known_errors_rank_among_the_strongest(shared, subtests):
    for entry in json.loads((shared / "known-errors/errors.json").read_text()):
        with subtests.test(entry["file"]):
            result = refined(ddc.read_table(shared / "known-errors" / entry["file"]))
            findings = result.findings.set_index(["row", "column"])
            cells = [(error["row"], error["column"]) for error in entry["errors"]]
            if entry["file"] == "pima.csv":
                asked = result.questions.query("value == 0")["column"].tolist()
                assert {"insulin", "skin_thickness"} <= set(asked)
                flagged = set(findings.index) & set(cells)
                assert flagged == {cell for cell in cells if cell[1] not in asked}
            elif cells:
                assert set(cells) <= set(findings.index[:20])
            else:
                assert result.flagged.mean(axis=None) < 0.005
            if entry["file"] == "davis.csv":
                assert findings.loc[cells, "cause"].tolist() == ["swap", "swap"]


def test_a_total_is_used_to_the_precision_of_the_data(tmp_path):
    frame = correlated(150, 3).mul(20).add(500).round(2)
    frame["total"] = frame.sum(axis=1).round(2)
    right = frame.loc[9, "x1"]
    frame.loc[5, "total"] += 0.5
    frame.loc[9, "x1"] = np.nan
    table = read(frame.to_csv(index=False))
    result = refined(table)
    assert result.findings["row"].tolist() == [5]
    after = pd.read_csv(
        exported(table, tmp_path, result=result, clean="impute", fill_missing=True)[0]
    )
    assert after.loc[9, "x1"] == right
    assert after.loc[5].equals(frame.loc[5])


@pytest.fixture
def mislabelled():
    frame = pd.concat(
        [
            parcels().drop(index=7).assign(van="small"),
            parcels(seed=2).drop(index=7).assign(van="large"),
        ],
        ignore_index=True,
    )
    frame.loc[frame["van"] == "large", ["length", "width", "mass"]] += [40, -12, 1500]
    frame.loc[3, "van"] = "large"
    return frame.round(2)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_contradicted_category_is_a_finding_that_only_a_decision_changes(
    mislabelled, tmp_path, suffix
):
    table = read(mislabelled.to_csv(index=False))
    result = refined(table)
    found = result.findings.query("row == 3")
    assert found[["column", "value", "suggestion"]].to_numpy().tolist() == [
        ["van", "large", "small"]
    ]
    assert "fits small better" in str(ddc.cell_map(result).data[0].hovertext)
    for options, level in (
        ({"clean": "impute"}, "large"),
        ({"decisions": [ddc.Decision(3, "van", "suggestion")]}, "small"),
    ):
        path, _ = exported(table, tmp_path, suffix, result, **options)
        assert ddc.read_table(path).frame.loc[3, "van"] == level


@pytest.mark.parametrize("by", [None, "depot"])
def test_a_saved_model_scores_each_row_as_the_fit_did(mislabelled, tmp_path, by):
    frame = mislabelled.assign(
        depot=["a", "b"] * 59, both=mislabelled["length"] + mislabelled["mass"]
    )
    frame.loc[10:14, "pieces"] = -999
    result = refined(frame, by=by, ranges={"balance": (-60, None)})
    result.model.save(tmp_path / "model.json")
    model = ddc.load_model(tmp_path / "model.json")
    pd.testing.assert_frame_equal(
        model.detect(frame).findings.drop(columns="cause"), result.findings.drop(columns="cause")
    )
    alone = model.detect(frame.iloc[[12], ::-1]).residuals[frame.columns]
    np.testing.assert_allclose(alone, result.residuals.loc[[12]])


def test_a_refined_model_of_format_1_still_opens(request):
    model = ddc.load_model(request.config.rootpath / "tests/stored/model-1-refined.json")
    assert model.detect(parcels()).findings.loc[0, ["row", "column", "cause"]].tolist() == [
        7,
        "mass",
        "decimal",
    ]


def test_threads_and_the_order_of_rows_do_not_matter(monkeypatch):
    frame = correlated(700, 12, missing=0.03, wrong=0.03)
    monkeypatch.setattr("ddc.compiled._WORTH_A_TASK", 1000)  # so that every step is split
    first = refined(frame)
    monkeypatch.setenv("DDC_THREADS", "1")
    np.testing.assert_array_equal(refined(frame).residuals, first.residuals)
    shuffled = refined(frame.sample(frac=1, random_state=0)).flagged.sort_index()
    pd.testing.assert_frame_equal(shuffled, first.flagged)


def test_the_callers_threads_for_matrices_come_back_after_overlapping_runs():
    def threads():
        return {
            library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"
        }

    frame = correlated(300, 6)
    refined(frame)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        assert threads() == {2}
        list(pool.map(refined, [frame] * 6))
        assert threads() == {2}


def test_a_tall_table_is_scored_as_its_rows_are_in_parts():
    frame = correlated(21_000, 4, missing=0.02, wrong=0.01)
    result = refined(frame, checks=())
    tail = result.model.detect(frame[17_000:])
    np.testing.assert_allclose(tail.residuals, result.residuals[17_000:], rtol=1e-9)
    chances = result.findings.query("row >= 17_000")["probability"]
    assert len(chances) > 20
    np.testing.assert_allclose(np.sort(tail.findings["probability"]), np.sort(chances))


numbers = st.one_of(st.floats(), st.integers(-3, 12).map(float), st.floats(0, 100))


@pytest.mark.filterwarnings("ignore:.*infinite")
@given(
    arrays(
        float, st.tuples(st.integers(4, 30), st.integers(1, 7)), elements=numbers, fill=st.nothing()
    )
)
def test_it_takes_any_table_that_ddc_takes(values):
    try:
        ddc.detect(values)
    except ddc.InputError:
        return
    result = refined(values)
    analysed = result.predicted.notna().to_numpy()
    assert analysed.any()
    assert not np.isinf(result.predicted).any(axis=None)
    np.testing.assert_array_equal(np.isfinite(result.residuals), analysed & np.isfinite(values))
    by_numbers = result.findings.query("cause not in ('duplicate', 'rule')")
    assert by_numbers["probability"].between(0, 1).all()


def test_several_gross_errors_in_one_row_do_not_hide_each_other():
    frame = correlated(200, 20)
    frame = (frame - frame.mean()) / frame.std()
    wrong = np.random.default_rng(0).random(frame.shape) < 0.1
    assert ddc.detect(frame.mask(wrong, 10.0), "refined").flagged.to_numpy()[wrong].all()


def test_an_extreme_but_consistent_row_is_not_named_a_swap(shared):
    columns = ["weight", "chest", "abdomen", "hip", "thigh", "knee"]
    frame = pd.read_csv(shared / "known-errors/bodyfat.csv")[columns][25:60]
    findings = ddc.detect(frame).findings.query("row == 38")
    assert len(findings) == 6
    assert findings[["cause", "suggestion"]].isna().all(axis=None)


def test_a_model_of_format_1_scores_as_it_did_but_asks_about_its_zeros(request, tmp_path):
    new = houses(12, seed=1)[["floor", "price", "plot", "garage"]]
    new.loc[8, "plot"] += 130
    # By the release that saved the model. It also flagged each zero, as in row 5.
    released = [
        [0.607, -1.375, -0.998],
        [0.623, 11.247, 0.166],
        [0.121, 0.526, -0.501],
        [-0.979, -0.974, 2.958],
    ]
    model = ddc.load_model(request.config.rootpath / "tests/stored/model-1-zeros.json")
    model.save(tmp_path / "again.json")
    for result in (model.detect(new), ddc.load_model(tmp_path / "again.json").detect(new)):
        np.testing.assert_allclose(result.residuals.iloc[[1, 3, 5, 8], :3], released, atol=1e-3)
        assert result.findings[["row", "column"]].to_numpy().tolist() == [[3, "price"]]
        assert result.questions[["column", "count"]].to_numpy().tolist() == [["garage", 3]]


def test_a_model_of_format_3_still_opens(request):
    model = ddc.load_model(request.config.rootpath / "tests/stored/model-3.json")
    new = houses(12, seed=1).assign(
        worth=lambda library: (library["floor"] * library["plot"]).round()
    )
    new.loc[6, "worth"] += 500
    result = model.detect(new)
    assert sorted(result.findings["row"]) == [3, 6]
    assert result.questions["column"].tolist() == ["garage", "cellar"]
