"""Workbooks for the tests, and ways to look inside them."""

import io
import re
import zipfile

import openpyxl
import xlsxwriter

from ddc import Decision
from tests.samples import exported, parcels, read

# The table's names are in B3:H3, so row 7's wrong mass is E11 and row 20's missing width is D24.
TOP, LEFT = 2, 1


def report(frame=None):
    """Two sheets with a title, formats, a filter, a note, a chart, formulas and a totals row."""
    frame = parcels() if frame is None else frame
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        summary = book.add_worksheet("Summary")
        sheet = book.add_worksheet("Depot data")
        bold = book.add_format({"bold": True})
        decimal = book.add_format({"num_format": "#,##0.0"})
        sheet.merge_range("B1:E1", "Parcels weighed in 2024", bold)
        sheet.set_column("B:B", 22)
        sheet.write_row(TOP, LEFT, [*frame, "double"], bold)
        for i, (name, *values) in enumerate(frame.itertuples(index=False), start=TOP + 1):
            sheet.write_string(i, LEFT, name)
            for j, value in enumerate(values, start=LEFT + 1):
                if value == value:
                    sheet.write_number(i, j, value, decimal)
            sheet.write_formula(i, LEFT + 6, f"=2*E{i + 1}", decimal, 2 * values[2])
        last = TOP + 1 + len(frame)
        sheet.write(last, LEFT, "Total", bold)
        sheet.write_formula(last, LEFT + 3, f"=SUM(E4:E{last})", bold, frame["mass"].sum())
        sheet.autofilter(TOP, LEFT, last - 1, LEFT + 6)
        sheet.write_comment("E11", "Scale was wet")
        sheet.write_comment("B4", "First of the day")
        summary.write("A1", "Heaviest")
        summary.write_formula("B1", f"=MAX('Depot data'!E4:E{last})", None, frame["mass"].max())
        summary.write_formula("B2", '="E11"&A1', None, "E11Heaviest")
        chart = book.add_chart({"type": "column"})
        chart.add_series({"values": f"='Depot data'!$E$4:$E${last}"})
        summary.insert_chart("A4", chart)
    return out.getvalue()


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def rewritten(content, change, part="xl/worksheets/sheet2.xml"):
    members = parts(content)
    changed = change(members[part])
    assert changed != members[part]
    return zipped(members | {part: changed})


def load(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def looks(sheet):
    """Each cell's value and style."""
    return {
        cell.coordinate: (cell.value, cell.number_format, repr(cell.font), cell.fill.fgColor.rgb)
        for row in sheet
        for cell in row
    }


def small(change=None, rows=24):
    """One sheet, with the names in A1:F1 and so the wrong mass in D9 and the missing width in C22.

    `change` is given the workbook and the sheet, as openpyxl has them.
    """
    book = openpyxl.Workbook()
    frame = parcels(rows)
    book.active.title = "Data"
    for row in [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]:
        book.active.append(row)
    if change:
        change(book, book.active)
    book.save(out := io.BytesIO())
    return out.getvalue()


def replaced(content, part, old, new):
    """The workbook with a pattern replaced in one part."""
    return rewritten(content, lambda xml: re.sub(old, new, xml, flags=re.S), part)


def decided(content, folder, *decisions, suffix=".xlsx", clean="leave", marks=True, **reading):
    """The export with these decisions, and its notes as one text.

    Each is a row and a column with the new value or None, or a row alone to drop it.
    """
    made = [
        Decision(row, None, "drop")
        if not cell
        else Decision(row, cell[0], "blank" if cell[1] is None else "value", cell[1])
        for row, *cell in decisions
    ]
    path, notes = exported(
        read(content, **reading), folder, suffix, clean=clean, decisions=made, marks=marks
    )
    return path.read_bytes(), " ".join(notes)


def linked(xml):
    """Let the report's formulas read another file, so that their cells can be findings."""
    return xml.replace(b"2*E", b"2*[1]Scale!E")
