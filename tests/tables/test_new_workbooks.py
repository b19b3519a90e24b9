"""A new workbook is written in blocks of rows. Nothing in it may depend on where they end."""

import datetime as dt
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import ddc
from ddc.formats.xlsx.creating import block
from ddc.workbook import Cell, Edit, Edits, Mark, records_file, write_table
from tests.samples import exported, parcels, read
from tests.tables.workbooks import parts

PIECES = [*"a=&<>\"' \t\n\r\x00\x1f\ufffeé😀", "_x0041_", "<r>", "</r>", "&amp;", "1"]
TEXTS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
DAYS = st.dates(dt.date(1900, 3, 1))
RECORDS = st.tuples(
    st.none() | NUMBERS, st.none() | TEXTS, st.none() | st.booleans() | NUMBERS | TEXTS | DAYS
)


def seen(content):
    """Each sheet's cells, with all that shows of them."""
    return {
        (sheet.title, cell.coordinate): (
            *(cell.value, cell.number_format, cell.font.b, cell.fill.fgColor.rgb),
            cell.comment and cell.comment.text,
        )
        for sheet in openpyxl.load_workbook(io.BytesIO(content))
        for row in sheet
        for cell in row
    }


@given(st.lists(RECORDS, max_size=8), st.integers(1, 12))
@example([(0.1 + 0.2, "=1+1", "_x0041_x0042_"), (None, None, None), (5e-324, " a ", False)], 3)
def test_a_list_comes_back_as_it_was(records, cells_at_once):
    records = [*records, (1.0, "last", True)]
    frame = pd.DataFrame(records, columns=["number", "text", "any"], dtype=object)
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(block, "CELLS_AT_ONCE", cells_at_once)
        content = records_file(frame.astype({"number": float, "text": "str"}), ".xlsx", "List")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    header, *rows = book.get_sheet_by_index(0, load_merged_cells=False).to_python()
    assert header == list(frame)
    expected = [["" if value is None else value for value in record] for record in records]
    assert [[(type(v), v) for v in row] for row in rows] == [
        [(type(v), v) for v in row] for row in expected
    ]


def test_a_list_is_as_wide_as_its_longest_line_and_keeps_long_whole_numbers_whole():
    frame = pd.DataFrame({"n": [123456789012.0, float("inf")], "t": ["WW\ni", "i"], "": None})
    content = records_file(frame.assign(long="x" * 32_767), ".xlsx", "List")
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    assert [repr(cell.value) for cell in sheet["A"]] == ["'n'", "123456789012", "'inf'"]
    assert (len(sheet["D2"].value), sheet.freeze_panes, sheet["A1"].font.b) == (32_767, "A2", True)
    pixels = {name: round(7 * column.width) for name, column in sheet.column_dimensions.items()}
    assert pixels == {"A": 105, "B": 33, "D": 400}


@pytest.mark.parametrize("transpose", [False, True])
def test_marks_changes_and_drops_do_not_depend_on_the_blocks(transpose, tmp_path, monkeypatch):
    frame = parcels(30).assign(length=lambda rows: rows["length"].map("${:.2f}".format))
    text = frame.T.to_csv(header=False) if transpose else frame.to_csv(index=False)
    table = read(text, transpose=transpose)
    decisions = [ddc.Decision(2, None, "drop"), ddc.Decision(9, "length", "value", 99.5)]
    options = {"result": ddc.detect(table), "fill_missing": True, "decisions": decisions}

    def written():
        return seen(exported(table, tmp_path, ".xlsx", **options)[0].read_bytes())

    whole = written()
    mass, length = ("H4", "J2") if transpose else ("D8", "B10")
    assert whole["table", mass][0] == frame.loc[7, "mass"]
    assert whole["table", mass][3] == f"FF{Mark.HIGH.value}"
    assert whole["table", length][:4] == (99.5, '"$"#,##0.00', False, f"FF{Mark.DECIDED.value}")
    assert whole["table", length][4].startswith("Was ")
    for size in (1, 64):
        monkeypatch.setattr(block, "CELLS_AT_ONCE", size)
        assert written() == whole


def test_an_edit_in_a_dropped_row_does_not_land_on_the_next():
    table = read(parcels(21).to_csv(index=False))
    dropped = frozenset({3})
    with_edit = Edits([Edit(Cell(3, 1), Mark.HIGH, "Too high.")], dropped)
    first, second = (
        write_table(table, e, ".xlsx", marks=True) for e in (with_edit, Edits([], dropped))
    )
    assert seen(first.content) == seen(second.content)


def test_only_a_vast_part_is_packed_as_zip64(monkeypatch):
    frame = parcels()
    usual = records_file(frame, ".xlsx", "List")
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 2000)
    vast = records_file(frame, ".xlsx", "List")
    assert parts(vast) == parts(usual)
    members = zipfile.ZipFile(io.BytesIO(usual)).infolist()
    assert max(member.extract_version for member in members) < zipfile.ZIP64_VERSION
