"""The check of formulas in formats other than xlsx."""

import pytest

from tests.checks.test_formulas import by_address, checked, orders, saved


@pytest.mark.parametrize(("suffix", "wrong"), [("xls", {"A5"}), ("ods", {"A5", "D10"})])
def test_errors_are_found_in_any_workbook_and_the_rest_where_it_has_formulas(
    convert, suffix, wrong
):
    content = convert(saved(orders(A5="=1/0", D10=99.0)), suffix)
    assert by_address(*checked(content)).keys() == wrong
