"""From an upload to a repaired file with one decision."""

import pandas as pd
from playwright.sync_api import expect

from ddc.ui.examples.orders import faultless_orders, orders


def figures_shown(visitor):
    """Each column's total, lowest and highest value, as the page has them before and after."""
    lines = visitor.page.get_by_role("table", name="Before and after").locator("tbody tr").all()
    shown = {}
    for line in lines:
        name, _, *figures = line.locator("th, td").all_text_contents()
        ends = [text.replace(",", "").split(" → ") for text in figures if text]
        shown[name] = [[float(each[k]) for each in ends] for k in (0, -1)]
    return shown


def figures_in(column):
    return [round(column.sum(), 2), column.min(), column.max()] if column.dtype.kind in "fi" else []


def test_one_press_repairs_the_file_and_the_totals_are_those_shown(visitor, tmp_path):
    (tmp_path / "in.csv").write_bytes(orders().content)
    visitor.upload(tmp_path / "in.csv")
    visitor.press("Find likely errors")
    sure = visitor.page.get_by_role("listbox", name="Sure repairs").get_by_role("option")
    to_judge = visitor.page.get_by_role("listbox", name="For you to judge").get_by_role("option")
    expect(sure).to_contain_text(["31500 → 31.5", "153.90 → 15.39", "5 rows repeat", "CafÃ©"])
    expect(to_judge).to_contain_text(["-999", "Ethopia", "Delivered", "Total"])

    visitor.press("Make 17 sure repairs")
    visitor.sees("17 decisions made")
    expect(visitor.page.locator(".st-key-inspector [kind^=primary]")).to_have_count(0)
    visitor.key("Control+z")
    visitor.sees("0 decisions made")
    expect(visitor.page.locator(".st-key-inspector [kind^=primary]")).to_have_count(1)
    visitor.key("f")
    expect(sure).to_contain_text(["Repaired", "Repaired", "Dropped", "Repaired"])

    visitor.press("Next: export")
    visitor.sees("Rows: 605 before, 600 after.")
    shown = figures_shown(visitor)
    before = pd.read_csv(tmp_path / "in.csv")
    after = pd.read_csv(visitor.download("Download the cleaned file", tmp_path))
    assert {*shown} == {"Customer", *before.select_dtypes("number")}
    assert shown == {name: [figures_in(before[name]), figures_in(after[name])] for name in shown}
    right = faultless_orders()
    assert after[["Order", "Customer", "Freight"]].equals(right[["Order", "Customer", "Freight"]])
    assert after["Weight"].replace(-999, None).fillna(right["Weight"]).tolist() == [
        *right["Weight"]
    ]
