"""The one list of checks."""

from ddc.checks.dates.check import Dates
from ddc.checks.duplicates.check import Duplicates
from ddc.checks.labels.check import Labels
from ddc.checks.numbers.deviations import NumericCheck
from ddc.checks.numbers.stray_text import StrayText
from ddc.checks.numbers.valid_ranges import ValidRanges
from ddc.checks.numbers.wrong_categories import WrongCategories
from ddc.checks.relations import Relations, TypedRules
from ddc.findings import Check

# A check may consult those before it. Where two name one cell, the later is the more specific.
CHECKS: list[type[Check]] = [
    NumericCheck,
    StrayText,
    WrongCategories,
    Labels,
    Dates,
    Relations,
    ValidRanges,
    TypedRules,
    Duplicates,
]
