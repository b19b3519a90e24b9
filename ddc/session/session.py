"""One visitor's project and place in it, and what follows from them, computed once."""

import secrets
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar, cast

import pandas as pd

from ddc.charts.map.layout import Screen
from ddc.charts.map.view import MapView, Window
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.methods.settings import Settings
from ddc.checks.numeric.prepare.selection import Selection
from ddc.checks.numeric.prepare.transform_option import Transforms, still_skewed
from ddc.errors import InputError, listing
from ddc.export.plan import Cleaning
from ddc.findings.knowledge import Knowledge
from ddc.project.comparison import Comparison, Side
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project, usable_kinds
from ddc.project.recipe import Recipe
from ddc.review.decisions import Decision, Journal, Verdicts
from ddc.review.queue import Filters, build_queue
from ddc.tables.files import Source
from ddc.tables.options import ReadOptions
from ddc.tables.reading import read_source
from ddc.tables.table import Table
from ddc.wording import count

NO_TABLE = "There is no table yet. Upload a file or open an example first."
_Value = TypeVar("_Value")
Focus = tuple[int, int | None]  # a cell, or a whole row


class Pending(NamedTuple):
    """A step that would lose work, waiting for the visitor's word."""

    warning: str
    go_ahead: Callable[[], None]
    at_stake: list[Project]


class SetAside(NamedTuple):
    """An analysis that waits while new data is checked."""

    project: Project
    journal: Journal
    saved: Project | None


@dataclass
class Workspace:
    _table: Table | None = None
    knowledge: Knowledge = field(default_factory=Knowledge)
    kinds: dict[Hashable, str] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    journal: Journal = field(default_factory=Journal)
    applied: tuple[Decision, ...] = ()
    cleaning: Cleaning = field(default_factory=Cleaning)
    recipe: Recipe | None = None
    renames: Mapping[str, str] = field(default_factory=dict)

    offered: Recipe | None = None  # dropped into the app, and waiting for its new data
    recipe_arrived: bool = False
    set_aside: SetAside | None = None

    view: MapView = field(default_factory=MapView)
    window: Window | None = None
    # For one map, and for each of two.
    screens: list[Screen] = field(
        default_factory=lambda: [Screen(790, 520), Screen(630, 440, False)]
    )
    comparison: Comparison = field(default_factory=Comparison)
    compare_view: str = ""
    compared: tuple[Side, ...] = ()  # while the Compare page is open
    filters: Filters = field(default_factory=Filters)
    focus: Focus | None = None
    shown_column: Hashable = None
    export_suffix: str = ""

    saved: Project | None = None
    pending: Pending | None = None
    problem: str = ""
    cancelled: tuple[object, ...] | None = None  # the inputs of a run that the visitor stopped
    # Widgets that hold their own state are keyed by this, so a new reading resets them.
    readings: int = 0
    _kept: dict[str, tuple[object, Any]] = field(default_factory=dict)

    @property
    def is_open(self) -> bool:
        return self._table is not None

    @property
    def table(self) -> Table:
        if self._table is None:
            raise InputError(NO_TABLE)
        return self._table

    @property
    def project(self) -> Project:
        choices = self.knowledge, dict(self.kinds), self.settings
        work = self.journal.decisions, self.applied, self.cleaning
        return Project(self.table, *choices, *work, self.recipe, self.renames)

    def open(self, source: Source) -> None:
        """Start on a table or a project file. One that cannot be read changes nothing."""
        if recipe_file.is_recipe(source.content):
            self.offered, self.recipe_arrived = recipe_file.loads(source.content), True
            return
        if project_file.is_project(source.content):
            project = project_file.loads(source.content)
        else:
            project = Project(read_source(source, ReadOptions()))
        self._replace_by(project, None)

    def take_arrival_of_recipe(self) -> bool:
        arrived, self.recipe_arrived = self.recipe_arrived, False
        return arrived

    def open_new_data(self, project: Project) -> None:
        if self.is_open and not self.recipe:
            self._replace_by(project, SetAside(self.project, self.journal, self.saved))
        else:
            self._replace_by(project, self.set_aside)

    def go_back(self) -> None:
        if earlier := self.set_aside:
            self._replace_by(earlier.project, None, resumed=earlier)

    def _replace_by(
        self, project: Project, set_aside: SetAside | None, resumed: SetAside | None = None
    ) -> None:
        def go_ahead() -> None:
            self._adopt(project)
            self.set_aside, self.offered, self.export_suffix = set_aside, None, ""
            self.saved = resumed.saved if resumed else project
            self.journal = resumed.journal if resumed else self.journal

        held = [SetAside(self.project, self.journal, self.saved)] if self.is_open else []
        at_stake = [
            work
            for work, _, saved in (each for each in [*held, self.set_aside] if each)
            if all(work != kept.project for kept in (set_aside, resumed) if kept)
            and saved
            and work.has_work_beyond(saved)
        ]
        if at_stake:
            names = listing(work.table.source.name for work in at_stake)
            warning = f'Opening "{project.table.source.name}" replaces your work on {names}.'
            self.pending = Pending(warning, go_ahead, at_stake)
        else:
            go_ahead()

    def reread(self, **changes: Any) -> None:
        options = self.table.options.changed(**changes)
        self._move_to(self.project.moved_to(read_source(self.table.source, options)))

    def rename(self, old: str, new: str) -> None:
        """Say which column of the new data is one of the recipe's, or with "" that none is."""
        assert self.recipe
        renames = {name: to for name, to in {**self.renames, old: new}.items() if to}
        asked = replace(self.table.options, roles={}, label=None)
        table = self.recipe.read(self.table.source, asked, renames)
        fresh, moved = (
            Project.of_new_data(table, self.recipe, renames),
            self.project.moved_to(table),
        )
        self._move_to(replace(moved, knowledge=fresh.knowledge, kinds=fresh.kinds, renames=renames))

    def leave_recipe(self) -> None:
        self._adopt(replace(self.project, recipe=None, renames={}))

    def _move_to(self, project: Project) -> None:
        if lost := len(self.journal.decisions) - len(project.decisions):
            warning = (
                f"This change takes back {count(lost, 'decision')}: on cells that would be "
                "protected, or no longer part of the table."
            )
            self.readings += 1
            self.pending = Pending(warning, lambda: self._adopt(project), [self.project])
        else:
            self._adopt(project)

    def _adopt(self, project: Project) -> None:
        same_cells = self.is_open and self.table.has_cells_of(project.table)
        self._table, self.knowledge = project.table, project.knowledge
        self.kinds, self.settings = {**project.kinds}, project.settings
        self.applied, self.cleaning = project.applied, project.cleaning
        self.recipe, self.renames = project.recipe, project.renames
        if not same_cells or project.decisions != self.journal.decisions:
            self.journal = Journal(project.decisions)
        self.view, self.filters = MapView(), Filters()
        self.window = self.focus = self.shown_column = None
        self.readings += 1
        self._kept.clear()

    def take_problem(self) -> str:
        problem, self.problem = self.problem, ""
        return problem

    def keep(self, name: str, inputs: object, compute: Callable[[], _Value]) -> _Value:
        """The last value of this name, unless its inputs have changed."""
        if name not in self._kept or self._kept[name][0] != inputs:
            self._kept[name] = inputs, compute()
        return cast(_Value, self._kept[name][1])

    def widget_key(self, name: str, *inputs: object) -> str:
        """A key that is new whenever the inputs are, for a widget that must then forget."""
        return f"{name}_{self.keep(name, inputs, lambda: secrets.token_hex(4))}"

    @property
    def selection(self) -> Selection:
        inputs = self.table, self.knowledge, self.applied, self.settings.method
        return self.keep("selection", inputs, lambda: self.project.select())

    @property
    def applied_kinds(self) -> dict[Hashable, str]:
        inputs = self.selection, dict(self.kinds)
        return self.keep("kinds", inputs, lambda: usable_kinds(*inputs))

    @property
    def transforms(self) -> Transforms:
        inputs = self.selection, dict(self.kinds)
        return self.keep("transforms", inputs, lambda: self.project.transforms_for(inputs[0]))

    @property
    def skewed(self) -> dict[Hashable, str]:
        return still_skewed(self.selection, self.transforms, self.settings)

    def accept_suggestions(self) -> None:
        self.kinds |= self.skewed

    @property
    def outcome(self) -> Outcome:
        inputs = self.selection, self.transforms, self.settings
        _, earlier = self._kept.get("outcome", (None, None))
        return self.keep("outcome", inputs, lambda: self.project.outcome_for(*inputs[:2], earlier))

    @property
    def verdicts(self) -> Verdicts:
        return self.keep(
            "verdicts", self.journal, lambda: Verdicts(self.table, self.journal.decisions)
        )

    @property
    def queue(self) -> pd.DataFrame:
        inputs = self.outcome, self.verdicts
        return self.keep("queue", inputs, lambda: build_queue(*inputs))

    def decide(self, decisions: Sequence[Decision]) -> None:
        self.record(self.journal.adding(decisions))

    def record(self, journal: Journal) -> None:
        """A correction that is taken back also leaves the data that the analysis sees."""
        standing = set(journal.decisions)
        self.journal = journal
        self.applied = tuple(each for each in self.applied if each in standing)

    @property
    def can_run_again(self) -> bool:
        return Verdicts(self.table, self.applied).corrections != self.verdicts.corrections

    def run_again(self) -> None:
        self.applied, self.focus = self.journal.decisions, None
