"""The checker that stands in for Excel objects to each kind of broken package."""

import io

import pytest
import xlsxwriter

from tests.samples import parcels
from tests.tables.package_rules import faults, require_sound
from tests.tables.workbooks import decided, parts, replaced, small, zipped

TYPES = "[Content_Types].xml"
BOOK = "xl/workbook.xml"
LINKS = "xl/_rels/workbook.xml.rels"
SHEET = "xl/worksheets/sheet1.xml"
STYLES = "xl/styles.xml"
NOTES = "xl/comments1.xml"
VML = "xl/drawings/vmlDrawing2.vml"
TABLE = "xl/tables/table2.xml"
SHEET_LINKS = "xl/worksheets/_rels/sheet1.xml.rels"


@pytest.fixture(scope="module")
def sound():
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        for sheet in (book.add_worksheet("One"), book.add_worksheet("Two")):
            fields = [
                {"header": "a", "total_string": "All"},
                {"header": "b", "total_function": "sum"},
            ]
            sheet.add_table("A1:B4", {"columns": fields, "data": [[1, 2], [3, 4]], "total_row": 1})
            sheet.write("B2", 2, book.add_format({"num_format": "0.000"}))
            sheet.write_comment("A2", "Seen")
            sheet.write_comment("A3", "Seen")
    assert not faults(out.getvalue(), ".xlsx")
    return out.getvalue()


@pytest.mark.parametrize(
    ("part", "old", "new", "fault"),
    [
        (TYPES, rb'<Default Extension="vml"[^>]*>', b"", "vmlDrawing1.vml has no content type"),
        (TYPES, rb'<Override PartName="/xl/comments1[^>]*>', b"", "has the wrong content type"),
        (TYPES, rb"/docProps/app", b"/docProps/gone", "has a content type but is missing"),
        (TYPES, rb"(<Default [^>]*>)", rb"\1\1", "type of rels is repeated"),
        (TYPES, rb"sheet\.main", b"template.main", "type is not that of .xlsx"),
        (LINKS, rb"theme1", b"theme2", "links to the missing xl/theme/theme2.xml"),
        (LINKS, rb"rId4", b"rId3", "relationship rId3 is repeated"),
        (SHEET, rb'Drawing r:id="\w+"', b'Drawing r:id="rId9"', "rId9, which is no relationship"),
        (SHEET_LINKS, rb'[^"]*/vmlDrawing"', b'http://purl.oclc.org/vmlDrawing"', "strict type"),
        (SHEET, rb"(<pageMargins[^>]*>)(<legacyDrawing[^>]*>)", rb"\2\1", "elements of xl/work"),
        (BOOK, rb'sheetId="2"', b'sheetId="1"', "sheet id 1 is repeated"),
        (BOOK, rb'"Two"', b'"ONE"', "sheet name one is repeated"),
        (BOOK, rb'"Two"', b'"a/b"', "a/b is not allowed"),
        (VML, rb"s2050", b"s2049", "VML shape 2049 is repeated"),
        (VML, rb'data="2"', b'data="1,2"', "VML idmap block 1 is repeated"),
        (VML, rb"s2050", b"s9000", "block 8, which its idmap lacks"),
        (VML, rb"Row>2<", b"Row>7<", "the note on A3 has no box"),
        (NOTES, rb'"A3"', b'"A2"', "the note on A2 is repeated"),
        (NOTES, rb'authorId="0"', b'authorId="4"', "has no author"),
        (TABLE, rb' id="2" name="Table2"', b' id="1" name="Table2"', "table id 1 is repeated"),
        (TABLE, rb"Table2", b"Table1", "table name table1 is repeated"),
        (TABLE, rb'name="b"', b'name="c"', "header c differs"),
        (SHEET, rb'<c r="A1" t="s">', b'<c r="A1">', "header a differs"),
        (TABLE, rb'"All"', b'"Sum"', "label under a differs"),
        (SHEET, rb"<f>.*?</f>", b"", "total under b has no formula"),
        (SHEET, rb'<row r="3"', b'<row r="2"', "row 2 is out of order"),
        (SHEET, rb'r="B3"', b'r="A3"', "cell A3 is out of order"),
        (SHEET, rb'r="B3"', b'r="B9"', "cell B9 is out of order"),
        (SHEET, rb'<c r="B3"><v>4', b'<c r="B3" t="s"><v>44', "names a missing string"),
        (SHEET, rb"<f>.*?</f>", b'<f t="shared" si="0"/>', "shared formula 0 has no text"),
        (STYLES, rb'<fills count="2"', b'<fills count="3"', "the count of fills is wrong"),
        (STYLES, rb'fontId="0"', b'fontId="5"', "missing fontId 5"),
        (STYLES, rb'<xf numFmtId="164"', b'<xf numFmtId="170"', "missing numFmtId 170"),
        (STYLES, rb"gray125", b"solid", "reserved for gray125"),
        (SHEET, rb' s="1"', b' s="7"', "names the missing style 7"),
        (STYLES, rb"<font>", b'<font><u val="wavy"/>', "openpyxl fails"),
        (SHEET, rb'<c r="B3">', b'<c r="B3" t="x">', "calamine fails"),
        (SHEET, rb"</row>", b"", "XMLSyntaxError"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_is_found(sound, part, old, new, fault):
    assert fault in "\n".join(faults(replaced(sound, part, old, new), ".xlsx"))


def test_an_xlsx_holds_no_macros_and_is_no_xlsm(sound):
    assert "an xlsx file holds macros" in faults(
        zipped(parts(sound) | {"xl/vbaProject.bin": b""}), ".xlsx"
    )
    assert faults(sound, ".xlsm") == {"the workbook's type is not that of .xlsm"}


def test_only_the_faults_of_the_source_are_excused_and_never_its_type(sound):
    source = replaced(sound, VML, b"s2050", b"s2049")
    require_sound(source, ".xlsx", source)
    for content, suffix in [
        (replaced(source, STYLES, b"gray125", b"solid"), ".xlsx"),
        (source, ".xlsm"),
    ]:
        with pytest.raises(AssertionError, match="breaks the package's rules"):
            require_sound(content, suffix, source)


def test_both_writers_hand_their_workbooks_to_the_checker(written_workbooks, tmp_path):
    sources = small(), parcels().to_csv(index=False)
    files = [decided(source, tmp_path, (0, "mass", None))[0] for source in sources]
    assert [content for content, _, _ in written_workbooks] == files
