"""What a workbook declares about a sheet besides its values, by the file's rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ddc.formats.addresses import Area, Cell


class DeclaredTable(NamedTuple):
    """A range that was formatted as a table."""

    name: str
    area: Area
    has_header: bool
    has_totals: bool


class Allows(Enum):
    """The kinds of validation, under their names in an xlsx file."""

    LIST = "list"
    WHOLE = "whole"
    DECIMAL = "decimal"
    DATE = "date"
    TIME = "time"
    LENGTH = "textLength"


@dataclass(frozen=True, kw_only=True)
class Validation:
    """A rule on what may be typed into some cells."""

    areas: Sequence[Area]
    anchor: Cell  # the cell from which the addresses in `formulas` are seen
    allows: Allows
    operator: str = "between"  # or "not between", or a sign: = != < <= > >=
    formulas: tuple[str, ...] = ()  # the limits, or where the list is, in xlsx notation
    choices: tuple[str, ...] = ()  # a list that was typed into the rule
    matches_case: bool = False
    # Excel then takes any value if the list is a named range that has an empty cell.
    ignores_blanks: bool = False
    is_enforced: bool = True  # False if it only warns, or only offers its choices


@dataclass(frozen=True)
class Declared:
    """Merged cells, tables, rules, what is hidden, and columns whose format tells their kind."""

    merged: Sequence[Area] = ()
    tables: Sequence[DeclaredTable] = ()
    codes: frozenset[int] = frozenset()  # stored as numbers, and shown like 0003726
    amounts: frozenset[int] = frozenset()  # shown with a currency, decimals or thousands
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    from_1904: bool = False  # the workbook counts its dates from then
    validations: Sequence[Validation] = ()
    pivots: Sequence[Area] = ()  # the cells that pivot tables fill
