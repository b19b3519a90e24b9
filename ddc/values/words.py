"""The word lists of words.toml, as patterns, and the marks for a missing value."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Mask

WORDS: dict[str, Any] = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))


def any_of(*lists: str) -> str:
    """A pattern for any entry of some lists, each named as in "headers.year"."""
    paths = (name.split(".") for name in lists)
    return f"(?:{'|'.join(entry for table, key in paths for entry in WORDS[table][key])})"


MISSING_MARKS = (*WORDS["missing"]["marks"], *("*" * length for length in range(1, 21)))


def are_missing_marks(texts: pa.StringArray) -> Mask:
    """Which texts only say that there is no value, as "n/a" and an empty text do."""
    bare = pc.utf8_lower(pc.utf8_trim_whitespace(texts))
    return np.asarray(pc.is_in(bare, pa.array([*MISSING_MARKS, ""])))
