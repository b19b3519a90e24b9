"""What is typed is what is written."""

import io

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc import Decision
from ddc.workbook import as_typed, typed_number, typed_numbers
from tests.samples import exported, parcels, read
from tests.tables.workbooks import load


def shares(number_format):
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        look = book.add_format({"num_format": number_format})
        sheet.write_row(0, 0, ["length", "share"])
        sheet.write_column(1, 0, parcels()["length"])
        sheet.write_column(1, 1, (parcels()["length"] / 400).round(3), look)
    return read(out.getvalue())


@pytest.mark.parametrize("number_format", ["0%", "0.0%", "#,##0.00 %;[Red]-0%"])
def test_per_cent_is_a_share_in_a_column_that_is_formatted_so(number_format, tmp_path):
    table = shares(number_format)
    assert [typed_number(table, 1, text) for text in ("25%", "0.7 %", "0.25")] == [
        0.25,
        0.007,
        0.25,
    ]
    decision = Decision(0, "share", "value", typed_number(table, 1, "25%"))
    path, _ = exported(table, tmp_path, ".xlsx", decisions=[decision])
    cell = load(path.read_bytes()).active["B2"]
    assert (cell.value, cell.number_format) == (0.25, number_format)


@pytest.mark.parametrize("number_format", ["General", '0.0"%"', r"0.0\%"])
def test_per_cent_is_refused_where_it_could_mean_either(number_format):
    with pytest.raises(ddc.InputError, match=r"could be a share .* values are like 0\.3"):
        typed_number(shares(number_format), 1, "25%")


def test_per_cent_is_its_number_in_a_column_of_text_with_the_sign():
    assert typed_number(read("a,b\n" + "1.5,12%\n2.5,14%\n" * 3), 1, "25%") == 25


@given(st.floats(-1e200, 1e200), st.sampled_from(["%.1e", "%.2E", "%.1f", "%d"]), st.booleans())
def test_any_number_comes_back_exactly(tmp_path_factory, value, style, commas):
    dialect = {"sep": ";", "decimal": ","} if commas else {}
    table = read(parcels(25).to_csv(index=False, float_format=style, **dialect))
    typed = typed_number(table, 1, as_typed(table, 1, value))
    decisions = [Decision(0, "length", "value", typed)]
    path, _ = exported(table, tmp_path_factory.mktemp("out"), decisions=decisions)
    written = path.read_text().splitlines()[1].split(dialect.get("sep", ","))[1]
    assert float(written.replace(",", ".")) == value


def test_a_typed_number_keeps_its_digits_in_powers_of_ten_and_an_estimate_is_cut(
    tmp_path,
):
    frame = parcels().assign(width=parcels()["width"] / 1e4)
    table = read(frame.to_csv(index=False, float_format="%.1e"))
    decisions = [Decision(0, "width", "value", 0.001249), Decision(1, "width", "value", 0.001)]
    lines = (
        exported(table, tmp_path, decisions=decisions, clean="impute")[0].read_text().splitlines()
    )
    assert [line.split(",")[2] for line in lines[1:3]] == ["1.249e-03", "1.0e-03"]
    assert len(lines[8].split(",")[3]) == len("2.6e+03")
    assert lines[8].split(",")[3].endswith("e+03")


@pytest.mark.parametrize(("text", "encoding"), [("Łódź", "utf-8-sig"), ("Köln", "cp1252")])
def test_text_that_the_encoding_lacks_turns_the_file_into_utf8(tmp_path, text, encoding):
    source = parcels().replace("parcel 1", "Zürich").to_csv(index=False)
    decisions = [Decision(0, "name", "value", text)]
    path, notes = exported(
        read(source.encode("cp1252")), tmp_path, clean="leave", decisions=decisions
    )
    assert path.read_bytes() == source.replace("parcel 0", text).encode(encoding)
    assert any("new text in A2" in note for note in notes) == (encoding != "cp1252")


POINTS = "a;b\n" + "1.5;-99.9\n2.5;14.5\n" * 3
COMMAS = POINTS.replace(".", ",")


@pytest.mark.parametrize(
    ("content", "text", "codes"),
    [
        (POINTS, "-999,0", (-999, 0)),
        (POINTS, "-999, 0; 99 -1,-2", (-999, 0, 99, -1, -2)),
        (POINTS, "7,8,9", (7, 8, 9)),
        (POINTS, "99, 999", (99, 999)),
        (POINTS, "-99.9,0", (-99.9, 0)),
        (COMMAS, "-99,9; 0", (-99.9, 0)),
        (COMMAS, "", ()),
    ],
)
def test_codes_are_read_as_meant(content, text, codes):
    assert typed_numbers(read(content), 1, text) == codes


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (POINTS, "99,999"),
        (POINTS, "-99,9"),
        (POINTS, "1 000"),
        (COMMAS, "-999,0"),
        (COMMAS, "99,999"),
    ],
)
def test_codes_that_read_two_ways_are_refused(content, text):
    with pytest.raises(ddc.InputError, match="could be one number or more"):
        typed_numbers(read(content), 1, text)


@pytest.mark.parametrize("content", [POINTS, COMMAS])
def test_a_decimal_comma_is_read_in_any_column(content):
    assert typed_number(read(content), 1, "49,5") == 49.5


@pytest.mark.parametrize(
    ("content", "text", "value"),
    [
        (POINTS, "124.125", 124.125),
        (POINTS, "1,234.5", 1234.5),
        (POINTS + "1.5;1,250.5\n", "1,234", 1234),
        (COMMAS, "124,1250", 124.125),
        (COMMAS, "0.125", 0.125),
        (COMMAS + "1,5;0,125\n", "124,125", 124.125),
        (COMMAS + "1,5;1.250,5\n", "1.234", 1234),
    ],
)
def test_three_digits_after_a_mark_are_read_as_the_column_writes_them(content, text, value):
    assert typed_number(read(content), 1, text) == value


@pytest.mark.parametrize(
    ("content", "text"), [(POINTS, "1,234"), (COMMAS, "124.125"), (COMMAS, "-21,250")]
)
def test_they_are_refused_where_the_column_does_not_tell(content, text):
    with pytest.raises(ddc.InputError, match="could have thousands or decimals"):
        typed_number(read(content), 1, text)


def test_a_number_of_per_cent_needs_its_sign_but_a_code_does_not():
    with pytest.raises(ddc.InputError, match='"31" would be 3100%'):
        typed_number(shares("0%"), 1, "31")
    assert typed_numbers(shares("0%"), 1, "999") == (999,)
