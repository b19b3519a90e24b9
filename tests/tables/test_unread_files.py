"""Public files and small cases that are easy to misread, each with its right reading."""

import pandas as pd
import pytest

import ddc
from tests.samples import exported
from tests.tables.workbooks import load


@pytest.fixture
def unread(shared):
    return lambda name: ddc.read_table(shared / "spreadsheets/unread" / name)


@pytest.fixture
def case(shared):
    return lambda name: ddc.read_table(shared / "cases/files" / name)


def not_analysed(table, kind):
    left_out = ddc.detect(table).left_out
    return left_out[left_out["kind"] == kind].set_index("label")["reason"]


def test_sentences_above_aligned_columns_are_no_names(unread):
    table = unread("heathrow.txt")
    assert list(table.frame)[:7] == ["yyyy", "mm", "tmax", "tmin", "af", "rain", "sun"]
    assert len(table.frame) == 881
    assert table.frame.loc[12, ["tmax", "af", "rain"]].tolist() == [8.5, 9, 23]
    assert table.row_labels[12] == "1949-01"
    assert not_analysed(table, "column").index.tolist()[:2] == ["yyyy", "mm"]
    findings = ddc.detect(table).findings.set_index("value")
    assert findings.loc["143.9#", "suggestion"] == 143.9


def test_names_in_comments_and_time_without_names(unread, tmp_path):
    table = unread("mauna-loa.txt")
    assert list(table.frame)[2:5] == ["decimal date", "average", "interpolated"]
    assert len(table.frame) == 719
    assert not_analysed(table, "column").index.tolist() == list(table.frame)[:3]
    after = ddc.read_table(exported(table, tmp_path, ".txt", clean="impute")[0]).frame
    pd.testing.assert_frame_equal(after.iloc[:, :3], table.frame.iloc[:, :3])


def test_stars_that_touch_a_value_shift_nothing(unread, tmp_path):
    table = unread("giss.txt")
    years = table.frame.set_index("Year")
    assert years.loc["1880", ["J-D", "MAM", "SON"]].tolist() == [-22, -24, -19]
    assert years.loc["2013", ["Jun", "DJF", "MAM"]].tolist() == [67, 52, 54]
    assert years.loc["2013"].isna().sum() == 10
    last = int(years.index.get_loc("2013"))
    made = [ddc.Decision(0, "D-N", "value", -123), ddc.Decision(last, "Aug", "value", 7)]
    path, _ = exported(table, tmp_path, ".txt", clean="leave", decisions=made)
    expected = table.frame.copy()
    expected.loc[0, "D-N"] = -123
    expected.loc[last, "Aug"] = 7
    pd.testing.assert_frame_equal(ddc.read_table(path).frame, expected)


def test_an_instrument_that_pads_every_number(unread, tmp_path):
    table = unread("egm4.dat")
    assert (len(table.frame), table.frame.columns[0]) == (14, "Plot")
    assert table.frame.loc[0, ["CO2 Ref", "ATMP", "RecNo"]].tolist() == [408, 983, "0001"]
    assert "For codes, choose the role label" in table.notes[0]
    made = [ddc.Decision(0, "CO2 Ref", "value", 412)]
    assert "\t04\t00412\t00.0" in exported(table, tmp_path, ".dat", decisions=made)[0].read_text()


def test_rows_of_metadata_under_the_names(unread):
    table = unread("hours-worked.xlsx")
    assert '"Data1" of an xlsx workbook, names in row 1, data in rows 11–158: 148' in table.summary
    assert table.frame.loc[0, "Quarterly hours worked in all jobs ;"] == 2923556.4817


def test_merged_headings_and_regions_known_by_their_sums(unread):
    table = unread("farms.xlsx")
    assert table.frame.loc[0, "Total farmed area 2007"] == 4730.413152
    assert table.frame.columns[[0, -2]].tolist() == ["Local Authority(3)", "Poultry 2013"]
    totals = table.frame.iloc[list(table.left_out_rows), 0].tolist()
    assert (len(totals), totals[0], totals[-1]) == (9, "North East", "England")


@pytest.mark.parametrize(
    ("name", "row", "column", "value"),
    [
        ("two-lone-quotes.csv", 9, "length", 69.7),
        ("backslash-quotes.csv", 11, "name", 'Larch "XL", planed'),
        ("apostrophe-minus.csv", 0, "price", -8.81),
        ("fortran-exponents.csv", 0, "length", 57.7),
    ],
)
def test_odd_text_files_read_and_come_back_whole(case, tmp_path, name, row, column, value):
    table = case(name)
    assert (table.frame.shape, table.frame.loc[row, column]) == ((30, 5), value)
    made = [ddc.Decision(12, "price", "value", -4.5)]
    path, _ = exported(table, tmp_path, clean="leave", decisions=made)
    expected = table.frame.copy()
    expected.loc[12, "price"] = -4.5
    pd.testing.assert_frame_equal(ddc.read_table(path).frame, expected)
    lines = zip(table.source.content.splitlines(), path.read_bytes().splitlines(), strict=True)
    assert [k for k, (old, new) in enumerate(lines) if old != new] == [13]


def test_lone_quotes_are_named(case):
    assert "lines 10, 16" in case("two-lone-quotes.csv").notes[0]


def test_a_second_header_in_another_order_mixes_nothing(case):
    table = case("stacked-reordered.csv")
    assert len(table.frame) == 20
    assert "Row 22 repeats the names in another order" in table.notes[0]
    rest = ddc.read_table(table.source.path, header=22).frame
    assert rest.iloc[-1][["weight", "price"]].tolist() == [131.3, 103.62]


def test_marks_stand_under_their_name_on_short_lines(case, tmp_path):
    table = case("aligned-short-lines.txt")
    made = [ddc.Decision(3, "price", "value", 90.5)]
    path, _ = exported(table, tmp_path, ".txt", decisions=made)
    header, *lines = path.read_text().splitlines()
    assert {line.rindex(" ") for line in lines} == {header.index(" ddc_flagged")}
    after = ddc.read_table(path).frame
    assert after.loc[3].fillna("").tolist() == ["Dogwood", 50.1, 24.8, "", 90.5, "-"]


def test_a_table_object_says_where_its_header_is(case, tmp_path):
    table = case("table-object.xlsx")
    assert (list(table.frame), len(table.frame), table.notes) == (["50", "100", "400"], 40, [])
    path, _ = exported(table, tmp_path, ".xlsx", clean="impute")
    before, after = (load(file).active[1] for file in (table.source.content, path.read_bytes()))
    assert [cell.value for cell in after] == [cell.value for cell in before]


def test_codes_keep_the_zeros_of_their_format(case, tmp_path):
    table = case("zero-format-codes.xlsx")
    assert table.frame.loc[0, "Article"] == "0003726"
    assert "Article" in not_analysed(table, "column")
    assert "\n0003726,Alder" in exported(table, tmp_path, clean="impute")[0].read_text()


def test_cells_under_a_merged_one_are_not_missing(case, tmp_path):
    table = case("typed-cells.xlsx")
    path, notes = exported(table, tmp_path, ".xlsx", clean="leave", fill_missing=True)
    assert ddc.read_table(path).frame.loc[7:8, "b"].isna().all()
    assert not any("merged" in note or "missing" in note for note in notes)


def test_text_without_a_type_in_an_ods_file_is_text(case):
    frame = case("untyped.ods").frame
    assert (list(frame), frame.loc[1].tolist()) == (["name", "x", "y"], ["r1  k", 7.5, 3.1])
