"""What the app works out about each table of the open file, and keeps until it is outdated."""

from dataclasses import dataclass, replace

from ddc.cache import Cache
from ddc.checks import Outcome
from ddc.export.plan import Plan, plan_cleaning
from ddc.project.outcomes import Outcomes
from ddc.project.project import Project
from ddc.review.coverage import Coverage, coverage_of
from ddc.review.deciding import PageState
from ddc.review.decisions import StandingDecisions
from ddc.review.patterns.review_list import ReviewList, review_items
from ddc.review.queue import Progress, after_decisions, as_written, build_queue
from ddc.review.repairs import SureRepairs
from ddc.review.results import recalculated
from ddc.session.state import reading_of


@dataclass(frozen=True)
class TableResults:
    """One table's results. Each is computed when it is first asked for, which can take long."""

    outcomes: Outcomes
    number: int
    key: str  # of the project

    @property
    def project(self) -> Project:
        """The table, with its choices and decisions."""
        return self.outcomes.book.projects[self.number]

    @property
    def cache(self) -> Cache:
        """The table's cache, which all tabs of the project share."""
        return self.outcomes.cache(self.number)

    @property
    def is_checked(self) -> bool:
        """Whether the outcome is there already."""
        return self.outcomes.is_ready(self.number)

    @property
    def outcome(self) -> Outcome:
        """The result of all checks."""
        return self.outcomes[self.number]

    @property
    def decided(self) -> StandingDecisions:
        """The decisions that stand, with the new results of the table's formulas."""
        table, keep_codes = self.project.table, self.project.cleaning.keep_codes
        own = self._standing
        others = [(other.project.table, other._standing) for other in self._inputs]
        return self.cache.keep(
            "decided",
            (own, others, keep_codes),
            lambda: recalculated(table, own, others, keep_codes),
        )

    @property
    def _inputs(self) -> list["TableResults"]:
        numbers = self.outcomes.book.decided_inputs_of(self.number)
        return [replace(self, number=number) for number in numbers]

    @property
    def _standing(self) -> StandingDecisions:
        project = self.project

        def build() -> StandingDecisions:
            earlier = self.cache.latest("standing")
            return StandingDecisions(project.table, project.decisions, earlier)

        return self.cache.keep("standing", project.decisions, build)

    @property
    def page_state(self) -> PageState:
        """The findings and decisions, for a page to show and to decide from."""
        project = self.project
        table = project.table
        outcome = self.outcome
        decided = self.decided

        def build() -> PageState:
            findings = self.cache.keep("written", outcome, lambda: as_written(table, outcome))
            return PageState(
                reading=reading_of(self.key, table),
                decisions=project.decisions,
                decided=decided,
                queue=build_queue(after_decisions(table, outcome, findings, decided), decided),
                corrections=outcome.dataset.corrections,
            )

        return self.cache.keep("shown", (outcome, decided), build)

    @property
    def undecided(self) -> int:
        """How many findings have no decision yet."""
        return int((self.page_state.queue["progress"] == Progress.UNDECIDED).sum())

    @property
    def sure_repairs(self) -> SureRepairs:
        """The sure repairs that are still to be made."""
        shown = self.page_state
        return self.cache.keep(
            "sure repairs", shown, lambda: SureRepairs.of(self.outcome, shown.queue, shown.decided)
        )

    @property
    def review_list(self) -> ReviewList:
        """The patterns and questions to review, with what was decided about each."""
        outcome = self.outcome
        decided = self.decided
        items = self.cache.keep("review items", outcome, lambda: review_items(outcome))
        return self.cache.keep(
            "review list", (outcome, decided), lambda: ReviewList(items, decided)
        )

    @property
    def coverage(self) -> Coverage:
        """The table's filled cells, and how many of them were checked."""
        outcome = self.outcome
        return self.cache.keep("coverage", outcome, lambda: coverage_of(outcome))

    @property
    def plan(self) -> Plan:
        """The edits that an export would make now."""
        inputs = self.project, self.outcome, self.decided
        return self.cache.keep("plan", inputs, lambda: plan_cleaning(*inputs))

    @property
    def can_run_again(self) -> bool:
        """Whether there are corrections that the analysis has not seen."""
        if self.project.applied == self.project.decisions:
            return False
        return self.outcomes.request(self.number).corrections != self.decided.corrections
