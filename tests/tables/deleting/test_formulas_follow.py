"""Formulas after a deletion: rewritten, linked past the gap, or a reason to only empty the row."""

import io
import re

import pytest

import ddc
from ddc.formats.addresses import Area
from ddc.formats.files import Source
from ddc.workbook import Edits, ReadOptions, read_source, write_table, write_tables
from tests.tables.deleting.ledgers import (
    AMOUNTS,
    ITEMS,
    ROWS,
    column,
    dropping,
    fill,
    hidden_rows,
    ledger,
    tables_of,
    values,
    without,
)
from tests.tables.workbooks import load, parts, replaced

SHEET = "xl/worksheets/sheet1.xml"


def test_the_orders_end_one_row_higher(shared, tmp_path):
    table = ddc.read_table(shared / "cases/books/orders.xlsx", sheet="Orders")
    copy = table.file_rows.tolist().index(190)
    drop = [ddc.Decision(copy, None, "drop")]
    ddc.export(table, ddc.detect(table), path := tmp_path / "out.xlsx", "leave", decisions=drop)
    book, results = load(content := path.read_bytes()), load(content, data_only=True)
    orders = book["Orders"]
    assert book.sheetnames == ["Orders", "Products", "Summary"]
    assert [orders[at].value for at in ("F191", "C203", "F203", "F204")] == [
        *("=C191*E191", "=SUM(C4:C199)", "=SUM(F4:F202)", None)
    ]
    assert values(content, "B1:B2", "Summary") == ["=Orders!F203", "=Orders!A202"]
    assert [str(rule.sqref) for rule in orders.conditional_formatting] == ["F4:F202"]
    assert set(re.findall(rb"\$[AF]\$(\d+)<", parts(content)["xl/charts/chart1.xml"])) == {b"202"}
    total = 331103.64 - table.frame.iloc[copy, 5]
    assert results["Summary"]["B1"].value == pytest.approx(total)


FOLLOWING = {
    "SUM(Data!B2:B11)": "SUM(Data!B2:B9)",
    "SUM(data!$B$5:$C$8)+Data!B4*'Data'!C$11": "SUM(data!$B$5:$C$6)+Data!B4*'Data'!C$9",
    "SUM(Data!B:B,Data!6:12,Data!B7:B1048576)": "SUM(Data!B:B,Data!5:10,Data!B6:B1048576)",
    'B7&"Data!B7"&[1]Data!B7&LOG10(Data!B7)': 'B7&"Data!B7"&[1]Data!B7&LOG10(Data!B6)',
    "SUMIF(Data!A2:A11,A20,Data!B2:B11)+SUM(C2:C9)": "SUMIF(Data!A2:A9,A20,Data!B2:B9)+SUM(C2:C9)",
    "INDEX(Data!B2:B11,3)+INDEX(Data!B:B,COUNTA(Data!B:B))": (
        "INDEX(Data!B2:B9,3)+INDEX(Data!B:B,COUNTA(Data!B:B))"
    ),
    "SUM(OFFSET(Data!B2,0,0,COUNT(Data!B2:B99)))": "SUM(OFFSET(Data!B2,0,0,COUNT(Data!B2:B97)))",
    'INDIRECT("Data!B4")+INDIRECT("C"&A20)+OFFSET(Data!B9,1,0)': (
        'INDIRECT("Data!B4")+INDIRECT("C"&A20)+OFFSET(Data!B7,1,0)'
    ),
    'VLOOKUP("Jack",Data!A2:C11,3,0)': 'VLOOKUP("Jack",Data!A2:C9,3,0)',
}


def test_references_on_other_sheets_follow():
    def more(book, data, other):
        other.write_column("A1", ["=" + formula for formula in FOLLOWING])

    content, notes = without(ledger(more), 5, 8)
    assert "Emptied" not in notes
    assert values(content, "A2:A10") == [*ITEMS[:3], *ITEMS[4:6], *ITEMS[7:], None]
    assert values(content, f"A1:A{len(FOLLOWING)}", "Other") == [
        "=" + f for f in FOLLOWING.values()
    ]


def test_shared_and_array_formulas_follow():
    def more(book, data, other):
        column(data, "=B{0}*$B$14")
        data.write("B14", 2)
        data.write_array_formula("B16:C16", "{=B11:C11*2}")
        data.write_array_formula("B17:B17", "{=SUM(B2:B11*C2:C11)}")

    source = replaced(
        ledger(more), SHEET, rb"<f>B(?!2\*)\d+\*\$B\$14</f>", b'<f t="shared" si="0"/>'
    )
    source = replaced(source, SHEET, rb"<f>B2\*", b'<f t="shared" ref="D2:D11" si="0">B2*')
    content, _ = without(source, 2, 6)
    assert values(content, "D2:D9") == [f"=B{row}*$B$12" for row in range(2, 10)]
    arrays = [(cell.ref, cell.text) for cell in values(content, "B14:B15")]
    assert arrays == [("B14:C14", "=B9:C9*2"), ("B15", "=SUM(B2:B9*C2:C9)")]


DOWN, UP = "=D{1}+B{0}", "=D{2}+B{0}"


@pytest.mark.parametrize(
    ("formula", "ends", "rows", "expected"),
    [
        (DOWN, {"first": "=B2"}, (3, 5, 6), ["=B2", "=D2+B3", "=D3+B4", "=D4+B5"]),
        (DOWN, {"first": "=Other!A1+B2"}, (2, 3), ["=Other!A1+B2", "=D2+B3"]),
        (DOWN, {"first": 500}, (2,), ["=500+B2", "=D2+B3"]),
        (DOWN, {"first": "=Other!A1"}, (2,), ["=(Other!A1)+B2", "=D2+B3"]),
        (UP, {"last": "=B11"}, (3, 6, 7, 8, 9, 10, 11), ["=D3+B2", "=D4+B3", "=B4"]),
        ("=B{0}/B{1}-1", {"first": "n/a"}, (2, 5), [None, "=B3/B2-1", "=B4/B3-1"]),
        ("=D{1}+1", {"first": 2011}, (3,), [2011, "=(D2+1)+1", "=D3+1"]),
    ],
    ids=["middle", "first", "typed start", "start elsewhere", "upwards", "growth", "years"],
)
def test_a_run_is_linked_past_the_gap(formula, ends, rows, expected):
    content, notes = without(ledger(lambda _, data, __: column(data, formula, **ends)), *rows)
    assert values(content, f"D2:D{len(expected) + 1}") == expected
    assert notes.startswith("Formulas that ")
    assert not hidden_rows(content)


def test_a_balance_that_is_no_run_is_linked_too():
    def more(book, data, other):
        typed = ["=B2", "=D2-B3", "=D3+B4", None, "=D4-B6", "=D6+B7", "=D7-B8"]
        data.write_column("D1", ["balance", *typed])

    content, _ = without(ledger(more), 3, 4, 7)
    assert values(content, "D2:D5") == ["=B2", None, "=D2-B4", "=D4-B5"]


def test_only_a_typed_total_is_called_out_of_date_and_protection_is_named():
    def notes_with(*total):
        def more(book, data, other):
            data.write("A12", "Total")
            data.write("B12", *total)
            data.protect()

        return without(ledger(more), 5)[1]

    assert "The totals row" in notes_with(sum(AMOUNTS))
    assert notes_with("=SUM(B2:B11)", None, sum(AMOUNTS)) == (
        "Rows of a protected sheet are dropped. The sheet stays protected."
    )


@pytest.mark.parametrize("formula", ["=D{}+1", "=1+D{}"])
def test_rows_that_are_numbered_are_numbered_again(formula):
    def more(book, data, other):
        data.write_column("D1", ["number", 1])
        for row in ROWS[1:]:
            data.write_formula(f"D{row}", formula.format(row - 1), None, row - 1)

    content, _ = without(ledger(more), 4)
    assert [cell.value for cell in load(content, data_only=True)["Data"]["D"][1:]] == [
        *range(1, 10)
    ]


def with_formula(formula):
    return lambda book, data, other: other.write("A1", formula)


def with_chart_of_the_row(book, data, other):
    chart = book.add_chart({"type": "bar"})
    chart.add_series({"values": "=Data!$B$5:$C$5"})
    other.insert_chart("A1", chart)


def with_second_month(book, data, other):
    other.write_column("A1", ["month", *range(1, 11)])
    other.write_column("B1", ["amount", *AMOUNTS[::-1]])
    book.add_worksheet("Year").write("A1", "=SUM(Data:Other!B6)")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (with_formula("=Data!B5"), "#REF! in Other!A1"),
        (with_formula("=SUM(Data!B5:C5)"), "#REF! in Other!A1"),
        (with_formula('=INDIRECT("Data!B6")'), "position in Other!A1"),
        (with_formula("=INDIRECT(B1)"), "position in Other!A1"),
        (with_formula("=OFFSET(Data!B2,4,0)"), "position in Other!A1"),
        (with_formula('=HLOOKUP("amount",Data!A1:C11,6,0)'), "position in Other!A1"),
        (with_formula("=SUMPRODUCT(Data!B2:B7,B2:B7)"), "side by side in Other!A1"),
        (lambda b, d, o: b.define_name("Rate", "=Data!$B$5"), 'the name "Rate"'),
        (lambda b, d, o: o.write_array_formula("A1:A5", "{=Data!B2:B6}"), "formula in Other!A1"),
        (lambda b, d, o: o.write("A7", "=Data!B2:B8*2"), "side by side in Other!A7"),
        (with_chart_of_the_row, "#REF! in a chart"),
        (with_second_month, "several sheets are read in Year!A1"),
    ],
)
def test_a_row_that_cannot_go_is_emptied_and_hidden_and_the_others_go(more, cause):
    def with_balance(book, data, other):
        column(data, DOWN, first="=B2")
        more(book, data, other)

    content, notes = without(ledger(with_balance), 5, 9)
    assert "Emptied and hidden, but not deleted: row" in notes
    assert cause in notes
    assert values(content, "A5:D6") == [None] * 4 + ["Easel", 53, 30.5, "=D4+B6"]
    reaches_all = "row 5 " not in notes
    assert reaches_all == (b"INDIRECT(B1)" in b"".join(parts(content).values()))
    assert hidden_rows(content) == ([5, 9] if reaches_all else [5])
    assert b"#REF!" not in b"".join(parts(content).values())
    assert b"Drill" not in b"".join(parts(content).values())


def test_a_row_stays_where_another_sheet_reads_the_table_row_by_row():
    def more(book, data, other):
        names = [{"header": name} for name in ("item", "pieces", "price")]
        data.add_table("A1:C11", {"name": "Stock", "columns": names})
        other.write_formula("A7", "=Stock[[#This Row],[pieces]]", None, AMOUNTS[5])

    content, notes = without(ledger(more), 5, 9)
    assert ("side by side in Other!A7" in notes, hidden_rows(content)) == (True, [5])
    assert values(content, "B7:B7") == [AMOUNTS[5]]


def test_sheets_that_lose_the_same_row_keep_their_common_reference():
    tables = tables_of(ledger(with_second_month))[:2]
    written = write_tables([(table, dropping(table, 4)) for table in tables], ".xlsx")
    assert values(written.content, "A1:A1", "Year") == ["=SUM(Data:Other!B5)"]


def test_an_array_formula_is_not_cut():
    def more(book, data, other):
        data.write("D1", "double")
        data.write_array_formula("D2:D11", "{=B2:B11*2}")

    content, notes = without(ledger(more), 2)
    assert "cut into the array formula in Data!D2" in notes
    assert (values(content, "A2:C2"), load(content)["Data"]["D2"].value.ref) == (
        [None] * 3,
        "D2:D11",
    )


def test_a_part_that_we_do_not_follow_keeps_the_rows_in_place():
    unknown = b'<extLst><ext uri="x"><marks xmlns="urn:x" at="B9"/></ext></extLst></worksheet>'
    content, notes = without(replaced(ledger(), SHEET, b"</worksheet>", unknown), 3)
    assert 'The references in the extension "marks" cannot be rewritten' in notes
    assert b'<row r="3" hidden="1">' in parts(content)[SHEET]


def side_by_side(book, data, other):
    fill(data, top=1, left=5, length=7)
    data.write("B14", "=SUM(B2:B11)+SUM(G3:G9)+B9+G8")
    data.conditional_format("A2:H11", {"type": "no_blanks"})


def test_a_table_beside_another_moves_only_its_own_cells():
    content, notes = without(ledger(side_by_side), 5)
    assert values(content, "A2:A11") == [*ITEMS[:3], *ITEMS[4:], None]
    assert values(content, "F3:F9") == ITEMS[:7]
    assert values(content, "B14:B14") == ["=SUM(B2:B10)+SUM(G3:G9)+B8+G8"]
    assert b'sqref="A2:C10 D2:H11"' in parts(content)[SHEET]
    assert "only the cells of A1:C11 moved up to close row 5" in notes


@pytest.mark.parametrize(
    "obstacle",
    [lambda s: s.write("B15", "=SUM(B8:G8)"), lambda s: s.set_row(7, None, None, {"hidden": 1})],
)
def test_or_is_only_emptied_where_that_would_tear_or_hide_something(obstacle):
    def more(book, data, other):
        side_by_side(book, data, other)
        obstacle(data)

    content, notes = without(ledger(more), 5)
    assert values(content, "A5:G5") == [None] * 5 + ["Chisel", 37]
    assert 5 not in hidden_rows(content)
    assert "Emptied, but not deleted: the table's cells in row 5" in notes


def test_a_side_note_that_was_read_as_a_column_stays_when_its_row_goes():
    def more(book, data, other):
        data.write_column("E1", ["lowest"])
        data.write_formula("E2", "=MIN(B2:B11)", None, min(AMOUNTS))

    assert "lowest" in ddc.read_table(io.BytesIO(ledger(more))).names
    content, _ = without(ledger(more), 2)
    assert values(content, "A2:A11") == [*ITEMS[1:], None]
    assert values(content, "E1:E2") == ["lowest", "=MIN(B2:B10)"]


def test_numbers_beside_a_table_stay_beside_their_names():
    def more(book, data, other):
        data.write_column("F1", ["stock", *(amount % 7 for amount in AMOUNTS)])

    options = ReadOptions(sheet="Data", area=Area.of("A1:C11"))
    table = read_source(Source("book.xlsx", ledger(more)), options)
    written = write_table(table, dropping(table, 5), ".xlsx")
    assert values(written.content, "A5:A6") + values(written.content, "F5:F6") == [
        None,
        "Easel",
        6,
        4,
    ]
    assert "The cells in F1:F11 may belong to the same rows" in written.notes[0]


def test_formulas_beside_the_table_go_with_the_row_that_they_read():
    content, _ = without(ledger(lambda _, data, __: column(data, "=B{0}*2", letter="G")), 5)
    assert values(content, "G2:G11") == [f"=B{row}*2" for row in range(2, 11)] + [None]


@pytest.mark.parametrize("lone", ["", "+Other!D2"])
def test_a_table_on_its_side_drops_a_column(lone):
    def more(book, data, other):
        other.write_row("A1", ["item", *ITEMS])
        other.write_row("A2", ["amount", *AMOUNTS])
        other.write_row("A3", ["balance", "=B2", *map("={}3+{}2".format, "BCDEFGHIJ", "CDEFGHIJK")])
        other.set_column("C:E", 30)
        data.write("F1", "=SUM(Other!B2:K2)" + lone)

    table = ddc.read_table(io.BytesIO(ledger(more)), sheet="Other", transpose=True)
    content = write_table(table, Edits(dropped_rows=frozenset([2])), ".xlsx").content
    widths = [(d.min, d.max, d.hidden) for d in load(content)["Other"].column_dimensions.values()]
    if lone:
        assert values(content, "D1:E3", "Other") == [None, "Drill", None, 41, None, "=C3+E2"]
        assert widths == [(3, 3, False), (4, 4, True), (5, 5, False)]
    else:
        assert values(content, "D1:D3", "Other") == ["Drill", 41, "=C3+D2"]
        assert (values(content, "F1:F1"), widths) == (["=SUM(Other!B2:J2)"], [(3, 4, False)])


@pytest.mark.parametrize("lone", ["", "+Data!B5"])
def test_the_export_is_read_again_as_one_table_with_nothing_to_undo(lone):
    def more(book, data, other):
        for row in ROWS:
            formula = f"=D{row - 1}+B{row}" if row > ROWS[0] else "=B2"
            data.write_formula(f"D{row}", formula, None, sum(AMOUNTS[: row - 1]))
        data.write("D1", "balance")
        other.write_formula("A1", "=SUM(Data!B2:B11)" + lone, None, sum(AMOUNTS) + 41 * bool(lone))

    for marks in (False, True):
        tables = tables_of(without(ledger(more), 5, marks=marks)[0])
        assert [table.sheet for table in tables] == ["Data", "Other"]
        assert tables[0].frame["balance"].dropna().iloc[-1] == sum(AMOUNTS) - 41
        assert ddc.detect(tables[0], method="refined").findings.empty
