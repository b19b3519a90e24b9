"""Results that are computed again only when their inputs change."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Value = TypeVar("_Value")


class Cache:
    """Holds the latest value under each name. Inputs are compared with ==."""

    def __init__(self) -> None:
        self._inputs: dict[str, object] = {}
        self.latest: dict[str, Any] = {}

    def keep(self, name: str, inputs: object, compute: Callable[[], _Value]) -> _Value:
        if name not in self._inputs or self._inputs[name] != inputs:
            self.latest[name], self._inputs[name] = compute(), inputs
        return cast(_Value, self.latest[name])
