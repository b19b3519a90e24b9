"""What a workbook declares about a sheet besides its values, by the file's rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ddc.formats.addresses import Area


class DeclaredTable(NamedTuple):
    """A range that was formatted as a table."""

    name: str
    area: Area
    has_header: bool
    has_totals: bool


@dataclass(frozen=True)
class Declared:
    """Merged cells, tables, what is hidden, and the columns whose format tells what they hold."""

    merged: Sequence[Area] = ()
    tables: Sequence[DeclaredTable] = ()
    codes: frozenset[int] = frozenset()  # stored as numbers, and shown like 0003726
    amounts: frozenset[int] = frozenset()  # shown with a currency, decimals or thousands
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    from_1904: bool = False  # the workbook counts its dates from then
