"""The protocol that every kind of check follows, and the explanation that it gives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.cache import Cache
from ddc.findings.column_options import with_names
from ddc.findings.constraint import Constraint
from ddc.findings.dataset import Dataset
from ddc.findings.table import Finding, Findings
from ddc.wording import column_name, joined, shown_value
from ddc.workbook import Cell

_Kind = TypeVar("_Kind", bound="Check")


class Variable(NamedTuple):
    """A column in an evidence chart."""

    name: str
    value: float  # in the explained row
    others: Floats  # in the rows that it was compared with
    column: int  # in the frame
    doubted: Mask  # those of the others that are flagged, or stand apart like a code
    logarithmic: bool = False


class Series(NamedTuple):
    """One entity's values around the explained cell, in the order of time."""

    entity: str  # empty for a table of one series
    time_name: str  # of the time columns, or "Row" where the order of the rows is the time
    times: np.ndarray  # datetime64 for dates, or else numbers
    rows: Integers  # in the frame; -1 for an earlier value that a recipe kept
    values: Floats  # NaN where missing
    expected: Floats  # this and the ends of the range are NaN where there is no prediction
    low: Floats
    high: Floats
    flagged: Mask
    here: int  # the explained cell's index in these arrays

    def part(self, kept: Mask) -> "Series":
        """Some of its steps, among which is the explained one."""
        arrays: dict[str, Any] = {
            name: each[kept]
            for name, each in self._asdict().items()
            if isinstance(each, np.ndarray)
        }
        return self._replace(**arrays, here=int(kept[: self.here].sum()))


class Evidence(NamedTuple):
    """A number beside its column and its best predictors, with the range that was expected."""

    explained: Variable
    predictors: list[Variable]
    row: int  # the explained one
    rows: Integers  # that it was compared with
    expected: float
    low: float
    high: float
    series: Series | None = None  # where its neighbours in time judged it


class Records(NamedTuple):
    """Some rows of the frame to show side by side, in the columns that matter."""

    rows: list[int]  # the explained one among them
    columns: list[int]


@dataclass(frozen=True)
class Explanation:
    """Why a cell or a row is a finding, or is none, as plain data."""

    sentences: list[str]
    value: float = math.nan  # the cell's number, if it holds one
    suggestion: float = math.nan  # for a cell that is no finding
    evidence: Evidence | None = None
    records: Records | None = None
    # For each sentence that states the values of cells in other rows, those cells.
    cited: Mapping[str, list[Cell]] = field(default_factory=dict)


class Question(NamedTuple):
    """A value that only the user can call real or missing. Its cells are no findings."""

    column: int
    value: float
    times: int
    text: str


@dataclass(eq=False)
class Check(ABC):
    """One kind of check, run on one table. Only `name` and `find` must be given.

    What a check learns from a table is its *model*. By default that is a dict of JSON data by
    column name, which needs no code to be stored, loaded, or matched to renamed columns.
    """

    name: ClassVar[str]
    # Its sentence in the headline, when it finds something. It may use {name} and {cells}.
    summary: ClassVar[str] = "The check of {name} finds {cells}."
    # An optional check runs when it is asked for. Its options are the `CheckOptions`.
    is_optional: ClassVar[bool] = False

    dataset: Dataset
    options: Any  # those given under its name, or None
    learned: Any  # a stored model, for new rows; None to fit one to the dataset
    earlier: Mapping[str, "Check"]  # those before it in the list, on the same table
    cache: Cache  # outlasts the run, for work that a change of options does not outdate

    @cached_property
    def model(self) -> Any:
        return self.fit() if self.learned is None else self.learned

    def fit(self) -> Any:
        """Learn a model from the dataset."""
        return {}

    @abstractmethod
    def find(self) -> Findings:
        """Check the whole dataset against the model."""

    def questions(self) -> list[Question]:
        return []

    def columns(self) -> list[int]:
        """The columns that it checks cell by cell and that are no measurements, for the map."""
        return []

    def constraints(self) -> Sequence[Constraint]:
        """What it holds the table to, also what is turned off."""
        return []

    def cleared(self) -> list[Cell]:
        """Cells that only look wrong for a reason that it knows, such as a subtotal's size."""
        return []

    def explain(self, finding: Finding) -> Explanation:
        name = column_name(self.dataset.names[finding.column])
        return Explanation([f"{name} is {shown_value(finding.value)}.", finding.reason])

    def consult(self, kind: type[_Kind]) -> _Kind:
        """Return an earlier check, to build on its results."""
        return cast(_Kind, self.earlier[kind.name])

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
