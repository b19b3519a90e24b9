"""LibreOffice opens our ods exports, and finds in them what it finds in the xlsx ones."""

import datetime
import re
from io import BytesIO

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import PatternFill
from openpyxl.workbook.defined_name import DefinedName

import ddc
from ddc.workbook import write_table, write_tables
from tests.checks.test_lookups import broken, saved, validate, with_validations
from tests.tables.test_ods import edits_of, read
from tests.tables.workbooks import load, parts, replaced

ROWS = 30
LAST = ROWS + 1
SEEDS = range(3)
YELLOW = PatternFill("solid", fgColor="FFFF00")


def add_sales(book, seed):
    """A sheet with formulas, a name, rules, a note and a chart."""
    rng = np.random.default_rng(seed)
    sheet = book.create_sheet(name := f"Shop's {seed}")
    book.active = sheet
    sheet.append(["item", "day", "count", "price", "amount", "balance", "due"])
    for k in range(2, LAST + 1):
        day = datetime.date(2024, 1, 1) + datetime.timedelta(k)
        numbers = int(rng.integers(1, 90)), round(rng.uniform(1, 9), 2)
        balance = f"=F{k - 1}+E{k}" if k > 2 else "=E2"
        sheet.append([f"item {k}", day, *numbers, f"=C{k}*D{k}", balance, f"=B{k}+30"])
        sheet[f"D{k}"].fill = YELLOW
        sheet[f"D{k}"].number_format, sheet[f"G{k}"].number_format = "0.00", "yyyy-mm-dd"
    sheet.append(["Total", None, f"=SUM(C2:C{LAST})", None, f"=SUM(amounts{seed})"])
    quoted = "'{}'".format(name.replace("'", "''"))
    amounts = DefinedName(f"amounts{seed}", attr_text=f"{quoted}!$E$2:$E${LAST}")
    book.defined_names[amounts.name] = amounts
    book["Summary"].append([name, f"={quoted}!E{LAST + 1}", f'="of "&{quoted}!C{LAST + 1}'])
    validate(book, f"C2:C{LAST}", type="whole", formula1="D2", formula2=f"$C${LAST + 1}")
    rule = FormulaRule([f"$E2>$E${LAST + 1}/20"], fill=PatternFill(bgColor="FF0000"))
    sheet.conditional_formatting.add(f"E2:E{LAST}", rule)
    sheet[f"A{LAST}"].comment = Comment("Checked", "Ann")
    chart = LineChart()
    chart.add_data(Reference(sheet, min_col=5, min_row=2, max_row=LAST))
    sheet.add_chart(chart, "J2")


@pytest.fixture(scope="module")
def sales(convert):
    """One workbook, as LibreOffice saves it in each format."""
    book = openpyxl.Workbook()
    book.active.title = "Summary"
    for seed in SEEDS:
        add_sales(book, seed)
    return {suffix: convert(saved(book), suffix) for suffix in ("ods", "xlsx")}


def random_edits(seed):
    rng = np.random.default_rng(seed)
    rows = rng.permutation(np.arange(1, ROWS - 1)).tolist()
    new = {(rows[0], 2): 7.0, (rows[1], 3): 123.45, (rows[2], 3): None, (rows[3], 1): "2025-05-05"}
    # The first row has the chart, and is the one that the rules are written for.
    return edits_of(new | {(ROWS - 1, 0): "last"}, [*rows[4:7], *([0] if seed else [])])


def exported(content, suffix, marks):
    tables = [read(content, sheet=f"Shop's {seed}") for seed in SEEDS]
    edits = map(random_edits, SEEDS)
    return write_tables(list(zip(tables, edits, strict=True)), suffix, marks)


def without_results(content):
    """The file with no stored result, so that LibreOffice must calculate each."""

    def bare(cell):
        return re.sub(rb' (office|calcext):[\w-]+="[^"]*"', b"", cell[1]) + b"/>"

    pattern = rb"(<table:table-cell [^>]*table:formula=[^>]*)(?<!/)>.*?</table:table-cell>"
    return replaced(content, "content.xml", pattern, bare)


def values(content):
    tables = ddc.read_tables(BytesIO(content))
    return {table.name: table.frame.round(8).astype(str).to_numpy().tolist() for table in tables}


def structure(content):
    """All but the values of an xlsx file."""
    found = {}
    for sheet in (book := load(content)):
        cells = [cell for line in sheet.iter_rows() for cell in line]
        found[sheet.title] = [
            {cell.coordinate: cell.value for cell in cells if cell.data_type == "f"},
            {cell.coordinate: cell.comment.text for cell in cells if cell.comment},
            {c.coordinate: (c.fill.fgColor.rgb, c.number_format) for c in cells if c.value},
            [(str(v.sqref), v.formula1, v.formula2) for v in sheet.data_validations.dataValidation],
            [(str(one.sqref), one.rules[0].formula) for one in sheet.conditional_formatting],
            [series.val.numRef.f for chart in sheet._charts for series in chart.series],
        ]
        if sheet.title == "DDC changes":
            found[sheet.title] = list(sheet.values)
    return found, {name: defined.attr_text for name, defined in book.defined_names.items()}


def test_an_ods_export_is_what_the_xlsx_export_is(sales, convert):
    ours = exported(sales["ods"], ".ods", marks=True)
    twin = exported(sales["xlsx"], ".xlsx", marks=True)
    assert "not deleted" not in " ".join(ours.notes)
    assert ours.notes == twin.notes
    recalculated = convert(without_results(ours.content), "xlsx")
    assert values(ours.content) == values(recalculated) == values(twin.content)
    assert structure(recalculated) == structure(convert(twin.content, "xlsx"))


def test_marks_come_off_after_libreoffice_has_saved_them(sales, convert):
    resaved = convert(exported(sales["ods"], ".ods", marks=True).content, "ods")
    clean = write_table(read(resaved, sheet="Shop's 0"), edits_of({}), ".ods").content
    assert not any(b"DDC" in parts(clean)[name] for name in ("content.xml", "styles.xml"))
    book = load(convert(clean, "xlsx"))
    assert book.sheetnames == ["Summary", *(f"Shop's {seed}" for seed in SEEDS)]
    sheet = book["Shop's 0"]
    assert {cell.fill.fgColor.rgb for cell in sheet["D"][1 : ROWS - 2]} == {"FFFFFF00"}
    assert [cell.comment.text for cell in sheet["A"] if cell.comment] == ["Checked"]


def test_the_orders_come_out_as_they_do_from_xlsx(shared, convert, tmp_path):
    original = (shared / "cases/books/orders.xlsx").read_bytes()
    findings, files = [], []
    for content, suffix in [(original, ".xlsx"), (convert(original, "ods"), ".ods")]:
        table = read(content, sheet="Orders")
        result = ddc.detect(table, method="refined")
        findings.append(result.findings[["row", "column", "cause"]].astype(str).to_numpy().tolist())
        decisions = [ddc.Decision(187, None, "drop"), ddc.Decision(139, "price", "value", 50.25)]
        path = tmp_path / f"out{suffix}"
        ddc.export(table, result, path, clean="leave", decisions=decisions)
        files.append(path.read_bytes())
    assert findings[0] == findings[1]
    recalculated = convert(without_results(files[1]), "xlsx")
    assert values(files[1]) == values(files[0]) == values(recalculated)
    assert b"Orders!$F$4:$F$202" in parts(recalculated)["xl/charts/chart1.xml"]
    assert b'sqref="F4:F202"' in parts(recalculated)["xl/worksheets/sheet1.xml"]
    old_amount = b"%g" % table.frame["amount"][139]
    assert not any(old_amount in part for part in parts(files[1]).values())
    assert not any(name.startswith(("Thumbnails", "ObjectRepl")) for name in parts(files[1]))


def test_an_xls_file_comes_back_with_the_values_of_all_its_tables(convert):
    book = openpyxl.Workbook()
    book.active.title = "Summary"
    for seed in SEEDS:
        add_sales(book, seed)
    book.create_sheet("Rates").append(["tax", 0.2])
    book["Rates"].sheet_state = "hidden"
    content = convert(saved(book), "xls")
    assert read(content).origin.keeps_only_values
    new = load(exported(content, ".xlsx", marks=False).content)
    assert [sheet.sheet_state for sheet in new] == [*["visible"] * 4, "hidden"]
    assert list(new["Rates"].values) == [("tax", 0.2)]
    for seed in SEEDS:
        edits = random_edits(seed)
        counts = [cell.value for cell in book[f"Shop's {seed}"]["C"][1:LAST]]
        counts[edits.cells[0].cell.row] = 7
        kept = np.delete(counts, list(edits.dropped_rows)).tolist()
        assert [cell.value for cell in new[f"Shop's {seed}"]["C"][1:]] == [*kept, sum(kept)]


def test_the_validations_of_an_ods_file(convert):
    book, expected = with_validations()
    assert broken(convert(saved(book), "ods")) == set(expected)
