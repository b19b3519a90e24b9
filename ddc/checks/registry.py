"""The one list of checks."""

from ddc.checks.dates.check import Dates
from ddc.checks.duplicates.check import Duplicates
from ddc.checks.formulas.check import Formulas
from ddc.checks.labels.check import Labels
from ddc.checks.lookups.check import Lookups
from ddc.checks.numbers.deviations import NumericCheck
from ddc.checks.numbers.stray_text import StrayText
from ddc.checks.numbers.valid_ranges import ValidRanges
from ddc.checks.numbers.wrong_categories import WrongCategories
from ddc.checks.relations import Relations, TypedRules
from ddc.findings import Check

# From the general to the specific: where two checks report one cell, the later one usually wins.
CHECKS: list[type[Check]] = [
    NumericCheck,
    StrayText,
    WrongCategories,
    Labels,
    Dates,
    Relations,
    Lookups,
    ValidRanges,
    Formulas,
    TypedRules,
    Duplicates,
]
