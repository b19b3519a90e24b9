"""Findings that are listed on one line: a pattern, or a stretch of a series."""

import numpy as np
import pandas as pd

from ddc.arrays import Integers, Mask
from ddc.findings import Dataset, Findings
from ddc.review.decisions import Target
from ddc.wording import count


def _lines(findings: Findings, by_progress: bool = True) -> Integers:
    """For each finding, return the index of the first one on its line.

    A stretch or a pattern is one line. In a queue, its undecided, changed and kept parts are a line
    each.
    """
    is_joined = (findings.frame["stretch"] > 0) | (findings.frame["pattern"] > 0)
    lines = np.arange(len(findings))
    inside = np.flatnonzero(is_joined)
    if inside.size:
        keys = ["check", "stretch", "pattern", "sure"]
        if by_progress and "progress" in findings.frame:
            keys.append("progress")
        part = findings.frame.iloc[inside][keys].assign(place=inside)
        lines[inside] = part.groupby(keys)["place"].transform("min")
    return lines


def _is_at(findings: Findings, target: Target) -> Mask:
    return np.asarray((findings["row"] == target.row) & (findings["column"] == target.column))


def one_per_line(findings: Findings, focus: Target | None = None) -> Findings:
    """Keep one finding per line, with a count in `cells`. The focus represents its own line."""
    lines = _lines(findings)
    firsts, cells = np.unique(lines, return_counts=True)
    for place in np.flatnonzero(_is_at(findings, focus)) if focus else ():
        firsts[firsts == lines[place]] = place
    return Findings(findings.frame.iloc[firsts].assign(cells=cells))


def line_of(findings: Findings, target: Target) -> Findings:
    """The findings that share a line with this cell, itself among them."""
    lines = _lines(findings)
    return findings.part(np.isin(lines, lines[_is_at(findings, target)]))


def on_lines(findings: Findings, listed: Findings) -> Findings:
    """Expand lines from `one_per_line` into all of their findings."""
    lines = _lines(findings)
    return findings.part(np.isin(lines, lines[findings.frame.index.isin(listed.frame.index)]))


def with_whole_stretches(findings: Findings, chosen: Mask) -> Mask:
    """Extend a mask to all findings that share a line with a chosen one."""
    lines = _lines(findings, by_progress=False)
    return np.isin(lines, lines[chosen])


def span_name(dataset: Dataset, line: Findings) -> str:
    """Name the rows of a line, such as "Store 3 2024-05 to 2024-10" or "48 rows"."""
    timeline = dataset.timeline
    labels = dataset.row_labels
    rows = np.unique(line["row"])
    if line["pattern"][0] and len(rows) > 1:
        return count(len(rows), "row")
    moments = pd.Series(timeline.moments[rows] if timeline else rows).fillna(0).to_numpy()
    first, last = int(rows[moments.argmin()]), int(rows[moments.argmax()])
    if first == last:
        return labels[first]
    end = labels[last]
    if timeline and timeline.time:
        time = timeline.times(dataset.frame, np.array([last]))[0]
        if time and end.endswith(time):
            end = time
    return f"{labels[first]} to {end}"
