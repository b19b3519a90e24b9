"""Wherever findings are counted, the share of the cells that were checked stands too."""

import json

import pytest

from tests.samples import houses, orders, parcels
from tests.session.tabs import as_csv, uploaded


def counted(run, frame, folder, *flags):
    frame.to_csv(folder / "in.csv", index=False)
    (report,) = json.loads(run("check", folder / "in.csv", "--json", *flags)[1])["files"]
    return report["cells_checked"], report["cells_filled"]


def test_labels_count_once_they_are_checked_and_gaps_never(run, tmp_path):
    assert counted(run, parcels(), tmp_path) == (299, 359)
    assert counted(run, parcels(), tmp_path, "--method=refined") == (359, 359)
    assert counted(run, parcels(), tmp_path, "--ignore=mass") == (239, 359)


def test_the_cells_of_an_open_question_are_not_checked(run, tmp_path):
    checked, filled = counted(run, houses(), tmp_path, "--method=refined")
    assert filled - checked == 40 + 29
    answered = counted(run, houses(), tmp_path, "--method=refined", "--missing-codes=garage=0")
    assert answered == (checked, filled - 40)


def test_the_command_and_the_report_warn_of_a_survey_that_is_mostly_left_out(run, shared, tmp_path):
    out = run("check", shared / "dirty/survey.csv", "--report", tmp_path / "report.html")[1]
    said = "Only 0.7% of the filled cells were checked."
    assert f"Warning: {said}" in out
    assert f'<p class="note">{said}</p>' in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("page", ["tune", "cell_map", "review", "export", "compare"])
def test_each_page_with_a_count_warns(page):
    app, _ = uploaded("in.csv", as_csv(orders()).content)
    assert not app.success
    assert "33% of the filled cells" in app.warning[0].value
    app.switch_page(f"pages/{page}.py").run()
    assert any("warning: **Only 33% of the filled cells" in each.value for each in app.markdown)
