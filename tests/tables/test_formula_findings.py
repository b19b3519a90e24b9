"""The check of formulas in formats other than xlsx."""

import openpyxl
import pytest

import ddc
from tests.checks.test_formulas import by_address, checked, orders, saved


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_faults_are_found_and_a_file_of_values_gets_the_result(convert, tmp_path, suffix):
    table, result = checked(convert(saved(orders(A5="=1/0", D10=99.0)), suffix))
    found = by_address(table, result)
    assert found.keys() == {"A5", "D10"}
    assert found["D10"].suggestion == "=B10*C10"
    accepted = ddc.Decision(found["D10"].row, "amount", "suggestion")
    ddc.export(table, result, tmp_path / "out.xlsx", decisions=[accepted])
    assert openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True)["S0"]["D10"].value == 55.5
