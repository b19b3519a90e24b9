"""All that one visitor has chosen, as values that never change."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from ddc.charts.map.layout import Screen
from ddc.charts.map.view import MapView, Window
from ddc.errors import InputError
from ddc.project.comparison import Comparison, Side
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.review.decisions import Journal, Target
from ddc.review.queue import Filters

NO_TABLE = "There is no table yet. Upload a file or open an example first."


@dataclass(frozen=True)
class Work:
    """A project, with the history of its decisions and the version that was last saved."""

    project: Project
    journal: Journal
    saved: Project

    @classmethod
    def of(cls, project: Project) -> "Work":
        return cls(project, Journal(project.decisions), project)


@dataclass(frozen=True)
class View:
    """How the visitor looks at the project. None of it changes a result."""

    map: MapView = field(default_factory=MapView)
    window: Window | None = None
    screen: Screen = field(default_factory=lambda: Screen(790, 520))
    half_screen: Screen = field(default_factory=lambda: Screen(630, 440, grows=False))
    filters: Filters = field(default_factory=Filters)
    focus: Target | None = None  # what is being explained
    shown_column: Hashable = None  # on the Transform page
    export_suffix: str = ""
    comparison: Comparison = field(default_factory=Comparison)
    compare_tab: str = ""
    compared: tuple[Side, ...] = ()  # while the Compare page is open
    problem: str = ""  # to be shown once
    recipe_arrived: bool = False  # so the New data page is to open
    cancelled: object = None  # the inputs of a run that the visitor stopped
    # Widgets that hold their own state are keyed by this, so a new reading resets them.
    readings: int = 0


class Pending(NamedTuple):
    """A change that would lose work, waiting for the visitor's word."""

    warning: str
    change: Callable[["State"], "State"]
    at_stake: list[Project]


@dataclass(frozen=True)
class State:
    """The open work, what waits beside it, and the view of it."""

    open_work: Work | None = None
    set_aside: Work | None = None  # an analysis that waits while new data is checked
    offered: Recipe | None = None  # dropped into the app, and waiting for its new data
    pending: Pending | None = None
    view: View = field(default_factory=View)

    @property
    def work(self) -> Work:
        if self.open_work is None:
            raise InputError(NO_TABLE)
        return self.open_work
