"""The misspelt labels and malformed codes of a column, and misspelt units after numbers."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from rapidfuzz.distance import OSA

from ddc.arrays import Integers
from ddc.checks.labels.codes import CodeFormat
from ddc.checks.labels.model import MOST_LABELS, KnownLabels
from ddc.checks.labels.typos import find_typos
from ddc.checks.labels.variants import (
    CAPITALS,
    ENCODING,
    Variant,
    Vocabulary,
    are_words,
    find_variants,
    is_oddly_cased,
)
from ddc.findings import FORMAT, SPELLING, Basis, Dataset, Finding, PatternKey, SkipReason, Strength
from ddc.values.units import unit_of
from ddc.values.words import any_of
from ddc.wording import column_name, quoted

_SPACED = "It has a space before or after it."
_PERSON = re.compile(any_of("identifiers.persons"), re.IGNORECASE)
_FEWEST_IN_A_PATTERN = 3
_FEWEST_MALFORMED_IN_A_PATTERN = 10
_MOST_MALFORMED = 0.004  # the share of rows that one malformed code may have
# With fewer rows whose label recurs, a column names its rows, and those are repeats or namesakes.
_LEAST_REPEATED = 0.2
# A misspelt unit needs a word of this length, and this similarity to it.
_SHORTEST_UNIT = 5
_LEAST_ALIKE = 0.7
_AMOUNT = re.compile(r"([-+]?\d[\d.,]*)(\D+)")


@dataclass(frozen=True, eq=False)
class LabelColumn:
    """Finds the wrong labels of one column. A label is known by its index in the vocabulary."""

    dataset: Dataset
    column: int
    known: KnownLabels | None

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """The column's labels, followed by those that only the stored model has."""
        return Vocabulary.of(
            self.dataset.column(self.column).levels, self.known.labels if self.known else {}
        )

    @cached_property
    def variants(self) -> dict[int, Variant]:
        """The labels that differ from another only by case, spaces, accents or encoding."""
        return find_variants(self.vocabulary)

    @cached_property
    def _meant(self) -> Integers:
        """For each label, the one that it is a variant of, or itself."""
        levels = self.vocabulary.levels
        meant = np.arange(len(levels.values))
        places = {text: k for k, text in enumerate(levels.texts)} if self.variants else {}
        for k, variant in self.variants.items():
            meant[k] = places.get(variant.right, k)
        return meant

    @cached_property
    def codes(self) -> Integers:
        """The index of each row's label, with each variant replaced by its right label."""
        return self.vocabulary.levels.for_rows(self._meant, -1)

    @cached_property
    def counts(self) -> Integers:
        """The rows of each label, with those of its variants."""
        return np.bincount(self._meant, self.vocabulary.counts, len(self._meant)).astype(np.int64)

    @cached_property
    def typos(self) -> dict[int, int]:
        """The right label for each mistyped one."""
        # People's names are often a letter apart.
        is_name = _PERSON.search(self._name)
        return {} if is_name else find_typos(self.vocabulary, self.variants, self.counts)

    @cached_property
    def code_format(self) -> CodeFormat | None:
        """The format of its codes, or None if it holds no codes."""
        return self.known.pattern if self.known else CodeFormat.of(self.vocabulary.levels)

    def learned(self, wrong: set[str]) -> KnownLabels:
        """Return what to store: the recurring labels that are not `wrong`, and the format.

        Nothing is stored of labels that seldom recur, as those may be a list of people.
        """
        counts = self.vocabulary.levels.counts
        kept = np.flatnonzero(counts > 1)
        if counts[kept].sum() < _LEAST_REPEATED * counts.sum():
            kept = kept[:0]
        kept = kept[np.argsort(-counts[kept], kind="stable")][:MOST_LABELS].tolist()
        labels = {self.vocabulary.levels.text_of(k): int(counts[k]) for k in kept}
        right = {text: rows for text, rows in labels.items() if text not in wrong}
        code_format = self.code_format.without_codes() if self.code_format else None
        return KnownLabels(labels=right, pattern=code_format)

    def findings(self, distinct: set[int]) -> Iterator[Finding]:
        """The findings of every row. `distinct` labels only look like typos, as their rows show."""
        codes = self.vocabulary.levels.codes
        padded = self._padded()
        by_label = self._findings_by_label(distinct)
        for row in np.flatnonzero(np.isin(codes, list(by_label))).tolist():
            found = by_label[codes[row]]
            if text := padded.pop(row, None):
                found = found._replace(value=text, reason=f"{found.reason} {_SPACED}")
            yield found._replace(row=row)
        template = "{name} has spaces around its label in {rows} rows."
        key = self._key("spaces", template, _FEWEST_IN_A_PATTERN)
        for row, text in padded.items():
            trimmed = self.vocabulary.levels.text_in(row)
            yield Finding(
                row=row,
                column=self.column,
                value=text,
                reason=_SPACED,
                cause=SPELLING,
                suggestion=trimmed,
                expected=trimmed,
                strength=Strength.POSSIBLE,
                key=key,
                basis=Basis.NOTATION,
            )

    def _findings_by_label(self, distinct: set[int]) -> dict[int, Finding]:
        """One finding for each wrong label, as yet without a row."""
        levels = self.vocabulary.levels
        found = dict(self._malformed())
        typos = {k: right for k, right in self.typos.items() if k not in distinct}
        for k, right in typos.items():
            found[k] = self._misspelt(k, Variant(levels.text_of(right), "a typo"), Strength.LIKELY)
        recased = [k for k, variant in self.variants.items() if variant.how == CAPITALS]
        # A later file may write the whole column in capitals.
        is_recased = (
            len(recased) >= _FEWEST_IN_A_PATTERN
            and levels.counts[recased].sum() == levels.counts.sum()
        )
        variants = {} if is_recased else self.variants
        for k, variant in variants.items():
            meant = int(self._meant[k])
            if meant in typos:
                variant = Variant(levels.text_of(typos[meant]), "a typo")
            found[k] = self._misspelt(k, variant, Strength.CLEAR)
        # The capitals of a column are decided together.
        recased = [k for k in recased if k in found and self._meant[k] not in typos]
        if len(recased) > 1:
            commonest = found[max(recased, key=lambda k: levels.counts[k])]
            example = f"{quoted(str(commonest.value))} → {quoted(str(commonest.suggestion))}"
            template = "{name} has other capitals in {rows} rows, such as {example}."
            key = self._key("capitals", template, 2, example=example)
            found |= {k: found[k]._replace(key=key) for k in recased}
        return found

    @property
    def _name(self) -> str:
        return column_name(self.dataset.names[self.column])

    def _key(
        self, kind: str, template: str, fewest_rows: int, value: str = "", example: str = ""
    ) -> PatternKey:
        return PatternKey(
            kind=kind,
            columns=(self.column,),
            value=value,
            fewest_rows=fewest_rows,
            template=template,
            words={"name": self._name, "example": example},
        )

    def _misspelt(self, label: int, variant: Variant, strength: Strength) -> Finding:
        levels = self.vocabulary.levels
        right = variant.right
        text = levels.text_of(label)
        is_commoner = self.vocabulary.counts[self._meant[label]] > self.vocabulary.counts[label]
        other = f"the commoner {quoted(right)}"
        if variant.how == ENCODING and not is_commoner:
            other = quoted(right)
        elif variant.how == CAPITALS and not is_commoner:
            other = f"{quoted(right)}, which is in the style of its column,"
        reason = f"It differs from {other} only by {variant.how}."
        example = f"{quoted(text)} → {quoted(right)}"
        return Finding(
            row=-1,
            column=self.column,
            value=text,
            reason=reason,
            cause=SPELLING,
            suggestion=right,
            expected=right,
            strength=strength,
            key=self._key(
                "variant", "{example} in {name}, {rows} times.", _FEWEST_IN_A_PATTERN, text, example
            ),
            basis=Basis.NOTATION if self._is_same_label(text, variant) else Basis.GUESS,
        )

    def _is_same_label(self, text: str, variant: Variant) -> bool:
        """Whether the repair changes only the notation. With an accent, either may be right."""
        if variant.how == CAPITALS:
            units = [unit_of(f" {label}") for label in (text, variant.right)]
            are_two_units = len({unit.name for unit in units if unit and unit.is_sure}) == 2
            # Several spellings of AaBb may be several codes.
            is_code = is_oddly_cased(variant.right) and self._spellings[variant.right] > 1
            return self._holds_words and not (are_two_units or is_code)
        is_tidied = text.split() == variant.right.split() and len(variant.right) < len(text)
        # A file that was read in the wrong code page can look doubly encoded in every row.
        table = self.dataset.table
        return is_tidied or (variant.how == ENCODING and not (table and table.guessed_code_page))

    @cached_property
    def _spellings(self) -> Counter[str]:
        """How many variants each right label has."""
        return Counter(variant.right for variant in self.variants.values())

    @cached_property
    def _holds_words(self) -> bool:
        return are_words(self.vocabulary)

    def _malformed(self) -> Iterator[tuple[int, Finding]]:
        levels = self.vocabulary.levels
        code_format = self.code_format
        if not code_format:
            return
        broken = np.flatnonzero(code_format.broken_by(levels) & self.vocabulary.may_be_wrong)
        repairs = {k: code_format.repaired(levels.text_of(k)) for k in broken.tolist()}
        # A value that many rows have is a convention, such as "walk-in" among customer numbers.
        most_rows = math.inf if self.known else max(_MOST_MALFORMED * levels.counts.sum(), 2)
        repairs = {k: new for k, new in repairs.items() if levels.counts[k] <= most_rows}
        example = quoted(code_format.example)
        template = "{name} has {rows} codes that are not like {example}."
        key = self._key(
            "malformed codes", template, _FEWEST_MALFORMED_IN_A_PATTERN, example=example
        )
        for k, new in repairs.items():
            found = Finding(
                row=-1,
                column=self.column,
                value=levels.text_of(k),
                reason=f"The other codes of its column are like {example}.",
                cause=FORMAT,
                suggestion=new or math.nan,
                expected=new or math.nan,
                strength=Strength.CLEAR if new else Strength.POSSIBLE,
                key=key,
            )
            yield k, found

    def _padded(self) -> dict[int, str]:
        """By row, the texts that have spaces around them in the file, which the reader trimmed.

        A label that has them in most of its rows is left out.
        """
        dataset = self.dataset
        levels = self.vocabulary.levels
        cells = dataset.table.padded(self.column) if dataset.table else {}
        corrected = dataset.corrections.values
        rows = [
            row for row in cells if levels.codes[row] >= 0 and (row, self.column) not in corrected
        ]
        times = np.bincount(levels.codes[rows], minlength=len(levels.values))
        is_variant = self.counts[self._meant] - times >= np.maximum(times, 1)
        return {row: cells[row] for row in rows if is_variant[levels.codes[row]]}


def misspelt_units(dataset: Dataset) -> Iterator[Finding]:
    """The cells such as "33 patinets", in columns that write a word after their numbers."""
    units = dataset.table.units if dataset.table else {}
    if not units:
        return
    for (row, column), text in dataset.stray_text.items():
        suffix = units[column].suffix if column in units else ""
        if len(suffix.strip()) < _SHORTEST_UNIT:
            continue
        match = _AMOUNT.fullmatch(text)
        if not match or OSA.normalized_similarity(match[2], suffix) < _LEAST_ALIKE:
            continue
        unit = unit_of(match[2].strip())
        # Millilitres are no misspelt centilitres.
        if unit and unit.is_sure:
            continue
        reason = f"Its column writes {quoted(suffix.strip())}."
        right = match[1] + suffix
        yield Finding(
            row=row,
            column=column,
            value=text,
            reason=reason,
            cause=SPELLING,
            suggestion=right,
            expected=right,
            strength=Strength.LIKELY,
            skip_reason=SkipReason.TEXT,
        )
