"""What every check is given, and what it gives back."""

from ddc.findings.check import Check, Evidence, Explanation, Question, Records, Series, Variable
from ddc.findings.check_options import CheckOptions
from ddc.findings.column_options import ColumnOptions, Corrections, with_names
from ddc.findings.constraint import Constraint, ConstraintKey, ConstraintKind, Rule
from ddc.findings.dataset import GROUPING, Dataset
from ddc.findings.inputs import Data
from ddc.findings.table import HOW_MANY, Basis, Direction, Finding, Findings, SkipReason, Strength
