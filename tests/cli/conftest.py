import sys

import pytest

from ddc.cli import main


@pytest.fixture
def run(monkeypatch, capsys):
    """Run `ddc` with these arguments: its exit code, and what it printed to each stream."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["ddc", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call
