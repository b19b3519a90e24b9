"""What a finding's suggestion rests on, in a sentence that claims no more than is known."""

from ddc.checks.labels.keys import CONFLICT
from ddc.checks.numeric.causes import MISSING_CODE
from ddc.checks.valid_ranges import ValidRanges
from ddc.findings import Basis, Finding
from ddc.review.queue import suggestion_of

SURE, TO_JUDGE = "Sure repairs", "For you to judge"
# With these causes a suggestion is a prediction. With another, it undoes a slip.
ESTIMATED = ("", MISSING_CODE, ValidRanges.name)
_WHY_SURE = {
    Basis.NOTATION: "It is the same value, written properly.",
    Basis.COPY: "It is an exact copy, and rows here do not repeat by chance.",
    Basis.RELATION: "One slip explains it, and undoing that makes the rule hold.",
    Basis.RANGE: "One slip explains it, and no other repair fits so narrow a range.",
}


def grounds_of(finding: Finding) -> str:
    """Say why a finding is sure or not. Pass it before its suggestion is rounded."""
    if finding.sure:
        return _WHY_SURE[finding.basis]
    if finding.repeats >= 0:
        return "Both rows may be real."
    if suggestion_of(finding) is None:
        if finding.cause:
            return "The table does not show what was meant."
        return "Unusual is not wrong: it may be real."
    if finding.basis == Basis.RELATION:
        return "The suggestion mends the rule, but the fault may lie elsewhere."
    if finding.cause == CONFLICT:
        return "The suggestion is only what most such rows have."
    if finding.is_estimate and finding.cause in ESTIMATED:
        return "The suggestion is only an estimate from the rest of the table."
    return "The suggestion fits, but nothing confirms that it was meant."
