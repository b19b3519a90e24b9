"""An export stores the right result of each formula that depends on a change, or none."""

import datetime
import io
import re

import openpyxl
import pytest
import xlsxwriter

from ddc.formats import limits
from ddc.formats.formulas.formula import NewFormula
from ddc.workbook import Cell, Edit, Edits, Mark, ReadOptions, read_source, write_table
from tests.samples import read
from tests.tables.workbooks import load, parts, replaced

UNKNOWN = None
DAY = datetime.datetime(2024, 3, 1)


def workbook(formulas, more=None, **options):
    """Data!B2:B7 holds 10 to 60, and C2:C7 twice that. The `formulas` go down column A of Sums."""
    with xlsxwriter.Workbook(out := io.BytesIO(), options) as book:
        data, sums = book.add_worksheet("Data"), book.add_worksheet("Sums")
        data.write_row("A1", ["name", "amount", "double", "day"])
        as_date = book.add_format({"num_format": "yyyy-mm-dd"})
        for row, name in enumerate(["Ann", "Bob", "Cy", "Di", "Ed", "Flo"], start=1):
            data.write_row(row, 0, [name, 10 * row])
            data.write_formula(row, 2, f"=B{row + 1}*2", None, 20 * row)
            data.write_datetime(row, 3, DAY + datetime.timedelta(row), as_date)
        for row, (formula, stored, *_) in enumerate(formulas):
            sums.write_formula(row, 0, formula, None, stored)
        if more:
            more(book, data, sums)
    return out.getvalue()


def written(content, values=None, dropped=(), suffix=".xlsx"):
    """The export with these values, by address. Bob's amount becomes 5 if nothing else changes."""
    table = read(content, sheet="Data", header=1)
    values = values or ({} if dropped else {"B3": 5.0})
    cells = [Edit(table.cell_at(at), Mark.DECIDED, "", True, new) for at, new in values.items()]
    return write_table(table, Edits(cells, frozenset(dropped)), suffix)


def stored(export, sheet="Sums", column="A"):
    return [cell.value for cell in load(export.content, data_only=True)[sheet][column]]


def check(formulas, more=None, values=None, dropped=(), **options):
    """Each of the `formulas` has its text, its stored result, and the one that it should get."""
    export = written(workbook(formulas, more, **options), values, dropped)
    found = dict(zip((text for text, *_ in formulas), stored(export), strict=False))
    assert found == {text: new for text, _, new in formulas}
    return export


def test_results_of_every_kind_follow_on_every_sheet():
    def names(book, data, _):
        book.define_name("Amounts", "=Data!$B$2:$B$7")
        book.define_name("Twice", "=2*SUM(Amounts)")
        book.define_name("Growing", "=OFFSET(Data!$B$2,0,0,COUNT(Data!$A:$B))")
        columns = [{"header": name} for name in ("name", "amount")]
        data.add_table("A1:B7", {"name": "People", "columns": columns})

    formulas = [
        ("=SUM(Data!C2:C7)", 420, 390),
        ("=A1/10+0.1", 42.1, 39.1),
        ('=Data!A3&" <&> "&Data!B3&" "', "Bob <&> 20 ", "Bob <&> 5 "),
        ("=Data!B3>10", True, False),
        ("=15/(Data!B3-5)", 1, "#DIV/0!"),
        ("=MATCH(5,Data!B2:B7,0)", "#N/A", 2),
        ('=IFERROR(A5,"none")', 1, "none"),
        ("=Twice+1", 421, 391),
        ("=SUM(Growing)", 210, 195),
        ("=SUM(People[amount])", 210, 195),
        ("=SUM(Data:Data!B3)", 20, 5),
        ("=SUM(Data!B2:INDEX(Data!B7:B7,1))", 210, 195),
        ('=SUMIF(Data!A2:A7,"Bob",Data!B2)', 20, 5),
        ("=SUBTOTAL(9,Data!B4:B5)", 70, 70),
        ("=SUBTOTAL(9,A14,Data!B2:B3)", 30, 15),
        ("=Data!B2+1", 999, 999),
    ]
    export = check(formulas, names)
    assert stored(export, "Data", "C")[1:4] == [20, 10, 60]
    assert export.notes == ['Results that turn into an error: A5 on "Sums".']


def test_indirect_follows_a_cell_that_it_does_not_name():
    check([('=INDIRECT("Data!C"&3)', 40, 10), ('=INDIRECT("Data!C"&4)', 60, 60)])


def test_a_result_that_cannot_be_trusted_is_removed_with_all_that_depend_on_it():
    def hide(book, _, sums):
        part = book.add_worksheet("Part")
        part.write_formula("A1", "=Data!B3", None, 20)
        part.write("A2", 7)
        part.set_row(1, options={"hidden": True})

    formulas = [
        ("=Data!B3+1", 0, UNKNOWN),  # out of date already
        ("=A1*0+Data!B3", 20, UNKNOWN),
        ("=Data!B2*3", 0, 0),  # the same, but no change reaches it
        ("=A3*Data!B3", 0, UNKNOWN),
        ("=IFERROR(IF(Data!B3<10,MyMacro(),0),1)", 0, UNKNOWN),
        ("=INT(RAND())+Data!B3", 20, UNKNOWN),
        ("=A8+Data!B3*0", 0, UNKNOWN),
        ("=A7", 0, UNKNOWN),
        ('=20/Data!B3/3*3&"/"&Data!B3/6*3/10*5/5+1/Data!B3*0&"/"&(Data!B3+1)/21', "1/1/1", UNKNOWN),
        ("=SUBTOTAL(104,Part!A1:A2)", 20, UNKNOWN),
        ("=Data!B3+NoSuchName", 20, UNKNOWN),
        ("=Data!B3+*", 20, UNKNOWN),
        ("=TODAY()", 45000, 45000),
        ("=MyMacro()", 3, 3),
        ("=A13+A14+Data!B3", 45023, 45008),
    ]
    export = check(formulas, hide)
    assert export.notes[0].startswith(
        'No result is stored for the formulas in A1:A2, A4:A12 on "Sums"'
    )
    assert load(export.content)["Sums"]["A2"].value == "=A1*0+Data!B3"


def test_the_noise_of_floating_point_is_overlooked_as_in_a_spreadsheet():
    formulas = [
        ('=IF(Data!B2+0.2=Data!B3,"agrees (=)","differs")', "differs", "agrees (=)"),
        ("=Data!B2+0.2>Data!B3", False, False),
        ("=Data!B2+0.2-Data!B3", -9.8, 0),
        ("=INT(Data!B4*100)", 3000, 29),
        ("=FLOOR(Data!B3,0.1)", 20, UNKNOWN),
    ]
    check(formulas, values={"B2": 0.1, "B3": 0.3, "B4": 0.29})


def test_an_emptied_cell_is_trusted_only_to_functions_that_are_known_to_handle_it():
    formulas = [
        ("=AVERAGE(Data!B2:B4)", 20, 20),
        ("=SUMPRODUCT(Data!B2:B3,Data!C2:C3)", 1000, 200),
        ("=TREND(Data!B2:B4,Data!C2:C4,100)", 50, UNKNOWN),
        ("=MATCH(Data!B3,Data!C2:C7,0)", 1, UNKNOWN),
    ]
    check(formulas, values={"B3": None})


def test_the_nearest_value_is_looked_up_only_in_a_list_that_stays_sorted():
    formulas = [
        ("=VLOOKUP(25,Data!B2:C7,2)", 40, UNKNOWN),
        ("=MATCH(45,Data!C:C)", 3, UNKNOWN),
        ("=VLOOKUP(25,Data!B3:C7,2,TRUE)", 40, 10),
        ("=VLOOKUP(30,Data!B2:C7,2,FALSE)+Data!B3", 80, 65),
        ("=HLOOKUP(20,Data!B3:C3,1)", 20, 10),
    ]
    check(formulas)


def test_a_copy_of_a_failed_formula_is_not_trusted_for_being_right_by_chance():
    check([("=Data!B2*Data!$B$3", 200, UNKNOWN), ("=Data!B3*Data!$B$3", 1, UNKNOWN)])


def test_no_other_file_is_read(tmp_path):
    other = openpyxl.Workbook()
    other.active["A1"] = 777
    other.save(tmp_path / "other.xlsx")
    (tmp_path / "page.txt").write_text("777")
    place = f"'{tmp_path}/[other.xlsx]Sheet'!A1"
    formulas = [
        (f"={place}+Data!B3", 797, UNKNOWN),
        ("=[1]Sheet!A1+Data!B3", 797, UNKNOWN),
        (f'=INDIRECT("{place}")+Data!B3', 797, UNKNOWN),
        (f'=_xlfn.WEBSERVICE("{(tmp_path / "page.txt").as_uri()}")+Data!B3', 797, UNKNOWN),
    ]
    check(formulas)
    # Alone, so that no other formula's failure explains it.
    check(formulas[2:3])


def test_a_workbook_without_results_gets_none_and_no_note():
    book = load(workbook([("=SUM(Data!C2:C7)", 420)]))
    book.save(out := io.BytesIO())
    export = written(out.getvalue())
    assert (stored(export), export.notes) == ([None], [])


def test_with_precision_as_displayed_no_result_is_trusted():
    content = workbook([("=Data!B3/4", 5)])
    content = replaced(content, "xl/workbook.xml", b"<calcPr", b'<calcPr fullPrecision="0"')
    assert stored(written(content)) == [UNKNOWN]


def test_an_array_formula_gets_all_its_cells_unless_it_changes_its_size():
    def arrays(_, __, sums):
        sums.write_array_formula("B1:B3", "{=Data!B2:B4*3}", None, 30)
        sums.write_column("B2", [60, 90])
        sums.write_array_formula("C1", "{=SUM(Data!B2:B3*Data!C2:C3)}", None, 1000)
        sums.write_dynamic_array_formula("D1:D2", "=FILTER(Data!B2:B7,Data!B2:B7<25)", None, 10)
        sums.write("D2", 20)

    content = workbook([("=SUM(B2:B3)", 150), ("=D2+0", 20)], arrays)
    export = written(content)
    found = [stored(export, column=column) for column in "ABCD"]
    assert found == [[105, 5, None], [30, 15, 90], [250, None, None], [10, 5, None]]
    for values in ({"B4": 1.0}, {"B3": 99.0}):
        export = written(content, values)
        assert (stored(export, column="D"), stored(export)[1]) == ([None] * 3, None)


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_are_counted_in_the_workbook_s_own_system(from_1904):
    zero = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)

    def due(book, data, _):
        data.write("E1", "due")
        as_date = book.add_format({"num_format": "yyyy-mm-dd"})
        for row in range(1, 7):
            serial = (DAY - zero).days + row + 30
            data.write_formula(row, 4, f"=D{row + 1}+30", as_date, serial)

    values = {"D3": "2023-12-25"}
    formulas = [("=YEAR(Data!D3)", 2024, 2023), ("=Data!D3-DATE(2023,12,1)", 93, 24)]
    check(formulas, due, values, date_1904=from_1904)
    text = written(workbook([], due, date_1904=from_1904), values, suffix=".csv").content
    assert "Bob,20,40,2023-12-25,2024-01-24" in text.decode()


def test_a_new_formula_gets_its_result():
    content = replaced(
        workbook([("=SUM(Data!C2:C7)", 1380)]),
        "xl/worksheets/sheet1.xml",
        rb"<f>B3\*2</f><v>40</v>",
        b"<v>1000</v>",
    )
    values = {"C3": NewFormula("=B3*2")}
    export = written(content, values)
    assert (stored(export), stored(export, "Data", "C")[2]) == ([420], 40)
    assert "Bob,20,40," in written(content, values, suffix=".csv").content.decode()
    circular = written(content, {"C3": NewFormula("=Sums!A1")})
    assert (stored(circular), stored(circular, "Data", "C")[2]) == ([UNKNOWN], UNKNOWN)


def test_a_dropped_row_reaches_ranges_and_formulas_that_ask_for_a_row():
    formulas = [
        ("=SUM(Data!C2:C7)", 420, 380),
        ("=ROWS(Data!Z2:Z7)", 6, 5),
        ("=ROW(Data!B7)", 7, 6),
        ("=Data!B7", 60, 60),
    ]
    check(formulas, dropped=[1])


def test_a_text_file_follows_the_changes_of_other_sheets_and_names_what_it_leaves_empty():
    def rates(book, data, _):
        sheet = book.add_worksheet("Rates")
        for row, cells in enumerate([("kind", "rate"), ("low", 2), ("mid", 3), ("high", 4)]):
            sheet.write_row(row, 0, cells)
        data.write_formula("C1", '="times "&Rates!B2', None, "times 2")
        data.write_formula("C2", "=B2*Rates!B2", None, 20)
        data.write_formula("C3", "=MyMacro(Rates!B2)", None, 40)

    table = read(workbook([], rates), sheet="Data", header=1)
    other = read_source(table.source, ReadOptions(sheet="Rates"))
    others = [(other, Edits([Edit(Cell(0, 1), Mark.DECIDED, "", True, 7.0)]))]
    export = write_table(table, Edits(others=others), ".csv")
    assert read(export.content).frame["times 7"].fillna(-1).tolist() == [70, -1, 60, 80, 100, 120]
    assert export.notes[-1].startswith("Left empty: the formulas in C3. ")


def test_a_chart_s_points_follow():
    def charted(book, _, sums):
        chart = book.add_chart({"type": "line"})
        series = {"categories": "=Data!$A$2:$A$7", "values": "=Data!$C$2:$C$7"}
        chart.add_series(series | {"values_data": [20, 40, 60, 80, 100, 120]})
        chart.add_series({"values": "=(Data!$B$2:$B$3,Data!$B$6)", "values_data": [10, 20, 50]})
        sums.insert_chart("C1", chart)

    export = written(workbook([], charted), {"B6": 5.0, "A5": "Dee"}, dropped=[2])
    chart = parts(export.content)["xl/charts/chart1.xml"].decode()
    points = re.findall(r'<c:pt idx="(\d)"><c:v>(\w+)', chart)
    assert " ".join(value for _, value in points) == "Ann Bob Dee Ed Flo 20 40 80 10 120"
    assert "".join(index for index, _ in points) == "0123401234"


@pytest.mark.parametrize(
    "limit",
    [
        {"MOST_RECALCULATED_FORMULAS": 3},
        {"MOST_RECALCULATED_CELLS": 3},
        {"MOST_RECALCULATION_SECONDS": 0},
    ],
)
def test_past_a_limit_no_result_is_stored(limit, monkeypatch):
    for name, value in limit.items():
        monkeypatch.setattr(limits, name, value)
    export = check([("=SUM(Data!C2:C7)", 420, UNKNOWN), ("=Data!B2", 10, 10)])
    assert 'C3 on "Data" and A1 on "Sums"' in export.notes[0]
    assert "past the limit" in export.notes[0]
