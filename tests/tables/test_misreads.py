"""Tables that invite a silent misread, and their look-alikes that must be left alone."""

import numpy as np
import pytest

import ddc
from tests.samples import read

RANDOM = np.random.default_rng(1)
SIZES = 1 + 0.15 * RANDOM.normal(size=(30, 1)) + 0.02 * RANDOM.normal(size=(30, 4))
VALUES = np.round([50, 120, 20, 300] * SIZES, 1)
HEADER = "site,a,b,c,d\n"


def lines(values=VALUES, write=str, separator=",", gap="", labelled=True):
    return "".join(
        separator.join(
            ([f"site {k}"] if labelled else [])
            + [gap if np.isnan(value) else write(value) for value in row]
        )
        + "\n"
        for k, row in enumerate(values)
    )


def line(label, values):
    return ",".join([label, *(f"{value:.1f}" for value in values)]) + "\n"


def without(rows, columns):
    values = VALUES.copy()
    values[rows, columns] = np.nan
    return values


def read_as(text, values):
    table = read(text)
    np.testing.assert_array_equal(table.frame.select_dtypes("number"), values)
    return table


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",M,M,F,F\nsite,2019,2020,2019,2020\n", "M 2019|M 2020|F 2019|F 2020"),
        ("Unit,t,t,t,t\nsite,2019,2020,2021,2022\n", "t 2019|t 2020|t 2021|t 2022"),
        (f"{HEADER}(1),(2),(3),(4),(5)\n", "a|b|c|d"),
        (f"{HEADER}1,2,3,4,5\n", "a|b|c|d"),
        (",Age,Age,Age,Age\nsite,<5,5-14,15-64,>64\n", "Age <5|Age 5-14|Age 15-64|Age >64"),
        (f"TOA5,Hill,CR1000,1234,v32,x.CR1,5678\n{HEADER},V,C,%,mm\n", "a|b|c|d"),
    ],
)
def test_headers_of_several_rows(header, names):
    table = read_as(header + lines(), VALUES)
    assert (list(table.frame)[1:], table.notes) == (names.split("|"), [])


@pytest.mark.parametrize("names", ["0.1,1,10,100", "0,5,15,60", "202311,202312,202401,202402"])
def test_numbers_as_names_are_found_and_said(names):
    table = read_as(f"site,{names}\n{lines()}", VALUES)
    assert list(table.frame)[1:] == names.split(",")
    assert "was read as the names" in table.notes[0]


def test_a_first_row_near_2000_is_data():
    values = np.round(2000 * SIZES)
    values[0] = 1990, 2010, 1985, 2040
    read_as(HEADER + lines(values), values)


def grouped(value):
    return f"{value:,.0f}".replace(",", ".")


@pytest.mark.parametrize("separator", ";\t")
def test_one_column_with_thousands_settles_all(separator):
    values = np.round(VALUES * 20)
    table = read_as(HEADER.replace(",", separator) + lines(values, grouped, separator), values)
    assert 'ambiguous in "a", "b", "d":' in table.notes[0]


def test_thousands_that_nothing_settles_are_all_named():
    text = HEADER.replace(",", "\t") + lines(VALUES * 1000, grouped, "\t")
    assert 'ambiguous in "a", "b", "c", "d":' in read(text).notes[0]


@pytest.mark.parametrize(("separator", "wholes"), [(",", 0), (",", 4), ("\t", 4)])
def test_three_decimals_stay_decimals(separator, wholes):
    values = np.round(VALUES + 0.123, 3)
    values[:wholes] = values[:wholes].round()
    body = lines(values, lambda value: f"{value:.3f}".removesuffix(".000"), separator)
    assert read_as(HEADER.replace(",", separator) + body, values).notes == []


SETTINGS = "".join(f"Setting {k},{1.5 * k}\n" for k in range(40))


@pytest.mark.parametrize(
    ("above", "width", "name"),
    [
        (f"{SETTINGS}XYDATA\nnm,Abs\n", 2, "Abs"),
        ("TITLE,x\nPOINTS,30\nFIRST,400\nLAST,700\nXYDATA\n", 2, "Column B"),
        ("Instrument,UV\nRate,600\nBand,2\nCycles,1\n\nnm,Abs\n", 2, "Abs"),
        (f"{SETTINGS * 2}\n{HEADER}", 4, "d"),
        (f"Instrument,ICP\nGain,1,2,1,3\nOffset,0,2,1,3\nDark,3,2,3,2\n\n{HEADER}", 4, "d"),
    ],
)
def test_settings_above_the_table_are_passed_over(above, width, name):
    values = VALUES[:, :width]
    table = read_as(above + lines(values, labelled=width > 2), values)
    assert table.frame.columns[-1] == name
    assert "look like settings" in table.notes[-1]


@pytest.mark.parametrize("header", [HEADER, "site,2019,2020,2021,2022\n"])
def test_a_short_first_table_is_no_preamble(header):
    read_as(f"{header}{lines(VALUES[:5])}\nsite,e,f,g,h\n{lines()}", VALUES[:5])


@pytest.mark.parametrize("stray", ["54..7", "TBD", "ask Ann"])
def test_stray_text_in_the_only_number_of_the_first_row(stray):
    values = without(0, 0)[:, :1]
    text = "team,name,pay\n" + lines(values, gap=stray).replace("site", "Sales,person")
    assert read_as(text, values).stray_text == {(0, 2): stray}


@pytest.mark.parametrize("rows", [slice(1), slice(6)])
def test_first_rows_below_the_detection_limit(rows):
    values = without(rows, slice(None))
    read_as(HEADER + lines(values, gap="<0.1"), values)


def test_a_row_below_the_detection_limit_starts_no_second_table():
    values = without(15, slice(3))
    read_as(HEADER + lines(values, gap="<0.1").replace("site 15", "\nsite 15"), values)


def test_a_labelled_row_taken_for_units_is_said():
    assert (
        'Row 2 ("site 0") was skipped'
        in (read(HEADER + lines(without(0, slice(None)), gap="lost")).notes[0])
    )


@pytest.mark.parametrize(
    ("values", "gap"),
    [
        (without(0, 1), "BDL"),
        (without(slice(4), slice(1, None)), ""),
        (np.vstack([[20, 50, 80], VALUES[:, [2, 0, 1]]]), ""),
    ],
    ids=["stray text", "sparse", "even steps"],
)
def test_an_odd_first_row_is_no_header(values, gap):
    assert "No header was found" in read_as(lines(values, gap=gap), values).notes[0]


MEAN = VALUES.mean(axis=0)
SD = VALUES.std(axis=0)


@pytest.mark.parametrize(
    ("foot", "count"),
    [
        ("\n" + line("Mean", MEAN) + line("SD", SD) + line("%RSD", 100 * SD / MEAN), 3),
        (line("Mean", MEAN) + line("Std. deviation", SD) + line("N", [30] * 4), 3),
        (line("N", [30] * 4) + line("Mean", MEAN) + line("CV %", 100 * SD / MEAN), 3),
        (line("Mean", MEAN) + line("Recovery", [1, 2, 3, 4]), 2),
        (line("Total Sales", VALUES[:-3].sum(axis=0)), 1),
        (line("Total Energies", 1.2 * MEAN), 0),
        (line("SD", 1.2 * MEAN) + line("SE", 0.8 * MEAN), 0),
        (line("N", MEAN), 0),
    ],
)
def test_summaries_at_the_foot(foot, count):
    assert list(read(HEADER + lines() + foot).left_out_rows) == list(range(30, 30 + count))


def test_a_category_that_spells_a_statistic_is_data():
    text = HEADER + lines().replace("site 3,", "SD,") + line("SD", MEAN) + line("Max", 0.9 * MEAN)
    assert read(text).left_out_rows == {}


def test_a_second_table_under_other_years_is_not_mixed_in():
    first = "Men\nsite,2019,2020,2021,2022\n"
    second = "\nWomen\nsite,2015,2016,2017,2018\n"
    table = read_as(first + lines() + second + lines(2 * VALUES), VALUES)
    assert "more numbers from row 35" in table.notes[0]


def test_sparse_rows_after_a_gap_are_read_or_said():
    values = without(slice(26, None), slice(1, None))
    text = HEADER + lines(values).replace("site 26", "\nsite 26")
    assert read_as(text, values).notes == []
    assert "more numbers from row 34" in read_as(f"{text}\nsite 30,9000\n", values).notes[0]
    assert read_as(f"{text}\nSource: census,2020\n", values).notes == []


@pytest.mark.parametrize(
    ("name", "analysed"),
    [("CustomerNumber", False), ("__index_level_0__", False), ("NumberOfRooms", True)],
)
def test_identifiers_by_name(name, analysed):
    keys = np.random.default_rng(0).permutation(500)[:30]
    values = np.column_stack([keys, 2000 + np.arange(30) % 10, VALUES[:, 0]])
    table = read(f"site,{name},Year,a\n" + lines(values, "{:g}".format))
    assert [role.analysed for role in table.roles] == [False, analysed, True, True]


@pytest.mark.parametrize(("mark", "other"), [(" p", ""), (" kg", " lb")])
def test_a_column_lost_to_flags_or_mixed_units_is_said(mark, other):
    rows = zip(lines().splitlines(), [mark] * 15 + [other] * 15, strict=True)
    text = HEADER + "".join(f"{row}{ending}\n" for row, ending in rows)
    assert f'"d". One is "{VALUES[0, 3]}{mark}" in E2' in read(text).notes[0]


def test_lines_wrapped_in_quotes_are_named_as_the_cause():
    with pytest.raises(ddc.InputError, match="wrapped in quotes"):
        read("".join(f'"{text}"\n' for text in (HEADER + lines()).splitlines()))
    assert read('"mass, kg"\n"1,5"\n"2,25"\n"4,5"\n').frame.iloc[:, 0].tolist() == [1.5, 2.25, 4.5]
