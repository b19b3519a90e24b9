"""New results for the formulas that depend on a change.

The engine is not Excel, and a file's results may have been out of date already. So a new result is
taken only if the engine gives the stored one without the change, for the formula and for each that
it reads. What depends on a result that is not trusted is not trusted either.
"""

import threading
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import chain

from ddc.cache import Cache
from ddc.formats import limits
from ddc.formats.addresses import Cell
from ddc.formats.formulas.book import RANGE_OPERATOR, BookFormulas
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.dependencies import BookCell, Dependencies, Step
from ddc.formats.formulas.formula import Formula, NewFormula
from ddc.formats.formulas.recalculating.changes import (
    Changes,
    PastLimit,
    Results,
    StoredCells,
    Value,
)
from ddc.formats.formulas.recalculating.comparing import (
    are_close,
    are_plausible,
    is_same,
    kind_of,
    rounded,
)
from ddc.formats.formulas.recalculating.engine import Evaluated, evaluate, knows
from ddc.formats.formulas.recalculating.functions import (
    CLOCKS,
    INEXACT,
    POSITIONS,
    SUBTOTALS,
    UNREPEATABLE,
    upset_by,
)
from ddc.formats.formulas.recalculating.lookups import without_unsorted_lookups
from ddc.formats.formulas.recalculating.models import Models
from ddc.formats.formulas.recalculating.spelling import spelled_out
from ddc.values.notation import UNSOLVED


class Recalculator:
    """Recalculates one workbook, and remembers what no change affects."""

    def __init__(self, book: BookFormulas, stored: StoredCells) -> None:
        self._book = book
        self._stored = stored
        self._lock = threading.Lock()
        self._latest = Cache()
        self._texts: dict[BookCell, str | None] = {}
        self._results: dict[BookCell, list[Value]] = {}
        self._is_reproduced: dict[BookCell, bool] = {}
        self._examples: dict[str, dict[str, BookCell]] = {}
        self._too_slow: list[set[BookCell]] = []

    @cached_property
    def _dependencies(self) -> Dependencies:
        return Dependencies.of(self._book)

    def after(self, changes: Changes) -> Results:
        """Return the results that these changes alter, and the cells whose results are unknown."""
        with self._lock:
            # An export asks again for what the screen has shown.
            return self._latest.keep("results", changes.key, lambda: self._after(changes))

    def _after(self, changes: Changes) -> Results:
        new = self._new_steps(changes.values)
        outdated = self._outdated(changes)
        try:
            self._read_results(outdated)
            outdated = {at: step for at, step in outdated.items() if self._has_result(at)}
            results = self._trusted(outdated, new, changes)
        except PastLimit:
            return self._by_sheet(outdated, new, {}, is_past_limit=True)
        return self._by_sheet(outdated, new, results, is_past_limit=False)

    def dependents(self, cells: Collection[BookCell]) -> set[BookCell]:
        """The formulas that read any of these cells, directly or through other formulas."""
        return self._dependencies.dependents(cells)

    def each_alone(self, sheet: str, formulas: Mapping[Cell, NewFormula]) -> dict[Cell, Value]:
        """Return what each formula would give in its file cell, where that can be trusted."""
        with self._lock:
            try:
                results = self._trusted({}, self._new_steps({sheet: formulas}), None)
            except PastLimit:
                return {}
            return {where.cell: rounded(values[0]) for where, values in results.items()}

    def _new_steps(self, values: Mapping[str, Mapping[Cell, Value | None]]) -> dict[BookCell, Step]:
        return {
            BookCell(sheet, cell): Step.of(self._book, sheet, Formula.at(cell, value))
            for sheet, in_sheet in values.items()
            for cell, value in in_sheet.items()
            if isinstance(value, NewFormula)
        }

    def _outdated(self, changes: Changes) -> dict[BookCell, Step]:
        """The formulas that stay in the workbook, and depend on a change."""
        dependencies = self._dependencies
        changed = _cells_of(changes)
        moved = set(self._affected_by(changes.deletion))
        filled = [cell for where in moved for cell in dependencies.filled_by(where)]
        found = (moved | dependencies.dependents([*changed, *filled])) - changed
        if changes.deletion:
            found = {where for where in found if changes.deletion.cell(*where)}
        return {where: dependencies.steps[where] for where in sorted(found)}

    def _affected_by(self, deletion: Deletion) -> Iterator[BookCell]:
        """The formulas that read a deleted row, or that ask where a cell is which moves."""
        if not deletion:
            return
        for sheet, areas in self._dependencies.readers.items():
            for cut in deletion.cuts(sheet):
                crossed = (readers for area, readers in areas.items() if cut.lines_in(area))
                yield from chain.from_iterable(crossed)
        for where, step in self._asking_positions.items():
            places = [(where.sheet, step.formula.fills), *step.reads]
            if any(deletion.area(sheet, area) != area for sheet, area in places):
                yield where

    @cached_property
    def _asking_positions(self) -> dict[BookCell, Step]:
        steps = self._dependencies.steps.items()
        return {where: step for where, step in steps if step.functions & POSITIONS}

    def _trusted(
        self, outdated: dict[BookCell, Step], new: dict[BookCell, Step], changes: Changes | None
    ) -> dict[BookCell, list[Value]]:
        """The trusted results of these formulas. Without `changes`, none sees another's."""
        live = outdated | new
        if not live or self._book.rounds_as_shown:
            return {}
        steps = self._dependencies.steps
        reads = (place for step in live.values() for place in step.reads)
        inputs = self._dependencies.precedents(reads, _cells_of(changes) if changes else ())
        if changes and changes.deletion:
            inputs = {where for where in inputs if changes.deletion.cell(*where)}
        involved = inputs | live.keys()
        is_too_slow = any(earlier <= involved for earlier in self._too_slow)
        if is_too_slow or len(involved) > limits.MOST_RECALCULATED_FORMULAS:
            raise PastLimit
        examples = {where: self._example(where, step) for where, step in new.items()}
        shown = {example for example in examples.values() if example}
        self._read_results(inputs | shown)
        # A formula that the engine cannot repeat keeps its result, unless that is out of date.
        repeatable = {where for where in inputs if steps[where].functions.isdisjoint(CLOCKS)}
        checked = {where for where in (repeatable | outdated.keys() | shown) if self._text(where)}
        texts = {where: self._text(where) for where in outdated}
        texts |= {where: self._spelled(where.sheet, step) for where, step in new.items()}
        posed = {where: text for where, text in texts.items() if text}
        evaluated = self._evaluate(checked, live, posed, inputs, changes)

        results = {}
        for where, values in evaluated.items():
            if values and are_plausible(values, [] if where in new else self._results[where]):
                results[where] = values
        failed = {where for where in checked if not self._is_reproduced[where]}
        failed = self._with_copies(failed, checked)
        doubted = (failed - new.keys()) | (live.keys() - results.keys())
        doubted |= {where for where in inputs - new.keys() if not self._has_result(where)}
        doubted |= {where for where, example in examples.items() if example in failed}
        if changes:
            doubted |= upset_by(live, *self._of_another_kind(changes, results, outdated))
        if doubted:
            among = Dependencies({where: steps[where] for where in inputs} | live)
            filled = [cell for where in doubted & involved for cell in among.filled_by(where)]
            doubted |= among.dependents(filled)
        return {where: values for where, values in results.items() if where not in doubted}

    def _of_another_kind(
        self, changes: Changes, results: dict[BookCell, list[Value]], outdated: dict[BookCell, Step]
    ) -> tuple[list[BookCell], list[BookCell]]:
        """The cells that become text, and the others whose kind of value changes."""
        pairs: list[tuple[BookCell, Value | None, Value]] = []
        for sheet, values in changes.values.items():
            olds = self._stored.at(sheet, list(values))
            for (cell, value), old in zip(values.items(), olds, strict=True):
                where = BookCell(sheet, cell)
                pairs.append((where, results[where][0] if where in results else value, old))
        for where in outdated.keys() & results.keys():
            cells = self._dependencies.filled_by(where)
            pairs += zip(cells, results[where], self._results[where], strict=False)
        found = [(where, kind_of(new)) for where, new, old in pairs if kind_of(new) != kind_of(old)]
        texts = [where for where, kind in found if kind is str]
        return texts, [where for where, kind in found if kind is not str]

    def _evaluate(
        self,
        checked: set[BookCell],
        live: dict[BookCell, Step],
        texts: dict[BookCell, str],
        inputs: set[BookCell],
        changes: Changes | None,
    ) -> dict[BookCell, Evaluated]:
        """Evaluate the live formulas that have `texts`, and check those that never were."""
        steps = self._dependencies.steps
        unchecked = {where: steps[where] for where in checked - self._is_reproduced.keys()}
        old_texts = {where: self._text(where) or "" for where in unchecked}
        posed = {where: live[where] for where in texts}
        models = Models(self._book, self._dependencies, self._stored)
        old = models.each_alone(unchecked, old_texts)
        new = models.changed(posed, texts, changes) if changes else models.each_alone(posed, texts)
        try:
            before, after = evaluate([old, new])
        except PastLimit:
            # Each further decision would wait as long again.
            self._too_slow.append(inputs | live.keys())
            raise
        for where, values in zip(unchecked, before, strict=False):
            self._is_reproduced[where] = are_close(values, self._results[where])
        return dict(zip(posed, without_unsorted_lookups(new, after), strict=False))

    def _has_result(self, where: BookCell) -> bool:
        return self._results[where][0] != UNSOLVED

    def _text(self, where: BookCell) -> str | None:
        if where not in self._texts:
            step = self._dependencies.steps[where]
            self._texts[where] = (
                self._spelled(where.sheet, step) if self._has_result(where) else None
            )
        return self._texts[where]

    def _spelled(self, sheet: str, step: Step) -> str | None:
        """The formula for the engine, or None if the engine cannot know its result."""
        functions = step.functions
        if functions & (UNREPEATABLE | INEXACT) or not all(
            map(knows, functions - {RANGE_OPERATOR})
        ):
            return None
        sheets_read = (place.sheet for place in step.reads)
        if functions & SUBTOTALS and any(map(self._stored.hides_rows, sheets_read)):
            return None
        if len(step.cells) == 1 and not step.formula.fills.is_one_cell:
            return None  # an array past the limit
        return spelled_out(self._book, sheet, step.formula)

    def _read_results(self, formulas: Collection[BookCell]) -> None:
        steps = self._dependencies.steps
        unread: dict[str, list[Step]] = {}
        for where in formulas:
            if where not in self._results:
                unread.setdefault(where.sheet, []).append(steps[where])
        for sheet, in_sheet in unread.items():
            stored = self._stored.at(sheet, [cell for step in in_sheet for cell in step.cells])
            for step in in_sheet:
                self._results[BookCell(sheet, step.formula.cell)] = [
                    next(stored) for _ in step.cells
                ]

    def _example(self, where: BookCell, new: Step) -> BookCell | None:
        """A formula to try the engine on, for a new one: a copy, or the cell's old formula."""
        sheet = where.sheet
        if sheet not in self._examples:
            formulas = reversed(list(self._book.sheets[sheet].values()))
            self._examples[sheet] = {one.relative: BookCell(sheet, one.cell) for one in formulas}
        old = where if where in self._dependencies.steps else None
        return self._examples[sheet].get(new.formula.relative, old)

    def _with_copies(self, failed: set[BookCell], checked: set[BookCell]) -> set[BookCell]:
        """Add the copies of each failed formula, which gave their stored results by chance."""

        def form(where: BookCell) -> tuple[str, str]:
            return where.sheet, self._dependencies.steps[where].formula.relative

        forms = set(map(form, failed))
        return {where for where in checked if form(where) in forms} if forms else failed

    def _by_sheet(
        self,
        outdated: dict[BookCell, Step],
        new: dict[BookCell, Step],
        results: dict[BookCell, list[Value]],
        is_past_limit: bool,
    ) -> Results:
        values: dict[str, dict[Cell, Value]] = {}
        unknown: dict[str, list[Cell]] = {}
        for where, step in (outdated | new).items():
            if where not in results or len(results[where]) != len(step.cells):
                unknown.setdefault(where.sheet, []).extend(step.cells)
                continue
            stored = [None] if where in new else self._results[where]
            for cell, value, old in zip(step.cells, results[where], stored, strict=True):
                if not is_same(value, old):
                    values.setdefault(where.sheet, {})[cell] = rounded(value)
        return Results(values=values, unknown=unknown, is_past_limit=is_past_limit)


def _cells_of(changes: Changes) -> set[BookCell]:
    return {BookCell(sheet, cell) for sheet, cells in changes.values.items() for cell in cells}
