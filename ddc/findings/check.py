"""The protocol that every kind of check follows."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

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
    """What a check's findings say. The resolver goes by this where several checks name a cell."""

    DEVIATION = auto()  # the value is unlikely, for which another check may have a reason
    FAULT = auto()  # this is what is wrong with the cell
    FOUND_RULE = auto()  # it violates a rule that the table keeps, for whatever reason
    TYPED_RULE = auto()  # it violates a rule of the analyst's


class Question(NamedTuple):
    """A value that only the user can call real or missing. Its cells are no findings."""

    column: int
    value: float
    times: int
    text: str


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
    how_checked: ClassVar[str] = "another check reads it"  # said of each of its `columns`
    is_optional: ClassVar[bool] = False  # so it runs only when the options name it

    dataset: Dataset
    options: CheckOptions
    learned: Any  # a stored model, for new rows; None to fit one to the dataset
    shared: Any  # the SharedResults of this run, which belong to the layer above
    cache: Cache  # outlasts the run, for work that a change of options does not outdate
    earlier_checks: Sequence["Check"]  # only for `found_before`

    @cached_property
    def model(self) -> Any:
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
        """The findings with these claims, of the checks that come before it in the list."""
        checks = (check for check in self.earlier_checks if check.claim in claims)
        return Findings.joined(check.findings for check in checks)

    def questions(self) -> list[Question]:
        """What only the analyst can say."""
        return []

    def notes(self) -> list[str]:
        """What a reader of its findings should know."""
        return []

    def columns(self) -> list[int]:
        """The columns that it checks cell by cell and that are no measurements, for the map."""
        return []

    def dates_in(self, column: int) -> DateColumn | None:
        """A column as dates, if it checks it as such."""
        return None

    def constraints(self) -> Sequence[Constraint]:
        """What it holds the table to, also what is turned off."""
        return []

    def cleared(self) -> list[Cell]:
        """Cells that deviate only for a reason that it knows, such as a subtotal's size."""
        return []

    def rejected(self, others: Collection[Finding]) -> set[Cell]:
        """Of other checks' findings in its cells, those whose suggestion it would object to."""
        return set()

    def explain(self, finding: Finding) -> Explanation:
        """Say why one of its findings is one."""
        name = column_name(self.dataset.names[finding.column])
        return Explanation([f"{name} is {shown_value(finding.value)}.", finding.reason])

    def explain_passed(self, cell: Cell) -> Explanation | None:
        """Say why a cell is no finding, if it knows more of that cell than the analysis does."""
        return None

    def records(self, finding: Finding) -> Records | None:
        """The rows that show why this is a finding."""
        return None

    @classmethod
    def contents(cls, model: Any) -> list[str]:
        """Say what a model holds of the table, in sentences that name each column."""
        names = joined([*map(column_name, model)])
        return [f"What the check of {cls.name} learned about {names}."] if model else []

    @staticmethod
    def store(model: Any) -> dict[str, Any]:
        """Turn a model into JSON data."""
        return dict(model)

    @staticmethod
    def load(record: dict[str, Any]) -> Any:
        """Turn JSON data into a model. It is empty in a file from before this check existed."""
        return dict(record)

    @staticmethod
    def for_columns(model: Any, names: Mapping[str, str], /) -> Any:
        """Give the model's columns these new names, and drop those that have none."""
        return with_names(model, names)
