"""What the user can say about a file in place of the reader's guesses."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Literal, NamedTuple

from ddc.errors import InputError, require_choice
from ddc.formats.addresses import WHOLE_SHEET, Area
from ddc.formats.dialect import SEPARATOR_NAMES, Dialect

MEASUREMENT, PROTECTED, LABEL, IGNORED = ROLES = ("measurement", "protected", "label", "ignored")
_THOUSANDS_MARKS = (",", ".", " ", "'")
AUTO: Literal["auto"] = "auto"

ColumnNames = tuple[Hashable, ...] | Literal["auto", False]


class Timing(NamedTuple):
    """The columns that tell each row's time and entity: their names, a guess, or False for none."""

    time: ColumnNames = AUTO
    entity: ColumnNames = AUTO

    @classmethod
    def of(cls, time: Any = AUTO, entity: Any = AUTO) -> "Timing":
        """Check and normalise the forms that `detect` accepts."""
        return cls(_columns("time", time), _columns("entity", entity))

    @property
    def names(self) -> tuple[Hashable, ...]:
        """The columns that are given by name, for the time and then the entity."""
        return (*named(self.time), *named(self.entity))

    def without(self, names: Collection[Hashable]) -> "Timing":
        """Drop some of the columns. Where none is left, it is guessed again."""

        def kept(columns: ColumnNames) -> ColumnNames:
            if columns is False:
                return False
            return tuple(name for name in named(columns) if name not in names) or AUTO

        return Timing(time=kept(self.time), entity=kept(self.entity))


def named(columns: ColumnNames) -> tuple[Hashable, ...]:
    """The names among these columns: none where they are guessed, or turned off."""
    return columns if isinstance(columns, tuple) else ()


def _columns(option: str, given: Any) -> ColumnNames:
    if given is None or given is False:
        return False
    if given is True or (isinstance(given, str) and given == AUTO):
        return AUTO
    names = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(isinstance(name, Hashable) for name in names):
        raise InputError(f'{option} must be a column\'s name, a list of them, "auto" or False.')
    return tuple(dict.fromkeys(names)) or False


@dataclass(frozen=True)
class ReadOptions:
    """The user's overrides, which `ddc.read_table` documents. None leaves one to the reader."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header: int | Sequence[int] | None = None
    last_row: int | None = None
    label: str | bool | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    transpose: bool = False
    time: ColumnNames = AUTO
    entity: ColumnNames = AUTO
    # Rows that are data, though they look like a total, a header or a broken line. They count from
    # 1 in the file, whose columns they are when it is transposed. Only the app sets them.
    rows_back: tuple[int, ...] = ()
    # Where the table lies in a sheet that has several. WHOLE_SHEET reads them as if they were one.
    area: Area | None = None

    def __post_init__(self) -> None:
        for name, columns in Timing.of(self.time, self.entity)._asdict().items():
            object.__setattr__(self, name, columns)
        if self.decimal is not None:
            require_choice("decimal", self.decimal, (".", ","))
        if self.thousands is not None:
            require_choice("thousands", self.thousands, _THOUSANDS_MARKS)
            if self.thousands == self.decimal:
                raise InputError(f'decimal and thousands are both "{self.decimal}". Change one.')
        if not isinstance(self.roles, Mapping):
            raise InputError('roles must map column names to roles, such as {"Year": "label"}.')
        for name, role in self.roles.items():
            require_choice(f'The role of "{name}"', role, ROLES)
        for row in self.header_rows or ():
            _require_row("header", row, "False for a table without one")
        if self.last_row is not None:
            _require_row("last_row", self.last_row, "nothing")
        for row in self.rows_back:
            _require_row("A row to bring back", row, "nothing")
        object.__setattr__(self, "rows_back", tuple(sorted({*map(int, self.rows_back)})))
        mark = self.separator_mark
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise InputError(
                f"separator cannot be {self.separator!r}. Give one plain character, or one of "
                f"{', '.join(SEPARATOR_NAMES)}."
            )

    @property
    def timing(self) -> Timing:
        """The options for time and entity."""
        return Timing(self.time, self.entity)

    def with_timing(self, timing: Timing) -> "ReadOptions":
        """Return the options with another time and entity."""
        return replace(self, time=timing.time, entity=timing.entity)

    @property
    def part_of_sheet(self) -> Area | None:
        """The area, if it picks one of several tables."""
        return None if self.area == WHOLE_SHEET else self.area

    @property
    def places_the_table(self) -> bool:
        """Whether an option says where the table lies, which can be true of only one."""
        return self.header is not None or self.last_row is not None or self.transpose

    @property
    def place(self) -> dict[str, Any]:
        """The options that say where in its file the table lies, by name."""
        return {name: getattr(self, name) for name in ("sheet", "area", "header", "last_row")}

    @property
    def dialect(self) -> Dialect:
        """The options that a format's reader takes."""
        return Dialect(sheet=self.sheet, encoding=self.encoding, separator=self.separator_mark)

    @property
    def separator_mark(self) -> str | None:
        """The separator as a character, also if it was given by name."""
        if self.separator is None:
            return None
        given = str(self.separator)
        return "\t" if given == "\\t" else SEPARATOR_NAMES.get(given, given)

    @property
    def decimal_mark(self) -> str | None:
        """The decimal mark that was given, or that the thousands mark implies."""
        return self.decimal or {",": ".", ".": ","}.get(self.thousands or "")

    @property
    def header_rows(self) -> list[int] | None:
        """The header's row numbers from 1: empty for no header, and None to guess."""
        if self.header is None:
            return None
        if isinstance(self.header, bool):
            return [1] if self.header else []
        if isinstance(self.header, Sequence) and not isinstance(self.header, str):
            return list(self.header)
        return [self.header]


def _require_row(option: str, row: object, otherwise: str) -> None:
    if not isinstance(row, Integral) or int(row) < 1:
        raise InputError(
            f"{option} cannot be {row!r}. Give a row's number as a spreadsheet shows it, "
            f"counting from 1, or {otherwise}."
        )
