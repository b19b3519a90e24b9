"""Dates that do not exist, are mistyped, in another format, or out of order."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from tests.samples import exported, found_by, orders, read

NOTATIONS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y", "%d-%b-%y"]
NOTATIONS += ["%Y%m%d", "%Y-%m-%d 08:30:00", "%a %d %B %Y", "%Y年%m月%d日"]


def diary(notation="%Y-%m-%d", rows=90):
    days = pd.Timestamp("2025-01-03") + pd.to_timedelta(np.arange(rows) * 3 // 2, "D")
    return pd.DataFrame({"when": days.strftime(notation), "what": "entry"}), days


@pytest.mark.parametrize("notation", NOTATIONS)
def test_each_slip_is_repaired_in_the_columns_own_notation(notation):
    frame, days = diary(notation)
    assert found_by("dates", frame) == {}
    right, swap = frame["when"].copy(), days[62]
    frame.loc[30, "when"] = days[30].replace(year=2052).strftime(notation)
    frame.loc[62, "when"] = swap.replace(month=swap.day, day=swap.month).strftime(notation)
    frame.loc[80, "when"] = days[80].strftime("%Y/%m/%d" + " 08:30:00" * (":" in notation))
    assert found_by("dates", frame) == {(k, "when"): ("date", right[k]) for k in (30, 62, 80)}


@pytest.mark.parametrize(
    ("row", "text", "right"),
    [
        (37, "2025-02-30", None),
        (28, "2025-02-41", "2025-02-14"),
        (28, "2025-14-02", "2025-02-14"),
        (28, "2025/02/41", "2025-02-14"),
        (28, "2/-9/2025", None),
        (28, "225-02-14", "2025-02-14"),
        (28, "2024-02-14", "2025-02-14"),
        (28, "45702", "2025-02-14"),
        (28, "14th February 2025", "2025-02-14"),
        (22, "05/02/2025", "2025-02-05"),
        (22, "02/05/2025", "2025-02-05"),
        (28, "1900-01-01", None),
        (28, "9999-12-31", None),
        (28, "0000-00-00", None),
        (28, "ask Ann", None),
        (28, "2025-02-14 25:10", None),
    ],
)
def test_one_wrong_date(row, text, right):
    frame, _ = diary()
    frame.loc[row, "when"] = text
    assert found_by("dates", frame) == {(row, "when"): ("date", right)}


def test_a_year_is_not_repaired_against_a_column_that_repeats_it():
    frame, days = diary(rows=300)
    frame = frame.assign(booked=days.year)
    frame.loc[[30, 60], "when"] = [f"2015{frame['when'][row][4:]}" for row in (30, 60)]
    frame.loc[30, "booked"] = 2015
    found = ddc.detect(frame, checks="dates").findings.query("column == 'when'").set_index("row")
    assert found["suggestion"].dropna().to_dict() == {60: f"{days[60]:%Y-%m-%d}"}
    assert "But booked has that year too." in found["reason"][30]


def test_unpadded_dates_and_foreign_months_are_written_as_the_column_does():
    frame, days = diary()
    names = dict(enumerate(["Januar", "Februar", "März", "April", "Mai"], 1))
    frame["when"] = [f"{day.day}. {names[day.month]} {day.year}" for day in days]
    frame.loc[40, "when"] = "2025-03-04"
    assert found_by("dates", frame) == {(40, "when"): ("date", "4. März 2025")}


def test_without_order_a_year_is_mended_by_its_column_and_a_swap_is_left():
    frame = diary()[0].sample(frac=1, random_state=0)
    frame.loc[[28, 22], "when"] = "2052-02-14", "2025-05-02"
    assert found_by("dates", frame) == {(28, "when"): ("date", "2025-02-14")}


@pytest.mark.parametrize("text", ["n/a", "", "2025-01-20"])
def test_a_gap_or_a_late_entry_is_no_finding(text):
    frame, _ = diary()
    frame.loc[60, "when"] = text
    assert found_by("dates", frame) == {}


def test_births_over_a_century_and_versions_are_left():
    rng = np.random.default_rng(0)
    born = pd.Timestamp("1935") + pd.to_timedelta(rng.integers(0, 30_000, 200), "D")
    versions = [f"{a}.{b}.{c}" for a, b, c in rng.integers(0, 20, (200, 3))]
    frame = pd.DataFrame({"born": born.strftime("%d/%m/%y"), "version": versions})
    assert found_by("dates", frame) == {}


def test_the_date_that_is_out_of_its_sequence_is_blamed_for_the_order():
    frame = orders()
    frame.loc[50, "shipped"] = frame.loc[30, "ordered"]
    frame.loc[70, "ordered"] = frame.loc[90, "ordered"]
    assert found_by("dates", frame) == dict.fromkeys(
        [(50, "shipped"), (70, "ordered")], ("date", None)
    )


def test_a_row_that_was_added_late_keeps_its_year():
    frame = orders(500)
    late = frame.loc[
        [frame["ordered"].searchsorted(frame["ordered"].max().replace("2026", "2025"))]
    ]
    assert found_by("dates", pd.concat([frame, late], ignore_index=True)) == {}


def test_a_due_date_is_not_blamed_for_a_late_delivery():
    frame = orders().assign(
        due=lambda own: (pd.to_datetime(own["ordered"]) + pd.Timedelta(days=14)).astype("str")
    )
    frame.loc[60, "shipped"] = str(
        pd.Timestamp(frame.loc[60, "due"]).date() + datetime.timedelta(1)
    )
    assert list(found_by("dates", frame)) == [(60, "shipped")]


@pytest.mark.parametrize(
    ("column", "text", "right"),
    [("ordered", "2052-06-02", "2025-06-02"), ("ordered", "1900-01-01", None)],
)
def test_a_model_blames_the_right_date_of_a_single_row(column, text, right):
    new = orders(1).assign(ordered="2025-06-02", shipped="2025-06-05").assign(**{column: text})
    found = ddc.detect(orders(), checks="dates").model.detect(new).findings.query("cause == 'date'")
    assert found["column"].tolist() == [column]
    assert found["suggestion"].dropna().tolist() == [right] * bool(right)


def test_a_wrong_year_or_month_in_columns_of_numbers():
    rng, months = np.random.default_rng(0), np.arange(120)
    frame = pd.DataFrame({"year": 2000 + months // 12, "month": months % 12 + 1})
    frame["level"] = rng.normal(size=120).cumsum().round(2)
    frame.loc[30, "year"], frame.loc[64, "month"] = 2020, 9
    with pytest.warns(UserWarning, match="missing|twice"):
        found = found_by("dates", frame, time=["year", "month"], method="refined")
    assert found == {(30, "year"): ("date", 2002), (64, "month"): ("date", 5)}


def test_a_model_knows_which_comes_first_in_a_few_rows():
    model = ddc.detect(diary("%m/%d/%Y")[0], checks="dates").model
    new = pd.DataFrame({"when": ["06/02/2025", "2025-06-03", "06/04/2025"], "what": "entry"})
    assert model.detect(new).findings["suggestion"].tolist() == ["06/03/2025"]


@pytest.mark.parametrize("epoch", [1899, 1904])
def test_a_repaired_date_is_a_real_date_in_a_workbook(epoch, tmp_path):
    book, (_, days) = openpyxl.Workbook(), diary()
    book.epoch = datetime.datetime(1904, 1, 1) if epoch == 1904 else book.epoch
    for row in [("when", "what"), *((day.date(), f"entry {day.day}") for day in days)]:
        book.active.append(row)
    book.active["A30"], book.active["A42"] = days[28].replace(year=2052).date(), "4 Mar 2025"
    book.active["A42"].number_format = "General"
    book.save(content := io.BytesIO())
    table = read(content.getvalue())
    made = [ddc.Decision(row, "when", "suggestion") for row in (28, 40)]
    made.append(ddc.Decision(89, None, "drop"))
    path, _ = exported(table, tmp_path, ".xlsx", ddc.detect(table, checks="dates"), decisions=made)
    sheet = openpyxl.load_workbook(path).worksheets[0]
    assert [cell.value for cell in sheet["A"][1:]] == days[:89].tolist()


PIECES = ["2025", "25", "0", "00", "1", "12", "31", "99", "9999", "0001", "Feb", "mars", "th", "T"]
PIECES += ["-", "/", ".", " ", ",", ":", "+", "pm", "Z", "年", "٣", "²", "Mon", "\n", "\x00"]
DATE_LIKE = st.lists(st.sampled_from(PIECES), max_size=9).map("".join)
THREE_PARTS = st.builds(
    "{0}{3}{1}{3}{2}".format, *[st.sampled_from(PIECES[:12])] * 3, st.sampled_from("-/. ")
)


@settings(max_examples=100)
@given(
    st.lists(DATE_LIKE | THREE_PARTS | st.text(), max_size=12),
    st.sampled_from(NOTATIONS),
    st.integers(1, 30),
)
def test_any_text_among_dates_gives_a_result(texts, notation, rows):
    frame = pd.DataFrame({"when": [*diary(notation, rows)[0]["when"], *texts]})
    findings = ddc.detect(frame.assign(then=frame["when"].shift(-1)), checks="dates").findings
    assert not np.any(findings["value"] == findings["suggestion"])
