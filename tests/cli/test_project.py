"""Project files and reports, from the command line."""

import html
import json
from pathlib import Path

import pandas as pd
import pytest

from tests.samples import parcels
from tests.tables.workbooks import parts, rewritten

PROJECT = Path(__file__).parents[1] / "stored" / "project-1.ddc"


def test_a_project_of_format_1_replays_whole(run, tmp_path):
    out, report = tmp_path / "out.csv", tmp_path / "report.html"
    assert run("check", "--project", PROJECT, "--out", out, "--report", report)[0] == 0
    expected = parcels()
    expected.loc[7, "mass"], expected.loc[1, "length"] = 2582.2, None
    expected = expected.drop(index=30).reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_csv(out, sep=";", decimal=","), expected)
    text = report.read_text()
    for kept in (
        "from the docket",
        "Kept as real",
        "0.995",
        "transform of mass",
        "valid range of width",
        "-999",
    ):
        assert kept in text


def test_flags_can_clean_what_a_project_left_undecided(run, tmp_path):
    run("check", "--project", PROJECT, "--out", tmp_path / "out.csv", "--fill-missing")
    assert pd.read_csv(tmp_path / "out.csv", sep=";")["width"].notna().all()


def edited(change):
    def apply(text):
        manifest = json.loads(text)
        change(manifest)
        return json.dumps(manifest).encode()

    return rewritten(PROJECT.read_bytes(), apply, "project.json")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PROJECT.read_bytes()[:400], "damaged"),
        (lambda: parts(PROJECT.read_bytes())["data"], "not a project file"),
        (lambda: edited(lambda m: m.update(version=99)), "upgrade"),
        (lambda: edited(lambda m: m.pop("settings")), "damaged"),
        (lambda: edited(lambda m: m["decisions"][0].update(place=[999, 1])), "damaged"),
    ],
)
def test_a_bad_project_gets_a_message(run, tmp_path, make, message):
    (tmp_path / "bad.ddc").write_bytes(make())
    code, _, err = run("check", "--project", tmp_path / "bad.ddc")
    assert (code, message in err) == (2, True)


def test_a_project_takes_no_other_settings(run):
    assert "its own reading options" in run("check", "--project", PROJECT, "--tolerance", 0.9)[2]
    assert "Give it with --project" in run("check", PROJECT)[2]


def reported(run, folder, *arguments):
    assert run("check", *arguments, "--report", folder / "report.html")[0] == 0
    return html.unescape((folder / "report.html").read_text().partition("</head>")[2])


def test_the_report_says_when_two_columns_cannot_tell_which_is_wrong(run, shared, tmp_path):
    text = reported(run, tmp_path, shared / "cases/exact-relation.csv")
    assert "fahrenheit is 64.76. From this row's celsius we expect about 55." in text
    assert "fahrenheit and celsius disagree, and the table cannot tell which" in text


def test_ranges_codes_and_groups_reach_the_report(run, shared, tmp_path):
    flags = ["--by", "site", "--range", "mass=:1000", "--missing-codes", "depth=-999,0"]
    text = reported(run, tmp_path, shared / "cases/groups.csv", *flags)
    for words in (
        "above the highest valid value, 1000",
        "in the group",
        "-999; 0",
        "Technometrics",
    ):
        assert words in text


def test_the_report_states_a_broken_sum(run, shared, tmp_path):
    text = reported(run, tmp_path, shared / "cases/broken-total.csv", "--method", "refined")
    assert "total = rent + food + travel + energy + other, but here total is 90 above that." in text
