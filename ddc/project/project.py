"""One table's part of a project: the table with every choice made about it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from ddc.analysis.selection import Selection
from ddc.analysis.steps import AnalysisOptions
from ddc.analysis.transform_option import TransformOption, Transforms, lapsed_transforms
from ddc.checks import Outcome
from ddc.errors import require_choice
from ddc.findings import CheckOptions, ColumnOptions
from ddc.methods.registry import METHODS
from ddc.methods.settings import Settings
from ddc.project.matching import Matching
from ddc.project.recipe import Recipe
from ddc.project.run import Request
from ddc.project.sheets import InactiveSheet
from ddc.review.answers import with_answers
from ddc.review.decisions import Decision, StandingDecisions
from ddc.review.results import Others, recalculated
from ddc.workbook import Table

CLEANING_MODES = ("mark", "leave", "repair", "blank", "impute")
MARK, LEAVE, REPAIR, BLANK, IMPUTE = CLEANING_MODES


@dataclass(frozen=True)
class Cleaning:
    """What an export does with undecided findings and missing cells. See `ddc.export`."""

    clean: str = MARK
    fill_missing: bool = False
    drop_flagged_rows: bool = False
    overwrite_formulas: bool = False
    keep_codes: bool = False  # whether cells that were answered as missing keep their number

    def __post_init__(self) -> None:
        require_choice("clean", self.clean, CLEANING_MODES)


@dataclass(frozen=True)
class Project:
    """A table with every choice and decision made about it. A `Book` has one for each table."""

    table: Table
    column_options: ColumnOptions = field(default_factory=ColumnOptions)
    transform_kinds: Mapping[Hashable, str] = field(default_factory=dict)  # by column
    settings: Settings = field(default_factory=Settings)
    decisions: tuple[Decision, ...] = ()
    # The decisions as they were at the last "run again": the analysis sees these as made.
    applied: tuple[Decision, ...] = ()
    cleaning: Cleaning = field(default_factory=Cleaning)
    # With a recipe the table is new data. Its column options, transforms and settings are copies.
    recipe: Recipe | None = None
    renames: Mapping[str, str] = field(default_factory=dict)  # recipe's column → table's column
    # Choices about other readings of the table's cells, and about columns that this one lacks.
    inactive_sheets: tuple[InactiveSheet, ...] = ()
    check_options: CheckOptions = field(default_factory=CheckOptions)

    @classmethod
    def of_new_data(cls, table: Table, recipe: Recipe, renames: Mapping[str, str]) -> "Project":
        """A project that checks a table against a recipe."""
        model = recipe.model.numeric.for_columns(recipe.match(table, renames).names)
        kinds: dict[Hashable, str] = {
            model.names[j]: transform.kind for j, transform in model.transforms.items()
        }
        return cls(
            table=table,
            column_options=model.column_options,
            transform_kinds=kinds,
            settings=model.settings,
            recipe=recipe,
            renames=renames,
        )

    def request(self, transform: TransformOption = None, others: Others = ()) -> Request:
        """Return the request that checks this project.

        A `transform` replaces the project's own. It is an error if that one does not apply.
        `others` are the tables that its formulas read, with their applied decisions.
        """
        transforms = transform or self.transform_kinds
        options = AnalysisOptions(self.settings, transforms, lenient=not transform, needs_rows=True)
        corrections = recalculated(self.table, self.as_applied(), others).corrections
        model = self.recipe.model_for(self.table, self.renames) if self.recipe else None
        return Request(
            data=self.table,
            column_options=self.answered_options,
            analysis_options=options,
            corrections=corrections,
            model=model,
            check_options=self.check_options,
        )

    @property
    def answered_options(self) -> ColumnOptions:
        """The column options, with the answers to questions added to the codes for missing."""
        return with_answers(self.column_options, self.decisions)

    def as_applied(self) -> StandingDecisions:
        """Return the decisions that the analysis sees."""
        return StandingDecisions(self.table, self.applied)

    def decided(self) -> StandingDecisions:
        """Return the decisions that stand: the last one on each cell and row."""
        decided = StandingDecisions(self.table, self.decisions)
        return recalculated(self.table, decided, keep_codes=self.cleaning.keep_codes)

    @property
    def matching(self) -> Matching | None:
        """How the table's columns match those of the recipe, or None without a recipe."""
        return self.recipe.match(self.table, self.renames) if self.recipe else None

    def as_recipe(self, outcome: Outcome) -> Recipe:
        """Return the recipe that the project uses, or else one made from its outcome."""
        return self.recipe or Recipe.of(self.table, outcome)

    def lapsed_transforms(self, selection: Selection, applied: Transforms) -> list[str]:
        """Return a note for each chosen transform that could not be applied."""
        if self.recipe or METHODS[self.settings.method].chooses_scales:
            return []
        return lapsed_transforms(selection, applied, self.transform_kinds)

    def notes_on(self, outcome: Outcome) -> list[str]:
        """Return the notes to show with an outcome, about the file and its columns."""
        notes = [shift.notice for shift in outcome.analysis.shifts]
        if self.recipe:
            notes += self.recipe.notes_on(self.table, self.renames)
        notes += self.lapsed_transforms(outcome.analysis.selection, outcome.analysis.transforms)
        return notes + self.table.notes + outcome.notes
