"""A new sheet is the same in a new workbook and in the user's own."""

import io
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import ddc
from ddc.ui.examples.parcels import parcels as example
from ddc.workbook import Cell, Edit, Edits, Mark, write_table
from tests.samples import parcels, read
from tests.tables.workbooks import load, small

PIECES = [*"a=&<>\"' \n\x01é😀", "_x0041_", "&amp;", "1"]
TEXTS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join)


@cache
def tables():
    return read(small()), read(parcels(24).to_csv(index=False))


def marked(table, text):
    edit = Edit(cell=Cell(2, 0), mark=Mark.DECIDED, reason=text, changes=True, value=text)
    return write_table(table, Edits([edit]), ".xlsx", marks=True).content


@settings(max_examples=10)
@given(text=TEXTS)
def test_the_list_of_changes_has_the_same_values_and_looks_in_both(text):
    seen = []
    for table in tables():
        content = marked(table, text)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        rows = book.get_sheet_by_name("DDC changes", load_merged_cells=False).to_python()
        assert rows[1][-2:] == [text, text]
        sheet = load(content)["DDC changes"]
        assert (sheet.freeze_panes, sheet["A1"].font.b, sheet["A2"].font.b) == ("A2", True, False)
        seen.append(
            (rows, {name: column.width for name, column in sheet.column_dimensions.items()})
        )
    assert seen[0] == seen[1]


def test_too_long_a_reason_is_refused_in_the_same_words_in_both():
    edit = Edit(cell=Cell(2, 1), mark=Mark.DECIDED, reason="x" * 40_000, changes=True, value=1.0)
    for table in tables():
        with pytest.raises(ddc.InputError, match='the line on B4 of the sheet "DDC changes"'):
            write_table(table, Edits([edit]), ".xlsx", marks=True)


def test_the_example_workbook_has_a_title_a_frozen_header_and_formats():
    sheet = load(example().content)["Parcels"]
    assert (sheet["A1"].font.sz, sheet["A2"].font.i, sheet.freeze_panes) == (14, True, "B5")
    assert (sheet["A4"].font.color.rgb, sheet["A4"].fill.fgColor.rgb) == ("FFFFFFFF", "FF0F766E")
    assert [
        (sheet[at].number_format, sheet[at].alignment.horizontal) for at in ("A5", "B5", "J5")
    ] == [
        ("General", "left"),
        ("yyyy-mm-dd", "right"),
        ("#,##0", "right"),
    ]
