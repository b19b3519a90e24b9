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
from ddc.review.decisions import (
    ANSWERS,
    ASK,
    SUGGESTION,
    Decision,
    Journal,
    StandingDecisions,
    targets_of,
)
from ddc.review.fixes import with_whole_swaps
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

    What already stands is not recorded again, so a double click is one step to undo.
    """
    if page_state.reading != state.work.reading:
        raise InputError(READ_ANEW)
    project = state.work.project
    is_current = page_state.decisions == project.decisions
    now = page_state.decided if is_current else project.decided()
    asked = StandingDecisions(project.table, decisions)  # refuses what the table cannot take
    if asked.cells.items() <= now.cells.items() and asked.rows.items() <= now.rows.items():
        return state
    if gone := [cell for cell in asked.cells if cell.row in now.dropped_rows]:
        raise InputError(f"{project.table.addresses(gone)} is unchanged. {ROW_IS_DROPPED}")
    new = decisions
    if len(now) or not is_current:
        pairs = list(zip(decisions, targets_of(project.table, decisions), strict=True))
        if not is_current and any(now.on(t) not in (d, page_state.decided.on(t)) for d, t in pairs):
            raise InputError(_DECIDED_MEANWHILE)
        # Both halves of a swap are recorded, so that they are known as a pair.
        new = [d for d, target in pairs if d.action == SUGGESTION or now.on(target) != d]
    return _record(state, state.work.journal.adding(new))


def take_back(state: State, indices: Iterable[int], page_state: PageState) -> State:
    """Take back the decisions at these places in the list that the page showed."""
    journal, table = state.work.journal, state.work.project.table
    if page_state.reading != state.work.reading:
        raise InputError(READ_ANEW)
    gone = with_whole_swaps(table, page_state.decisions, indices)
    if journal.decisions == Journal(page_state.decisions).without(gone).decisions:
        return state
    if journal.decisions[: len(page_state.decisions)] != page_state.decisions:
        raise InputError(_DECIDED_MEANWHILE)
    return _record(state, journal.without(with_whole_swaps(table, journal.decisions, gone)))


def undo(state: State) -> State:
    """Take back the last step of decisions."""
    return _retrace(state, state.work.journal.undone())


def redo(state: State) -> State:
    """Make the step again that was last undone."""
    return _retrace(state, state.work.journal.redone())


def _retrace(state: State, journal: Journal) -> State:
    """Go to another point of the history, and show the first cell or row that this changes."""
    before, after = state.work.journal.decisions, journal.decisions
    longer, shorter = (before, after) if len(before) > len(after) else (after, before)
    changed = next(
        (decision for decision, other in zip_longest(longer, shorter) if decision != other), None
    )
    state = _record(state, journal)
    return (
        show(state, focus=targets_of(state.work.project.table, [changed])[0]) if changed else state
    )


def _record(state: State, journal: Journal) -> State:
    """Take the journal's decisions. One that is taken back also leaves the analysed data."""
    applied = state.work.project.applied
    if journal.decisions[: len(applied)] != applied:
        standing = set(journal.decisions)
        applied = tuple(decision for decision in applied if decision in standing)
    state = choose(state, decisions=journal.decisions, applied=applied)
    return replace(state, open_work=replace(state.work, journal=journal))


def answer_question(state: State, answers: Sequence[Decision], page_state: PageState) -> State:
    """Record the answers about one column, in place of the queries about those values."""
    project, journal = state.work.project, state.work.journal
    if page_state.reading != state.work.reading:
        raise InputError(READ_ANEW)
    given, now = StandingDecisions(project.table, answers), project.decided()
    if given.answers.items() <= now.answers.items():
        return state
    if given.answers.keys() & now.answers.keys():
        raise InputError(_DECIDED_MEANWHILE)
    moot = [
        k
        for k, (row, column) in enumerate(targets_of(project.table, journal.decisions))
        if column is not None and journal.decisions[k].action == ASK
        if answer_about(project.table, given, Cell(row, column))
    ]
    return _record(state, journal.without(moot, instead=answers))


def set_column_options(state: State, known: ColumnOptions) -> State:
    """Take what was typed about the columns. An answer that it contradicts is taken back."""
    journal, declared = state.work.journal, state.work.project.column_options.missing_codes
    answers = {
        k: decision for k, decision in enumerate(journal.decisions) if decision.action in ANSWERS
    }
    if wrong := [k for k, decision in answers.items() if not agrees_with(decision, known)]:
        state = _record(state, journal.without(wrong))
    # What an answer says is not declared too, so that it goes with the answer.
    codes = {**known.missing_codes}
    from_answers = with_answers(ColumnOptions(), state.work.project.decisions)
    for name, answered in from_answers.missing_codes.items():
        codes[name] = tuple(code for code in codes[name] if code not in answered)
        if not codes[name] and name not in declared:
            del codes[name]
    return choose(state, column_options=replace(known, missing_codes=codes))


def run_again(state: State) -> State:
    """Let the analysis see every decision that was made."""
    return choose(state, applied=state.work.project.decisions)


def offer(state: State, recipe: Recipe | None) -> State:
    """Hold a recipe until its new data comes, or with None drop it."""
    return replace(state, offered=recipe)


def answer(state: State, go_ahead: bool) -> State:
    """Carry out the pending change, or drop it."""
    state = state.pending.change(state) if go_ahead and state.pending else state
    return replace(state, pending=None)
