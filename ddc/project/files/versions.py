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
from ddc.project.migrations import Document, recipes

Record = TypeVar("Record")

_NOT_FINITE = re.compile(rb"[:,\[]\s*-?(NaN|Infinity)\s*[,\]}]")
# msgspec takes whole numbers of any size, and no float holds one of so many digits.
_TOO_LARGE = re.compile(rb"[:,\[]\s*-?\d{309,}\s*[,\]}]")


class Unreadable(InputError):
    """An error whose message is complete, so that an enclosing format does not reword it."""


class Head(msgspec.Struct):
    """The two fields that every stored document starts with."""

    format: Any = None
    version: Any = None


@dataclass(frozen=True)
class Format:
    """A versioned JSON format, which reads every version and writes the latest.

    Where a method takes `advice`, that is the sentence that ends its error messages.
    """

    kind: str  # such as "model", for the format's name and for messages
    steps: Sequence[Callable[..., Document]] = ()  # from each version to the next
    fields: type = dict  # the types that `reading` requires of the latest version

    @property
    def name(self) -> str:
        """The value of a document's field "format"."""
        return f"ddc-{self.kind}"

    @property
    def version(self) -> int:
        """The latest version."""
        return len(self.steps) + 1

    def head(self, version: int | None = None) -> Document:
        """Return the fields that start a document, by default for the latest version."""
        return {"format": self.name, "version": version or self.version}

    def is_format_of(self, document: Any) -> bool:
        """Whether parsed JSON names this format as its own."""
        return isinstance(document, dict) and document.get("format") == self.name

    def encode(self, record: object) -> bytes:
        """Return a record as JSON."""
        try:
            return msgspec.json.encode(record, enc_hook=_as_builtin)
        except UnicodeEncodeError as error:
            raise InputError(
                f"The {self.kind} cannot be saved: {error.object!a} is not valid text. Change it."
            ) from error

    def check_size(self, content: bytes, advice: str) -> bytes:
        """Return the JSON unchanged. Raise InputError if it is too large to be opened."""
        json_size.check_size(content, f"The {self.kind}", advice)
        return content

    def decode(self, content: bytes, record: type[Record], advice: str, *context: Any) -> Record:
        """Read JSON of any version into a record. Each step also gets the `context`."""
        head = self._parse_as(self.check_size(content, advice), advice, Head | list[Any])
        if not isinstance(head, Head) or head.format != self.name:
            raise self._wrong_format_error(advice)
        with self.reporting_damage(advice):
            if self._valid_version(head.version) == self.version:
                return msgspec.json.decode(content.removeprefix(codecs.BOM_UTF8), type=record)
            document = self.upgrade(self._parse_as(content, advice, Any), *context)
            return msgspec.json.decode(self.encode(document), type=record)

    def parse(self, content: bytes, advice: str) -> Any:
        """Read JSON into dicts and lists, without checking its format or version."""
        return self._parse_as(self.check_size(content, advice), advice, Any)

    def upgrade(self, document: Document, *context: Any) -> Document:
        """Return a document of any version in the latest. Each step also gets the `context`."""
        version = self._valid_version(document.get("version"))
        for step in self.steps[version - 1 :]:
            document = step(document, *context)
        return document | self.head()

    @contextmanager
    def reading(self, document: Any, advice: str) -> Iterator[Document]:
        """Yield a parsed document in the latest version. Errors in the block report damage."""
        if not self.is_format_of(document):
            raise self._wrong_format_error(advice)
        with self.reporting_damage(advice):
            document = self.upgrade(document)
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
            raise Unreadable(
                f"The {self.kind} is damaged ({_describe_error(error)}). {advice}"
            ) from error

    def _parse_as(self, content: bytes, advice: str, kind: Any) -> Any:
        try:
            if _TOO_LARGE.search(content):
                raise ValueError("Number out of range")
            return msgspec.json.decode(content.removeprefix(codecs.BOM_UTF8), type=kind)
        except (ValueError, RecursionError) as error:
            if "out of range" in str(error) or _NOT_FINITE.search(content):
                cause = "a number is missing, infinite or too large"
                raise Unreadable(f"The {self.kind} is damaged ({cause}). {advice}") from error
            if isinstance(error, msgspec.ValidationError):
                raise self._wrong_format_error(advice) from error
            raise Unreadable(
                f"This is not a {self.kind}, or it is damaged: it is not valid JSON. {advice}"
            ) from error

    def _valid_version(self, version: Any) -> int:
        if type(version) is not int or not 1 <= version <= self.version:
            known = f"versions 1 to {self.version}" if self.steps else "version 1"
            raise Unreadable(
                f"The {self.kind} has format version {version}, and this release reads {known}. "
                "If a newer release saved it, upgrade ddc-cellmap."
            )
        return version

    def _wrong_format_error(self, advice: str) -> Unreadable:
        return Unreadable(f"This file is not a ddc {self.kind}. {advice}")


def _as_builtin(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"{value!r} cannot be stored")


def _describe_error(error: Exception) -> str:
    """What is wrong with a document, naming the field where that is known."""
    if isinstance(error, KeyError):
        return f"it lacks {error}"
    if not isinstance(error, msgspec.ValidationError):
        return str(error).rstrip(".")
    return faulty_field(error)


# Not in recipe_file, which imports model_file: that module must recognise a recipe too.
RECIPE_FORMAT = Format("recipe", recipes.STEPS)
