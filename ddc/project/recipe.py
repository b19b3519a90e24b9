"""Recipes, which check the next file with what was learned from the first."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from msgspec import structs

from ddc.checks import ModelSet, Outcome
from ddc.errors import InputError, listing
from ddc.formats.files import Source
from ddc.formats.reading import is_text, workbook_reader
from ddc.formats.text.encoding import Encoding, guess_encoding
from ddc.project.matching import Matching
from ddc.wording import count
from ddc.workbook import ReadOptions, Table, TextFile, Workbook, read_source, tables_in
from ddc.workbook.options import IGNORED, Timing
from ddc.workbook.reading import with_roles

_TOP_BYTES = 1_000_000


@dataclass(frozen=True, eq=False)
class Recipe:
    """How a first file was read, and the model that was fitted to it."""

    made_from: str  # a file's name
    stated: ReadOptions  # the user's options, with the role of every column and the label column
    guessed: ReadOptions  # the sheet, header and decimal mark that the reader found
    model: ModelSet = field(repr=False)
    # The code pages that the first file may have had, if its encoding is not known.
    code_pages: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table, outcome: Outcome) -> "Recipe":
        """The recipe of a table that was checked."""
        dataset = outcome.dataset
        ignored = {table.names[j] for j in dataset.ignored} - {dataset.column_options.by}
        # The next file's report must leave them out too.
        roles = _roles_of(table) | dict.fromkeys(ignored, IGNORED)
        label = False if table.label_column is None else table.names[table.label_column]
        stated = replace(table.options, last_row=None, label=label, roles=roles)
        stated = replace(
            stated, rows_back=(), area=None
        )  # the next file has other rows in those places
        stated = stated.with_timing(Timing())  # the model knows the time and entity
        if dataset.ignored.intersection(dataset.naming_columns):
            stated = replace(stated, label=False)
        elif table.is_named_by_time:
            stated = replace(stated, label=None)
        guessed = ReadOptions(table.sheet)
        if not table.grid.transposed:
            guessed = replace(guessed, header=[row + 1 for row in table.rows_in_file().header])
        if isinstance(table.origin, TextFile):
            commas = table.numbers.comma[outcome.analysis.selection.columns]
            guessed = replace(guessed, decimal="," if 2 * commas.sum() > len(commas) else ".")
        return cls(made_from=table.source.name, stated=stated, guessed=guessed, model=outcome.model)

    @property
    def contents(self) -> list[str]:
        """Sentences that say what the recipe reveals of the first file, to read before sharing."""
        columns = count(len(self.stated.roles), "column")
        names = "The file's name" + (", the sheet's name" if self.guessed.sheet else "")
        return [f"{names}, and the names and roles of its {columns}.", *self.model.contents]

    def match(self, table: Table, renames: Mapping[str, str]) -> Matching:
        """Find the recipe's columns in a table, by their names or by their header cells."""
        known = list(self.stated.roles)
        needed = self.model.needed
        matching = Matching.of(known, needed, table.names, renames)
        if not matching.extra:
            return matching
        verbatim = {
            written: name
            for written, name in zip(table.verbatim_names, table.names, strict=True)
            if name in matching.extra and written in known and written not in matching.names
        }
        return Matching.of(known, needed, table.names, {**renames, **verbatim})

    def notes_on(self, table: Table, renames: Mapping[str, str]) -> list[str]:
        """Return notes on how a table differs from the one that the recipe was made from."""
        matching = self.match(table, renames)
        sheet = self.guessed.sheet
        notes = matching.notes
        absent = [(old, new) for old, new in renames.items() if new not in table.names]
        notes += [
            f'There is no column "{new}" to take as the renamed "{old}".' for old, new in absent
        ]
        blank = {table.names[j] for j in np.flatnonzero(np.isnan(table.numbers.values).all(axis=1))}
        checked = map(matching.names.get, self.model.numeric.names)
        if empty := [name for name in checked if name in blank]:
            notes.append(f"There is no number to check in {listing(empty)}.")
        several = isinstance(table.origin, Workbook) and len(table.origin.sheets) > 1
        if several and sheet and table.sheet != sheet:
            notes.append(f'The recipe was made on another sheet, "{sheet}".')
        return notes

    def model_for(self, table: Table, renames: Mapping[str, str]) -> ModelSet:
        """The model under the table's names. Raises InputError if too many columns are missing."""
        matching = self.match(table, renames)
        by = self.model.numeric.column_options.by
        needed = self.model.numeric.needed or self.model.needed
        lacks_groups = by in matching.missing
        lacks_most = 2 * len(set(matching.missing) & set(needed)) > len(set(needed))
        if lacks_groups or lacks_most:
            needs = f'"{by}" for its groups' if lacks_groups else "at least half of its columns"
            raise InputError(
                f"The recipe needs {needs}, and this table lacks {listing(matching.missing)}. "
                f"It has {listing(table.names)}. Columns are matched by name: check that the file "
                "is of the same kind, or say which columns were renamed."
            )
        return self.model.for_columns(matching.names).for_roles_in(table)

    def read(self, source: Source, asked: ReadOptions, renames: Mapping[str, str]) -> Table:
        """Read a file like the first one, if that finds its columns. Options in `asked` win."""
        faults = {}
        errors = []
        # A duration that the model knows as a number is read as one.
        counted = tuple(renames.get(name, name) for name in self.model.numeric.names)
        for options in self._ways_to_read(source, asked):
            dialect = structs.replace(options.dialect, counted_durations=counted)
            try:
                table = read_source(source, options, dialect)
            except InputError as error:
                errors.append(error)
                continue
            missing = len(self.match(table, renames).missing)
            faults[table] = missing, self._count_not_numeric(table, renames)
            if not any(faults[table]):
                break
        if not faults:
            raise errors[0]
        return self.with_first_reading(min(faults, key=faults.__getitem__), asked, renames)

    def _ways_to_read(self, source: Source, asked: ReadOptions) -> Iterator[ReadOptions]:
        """Yield the options to try, as the sheet name, title or separator may have changed."""
        stated = replace(self.stated, roles={}, label=None)
        stated = replace(stated, encoding=stated.encoding or self._code_page(source.content))
        ways: list[ReadOptions] = []
        overrides = changed_fields(asked)
        for candidate in (
            replace(stated, sheet=self.guessed.sheet),
            replace(stated, sheet=None),
            # The reader cannot always tell a header of numbers from one row of data.
            replace(stated, sheet=None, header=self.guessed.header),
            ReadOptions(encoding=stated.encoding),
            ReadOptions(),
        ):
            options = replace(candidate, **overrides)
            if options not in ways:
                ways.append(options)
                yield options
        if workbook_reader(source) and not (asked.area or asked.places_the_table):
            with suppress(InputError):
                for table in tables_in(source, asked.sheet):
                    yield replace(stated, **table.options.place | overrides)

    def _code_page(self, content: bytes) -> str | None:
        """For text that is not Unicode, the code page in which it has most of the columns."""
        guess = guess_encoding(content) if self.code_pages and is_text(content) else None
        if guess is None or guess.is_unicode:
            return None

        def names_found(code_page: str) -> int:
            top = Encoding(code_page).decode(content[:_TOP_BYTES], "replace")
            return sum(name in top for name in self.stated.roles)

        best = max(self.code_pages, key=names_found)
        return None if best == guess.name else best

    def _count_not_numeric(self, table: Table, renames: Mapping[str, str]) -> int:
        """How many of the model's columns did not read as numbers."""
        names = self.match(table, renames).names
        texts = {table.names[j] for j, role in enumerate(table.roles) if not role.numeric}
        return sum(names.get(name) in texts for name in self.model.numeric.names)

    def with_first_reading(
        self, table: Table, asked: ReadOptions, renames: Mapping[str, str]
    ) -> Table:
        """Give a table the first file's roles, label, decimal mark, time and entity.

        A short file has too few rows to guess them from. Roles and a label in `asked` win.
        """
        options = table.options
        names = self.match(table, renames).names
        current_roles = _roles_of(table)
        wanted = {new: self.stated.roles[old] for old, new in names.items()}
        # What this workbook hides stays out of sight, unless the model checks it.
        needed = {names.get(name) for name in self.model.needed}
        hidden = {table.names[j] for j in table.hidden_columns} - needed
        wanted |= dict.fromkeys(hidden, IGNORED)
        roles = {name: role for name, role in wanted.items() if role != current_roles[name]}
        options = replace(options, roles={**roles, **asked.roles})
        label = names.get(self.stated.label) if isinstance(self.stated.label, str) else None
        label = None if label in hidden else label
        current_label = None if table.label_column is None else table.names[table.label_column]
        if asked.label is None and label != current_label and (label or self.stated.label is False):
            options = replace(options, label=label or False)
        if table.numbers.doubtful.any():
            options = replace(options, decimal=self.guessed.decimal)
        if options.decimal != table.options.decimal:
            table = read_source(table.source, options, table.origin.dialect)
        elif options != table.options:
            table = with_roles(table, options.roles, options.label, options.timing)
        return self._with_model_timing(table, names)

    def _with_model_timing(self, table: Table, names: Mapping[str, str]) -> Table:
        """Give a table the first file's time and entity: the rows of one month cannot show them."""
        model = self.model.numeric.for_columns(names)
        # The file may lack those columns, or a guess may take one that the model checks.
        with suppress(InputError):
            timed = table.with_timing(model.timing)
            keys = timed.timeline.reasons if timed.timeline else {}
            if not {timed.names[j] for j in keys} & {*model.names}:
                return timed
        return table.with_timing(Timing(False, False))


def _roles_of(table: Table) -> dict[str, str]:
    return {name: role.name for name, role in zip(table.names, table.roles, strict=True)}


def changed_fields(choices: Any) -> dict[str, Any]:
    """The fields of a dataclass that differ from their defaults."""
    defaults = asdict(type(choices)())
    return {name: value for name, value in asdict(choices).items() if value != defaults[name]}
