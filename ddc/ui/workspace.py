"""One visitor's table and choices, and what follows from them, computed once."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from ddc.analysis.detection import analyse
from ddc.analysis.outcome import Outcome
from ddc.analysis.selection import Selection, select
from ddc.analysis.transforming import Transforms, fit_transforms, still_skewed
from ddc.charts.map_cells import MapCells
from ddc.charts.map_view import MapView
from ddc.errors import InputError
from ddc.methods.settings import Settings
from ddc.prepare.transforms import NONE
from ddc.review.cleaning import Cleaning
from ddc.tables.files import Source
from ddc.tables.options import ReadOptions
from ddc.tables.reading import read_source
from ddc.tables.table import Table

_Value = TypeVar("_Value")


@dataclass
class Workspace:
    table: Table | None = None
    kinds: dict[Hashable, str] = field(default_factory=dict)  # of transform, by column
    settings: Settings = field(default_factory=Settings)
    view: MapView = field(default_factory=MapView)
    cleaning: Cleaning = field(default_factory=Cleaning)
    shown_column: Hashable = None
    export_suffix: str = ""
    problem: str = ""
    # Widgets that hold their own state are keyed by this, so a new reading resets them.
    readings: int = 0
    _kept: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def open(self, source: Source) -> None:
        """Start on a new file. One that cannot be read leaves the present work as it is."""
        self._adopt(read_source(source, ReadOptions()))
        self.kinds, self.settings, self.cleaning = {}, Settings(), Cleaning()
        self.export_suffix = ""

    def reread(self, **changes: Any) -> None:
        table = self.require_table()
        options = replace(table.options, **changes)
        if "sheet" in changes:
            options = ReadOptions(sheet=options.sheet)
        elif not changes.keys() <= {"roles", "label"}:
            # These name columns, which another reading may not have.
            options = replace(options, roles={}, label=None)
        self._adopt(read_source(table.source, options))

    def _adopt(self, table: Table) -> None:
        self.table, self.view, self.shown_column = table, MapView(), None
        self.readings += 1
        self._kept.clear()

    def take_problem(self) -> str:
        problem, self.problem = self.problem, ""
        return problem

    def require_table(self) -> Table:
        if self.table is None:
            raise InputError("There is no table yet. Upload a file or open an example first.")
        return self.table

    def keep(self, name: str, inputs: object, compute: Callable[[], _Value]) -> _Value:
        """The last value of this name, unless its inputs have changed."""
        if name not in self._kept or self._kept[name][0] != inputs:
            self._kept[name] = inputs, compute()
        return cast(_Value, self._kept[name][1])

    @property
    def selection(self) -> Selection:
        return self.keep("selection", self.table, lambda: select(self.require_table()))

    @property
    def applied_kinds(self) -> dict[Hashable, str]:
        """The chosen transforms that still fit the table as it is now read."""
        selection = self.selection
        return {
            name: kind
            for j, name in enumerate(selection.names)
            if (kind := self.kinds.get(name, NONE)) != NONE
            and not selection.advice[j].distribution.obstacle(kind)
        }

    @property
    def transforms(self) -> Transforms:
        inputs = self.selection, self.applied_kinds
        return self.keep("transforms", inputs, lambda: fit_transforms(*inputs))

    @property
    def skewed(self) -> dict[Hashable, str]:
        return still_skewed(self.selection, self.transforms)

    def accept_suggestions(self) -> None:
        self.kinds |= self.skewed

    @property
    def outcome(self) -> Outcome:
        inputs = self.selection, self.transforms, self.settings
        return self.keep("outcome", inputs, lambda: analyse(*inputs))

    @property
    def map_cells(self) -> MapCells:
        return self.keep("map", self.outcome, lambda: MapCells(self.outcome))
