"""A misspelt word after a number, in a column such as "33 patients"."""

import re
from collections.abc import Iterator

from rapidfuzz.distance import OSA

from ddc.findings import Finding, Spared, Strength, Subject
from ddc.values.units import unit_of
from ddc.wording import quoted

SPELLING = "spelling"
_SHORTEST, _LEAST_ALIKE = 5, 0.7
_AMOUNT = re.compile(r"([-+]?\d[\d.,]*)(\D+)")


def misspelt_units(subject: Subject) -> Iterator[Finding]:
    """The cells such as "33 patinets", in columns that write a word after their numbers."""
    units = subject.table.units if subject.table else {}
    for (row, column), text in subject.stray_text.items() if units else ():
        suffix = units[column].suffix if column in units else ""
        match = _AMOUNT.fullmatch(text) if len(suffix.strip()) >= _SHORTEST else None
        if not match or OSA.normalized_similarity(match[2], suffix) < _LEAST_ALIKE:
            continue
        unit = unit_of(match[2].strip())
        # Millilitres are no misspelt centilitres.
        if unit and unit.is_sure:
            continue
        reason, right = f"Its column writes {quoted(suffix.strip())}.", match[1] + suffix
        yield Finding(
            row=row,
            column=column,
            value=text,
            reason=reason,
            cause=SPELLING,
            suggestion=right,
            expected=right,
            strength=Strength.LIKELY,
            spared=Spared.TEXT,
        )
