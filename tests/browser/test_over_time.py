from playwright.sync_api import expect

from tests.timed import stores


def test_the_stores_example_explains_a_slip_by_its_series(visitor):
    visitor.press("Stores by month")
    visitor.press("Find likely errors")
    visitor.go("Cell map")
    visitor.sees("Store 3 2024-05 · Sales")
    visitor.sees("Before it came 171,687 (2024-04), and after it 181,587 (2024-06).")
    chart = visitor.page.locator(".ddc-figure")
    expect(chart.locator(".legendtext")).to_have_text(["This cell", "Expected"])
    expect(chart.locator(".xtick").first).to_contain_text("2022")

    visitor.choose("Layout", "Energy over time")
    visitor.sees("Energy is")
    assert "Store 92024-04Value 13,136" in visitor.point_at(8, 27)
    visitor.click_tile(8, 27)
    visitor.sees("Store 9 2024-04 · Energy")
    visitor.press("Blank all 9")
    visitor.sees("Blanked: 9 cells.")
    assert "Blanked" in visitor.point_at(8, 31)

    visitor.type("Find a row or column", "E126")
    expect(visitor.page.locator(".heatmap-label").filter(has_text="243,989 ▲")).to_be_visible()


def test_the_time_can_be_chosen_and_turned_off(visitor, tmp_path):
    frame = stores().rename(columns={"year": "age"}).assign(age=lambda own: own["age"] - 2000)
    frame.to_csv(tmp_path / "stores.csv", index=False)
    visitor.upload(tmp_path / "stores.csv")
    visitor.click("Time and entity")
    visitor.sees("No column was found to tell the time.")
    for label, column in ("Time", "age"), ("Entity", "store"):
        visitor.choose(label, column)
        visitor.key("Escape")
    visitor.press("Use these columns")
    visitor.sees('Time: "age". Entity: "store".')
    visitor.click("Use time")
    visitor.sees("Each row is checked on its own")
    expect(visitor.main).not_to_contain_text('Time: "age"')
