"""The time and entity that the reader finds, and what it says of them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc.project import timing
from tests.samples import exported, parcels, read
from tests.timed import readings, stores

DAYS = pd.date_range("2024-01-01", periods=60)
HOURS = pd.date_range("2024-01-01", periods=60, freq="h")
MONTHS = pd.date_range("2020-01-01", periods=60, freq="MS")
DAILY = "every day from 2024-01-01 to 2024-02-29"
HOURLY = "every hour from 2024-01-01 00:00 to 2024-01-03 11:00"
MONTHLY = "every month from 2020-01 to 2024-12"
LOCAL = HOURS - pd.Timedelta(hours=5)
NOTATIONS = {
    "iso": ({"when": DAYS.strftime("%Y-%m-%d")}, DAILY),
    "day first": ({"when": DAYS.strftime("%d/%m/%Y")}, DAILY),
    "month first": ({"when": DAYS.strftime("%m/%d/%y")}, DAILY),
    "in words": ({"when": DAYS.strftime("%B %d, %Y")}, DAILY),
    "digits": ({"when": DAYS.strftime("%Y%m%d")}, DAILY),
    "serial": ({"date": np.arange(45292, 45352)}, DAILY),
    "three columns": ({"year": DAYS.year, "month": DAYS.month, "day": DAYS.day}, DAILY),
    "no year": ({"month": DAYS.month, "day": DAYS.day}, "every day from 1 January to 29 February"),
    "stamp": ({"when": HOURS.strftime("%Y-%m-%dT%H:%M:%SZ")}, HOURLY),
    "zone": ({"when": LOCAL.strftime("%Y-%m-%d %H:%M-05:00")}, HOURLY),
    "stamp and local hour": ({"when": HOURS, "hour": LOCAL.hour}, HOURLY),
    "date and hour": ({"date": HOURS.date, "hour": HOURS.hour}, HOURLY),
    "date and clock": ({"date": HOURS.date, "at": HOURS.strftime("%I:%M %p")}, HOURLY),
    "date and digits": ({"date": HOURS.date, "time": 100 * HOURS.hour}, HOURLY),
    "seconds": ({"timestamp": 1704067200 + 3600 * np.arange(60)}, HOURLY),
    "month": ({"when": MONTHS.strftime("%b %Y")}, MONTHLY),
    "month's name": ({"year": MONTHS.year, "name": MONTHS.strftime("%B")}, MONTHLY),
    "decimal year": ({"date": np.round(2020 + (np.arange(60) + 0.5) / 12, 3)}, MONTHLY),
    "year.month": ({"date": MONTHS.strftime("%Y.%m")}, MONTHLY),
    "nameless parts": (
        {"a": MONTHS.year, "b": MONTHS.month, "c": np.round(2020 + np.arange(60) / 12, 3)},
        MONTHLY,
    ),
    "quarter": (
        {"when": pd.period_range("2010Q1", periods=60, freq="Q")},
        "every quarter from 2010 Q1 to 2024 Q4",
    ),
    "count of days": ({"day": np.arange(60)}, "every day from 0 to 59"),
    "count": ({"wave": np.arange(60)}, "with wave from 0 to 59 in steps of 1"),
}


def table_of(frame, **options):
    return read(frame.to_csv(index=False), **options)


def structure(table):
    return timing.structure(table, table.timeline)


def said(frame, **options):
    return structure(table_of(frame, **options))


def analysed(table, **options):
    return list(ddc.detect(table, **options).predicted.dropna(axis=1, how="all"))


@pytest.mark.parametrize("order", ["forwards", "backwards", "shuffled"])
@pytest.mark.parametrize("notation", NOTATIONS)
def test_a_time_is_found_however_it_is_written(notation, order):
    columns, pace = NOTATIONS[notation]
    frame = pd.DataFrame(columns).join(readings())
    orders = {"backwards": frame[::-1], "shuffled": frame.sample(frac=1, random_state=0)}
    table = table_of(orders.get(order, frame))
    assert structure(table).startswith(f"One series, {pace}.")
    assert table.timeline.faults == []
    assert analysed(table) == list(readings())


@given(
    count=st.integers(3, 15),
    times=st.integers(9, 14),
    step=st.sampled_from([1, 5]),
    is_numbered=st.booleans(),
    seed=st.integers(0, 99),
)
def test_the_order_of_rows_and_columns_changes_nothing(count, times, step, is_numbered, seed):
    frame = stores(count, range(1950, 1950 + step * times, step), seed).drop(index=3)
    if is_numbered:
        frame["store"] = frame["store"].str.removeprefix("Store ")
    mixed = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    plain, other = table_of(frame), table_of(mixed)
    assert structure(plain).startswith(f"{count} stores, every ")
    assert (structure(other), other.timeline.faults) == (structure(plain), plain.timeline.faults)
    names = ("store " if is_numbered else "") + mixed["store"]
    assert other.row_labels == list(names + " " + mixed["year"].astype(str))


@pytest.mark.parametrize("notation", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_firsts_of_twelve_months_are_not_twelve_days_of_january(notation):
    frame = stores(6, range(12)).rename(columns={"year": "date"})
    frame["date"] = MONTHS[frame["date"]].strftime(notation)
    assert said(frame).startswith("6 stores, every month from 2020-01 to 2020-12.")


def test_gaps_and_repeats_take_one_sentence_each():
    frame = stores()
    assert table_of(pd.concat([frame.drop(index=[3, 4, 17]), frame[50:51]])).timeline.faults == [
        "3 years are missing, in 2 gaps. The longest, of 2 years, is after Store 1 2013.",
        "Store 6 2011 occurs twice.",
    ]


def test_an_entity_is_the_same_however_its_spaces_were_typed():
    frame = stores()
    frame.loc[4, "store"] = "Store\N{NO-BREAK SPACE}1 "
    assert said(frame).startswith("12 stores")


def test_weekends_are_no_gaps_among_weekdays():
    table = table_of(readings().assign(date=pd.bdate_range("2024-01-01", periods=60)))
    assert ("every weekday" in structure(table), table.timeline.faults) == (True, [])


def test_measurements_that_sound_like_times_stay_measurements():
    rng = np.random.default_rng(0)
    cases = parcels().drop(columns="name")
    for columns in (
        {"time": cases["length"] + rng.normal(size=60).round(2)},
        {"days": rng.permutation(900)[:60]},
        {"year": rng.integers(1990, 2020, 60)},
        {"year of birth": rng.permutation(60) + 1930},
        {"weight": 1800 + rng.permutation(300)[:60]},
    ):
        assert said(cases.assign(**columns)) == "", columns.keys()
    beside = readings().assign(
        date=DAYS, hours=rng.integers(4, 12, 60), HR=rng.integers(60, 90, 60)
    )
    assert analysed(table_of(beside)) == [*readings(), "hours", "HR"]


def test_a_ledger_is_no_panel_and_weekdays_are_no_entities():
    rng = np.random.default_rng(0)
    orders = [(day, f"P{k}") for day in DAYS for k in rng.permutation(40)[:5]]
    ledger = pd.DataFrame(orders, columns=["date", "product"]).join(parcels(300).iloc[:, 1:])
    assert said(ledger) == ""
    weekly = readings().add(30 * (DAYS.day_of_week.to_numpy() * 3 % 7), axis=0)
    assert said(weekly.assign(date=DAYS, wday=DAYS.day_name())).startswith("One series")


def test_patients_are_followed_from_their_own_day_zero():
    days = np.random.default_rng(0).integers(20, 400, (10, 6)).cumsum(axis=1)
    frame = readings().assign(patient=np.arange(60) // 6, day=(days - days[:, :1]).ravel())
    assert said(frame).startswith("10 patients, at uneven steps from 0 to")


def test_a_year_is_measured_on_request():
    table = table_of(stores())
    assert "year" not in analysed(table)
    assert "year" in analysed(table, time=False)
    assert "year" in analysed(table_of(stores(), roles={"year": "measurement"}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "yaer"}, 'time names the column "yaer"'),
        ({"entity": ["store", "shop"]}, 'entity names the column "shop"'),
        ({"time": "store"}, '"store" cannot be read as a time'),
        ({"time": ["sales", "costs"]}, "cannot be read as a time"),
        ({"time": "year", "entity": "year"}, "both the time and the entity"),
    ],
)
def test_a_bad_choice_gets_a_message(options, message):
    with pytest.raises(ddc.InputError, match=message):
        ddc.detect(table_of(stores()), **options)


def test_an_export_leaves_the_chosen_time_alone_and_names_rows_by_it(tmp_path):
    frame = stores().rename(columns={"year": "age"}).assign(age=lambda rows: rows["age"] - 2000)
    frame.loc[25, "age"] = 160
    table = table_of(frame)
    result = ddc.detect(table, time="age", entity="store")
    path, _ = exported(table, tmp_path, ".xlsx", result, clean="impute", marks=True)
    cleaned, log = pd.read_excel(path, sheet_name=None).values()
    assert cleaned["age"].equals(frame["age"])
    assert "Store 3 age 160" in log.to_numpy()


@pytest.mark.parametrize(
    ("name", "start", "faults"),
    [
        ("cases/sensor.csv", "One series, every hour", ["12 hours are missing"]),
        ("cases/stores.csv", "30 stores, every month", []),
        ("dirty/weather.csv", "One series, every hour", ["27 hours are missing"]),
        ("field/tables/gapminder.csv", "142 countries, every five years from 1952 to 2007.", []),
        ("dirty/sales.csv", "", []),
        ("known-errors/hills.csv", "", []),
    ],
)
def test_real_files(shared, name, start, faults):
    table = ddc.read_table(shared / name)
    assert structure(table).startswith(start) if start else not structure(table)
    assert [fault.partition(",")[0] for fault in table.timeline.faults] == faults


def test_imputing_changes_no_part_of_a_date(shared, tmp_path):
    table = ddc.read_table(shared / "spreadsheets/unread/mauna-loa.txt")
    path, _ = exported(table, tmp_path, ".txt", clean="impute", fill_missing=True)
    pd.testing.assert_frame_equal(ddc.read_table(path).frame.iloc[:, :3], table.frame.iloc[:, :3])
