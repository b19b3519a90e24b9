"""The error that bad input raises, and helpers for its messages."""

import re
from collections.abc import Iterable
from itertools import islice


class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause and what to do."""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names for a message."""
    shown = [f'"{name}"' for name in islice(names, most + 1)]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def require_choice(option: str, value: object, choices: Iterable[str]) -> None:
    """Raise InputError unless an option's value is one of the choices."""
    allowed = list(choices)
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f'{option} cannot be "{value}". Choose one of {listing(allowed)}.')


def unknown_column(asker: str, name: object, names: Iterable[object]) -> InputError:
    """Return the error for an option, the `asker`, that names a column which is not there."""
    problem = f'{asker} names the column "{name}", which the table does not have.'
    return InputError(f"{problem} Its columns are {listing(names)}.")


def faulty_field(error: Exception) -> str:
    """Reword a validation error of msgspec as a clause that names the field and its fault."""
    fault, _, path = str(error).replace("`", "").partition(" - at $.")
    fault = re.sub(r"^Object missing required field (.*)", r"it lacks '\1'", fault)
    fault = fault[:1].lower() + fault[1:]
    return f'in "{path}": {fault}' if path else fault
