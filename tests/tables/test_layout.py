"""Finding the table, its totals and its labels."""

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import exported, parcels, read

FRAME = parcels().astype({"pieces": float})
HEADER, BODY = FRAME.to_csv(index=False).split("\n", 1)
NAMES = list(FRAME)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"Run,17\nOperator:,A. N.\n{HEADER}\n{BODY}", NAMES),
        (f"# exported\n# by a, b\n{HEADER}\n\n{BODY}\n\n\nChecked,2024\n", NAMES),
        (f"{HEADER}\n,mm,mm,g,,EUR\n{BODY}", NAMES),
        (f"{HEADER}\n{BODY}".replace("\n", "\n\n"), NAMES),
        (f"{HEADER}\n{BODY}".replace("\n", "\r\r\n"), NAMES),
        (BODY, [f"Column {letter}" for letter in "ABCDEF"]),
        (f",a,a,,b,a\n{BODY}", ["Column A", "a", "a (2)", "Column D", "b", "a (3)"]),
        (f",2019,2020,2021,2022,2023\n{BODY}", ["Column A", *map(str, range(2019, 2024))]),
        (f"nm,400.5,401,401.5,402,402.5\n{BODY}", ["nm", "400.5", "401", "401.5", "402", "402.5"]),
        (f"{HEADER.removeprefix('name,')}\n{BODY}", ["Column A", *NAMES[1:]]),
        (
            f"name,Size,,Load,,\n,a,b,a,b,c\n{BODY}",
            ["name", "Size a", "Size b", "Load a", "Load b", "Load c"],
        ),
    ],
    ids=[
        *("key and value", "comments", "units", "double spaced", "doubled CR", "no header"),
        *("repeats", "years", "wavelengths", "R row names", "merged"),
    ],
)
def test_the_table_is_found(text, names):
    pd.testing.assert_frame_equal(read(text).frame, FRAME.set_axis(names, axis=1))


def test_rows_with_only_a_label_are_data():
    frame = FRAME.copy()
    frame.iloc[[0, 30, 59], 1:] = np.nan
    pd.testing.assert_frame_equal(read(frame.to_csv(index=False)).frame, frame)


def test_a_second_table_is_not_mixed_in():
    table = read(
        f"{HEADER}\n{BODY}\nBy depot\ndepot,vans,staff,cost,trips,km\nA,1,2,3,4,5\nB,2,3,4,5,6\n"
    )
    pd.testing.assert_frame_equal(table.frame, FRAME)
    assert "more numbers from row 65" in table.notes[0]


def left_out_rows(frame_or_text):
    text = frame_or_text if isinstance(frame_or_text, str) else frame_or_text.to_csv(index=False)
    return ddc.detect(read(text)).left_out.query("kind == 'row'")["label"].tolist()


def total(rows, name):
    return rows.iloc[:, 1:].sum().round(2).to_frame().T.assign(name=name)[NAMES]


def test_totals_are_told_by_label_or_by_their_sums():
    first, second = FRAME[:30], FRAME[30:]
    assert left_out_rows(pd.concat([FRAME, total(FRAME, "")])) == [60]
    assert left_out_rows(pd.concat([total(FRAME, "All depots"), FRAME])) == [0]
    assert left_out_rows(pd.concat([FRAME, total(FRAME, "Summe"), total(first, "Average")])) == [
        60,
        61,
    ]
    mean = FRAME.mean(numeric_only=True).round(1).to_frame().T.assign(name="Mean")
    assert left_out_rows(pd.concat([FRAME, mean])) == [60]
    parts = [first, total(first, "North total"), second, total(second, "South total")]
    assert left_out_rows(pd.concat([*parts, total(FRAME, "Grand total")])) == [30, 61, 62]
    assert left_out_rows(FRAME.replace({"parcel 11": "Total Recall", "parcel 59": "Max"})) == []


def test_a_repeated_header_is_no_data():
    assert left_out_rows(f"{HEADER}\n{BODY}{HEADER}\n{BODY}") == [60]


SHUFFLED = np.random.default_rng(0).permutation(60)


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("a", [f"{n * 173:05}" for n in SHUFFLED], "leading zeros"),
        (
            "a",
            ["", *(str(9_748_183_060_370_115_026 + int(n)) for n in SHUFFLED[1:])],
            "long identifiers",
        ),
        ("Customer ID", [str(n * n + 1000) for n in SHUFFLED], "identifier"),
        ("orderId", [str(n * n + 1000) for n in SHUFFLED], "identifier"),
        ("a", [str(1900 + 2 * n) for n in range(60)], "even steps"),
        ("a", [f"2024{n % 12 + 1:02}{n % 28 + 1:02}" for n in SHUFFLED], "dates"),
        ("a", [f"{n % 28 + 1}.{n % 12 + 1}.2024" for n in SHUFFLED], "dates"),
        ("a", ["NA", "NO"] * 30, "text"),
    ],
)
def test_labels_stay_text_and_out_of_the_analysis(name, cells, reason):
    table = read(FRAME.assign(**{name: cells}).to_csv(index=False))
    assert table.frame[name].fillna("").tolist() == cells
    assert reason in ddc.detect(table, time=False).left_out.set_index("label").loc[name, "reason"]


@pytest.mark.parametrize("name", ["Acid", "Number of rooms", "humid", "Paid"])
def test_names_that_only_resemble_identifiers_are_measurements(name):
    table = read(FRAME.assign(**{name: SHUFFLED**2}).to_csv(index=False))
    assert ddc.detect(table).residuals[name].notna().all()


def test_each_guess_can_be_overridden():
    text = f"junk,1,2,3,4,5\n{HEADER}\n{BODY}".replace(",", ":")
    table = read(
        text.encode("cp500"),
        encoding="cp500",
        separator=":",
        header=2,
        last_row=41,
        label="pieces",
        roles={"width": "ignored"},
    )
    assert table.frame["length"].equals(FRAME["length"][:39])
    assert ddc.detect(table).left_out["label"].tolist() == ["name", "width", "pieces"]
    assert len(read(f"{HEADER}\n{BODY}", header=False).frame) == 61


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_swapped_rows_and_columns_come_back_swapped(tmp_path, suffix):
    table = read("A title\n" + FRAME.T.to_csv(header=False), transpose=True)
    pd.testing.assert_frame_equal(table.frame, FRAME)
    path, _ = exported(table, tmp_path, suffix, clean="blank")
    expected = ddc.read_table(
        exported(read(f"{HEADER}\n{BODY}"), tmp_path, ".txt", clean="blank")[0]
    )
    pd.testing.assert_frame_equal(ddc.read_table(path, transpose=True).frame, expected.frame)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header": 0}, "counting from 1"),
        ({"header": 500}, "Row 500 cannot be the header"),
        ({"encoding": "klingon"}, "encoding cannot be"),
        ({"separator": "ab"}, "separator cannot be"),
        ({"decimal": ";"}, "decimal cannot be"),
        ({"roles": {"mass": "boss"}}, '"protected"'),
        ({"label": "nobody"}, "does not have"),
    ],
)
def test_a_bad_override_gets_a_message(options, message):
    with pytest.raises(ddc.InputError, match=message):
        read(f"{HEADER}\n{BODY}", **options)
