"""A project: a table with every choice made about it, and what follows from those."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.methods.settings import REFINED, Settings
from ddc.checks.numeric.model import Fitted
from ddc.checks.numeric.new_rows import score_new_rows, select_new_rows
from ddc.checks.numeric.prepare.selecting import select
from ddc.checks.numeric.prepare.selection import Selection
from ddc.checks.numeric.prepare.transform_option import Transforms, fit_transforms
from ddc.checks.numeric.prepare.transforms import Distribution
from ddc.checks.numeric.scoring import analyse
from ddc.errors import InputError
from ddc.export.plan import Cleaning
from ddc.findings.knowledge import Knowledge
from ddc.project.matching import Matching
from ddc.project.recipe import Recipe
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
    # With a recipe the table is new data, and knowledge, kinds and settings only mirror it.
    recipe: Recipe | None = None
    renames: Mapping[str, str] = field(default_factory=dict)  # the table's name, by the recipe's

    @classmethod
    def of_new_data(cls, table: Table, recipe: Recipe, renames: Mapping[str, str]) -> "Project":
        fitted = recipe.fitted.for_columns(recipe.match(table, renames).names)
        kinds: dict[Hashable, str] = {
            fitted.names[j]: transform.kind for j, transform in fitted.transforms.items()
        }
        return cls(table, fitted.knowledge, kinds, fitted.settings, recipe=recipe, renames=renames)

    def moved_to(self, table: Table) -> "Project":
        """For another reading of the same file: the choices that still have a place in it."""
        old = self.table
        same_cells = old.grid.transposed == table.grid.transposed and old.sheet == table.sheet

        def moved(decisions: tuple[Decision, ...]) -> tuple[Decision, ...]:
            placed = placed_in(table, ((file_place(old, d), d) for d in decisions if same_cells))
            return tuple(decision for decision in placed if fits(table, decision))

        knowledge = self.knowledge.renamed({name: name for name in table.names})
        decisions, applied = moved(self.decisions), moved(self.applied)
        return replace(self, table=table, knowledge=knowledge, decisions=decisions, applied=applied)

    def has_work_beyond(self, saved: "Project") -> bool:
        if self.recipe:
            return self.decisions != saved.decisions
        return replace(self, cleaning=saved.cleaning) != saved

    def verdicts(self) -> Verdicts:
        return Verdicts(self.table, self.decisions)

    @property
    def matching(self) -> Matching | None:
        return self.recipe.match(self.table, self.renames) if self.recipe else None

    @cached_property
    def _fitted(self) -> Fitted | None:
        return self.recipe.fitted_for(self.table, self.renames) if self.recipe else None

    def select(self) -> Selection:
        corrections = Verdicts(self.table, self.applied).corrections
        if not self._fitted:
            return select(self.table, self.knowledge, corrections, self.settings.method == REFINED)
        selection = select_new_rows(self.table, self._fitted, corrections)
        if not selection.rows.size:
            why = next(iter(selection.left_out_rows.values()))
            raise InputError(f"No row can be checked against the recipe. The first one: {why}.")
        return selection

    def transforms_for(self, selection: Selection) -> Transforms:
        if self._fitted:
            return self._fitted.transforms
        return fit_transforms(selection, usable_kinds(selection, self.kinds))

    def outcome_for(
        self, selection: Selection, transforms: Transforms, earlier: Outcome | None = None
    ) -> Outcome:
        if self._fitted:
            return score_new_rows(selection, self._fitted)
        return analyse(selection, transforms, self.settings, earlier)

    def analyse(self) -> Outcome:
        selection = self.select()
        return self.outcome_for(selection, self.transforms_for(selection))

    def by_method(self, method: str) -> "Project":
        """To be fitted to its own table."""
        return replace(self, settings=replace(self.settings, method=method), recipe=None)

    def as_recipe(self, outcome: Outcome) -> Recipe:
        return self.recipe or Recipe.of(self.table, outcome)


def usable_kinds(selection: Selection, kinds: Mapping[Hashable, str]) -> dict[Hashable, str]:
    """The chosen transforms that still fit the table as it now is."""
    return {
        name: kinds[name]
        for j, name in enumerate(selection.names)
        if name in kinds and not Distribution(selection.values[j]).obstacle(kinds[name])
    }
