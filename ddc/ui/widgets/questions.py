"""The open questions about frequent values, each answered in one click."""

from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ddc.findings import Question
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
    by_column: dict[int, list[Question]] = {}
    for question in session.outcome.questions:
        by_column.setdefault(question.column, []).append(question)
    if not by_column:
        _offer_to_take_back(session)
        return
    first, *others = by_column.values()
    with _asking(session, first):
        if others:
            more = count(sum(map(len, others)), "more question")
            with st.popover(more, type="tertiary", key=key_of("questions", list(by_column))):
                st.caption(_BY_RECIPE if session.recipe else _UNTIL_ANSWERED)
                for questions in others[:_MOST_LISTED]:
                    _asking(session, questions)
        _offer_to_take_back(session)


def _offer_to_take_back(session: Session) -> None:
    """Undo is for decisions, so until the next one the last answer has a way back of its own."""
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
    hint = _BY_RECIPE if session.recipe else _UNTIL_ANSWERED
    line.markdown(f":blue[:material/live_help:] {text}", help=hint)
    if session.recipe:
        return line
    name, values = session.table.names[questions[0].column], [each.value for each in questions]
    answers = {"Real": [], "Missing": values}
    if len(values) > 1:
        singly = {f"Only {number(value, 10)} is missing": [value] for value in values}
        answers = {"All real": [], **singly, "All missing": values}
    with line:
        for label, codes in answers.items():
            answer = partial(_answer, session, name, values, codes)
            link(f":primary[**{label}**]", answer, key=key_of("answer", name, values, codes))
    return line


def _answer(session: Session, name: str, asked: list[float], missing: list[float]) -> None:
    known = session.project.knowledge
    codes = {**known.missing_codes, name: tuple(missing)}
    session.choose(knowledge=replace(known, missing_codes=codes))
    session.show(answered=(name, len(session.decided)))
    values = joined([number(value, 10) for value in missing or asked])
    said = f'In "{name}", {values} now counts as {"missing" if missing else "real"}.'
    st.toast(plain(f"{said} To change that, see Roles and valid ranges, under Upload."))
