"""The open questions about frequent values, each answered in one click."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ddc.findings import Question
from ddc.review.patterns.agenda import questions_by_column
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.text import plain
from ddc.ui.widgets.controls import link
from ddc.ui.widgets.lists import key_of
from ddc.wording import count, joined, number, shortened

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
    with _asking(session, first):
        if others:
            more = count(sum(map(len, others)), "more question")
            with st.popover(more, type="tertiary", key=key_of("questions", list(by_column))):
                st.caption(until_answered(session))
                for questions in others[:_MOST_LISTED]:
                    _asking(session, questions)
        offer_to_take_back(session)


def offer_to_take_back(session: Session) -> None:
    """Offer to take the last answer back, until the next decision. Undo does not cover answers."""
    name, decisions = session.view.answered or ("", 0)
    if name in session.project.knowledge.missing_codes and decisions == len(session.decided):
        label = f":gray[:material/undo: Take back the answer on {plain(shortened(name, 20))}]"
        link(label, partial(_take_back, session, name), key="take_back_answer")


def _take_back(session: Session, name: str) -> None:
    known = session.project.knowledge
    codes = {other: own for other, own in known.missing_codes.items() if other != name}
    session.choose(knowledge=replace(known, missing_codes=codes))


def _asking(session: Session, questions: list[Question]) -> DeltaGenerator:
    line = st.container(horizontal=True, vertical_alignment="center")
    text = plain(" ".join(question.text for question in questions))
    hint = until_answered(session)
    line.markdown(f":blue[:material/live_help:] {text}", help=hint)
    with line:
        for label, answer in answers_to(session, questions).items():
            link(f":primary[**{label}**]", answer, key=key_of("answer", text, label))
    return line


def until_answered(session: Session) -> str:
    return _BY_RECIPE if session.recipe else _UNTIL_ANSWERED


def answers_to(session: Session, questions: list[Question]) -> dict[str, Callable[[], None]]:
    """The answers to the questions about one column, by their labels. A recipe takes none."""
    if session.recipe:
        return {}
    name, values = session.table.names[questions[0].column], [each.value for each in questions]
    answers = {"Real": [], "Missing": values}
    if len(values) > 1:
        singly = {f"Only {number(value, 10)} is missing": [value] for value in values}
        answers = {"All real": [], **singly, "All missing": values}
    return {label: partial(_answer, session, name, values, own) for label, own in answers.items()}


def _answer(session: Session, name: str, asked: list[float], missing: list[float]) -> None:
    session.update(changes.answer_question, name, asked, missing)
    session.show(answered=(name, len(session.decided)), focus=None)
    values = joined([number(value, 10) for value in missing or asked])
    said = f'In "{name}", {values} now counts as {"missing" if missing else "real"}.'
    st.toast(plain(f"{said} To change that, see Roles and valid ranges, under Upload."))
