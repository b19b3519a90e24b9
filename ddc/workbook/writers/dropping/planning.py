"""Deciding for each dropped row whether it is deleted, or only emptied."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ddc.formats.addresses import WHOLE_SHEET, Cell, cells_in
from ddc.formats.formulas.book import BookFormulas, Place
from ddc.formats.formulas.deletion import Cut, Deletion
from ddc.formats.formulas.dependencies import BookCell
from ddc.formats.formulas.dropping.chains import Chains, Relinked
from ddc.formats.formulas.dropping.conditions import Condition, KeepsLines, MovesAsOne, Obstacle
from ddc.formats.formulas.dropping.demands import Demands, Use, is_name_of_view
from ddc.formats.formulas.dropping.refusing import Refusal, safe_deletion
from ddc.formats.formulas.formula import Formula, NewFormula
from ddc.formats.formulas.recalculating.changes import Value
from ddc.workbook.computed import formulas_of, resting_on, sheet_links
from ddc.workbook.writers.dropping import notes
from ddc.workbook.writers.dropping.readers import Fate, Reader, Reference, TableReaders
from ddc.workbook.writers.dropping.sheet_cells import SheetCells, cut_of
from ddc.workbook.writers.edits import Part, by_sheet

# Where these keep a row, a formula may take its empty cells for zeros.
_READING_OBSTACLES = Obstacle.BY_POSITION, Obstacle.FIXED_SIZE, Obstacle.UNPAIRED


@dataclass(frozen=True)
class Dropping:
    """How a workbook loses its dropped rows. Cells are those of the file as it was read."""

    deletion: Deletion = field(default_factory=lambda: Deletion({}))
    # By sheet, the cells to change before the deletion. These take the place of any edit: emptied
    # cells, formulas that now read another row, and the `carried` values. A sheet that has no edit
    # can be among them.
    values: dict[str, dict[Cell, Value | None]] = field(default_factory=dict)
    # By sheet, the new first cell of each merged range that loses its first, and the old one.
    carried: dict[str, dict[Cell, Cell]] = field(default_factory=dict)
    # The lines that are emptied in place of being deleted. Those of a whole sheet are also hidden.
    emptied: Deletion = field(default_factory=lambda: Deletion({}))
    readers: list[Reader] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def plan_dropping(parts: Sequence[Part], obstacles: Iterable[Use | Condition] = ()) -> Dropping:
    """Plan the dropped rows of one workbook's tables.

    The `obstacles` are what the file has besides its formulas, names, tables and merges.
    """
    if not any(edits.dropped_rows for _, edits in parts):
        return Dropping()
    return _Planner(parts).plan(obstacles)


class _Planner:
    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts
        self._book = book = formulas_of(parts[0][0]) or BookFormulas(sheets={})
        self._formulas = {sheet: dict(formulas) for sheet, formulas in book.sheets.items()}
        self._sheets: dict[str, SheetCells] = {}
        for sheet, of_sheet in by_sheet(parts).items():
            formulas = self._formulas.setdefault(sheet, {})
            for table, edits in of_sheet:
                for cell, value in edits.new_values.items():
                    _put(formulas, table.file_cell(*cell), value)
            if any(edits.dropped_rows for _, edits in of_sheet):
                self._sheets[sheet] = SheetCells(of_sheet, formulas, book)
        self._cuts = {sheet: cells.cuts() for sheet, cells in self._sheets.items()}
        self._wanted = Deletion(self._cuts, list(self._formulas))
        self._demands = Demands(book, self._wanted)
        self._links = sheet_links(parts[0][0])
        self._edited = set(by_sheet(parts))

    def plan(self, obstacles: Iterable[Use | Condition]) -> Dropping:
        relinked = {sheet: self._relink(sheet) for sheet in self._sheets}
        readers = self._move_readers()
        read_alone = {reader.line for reader in readers if reader.target is None}
        deletion, refused = safe_deletion(
            self._cuts, list(self._formulas), self._conditions(obstacles)
        )
        kept = {
            cut: replace(cut, lines=sorted({k for one in refusals.values() for k in one.lines}))
            for cut, refusals in refused.items()
        }
        emptied = {s: [kept[cut] for cut in cuts if cut in kept] for s, cuts in self._cuts.items()}
        plan = Dropping(deletion=deletion, emptied=Deletion(emptied), readers=list(readers))
        for sheet, cuts in self._cuts.items():
            values = plan.values[sheet] = {
                new.cell: None if new.text is None else NewFormula(f"={new.text}")
                for new in relinked[sheet]
            }
            counters = self._demands.counters.get(sheet.casefold(), {})
            for cut in filter(refused.__contains__, cuts):
                values |= dict.fromkeys(self._to_empty(sheet, kept[cut]))
                plan.notes.extend(notes.refusal_notes(sheet, cut, refused[cut], counters))
                plan.readers.extend(_range_readers(kept[cut], refused[cut], counters, read_alone))
            plan.carried[sheet] = dict(self._carried(sheet, deletion))
            values |= {new: self._content(sheet, old) for new, old in plan.carried[sheet].items()}
            for cut in deletion.cuts(sheet):
                plan.notes.extend(notes.closing_up_note(sheet, cut))
        for sheet, cell in (one.where for one in readers if one.where and one.target is not None):
            text = self._formulas[sheet][cell].in_cell
            plan.values.setdefault(sheet, {})[cell] = NewFormula(f"={text}")
        plan.notes.extend(notes.resting_note(self._resting_on_empty_cells(readers)))
        plan.notes.extend(notes.relinking_notes(relinked) + notes.moving_notes(readers))
        return plan

    def _reaching_formulas(self) -> Iterator[tuple[str, dict[Cell, Formula]]]:
        """The sheets that may read one which loses rows, with their formulas."""
        for sheet, formulas in self._formulas.items():
            if sheet in self._edited or not self._links.read_on(sheet).isdisjoint(self._sheets):
                yield sheet, formulas

    def _move_readers(self) -> list[Reader]:
        """Find the formulas that read a dropped row alone, and give another to those that can."""
        references: dict[str, list[Reference]] = {sheet: [] for sheet in self._sheets}
        for sheet, formulas in self._reaching_formulas():
            for cell, formula in formulas.items():
                stays = self._wanted.area(sheet, formula.fills)
                for read, area in self._book.reads(sheet, formula) if stays else ():
                    if read in references and (area.top == area.bottom or area.left == area.right):
                        references[read].append(Reference(BookCell(sheet, cell), formula, area))
        found = []
        for table, edits in self._parts:
            if not edits.dropped_rows:
                continue
            cut, cells = cut_of(table, edits.dropped_rows), self._sheets[table.sheet or ""]
            of_table = TableReaders(self._book, table, cut, cells)
            for reader in list(of_table.readers(references[table.sheet or ""])):
                found.append(reader)
                if reader.where and reader.target is not None:
                    sheet, cell = reader.where
                    text = of_table.moved(sheet, self._formulas[sheet][cell].in_cell, reader)
                    _put(self._formulas[sheet], cell, NewFormula(text))
        return found

    def _resting_on_empty_cells(self, readers: Sequence[Reader]) -> set[BookCell]:
        direct = {one.where for one in readers if one.where and one.fate == Fate.EMPTY}
        results = direct | resting_on(self._parts[0][0], direct) if direct else direct
        return {where for where in results if self._wanted.cell(*where)}

    def _relink(self, sheet: str) -> list[Relinked]:
        """Link the sheet's runs of formulas past the dropped rows, be those deleted or emptied."""
        cells = self._sheets[sheet]
        relinked = [
            new
            for cut in self._cuts[sheet]
            for new in Chains(sheet, cells.formulas, cut, cells.value_at).relinked()
        ]
        for new in relinked:
            _put(cells.formulas, new.cell, None if new.text is None else NewFormula(new.text))
        return relinked

    def _conditions(self, obstacles: Iterable[Use | Condition]) -> Iterator[Condition]:
        demands = self._demands
        for sheet, formulas in self._reaching_formulas():
            is_cut = sheet in self._sheets
            merged = self._sheets[sheet].grid.declared.merged if is_cut else ()
            spans = {Cell(area.top, area.left): area for area in merged}
            for cell, formula in formulas.items():
                if not is_cut or self._wanted.area(sheet, spans.get(cell, formula.fills)):
                    yield from demands.of_formula(sheet, formula)
        for name, text, scope in self._book.names:
            if not is_name_of_view(name):
                yield from demands.of_name(Use(scope or "", text, f'the name "{name}"', True))
        for table in self._book.tables:
            yield from demands.of_table(table)
        for obstacle in obstacles:
            yield from demands.of_use(obstacle) if isinstance(obstacle, Use) else [obstacle]
        for sheet in self._sheets:
            yield from self._conditions_of_layout(sheet)

    def _conditions_of_layout(self, sheet: str) -> Iterator[Condition]:
        """What keeps a table's cells from moving without the rest of their rows."""
        declared = self._sheets[sheet].grid.declared
        for cut in self._cuts[sheet]:
            if cut.within == WHOLE_SHEET:
                continue
            yield from (MovesAsOne(Place(sheet, a), "merged cells") for a in declared.merged)
            if beside := self._sheets[sheet].continuation(cut):
                yield KeepsLines(Place(sheet, cut.within), beside.reference, Obstacle.SAME_CASES)
            own = cut.upright(cut.within)
            hidden = declared.hidden_columns if cut.of_columns else declared.hidden_rows
            if inside := [line for line in hidden if own.top <= line <= own.bottom]:
                above = Place(sheet, cut.upright(own._replace(bottom=max(inside))))
                holder = "hidden columns" if cut.of_columns else "hidden rows"
                yield KeepsLines(above, holder, Obstacle.HIDDEN_LINES, cut.of_columns)

    def _to_empty(self, sheet: str, cut: Cut) -> list[Cell]:
        """The filled cells of a cut's lines, but for those that other rows need."""
        cells = self._sheets[sheet]
        declared = cells.grid.declared
        filled = [cell for line in cut.lines for cell in cells.filled(line, cut.of_columns)]
        arrays = (formula.fills for formula in cells.formulas.values() if formula.is_array)
        needed = [
            area
            for area in (*arrays, *declared.merged)
            if self._wanted.area(sheet, area) is not None
        ]
        needed += [t.area._replace(bottom=t.area.top) for t in declared.tables if t.has_header]
        return sorted(cells_in([cut.within], filled) - cells_in(needed, filled))

    def _carried(self, sheet: str, deletion: Deletion) -> Iterator[tuple[Cell, Cell]]:
        """A merged label belongs to all its rows, so it goes to the first that is left."""
        for area in self._sheets[sheet].grid.declared.merged:
            first = Cell(area.top, area.left)
            if deletion.cell(sheet, first) is None and (new := deletion.first_left(sheet, area)):
                yield new, first

    def _content(self, sheet: str, cell: Cell) -> Value | None:
        cells = self._sheets[sheet]
        formula = cells.formulas.get(cell)
        return NewFormula(f"={formula.in_cell}") if formula else cells.value_at(cell)


def _range_readers(
    emptied: Cut,
    refusals: Mapping[Obstacle, Refusal],
    counters: Iterable[str],
    read_alone: set[int],
) -> Iterator[Reader]:
    """The formulas that may meet an emptied line within a range, or by its position."""
    groups = [(emptied.lines, list(counters))]
    groups += [
        (sorted(refusals[obstacle].lines), list(refusals[obstacle].holders))
        for obstacle in _READING_OBSTACLES
        if obstacle in refusals
    ]
    if lost := refusals.get(Obstacle.LOST_REFERENCE):
        groups.append((sorted(lost.lines - read_alone), list(lost.holders)))
    for lines, holders in groups:
        if holders:
            holder = notes.some(holders)
            yield from (Reader(holder=holder, line=line, fate=Fate.EMPTY) for line in lines)


def _put(formulas: dict[Cell, Formula], cell: Cell, value: Value | None) -> None:
    if isinstance(value, NewFormula):
        formulas[cell] = Formula.at(cell, value)
    else:
        formulas.pop(cell, None)
