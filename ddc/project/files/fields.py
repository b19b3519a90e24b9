"""The type of every stored field. Without this check, the text "false" would count as true."""

import re
from typing import Any, NotRequired, TypedDict

import msgspec

_Ends = tuple[float | None, float | None]
_Header = bool | int | list[int] | None


class _Settings(TypedDict, total=False):
    method: str
    tolerance: float
    min_correlation: float
    combine: str
    iterations: int
    neighbours: int
    exact: bool


class _Reading(TypedDict, total=False):
    sheet: str | int | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    thousands: str | None
    header: _Header
    last_row: int | None
    label: str | bool | None
    roles: dict[str, str]
    transpose: bool


class _ProjectReading(_Reading, total=False):
    time: list[str] | bool
    entity: list[str] | bool
    rows_back: list[int]


class _Known(TypedDict):
    settings: _Settings
    by: str | None
    ranges: dict[str, _Ends]
    missing_codes: dict[str, list[float]]


class _Column(TypedDict):
    name: str
    transform: dict[str, Any] | None


class _Group(TypedDict):
    name: str | None
    columns: list[int]
    fit: dict[str, Any]  # each method checks its own numbers as it loads them


class _Clock(TypedDict):
    unit: str
    step: float
    noun: str


class _History(TypedDict):
    time: list[str]
    notations: list[str]
    entity: list[str]
    clock: _Clock
    entity_names: list[str]
    entities: list[int]
    moments: list[float]
    values: list[list[float | None]]
    fit: dict[str, Any]


class ModelFields(_Known):
    """A model file."""

    categories: list[tuple[str, list[str]]]
    found_codes: dict[str, list[float]]
    apart: dict[str, list[float]]
    takes_every_cell: bool
    columns: list[_Column]
    groups: list[_Group]
    profile: dict[str, list[float]]
    checks: dict[str, dict[str, Any]]
    history: NotRequired[_History]


class RecipeFields(TypedDict):
    """A recipe file."""

    made_from: str
    reading: _Reading
    guessed: _Reading
    roles: dict[str, str]
    model: dict[str, Any]


class _Decision(TypedDict):
    row: int
    column: str | None
    action: str
    value: float | str | None
    note: str
    place: tuple[int, int | None]


class _Cleaning(TypedDict, total=False):
    clean: str
    fill_missing: bool
    drop_flagged_rows: bool
    overwrite_formulas: bool
    keep_codes: bool


class _ColumnChoices(TypedDict):
    place: int
    role: str | None
    valid: _Ends | None
    codes: list[float]
    transform: str | None
    names_rows: bool
    groups_rows: bool
    ignored: bool
    has_no_codes: NotRequired[bool]
    tells_time: NotRequired[bool]
    names_entity: NotRequired[bool]


class _Parked(TypedDict):
    sheet: str | None
    separator: str | None
    transposed: bool
    reading: _ProjectReading
    columns: list[_ColumnChoices]
    decisions: list[_Decision]
    applied: list[_Decision]
    rules: NotRequired[list[str]]
    rules_off: NotRequired[list[str]]


class _Checking(TypedDict):
    checks: list[str] | None
    rules: list[str]
    off: list[str]


class ProjectFields(_Known):
    """The JSON in a project file."""

    file: str
    reading: _ProjectReading
    found: _Reading
    ignore: list[str]
    transforms: dict[str, str]
    decisions: list[_Decision]
    applied: list[_Decision]
    export: _Cleaning
    recipe: NotRequired[dict[str, Any] | None]
    renames: NotRequired[dict[str, str]]
    parked: list[_Parked]
    checking: _Checking


def require_types(document: dict[str, Any], fields: type) -> None:
    """Raise a ValueError that names the first field that is absent or of another type."""
    try:
        msgspec.convert(document, fields)
    except msgspec.ValidationError as error:
        fault, _, path = str(error).replace("`", "").partition(" - at $.")
        fault = re.sub(r"^Object missing required field (.*)", r"it lacks '\1'", fault)
        fault = fault[:1].lower() + fault[1:]
        raise ValueError(f'in "{path}": {fault}' if path else fault) from error
