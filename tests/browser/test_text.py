"""Users' text shows as it was typed, in ordinary type, wherever Streamlit reads Markdown."""

import json
import random
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.server import App

NAMES = [
    *["65+", "CafÃ©", "£ per m²", "R&D", "#N/A", "50%", "a_b_c", "_id_", "__init__", "x*y*z"],
    *["**b**", "`c`", "~~d~~", "$1 to $2", "$x$", "$$y$$", "<b>e</b>", "&amp;", "&#65;", "C:\\"],
    *["[f](http://127.0.0.1/f)", "![g](http://127.0.0.1/g.png)", "<http://127.0.0.1>", "[^1]"],
    *["www.example.com", "WWW.example.com", "https://example.com/a_b", "ann@example.com"],
    *[":smile:", ":+1:", "1:100:5", ":material/home:", ":material_home:", ":streamlit:"],
    *[":red[h]", ":help[]", "a:b{c}", "::: i", "12:30", "a -> b", "a <-> b", "a <= b", "a -- b"],
    *["1. j", "2)", "- k", "+", "* * *", "---", "===", "# l", "> m", "[ ] n", "[o]: p", "| q |"],
    *["📦 parcels", "1️⃣ first", "ℹ note", "名前_一_", "a ~= b", "]", "end!"],
]
PIECES = [
    *"\\`*_~$&#|<>[]{}()!:;@.-+=/\"' ",
    *["a", "7", "é", "www", "http://", "b.org", "smile", "material/", "red", "amp", " ", " "],
]
PAGE = """
import json
from pathlib import Path

import streamlit as st

from ddc.ui.text import plain

names = [plain(name) for name in json.loads(Path("names.json").read_text())]
with st.container(key="markdown"):
    for name in names:
        st.markdown(name)
with st.container(key="within"):
    st.markdown("\\n".join(f"- **{name}** :gray[{name}]" for name in names))
few = names[: int(st.query_params["few"])]
with st.container(key="labels"):
    for k, name in enumerate(few):
        st.button(name, key=str(k))
with st.container(key="captions"):
    for name in few:
        st.caption(name)
with st.container(key="warnings"):
    for name in few:
        st.warning(name)
st.button("Help", help="\\n\\n".join(names))
if st.button("Toast"):
    st.toast(" ".join(names), duration="infinite")
"""
MARKUP = "a, img, code, em, del, br, hr, h1, h2, ol, input, table, blockquote, .katex, [role=img]"


class OnePage(App):
    """A server for another script than the app's."""

    def __init__(self, script):
        super().__init__(cwd=script.parent)
        options = [f"--server.port={self.port}", "--server.address=127.0.0.1"]
        options += ["--server.headless=true", "--browser.gatherUsageStats=false"]
        self.command = [sys.executable, "-m", "streamlit", "run", str(script), *options]


def awkward_names():
    rng = random.Random(0)
    made = ("".join(rng.choices(PIECES, k=rng.randint(1, 9))) for _ in range(250))
    return NAMES + [" ".join(name.split()) for name in made if name.strip()]


@pytest.fixture
def page(browser, tmp_path):
    (tmp_path / "page.py").write_text(PAGE)
    (tmp_path / "names.json").write_text(json.dumps(awkward_names()))
    with OnePage(tmp_path / "page.py") as app, browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{app.url}/?few={len(NAMES)}")
        yield page


def test_awkward_names_show_as_typed_and_never_as_markup(page):
    names = awkward_names()

    def shows(place, texts, lines="p"):
        expect(place.locator(lines)).to_have_count(len(texts))
        assert place.locator(lines).all_text_contents() == texts
        assert place.locator(lines).locator(MARKUP).all_text_contents() == []

    shows(page.locator(".st-key-markdown"), names)
    assert not page.locator(".st-key-markdown strong").count()
    shows(page.locator(".st-key-within"), [f"{name} {name}" for name in names], "li")
    assert page.locator(".st-key-within strong").all_text_contents() == names
    for key in ("labels", "captions", "warnings"):
        shows(page.locator(f".st-key-{key}"), NAMES)
    page.get_by_role("button", name="Help", exact=True).hover()
    shows(page.get_by_test_id("stTooltipContent"), names)
    page.get_by_role("button", name="Toast").click()
    shows(page.get_by_test_id("stToast"), [" ".join(names)])
