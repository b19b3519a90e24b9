"""The format and version of a stored JSON document, and its upgrade to the latest version."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ddc.checks import METHODS
from ddc.errors import InputError
from ddc.project.files import strict_json
from ddc.project.files.fields import ProjectFields, RecipeFields, require_types

Document = dict[str, Any]


class Unreadable(InputError):
    """An error whose message is complete, so that an enclosing format does not reword it."""


@dataclass(frozen=True)
class Format:
    """A stored format. Each upgrade turns one version into the next, starting from version 1."""

    kind: str
    upgrades: Sequence[Callable[[Document], Document]] = ()
    fields: type = dict  # the types in its latest version

    @property
    def version(self) -> int:
        return len(self.upgrades) + 1

    def head(self, version: int | None = None) -> Document:
        """The first keys of a document, by default of the latest version."""
        return {"format": f"ddc-{self.kind}", "version": version or self.version}

    def holds(self, document: Any) -> bool:
        return isinstance(document, dict) and document.get("format") == f"ddc-{self.kind}"

    def parsed(self, content: bytes, way_out: str) -> Any:
        strict_json.check_size(content, f"The {self.kind}", way_out)
        try:
            return strict_json.loads(content)
        except strict_json.NotFinite as error:
            cause = "a number is missing, infinite or too large"
            raise InputError(f"The {self.kind} is damaged ({cause}). {way_out}") from error
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"This is not a {self.kind}, or it is damaged: it is not valid JSON. {way_out}"
            ) from error

    def fit_to_save(self, content: bytes, way_out: str) -> bytes:
        """Return the JSON, unless it is so large that `parsed` would refuse it."""
        strict_json.check_size(content, f"The {self.kind}", way_out)
        return content

    def upgraded(self, document: Document) -> Document:
        found = document.get("version")
        if type(found) is not int or not 1 <= found <= self.version:
            known = f"versions 1 to {self.version}" if self.upgrades else "version 1"
            raise Unreadable(
                f"The {self.kind} has format version {found}, and this release reads {known}. "
                "If a newer release saved it, upgrade ddc-cellmap."
            )
        for upgrade in self.upgrades[found - 1 :]:
            document = upgrade(document)
        return document

    @contextmanager
    def reading(self, document: Any, way_out: str) -> Iterator[Document]:
        """Give the document in its latest version, and a message for whatever it then lacks."""
        if not self.holds(document):
            raise Unreadable(f"This file is not a ddc {self.kind}. {way_out}")
        try:
            document = self.upgraded(document)
            require_types(document, self.fields)
            yield document
        except Unreadable:
            raise
        except (LookupError, TypeError, ValueError, OverflowError, AttributeError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            raise Unreadable(f"The {self.kind} is damaged ({cause}). {way_out}") from error


def _with_checking(project: Document) -> Document:
    """Upgrade a project from before the other checks, leaving them turned off."""
    method = METHODS.get(project["settings"].get("method"))
    checks: list[str] | None = [] if method and method.checks_everything else None
    return project | {"checking": {"checks": checks, "rules": [], "off": []}}


RECIPE_FORMAT = Format("recipe", [], RecipeFields)
# Version 2 adds the choices about the file's other sheets and readings. Version 3 adds the chosen
# time and entity, which are guessed wherever they are absent. Version 4 adds checks and rules.
# Version 5 adds the rows that were brought back, of which there are none wherever they are absent,
# and the decision to ask the source. Version 6 adds the export choice to make the sure repairs.
# Version 7 adds answers among the decisions, and the export choice to keep their codes.
PROJECT_FORMAT = Format(
    "project",
    [lambda document: document | {"parked": []}, dict, _with_checking, dict, dict, dict],
    ProjectFields,
)
