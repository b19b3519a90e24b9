"""The fields of the latest project and recipe formats.

To change one, add a step in `ddc.project.migrations` and a sample in tests/stored.
"""

from typing import Annotated, Any

import msgspec

from ddc.formats.addresses import Area
from ddc.workbook.options import AUTO, ColumnNames, ReadOptions
from ddc.workbook.resolved import ResolvedReading

ValidRange = tuple[float | None, float | None]  # None is an open end


class OptionsRecord(msgspec.Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """The stored form of `ReadOptions`: the user's overrides of the reader's guesses."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header: bool | int | list[int] | None = None
    last_row: int | None = None
    label: str | bool | None = None
    roles: dict[str, str] = {}
    transpose: bool = False
    time: list[str] | bool = True  # True leaves it to the reader
    entity: list[str] | bool = True
    rows_back: tuple[int, ...] = ()
    area: Area | None = None

    @classmethod
    def of(cls, options: ReadOptions) -> "OptionsRecord":
        """Return the record of these options."""
        header = options.header
        converted: dict[str, Any] = {
            "header": header if isinstance(header, int | None) else options.header_rows,
            "roles": dict(options.roles),
            "time": _stored_columns(options.time),
            "entity": _stored_columns(options.entity),
        }
        return cls(**vars(options) | converted)

    def options(self) -> ReadOptions:
        """Return the options that this record holds."""
        return ReadOptions(**msgspec.structs.asdict(self))


def _stored_columns(columns: ColumnNames) -> list[str] | bool:
    """Return the columns' names, True to guess them, or False for none."""
    return list(map(str, columns)) if isinstance(columns, tuple) else columns == AUTO


class RecipeRecord(msgspec.Struct, kw_only=True):
    """A recipe file."""

    format: str
    version: int
    made_from: str
    reading: OptionsRecord
    guessed: OptionsRecord
    code_pages: tuple[str, ...]
    roles: dict[str, str]
    model: dict[str, Any]  # with a format and version of its own


class DecisionRecord(msgspec.Struct, kw_only=True, gc=False):
    """A decision on a cell, or on a row if `column` is None. Both count from 0 in the file."""

    row: int
    column: int | None
    action: str
    value: float | str | None = None
    note: str = ""
    is_formula: bool | msgspec.UnsetType = msgspec.UNSET  # else a value that starts with = is text


class ColumnRecord(msgspec.Struct, kw_only=True, omit_defaults=True):
    """The `ColumnChoices` about the column at one place in the file."""

    place: int
    role: str | None = None
    valid: ValidRange | None = None
    codes: tuple[float, ...] = ()
    transform: str | None = None
    names_rows: bool = False
    groups_rows: bool = False
    ignored: bool = False
    has_no_codes: bool = False
    tells_time: bool = False
    names_entity: bool = False


class InactiveSheetRecord(msgspec.Struct, kw_only=True):
    """The choices and decisions about a sheet that is not open: see `InactiveSheet`."""

    sheet: str | None
    separator: str | None
    transposed: bool
    options: OptionsRecord
    columns: list[ColumnRecord]
    rules: tuple[str, ...]
    rules_off: tuple[str, ...]
    decisions: list[DecisionRecord]
    applied: list[DecisionRecord]


class SettingsRecord(msgspec.Struct, kw_only=True):
    """The method's `Settings`."""

    method: str
    tolerance: float
    min_correlation: float
    combine: str
    iterations: int
    neighbours: int
    exact: bool


class ExportRecord(msgspec.Struct, kw_only=True):
    """What an export does with undecided findings: see `Cleaning`."""

    clean: str
    fill_missing: bool
    drop_flagged_rows: bool
    overwrite_formulas: bool
    keep_codes: bool


class TableRecord(msgspec.Struct, kw_only=True):
    """One table of the file, with all that was chosen and decided about it."""

    options: OptionsRecord
    reading: ResolvedReading
    ignore: list[str]
    by: str | None
    ranges: dict[str, ValidRange]
    missing_codes: dict[str, tuple[float, ...]]
    transforms: dict[str, str]
    rules: tuple[str, ...]
    rules_off: tuple[str, ...]
    decisions: list[DecisionRecord]
    applied: list[DecisionRecord]
    export: ExportRecord
    inactive_sheets: list[InactiveSheetRecord]


class ProjectRecord(msgspec.Struct, kw_only=True, omit_defaults=True):
    """The manifest of a project file."""

    format: str
    version: int
    file: str
    settings: SettingsRecord
    checks: tuple[str, ...] | None
    recipe: msgspec.Raw  # null, or a recipe with a format and version of its own
    renames: dict[str, str]
    tables: Annotated[list[TableRecord], msgspec.Meta(min_length=1)]
    current: int
    # Set by the migration alone: the file's other tables are still to be found.
    lacks_other_tables: bool = False
