"""The server answers under its own names, asks no outside host, and keeps its file private."""

import http.client
import re
import secrets
import sys
import time
from base64 import b64encode
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.offline import BLOCKED
from tests.browser.server import App
from tests.samples import parcels

ROOT = Path(__file__).parents[2]
OFFLINE = sys.executable, "-m", "tests.browser.offline"
HINT = "open the whole address that the command printed"


def answer(app, path, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", app.port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, "" if response.status == 101 else response.read().decode()


def opens_websocket(app, host, origin=None):
    key = b64encode(secrets.token_bytes(16)).decode()
    upgrade = {"Sec-WebSocket-Key": key, "Sec-WebSocket-Version": "13", "Upgrade": "websocket"}
    names = {"Host": host, "Origin": origin or f"http://{host}"}
    return answer(app, "/_stcore/stream", Connection="Upgrade", **upgrade, **names)[0] == 101


@pytest.fixture(scope="module", params=["ddc app", "streamlit run"])
def hosted(request):
    """As in a container: told to listen everywhere, and given two names."""
    app = App(
        cwd=ROOT,
        ddc=(*OFFLINE, "ddc"),
        STREAMLIT_SERVER_ADDRESS="0.0.0.0",
        DDC_ALLOWED_HOSTS="Cells.test:443, *.team.test",
    )
    if request.param == "streamlit run":
        flags = f"--server.port={app.port}", "--server.headless=true"
        app.command = [*OFFLINE, "streamlit", "run", "app.py", *flags]
    with app:
        yield app


def test_its_own_names_and_added_ones_are_served(hosted):
    own = [f"{name}:{hosted.port}" for name in ("localhost", "127.0.0.1", "[::1]", "0.0.0.0")]
    for host in (*own, "cells.test", "CELLS.test.:8443", "a.team.test"):
        assert answer(hosted, "/", Host=host)[0] == 200, host
        assert opens_websocket(hosted, host), host


def test_another_host_is_refused_and_told_how_to_add_it(hosted):
    alike = "localhost.other.test", "mycells.test", "team.test", "127.0.0.1.test", "[::1", ""
    for host in (f"other.test:{hosted.port}", *alike):
        for path in ("/", "/review", "/_stcore/health", "/media/file.csv"):
            status, text = answer(hosted, path, Host=host)
            assert (status, "DDC_ALLOWED_HOSTS" in text) == (403, True), (host, path)
        assert not opens_websocket(hosted, host, hosted.url), host


def test_no_address_is_looked_up_at_the_start_or_for_a_foreign_origin(hosted):
    assert not opens_websocket(hosted, "cells.test", "http://other.test")
    assert BLOCKED not in hosted.output
    assert hosted.address == f"http://localhost:{hosted.port}"


def test_the_browser_is_sent_to_the_secret_by_a_private_file_and_no_process_shows_it(tmp_path):
    parcels().to_csv(tmp_path / "given.csv")
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(
        f'#!/bin/sh\n(echo "$@"; env) > "{opened}.part"; mv "{opened}.part" "{opened}"'
    )
    browser.chmod(0o700)
    app = App("given.csv", cwd=tmp_path, BROWSER=str(browser), STREAMLIT_SERVER_HEADLESS="false")
    app.command.remove("--no-browser")
    # Started with a browser, Streamlit also updates files of its own in the user's home.
    app.environment["HOME"] = str(tmp_path)
    with app:
        token = re.fullmatch(rf"{app.url}/#token=([\w-]{{43}})", app.address)[1]
        for _ in range(600):
            if opened.exists():
                break
            time.sleep(0.1)
        server = psutil.Process(app.process.pid)
        assert token not in f"{opened.read_text()} {server.cmdline()} {server.environ()}"
        page = Path(url2pathname(urlsplit(opened.read_text().splitlines()[0]).path))
        assert f'url={app.address}"' in page.read_text()
        assert page.parent.stat().st_mode & 0o077 == 0
        app.process.terminate()
        assert app.process.wait(60) == 0
        assert not page.parent.exists()


@pytest.mark.long
def test_its_file_opens_only_with_the_secret_and_is_one_project(visit, tmp_path):
    parcels().to_csv(tmp_path / "private.csv", index=False)
    with App("private.csv", cwd=tmp_path) as app:
        owner = visit(app.url, path=f"review{app.secret}")
        owner.sees("mass is 25,822")
        assert owner.page.url == f"{app.url}/review"
        owner.click("Cells")
        owner.press("Keep as real")

        other = visit(app.url)
        for wrong in (app.secret[:-1], "#token=", "#token=é"):
            other.sees(HINT)
            expect(other.page.locator("body")).not_to_contain_text("private")
            with other.page.expect_event("load"):
                other.page.goto(f"{app.url}/{wrong}")
        other.sees(HINT)
        other.page.goto(app.address)
        other.sees("private.csv")
        assert other.page.url == f"{app.url}/"
        other.go("Review")
        other.sees("1 decision made")
        assert other.page.url == f"{app.url}/review"
        assert len(list(app.data.glob("projects/*/data"))) == 1
        assert app.secret[7:] not in other.page.evaluate(
            "JSON.stringify([localStorage, sessionStorage])"
        )


@pytest.mark.long
def test_a_visit_while_the_data_folder_is_away_forgets_no_project(visit, tmp_path):
    parcels().to_csv(tmp_path / "in.csv", index=False)
    with App(cwd=tmp_path) as app:
        visitor, folder = visit(app.url), app.data / "projects"
        visitor.upload(tmp_path / "in.csv")
        app.kill()
        folder.rename(tmp_path / "away")
        app.start()
        visitor.reload()
        visitor.sees("The data folder cannot be read: No such file or directory")

        # An upload now creates another folder in its place.
        visitor.press("Parcels")
        visitor.reload()
        visitor.press("Your projects (1)")
        expect(visitor.page.get_by_text("still remembers 1 project there")).to_be_visible()
        folder.rename(tmp_path / "stand-in")
        (tmp_path / "away").rename(folder)
        later = visitor.new_tab()
        later.sees("in.csv   0 decisions")
        expect(later.main).not_to_contain_text("still remembers")

        later.page.evaluate(
            """() => {
                const name = Object.keys(localStorage).find(each => each.startsWith("ddc-project"));
                localStorage.setItem(`${name}-elsewhere`, "another folder:");
            }"""
        )
        later.reload()
        later.press("Forget them")
        later.press("Forget for good")
        expect(later.main).not_to_contain_text("still remembers")
        assert later.page.evaluate("Object.keys(localStorage).join()").count("ddc-project") == 2
