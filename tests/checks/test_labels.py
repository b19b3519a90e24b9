"""Misspelt labels, malformed codes, and values that disagree with their key."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import TOWNS, exported, found_by, orders, read


def among(labels, *rare, times=20):
    """A table of one column, with the rare labels last."""
    return pd.DataFrame({"label": [*labels * times, *rare]})


def suggestions(frame):
    found = found_by("labels", frame)
    return {frame.at[cell]: suggestion for cell, (_, suggestion) in found.items()}


@pytest.mark.parametrize(
    ("rare", "right"),
    [
        ("BRISTOL", "Bristol"),
        (" Bristol ", "Bristol"),
        ("New  York", "New York"),
        ("New\u00a0York", "New York"),
        ("NewYork", "New York"),
        ("Zurich", "Zürich"),
        ("ZÃ¼rich", "Zürich"),
        ("Z\ufffdrich", "Zürich"),
        ("Brsitol", "Bristol"),
        ("Bristl", "Bristol"),
        ("Brisstol", "Bristol"),
        ("Bri5tol", "Bristol"),
        ("Mitylira Hopital", "Military Hospital"),
        ("Масква", "Москва"),
    ],
)
def test_a_rare_variant_gets_the_common_label(rare, right):
    common = ["Bristol", "New York", "Zürich", "Military Hospital", "Москва"]
    assert suggestions(among(common, rare)) == {rare: right}


@pytest.mark.parametrize(
    ("common", "rare"),
    [
        ("Hospital A", "Hospital B"),
        ("Iran", "Iraq"),
        ("Ireland", "Iceland"),
        ("Zambia", "Gambia"),
        ("Australia", "Austria"),
        ("Slovakia", "Slovenia"),
        ("Nigeria", "Niger"),
        ("South Dakota", "North Dakota"),
        ("Stage II", "Stage III"),
        ("Ward 12", "Ward 13"),
        ("employed", "unemployed"),
        ("typical", "atypical"),
        ("female", "male"),
        ("Maria", "Mario"),
        ("Daniel", "Daniela"),
        ("groupA", "groupB"),
        ("Grade B+", "Grade B-"),
    ],
)
def test_another_thing_with_a_like_name_is_left(common, rare):
    assert suggestions(among([common, "Something else"], rare)) == {}


def test_short_answers():
    assert suggestions(among(["Yes", "No"], "Y", "Yse", "Maybe")) == {"Y": "Yes", "Yse": "Yes"}


def test_a_new_price_is_no_conflict():
    frame = orders(300)
    frame.loc[frame.index[frame["product"] == "Shelf"][-3:], "price"] = 31.5
    assert found_by("labels", frame) == {}


def test_a_protected_column_of_labels_is_checked_as_such():
    frame = orders()
    frame.loc[5, "region"] = "South"
    findings = ddc.detect(
        read(frame.to_csv(index=False), roles={"region": "protected"}), checks="labels"
    ).findings
    assert findings.query("column == 'region'")[["row", "cause"]].to_numpy().tolist() == [
        [5, "conflict"]
    ]


def test_cells_of_any_kind_are_taken_as_text():
    frame = orders().assign(
        tags=[["a", k] for k in range(120)], raw=[b"\xff" + bytes([k]) for k in range(120)]
    )
    assert found_by("all", frame.drop(columns="tags"), method="refined") == {}
    assert found_by("all", frame) == {}


def test_case_that_carries_meaning_is_left():
    assert suggestions(among(["AA", "AA", "Aa", "aa"])) == {}


def test_a_like_name_with_a_code_of_its_own_is_another_thing():
    frame = among(["Austin", "Dallas", "Denver", "Boston"], "Bolton")
    assert suggestions(frame) == {"Bolton": "Boston"}
    assert suggestions(frame.assign(code=frame["label"].str[:3].str.upper())) == {}


def test_spaces_in_the_file_are_found_unless_the_whole_column_has_them(tmp_path):
    text = orders().to_csv(index=False)
    padded = read(text.replace(",Leeds,", ",Leeds ,", 1))
    result = ddc.detect(padded, checks="labels")
    (found,) = result.findings.query("cause == 'spelling'").itertuples()
    assert (found.value, found.suggestion) == ("Leeds ", "Leeds")
    made = [ddc.Decision(found.row, "town", "suggestion")]
    path, _ = exported(padded, tmp_path, result=result, clean="leave", decisions=made)
    assert path.read_text() == text
    assert found_by("labels", read(text.replace(",", ", "))) == {}


@pytest.mark.parametrize(
    ("code", "right"),
    [
        ("1NV-4107", "INV-4107"),
        ("inv-4107", "INV-4107"),
        ("INV4107", "INV-4107"),
        ("INV 41O7", "INV-4107"),
        ("IMV-4107", "INV-4107"),
        ("INV-417", None),
        ("see note", None),
    ],
)
def test_a_code_that_breaks_its_pattern(code, right):
    frame = orders()
    frame.loc[7, "invoice"] = code
    assert found_by("labels", frame) == {(7, "invoice"): ("format", right)}


def test_codes_that_count_past_999_keep_their_pattern():
    assert found_by("labels", orders(first=882)) == {}


def test_the_one_cell_that_disagrees_with_its_key_is_blamed():
    frame = orders()
    frame["postcode"] = frame["town"].str[:2].str.upper() + "1"
    right = frame.copy()
    frame.loc[5, "region"], frame.loc[6, "region"], frame.loc[7, "price"] = "South", None, 7.0
    frame.loc[8, "town"] = next(t for t, own in TOWNS.items() if own != frame.loc[8, "region"])
    cells = [(5, "region"), (6, "region"), (7, "price"), (8, "town")]
    assert found_by("labels", frame) == {cell: ("conflict", right.at[cell]) for cell in cells}


def test_a_tendency_is_no_key():
    frame = orders(400)
    frame.loc[::9, "region"] = "West"
    assert found_by("labels", frame) == {}


def test_a_label_in_the_cell_beside_its_own_is_one_fix():
    frame = orders()
    town, region = frame.loc[9, ["town", "region"]]
    frame.loc[9, ["town", "region"]] = f"{town}, {region}", None
    expected = {(9, "town"): ("format", town), (9, "region"): ("format", region)}
    assert found_by("labels", frame) == expected


def test_a_model_finds_the_new_spelling_in_a_few_rows(tmp_path):
    ddc.detect(orders(), checks="all").model.save(tmp_path / "model.json")
    new = orders(3, seed=1, start="2025-06-01", first=5000)
    right = new.copy()
    new.loc[0, "product"] = new.loc[0, "product"].replace("e", "ee").replace("o", "oo", 1)
    new.loc[1, "region"], new.loc[2, "invoice"] = "South", "INV_5002"
    found = ddc.load_model(tmp_path / "model.json").detect(new).findings.dropna(subset="cause")
    cells = [(0, "product"), (1, "region"), (2, "invoice")]
    assert {(f.row, f.column): f.suggestion for f in found.itertuples()} == {
        cell: right.at[cell] for cell in cells
    }


def test_a_model_fills_a_column_that_new_rows_leave_empty():
    new = orders(1).assign(region=np.nan)
    found = ddc.detect(orders(), checks="labels").model.detect(new).findings
    assert found.query("cause == 'conflict'")["suggestion"].tolist() == [TOWNS[new.at[0, "town"]]]


def test_a_model_keeps_no_misspelling_and_no_list_of_names(tmp_path):
    frame = orders().assign(buyer=[f"Person {chr(65 + k % 26)}{k}x" for k in range(120)])
    frame.loc[4, ["town", "region"]] = "Brsitol", "West"
    ddc.detect(frame, checks="labels").model.save(tmp_path / "model.json")
    stored = (tmp_path / "model.json").read_text()
    assert "Bristol" in stored
    assert "Brsitol" not in stored
    assert stored.count("Person") <= 1  # the example of its pattern


@given(st.lists(st.lists(st.text(max_size=8) | st.none(), min_size=2, max_size=2), min_size=1))
def test_any_text_gives_a_result_and_a_suggestion_differs(rows):
    frame = pd.DataFrame([["first", "row"], *rows, *rows[:2] * 5], columns=["a", "b"])
    findings = ddc.detect(frame, "refined").findings
    assert not np.any(findings["value"] == findings["suggestion"])
