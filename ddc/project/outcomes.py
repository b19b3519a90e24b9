"""The outcomes of a book's tables, each worked out when it is first asked for."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ddc.analysis.transform_option import TransformOption
from ddc.cache import Cache
from ddc.checks import Outcome
from ddc.project.book import Book
from ddc.project.project import Cleaning
from ddc.project.run import Request, run_in_stages
from ddc.project.together import with_pools
from ddc.review.decisions import ANSWERS
from ddc.workbook import Table

Caches = dict[Table, Cache]


class Outcomes:
    """Checks the tables of a book, and those of one kind together.

    With the `caches` of an earlier state of the book, it repeats only the work that is outdated.
    `transform_of` can give a table other transforms than its project has.
    """

    def __init__(
        self,
        book: Book,
        caches: Caches | None = None,
        transform_of: Callable[[Table], TransformOption] = lambda _: None,
    ) -> None:
        self.book = book
        self._caches = {} if caches is None else caches
        self._transform_of = transform_of
        self._requests: dict[int, Request] = {}
        self._kinds: dict[int, tuple[Request, ...]] = {}

    def cache(self, number: int) -> Cache:
        """The cache of everything that is worked out about one table."""
        return self._caches.setdefault(self.book.tables[number], Cache())

    def request(self, number: int) -> Request:
        """The request that checks a table. Of the decisions, only answers make it new."""
        if number not in self._requests:
            project = self.book.projects[number]
            answers = tuple(made for made in project.decisions if made.action in ANSWERS)
            analysed = replace(project, decisions=answers, cleaning=Cleaning(), inactive_sheets=())
            is_one_of_many = self.book.has_many_tables
            read = (self.book.projects[other] for other in self.book.decided_inputs_of(number))
            others = [other for other in read if other.applied]

            def build() -> Request:
                applied = [(other.table, other.as_applied()) for other in others]
                request = analysed.request(self._transform_of(project.table), applied)
                return replace(request, is_one_of_many=is_one_of_many)

            inputs = analysed, is_one_of_many, [(other.table, other.applied) for other in others]
            self._requests[number] = self.cache(number).keep("request", inputs, build)
        return self._requests[number]

    def inputs(self, number: int) -> tuple[Request, ...]:
        """The requests that a table's outcome depends on: those of its kind."""
        kind = self._judged_with(number)
        if kind[0] not in self._kinds:
            self._kinds[kind[0]] = tuple(map(self.request, kind))
        return self._kinds[kind[0]]

    def _judged_with(self, number: int) -> list[int]:
        # New data is judged by its recipe.
        return [number] if self.book.projects[number].recipe else self.book.kind_of(number)

    def is_ready(self, number: int) -> bool:
        """Whether a table's outcome is there without more work."""
        return self.cache(number).holds("outcome", self.inputs(number))

    def pooled_request(self, number: int) -> Request:
        """A table's request with the models of its kind, which are fitted if need be."""
        kind = self._judged_with(number)
        if len(kind) == 1:
            return self.request(number)
        requests = self.inputs(number)
        shared = self.cache(kind[0])
        steps = shared.keep("steps of the kind", None, Cache)
        return shared.keep("kind", requests, lambda: with_pools(requests, steps))[
            kind.index(number)
        ]

    def __getitem__(self, number: int) -> Outcome:
        cache = self.cache(number)

        def outcome() -> Outcome:
            # A change in another table of the kind may leave this one's request as it was.
            request = self.pooled_request(number)
            return cache.keep("run", request, lambda: run_in_stages(request, cache))

        return cache.keep("outcome", self.inputs(number), outcome)

    def __iter__(self) -> Iterator[Outcome]:
        return map(self.__getitem__, range(len(self.book.projects)))
