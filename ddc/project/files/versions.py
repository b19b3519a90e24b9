"""The format and version of a stored JSON document, and its upgrade to the latest version."""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec
import numpy as np

from ddc.errors import InputError, faulty_field
from ddc.project.files import json_size
from ddc.project.migrations import recipes

Document = dict[str, Any]
Record = TypeVar("Record")

_NOT_FINITE = re.compile(rb"[:,\[]\s*-?(NaN|Infinity)\s*[,\]}]")
# msgspec takes whole numbers of any size, and no float holds one of so many digits.
_TOO_LARGE = re.compile(rb"[:,\[]\s*-?\d{309,}\s*[,\]}]")


class Unreadable(InputError):
    """An error whose message is complete, so that an enclosing format does not reword it."""


class Head(msgspec.Struct):
    """What any document says of itself."""

    format: Any = None
    version: Any = None


@dataclass(frozen=True)
class Format:
    """A stored format. Each upgrade turns one version into the next, starting from version 1."""

    kind: str
    upgrades: Sequence[Callable[..., Document]] = ()
    fields: type = dict  # the types that `reading` requires of the latest version

    @property
    def name(self) -> str:
        return f"ddc-{self.kind}"

    @property
    def version(self) -> int:
        return len(self.upgrades) + 1

    def head(self, version: int | None = None) -> Document:
        """The first keys of a document, by default of the latest version."""
        return {"format": self.name, "version": version or self.version}

    def holds(self, document: Any) -> bool:
        return isinstance(document, dict) and document.get("format") == self.name

    def encode(self, record: object) -> bytes:
        """A record as JSON."""
        try:
            return msgspec.json.encode(record, enc_hook=_as_builtin)
        except UnicodeEncodeError as error:
            raise InputError(
                f"The {self.kind} cannot be saved: {error.object!a} is not valid text. Change it."
            ) from error

    def fit_to_save(self, content: bytes, advice: str) -> bytes:
        """Return the JSON, unless it is so large that it would be refused when it is opened."""
        json_size.check_size(content, f"The {self.kind}", advice)
        return content

    def decode(self, content: bytes, record: type[Record], advice: str, *context: Any) -> Record:
        """JSON of any version as a record of the latest. Each upgrade also gets the `context`."""
        head = self._decoded(self.fit_to_save(content, advice), advice, Head | list[Any])
        if not isinstance(head, Head) or head.format != self.name:
            raise self._other_file(advice)
        with self.reporting_damage(advice):
            if self._checked(head.version) == self.version:
                return msgspec.json.decode(content.removeprefix(codecs.BOM_UTF8), type=record)
            document = self.upgraded(self._decoded(content, advice, Any), *context)
            return msgspec.json.decode(self.encode(document), type=record)

    def parsed(self, content: bytes, advice: str) -> Any:
        """JSON as plain dicts and lists, of whatever format and version."""
        return self._decoded(self.fit_to_save(content, advice), advice, Any)

    def upgraded(self, document: Document, *context: Any) -> Document:
        for upgrade in self.upgrades[self._checked(document.get("version")) - 1 :]:
            document = upgrade(document, *context)
        return document | self.head()

    @contextmanager
    def reading(self, document: Any, advice: str) -> Iterator[Document]:
        """Give a parsed document in its latest version, and a message for whatever it lacks."""
        if not self.holds(document):
            raise self._other_file(advice)
        with self.reporting_damage(advice):
            document = self.upgraded(document)
            msgspec.convert(document, self.fields)
            yield document

    @contextmanager
    def reporting_damage(self, advice: str) -> Iterator[None]:
        """Turn the errors that a damaged document causes into one message."""
        try:
            yield
        except Unreadable:
            raise
        except (LookupError, TypeError, ValueError, OverflowError, AttributeError) as error:
            raise Unreadable(f"The {self.kind} is damaged ({_cause(error)}). {advice}") from error

    def _decoded(self, content: bytes, advice: str, kind: Any) -> Any:
        try:
            if _TOO_LARGE.search(content):
                raise ValueError("Number out of range")
            return msgspec.json.decode(content.removeprefix(codecs.BOM_UTF8), type=kind)
        except (ValueError, RecursionError) as error:
            if "out of range" in str(error) or _NOT_FINITE.search(content):
                cause = "a number is missing, infinite or too large"
                raise Unreadable(f"The {self.kind} is damaged ({cause}). {advice}") from error
            if isinstance(error, msgspec.ValidationError):
                raise self._other_file(advice) from error
            raise Unreadable(
                f"This is not a {self.kind}, or it is damaged: it is not valid JSON. {advice}"
            ) from error

    def _checked(self, version: Any) -> int:
        if type(version) is not int or not 1 <= version <= self.version:
            known = f"versions 1 to {self.version}" if self.upgrades else "version 1"
            raise Unreadable(
                f"The {self.kind} has format version {version}, and this release reads {known}. "
                "If a newer release saved it, upgrade ddc-cellmap."
            )
        return version

    def _other_file(self, advice: str) -> Unreadable:
        return Unreadable(f"This file is not a ddc {self.kind}. {advice}")


def _as_builtin(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"{value!r} cannot be stored")


def _cause(error: Exception) -> str:
    """What is wrong with a document, naming the field where that is known."""
    if isinstance(error, KeyError):
        return f"it lacks {error}"
    if not isinstance(error, msgspec.ValidationError):
        return str(error).rstrip(".")
    return faulty_field(error)


# Here, because a model is also read out of a recipe.
RECIPE_FORMAT = Format("recipe", recipes.STEPS)
