import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor, running_app

# A tab lives too briefly to repay optimised scripts or a small heap.
BRIEF = "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=64 --initial-old-space-size=512"


@pytest.fixture(scope="session")
def browser(need):
    need(CHROMIUM, "Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[*QUIET, BRIEF])


@pytest.fixture(scope="session")
def url(browser, tmp_path_factory):
    with running_app(cwd=tmp_path_factory.mktemp("elsewhere")) as address:
        yield address


@pytest.fixture
def visit(browser, url):
    """Makes visitors, and holds each to the rule that no request leaves the machine."""
    visitors = []

    def arrive(address=url, **options):
        visitors.append(Visitor(browser, address, **options))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        visitor.context.close()
        assert visitor.hosts - {None} == {"127.0.0.1"}


@pytest.fixture
def visitor(visit):
    return visit()
