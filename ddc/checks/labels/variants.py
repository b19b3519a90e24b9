"""A column's labels, and those that differ from another only by case, spaces or accents.

A label whose encoding was broken is such a variant too.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers, Mask
from ddc.checks.spelling import plain_form
from ddc.values.shapes import matches
from ddc.workbook.levels import Levels

CAPITALS = "its capitals"
ENCODING = "a broken encoding"
_GARBLED = r"[ÃÂÅÄÐÑâ][^\x00-\x7f]"
_FEWEST_COMMON = 3  # the rows of a spelling that others may be variants of
# In a short label case may carry meaning, as in AA and Aa, so a variant must be far rarer.
_SHORT = 2  # letters
_RARER = 4  # times
_RARER_IF_SHORT = 10
_LONGEST_ACRONYM = 5
_SAMPLE_SIZE = 500
_UPPER, _LOWER, _MIXED = range(3)
_PARTS = re.compile(r"[^\W_]+")


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """A column's labels, followed by those that only a stored model has.

    Arrays have an entry for each label.
    """

    levels: Levels
    earlier: Integers  # its rows in the table that the model was fitted to

    @classmethod
    def of(cls, levels: Levels, known: Mapping[str, int]) -> "Vocabulary":
        """`known` has the labels of a stored model, each with its number of rows."""
        if not known:
            return cls(levels, np.zeros(len(levels.values), dtype=np.int64))
        combined = levels.with_texts(known)
        return cls(
            combined, np.array([known.get(text, 0) for text in combined.values], dtype=np.int64)
        )

    @cached_property
    def counts(self) -> Integers:
        """The rows of each label, in this table and in the model's."""
        return self.levels.counts + self.earlier

    @cached_property
    def may_be_wrong(self) -> Mask:
        """True for the labels that the model does not know to be right."""
        return np.asarray(self.earlier == 0)

    @cached_property
    def plain(self) -> pa.Array:
        """The labels in lower case, and without accents."""
        return plain_form(self.levels.arrow)


class Variant(NamedTuple):
    """The label that another stands for, and how the two differ."""

    right: str
    how: str


def find_variants(labels: Vocabulary) -> dict[int, Variant]:
    """What each variant stands for, by the index of its label."""
    texts = labels.levels.arrow
    counts = labels.counts
    garbled = np.flatnonzero(matches(texts, _GARBLED)).tolist()
    repaired = {k: new for k in garbled if (new := _decoded_again(texts[k].as_py()))}
    plain = labels.plain
    if repaired:
        new = plain_form(pa.array(list(repaired.values()), pa.string()))
        plain = pc.replace_with_mask(plain, np.isin(np.arange(len(texts)), list(repaired)), new)
    # A family is the labels that are equal apart from case, spaces and accents.
    families = np.asarray(pc.replace_substring(plain, " ", "").dictionary_encode().indices)
    found = {k: Variant(new, ENCODING) for k, new in repaired.items()}
    members: dict[int, list[int]] = {}
    for k in np.flatnonzero(np.bincount(families)[families] > 1).tolist():
        members.setdefault(families[k], []).append(k)
    in_style = _in_style(labels) if members and are_words(labels) else np.zeros(len(texts), bool)
    uncertain: dict[int, Variant] = {}
    for family in members.values():
        words = {k: labels.levels.text_of(k) for k in family}
        if _case_has_meaning(words, counts):
            continue
        commonest = max(
            family, key=lambda k: (k not in repaired, words[k] == words[k].strip(), counts[k])
        )
        best = _preferred_spelling(
            labels, commonest, [k for k in family if in_style[k] and k not in repaired]
        )
        if best in repaired:
            continue
        for k in family:
            if k == best:
                continue
            if k in repaired:
                found[k] = found[k]._replace(right=words[best])
            elif how := _difference(words[k], words[best], counts[k], counts[best]):
                found[k] = Variant(words[best], how)
            elif in_style[best] and _are_recased(words[k], words[best]):
                if in_style[k] or counts[family].sum() <= _FEWEST_COMMON:
                    uncertain[k] = Variant(words[best], CAPITALS)
                else:
                    found[k] = Variant(words[best], CAPITALS)
    # Where capitals vary all through a column, counts need not show that a label is a variant.
    if sum(variant.how == CAPITALS for variant in found.values()) >= _FEWEST_COMMON:
        found |= uncertain
    return {k: variant for k, variant in found.items() if labels.may_be_wrong[k]}


def are_words(labels: Vocabulary) -> bool:
    """Whether most labels are words or names. In codes and units, case may carry meaning."""
    texts = labels.levels.arrow.filter(~labels.levels.are_missing)
    sample = texts[:: len(texts) // _SAMPLE_SIZE + 1].to_pylist()
    return 2 * sum(any(map(_is_word, _PARTS.findall(text))) for text in sample) >= len(sample)


def _is_word(part: str) -> bool:
    return part.isalpha() and len(part) > _SHORT and part in _usual_cases(part)


def _case_has_meaning(words: dict[int, str], counts: Integers) -> bool:
    """Three common spellings, of which one is in no usual style, are codes: AABB, AaBb, aabb."""
    least = max(counts[[*words]].max() / _RARER, _FEWEST_COMMON)
    common = {text.strip() for k, text in words.items() if counts[k] >= least}
    return len(common) >= _FEWEST_COMMON and any(map(is_oddly_cased, common))


def is_oddly_cased(text: str) -> bool:
    """Whether a word of the text has capitals in unusual places, as AaBb does."""
    return any(part.isalpha() and part not in _usual_cases(part) for part in _PARTS.findall(text))


def _in_style(labels: Vocabulary) -> Mask:
    """The labels in the style of most rows: all capitals, all small letters, or mixed."""
    texts = labels.levels.arrow
    upper = np.asarray(pc.utf8_is_upper(texts))
    lower = np.asarray(pc.utf8_is_lower(texts))
    styles = np.select([upper, lower], [_UPPER, _LOWER], _MIXED)
    has_case = matches(texts, r"[\p{Lu}\p{Ll}]") & ~labels.levels.are_missing
    return np.asarray(styles == np.bincount(styles, labels.counts * has_case).argmax())


def _preferred_spelling(labels: Vocabulary, commonest: int, in_style: list[int]) -> int:
    """The commonest spelling of a label, or the same words in the column's usual capitals."""
    text = labels.levels.text_of(commonest)
    counts = labels.counts
    recased = [k for k in in_style if _are_recased(labels.levels.text_of(k), text)]
    if commonest in in_style or not recased or not labels.may_be_wrong[commonest]:
        return commonest
    restyled = max(recased, key=lambda k: counts[k])
    # A rare spelling is wrong if the label is an acronym such as USA, or it is like bRISTOL.
    is_acronym = text.isupper() and len(text) <= _LONGEST_ACRONYM
    is_rare = counts[commonest] >= _RARER * counts[restyled]
    if is_rare and (is_acronym or is_oddly_cased(labels.levels.text_of(restyled))):
        return commonest
    return restyled


def _are_recased(text: str, other: str) -> bool:
    """Whether two texts have the same words in other capitals."""
    return text.lower().split() == other.lower().split() and text.split() != other.split()


def _decoded_again(text: str) -> str | None:
    """UTF-8 that was read as a Windows or Latin code page, read rightly."""
    for encoding in ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            return text.encode(encoding).decode()
    return None


def _difference(rare: str, common: str, times: int, common_times: int) -> str | None:
    """How a rare spelling differs from a common one, in words. None if it is no variant."""
    if re.findall(r"\d+", rare) != re.findall(r"\d+", common):
        return None
    if rare.split() == common.split():
        return "its spaces" if common_times >= 2 or rare.strip() == common else None
    if common_times < _FEWEST_COMMON or times >= common_times:
        return None
    is_short = sum(map(str.isalpha, common)) <= _SHORT
    is_rare = times * (_RARER_IF_SHORT if is_short else _RARER) <= common_times
    if _are_recased(rare, common):
        are_usual = all(text in _usual_cases(text) for text in (rare, common))
        return CAPITALS if is_rare or (are_usual and not is_short) else None
    is_spacing = "".join(rare.lower().split()) == "".join(common.lower().split())
    return ("its spaces" if is_spacing else "its accents") if is_rare else None


def _usual_cases(text: str) -> tuple[str, ...]:
    return text.lower(), text.upper(), text.title(), text.capitalize()
