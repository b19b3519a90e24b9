"""The findings gathered into the few things that are wrong with a table."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.findings import Findings
from ddc.wording import count


class Patterns(NamedTuple):
    """Each finding is in exactly one. They come in the order of their strongest findings."""

    of_finding: Integers
    frame: pd.DataFrame  # column (its position), cause, count and summary


def patterns_of(findings: Findings, names: list[str]) -> Patterns:
    """Findings that no check has put in a pattern are gathered by column and cause."""
    keys = ["column", "cause", "pattern", "stretch"]
    places = np.asarray(findings.frame.groupby(keys, sort=False).ngroup(), np.int64)
    _, firsts, sizes = np.unique(places, return_index=True, return_counts=True)
    reasons = findings.frame["reason"].groupby(places).nunique().tolist()
    records = []
    for first, size, kinds in zip(
        findings.part(firsts.tolist()), sizes.tolist(), reasons, strict=True
    ):
        cells = f"{count(size, 'cell')} of {names[first.column]}"
        mixed = f"{cells}, of the kind {first.cause}." if first.cause else f"{cells} deviate."
        summary = first.pattern or (f"{cells}. {first.reason}" if kinds == 1 else mixed)
        records.append((first.column, first.cause or None, size, summary))
    frame = pd.DataFrame(records, columns=["column", "cause", "count", "summary"])
    return Patterns(
        places, frame.astype({"column": int, "cause": "str", "count": int, "summary": "str"})
    )
