"""What a workbook says of its cells, and which of its sheets holds the data."""

import datetime
import io

import numpy as np
import pytest
import xlsxwriter

import ddc
from tests.samples import exported, read
from tests.tables.test_misreads import VALUES
from tests.tables.workbooks import load

KEYS = np.random.default_rng(0).permutation(900)[:30] + 7


def workbook(fill):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        fill(book)
    return out.getvalue()


def write_table(sheet, top=0, left=0, names="abcd"):
    sheet.write_row(top, left, list(names))
    for i, row in enumerate(VALUES.tolist(), start=top + 1):
        sheet.write_row(i, left, row)


def with_column(name, cells, number_format):
    def fill(book):
        write_table(sheet := book.add_worksheet(), left=1)
        sheet.write(0, 0, name)
        sheet.write_column(1, 0, cells, book.add_format({"num_format": number_format}))

    return read(workbook(fill))


@pytest.mark.parametrize(
    ("number_format", "shown"),
    [("00000", "00{:03}"), ("000\\-000", "000-{:03}"), ('"INV-"0000', "INV-0{:03}")],
)
def test_codes_read_as_they_are_shown(number_format, shown, tmp_path):
    table = with_column("x", KEYS, number_format)
    assert table.frame["x"].tolist() == [shown.format(key) for key in KEYS]
    made = [ddc.Decision(3, "x", "value", shown.format(42))]
    path, _ = exported(table, tmp_path, ".xlsx", decisions=made)
    stored = [cell.value for cell in load(path.read_bytes()).active["A"][3:5]]
    assert stored == [KEYS[2], 42 if number_format == "00000" else shown.format(42)]
    assert ddc.read_table(path).frame.loc[3, "x"] == shown.format(42)


@pytest.mark.parametrize("number_format", ["000", "#,##0", "[$€-407] #,##0.00"])
def test_formats_that_leave_a_measurement(number_format):
    assert with_column("x", KEYS, number_format).frame["x"].tolist() == KEYS.tolist()


def test_a_currency_outweighs_a_name():
    cells = np.sort(KEYS).tolist()
    assert with_column("Invoice", cells, "$#,##0").frame["Invoice"].dtype.kind == "f"
    assert with_column("Invoice", cells, "0").frame["Invoice"].dtype == "str"


def test_a_negative_duration():
    cells = [datetime.timedelta(minutes=minutes) for minutes in (-30, -90, 1500)]
    assert with_column("x", cells, "[h]:mm:ss").frame["x"][:3].tolist() == [
        *("-0:30:00", "-1:30:00", "25:00:00")
    ]


def test_a_table_object_beside_other_numbers():
    def fill(book):
        sheet = book.add_worksheet()
        columns = [{"header": name, "total_function": "average"} for name in "abcd"]
        sheet.add_table("B3:E34", {"data": VALUES.tolist(), "columns": columns, "total_row": True})
        sheet.add_table("G3:H5", {"data": [[1, 2.5], [2, 7.5]]})

    table = read(content := workbook(fill))
    np.testing.assert_array_equal(table.frame[:30], VALUES)
    assert (list(table.frame), list(table.left_out_rows)) == ([*"abcd"], [30])
    assert "in B3:E34. Numbers outside it were not, the first in G4" in table.notes[0]
    assert "Column1" in read(content, header=3).frame
    assert read(content, last_row=10).frame.shape == (7, 4)


def test_a_small_table_object_does_not_hide_the_data():
    def fill(book):
        write_table(sheet := book.add_worksheet())
        sheet.add_table("A40:B42", {"data": [[1, 2.5], [2, 7.5]]})

    np.testing.assert_array_equal(read(workbook(fill)).frame, VALUES)


def test_a_heading_spans_only_the_cells_that_are_merged():
    def fill(book):
        write_table(sheet := book.add_worksheet(), top=1, names=["low", "low", "rain", "sun"])
        sheet.merge_range("B1:C1", "Day")

    assert list(read(workbook(fill)).frame) == ["low", "Day low", "Day rain", "sun"]


@pytest.mark.parametrize("name", ["Index", "Sheet1"])
def test_a_long_list_of_contents_is_not_the_data(name):
    def fill(book):
        contents = book.add_worksheet(name)
        contents.write_row(0, 0, ["Series", "Type", "Unit", "Observations", "Month"])
        for k in range(1, 120):
            contents.write_row(k, 0, [f"Hours in trade {k}", "Trend", "Hours", 148, 3])
        write_table(book.add_worksheet("Data1"))

    table = read(workbook(fill))
    assert '"Data1"' in table.summary
    assert f'contents or notes: "{name}"' in table.notes[0]


def test_an_index_of_prices_is_data():
    def fill(book):
        write_table(book.add_worksheet("Index"))
        write_table(book.add_worksheet("Weights"))

    assert '"Index"' in read(workbook(fill)).summary


def test_contents_with_more_numbers_than_titles():
    def fill(book):
        contents = book.add_worksheet("Overview")
        for k in range(28):
            contents.write_row(k, 0, [1 + k / 100, f"Population of district {k} by age", 3 * k])
        write_table(book.add_worksheet("Table 1"))

    assert '"Table 1"' in read(workbook(fill)).summary
