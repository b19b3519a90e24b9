"""Only values come back from xls and xlsb files, and none of them is a stale result."""

import struct

import pytest

from tests.samples import read
from tests.tables.other_workbooks import record, xlsb
from tests.tables.test_recalculating import stored, workbook, written
from tests.tables.workbooks import load

RELATIVE = 0xC000


def with_a_row_of_formulas():
    """Row 8 has SUM(B2:B7), a shared B8*2 in two cells, and a function that we do not know."""

    def formula(column, result, tokens, after=b""):
        sized = [struct.pack("<I", len(part)) + part for part in (tokens, after)]
        return record(9, struct.pack("<IIdH", column, 0, result, 0) + b"".join(sized))

    amounts = struct.pack("<BIIHH", 0x25, 1, 6, RELATIVE | 1, RELATIVE | 1)
    twice_the_left = struct.pack("<BIHBHB", 0x4C, 0, 0xFFFF, 0x1E, 2, 0x05)
    in_group = struct.pack("<BI", 0x01, 7), struct.pack("<I", 2)
    shared = struct.pack("<5I", 7, 7, 2, 3, len(twice_the_left)) + twice_the_left + bytes(4)
    more = [
        record(0, struct.pack("<IIH7x", 7, 0, 300)),
        formula(1, 210, amounts + b"\x19\x10\0\0"),
        formula(2, 420, *in_group),
        record(427, shared),
        formula(3, 840, *in_group),
        formula(4, 5, amounts + struct.pack("<BBH", 0x42, 1, 472)),
    ]
    rows = [[f"item {k}", 10 * k, k, k + 1, k + 2] for k in range(1, 7)]
    return xlsb([["name", "amount", "a", "b", "c"], *rows], more=b"".join(more))


def test_an_xlsb_file_gets_new_results_or_none():
    export = written(with_a_row_of_formulas(), suffix=".csv")
    assert export.content.decode().splitlines()[-1] == ",195,390,780,"
    assert export.notes[-1].startswith("Left empty: the formulas in E8.")
    export = written(with_a_row_of_formulas())
    assert [cell.value for cell in load(export.content)["Data"][8]][1:] == [195, 390, 780, None]


def test_libreoffice_reads_the_same_formulas_from_it(convert):
    sheet = load(convert(with_a_row_of_formulas(), "xlsx"))["Data"]
    assert [cell.value for cell in sheet[8]][1:4] == ["=SUM(B2:B7)", "=B8*2", "=C8*2"]


@pytest.mark.parametrize("dropped", [(), (0,)])
def test_an_xls_file_gets_new_results_on_every_sheet(convert, dropped):
    def more(book, _, sums):
        book.define_name("Amounts", "=Data!$B$2:$B$7")
        sums.write_array_formula("B1:B2", "{=Data!B3:B4*3}", None, 60)
        sums.write("B2", 90)

    formulas = [
        ("=SUM(Data!C:C)", 420),
        ("=-(MIN(Amounts)+1.5)*10%", -1.15),
        ('=IF(Data!$B$3<>20,LEN("é ""ž"""),CHOOSE(1,7,2))', 7),
        ("=SUM({1,2})+Data!B3", 23),
        ("=SUM({1,2})", 3),
    ]
    content = convert(workbook(formulas, more), "xls")
    export = written(content, {"B3": 5.0}, dropped)
    assert stored(export) == [370 if dropped else 390, -0.65, 5, None, 3]
    assert stored(export, column="B")[:2] == [15, 90]
    assert read(export.content, sheet="Data").frame["double"][1 - len(dropped)] == 10
    assert 'Left empty: the formulas in A4 on "Sums".' in " ".join(export.notes)
