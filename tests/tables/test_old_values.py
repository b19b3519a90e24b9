"""A value that was blanked or replaced is in no part of a cleaned file, or else is named."""

import io
import re

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from tests.samples import parcels, read
from tests.tables.other_workbooks import links
from tests.tables.workbooks import decided, load, parts, replaced, rewritten, zipped

SECRET = "Ottoline Quist"
MASS = 25822
FRAME = parcels(24).fillna(45)
FRAME.loc[5, "name"] = SECRET
FRAME.loc[7, "mass"] = MASS
SHEET = "xl/worksheets/sheet1.xml"


def workbook(more=None):
    """The secret is in A7, and the wrong mass in D9."""
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        sheet = book.add_worksheet("Data")
        for i, row in enumerate([list(FRAME), *FRAME.to_numpy().tolist()]):
            sheet.write_row(i, 0, row)
        if more:
            more(book, sheet)
    return out.getvalue()


def cleaned(source, folder, name=None, **options):
    changes = (5, "name", name), (7, "mass", 2582.2)
    return decided(source, folder, *changes, marks=False, sheet="Data", **options)


def holders(content):
    old = re.compile(rb"(?i)ottoline|%d" % MASS)
    return [name for name, part in parts(content).items() if old.search(part)]


def with_copies(book, sheet):
    sheet.write_url("A7", "https://example.org/?q=Ottoline%20Quist", string=SECRET)
    sheet.write_url("A8", "https://example.org/6", string="parcel 6")
    sheet.autofilter("A1:F25")
    sheet.filter_column_list("A", [SECRET, "parcel 1"])
    sheet.filter_column_list("D", [str(MASS)])
    sheet.write("G1", "greeting")
    for row, name in enumerate(FRAME["name"], start=2):
        sheet.write_formula(f"G{row}", f'="Dear "&UPPER(A{row})', None, f"Dear {name.upper()}")
    other = book.add_worksheet("Summary")
    other.write_formula("A1", "=MAX(Data!D2:D25)", None, MASS)
    other.write_formula("A2", "=COUNT(Data!D2:D25)", None, 24)
    other.write_array_formula("B1:B2", "{=Data!D9:D10}", None, MASS)
    chart = book.add_chart({"type": "column"})
    chart.add_series({"categories": "=Data!$A$2:$A$25", "values": "=Data!$D$2:$D$25"})
    other.insert_chart("D2", chart)


def with_thumbnail(content):
    link = b'<Relationship Id="t" Type="http://x/thumbnail" Target="docProps/thumbnail.xml"/></Rel'
    content = replaced(content, "_rels/.rels", b"</Rel", link)
    return zipped(parts(content) | {"docProps/thumbnail.xml": f"<picture>{SECRET}</picture>"})


@pytest.mark.parametrize("name", [None, "Anonymous"])
def test_no_part_holds_it_and_all_else_stays(name, tmp_path):
    source = with_thumbnail(workbook(with_copies))
    assert len(holders(source)) == 6
    content, notes = cleaned(source, tmp_path, name)
    assert (holders(content), "may still be" in notes) == ([], False)

    book, results = load(content), load(content, data_only=True)
    assert [c.value for c in book["Data"]["A"][1:]] == [
        name if cell == SECRET else cell for cell in FRAME["name"]
    ]
    assert [book["Data"][at].hyperlink is None for at in ("A7", "A8")] == [True, False]
    assert [column.filters.filter for column in book["Data"].auto_filter.filterColumn] == [
        ["parcel 1"]
    ]
    assert (book["Summary"]["A1"].value, book["Data"]["G7"].value) == (
        "=MAX(Data!D2:D25)",
        '="Dear "&UPPER(A7)',
    )
    assert (results["Summary"]["A2"].value, results["Data"]["G8"].value) == (24, "Dear PARCEL 6")
    assert parts(content)["xl/charts/chart1.xml"].count(b"<c:pt ") == (48 if name else 47)
    assert results["Data"]["G7"].value == f"Dear {(name or '').upper()}"
    assert 'No result is stored for the formulas in B1:B2 on "Summary"' in notes
    assert "The hyperlink in A7" in notes


def test_libreoffice_works_the_results_out_again(convert, tmp_path):
    content, _ = cleaned(workbook(with_copies), tmp_path, "Ann")
    book = load(convert(content, "xlsx"), data_only=True)
    heaviest = FRAME["mass"].drop(7).max()
    assert (book["Data"]["G7"].value, book["Summary"]["A1"].value) == ("Dear ANN", heaviest)


def test_a_text_file_and_the_kept_rows_hold_no_result_that_shows_it(tmp_path):
    content, _ = cleaned(workbook(with_copies), tmp_path, suffix=".csv")
    assert read(content).frame["greeting"][4:6].tolist() == ["Dear PARCEL 4", "Dear"]
    content, _ = decided(workbook(with_copies), tmp_path, (5, "name", None), (1,), marks=False)
    assert b"ottoline" not in b"".join(parts(content).values()).lower()


@given(
    st.lists(st.sampled_from(["Alpha", "Bravo", "Delta"]), min_size=6, max_size=6),
    st.sets(st.integers(0, 5), min_size=1),
)
def test_a_shared_text_goes_with_its_last_cell(tmp_path_factory, towns, blanked):
    def more(_, sheet):
        sheet.write_column("G1", ["town", *towns])

    changes = [(row, "town", None) for row in blanked]
    content, _ = decided(workbook(more), tmp_path_factory.getbasetemp(), *changes, marks=False)
    expected = [None if row in blanked else town for row, town in enumerate(towns)]
    assert [cell.value for cell in load(content)["Data"]["G"][1:7]] == expected
    left = re.findall("Alpha|Bravo|Delta", parts(content)["xl/sharedStrings.xml"].decode())
    assert set(left) == set(expected) - {None}


def test_cells_that_are_written_in_another_way_keep_their_texts(tmp_path):
    source = rewritten(workbook(), lambda xml: xml.replace(b'r="A3" t="s"', b"t='s' r='A3'"), SHEET)
    content, _ = cleaned(source, tmp_path)
    assert (holders(content), load(content)["Data"]["A3"].value) == ([], "parcel 1")


def test_the_result_of_a_value_that_is_still_there_stays(tmp_path):
    def more(book, sheet):
        sheet.write("A20", SECRET)
        book.add_worksheet("Summary").write_formula("A1", "=INDEX(Data!A:A,20)", None, SECRET)

    content, notes = cleaned(workbook(more), tmp_path)
    assert (load(content, data_only=True)["Summary"]["A1"].value, "may still" in notes) == (
        SECRET,
        False,
    )


def test_what_the_user_wrote_stays_and_is_named(tmp_path):
    def more(book, sheet):
        sheet.write_comment("B2", f"Ask {SECRET}.")
        sheet.insert_textbox("J2", f"One weighs {MASS} g")
        sheet.data_validation("A2:A25", {"validate": "list", "source": [SECRET, "other"]})
        book.add_worksheet("Staff").write("A1", SECRET)

    content, notes = cleaned(workbook(more), tmp_path)
    assert load(content)["Staff"]["A1"].value == SECRET
    for place in ("a note", "a text box", "a validation list", 'the sheet "Staff"'):
        assert place in notes.partition("may still be in")[2]


def test_the_old_values_of_an_earlier_sheet_of_changes_go_with_it(tmp_path):
    marked, _ = decided(FRAME.to_csv(index=False), tmp_path, (5, "name", None), (7, "mass", 1.5))
    assert "xl/sharedStrings.xml" in holders(marked)
    assert holders(decided(marked, tmp_path, marks=False)[0]) == []


def with_pivot_cache(content):
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    names = "".join(f'<s v="{name}"/>' for name in FRAME["name"])
    rows = "".join(f'<r><x v="{k}"/><n v="{mass}"/></r>' for k, mass in enumerate(FRAME["mass"]))
    definition = (
        f'<pivotCacheDefinition {space} xmlns:r="{kinds}" r:id="pivotCacheRecords" '
        'recordCount="24"><cacheSource type="worksheet"><worksheetSource ref="A1:F25" '
        'sheet="Data"/></cacheSource><cacheFields count="2"><cacheField name="name"><sharedItems>'
        f'{names}</sharedItems></cacheField><cacheField name="mass"><sharedItems minValue="1" '
        f'containsNumber="1" maxValue="{MASS}"/></cacheField></cacheFields></pivotCacheDefinition>'
    )
    link = f'<Relationship Id="p" Type="{kinds}/pivotCacheDefinition" Target="cache.xml"/></Rel'
    content = replaced(content, "xl/_rels/workbook.xml.rels", b"</Rel", link.encode())
    added = {
        "xl/cache.xml": definition,
        "xl/_rels/cache.xml.rels": links(pivotCacheRecords="records.xml"),
        "xl/records.xml": f"<pivotCacheRecords {space}>{rows}</pivotCacheRecords>",
    }
    return zipped(parts(content) | added)


def test_a_pivot_cache_loses_its_rows_and_its_items_are_named(tmp_path):
    source = with_pivot_cache(workbook())
    content, notes = decided(source, tmp_path, (7, "mass", None), marks=False)
    assert not [part for part in parts(content).values() if b"%d" % MASS in part]
    assert b'saveData="0" refreshOnLoad="1"' in parts(content)["xl/cache.xml"]
    assert "may still" not in notes
    content, notes = cleaned(source, tmp_path)
    assert (holders(content), "may still be in a pivot table" in notes) == (["xl/cache.xml"], True)


@pytest.mark.parametrize("change", [(5, "name", None), (5, "name", "Ann"), (5,)])
@pytest.mark.parametrize("kind", ["str", "category"])
def test_a_parquet_file_keeps_it_in_no_dictionary_or_statistic(change, kind, tmp_path):
    frame = FRAME.astype({"name": kind})
    if kind == "category":
        frame["name"] = frame["name"].cat.add_categories("never used")
    source = frame.to_parquet(compression=None)
    content, _ = decided(source, tmp_path, change, suffix=".parquet", marks=False)
    assert (SECRET.encode() in source, SECRET.encode() in content) == (True, False)
    names = pd.read_parquet(io.BytesIO(content))["name"]
    assert (names.dtype, names.iloc[-1]) == (kind, "parcel 23")
    assert (b"never used" in content) == (kind == "category")


def test_parquet_metadata_that_repeats_it_is_named(tmp_path):
    data = pa.table(FRAME).replace_schema_metadata({"owner": f"Entered by {SECRET}", "by": "us"})
    pq.write_table(data, out := io.BytesIO())
    _, notes = decided(out.getvalue(), tmp_path, (5, "name", None), suffix=".parquet", marks=False)
    assert notes.endswith('may still be in the metadata "owner".')
