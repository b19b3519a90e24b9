"""The open questions about frequent values, each answered in one click."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ddc.findings import Question
from ddc.review.answers import answering
from ddc.review.deciding import PageState
from ddc.review.decisions import ANSWERS, MISSING, REAL, Decision
from ddc.review.patterns.review_list import questions_by_column
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.text import plain
from ddc.ui.widgets.controls import link
from ddc.ui.widgets.grids.lists import key_of
from ddc.wording import count, joined, number, shortened, shown_value

_MOST_LISTED = 30
_UNTIL_ANSWERED = "Until you answer, these cells are neither flagged nor changed."
_BY_RECIPE = (
    "These cells are neither flagged nor changed. To answer, do so in the table that the recipe "
    "was made from, and save the recipe again."
)


def open_questions(session: Session) -> None:
    """Show the questions about one column, and the others behind a button."""
    by_column = questions_by_column(session.outcome)
    if not by_column:
        offer_to_take_back(session)
        return
    first, *others = by_column.values()
    with _question_line(session, first):
        if others:
            more = count(sum(map(len, others)), "more question")
            with st.popover(more, type="tertiary", key=key_of("questions", list(by_column))):
                st.caption(until_answered(session))
                for questions in others[:_MOST_LISTED]:
                    _question_line(session, questions)
        offer_to_take_back(session)


def offer_to_take_back(session: Session) -> None:
    """Offer to take an answer back while it is the last step, as its question has left the page."""
    decisions = session.project.decisions
    last = decisions[-1] if decisions else None
    if session.journal.past and last and last.action in ANSWERS:
        answers = enumerate(decisions)
        indices = [
            k
            for k, decision in answers
            if decision.action in ANSWERS and decision.column == last.column
        ]
        name = plain(shortened(last.column or "", 20))
        take_back = partial(session.update, changes.take_back, indices, session.page_state)
        link(
            f":gray[:material/undo: Take back the answer on {name}]",
            take_back,
            key="take_back_answer",
        )


def _question_line(session: Session, questions: list[Question]) -> DeltaGenerator:
    line = st.container(horizontal=True, vertical_alignment="center")
    text = plain(" ".join(question.text for question in questions))
    hint = until_answered(session)
    line.markdown(f":blue[:material/live_help:] {text}", help=hint)
    with line:
        for label, answer in answers_to(session, questions).items():
            press = partial(record_answers, session, answer, session.page_state)
            link(f":primary[**{label}**]", press, key=key_of("answer", text, label))
    return line


def until_answered(session: Session) -> str:
    """Return the hint on what happens to the cells of an open question."""
    return _BY_RECIPE if session.recipe else _UNTIL_ANSWERED


def answers_to(session: Session, questions: list[Question]) -> dict[str, list[Decision]]:
    """The answers to the questions about one column, by their labels. A recipe takes none."""
    if session.recipe:
        return {}
    values = [question.value for question in questions]
    missing = {"Real": [], "Missing": values}
    if len(values) > 1:
        singly = {f"Only {number(value, 10)} is missing": [value] for value in values}
        missing = {"All real": [], **singly, "All missing": values}
    return {label: answering(session.table, questions, codes) for label, codes in missing.items()}


def record_answers(session: Session, answers: list[Decision], page_state: PageState) -> None:
    """Record the answers about a column, and confirm them in a toast."""
    session.update(changes.answer_question, answers, page_state)
    session.show(focus=None)
    missing = [answer for answer in answers if answer.action == MISSING]
    values = joined([shown_value(answer.value, 10) for answer in missing or answers])
    message = f'In "{answers[0].column}", {values} now counts as {MISSING if missing else REAL}.'
    if missing and not session.project.cleaning.keep_codes:
        message += " Those cells are empty in the cleaned file."
    st.toast(plain(message))
