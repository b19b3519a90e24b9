"""What every check is given, what it gives back, and the resolver that joins the results."""

from ddc.findings.check import Check, Claim, Question
from ddc.findings.check_options import CheckOptions
from ddc.findings.column_options import ColumnOptions, Corrections, with_names
from ddc.findings.constraint import Constraint, ConstraintKey, ConstraintKind, Rule
from ddc.findings.dataset import GROUPING, Dataset
from ddc.findings.explanation import Evidence, Explanation, Records, Series, Variable
from ddc.findings.inputs import Data
from ddc.findings.patterns import PatternKey
from ddc.findings.table import (
    MISSING_CODE,
    Basis,
    Direction,
    Finding,
    Findings,
    SkipReason,
    Strength,
)
