"""The `ddc` command."""

import signal
import sys

import typer

from ddc.cli.check import check
from ddc.cli.serve import app
from ddc.cli.terminal import BAD_INPUT, complain
from ddc.errors import InputError


def main() -> None:
    command = typer.Typer(
        help="Find and fix wrong cells in a spreadsheet.",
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
        complain(str(error))
        sys.exit(BAD_INPUT)
