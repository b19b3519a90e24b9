"""A cleaned file holds nothing of ours, and a marked copy marks the same cells in every format."""

import io

import pandas as pd
import pytest
from hypothesis import given
from openpyxl.styles import PatternFill
from openpyxl.workbook.defined_name import DefinedName

import ddc
from ddc import Decision
from tests.samples import exported, parcels, read, spoilt_orders
from tests.tables.dialects import dialects
from tests.tables.test_text import CLEAN
from tests.tables.workbooks import decided, load, looks, parts, report, small

MODES = ["mark", "leave", "repair", "blank", "impute"]


def saved(frame, suffix):
    out = io.BytesIO()
    write = {".csv": frame.to_csv, ".xlsx": frame.to_excel, ".parquet": frame.to_parquet}
    write[suffix](out, index=False)
    return out.getvalue()


def written(source, folder, suffix, transpose=False, **options):
    return exported(read(source, transpose=transpose), folder, suffix, **options)[0].read_bytes()


def marked_cells(content, suffix):
    if suffix == ".xlsx":
        header, *rows = load(content).worksheets[0].iter_rows()
        cells = [(i, cell) for i, row in enumerate(rows) for cell in row]
        assert all(bool(cell.comment) == bool(cell.fill.fill_type) for _, cell in cells)
        return {(i, header[cell.column - 1].value) for i, cell in cells if cell.comment}
    names = read(content).frame.get("ddc_flagged", pd.Series()).dropna()
    return {(i, name) for i, text in names.items() for name in text.split("; ")}


def assert_unmarked(content):
    members = parts(content)
    assert not [name for name in members if "comments" in name or "vml" in name]
    for word in (b"DDC", b"ddc_", b'patternType="solid"', b"legacyDrawing"):
        assert word not in b"".join(members.values())


@pytest.fixture(scope="module")
def orders():
    frame = spoilt_orders().iloc[:-2]
    frame.loc[60, "quantity"] = 900
    result = ddc.detect(frame, checks="all")
    assert 0 < result.findings["sure"].sum() < len(result.findings)
    return frame, result


@pytest.mark.parametrize("clean", MODES)
def test_every_format_marks_the_findings_and_a_workbook_the_decisions_too(orders, clean, tmp_path):
    frame, result = orders
    found = set(zip(result.findings["row"], result.findings["column"], strict=True))
    expected = set() if clean == "leave" else found
    options = {"result": result, "clean": clean, "decisions": [Decision(2, "town", "blank")]}
    routes = [(".csv", ".csv"), (".csv", ".xlsx"), (".xlsx", ".xlsx"), (".xlsx", ".csv")]
    for old, new in [*routes, (".parquet", ".parquet")]:
        marked = written(saved(frame, old), tmp_path, new, marks=True, **options)
        assert marked_cells(marked, new) == expected | ({(2, "town")} if new == ".xlsx" else set())
        cleaned = written(saved(frame, old), tmp_path, new, marks=False, **options)
        values = read(marked).frame.drop(columns="ddc_flagged", errors="ignore")
        pd.testing.assert_frame_equal(read(cleaned).frame, values)
        if new == ".xlsx":
            assert_unmarked(cleaned)
    by_default = read(written(saved(frame, ".csv"), tmp_path, ".csv", **options))
    assert ("ddc_flagged" in by_default.frame) == (clean == "mark")


def test_a_cleaned_workbook_has_the_styles_that_it_had(tmp_path):
    source = report()
    content = written(source, tmp_path, ".xlsx", clean="blank")
    styles = (
        parts(file)["xl/styles.xml"].partition(b"<styleSheet")[2] for file in (source, content)
    )
    assert next(styles) == next(styles)
    assert parts(content).keys() == parts(source).keys()


def test_marks_must_be_yes_or_no(tmp_path):
    with pytest.raises(ddc.InputError, match="marks cannot be 'no'"):
        written(small(), tmp_path, ".xlsx", marks="no")


@given(dialects)
def test_cleaning_a_marked_text_file_gives_back_its_bytes(tmp_path_factory, dialect):
    folder = tmp_path_factory.getbasetemp()
    source = dialect.write(CLEAN)
    marked = written(source, folder, ".txt")
    assert marked != source
    assert written(marked, folder, ".txt", clean="leave") == source


@pytest.mark.parametrize(
    ("source", "suffix", "transpose"),
    [
        (parcels().to_string(index=False), ".txt", False),
        (parcels().set_index("name").to_csv(index_label=False), ".csv", False),
        (parcels().T.to_csv(header=False), ".csv", True),
        (parcels().to_parquet(), ".parquet", False),
    ],
    ids=["aligned", "as R writes it", "transposed", "parquet"],
)
def test_the_column_of_earlier_marks_is_in_no_cleaned_file(source, suffix, transpose, tmp_path):
    marked = written(source, tmp_path, suffix, transpose)
    assert b"ddc_flagged" in marked
    for ending in (suffix, ".tsv", ".xlsx"):
        content = written(marked, tmp_path, ending, transpose, clean="leave")
        direct = written(source, tmp_path, ending, transpose, clean="leave")
        frames = (read(file, transpose=transpose).frame for file in (content, direct))
        pd.testing.assert_frame_equal(*frames)
        assert b"ddc_flagged" not in content


def test_a_header_that_is_one_name_short_stands_over_its_columns_in_a_workbook(tmp_path):
    source = parcels().set_index("name").to_csv(index_label=False)
    header, first, *_ = load(written(source, tmp_path, ".xlsx")).active.values
    assert (header[:2], first[:2]) == ((None, "length"), ("parcel 0", 124.3))


def test_that_column_is_emptied_in_a_workbook(tmp_path):
    marked = written(written(saved(parcels(), ".csv"), tmp_path, ".csv"), tmp_path, ".xlsx")
    book = load(content := decided(marked, tmp_path, (3,), marks=False)[0])
    assert b"ddc_flagged" not in b"".join(parts(content).values())
    assert {cell.value for cell in book.worksheets[0]["G"]} == {None}
    assert [cell.value for cell in book.worksheets[0][1][:-1]] == list(parcels())


def test_the_marks_of_every_sheet_go_and_the_users_notes_and_colours_stay(tmp_path):
    source = load(report())
    source["Depot data"]["E11"].fill = PatternFill("solid", fgColor="FFFFFF00")
    source.copy_worksheet(source["Depot data"]).title = "Second"
    source.save(out := io.BytesIO())
    once, _ = decided(out.getvalue(), tmp_path, (7, "mass", 1.5), clean="mark", sheet="Second")
    twice, _ = decided(once, tmp_path, (7, "mass", 1.5), (2, "mass", 2.5), sheet="Depot data")
    assert load(twice).sheetnames[3:] == ["DDC changes", "DDC changes 2"]
    content, _ = decided(twice, tmp_path, marks=False, sheet="Depot data")

    book = load(content)
    assert book.sheetnames == source.sheetnames
    source["Second"]["E11"] = source["Depot data"]["E11"] = 1.5
    source["Depot data"]["E6"] = 2.5
    for sheet in book.worksheets[1:]:
        assert looks(sheet).items() >= looks(source[sheet.title]).items()
        notes = {c.coordinate: c.comment.text for row in sheet for c in row if c.comment}
        assert notes == {"E11": "Scale was wet", "B4": "First of the day"}
    for word in (b"DDC", b"B5E3C0"):
        assert word not in b"".join(parts(content).values())


def test_a_workbook_that_had_no_notes_has_none_again(tmp_path):
    marked, _ = decided(small(), tmp_path, (2, "mass", None), clean="mark")
    assert_unmarked(decided(marked, tmp_path, marks=False)[0])


def test_the_sheet_of_changes_stays_if_the_workbook_uses_it(tmp_path):
    book = load(decided(small(), tmp_path, (2, "mass", None))[0])
    book.defined_names["old"] = DefinedName("old", attr_text="'DDC changes'!$D$2")
    book.save(out := io.BytesIO())
    content, notes = decided(out.getvalue(), tmp_path, marks=False)
    assert load(content).sheetnames == ["Data", "DDC changes"]
    assert '"DDC changes" of an earlier export stays' in notes


def test_a_users_sheet_of_that_name_and_a_colour_like_ours_stay(tmp_path):
    def change(book, sheet):
        book.create_sheet("DDC changes")["A1"] = "My own list"
        sheet["B2"].fill = PatternFill("solid", fgColor="FFF8B4A6")

    book = load(decided(small(change), tmp_path, (2, "mass", None), marks=False)[0])
    assert book["DDC changes"]["A1"].value == "My own list"
    assert book["Data"]["B2"].fill.fgColor.rgb == "FFF8B4A6"


def test_marks_go_also_after_libreoffice_has_saved_the_marked_copy(convert, tmp_path):
    marked, _ = decided(small(), tmp_path, (2, "mass", None), clean="mark")
    assert_unmarked(decided(convert(marked, "xlsx"), tmp_path, marks=False)[0])
    marked, _ = decided(report(), tmp_path, (2, "mass", None), clean="mark")
    sheet = load(decided(convert(marked, "xlsx"), tmp_path, marks=False)[0])["Depot data"]
    notes = {c.coordinate: c.comment.text for row in sheet for c in row if c.comment}
    assert notes == {"E11": "Scale was wet", "B4": "First of the day"}
