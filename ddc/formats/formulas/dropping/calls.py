"""The calls of functions in a formula's text, with their arguments."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

# Texts, names of sheets and columns, and arrays are matched so that their commas are passed over.
_PUNCTUATION = re.compile(
    r""""(?:[^"]|"")*"|\[(?:'.|[^\[\]'])*\]|'(?:[^']|'')*'|\{[^}]*\}|([\w.]*)\(|[,)]"""
)


class Call(NamedTuple):
    """A function's name, in upper case and without a prefix such as _xlfn, and its arguments."""

    name: str
    arguments: list[str]

    def argument(self, position: int) -> str:
        """The text of an argument, or "" if it is left out."""
        return self.arguments[position] if position < len(self.arguments) else ""


def calls_in(formula: str, names: Collection[str]) -> Iterator[Call]:
    """Yield each call of these functions, inner ones first."""
    unclosed: list[tuple[str, list[int]]] = []  # a name, and where each argument starts
    for sign in _PUNCTUATION.finditer(formula) if "(" in formula else ():
        if sign[1] is not None:
            unclosed.append((sign[1].rpartition(".")[2].upper(), [sign.end()]))
        elif unclosed and sign[0] in ",)":
            name, starts = unclosed[-1]
            starts.append(sign.end())
            if sign[0] == ")":
                unclosed.pop()
                if name in names:
                    spans = pairwise(starts)
                    yield Call(name, [formula[start : end - 1].strip() for start, end in spans])
