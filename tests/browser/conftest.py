import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, NETWORK, QUIET, WINDOW, Visitor
from tests.browser.server import running_app

# A page lives too briefly to repay optimised scripts or a small heap. The next needs its bytecode.
BRIEF = (
    "--js-flags=--no-turbofan --no-maglev --no-flush-bytecode"
    " --min-semi-space-size=64 --initial-old-space-size=512"
)
# Without a graphics card, a spinner takes as much of the processor as the work that it waits for.
STILL = """
for (const type of ["animationstart", "transitionrun"])
  addEventListener(type, ({ target }) => {
    for (const each of target.getAnimations())
      each.effect.getTiming().iterations === Infinity ? each.cancel() : each.finish();
  }, true);
"""


class Tabs:
    """Tabs that are each alone in a browser profile, and are lent to one test after another.

    A new tab takes seconds to compile Streamlit and Plotly, which a used one remembers.
    """

    def __init__(self, browser, url):
        self._browser, self._url, self._idle = browser, url, []

    def take(self, url):
        if self._idle and url == self._url:
            return self._idle.pop()
        # Otherwise the server packs plotly.js for each page.
        unpacked = {"Accept-Encoding": "identity"}
        context = self._browser.new_context(viewport=WINDOW, extra_http_headers=unpacked)
        context.add_init_script(STILL + NETWORK)
        return context.new_page()

    def give_back(self, page):
        if page.is_closed() or not page.url.startswith(f"{self._url}/"):
            page.context.close()
            return
        for other in page.context.pages:
            if other != page:
                other.close()
        # This page shares the app's storage, and has no script that could write to it again.
        page.goto(f"{self._url}/_stcore/health")
        page.evaluate("localStorage.clear(), sessionStorage.clear()")
        page.context.clear_cookies()
        page.set_viewport_size(WINDOW)
        page.emulate_media(color_scheme="light")
        page.mouse.move(0, 0)
        self._idle.append(page)


@pytest.fixture(scope="session")
def browser(need):
    need(CHROMIUM, "Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[*QUIET, BRIEF])


@pytest.fixture(scope="session")
def url(browser, tmp_path_factory):
    with running_app(cwd=tmp_path_factory.mktemp("elsewhere")) as address:
        yield address


@pytest.fixture(scope="session")
def tabs(browser, url):
    return Tabs(browser, url)


@pytest.fixture
def visit(tabs, url):
    """Makes visitors, and holds each to the rule that no request leaves the machine."""
    visitors = []

    def arrive(address=url, path=""):
        page = tabs.take(address)
        visitors.append(Visitor(None, address, path=path, context=page.context, page=page))
        return visitors[-1]

    yield arrive
    # The first has been the furthest, so the next test gets it.
    for visitor in reversed(visitors):
        tabs.give_back(visitor.page)
    for visitor in visitors:
        assert visitor.hosts - {None} == {"127.0.0.1"}


@pytest.fixture
def visitor(visit):
    return visit()
