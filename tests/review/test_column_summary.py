"""Each column's lowest, highest and commonest values."""

import pytest

from ddc.review.cells.column_summary import summarise_columns
from tests.samples import read

COLUMNS = {
    "numbers": (["3.5", "-999", "0", "0", "-999", "0"], ("-999", "3.5", "0 (3×); -999 (2×)")),
    "no repeats": (["1.5", "2", "", "7", "3", "0.25"], ("0.25", "7", "all different")),
    "stray text": (["5", "<1", "9", "5", "inf", "8"], ("5", "9", "5 (2×)")),
    "long tail": (
        ["0.30000000000000004", "1", "2", "123456789.5", "4", "5"],
        ("0.3", "123456789.5", "all different"),
    ),
    "labels": (["b", "a", "a", "", "b", "a"], ("", "", "a (3×); b (2×)")),
    "long labels": (["x" * 40] * 4 + ["y" * 40] * 2, ("", "", f"{'x' * 18}… (4×)")),
    "dates": (
        ["02/03/2024", "28/12/2023", "15/01/2024", "15/01/2024", "31/02/2025", "20/02/2024"],
        ("28/12/2023", "02/03/2024", "15/01/2024 (2×)"),
    ),
    "empty": ([""] * 6, ("", "", "no values")),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_column_at_a_glance(kind):
    cells, expected = COLUMNS[kind]
    lines = [f"n{i},{cell},{i * i}.5" for i, cell in enumerate(cells)]
    table = read("\n".join(["name,x,y", *lines]), header=1)
    assert summarise_columns(table)[1] == expected


def test_totals_are_no_values_and_the_decimal_mark_is_the_files():
    table = read("name;x\na;1,5\nb;2,5\nc;1,5\nd;4\nTotal;9,5\n")
    assert summarise_columns(table)[1] == ("1,5", "4", "1,5 (2×)")
