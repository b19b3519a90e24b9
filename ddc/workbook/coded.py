"""The levels of a column."""

from ddc.workbook.levels import Levels as Coded

__all__ = ["Coded"]
