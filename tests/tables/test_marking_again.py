"""Marking a marked file replaces the earlier marks."""

import pandas as pd
import pytest

import ddc
from ddc import Decision
from tests.samples import exported, parcels, read
from tests.tables.workbooks import load, parts, report


def marked(source, folder, suffix, tolerance, **options):
    table = read(source, transpose=options.pop("transpose", False))
    result = ddc.detect(table, tolerance=tolerance)
    path, notes = exported(table, folder, suffix, result, **options)
    return path.read_bytes(), notes


@pytest.mark.parametrize("tolerance", [0.8, 0.9999999])
@pytest.mark.parametrize(
    "source", [parcels().to_csv(index=False), parcels().to_csv(index=False, sep=";", decimal=",")]
)
def test_a_text_file_is_as_if_marked_once(tmp_path, source, tolerance):
    once, _ = marked(source, tmp_path, ".csv", 0.95)
    assert once != (expected := marked(source, tmp_path, ".csv", tolerance)[0])
    assert marked(once, tmp_path, ".csv", tolerance)[0] == expected


def test_a_file_with_its_variables_in_rows_has_one_column_of_marks(tmp_path):
    once, _ = marked(parcels().T.to_csv(header=False), tmp_path, ".csv", 0.95, transpose=True)
    twice, _ = marked(once, tmp_path, ".csv", 0.9999999, transpose=True)
    assert [line.rpartition(",")[2] for line in twice.decode().splitlines()] == [
        *("ddc_flagged", "", "", "parcel 7", "", "")
    ]


def test_parquet_has_one_column_of_marks_and_the_mark_of_a_mended_cell_goes(tmp_path):
    once, _ = marked(parcels().to_parquet(), tmp_path, ".parquet", 0.9999999)
    marked(once, tmp_path, ".parquet", 0.9999999, decisions=[Decision(7, "mass", "suggestion")])
    frame = pd.read_parquet(tmp_path / "out.parquet")
    assert list(frame) == [*parcels(), "ddc_flagged"]
    assert frame["ddc_flagged"].isna().all()


def test_a_workbook_keeps_its_own_notes_and_those_on_changes_but_no_stale_mark(tmp_path):
    once, _ = marked(report(), tmp_path, ".xlsx", 0.9, decisions=[Decision(1, "length", "blank")])
    twice, _ = marked(once, tmp_path, ".xlsx", 0.9999999)
    cells = [cell for row in load(twice)["Depot data"] for cell in row]
    notes = {cell.coordinate: cell.comment.text for cell in cells if cell.comment}
    assert set(notes) == {"B4", "C5", "E11"}
    assert (notes["E11"].count("DDC:"), notes["E11"][:13], notes["C5"][:3]) == (
        1,
        "Scale was wet",
        "Was",
    )
    assert {cell.coordinate for cell in cells if cell.fill.fill_type} == {"C5", "E11"}
    assert parts(twice)["xl/drawings/vmlDrawing1.vml"].count(b"<x:Row>") == len(notes)
