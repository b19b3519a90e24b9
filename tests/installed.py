"""Build the wheel, and run both commands from it outside the checkout: python -m tests.installed"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor
from tests.browser.server import App
from tests.samples import parcels

# Root ignores read-only folders unless it gives up that right.
AS_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def install(folder):
    uv = [sys.executable, "-m", "uv", "--quiet"]
    subprocess.check_call([*uv, "build", "--wheel", "-o", folder, Path(__file__).parents[1]])
    subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", folder / "env"])
    # Copies, or the links into uv's cache would become read-only too.
    into = "--python", folder / "env", "--link-mode", "copy"
    subprocess.check_call([*uv, "pip", "install", *into, *folder.glob("*.whl")])
    subprocess.check_call(["chmod", "-R", "a-w", folder])
    return folder / "env" / "bin" / "ddc"


def main():
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as programs, tempfile.TemporaryDirectory() as home:
        user = AS_USER if os.getuid() == 0 else []
        folders = [f"{name}={home}" for name in ("HOME", "XDG_CACHE_HOME", "PYTHONPYCACHEPREFIX")]
        ddc = [*user, "env", *folders, install(Path(programs))]
        parcels().to_excel(table := Path(home) / "parcels.xlsx", index=False)
        command = [*ddc, "check", table, "--out", "out.xlsx", "--report", "report.html"]
        first, later = (
            subprocess.run(command, cwd=home, text=True, check=True, capture_output=True)
            for _ in range(2)
        )
        assert "parcel 7" in first.stdout
        assert (first.stderr.count("Compiling"), later.stderr) == (1, "")
        assert list(Path(home).rglob("*.nbi")), "the kernels were not cached in the user's folder"

        with App(table, cwd=home, ddc=ddc) as app, sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
            visitor = Visitor(browser, app.url, path=app.secret)
            visitor.go("Cell map")
            visitor.sees("mass is 25,822")
            assert "Higher than expected" in visitor.point_at(7, 2)
            assert visitor.hosts - {None} == {"127.0.0.1"}
    print("The installed wheel works.")


if __name__ == "__main__":
    main()
