"""The protocol that every kind of check follows."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ddc.arrays import Mask
from ddc.cache import Cache
from ddc.findings.check_options import CheckOptions
from ddc.findings.column_options import with_names
from ddc.findings.constraint import Constraint
from ddc.findings.dataset import Dataset
from ddc.findings.explanation import Explanation, Records
from ddc.findings.table import Finding, Findings
from ddc.wording import column_name, joined, shown_value
from ddc.workbook import Cell
from ddc.workbook.dates import DateColumn


class Claim(Enum):
    """The kind of statement that a check makes. It decides which finding of a cell is kept."""

    DEVIATION = auto()  # the value is unlikely, and another check may know why
    FAULT = auto()  # the check knows what is wrong, such as a typo or a date that cannot exist
    FOUND_RULE = auto()  # the cell violates a rule that was found in the table
    TYPED_RULE = auto()  # the cell violates a rule that the analyst typed


class Question(NamedTuple):
    """A frequent value that may be real or stand for missing. The analyst is asked which."""

    column: int
    value: float
    times: int  # how many cells hold it. They are not reported as findings.
    text: str  # the question as it is shown


@dataclass(eq=False, kw_only=True)
class Check(ABC):
    """One kind of check, run on one table. Only `name` and `find` must be given.

    What a check learns from a table is its *model*. By default that is a dict of JSON data by
    column name, which needs no code to be stored, loaded, or matched to renamed columns.
    """

    name: ClassVar[str]
    claim: ClassVar[Claim] = Claim.FAULT
    # Its sentence in the headline, when it finds something. It may use {name} and {cells}.
    summary: ClassVar[str] = "The check of {name} finds {cells}."
    how_checked: ClassVar[str] = (
        "another check reads it"  # a clause shown for each of its `columns`
    )
    spares_derived: ClassVar[bool] = False  # True if a formula's inputs answer for its result
    is_optional: ClassVar[bool] = False  # True if it runs only when the options name it

    dataset: Dataset
    options: CheckOptions
    learned: Any  # a stored model, for new rows; None to fit one to the dataset
    shared: Any  # the SharedResults of this run, which belong to the layer above
    cache: Cache  # kept between runs, for work that stays valid when the options change
    earlier_checks: Sequence["Check"]  # only for `found_before`

    @cached_property
    def model(self) -> Any:
        """The stored model if there is one, or else a model fitted to the dataset."""
        return self.fit() if self.learned is None else self.learned

    @cached_property
    def findings(self) -> Findings:
        """The result of `find`, before the resolver has weighed it against other checks'."""
        return self.find()

    def fit(self) -> Any:
        """Learn a model from the dataset."""
        return {}

    @abstractmethod
    def find(self) -> Findings:
        """Check the whole dataset against the model."""

    def found_before(self, *claims: Claim) -> Findings:
        """Return the findings of the earlier checks in the list that make one of these claims."""
        checks = (check for check in self.earlier_checks if check.claim in claims)
        return Findings.joined(check.findings for check in checks)

    def questions(self) -> list[Question]:
        """Return questions for the analyst, on values that may be real or missing."""
        return []

    def notes(self) -> list[str]:
        """Return sentences to show beside the findings, such as what could not be checked."""
        return []

    def columns(self) -> list[int]:
        """Return the columns other than measurements that it checks, so that the map shows them."""
        return []

    def dates_in(self, column: int) -> DateColumn | None:
        """Return a column parsed as dates, or None if this check does not treat it as dates."""
        return None

    def constraints(self) -> Sequence[Constraint]:
        """Return the constraints that it tests, including those that are turned off."""
        return []

    def cleared(self) -> list[Cell]:
        """Return cells whose deviation has a harmless reason, such as being a subtotal."""
        return []

    def rejected(self, others: Collection[Finding]) -> set[Cell]:
        """Return the cells of those findings in `others` whose suggestion would fail this check."""
        return set()

    def overruled(self, others: Findings) -> Mask:
        """Mark those findings of another check that what the file declares shows to be false."""
        return np.zeros(len(others), dtype=bool)

    def forbidden(self, others: Findings) -> np.ndarray:
        """For each finding, the rule of the file that its suggestion would break, or else ""."""
        return np.full(len(others), "", dtype=object)

    def explain(self, finding: Finding) -> Explanation:
        """Explain one of this check's findings."""
        name = column_name(self.dataset.names[finding.column])
        return Explanation([f"{name} is {shown_value(finding.value)}.", finding.reason])

    def explain_passed(self, cell: Cell) -> Explanation | None:
        """Explain why a cell is not a finding. Return None to leave that to the analysis."""
        return None

    def records(self, finding: Finding) -> Records | None:
        """Return the rows and columns to show as evidence for a finding, if any."""
        return None

    @classmethod
    def contents(cls, model: Any) -> list[str]:
        """Return sentences that tell the user what data a model stores, naming each column."""
        names = joined([*map(column_name, model)])
        return [f"What the check of {cls.name} learned about {names}."] if model else []

    @staticmethod
    def store(model: Any) -> dict[str, Any]:
        """Turn a model into JSON data."""
        return dict(model)

    @staticmethod
    def load(record: dict[str, Any]) -> Any:
        """Turn JSON data into a model. The data is empty if the file predates this check."""
        return dict(record)

    @staticmethod
    def for_columns(model: Any, names: Mapping[str, str], /) -> Any:
        """Give the model's columns these new names, and drop those that have none."""
        return with_names(model, names)
