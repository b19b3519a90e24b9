"""Labels that differ from a commoner one only by case, spaces, accents or a broken encoding."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.checks.labels.vocabulary import Vocabulary, plain_form
from ddc.tables.cells.shapes import matches

CAPITALS = "its capitals"
_GARBLED = r"[ÃÂÅÄÐÑâ][^\x00-\x7f]"
_FEWEST_COMMON = 3
# In a short label case may carry meaning, as in AA and Aa, so a variant must be far rarer.
_SHORT, _RARER, _RARER_IF_SHORT = 2, 4, 10


class Variant(NamedTuple):
    """The label that another stands for, and how the two differ."""

    right: str
    how: str


def find_variants(labels: Vocabulary) -> dict[int, Variant]:
    """By the index of each label that is a variant."""
    texts, counts = labels.coded.arrow, labels.counts
    garbled = np.flatnonzero(matches(texts, _GARBLED)).tolist()
    mended = {k: new for k in garbled if (new := _mended(texts[k].as_py()))}
    plain = labels.plain
    if mended:
        new = plain_form(pa.array(list(mended.values()), pa.string()))
        plain = pc.replace_with_mask(plain, np.isin(np.arange(len(texts)), list(mended)), new)
    families = np.asarray(pc.replace_substring(plain, " ", "").dictionary_encode().indices)
    found = {k: Variant(new, "a broken encoding") for k, new in mended.items()}
    members: dict[int, list[int]] = {}
    for k in np.flatnonzero(np.bincount(families)[families] > 1).tolist():
        members.setdefault(families[k], []).append(k)
    for own in members.values():
        words = {k: labels.coded.text_of(k) for k in own}
        best = max(own, key=lambda k: (k not in mended, words[k] == words[k].strip(), counts[k]))
        for k in (each for each in own if each != best and best not in mended):
            if k in mended:
                found[k] = found[k]._replace(right=words[best])
            elif how := _difference(words[k], words[best], counts[k], counts[best]):
                found[k] = Variant(words[best], how)
    return {k: each for k, each in found.items() if labels.may_be_wrong[k]}


def _mended(text: str) -> str | None:
    """UTF-8 that was read as a Windows or Latin code page, read rightly."""
    for encoding in ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            return text.encode(encoding).decode()
    return None


def _difference(rare: str, common: str, times: int, common_times: int) -> str | None:
    if re.findall(r"\d+", rare) != re.findall(r"\d+", common):
        return None
    if rare.split() == common.split():
        return "its spaces" if common_times >= 2 or rare.strip() == common else None
    if common_times < _FEWEST_COMMON or times >= common_times:
        return None
    is_short = sum(map(str.isalpha, common)) <= _SHORT
    is_rare = times * (_RARER_IF_SHORT if is_short else _RARER) <= common_times
    if rare.lower().split() == common.lower().split():
        are_usual = all(each in _usual_cases(each) for each in (rare, common))
        return CAPITALS if is_rare or (are_usual and not is_short) else None
    is_spacing = "".join(rare.lower().split()) == "".join(common.lower().split())
    return ("its spaces" if is_spacing else "its accents") if is_rare else None


def _usual_cases(text: str) -> tuple[str, ...]:
    return text.lower(), text.upper(), text.title(), text.capitalize()
