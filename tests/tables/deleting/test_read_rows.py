"""Dropping a row that formulas read by itself, and the advice on it, in xlsx and in ods."""

import datetime
import io
import random

import openpyxl
import pytest
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import Table

import ddc
from ddc import Decision
from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.formula import Formula
from ddc.workbook.computed import formulas_of, values_of_range

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

LAST = 31
AMOUNTS = [round(random.Random(row).uniform(100, 200), 2) for row in range(LAST + 1)]


def add_ledger(book, name, copies=(), is_dated=True, has_balance=True):
    """Rows 2 to 31. Each of the `copies` repeats the row above it."""
    sheet = book.create_sheet(name)
    sheet.append(["Ref", "Date", "Amount", "Balance" if has_balance else "Gross"])
    for row in range(2, LAST + 1):
        k = row - (row in copies)
        day = datetime.date(2025, 1, 1) + datetime.timedelta(k if is_dated else k * 7 % 30)
        before = f"D{row - 1}+" if row > 2 else ""
        result = f"={before}C{row}" if has_balance else f"=C{row}*2"
        sheet.append([f"{name[:3]}{100 + k}", day, AMOUNTS[k], result])
    return sheet


def add_formulas(book, name, *formulas):
    sheet = book.create_sheet(name)
    for number, formula in enumerate(formulas):
        sheet.append([f"Figure {number}", formula])


def workbook():
    book = openpyxl.Workbook()
    book.remove(book.active)
    add_ledger(book, "Stock", copies=[5, 12, LAST])
    add_formulas(book, "Latest", "=Stock!D31", "=B1/Stock!$C$31", "=Stock!C5*2")
    add_formulas(book, "Added", "=Stock!C11+Stock!C12")
    add_ledger(book, "Pay", copies=[11, LAST], has_balance=False)
    image = book.create_sheet("Print")
    image.append(["Ref", "Amount", "Gross"])
    for row in range(2, LAST + 1):
        image.append([f"=Pay!A{row}", f"=Pay!C{row}", f"=B{row}*1.2"])
    add_formulas(book, "Least", "=MIN(Print!B2:B31)")
    add_ledger(book, "Bank")
    add_formulas(book, "Closing", "=Bank!D31+1000", "=Bank!C31", "=SUM(Bank!C2:C30)+Bank!C31")
    add_ledger(book, "Prices", is_dated=False, has_balance=False)
    add_formulas(book, "Price", "=Prices!C31", "=100/B1")
    profit = book.create_sheet("Profit")
    for line in [["Line", "Amount"], ["Sales", 900], ["Rent", 70], ["Wages", 300], ["Tax", 50]]:
        profit.append(line)
    profit.append(["Kept", "=B2-B3-B4-B5"])
    add_formulas(book, "Margin", "=Profit!B6/900")
    marks = book.create_sheet("Marks")
    marks.append(["Name", "Oral", "Written", "Total", "Share", None, "Lowest"])
    for row in range(2, LAST + 1):
        marks.append([f"Pupil {row}", row, 40, f"=B{row}+C{row}", f"=D{row}/$G$4"])
    marks["G2"], marks["G3"], marks["G4"] = "=MIN(E2:E31)", "Most", 100
    marks.add_table(Table(displayName="Typed", ref="A1:C31"))
    marks.add_table(Table(displayName="Sums", ref="D1:E31"))
    fares = book.create_sheet("Fares")
    fares.append(["Date", "Payee", "Amount", "Balance"])
    for row in range(2, LAST + 1):
        day = datetime.date(2025, 1, 1) + datetime.timedelta(row - (row == 9))
        payee = ["Bus", "Shop", "Cafe"][(row - (row == 9)) % 3]
        fares.append([day, payee, AMOUNTS[row - (row == 9)], f"=SUM(C$2:C{row})"])
    for name in ("Jan", "Feb", "Mar"):
        month = book.create_sheet(name)
        month.append(["Item", "Region", "Unit", "Cost"])
        for k, item in enumerate(["Salaries", "Rent", "Power", "Water", "Travel", "Phone"]):
            month.append([item, "North", "Piece", AMOUNTS[k]])
        for source, area in (('"North,South"', "B2:B7"), ("Prices!$A$2:$A$31", "C2:C7")):
            month.add_data_validation(DataValidation("list", source, sqref=area))
    book.save(out := io.BytesIO())
    return out.getvalue()


class Book:
    """The workbook with LibreOffice's results, in one format."""

    def __init__(self, content, suffix, folder):
        self.tables = ddc.read_tables(io.BytesIO(content))
        self.results = [ddc.detect(table, method="refined") for table in self.tables]
        self.path = folder / f"out.{suffix}"

    def repeats(self, sheet):
        """The findings of repeated rows, by their row in the file."""
        result = self.results[[table.sheet for table in self.tables].index(sheet)]
        return {f.row + 2: f for f in result.findings.itertuples() if f.cause == "duplicate"}

    def export(self, name, *decisions, clean="leave"):
        """Export the one table, so that the sheets which read it have no edit. Gives the notes."""
        k = [table.name for table in self.tables].index(name)
        notes = ddc.export(self.tables[k], self.results[k], self.path, clean, decisions=decisions)
        return " ".join(notes)

    def exported(self, sheet, area):
        """The formula in an area's first cell, and the values in that area."""
        table = ddc.read_table(self.path, sheet=sheet)
        cell = Area.of(area)[::2]
        formula = formulas_of(table).sheets[sheet].get(cell)
        return formula and formula.in_cell, values_of_range(table, Formula.at(Cell(0, 0), area))

    def figure(self, sheet, row):
        formula, (value,) = self.exported(sheet, f"$B${row}")
        return formula, pytest.approx(value) if isinstance(value, float) else value


@pytest.fixture(scope="module", params=["xlsx", "ods"])
def book(request, convert, tmp_path_factory):
    return Book(convert(workbook(), request.param), request.param, tmp_path_factory.mktemp("read"))


def drop(row):
    return Decision(row - 2, None, "drop")


def test_a_double_posting_is_a_sure_copy_and_its_readers_go_to_the_row_that_stays(book):
    repeats = book.repeats("Stock")
    assert {row: finding.sure for row, finding in repeats.items()} == {5: True, 12: True, 31: True}
    assert "Latest!B1 and Latest!B2 will read row 30 instead" in repeats[31].reason
    book.export("Stock", clean="repair")
    closing = sum(AMOUNTS[row] for row in range(2, LAST) if row not in (5, 12))
    assert book.figure("Latest", 1) == ("Stock!D29", closing)
    assert book.figure("Latest", 2) == ("B1/Stock!$C$29", closing / AMOUNTS[30])
    assert book.figure("Latest", 3) == ("Stock!C4*2", AMOUNTS[4] * 2)
    assert book.figure("Added", 1) == ("Stock!C10+Stock!C11", AMOUNTS[11])


def test_two_equal_fares_are_no_sure_copy_for_all_their_balance(book):
    assert not any(finding.sure for finding in book.repeats("Fares").values())


def test_a_copy_that_another_sheet_shows_is_no_sure_repair_and_its_image_no_finding(book):
    repeats = book.repeats("Pay")
    assert {row: finding.sure for row, finding in repeats.items()} == {11: False, 31: False}
    assert "Print!A11 and Print!B11 may read an empty cell" in repeats[11].reason
    assert book.repeats("Print") == {}
    book.export("Pay", clean="repair")
    least = min(AMOUNTS[row] for row in range(2, LAST) if row != 11)
    assert book.figure("Least", 1) == ("MIN(Print!B2:B31)", least)


def test_a_reference_to_the_latest_row_moves_unless_it_would_count_twice(book):
    notes = book.export("Bank", drop(LAST))
    total = sum(AMOUNTS[2:LAST])
    assert book.figure("Closing", 1) == ("Bank!D30+1000", total + 1000)
    assert book.figure("Closing", 2) == ("Bank!C30", AMOUNTS[30])
    assert book.figure("Closing", 3) == ("SUM(Bank!C2:C30)+Bank!C31", total)
    assert "the latest that is left: Closing!B1 and Closing!B2." in notes


def test_no_other_product_stands_in_and_the_note_names_what_rests_on_the_empty_cell(book):
    notes = book.export("Prices", drop(LAST))
    assert book.figure("Price", 1)[0] == "Prices!C31"
    assert 'rest on an empty cell: B1:B2 on "Price".' in notes
    assert 'turn into an error: B2 on "Price".' in notes


def test_the_last_line_of_a_statement_is_no_latest_row(book):
    book.export("Profit", drop(6))
    assert book.figure("Margin", 1)[0] == "Profit!B6/900"


def test_formulas_in_the_next_table_go_with_their_row(book):
    name = next(table.name for table in book.tables if table.sheet == "Marks")
    notes = book.export(name, drop(10), drop(20))
    assert book.exported("Marks", "$G$2") == ("MIN(E2:E29)", {0.42})
    assert "Emptied" not in notes


def test_a_label_of_every_month_is_no_lingering_value(book):
    decisions = [[drop(5)] if table.sheet == "Feb" else [] for table in book.tables]
    notes = ddc.export(book.tables, book.results, book.path, "leave", decisions=decisions)
    assert ddc.read_table(book.path, sheet="Feb").frame["Item"].tolist()[2:4] == ["Power", "Travel"]
    assert not any("may still be" in note for note in notes)


def test_only_a_value_outside_its_list_is_said_to_escape_the_validation(book):
    new = [(0, "Region", "South"), (1, "Region", "West"), (2, "Unit", "Pri105"), (3, "Unit", "Box")]
    notes = book.export("Jan", *(Decision(row, name, "value", text) for row, name, text in new))
    assert "Cells with data validation change: B3, C5. " in notes
