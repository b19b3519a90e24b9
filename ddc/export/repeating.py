"""The lines of Python, and the command, that write a project's cleaned table again."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ddc.checks import Outcome
from ddc.formats.files import file_name
from ddc.formats.formulas.formula import NewFormula
from ddc.project.book import Book
from ddc.project.files import project_file, recipe_file
from ddc.project.project import MARK, Project
from ddc.project.recipe import changed_fields
from ddc.review.decisions import ANSWERS, REAL, Decision
from ddc.workbook import ReadOptions
from ddc.workbook.options import AUTO, Timing

_MOST_LISTED_DECISIONS = 8
_WIDTH = 88
_SINGULAR_FLAGS = {"roles": "role", "ranges": "range", "rules": "rule"}


@dataclass(frozen=True)
class Repeat:
    """The Python code and the command that repeat an export, using the project file if needed."""

    book: Book
    outcome: Outcome  # of the current table
    out: str
    marks: bool

    @property
    def project(self) -> Project:
        """The project of the current table."""
        return self.book.project

    @property
    def python_needs_project(self) -> bool:
        """Whether some choice has no option in Python, or there are too many decisions to list."""
        project = self.project
        matching = project.matching
        columns_differ = matching and (matching.missing or matching.renamed)
        has_many_decisions = len(project.decisions) > _MOST_LISTED_DECISIONS
        has_no_option = (
            columns_differ
            or self._has_stored_rules
            or (project.recipe and project.check_options.rules)
        )
        return bool(
            self._table_needs_project or project.applied or has_many_decisions or has_no_option
        )

    @property
    def _table_needs_project(self) -> bool:
        """Whether the user has no such file, or no option reads its tables in this way."""
        table = self.project.table
        has_no_option = table.rows_brought_back or table.options.area
        return not table.source.is_users or self.book.has_many_tables or bool(has_no_option)

    @property
    def _has_stored_rules(self) -> bool:
        """Whether a rule is turned off or does not fit. Only a project can hold such a rule."""
        return bool(self.project.check_options.off) or any(
            rule.problem for rule in self.outcome.rules
        )

    @property
    def command_needs_project(self) -> bool:
        """Whether there are decisions, or some choice has no flag."""
        table = self.project.table
        unlabelled = table.options.label is False
        # The flags would take these names for their own words.
        has_no_flag = unlabelled or {"none", AUTO} & {*table.options.timing.names}
        is_stored = self._decisions or self._has_stored_rules
        return bool(self._table_needs_project or is_stored or has_no_flag)

    @property
    def python(self) -> str:
        """The Python code that repeats the export."""
        project = self.project
        if self.python_needs_project:
            call = _call(
                "ddc.export_project", repr(self._project_name), repr(self.out), **self._marking
            )
            return f"import ddc\n\n{call}"
        cleaning = self._cleaning | self._marking
        decisions = self._decisions
        if decisions:
            cleaning["decisions"] = _Code("decisions")
        lines = ["import ddc", ""]
        source = repr(project.table.source.name)
        lines += [_call("table = ddc.read_table", source, **self._reading)]
        if project.recipe:
            lines += [f"result = ddc.load_model({recipe_name(project)!r}).detect(table)"]
        else:
            lines += [_call("result = ddc.detect", "table", **self._detection)]
        if decisions:
            lines += [
                "decisions = [",
                *(f"    {_decision(decision)}," for decision in decisions),
                "]",
            ]
        lines += [_call("ddc.export", "table", "result", repr(self.out), **cleaning)]
        return "\n".join(lines)

    @property
    def command(self) -> str:
        """The `ddc check` command that repeats the export, quoted for this system's shell."""
        project = self.project
        name = self.project.table.source.name
        if self.command_needs_project:
            words = [f"--project={self._project_name}"]
        else:
            options = self._reading
            by_recipe: dict[str, Any] = {"recipe": recipe_name(project), "rename": project.renames}
            by_recipe["rules"] = list(project.check_options.rules)
            options |= by_recipe if project.recipe else self._detection
            words = [f"./{name}" if name.startswith("-") else name]
            for option, value in (options | self._cleaning).items():
                words += _flags(option, value)
        if self._marking:
            words.append("--marks" if self.marks else "--no-marks")
        words = ["ddc", "check", *words, f"--out={self.out}"]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

    @property
    def _decisions(self) -> list[Decision]:
        """The decisions for `export`. Answers go to `detect`, and here only if they empty cells."""
        left_out = ANSWERS if self.project.cleaning.keep_codes else (REAL,)
        return [decision for decision in self.project.decisions if decision.action not in left_out]

    @property
    def _cleaning(self) -> dict[str, Any]:
        """The cleaning options that are not the default."""
        return changed_fields(replace(self.project.cleaning, keep_codes=False))

    @property
    def _marking(self) -> dict[str, bool]:
        """The option `marks`, where it is not the default."""
        return {} if self.marks == (self.project.cleaning.clean == MARK) else {"marks": self.marks}

    @property
    def _reading(self) -> dict[str, Any]:
        """The options of `read_table`. Time and entity go to `detect`, or come from the recipe."""
        options = replace(self.project.table.options, rows_back=())
        return changed_fields(options.with_timing(Timing()))

    @property
    def _detection(self) -> dict[str, Any]:
        """The options of `detect` that are not the default."""
        analysis = self.outcome.analysis
        column_options = self.project.answered_options
        ranges = {name: tuple(ends) for name, ends in column_options.plain_ranges().items()}
        kinds = {
            analysis.selection.names[j]: transform.kind
            for j, transform in analysis.transforms.items()
        }
        options = changed_fields(column_options) | ({"ranges": ranges} if ranges else {})
        for option, value in self.project.table.options.timing._asdict().items():
            if value != AUTO:
                is_one_name = value and len(value) == 1 and value[0] != AUTO
                options[option] = value[0] if is_one_name else value
        options |= {
            name: list(value) for name, value in changed_fields(self.project.check_options).items()
        }
        return changed_fields(analysis.settings) | ({"transform": kinds} if kinds else {}) | options

    @property
    def _project_name(self) -> str:
        return file_name(self.project.table.source.name, "project", project_file.SUFFIX)


def recipe_name(project: Project) -> str:
    """Return the file name under which the project's recipe is saved."""
    made_from = project.recipe.made_from if project.recipe else project.table.source.name
    return file_name(made_from, "recipe", recipe_file.SUFFIX)


class _Code(str):
    """Text that is written into a call as it is, without quotes."""

    __repr__ = str.__str__


def _call(function: str, *arguments: str, **options: object) -> str:
    parts = [*arguments, *(f"{name}={value!r}" for name, value in options.items())]
    line = f"{function}({', '.join(parts)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{function}(", *(f"    {part}," for part in parts), ")"])


def _decision(decision: Decision) -> str:
    value = decision.value if isinstance(decision.value, str | None) else float(decision.value)
    parts = [repr(int(decision.row)), repr(decision.column), repr(decision.action)]
    # A formula would be written as text, so it is left to be looked up again.
    if value is not None and not isinstance(value, NewFormula):
        parts.append(repr(value))
    if decision.note:
        parts.append(f"note={decision.note!r}")
    return f"ddc.Decision({', '.join(parts)})"


def _flags(option: str, value: Any) -> list[str]:
    """Write an option of the library as flags of the command."""
    flag = "--" + _SINGULAR_FLAGS.get(option, option).replace("_", "-")
    if option == "header":
        rows = ReadOptions(header=value).header_rows
        return [f"{flag}={int(rows[0])}-{int(rows[-1])}" if rows else f"{flag}=none"]
    if option == "checks":
        return [f"{flag}={','.join(value) or 'none'}"]
    if value is True:
        return [flag]
    if value is False:
        return [f"{flag}=none"]
    if option == "ranges":
        texts = {
            name: ["" if end is None else repr(end) for end in ends] for name, ends in value.items()
        }
        value = {name: ":".join(ends) for name, ends in texts.items()}
    if option == "missing_codes":
        value = {name: ",".join(map(repr, codes)) or "none" for name, codes in value.items()}
    if isinstance(value, Mapping):
        return [f"{flag}={name}={item}" for name, item in value.items()]
    return [f"{flag}={item}" for item in (value if isinstance(value, tuple | list) else [value])]
