"""The levels of a column."""

from ddc.workbook.levels import Levels as Coded
from ddc.workbook.levels import as_text

__all__ = ["Coded", "as_text"]
