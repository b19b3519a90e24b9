"""A column that its workbook hides is ignored, and shows in no file that we write."""

import io

import openpyxl
import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.export.lists import changed_rows
from ddc.project.book import Book
from ddc.project.files import project_file
from ddc.project.project import Project
from ddc.workbook import Cell, Edit, Edits, Mark, write_table
from tests.samples import parcels, read
from tests.tables.other_workbooks import xlsb
from tests.tables.workbooks import decided, load, replaced, small

REASON = "the workbook hides it"
SHOWN = ["name", "length", "width", "pieces", "balance"]


def hiding(*letters):
    def change(_, sheet):
        for letter in letters:
            sheet.column_dimensions[letter].hidden = True

    return small(change)


def transposed():
    """The variables in rows, with the row of masses hidden."""
    book = openpyxl.Workbook()
    for name, values in parcels(24).fillna(45).items():
        book.active.append([name, *values])
    book.active.row_dimensions[4].hidden = True
    book.save(out := io.BytesIO())
    return out.getvalue()


def reasons(table):
    return {table.names[j]: why for j, why in table.left_out_columns.items() if why == REASON}


def test_it_is_ignored_until_it_gets_a_role():
    table = read(hiding("D"))
    assert reasons(table) == {"mass": REASON}
    assert table.notes[0].startswith('Hidden in the workbook, and so ignored: "mass".')
    assert "mass" not in set(ddc.detect(table, "refined").findings["column"])
    table = read(hiding("D"), roles={"mass": "measurement"})
    assert (table.notes, ddc.detect(table).flagged.loc[7, "mass"]) == ([], True)


def test_a_column_without_width_is_hidden_too():
    cols = b'<cols><col min="5" max="16384" width="0" customWidth="1"/></cols><sheetData>'
    source = replaced(small(), "xl/worksheets/sheet1.xml", b"<sheetData>", cols)
    assert list(reasons(read(source))) == ["pieces", "balance"]


def test_it_names_no_row_and_tells_no_time_unless_asked():
    def change(_, sheet):
        for row, day in enumerate(["day", *pd.date_range("2024-01-01", periods=24)], start=1):
            sheet.cell(row, 7, day)
        sheet.column_dimensions["A"].hidden = sheet.column_dimensions["G"].hidden = True

    table = read(small(change))
    assert (table.row_labels[0], table.timeline.time) == ("row 2", ())
    assert read(small(change), label="name").row_labels[0] == "parcel 0"
    assert read(small(change), roles={"day": "label"}).timeline.time == (6,)


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_formats_tell_it_and_the_new_workbook_hides_it(kind, convert, tmp_path):
    def change(book, sheet):
        sheet.column_dimensions["D"].hidden = True
        book.create_sheet("Secret", 0).sheet_state = "hidden"
        book.active = 1

    source = convert(small(change), kind)
    assert list(reasons(read(source))) == ["mass"]
    book = load(decided(source, tmp_path, (3,), marks=False)[0])
    assert [k for k, dimension in book["Data"].column_dimensions.items() if dimension.hidden] == [
        "D"
    ]
    assert (book["Secret"].sheet_state, book.active.title) == ("hidden", "Data")

    source = convert(transposed(), kind)
    assert list(reasons(read(source, transpose=True))) == ["mass"]
    sheet = load(decided(source, tmp_path, (3,), transpose=True)[0]).active
    assert [k for k, dimension in sheet.row_dimensions.items() if dimension.hidden] == [4]


def test_xlsb_tells_it_as_libreoffice_does(convert):
    frame = parcels(24).fillna(45)
    source = xlsb([list(frame), *frame.to_numpy().tolist()], hidden=3)
    for content in (source, convert(source, "xlsx")):
        table = read(content)
        assert (list(reasons(table)), table.grid.declared.hidden_rows) == (["mass"], {3})


@pytest.mark.parametrize("transpose", [False, True])
def test_the_users_workbook_keeps_it_hidden_when_a_row_is_deleted(transpose, tmp_path):
    source = transposed() if transpose else hiding("D")
    content, _ = decided(source, tmp_path, (3,), clean="impute", marks=False, transpose=transpose)
    after = read(content, sheet=0, transpose=transpose)
    assert after.frame["mass"].tolist() == parcels(24)["mass"].drop(3).tolist()
    assert list(reasons(after)) == ["mass"]


@pytest.mark.parametrize("transpose", [False, True])
def test_a_text_file_leaves_it_out_unless_it_has_a_role(transpose, tmp_path):
    source = transposed() if transpose else hiding("D")
    change = (2, "pieces", 61)
    options = {"suffix": ".csv", "transpose": transpose}
    content, notes = decided(source, tmp_path, change, marks=False, **options)
    assert list(read(content, transpose=transpose).frame) == SHOWN
    assert str(parcels(24)["mass"][1]).encode() not in content
    assert 'cannot hide a column: "mass"' in notes

    table = read(source, transpose=transpose)
    flagged = Edits([Edit(Cell(2, 4), Mark.HIGH, "")])
    lines = write_table(table, flagged, ".csv", marks=True).content.decode().splitlines()
    marks = {line.partition(",")[0]: line.rpartition(",")[2] for line in lines[1:]}
    expected = {"pieces": "parcel 2"} if transpose else {"parcel 2": "pieces"}
    assert {name: mark for name, mark in marks.items() if mark} == expected

    content, notes = decided(source, tmp_path, roles={"mass": "label"}, **options)
    assert (b"mass" in content, "Hidden" in notes) == (True, False)


def test_the_list_of_changed_rows_leaves_it_out():
    edits = Edits([Edit(cell=Cell(2, 4), mark=Mark.DECIDED, reason="", changes=True, value=61.0)])
    rows = changed_rows(read(hiding("D")), edits)
    assert (list(rows), rows.loc[0, "pieces"]) == ([*SHOWN, "ddc_changed"], 61)


def test_a_decision_in_todays_project_does_not_bring_it_back():
    project = Project(read(hiding("D")), decisions=(Decision(7, "mass", "blank"),))
    assert list(
        reasons(project_file.loads(project_file.dumps(Book((project,)))).project.table)
    ) == ["mass"]


def test_a_recipe_shows_no_newly_hidden_column_that_it_does_not_check(run, tmp_path):
    first, later, recipe, out = (tmp_path / n for n in ("a.xlsx", "b.xlsx", "r.json", "out.csv"))
    first.write_bytes(hiding())
    later.write_bytes(hiding("A", "D"))
    run("check", first, "--save-recipe", recipe)
    run("check", later, "--recipe", recipe, "--clean=leave", "--out", out)
    assert list(pd.read_csv(out)) == ["length", "width", "mass", "pieces", "balance"]
