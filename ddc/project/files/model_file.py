"""A model as versioned JSON. docs/python.md describes the format."""

import json
from typing import Any

from msgspec import Struct

from ddc.checks import CHECKS, ModelSet
from ddc.errors import listing
from ddc.project.files.versions import RECIPE_FORMAT, Format, Unreadable
from ddc.project.migrations import Document, models


class ModelRecord(Struct):
    """A model file, besides its format and version."""

    checks: dict[str, dict[str, Any]]  # what each check learned, by its name


MODEL_FORMAT = Format("model", models.STEPS, ModelRecord)

_ADVICE_IF_DAMAGED = "Save the model again with result.model.save(path)."
ADVICE_IF_TOO_LARGE = "It was not saved. Check fewer columns or groups at a time."


def dumps(model: ModelSet) -> bytes:
    """Return the content of a model file."""
    content = json.dumps(document_of(model), allow_nan=False).encode()
    return MODEL_FORMAT.check_size(content, ADVICE_IF_TOO_LARGE)


def document_of(model: ModelSet) -> Document:
    """Return a model as dicts and lists for JSON, without the checks that did not run."""
    records = {kind.name: kind.store(model.models[kind.name]) for kind in CHECKS}
    checks = {name: record for name, record in records.items() if record}
    return MODEL_FORMAT.head() | {"checks": checks}


def loads(content: bytes) -> ModelSet:
    """Read a model file of any version, or the model inside a recipe file."""
    document = MODEL_FORMAT.parse(content, _ADVICE_IF_DAMAGED)
    if RECIPE_FORMAT.is_format_of(document):
        document = document.get("model")
    return model_of(document, _ADVICE_IF_DAMAGED)


def model_of(stored: Any, advice: str) -> ModelSet:
    """Build a model from parsed JSON of any version. `advice` ends each error message."""
    with MODEL_FORMAT.reading(stored, advice) as document:
        records = document["checks"]
        if unknown := sorted(records.keys() - {kind.name for kind in CHECKS}):
            raise Unreadable(
                f"The model holds the check {listing(unknown)}, which this release lacks. "
                "If a newer release saved it, upgrade ddc-cellmap."
            )
        return ModelSet({kind.name: kind.load(records.get(kind.name, {})) for kind in CHECKS})
