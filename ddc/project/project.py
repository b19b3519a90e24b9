"""A project: a table with every choice made about it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

from ddc.checks import NumericCheck, NumericOptions, Outcome, Settings, TransformOption
from ddc.errors import require_choice
from ddc.findings import Knowledge
from ddc.project.matching import Matching
from ddc.project.recipe import Recipe
from ddc.project.run import Request
from ddc.review.decisions import Decision, StandingDecisions, file_cell_of, fits, relocated
from ddc.tables import Table

MARK, LEAVE, BLANK, IMPUTE = CLEANING_MODES = ("mark", "leave", "blank", "impute")


@dataclass(frozen=True)
class Cleaning:
    """What an export does with all that was not decided. `ddc.export` documents each."""

    clean: str = MARK
    fill_missing: bool = False
    drop_flagged_rows: bool = False
    overwrite_formulas: bool = False

    def __post_init__(self) -> None:
        require_choice("clean", self.clean, CLEANING_MODES)


@dataclass(frozen=True)
class Project:
    """All that a project file stores."""

    table: Table
    knowledge: Knowledge = field(default_factory=Knowledge)
    transform_kinds: Mapping[Hashable, str] = field(default_factory=dict)  # by column
    settings: Settings = field(default_factory=Settings)
    decisions: tuple[Decision, ...] = ()
    # The decisions as they were at the last "run again": the analysis sees these as made.
    applied: tuple[Decision, ...] = ()
    cleaning: Cleaning = field(default_factory=Cleaning)
    # With a recipe the table is new data, and knowledge, transforms and settings only mirror it.
    recipe: Recipe | None = None
    renames: Mapping[str, str] = field(default_factory=dict)  # the table's name, by the recipe's

    @classmethod
    def of_new_data(cls, table: Table, recipe: Recipe, renames: Mapping[str, str]) -> "Project":
        model = recipe.model.numeric.for_columns(recipe.match(table, renames).names)
        kinds: dict[Hashable, str] = {model.names[j]: t.kind for j, t in model.transforms.items()}
        return cls(table, model.knowledge, kinds, model.settings, recipe=recipe, renames=renames)

    def request(self, transform: TransformOption = None) -> Request:
        """What to run. A `transform` replaces the project's own, and must apply as it is given."""
        asked = transform or self.transform_kinds
        options = NumericOptions(self.settings, asked, lenient=not transform, needs_rows=True)
        corrections = StandingDecisions(self.table, self.applied).corrections
        model = self.recipe.model_for(self.table, self.renames) if self.recipe else None
        return Request(self.table, self.knowledge, {NumericCheck.name: options}, corrections, model)

    def moved_to(self, table: Table) -> "Project":
        """Carry the choices over to another reading of the same file, as far as they fit it."""
        old = self.table
        same_cells = old.grid.transposed == table.grid.transposed and old.sheet == table.sheet

        def moved(decisions: tuple[Decision, ...]) -> tuple[Decision, ...]:
            found = relocated(table, ((file_cell_of(old, d), d) for d in decisions if same_cells))
            return tuple(decision for decision in found if fits(table, decision))

        knowledge = self.knowledge.renamed({name: name for name in table.names})
        decisions, applied = moved(self.decisions), moved(self.applied)
        return replace(self, table=table, knowledge=knowledge, decisions=decisions, applied=applied)

    def has_work_beyond(self, saved: "Project") -> bool:
        if self.recipe:
            return self.decisions != saved.decisions
        return replace(self, cleaning=saved.cleaning) != saved

    def decided(self) -> StandingDecisions:
        return StandingDecisions(self.table, self.decisions)

    @property
    def matching(self) -> Matching | None:
        return self.recipe.match(self.table, self.renames) if self.recipe else None

    def as_recipe(self, outcome: Outcome) -> Recipe:
        return self.recipe or Recipe.of(self.table, outcome)

    def notes_on(self, outcome: Outcome) -> list[str]:
        """What a reader of the outcome should know about the file and its columns."""
        notes = [shift.notice for shift in outcome.numeric.shifts]
        notes += self.recipe.notes_on(self.table, self.renames) if self.recipe else []
        return notes + self.table.notes + outcome.numeric.selection.notes
