"""A recipe as versioned JSON. docs/recipes.md describes the format."""

import re
from dataclasses import replace

import msgspec

from ddc.formats.text.encoding import encoding_named
from ddc.project.files import model_file
from ddc.project.files.records import OptionsRecord, RecipeRecord
from ddc.project.files.versions import RECIPE_FORMAT
from ddc.project.migrations.recipes import RecipeWithoutEncoding
from ddc.project.recipe import Recipe

SUFFIX = ".json"
_ADVICE_IF_DAMAGED = "Save the recipe again, from the Export page or with ddc check --save-recipe."
# JSON writes a line break in a string as an escape, so this never matches within one.
_NUMBER_ON_ITS_LINE = re.compile(rb"\n *(-?\d[-+.\de]*,?)(?:\n *(\]))?")


def is_recipe(content: bytes) -> bool:
    """Whether these bytes start like a recipe file, even if the rest is damaged."""
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*{\s*"format":\s*"ddc-recipe"', content))


def compact_json(recipe: Recipe) -> bytes:
    """Return a recipe as JSON on one line, to be stored inside a project."""
    record = RecipeRecord(
        **RECIPE_FORMAT.head(),
        made_from=recipe.made_from,
        reading=OptionsRecord.of(replace(recipe.stated, roles={})),
        guessed=OptionsRecord.of(recipe.guessed),
        code_pages=recipe.code_pages,
        roles=dict(recipe.stated.roles),
        model=model_file.document_of(recipe.model),
    )
    return RECIPE_FORMAT.encode(record)


def dumps(recipe: Recipe) -> bytes:
    """Return the content of a recipe file: indented JSON, with each list of numbers on one line."""
    indented = msgspec.json.format(compact_json(recipe), indent=1)
    content = _NUMBER_ON_ITS_LINE.sub(rb"\1\2", indented) + b"\n"
    return RECIPE_FORMAT.check_size(content, model_file.ADVICE_IF_TOO_LARGE)


def loads(content: bytes) -> Recipe:
    """Open a recipe file of any version."""
    record = RECIPE_FORMAT.decode(content, RecipeRecord, _ADVICE_IF_DAMAGED)
    with RECIPE_FORMAT.reporting_damage(_ADVICE_IF_DAMAGED):
        model = model_file.model_of(record.model, _ADVICE_IF_DAMAGED)
        if not set(model.numeric.needed) <= set(record.roles):
            raise ValueError("a column has no role")
        recipe_class = RecipeWithoutEncoding if record.code_pages else Recipe
        return recipe_class(
            made_from=record.made_from,
            stated=replace(record.reading.options(), roles=record.roles),
            guessed=record.guessed.options(),
            model=model,
            code_pages=tuple(encoding_named(name, b"").name for name in record.code_pages),
        )
