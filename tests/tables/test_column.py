"""One typed column serves a Table, a DataFrame and an array alike."""

import io

import numpy as np
import pandas as pd
import pytest

import ddc
from ddc.findings import ColumnOptions, Corrections, Dataset
from ddc.workbook import Cell, levels

FRAME = pd.DataFrame(
    {
        "day": pd.date_range("2024-03-01", periods=30).strftime("%d/%m/%Y"),
        "town": ["Leeds", "York", "n/a"] * 10,
        "price": [-999.0, *np.random.default_rng(0).uniform(5, 9, 29).round(2)],
        "weight": np.random.default_rng(1).uniform(5, 9, 30).round(1),
    }
)


def table():
    return ddc.read_table(io.BytesIO(FRAME.to_csv(index=False).encode()))


def dataset_of(data, corrections=None, **column_options):
    return Dataset.of(data, ColumnOptions.of(**column_options), corrections or Corrections())


@pytest.mark.parametrize("make", [table, FRAME.copy, FRAME.to_numpy])
def test_every_kind_of_input_gives_the_same_columns(make):
    data = make()
    price_name = 2 if isinstance(data, np.ndarray) else "price"
    dataset = dataset_of(data, missing_codes={price_name: -999})
    day, town, price = map(dataset.column, range(3))
    assert day.dates().days.tolist() == list(range(19783, 19813))
    assert town.dates() is None
    assert (town.levels.texts, town.levels.counts.tolist()) == (["Leeds", "York", "n/a"], [10] * 3)
    assert town.is_missing.tolist() == [False, False, True] * 10
    assert price.numbers.tolist() == FRAME["price"].tolist()
    assert np.flatnonzero(price.is_missing).tolist() == [0]
    assert price.rounding.step == pytest.approx(0.01)
    assert (price.role.name, town.role.name) == ("measurement", "label")


def test_each_column_has_one_role_with_its_reason():
    dataset = dataset_of(table(), ignore=["weight"], by="town")
    assert [(role.name, role.reason) for role in dataset.roles] == [
        ("time", "it tells the time"),
        ("group", "it defines the groups"),
        ("measurement", ""),
        ("ignored", "you left it out"),
    ]
    assert (dataset.wanted, dataset.text_columns, dataset.excluded) == ([0, 1, 2], [0, 1], {1, 3})


def test_dates_are_read_once_for_the_timeline_and_every_run(monkeypatch):
    read = levels.read_fields
    sizes = []
    monkeypatch.setattr(
        levels, "read_fields", lambda texts: sizes.append(len(texts)) or read(texts)
    )
    data = table()
    ddc.detect(data, "refined")
    corrected = dataset_of(data, Corrections({Cell(0, 1): "York"}))
    assert corrected.column(0).dates() is data.column(0).dates()
    assert sizes == [30]


def test_a_changed_column_shares_nothing_with_its_table():
    data = table()
    assert data.column(1).levels.counts.tolist() == [10, 10, 10]
    corrected = dataset_of(data, Corrections({Cell(0, 1): "York"})).column(1).levels
    assert dict(zip(corrected.texts, corrected.counts, strict=True))["York"] == 11
    data.frame.iloc[0, 1] = "Hull"
    assert dataset_of(data).column(1).levels.text_in(0) == "Hull"
    assert data.column(1).levels.text_in(0) == "Leeds"


@pytest.mark.parametrize("seed", range(10))
def test_dropped_rows_leave_the_levels_of_the_other_rows(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"label": rng.choice([*"abcdefgh", ""], 15)})
    dropped = frozenset(rng.choice(15, 6).tolist())
    found = dataset_of(frame, Corrections(dropped_rows=dropped)).column(0).levels
    expected = ["" if row in dropped else text for row, text in enumerate(frame["label"])]
    assert [found.text_in(row) for row in range(15)] == expected
    assert found.texts == [*dict.fromkeys(filter(None, expected))]
