"""The type of every field of a model file."""

from typing import Any, NotRequired, TypedDict

_Ends = tuple[float | None, float | None]


class _Settings(TypedDict, total=False):
    method: str
    tolerance: float
    min_correlation: float
    combine: str
    iterations: int
    neighbours: int
    exact: bool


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
