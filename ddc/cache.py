"""Results that are computed again only when their inputs change."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Value = TypeVar("_Value")


class Cache:
    """Holds the latest value under each name. Inputs are compared with ==."""

    def __init__(self) -> None:
        # As pairs, so that two threads never match one's inputs with the other's value.
        self._entries: dict[str, tuple[object, Any]] = {}

    def keep(self, name: str, inputs: object, compute: Callable[[], _Value]) -> _Value:
        """Return the value under this name, computing it first if its inputs have changed."""
        entry = self._entries.get(name)
        if entry is None or entry[0] != inputs:
            entry = self._entries[name] = inputs, compute()
        return cast(_Value, entry[1])

    def holds(self, name: str, inputs: object) -> bool:
        """Whether `keep` would return the value under this name without computing it."""
        return name in self._entries and self._entries[name][0] == inputs

    def put(self, name: str, value: object) -> None:
        """Set the value under this name. `latest` returns it, and `keep` computes it again."""
        self._entries[name] = object(), value

    def latest(self, name: str) -> Any:
        """The value under this name, whatever its inputs were, or None."""
        return self._entries.get(name, (None, None))[1]
