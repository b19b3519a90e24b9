"""A model as versioned JSON. docs/python.md describes the format."""

import json
from typing import Any

from ddc.checks import CHECKS, ModelSet, NumericCheck
from ddc.errors import listing
from ddc.project.files.fields import ModelFields
from ddc.project.files.versions import RECIPE_FORMAT, Document, Format, Unreadable
from ddc.project.migrations import models

MODEL_FORMAT = Format("model", models.STEPS, ModelFields)

_WAY_OUT = "Save the model again with result.model.save(path)."
TO_SHRINK = "It was not saved. Check fewer columns or groups at a time."


def dumps(model: ModelSet) -> bytes:
    content = json.dumps(document_of(model), allow_nan=False).encode()
    return MODEL_FORMAT.fit_to_save(content, TO_SHRINK)


def document_of(model: ModelSet) -> Document:
    """Write the earliest version that can hold the model, so that earlier releases open it too."""
    records = {kind.name: kind.store(model.models[kind.name]) for kind in CHECKS}
    numeric = records.pop(NumericCheck.name)
    others = {name: record for name, record in records.items() if record}
    if model.optional or not model.numeric.names:
        plain: Document = {"apart": {}, "takes_every_cell": False}
        return MODEL_FORMAT.head(5) | plain | numeric | {"checks": others}
    version = 4 if "history" in numeric else 3 if "apart" in numeric else 2 if others else 1
    return MODEL_FORMAT.head(version) | numeric | ({"checks": others} if version > 1 else {})


def loads(content: bytes) -> ModelSet:
    """Read a model, or the one in a recipe."""
    document = MODEL_FORMAT.parsed(content, _WAY_OUT)
    return model_of(document.get("model") if RECIPE_FORMAT.holds(document) else document, _WAY_OUT)


def model_of(stored: Any, way_out: str) -> ModelSet:
    with MODEL_FORMAT.reading(stored, way_out) as document:
        records = {**document["checks"], NumericCheck.name: document}
        if unknown := sorted(records.keys() - {kind.name for kind in CHECKS}):
            raise Unreadable(
                f"The model holds the check {listing(unknown)}, which this release lacks. "
                "If a newer release saved it, upgrade ddc-cellmap."
            )
        return ModelSet({kind.name: kind.load(records.get(kind.name, {})) for kind in CHECKS})
