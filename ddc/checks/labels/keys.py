"""Findings for values that differ from those of the other rows with the same key."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ddc.arrays import Integers
from ddc.checks.constraints.blame.keys import Conflict, blame_conflicts
from ddc.checks.constraints.kinds.dependency import Dependency, find_dependencies
from ddc.checks.labels.model import MOST_LABELS, KnownKey
from ddc.checks.labels.spelling import LabelColumn
from ddc.findings import CheckOptions, Dataset, Direction, Finding, PatternKey, Records, Strength
from ddc.wording import column_name, quoted
from ddc.workbook import Cell
from ddc.workbook.column import outer_columns
from ddc.workbook.identifiers import is_named_as_key
from ddc.workbook.levels import Levels

CONFLICT = "conflict"
_FEWEST_IN_A_PATTERN = 10
_SHOWN_ROWS = 4


@dataclass(frozen=True, eq=False)
class Keys:
    """Checks the columns that follow from a key, such as a town from its postcode.

    `known` has the dependencies of a stored model. If it is None, they are sought in the dataset.
    """

    dataset: Dataset
    labels: dict[int, LabelColumn]
    known: list[KnownKey] | None
    check_options: CheckOptions

    @cached_property
    def _stored(self) -> list[tuple[int, int, KnownKey]]:
        """The key's position, the column's position and the record of each stored dependency."""
        positions = {self.dataset.names[j]: j for j in self.dataset.wanted}
        return [
            (positions[known.key], positions[known.column], known)
            for known in self.known or ()
            if known.key in positions and known.column in positions
        ]

    @cached_property
    def _levels(self) -> dict[int, Levels]:
        """Each column's levels, with variants merged and the model's stored values added."""
        dataset = self.dataset
        earlier: dict[int, list[str]] = {}
        for key, column, known in self._stored:
            earlier.setdefault(key, []).extend(known.values)
            earlier.setdefault(column, []).extend(text for text, _ in known.values.values())
        has_key = dataset.text_columns or any(map(is_named_as_key, dataset.names))
        if not (has_key or earlier):
            return {}
        levels = {}
        for j in outer_columns(dataset.wanted):
            if labels := self.labels.get(j):
                levels[j] = Levels(labels.codes, labels.vocabulary.levels.values)
            else:
                levels[j] = self._without_missing_codes(j)
            if j in earlier:
                levels[j] = levels[j].with_texts(earlier[j])
        return levels

    def _without_missing_codes(self, column: int) -> Levels:
        levels = self.dataset.column(column).levels
        if codes := self.dataset.missing_codes.get(column):
            is_code = levels.for_rows(levels.values.isin(codes), True)
            return Levels(np.where(is_code, -1, levels.codes), levels.values)
        return levels

    @cached_property
    def _codes(self) -> dict[int, Integers]:
        derived = self.dataset.derived
        return {
            j: np.where(derived.in_column(j), -1, levels.codes)
            for j, levels in self._levels.items()
            if j not in derived.columns
        }

    @cached_property
    def dependencies(self) -> list[Dependency]:
        """The columns that follow from a key, also those that are turned off."""
        dataset = self.dataset
        columns = self._codes
        if self.known is None:
            texts = [j for j in dataset.text_columns if j in columns]
            keys = [j for j in columns if j in texts or is_named_as_key(dataset.names[j])]
            found = find_dependencies(dataset.names, columns, keys, texts) if keys else []
            found = [dependency for dependency in found if not self._share_values(dependency)]
        else:
            found = [
                self._with_earlier(key, column, known)
                for key, column, known in self._stored
                if key in columns and column in columns
            ]
        # A measurement that an entity keeps is judged over time, where a lasting change is real.
        entity = dataset.timeline.entity if dataset.timeline and dataset.timeline.time else ()
        return [
            dependency
            for dependency in found
            if not (dependency.column in dataset.measurements and dependency.key_column in entity)
        ]

    def _share_values(self, dependency: Dependency) -> bool:
        """Whether both columns use the same labels, as a state before and after a step do."""
        keys, values = (self._levels[j] for j in (dependency.key_column, dependency.column))
        is_text = {dependency.key_column, dependency.column} <= self.labels.keys()
        return is_text and bool(np.mean(pc.is_in(values.arrow, keys.arrow).to_numpy(False)) >= 0.5)

    def _with_earlier(self, key: int, column: int, known: KnownKey) -> Dependency:
        keys = self._levels[key].values.get_indexer(pd.Index([*known.values], dtype="str"))
        texts = pd.Index([text for text, _ in known.values.values()], dtype="str")
        rows = np.array([times for _, times in known.values.values()], dtype=np.int64)
        earlier = keys, self._levels[column].values.get_indexer(texts), rows
        return Dependency(
            names=self.dataset.names,
            key_column=key,
            column=column,
            keys=self._codes[key],
            values=self._codes[column],
            is_loose=known.is_loose,
            earlier=earlier if known.values else None,
        )

    @cached_property
    def _conflicts(self) -> dict[Cell, Conflict]:
        found = blame_conflicts(self.check_options.in_force(self.dependencies), self._codes)
        return {conflict.cell: conflict for conflict in found if not self._is_excused(conflict)}

    def _is_excused(self, conflict: Conflict) -> bool:
        """Whether a conflict is no error, such as a price that changed for good."""
        dataset = self.dataset
        row, column = conflict.cell
        dependency = conflict.dependency
        if self._codes[column][row] < 0:
            # Text among numbers, and a code for missing, are no gaps. A blanked cell was meant.
            is_stated = (
                conflict.cell in dataset.stray_text or dataset.column(column).levels.codes[row] >= 0
            )
            return is_stated or conflict.cell in dataset.corrections.values
        if column in dataset.measurements and dependency.company[row] > 1 and not self.known:
            # A new price holds for all the last rows of its product.
            values = dependency.values[dependency.keys == dependency.keys[row]]
            values = values[values >= 0]
            ends = values[: dependency.company[row]], values[-dependency.company[row] :]
            return any((end == dependency.values[row]).all() for end in ends)
        timeline = dataset.timeline
        if not (timeline and timeline.time) or dependency.values[row] not in dependency.established:
            return False
        # At the first or last time of an entity, a value that others have may be a real change.
        if dependency.key_column not in timeline.entity:
            return False
        moments = timeline.moments[dependency.keys == dependency.keys[row]]
        return timeline.moments[row] in (np.nanmin(moments), np.nanmax(moments))

    def distinct_labels(self, column: int) -> set[int]:
        """Labels that look like typos, but whose rows have other values than the common label's."""
        typos = self.labels[column].typos
        if not typos:
            return set()
        distinct = set()
        for dependency in self.check_options.in_force(self.dependencies):
            if dependency.key_column != column:
                continue
            padding = 0, len(self._levels[column].values)
            winners = np.pad(dependency.by_key.winners, padding, constant_values=-1)
            for typo, right in typos.items():
                if min(winners[typo], winners[right]) >= 0 and winners[typo] != winners[right]:
                    distinct.add(typo)
        return distinct

    def findings(self, misspellings: Mapping[Cell, Finding]) -> Iterator[Finding]:
        """Yield a finding for each conflict.

        A cell that is among the `misspellings` gets one only if its key suggests a different value.
        """
        groups: dict[tuple[int, bool], list[Finding]] = {}
        for cell, conflict in self._conflicts.items():
            found = self._finding(conflict)
            misspelling = misspellings.get(cell)
            if misspelling is None or (
                conflict.right >= 0 and found.suggestion != misspelling.suggestion
            ):
                groups.setdefault((cell.column, found.value == ""), []).append(found)
        for (column, is_empty), alike in groups.items():
            keys = {self._conflicts[finding.cell].dependency.key_column for finding in alike}
            names = [column_name(self.dataset.names[j]) for j in keys]
            key_words = f"the same {names[0]}" if len(keys) == 1 and keys != {column} else "its key"
            verb = "is empty, unlike in" if is_empty else "differs from"
            pattern_key = PatternKey(
                kind="empty under a key" if is_empty else "conflict with a key",
                columns=(column,),
                fewest_rows=_FEWEST_IN_A_PATTERN,
                template="In {rows} rows, {name} {verb} most rows with {key}.",
                words={
                    "name": column_name(self.dataset.names[column]),
                    "verb": verb,
                    "key": key_words,
                },
            )
            yield from (finding._replace(key=pattern_key) for finding in alike)

    def _finding(self, conflict: Conflict) -> Finding:
        (row, column), dependency, right = conflict
        dataset = self.dataset
        levels = self._levels[column]
        value: float | str = dataset.column(column).levels.text_in(row)
        new: float | str = levels.text_of(right) if right >= 0 else math.nan
        direction = Direction.NEITHER
        # A new file's empty column passes for numbers, whatever the first file had in it.
        if column not in dataset.text_columns and (value or column in dataset.measurements):
            new = float(new)
            if value:
                value = float(value)
            if isinstance(value, float) and right >= 0:
                direction = Direction.HIGH if value > new else Direction.LOW
        is_clear = right >= 0 and not dependency.is_loose
        return Finding(
            row=row,
            column=column,
            value=value,
            reason=self._reason(row, dependency),
            cause=CONFLICT,
            suggestion=new,
            expected=new,
            direction=direction,
            strength=Strength.CLEAR if is_clear else Strength.LIKELY,
        )

    def _reason(self, row: int, dependency: Dependency) -> str:
        key = dependency.key_column
        column = dependency.column
        names = self.dataset.names
        agreeing = dependency.support[row]
        filled = dependency.by_key.filled_rows[dependency.keys[row]]
        others = filled - (dependency.values[row] >= 0)
        share = f"All {others:,}" if agreeing == others else f"{agreeing:,} of the {others:,}"
        label = self._levels[key].text_in(row)
        usual = self._levels[column].text_of(dependency.winners[row])
        usual = quoted(usual) if column in self.dataset.text_columns else usual
        rows = f"{share} other rows with the {column_name(names[key])} {quoted(label)}"
        return f"{rows} have {usual} as their {column_name(names[column])}."

    def key_of(self, cell: Cell) -> Cell | None:
        """The key cell that this cell conflicts with, or None if it has no conflict."""
        conflict = self._conflicts.get(cell)
        return Cell(cell.row, conflict.dependency.key_column) if conflict else None

    def records(self, finding: Finding) -> Records | None:
        """A conflicting row, and the nearest rows with its key that have the usual value."""
        if (conflict := self._conflicts.get(finding.cell)) is None:
            return None
        row = finding.row
        dependency = conflict.dependency
        has_key = dependency.keys == dependency.keys[row]
        rows = np.flatnonzero(has_key & (dependency.values == dependency.winners[row]))
        nearest = rows[np.argsort(np.abs(rows - row), kind="stable")][:_SHOWN_ROWS].tolist()
        return Records(sorted([row, *nearest]), [dependency.key_column, dependency.column])

    def learned(self) -> list[KnownKey]:
        """Return the dependencies in force, each with the values that its keys agree on."""
        known = []
        names = self.dataset.names
        for dependency in self.check_options.in_force(self.dependencies):
            key = dependency.key_column
            column = dependency.column
            winners, support, rivals, _ = dependency.by_key
            keys = np.flatnonzero(support > np.maximum(rivals, 1))
            keys = keys[np.argsort(-support[keys], kind="stable")][:MOST_LABELS].tolist()
            text_of = self._levels[key].text_of
            value_of = self._levels[column].text_of
            values = {text_of(k): (value_of(winners[k]), int(support[k])) for k in keys}
            known.append(
                KnownKey(
                    key=names[key],
                    column=names[column],
                    values=values,
                    is_loose=dependency.is_loose,
                )
            )
        return known
