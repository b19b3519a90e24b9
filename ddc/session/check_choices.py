"""Changes to the checks that run, and to the rules."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ddc.checks import Outcome
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.operands import Operands
from ddc.errors import InputError
from ddc.findings import CheckOptions
from ddc.methods.registry import METHODS
from ddc.session.changes import choose
from ddc.session.state import State

# The methods behind "Deviating cells" and "Likely errors".
DEVIATING = "ddc"
LIKELY_ERRORS = "refined"


def _with_check_options(state: State, **fields: Any) -> State:
    return choose(state, check_options=replace(state.work.project.check_options, **fields))


def choose_method(state: State, method: str) -> State:
    """Switch to a method and its default checks. Other settings, rules and decisions stay."""
    settings = replace(state.work.project.settings, method=method)
    return _with_check_options(choose(state, settings=settings), checks=None)


def choose_checks(state: State, kinds: Iterable[str]) -> State:
    """Choose the optional checks.

    The method's default set is stored as no choice, so that it follows a change of method.
    """
    chosen = CheckOptions.of(list(kinds))
    method = METHODS[state.work.project.settings.method]
    is_usual = chosen.checks == CheckOptions().chosen(method.checks_everything)
    return _with_check_options(state, checks=None if is_usual else chosen.checks)


def add_rule(state: State, text: str, outcome: Outcome) -> State:
    """Add a typed rule. Raises InputError if it cannot be read, or does not fit the table."""
    if not (text := text.strip()):
        raise InputError("Type a rule first, such as amount = quantity * price.")
    RowRule.of(text, Operands(outcome.analysis.selection))  # raises if it does not fit
    rules = tuple(dict.fromkeys([*state.work.project.check_options.rules, text]))
    return turn_rule(_with_check_options(state, rules=rules), text, on=True)


def remove_rule(state: State, text: str) -> State:
    """Remove a typed rule."""
    rules = tuple(rule for rule in state.work.project.check_options.rules if rule != text)
    return turn_rule(_with_check_options(state, rules=rules), text, on=True)


def turn_rule(state: State, text: str, on: bool) -> State:
    """Turn a found or typed rule on or off."""
    others = (rule for rule in state.work.project.check_options.off if rule != text)
    turned_off = [] if on else [text]
    return _with_check_options(state, off=(*others, *turned_off))
