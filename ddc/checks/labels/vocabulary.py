"""The labels of one column, with those that a first table had."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers, Mask
from ddc.findings import Coded

_IGNORED = r"[\x{300}-\x{36f}\x{200b}\x{feff}\x{ad}]"


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Arrays have an entry for each label. Those that only the first table had come last."""

    coded: Coded
    earlier: Integers  # how often the first table had it

    @classmethod
    def of(cls, coded: Coded, known: Mapping[str, int]) -> "Vocabulary":
        if not known:
            return cls(coded, np.zeros(len(coded.values), dtype=np.int64))
        both = coded.with_texts(known)
        return cls(both, np.array([known.get(text, 0) for text in both.values], dtype=np.int64))

    @cached_property
    def counts(self) -> Integers:
        return self.coded.counts + self.earlier

    @cached_property
    def may_be_wrong(self) -> Mask:
        """A label that the first table had, and that was no finding there, is right."""
        return np.asarray(self.earlier == 0)

    @cached_property
    def plain(self) -> pa.Array:
        return plain_form(self.coded.arrow)


def plain_form(texts: pa.Array) -> pa.Array:
    """In lower case, and without accents."""
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        # Not the marks of other scripts, which are letters in their own right.
        bare = pc.replace_substring_regex(pc.utf8_normalize(texts, "NFKD"), _IGNORED, "")
        texts = pc.replace_substring_regex(bare, "[’‘´`]", "'")
    return pc.utf8_trim_whitespace(pc.utf8_lower(texts))
