"""Labels, duplicates and rules, from a file to a cleaned file."""

import pandas as pd

from tests.samples import spoilt_orders


def test_a_table_without_numbers_is_cleaned_with_a_rule_and_a_drop(visitor, tmp_path):
    frame = spoilt_orders().iloc[:, :6]
    frame.loc[7, "product"] = "<b>Shelf</b>"
    frame.to_csv(tmp_path / "orders.csv", index=False)
    visitor.upload(tmp_path / "orders.csv")
    visitor.press("Find likely errors")
    visitor.sees("5 findings undecided")
    visitor.click("Rules")
    visitor.type("A rule of your own", 'if product = "<b>Shelf</b>" then product = Shelf')
    visitor.press("Add the rule")
    visitor.sees('There is no column "Shelf"')
    visitor.type("A rule of your own", 'if product = "<b>Shelf</b>" then product = "Shelf"')
    visitor.press("Add the rule")
    visitor.sees("6 findings undecided")
    visitor.toggle(0)  # turns it off
    visitor.sees("5 findings undecided")
    visitor.click("Cells")
    visitor.choose("Cause", "duplicate")
    visitor.press("Drop all 2")
    visitor.go("Export")
    cleaned = pd.read_csv(visitor.download("Download the", tmp_path))
    assert cleaned.iloc[:, :6].equals(frame.head(120))
