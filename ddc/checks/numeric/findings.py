"""The list of findings: flagged cells, known wrong values, stray text and wrong categories."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy

from ddc.checks.numeric.causes import MISSING_CODE, Suspects, likely_causes
from ddc.findings.inputs import Cell

if TYPE_CHECKING:
    from ddc.checks.numeric.analysis import Outcome

TEXT_CAUSE, RANGE_CAUSE = "text", "range"


def build_findings(outcome: "Outcome") -> pd.DataFrame:
    findings = _numeric_findings(outcome)
    if categories := outcome.wrong_categories:
        records = [
            {"row": row, "column": column, "value": each.level, "level": each.suggested}
            | {"residual": outcome.settings.cutoff + np.log1p(each.log_odds) + 1}
            | {"probability": scipy.special.expit(each.log_odds), "contested": False}
            for (row, column), each in categories.items()
        ]
        findings = pd.concat([findings, pd.DataFrame(records)], ignore_index=True)
    order = np.argsort(-findings["residual"].abs().to_numpy(), kind="stable")
    return findings.iloc[order].reset_index(drop=True)


def _numeric_findings(outcome: "Outcome") -> pd.DataFrame:
    selection, width = outcome.selection, outcome.selection.frame.shape[1]
    known: dict[Cell, float | str] = {**selection.known_wrong, **selection.stray_text}
    j, i = np.nonzero(outcome.scores.flagged)
    flat = np.union1d(
        selection.rows[i] * width + selection.columns[j],
        np.array([row * width + column for row, column in known], dtype=np.int64),
    )
    rows, columns = np.divmod(flat, width)
    i, j = selection.places[0][rows], selection.places[1][columns]
    analysed = np.flatnonzero((i >= 0) & (j >= 0))
    distinct, place = np.unique(i[analysed], return_inverse=True)
    views = np.full((6, len(rows)), np.nan)
    views[:, analysed] = [cells[j[analysed], place] for cells in outcome.opinion(distinct)[:6]]
    expected, low, high, suggestion, probability, contested = views

    numbers = outcome.at(selection.values, rows, columns)
    values = numbers.astype(object) if selection.stray_text else numbers
    causes = np.full(len(rows), None, dtype=object)
    ordinary = np.flatnonzero(~np.isnan(numbers))
    for k in np.flatnonzero(np.isnan(numbers)):
        cell = rows[k], columns[k]
        values[k], probability[k] = known[cell], 1.0
        is_code = cell in selection.coded
        causes[k] = (
            MISSING_CODE if is_code else TEXT_CAUSE if cell in selection.stray_text else RANGE_CAUSE
        )
    settled = ~np.isnan(suggestion)
    unusual = ~settled & (contested == 0)
    parts: tuple[np.ndarray, ...] = i, j, numbers, expected, low, high, settled, unusual
    suspects = Suspects(*(each[ordinary] for each in parts))
    causes[ordinary], repairs = likely_causes(outcome.profile, suspects, outcome.settings.cutoff)
    repaired = ordinary[~np.isnan(repairs)]
    suggestion[repaired], contested[repaired] = repairs[~np.isnan(repairs)], False
    return pd.DataFrame(
        {
            "row": rows,
            "column": columns,
            "value": pd.Series(values, dtype=values.dtype),
            "expected": outcome.at(outcome.predicted, rows, columns),
            "residual": outcome.at(outcome.scores.residuals, rows, columns),
            "cause": pd.Series(causes, dtype="str"),
            "suggestion": suggestion,
            "probability": probability,
            "low": low,
            "high": high,
            "contested": contested == 1,
            "level": pd.Series(index=range(len(rows)), dtype="str"),
        }
    )
