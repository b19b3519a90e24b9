"""Text files: any dialect reads as the clean table does, and comes back as it was."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import correlated, exported, parcels, read
from tests.tables.dialects import Dialect, dialects

LABELS = ["Zoë", "a, b; c", 'the 5" one', "two\nlines", "NA"]
CLEAN = parcels().astype({"pieces": float})
CLEAN.loc[1:5, "name"] = LABELS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("out")


# A line break in a label takes a file off the reader's fast lane.
@given(dialects, st.sampled_from([CLEAN, CLEAN.replace("two\nlines", "one line")]))
def test_any_dialect_gives_the_same_table_and_flags(dialect, frame):
    table = read(dialect.write(frame))
    pd.testing.assert_frame_equal(table.frame, frame, check_exact=True)
    pd.testing.assert_frame_equal(ddc.detect(table).flagged, ddc.detect(frame).flagged)
    expected = ["The file is not Unicode"] if dialect.encoding == "cp1252" else []
    assert [note.partition(",")[0] for note in table.notes] == expected


@given(st.lists(st.text("0019.,-", max_size=12), min_size=1, max_size=30), st.sampled_from(".,"))
def test_padding_changes_no_reading(cells, decimal):
    options = {"decimal": decimal, "separator": ";", "header": 1, "last_row": 99}
    bare, padded = (
        read(
            "n;x\n" + "".join(f"a;{pad}{cell}\n" for cell in cells),
            roles={"x": "measurement"},
            **options,
        )
        for pad in ("", " ")
    )
    pd.testing.assert_frame_equal(bare.frame, padded.frame, check_exact=True)


def test_every_digit_of_a_large_file_is_read_exactly():
    frame = correlated(60_000, 3) * [1, 1e4, 0.1]
    pd.testing.assert_frame_equal(read(frame.to_csv(index=False)).frame, frame, check_exact=True)


def test_editing_the_frame_cannot_pass_for_the_file(tmp_path):
    table = read(parcels().to_csv(index=False))
    table.frame.loc[0, "mass"] = 1.0
    with pytest.raises(ddc.InputError, match="another table"):
        exported(table, tmp_path)


@given(dialects, st.sampled_from(["mark", "blank", "impute"]))
def test_nothing_to_mark_or_change_gives_the_same_bytes(folder, dialect, clean):
    content = dialect.write(CLEAN.drop(index=7))
    table = read(content)
    result = ddc.detect(table, tolerance=1 - 1e-11)
    suffix = ".tsv" if dialect.separator == "\t" else ".csv"
    assert exported(table, folder, suffix, result, clean=clean)[0].read_bytes() == content


@given(dialects)
def test_a_cleaned_file_is_what_its_author_would_have_saved(folder, dialect):
    options = {"suffix": ".txt", "clean": "impute", "fill_missing": True}
    cleaned = read(exported(read(Dialect().write(CLEAN)), folder, **options)[0].read_bytes()).frame
    assert cleaned.loc[7, "mass"] < 4000
    path, _ = exported(read(dialect.write(CLEAN)), folder, **options)
    assert path.read_bytes() == dialect.write(cleaned)


@given(dialects)
def test_marks_add_one_column_and_change_nothing(folder, dialect):
    marked = ddc.read_table(exported(read(dialect.write(CLEAN)), folder, ".txt")[0]).frame
    pd.testing.assert_frame_equal(marked.iloc[:, :-1], CLEAN)
    assert marked.loc[7, "ddc_flagged"] == "mass"


@pytest.mark.parametrize("gap", ["", "NA"])
@pytest.mark.parametrize("name", ["mass", "net mass"])
def test_space_aligned_text_with_blanks_and_spaces_in_labels(gap, name, tmp_path):
    frame = parcels().astype({"pieces": float}).rename(columns={"mass": name})
    table = read(frame.to_string(index=False, na_rep=gap))
    pd.testing.assert_frame_equal(table.frame, frame)
    path, _ = exported(table, tmp_path, ".txt", clean="impute", fill_missing=True)
    after = ddc.read_table(path).frame
    assert 30 < after.loc[20, "width"] < 60
    assert after.loc[7, name] < 4000
    assert after.loc[20, name] == frame.loc[20, name]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Größe café São µg °C"),
        ("cp1250", "Łódź Wrocław Gdańsk Świętokrzyskie Białystok"),
        ("cp1251", "Москва Новосибирск Казань Самара Омск"),
        ("cp1253", "Αθήνα Θεσσαλονίκη Πάτρα Λάρισα Βόλος"),
        ("cp932", "東京都 おおさか 名古屋市 さっぽろ 福岡県"),
    ],
)
def test_windows_code_pages(encoding, words):
    frame = parcels().assign(name=words.split() * 12)
    chosen = None if encoding == "cp1252" else encoding
    table = read(frame.to_csv(index=False).encode(encoding), encoding=chosen)
    assert table.frame["name"].equals(frame["name"])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,234|12,345|987|5", [1234, 12345, 987, 5]),
        ("1,234|0,5|2,25|5", [1.234, 0.5, 2.25, 5]),
        ("1.234|1.234.567|987|5", [1234, 1234567, 987, 5]),
        ("12,34,567.5|1,000|.5|5.", [1234567.5, 1000, 0.5, 5]),
        ("1e-3|1.5E+2|+4|−2", [0.001, 150, 4, -2]),
        ("$(1,200.50)|-$3|$-4|5-", [-1200.5, -3, -4, -5]),
        ("0.1234567890123456789|1|2|3.5", [0.1234567890123456789, 1, 2, 3.5]),
        ("1.5|2.5|3.25|4,5", [1.5, 2.5, 3.25, np.nan]),
        ("0.15|0.25|0.3|12%", [0.15, 0.25, 0.3, np.nan]),
        ("1.5|2.5|3|1,23,4", [1.5, 2.5, 3, np.nan]),
        ("１２．５|2.5|3|4.5", [12.5, 2.5, 3, 4.5]),
        ("1.5|NA|<0.1|3", [1.5, np.nan, np.nan, 3]),
    ],
)
def test_numbers_as_people_write_them(cells, values):
    text = "name\tx\n" + "".join(f"n\t{cell}\n" for cell in cells.split("|"))
    np.testing.assert_array_equal(read(text).frame["x"], values)


def test_an_ambiguous_mark_is_said_and_can_be_set():
    text = "name\tx\na\t1,234\nb\t2,500\nc\t9,120\n"
    assert '"1,234" in B2 could be a decimal' in read(text).notes[0]
    for options, first in [
        ({"decimal": ","}, 1.234),
        ({"decimal": "."}, 1234),
        ({"thousands": ","}, 1234),
    ]:
        table = read(text, **options)
        assert (table.frame.loc[0, "x"], table.notes) == (first, [])


def test_one_column_with_decimal_commas():
    assert read("mass\n1,5\n2,25\n3\n4,5\n").frame["mass"].tolist() == [1.5, 2.25, 3, 4.5]


def test_a_stray_quote_swallows_no_rows():
    text = parcels().to_csv(index=False).replace("parcel 3,", '"parcel 3,')
    assert len(read(text.replace("parcel 9,", '"parcel 9",')).frame) == 60


@pytest.mark.parametrize(("old", "new"), [("parcel 3,", "parcel,3,"), ("parcel 3,", "parcel 3")])
def test_a_line_with_a_separator_too_many_or_few_is_named_and_left_alone(old, new):
    frame = parcels()
    frame.loc[50, "balance"] = np.nan
    table = read(frame.to_csv(index=False).replace(old, new))
    assert "row 5" in table.notes[0]
    assert ddc.detect(table).residuals.loc[3].isna().all()


def test_a_line_may_leave_off_its_empty_last_cells():
    frame = parcels()
    frame.loc[3, "balance"] = np.nan
    table = read(frame.to_csv(index=False).replace(",\n", "\n"))
    assert "read as ending in empty cells: row 5" in table.notes[0]
    pd.testing.assert_frame_equal(ddc.detect(table).residuals, ddc.detect(frame).residuals)


def test_replacements_are_whole_for_counts_and_never_negative(tmp_path):
    frame = correlated(200, 1).assign(other=lambda f: f["x0"] + np.sin(np.arange(200)) / 5)
    frame["visits"] = (4 * frame["x0"] + 6).round().clip(lower=0).astype("Int64")
    lowest = frame["x0"].nsmallest(12).index
    frame.loc[lowest, "visits"] = pd.NA
    path, _ = exported(read(frame.to_csv(index=False)), tmp_path, fill_missing=True)
    assert pd.read_csv(path, dtype=str).loc[lowest, "visits"].str.fullmatch(r"\d+").all()


def test_a_table_of_14000_by_20_exports_whole(tmp_path):
    frame = correlated(14_000, 20).round(3)
    path, _ = exported(read(frame.to_csv(index=False)), tmp_path, ".xlsx")
    pd.testing.assert_frame_equal(ddc.read_table(path).frame, frame)
