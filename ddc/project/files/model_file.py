"""A fitted model as versioned JSON. docs/python.md describes the format."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from ddc.checks.numeric.methods.settings import Settings
from ddc.checks.numeric.methods.storage import (
    record_of,
    restored,
    stored_numbers,
    stored_places,
    stored_transform,
)
from ddc.checks.numeric.model import Fitted, FittedGroup
from ddc.checks.numeric.prepare.profiles import Profile
from ddc.errors import InputError
from ddc.findings.knowledge import Knowledge

RECIPE_FORMAT = "ddc-recipe"
_VERSION = 1
_WAY_OUT = "Save the model again with result.model.save(path)."


class _Unreadable(InputError):
    """Its message is complete, also for a model within a recipe."""


def dumps(fitted: Fitted) -> str:
    return json.dumps(document_of(fitted), allow_nan=False)


def document_of(fitted: Fitted) -> dict[str, Any]:
    names, knowledge, transforms, settings, groups, levels, found_codes, profile = fitted
    return {
        "format": "ddc-model",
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
        "profile": {name: numbers.tolist() for name, numbers in profile._asdict().items()},
    }


def loads(content: bytes) -> Fitted:
    """A model, or the one in a recipe."""
    document = parsed(content, "model", _WAY_OUT)
    if isinstance(document, dict) and document.get("format") == RECIPE_FORMAT:
        document = document.get("model")
    return fitted_of(document, _WAY_OUT)


def fitted_of(document: Any, way_out: str) -> Fitted:
    with reading(document, "model", _VERSION, way_out):
        return _fitted(document)


def parsed(content: bytes, kind: str, way_out: str) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"This is not a {kind}, or it is damaged: it is not valid JSON. {way_out}"
        ) from error


def require_version(kind: str, found: object, known: int) -> None:
    if found != known:
        raise _Unreadable(
            f"The {kind} has format version {found}, and this release reads version {known}. "
            "If a newer release saved it, upgrade ddc-cellmap."
        )


@contextmanager
def reading(document: Any, kind: str, version: int, way_out: str) -> Iterator[None]:
    """Check a document's format and version, and give a message for whatever it then lacks."""
    if not isinstance(document, dict) or document.get("format") != f"ddc-{kind}":
        raise _Unreadable(f"This file is not a ddc {kind}. {way_out}")
    require_version(kind, document.get("version"), version)
    try:
        yield
    except _Unreadable:
        raise
    except (LookupError, TypeError, ValueError, OverflowError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise _Unreadable(f"The {kind} is damaged ({cause}). {way_out}") from error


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
    counts = [len(own) for _, own in levels]
    for _, fit in groups.values():
        if [len(shares) for shares in getattr(fit, "level_shares", [])] != counts:
            raise ValueError("its categories do not agree")
    codes = {name: stored_numbers(own).tolist() for name, own in document["found_codes"].items()}
    names = [str(column["name"]) for column in columns]
    profile = Profile._make(
        stored_numbers(document["profile"][name], len(names), positive=name == "step")
        for name in Profile._fields
    )
    return Fitted(names, knowledge, transforms, settings, groups, levels, codes, profile)
