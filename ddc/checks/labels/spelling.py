"""The misspelt labels and malformed codes of one column."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Integers
from ddc.checks.labels.codes import Pattern
from ddc.checks.labels.model import MOST_LABELS, KnownLabels
from ddc.checks.labels.spills import FORMAT
from ddc.checks.labels.typos import find_typos
from ddc.checks.labels.units import SPELLING
from ddc.checks.labels.variants import (
    CAPITALS,
    ENCODING,
    Variant,
    are_words,
    find_variants,
    is_oddly_cased,
)
from ddc.checks.labels.vocabulary import Vocabulary
from ddc.findings import HOW_MANY, Basis, Finding, Strength, Subject
from ddc.values.units import unit_of
from ddc.values.words import any_of
from ddc.wording import column_name, quoted

MANY = 3
_SPACED = "It has a space before or after it."
_PERSON = re.compile(any_of("identifiers.persons"), re.IGNORECASE)
_MOST_MALFORMED = 0.004
# With fewer rows whose label recurs, a column names its rows, and those are repeats or namesakes.
_LEAST_REPEATED = 0.2


@dataclass(frozen=True, eq=False)
class LabelColumn:
    """Labels are known by their index in the vocabulary."""

    subject: Subject
    column: int
    known: KnownLabels | None

    @cached_property
    def labels(self) -> Vocabulary:
        return Vocabulary.of(
            self.subject.coded(self.column), self.known.labels if self.known else {}
        )

    @cached_property
    def variants(self) -> dict[int, Variant]:
        return find_variants(self.labels)

    @cached_property
    def _meant(self) -> Integers:
        """For each label, the one that it is a variant of, or itself."""
        coded = self.labels.coded
        meant = np.arange(len(coded.values))
        places = {text: k for k, text in enumerate(coded.texts)} if self.variants else {}
        for k, variant in self.variants.items():
            meant[k] = places.get(variant.right, k)
        return meant

    @cached_property
    def codes(self) -> Integers:
        """Each row's label, with the variants taken for what they stand for."""
        return self.labels.coded.for_rows(self._meant, -1)

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self._meant, self.labels.counts, len(self._meant)).astype(np.int64)

    @cached_property
    def typos(self) -> dict[int, int]:
        # People's names are often a letter apart.
        is_name = _PERSON.search(self._name)
        return {} if is_name else find_typos(self.labels, self.variants, self.counts)

    @cached_property
    def pattern(self) -> Pattern | None:
        return self.known.pattern if self.known else Pattern.of(self.labels.coded)

    def learned(self, wrong: set[str]) -> KnownLabels:
        """Keep the labels that the next file is likely to have again, and no list of people."""
        counts = self.labels.coded.counts
        kept = np.flatnonzero(counts > 1)
        if counts[kept].sum() < _LEAST_REPEATED * counts.sum():
            kept = kept[:0]
        kept = kept[np.argsort(-counts[kept], kind="stable")][:MOST_LABELS].tolist()
        labels = {self.labels.coded.text_of(k): int(counts[k]) for k in kept}
        right = {text: n for text, n in labels.items() if text not in wrong}
        return KnownLabels(right, self.pattern and self.pattern.without_codes())

    def findings(self, distinct: set[int]) -> Iterator[Finding]:
        """The `distinct` labels look like typos, but their rows show them to be something else."""
        coded = self.labels.coded
        told = dict(self._malformed())
        typos = {k: right for k, right in self.typos.items() if k not in distinct}
        for k, right in typos.items():
            told[k] = self._misspelt(k, Variant(coded.text_of(right), "a typo"), Strength.LIKELY)
        recased = [k for k, each in self.variants.items() if each.how == CAPITALS]
        # A later file may write the whole column in capitals.
        is_recased = len(recased) >= MANY and coded.counts[recased].sum() == coded.counts.sum()
        for k, variant in () if is_recased else self.variants.items():
            if (meant := int(self._meant[k])) in typos:
                variant = Variant(coded.text_of(typos[meant]), "a typo")
            told[k] = self._misspelt(k, variant, Strength.CLEAR)
        # The capitals of a column are decided together.
        if len(recased := [k for k in recased if k in told and self._meant[k] not in typos]) > 1:
            commonest = told[max(recased, key=lambda k: coded.counts[k])]
            example = f"{quoted(str(commonest.value))} → {quoted(str(commonest.suggestion))}"
            said = f"{self._name} has other capitals in {HOW_MANY} rows, such as {example}."
            told |= {k: told[k]._replace(pattern=said) for k in recased}
        padded = self._padded()
        for row in np.flatnonzero(np.isin(coded.codes, list(told))).tolist():
            found = told[coded.codes[row]]
            if text := padded.pop(row, None):
                found = found._replace(value=text, reason=f"{found.reason} {_SPACED}")
            yield found._replace(row=row)
        said = f"{self._name} has spaces around its label in {HOW_MANY} rows."
        for row, text in padded.items():
            bare, reason = coded.text_in(row), _SPACED
            found = Finding(row, self.column, text, reason, SPELLING, bare, expected=bare)
            pattern = said * (len(padded) >= MANY)
            yield found._replace(strength=Strength.POSSIBLE, pattern=pattern, basis=Basis.NOTATION)

    @property
    def _name(self) -> str:
        return column_name(self.subject.names[self.column])

    def _misspelt(self, label: int, variant: Variant, strength: Strength) -> Finding:
        coded, right = self.labels.coded, variant.right
        text, times = coded.text_of(label), int(coded.counts[label])
        is_commoner = self.labels.counts[self._meant[label]] > self.labels.counts[label]
        other = f"the commoner {quoted(right)}"
        if variant.how == CAPITALS and not is_commoner:
            other = f"{quoted(right)}, which is in the style of its column,"
        reason = f"It differs from {other} only by {variant.how}."
        said = f"{quoted(text)} → {quoted(right)} in {self._name}, {HOW_MANY} times."
        found = Finding(-1, self.column, text, reason, SPELLING, right, expected=right)
        basis = Basis.NOTATION if self._is_same_label(text, variant) else Basis.GUESS
        return found._replace(strength=strength, pattern=said * (times >= MANY), basis=basis)

    def _is_same_label(self, text: str, variant: Variant) -> bool:
        """Of two spellings that differ by an accent or a space, either may be the right one."""
        if variant.how == CAPITALS:
            units = [unit_of(f" {each}") for each in (text, variant.right)]
            are_two_units = len({unit.name for unit in units if unit and unit.is_sure}) == 2
            # Several spellings of AaBb may be several codes.
            is_code = is_oddly_cased(variant.right) and self._spellings[variant.right] > 1
            return self._holds_words and not (are_two_units or is_code)
        is_tidied = text.split() == variant.right.split() and len(variant.right) < len(text)
        return is_tidied or variant.how == ENCODING

    @cached_property
    def _spellings(self) -> Counter[str]:
        """How many variants each right label has."""
        return Counter(each.right for each in self.variants.values())

    @cached_property
    def _holds_words(self) -> bool:
        return are_words(self.labels)

    def _malformed(self) -> Iterator[tuple[int, Finding]]:
        coded, pattern = self.labels.coded, self.pattern
        if not pattern:
            return
        broken = np.flatnonzero(pattern.broken_by(coded) & self.labels.may_be_wrong)
        repairs = {k: pattern.repaired(coded.text_of(k)) for k in broken.tolist()}
        # A value that many rows have is a convention, such as "walk-in" among customer numbers.
        most = math.inf if self.known else max(_MOST_MALFORMED * coded.counts.sum(), 2)
        repairs = {k: new for k, new in repairs.items() if coded.counts[k] <= most}
        times, like = int(coded.counts[list(repairs)].sum()), quoted(pattern.example)
        said = f"{self._name} has {HOW_MANY} codes that are not like {like}."
        for k, new in repairs.items():
            reason = f"The other codes of its column are like {like}."
            found = Finding(-1, self.column, coded.text_of(k), reason, FORMAT, new or math.nan)
            strength = Strength.CLEAR if new else Strength.POSSIBLE
            yield (
                k,
                found._replace(
                    expected=found.suggestion, strength=strength, pattern=said * (times >= 10)
                ),
            )

    def _padded(self) -> dict[int, str]:
        """The reader trims every cell, so the file's own spaces are looked up."""
        subject, coded = self.subject, self.labels.coded
        cells = subject.table.padded(self.column) if subject.table else {}
        fixed = subject.corrections.values
        rows = [row for row in cells if coded.codes[row] >= 0 and (row, self.column) not in fixed]
        times = np.bincount(coded.codes[rows], minlength=len(coded.values))
        is_variant = self.counts[self._meant] - times >= np.maximum(times, 1)
        return {row: cells[row] for row in rows if is_variant[coded.codes[row]]}
