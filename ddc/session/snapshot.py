"""A project as a page showed it, for a download that is made later."""

import weakref
from dataclasses import replace

from ddc.errors import InputError
from ddc.project.book import Book
from ddc.project.outcomes import Outcomes
from ddc.project.project import Project
from ddc.session.session import GONE, Session
from ddc.workbook import read_source


class Snapshot:
    """Holds the choices but not the tables, so that an open tab keeps no project in memory."""

    def __init__(self, session: Session) -> None:
        work = session.state.work
        book = work.book
        self._store = session.store
        self._key = work.key
        self._current = book.current
        self._choices = [
            {name: value for name, value in vars(project).items() if name != "table"}
            for project in book.projects
        ]
        self._options = [table.options for table in book.tables]
        self._outcomes = weakref.ref(session.outcomes)

    def outcomes(self) -> Outcomes:
        """The book as it was, with its outcomes. What has left memory is worked out again."""
        return self._outcomes() or Outcomes(self._book())

    def _book(self) -> Book:
        if (work := self._store.work(self._key)) is None:
            raise InputError(GONE)
        source = work.book.source
        projects = []
        for options, choices in zip(self._options, self._choices, strict=True):
            same = (table for table in work.book.tables if table.options == options)
            projects.append(Project(next(same, None) or read_source(source, options), **choices))
        return replace(work.book, projects=tuple(projects), current=self._current)
