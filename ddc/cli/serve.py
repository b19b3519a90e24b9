"""`ddc app`: start Streamlit on the app's pages."""

import os
import runpy
import signal
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ddc.formats.files import read_bytes


def app(
    file: Annotated[
        Path | None, Argument(help="A table or project, to open at the printed address only.")
    ] = None,
    port: Annotated[int | None, Option(min=1, max=65535, help="By default 8501.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    no_autosave: Annotated[
        bool, Option("--no-autosave", help="Keep all work in memory, and write none to disk.")
    ] = False,
) -> None:
    """Open the app. It listens on this machine only."""
    # Imported here: `ddc check` has no use for the app's session and charts.
    from ddc.session.store import limits_from_environment

    limits_from_environment()  # refuses a bad value before the server starts
    if no_autosave:
        os.environ["DDC_AUTOSAVE"] = "0"
    if file is not None:
        read_bytes(file)
        os.environ["DDC_OPEN_FILE"] = str(file.absolute())
    flags = [f"--server.port={port}"] if port else []
    if no_browser:
        flags.append("--server.headless=true")
    # The server passes these on once it has shut down. They are its normal end, and no failure.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))
    # In this process, so that stopping the command stops the server.
    sys.argv = ["streamlit", "run", str(_app_script()), *flags]
    runpy.run_module("streamlit", run_name="__main__")


def _app_script() -> Path:
    """The path of app.py: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    in_wheel = package / "_app" / "app.py"
    return in_wheel if in_wheel.exists() else package.parent / "app.py"
