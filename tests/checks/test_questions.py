"""Zeros and other frequent values: real, a code for missing, or a question for the user."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from ddc.methods.settings import Settings
from ddc.project.files import project_file
from ddc.session import opening
from tests.samples import exported, houses, read
from tests.session.tabs import as_csv, as_workbook, opened, uploaded

REFINED = Settings("refined")


def refined(data, **options):
    return ddc.detect(data, method="refined", **options)


def asked(result):
    return result.questions[["column", "value", "count"]].to_numpy().tolist()


def test_a_frequent_zero_is_one_question_and_counts_raise_none():
    frame = houses()
    result = refined(frame)
    assert asked(result) == [["garage", 0, 40], ["cellar", 0, 29]]
    following = frame["garage"][frame["garage"] > 0].min()
    assert result.questions["question"][0] == (
        f"0 occurs 40 times in garage, and the next value is {following:g}: real or missing?"
    )
    assert result.findings[["row", "column"]].to_numpy().tolist() == [[3, "price"]]
    assert ddc.detect(frame).questions.columns.tolist() == result.questions.columns.tolist()


@pytest.mark.parametrize("clean", ["blank", "impute"])
def test_no_cleaning_changes_the_cells_of_a_question(clean, tmp_path):
    frame = houses()
    result = refined(table := read(frame.to_csv(index=False)))
    path, _ = exported(table, tmp_path, result=result, clean=clean, fill_missing=True)
    for after in (pd.read_csv(path), result.imputed):
        assert np.argwhere(after != frame).tolist() == [[3, 1]]


def test_codes_answer_a_question_either_way():
    result = refined(houses(), missing_codes={"garage": [], "cellar": [0]})
    assert asked(result) == []
    assert result.findings["row"].tolist() == [3]
    assert (result.imputed["garage"][::5] == 0).all()
    assert result.imputed["cellar"][::7].between(25, 75).all()


@pytest.mark.parametrize("zeros", range(1, 7))
def test_a_zero_far_from_all_else_is_a_finding_until_it_is_frequent(zeros):
    frame = houses()
    frame.loc[10 : 9 + zeros, "floor"] = 0
    result = refined(frame)
    assert result.flagged["floor"].sum() == (zeros if zeros < 5 else 0)
    assert ("floor" in result.questions["column"].tolist()) == (zeros >= 5)


def test_a_total_is_checked_and_filled_in_rows_with_a_frequent_zero(tmp_path):
    frame = houses().assign(total=lambda each: (each["floor"] + each["garage"]).round(1))
    right = frame.loc[10, "total"]
    frame.loc[5, "total"] += 9
    frame.loc[6, "garage"], frame.loc[10, "total"] = 0, np.nan
    refined(frame).model.save(tmp_path / "model.json")
    result = ddc.load_model(tmp_path / "model.json").detect(frame)
    found = result.findings.set_index("row")
    assert sorted(found.index) == [3, 5, 6]
    assert np.isnan(found.loc[6, "suggestion"])  # the zero itself may be what is wrong
    assert result.imputed.loc[10, "total"] == pytest.approx(right)


def test_a_gap_among_mostly_zeros_is_filled_with_zero(tmp_path):
    frame = houses()
    frame.loc[40:, "garage"], frame.loc[50, "garage"] = 0, np.nan
    refined(frame).model.save(tmp_path / "model.json")
    assert ddc.load_model(tmp_path / "model.json").detect(frame).imputed.loc[50, "garage"] == 0


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_nothing_is_called_a_code_in_a_column_that_has_none(method):
    frame = houses()
    frame.loc[20:39, ["floor", "plot"]] = -200
    none = {name: [] for name in ("floor", "plot", "garage", "cellar")}
    assert "missing-code" in ddc.detect(frame, method).findings["cause"].tolist()
    assert (
        "missing-code"
        not in ddc.detect(frame, method, missing_codes=none).findings["cause"].tolist()
    )


@settings(max_examples=8)
@given(st.integers(-5000, -2) | st.integers(3000, 90_000))
def test_any_value_that_is_far_outside_several_columns_is_a_code(code):
    frame = houses()
    frame.loc[20:39, "floor"] = frame.loc[30:49, "plot"] = code
    found = refined(frame).findings.query("value == @code")
    assert found["cause"].tolist() == ["missing-code"] * 40


def test_a_far_value_of_one_column_is_only_a_question():
    frame = houses()
    frame.loc[20:39, "floor"] = 777
    result = refined(frame)
    assert ["floor", 777, 20] in asked(result)
    assert not result.flagged["floor"].any()


def test_the_command_asks_and_takes_the_answers(run, tmp_path):
    houses().to_csv(file := tmp_path / "houses.csv", index=False)
    check = "check", file, "--method=refined"
    _, out, _ = run(*check, "--report", tmp_path / "report.html")
    for text in (out, (tmp_path / "report.html").read_text()):
        assert "0 occurs 40 times in garage" in text
    assert "COLUMN=none" in out
    _, out, _ = run(*check, "--missing-codes=garage=none", "--json")
    (question,) = json.loads(out)["files"][0]["questions"]
    assert [question[key] for key in ("column", "value", "count")] == ["cellar", 0, 29]
    _, out, _ = run("check", tmp_path / "houses.csv", file.parent, "--method=refined")
    assert "is 0 in garage real or missing?" in " ".join(out.split())


def test_a_recipe_keeps_answers_and_spares_the_zeros_of_a_few_new_rows(run, tmp_path):
    houses().to_csv(file := tmp_path / "houses.csv", index=False)
    recipe = tmp_path / "recipe.json"
    run("check", file, "--method=refined", "--missing-codes=garage=none", "--save-recipe", recipe)
    result = ddc.load_model(recipe).detect(houses(seed=1)[:2])
    assert asked(result) == [["cellar", 0, 1]]
    assert result.findings.empty


def test_one_click_answers_and_the_next_question_follows():
    app, session = uploaded("houses.csv", as_csv(houses()).content)
    session.choose(settings=REFINED)
    for page, answer in (("cell_map", "Real"), ("review", "Missing")):
        app.switch_page(f"pages/{page}.py").run()
        next(each for each in app.button if answer in each.label).click().run()
    assert session.project.answered_options.missing_codes == {"garage": (), "cellar": (0,)}
    assert not any("real or missing" in each.value for each in app.markdown)
    app.button(key="take_back_answer").click().run()
    assert session.project.answered_options.missing_codes == {"garage": ()}


def test_an_answer_outlasts_another_sheet_and_a_saved_project():
    session = opened(as_workbook(first=houses(), second=houses(seed=1).add_suffix(" 2")))
    known = ddc.findings.ColumnOptions.of(missing_codes={"garage": []})
    session.choose(settings=REFINED, column_options=known)
    session.update(opening.open_sheet, "second")
    assert len(session.outcome.questions) == 2
    saved = project_file.dumps(session.book)
    again = opened(ddc.formats.files.Source("houses.ddc", saved))
    again.update(opening.open_sheet, "first")
    assert [each.times for each in again.outcome.questions] == [29]


def test_real_zeros(shared):
    result = refined(ddc.read_table(shared / "cases/real-zeros.csv"))
    assert result.findings.empty
    assert set(result.questions["column"]) <= {"garage"}


def test_the_code_of_the_air_quality_table(dirty):
    _, result = dirty("air-quality.csv")
    coded = result.findings.query("cause == 'missing-code' and value == -200")
    assert (len(coded), coded["column"].nunique()) == (16_701, 13)


def test_calm_hours_are_no_findings(dirty):
    found = dirty("weather.csv")[1].findings
    assert found.loc[0, ["row", "column"]].tolist() == [1009, "wind_speed"]
    assert found.query("column == 'wind_speed' and value == 0").empty
