"""The steps from each version of a recipe file to the next."""

from collections.abc import Callable, Iterator
from typing import Any

from ddc.project.migrations.encodings import code_pages_that_hold

Document = dict[str, Any]


def _with_code_pages(recipe: Document) -> Document:
    """Version 1 left a guessed code page to be guessed again. Its texts narrow that down."""
    texts = "".join([*recipe["roles"], *_texts_in(recipe["model"])])
    is_known = texts.isascii() or recipe["reading"].get("encoding")
    return recipe | {"code_pages": [] if is_known else code_pages_that_hold(texts)}


def _texts_in(part: Any) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, dict):
        yield from _texts_in([*part, *part.values()])
    elif isinstance(part, list):
        for item in part:
            if not isinstance(item, float):
                yield from _texts_in(item)


STEPS: list[Callable[[Document], Document]] = [_with_code_pages]
