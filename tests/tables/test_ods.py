"""An ods file comes back as ods: its values, marks and deleted rows, without LibreOffice."""

import datetime
import zipfile
from io import BytesIO

import numpy as np
import pytest
from lxml import etree

import ddc
from ddc import Decision
from ddc.formats.addresses import Cell
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.ods.notation import to_ods, to_xlsx
from ddc.formats.sheets.reading import WorkbookReader
from ddc.values.notation import UNSOLVED
from ddc.workbook import Edit, Edits, Mark, native_suffix, typed_number, write_table, write_tables
from ddc.workbook.computed import formulas_of
from tests.tables.other_workbooks import ods, ods_cell
from tests.tables.workbooks import parts, replaced

HEADER = "item", "count", "price"


def text(words):
    return ods_cell("string", words)


def formula(source, result):
    return ods_cell("float", result, f' table:formula="of:={source}"')


def row(*cells, more=""):
    return f"<table:table-row{more}>{''.join(cells)}</table:table-row>"


def items(count=12):
    """Rows 2 and on, with a product in column D, and its sum below."""
    rows = [row(*map(text, [*HEADER, "amount"]))]
    for k in range(2, count + 2):
        numbers = ods_cell("float", k * k), ods_cell("currency", 1.5, ' office:currency="EUR"')
        rows.append(row(text(f"item {k}"), *numbers, formula(f"[.B{k}]*[.C{k}]", 1.5 * k * k)))
    total = 1.5 * sum(k * k for k in range(2, count + 2))
    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    return "".join([*rows, row(text("Total"), gap, formula(f"SUM([.D2:.D{count + 1}])", total))])


def read(content, **options):
    return ddc.read_table(BytesIO(content), **options)


def edits_of(values, dropped=()):
    cells = [
        Edit(cell=Cell(*cell), mark=Mark.DECIDED, reason="Decided.", changes=True, value=value)
        for cell, value in values.items()
    ]
    return Edits(cells, frozenset(dropped))


def written(content, values, dropped=(), marks=False, **options):
    return write_table(read(content, **options), edits_of(values, dropped), ".ods", marks)


def xml_of(content):
    return parts(content)["content.xml"].decode()


def formulas(content):
    return {cell: one.text for cell, one in formulas_of(read(content)).sheets["Data"].items()}


def with_body(content, before="", after=""):
    around = rf"{before}\g<0>{after}".encode()
    return replaced(content, "content.xml", b"<table:table .*</table:table>", around)


@pytest.mark.parametrize(
    ("in_xlsx", "in_ods"),
    [
        ('IF(A1>0,"a;b,[c]",$B$2:C3)', 'IF([.A1]>0;"a;b,[c]";[.$B$2:.C3])'),
        ("SUM('My data''s'!A:A,Jan!2:2)", "SUM([$'My data''s'.A:.A];[$Jan.2:.2])"),
        ("SUM('Jan:Dec'!B5)+rate", "SUM([$Jan.B5:$Dec.B5])+rate"),
        ("SUM({1,2;3,4},(A1,B2))", "SUM({1;2|3;4};([.A1]~[.B2]))"),
        ("_xlfn.CONCAT(CEILING(1,2))", "COM.MICROSOFT.CONCAT(COM.MICROSOFT.CEILING(1;2))"),
        ("IFERROR(LOG10(A1),#DIV/0!)", "IFERROR(LOG10([.A1]);#DIV/0!)"),
    ],
)
def test_a_formula_is_translated_both_ways(in_xlsx, in_ods):
    assert to_xlsx(f"of:={in_ods}") == in_xlsx
    assert to_ods(f"={in_xlsx}") == f"of:={in_ods}"


def test_the_public_export_changes_a_value_and_its_results(tmp_path):
    table = read(ods(items()))
    assert native_suffix(table) == ".ods"
    decisions = [Decision(0, "price", "value", 2.5)]
    ddc.export(table, ddc.detect(table), path := tmp_path / "out.ods", "leave", decisions=decisions)
    frame = ddc.read_table(path).frame
    assert frame.loc[0].tolist() == ["item 2", 4, 2.5, 10]
    assert frame["amount"].iloc[-1] == table.frame["amount"].iloc[-1] + 4
    assert formulas(path.read_bytes()) == formulas(table.source.content)
    assert xml_of(path.read_bytes()).count('office:currency="EUR"') == 12
    first = zipfile.ZipFile(path).infolist()[0]
    assert (first.filename, first.compress_type) == ("mimetype", zipfile.ZIP_STORED)


def test_without_edits_the_file_is_the_same():
    assert written(content := ods(items()), {}).content == content


@pytest.mark.parametrize("new", ["=1+1", "a  b", "two\nlines", "<&>", "007"])
def test_text_stays_text(new):
    content = written(ods(items()), {(1, 0): new}).content
    assert read(content).frame["item"][1] == new
    assert Cell(2, 0) not in formulas(content)


def test_a_new_formula_gets_its_result():
    content = written(ods(items()), {(1, 3): NewFormula("=SUM(B3,C3)")}).content
    assert 'table:formula="of:=SUM([.B3];[.C3])"' in xml_of(content)
    assert read(content).frame["amount"][1] == 10.5


def test_a_result_that_cannot_be_trusted_is_left_out_and_named():
    content = ods(items().replace("[.B2]*[.C2]", "ORG.EXAMPLE.TIMES([.B2];[.C2])"))
    file = written(content, {(0, 1): 5.0})
    assert 'formulas in D2, D14 on "Data"' in " ".join(file.notes)
    grid = read(file.content).grid
    assert [grid.row_texts(k)[3] for k in (1, 2, 13)] == [UNSOLVED, "13.5", UNSOLVED]
    assert formulas(file.content) == formulas(content)


def test_dates_times_and_truths_keep_their_type():
    cells = [("date", "2024-03-0{}"), ("time", "PT0{}H30M00S"), ("boolean", "true")]
    rows = [row(*map(text, ["day", "at", "paid", "size"]))]
    for k in range(1, 9):
        typed = (ods_cell(kind, value.format(k)) for kind, value in cells)
        rows.append(row(*typed, ods_cell("float", k * k)))
    rows[3] = rows[3].replace(ods_cell("date", "2024-03-03"), text("3 Mrch"))
    new = {(2, 0): "2024-03-03", (0, 0): "2024-02-29", (0, 1): "14:45", (0, 2): "no"}
    typed = read(written(ods("".join(rows)), new).content).grid.typed
    assert [typed[3, 0], typed[1, 0], typed[1, 1], typed[1, 2]] == [
        datetime.date(2024, 3, 3),
        datetime.date(2024, 2, 29),
        datetime.time(14, 45),
        False,
    ]


def test_per_cent_is_typed_and_written_as_such():
    rows = (row(ods_cell("percentage", k / 100), ods_cell("float", k * k)) for k in range(1, 9))
    content = ods(row(text("share"), text("size")) + "".join(rows))
    assert typed_number(read(content), 0, "25%") == 0.25
    new = xml_of(written(content, {(0, 0): 0.25}).content)
    assert 'office:value-type="percentage" office:value="0.25"><text:p>25%<' in new


@pytest.mark.parametrize("seed", range(12))
def test_repeated_rows_and_cells_are_split(seed):
    rng = np.random.default_rng(seed)
    rows, expected = [row(*map(text, "abcde"))], []
    for _ in range(8):
        times, cut = int(rng.integers(1, 4)), int(rng.integers(1, 5))
        runs = [(rng.integers(100) + 0.5, cut), (rng.integers(100) + 0.5, 5 - cut)]
        cells = (ods_cell("float", v, f' table:number-columns-repeated="{n}"') for v, n in runs)
        rows.append(row(*cells, more=f' table:number-rows-repeated="{times}"'))
        expected += [[value for value, n in runs for _ in range(n)]] * times
    rows[2] = f"<table:table-row-group>{rows[2]}</table:table-row-group>"
    expected = np.array(expected)
    new = {(int(rng.integers(len(expected))), int(rng.integers(5))): k + 0.25 for k in range(6)}
    dropped = rng.choice(len(expected), 3, replace=False).tolist()
    for cell, value in new.items():
        expected[cell] = value
    content = written(ods("".join(rows)), new, dropped, marks=bool(seed % 2)).content
    assert (
        read(content, sheet="Data").frame.to_numpy().tolist()
        == np.delete(expected, dropped, 0).tolist()
    )
    assert "<table:table-row-group/>" not in xml_of(content)


def test_ranges_follow_a_deleted_row():
    after = (
        '<table:named-expressions><table:named-range table:name="sum" '
        'table:base-cell-address="$Data.$A$1" table:cell-range-address="$Data.$D$14"/>'
        '</table:named-expressions><table:database-ranges><table:database-range table:name="all" '
        'table:target-range-address="Data.A1:Data.D13"/></table:database-ranges>'
        "<table:data-pilot-tables><table:data-pilot-table "
        'table:target-range-address="Data.A20:Data.B22">'
        '<table:source-cell-range table:cell-range-address="Data.A1:Data.D13"/>'
        "</table:data-pilot-table></table:data-pilot-tables>"
    )
    file = written(with_body(ods(items()), after=after), {}, [3])
    assert formulas(file.content)[Cell(12, 3)] == "SUM(D2:D12)"
    assert formulas(file.content)[Cell(4, 3)] == "B5*C5"
    assert read(file.content).frame["amount"].iloc[-1] == 1.5 * (818 - 25)
    root = etree.fromstring(xml_of(file.content).encode())
    assert root.xpath("//@*[contains(name(), 'range-address')]") == [
        "$Data.$D$13",
        "Data.A1:Data.D12",
        "Data.A19:Data.B21",
        "Data.A1:Data.D12",
    ]
    assert "pivot tables show the old values" in " ".join(file.notes)


def test_a_row_that_a_formula_needs_is_emptied_and_hidden():
    file = written(ods(items() + row() + row(text("Fifth"), formula("[.B5]", 25))), {}, [3])
    assert 'Emptied and hidden, but not deleted: row 5 of "Data"' in " ".join(file.notes)
    assert "item 5" not in xml_of(file.content)
    assert xml_of(file.content).count('table:visibility="collapse"') == 1
    assert formulas(file.content)[Cell(13, 3)] == "SUM(D2:D13)"


def test_a_merged_label_goes_to_the_row_that_is_left():
    body = items().replace(
        text("item 3"), ods_cell("string", "both", ' table:number-rows-spanned="3"')
    )
    for k in (4, 5):
        body = body.replace(text(f"item {k}"), "<table:covered-table-cell/>")
    table = read(written(ods(body), {}, [1]).content)
    assert table.frame.loc[1].tolist()[:2] == ["both", 16]
    assert list(table.grid.declared.merged) == [(2, 3, 0, 0)]


def side_by_side():
    rows = [row(*map(text, HEADER), "<table:table-cell/>", *map(text, ["shop", "staff", "area"]))]
    for k in range(1, 13):
        left = text(f"item {k}"), ods_cell("float", k * k), ods_cell("float", k + 0.5)
        right = text(f"shop {k}"), ods_cell("float", 200 - k * k), ods_cell("float", k + 0.25)
        rows.append(row(*left, "<table:table-cell/>", *right))
    return ods("".join(rows))


@pytest.mark.parametrize("suffix", [".ods", ".xlsx"])
def test_tables_side_by_side_close_up_by_themselves(suffix):
    tables = ddc.read_tables(BytesIO(side_by_side()))
    edits = edits_of({(5, 2): 9.75}, [1, 2]), edits_of({(0, 0): "first"}, [7])
    content = write_tables(list(zip(tables, edits, strict=True)), suffix).content
    expected = [table.frame.copy() for table in tables]
    expected[0].iloc[5, 2], expected[1].iloc[0, 0] = 9.75, "first"
    assert [table.frame.to_numpy().tolist() for table in ddc.read_tables(BytesIO(content))] == [
        expected[0].drop([1, 2]).to_numpy().tolist(),
        expected[1].drop([7]).to_numpy().tolist(),
    ]


def test_a_transposed_table_loses_a_column():
    content = written(ods(items()), {}, [1], transpose=True).content
    assert 'table:visibility="collapse"' not in xml_of(content)
    rows = [
        row(text(f"v{i}"), *(ods_cell("float", i * j + 0.5) for j in range(5))) for i in range(4)
    ]
    body = row(*map(text, ["name", *"abcde"])) + "".join(rows)
    content = written(ods(body), {}, [1], transpose=True).content
    assert read(content).frame.columns.tolist() == ["name", *"acde"]
    assert read(content).frame.iloc[3].tolist() == ["v3", 0.5, 6.5, 9.5, 12.5]


def test_marking_again_and_unmarking():
    table = read(ods(items()))
    flag = Edit(cell=Cell(4, 1), mark=Mark.HIGH, reason="It is high.")
    edits = Edits([*edits_of({(0, 0): "pen"}).cells, flag])
    marked = write_table(table, edits, ".ods", marks=True).content
    assert "Was item 2. Decided." in xml_of(marked)
    assert "#f8b4a6" in xml_of(marked)
    changes = WorkbookReader(marked, "ods").grid("DDC changes")
    assert changes.row_texts(1) == ["A2", "item 2", "item", "item 2", "pen", "Decided."]
    assert read(marked).frame["item"][0] == "pen"

    again = written(marked, {(1, 0): "ink"}, marks=True).content
    assert "It is high." not in xml_of(again)
    assert "Was item 2." in xml_of(again)
    assert WorkbookReader(again, "ods").sheets == ["Data", "DDC changes", "DDC changes 2"]

    clean = written(again, {}).content
    for trace in ("item 2<", "item 3<", "DDC", "annotation", "background-color"):
        assert trace not in xml_of(clean)
    assert read(clean).frame["item"][:2].tolist() == ["pen", "ink"]


def test_no_old_value_lingers_in_an_unmarked_file():
    tracked = (
        '<table:tracked-changes><table:cell-content-change table:id="ct1"><table:previous>'
        '<table:change-track-table-cell office:value-type="string" office:string-value="item 7"/>'
        "</table:previous></table:cell-content-change></table:tracked-changes>"
    )
    with zipfile.ZipFile(file := BytesIO(with_body(ods(items()), tracked)), "a") as archive:
        archive.writestr("Thumbnails/thumbnail.png", "item 7")
        archive.writestr("Versions/Version1", "item 7")
    content = written(file.getvalue(), {(5, 0): None}).content
    assert not any(b"item 7" in part for part in parts(content).values())


def test_damaged_xml_is_refused_with_advice():
    content = replaced(ods(items()), "content.xml", b"</office:body>", b"")
    with pytest.raises(ddc.InputError, match="Export it as xlsx"):
        written(content, {(0, 1): 5.0})
