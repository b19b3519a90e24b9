"""Every kind of workbook is read, however its package is laid out, with its dates and durations."""

import io
import struct
from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
import xlsxwriter

import ddc
from ddc.formats.sheets.reading import open_sheets
from tests.samples import exported, parcels, read
from tests.tables.other_workbooks import (
    DIVISION_BY_ZERO,
    ods,
    ods_cell,
    record,
    wide,
    xls,
    xlsb,
)
from tests.tables.workbooks import load, parts, report, rewritten, zipped

MAIN = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"


def parcel_rows():
    frame = parcels()
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def xlsx(rows, from_1904=False):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet("Data")
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                value, code = cell if isinstance(cell, tuple) else (cell, None)
                sheet.write(i, j, value, code and book.add_format({"num_format": code}))
    return out.getvalue()


def exported_column(table, folder, letter):
    path, _ = exported(table, folder, ".xlsx", clean="leave")
    return [cell.value for cell in load(path.read_bytes())["Data"][letter][1:]]


def as_loaded(value):
    return datetime.combine(value, time()) if type(value) is date else value


def test_xlsb_is_read_with_its_errors_and_comes_back_as_xlsx(tmp_path):
    rows = parcel_rows()
    pd.testing.assert_frame_equal(read(xlsb(rows)).frame, parcels(), check_dtype=False)
    rows[3][1] = DIVISION_BY_ZERO
    table = read(xlsb(rows))
    assert "an xlsb workbook" in table.summary
    assert ddc.detect(table).findings.query("cause == 'text'")["value"].tolist() == ["#DIV/0!"]
    path, notes = exported(table, tmp_path, ".xlsx", clean="blank")
    sheet = load(path.read_bytes())["Data"]
    assert [sheet[at].value for at in ("D9", "B4", "B2")] == [None, "#DIV/0!", rows[1][1]]
    assert "Your xlsb file comes back as a new xlsx" in " ".join(notes)


def test_xlsb_has_several_records_for_each_kind_of_value():
    formula = bytes(10)
    stored = [
        (2, struct.pack("<i", -1234 << 2 | 3), -12.34),
        (2, struct.pack("<d", 1.5)[4:], 1.5),
        (6, wide("größer 😀"), "größer 😀"),
        (8, wide("x" * 9000) + formula, "x" * 9000),
        (9, struct.pack("<d", 0.1) + formula, 0.1),
        (10, b"\1" + formula, True),
        (11, b"\x2a" + formula, "#N/A"),
        (62, b"\0" + wide("rich"), "rich"),
    ]
    more = b"".join(
        record(kind, struct.pack("<II", j, 0) + body) for j, (kind, body, _) in enumerate(stored, 1)
    )
    more += record(12, bytes(4)) + record(16, struct.pack("<4xd", 2.5))
    cells = open_sheets(xlsb([["a"]], more=more), "xlsb").cells("Data")
    assert cells.values.tolist() == [["a", *(value for *_, value in stored), 2.5]]
    assert cells.columns[-1] == 10


def test_a_far_cell_in_xlsb_is_no_part_of_the_table():
    rows = dict(enumerate(parcel_rows())) | {1_048_575: {16_383: 1}}
    pd.testing.assert_frame_equal(read(xlsb(rows)).frame, parcels(), check_dtype=False)


BAD_XLSB = {
    "diagonal": (lambda: xlsb({k: {k: 1} for k in range(6000)}), "limit of 25,000,000 cells"),
    "one text many times": (
        lambda: xlsb(
            [["x" * 30_000]],
            more=b"".join(record(7, struct.pack("<3I", j, 0, 0)) for j in range(1, 9000)),
        ),
        "unpacks to 270 MB",
    ),
    "cut": (
        lambda: rewritten(xlsb(parcel_rows()), lambda b: b[:2000], "xl/worksheets/sheet1.bin"),
        "xlsb file is damaged",
    ),
    "no such text": (lambda: xlsb([[1]], more=record(7, struct.pack("<3I", 1, 0, 9))), "damaged"),
}


@pytest.mark.parametrize(("make", "message"), BAD_XLSB.values(), ids=BAD_XLSB)
def test_a_bad_xlsb_is_refused_with_its_cause(make, message):
    with pytest.raises(ddc.InputError, match=message):
        read(make())


@pytest.mark.parametrize("stream", ["Workbook", "BOOK", "book", "workBook"])
def test_the_stream_of_an_xls_file_is_found_in_any_case(stream):
    table = read(xls(parcel_rows(), stream=stream))
    pd.testing.assert_frame_equal(table.frame, parcels(), check_dtype=False)


def test_a_flaw_in_the_formats_of_an_xls_file_does_not_cost_its_values():
    rows = parcel_rows()
    rows[1][0] = 45_000, "yyyy-mm-dd"
    content = xls(rows, merged=[(70, 71, 0, 0)])
    one_merge, two_merges = (struct.pack("<3H", 0xE5, 10, count) for count in (1, 2))
    assert one_merge in content
    table = read(content.replace(one_merge, two_merges))
    assert table.frame.equals(read(content).frame)
    assert table.grid.typed == {(1, 0): date(2023, 3, 15)}


def times(from_1904):
    """Numbers with their formats, and what they stand for."""
    day = 45_000 - 1462 * from_1904
    return {
        (1.5, "[h]:mm"): timedelta(hours=36),
        (1, "[hh]:mm:ss"): timedelta(hours=24),
        (100.25, "[h]"): timedelta(hours=2406),
        (0.25, "[mm]:ss"): timedelta(hours=6),
        (-1 / 48, "[h]:mm;[Red]-[h]:mm"): timedelta(minutes=-30),
        (-1 / 48, "h:mm"): timedelta(minutes=-30),
        (1.5, "h:mm"): timedelta(hours=36),
        (0.75, "h:mm AM/PM"): time(18),
        (day, "dd/mm/yyyy"): date(2023, 3, 15),
        (day + 0.5, "[$-409]d mmm yy h:mm"): datetime(2023, 3, 15, 12),
        (day + 0.5, "h:mm"): datetime(2023, 3, 15, 12),
        (31, "yyyy-mm-dd"): date(1904, 2, 1) if from_1904 else date(1900, 1, 31),
        (2.5, '0.0 "days"'): 2.5,
        (-400, "yyyy-mm-dd"): -400,
    }


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("build", [xls, xlsb, xlsx])
def test_dates_and_durations_are_read_and_exported_unchanged(build, from_1904, tmp_path):
    cases = times(from_1904)
    rows = parcel_rows()
    rows[0].append("when")
    for row, cell in zip(rows[1:], cases, strict=False):
        row.append(cell)
    table = read(build(rows, from_1904))
    column = len(rows[0]) - 1
    typed = {
        (i, column): v for i, v in enumerate(cases.values(), 1) if not isinstance(v, int | float)
    }
    assert table.grid.typed == typed
    if build is not xlsx:
        written = exported_column(table, tmp_path, "ABCDEFGH"[column])
        assert written[: len(cases)] == list(map(as_loaded, cases.values()))


def ods_row(*cells):
    return f"<table:table-row>{''.join(cells)}</table:table-row>"


def test_durations_of_an_ods_file_are_read_and_exported_unchanged(tmp_path):
    spans = {
        "PT36H00M00S": timedelta(hours=36),
        "PT08H15M00.5S": timedelta(hours=8, minutes=15, seconds=0.5),
        "-PT00H30M00S": timedelta(minutes=-30),
        "P2DT1H": timedelta(hours=49),
    }
    body = ods_row(*(ods_cell("string", name) for name in ("took", "start", "text", "a", "b")))
    for k, span in enumerate([*spans] * 6):
        numbers = ods_cell("float", 7 * k % 11 + 0.5), ods_cell("float", 5 * k % 13 + 0.25)
        start = ods_cell("time", "PT09H30M00S")
        body += ods_row(ods_cell("time", span), start, ods_cell("string", span), *numbers)
    table = read(ods(body))
    assert [table.grid.typed[row, 0] for row in range(1, 5)] == list(spans.values())
    written = [exported_column(table, tmp_path, letter)[:4] for letter in "ABC"]
    assert written == [list(spans.values()), [time(9, 30)] * 4, list(spans)]


def test_merged_cells_are_known_in_xls_xlsb_and_ods():
    merged = [(2, 2, 3, 5), (3, 4, 0, 0)]
    rows = {2: {3: "Size"}, 5: {0: 1}}
    gap = '<table:table-cell table:number-columns-repeated="3"/>'
    body = (
        '<table:table-row table:number-rows-repeated="2"/><table:table-row-group>'
        + ods_row(gap, ods_cell("string", "Size", ' table:number-columns-spanned="3"'))
        + ods_row('<table:table-cell table:number-rows-spanned="2"/>')
        + "</table:table-row-group>"
    )
    files = {"xls": xls(rows, merged=merged), "xlsb": xlsb(rows, merged=merged), "ods": ods(body)}
    for kind, content in files.items():
        assert open_sheets(content, kind).cells("Data").merged == merged, kind


def typed_as(content, content_type):
    return rewritten(
        content,
        lambda xml: xml.replace(MAIN.encode(), content_type.encode()),
        "[Content_Types].xml",
    )


@pytest.mark.parametrize(
    ("content_type", "kind"),
    [
        (MAIN.replace("sheet.main", "template.main"), "xlsx"),
        ("application/xml", "xlsx"),
        ("application/vnd.ms-excel.sheet.macroEnabled.main+xml", "xlsm"),
        ("application/vnd.ms-excel.template.macroEnabled.main+xml", "xlsm"),
    ],
)
def test_the_workbooks_own_content_type_gives_its_kind(content_type, kind):
    assert f"an {kind} workbook" in read(typed_as(report(), content_type)).summary


def test_a_default_type_for_other_parts_does_not_make_an_xlsm(shared):
    assert "an xlsx workbook" in ddc.read_table(shared / "cases/files/sheetjs.xlsx").summary


def test_a_document_in_the_same_kind_of_package_is_no_spreadsheet():
    members = parts(typed_as(report(), MAIN.replace("spreadsheetml.sheet", "wordprocessingml")))
    with pytest.raises(ddc.InputError, match="a document, not a spreadsheet"):
        read(zipped(members | {"xl/workbook.xml": "<document/>"}))


def renamed(content, *changes):
    """Change a part's name, and every link to it."""
    members = parts(content)
    for old, new in changes:
        members = {
            name.replace(old, new): xml.replace(old.encode(), new.encode())
            if name.endswith((".rels", "].xml"))
            else xml
            for name, xml in members.items()
        }
    return zipped(members)


def replaced(part, old, new):
    return lambda content: rewritten(content, lambda xml: xml.replace(old, new), part)


ODD_PACKAGES = {
    "no first link": replaced("_rels/.rels", b"</Relationships>", b""),
    "UTF-16": lambda content: rewritten(
        content,
        lambda xml: xml.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
        "xl/worksheets/sheet1.xml",
    ),
    "at the root": lambda content: renamed(content, ("xl/", "")),
    "other names": lambda content: renamed(content, ("xl/", "a/b/"), ("workbook.xml", "main.xml")),
    "styles elsewhere": lambda content: renamed(content, ("styles.xml", "looks/all.xml")),
    "texts elsewhere": lambda content: renamed(content, ("sharedStrings.xml", "texts.xml")),
    "backslashes": lambda content: zipped(
        {name.lower().replace("/", "\\"): xml for name, xml in parts(content).items()}
    ),
    "a sheet with no part": replaced(
        "xl/workbook.xml", b"</sheets>", b'<sheet name="Module" sheetId="2" r:id=""/></sheets>'
    ),
    "rows as decimals": replaced("xl/worksheets/sheet1.xml", b'<row r="2"', b'<row r="2.0"'),
    "a false dimension": replaced("xl/worksheets/sheet1.xml", b'ref="A1:', b'ref="$A$1:'),
}


@pytest.mark.parametrize("change", ODD_PACKAGES.values(), ids=ODD_PACKAGES)
def test_an_odd_package_is_read_like_the_usual_one_and_patched(change, tmp_path):
    rows = parcel_rows()
    for k, row in enumerate(rows):
        row += [(45_000 + 3 * k, "yyyy-mm-dd"), k % 3 == 0] if k else ["day", "paid"]
    rows[5][0] = " two\rlines _x0041_"
    rows[6][1] = "=1/0"
    usual = rewritten(
        xlsx(rows),
        lambda xml: xml.replace(b"><f>1/0</f><v>0<", b' t="e"><f>1/0</f><v>#DIV/0!<'),
        "xl/worksheets/sheet1.xml",
    )
    table, twin = read(change(usual)), read(usual)
    pd.testing.assert_frame_equal(table.frame, twin.frame)
    assert table.grid.typed == twin.grid.typed
    assert table.grid.typed[1, 6] == date(2023, 3, 18)
    assert "#DIV/0!" in ddc.detect(table).findings["value"].tolist()
    path, notes = exported(table, tmp_path, ".xlsx", clean="blank")
    assert pd.isna(ddc.read_table(path).frame["mass"][7])
    assert "comes back as a new xlsx" not in " ".join(notes)


def test_a_sheet_without_its_list_of_cells_is_empty():
    bare = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"/>'
    content = rewritten(report(), lambda _: bare, "xl/worksheets/sheet1.xml")
    pd.testing.assert_frame_equal(read(content).frame, read(report()).frame)


def test_a_folder_is_searched_for_xlsb_and_templates(run, tmp_path):
    (tmp_path / "in").mkdir()
    book = xlsx(parcel_rows())
    with_macros = typed_as(book, "application/vnd.ms-excel.template.macroEnabled.main+xml")
    for name, content in {
        "a.xlsb": xlsb(parcel_rows()),
        "b.xltx": book,
        "c.XLTM": with_macros,
    }.items():
        (tmp_path / "in" / name).write_bytes(content)
    assert run("check", tmp_path / "in", "--out", tmp_path / "out")[0] == 0
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"a.xlsx", "b.xlsx", "c.xlsm"}
