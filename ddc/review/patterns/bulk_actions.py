"""The buttons that decide a whole pattern. Only a sure repair is recommended."""

from typing import NamedTuple

import numpy as np

from ddc.checks import Outcome
from ddc.findings import Findings, SkipReason
from ddc.review import deciding
from ddc.review.deciding import PageState
from ddc.review.decisions import ASK, BLANK, DROP, KEEP, SUGGESTION, VALUE
from ddc.review.repairs import ESTIMATED
from ddc.review.skip_reasons import FIRST_STAYS, describe_skipped
from ddc.wording import count
from ddc.workbook import Table


class BulkAction(NamedTuple):
    """A button that decides many cells."""

    action: str
    label: str
    key: str = ""
    is_advised: bool = False


_ASK = BulkAction(action=ASK, label="Ask the source", key="A")


def bulk_actions_for(
    table: Table, outcome: Outcome, page_state: PageState, waiting: Findings
) -> tuple[list[BulkAction], str]:
    """Return the bulk actions for these undecided findings, and a remark to show with them."""
    if (waiting["repeats"] >= 0).all():
        return _for_repeats(page_state, waiting)
    found = outcome.findings.part(waiting.frame.index.tolist())
    skipped = deciding.why_skipped(table, page_state, waiting, BLANK)
    has_suggestion = deciding.why_skipped(table, page_state, waiting, SUGGESTION) == 0
    is_estimate = found["is_estimate"].astype(bool) & np.isin(found["cause"], ESTIMATED)
    estimates = int((is_estimate & has_suggestion).sum())
    suggested = int(has_suggestion.sum())
    actions = []
    is_sure = bool(waiting["sure"][has_suggestion].all())
    if suggested:
        if is_sure:
            noun = "repair"
        elif estimates == suggested:
            noun = "estimate"
        else:
            noun = "suggestion"
        label = f"Use the {noun}s" if suggested == len(waiting) else f"Use {count(suggested, noun)}"
        actions.append(BulkAction(action=SUGGESTION, label=label, key="U", is_advised=is_sure))
    changeable = skipped == 0
    if changeable.any():
        kinds = {table.roles[j].numeric for j in np.unique(waiting["column"])}
        spans_columns = (waiting["fix"] > 0).all() and len(np.unique(waiting["column"])) > 1
        if len(kinds) == 1 and not spans_columns:
            actions.append(BulkAction(VALUE, "Set"))
        if (waiting["value"] != "").any():
            label = "Blank" if changeable.all() else f"Blank {changeable.sum():,}"
            actions.append(BulkAction(action=BLANK, label=label, key="B"))
    remarks = describe_skipped(deciding.count_reasons(skipped))
    return [*actions, BulkAction(action=KEEP, label="Keep", key="K"), _ASK], " ".join(remarks)


def _for_repeats(page_state: PageState, waiting: Findings) -> tuple[list[BulkAction], str]:
    dropped = len(deciding.drop_repeats(page_state, waiting).made)
    differing = int(np.count_nonzero(waiting["skip_reason"] & SkipReason.NO_COPY.value))
    is_sure = bool(waiting["sure"].all())
    actions = []
    remark = ""
    if dropped:
        actions.append(
            BulkAction(
                action=DROP, label=f"Drop {count(dropped, 'row')}", key="D", is_advised=is_sure
            )
        )
        remark = FIRST_STAYS
    if dropped and differing:
        are = "is not an exact copy" if differing == 1 else "are not exact copies"
        remark += f" {differing:,} {are}: dropping loses what differs."
    return [*actions, BulkAction(action=KEEP, label="Keep", key="K"), _ASK], remark
