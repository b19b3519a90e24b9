"""The rules that were found or typed, each with a switch, and the box for a new one."""

from functools import partial

import streamlit as st

from ddc.findings import Rule
from ddc.findings.check_options import KINDS
from ddc.review.summary import sorted_rules
from ddc.session import check_choices
from ddc.session.grid_messages import RULES
from ddc.session.session import Session
from ddc.ui.review.panel import Panel
from ddc.ui.shell.callbacks import guarded
from ddc.ui.text import plain
from ddc.ui.widgets.controls import button, link, text_box
from ddc.ui.widgets.grids import grid
from ddc.ui.widgets.grids.lists import key_of

_HELP = """**Write a rule as you would say it**

`amount = quantity * price`

`if status = "closed" then end > start`

`0 <= share <= 100`

`region in ("North", "South")`

`due = issued + 30`, or `born >= 1900-01-01`

`` `unit price` is not empty ``

A name with spaces goes between backticks. Equal means equal to the data's rounding, and text is
compared without regard to capitals. A row with an empty cell is passed over."""
# The counts come first, where neither a long rule nor a narrow window pushes them out of sight.
_COLUMNS = {
    "On": grid.Column(44),
    "Broken": grid.Column(70, "The rows that break the rule", is_numeric=True),
    "Checked": grid.Column(75, "The rows to which the rule applies", is_numeric=True),
    "Rule": grid.Column(280),
    "From": grid.Column(80),
}


def rules(session: Session) -> Panel:
    """List the rules with a box to add one, and return the side panel with the syntax."""
    _new_rule(session)
    listed = sorted_rules(session.outcome)
    if listed:
        _switches(session, listed)
    for k, rule in enumerate(rule for rule in listed if rule.is_typed):
        if rule.problem or rule.text in session.project.check_options.rules:
            _typed(session, rule, k)
    if not session.recipe and not {*KINDS} <= session.request.chosen:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("The table can also be searched for rules that it keeps by itself.")
            button("Find its rules", partial(session.update, check_choices.choose_checks, KINDS))
    elif not listed:
        st.caption("No rule was found in this table.")
    return Panel(None, _guide)


def _guide() -> None:
    with st.container(border=True, gap="xsmall"):
        st.markdown(_HELP)


def _new_rule(session: Session) -> None:
    # A rule that is refused stays in its box, to be mended.
    key = key_of("rule", session.state.work.reading, session.project.check_options.rules)

    def add() -> None:
        session.update(check_choices.add_rule, st.session_state[key], session.outcome)

    with st.form("new_rule", border=False), st.container(horizontal=True, gap="xsmall"):
        text_box("A rule of your own", key)
        st.form_submit_button("Add the rule", on_click=guarded(add))


def _switches(session: Session, listed: list[Rule]) -> None:
    off = session.project.check_options.off
    lines: dict[str, tuple[bool | str, ...]] = {
        rule.text: (
            rule.text not in off,
            *("" if rule.problem else f"{n:,}" for n in (rule.broken, rule.checked)),
            rule.text,
            rule.source,
        )
        for rule in listed
    }
    grid.ticked_list(session, RULES, "Rules", _COLUMNS, lines, 320)


def _typed(session: Session, rule: Rule, number: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        warning = f":orange[:material/warning:] {plain(rule.problem)}"
        st.caption(warning if rule.problem else plain(f"Your rule: {rule.text}"))
        if rule.text in session.project.check_options.rules:
            remove = partial(session.update, check_choices.remove_rule, rule.text)
            key = key_of("remove", number, rule.text)
            link("Remove", remove, key=key, icon=":material/delete:")
