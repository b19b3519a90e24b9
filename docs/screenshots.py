"""Take the manual's screenshots from the running app: python -m docs.screenshots"""

from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor, running_app

IMAGES = Path(__file__).parent / "images"


def photograph(visitor: Visitor, name: str) -> None:
    visitor.page.mouse.click(900, 20)
    visitor.settle()
    visitor.page.screenshot(path=IMAGES / f"{name}.png")


def likely_errors(visitor: Visitor) -> None:
    visitor.press("Parcels")
    photograph(visitor, "tour-upload")
    visitor.press("Find likely errors")
    visitor.key("u")
    photograph(visitor, "tour-review")
    visitor.key("u")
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


def front_page(visitor: Visitor) -> None:
    visitor.press("Life expectancy")
    visitor.press("Show the cell map")
    visitor.press("Apply suggested transforms")
    visitor.choose("Show", "Rows with flagged cells")
    photograph(visitor, "cell-map")


def main() -> None:
    with running_app() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        for walk in (front_page, likely_errors, deviating_cells):
            walk(Visitor(browser, url))


if __name__ == "__main__":
    main()
