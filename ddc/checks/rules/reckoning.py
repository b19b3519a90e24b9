"""What a rule comes to in each row, and the value of one column that would make it hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import IntFlag, auto
from functools import reduce

import numpy as np

from ddc.arrays import Floats
from ddc.checks.rules.syntax import Kind, Node, Unclear, day_written
from ddc.checks.rules.values import Sort, Value
from ddc.errors import listing

_NOISE = 1e-12  # of floating point, relative to a number's size
_DATE_PARTS = ("year", "month", "day")
_FUNCTIONS = {"abs": (1, 1), "round": (1, 2), "min": (2, 99), "max": (2, 99)}
_FUNCTIONS |= dict.fromkeys(_DATE_PARTS, (1, 1))
_LAST_DAY = 3e6
_TWICE = 2.5


class Rounded(IntFlag):
    """Which columns may have been rounded. One with decimals that is a whole side always may."""

    NONE = 0
    WHOLE_RESULT = auto()  # a column of whole numbers that is one side of a comparison
    DECIMALS = auto()
    WHOLE_TERMS = auto()
    TWICE = auto()  # so a rule that was found is not broken by a hair


@dataclass(frozen=True, eq=False)
class Reckoner:
    """Works out a rule's nodes. `columns` are by the name that the rule gives them."""

    columns: Mapping[str, Value]
    height: int
    rounded: Rounded = Rounded.NONE

    def truth(self, node: Node) -> Floats:
        """1 where it holds, 0 where it fails, and NaN where it does not apply or cannot be told."""
        with np.errstate(all="ignore"):
            return self._of(node, Sort.TRUTH).numbers

    def value(self, node: Node) -> Value:
        with np.errstate(all="ignore"):
            return self._value(node)

    def _value(self, node: Node) -> Value:
        match node.kind:
            case Kind.NUMBER | Kind.DATE:
                return Value(Sort[node.kind.name], np.full(self.height, node.number))
            case Kind.TEXT:
                texts = np.full(self.height, node.word.strip().lower(), dtype=object)
                return Value(Sort.TEXT, np.full(self.height, np.nan), texts=texts)
            case Kind.COLUMN:
                return self._column(node, Rounded.DECIMALS, Rounded.WHOLE_TERMS)
            case Kind.SUM:
                return self._sum(node)
            case Kind.CALL:
                return self._call(node)
            case Kind.NEGATIVE | Kind.PRODUCT | Kind.INVERSE | Kind.POWER:
                numbers, slack = self._arithmetic(node)
                return Value(Sort.NUMBER, np.where(np.isinf(numbers), np.nan, numbers), slack)
            case Kind.COMPARISON:
                return Value(Sort.TRUTH, self._comparison(node))
        return Value(Sort.TRUTH, self._logic(node))

    def _of(self, node: Node, *sorts: Sort) -> Value:
        value = self._value(node)
        if value.holds_numbers and Sort.NUMBER in sorts:
            return replace(value, sort=Sort.NUMBER)
        if value.sort not in sorts:
            hint = ", such as a comparison with = or <" * (sorts == (Sort.TRUTH,))
            raise Unclear(
                node.at, f"Expected {sorts[0].value}{hint}, but this is {value.sort.value}"
            )
        return value

    def _column(self, node: Node, with_decimals: Rounded, when_whole: Rounded) -> Value:
        value = self.columns[node.word]
        needed = with_decimals if value.step < 1 else when_whole
        slack = value.step / 2 * (needed in self.rounded) + value.noise
        return replace(value, slack=slack * (_TWICE if Rounded.TWICE in self.rounded else 1))

    def _sum(self, node: Node) -> Value:
        signs = [-1 if part.kind == Kind.NEGATIVE else 1 for part in node.parts]
        inner = [part.parts[0] if part.kind == Kind.NEGATIVE else part for part in node.parts]
        terms = _alike_in_time([self._of(each, Sort.NUMBER, Sort.DATE) for each in inner])
        dates = sum(sign for sign, term in zip(signs, terms, strict=True) if term.sort == Sort.DATE)
        if dates not in (0, 1):
            raise Unclear(node.at, "Add days to a date, or take one date from another")
        total = np.sum([s * term.numbers for s, term in zip(signs, terms, strict=True)], axis=0)
        slack = np.sum([term.slack + _NOISE * np.abs(term.numbers) for term in terms], axis=0)
        has_times = any(term.has_times for term in terms)
        return Value(Sort.DATE if dates else Sort.NUMBER, total, slack, has_times=has_times)

    def _arithmetic(self, node: Node) -> tuple[Floats, Floats | float]:
        first, *others = (self._of(part, Sort.NUMBER) for part in node.parts)
        numbers, slack, size = first.numbers, first.slack, np.abs(first.numbers)
        if node.kind == Kind.NEGATIVE:
            return -numbers, slack
        if node.kind == Kind.PRODUCT:
            for factor in others:
                slack = (abs(numbers) + slack) * factor.slack + slack * abs(factor.numbers)
                numbers = numbers * factor.numbers
            return numbers, slack
        power = others[0].numbers if others else -1.0
        ends = (size + slack) ** power, np.maximum(size - slack, 0) ** power
        raised = numbers**power + 0 * (numbers + power)  # NaN to the power 0 is unknown too
        return raised, np.maximum(*(np.abs(end - size**power) for end in ends))

    def _call(self, node: Node) -> Value:
        if node.word not in _FUNCTIONS:
            raise Unclear(node.at, f"The functions are {listing(_FUNCTIONS)}")
        fewest, most = _FUNCTIONS[node.word]
        if not fewest <= len(node.parts) <= most:
            amount = "two or more values" if fewest > 1 else "one value" + " or two" * (most > 1)
            raise Unclear(node.at, f"{node.word} takes {amount}")
        if node.word in _DATE_PARTS:
            return Value(Sort.NUMBER, _part_of(self._of(node.parts[0], Sort.DATE), node.word))
        if node.word in ("min", "max"):
            sort = self._of(node.parts[0], Sort.NUMBER, Sort.DATE).sort
            values = _alike_in_time([self._of(part, sort) for part in node.parts[1:]])
            values.append(self._of(node.parts[0], sort))
            pick = np.minimum if node.word == "min" else np.maximum
            slack = reduce(np.maximum, (each.slack for each in values))
            numbers = reduce(pick, (each.numbers for each in values))
            return Value(sort, numbers, slack, has_times=all(each.has_times for each in values))
        value, *digits = (self._of(part, Sort.NUMBER) for part in node.parts)
        if node.word == "abs":
            return Value(Sort.NUMBER, np.abs(value.numbers), value.slack)
        scale = 10.0 ** np.round(digits[0].numbers) if digits else 1.0
        # As a spreadsheet rounds: a half goes away from zero. Other programs may go either way.
        steps = np.abs(value.numbers) * scale
        size, is_half = np.floor(steps * (1 + _NOISE) + 0.5) / scale, np.abs(steps % 1 - 0.5) < 1e-6
        return Value(Sort.NUMBER, np.sign(value.numbers) * size, value.slack + is_half / scale)

    def _logic(self, node: Node) -> Floats:
        if node.kind == Kind.EMPTY:
            return self._emptiness(node.parts[0])
        truths = np.array([self._of(part, Sort.TRUTH).numbers for part in node.parts])
        if node.kind == Kind.NOT:
            return np.asarray(1 - truths[0])
        if node.kind == Kind.IF:
            return np.where(truths[0] == 1, truths[1], np.nan)
        decisive = float(node.kind == Kind.OR)
        return np.where(
            (truths == decisive).any(axis=0), decisive, truths.max(axis=0) * 0 + 1 - decisive
        )

    def _emptiness(self, node: Node) -> Floats:
        is_empty = self._value(node).is_empty
        if is_empty is None:
            raise Unclear(node.at, "Only a column can be empty")
        return is_empty.astype(float)

    def _comparison(self, node: Node) -> Floats:
        sign, sides = node.word, node.parts
        for one, other in (sides, sides[::-1]):
            if other.kind == Kind.TEXT and not other.word.strip() and sign in ("=", "!="):
                return np.abs(self._emptiness(one) - (sign == "!="))
        left, right = self.sides(node)
        if left.texts is not None and right.texts is not None and left.sort == Sort.TEXT:
            is_known = (left.texts != "") & (right.texts != "")
            return np.where(is_known, (left.texts == right.texts) == (sign == "="), np.nan)
        gap = left.numbers - right.numbers
        noise = _NOISE * np.maximum(np.abs(left.numbers), np.abs(right.numbers))
        slack = left.slack + right.slack
        if not any(_is_reckoned(side) for side in sides):
            # Rounding keeps the order of two values, and a typed number is exact.
            are_columns = all(side.kind == Kind.COLUMN for side in sides) and sign in ("=", "!=")
            slack = np.maximum(left.slack, right.slack) * are_columns
        is_equal = np.abs(gap) <= slack * (1 + 1e-6) + noise
        holds = {"=": is_equal, "!=": ~is_equal, "<": gap < -noise, ">": gap > noise}
        holds |= {"<=": is_equal | (gap < 0), ">=": is_equal | (gap > 0)}
        return np.where(np.isnan(gap), np.nan, holds[sign])

    def sides(self, comparison: Node) -> list[Value]:
        """Both sides as values of one sort."""
        nodes = comparison.parts
        values = [
            self._column(node, Rounded.NONE, Rounded.WHOLE_RESULT)
            if node.kind == Kind.COLUMN
            else self.value(node)
            for node in nodes
        ]
        sorts, is_order = {each.sort for each in values}, comparison.word not in ("=", "!=")
        for k, (node, value) in enumerate(zip(nodes, values, strict=True)):
            if node.kind == Kind.TEXT and Sort.DATE in sorts:
                values[k] = Value(Sort.DATE, np.full(self.height, day_written(node.word, node.at)))
            elif value.holds_numbers and (Sort.NUMBER in sorts or is_order):
                values[k] = replace(value, sort=Sort.NUMBER)
        left, right = values
        if left.sort != right.sort or left.sort == Sort.TRUTH:
            raise Unclear(comparison.at, f"It compares {left.sort.value} with {right.sort.value}")
        if left.sort == Sort.TEXT and is_order:
            raise Unclear(comparison.at, "Text has no order: compare it with = or !=")
        return _alike_in_time(values)

    def solved(self, equation: Node, name: str) -> Floats:
        """The value of this column that makes both sides equal. NaN if no one value does."""
        if sum(each.word == name for each in equation.columns()) != 1:
            return np.full(self.height, np.nan)

        def holds_it(node: Node) -> bool:
            return any(each.word == name for each in node.columns())

        with np.errstate(all="ignore"):
            k = int(holds_it(equation.parts[1]))
            node, wanted = equation.parts[k], self.sides(equation)[1 - k].numbers
            while node.kind != Kind.COLUMN:
                inner = next(filter(holds_it, node.parts))
                wanted, node = self._undone(node, inner)(wanted), inner
            return np.where(np.isinf(wanted), np.nan, wanted)

    def _undone(self, node: Node, inner: Node) -> Callable[[Floats], Floats]:
        """From the wanted value of a node to that of one of its parts."""
        rest = [self._signed(part) for part in node.parts if part is not inner]
        match node.kind:
            case Kind.SUM:
                return lambda wanted: wanted - np.sum(rest, axis=0)
            case Kind.PRODUCT:
                return lambda wanted: wanted / np.prod(rest, axis=0)
            case Kind.NEGATIVE:
                return np.negative
            case Kind.INVERSE:
                return np.reciprocal
            case Kind.POWER if inner is node.parts[0]:
                return lambda wanted: wanted ** (1 / rest[0])
        return lambda wanted: wanted * np.nan

    def _signed(self, node: Node) -> Floats:
        """A date has no negative of its own, but can be taken from another."""
        if node.kind == Kind.NEGATIVE:
            return -self._value(node.parts[0]).numbers
        return self._value(node).numbers


def _is_reckoned(node: Node) -> bool:
    return bool(node.parts) and any(node.columns())


def _alike_in_time(values: list[Value]) -> list[Value]:
    """Times of day count only if all the dates have them."""
    if all(each.has_times for each in values if each.sort == Sort.DATE):
        return values
    days = (replace(each, numbers=np.floor(each.numbers), has_times=False) for each in values)
    return [day if each.sort == Sort.DATE else each for each, day in zip(values, days, strict=True)]


def _part_of(date: Value, part: str) -> Floats:
    is_known = np.abs(date.numbers) < _LAST_DAY
    days = np.floor(np.where(is_known, date.numbers, 0)).astype("int64").astype("M8[D]")
    months = days.astype("M8[M]")
    year, month = np.divmod(months.astype("int64"), 12)
    found = {"year": year + 1970, "month": month + 1, "day": (days - months).astype("int64") + 1}
    return np.where(is_known, found[part], np.nan)
