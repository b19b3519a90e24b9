"""A project: a table with every choice made about it, and what follows from those."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

from ddc.analysis.knowledge import Knowledge
from ddc.analysis.outcome import Outcome
from ddc.analysis.scoring import analyse
from ddc.analysis.selection import Selection, select
from ddc.analysis.transforming import Transforms, fit_transforms
from ddc.methods.settings import REFINED, Settings
from ddc.prepare.transforms import Distribution
from ddc.review.cleaning import Cleaning
from ddc.review.decisions import Decision, Verdicts, file_place, fits, placed_in
from ddc.tables.table import Table


@dataclass(frozen=True)
class Project:
    table: Table
    knowledge: Knowledge = field(default_factory=Knowledge)
    kinds: Mapping[Hashable, str] = field(default_factory=dict)  # of transform, by column
    settings: Settings = field(default_factory=Settings)
    decisions: tuple[Decision, ...] = ()
    # The decisions as they were at the last "run again": the analysis sees these as made.
    applied: tuple[Decision, ...] = ()
    cleaning: Cleaning = field(default_factory=Cleaning)

    def moved_to(self, table: Table) -> "Project":
        """For another reading of the same file: the choices that still have a place in it."""
        old, names, known = self.table, set(table.names), self.knowledge
        same_cells = old.grid.transposed == table.grid.transposed and old.sheet == table.sheet

        def moved(decisions: tuple[Decision, ...]) -> tuple[Decision, ...]:
            placed = placed_in(table, ((file_place(old, d), d) for d in decisions if same_cells))
            return tuple(decision for decision in placed if fits(table, decision))

        knowledge = Knowledge(
            tuple(name for name in known.ignore if name in names),
            known.by if known.by in names else None,
            {name: ends for name, ends in known.ranges.items() if name in names},
            {name: codes for name, codes in known.missing_codes.items() if name in names},
        )
        decisions, applied = moved(self.decisions), moved(self.applied)
        return replace(self, table=table, knowledge=knowledge, decisions=decisions, applied=applied)

    def verdicts(self) -> Verdicts:
        return Verdicts(self.table, self.decisions)

    def select(self) -> Selection:
        corrections = Verdicts(self.table, self.applied).corrections
        return select(self.table, self.knowledge, corrections, self.settings.method == REFINED)

    def analyse(self) -> Outcome:
        selection = self.select()
        return analyse(selection, self.transforms_for(selection), self.settings)

    def transforms_for(self, selection: Selection) -> Transforms:
        return fit_transforms(selection, usable_kinds(selection, self.kinds))

    def by_method(self, method: str) -> "Project":
        return replace(self, settings=replace(self.settings, method=method))


def usable_kinds(selection: Selection, kinds: Mapping[Hashable, str]) -> dict[Hashable, str]:
    """The chosen transforms that still fit the table as it now is."""
    return {
        name: kinds[name]
        for j, name in enumerate(selection.names)
        if name in kinds and not Distribution(selection.values[j]).obstacle(kinds[name])
    }
