"""The public faces of a detection: its Result, and the Model that scores new rows."""

import os
import warnings
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.model import Fitted
from ddc.checks.numeric.new_rows import score_new_rows, select_new_rows, without_left_out
from ddc.checks.numeric.prepare.selection import Selection
from ddc.errors import InputError
from ddc.findings.inputs import Data
from ddc.project.files import model_file
from ddc.tables.files import read_bytes, write_atomically


class Model:
    """All that a detection estimated, without any row of its data."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted

    def detect(self, new_rows: Data) -> "Result":
        """Score new rows, whose columns are matched by name. Nothing is estimated again."""
        fitted = without_left_out(self._fitted, new_rows)
        selection = select_new_rows(new_rows, fitted)
        warn_of_notes(selection)
        return Result(score_new_rows(selection, fitted), self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as versioned JSON, for `ddc.load_model`."""
        write_atomically(Path(path).expanduser(), model_file.dumps(self._fitted).encode())


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a saved model, or the one in a recipe, from this release or an earlier one."""
    return Model(model_file.loads(read_bytes(Path(path).expanduser())))


class Result:
    """What `ddc.detect` found. Frames have the input's index and columns."""

    def __init__(self, outcome: Outcome, model: Model | None = None) -> None:
        self._outcome, self._model = outcome, model
        self._frame = outcome.selection.frame

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Standardised residuals; NaN where a cell is missing or was not analysed."""
        return self._labelled(self._outcome.scores.residuals, np.nan)

    @cached_property
    def flagged(self) -> pd.DataFrame:
        """True where a cell deviates."""
        flagged = self._labelled(self._outcome.scores.flagged, False)
        for cell in self._outcome.wrong_categories:
            flagged.iat[cell] = True
        return flagged

    @cached_property
    def predicted(self) -> pd.DataFrame:
        """The paper's predictions, in the input's units; NaN where a cell was not analysed."""
        return self._labelled(self._outcome.predicted, np.nan)

    @cached_property
    def imputed(self) -> pd.DataFrame:
        """The input, with predictions in its flagged and missing cells."""
        outcome, selection = self._outcome, self._outcome.selection
        replaced = outcome.scores.flagged | outcome.missing
        columns = [column.array for _, column in self._frame.items()]
        for position in {column for _, column in selection.infinite}:
            series = pd.Series(columns[position])
            columns[position] = series.mask(series.isin([np.inf, -np.inf])).array
        for j in np.flatnonzero(replaced.any(axis=1)):
            position = selection.columns[j]
            values = columns[position].to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
            values[selection.rows[replaced[j]]] = outcome.predicted[j, replaced[j]]
            columns[position] = pd.array(values, dtype=np.float64)
        imputed = pd.DataFrame(dict(enumerate(columns)))
        return imputed.set_axis(self._frame.index).set_axis(self._frame.columns, axis=1)

    @cached_property
    def row_scores(self) -> "pd.Series[float]":
        """How much each row deviates as a whole; NaN where it was not analysed."""
        scores = np.full(len(self._frame), np.nan)
        scores[self._outcome.selection.rows] = self._outcome.scores.row_scores
        return pd.Series(scores, index=self._frame.index, name="row_score")

    @cached_property
    def flagged_rows(self) -> "pd.Series[bool]":
        """True where a row deviates as a whole."""
        flags = np.zeros(len(self._frame), dtype=bool)
        flags[self._outcome.flagged_rows] = True
        return pd.Series(flags, index=self._frame.index, name="flagged_row").astype(bool)

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """Each column and row that was not analysed: kind ("column" or "row"), label, reason."""
        labels = {"column": self._frame.columns, "row": self._frame.index}
        records = [
            (kind, labels[kind][k], why) for kind, k, why in self._outcome.selection.left_out
        ]
        return pd.DataFrame(records, columns=["kind", "label", "reason"])

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Strongest first: row, column, value, expected, residual, cause, suggestion."""
        findings = self._outcome.public_findings()
        findings["row"] = self._frame.index.to_flat_index()[findings["row"].to_numpy()]
        findings["column"] = self._frame.columns.to_flat_index()[findings["column"].to_numpy()]
        return findings

    @property
    def shortlisted(self) -> bool:
        """Whether neighbours came from a shortlist of pairs, as they do above 1,000 columns."""
        return self._outcome.shortlisted

    @cached_property
    def model(self) -> Model:
        """The fitted model, to score new rows with or to save."""
        return self._model or Model(Fitted.of(self._outcome))

    def __repr__(self) -> str:
        outcome = self._outcome
        columns, rows = outcome.selection.values.shape
        return (
            f"<ddc.Result: {outcome.flagged_cells} cells and {len(outcome.flagged_rows)} rows "
            f"flagged in {rows} rows × {columns} columns>"
        )

    def _labelled(self, cells: np.ndarray, fill: float) -> pd.DataFrame:
        full = self._outcome.spread_out(cells, fill)
        return pd.DataFrame(full, index=self._frame.index, columns=self._frame.columns, copy=False)


def outcome_of(result: Result) -> Outcome:
    """The arrays behind a Result, for the rest of the package."""
    if not isinstance(result, Result):
        raise InputError(f"Expected the result of ddc.detect, but got a {type(result).__name__}.")
    return result._outcome


def warn_of_notes(selection: Selection) -> None:
    """Tell a script what the app and the command line show as notes."""
    for note in selection.notes:
        warnings.warn(note, stacklevel=3)
