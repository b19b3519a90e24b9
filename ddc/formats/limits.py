"""The largest input that is read. docs/files.md states these."""

from ddc.errors import InputError

MEGABYTE = 1_000_000
MOST_BYTES = 250 * MEGABYTE
MOST_UNPACKED_BYTES = 1_200 * MEGABYTE
# Real workbooks shrink by less than 50 times. Small ones are harmless whatever their ratio.
MOST_PACKING_RATIO = 200
_HARMLESS_BYTES = 100 * MEGABYTE
MOST_PARSED_BYTES = 2_000 * MEGABYTE
_HARMLESS_PARSED_BYTES = 200 * MEGABYTE
# Decisions are the densest JSON that is saved: ten times their text, and 180 times their zip.
_MOST_PARSED_PER_BYTE, _MOST_PARSED_PER_PACKED = 12, 300
MOST_CELLS = 25_000_000
MOST_COLUMNS = 60_000
# Past these, the formulas that depend on a change get no results.
MOST_RECALCULATED_FORMULAS = 200_000  # with those that they read
MOST_RECALCULATED_CELLS = 2_000_000  # that they read
MOST_RECALCULATION_SECONDS = 20
MOST_RECALCULATION_BYTES = 2_000 * MEGABYTE
_ADVICE = "Split it, or remove what you do not need."


def check_bytes(size: int, what: str = "The file", advice: str = _ADVICE) -> None:
    """Raise InputError if a file is too large."""
    if size > MOST_BYTES:
        raise InputError(
            f"{what} is larger than the limit of {MOST_BYTES // MEGABYTE} MB. {advice}"
        )


def most_unpacked_bytes(packed_size: int) -> int:
    """Return how many bytes a file of this size may unpack to."""
    return min(max(_HARMLESS_BYTES, MOST_PACKING_RATIO * packed_size), MOST_UNPACKED_BYTES)


def check_unpacked_bytes(size: int, packed_size: int = MOST_BYTES, advice: str = "") -> None:
    """Raise InputError if a file unpacks to too much, in itself or for its packed size."""
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to {size // MEGABYTE:,} MB, more than the limit of "
            f"{MOST_UNPACKED_BYTES // MEGABYTE:,} MB. {advice or _ADVICE}"
        )
    if size > most_unpacked_bytes(packed_size):
        raise InputError(
            f"The file unpacks to {size // MEGABYTE:,} MB, past the limit of {MOST_PACKING_RATIO} "
            f"times its own size. {advice or 'Save it again from a spreadsheet program.'}"
        )


def most_parsed_bytes(text_size: int, packed_size: int = MOST_BYTES) -> int:
    """The memory that JSON of this size may take once it is parsed."""
    in_proportion = min(_MOST_PARSED_PER_BYTE * text_size, _MOST_PARSED_PER_PACKED * packed_size)
    return min(max(_HARMLESS_PARSED_BYTES, in_proportion), MOST_PARSED_BYTES)


def check_parsed_bytes(size: int, most: int, what: str, advice: str) -> None:
    """Raise InputError if parsed JSON would take more than `most` bytes of memory."""
    if size > most:
        limit = "the limit for a file of its size" if most < MOST_PARSED_BYTES else "the limit"
        raise InputError(
            f"{what} would take more than {most // MEGABYTE:,} MB of memory to open, which is "
            f"{limit}. {advice}"
        )


def check_cells(cells: int) -> None:
    """Raise InputError if a table has too many cells."""
    if cells > MOST_CELLS:
        raise InputError(f"The table has more than the limit of {MOST_CELLS:,} cells. {_ADVICE}")


def check_estimated_cells(estimate: float) -> None:
    """Raise InputError if a count of cells, projected from a sheet's start, is clearly too high."""
    check_cells(int(0.85 * estimate))


def check_shape(rows: int, columns: int) -> None:
    """Raise InputError if a table has too many columns or cells."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns, more than the limit of {MOST_COLUMNS:,}. {_ADVICE}"
        )
    check_cells(rows * columns)
