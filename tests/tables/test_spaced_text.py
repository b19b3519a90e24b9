"""Text whose columns are parted by spaces, written back and read again."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import exported, read
from tests.tables.test_around_the_table import NAMES, PROSE, aligned
from tests.tables.test_misreads import HEADER, VALUES, lines, without

CELLS = st.tuples(st.integers(0, 29), st.integers(0, 3))
NEW = st.sampled_from([None, 7.0, -12.5, 150.12345678, -1234567.125])


def with_towns(values):
    towns = (f"Town{k}" if k % 4 else f"New Town{k}" for k in range(30))
    rows = zip(towns, aligned(values).splitlines(), strict=True)
    header = f"{'Town name':<12}" + "".join(f"{name:>8}" for name in NAMES)
    return "\n".join([PROSE[0], header, *(f"{town:<12}{row}" for town, row in rows), ""])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("spaced")


@given(
    st.sets(CELLS, max_size=8),
    st.dictionaries(CELLS, NEW, min_size=1, max_size=8),
    st.sampled_from(["towns", "plain", "commented"]),
    st.sampled_from(["leave", "mark"]),
)
def test_only_the_decided_cells_change_however_wide(folder, blanks, new, kind, clean):
    values = without(*np.array([*blanks], dtype=int).reshape(-1, 2).T)
    above = "".join(f"{name:>8}" for name in NAMES) if kind == "plain" else "# " + " ".join(NAMES)
    table = read(with_towns(values) if kind == "towns" else f"{above}\n{aligned(values)}")
    expected = table.frame.copy()
    made = []
    np.testing.assert_array_equal(expected[NAMES], values)
    for (row, column), value in new.items():
        action = ("blank",) if value is None else ("value", value)
        made.append(ddc.Decision(row, NAMES[column], *action))
        expected.loc[row, NAMES[column]] = value
    if kind == "towns":
        made.append(ddc.Decision(3, "Town name", "value", "Newcastle upon Tyne East"))
        expected.loc[3, "Town name"] = made[-1].value
    after = ddc.read_table(exported(table, folder, ".txt", clean=clean, decisions=made)[0]).frame
    pd.testing.assert_frame_equal(after.drop(columns="ddc_flagged", errors="ignore"), expected)


@pytest.mark.parametrize("name", ["giss.txt", "heathrow.txt", "mauna-loa.txt"])
def test_a_marked_file_reads_and_is_marked_again(shared, tmp_path, name):
    table = ddc.read_table(shared / "spreadsheets/unread" / name)
    once = exported(table, tmp_path, ".txt")[0].read_bytes()
    marked = read(once)
    assert list(marked.frame) == [*table.frame, "ddc_flagged"]
    pd.testing.assert_frame_equal(marked.frame.iloc[:, :-1], table.frame)
    assert exported(marked, tmp_path, ".txt")[0].read_bytes() == once


def test_prose_stays_whole_in_a_workbook(tmp_path):
    table = read(with_towns(VALUES))
    path, _ = exported(table, tmp_path, ".xlsx", clean="leave")
    assert pd.read_excel(path, header=None).iloc[0].dropna().tolist() == [PROSE[0]]
    pd.testing.assert_frame_equal(ddc.read_table(path).frame, table.frame)


def test_a_dropped_case_of_a_transposed_text(tmp_path):
    rows = zip(NAMES, aligned(without(2, 1).T).splitlines(), strict=True)
    names = "site" + "".join(f"{f's{k}':>8}" for k in range(30))
    table = read("\n".join([names, *(f"{name:<4}{row}" for name, row in rows)]), transpose=True)
    made = [ddc.Decision(1, None, "drop"), ddc.Decision(4, "sun", "value", 1234.56789)]
    path, _ = exported(table, tmp_path, ".txt", clean="leave", decisions=made)
    expected = table.frame.copy()
    expected.loc[4, "sun"] = 1234.56789
    after = ddc.read_table(path, transpose=True).frame
    pd.testing.assert_frame_equal(after, expected.drop(1).reset_index(drop=True))


def test_a_new_text_is_escaped_as_its_file_does(tmp_path):
    table = read(HEADER + lines().replace("site 3,", '"a \\"b\\", c",'))
    made = [ddc.Decision(5, "site", "value", 'x "y", z'), ddc.Decision(6, "site", "value", "x, \\")]
    after = ddc.read_table(exported(table, tmp_path, clean="leave", decisions=made)[0]).frame
    assert after.loc[5, "site"] == 'x "y", z'
    np.testing.assert_array_equal(after.iloc[:, 1:], VALUES)
