"""Result, which gives an outcome as labelled frames, and Model, which scores new rows."""

import os
import warnings
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ddc.checks import ModelSet, Outcome
from ddc.checks.numbers.limits import predictions_within_limits
from ddc.errors import InputError
from ddc.findings import Data
from ddc.formats.files import read_bytes, write_atomically
from ddc.project.files import model_file
from ddc.project.migrations.tables import with_counted_durations
from ddc.project.run import Request, run_strictly
from ddc.review.patterns.grouping import Patterns, patterns_of
from ddc.workbook import Table


class Model:
    """All that a detection estimated. Of a table over time, it keeps the last few values too."""

    def __init__(self, models: ModelSet) -> None:
        self._models = models

    def detect(self, new_rows: Data) -> "Result":
        """Score new rows, whose columns are matched by name. Nothing is estimated again."""
        models = self._models.for_roles_in(new_rows)
        if isinstance(new_rows, Table):
            new_rows = with_counted_durations(new_rows, models.numeric.names)
        return result_of(Request(data=new_rows, model=models), self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as versioned JSON, for `ddc.load_model`."""
        write_atomically(Path(path).expanduser(), model_file.dumps(self._models))


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a saved model, or the one in a recipe, from this release or an earlier one."""
    return Model(model_file.loads(read_bytes(Path(path).expanduser())))


class Result:
    """What `ddc.detect` found. Frames have the input's index and columns."""

    def __init__(self, outcome: Outcome, model: Model | None = None) -> None:
        self._outcome = outcome
        self._model = model
        self._analysis = outcome.analysis
        self._frame = outcome.dataset.frame

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Standardised residuals; NaN where a cell is missing or was not analysed."""
        return self._labelled(self._analysis.scores.residuals, np.nan)

    @cached_property
    def flagged(self) -> pd.DataFrame:
        """True where a cell deviates."""
        cells = self._outcome.flagged()
        return pd.DataFrame(cells, self._frame.index, self._frame.columns, copy=False)

    @cached_property
    def predicted(self) -> pd.DataFrame:
        """The paper's predictions, in the input's units; NaN where a cell was not analysed."""
        return self._labelled(self._analysis.predicted, np.nan)

    @cached_property
    def imputed(self) -> pd.DataFrame:
        """The input, with predictions in its flagged and missing cells."""
        analysis = self._analysis
        selection = self._analysis.selection
        replaced = analysis.scores.flagged | analysis.missing
        predicted = predictions_within_limits(analysis)
        columns = [column.array for _, column in self._frame.items()]
        for position in {column for _, column in selection.infinite}:
            series = pd.Series(columns[position])
            columns[position] = series.mask(series.isin([np.inf, -np.inf])).array
        for j in np.flatnonzero(replaced.any(axis=1)):
            position = selection.columns[j]
            values = columns[position].to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
            values[selection.rows[replaced[j]]] = predicted[j, replaced[j]]
            columns[position] = pd.array(values, dtype=np.float64)
        imputed = pd.DataFrame(dict(enumerate(columns)))
        return imputed.set_axis(self._frame.index).set_axis(self._frame.columns, axis=1)

    @cached_property
    def row_scores(self) -> "pd.Series[float]":
        """How much each row deviates as a whole; NaN where it was not analysed."""
        scores = np.full(len(self._frame), np.nan)
        scores[self._analysis.selection.rows] = self._analysis.scores.row_scores
        return pd.Series(scores, index=self._frame.index, name="row_score")

    @cached_property
    def flagged_rows(self) -> "pd.Series[bool]":
        """True where a row deviates as a whole."""
        flags = np.zeros(len(self._frame), dtype=bool)
        flags[self._analysis.flagged_rows] = True
        return pd.Series(flags, index=self._frame.index, name="flagged_row").astype(bool)

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """Each column and row that was not analysed: kind ("column" or "row"), label, reason."""
        labels = {"column": self._frame.columns, "row": self._frame.index}
        left_out = self._analysis.selection.left_out
        records = [(kind, labels[kind][k], why) for kind, k, why in left_out]
        return pd.DataFrame(records, columns=["kind", "label", "reason"])

    @cached_property
    def findings(self) -> pd.DataFrame:
        """A frame of the findings, strongest first. docs/python.md lists its columns."""
        findings = self._outcome.public_frame(self._outcome.findings)
        findings["row"] = self._frame.index.to_flat_index()[findings["row"].to_numpy()]
        findings["column"] = self._frame.columns.to_flat_index()[findings["column"].to_numpy()]
        reasons = self._outcome.findings.frame["reason"].astype("str")
        sure = self._outcome.findings["sure"].astype(bool)
        return findings.assign(reason=reasons, pattern=self._patterns.of_finding, sure=sure)

    @cached_property
    def _patterns(self) -> Patterns:
        return patterns_of(self._outcome)

    @cached_property
    def patterns(self) -> pd.DataFrame:
        """What is wrong, the most important first: column, cause, count, summary."""
        return self._patterns.named(list(self._frame.columns.to_flat_index()))

    @cached_property
    def questions(self) -> pd.DataFrame:
        """Frequent values that may be real or missing: column, value, count, question."""
        records = [(self._frame.columns[j], *rest) for j, *rest in self._outcome.questions]
        questions = pd.DataFrame(records, columns=["column", "value", "count", "question"])
        return questions.astype({"value": float, "count": int, "question": "str"})

    @property
    def shortlisted(self) -> bool:
        """Whether neighbours came from a shortlist of pairs, as they do above 1,000 columns."""
        return self._analysis.shortlisted

    @cached_property
    def model(self) -> Model:
        """The fitted model, to score new rows with or to save."""
        return self._model or Model(self._outcome.model)

    def __repr__(self) -> str:
        scores = self._analysis.scores
        columns, rows = self._analysis.selection.values.shape
        flagged = f"{scores.flagged.sum()} cells and {scores.flagged_rows.sum()} rows flagged"
        return f"<ddc.Result: {flagged} in {rows} rows × {columns} columns>"

    def _labelled(self, cells: np.ndarray, fill: float) -> pd.DataFrame:
        full = self._analysis.spread_out(cells, fill)
        return pd.DataFrame(full, index=self._frame.index, columns=self._frame.columns, copy=False)


def outcome_of(result: Result) -> Outcome:
    """Return the outcome behind a Result, for the rest of the package."""
    if not isinstance(result, Result):
        raise InputError(f"Expected the result of ddc.detect, but got a {type(result).__name__}.")
    return result._outcome


def result_of(request: Request, model: Model | None = None) -> Result:
    """Run the checks, and issue the outcome's notes as warnings."""
    outcome = run_strictly(request)
    table = outcome.dataset.table
    about = f'"{table.name}": ' if table and request.is_one_of_many else ""
    for note in outcome.notes:
        warnings.warn(about + note, stacklevel=3)
    return Result(outcome, model)
