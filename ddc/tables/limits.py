"""The largest input that is read. docs/files.md states these."""

from ddc.errors import InputError

MEGABYTE = 1_000_000
MOST_BYTES = 250 * MEGABYTE
MOST_UNPACKED_BYTES = 1_200 * MEGABYTE
# Real workbooks shrink by less than 50 times. Small ones are harmless whatever their ratio.
MOST_PACKING_RATIO, _HARMLESS_BYTES = 200, 100 * MEGABYTE
MOST_CELLS = 25_000_000
MOST_COLUMNS = 60_000
_WAY_OUT = "Split it, or remove what you do not need."


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MOST_BYTES // MEGABYTE} MB. {_WAY_OUT}"
        )


def check_unpacked_bytes(size: int, packed_size: int = MOST_BYTES) -> None:
    if MOST_UNPACKED_BYTES >= size > max(_HARMLESS_BYTES, MOST_PACKING_RATIO * packed_size):
        raise InputError(
            f"The file unpacks to {size // MEGABYTE:,} MB, past the limit of {MOST_PACKING_RATIO} "
            "times its own size. Save it again from a spreadsheet program."
        )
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
