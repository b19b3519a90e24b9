"""What a visitor can choose and decide. Each change takes a state and returns the next one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from ddc.errors import InputError
from ddc.findings import ColumnOptions
from ddc.project.recipe import Recipe
from ddc.review.answers import agrees_with, answer_about, with_answers
from ddc.review.deciding import PageState
from ddc.review.decisions import ANSWERS, ASK, SUGGESTION, Decision, StandingDecisions, targets_of
from ddc.review.fixes import with_whole_swaps
from ddc.review.journal import Journal
from ddc.review.skip_reasons import ROW_IS_DROPPED
from ddc.session.state import READ_ANEW, State
from ddc.workbook import Cell

_DECIDED_MEANWHILE = (
    "Nothing was changed: this page was out of date, as another decision came first. "
    "It is up to date now."
)


def show(state: State, /, **view: Any) -> State:
    """Set fields of the view."""
    return replace(state, view=replace(state.view, **view))


def choose(state: State, /, **choices: Any) -> State:
    """Set fields of the project, other than its table and decisions."""
    work = replace(state.work, project=replace(state.work.project, **choices))
    return replace(state, open_work=work)


def decide(state: State, decisions: Sequence[Decision], page_state: PageState) -> State:
    """Record decisions that were made on a page, unless their cells have changed since.

    A decision that already stands is not recorded again, so a double click is one step to undo.
    """
    _require_same_reading(state, page_state)
    project = state.work.project
    is_current = page_state.decisions == project.decisions
    standing = page_state.decided if is_current else project.decided()
    asked = StandingDecisions(project.table, decisions)  # refuses what the table cannot take
    if (
        asked.cells.items() <= standing.cells.items()
        and asked.rows.items() <= standing.rows.items()
    ):
        return state
    if in_dropped_rows := [cell for cell in asked.cells if cell.row in standing.dropped_rows]:
        raise InputError(
            f"{project.table.addresses(in_dropped_rows)} is unchanged. {ROW_IS_DROPPED}"
        )
    new = decisions
    if len(standing) or not is_current:
        pairs = list(zip(decisions, targets_of(project.table, decisions), strict=True))
        if not is_current and any(
            standing.on(target) not in (decision, page_state.decided.on(target))
            for decision, target in pairs
        ):
            raise InputError(_DECIDED_MEANWHILE)
        # Both halves of a swap are recorded, so that they are known as a pair.
        new = [
            decision
            for decision, target in pairs
            if decision.action == SUGGESTION or standing.on(target) != decision
        ]
    return _record(state, state.work.journal.adding(new))


def _require_same_reading(state: State, page_state: PageState) -> None:
    """Refuse a change from a page whose rows and columns have since been read in another way."""
    if page_state.reading != state.work.reading:
        raise InputError(READ_ANEW)


def take_back(state: State, indices: Iterable[int], page_state: PageState) -> State:
    """Take back the decisions at these indices of the list that the page showed."""
    journal = state.work.journal
    table = state.work.project.table
    _require_same_reading(state, page_state)
    removed = with_whole_swaps(table, page_state.decisions, indices)
    if journal.decisions == Journal(page_state.decisions).without(removed).decisions:
        return state  # a double click
    if journal.decisions[: len(page_state.decisions)] != page_state.decisions:
        raise InputError(_DECIDED_MEANWHILE)
    return _record(state, journal.without(with_whole_swaps(table, journal.decisions, removed)))


def undo(state: State) -> State:
    """Take back the last step of decisions."""
    return _move_in_history(state, state.work.journal.undone())


def redo(state: State) -> State:
    """Redo the step that was last undone."""
    return _move_in_history(state, state.work.journal.redone())


def _move_in_history(state: State, journal: Journal) -> State:
    """Go to another point of the history, and show the first cell or row that this changes."""
    before, after = state.work.journal.decisions, journal.decisions
    longer, shorter = (before, after) if len(before) > len(after) else (after, before)
    changed = next(
        (decision for decision, other in zip_longest(longer, shorter) if decision != other), None
    )
    state = _record(state, journal)
    if changed is None:
        return state
    (target,) = targets_of(state.work.project.table, [changed])
    return show(state, focus=target)


def _record(state: State, journal: Journal) -> State:
    """Store the journal and its decisions. One that is taken back also leaves `applied`."""
    applied = state.work.project.applied
    if journal.decisions[: len(applied)] != applied:
        standing = set(journal.decisions)
        applied = tuple(decision for decision in applied if decision in standing)
    state = choose(state, decisions=journal.decisions, applied=applied)
    return replace(state, open_work=replace(state.work, journal=journal))


def answer_question(state: State, answers: Sequence[Decision], page_state: PageState) -> State:
    """Record the answers about a column, and take back any queries about those values."""
    project = state.work.project
    journal = state.work.journal
    _require_same_reading(state, page_state)
    given = StandingDecisions(project.table, answers)
    standing = project.decided()
    if given.answers.items() <= standing.answers.items():
        return state
    if given.answers.keys() & standing.answers.keys():
        raise InputError(_DECIDED_MEANWHILE)
    answered_queries = [
        k
        for k, (row, column) in enumerate(targets_of(project.table, journal.decisions))
        if column is not None and journal.decisions[k].action == ASK
        if answer_about(project.table, given, Cell(row, column))
    ]
    return _record(state, journal.without(answered_queries, instead=answers))


def set_column_options(state: State, options: ColumnOptions) -> State:
    """Store the options typed for the columns. An answer that they contradict is taken back."""
    journal = state.work.journal
    declared = state.work.project.column_options.missing_codes
    answers = {
        k: decision for k, decision in enumerate(journal.decisions) if decision.action in ANSWERS
    }
    if contradicted := [k for k, decision in answers.items() if not agrees_with(decision, options)]:
        state = _record(state, journal.without(contradicted))
    # A code from an answer is not stored as declared, so that undoing the answer removes it.
    codes = {**options.missing_codes}
    from_answers = with_answers(ColumnOptions(), state.work.project.decisions)
    for name, answered in from_answers.missing_codes.items():
        codes[name] = tuple(code for code in codes[name] if code not in answered)
        if not codes[name] and name not in declared:
            del codes[name]
    return choose(state, column_options=replace(options, missing_codes=codes))


def run_again(state: State) -> State:
    """Let the analysis see every decision that was made."""
    return choose(state, applied=state.work.project.decisions)


def offer(state: State, recipe: Recipe | None) -> State:
    """Hold a recipe until its new data is opened. None drops it."""
    return replace(state, offered=recipe)


def confirm_pending(state: State, go_ahead: bool) -> State:
    """Carry out the change that waits to be confirmed, or drop it."""
    if go_ahead and state.pending:
        state = state.pending.change(state)
    return replace(state, pending=None)
