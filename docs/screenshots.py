"""Take the manual's screenshots from the running app: python -m docs.screenshots"""

from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor, running_app

IMAGES = Path(__file__).parent / "images"
# Each picture, after the buttons that the tour says to press.
TOUR = {
    "upload": ["Parcels with planted errors"],
    "transform": ["Next: transform", "Accept all suggestions"],
    "tune": ["Next: tune", "Refined"],
    "map": ["Show the cell map"],
    "review": ["Next: review", "Use ", "Use "],
    "export": ["Next: export"],
}


def photograph(visitor: Visitor, name: str) -> None:
    visitor.page.mouse.click(900, 20)
    visitor.settle()
    visitor.page.screenshot(path=IMAGES / f"{name}.png")


def main() -> None:
    with running_app() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        visitor = Visitor(browser, url)
        visitor.press("Life expectancy")
        visitor.press("Show the cell map")
        visitor.choose("Show", "Rows with flagged cells")
        photograph(visitor, "cell-map")
        visitor = Visitor(browser, url)
        for name, labels in TOUR.items():
            for label in labels:
                (visitor.click if label == "Refined" else visitor.press)(label)
            photograph(visitor, f"tour-{name}")


if __name__ == "__main__":
    main()
