"""What a visitor can choose and decide. Each change takes a state and returns the next one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from ddc.errors import InputError
from ddc.findings import ColumnOptions
from ddc.project.book import Book
from ddc.project.project import Cleaning, Project
from ddc.project.recipe import Recipe
from ddc.review.answers import agrees_with, answer_about, with_answers
from ddc.review.deciding import PageState
from ddc.review.decisions import ANSWERS, ASK, SUGGESTION, Decision, StandingDecisions, targets_of
from ddc.review.fixes import with_whole_swaps
from ddc.review.journal import Journal
from ddc.review.repairs import SureRepairs
from ddc.review.skip_reasons import ROW_IS_DROPPED
from ddc.session.state import READ_ANEW, State, reading_of
from ddc.workbook import Cell

_DECIDED_MEANWHILE = (
    "Nothing was changed: this page was out of date, as another decision came first. "
    "It is up to date now."
)


def show(state: State, /, **view: Any) -> State:
    """Set fields of the view."""
    return replace(state, view=replace(state.view, **view))


def choose(state: State, /, **choices: Any) -> State:
    """Set fields of the open project, other than its table and decisions.

    `Book.with_choices` says which of them reach the other tables.
    """
    book = state.work.book
    if "cleaning" in choices and cleans_all_tables(state):
        book = book.with_cleaning(choices["cleaning"], range(len(book.projects)))
    return _with_book(state, book.with_choices(replace(book.project, **choices)))


def _with_book(state: State, book: Book) -> State:
    return replace(state, open_work=replace(state.work, book=book))


def cleans_all_tables(state: State) -> bool:
    """Whether the cleaning options are those of every table, and not only of the open one."""
    return state.view.cleans_all_tables and state.work.book.cleans_all_alike


def clean_all_tables(state: State, all_tables: bool) -> State:
    """Give the other tables the open one's cleaning options, or else those that change nothing."""
    book = state.work.book
    cleaning = book.project.cleaning if all_tables else Cleaning()
    others = (number for number in range(len(book.projects)) if number != book.current)
    return show(
        _with_book(state, book.with_cleaning(cleaning, others)), cleans_all_tables=all_tables
    )


def open_table(state: State, number: int) -> State:
    """Show another table of the file."""
    book = state.work.book
    if number == book.current or number not in range(len(book.projects)):
        return state
    view = replace(state.view.afresh(), shows_overview=False, moves_on=False)
    return replace(_with_book(state, replace(book, current=number)), view=view)


def decide(state: State, decisions: Sequence[Decision], page_state: PageState) -> State:
    """Record decisions that were made on a page, unless their cells have changed since.

    A decision that already stands is not recorded again, so a double click is one step to undo.
    """
    project = _project_as_shown(state, state.work.book.current, page_state)
    new = _not_yet_standing(project, decisions, page_state)
    return _record_in_open_table(state, (*project.decisions, *new))


def make_sure_repairs(state: State, shown: Mapping[int, tuple[SureRepairs, PageState]]) -> State:
    """Make the repairs that a page showed for several tables, as one step to undo."""
    changed = {}
    for number, (repairs, page_state) in shown.items():
        project = _project_as_shown(state, number, page_state)
        new = _not_yet_standing(project, repairs.decisions(project.table), page_state)
        changed[number] = (*project.decisions, *new)
    return _record(state, state.work.journal.with_step(changed))


def _not_yet_standing(
    project: Project, decisions: Sequence[Decision], page_state: PageState
) -> Sequence[Decision]:
    is_current = page_state.decisions == project.decisions
    standing = page_state.decided if is_current else project.decided()
    asked = StandingDecisions(project.table, decisions)  # refuses what the table cannot take
    if (
        asked.cells.items() <= standing.cells.items()
        and asked.rows.items() <= standing.rows.items()
    ):
        return ()
    if in_dropped_rows := [cell for cell in asked.cells if cell.row in standing.dropped_rows]:
        raise InputError(
            f"{project.table.addresses(in_dropped_rows)} is unchanged. {ROW_IS_DROPPED}"
        )
    if is_current and not len(standing):
        return decisions
    pairs = list(zip(decisions, targets_of(project.table, decisions), strict=True))
    if not is_current and any(
        standing.on(target) not in (decision, page_state.decided.on(target))
        for decision, target in pairs
    ):
        raise InputError(_DECIDED_MEANWHILE)
    # Both halves of a swap are recorded, so that they are known as a pair.
    return [
        decision
        for decision, target in pairs
        if decision.action == SUGGESTION or standing.on(target) != decision
    ]


def _project_as_shown(state: State, number: int, page_state: PageState) -> Project:
    """Refuse a change from a page whose rows and columns have since been read in another way."""
    work = state.work
    projects = work.book.projects
    if number >= len(projects) or page_state.reading != reading_of(
        work.key, projects[number].table
    ):
        raise InputError(READ_ANEW)
    return projects[number]


def take_back(state: State, indices: Iterable[int], page_state: PageState) -> State:
    """Take back the decisions at these indices of the list that the page showed."""
    project = _project_as_shown(state, state.work.book.current, page_state)
    removed = with_whole_swaps(project.table, page_state.decisions, indices)
    if project.decisions == _without(page_state.decisions, removed):
        return state  # a double click
    if project.decisions[: len(page_state.decisions)] != page_state.decisions:
        raise InputError(_DECIDED_MEANWHILE)
    removed = with_whole_swaps(project.table, project.decisions, removed)
    return _record_in_open_table(state, _without(project.decisions, removed))


def _without(decisions: Sequence[Decision], indices: Iterable[int]) -> tuple[Decision, ...]:
    removed = set(indices)
    return tuple(decision for k, decision in enumerate(decisions) if k not in removed)


def undo(state: State) -> State:
    """Take back the last step of decisions."""
    return _move_in_history(state, state.work.journal.undone())


def redo(state: State) -> State:
    """Redo the step that was last undone."""
    return _move_in_history(state, state.work.journal.redone())


def _move_in_history(state: State, journal: Journal) -> State:
    """Go to another point of the history, and show the first cell or row that this changes."""
    pairs = dict(enumerate(zip(state.work.journal.present, journal.present, strict=True)))
    numbers = [number for number, (before, after) in pairs.items() if before != after]
    if not numbers:
        return state
    number = state.work.book.current if state.work.book.current in numbers else numbers[0]
    shorter, longer = sorted(pairs[number], key=len)
    changed = next(
        decision for decision, other in zip_longest(longer, shorter) if decision != other
    )
    state = open_table(_record(state, journal), number)
    (target,) = targets_of(state.work.project.table, [changed])
    return show(state, focus=target)


def _record_in_open_table(state: State, decisions: tuple[Decision, ...]) -> State:
    return _record(state, state.work.journal.with_step({state.work.book.current: decisions}))


def _record(state: State, journal: Journal) -> State:
    """Store the journal and its decisions."""
    work = state.work
    if journal is work.journal:
        return state
    projects = map(_with_decisions, work.book.projects, journal.present)
    book = replace(work.book, projects=tuple(projects))
    return replace(state, open_work=replace(work, book=book, journal=journal))


def _with_decisions(project: Project, decisions: tuple[Decision, ...]) -> Project:
    """A decision that is taken back also leaves `applied`."""
    if decisions is project.decisions:
        return project
    applied = project.applied
    if decisions[: len(applied)] != applied:
        standing = set(decisions)
        applied = tuple(decision for decision in applied if decision in standing)
    return replace(project, decisions=decisions, applied=applied)


def answer_question(state: State, answers: Sequence[Decision], page_state: PageState) -> State:
    """Record the answers about a column, and take back any queries about those values."""
    project = _project_as_shown(state, state.work.book.current, page_state)
    given = StandingDecisions(project.table, answers)
    standing = project.decided()
    if given.answers.items() <= standing.answers.items():
        return state
    if given.answers.keys() & standing.answers.keys():
        raise InputError(_DECIDED_MEANWHILE)
    answered_queries = [
        k
        for k, (row, column) in enumerate(targets_of(project.table, project.decisions))
        if column is not None and project.decisions[k].action == ASK
        if answer_about(project.table, given, Cell(row, column))
    ]
    return _record_in_open_table(state, (*_without(project.decisions, answered_queries), *answers))


def set_column_options(state: State, options: ColumnOptions) -> State:
    """Store the options typed for the columns. An answer that they contradict is taken back."""
    decisions = state.work.project.decisions
    declared = state.work.project.column_options.missing_codes
    answers = {k: decision for k, decision in enumerate(decisions) if decision.action in ANSWERS}
    if contradicted := [k for k, decision in answers.items() if not agrees_with(decision, options)]:
        state = _record_in_open_table(state, _without(decisions, contradicted))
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
    return _with_applied(state, lambda project: project.decisions)


def run_without_corrections(state: State) -> State:
    """Let the analysis see the file as it was read."""
    return _with_applied(state, lambda _: ())


def _with_applied(state: State, applied: Callable[[Project], tuple[Decision, ...]]) -> State:
    book = state.work.book
    projects = (replace(project, applied=applied(project)) for project in book.projects)
    return _with_book(state, replace(book, projects=tuple(projects)))


def offer(state: State, recipe: Recipe | None) -> State:
    """Hold a recipe until its new data is opened. None drops it."""
    return replace(state, offered=recipe)


def confirm_pending(state: State, go_ahead: bool) -> State:
    """Carry out the change that waits to be confirmed, or drop it."""
    if go_ahead and state.pending:
        state = state.pending.change(state)
    return replace(state, pending=None)
