"""A rule's text as a tree. No part of it is ever handed to Python."""

import datetime
import re
from collections.abc import Callable, Collection, Iterator
from enum import Enum, auto
from itertools import product
from typing import NamedTuple

from ddc.errors import InputError
from ddc.values.dates.parsing import EPOCH
from ddc.wording import shortened

LONGEST, DEEPEST = 1000, 20
COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
_KEYWORDS = ("if", "then", "and", "or", "not", "in", "is", "empty")
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "**": "^"}
_SPELLINGS |= {"×": "*", "÷": "/", "−": "-", ";": ","}
_BARE_NAME = r"[^\W\d]\w*(?:\.\w+)*"
_TOKEN = re.compile(
    r"\s*(?:(?P<DATE>[0-9]{4}-[0-9]{2}-[0-9]{2})(?![0-9])"
    r"|(?P<NUMBER>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|`(?P<COLUMN>(?:[^`]|``)*)`"
    r"""|(?P<TEXT>"(?:[^"]|"")*"|'[^']*'|[“„][^“”]*[”“]|‘[^’]*’)"""
    rf"|(?P<WORD>{_BARE_NAME})"
    r"|(?P<SIGN>==|<>|!=|<=|>=|\*\*|[-+*/^=<>(),;≠≤≥×÷−])|(?P<END>\Z)|(?P<OTHER>.))",
    re.DOTALL,
)
# Such as 65+, 24h and <5.
_NAME_LIKE_NUMBER = re.compile(r"(?<![^\s(])(?:[0-9]+(?:\+|[^\W\d]\w*)|[<>][0-9]+)(?![^\s)=<>])")
_HINTS = {
    "%": "Write 20% as 20 or as 0.2, whichever the column holds",
    "&": 'Write "and"',
    "|": 'Write "or"',
    "[": "Put a column's name between backticks, and a list between round brackets",
}


class Kind(Enum):
    """What a node of the tree is."""

    NUMBER = auto()
    DATE = auto()
    TEXT = auto()
    COLUMN = auto()
    SUM = auto()
    NEGATIVE = auto()
    PRODUCT = auto()
    INVERSE = auto()
    POWER = auto()
    CALL = auto()
    COMPARISON = auto()
    EMPTY = auto()
    NOT = auto()
    AND = auto()
    OR = auto()
    IF = auto()


class Node(NamedTuple):
    """`word` is a name, a text or a comparison's sign. A date's `number` is its day since 1970."""

    kind: Kind
    at: int  # in the rule's text
    parts: tuple["Node", ...] = ()
    word: str = ""
    number: float = 0.0

    def columns(self) -> Iterator["Node"]:
        """Each mention of a column, from left to right."""
        if self.kind == Kind.COLUMN:
            yield self
        for part in self.parts:
            yield from part.columns()


class RuleError(Exception):
    """Something wrong at one place of a rule. `refusal` makes the message."""

    def __init__(self, at: int, problem: str) -> None:
        self.at = at
        self.problem = problem

    def refusal(self, text: str) -> InputError:
        """Return the error for the analyst, which quotes the rule and names the place."""
        rest = text[self.at :].strip()
        where = f'at character {self.at + 1} ("{shortened(rest, 20)}")' if rest else "at its end"
        return InputError(f"The rule ({shortened(text)}) cannot be read {where}. {self.problem}.")


def parse(text: str) -> Node:
    """Return the tree of a rule, or raise an InputError that names the place of its fault."""
    if len(text) > LONGEST:
        raise InputError(f"A rule can have {LONGEST:,} characters, and one has {len(text):,}.")
    try:
        return _Parser(text).rule()
    except RuleError as error:
        for word in _NAME_LIKE_NUMBER.finditer(text):
            # The fault lies in the word, or in what follows it.
            if word.start() <= error.at and not text[word.end() : error.at].strip():
                error.problem += f". If {word[0]} is a column, write {written_name(word[0])}"
        raise error.refusal(text) from None


def written_name(name: str) -> str:
    """A column's name as a rule spells it."""
    is_bare = re.fullmatch(_BARE_NAME, name) and name.lower() not in _KEYWORDS
    return name if is_bare else f"`{name.replace('`', '``')}`"


def hint_on_numbers(text: str, names: Collection[str]) -> str:
    """Say how to write a column whose name this rule takes for a number or a date, or return ""."""
    tokens = list(_tokens(text))
    named = {token.word for token in tokens if token.kind == "COLUMN"}
    starts = [token.at for token in tokens if token.kind in ("NUMBER", "DATE")]
    like_numbers = [name for name in names if name[:1].isdigit()]
    # Whoever put one such name between backticks knows that the others are numbers.
    if named.isdisjoint(like_numbers):
        for at, name in product(starts, sorted(like_numbers, key=len, reverse=True)):
            if text.startswith(name, at) and not re.match(r"[\w.]", text[at + len(name) :]):
                return f"It takes {name} for a number. For the column, write {written_name(name)}"
    return ""


def with_columns(text: str, rename: Callable[[str], str]) -> str:
    """The same rule about columns of other names."""
    ends = {token.at: token.end for token in _tokens(text)}
    for node in sorted({*parse(text).columns()}, key=lambda node: -node.at):
        if (new := rename(node.word)) != node.word:
            text = text[: node.at] + written_name(new) + text[ends[node.at] :]
    return text


class _Token(NamedTuple):
    kind: str
    word: str
    at: int
    end: int


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or ""
        word = match[kind]
        at = match.start(kind) - (kind == "COLUMN")
        if kind == "OTHER":
            is_quote = word in "`\"'“„‘"
            hint = "This quotation mark is not closed" if is_quote else _HINTS.get(word)
            raise RuleError(at, hint or "Put a name that has such signs between backticks")
        if kind == "WORD" and word.lower() in _KEYWORDS:
            kind, word = "SIGN", word.lower()
        yield _Token(
            kind=kind,
            word=_SPELLINGS.get(word, word) if kind == "SIGN" else word,
            at=at,
            end=match.end(),
        )


class _Parser:
    """Each method reads one level of the grammar, from the loosest binding to the tightest."""

    def __init__(self, text: str) -> None:
        self._waiting = list(_tokens(text))[::-1]
        self._depth = 0

    @property
    def _next(self) -> _Token:
        return self._waiting[-1]

    def _take(self, *signs: str) -> _Token | None:
        is_wanted = self._next.kind == "SIGN" and self._next.word in signs
        return self._waiting.pop() if is_wanted else None

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._unexpected(f'"{sign}"')

    def _unexpected(self, wanted: str) -> RuleError:
        is_word = self._next.kind in ("WORD", "NUMBER")
        problem = f"Expected {wanted}"
        if is_word:
            problem += ". Put a name that has spaces between backticks, as in `unit price`"
        return RuleError(self._next.at, problem)

    def _nested(self, read: Callable[[], Node]) -> Node:
        self._depth += 1
        if self._depth > DEEPEST:
            raise RuleError(self._next.at, f"A rule can be nested {DEEPEST} deep")
        node = read()
        self._depth -= 1
        return node

    def rule(self) -> Node:
        if opening := self._take("if"):
            condition = self._disjunction()
            self._take(",")
            self._expect("then")
            node = Node(Kind.IF, opening.at, (condition, self._disjunction()))
        else:
            node = self._disjunction()
        if self._next.kind != "END":
            raise self._unexpected("an operator, or the end of the rule")
        return node

    def _chain(self, kind: Kind, read: Callable[[], Node], signs: dict[str, Kind | None]) -> Node:
        parts = [read()]
        while sign := self._take(*signs):
            wrapping = signs[sign.word]
            parts.append(Node(wrapping, sign.at, (read(),)) if wrapping else read())
        return Node(kind, parts[0].at, tuple(parts)) if len(parts) > 1 else parts[0]

    def _disjunction(self) -> Node:
        return self._chain(Kind.OR, self._conjunction, {"or": None})

    def _conjunction(self) -> Node:
        return self._chain(Kind.AND, self._negation, {"and": None})

    def _negation(self) -> Node:
        if sign := self._take("not"):
            return Node(Kind.NOT, sign.at, (self._nested(self._negation),))
        return self._comparison()

    def _comparison(self) -> Node:
        left = self._sum()
        if sign := self._take("is", "in", "not"):
            is_negated = sign.word == "not" or (sign.word == "is" and self._take("not"))
            if sign.word != "in":
                self._expect("empty" if sign.word == "is" else "in")
            node = Node(Kind.EMPTY, sign.at, (left,)) if sign.word == "is" else self._among(left)
            return Node(Kind.NOT, sign.at, (node,)) if is_negated else node
        parts = []
        while sign := self._take(*COMPARISONS):
            right = self._sum()
            parts.append(Node(Kind.COMPARISON, sign.at, (left, right), sign.word))
            left = right
        return Node(Kind.AND, parts[0].at, tuple(parts)) if len(parts) > 1 else (*parts, left)[0]

    def _among(self, left: Node) -> Node:
        if left.kind != Kind.COLUMN:
            raise RuleError(left.at, 'Expected a column before "in"')
        self._expect("(")
        options = (Node(Kind.COMPARISON, item.at, (left, item), "=") for item in self._listed())
        return Node(Kind.OR, left.at, tuple(options))

    def _listed(self) -> list[Node]:
        parts = [self._nested(self._sum)]
        while self._take(","):
            parts.append(self._nested(self._sum))
        self._expect(")")
        return parts

    def _sum(self) -> Node:
        return self._chain(Kind.SUM, self._product, {"+": None, "-": Kind.NEGATIVE})

    def _product(self) -> Node:
        return self._chain(Kind.PRODUCT, self._signed, {"*": None, "/": Kind.INVERSE})

    def _signed(self) -> Node:
        if sign := self._take("-", "+"):
            node = self._nested(self._signed)
            return Node(Kind.NEGATIVE, sign.at, (node,)) if sign.word == "-" else node
        base = self._atom()
        if self._take("^"):
            return Node(Kind.POWER, base.at, (base, self._nested(self._signed)))
        return base

    def _atom(self) -> Node:
        if self._take("("):
            node = self._nested(self._disjunction)
            self._expect(")")
            return node
        kind, word, at, _ = self._next
        if kind in ("SIGN", "END"):
            raise RuleError(at, "Expected a column, a number, a date or a text in quotes")
        self._waiting.pop()
        if kind == "NUMBER":
            return Node(Kind.NUMBER, at, number=float(word))
        if kind == "DATE":
            return Node(Kind.DATE, at, number=day_written(word, at))
        if kind == "TEXT":
            return Node(Kind.TEXT, at, word=word[1:-1].replace('""', '"'))
        if kind == "WORD" and self._take("("):
            return Node(Kind.CALL, at, tuple(self._listed()), word.lower())
        return Node(Kind.COLUMN, at, word=word.replace("``", "`"))


def day_written(text: str, at: int) -> float:
    """Return the days since 1970 of an ISO date that stands at this place in a rule."""
    try:
        return (datetime.date.fromisoformat(text.strip()) - EPOCH).days
    except ValueError:
        raise RuleError(at, "Expected a real date, written as in 2025-01-31") from None
