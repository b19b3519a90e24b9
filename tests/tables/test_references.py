"""Shared formulas move rightly, and every formula that reads a changed cell is found."""

import html

import pytest
from openpyxl.workbook.defined_name import DefinedName

from tests.tables.workbooks import decided, load, parts, replaced, small

SHEET = "xl/worksheets/sheet1.xml"
# Each is written in E2, and then as it reads in F4.
COPIES = {
    "SUM(B2:INDEX(B:B,5))": "SUM(C4:INDEX(C:C,5))",
    "B2+Other!#REF!": "C4+Other!#REF!",
    "IFERROR(B2,#SPILL!)&#N/A&#DIV/0!&#REF!B2": "IFERROR(C4,#SPILL!)&#N/A&#DIV/0!&#REF!C4",
    "$B2+B$2+$B$2+SUM(2:3,$2:3,$A:B)": "$B4+C$2+$B$2+SUM(4:5,$2:5,$A:C)",
    'B2&"B2 ""B2"" <"&Z9': 'C4&"B2 ""B2"" <"&AA11',
    "'Q1 B2''s'!B2+SUM(Jan:Dec!B2,'Q1:Q4'!B2)": "'Q1 B2''s'!C4+SUM(Jan:Dec!C4,'Q1:Q4'!C4)",
    "[1]Data!B2+SUM(A1:Data!B2)": "[1]Data!C4+SUM(B3:Data!C4)",
    "LOG10(B2)*1E5*2.5E+3*B2_rate*my.B2*ZZZ1": "LOG10(C4)*1E5*2.5E+3*B2_rate*my.B2*ZZZ1",
    "T1x[[#This Row],[Q1]]+T1x[a'[B2]+b2": "T1x[[#This Row],[Q1]]+T1x[a'[B2]+C4",
    "SUM(B2:B3 B3:C3,{1,2})+XFD1048576": "SUM(C4:C5 C5:D5,{1,2})+A2",
}


def sharing(formula, owner=b"E2", user=b"F4"):
    text = html.escape(formula).encode()
    shared_formula = rb'\1<f t="shared" ref="E2:F4" si="0">%b</f>' % text
    source = replaced(small(), SHEET, rb'(<c r="%b"[^>]*>)' % owner, shared_formula)
    return replaced(source, SHEET, rb'(<c r="%b"[^>]*>)' % user, rb'\1<f t="shared" si="0"/>')


def test_overwriting_the_first_cell_of_a_shared_formula_leaves_the_others_right(tmp_path):
    source = sharing("+".join(COPIES))
    content, _ = decided(source, tmp_path, (0, "pieces", 60.0))
    assert load(content)["Data"]["F4"].value == "=" + "+".join(COPIES.values())


def test_the_text_of_a_shared_formula_may_come_after_a_cell_that_uses_it(tmp_path):
    content, _ = decided(sharing("C4*2", b"F4", b"E2"), tmp_path, (2, "balance", 1.0))
    assert b"<f>B2*2</f>" in parts(content)[SHEET]


READERS = [
    "SUM(First:Last!D9)",
    "SUM('First:Data'!$D:$D)",
    "SUM('My sums:First'!D8:D10)",
    "a_first*2",
    "Last!own",
    "same_row",
    "sum(data!d9)",
    "A1+1",
]
OTHERS = [
    "SUM('Last:My sums'!D9)",
    "SUM(First:Last!D10)",
    "own",
    "[1]Data!D9",
    '"Data!D9"',
    "circle",
]


def with_readers(formula):
    def change(book, sheet):
        book.create_sheet("First", 0)
        last, sums = book.create_sheet("Last"), book.create_sheet("My sums")
        names = {"a_first": "b_second+1", "b_second": "c_third", "c_third": "Data!$D$9"}
        names |= {"own": "Data!$B$2", "circle": "circle+1", "same_row": "Data!$D8"}
        for name, meaning in names.items():
            book.defined_names[name] = DefinedName(name, attr_text=meaning)
        last.defined_names["own"] = DefinedName("own", attr_text="Data!$D$9")
        sums["A1"] = "=Data!D9"
        sums["A2"] = f"={formula}"

    return small(change)


@pytest.mark.parametrize("formula", READERS + OTHERS)
def test_dependents_are_found_across_sheets_and_through_names(formula, tmp_path):
    # The stored results are false, so each one that depends on the change is removed.
    source = replaced(
        with_readers(formula), "xl/worksheets/sheet4.xml", rb"<v ?/>|<v></v>", b"<v>-1</v>"
    )
    content, _ = decided(source, tmp_path, (7, "mass", 2582.2), sheet="Data")
    results = [cell.value for cell in load(content, data_only=True)["My sums"]["A"]]
    assert results == [None, None if formula in READERS else -1]
