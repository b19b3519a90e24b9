"""The report holds the findings and what explains them, and no blanked or ignored value."""

import base64
import html
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddc import Decision
from ddc.charts.report.page import report_html
from ddc.export.files import Export, TableExport
from ddc.session import changes, check_choices
from tests.samples import houses, orders, spoilt_orders
from tests.session.tabs import as_csv, decide, opened
from tests.timed import stores


def staff(rows=40):
    """Every value is unlike any other. Row 7's salary has a slipped point."""
    rng = np.random.default_rng(0)
    size = rng.normal(size=rows)
    frame = pd.DataFrame({"name": [f"Zq{k:03}x" for k in range(rows)]})
    for name, mean in {"salary": 41000, "pension": 7300, "bonus": 2900}.items():
        frame[name] = np.round(mean * (1 + 0.1 * size + rng.uniform(-0.02, 0.02, rows)), 3)
    frame.loc[7, "salary"] = round(10 * frame.loc[7, "salary"], 2)
    return frame.assign(
        debt=np.round(rng.uniform(610_000, 690_000, rows), 2),
        diagnosis=[f"Illness{k % 5}x" for k in range(rows)],
    )


def decoded(node):
    """Plotly can hold an array as base64."""
    if "bdata" in node:
        return np.frombuffer(base64.b64decode(node["bdata"]), node["dtype"]).tolist()
    return node


class Report:
    def __init__(self, page):
        body = page.partition("</head>")[2]
        figures = re.findall(r'newPlot\("([\w-]+)", \{ \.\.\.(.*), config:', body)
        assert len(figures) == body.count("<script")
        self.figures = {name: json.loads(data, object_hook=decoded) for name, data in figures}
        self.text = html.unescape(re.sub(r"<script>.*</script>", "", body))
        self.whole = self.text + json.dumps(self.figures, ensure_ascii=False)
        numbers = re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", self.whole)
        self.numbers = {float(each.replace(",", "")) for each in numbers}

    def shown(self, values):
        return [v for v in values if (v in self.whole if isinstance(v, str) else v in self.numbers)]


@pytest.fixture
def check(run, tmp_path):
    def reported(data, *flags):
        if isinstance(data, pd.DataFrame):
            data.to_csv(data := tmp_path / "in.csv", index=False)
        code, _, error = run("check", data, *flags, "--report", tmp_path / "report.html")
        assert (code, error) == (0, "")
        return Report((tmp_path / "report.html").read_text("utf-8"))

    return reported


def refined(frame):
    session = opened(as_csv(frame))
    session.update(check_choices.choose_method, "refined")
    return session


def report_of(session):
    return Report(report_html(session.export).decode())


@pytest.mark.parametrize("rows", [25, 400])
def test_only_the_rows_with_findings_have_values_or_names(check, rows, tmp_path):
    frame = staff(rows)
    report = check(frame, "--method=refined", "--findings", tmp_path / "found.csv")
    found = pd.read_csv(tmp_path / "found.csv")
    whole_rows = re.search("Rows that deviate as a whole: (.*)</p>", report.text)[1].split(", ")
    assert report.shown(frame["name"]) == sorted({*found["label"], *whole_rows})
    others = frame.drop(index=found["row"]).select_dtypes("number")
    assert not report.shown(others.stack())
    explaining = frame.loc[7, ["salary", "pension", "bonus"]].tolist()
    assert report.shown(explaining) == explaining
    assert not report.shown(frame["diagnosis"])
    hover = np.ravel(report.figures["map-1" if rows == 25 else "map-2"]["data"][0]["hovertext"])
    valued = [each for each in hover if "Value" in each or "Residual" in each]
    assert len(valued) == len(found)
    assert f"<b>Zq007x</b><br>salary<br>Value {explaining[0]:,}" in " ".join(valued)


def test_a_series_is_cut_to_the_steps_around_its_finding(check):
    frame = stores(4, range(1981, 2021))
    report = check(frame, "--method=refined")
    assert report.figures["series-1"]["data"][1]["y"][:6] == frame["sales"][19:25].tolist()
    assert len(report.figures["series-1"]["data"][1]["y"]) == 13
    assert report.shown(f"Store {k}" for k in range(1, 5)) == ["Store 1"]


def test_ignored_columns_are_nowhere(check, tmp_path):
    frame = staff()
    frame.loc[40] = frame.loc[3]
    flags = [f"--ignore={name}" for name in ("name", "debt", "diagnosis")]
    flags += ["--rule", "if diagnosis = 'Illness2x' then bonus < 3000", "--rule", "debt < 680000"]
    report = check(frame, "--method=refined", *flags, "--clean=repair", "--out", tmp_path / "o.csv")
    assert not report.shown([*frame["name"], *frame["debt"], *frame["diagnosis"]])
    assert not report.shown([round(frame["debt"].sum(), 2)])
    assert "<td>B9</td><td>row 9</td>" in report.text
    assert "debt is an ignored column. The finding: against a rule." in report.text
    assert "the values of 3 ignored columns" in report.text
    assert "1 row dropped" in report.text


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_hidden_columns_are_neither_in_the_report_nor_in_the_recipe(check, tmp_path, method):
    frame = staff()
    frame["seen"] = pd.date_range("1931-03-01", periods=len(frame)).strftime("%F")
    with pd.ExcelWriter(file := tmp_path / "in.xlsx", engine="openpyxl") as book:
        frame.to_excel(book, index=False)
        for letter in "AEFG":
            book.sheets["Sheet1"].column_dimensions[letter].hidden = True
    report = check(file, f"--method={method}", "--save-recipe", tmp_path / "recipe.json")
    hidden = frame[["name", "debt", "diagnosis", "seen"]].stack()
    assert report.shown([frame.loc[7, "salary"], *hidden]) == [frame.loc[7, "salary"]]
    recipe = (tmp_path / "recipe.json").read_text()
    assert not [value for value in hidden if str(value) in recipe]


@pytest.mark.parametrize("name", ["store", "year"])
def test_an_ignored_entity_or_time_is_nowhere(check, name):
    frame = stores(years=range(1871, 1881))
    report = check(frame, "--method=refined", f"--ignore={name}")
    assert not report.shown(frame[name])
    assert f"Before it came {frame['sales'][24]:g}" in report.text


def test_a_column_that_the_recipe_ignored_is_nowhere(check, tmp_path):
    check(staff(), "--ignore=name", "--save-recipe", tmp_path / "recipe.json")
    report = check(staff(), "--recipe", tmp_path / "recipe.json")
    assert "<td>B9</td><td>row 9</td>" in report.text
    assert not report.shown(staff()["name"])


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_what_cleaning_blanks_is_told_without_its_value(check, tmp_path, method):
    frame = staff(25)
    flags = f"--method={method}", "--clean=blank", "--out", tmp_path / "out.csv"
    report, old = check(frame, *flags), frame.loc[7, "salary"]
    assert np.isnan(pd.read_csv(tmp_path / "out.csv").loc[7, "salary"])
    assert not report.shown([old, round(old), round(old / 10, 3), round(frame["salary"].sum(), 3)])
    kind = "unusually high, perhaps a slipped decimal point."
    assert f"<td>B9</td><td>Zq007x</td><td>salary is blanked. The finding: {kind}" in report.text
    assert re.search(r"salary.* in B9: unusual[^<]*</td><td>\d</td><td>Blanked<", report.text)
    assert "<td>salary</td><td>(blanked)</td><td>(empty)</td>" in report.text
    assert "The marked copy and the list of findings have the old values." in report.text


@pytest.mark.parametrize("again", [False, True])
def test_a_blanked_number_label_and_note_are_nowhere(again):
    frame = staff(25)
    frame.loc[12, "bonus"] *= 2
    old = [frame.loc[7, "salary"], frame.loc[12, "pension"], "Zq007x", "Zq012x"]
    session = refined(frame)
    assert report_of(session).shown(old) == old
    decide(session, Decision(7, "salary", "suggestion", old[0] / 10))
    decide(session, Decision(7, "salary", "blank", note=f"Was {old[0]}"))
    decide(session, Decision(12, "pension", "blank"), Decision(12, "bonus", "ask"))
    decide(session, Decision(7, "name", "blank"), Decision(12, "name", "blank"))
    if again:
        session.update(changes.run_again)
    report = report_of(session)
    assert not report.shown([*old, round(old[0] / 10, 3)])
    told = (
        "(blanked)</td><td>Blanked. The finding: unusually high, perhaps a slipped decimal point."
    )
    assert f"<td>B9</td><td>row 9</td><td>salary</td><td>{told}" in report.text
    assert report.shown([frame.loc[12, "bonus"]])


def test_a_blanked_neighbour_in_time_is_not_stated_though_another_cell_equals_it():
    frame = stores()
    frame.loc[90, "sales"] = before = frame.loc[24, "sales"]
    session = refined(frame)
    assert f"Before it came {before:g}" in report_of(session).text
    decide(session, Decision(24, "sales", "blank"))
    report = report_of(session)
    assert f"came {before:g}" not in report.text
    assert report.figures["series-1"]["data"][1]["y"][3:5] == [frame.loc[23, "sales"], None]


def test_a_blanked_term_cannot_be_worked_out_from_its_rule():
    frame = orders()
    frame.loc[30, "amount"] += 9.37
    session = refined(frame)
    assert "amount is 9.37 above that" in report_of(session).text
    decide(session, Decision(30, "quantity", "blank"))
    report = report_of(session)
    assert not report.shown([9.37])
    assert "The finding: against a rule." in report.text
    assert "<i>quantity</i> (blanked)" in report.text


def test_a_code_that_was_answered_as_missing_is_told_but_its_rows_are_not_named():
    frame = houses()
    frame.insert(0, "owner", [f"Zq{k:03}x" for k in range(len(frame))])
    session = refined(frame)
    zeros = frame.index[frame["garage"] == 0]
    answer = Decision(int(zeros[0]), "garage", "missing", 0.0)
    session.update(changes.answer_question, [answer], session.page_state)
    report = report_of(session)
    assert "<td>(all rows)</td><td>garage</td><td>0</td><td>Every 0 is missing" in report.text
    assert report.text.count("<td>garage</td><td>0</td><td>(empty)</td>") == len(zeros)
    found = [*session.outcome.findings["row"], *session.outcome.analysis.flagged_rows]
    assert not report.shown(frame["owner"][zeros.difference(found)])


def test_a_blanked_example_is_not_quoted():
    frame = orders()
    frame.loc[50, "invoice"] = "1NV 4150"
    session = refined(frame)
    assert 'are like "INV-4100"' in report_of(session).text
    decide(session, Decision(0, "invoice", "blank"))
    assert report_of(session).shown(["INV-4100", "1NV 4150"]) == ["1NV 4150"]


@pytest.fixture(scope="module")
def spoilt():
    return refined(spoilt_orders())


@settings(max_examples=12)
@given(cells=st.sets(st.tuples(st.sampled_from([3, 10, 19, 20, 30, 120]), st.integers(0, 8))))
def test_no_blanked_value_that_stands_nowhere_else_is_shown(spoilt, cells):
    frame = spoilt.table.frame
    decisions = tuple(Decision(row, frame.columns[j], "blank") for row, j in cells)
    page = report_html(
        Export([TableExport.of(replace(spoilt.project, decisions=decisions), spoilt.outcome)])
    )
    others = {frame.iat[cell] for cell in np.ndindex(frame.shape) if cell not in cells}
    lone = [frame.iat[cell] for cell in cells if frame.iat[cell] not in others]
    lone = [value for value in lone if value != len(frame) - 0.5]  # where the map's axis ends
    # A small whole number is also a count or a place.
    assert not Report(page.decode()).shown(v for v in lone if isinstance(v, str) or v % 1)
