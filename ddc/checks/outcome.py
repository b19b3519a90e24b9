"""What all the checks found in a table. Pages, charts, exports and Result are views of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import pandas as pd

from ddc.checks.model_set import ModelSet
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.numeric.check import NumericCheck
from ddc.checks.numeric.explanation import explain_cell, explain_row
from ddc.findings.check import Check
from ddc.findings.explanation import Explanation
from ddc.findings.subject import Subject
from ddc.findings.table import Findings


@dataclass(frozen=True, eq=False)
class Outcome:
    """The checks as they ran on one subject, by name."""

    subject: Subject
    checks: Mapping[str, Check]

    @property
    def numeric(self) -> Analysis:
        """The residuals, predictions and row scores, also of what is no finding."""
        return cast(NumericCheck, self.checks[NumericCheck.name]).analysis

    @cached_property
    def findings(self) -> Findings:
        return Findings.merged({name: check.find() for name, check in self.checks.items()})

    @property
    def model(self) -> ModelSet:
        return ModelSet({name: check.model for name, check in self.checks.items()})

    def explain(self, row: int, column: int | None) -> Explanation:
        """Say why a cell is a finding or is none. Without a column, do so for the whole row."""
        if column is None:
            return explain_row(self.numeric, row)
        if finding := self.findings.at(row, column).first():
            return self.checks[finding.check].explain(finding)
        return explain_cell(self.numeric, row, column)

    def public_frame(self, findings: Findings) -> pd.DataFrame:
        """Some findings with the columns of `Result.findings`. Rows and columns stay positions."""
        names = ["row", "column", "value", "expected", "residual", "cause", "suggestion"]
        names += ["probability", "low", "high"] * self.numeric.method.gives_probabilities
        frame = findings.frame[names]
        mixed = [n for n in ("value", "expected", "suggestion") if frame[n].dtype.kind != "f"]
        frame = frame.astype({"cause": "str"} | dict.fromkeys(mixed, object))
        return frame.assign(cause=frame["cause"].mask(frame["cause"] == ""))
