"""The edits of several tables in one file, and the list of their changes."""

from dataclasses import replace

import pytest

import ddc
from ddc.formats.formulas.formula import NewFormula
from ddc.workbook import Cell, Edit, Edits, Mark, write_tables
from tests.tables.deleting.ledgers import dropping, fill, ledger, tables_of, values
from tests.tables.workbooks import load


def three_tables(book, data, other):
    fill(other)
    fill(other, top=14, left=5)
    other.protect()


def changing(row, column, value):
    return Edit(Cell(row, column), Mark.DECIDED, "As in B2.", changes=True, value=value)


def edited():
    first, second, third = tables_of(ledger(three_tables))
    formula = changing(6, 2, NewFormula("=B8*2"))
    return [
        (first, replace(dropping(first, 3), cells=[formula, changing(7, 0, "=B8*2")])),
        (second, dropping(second, 2)),
        (third, Edits([changing(1, 1, 99.0)])),
    ]


def test_marks_land_on_the_moved_cells_and_one_sheet_lists_them():
    written = write_tables(edited(), ".xlsx", marks=True)
    book = load(written.content)
    assert book.sheetnames == ["Data", "Other", "DDC changes"]
    assert [(*row[:2], *row[4:6], row[7]) for row in book["DDC changes"].values] == [
        ("Sheet", "Cell", "Old value", "New value", "Cell in the original"),
        ("Data", "C7", 1.5, "=B7*2", "C8"),
        ("Data", "A8", "Hinge", "=B8*2", "A9"),
        ("Data", None, "Bolt | 23 | 6.5", None, "A3:C3"),
        ("Other", None, "Anvil | 11 | 15.5", None, "A2:C2"),
        ("Other", "G16", 23, 99, "G17"),
    ]
    cells = [cell for sheet in book for row in sheet for cell in row if cell.comment]
    assert [(c.coordinate, c.value, c.data_type, c.fill.fill_type) for c in cells] == [
        ("C7", "=B7*2", "f", "solid"),
        ("A8", "=B8*2", "s", "solid"),
        ("G16", 99, "n", "solid"),
    ]
    assert cells[0].comment.text == "Was 1.5. As in B2. (Addresses are those of the original file.)"
    assert "as they were before any row was deleted" in written.notes[-1]
    assert load(written.content, data_only=True)["Data"]["C7"].value == 142
    assert 'Sheet "Other": Locked cells of a protected sheet change: G17' in " ".join(written.notes)
    unmarked = write_tables([(table, Edits()) for table in tables_of(written.content)], ".xlsx")
    assert load(unmarked.content).sheetnames == ["Data", "Other"]
    assert values(unmarked.content, "G16:G16", "Other") == [99]


def test_what_one_file_cannot_hold_is_refused():
    parts = edited()
    with pytest.raises(ddc.InputError, match=r'".csv" holds one table, and there are 3: "Data"'):
        write_tables(parts, ".csv")
    with pytest.raises(ddc.InputError, match="different files"):
        write_tables([parts[0], (tables_of(ledger())[0], Edits())], ".xlsx")
    with pytest.raises(ddc.InputError, match="share cells"):
        write_tables([parts[0], parts[0]], ".xlsx")
    with pytest.raises(ddc.InputError, match="no table"):
        write_tables([], ".xlsx")
