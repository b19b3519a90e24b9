"""What every check is given, and what it gives back."""

from ddc.findings.check import Check, Evidence, Explanation, Question, Records, Series, Variable
from ddc.findings.checking import Checking
from ddc.findings.constraint import Constraint, ConstraintKey, ConstraintKind, Rule
from ddc.findings.inputs import Data
from ddc.findings.knowledge import Corrections, Knowledge, with_names
from ddc.findings.subject import GROUPING, Subject
from ddc.findings.table import HOW_MANY, Basis, Direction, Finding, Findings, Spared, Strength
