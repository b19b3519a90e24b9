"""The overview of a workbook: each sheet as a small cell map with its count."""

from typing import Any

from ddc.charts.map.cells import MapCells
from ddc.charts.map.thumbnail import thumbnail
from ddc.formats.addresses import Area
from ddc.review.summary import headline_of_tables
from ddc.session.grid_messages import TABLES
from ddc.session.results import TableResults
from ddc.session.session import Session
from ddc.ui import components
from ddc.ui.widgets.grids import grid
from ddc.wording import count

_WAITING = {"size": (1, 1), "paths": {"unchecked": "M0 0h1v1H0z"}}


def is_shown(session: Session) -> bool:
    """Whether the Cell map page shows all sheets, and not the map of one table."""
    return session.book.has_many_tables and session.view.shows_overview


def headline(session: Session) -> str:
    """Count the findings of the tables that are checked so far."""
    found = [len(results.outcome.findings) for results in session.checked_tables]
    return f"{headline_of_tables(found)} Click a sheet to see its map."


def show(session: Session) -> None:
    """Draw a card for each sheet. Those that are not checked come last."""
    by_sheet: dict[str | None, list[TableResults]] = {}
    for results in session.tables:
        by_sheet.setdefault(results.project.table.sheet, []).append(results)
    sheets = [{"name": sheet} | _card(tables) for sheet, tables in by_sheet.items()]
    empty: dict[str, Any] = {"look": "", "box": (0, 0, 1, 1), "tables": [], "first": None}
    sheets += [
        empty | {"name": sheet, "count": f"Not checked: {why}"}
        for sheet, why in session.outside_tables.sheets.items()
    ]
    components.overview({"sheets": sheets} | grid.link(session, TABLES))


def _card(tables: list[TableResults]) -> dict[str, Any]:
    sheet = Area.around(results.project.table.area for results in tables)
    checked = [results for results in tables if results.is_checked]
    text, look = _count(checked) if len(checked) == len(tables) else ("Checking…", "")
    return {
        "count": text + (f" · {len(tables)} tables" if len(tables) > 1 else ""),
        "look": look,
        "box": _box(sheet),
        "tables": [_drawing(results, sheet) for results in tables],
        "first": max(checked or tables[:1], key=_need_for_attention).number,
    }


def _need_for_attention(results: TableResults) -> tuple[int, int]:
    return results.undecided if results.is_checked else 0, results.project.table.frame.size


def _count(tables: list[TableResults]) -> tuple[str, str]:
    found = sum(len(results.outcome.findings) for results in tables)
    left = sum(results.undecided for results in tables)
    questions = sum(len(results.outcome.questions) for results in tables)
    if left:
        return count(found, "finding") + (f", {left:,} left" if left < found else ""), "open"
    if questions:
        return count(questions, "question"), "open"
    if found:
        return f"✓ {count(found, 'finding')} settled", "settled"
    is_checked = any(results.coverage.checked for results in tables)
    return "No finding" if is_checked else "Nothing was checked", ""


def _drawing(results: TableResults, sheet: Area) -> dict[str, Any]:
    table = results.project.table
    place = {"number": results.number, "box": _box(table.area)}
    if not results.is_checked:
        return place | _WAITING
    outcome, decided = results.outcome, results.decided

    def draw() -> dict[str, Any]:
        return thumbnail(MapCells(outcome).with_decisions(decided), table, sheet)

    return place | results.cache.keep("thumbnail", (outcome, decided, sheet), draw)


def _box(area: Area) -> tuple[int, int, int, int]:
    return area.left, area.top, area.right - area.left + 1, area.bottom - area.top + 1
