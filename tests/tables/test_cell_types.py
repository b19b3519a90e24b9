"""A changed cell has its column's type and format, and what guards a cell is told."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
from openpyxl.styles import Font, Protection
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.datavalidation import DataValidation
from python_calamine import CalamineWorkbook

import ddc
from ddc.workbook import records_file, typed_number
from tests.samples import exported, read
from tests.tables.workbooks import decided, load, parts, replaced, small

SHEET = "xl/worksheets/sheet1.xml"


def shown(cell):
    return cell.value, cell.number_format


def test_the_typed_cells_of_the_case(shared, tmp_path):
    source = (shared / "cases/files/typed-cells.xlsx").read_bytes()
    share = typed_number(read(source), 6, "45%")
    changes = (3, "a", 12.5), (0, "share", share), (1, "day", "5 Jan 2024"), (1, "paid", "yes")
    content, notes = decided(source, tmp_path, *changes, (7, "b", 99.0), (39,))
    sheet = load(content)["Data"]
    assert [shown(sheet[cell]) for cell in ("B5", "G2", "E3", "F3", "E4", "F5", "G4")] == [
        (12.5, "General"),
        (0.45, "0.0%"),
        (dt.datetime(2024, 1, 5), "yyyy-mm-dd"),
        (True, "General"),
        (dt.datetime(2024, 1, 7), "yyyy-mm-dd"),
        (False, "General"),
        (0.601, "0.0%"),
    ]
    assert (sheet["F3"].data_type, sheet["F5"].data_type) == ("b", "b")
    assert (sheet.max_row, sheet["C9"].value) == (40, None)
    assert b"<v>99</v>" not in b"".join(parts(content).values())
    assert "Not carried out in C9: a merged cell lies over it." in notes


def test_nothing_is_filled_or_marked_under_a_merged_cell_but_its_first_can_change(tmp_path):
    table = read(small(lambda book, sheet: sheet.merge_cells("B4:C5")))
    decisions = [ddc.Decision(2, "length", "value", 7.0), ddc.Decision(2, "width", "value", 8.0)]
    path, notes = exported(table, tmp_path, ".xlsx", fill_missing=True, decisions=decisions)
    # openpyxl would hide a value under a merged cell.
    sheet = CalamineWorkbook.from_path(path).get_sheet_by_index(0, load_merged_cells=False)
    assert [row[1:3] for row in sheet.to_python()[3:5]] == [[7, ""], ["", ""]]
    assert "a merged cell lies over it" in " ".join(notes)


def formatted(book, sheet):
    for cell in sheet["B"][1:]:
        cell.number_format = "0.00"
    sheet["B1"].font = sheet["B4"].font = Font(bold=True)
    del sheet["B2"], sheet["B12"], sheet["B13"]
    sheet["B4"] = dt.date(2024, 5, 12)
    sheet["B6"] = "12..5"
    sheet["B8"] = None
    for cell, code in {"B4": "d-mmm", "B6": "@", "B8": "0.0000", "B11": "0%"}.items():
        sheet[cell].number_format = code


def test_a_new_number_takes_its_column_s_format_unless_the_cell_has_one_for_numbers(tmp_path):
    changes = [(row - 2, "length", np.int64(120)) for row in (2, 4, 6, 8, 12, 13)]
    sheet = load(decided(small(formatted), tmp_path, *changes)[0])["Data"]
    assert {shown(sheet[f"B{row}"]) for row in (2, 4, 6, 12, 13)} == {(120, "0.00")}
    assert shown(sheet["B8"]) == (120, "0.0000")
    assert (sheet["B2"].font.b, sheet["B4"].font.b) == (False, True)


def test_in_a_table_on_its_side_the_format_is_that_of_the_row(tmp_path):
    def turned(book, sheet):
        columns = list(sheet.iter_cols(values_only=True))
        sheet.delete_rows(1, 99)
        for i, values in enumerate(columns, start=1):
            for j, value in enumerate(values, start=1):
                if value is not None:
                    sheet.cell(i, j, value).number_format = "0." + "0" * i

    content, _ = decided(small(turned), tmp_path, (20, "width", 44.0), (0,), transpose=True)
    assert shown(load(content)["Data"]["U3"]) == (44, "0.000")


def test_a_stray_per_cent_sign_does_not_change_the_scale_of_a_column():
    def shares(book, sheet):
        for cell in sheet["B"][1:]:
            cell.value = cell.value / 400
            cell.number_format = "0%"
        sheet["B5"] = "52%"

    assert typed_number(read(small(shares)), 1, "45%") == 0.45


def timed(book, sheet):
    for j, name in enumerate(["day", "paid", "at", "took"], start=7):
        sheet.cell(1, j, name)
    for i in range(2, 26):
        day = dt.date(2024, 1, i)
        took = dt.timedelta(hours=20 + i)
        for j, value in enumerate([day, i % 3 == 0, dt.time(i % 24, 15), took], start=7):
            sheet.cell(i, j, value)
    del sheet["G2"]
    sheet["G3"] = "soon"
    sheet["G3"].number_format = "General"


def from_1904(book, sheet):
    book.epoch = CALENDAR_MAC_1904
    timed(book, sheet)


MARCH_15 = dt.datetime(2024, 3, 15)
TYPED = {
    "day": {
        **dict.fromkeys(["2024-03-15", "2024-3-15", "15/3/2024", "3/15/2024"], MARCH_15),
        **dict.fromkeys(["15.03.2024", "15 March 2024", "Mar 15, 2024", "15-Mar-24"], MARCH_15),
        "15/3/2024 2:30 pm": dt.datetime(2024, 3, 15, 14, 30),
        **{text: text for text in ["1/3/2024", "2024-02-30", "1850-01-01"]},
    },
    "paid": {"yes": True, "No": False, "TRUE": True, "false": False, "1": True, "soon": "soon"},
    "at": {"9:05": dt.time(9, 5), "2 pm": dt.time(14), "12:10:30 AM": dt.time(0, 10, 30)},
    "took": {"26:30": dt.timedelta(hours=26.5), "0:45:00": dt.timedelta(minutes=45)},
}


@pytest.mark.parametrize("change", [timed, from_1904])
def test_dates_times_and_yes_or_no_are_stored_as_such_however_they_are_typed(change, tmp_path):
    changes = [(i, name, text) for name in TYPED for i, text in enumerate(TYPED[name])]
    content, notes = decided(small(change), tmp_path, *changes)
    for column, typed in zip("GHIJ", TYPED.values(), strict=True):
        values = [cell.value for cell in load(content)["Data"][column][1 : 1 + len(typed)]]
        assert list(map(repr, values)) == list(map(repr, typed.values()))
    assert "Written as text among real dates, times or yes/no values: G11:G13, H7." in notes


def test_cells_that_move_up_keep_their_types_and_formats(tmp_path):
    def change(book, sheet):
        timed(book, sheet)
        sheet["B3"] = "#DIV/0!"
        sheet["B4"] = "=1+1"
        sheet["A3"] = "=007"
        sheet["A3"].data_type = "s"
        sheet.column_dimensions["G"].width = 30

    source = small(change)
    moved = load(decided(source, tmp_path, (0,), (4, "mass", 7.0), marks=False)[0])["Data"]
    original = load(source)["Data"]
    original["D6"] = 7

    def cells(sheet, first):
        return [(*shown(c), c.data_type, c.fill.fill_type) for row in sheet[first:99] for c in row]

    assert cells(moved, 2)[:230] == cells(original, 3)[:230]
    assert moved.column_dimensions["G"].width == 30


def as_values(change, folder, suffix=".xlsx"):
    """A workbook with damaged styles goes the way of xls and ods files."""
    source = replaced(small(change), "xl/styles.xml", b'fontId="0"', b'fontId="x"')
    return decided(source, folder, (0, "paid", "yes"), (0, "day", "15/3/2024"), suffix=suffix)


SPANS = [dt.timedelta(hours=hours) for hours in (24, 26.5, 24 * 60, 24 * 400 + 1, -0.5, -30)]


def test_a_workbook_of_values_keeps_durations_and_dates(tmp_path):
    def change(book, sheet):
        from_1904(book, sheet)
        for i, span in enumerate(SPANS, start=2):
            sheet.cell(i, 10, span)

    content, notes = as_values(change, tmp_path)
    sheet = load(content)["Data"]
    assert [cell.value for cell in sheet["J"][1:7]] == SPANS
    assert [sheet[cell].value for cell in ("G2", "G4", "I2")] == [
        *(MARCH_15, dt.datetime(2024, 1, 4), dt.time(2, 15))
    ]
    assert sheet["H2"].value is True
    assert "1904 date system, so that negative durations show" in notes
    frame = pd.read_csv(io.BytesIO(as_values(change, tmp_path, ".csv")[0]))
    assert frame["took"].tolist()[:6] == [
        *("24:00:00", "26:30:00", "1440:00:00", "9601:00:00", "-0:30:00", "-30:00:00")
    ]


def test_early_dates_keep_their_day():
    days = [dt.datetime(1900, 1, 1, 6), dt.datetime(1900, 2, 28), dt.datetime(1900, 3, 1)]
    frame = pd.DataFrame({"day": [*days, dt.date(1850, 1, 2)]}, dtype=object)
    sheet = load(records_file(frame, ".xlsx", "Days")).active
    assert [cell.value for cell in sheet["A"][1:]] == [*days, "1850-01-02"]


def guarded(book, sheet):
    sheet.row_dimensions[3].hidden = True
    sheet.column_dimensions.group("E", "F", hidden=True)
    sheet.protection.sheet = True
    for cell in ("B3", "F4", "C6"):
        sheet[cell].protection = Protection(locked=False)
    sheet.add_data_validation(
        DataValidation("decimal", formula1="0", formula2="9", sqref="A2 C5:C9")
    )
    sheet.add_data_validation(DataValidation(prompt="Only a hint", sqref="B3"))


CHANGES = [(1, "length", 1.0), (2, "balance", 1.0), (4, "width", None), (7, "mass", 1.0)]


def test_changes_of_hidden_locked_and_validated_cells_are_named(tmp_path):
    rule = b'<dataValidation type="list"><sqref>D:D</sqref></dataValidation>'
    extension = b"<extLst><ext>%b</ext></extLst>" % rule
    source = replaced(small(guarded), SHEET, b"(?=</worksheet>)", extension)
    _, notes = decided(source, tmp_path, *CHANGES)
    assert "Cells in hidden rows or columns change: B3, F4." in notes
    assert "Locked cells of a protected sheet change: D9." in notes
    assert "Cells with data validation change: C6, D9." in notes
    assert "hidden sheet" not in notes


def test_changes_on_a_hidden_sheet_are_named_and_marks_are_no_changes(tmp_path):
    def hidden(book, sheet):
        book.active = book.create_sheet("Front")
        sheet.sheet_state = "veryHidden"

    _, notes = decided(small(hidden), tmp_path, CHANGES[0], sheet="Data")
    assert notes == "Cells of a hidden sheet change: B3."
    assert decided(small(guarded), tmp_path, clean="mark")[1] == ""
