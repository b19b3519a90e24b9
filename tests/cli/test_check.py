import json

import pandas as pd
import pytest

from tests.samples import PAPER_LOGS, parcels


@pytest.fixture
def file(tmp_path):
    parcels().to_csv(tmp_path / "parcels.csv", index=False)
    return tmp_path / "parcels.csv"


def test_summary_names_findings_and_untransformed_skew(run, shared):
    code, out, _ = run("check", shared / "reference/topgear.csv")
    assert code == 0
    for text in ("276 of 3,161 cells", "Bugatti Veyron", "Citroen C5 Tourer", "--transform auto"):
        assert text in out


def test_flags_reach_the_detection(run, shared):
    logs = [f"--transform={name}=log" for name in PAPER_LOGS]
    tuning = ["--tolerance", 0.975, "--min-correlation", 0.7, "--iterations", 3]
    _, out, _ = run("check", shared / "reference/topgear.csv", *logs, *tuning, "--json")
    (report,) = json.loads(out)["files"]
    assert (report["flagged_cells"], report["flagged_rows"], report["notes"]) == (250, 5, [])


def test_writes_the_cleaned_table_and_the_findings(run, file, tmp_path):
    out, findings = tmp_path / "out.xlsx", tmp_path / "findings.csv"
    assert run("check", file, "--out", out, "--clean", "blank", "--findings", findings)[0] == 0
    assert pd.isna(pd.read_excel(out).loc[7, "mass"])
    first = pd.read_csv(findings).iloc[0]
    assert first[["row", "label", "column", "address"]].tolist() == [7, "parcel 7", "mass", "D9"]


def test_marks_follow_the_cleaning_unless_a_flag_says_otherwise(run, file, tmp_path):
    def is_marked(*flags):
        assert run("check", file, "--out", tmp_path / "out.csv", *flags)[0] == 0
        return "ddc_flagged" in pd.read_csv(tmp_path / "out.csv")

    assert [is_marked(), is_marked("--no-marks")] == [True, False]
    assert [is_marked("--clean=blank"), is_marked("--clean=blank", "--marks")] == [False, True]
    code, _, error = run("check", file, "--marks")
    assert (code, "Add --out" in error) == (2, True)


def test_exit_code_for_findings(run, file):
    assert run("check", file, "--fail-on-findings")[0] == 1
    assert (
        run("check", file, "--fail-on-findings", "--ignore=mass", "--tolerance=0.9999999")[0] == 0
    )


def test_one_bad_file_does_not_stop_the_next(run, file):
    code, out, err = run("check", "absent.csv", file)
    assert (code, "D9 (mass)" in out, "absent.csv" in err) == (2, True, True)


def test_labels_are_printed_as_typed(run, tmp_path):
    frame = parcels()
    frame.loc[7, "name"] = "[red]x[/] \x1b[2J"
    frame.to_csv(tmp_path / "in.csv", index=False)
    out = run("check", tmp_path / "in.csv")[1]
    assert "[red]x[/]" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "{file}"], "never overwritten"),
        (["--findings", "{file}"], "never overwritten"),
        (["--clean", "impute"], "Add --out"),
        (["--transform", "log"], "Price=log"),
        (["--transform", "balance=log"], "above zero"),
        (["--tolerance", "2"], "tolerance cannot be 2"),
        (["--header", "x"], "--header cannot be"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(run, file, flags, message):
    before = file.read_bytes()
    code, out, err = run("check", file, *(flag.format(file=file) for flag in flags))
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert file.read_bytes() == before
