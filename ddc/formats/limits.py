"""The largest input that is read. docs/files.md states these."""

from ddc.errors import InputError

MEGABYTE = 1_000_000
MOST_BYTES = 250 * MEGABYTE
MOST_UNPACKED_BYTES = 1_200 * MEGABYTE
# Real workbooks shrink by less than 50 times. Small ones are harmless whatever their ratio.
MOST_PACKING_RATIO, _HARMLESS_BYTES = 200, 100 * MEGABYTE
MOST_PARSED_BYTES, _HARMLESS_PARSED_BYTES = 2_000 * MEGABYTE, 200 * MEGABYTE
# Decisions are the densest JSON that is saved: ten times their text, and 180 times their zip.
_MOST_PARSED_PER_BYTE, _MOST_PARSED_PER_PACKED = 12, 300
MOST_CELLS = 25_000_000
MOST_COLUMNS = 60_000
_WAY_OUT = "Split it, or remove what you do not need."


def check_bytes(size: int, subject: str = "The file", way_out: str = _WAY_OUT) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{subject} is larger than the limit of {MOST_BYTES // MEGABYTE} MB. {way_out}"
        )


def most_unpacked_bytes(packed_size: int) -> int:
    return min(max(_HARMLESS_BYTES, MOST_PACKING_RATIO * packed_size), MOST_UNPACKED_BYTES)


def check_unpacked_bytes(size: int, packed_size: int = MOST_BYTES, way_out: str = "") -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to {size // MEGABYTE:,} MB, more than the limit of "
            f"{MOST_UNPACKED_BYTES // MEGABYTE:,} MB. {way_out or _WAY_OUT}"
        )
    if size > most_unpacked_bytes(packed_size):
        raise InputError(
            f"The file unpacks to {size // MEGABYTE:,} MB, past the limit of {MOST_PACKING_RATIO} "
            f"times its own size. {way_out or 'Save it again from a spreadsheet program.'}"
        )


def most_parsed_bytes(text_size: int, packed_size: int = MOST_BYTES) -> int:
    """The memory that JSON of this size may take once it is parsed."""
    in_proportion = min(_MOST_PARSED_PER_BYTE * text_size, _MOST_PARSED_PER_PACKED * packed_size)
    return min(max(_HARMLESS_PARSED_BYTES, in_proportion), MOST_PARSED_BYTES)


def check_parsed_bytes(size: int, most: int, subject: str, way_out: str) -> None:
    if size > most:
        limit = "the limit" + " for a file of its size" * (most < MOST_PARSED_BYTES)
        raise InputError(
            f"{subject} would take more than {most // MEGABYTE:,} MB of memory to open, which is "
            f"{limit}. {way_out}"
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
