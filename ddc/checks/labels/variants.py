"""Labels that differ from a commoner one only by case, spaces, accents or a broken encoding."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers, Mask
from ddc.checks.labels.vocabulary import Vocabulary, plain_form
from ddc.values.shapes import matches

CAPITALS, ENCODING = "its capitals", "a broken encoding"
_GARBLED = r"[ÃÂÅÄÐÑâ][^\x00-\x7f]"
_FEWEST_COMMON = 3
# In a short label case may carry meaning, as in AA and Aa, so a variant must be far rarer.
_SHORT, _RARER, _RARER_IF_SHORT = 2, 4, 10
_LONGEST_ACRONYM, _SAMPLE = 5, 500
_UPPER, _LOWER, _MIXED = range(3)
_PARTS = re.compile(r"[^\W_]+")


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
    found = {k: Variant(new, ENCODING) for k, new in mended.items()}
    members: dict[int, list[int]] = {}
    for k in np.flatnonzero(np.bincount(families)[families] > 1).tolist():
        members.setdefault(families[k], []).append(k)
    in_style = _in_style(labels) if members and are_words(labels) else np.zeros(len(texts), bool)
    twins: dict[int, Variant] = {}
    for own in members.values():
        words = {k: labels.coded.text_of(k) for k in own}
        if _case_has_meaning(words, counts):
            continue
        commonest = max(
            own, key=lambda k: (k not in mended, words[k] == words[k].strip(), counts[k])
        )
        best = _restyled(labels, commonest, [k for k in own if in_style[k] and k not in mended])
        for k in (each for each in own if each != best and best not in mended):
            if k in mended:
                found[k] = found[k]._replace(right=words[best])
            elif how := _difference(words[k], words[best], counts[k], counts[best]):
                found[k] = Variant(words[best], how)
            elif in_style[best] and _are_recased(words[k], words[best]):
                if in_style[k] or counts[own].sum() <= _FEWEST_COMMON:
                    twins[k] = Variant(words[best], CAPITALS)
                else:
                    found[k] = Variant(words[best], CAPITALS)
    # Where capitals vary all through a column, counts need not show that a twin is a variant.
    if sum(each.how == CAPITALS for each in found.values()) >= _FEWEST_COMMON:
        found |= twins
    return {k: each for k, each in found.items() if labels.may_be_wrong[k]}


def are_words(labels: Vocabulary) -> bool:
    """Whether most labels are words or names. In codes and units, case may carry meaning."""
    texts = labels.coded.arrow.filter(~labels.coded.are_gaps)
    sample = texts[:: len(texts) // _SAMPLE + 1].to_pylist()
    return 2 * sum(any(map(_is_word, _PARTS.findall(each))) for each in sample) >= len(sample)


def _is_word(part: str) -> bool:
    return part.isalpha() and len(part) > _SHORT and part in _usual_cases(part)


def _case_has_meaning(words: dict[int, str], counts: Integers) -> bool:
    """Three common spellings, of which one is in no usual style, are codes: AABB, AaBb, aabb."""
    least = max(counts[[*words]].max() / _RARER, _FEWEST_COMMON)
    common = {text.strip() for k, text in words.items() if counts[k] >= least}
    return len(common) >= _FEWEST_COMMON and any(map(is_oddly_cased, common))


def is_oddly_cased(text: str) -> bool:
    return any(each.isalpha() and each not in _usual_cases(each) for each in _PARTS.findall(text))


def _in_style(labels: Vocabulary) -> Mask:
    """The labels in the style of most rows: all capitals, all small letters, or mixed."""
    upper, lower = (np.asarray(f(labels.coded.arrow)) for f in (pc.utf8_is_upper, pc.utf8_is_lower))
    styles = np.select([upper, lower], [_UPPER, _LOWER], _MIXED)
    has_case = matches(labels.coded.arrow, r"[\p{Lu}\p{Ll}]") & ~labels.coded.are_gaps
    return np.asarray(styles == np.bincount(styles, labels.counts * has_case).argmax())


def _restyled(labels: Vocabulary, commonest: int, in_style: list[int]) -> int:
    """The commonest spelling or, so that a column goes one way, its twin in the column's style."""
    text, counts = labels.coded.text_of(commonest), labels.counts
    twins = [k for k in in_style if _are_recased(labels.coded.text_of(k), text)]
    if commonest in in_style or not twins or not labels.may_be_wrong[commonest]:
        return commonest
    twin = max(twins, key=lambda k: counts[k])
    # A rare twin is the slip if the label is an acronym such as USA, or the twin is like bRISTOL.
    is_acronym = text.isupper() and len(text) <= _LONGEST_ACRONYM
    is_rare = counts[commonest] >= _RARER * counts[twin]
    if is_rare and (is_acronym or is_oddly_cased(labels.coded.text_of(twin))):
        return commonest
    return twin


def _are_recased(one: str, other: str) -> bool:
    return one.lower().split() == other.lower().split() and one.split() != other.split()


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
    if _are_recased(rare, common):
        are_usual = all(each in _usual_cases(each) for each in (rare, common))
        return CAPITALS if is_rare or (are_usual and not is_short) else None
    is_spacing = "".join(rare.lower().split()) == "".join(common.lower().split())
    return ("its spaces" if is_spacing else "its accents") if is_rare else None


def _usual_cases(text: str) -> tuple[str, ...]:
    return text.lower(), text.upper(), text.title(), text.capitalize()
