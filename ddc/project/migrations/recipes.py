"""The steps from each version of a recipe file to the next."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ddc.formats.files import Source
from ddc.project.migrations import Document
from ddc.project.migrations.encodings import code_page_of_0_2, possible_code_pages
from ddc.project.recipe import Recipe
from ddc.workbook import ReadOptions, Table


class RecipeWithoutEncoding(Recipe):
    """A recipe from version 1, whose release guessed the code page of each new file."""

    def read(self, source: Source, asked: ReadOptions, renames: Mapping[str, str]) -> Table:
        """Read a file. Of code pages that fit the recipe equally well, take what 0.2 guessed."""
        guessed = code_page_of_0_2(source.content)
        preferred = sorted(self.code_pages, key=lambda name: name != guessed)
        return Recipe.read(replace(self, code_pages=tuple(preferred)), source, asked, renames)


def _with_code_pages(recipe: Document) -> Document:
    """Version 2 lists the code pages that the first file may have had, judged by its texts."""
    if recipe["reading"].get("encoding"):
        return recipe | {"code_pages": []}
    texts = "".join([*recipe["roles"], *_texts_in(recipe["model"])])
    return recipe | {"code_pages": possible_code_pages(texts)}


def _texts_in(part: Any) -> Iterator[str]:
    """Yield every string in parsed JSON, keys included."""
    if isinstance(part, str):
        yield part
    elif isinstance(part, dict):
        yield from _texts_in([*part, *part.values()])
    elif isinstance(part, list):
        for item in part:
            if not isinstance(item, float):  # saves a call for each of a model's many numbers
                yield from _texts_in(item)


STEPS: list[Callable[[Document], Document]] = [_with_code_pages]
