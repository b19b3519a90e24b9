"""A workbook's package stays sound, however it was written and whatever is added to it."""

import io
import re
from dataclasses import replace

import pytest
import xlsxwriter
from openpyxl.comments import Comment

import ddc
from tests.samples import exported, parcels, read
from tests.tables.package_rules import MAIN_TYPES, faults
from tests.tables.workbooks import decided, load, looks, parts, replaced, small, zipped

TYPES = "[Content_Types].xml"
LINKS = "xl/_rels/workbook.xml.rels"
SHEET = "xl/worksheets/sheet1.xml"
STYLES = "xl/styles.xml"
MASS = 7, "mass", 2582.2


def of_type(suffix):
    return replaced(small(), TYPES, rb"[^\"]*sheet\.main\+xml", MAIN_TYPES[suffix].encode())


def with_link(content, links, kind, target):
    link = f'<Relationship Id="added" Type="http://x/{kind}" Target="{target}"/></Rel'
    return replaced(content, links, b"</Rel", link.encode())


@pytest.mark.parametrize("decisions", [(), (MASS,)], ids=["unedited", "edited"])
@pytest.mark.parametrize(
    ("source_suffix", "suffix"),
    [(".xlsm", ".xlsx"), (".xltx", ".xlsx"), (".xltm", ".xlsx"), (".xltm", ".xlsm")],
)
def test_the_type_follows_the_suffix(source_suffix, suffix, decisions, tmp_path):
    content, _ = decided(of_type(source_suffix), tmp_path, *decisions, suffix=suffix)
    assert MAIN_TYPES[suffix].encode() in parts(content)[TYPES]
    assert MAIN_TYPES[source_suffix].encode() not in parts(content)[TYPES]


def test_macros_go_with_their_signature(tmp_path):
    source = with_link(of_type(".xlsm"), LINKS, "vbaProject", "vbaProject.bin")
    links = b'<Relationships><Relationship Id="a" Type="x/s" Target="signed.bin"/></Relationships>'
    added = {"vbaProject.bin": b"", "signed.bin": b"", "_rels/vbaProject.bin.rels": links}
    source = zipped(parts(source) | {f"xl/{name}": part for name, part in added.items()})
    assert parts(decided(source, tmp_path)[0]).keys() == parts(small()).keys()


def test_a_workbook_with_macro_sheets_gives_an_xlsx_of_values(tmp_path):
    source = with_link(of_type(".xlsm"), LINKS, "xlMacrosheet", "macros.xml")
    content, notes = decided(zipped(parts(source) | {"xl/macros.xml": b"<a/>"}), tmp_path, MASS)
    assert (load(content)["Data"]["D9"].value, "xl/macros.xml" in parts(content)) == (2582.2, False)
    assert "cannot hold the workbook's macro sheets" in notes


def without_styles(link_stays=False):
    source = replaced(small(), TYPES, rb'<Override PartName="/xl/styles[^>]*>', b"")
    source = source if link_stays else replaced(source, LINKS, rb"<[^<]*styles.xml[^>]*>", b"")
    return zipped({name: part for name, part in parts(source).items() if name != STYLES})


def without_list(name):
    return replaced(small(), STYLES, rb"<%b\b.*</%b>" % (name, name), b"")


def with_styles_renamed():
    source = replaced(
        replaced(small(), TYPES, b"styles.xml", b"s.xml"), LINKS, b"styles.xml", b"s.xml"
    )
    return zipped({name.replace("styles", "s"): part for name, part in parts(source).items()})


SPARING_STYLES = {
    "no part": without_styles,
    "a link to no part": lambda: without_styles(link_stays=True),
    "cells that name styles": lambda: replaced(without_styles(), SHEET, b'"B2"', b'"B2" s="1"'),
    "another name": with_styles_renamed,
    "empty": lambda: replaced(small(), STYLES, rb"(<styleSheet[^>]*)>.*", rb"\1/>"),
    "no fonts": lambda: without_list(b"fonts"),
    "no fills": lambda: without_list(b"fills"),
    "no cellXfs": lambda: without_list(b"cellXfs"),
    "one fill": lambda: replaced(small(), STYLES, rb"<fill><[^>]*gray125[^>]*></fill>", b""),
}


@pytest.mark.parametrize("kind", SPARING_STYLES)
def test_styles_that_a_writer_left_out_are_added(kind, tmp_path):
    content, notes = decided(SPARING_STYLES[kind](), tmp_path, MASS)
    assert (faults(content, ".xlsx"), notes) == (set(), "")
    book = load(content)
    cells = [cell for row in book["Data"] for cell in row if cell.fill.fill_type]
    assert [(c.coordinate, c.value, c.fill.fgColor.rgb) for c in cells] == [
        ("D9", 2582.2, "FFB5E3C0")
    ]
    assert book["DDC changes"]["A1"].font.b


@pytest.mark.parametrize("folder", ["book/", ""])
def test_a_workbook_outside_the_usual_folder_is_patched(folder, tmp_path):
    table = read(small())
    moved = {}
    for name, part in parts(small()).items():
        moved[name.replace("xl/", folder)] = part.replace(b"xl/", folder.encode())
    table = replace(table, source=replace(table.source, content=zipped(moved)))
    path, notes = exported(table, tmp_path, ".xlsx", decisions=[ddc.Decision(7, "mass", "blank")])
    assert (faults(path.read_bytes(), ".xlsx"), notes) == (set(), [])
    assert load(path.read_bytes())["Data"]["D9"].comment.text.startswith("Was ")
    assert f"{folder}worksheets/sheet2.xml" in parts(path.read_bytes())


def test_a_strict_file_links_to_vml_with_the_ordinary_type(tmp_path):
    def strict(xml):
        old = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
        return re.sub(old, rb"purl.oclc.org/ooxml/\1/", xml)

    source = zipped({name: strict(part) for name, part in parts(small()).items()})
    links = parts(decided(source, tmp_path, MASS)[0])["xl/worksheets/_rels/sheet1.xml.rels"]
    assert re.findall(rb'Type="([^"]*)"', links) == [
        b"http://purl.oclc.org/ooxml/officeDocument/relationships/comments",
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships/vmlDrawing",
    ]


def shape_ids(content):
    return re.findall(rb'id="_x0000_s(\d+)"', b"".join(parts(content).values()))


def test_the_notes_of_two_sheets_have_their_own_ids(shared, tmp_path):
    content = (shared / "cases/files/two-sheets.xlsx").read_bytes()
    for row, sheet in enumerate([0, 1, 0]):
        content, _ = decided(content, tmp_path, (row, "a", 50.0), sheet=sheet)
    assert len(set(shape_ids(content))) == 3
    assert not faults(content, ".xlsx")


def test_more_notes_than_a_block_of_ids_join_those_of_another_program(tmp_path):
    def noted(book, sheet):
        sheet["A2"].comment = Comment("Seen", "Ann")

    blanks = [(row, name, None) for row in range(260) for name in list(parcels())[1:5]]
    content, _ = decided(small(noted, rows=260), tmp_path, *blanks)
    assert len(set(shape_ids(content))) == 1 + len(blanks)


def test_a_threaded_comment_s_placeholder_takes_no_note(tmp_path):
    def noted(book, sheet):
        sheet["D9"].comment = Comment("[Threaded comment] Is this right?", "tc={1}")

    source = with_link(
        small(noted), "xl/worksheets/_rels/sheet1.xml.rels", "threadedComment", "t.xml"
    )
    thread = b'<ThreadedComments><threadedComment ref="D9" id="{1}"/></ThreadedComments>'
    source = zipped(parts(source) | {"xl/worksheets/t.xml": thread})
    content, notes = decided(source, tmp_path, MASS, (8, "mass", None))
    sheet = load(content)["Data"]
    assert (sheet["D9"].value, sheet["D9"].comment.text) == (
        2582.2,
        "[Threaded comment] Is this right?",
    )
    assert sheet["D10"].comment.text.startswith("Was ")
    assert "Coloured, but without a note: D9." in notes


def changed_cells(source, content):
    old, new = (looks(load(file).worksheets[0]) for file in (source, content))
    return {cell: new[cell][0] for cell in new if new[cell] != old[cell]}


def test_rows_without_numbers_are_where_their_cells_say(shared, tmp_path):
    source = (shared / "cases/files/rows-without-numbers.xlsx").read_bytes()
    content, _ = decided(source, tmp_path, (3, "a", 12.5))
    assert changed_cells(source, content) == {"B7": 12.5}
    assert not faults(content, ".xlsx")


@pytest.mark.parametrize("lacking", [rb'(<row) r="\d+"', rb'(<row|<c) r="\w+"'])
def test_a_sheet_without_addresses_changes_in_one_cell(lacking, tmp_path):
    def with_gap(book, sheet):
        sheet["C22"] = 45
        if b"<c" not in lacking:
            sheet.insert_rows(5, 2)

    source = replaced(small(with_gap), SHEET, lacking, rb"\1")
    cell = "D9" if b"<c" in lacking else "D11"
    assert changed_cells(source, decided(source, tmp_path, MASS)[0]) == {cell: 2582.2}


def test_another_sheet_without_its_list_of_cells_does_not_stop_the_patching(tmp_path):
    source = small(lambda book, sheet: book.create_sheet("Empty"))
    source = replaced(source, "xl/worksheets/sheet2.xml", rb"<sheetData.*?(?=<pageM)", b"")
    content, notes = decided(source, tmp_path, MASS)
    assert (changed_cells(source, content), notes) == ({"D9": 2582.2}, "")


def with_table():
    """An Excel table in A7:C32, under rows that make its header look like data."""
    rows = parcels(30)[["name", "length", "mass"]].to_numpy().tolist()
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate([["name", "length", "mass"], *rows[:5]]):
            sheet.write_row(i, 0, row)
        fields = [{"header": "kind", "total_string": "Total"}, {"header": "120"}]
        fields.append({"header": "2400", "total_function": "=SUM([2400])/2", "total_value": 5})
        sheet.add_table("A7:C32", {"columns": fields, "data": rows[6:], "total_row": True})
    return out.getvalue()


def test_an_excel_table_keeps_its_header_and_learns_of_new_totals(tmp_path):
    source = with_table()
    reading = {"header": 1, "last_row": 32}
    changes = (5, "length", 118.0), (5, "name", None), (30, "name", "All"), (30, "mass", 9.0)
    content, notes = decided(source, tmp_path, *changes, **reading)
    assert changed_cells(source, content) == {"A32": "All", "C32": 9}
    assert "Not carried out in A7, B7: it names a column of an Excel table." in notes
    (table,) = load(content).active.tables.values()
    first, _, last = table.tableColumns
    assert (first.totalsRowLabel, last.totalsRowFunction, last.totalsRowFormula) == (
        "All",
        None,
        None,
    )
    assert [row[0].value for row in load(content)["DDC changes"]] == ["Cell", "A32", "C32"]


def test_damage_that_stops_the_patching_is_named(tmp_path):
    content, notes = decided(
        replaced(small(), STYLES, b'fontId="0"', b'fontId="x"'), tmp_path, MASS
    )
    assert load(content)["Data"]["D9"].value == 2582.2
    assert notes.startswith("Parts of the workbook are damaged. Your xlsx file comes back as a new")
    with pytest.raises(ddc.InputError, match="Export it as xlsx"):
        decided(
            replaced(of_type(".xlsm"), STYLES, b'fontId="0"', b'fontId="x"'),
            tmp_path,
            MASS,
            suffix=".xlsm",
        )
