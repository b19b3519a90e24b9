"""Workbooks of several tables, made from lists of rows."""

import io

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_cell_to_rowcol

import ddc


def book_of(sheets, fill=None):
    """A workbook with some rows at each address of each sheet. A formula is (text, result)."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, blocks in sheets.items():
            sheet = book.add_worksheet(name)
            for corner, rows in blocks.items():
                top, left = xl_cell_to_rowcol(corner)
                for i, row in enumerate(rows, start=top):
                    for j, cell in enumerate(row, start=left):
                        if isinstance(cell, tuple):
                            sheet.write_formula(i, j, cell[0], None, cell[1])
                        elif cell is not None:
                            sheet.write(i, j, cell)
        if fill:
            fill(book)
    return out.getvalue()


def tables_of(sheets, fill=None):
    return ddc.read_tables(io.BytesIO(book_of(sheets, fill)))


def records(names, height, seed=0):
    """A header, and rows with a label and then numbers."""
    numbers = np.random.default_rng(seed).normal(50, 9, (height, len(names) - 1)).round(1)
    rows = [[f"{names[0]} {i + 1}", *row] for i, row in enumerate(numbers.tolist())]
    return [list(names), *rows]
