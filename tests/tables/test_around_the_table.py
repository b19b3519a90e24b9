"""Comments, prose, metadata and other tables around the one that is meant."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import exported, read
from tests.tables.test_misreads import HEADER, VALUES, lines, read_as, without

NAMES = ["low", "high", "rain", "sun"]
PROSE = [
    "Readings of the station at Hill Farm",
    "Missing values are marked by a dash, and estimates by a star after the value.",
    "Height 25 m, from 1948 to 2021, at 51.479 and -0.449",
    "Rain in the hills",
    "# Contact: the keeper of the station",
    "#",
    "",
]


def aligned(values=VALUES, gap=""):
    cells = ([gap if np.isnan(value) else f"{value:.1f}" for value in row] for row in values)
    return "".join("".join(f"{cell:>8}" for cell in row).rstrip() + "\n" for row in cells)


@given(
    st.lists(st.sampled_from(PROSE), max_size=4),
    st.sampled_from(["  ", "# ", "% "]),
    st.booleans(),
    st.lists(st.sampled_from(PROSE[:3]), max_size=2),
)
def test_prose_around_aligned_columns(above, mark, has_units, below):
    values = without([4, 9], [1, 2])
    header = [NAMES, ["degC", "degC", "mm", "hours"]][: 1 + has_units]
    header = [mark + "".join(f"{name:>8}" for name in row)[2:] for row in header]
    text = "\n".join([*above, *header, aligned(values), *below])
    assert list(read_as(text, values).frame) == NAMES


@pytest.mark.parametrize(
    ("header", "separator"),
    [
        ("# low high rain sun\n", " "),
        ("# written by the logger on a wet day\n# low high rain sun\n", " "),
        ("#low high rain sun\n#degC degC mm h\n", " "),
        ("# low,high,rain,sun\n", ","),
        ("# one, two, three\n" * 60 + "low;high;rain;sun\n", ";"),
    ],
)
def test_a_comment_mark_is_no_name(header, separator):
    table = read_as(header + lines(separator=separator, labelled=False), VALUES)
    assert list(table.frame) == NAMES


@pytest.mark.parametrize("name", ["# of rooms", "# Orders", "% done"])
def test_a_name_may_begin_with_a_sign(name):
    assert read(f"{name},a\n3,1.5\n9,2.5\n4,1.2\n").frame.columns[0] == name


def test_a_row_that_was_commented_out_stays_out():
    text = HEADER + lines().replace("site 5,", "# site 5,")
    assert ddc.detect(read(text)).left_out.iloc[-1].tolist()[1:] == [5, "it is marked as a comment"]


def test_values_that_touch_are_cut_apart_but_stars_of_significance_are_not():
    body = "".join(f"{1990 + k}  {20 + k % 7}.5{(k % 5 - 2.5):4.1f}\n" for k in range(20))
    assert read("year   sst  an\n" + body).frame.iloc[0, 1:].tolist() == [20.5, -2.5]
    starred = aligned().splitlines()
    starred[3] = starred[3][:16] + "**" + starred[3][18:]
    table = read("\n".join(["".join(f"{name:>8}" for name in NAMES), *starred]))
    assert table.stray_text == {(3, 1): f"{VALUES[3, 1]}**"}


DAYS = pd.date_range("2024-01-01", periods=30).strftime("%F")
DATED = "".join(
    f"{day},{line}\n" for day, line in zip(DAYS, lines(labelled=False).split(), strict=True)
)


@pytest.mark.parametrize(
    "above",
    [
        "date,a,b,c,d\nLatitude,1.5,1.7,2.2,0.9\nElevation,9000,9500,8000,7000\n",
        ",a,b,c,d\nUnit,t,t,t,t\nFrequency,Day,Day,Day,Day\nNo. Obs,30,30,30,30\n"
        "Series Start,2024-01-01,2024-01-01,2024-01-01,2024-01-01\nSeries ID,X1,X2,X3,X4\n",
        "TABLE 1\nTitle,a,b,c,d\nDescription,Aa,Bb,Cc,Dd\nUnits,%,%,t,t\n\n\n"
        "Source,Bank,Bank,Bank,Bank\nSeries ID,X1,X2,X3,X4\n",
    ],
    ids=["numbers", "words and numbers", "with gaps"],
)
def test_rows_that_describe_the_columns_are_no_data(above, tmp_path):
    table = read_as(above + DATED, VALUES)
    assert list(table.frame)[1:] == [*"abcd"]
    assert "If it is data" in table.notes[0] or "If they are data" in table.notes[0]
    made = [ddc.Decision(0, "a", "value", 1.5)]
    after = ddc.read_table(exported(table, tmp_path, decisions=made)[0]).frame
    assert (len(after), after.loc[0, "a"]) == (30, 1.5)


def test_first_rows_that_only_resemble_metadata_are_data():
    assert len(read("date,a,b,c,d\nOpening balance,900,900,5,7\n" + DATED).frame) == 31
    assert len(read("date,a,b,c,d\nundated," + DATED[11:]).frame) == 30
    assert len(read(f"{HEADER}Frequency,900,800,700,5\n{lines()}").frame) == 31


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Farms\n,Wheat,,Oats,\n\nsite,2010,2013,2010,2013\n", "Wheat 2010|Wheat 2013|Oats 2010"),
        (",Farms of the north,,,\n\nsite,a,b,c,d\n", "a|b|c"),
        ("site,Raw,Raw,Raw,Raw\n,0,10,20,30\n", "Raw 0|Raw 10|Raw 20"),
        ("site,a,b,c,d\n,2002=100,,,\n", "a|b|c"),
        ("TIME,2010,2011,2012,2013\nPlace,,,,\n", "2010|2011|2012"),
    ],
)
def test_headings_over_gaps_and_under_names(header, names):
    assert list(read_as(header + lines(), VALUES).frame)[1:4] == names.split("|")


def test_names_that_nothing_tells_apart_are_said():
    assert "3 columns have no name of their own" in read("site,a,a,a,a\n" + lines()).notes[0]


def test_long_runs_of_sparse_rows_at_both_ends():
    sparse = np.tile(without(slice(None), slice(1, None)), (14, 1))
    values = np.vstack([sparse, np.tile(VALUES, (40, 1)), sparse[:30]])
    rows = (f"{a},{'x' if b == b else ''},{b},{c},{d}\n" for a, b, c, d in values)
    table = read_as("Made by,me\n\na,kind,b,c,d\n" + "".join(rows).replace("nan", ""), values)
    assert list(table.frame) == ["a", "kind", *"bcd"]


def test_a_calibration_above_the_readings_is_passed_over():
    table = read_as(f"probe,e,f,g,h\nP1,1,59.8,29.2,100\n\n{HEADER}{lines()}", VALUES)
    assert "up to row 2 look like settings" in table.notes[0]


def test_a_header_repeated_under_another_corner_or_case():
    text = HEADER + lines() + "Women,A,B,C,D\n" + lines()
    assert ddc.detect(read(text)).left_out.iloc[-1].tolist()[1:] == [30, "it repeats the header"]


def test_the_space_in_a_timestamp_is_no_separator():
    rows = (f"{day} 10:30:00;{k}.5;usd;card;Paid;PE;debit;c_{k}\n" for k, day in enumerate(DAYS))
    table = read("Made at;Amount;b;c;d;e;f;g\n" + "".join(rows))
    assert table.frame["Amount"].tolist() == [k + 0.5 for k in range(30)]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ('"C:\\data\\"', "C:\\data\\"),
        ('"a \\""b\\"" c"', 'a \\"b\\" c'),
        ('"say \\"hi\\""', 'say "hi"'),
        ('"one,\ntwo,\nthree"', "one,\ntwo,\nthree"),
    ],
)
def test_quoted_cells_in_either_dialect(cell, text):
    table = read_as(HEADER + lines().replace("site 3,", f"{cell},"), VALUES)
    assert (table.frame.loc[3, "site"], table.notes) == (text, [])


def test_inch_marks_swallow_no_rows():
    text = HEADER + lines().replace("site 3,", '"Big pipe,').replace("site 8,", 'pipe 5",')
    assert read_as(text, VALUES).frame.loc[[3, 8], "site"].tolist() == ['"Big pipe', 'pipe 5"']


def test_a_title_with_its_unit_at_the_margin_is_no_heading():
    assert list(read("Yields,,,,(in %)\n" + HEADER + lines()).frame) == ["site", *"abcd"]


def test_codes_above_the_names_of_series():
    table = read_as("Sourcekey,X1,X2,X3,X4\nDate,a,b,c,d\n" + DATED, VALUES)
    assert list(table.frame) == ["Date", *"abcd"]


def test_tabs_under_settings_that_spaces_line_up():
    settings = "".join(f"gain {k}      0      \n" for k in range(40))
    body = lines(write="{:.9E}".format, separator="\t", labelled=False)
    table = read_as(f"{settings}\nfreq\tcycle number\tI Range\tphase\t\n{body}", VALUES)
    assert list(table.frame) == ["freq", "cycle number", "I Range", "phase"]


def test_a_total_with_fewer_cells_ends_the_table():
    text = "kind," + HEADER + lines().replace("site", "sale,site") + "Sales Total,,,,,9000\n"
    assert list(read(text).left_out_rows) == [30]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("site,2019,2020,2021,2022\n", "site,2022,2021,2020,2019\n"),
        ("site,Men,,Women,\n,Mean,SD,Mean,SD\n", "site,Women,,Men,\n,Mean,SD,Mean,SD\n"),
        (HEADER, "\nsite,b,a,d,c\n"),
    ],
)
def test_a_header_that_returns_in_another_order(first, second):
    text = first + lines() + second + lines()
    assert "another order, so the values below it were not read" in read_as(text, VALUES).notes[0]
    assert "are in the wrong columns" in read(text, last_row=60).notes[0]


@pytest.mark.parametrize(
    "above",
    [
        HEADER + "Unit,kg,kg,kg,kg\nMin,0,0,0,0\nMax,500,500,500,500\n",
        f"TOA5,CR1000,1234,Std.32,Table1\n{HEADER}TS,V,degC,%,m/s\n",
    ],
)
def test_limits_under_the_names_and_a_logger_above_them(above):
    assert list(read_as(above + lines(), VALUES).frame) == ["site", *"abcd"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("# columns: low, high, rain, sun", NAMES),
        ("# Data from Smith lab", [f"Column {letter}" for letter in "ABCD"]),
    ],
)
def test_a_comment_that_lists_the_names_or_none(header, names):
    assert list(read_as(f"{header}\n{aligned()}", VALUES).frame) == names


def test_a_minus_that_touches_the_value_before_it_in_every_line():
    values = VALUES * np.where(np.arange(4) == np.arange(30)[:, None] % 3 + 1, -1, 1)
    body = "".join("".join(f"{value:11.4E}" for value in row) + "\n" for row in values)
    assert list(read_as(" ".join(NAMES) + "\n" + body, values).frame) == NAMES
