"""The settings by which a file's bytes are cut into cells."""

import msgspec

SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}


class Dialect(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The settings of a format's reader.

    It guesses a field that is None, and returns what it used.
    """

    # Workbooks
    sheet: str | int | None = None
    # Whether merged cells, tables and number formats count. What is hidden always does.
    uses_formatting: bool = True

    # Text
    encoding: str | None = None
    separator: str | None = None
    backslash_escapes: bool | None = None  # whether \" is a quote within a quoted cell
    literal_quotes: tuple[int, ...] | None = None  # offsets, in UTF-8, of quotes that are text

    # Text that is separated by spaces
    # The characters at which each column starts and ends. With none, each word is a cell.
    bands: tuple[tuple[int, int], ...] | None = None
    # Whether comment marks are dropped, values that touch are cut, and names moved to their column.
    adjusts_words: bool = True

    # Parquet
    counted_durations: tuple[str, ...] = ()  # columns that are read as counts of their unit
