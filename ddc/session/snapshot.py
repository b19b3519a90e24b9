"""A project as a page showed it, for a download that is made later."""

import weakref

from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.project.project import Project
from ddc.project.run import run
from ddc.session.session import GONE, Session
from ddc.workbook import read_source


class Snapshot:
    """Holds the choices but not the table, so that an open tab keeps no project in memory."""

    def __init__(self, session: Session) -> None:
        work = session.state.work
        self._store = session.store
        self._key = work.key
        self._choices = {
            name: value for name, value in vars(work.project).items() if name != "table"
        }
        self._options = work.project.table.options
        self._table = weakref.ref(work.project.table)
        self._outcome = weakref.ref(session.outcome)

    @property
    def project(self) -> Project:
        """The project as it was. Its table is read again if need be."""
        if (table := self._table()) is None:
            if (work := self._store.work(self._key)) is None:
                raise InputError(GONE)
            table = work.project.table
            if table.options != self._options:
                table = read_source(table.source, self._options)
        return Project(table, **self._choices)

    def analysed(self) -> tuple[Project, Outcome]:
        """Return the project and its outcome, which is computed again if it has left memory."""
        outcome = self._outcome()
        project = self.project
        return project, outcome or run(project.request())
