"""A fitted model as versioned JSON. docs/python.md describes the format."""

import json
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ddc.analysis.knowledge import Knowledge
from ddc.analysis.outcome import Outcome
from ddc.analysis.transforming import Transforms
from ddc.compiled import Integers
from ddc.errors import InputError
from ddc.methods.fit import Fit
from ddc.methods.settings import Settings
from ddc.methods.storage import record_of, restored, stored_numbers, stored_places, stored_transform

_FORMAT = "ddc-model"
_VERSION = 1
_WAY_OUT = "Save the model again with result.model.save(path)."


class FittedGroup(NamedTuple):
    columns: Integers  # places among the model's names
    fit: Fit


class Fitted(NamedTuple):
    """Columns are known by their names as text."""

    names: list[str]
    knowledge: Knowledge
    transforms: Transforms
    settings: Settings
    groups: dict[str | None, FittedGroup]
    levels: list[tuple[str, list[str]]]  # of each category
    found_codes: dict[str, list[float]]

    @classmethod
    def of(cls, outcome: Outcome) -> "Fitted":
        selection, known = outcome.selection, outcome.selection.knowledge
        knowledge = Knowledge(
            by=None if known.by is None else str(known.by),
            ranges={str(name): ends for name, ends in known.ranges.items()},
            missing_codes={str(name): codes for name, codes in known.missing_codes.items()},
        )
        groups = {
            group.name: FittedGroup(group.columns, fit)
            for group, fit in zip(selection.groups, outcome.fits, strict=True)
        }
        names = [str(name) for name in selection.names]
        columns = list(map(str, selection.frame.columns))
        levels = [(columns[each.column], each.levels) for each in selection.categories]
        codes = {columns[column]: list(own) for column, own in selection.found_codes.items()}
        return cls(names, knowledge, outcome.transforms, outcome.settings, groups, levels, codes)


def dumps(fitted: Fitted) -> str:
    names, knowledge, transforms, settings, groups, levels, found_codes = fitted
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "settings": asdict(settings),
        "by": knowledge.by,
        "ranges": knowledge.plain_ranges(),
        "missing_codes": knowledge.missing_codes,
        "categories": levels,
        "found_codes": found_codes,
        "columns": [
            {"name": name, "transform": asdict(transforms[j]) if j in transforms else None}
            for j, name in enumerate(names)
        ],
        "groups": [
            {"name": name, "columns": group.columns.tolist(), "fit": record_of(group.fit)}
            for name, group in groups.items()
        ],
    }
    return json.dumps(document, allow_nan=False)


def loads(content: bytes) -> Fitted:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The model file is damaged: it is not JSON. {_WAY_OUT}") from error
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError(f"This file is not a ddc model. {_WAY_OUT}")
    if document.get("version") != _VERSION:
        raise InputError(
            f"The model has format version {document.get('version')}, and this release reads "
            f"version {_VERSION}. If a newer release saved it, upgrade ddc-cellmap."
        )
    try:
        return _fitted(document)
    except (KeyError, TypeError, ValueError, IndexError, OverflowError, AttributeError) as error:
        raise InputError(f"The model file is damaged ({error}). {_WAY_OUT}") from error


def _fitted(document: dict[str, Any]) -> Fitted:
    columns, settings = document["columns"], Settings(**document["settings"])
    knowledge = Knowledge.of((), document["by"], document["ranges"], document["missing_codes"])
    groups = {}
    for record in document["groups"]:
        places = stored_places(record["columns"], len(columns))
        groups[record["name"]] = FittedGroup(places, restored(record["fit"], settings, len(places)))
    if knowledge.by is None and not np.array_equal(groups[None].columns, range(len(columns))):
        raise ValueError("its columns do not agree")
    transforms = {
        j: stored_transform(c["transform"]) for j, c in enumerate(columns) if c["transform"]
    }
    levels = [(str(name), list(map(str, own))) for name, own in document["categories"]]
    codes = {name: stored_numbers(own).tolist() for name, own in document["found_codes"].items()}
    names = [str(column["name"]) for column in columns]
    return Fitted(names, knowledge, transforms, settings, groups, levels, codes)
