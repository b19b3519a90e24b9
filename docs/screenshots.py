"""Take the manual's screenshots from the running app: python -m docs.screenshots"""

from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor
from tests.browser.server import running_app

IMAGES = Path(__file__).parent / "images"


def photograph(visitor: Visitor, name: str) -> None:
    visitor.page.mouse.click(900, 20)
    visitor.settle()
    visitor.page.screenshot(path=IMAGES / f"{name}.png")


def front_page(visitor: Visitor) -> None:
    visitor.page.set_viewport_size({"width": 1600, "height": 960})  # room for the whole chart
    visitor.press("Orders")
    visitor.press("Find likely errors")
    visitor.click("With findings")
    photograph(visitor, "review")


def likely_errors(visitor: Visitor) -> None:
    def press_keys(keys: str) -> None:
        for key in keys:
            visitor.key(key)

    visitor.press("Orders")
    photograph(visitor, "tour-upload")
    visitor.press("Find likely errors")
    press_keys("fb")
    visitor.click("Of this pattern")
    photograph(visitor, "tour-review")
    press_keys("uuu")
    visitor.press("Run again")
    visitor.sees("Nothing was found")
    visitor.press("Next: export")
    photograph(visitor, "tour-export")


def deviating_cells(visitor: Visitor) -> None:
    for label in ("Parcels", "Next: transform", "Accept all suggestions"):
        visitor.press(label)
    photograph(visitor, "tour-transform")
    visitor.press("Next: tune")
    visitor.page.get_by_role("slider", name="Tolerance").press("Home")
    visitor.settle()
    photograph(visitor, "tour-tune")
    visitor.press("Back to the defaults")
    visitor.press("Show the cell map")
    photograph(visitor, "tour-map")


def life_expectancy(visitor: Visitor) -> None:
    visitor.press("Life expectancy")
    visitor.press("Show the cell map")
    visitor.press("Apply suggested transforms")
    visitor.choose("Show", "Rows with flagged cells")
    photograph(visitor, "cell-map")


def main() -> None:
    with running_app() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        for walk in (front_page, likely_errors, deviating_cells, life_expectancy):
            visitor = Visitor(browser, url)
            walk(visitor)
            visitor.context.close()


if __name__ == "__main__":
    main()
