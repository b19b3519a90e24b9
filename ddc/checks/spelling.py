"""Whether one label is a misspelling of another, for the checks of labels and of lookups."""

import re
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from rapidfuzz.distance import OSA

from ddc.values.words import WORDS, any_of

# The letters that a word needs to have one typo, one among many, two, or letters in any order.
_SHORTEST_WORD = 5
SHORTEST_AMONG_MANY = 7
_SHORTEST_FOR_TWO = 10
_SHORTEST_SCRAMBLED = 6
_WORD = re.compile(r"(?:[^\W_]|['?\ufffd])+")
_LOOKALIKES = [set(labels) for labels in WORDS["typos"]["lookalikes"]]
_PREFIX = re.compile(f"^{any_of('typos.prefixes')}")
_IGNORED = r"[\x{300}-\x{36f}\x{200b}\x{feff}\x{ad}]"


class Typo(NamedTuple):
    """How a rare label differs from a common one."""

    edits: int
    length: int  # of the shortest word that has an edit
    is_replaced: bool  # a letter is another, and not added, lost or moved


def plain_form(texts: pa.Array) -> pa.Array:
    """In lower case, and without accents."""
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        # Not the marks of other scripts, which are letters in their own right.
        bare = pc.replace_substring_regex(pc.utf8_normalize(texts, "NFKD"), _IGNORED, "")
        texts = pc.replace_substring_regex(bare, "[’‘´`]", "'")
    return pc.utf8_trim_whitespace(pc.utf8_lower(texts))


def typo_of(rare: str, common: str) -> Typo | None:
    """How a rare label is a mistyped common one. None if they are two labels."""
    if re.findall(r"[-+<>=%*#]+$|^\W+", rare) != re.findall(r"[-+<>=%*#]+$|^\W+", common):
        return None
    typed = _WORD.findall(rare)
    meant = _WORD.findall(common)
    if len(typed) != len(meant) or typed == meant:
        # A separator is wrong, or a letter stands in its place.
        is_one_edit = OSA.distance(rare, common) == 1 and len(common) >= SHORTEST_AMONG_MANY
        is_bare = len(rare) == len(common) or "".join(typed) == "".join(meant)
        are_words = all(len(word) > 2 and word.isalpha() for word in typed + meant)
        if is_one_edit and is_bare and are_words:
            return Typo(edits=1, length=len(common), is_replaced=False)
        return None
    differing = [(word, right) for word, right in zip(typed, meant, strict=True) if word != right]
    if len(differing) > 2 or not all(_is_mistyped(*pair) for pair in differing):
        return None
    edits = sum(OSA.distance(*pair) for pair in differing)
    is_replaced = any(
        len(word) == len(right) and sorted(word) != sorted(right) for word, right in differing
    )
    length = min(len(right) for _, right in differing)
    return Typo(edits=edits, length=length, is_replaced=is_replaced)


def _is_mistyped(typed: str, meant: str) -> bool:
    if not meant.replace("'", "").isalpha() or any({typed, meant} <= pair for pair in _LOOKALIKES):
        return False
    edits = OSA.distance(typed, meant)
    are_anagrams = sorted(typed) == sorted(meant)
    if typed[-1].isdigit() or _stem(typed) == _stem(meant):
        return False
    if are_anagrams:
        is_scrambled = len(meant) >= _SHORTEST_SCRAMBLED and typed[0] == meant[0]
        return is_scrambled or (edits == 1 and len(meant) >= _SHORTEST_WORD - 1)
    # Mario is not Maria, nor Daniela Daniel.
    if (
        typed.rstrip("aoh") == meant.rstrip("aoh")
        and typed[-1] in "aoh"
        and len(typed) >= len(meant)
    ):
        return False
    if _without_doubles(typed) == _without_doubles(meant) and len(meant) >= _SHORTEST_WORD - 1:
        return len({*meant}) > 2  # unlike the Roman III and II
    # Gambia is not Zambia: the first letter is seldom wrong.
    is_first = typed[0] != meant[0] and typed[0].isalpha()
    shortest = SHORTEST_AMONG_MANY if len(typed) < len(meant) else _SHORTEST_FOR_TWO
    if len(meant) < (shortest if is_first else _SHORTEST_WORD):
        return False
    may_have_two = len(meant) >= _SHORTEST_FOR_TWO and len(typed) == len(meant)
    return edits == 1 or (edits == 2 and may_have_two)


def _stem(word: str) -> str:
    """Without a prefix that turns its meaning, so that employed and unemployed are the same."""
    return _PREFIX.sub("", word)


def _without_doubles(word: str) -> str:
    return re.sub(r"(.)\1", r"\1", word)
