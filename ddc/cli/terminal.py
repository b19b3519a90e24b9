"""Printing to the terminal, without reading the user's text as markup or escape codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from rich.console import Console
from rich.progress import track
from rich.table import Table
from rich.text import Text

FOUND = 1
BAD_INPUT = 2
_UNFOLDED = 400
_Item = TypeVar("_Item")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def _plain(text: str) -> Text:
    """Make text safe to print: no markup, no escapes, nothing that cannot be encoded."""
    encoding = sys.stdout.encoding or "utf-8"
    return Text(_CONTROL.sub(" ", text).encode(encoding, errors="replace").decode(encoding))


def print_line(text: str, style: str = "") -> None:
    """Print a line of plain text."""
    Console().print(_plain(text), style=style, soft_wrap=True)


def print_error(text: str) -> None:
    """Print an error on the error stream."""
    Console(stderr=True).print(_plain(f"Error: {text}"), style="red", soft_wrap=True)


def print_compiling_notice() -> None:
    """Say on the error stream that the kernels are being compiled."""
    text = "Compiling for this machine, which takes some seconds. Later runs start at once."
    Console(stderr=True).print(text, style="dim", soft_wrap=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> None:
    """Print a table whose first `text_columns` columns are aligned left."""
    table = Table(box=None, padding=(0, 1))
    for index, title in enumerate(header):
        is_text = index < text_columns
        table.add_column(title, justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_plain, row))
    # A log has no width to fold into.
    Console(width=None if sys.stdout.isatty() else _UNFOLDED).print(table)


def with_progress(
    items: Iterable[_Item], total: int, name_of: Callable[[_Item], str]
) -> Iterator[_Item]:
    """Yield the items, with a progress bar on the error stream, or a line each in a log."""
    console = Console(stderr=True)
    if console.is_terminal:
        yield from track(items, "Checking", total, console=console, transient=True)
        return
    for done, item in enumerate(items, 1):
        console.print(_plain(f"{done}/{total} {name_of(item)}"), soft_wrap=True)
        yield item
