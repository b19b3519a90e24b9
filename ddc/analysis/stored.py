"""Convert the numeric check's model to and from the JSON data of a model file."""

from typing import Any

import numpy as np
from msgspec import Struct

from ddc.analysis.model import GroupFit, NumericModel
from ddc.analysis.prepare.profiles import Profile
from ddc.analysis.time.history import History, PastRows
from ddc.errors import require_choice
from ddc.findings import ColumnOptions
from ddc.methods.method import Method
from ddc.methods.registry import METHODS
from ddc.methods.settings import Settings
from ddc.methods.storage import (
    Vector,
    checked_array,
    checked_indices,
    checked_transform,
    decoded,
    encoded,
    with_none,
    without_none,
)
from ddc.methods.time_method import TimeMethod
from ddc.methods.transforms import Transform
from ddc.values.time_notations import NOTATIONS
from ddc.workbook.time.clock import UNITS, Clock


class _ColumnRecord(Struct):
    name: str
    transform: Transform | None


class _GroupRecord(Struct):
    name: str | None
    columns: list[int]
    fit: Any  # the method's own record


class _ClockRecord(Struct):
    unit: str
    step: float
    noun: str


class _HistoryRecord(Struct):
    time: list[str]
    notations: list[str]
    entity: list[str]
    clock: _ClockRecord
    entity_names: list[str]
    entities: list[int]
    moments: Vector
    values: list[list[float | None]]
    fit: Any  # the method's own record


class _Record(Struct):
    """A NumericModel in a model file."""

    settings: Settings
    by: str | None
    ranges: dict[str, list[float | None]]
    missing_codes: dict[str, Vector]
    categories: list[tuple[str, list[str]]]
    found_codes: dict[str, Vector]
    sentinels: dict[str, Vector]
    takes_every_cell: bool
    columns: list[_ColumnRecord]
    groups: list[_GroupRecord]
    profile: dict[str, Vector]
    history: _HistoryRecord | None


def store_model(model: NumericModel) -> dict[str, Any]:
    """Turn a model into JSON data."""
    method = METHODS[model.settings.method]
    column_options = model.column_options
    history = None
    if model.history and method.in_time:
        history = _store_history(model.history, method.in_time)
    record = _Record(
        settings=model.settings,
        by=None if column_options.by is None else str(column_options.by),
        ranges=column_options.plain_ranges(),
        missing_codes={
            str(name): list(codes) for name, codes in column_options.missing_codes.items()
        },
        categories=model.levels,
        found_codes=model.found_codes,
        sentinels=model.sentinels,
        takes_every_cell=model.takes_every_cell,
        columns=[
            _ColumnRecord(name=name, transform=model.transforms.get(j))
            for j, name in enumerate(model.names)
        ],
        groups=[
            _GroupRecord(name=name, columns=group.columns.tolist(), fit=method.store(group.fit))
            for name, group in model.groups.items()
        ],
        profile={name: numbers.tolist() for name, numbers in model.profile._asdict().items()},
        history=history,
    )
    return encoded(record)


def load_numeric_model(record: dict[str, Any]) -> NumericModel:
    """Return the model that this JSON data holds, or raise a ValueError."""
    return _model_of(decoded(record, _Record))


def _model_of(record: _Record) -> NumericModel:
    require_choice("method", record.settings.method, METHODS)
    method = METHODS[record.settings.method]
    width = len(record.columns)
    history = None
    if record.history and method.in_time:
        history = _load_history(record.history, method.in_time, width)
    return NumericModel(
        names=[column.name for column in record.columns],
        column_options=ColumnOptions.of(
            by=record.by, ranges=record.ranges, missing_codes=record.missing_codes
        ),
        transforms={
            j: checked_transform(column.transform)
            for j, column in enumerate(record.columns)
            if column.transform
        },
        settings=record.settings,
        groups=_load_groups(record, method),
        levels=record.categories,
        found_codes=record.found_codes,
        sentinels=record.sentinels,
        profile=Profile._make(
            checked_array(record.profile[name], width, positive=name == "step")
            for name in Profile._fields
        ),
        takes_every_cell=record.takes_every_cell,
        history=history,
    )


def _load_groups(record: _Record, method: Method) -> dict[str | None, GroupFit]:
    width = len(record.columns)
    groups = {}
    level_counts = [len(levels) for _, levels in record.categories]
    for group in record.groups:
        columns = checked_indices(group.columns, width)
        fit = method.load(group.fit, record.settings, len(columns))
        if [len(shares) for shares in fit.level_shares] != level_counts:
            raise ValueError("its categories do not agree")
        groups[group.name] = GroupFit(columns=columns, fit=fit)
    if width and record.by is None and not np.array_equal(groups[None].columns, range(width)):
        raise ValueError("its columns do not agree")
    return groups


def _store_history(history: History, in_time: TimeMethod) -> _HistoryRecord:
    return _HistoryRecord(
        time=history.time,
        notations=history.notations,
        entity=history.entity,
        clock=_ClockRecord(**history.clock._asdict()),
        entity_names=history.entity_names,
        entities=history.earlier.entities.tolist(),
        moments=history.earlier.moments.tolist(),
        values=[with_none(column) for column in history.earlier.values],
        fit=in_time.store(history.fit),
    )


def _load_history(record: _HistoryRecord, in_time: TimeMethod, width: int) -> History:
    clock = record.clock
    height = len(record.entities)
    checked_array(clock.step, positive=True)
    has_notations = 0 < len(record.time) == len(record.notations)
    if not (has_notations and clock.unit in UNITS and NOTATIONS.issuperset(record.notations)):
        raise ValueError("its time is not valid")
    if len(record.values) != width:
        raise ValueError("its columns do not agree")
    earlier = PastRows(
        entities=checked_indices(record.entities, len(record.entity_names)),
        moments=checked_array(record.moments, height),
        values=np.array([without_none(column, height) for column in record.values]),
    )
    return History(
        time=record.time,
        notations=record.notations,
        entity=record.entity,
        clock=Clock(unit=clock.unit, step=clock.step, noun=clock.noun),
        entity_names=record.entity_names,
        earlier=earlier,
        fit=in_time.load(record.fit, width),
        present=np.ones(width, dtype=bool),
    )
