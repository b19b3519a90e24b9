"""Columns and rows whose name says one thing, and whose values may say another."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import read
from tests.tables.test_misreads import HEADER, VALUES, line, lines

RANDOM = np.random.default_rng(2)
SORTED = 4100 + np.cumsum(RANDOM.integers(1, 9, 30))
COUNTS = RANDOM.integers(200, 9000, 30)


def with_column(name, cells):
    return read(pd.DataFrame(VALUES, columns=[*"abcd"]).assign(**{name: cells}).to_csv(index=False))


@pytest.mark.parametrize(
    ("name", "cells", "is_measured"),
    [
        *((name, SORTED, False) for name in ("Order", "Invoice", "Patient", "Sample", "Lot")),
        ("Order", np.repeat(SORTED[:10], 3), False),
        ("Invoice", RANDOM.permutation(SORTED) + 700_000, False),
        ("Sample", COUNTS % 7, True),
        ("Orders", SORTED, True),
        ("Invoice", [f"${n}" for n in SORTED], True),
        ("Region code", COUNTS % 7, False),
        ("Lines of code", COUNTS // 500, True),
        ("1987 Number", COUNTS + 20_000, True),
        ("1987 Number", np.sort(COUNTS), True),
        ("Number", SORTED, False),
        ("Revenue to date", COUNTS + 40_000, True),
        ("Year-to-date", COUNTS * 30.25 + 20_000, True),
        ("Valid to date", COUNTS // 10 + 45_000, False),
        ("Ship date", COUNTS // 10 + 45_000, False),
    ],
)
def test_values_are_weighed_beside_the_name(name, cells, is_measured):
    table = with_column(name, cells)
    assert (table.frame[name].dtype.kind == "f", table.notes) == (is_measured, [])


@pytest.mark.parametrize(
    ("name", "cells", "said", "role"),
    [
        ("Number", COUNTS, "Taken for an identifier", "measurement"),
        ("Lot", COUNTS, "may be an identifier", "label"),
        ("CO2", [f"{n:05}" for n in COUNTS], "because of the leading zeros", "measurement"),
    ],
)
def test_weak_evidence_is_said_until_a_role_is_given(name, cells, said, role):
    table = with_column(name, cells)
    assert said in table.notes[0]
    assert f"role {role}" in table.notes[0]
    assert read(table.source.content, roles={name: role}).notes == []


def test_classes_with_leading_zeros_do_not_make_codes_numbers():
    frame = pd.DataFrame({"class": ["01", "01.1", "01.11"] * 10, "to": [f"{n:05}" for n in COUNTS]})
    assert read(frame.to_csv(index=False)).frame["to"].equals(frame["to"])


MEAN = VALUES.mean(axis=0)
HIGHEST = VALUES.max(axis=0)


@pytest.mark.parametrize(
    ("foot", "rows"),
    [
        (line("Max", MEAN), []),
        (line("Max", HIGHEST + 1), []),
        (line("Max", MEAN) + line("Average", MEAN), [31]),
        (line("Max", HIGHEST), [30]),
        (line("Min", VALUES.min(axis=0)) + line("Max", HIGHEST), [30, 31]),
    ],
)
def test_a_pupil_named_max(foot, rows):
    assert list(read(HEADER + lines() + foot).left_out_rows) == rows


def regions(sizes, width, totals_first, seed=0):
    """Districts with their region, and the country. Returns the text, and which rows are totals."""
    rng = np.random.default_rng(seed)
    groups = [rng.integers(5_000, 900_000, (size, width)) for size in sizes]
    rows = [
        (f"Place {k}.{i}", value) for k, group in enumerate(groups) for i, value in enumerate(group)
    ]
    for k, end in reversed(list(enumerate(np.cumsum(sizes)))):
        rows.insert(end, (f"Land {k}", groups[k].sum(axis=0)))
    rows.append(("Land of all", np.vstack(groups).sum(axis=0)))
    rows = rows[::-1] if totals_first else rows
    text = ",".join(["area", *"abcdef"[:width]]) + "\n" + "".join(line(*row) for row in rows)
    return text, [i for i, (name, _) in enumerate(rows) if name.startswith("Land")]


@given(
    st.lists(st.integers(6, 90), min_size=2, max_size=6),
    st.integers(2, 6),
    st.booleans(),
    st.integers(0, 99),
)
def test_totals_under_place_names_are_known_by_their_sums(sizes, width, totals_first, seed):
    text, totals = regions(sizes, width, totals_first, seed)
    assert list(read(text).left_out_rows) == totals


def test_a_wrong_cell_under_an_unnamed_total_is_found():
    text, totals = regions([12, 15, 9], 5, totals_first=False)
    value = text.splitlines()[3].split(",")[2]
    table = read(text.replace(value, f"{float(value) + 9000}"))
    assert list(table.left_out_rows) == totals
    assert '"Land 0", "Land 1"' in table.notes[0]
    findings = ddc.detect(table, checks=["relations"]).findings
    assert findings.query("cause == 'rule'")["column"].tolist() == ["b"]


def test_a_row_that_adds_up_by_chance_is_data():
    values = np.vstack([VALUES[:12], VALUES[10] + VALUES[11], VALUES[12:]]) * 1000.25
    assert read(HEADER + lines(values)).left_out_rows == {}


def test_the_totals_of_an_account_statement():
    parts = ["Income,,,,\n", lines(VALUES[:8]), line("Total Income", VALUES[0])]
    parts += [lines(VALUES[8:20]), line("Total for Rent", VALUES[1]), line("Net Income", VALUES[2])]
    text = HEADER + "".join(parts) + line("Total Recall", VALUES[3]) + lines(VALUES[20:])
    assert list(read(text).left_out_rows) == [9, 22, 23]


def test_a_firm_named_total_and_a_cereal_named_after_another():
    text = "sector," + HEADER + lines().replace("site", "oil,site").replace("site 9,", "Total,")
    assert read(text.replace("site 12,", "Total site 11,")).left_out_rows == {}


def test_regions_that_stand_between_a_country_and_its_states():
    states = np.random.default_rng(0).integers(5_000, 900_000, (32, 4))
    groups = [states[k::3].sum(axis=0) for k in range(3)]
    assert list(read(HEADER + lines([states.sum(axis=0), *groups, *states])).left_out_rows) == [
        *range(4)
    ]


@pytest.mark.parametrize("wrong", [0, 400])
def test_small_totals_beside_rates_prove_one_another(wrong):
    rng = np.random.default_rng(3)
    rows = []
    for k in range(5):
        people = rng.integers(20, 90, 6)
        rates = rng.uniform(3, 9, 6)
        rows += [(f"Town {k}.{i}", [people[i], rates[i]]) for i in range(6)]
        rows.append((f"Land {k}", [people.sum(), rates.mean()]))
    rows[2][1][0] += wrong
    text = "area,people,rate\n" + "".join(f"{name},{a},{b:.1f}\n" for name, (a, b) in rows)
    assert list(read(text).left_out_rows) == [6, 13, 20, 27, 34]
