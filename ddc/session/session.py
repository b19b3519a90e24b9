"""The session of a browser tab: its state, the one way to change it, and the cached results."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec

from ddc.analysis.selection import Selection
from ddc.analysis.steps import Prepared
from ddc.analysis.transform_option import still_skewed
from ddc.cache import Cache
from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.export.plan import Plan, plan_cleaning
from ddc.findings import Findings
from ddc.methods.registry import METHODS
from ddc.project.project import Cleaning, Project
from ddc.project.recipe import Recipe
from ddc.project.run import Request, preview, run_in_stages, selection_of
from ddc.review.cells.column_summary import ColumnSummary, summarise_columns
from ddc.review.deciding import PageState
from ddc.review.decisions import StandingDecisions
from ddc.review.journal import Journal
from ddc.review.patterns.review_list import ReviewList, review_items
from ddc.review.queue import after_decisions, as_written, build_queue
from ddc.review.repairs import SureRepairs
from ddc.review.results import recalculated
from ddc.session import changes
from ddc.session.state import READ_ANEW, State, View, Work
from ddc.session.store import Held, Store
from ddc.workbook import Table

_Arguments = ParamSpec("_Arguments")
GONE = (
    "Your work is gone: its project has expired or was deleted, or the app did not keep it. "
    "Upload the file, or a saved project, again."
)


class Session:
    """Holds a tab's view and the key of its project, and nothing that takes much memory.

    The project and its results live in the store, where a duplicated tab shares them.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.key: str | None = None
        self._tab = State()  # without its work
        self._reading: str | None = None  # the `Work.reading` that this tab last showed
        self._cache_without_project = Cache()
        # A run of the page that is being replaced can still make changes from its own thread.
        self._lock = threading.RLock()

    def update(
        self,
        change: Callable[Concatenate[State, _Arguments], State],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> None:
        """Apply a change, and save it. If it raises an error, nothing has changed."""
        held = self._held
        with self._lock, held.lock if held else nullcontext():
            before = self.state
            after = change(before, *args, **kwargs)
            work = after.open_work
            if work and work is not before.open_work:
                if work.key == self.key and before.work.reading != self._reading:
                    raise InputError(READ_ANEW)
                self.store.put(work)
                previous_key = self.key
                self.key = work.key
                self._reading = work.reading
                if previous_key not in (work.key, after.set_aside):
                    self._leave(held)
            self._tab = replace(after, open_work=None)

    def show(self, **view: Any) -> None:
        """Set fields of this tab's view. Nothing is saved."""
        with self._lock:
            self._tab = changes.show(self._tab, **view)

    def choose(self, **choices: Any) -> None:
        """Set fields of the project, other than its table and decisions, and save it."""
        self.update(changes.choose, **choices)

    def resume(self, key: str, set_aside: str | None = None) -> None:
        """Open a project of the store, as it was last seen."""
        self.store.refresh(key)
        work = self.store.work(key)
        held = self.store.held(key)
        if not (work and held):
            raise InputError(GONE)
        with self._lock:
            if key != self.key:
                self._leave(self._held)
            view = replace(held.view, readings=self.view.readings + 1, problem="")
            self._tab = State(set_aside=set_aside, view=view)
            self.key = key
            self._reading = work.reading

    def delete(self, key: str) -> None:
        """Delete a project from the store, and close it if this tab has it open."""
        self.store.delete(key)
        with self._lock:
            if key == self.key:
                self.key = None
                self._reading = None
                self._tab = State(view=self.view.afresh())

    def catch_up(self) -> bool:
        """Follow what another tab or server did. Returns False if the page is now out of date."""
        with self._lock:
            if self.key:
                self.store.refresh(self.key)
            work = self._work
            reading = work.reading if work else None
            if reading == self._reading:
                return True
            self._reading = reading
            self._tab = replace(self._tab, pending=None, view=self.view.afresh())
            return False

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Keep the project in memory while a page is drawn, and then make room for others."""
        held = self._held or Held()
        token = object()
        held.busy.add(token)
        try:
            self.catch_up()
            if self.key:
                self.store.touch(self.key)
            yield
        finally:
            held.busy.discard(token)
            held = self._held or Held()  # the page may have opened another project
            if held.work and held.work.reading == self._reading:
                held.view = self.view
            self.store.trim()

    def _leave(self, held: Held | None) -> None:
        """Stop using a project, and unload it if no other tab uses it."""
        if held:
            held.tab_caches.pop(self, None)
            if not held.tab_caches:
                self.store.unload(held)

    @property
    def _held(self) -> Held | None:
        return self.store.held(self.key) if self.key else None

    @property
    def _work(self) -> Work | None:
        """The open project. If it is gone or damaged, it is closed and the view says why."""
        if self.key is None:
            return None
        try:
            if work := self.store.work(self.key):
                return work
            problem = GONE
        except InputError as error:
            problem = str(error)
        self.key = None
        self.show(problem=problem)
        return None

    @property
    def state(self) -> State:
        """The tab's state, with its project from the store."""
        work = self._work
        return replace(self._tab, open_work=work)

    @property
    def view(self) -> View:
        """What the tab is looking at."""
        return self._tab.view

    @property
    def revision(self) -> str:
        """An id that is new after each change of the project."""
        return held.revision if (held := self._held) else ""

    @property
    def cache(self) -> Cache:
        """The cache of this tab's drawings. It is emptied when the project leaves memory."""
        held = self._held
        return held.tab_caches.setdefault(self, Cache()) if held else self._cache_without_project

    @property
    def _results(self) -> Cache:
        """The cache of analyses, which all tabs of the project share."""
        return held.cache if (held := self._held) else self._cache_without_project

    @property
    def project(self) -> Project:
        """The open project. Raises InputError if there is none."""
        return self.state.work.project

    @property
    def table(self) -> Table:
        """The open project's table."""
        return self.project.table

    @property
    def journal(self) -> Journal:
        """The decisions, with their history for Undo and Redo."""
        return self.state.work.journal

    @property
    def recipe(self) -> Recipe | None:
        """The recipe that the open table is checked against, if it is new data."""
        return work.project.recipe if (work := self._work) else None

    @property
    def column_summaries(self) -> list[ColumnSummary]:
        """Each column's lowest, highest and commonest values."""
        table = self.table
        return self._results.keep("column summaries", table, lambda: summarise_columns(table))

    @property
    def request(self) -> Request:
        """The request that checks the project. Of the decisions, only answers make it new."""
        project = self.project
        answers = tuple(self._decided_in(project).answers.values())
        analysed = replace(project, decisions=answers, cleaning=Cleaning(), inactive_sheets=())
        return self._results.keep("request", analysed, analysed.request)

    @property
    def prepared(self) -> Prepared:
        """The cells to analyse, and their transforms. Raises if there is nothing to check."""
        return preview(self.request, self._results)

    @property
    def selection(self) -> Selection:
        """The cells to analyse. Unlike `prepared`, it is there even if nothing can be checked."""
        return selection_of(self.request, self._results)

    @property
    def outcome(self) -> Outcome:
        """The result of all checks. The first use after a change runs them, and can take long."""
        request = self.request
        results = self._results
        return results.keep("outcome", request, lambda: run_in_stages(request, results))

    @property
    def skewed(self) -> dict[Hashable, str]:
        """The suggested transform of each column that needs one, and has none."""
        return still_skewed(*self.prepared, METHODS[self.project.settings.method])

    @property
    def decided(self) -> StandingDecisions:
        """The decisions that stand."""
        return self._decided_in(self.project)

    def _decided_in(self, project: Project) -> StandingDecisions:
        results = self._results

        def build() -> StandingDecisions:
            decided = StandingDecisions(project.table, project.decisions, results.latest("decided"))
            return recalculated(project.table, decided, keep_codes=keep_codes)

        keep_codes = project.cleaning.keep_codes
        return results.keep("decided", (project.decisions, keep_codes), build)

    @property
    def page_state(self) -> PageState:
        """The findings and decisions, for a page to show and to decide from."""
        work = self.state.work
        outcome = self.outcome
        results = self._results
        project = work.project

        def build() -> PageState:
            findings = results.keep("written", outcome, lambda: as_written(project.table, outcome))
            decided = self._decided_in(project)
            findings = after_decisions(project.table, outcome, findings, decided)
            queue = build_queue(findings, decided)
            corrections = outcome.dataset.corrections
            return PageState(
                reading=work.reading,
                decisions=project.decisions,
                decided=decided,
                queue=queue,
                corrections=corrections,
            )

        return results.keep("shown", (outcome, project.decisions), build)

    @property
    def queue(self) -> Findings:
        """The findings and the other decided cells, each with its progress."""
        return self.page_state.queue

    @property
    def sure_repairs(self) -> SureRepairs:
        """The sure repairs that are still to be made."""
        page_state = self.page_state
        outcome = self.outcome
        return self._results.keep(
            "sure repairs",
            page_state,
            lambda: SureRepairs.of(outcome, page_state.queue, page_state.decided),
        )

    @property
    def review_list(self) -> ReviewList:
        """The patterns and questions to review, with what was decided about each."""
        outcome = self.outcome
        decided = self.decided
        results = self._results
        items = results.keep("review items", outcome, lambda: review_items(outcome))
        return results.keep("review list", (outcome, decided), lambda: ReviewList(items, decided))

    @property
    def plan(self) -> Plan:
        """The edits that an export would make now."""
        inputs = self.project, self.outcome
        return self._results.keep("plan", inputs, lambda: plan_cleaning(*inputs))

    @property
    def can_run_again(self) -> bool:
        """Whether there are corrections that the analysis has not seen."""
        return self.request.corrections != self.decided.corrections
