"""All that a workbook has besides its cells follows a deletion."""

import re

import pytest
from lxml import etree

from tests.tables.deleting.ledgers import ITEMS, hidden_rows, ledger, values, without
from tests.tables.workbooks import load, parts, replaced, zipped

SHEET, OTHER = "xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def stated(content, part, tag, key=None):
    """An attribute, or else the text, of each such element."""
    elements = etree.fromstring(parts(content)[part]).iter("{*}" + tag)
    return [element.get(key) if key else element.text for element in elements]


def with_part(content, source, kind, name, xml):
    """The workbook with one more part, which the source links to."""
    members = parts(content)
    folder, _, file = source.rpartition("/")
    links = f"{folder}/_rels/{file}.rels"
    empty = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    link = f'<Relationship Id="new" Type="{LINKS}/{kind}" Target="/{name}"/></Relationships>'
    members[links] = members.get(links, empty).replace(b"</Relationships>", b"") + link.encode()
    return zipped(members | {name: xml.encode()})


def test_names_print_areas_filters_breaks_and_panes():
    def more(book, data, other):
        book.define_name("Amounts", "=Data!$B$2:$B$11")
        book.define_name("Data!Last", "=Data!$B$11")
        book.define_name("Above", "=Data!B1048576")
        book.define_name("Mixed", "=Data!B$11+Data!$B5+SUM(Data!B$6:B9)")
        data.print_area("A1:C11")
        data.repeat_rows(4)
        data.autofilter("A1:C11")
        data.set_h_pagebreaks([4, 5, 9])
        data.freeze_panes(4, 0)
        data.ignore_errors({"number_stored_as_text": "A5 B7:B8"})

    sorted_ = b'<sortState ref="A2:C11"><sortCondition ref="B2:B11"/></sortState></autoFilter>'
    source = replaced(ledger(more), SHEET, rb'(<autoFilter ref="A1:C11")/>', rb"\1>" + sorted_)
    content, _ = without(source, 3, 5)
    assert sorted(stated(content, "xl/workbook.xml", "definedName")) == [
        *("Data!$A$1:$C$9", "Data!$A$1:$C$9", "Data!$B$2:$B$9", "Data!$B$9"),
        *("Data!B$9+Data!$B5+SUM(Data!B$4:B9)", "Data!B1048576"),
    ]
    tags = "dimension", "autoFilter", "sortState", "sortCondition"
    assert [stated(content, SHEET, tag, "ref") for tag in tags] == [
        *(["A1:C9"], ["A1:C9"], ["A2:C9"], ["B2:B9"])
    ]
    assert stated(content, SHEET, "brk", "id") == ["3", "7"]
    assert stated(content, SHEET, "rowBreaks", "count") == ["2"]
    assert [stated(content, SHEET, "pane", key) for key in ("ySplit", "topLeftCell")] == [
        ["3"],
        ["A4"],
    ]
    assert stated(content, SHEET, "ignoredError", "sqref") == ["B5:B6"]


def with_table(book, data, other):
    names = [{"header": name} for name in ("item", "amount", "weight")]
    names[1]["total_function"] = "sum"
    names.append({"header": "share", "formula": "=[@amount]/SUM($B$2:$B$11)"})
    data.add_table("A1:D12", {"name": "Stock", "columns": names, "total_row": True})
    other.write("A1", "=SUM(Stock[amount])")


def test_a_declared_table_shrinks():
    content, _ = without(ledger(with_table), 2, 11)
    table = "xl/tables/table1.xml"
    assert [stated(content, table, tag, "ref") for tag in ("table", "autoFilter")] == [
        ["A1:D10"],
        ["A1:D9"],
    ]
    assert stated(content, table, "calculatedColumnFormula")[0].endswith("/SUM($B$2:$B$9)")
    assert values(content, "D9:D9")[0].endswith("/SUM($B$2:$B$9)")
    assert values(content, "A1:A1", "Other") == ["=SUM(Stock[amount])"]


def test_a_declared_table_keeps_a_row():
    content, notes = without(ledger(with_table), *range(2, 12))
    assert 'cut into the table "Stock"' in notes
    assert stated(content, "xl/tables/table1.xml", "table", "ref") == ["A1:D12"]


def test_a_merged_label_stays_with_the_rows_that_are_left():
    def more(book, data, other):
        data.write("D1", "shelf")
        for area, label in {"D2:D5": "Top", "D6:D7": "Middle", "D8:D11": "Bottom"}.items():
            data.merge_range(area, label, book.add_format())

    content, _ = without(ledger(more), 2, 3, 7)
    assert stated(content, SHEET, "mergeCell", "ref") == ["D2:D3", "D5:D8"]
    assert stated(content, SHEET, "mergeCells", "count") == ["2"]
    assert values(content, "D2:D5") == ["Top", None, "Middle", "Bottom"]


def test_rules_follow_also_where_their_first_cell_goes():
    def more(book, data, other):
        data.conditional_format("B2:B11", {"type": "formula", "criteria": "=B2>B1+$C$11"})
        data.conditional_format("A5", {"type": "no_blanks"})
        data.conditional_format("C2:C11", {"type": "data_bar", "data_bar_2010": True})
        data.data_validation("A2:A11", {"validate": "custom", "value": "=COUNTIF(A$2:A2,A2)=1"})
        other.data_validation("A1", {"validate": "list", "source": "=Data!$A$2:$A$11"})

    content, _ = without(ledger(more), 2, 5)
    assert set(stated(content, SHEET, "conditionalFormatting", "sqref")) == {"B2:B9", "C2:C9", None}
    assert stated(content, SHEET, "sqref") == ["C2:C9"]
    assert stated(content, SHEET, "formula") == ["B2>B1+$C$9"]
    assert stated(content, SHEET, "formula1") == ["COUNTIF(A$2:A2,A2)=1"]
    assert stated(content, SHEET, "dataValidation", "sqref") == ["A2:A9"]
    assert stated(content, OTHER, "formula1") == ["Data!$A$2:$A$9"]


def test_sparklines_follow_or_go_with_their_row():
    def more(book, data, other):
        for row in (5, 7):
            data.add_sparkline(f"D{row}", {"range": f"Data!B{row}:C{row}"})
        other.add_sparkline("A1", {"range": "Data!B2:B11"})

    content, _ = without(ledger(more), 5)
    assert (stated(content, SHEET, "f"), stated(content, SHEET, "sqref")) == (
        ["Data!B6:C6"],
        ["D6"],
    )
    assert len(stated(content, SHEET, "sparklineGroup")) == 1
    assert stated(content, OTHER, "f") == ["Data!B2:B10"]
    assert not stated(without(ledger(more), 5, 7)[0], SHEET, "extLst")


@pytest.mark.parametrize("is_emptied", [False, True])
def test_notes_threads_and_links_follow_and_those_of_the_row_go(is_emptied):
    def more(book, data, other):
        data.write_comment("B5", "Secret one")
        data.write_comment("B8", "Counted twice")
        data.write_url("A5", "https://example.org/secret", string="Drill")
        data.write_url("A8", "https://example.org/gauge", string="Gauge")
        other.write_url("A1", "internal:Data!A8")
        other.write_url("A2", "internal:Data!A5")
        other.write("A3", "=Data!B5" if is_emptied else "")

    thread = '<threadedComment ref="{}"><text>{}</text></threadedComment>'.format
    threads = f"<ThreadedComments>{thread('B5', 'Secret')}{thread('B8', 'Why?')}</ThreadedComments>"
    content, _ = without(with_part(ledger(more), SHEET, "threadedComment", "xl/t.xml", threads), 5)
    row = 8 if is_emptied else 7
    sheet = load(content)["Data"]
    assert sheet[f"B{row}"].comment.text == "Counted twice"
    assert sheet[f"A{row}"].hyperlink.target == "https://example.org/gauge"
    assert stated(content, "xl/t.xml", "threadedComment", "ref") == [f"B{row}"]
    [anchor] = stated(content, "xl/drawings/vmlDrawing1.vml", "Anchor")
    assert int(anchor.split(",")[2]) == row - 2
    assert [to[:7] for to in stated(content, OTHER, "hyperlink", "location")] == [
        f"Data!A{row}",
        "Data!A5",
    ]
    assert not re.search(b"secret|drill", b"".join(parts(content).values()).lower())
    assert hidden_rows(content) == ([5] if is_emptied else [])


def test_a_chart_moves_and_its_points_keep_their_colours():
    def more(book, data, other):
        chart = book.add_chart({"type": "column"})
        points = [None, None, None, {"fill": {"color": "red"}}, None, {"fill": {"color": "blue"}}]
        series = {"categories": "=Data!$A$2:$A$11", "values": "=Data!$B$2:$B$11", "points": points}
        chart.add_series(series)
        data.insert_chart("E8", chart)

    content, _ = without(source := ledger(more), 5)
    chart, drawing = "xl/charts/chart1.xml", "xl/drawings/drawing1.xml"
    assert stated(content, chart, "f") == ["Data!$A$2:$A$10", "Data!$B$2:$B$10"]
    assert stated(content, chart, "v")[:9] == [*ITEMS[:3], *ITEMS[4:]]
    assert re.findall(rb'<c:dPt><c:idx val="(\d)"', parts(content)[chart]) == [b"4"]
    assert stated(content, drawing, "row") == [
        str(int(k) - 1) for k in stated(source, drawing, "row")
    ]


def test_a_pivot_table_and_its_source_follow_and_its_cache_loses_the_row():
    cache = (
        f'<pivotCacheDefinition xmlns="{MAIN}" xmlns:r="{LINKS}" r:id="new"><cacheSource '
        'type="worksheet"><worksheetSource ref="A1:C11" sheet="Data"/></cacheSource><cacheFields/>'
        "</pivotCacheDefinition>"
    )
    records = f'<pivotCacheRecords xmlns="{MAIN}"><r><s v="Drill"/></r></pivotCacheRecords>'
    pivot = f'<pivotTableDefinition xmlns="{MAIN}"><location ref="A20:B24"/></pivotTableDefinition>'
    source = with_part(ledger(), "xl/workbook.xml", "pivotCacheDefinition", "xl/cache.xml", cache)
    source = with_part(source, "xl/cache.xml", "pivotCacheRecords", "xl/records.xml", records)
    content, notes = without(with_part(source, SHEET, "pivotTable", "xl/pivot.xml", pivot), 5)
    assert stated(content, "xl/cache.xml", "worksheetSource", "ref") == ["A1:C10"]
    assert stated(content, "xl/pivot.xml", "location", "ref") == ["A19:B23"]
    assert b"Drill" not in b"".join(parts(content).values())
    assert "pivot tables show the old values" in notes
