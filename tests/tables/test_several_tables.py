"""Every table of a workbook is found, whole and once."""

import datetime
import io
import pickle

import numpy as np
import pytest
from xlsxwriter.utility import xl_rowcol_to_cell

import ddc
from ddc.formats.addresses import WHOLE_SHEET
from ddc.formats.files import Source
from ddc.formats.sheets.xlsx import XlsxSource
from ddc.workbook import ReadOptions, read_source, sheets_in, tables_in
from ddc.workbook.resolved import read_resolved, resolve
from tests.samples import exported, read
from tests.tables.books import book_of, records, tables_of
from tests.tables.workbooks import load, rewritten

SHOPS = records(["shop", "sales", "costs"], 12)
FARMS = records(["farm", "wheat", "oats", "rye"], 8, seed=1)
PROSE = [["These figures were gathered by hand in each of the shops during the spring."]] * 6


def areas(blocks, fill=None):
    return [table.area.reference for table in tables_of({"Data": blocks}, fill)]


def spaced(rows, after):
    return [[*row[:after], None, *row[after:]] for row in rows]


@pytest.mark.parametrize(
    ("blocks", "found"),
    [
        ({"A1": SHOPS, "E1": FARMS}, ["A1:C13", "E1:H9"]),
        ({"A1": SHOPS, "E1": SHOPS}, ["A1:C13", "E1:G13"]),
        ({"A1": SHOPS[:9], "E1": FARMS}, ["A1:C9", "E1:H9"]),
        ({"A1": SHOPS, "E4": FARMS}, ["A1:C13", "E4:H12"]),
        ({"A1": SHOPS, "A15": FARMS}, ["A1:C13", "A15:D23"]),
        ({"A1": [["North"], *SHOPS], "A16": [["South"], *SHOPS]}, ["A2:C14", "A17:C29"]),
        (
            {"A1": SHOPS, "E1": FARMS, "A16": records("abcdefghi", 5)},
            ["A1:C13", "E1:H9", "A16:I21"],
        ),
        (
            {"A1": PROSE, "A8": SHOPS, "A22": PROSE, "F8": PROSE, "A30": FARMS},
            ["A8:C20", "A30:D38"],
        ),
        (
            {"A1": [["code", "town"], *([f"c{k}", f"t{k}"] for k in range(6))], "A10": FARMS},
            ["A1:B7", "A10:D18"],
        ),
    ],
)
def test_tables_are_told_apart(blocks, found):
    assert areas(blocks) == found


@pytest.mark.parametrize(
    ("rows", "area"),
    [
        (spaced(FARMS, 1), "A1:E9"),
        (spaced(FARMS, 2), "A1:E9"),
        (
            spaced([[*row, "ok" if k else "state", k or "n"] for k, row in enumerate(SHOPS)], 3),
            "A1:F13",
        ),
        ([line for row in SHOPS for line in (row, [])], "A1:C25"),
        ([*SHOPS[:6], [], [], ["In the south"], *SHOPS[6:]], "A1:C16"),
        ([*SHOPS[:6], ["Subtotal", 250, 240], [], *SHOPS[6:]], "A1:C15"),
        ([*SHOPS[:6], [], SHOPS[0], *SHOPS[6:]], "A1:C15"),
        ([*SHOPS[:6], [], [None, "kg", "kg"], *SHOPS[6:]], "A1:C15"),
        ([*SHOPS[:6], [], ["shop 0", "<0.1", "<0.2"], *SHOPS[6:]], "A1:C15"),
        ([*FARMS, [], ["Total", None, None, 400]], "A1:D11"),
        ([*FARMS, [], ["Stocks"], ["barn", None, None, 4], ["silo", None, None, 7]], "A1:D13"),
    ],
)
def test_a_table_with_gaps_stays_one(rows, area):
    (table,) = tables_of({"Data": {"A1": rows}})
    assert (table.name, table.options.area, table.area.reference) == ("Data", None, area)


@pytest.mark.parametrize("seed", range(8))
def test_tables_anywhere_are_found_whole(seed):
    rng = np.random.default_rng(seed)
    blocks, expected = {}, []
    top = int(rng.integers(3))
    for band in range(rng.integers(1, 4)):
        left, heights = int(rng.integers(3)), rng.choice(np.arange(4, 30, 2), 3, replace=False)
        for k, height in enumerate(heights[: rng.integers(1, 4)].tolist()):
            rows = records([f"{name}{band}{k}" for name in "pqrst"[: rng.integers(2, 6)]], height)
            title = [[f"Table {band}.{k}"]] if rng.random() < 0.5 else [[]]
            note = [["Source: our own count"]] if rng.random() < 0.3 else []
            blocks[xl_rowcol_to_cell(top, left)] = [*title, *rows, *note]
            expected.append(rows)
            left += len(rows[0]) + int(rng.integers(1, 3))
        top += int(heights.max() + rng.integers(4, 7))
    tables = tables_of({"Data": blocks})
    assert [[table.names, *table.frame.to_numpy().tolist()] for table in tables] == expected
    assert len({table.name for table in tables}) == len(tables)


def test_declared_tables_go_by_their_names():
    def fill(book):
        columns = [{"header": name} for name in SHOPS[0]]
        book.worksheets()[0].add_table("A1:C13", {"name": "Shops", "columns": columns})

    tables = tables_of({"Data": {"A1": SHOPS, "D1": FARMS}}, fill)
    assert [(table.name, table.notes) for table in tables] == [("Shops", []), ("Data (D1:G9)", [])]


def test_formulas_and_error_values_lie_in_some_table():
    summary = [["Best", ("=MAX(B2:B13)", 61.7)], ["Worst", ("=MIN(B2:B13)", 29.1)]]
    sheets = {
        "Data": {"A1": SHOPS, "F1": summary},
        "Summary": {"A1": [["Last shop", ("=Data!A13", "shop 12")], *summary]},
        "Notes": {"A1": [*PROSE, [], [("=1/0", "#DIV/0!")]]},
    }
    found = [(t.name, t.area.reference, len(t.frame)) for t in tables_of(sheets)]
    assert found[:3] == [
        ("Data (A1:C13)", "A1:C13", 12),
        ("Data (F1:G2)", "F1:G2", 2),
        ("Summary", "A1:B3", 3),
    ]
    assert [(name, area[-2:]) for name, area, _ in found[3:]] == [("Notes", "A8")]


@pytest.mark.parametrize("seed", range(6))
def test_scattered_cells_give_tables_that_hold_each_formula_once(seed):
    rng = np.random.default_rng(seed)
    kinds = [1.5, 7, 2020, "a", "Total", "n/a", datetime.date(2020, 1, 2), ("=1+1", 2), None]
    cells = rng.choice(len(kinds), (rng.integers(2, 20), rng.integers(1, 9)))
    cells[rng.random(cells.shape) < rng.random()] = -1
    cells[rng.random(len(cells)) < 0.25] = cells[:, rng.random(cells.shape[1]) < 0.25] = -1
    cells[0, 0] = kinds.index(("=1+1", 2))
    times = np.zeros(cells.shape, dtype=int)
    for table in tables_of({"Data": {"A1": [[kinds[k] for k in row] for row in cells]}}):
        top, bottom, left, right = table.area
        times[top : bottom + 1, left : right + 1] += 1
    assert times.max() == 1
    assert times[cells == cells[0, 0]].all()


def test_each_sheet_has_tables_or_a_reason():
    sheets = {"Damaged": {"A1": SHOPS}, "Data": {"A1": SHOPS}, "Empty": {}, "Notes": {"A1": PROSE}}
    sheets |= {"DDC kept rows": {"A1": SHOPS}, "Hidden": {"A1": SHOPS}}
    content = book_of(sheets, lambda book: book.worksheets()[-1].hide())
    content = rewritten(content, lambda xml: xml[:700], "xl/worksheets/sheet1.xml")
    found = list(sheets_in(Source("book.xlsx", content)))
    assert [(len(sheet.tables), sheet.filled_cells, sheet.why_skipped[:17]) for sheet in found] == [
        (0, 0, "It cannot be read"),
        (1, 39, ""),
        (0, 0, "It is empty."),
        (0, 6, "It has only title"),
        (0, 0, "An earlier export"),
        (0, 0, "It is hidden."),
    ]
    assert [table.name for table in tables_in(Source("book.xlsx", content), "hidden")] == ["Hidden"]
    with pytest.raises(ddc.InputError, match="no table"):
        tables_of({"Notes": {"A1": PROSE}})


def test_our_sheet_of_changes_is_no_table(tmp_path):
    table = read(book_of({"Data": {"A1": SHOPS}}))
    path, _ = exported(table, tmp_path, ".xlsx", decisions=[ddc.Decision(1, "sales", "value", 5)])
    assert "DDC changes" in load(path.read_bytes()).sheetnames
    assert [table.name for table in ddc.read_tables(path)] == ["Data"]


def test_a_text_file_has_one_table(tmp_path):
    (path := tmp_path / "shops.csv").write_text("\n".join(",".join(map(str, r)) for r in SHOPS))
    (table,) = ddc.read_tables(path)
    assert (table.name, table.area.reference) == ("shops.csv", "A1:C13")


def test_read_table_takes_one_table_and_names_the_others():
    content = book_of({"Data": {"A1": FARMS, "F1": SHOPS}})
    table = read(content)
    assert (table.names, len(table.frame)) == (SHOPS[0], 12)
    assert "the one in F1:H13 was read. The others are in A1:D9." in table.notes[0]
    as_one = read_source(Source("book.xlsx", content), ReadOptions(area=WHOLE_SHEET))
    assert (as_one.name, as_one.names) == ("Data", FARMS[0] + SHOPS[0])


def test_a_sheet_is_parsed_once(monkeypatch):
    parsed = []
    cells = XlsxSource.cells
    monkeypatch.setattr(
        XlsxSource, "cells", lambda *given: parsed.append(given[1]) or cells(*given)
    )
    source = Source("book.xlsx", book_of({"A": {"A1": SHOPS, "E1": FARMS}, "B": {"A1": SHOPS}}))
    for table in tables_in(source):
        again = read_resolved(source, table.options, resolve(table))
        assert (again.name, again.notes) == (table.name, table.notes)
        assert again.frame.equals(read_source(source, table.options).frame)
    assert parsed == ["A", "B"]
    assert pickle.loads(pickle.dumps(source)) == source


@pytest.mark.parametrize(("from_1904", "first"), [(False, "2008-08-30"), (True, "2012-08-31")])
def test_serial_numbers_among_dates_are_dates(from_1904, first, tmp_path):
    days = [39690 + 97 * k if k % 3 != 1 else datetime.date(2009, k + 1, 9) for k in range(12)]
    rows = [[*row, day] for row, day in zip(SHOPS, ["Opening date", *days], strict=True)]
    content = book_of({"Data": {"A1": rows}})
    if from_1904:
        change = lambda xml: xml.replace(b"<workbookPr", b'<workbookPr date1904="1"')  # noqa: E731
        content = rewritten(content, change, "xl/workbook.xml")
    table = read(content)
    assert table.frame["Opening date"][0] == first
    assert ddc.detect(table, "refined").findings.empty
    made = [ddc.Decision(2, "Opening date", "value", first)]
    path, _ = exported(table, tmp_path, ".xlsx", decisions=made)
    written = [cell.value for cell in load(path.read_bytes()).active["D"]]
    assert (written[1], written[3], written[4]) == (39690, 39690, days[3])


def test_real_workbooks(shared):
    rodents = ddc.read_tables(shared / "dirty/rodents.xls")
    assert [len(table.frame) for table in rodents] == [14, 12, 11, 9, 19, 13, 10, 13]
    assert rodents[3].name == "2014 (C7:F16)"
    health = ddc.read_tables(io.BytesIO((shared / "dirty/occupational-health.xlsx").read_bytes()))
    assert len({table.sheet for table in health}) == 12
    assert [len(table.frame) for table in health[:4]] == [15, 19, 20, 20]
