"""Whether a label says that its row or column is a total, for the reader and the checks alike."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Mask
from ddc.values.shapes import matches
from ddc.values.words import any_of

_PREFIX = rf"(?:{any_of('totals.prefixes')}[- ]?)?"
_TOTAL = f"(?:{_PREFIX}{any_of('totals.words', 'totals.unspaced')})"
# Arrow's \b and \W know only ASCII, so the letters that the words have are spelt out.
_BREAK = "[^0-9A-Za-z_À-ɏͰ-ӿ]"
_UNSPACED = any_of("totals.unspaced")
_ANYWHERE = f"(?i)(?:^|{_BREAK}){_TOTAL}(?:{_BREAK}|$)|{_UNSPACED}"
_AT_AN_END = f"(?i)^{_TOTAL}(?:{_BREAK}|$)|(?:^|{_BREAK}){_TOTAL}{_BREAK}*$"
_ALONE = f"(?i)^{_TOTAL}{_BREAK}*$"
_LONGEST_LABEL = 40
_OF_A_GROUP = re.compile(rf"(?i)\s*({_TOTAL}( for\b|\s*:| -)\s*\S|sub-?{_TOTAL}\b)")
_AROUND_A_GROUP = re.compile(rf"(?i)^{_TOTAL}\s+|\s+{_TOTAL}$")
_STARTS_A_NAME = re.compile(rf"(?i:{_TOTAL}) +[A-Z]\w.*(?<![Tt]otal)")
_OF_AMOUNTS = re.compile(rf"(?i)(\w+ )?{_TOTAL}\b(?!.*\b{any_of('totals.of_rows')}\b)")


def say_total(labels: pa.StringArray) -> Mask:
    """Which labels have a word for a total, and are too short to be a sentence."""
    is_short = np.asarray(pc.utf8_length(labels)) <= _LONGEST_LABEL
    return matches(labels, _ANYWHERE) & is_short


def has_total_word(label: str) -> bool:
    """Whether a label has a word for a total anywhere in it."""
    return bool(re.search(_ANYWHERE, label))


def begin_or_end_with_total(labels: pa.StringArray) -> Mask:
    """Which labels are such as "Total income" or "North total"."""
    return matches(labels, _AT_AN_END)


def are_only_total(labels: pa.StringArray) -> Mask:
    """Which labels are a word for a total, and nothing more."""
    return matches(labels, _ALONE)


def is_total_of_a_group(label: str) -> bool:
    """Whether a label is such as "Total for Labor" or "Subtotal"."""
    return bool(_OF_A_GROUP.match(label))


def is_total_of_amounts(label: str) -> bool:
    """Whether a label starts with a total, and no count of the rows such as "Total records"."""
    return bool(_OF_AMOUNTS.match(label))


def may_be_a_name(label: str) -> bool:
    """Whether a label is such as "Total Energies", which may be a firm."""
    return bool(_STARTS_A_NAME.fullmatch(label))


def without_total(label: str) -> str:
    """The group that a label sums up: "Income" for "Total Income"."""
    return _AROUND_A_GROUP.sub("", label)
