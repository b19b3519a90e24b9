"""Build the wheel, and run both commands from it outside the checkout: python -m tests.installed"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor, running_app
from tests.samples import parcels

# Root ignores read-only folders unless it gives up that right.
AS_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def install(folder):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.check_call([*pip, "wheel", "--no-deps", "-w", folder, Path(__file__).parents[1]])
    subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", folder / "env"])
    python = folder / "env" / "bin" / "python"
    subprocess.check_call(
        [*pip, "--python", python, "install", "--no-compile", *folder.glob("*.whl")]
    )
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
        assert "parcel 7" in subprocess.check_output(command, cwd=home, text=True)
        assert list(Path(home).rglob("*.nbi")), "the kernels were not cached in the user's folder"

        with running_app(table, cwd=home, ddc=ddc) as url, sync_playwright() as playwright:
            visitor = Visitor(playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET), url)
            visitor.go("Cell map")
            visitor.sees("mass is 25,822")
            assert "Higher than expected" in visitor.point_at(7, 2)
            assert visitor.hosts - {None} == {"127.0.0.1"}
    print("The installed wheel works.")


if __name__ == "__main__":
    main()
