"""The largest input that is read. docs/files.md states these."""

from ddc.errors import InputError

MEGABYTE = 1_000_000
MOST_BYTES = 300 * MEGABYTE
MOST_UNPACKED_BYTES = 1_500 * MEGABYTE
MOST_CELLS = 25_000_000
MOST_COLUMNS = 60_000
_WAY_OUT = "Split it, or remove what you do not need."


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MOST_BYTES // MEGABYTE} MB. {_WAY_OUT}"
        )


def check_unpacked_bytes(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to {size // MEGABYTE:,} MB, more than the limit of "
            f"{MOST_UNPACKED_BYTES // MEGABYTE:,} MB. {_WAY_OUT}"
        )


def check_cells(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"The table has more than the limit of {MOST_CELLS:,} cells. {_WAY_OUT}")


def check_shape(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns, more than the limit of {MOST_COLUMNS:,}. "
            f"{_WAY_OUT}"
        )
    check_cells(rows * columns)
