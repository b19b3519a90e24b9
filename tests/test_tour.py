"""The keys that the tour names turn the orders back into the table that they were made from."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ddc.review import deciding
from ddc.review.patterns.bulk_actions import bulk_actions_for
from ddc.session import changes
from ddc.session.check_choices import LIKELY_ERRORS, choose_method
from ddc.ui.examples.orders import faultless_orders, orders
from tests.session.tabs import cleaned, decide, opened

TOUR = (Path(__file__).parents[1] / "docs" / "tour.md").read_text("utf-8")


def test_the_tour_cleans_the_orders_with_the_keys_that_it_names():
    session = opened(orders())
    session.update(choose_method, LIKELY_ERRORS)
    assert f"{len(session.table.frame)} rows" in TOUR
    assert f"The {len(session.outcome.findings)} findings" in TOUR

    assert f"**Make {session.sure_repairs.amount} sure repairs**" in TOUR
    decide(session, *session.sure_repairs.decisions(session.table))

    keys = re.findall(r"\| \*\*([A-Z])\*\*", TOUR)
    to_judge = [session.review_list.items[number] for number in session.review_list.open]
    for item, key in zip(to_judge, keys, strict=True):
        table, shown, found = (
            session.table,
            session.page_state,
            session.queue.part(list(item.places)),
        )
        actions, _ = bulk_actions_for(table, session.outcome, shown, found)
        (offer,) = (each for each in actions if each.key == key)
        decide(session, *deciding.decide_pattern(table, shown, found, offer.action).made)
    session.update(changes.run_again)
    assert not len(session.outcome.findings)

    assert f"{len(session.plan.edits.changes)} cells changed" in TOUR
    right = faultless_orders()
    right.loc[402:413, "Weight"] = np.nan
    pd.testing.assert_frame_equal(cleaned(session)[0], right)
