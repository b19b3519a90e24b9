"""A model as versioned JSON. docs/python.md describes the format."""

import json
from typing import Any

from msgspec import Struct

from ddc.checks import CHECKS, ModelSet
from ddc.errors import listing
from ddc.project.files.versions import RECIPE_FORMAT, Document, Format, Unreadable
from ddc.project.migrations import models


class ModelRecord(Struct):
    """A model file, besides its format and version."""

    checks: dict[str, dict[str, Any]]  # what each check learned, by its name


MODEL_FORMAT = Format("model", models.STEPS, ModelRecord)

_WAY_OUT = "Save the model again with result.model.save(path)."
TO_SHRINK = "It was not saved. Check fewer columns or groups at a time."


def dumps(model: ModelSet) -> bytes:
    """Return the content of a model file."""
    content = json.dumps(document_of(model), allow_nan=False).encode()
    return MODEL_FORMAT.fit_to_save(content, TO_SHRINK)


def document_of(model: ModelSet) -> Document:
    """Return a model as JSON data of the latest version, without the checks that did not run."""
    records = {kind.name: kind.store(model.models[kind.name]) for kind in CHECKS}
    checks = {name: record for name, record in records.items() if record}
    return MODEL_FORMAT.head() | {"checks": checks}


def loads(content: bytes) -> ModelSet:
    """Read a model, or the one in a recipe."""
    document = MODEL_FORMAT.parsed(content, _WAY_OUT)
    return model_of(document.get("model") if RECIPE_FORMAT.holds(document) else document, _WAY_OUT)


def model_of(stored: Any, advice: str) -> ModelSet:
    """Return the model in JSON data of any version. An error ends with the advice `advice`."""
    with MODEL_FORMAT.reading(stored, advice) as document:
        records = document["checks"]
        if unknown := sorted(records.keys() - {kind.name for kind in CHECKS}):
            raise Unreadable(
                f"The model holds the check {listing(unknown)}, which this release lacks. "
                "If a newer release saved it, upgrade ddc-cellmap."
            )
        return ModelSet({kind.name: kind.load(records.get(kind.name, {})) for kind in CHECKS})
