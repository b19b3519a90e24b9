"""The Compare page."""

import pandas as pd
from playwright.sync_api import expect

from tests.samples import correlated


def test_two_methods_explain_the_same_cell(visitor, shared):
    visitor.upload(shared / "reference/topgear.csv")
    visitor.go("Cell map")
    visitor.press("Apply suggested transforms")
    visitor.go("Compare")
    expect(visitor.page.locator(".ddc-map[data-revision]")).to_have_count(2)

    visitor.click("Found by one only")
    visitor.sees("Only DDC finds 87 cells")
    visitor.sees("Ssangyong Rodius. Acceleration is 0. From its column alone")
    box = visitor.page.get_by_test_id("stDataFrame").first.bounding_box()
    visitor.page.mouse.click(box["x"] + 60, box["y"] + 50, delay=50)
    visitor.sees("Lotus Elise. Height is 1117. From this row's")
    records = visitor.page.get_by_role("group", name="Its row")
    expect(records).to_contain_text(["Height 1117", "Height 1117"])

    visitor.click("Maps")
    visitor.choose("Method on the left", "MCD")
    visitor.type("Find a row or column", "Peugeot 107")
    visitor.sees("This row is flagged. Its robust distance is")
    visitor.sees("Weight (low)")


def test_correlations_download_and_a_method_that_cannot_run_says_why(visitor, tmp_path):
    frame = correlated(100, 4, wrong=0.08).rename(columns={"x0": "=1+1 <b>x</b>"})
    frame.to_csv(tmp_path / "table.csv", index=False)
    visitor.upload(tmp_path / "table.csv")
    visitor.go("Compare")
    visitor.click("Correlations")
    visitor.sees("Bad cells distort")
    visitor.sees("=1+1 <b>x</b>")
    ordinary, robust = (
        pd.read_csv(visitor.download(f"Download the {name} matrix", tmp_path), index_col=0)
        for name in ("ordinary", "robust")
    )
    assert abs(ordinary.to_numpy() - frame.corr().to_numpy()).max() < 1e-9
    assert robust.iloc[0, 1] < ordinary.iloc[0, 1] - 0.2
    assert not robust.index[0].startswith("=")

    correlated(30, 40).to_csv(tmp_path / "wide.csv", index=False)
    visitor.go("Upload")
    visitor.upload(tmp_path / "wide.csv")
    visitor.go("Compare")
    visitor.sees("too few rows for a robust covariance")
    visitor.click("Maps")
    visitor.choose("Method on the left", "MCD")
    visitor.sees("MCD cannot run on this table. MCD needs 80 complete rows")
    visitor.choose("Method on the left", "ROBPCA")
    visitor.sees("of 30 complete rows lie far out")
