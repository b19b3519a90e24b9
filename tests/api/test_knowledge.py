"""Valid ranges, codes for missing, and groups."""

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import exported, parcels, read


def test_cells_outside_a_range_are_findings_with_suggestions_inside(tmp_path):
    frame = parcels()
    table = read(frame.to_csv(index=False))
    result = ddc.detect(table, ranges={"length": (105.03, 130), "mass": (0, None)})
    outside = frame.index[~frame["length"].between(105.03, 130)]
    findings = result.findings.query("cause == 'range'")
    assert sorted(findings["row"]) == list(outside)
    assert findings["value"].tolist() == frame.loc[findings["row"], "length"].tolist()
    assert result.flagged.loc[outside, "length"].all()
    assert result.residuals["length"].notna().all()
    path, _ = exported(table, tmp_path, result=result, clean="impute")
    assert pd.read_csv(path)["length"].between(105.03, 130).all()


def test_a_range_also_checks_a_column_that_ddc_cannot():
    frame = parcels().assign(grade=[1, 2] * 29 + [1, 22])
    last = ddc.detect(frame, ranges={"grade": (1, 5)}).findings.iloc[-1]
    assert last[["row", "column", "value", "cause"]].tolist() == [59, "grade", 22, "range"]


def test_codes_count_as_missing_and_stay_until_filled(tmp_path):
    coded, blank = parcels(), parcels()
    coded.loc[:20:2, "length"], blank.loc[:20:2, "length"] = -999, np.nan
    table = read(coded.to_csv(index=False))
    result = ddc.detect(table, missing_codes={"length": -999})
    pd.testing.assert_frame_equal(result.residuals, ddc.detect(blank).residuals)
    for fill, left in ((False, 11), (True, 0)):
        path, _ = exported(table, tmp_path, result=result, clean="impute", fill_missing=fill)
        assert (pd.read_csv(path)["length"] == -999).sum() == left


@pytest.fixture
def depots():
    north, south = parcels(seed=1).assign(depot="north"), parcels(seed=2).assign(depot="south")
    south["mass"] *= 3
    south["pieces"] = 5
    return pd.concat([north, south, north[:3].assign(depot="tiny")]).sample(
        frac=1, random_state=0, ignore_index=True
    )


def test_each_group_is_analysed_as_if_alone_and_a_small_one_is_named(depots):
    with pytest.warns(UserWarning, match='1 group \\("tiny"\\)'):
        result = ddc.detect(
            depots.assign(pieces=depots["pieces"] + (depots["depot"] == "south") * 50), by="depot"
        )
    for name in ("north", "south"):
        rows = depots[depots["depot"] == name]
        alone = ddc.detect(rows)
        np.testing.assert_allclose(result.residuals.loc[rows.index], alone.residuals)
        np.testing.assert_allclose(result.row_scores[rows.index], alone.row_scores)
    reasons = " ".join(result.left_out["reason"])
    assert 'its group "tiny" is too small: 3 rows' in reasons
    assert 'in the group "south", it has at most 3 different values' in reasons
    assert np.shape(ddc.cell_map(result).data[0].z) == (123, 5)


@pytest.mark.filterwarnings("ignore:Not analysed")
def test_a_saved_model_keeps_groups_ranges_and_codes(depots, tmp_path):
    known = {"by": "depot", "ranges": {"length": (100, None)}, "missing_codes": {"pieces": [5, 60]}}
    depots.loc[depots["depot"] == "south", "pieces"] = np.arange(60) + 100
    result = ddc.detect(depots, **known)
    result.model.save(tmp_path / "model.json")
    again = ddc.load_model(tmp_path / "model.json").detect(depots.iloc[:, ::-1])
    pd.testing.assert_frame_equal(again.residuals[depots.columns], result.residuals)
    assert len(again.findings) == len(result.findings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "name"}, 'No group of "name"'),
        ({"by": "depot"}, "does not have"),
        ({"ranges": {"mass": (5, 1)}}, "lowest and then the highest"),
        ({"ranges": {"mass": 5}}, "valid range"),
        ({"missing_codes": {"mass": ["x"]}}, "Give numbers"),
    ],
)
def test_bad_knowledge_gets_a_message(options, message):
    with pytest.raises(ddc.InputError, match=message):
        ddc.detect(parcels(), **options)
