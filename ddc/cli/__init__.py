"""The `ddc` command."""

import signal
import sys
from typing import Annotated

import typer

from ddc.cli.check import check
from ddc.cli.serve import app
from ddc.cli.terminal import BAD_INPUT, print_error
from ddc.errors import InputError
from ddc.version import __version__


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ddc {__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", help="Show the version and exit.", callback=_print_version, is_eager=True
)


def _common_flags(version: Annotated[bool, _VERSION] = False) -> None:
    """Declare the flags that stand before a command."""


def main() -> None:
    """Run the `ddc` command."""
    command = typer.Typer(
        help="Find and fix wrong cells in a spreadsheet.",
        callback=_common_flags,
        add_completion=False,
        no_args_is_help=True,
        # A traceback with local variables would print the user's data.
        pretty_exceptions_enable=False,
    )
    command.command()(app)
    command.command()(check)
    # Like Ctrl-C, this then unwinds, and a file that is being written is removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        command(prog_name="ddc")
    except InputError as error:
        print_error(str(error))
        sys.exit(BAD_INPUT)
