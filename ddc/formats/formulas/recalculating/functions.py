"""What we know of the engine's functions, from comparing its results with LibreOffice's."""

from collections.abc import Collection, Mapping

from ddc.formats.formulas.book import RANGE_OPERATOR
from ddc.formats.formulas.dependencies import BookCell, Dependencies, Step


def _named(names: str) -> frozenset[str]:
    return frozenset(names.split())


# Their results come from chance, or from what the engine is not told.
UNREPEATABLE = _named("RAND RANDBETWEEN RANDARRAY CELL INFO FORMULATEXT")
# The engine takes 0.3 for less than three times 0.1.
INEXACT = _named("FLOOR FLOOR.MATH FLOOR.PRECISE CEILING CEILING.MATH CEILING.PRECISE ISO.CEILING")
CLOCKS = _named("NOW TODAY")
POSITIONS = _named("ROW COLUMN CELL FORMULATEXT")
SUBTOTALS = _named("SUBTOTAL AGGREGATE")  # which skip hidden rows, and each other

# These are right for an empty cell, a text and a number alike.
_TAKE_ANY_KIND = {RANGE_OPERATOR} | _named("""
    IF IFS IFERROR IFNA AND OR NOT TRUE FALSE CHOOSE INDEX OFFSET INDIRECT ROW ROWS COLUMN COLUMNS
    ISBLANK ISNUMBER ISTEXT ISERROR ISERR ISNA N T NA TODAY
    SUM SUMSQ PRODUCT AVERAGE AVERAGEA MEDIAN MIN MAX COUNT COUNTA COUNTBLANK SUBTOTAL NPV PMT
    STDEV STDEVP STDEV.S STDEV.P VAR VARP VAR.S VAR.P LARGE SMALL PERCENTILE QUARTILE
    SUMIF SUMIFS COUNTIF COUNTIFS AVERAGEIF AVERAGEIFS MAXIFS MINIFS
    ABS INT TRUNC SIGN SQRT LN LOG LOG10 EXP MOD POWER ROUND ROUNDUP ROUNDDOWN
    LEN TRIM UPPER LOWER PROPER LEFT RIGHT MID SUBSTITUTE CONCAT CONCATENATE TEXTJOIN EXACT
    YEAR MONTH DAY DATE
""")
# These are right but for a text among numbers, and an empty cell to look up.
_TAKE_GAPS_IN_RANGES = _named("VLOOKUP HLOOKUP MATCH SUMPRODUCT CORREL SLOPE INTERCEPT RSQ")


def upset_by(
    steps: Mapping[BookCell, Step], new_texts: Collection[BookCell], others: Collection[BookCell]
) -> set[BookCell]:
    """The formulas that the engine may get wrong because these cells hold another kind of value.

    That it gave the stored result for a number says nothing of what it does with an empty cell.
    """
    particular = {at: step for at, step in steps.items() if not step.functions <= _TAKE_ANY_KIND}
    found = Dependencies(particular).dependents(new_texts) if new_texts else set()
    for where, step in particular.items():
        if step.functions - _TAKE_ANY_KIND <= _TAKE_GAPS_IN_RANGES:
            keys = tuple(place for place in step.reads if place.area.is_one_cell)
            particular[where] = step._replace(reads=keys)
    return found | Dependencies(particular).dependents(others) if others else found
