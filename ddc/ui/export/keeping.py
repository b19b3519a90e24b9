"""Saving the project, or its recipe."""

from ddc.checks import Outcome
from ddc.export.repeating import recipe_name
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.session.session import Session
from ddc.tables.files import file_name
from ddc.ui.shell.deliveries import File
from ddc.ui.text import plain
from ddc.ui.widgets.download import download
from ddc.wording import joined


def recipe_history(session: Session) -> str:
    """What the recipe holds of the table's series, as Markdown, or "" if it holds none."""
    outcome, recipe = session.outcome, session.recipe
    model = recipe.model if recipe else session.cache.keep("model", outcome, lambda: outcome.model)
    if model.numeric.history is None:
        return ""
    timeline = outcome.subject.timeline
    if timeline and not timeline.entity:
        return "The recipe holds the last few values of each column."
    names = [session.table.names[j] for j in timeline.entity] if timeline else ["series"]
    return plain(f"The recipe holds the name and the last few values of each {joined(names)}.")


def both_buttons(session: Session) -> None:
    holds = recipe_history(session) or "It holds no rows of data."
    hint = f"The settings and the fitted model, to check the next file. {holds}"
    download("Save the recipe", "recipe", _recipe, "receipt_long", help=hint)
    hint = "Your table, settings and decisions in one file, to keep or to hand to a colleague."
    download("Save the project", "project", _project, "save", help=hint)


def _recipe(project: Project, outcome: Outcome, _: str) -> File:
    return File(recipe_name(project), recipe_file.dumps(project.as_recipe(outcome)))


def _project(project: Project, *_: object) -> File:
    name = file_name(project.table.source.name, "project", project_file.SUFFIX)
    return File(name, project_file.dumps(project))
