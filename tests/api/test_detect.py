import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import correlated, parcels, read


def test_screening_gives_each_reason():
    frame = correlated(30, 4).assign(
        text="a",
        flag=True,
        count=range(1, 31),
        sparse=[1.5, 2.5, 3.5, 4.5] + [np.nan] * 26,
        coded=[1, 2, 3] * 10,
        flat=[7] * 20 + list(range(10)),
    )
    frame.loc[9, ["x0", "x1", "x2"]] = np.nan
    result = ddc.detect(frame, ignore=["x3"])
    assert result.left_out.to_numpy().tolist() == [
        ["column", "x3", "you left it out"],
        ["column", "text", "it does not hold numbers"],
        ["column", "flag", "it does not hold numbers"],
        ["column", "count", "it only counts the rows"],
        ["column", "sparse", "more than half of its cells are missing"],
        ["column", "coded", "it has at most 3 different values"],
        ["column", "flat", "more than half of its values are the same"],
        ["row", 9, "more than half of its cells are missing"],
    ]
    assert result.residuals.loc[9].isna().all()
    assert not result.flagged["x3"].any()


def test_sparse_columns_do_not_cost_every_row():
    frame = correlated(30, 2).assign(a=np.nan, b=np.nan, c=np.nan)
    assert ddc.detect(frame).residuals["x0"].notna().all()


def test_results_carry_the_inputs_labels_even_when_they_repeat():
    frame = parcels().set_index("name").set_axis(["a", "a", "mass", "b", "c"], axis=1)
    frame.index = [*frame.index[:-1], frame.index[0]]
    result = ddc.detect(frame)
    for part in (result.residuals, result.flagged, result.predicted, result.imputed):
        assert part.index.equals(frame.index)
        assert part.columns.equals(frame.columns)
    assert result.findings.loc[0, ["row", "column"]].tolist() == ["parcel 7", "mass"]


def test_imputed_changes_only_flagged_and_missing_cells():
    frame = parcels()
    result = ddc.detect(frame)
    expected = frame.astype({"pieces": float}).mask(result.flagged | frame.isna(), result.predicted)
    pd.testing.assert_frame_equal(result.imputed, expected, check_dtype=False)
    pd.testing.assert_frame_equal(frame, parcels())


def test_arrays_and_other_number_types_agree():
    frame = parcels().drop(columns="name")
    residuals = ddc.detect(frame).residuals
    for same in (frame.to_numpy(), frame.convert_dtypes(), frame.astype(object)):
        np.testing.assert_array_equal(ddc.detect(same).residuals, residuals)


def test_a_later_edit_of_the_input_leaves_the_result_alone():
    frame = parcels()
    result = ddc.detect(frame)
    frame.loc[0, "length"] = -1
    assert result.imputed.loc[0, "length"] == parcels().loc[0, "length"]


def test_findings_are_strongest_first_and_suggest_without_the_cell():
    frame = parcels()
    findings = ddc.detect(frame).findings
    assert list(findings) == [
        "row",
        "column",
        "value",
        "expected",
        "residual",
        "cause",
        "suggestion",
        "reason",
        "pattern",
        "sure",
    ]
    assert findings["residual"].abs().is_monotonic_decreasing
    assert findings.loc[0, "suggestion"] == pytest.approx(frame.loc[7, "mass"] / 10, rel=0.1)

    model, row = ddc.detect(frame).model, frame.iloc[[frame["length"].sub(110).abs().idxmin()]]
    both = [model.detect(row.assign(length=value)).findings for value in (138.0, 139.0)]
    first, second = (each.set_index("column").loc["length"] for each in both)
    assert first["expected"] != second["expected"]
    assert first["suggestion"] == second["suggestion"]


def test_keys_are_labels_in_a_table_but_measurements_in_a_frame():
    frame = parcels().assign(year=range(1950, 2010))
    assert ddc.detect(frame).residuals["year"].notna().all()
    assert ddc.detect(read(frame.to_csv(index=False))).residuals["year"].isna().all()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (pd.DataFrame(), {}, "is empty"),
        (correlated(3), {}, "too few rows: 3"),
        (pd.DataFrame({"a": list("abcdef")}), {}, 'No numeric column.*"a"'),
        (pd.DataFrame({"a": [1, 2] * 5}), {}, "at most 3 different values"),
        (np.arange(9.0), {}, "1 dimensions"),
        ("data.csv", {}, "read_table"),
        (correlated(), {"ignore": ["y"]}, '"y", which the table does not have'),
        (correlated(), {"tolerance": 99}, "tolerance cannot be 99"),
        (correlated(), {"min_correlation": float("nan")}, "min_correlation cannot be nan"),
        (correlated(), {"iterations": 1.5}, "iterations cannot be 1.5"),
        (correlated(), {"neighbours": 0}, "neighbours cannot be 0"),
        (correlated(), {"combine": "mode"}, '"mean", "median"'),
        (correlated(), {"method": "magic"}, 'method cannot be "magic"'),
    ],
)
def test_bad_input_names_its_cause(data, options, message):
    with pytest.raises(ddc.InputError, match=message):
        ddc.detect(data, **options)


def test_importing_the_package_leaves_out_streamlit_and_scikit_learn():
    code = "import ddc, sys; print({'streamlit', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
