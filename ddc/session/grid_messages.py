"""What a visitor does in a grid or a list, as the browser reports it."""

import hashlib
from typing import Any

from ddc.errors import InputError
from ddc.project.rereading import rows_back_after
from ddc.review.cells.typed_input import typed_into_many
from ddc.review.decisions import Target, targets_of
from ddc.session import changes, check_choices, column_choices, opening
from ddc.session.effects import Effect
from ddc.session.session import Session
from ddc.workbook import Cell, computed

SHEET = "sheet"
ROLES = "roles"
RULES = "rules"
ODD_ROWS = "odd-rows"
TABLES = "tables"  # a list whose lines lie in any table of the file
TICKED = "✓"
_MOST_QUOTED = 40


def scope_of(session: Session, grid: str) -> str:
    """Return an id that changes whenever the grid's rows or columns come to mean other things."""
    if not (work := session.state.open_work):
        return ""
    if grid == SHEET:
        return work.reading
    table = work.project.table
    facts: object = table.name, table.names
    if grid == TABLES:
        facts = [(table.area, table.name, table.names) for table in work.book.tables]
    return hashlib.sha256(ascii((work.key, facts)).encode()).hexdigest()[:16]


def process(session: Session, message: dict[str, Any]) -> list[Effect]:
    """Carry out one message, and return the notices for the visitor."""
    if message["scope"] != scope_of(session, message["grid"]):
        return [_too_late(message)] if message["type"] == "edit" else []
    try:
        if message["type"] == "edit":
            return _edit(session, message)
        if message["type"] == "window":
            session.show(sheet_middle=tuple(map(int, message["middle"])))
        elif message["type"] == "open":
            session.update(changes.open_table, int(message["table"]))
            session.show(shows_overview=False)
        elif message["type"] == "focus":
            if message["grid"] == TABLES:
                session.update(changes.open_table, int(message["table"]))
            target = Target(*message["cell"])
            alone = target if message.get("alone") else None  # in the sheet, and not in a list
            session.show(focus=target, singled_out=alone, chosen_in_sheet=alone)
        else:
            session.update({"undo": changes.undo, "redo": changes.redo}[message["type"]])
    except InputError as error:
        return [Effect(str(error), is_idle=True)]
    return []


def _edit(session: Session, message: dict[str, Any]) -> list[Effect]:
    if message["grid"] in (SHEET, ROLES):
        enter = _enter_in_sheet if message["grid"] == SHEET else column_choices.enter
        return enter(session, _texts_of(message))
    is_ticked = message["texts"] == [[TICKED]]
    if message["grid"] == RULES:
        session.update(check_choices.turn_rule, str(message["key"]), is_ticked)
    else:
        row = int(session.table.file_rows.searchsorted(message["key"]))
        session.update(opening.reread, rows_back=rows_back_after(session.table, {row: is_ticked}))
    return []


def _texts_of(message: dict[str, Any]) -> dict[Cell, str]:
    lines = zip(message["rows"], message["texts"], strict=True)
    return {
        Cell(int(row), column): str(text)
        for row, texts in lines
        for column, text in enumerate(texts, int(message["column"]))
    }


def _too_late(message: dict[str, Any]) -> Effect:
    typed = " ".join(_texts_of(message).values())[:_MOST_QUOTED]
    why = "its table is no longer open, or has since been read in another way"
    return Effect(f'"{typed}" was not entered: {why}.', is_idle=True)


def _enter_in_sheet(session: Session, texts: dict[Cell, str]) -> list[Effect]:
    table = session.table
    page_state = session.page_state
    keep_codes = session.project.cleaning.keep_codes
    made = typed_into_many(table, session.outcome, page_state.decided, texts, keep_codes)
    session.update(changes.decide, made, page_state)
    cells = (Cell(row, j) for row, j in targets_of(table, made) if j is not None)
    if formulas := [cell for cell in cells if computed(table, cell)]:
        return [Effect(f"That replaces the formula in {table.addresses(formulas)}.", is_idle=True)]
    return []
