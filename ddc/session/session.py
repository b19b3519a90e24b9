"""One visitor's state, the one way to change it, and what follows from it."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec

from ddc.cache import Cache
from ddc.checks import METHODS, Outcome, Prepared, still_skewed
from ddc.findings import Findings
from ddc.project.project import Cleaning, Project
from ddc.project.recipe import Recipe
from ddc.project.run import Request, preview, run
from ddc.review.decisions import Journal, StandingDecisions
from ddc.review.queue import build_queue
from ddc.session import changes
from ddc.session.state import State, View
from ddc.tables import Table

_Arguments = ParamSpec("_Arguments")


class Session:
    """Holds a State, which only `update` replaces, and a cache of what follows from it."""

    def __init__(self) -> None:
        self._state, self.cache = State(), Cache()
        # A download, or a duplicated tab, makes its changes from another thread.
        self._lock = threading.Lock()

    def update(
        self,
        change: Callable[Concatenate[State, _Arguments], State],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> None:
        """Apply a function of `session.changes`. If it raises an error, nothing has changed."""
        with self._lock:
            before, self._state = self._state.open_work, change(self._state, *args, **kwargs)
            if before and before.project.table is not self.table:
                self.cache = Cache()

    def show(self, **view: Any) -> None:
        self.update(changes.show, **view)

    def choose(self, **choices: Any) -> None:
        self.update(changes.choose, **choices)

    @property
    def state(self) -> State:
        return self._state

    @property
    def view(self) -> View:
        return self._state.view

    @property
    def project(self) -> Project:
        return self._state.work.project

    @property
    def table(self) -> Table:
        return self.project.table

    @property
    def journal(self) -> Journal:
        return self._state.work.journal

    @property
    def recipe(self) -> Recipe | None:
        """What the open table is checked against, if it is new data."""
        return self.project.recipe if self._state.open_work else None

    @property
    def request(self) -> Request:
        analysed = replace(self.project, decisions=(), cleaning=Cleaning())
        return self.cache.keep("request", analysed, analysed.request)

    @property
    def prepared(self) -> Prepared:
        return preview(self.request, self.cache)

    @property
    def outcome(self) -> Outcome:
        return self.cache.keep("outcome", self.request, lambda: run(self.request, self.cache))

    @property
    def skewed(self) -> dict[Hashable, str]:
        """The suggested transform of each column that needs one, and has none."""
        return still_skewed(*self.prepared, METHODS[self.project.settings.method])

    @property
    def decided(self) -> StandingDecisions:
        return self.cache.keep("decided", self.journal, self.project.decided)

    @property
    def queue(self) -> Findings:
        inputs = self.outcome, self.decided
        return self.cache.keep("queue", inputs, lambda: build_queue(*inputs))

    @property
    def can_run_again(self) -> bool:
        applied = StandingDecisions(self.table, self.project.applied)
        return applied.corrections != self.decided.corrections
