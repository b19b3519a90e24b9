"""A repair is sure only where one value can have been meant."""

import importlib.util
import io
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import orders, parcels, read


def findings_of(frame, method="refined", **options):
    return ddc.detect(read(frame.to_csv(index=False)), method, **options).findings


def sure(frame, method="refined", **options):
    found = findings_of(frame, method, **options)
    return {(f.row, f.column): f.suggestion for f in found[found["sure"]].itertuples()}


def bills(rows=150, seed=0):
    """gross = net + freight, and the weight follows the net closely."""
    rng = np.random.default_rng(seed)
    net = rng.uniform(200, 900, rows).round(2)
    freight = (10 + 0.03 * net + rng.normal(0, 2, rows)).round(2)
    weight = (0.07 * net * rng.normal(1, 0.01, rows)).round(1)
    columns = {"net": net, "freight": freight, "gross": (net + freight).round(2), "weight": weight}
    return pd.DataFrame({"bill": [f"B-{1000 + k}" for k in range(rows)]} | columns)


def spoilt(frame, row, column, value):
    frame = frame.astype({column: object})
    frame.loc[row, column] = value
    return frame


def labelled(**counts):
    labels = [text.replace("_", " ") for text, times in counts.items() for _ in range(times)]
    return pd.DataFrame({"label": labels, "n": np.random.default_rng(0).normal(size=len(labels))})


def respelt(frame):
    found = findings_of(frame).query("column == 'label'")
    return {(f.value, f.suggestion, f.sure) for f in found.itertuples()}


def test_sure_is_the_last_column_also_without_findings():
    for frame in (parcels(), orders()):
        found = findings_of(frame)
        assert (found.columns[-1], found["sure"].dtype) == ("sure", bool)


@pytest.mark.parametrize(
    "slip",
    [
        lambda right: round(right * 10, 2),
        lambda right: round(right / 10, 2),  # which loses a digit that the sum gives back
        lambda right: round(right + 50, 2),
    ],
    ids=["times ten", "a tenth", "one digit"],
)
def test_a_slip_that_a_sum_confirms_is_sure(slip):
    right = bills()
    value = right["freight"][12]
    assert sure(spoilt(right, 12, "freight", slip(value))) == {(12, "freight"): value}


@pytest.mark.parametrize(
    "wrong",
    [lambda row: row["net"], lambda row: -row["gross"], lambda row: round(row["gross"] + 0.03, 2)],
    ids=["free freight", "a credit", "the last digit"],
)
def test_a_broken_sum_without_a_clear_slip_is_only_a_suggestion(wrong):
    right = bills()
    found = findings_of(spoilt(right, 12, "gross", wrong(right.loc[12]))).query("row == 12")
    assert found["sure"].tolist() == [False]


def test_a_slip_that_a_narrow_range_confirms_is_sure_but_not_by_ddc_alone():
    right = bills()
    value = right["weight"][40]
    wrong = spoilt(right, 40, "weight", round(value * 1000))
    assert sure(wrong) == {(40, "weight"): value}
    by_ddc = findings_of(wrong, "ddc").query("row == 40 and column == 'weight'")
    assert by_ddc[["cause", "sure"]].to_numpy().tolist() == [["decimal", False]]


def test_a_range_cannot_give_back_a_lost_digit():
    right = bills()
    found = findings_of(spoilt(right, 40, "weight", round(right["weight"][40] / 10, 1)))
    assert found[["row", "column", "sure"]].to_numpy().tolist() == [[40, "weight", False]]


def test_a_value_that_only_its_column_speaks_against_is_not_sure():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal([170, 40, 900], [2, 8, 100], (300, 3)).round(1))
    found = findings_of(spoilt(frame, 5, 0, 1712.0)).query("row == 5")
    assert found[["suggestion", "sure"]].to_numpy().tolist() == [[171.2, False]]


def test_a_majority_a_typo_and_a_wrong_year_are_suggestions():
    frame = orders(300)
    frame.loc[10, "region"] = "East" if frame["region"][10] != "East" else "West"
    frame.loc[frame.index[frame["town"] == "Bristol"][:2], "town"] = "Brsitol"
    frame.loc[20, "shipped"] = frame["shipped"][20].replace("2025", "2052")
    frame.loc[30, "invoice"] = "1NV-4130"
    found = findings_of(frame)
    assert {*found["cause"]} == {"conflict", "spelling", "date", "format"}
    assert found["suggestion"].notna().all()
    assert not found["sure"].any()


@pytest.mark.parametrize(
    ("column", "usual", "rare"), [("voucher", 0, [10, 20, 100]), ("note", None, ["a", "b", "c"])]
)
def test_a_row_that_a_seldom_used_column_sets_apart_is_no_slip(column, usual, rare):
    frame, rows = bills(), [5, 50, 99]
    frame.loc[rows, "gross"] = (frame["gross"][rows] - [10, 20, 100]).round(2)
    assert [*sure(frame)] == [(99, "gross")]
    frame[column] = pd.Series(dict(zip(rows, rare, strict=True))).reindex(
        frame.index, fill_value=usual
    )
    assert sure(frame) == {}


def test_a_slip_that_a_typed_total_counts_keeps_its_suggestion():
    wrong = spoilt(bills(), 12, "freight", round(bills()["freight"][12] * 10, 2))
    total = pd.DataFrame([{"bill": "Total", **wrong.iloc[:, 1:].astype(float).sum().round(2)}])
    found = findings_of(pd.concat([wrong, total]))
    assert found[["suggestion", "sure"]].to_numpy().tolist() == [[bills()["freight"][12], False]]


def test_a_total_that_is_a_formula_does_not_stand_in_the_way():
    wrong = spoilt(bills(), 12, "freight", round(bills()["freight"][12] * 10, 2))
    with pd.ExcelWriter(out := io.BytesIO(), engine="xlsxwriter") as book:
        wrong.to_excel(book, index=False)
        (sheet,) = book.sheets.values()
        sheet.write(151, 0, "Total")
        for j, letter in enumerate("BCDE", 1):
            sheet.write_formula(
                151, j, f"=SUM({letter}2:{letter}151)", None, wrong.iloc[:, j].sum()
            )
    found = ddc.detect(read(out.getvalue()), "refined").findings
    assert found[["suggestion", "sure"]].to_numpy().tolist() == [[bills()["freight"][12], True]]


def test_a_sure_repair_stays_within_what_the_analyst_declares():
    right = bills()
    wrong = spoilt(right, 12, "freight", round(right["freight"][12] / 10, 2))
    assert sure(wrong, rules=["gross = net + freight"]) == {(12, "freight"): right["freight"][12]}
    assert (
        sure(wrong, ranges={"freight": (0, right["freight"][12] - 1)}).get((12, "freight")) is None
    )
    table = read(wrong.to_csv(index=False), roles={"freight": "protected"})
    assert ddc.detect(table, "refined").findings["sure"].tolist() == [False]


@pytest.mark.parametrize(
    ("text", "is_sure"),
    [("{} kg", True), ("{}", None), ("~{}", False), ("{}*", False), ("{} kg gross", False)],
)
def test_a_number_is_sure_only_if_its_text_says_nothing_more(text, is_sure):
    right = bills()
    value = right["weight"][3]
    typed = str(value).replace(".", ",") if is_sure is None else text.format(value)
    found = findings_of(spoilt(right, 3, "weight", typed))
    assert found[["suggestion", "sure"]].to_numpy().tolist() == [[value, is_sure is not False]]


def test_two_units_in_a_column_that_names_none_are_not_sure():
    right = bills()
    wrong = spoilt(right, 3, "weight", f"{right['weight'][3]} kg")
    assert sure(spoilt(wrong, 9, "weight", f"{right['weight'][9]} lb")) == {}


@pytest.mark.parametrize(
    ("name", "text"),
    [("age", "8 months"), ("quantity", "5 boxes"), ("kg", "8 lb"), ("highway", "8 W")],
)
def test_a_unit_that_may_be_another_than_the_columns_is_not_sure(name, text):
    frame = bills().assign(**{name: np.random.default_rng(1).integers(1, 15, 150)})
    assert findings_of(spoilt(frame, 7, name, text))["sure"].tolist() == [False]


def test_a_lone_percentage_among_shares_is_sure_only_as_a_share():
    frame = bills().assign(rate=np.random.default_rng(1).uniform(0.001, 0.9, 150).round(3))
    assert sure(spoilt(spoilt(frame, 7, "rate", "0.5%"), 9, "rate", "5%")) == {(9, "rate"): 0.05}


def test_a_date_gets_its_columns_zeros_though_one_date_lacks_them():
    frame = orders(300).drop(columns="shipped")
    frame["ordered"] = pd.to_datetime(frame["ordered"]).dt.strftime("%d/%m/%Y")
    early, late = (frame.index[frame["ordered"].str.match(rf"0\d/0{m}")][0] for m in (2, 4))
    right = frame["ordered"][late]
    frame.loc[early, "ordered"] = frame["ordered"][early][1:].replace("/0", "/")
    frame.loc[late, "ordered"] = f"2025-04-{right[:2]}"
    assert sure(frame) == {(late, "ordered"): right}


def test_a_date_is_sure_if_it_has_one_reading():
    frame = orders(300)
    late = frame.index[frame["ordered"] == "2025-03-25"][0]
    frame.loc[late, "ordered"] = "25 March 2025"
    frame.loc[frame.index[frame["ordered"] == "2025-04-06"][0], "ordered"] = "06/04/2025"
    assert len(findings_of(frame)) == 2
    assert sure(frame) == {(late, "ordered"): "2025-03-25"}


def test_a_month_that_is_not_shortened_gets_no_point(shared):
    table = ddc.read_table(shared / "cases" / "alarms" / "ap-style-months.csv")
    assert ddc.detect(table, "refined").findings.empty


def test_the_capitals_of_a_column_go_one_way_and_are_one_pattern():
    frame = labelled(Postage=60, POSTAGE=7, Printing=20, PRINTING=35, Legal_Fees=30, LEGAL_FEES=6)
    assert respelt(frame) == {
        ("POSTAGE", "Postage", True),
        ("PRINTING", "Printing", True),
        ("LEGAL FEES", "Legal Fees", True),
    }
    patterns = ddc.detect(frame, "refined").patterns.query("column == 'label'")
    assert patterns["summary"].tolist() == [
        'label has other capitals in 48 rows, such as "PRINTING" → "Printing".'
    ]


def test_an_acronym_and_a_label_beside_a_slip_keep_their_capitals():
    frame = labelled(Canada=80, France=70, USA=40, Usa=1, PORTUGAL=30, pORTUGAL=1)
    assert respelt(frame) == {("Usa", "USA", True), ("pORTUGAL", "PORTUGAL", True)}


@pytest.mark.parametrize(
    "counts",
    [
        {"MW": 60, "kW": 60, "mW": 2},
        {"MPa": 60, "bar": 60, "psi": 50, "atm": 40, "mPa": 2},
        {"0055gKxQaB": 60, "0055gKyUpL": 60, "0055gKxQAB": 3},
        {"Pena": 60, "Lopez": 60, "Peña": 2},
        {"Des_Plaines": 60, "Halsted": 60, "DesPlaines": 2},
    ],
)
def test_a_variant_that_may_mean_something_else_is_not_sure(counts):
    assert [is_sure for *_, is_sure in respelt(labelled(**counts))] == [False]


@pytest.mark.parametrize("others", [30, 4])
def test_genotypes_are_not_merged(others):
    frame = labelled(AaBb=60, AABB=others, aabb=others, Aabb=others)
    assert not any(is_sure for *_, is_sure in respelt(frame))


def test_a_recipe_does_not_take_a_padded_variant_for_a_label():
    table = read(labelled(North=60, South=60, north_=1).to_csv(index=False))
    result = ddc.detect(table, "refined")
    again = result.model.detect(table).findings.query("column == 'label'")
    assert again[["value", "suggestion"]].to_numpy().tolist() == [["north ", "North"]]


def statement():
    rng = np.random.default_rng(1)
    days = pd.Timestamp("2025-01-01") + pd.to_timedelta(2 * np.arange(150), "D")
    payees = rng.choice(["Acme", "Borealis", "Delta", "Fox Legal", "Hilton"], 150)
    amounts = rng.lognormal(6, 1, 150).round(2)
    return pd.DataFrame({"date": days.strftime("%F"), "payee": payees, "amount": amounts})


@pytest.mark.filterwarnings("ignore:.*(occurs twice|repeat the time)")
def test_a_second_fare_and_a_posting_after_its_reversal_are_no_sure_copies():
    fares, posted = statement(), statement().assign(invoice=bills()["bill"])
    fares.loc[50, ["payee", "amount"]] = "City Rail", 2.8
    again = posted[60:61]
    assert [*sure(pd.concat([posted[:61], again, posted[61:]]))] == [(61, "date")]
    for frame in (
        pd.concat([fares[:51], fares[50:]]),
        pd.concat([posted[:61], again.assign(amount=-again["amount"]), again, posted[61:]]),
    ):
        found = findings_of(frame)
        assert "duplicate" in {*found["cause"]}
        assert not found["sure"].any()


def test_only_an_exact_copy_is_sure():
    right = orders()
    frame = pd.concat([right, right.loc[[3, 50]]], ignore_index=True)
    frame.loc[121, ["quantity", "amount"]] *= 2
    found = findings_of(frame).query("cause == 'duplicate'")
    assert dict(zip(found["row"], found["sure"], strict=True)) == {120: True, 121: False}


def test_rows_that_were_numbered_apart_or_that_a_total_counts_are_no_sure_copies():
    frame = pd.concat([bills(), bills().loc[[3]]], ignore_index=True)
    assert [*sure(frame)] == [(150, "bill")]
    total = pd.DataFrame([{"bill": "Total", **frame.iloc[:, 1:].sum().round(2)}])
    for other in (frame.assign(line=range(1, 152)), pd.concat([frame, total])):
        assert findings_of(other)[["cause", "sure"]].to_numpy().tolist() == [["duplicate", False]]


@given(seed=st.integers(0, 10_000), column=st.sampled_from(["net", "freight", "gross", "weight"]))
def test_whatever_is_sure_gives_the_very_value_back(seed, column):
    right, rng = bills(seed=seed % 3), np.random.default_rng(seed)
    row, other = rng.choice(len(right), 2, replace=False)
    value, decimals = right[column][row], 1 if column == "weight" else 2
    slips = value * 10, value / 10, -value, value + 100, right[column][other], value * 1.37
    wrong = spoilt(right, row, column, round(rng.choice(slips), decimals))
    assert sure(wrong) in ({}, {(row, column): value})


def test_no_finding_has_next_to_no_chance(shared, dirty):
    table = ddc.read_table(shared / "office" / "tables" / "population.csv")
    for result in (dirty("debt.xlsx")[1], ddc.detect(table, "refined")):
        assert not (result.findings["probability"] < 0.05).any()


@pytest.mark.long
def test_on_government_tables_the_advice_does_no_harm(shared, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.delitem(sys.modules, "score", raising=False)
    spec = importlib.util.spec_from_file_location("office", shared / "office" / "score.py")
    spec.loader.exec_module(office := importlib.util.module_from_spec(spec))
    scores = office.score(sorted((shared / "office" / "tables").glob("*.csv"))).sum()
    assert scores["numbers changed"] <= 3
    assert scores["planted right"] >= max(800, 0.99 * scores["planted advised"])


@pytest.mark.parametrize(("form", "is_sure"), [("{}L", False), ("{} L", True), ("{}kg", True)])
def test_one_letter_without_a_space_may_end_a_code(form, is_sure):
    right = bills()
    found = findings_of(spoilt(right, 3, "weight", form.format(right["weight"][3])))
    assert found[["suggestion", "sure"]].to_numpy().tolist() == [[right["weight"][3], is_sure]]


def test_the_last_digit_of_numbers_rounded_to_hundreds_is_no_sure_slip():
    rng = np.random.default_rng(0)
    employed = rng.integers(300, 3000, 400) * 100
    jobless = (0.06 * employed * rng.normal(1, 0.001, 400)).round(-2)
    frame = pd.DataFrame({"force": employed + jobless, "employed": employed, "jobless": jobless})
    frame.insert(0, "area", [f"A-{1000 + k}" for k in range(400)])
    right = frame["jobless"][7]
    frame.loc[[20, 50, 90], "jobless"] += 100
    frame.loc[7, "jobless"] *= 10
    assert {20, 50, 90} <= {*findings_of(frame)["row"]}
    assert sure(frame) == {(7, "jobless"): right}
