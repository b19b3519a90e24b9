"""`python -m ddc` is the `ddc` command."""

from ddc.cli import main

main()
