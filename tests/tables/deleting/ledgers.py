"""A small workbook to delete rows from."""

import io

import xlsxwriter

import ddc
from ddc.workbook import Edits, write_tables
from tests.tables.workbooks import load

# The names are in A1:C1, and the entries in rows 2 to 11.
ITEMS = ["Anvil", "Bolt", "Chisel", "Drill", "Easel", "File", "Gauge", "Hinge", "Jack", "Knife"]
AMOUNTS = [11, 23, 37, 41, 53, 67, 71, 83, 97, 109]
ROWS = range(2, 12)


def ledger(more=None):
    """The sheets Data and Other. `more` is given the workbook and both, as XlsxWriter has them."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        data, other = book.add_worksheet("Data"), book.add_worksheet("Other")
        fill(data)
        if more:
            more(book, data, other)
    return out.getvalue()


def fill(sheet, top=0, left=0, length=None):
    sheet.write_row(top, left, ["item", "amount", "weight"])
    for i, (item, amount) in enumerate(zip(ITEMS[:length], AMOUNTS, strict=False), start=top + 1):
        sheet.write_row(i, left, [item, amount, amount * 7 % 31 + 0.5])


def column(sheet, formula, first=None, last=None, letter="D"):
    """Fill a column. In the formula, {0} is the row's number, {1} the one above, {2} below."""
    sheet.write(f"{letter}1", f"column {letter}")
    for row in ROWS:
        own = {ROWS[0]: first, ROWS[-1]: last}.get(row)
        text = formula.format(row, row - 1, row + 1) if own is None else own
        sheet.write(f"{letter}{row}", text)


def tables_of(content):
    return ddc.read_tables(io.BytesIO(content))


def dropping(table, *rows):
    """The edits that drop these rows of the sheet, counted from 1."""
    return Edits(dropped_rows=frozenset(table.file_rows.tolist().index(row - 1) for row in rows))


def without(content, *rows, marks=False):
    """The workbook without these rows of its first table, and the notes as one text."""
    table = tables_of(content)[0]
    written = write_tables([(table, dropping(table, *rows))], ".xlsx", marks)
    return written.content, " ".join(written.notes)


def values(content, area, sheet="Data"):
    """The values and formulas of an area, row after row."""
    return [cell.value for row in load(content)[sheet][area] for cell in row]


def hidden_rows(content, sheet="Data"):
    return [k for k, row in load(content)[sheet].row_dimensions.items() if row.hidden]
