"""The new results of a workbook's formulas after the edits of its tables, for every output."""

import weakref
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ddc.formats import limits
from ddc.formats.addresses import Cell, addresses
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.formulas.recalculating.changes import Changes, ErrorValue, Results, Value
from ddc.formats.sheets.reading import as_text
from ddc.values.notation import exact_text
from ddc.wording import joined
from ddc.workbook.computed import cells_of, formulas_of, recalculated, shown_results
from ddc.workbook.table import Table
from ddc.workbook.writers.dropping.planning import plan_dropping
from ddc.workbook.writers.edits import Edits, Part
from ddc.workbook.writers.typed_values import stored_values

_MOST_SHEETS_NAMED = 10
# The sheet on screen, the next run and the export may each have their own edits.
_REMEMBERED = 4
_UNREAD = "The file's formulas cannot be read. Any that depends on a change has its old result."


@dataclass(frozen=True)
class TableResults:
    """The results that edits alter, as a reader gives cells: a date is a date. None is unknown."""

    in_sheet: Mapping[Cell, object] = field(default_factory=dict)  # by file cell
    in_table: Mapping[Cell, object] = field(default_factory=dict)  # by position in the frame
    is_past_limit: bool = False


@dataclass(frozen=True)
class _Remembered:
    edits: object
    results: Results
    of_tables: "weakref.WeakKeyDictionary[Table, TableResults]"


def results_after(table: Table, edits: Edits) -> TableResults:
    """Return the results on a table's sheet after its edits, and those in `edits.others`."""
    book = formulas_of(table)
    if book is None or not book.sheets.get(table.sheet or ""):
        return TableResults()
    parts = [part for part in [(table, edits), *edits.others] if _alters_cells(part[1])]
    if not parts:
        return TableResults()
    found = _remembered(table, parts)
    if table not in found.of_tables:
        in_sheet = shown_results(table, table.sheet or "", found.results)
        in_table = {cell: in_sheet[where] for where, cell in cells_of(table, in_sheet).items()}
        found.of_tables[table] = TableResults(
            in_sheet=in_sheet, in_table=in_table, is_past_limit=found.results.is_past_limit
        )
    return found.of_tables[table]


def with_results(table: Table, edits: Edits) -> Edits:
    """Return the edits with the new results, for an output that holds values and no formulas."""
    return replace(edits, results=results_after(table, edits).in_sheet)


def results_by_sheet(parts: Sequence[Part]) -> tuple[dict[str, dict[Cell, object]], list[str]]:
    """The new results on all sheets by file cell, and notes, for a workbook of values alone."""
    altering = [part for part in parts if _alters_cells(part[1])]
    if not altering:
        return {}, []
    table = altering[0][0]
    if formulas_of(table) is None:
        return {}, [_UNREAD]
    results = _remembered(table, altering).results
    note = f"Left empty: the formulas in {_places(results.unknown)}. "
    note += _why(results.is_past_limit)
    shown = {sheet: shown_results(table, sheet, results) for sheet in results.by_sheet}
    return shown, [note] if results.unknown else []


def result_text(result: object) -> str:
    """Write a result as a table holds text. An unknown one has none."""
    if result is None:
        return ""
    return exact_text(result) if isinstance(result, float) else as_text(result)


def _alters_cells(edits: Edits) -> bool:
    return bool(edits.dropped_rows) or any(edit.changes for edit in edits.cells)


def _remembered(table: Table, parts: Sequence[Part]) -> _Remembered:
    # The file's cache must not keep a table alive. A formula is not the text that spells it.
    key = {
        weakref.ref(one): (
            {edit.cell: (edit.value, isinstance(edit.value, NewFormula)) for edit in edits.changes},
            edits.dropped_rows,
        )
        for one, edits in parts
    }
    cache = table.source.parsed
    latest: list[_Remembered] = cache.latest("results") or []
    found = next((entry for entry in latest if entry.edits == key), None)
    if found is None:
        results = _recalculated(table, parts)
        found = _Remembered(edits=key, results=results, of_tables=weakref.WeakKeyDictionary())
    cache.put("results", [found, *(entry for entry in latest if entry is not found)][:_REMEMBERED])
    return found


def _recalculated(table: Table, parts: Sequence[Part]) -> Results:
    """The results as the workbook would store them, for which dropped rows may be only emptied."""
    book = formulas_of(table) or BookFormulas(sheets={})
    values: dict[str, dict[Cell, Value | None]] = {}
    for one, edits in parts:
        new = {edit.cell: edit.value for edit in edits.changes}
        stored = stored_values(one, new, book.from_1904).values
        in_sheet = values.setdefault(one.sheet or "", {})
        in_sheet |= {one.file_cell(*cell): value for cell, value in stored.items()}
    dropping = plan_dropping(parts)
    for sheet, cells in dropping.values.items():
        values.setdefault(sheet, {}).update(cells)
    results = recalculated(table, Changes(values=values, deletion=dropping.deletion))
    # Some formulas in other rows lose their meaning with a dropped one, and are emptied.
    unknown = {sheet: list(cells) for sheet, cells in results.unknown.items()}
    for sheet, cells in dropping.values.items():
        for cell, value in cells.items():
            is_formula = cell in book.sheets.get(sheet, ())
            if value is None and is_formula and dropping.emptied.cell(sheet, cell):
                unknown.setdefault(sheet, []).append(cell)
    return replace(results, unknown=unknown)


def results_notes(results: Results) -> list[str]:
    """Name the formulas that a workbook gets without their results, or with a new error."""
    errors = {
        sheet: cells
        for sheet, values in results.values.items()
        if (cells := [cell for cell, value in values.items() if isinstance(value, ErrorValue)])
    }
    on_errors = [f"Results that turn into an error: {_places(errors)}."] if errors else []
    note = (
        f"No result is stored for the formulas in {_places(results.unknown)}. "
        f"{_why(results.is_past_limit)} "
        "Excel and LibreOffice calculate them on opening; other programs see empty cells."
    )
    return [*on_errors, note] if results.unknown else on_errors


def _places(by_sheet: Mapping[str, Collection[Cell]]) -> str:
    sheets = list(by_sheet.items())
    places = [f'{addresses(cells)} on "{sheet}"' for sheet, cells in sheets[:_MOST_SHEETS_NAMED]]
    if rest := sum(len(cells) for _, cells in sheets[_MOST_SHEETS_NAMED:]):
        places.append(f"{rest:,} cells on other sheets")
    return joined(places) if places else ""


def emptied_results_note(table: Table, edits: Edits) -> list[str]:
    """Name the cells of a table that an output without formulas leaves empty."""
    if table.sheet is not None and formulas_of(table) is None and _alters_cells(edits):
        return [_UNREAD]
    results = results_after(table, edits)
    unknown = (cell for cell, value in results.in_table.items() if value is None)
    cells = [cell for cell in unknown if cell.row not in edits.dropped_rows]
    note = f"Left empty: the formulas in {table.addresses(cells)}. {_why(results.is_past_limit)}"
    return [note] if cells else []


def _why(is_past_limit: bool) -> str:
    if not is_past_limit:
        return "They may depend on a change, and could not be recalculated reliably."
    return (
        "They depend on a change, and recalculating them failed or is past the limit of "
        f"{limits.MOST_RECALCULATED_FORMULAS:,} formulas, {limits.MOST_RECALCULATED_CELLS:,} cells "
        f"or {limits.MOST_RECALCULATION_SECONDS} seconds."
    )
