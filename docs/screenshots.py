"""Take the manual's screenshots from the running app: python -m docs.screenshots"""

from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor, running_app

IMAGES = Path(__file__).parent / "images"


def main() -> None:
    with running_app() as url, sync_playwright() as playwright:
        visitor = Visitor(playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET), url)
        visitor.press("Life expectancy")
        visitor.press("Show the cell map")
        visitor.choose("Show", "Rows with flagged cells")
        visitor.page.mouse.click(700, 20)
        visitor.page.screenshot(path=IMAGES / "cell-map.png")


if __name__ == "__main__":
    main()
