"""A recipe as versioned JSON. docs/recipes.md describes the format."""

import json
import re
from dataclasses import asdict
from typing import Any

from ddc.project.files import model_file
from ddc.project.files.versions import RECIPE_FORMAT
from ddc.project.recipe import Recipe
from ddc.workbook import ReadOptions

SUFFIX = ".json"
_WAY_OUT = "Save the recipe again, from the Export page or with ddc check --save-recipe."
# JSON writes a line break in a string as an escape, so this never matches within one.
_NUMBER_ON_ITS_LINE = re.compile(r"\n *(-?\d[-+.\de]*,?)(?:\n *(\]))?")


def is_recipe(content: bytes) -> bool:
    """Tell a recipe by its first key, so that a damaged one is still recognised."""
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*{\s*"format":\s*"ddc-recipe"', content))


def document_of(recipe: Recipe) -> dict[str, Any]:
    reading = asdict(recipe.stated)
    roles = reading.pop("roles")
    del reading["time"], reading["entity"]  # the model holds those
    del reading["rows_back"]
    return RECIPE_FORMAT.head() | {
        "made_from": recipe.made_from,
        "reading": {name: value for name, value in reading.items() if value is not None},
        "guessed": {name: getattr(recipe.guessed, name) for name in ("sheet", "header", "decimal")},
        "roles": roles,
        "model": model_file.document_of(recipe.model),
    }


def dumps(recipe: Recipe) -> bytes:
    """Write indented JSON, but with each list of numbers on one line."""
    text = json.dumps(document_of(recipe), indent=1, allow_nan=False, ensure_ascii=False)
    content = (_NUMBER_ON_ITS_LINE.sub(r"\1\2", text) + "\n").encode(errors="backslashreplace")
    return RECIPE_FORMAT.fit_to_save(content, model_file.TO_SHRINK)


def loads(content: bytes) -> Recipe:
    return recipe_of(RECIPE_FORMAT.parsed(content, _WAY_OUT))


def recipe_of(stored: Any) -> Recipe:
    with RECIPE_FORMAT.reading(stored, _WAY_OUT) as document:
        stated = ReadOptions(**document["reading"], roles=document["roles"])
        model = model_file.model_of(document["model"], _WAY_OUT)
        if not set(model.numeric.needed) <= set(stated.roles):
            raise ValueError("a column has no role")
        return Recipe(document["made_from"], stated, ReadOptions(**document["guessed"]), model)
