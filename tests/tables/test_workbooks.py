"""A workbook comes back as the user's own, with only the chosen cells changed."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import exported, parcels, read
from tests.tables.workbooks import linked, load, looks, parts, report, rewritten, zipped

SHEET = "Depot data"


def cleaned(content, folder, suffix=".xlsx", ignore=("double",), **options):
    table = read(content)
    result = ddc.detect(table, ignore=ignore, tolerance=0.9999999)
    path, notes = exported(table, folder, suffix, result, **options)
    return path.read_bytes(), " ".join(notes)


def test_the_sheet_with_the_data_is_opened_wherever_its_table_starts():
    table = read(report())
    pd.testing.assert_frame_equal(table.frame.iloc[:-1, :-1], parcels(), check_dtype=False)
    assert read(report(), sheet=0).summary == read(report(), sheet="summary").summary
    with pytest.raises(ddc.InputError, match=r'no sheet "Data".*"Depot data"'):
        read(report(), sheet="Data")


def test_only_the_chosen_cells_change(tmp_path):
    source = report()
    content, notes = cleaned(source, tmp_path, clean="impute", fill_missing=True, marks=True)
    before, after = load(source), load(content)
    old, new = looks(before[SHEET]), looks(after[SHEET])
    assert {cell for cell in new if new[cell] != old[cell]} == {"E11", "D24"}
    assert [new[cell][1] for cell in ("E11", "D24")] == ["#,##0.0"] * 2
    assert 2000 < new["E11"][0] < 3200

    sheet = after[SHEET]
    assert sheet["E11"].comment.text.startswith(f"Scale was wet\nDDC: Was {old['E11'][0]}")
    assert sheet["D24"].comment.text.startswith("Was empty")
    assert sheet["B4"].comment.text == "First of the day"
    assert (sheet.auto_filter.ref, str(sheet.merged_cells)) == ("B3:H63", "B1:E1")
    assert sheet.column_dimensions["B"].width == before[SHEET].column_dimensions["B"].width
    assert after.sheetnames == ["Summary", SHEET, "DDC changes"]
    assert [row[1:6] for row in after["DDC changes"].iter_rows(min_row=2, values_only=True)] == [
        ("E11", "parcel 7", "mass", old["E11"][0], new["E11"][0]),
        ("D24", "parcel 20", "width", None, new["D24"][0]),
    ]
    assert parts(content)["xl/drawings/drawing1.xml"] == parts(source)["xl/drawings/drawing1.xml"]
    assert b'"7"><c:v>%g<' % new["E11"][0] in parts(content)["xl/charts/chart1.xml"]
    assert load(content, data_only=True)[SHEET]["H11"].value == 2 * new["E11"][0]
    assert looks(after["Summary"]) == looks(before["Summary"])
    assert after.calculation.fullCalcOnLoad
    assert "No result is stored" not in notes


@given(st.integers(0, 1000), st.sampled_from(["mark", "blank", "impute"]))
def test_nothing_to_mark_or_change_gives_the_same_workbook(tmp_path_factory, seed, clean):
    source = report(parcels(seed=seed).drop(index=7))
    table = read(source)
    result = ddc.detect(table, tolerance=1 - 1e-12, min_correlation=1, ignore=["double"])
    path, _ = exported(table, tmp_path_factory.mktemp("out"), ".xlsx", result, clean=clean)
    assert path.read_bytes() == source


def shared_formulas(xml):
    """As Excel saves a formula that was filled down from H11."""
    xml = xml.replace(b"<f>2*E11</f>", b'<f t="shared" ref="H11:H13" si="0">2*E11</f>')
    return re.sub(rb"<f>2\*E1[23]</f>", b'<f t="shared" si="0"/>', xml)


def test_a_formula_is_flagged_and_overwritten_only_on_request(tmp_path):
    source = rewritten(rewritten(report(), shared_formulas), linked)
    content, notes = cleaned(source, tmp_path, ignore=(), clean="blank", marks=True)
    cell = load(content)[SHEET]["H11"]
    assert (cell.value, cell.fill.fill_type) == ("=2*[1]Scale!E11", "solid")
    assert "formulas are overwritten only on request" in notes

    content, _ = cleaned(source, tmp_path, ignore=(), clean="blank", overwrite_formulas=True)
    assert [load(content)[SHEET][f"H{row}"].value for row in (11, 12, 13)] == [
        None,
        "=2*[1]Scale!E12",
        "=2*[1]Scale!E13",
    ]


def test_part_of_an_array_formula_is_never_overwritten(tmp_path):
    def as_array(xml):
        xml = xml.replace(b"<f>2*E10</f>", b'<f t="array" ref="H10:H11">2*E10:E11</f>')
        return linked(xml.replace(b"<f>2*E11</f>", b""))

    source = rewritten(report(), as_array)
    content, notes = cleaned(source, tmp_path, ignore=(), clean="blank", overwrite_formulas=True)
    assert load(content)[SHEET]["H10"].value.ref == "H10:H11"
    assert load(content)[SHEET]["H11"].value == 51644
    assert "array formula" in notes


def test_flagged_rows_are_deleted(shared, tmp_path):
    frame = pd.read_csv(shared / "reference/philips.csv")
    frame.to_excel(tmp_path / "in.xlsx", index=False)
    path, _ = exported(
        ddc.read_table(tmp_path / "in.xlsx"), tmp_path, ".xlsx", drop_flagged_rows=True
    )
    sheets = pd.read_excel(path, sheet_name=None)
    np.testing.assert_array_equal(sheets["Sheet1"], frame.drop(index=[25, 55, 83, 333, 490]))


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(rb"<(/?)(?=\w+[ />])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: xml.replace(b"<c ", b"\n  <c ").replace(b"<row ", b"\n<row "),
        lambda xml: re.sub(rb'<c r="[E-H]11"', b"<c", xml),
    ],
    ids=["prefixed", "indented", "cells without places"],
)
def test_xml_as_other_programs_write_it(change, tmp_path):
    content, _ = cleaned(rewritten(report(), change), tmp_path, clean="blank")
    sheet = load(content)[SHEET]
    assert (sheet["E11"].value, sheet["F11"].value) == (None, parcels().loc[7, "pieces"])
    assert sheet["H12"].value == "=2*E12"


def test_a_cleaned_workbook_can_be_cleaned_again(tmp_path):
    once, _ = cleaned(report(), tmp_path, clean="blank", marks=True)
    book = load(cleaned(once, tmp_path, fill_missing=True)[0])
    assert book.sheetnames[2:] == ["DDC changes", "DDC changes 2"]
    assert book[SHEET]["E11"].value > 2000


def test_macros_stay_in_an_xlsm_and_are_named_when_lost(tmp_path):
    members = parts(report()) | {"xl/vbaProject.bin": b"macros"}
    members["[Content_Types].xml"] = members["[Content_Types].xml"].replace(
        b"openxmlformats-officedocument.spreadsheetml.sheet.main",
        b"ms-excel.sheet.macroEnabled.main",
    )
    link = b'<Relationship Id="v" Type="http://x/vbaProject" Target="vbaProject.bin"/></Rel'
    members["xl/_rels/workbook.xml.rels"] = members["xl/_rels/workbook.xml.rels"].replace(
        b"</Rel", link
    )
    assert parts(cleaned(zipped(members), tmp_path, ".xlsm")[0])["xl/vbaProject.bin"] == b"macros"
    content, notes = cleaned(zipped(members), tmp_path)
    assert "xl/vbaProject.bin" not in parts(content)
    assert "cannot hold the workbook's macros" in notes


def with_errors(folder):
    parcels().to_excel(folder / "in.xlsx", index=False)
    book = openpyxl.load_workbook(folder / "in.xlsx")
    book.active["B5"] = "#DIV/0!"
    book.active["B6"] = "=1/0"
    book.active["B7"] = " 121.5"
    book.create_sheet("Other")["C2"] = "=not a formula"
    book["Other"]["C2"].data_type = "s"
    book.save(folder / "in.xlsx")
    return (folder / "in.xlsx").read_bytes()


def test_errors_and_formulas_without_results_are_not_read_as_gaps(tmp_path):
    table = read(with_errors(tmp_path))
    texts = ddc.detect(table).findings.query("cause == 'text'")["value"]
    assert texts.tolist() == ["#DIV/0!", "(formula without a result)"]
    assert "the first in B6, were saved without their results" in table.notes[0]
    assert table.frame.loc[5, "length"] == 121.5


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_xls_and_ods_give_the_same_flags_and_come_back_as_xlsx(kind, convert, tmp_path):
    source = with_errors(tmp_path)
    table = read(convert(source, kind))
    result = ddc.detect(table)
    pd.testing.assert_frame_equal(result.flagged, ddc.detect(read(source)).flagged)
    assert result.findings.query("cause == 'text'")["value"].iloc[0] == "#DIV/0!"
    path, notes = exported(table, tmp_path, ".xlsx", clean="blank")
    book = openpyxl.load_workbook(path)
    assert (book.active["D9"].value, book["Other"]["C2"].data_type) == (None, "s")
    assert f"Your {kind} file comes back as a new xlsx" in " ".join(notes)


def test_libreoffice_finds_the_chart_formulas_and_sheets(convert, tmp_path):
    content, _ = cleaned(report(), tmp_path, clean="impute", fill_missing=True, marks=True)
    saved = parts(convert(content, "ods"))
    text = saved["content.xml"].decode()
    assert re.findall('<table:table table:name="([^"]+)"', text) == [
        "Summary",
        SHEET,
        "DDC changes",
    ]
    assert b"chart:bar" in saved["Object 1/content.xml"]
    assert "of:=SUM([.E4:.E63])" in text
    assert "Was empty" in text


@pytest.mark.parametrize("place", ["B1000000", "XFD1048576"])
@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_stray_cell_far_away_is_no_part_of_the_table(place, kind, convert, tmp_path):
    row = re.sub(r"\D", "", place)
    stray = f'<row r="{row}"><c r="{place}"><v>1</v></c></row></sheetData>'.encode()
    source = rewritten(report(), lambda xml: xml.replace(b"</sheetData>", stray))
    source = source if kind == "xlsx" else convert(source, "ods")
    pd.testing.assert_frame_equal(read(source).frame, read(report()).frame)
    sheet = load(cleaned(source, tmp_path, clean="blank")[0])[SHEET]
    assert (sheet["E11"].value, sheet[place].value) == (None, 1)
