"""Why a cell or a row is a finding, as plain data that a page or a report can show."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ddc.arrays import Floats, Integers


class Variable(NamedTuple):
    """A column in an evidence chart."""

    name: str
    value: float  # in the explained row
    others: Floats  # in the rows that it was compared with
    logarithmic: bool = False


class Evidence(NamedTuple):
    """A number beside its column and its best predictors, with the range that was expected."""

    own: Variable
    predictors: list[Variable]
    rows: Integers  # that it was compared with
    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class Explanation:
    sentences: list[str]
    value: float = math.nan  # the cell's number, if it holds one
    suggestion: float | str = math.nan
    evidence: Evidence | None = None
