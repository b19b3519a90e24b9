"""The input and the output of every check, and the resolver that merges their findings."""

from ddc.findings.check import Check, Claim, Question
from ddc.findings.check_options import CheckOptions
from ddc.findings.column_options import ColumnOptions, with_names
from ddc.findings.constraint import Constraint, ConstraintKey, ConstraintKind, Rule
from ddc.findings.corrections import Corrections
from ddc.findings.dataset import GROUPING, Dataset
from ddc.findings.explanation import Evidence, Explanation, Records, Series, Variable
from ddc.findings.inputs import Data
from ddc.findings.table import (
    FORMAT,
    FORMULA,
    MISSING_CODE,
    SPELLING,
    Basis,
    Direction,
    Finding,
    Findings,
    PatternKey,
    SkipReason,
    Strength,
    by_cell,
)
