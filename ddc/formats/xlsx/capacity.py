"""What an xlsx sheet and its cells can hold. More is refused, and never cut."""

from ddc.errors import InputError
from ddc.formats.addresses import MOST_COLUMNS, MOST_ROWS

LONGEST_TEXT = 32_767


def check_sheet_size(height: int, width: int) -> None:
    """Raise InputError if a sheet cannot have this many rows or columns."""
    if height > MOST_ROWS or width > MOST_COLUMNS:
        raise InputError(
            f"An xlsx sheet holds {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns, and this "
            f"one needs {height:,} and {width:,}. Export as CSV."
        )


def length_of(text: str) -> int:
    """Return a text's length as Excel counts it: in UTF-16 units, so an emoji is two."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def is_too_long(value: object) -> bool:
    """Whether a value is a text that no cell can hold."""
    return isinstance(value, str) and 2 * len(value) > LONGEST_TEXT < length_of(value)


def too_long_error(text: object, where: str) -> InputError:
    """Return the error for a text that no cell can hold, in the place that `where` names."""
    return InputError(
        f"The text in {where} has {length_of(str(text)):,} characters, and a cell of an xlsx file "
        f"holds {LONGEST_TEXT:,}. Shorten it, or export as CSV."
    )
