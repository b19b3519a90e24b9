"""Text in a column of numbers is read as a number, a limit, or a word."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from ddc.api.result import outcome_of
from tests.samples import exported, read

NONE = np.nan


def metals(rows=150):
    """Four columns that rise together, row by row. Lead runs from about 1 to 100."""
    rng = np.random.default_rng(0)
    level = np.sort(rng.normal(size=rows))
    sizes = {"zinc": 90, "lead": 12, "copper": 40, "share": 0.12}
    noisy = {n: size * np.exp(0.7 * level + rng.normal(0, 0.1, rows)) for n, size in sizes.items()}
    return pd.DataFrame(noisy).round({"zinc": 1, "lead": 2, "copper": 1, "share": 3})


def with_texts(texts, column="lead", name=None):
    frame = metals().astype({column: object})
    frame.loc[list(texts), column] = list(texts.values())
    return read(frame.rename(columns={column: name or column}).to_csv(index=False))


def text_findings(result):
    return result.findings.query("cause == 'text'").set_index("row").sort_index()


def suggestions(table, method="ddc"):
    return text_findings(ddc.detect(table, method=method))["suggestion"].astype(float)


def said(result, row, column=1):
    return " ".join(outcome_of(result).explain(row, column).sentences)


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_a_number_in_text_is_the_suggestion_and_a_word_has_none(method):
    numbers = {"10.71 mg/kg": 10.71, "13,83": 13.83, "~12": 12, "12*": 12, "12kg": 12}
    numbers |= {"12 Kg.": 12, "11.5 °C": 11.5, "12..5": 12.5, "ca. 12,345678": 12.345678}
    others = ["dont_know", "10-20", "2021-03-04", "12.03.2021", "12A", "3rd", "1 Main St", "4WD"]
    others += ["10 am", "2 or more", "12000 g", "12 kg or more", "12 ± 2"]
    cases = numbers | dict.fromkeys(others, NONE)
    found = suggestions(with_texts(dict(enumerate(cases, start=65))), method)
    np.testing.assert_array_equal(found, list(cases.values()))


@pytest.mark.parametrize(
    ("column", "name", "text", "wanted"),
    [
        ("share", None, "12%", 0.12),
        ("share", None, "0.12%", 0.12),
        ("share", None, "1.2%", NONE),
        ("lead", None, "12 %", 12),
        ("lead", None, "0.012k", 12),
        ("lead", None, "5000k", NONE),
        ("lead", None, "45 lb", NONE),  # it fits the column, but not its row
        ("lead", "lead (mg/kg)", "12 mg/kg", 12),
        ("lead", "lead_mg_kg", "12 mg/kg", 12),
        ("lead", "lead (kg)", "900 kg", 900),
        ("lead", "lead (kg)", "12 lb", NONE),
        ("lead", "lead in kg", "12 lb", NONE),
        ("lead", "lead_kg", "12%", NONE),
    ],
)
def test_a_number_is_suggested_only_on_the_scale_of_its_column(column, name, text, wanted):
    np.testing.assert_array_equal(suggestions(with_texts({75: text}, column, name)), [wanted])


def test_a_limit_is_a_finding_only_where_its_row_contradicts_it(tmp_path):
    fitting = {0: "<4", 1: "< 4", 2: "<4,0", 3: "≤4", 4: "<=4", 5: "<4 mg/kg", 6: "<LOD", 7: "BDL"}
    texts = fitting | {149: ">40", 140: "<4", 141: "BDL", 10: ">40"}
    table = with_texts(texts)
    result = ddc.detect(table, method="refined")
    found = result.findings.query("column == 'lead'").set_index("row").sort_index()
    assert np.sign(found["residual"]).to_dict() == {10: 1, 140: -1, 141: -1}
    assert found[["suggestion", "probability"]].isna().all(axis=None)
    assert '"<4", a result below the limit 4.' in said(result, 140)
    assert "contradicts the limit" in said(result, 140)

    path, _ = exported(table, tmp_path, result=result, clean="impute", fill_missing=True)
    assert pd.read_csv(path)["lead"][list(texts)].to_dict() == texts


def test_a_column_that_is_mostly_below_its_limit_has_no_findings_for_that():
    lead = metals()["lead"]
    result = ddc.detect(with_texts(dict.fromkeys(lead.index[lead < 15], "<15")), method="refined")
    assert text_findings(result).empty


@settings(max_examples=20)
@given(
    st.sampled_from(["<", "<=", ">", "≥"]),
    st.sampled_from([0.004, 0.4, 5, 11.995, 12, 100]),
    st.integers(0, 149),
)
def test_a_suggestion_keeps_to_the_limit_also_as_it_is_written(tmp_path_factory, sign, limit, row):
    table = with_texts({row: f"{sign}{limit}"})
    result, accepted = ddc.detect(table), [ddc.Decision(row, "lead", "suggestion")]
    folder = tmp_path_factory.mktemp("limit")
    path, _ = exported(table, folder, result=result, clean="leave", decisions=accepted)
    for value in (text_findings(result)["suggestion"][row], pd.read_csv(path)["lead"][row]):
        allowed = {
            "<": value < limit,
            "<=": value <= limit,
            ">": value > limit,
            "≥": value >= limit,
        }
        assert allowed[sign]
        assert value > 0


def test_the_explanation_says_what_the_text_was_taken_for():
    texts = {70: "13,8312", 71: "BDL", 72: "dont_know", 73: "12 lb", 74: "≤5"}
    result = ddc.detect(with_texts(texts, name="lead (kg)"))
    assert "read as the number 13.8312" in said(result, 70)
    assert outcome_of(result).explain(70, 1).suggestion == 13.8312
    assert "a result below a limit." in said(result, 71)
    assert "not a number" in said(result, 72)
    assert "in another unit" in said(result, 73)
    assert "at or below the limit 5." in said(result, 74)
    np.testing.assert_array_equal(text_findings(result)["suggestion"], [13.8312, *[NONE] * 3, 5])


def test_laboratory_results(shared):
    found = suggestions(ddc.read_table(shared / "cases/lab-results.csv"), "refined")
    assert found.fillna(-1).to_dict() == {8: 10.71, 9: 13.83, 198: -1}


def test_soils_below_their_detection_limits(dirty):
    table, result = dirty("soils.csv")
    found = result.findings
    limits = found[found["value"].map(lambda value: isinstance(value, str))]
    assert len(limits) <= 5
    found = text_findings(ddc.detect(table))
    assert len(found) == 240
    assert (found["suggestion"] < found["value"].str[1:].astype(float)).all()


def test_beers(dirty):
    table, result = dirty("beers.csv")
    assert set(table.frame["ounces"]) == {8.4, 12, 16, 16.9, 19.2, 24, 32}
    found = text_findings(result)
    assert len(found) == 693
    assert found["suggestion"].tolist() == [float(text[:-1]) for text in found["value"]]


def test_a_limit_that_is_no_finding_is_shown_as_it_is_written():
    result = ddc.detect(with_texts({0: "<4", 5: "<3"}), method="refined")
    assert text_findings(result).empty
    assert ddc.cell_map(result, block=(1, 1)).data[0].hovertext[0][1].count("Value &lt;4") == 1
    assert 'lead holds the text "<4", a result below the limit 4.' in said(result, 0)
    assert 0 < outcome_of(result).explain(0, 1).suggestion < 4
    assert ddc.detect(with_texts({149: "<4"})).imputed.loc[149, "lead"] == 4
