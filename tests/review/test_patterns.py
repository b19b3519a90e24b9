"""Many findings are a short list, and the library, the report and the command agree on it."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import correlated, orders, parcels, read

DIRTY = (
    *("weather.csv", "air-quality.csv", "soils.csv", "survey.csv", "sales.csv"),
    *("linelist.xlsx", "beers.csv", "doctorates.xlsx", "hospital.csv", "flights.csv"),
)
FIRST = {
    "weather.csv": "wind_speed is 1048.361 in row 1011 (",
    "air-quality.csv": "-200 seems to stand for missing, in 16,701 cells of 13 columns.",
    "beers.csv": '693 values of abv carry a % sign, such as "0.09%".',
    "sales.csv": "SALES = QUANTITYORDERED * PRICEEACH fails in 1,305 rows",
}


def assert_each_finding_is_in_one(result):
    patterns, findings = result.patterns, result.findings
    assert len(patterns) <= 40
    sizes = findings["pattern"].value_counts().sort_index()
    assert sizes.to_dict() == patterns["count"].to_dict()
    for number, own in findings.groupby("pattern"):
        assert patterns["column"][number] in {None, *own["column"]}
        assert pd.isna(patterns["cause"][number]) or {*own["cause"]} == {patterns["cause"][number]}


@pytest.mark.parametrize("name", DIRTY)
def test_a_dirty_file_is_a_short_list(dirty, name):
    _, result = dirty(name)
    assert_each_finding_is_in_one(result)
    assert " ".join(result.patterns["summary"]).startswith(FIRST.get(name, ""))


@given(st.integers(3, 70), st.integers(0, 50), st.sampled_from([0.0, 0.02, 0.1]))
def test_each_finding_is_in_one_of_at_most_40_patterns(columns, seed, wrong):
    assert_each_finding_is_in_one(ddc.detect(correlated(60, columns, seed, wrong=wrong)))


def test_a_wide_table_ends_with_the_rest():
    result = ddc.detect(correlated(100, 90, wrong=0.02))
    rest = result.findings.query("pattern == 39")
    said = f"{len(rest)} more findings in {rest['column'].nunique()} columns."
    assert result.patterns.iloc[-1][["column", "summary"]].tolist() == [None, said]
    assert result.findings["pattern"][0] == 0


def test_lone_findings_are_gathered_by_column_whatever_their_cause():
    frame = parcels(200)
    frame.loc[[30, 50], "mass"] = -frame.loc[30, "mass"], 4321.0
    frame.loc[90, "length"] = 300.0
    patterns = ddc.detect(read(frame.to_csv(index=False)), "refined").patterns
    assert patterns[["column", "count"]].to_numpy().tolist() == [["mass", 3], ["length", 1]]
    assert re.match(
        r"3 values of mass stand out, such as [\d,.]+ in row 9 ", patterns["summary"][0]
    )
    assert patterns["summary"][1].startswith("length is 300 in row 92 (parcel 90). Higher than")


def test_many_small_misspellings_give_way_to_their_column():
    rng = np.random.default_rng(0)
    names = ["".join(rng.choice(list("abcdefghiklmnoprstuw"), 12)) for _ in range(45)]
    labels = [each for name in names for each in [name] * 60 + [name.upper()] * 4]
    result = ddc.detect(pd.DataFrame({"site": rng.permutation(labels)}), checks="labels")
    assert result.patterns[["column", "cause", "count"]].to_numpy().tolist() == [
        ["site", "spelling", 180]
    ]


def test_a_sentence_counts_only_the_cells_of_its_pattern():
    frame = orders(400)
    rows = frame.index[frame["town"] == "Bristol"][:9]
    frame.loc[rows, "town"] = "BRISTOL"
    rule = f'if invoice = "{frame["invoice"][rows[0]]}" then town = "York"'
    patterns = ddc.detect(frame, checks="labels", rules=rule).patterns.query("cause == 'spelling'")
    assert patterns[["count", "summary"]].to_numpy().tolist() == [
        [8, '"BRISTOL" → "Bristol" in town, 8 times.']
    ]


def test_the_command_and_the_report_give_the_list_of_the_library(run, tmp_path):
    frame = orders(300).astype({"quantity": object})
    frame.loc[frame.index[frame["town"] == "Leeds"][:6], "town"] = "<b>Leeds"
    frame.loc[10:17, "quantity"] = [f"{each}*" for each in frame.loc[10:17, "quantity"]]
    frame.loc[30, "amount"] += 9
    frame.to_csv(file := tmp_path / "in.csv", index=False)
    patterns = ddc.detect(ddc.read_table(file), "refined").patterns
    assert '8 values of quantity carry a * sign, such as "' in " ".join(patterns["summary"])

    printed = run("check", file, "--method=refined", "--report", tmp_path / "report.html")[1]
    assert re.findall(r"(?m)^ +\d+\. (.*)$", printed) == patterns["summary"].tolist()
    table = (tmp_path / "report.html").read_text().split('id="patterns"')[1].split("</table>")[0]
    listed = re.findall("<tr><td>([^<]*)</td>", table)
    assert list(map(html.unescape, listed)) == patterns["summary"].tolist()
    (report,) = json.loads(run("check", file, "--method=refined", "--json")[1])["files"]
    assert report["patterns"] == patterns.astype(object).where(patterns.notna(), None).to_dict(
        "records"
    )


def test_the_report_shows_the_row_of_each_finding_as_text(run, tmp_path):
    frame = parcels().replace("parcel 7", "<b>7")
    frame.to_csv(file := tmp_path / "in.csv", index=False)
    run("check", file, "--method=refined", "--report", tmp_path / "report.html")
    record = (tmp_path / "report.html").read_text().split('<div class="record">')[1]
    fields = re.findall(r'class="(\w*)"><i>(\w+)</i> ([^<]*)</span>', record.split("</div>")[0])
    assert fields[0] == ("high", "mass", str(frame["mass"][7]))
    assert {name for _, name, _ in fields[1:]} <= {"length", "width", "pieces", "balance"}
    assert [float(text) for *_, text in fields[1:]] == [frame[n][7] for _, n, _ in fields[1:]] != []
    assert "<td>&lt;b&gt;7</td>" in (tmp_path / "report.html").read_text()


def test_both_cells_of_a_swap_are_one_pattern():
    frame = parcels(200)
    frame.loc[10, ["length", "width"]] = frame.loc[10, ["width", "length"]].to_numpy()
    patterns = ddc.detect(frame, "refined").patterns.query("cause == 'swap'")
    said = "length and width seem to be swapped in row 10."
    assert patterns[["count", "summary"]].to_numpy().tolist() == [[2, said]]
