"""The web server around the pages: the names that it answers under, and its start."""

import html
import os
import tempfile
import threading
import webbrowser
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose
from streamlit import net_util

from ddc.ui.shell.visitor import given_file

_LOOPBACK = "localhost", "127.0.0.1", "::1"
_EVERY_INTERFACE = None, "", "0.0.0.0", "::"
_REFUSAL = (
    "This app does not answer under this host name. If you host it, add the name to the "
    "environment variable DDC_ALLOWED_HOSTS, as in DDC_ALLOWED_HOSTS=ddc.example.org, "
    "and start it again.\n"
)


class AllowedHosts:
    """Refuses a request for another host, which is how a web page gets in by DNS rebinding.

    Streamlit's `server.allowedHosts` leaves out pages, uploads and downloads.
    """

    def __init__(self, app: ASGIApp, names: list[str]) -> None:
        self._app = app
        self._patterns = set(filter(None, map(_host_name, names)))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._allows(Headers(scope=scope).get("host", "")):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse(_REFUSAL, status_code=403)(scope, receive, send)

    def _allows(self, host: str) -> bool:
        return any(fnmatchcase(_host_name(host), pattern) for pattern in self._patterns)


def middleware() -> list[Middleware]:
    """Return the middleware that refuses requests for unknown host names."""
    configured = [st.get_option(name) or "" for name in ("server.address", "browser.serverAddress")]
    added = os.environ.get("DDC_ALLOWED_HOSTS", "").replace(",", " ").split()
    names = [*_LOOPBACK, *configured, *st.get_option("server.allowedHosts"), *added]
    return [Middleware(AllowedHosts, names=names)]


def _host_name(address: str) -> str:
    """The name in a host or URL, in lower case and without a port. It is "" if there is none."""
    with suppress(ValueError):
        url = urlsplit(address if "://" in address else f"//{_bracketed(address)}")
        return (url.hostname or "").removesuffix(".")
    return ""


def _bracketed(host: str) -> str:
    is_bare_ipv6 = host.count(":") > 1 and not host.startswith("[")
    return f"[{host}]" if is_bare_ipv6 else host


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    """Print the app's address and open it. By now the port is known, and is listened on."""
    _turn_off_address_lookups()
    address = _address()
    given = given_file()
    if given:
        # A browser sends what follows the # to no proxy or log. key.js takes it from there.
        address += f"/#token={given.token}"
    advice = "\n  Keep it to yourself: whoever has it can open your file." if given else ""
    print(f"\n  The app is at {address}{advice}\n", flush=True)
    with ExitStack() as cleanup:
        # Without a browser, the printed address still serves.
        with suppress(OSError):
            if not st.get_option("server.headless"):
                target = cleanup.enter_context(_redirect_file(address)) if given else address
                threading.Thread(target=webbrowser.open, args=[target], daemon=True).start()
        yield


def _turn_off_address_lookups() -> None:
    """Streamlit asks outside hosts for this machine's addresses, to compare a foreign Origin with.

    No setting stops that, other than one that accepts every Origin.
    """
    vars(net_util).update(get_internal_ip=lambda: None, get_external_ip=lambda: None)


def _address() -> str:
    host = st.get_option("browser.serverAddress")
    if host == "localhost" and st.get_option("server.address") not in _EVERY_INTERFACE:
        host = st.get_option("server.address")
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    port = st.get_option("browser.serverPort")
    path = st.get_option("server.baseUrlPath")
    return f"{scheme}://{_bracketed(host)}:{port}/{path.strip('/')}".rstrip("/")


@contextmanager
def _redirect_file(address: str) -> Iterator[str]:
    """A private page that leads to the address. All users can read a browser's command line."""
    with tempfile.TemporaryDirectory(prefix="ddc-", ignore_cleanup_errors=True) as folder:
        page = Path(folder) / "open.html"
        link = html.escape(address)
        redirect = f'<meta http-equiv="refresh" content="0;url={link}">'
        page.write_text(f'<!doctype html>{redirect}<a href="{link}">Open the app</a>', "utf-8")
        yield page.as_uri()
