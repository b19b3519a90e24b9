"""The button that gives a file, with every choice that was made before the press."""

from collections.abc import Callable
from typing import Any

from ddc.project.outcomes import Outcomes
from ddc.session.snapshot import Snapshot
from ddc.ui.shell import bindings
from ddc.ui.shell.downloads import File, queue_download
from ddc.ui.shell.visitor import current_session
from ddc.ui.widgets.controls import button

# From the book with its outcomes, and the suffix of the chosen format.
Make = Callable[[Outcomes, str], File]


def download(label: str, key: str, make: Make, icon: str = "download", **look: Any) -> None:
    """Show a button that downloads the file from `make`, built only after the press."""

    def press() -> None:
        bindings.take_all()
        session = current_session()
        snapshot = Snapshot(session)
        suffix = session.view.suffix_for(session.table)
        queue_download(lambda: make(snapshot.outcomes(), suffix))

    button(label, press, key=f"download_{key}", icon=f":material/{icon}:", **look)
