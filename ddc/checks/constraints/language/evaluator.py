"""What a rule comes to in each row, and the value of one column that would make it hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import IntFlag, auto
from functools import reduce

import numpy as np

from ddc.arrays import Floats
from ddc.checks.constraints.language.operands import Value, ValueType
from ddc.checks.constraints.language.syntax import Kind, Node, RuleError, day_written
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
class Evaluator:
    """Evaluates a rule's nodes in some rows. `columns` are by their names in the rule."""

    columns: Mapping[str, Value]
    height: int
    rounded: Rounded = Rounded.NONE

    def truth(self, node: Node) -> Floats:
        """1 where it holds, 0 where it fails, and NaN where it does not apply or cannot be told."""
        with np.errstate(all="ignore"):
            return self._of(node, ValueType.TRUTH).numbers

    def value(self, node: Node) -> Value:
        """Return what a node comes to in each row."""
        with np.errstate(all="ignore"):
            return self._value(node)

    def _value(self, node: Node) -> Value:
        match node.kind:
            case Kind.NUMBER | Kind.DATE:
                return Value(
                    type=ValueType[node.kind.name], numbers=np.full(self.height, node.number)
                )
            case Kind.TEXT:
                texts = np.full(self.height, node.word.strip().lower(), dtype=object)
                return Value(type=ValueType.TEXT, numbers=np.full(self.height, np.nan), texts=texts)
            case Kind.COLUMN:
                return self._column(node, Rounded.DECIMALS, Rounded.WHOLE_TERMS)
            case Kind.SUM:
                return self._sum(node)
            case Kind.CALL:
                return self._call(node)
            case Kind.NEGATIVE | Kind.PRODUCT | Kind.INVERSE | Kind.POWER:
                numbers, tolerance = self._arithmetic(node)
                return Value(
                    type=ValueType.NUMBER,
                    numbers=np.where(np.isinf(numbers), np.nan, numbers),
                    tolerance=tolerance,
                )
            case Kind.COMPARISON:
                return Value(type=ValueType.TRUTH, numbers=self._comparison(node))
        return Value(type=ValueType.TRUTH, numbers=self._logic(node))

    def _of(self, node: Node, *types: ValueType) -> Value:
        value = self._value(node)
        if value.holds_numbers and ValueType.NUMBER in types:
            return replace(value, type=ValueType.NUMBER)
        if value.type not in types:
            hint = ", such as a comparison with = or <" if types == (ValueType.TRUTH,) else ""
            raise RuleError(
                node.at, f"Expected {types[0].value}{hint}, but this is {value.type.value}"
            )
        return value

    def _column(self, node: Node, with_decimals: Rounded, when_whole: Rounded) -> Value:
        value = self.columns[node.word]
        needed = with_decimals if value.step < 1 else when_whole
        tolerance = value.noise + (value.step / 2 if needed in self.rounded else 0.0)
        return replace(
            value, tolerance=tolerance * (_TWICE if Rounded.TWICE in self.rounded else 1)
        )

    def _sum(self, node: Node) -> Value:
        signs = [-1 if part.kind == Kind.NEGATIVE else 1 for part in node.parts]
        inner = [part.parts[0] if part.kind == Kind.NEGATIVE else part for part in node.parts]
        terms = _alike_in_time([self._of(part, ValueType.NUMBER, ValueType.DATE) for part in inner])
        dates = sum(
            sign for sign, term in zip(signs, terms, strict=True) if term.type == ValueType.DATE
        )
        if dates not in (0, 1):
            raise RuleError(node.at, "Add days to a date, or take one date from another")
        total = np.sum([s * term.numbers for s, term in zip(signs, terms, strict=True)], axis=0)
        tolerance = np.sum(
            [term.tolerance + _NOISE * np.abs(term.numbers) for term in terms], axis=0
        )
        has_times = any(term.has_times for term in terms)
        return Value(
            type=ValueType.DATE if dates else ValueType.NUMBER,
            numbers=total,
            tolerance=tolerance,
            has_times=has_times,
        )

    def _arithmetic(self, node: Node) -> tuple[Floats, Floats | float]:
        first, *others = (self._of(part, ValueType.NUMBER) for part in node.parts)
        numbers = first.numbers
        tolerance = first.tolerance
        size = np.abs(first.numbers)
        if node.kind == Kind.NEGATIVE:
            return -numbers, tolerance
        if node.kind == Kind.PRODUCT:
            for factor in others:
                tolerance = (abs(numbers) + tolerance) * factor.tolerance + tolerance * abs(
                    factor.numbers
                )
                numbers = numbers * factor.numbers
            return numbers, tolerance
        power = others[0].numbers if others else -1.0
        ends = (size + tolerance) ** power, np.maximum(size - tolerance, 0) ** power
        raised = numbers**power + 0 * (numbers + power)  # NaN to the power 0 is unknown too
        return raised, np.maximum(*(np.abs(end - size**power) for end in ends))

    def _call(self, node: Node) -> Value:
        if node.word not in _FUNCTIONS:
            raise RuleError(node.at, f"The functions are {listing(_FUNCTIONS)}")
        fewest, most = _FUNCTIONS[node.word]
        if not fewest <= len(node.parts) <= most:
            amount = {1: "one value", 2: "one value or two"}.get(most, "two or more values")
            raise RuleError(node.at, f"{node.word} takes {amount}")
        if node.word in _DATE_PARTS:
            return Value(
                type=ValueType.NUMBER,
                numbers=_part_of(self._of(node.parts[0], ValueType.DATE), node.word),
            )
        if node.word in ("min", "max"):
            value_type = self._of(node.parts[0], ValueType.NUMBER, ValueType.DATE).type
            values = _alike_in_time([self._of(part, value_type) for part in node.parts[1:]])
            values.append(self._of(node.parts[0], value_type))
            pick = np.minimum if node.word == "min" else np.maximum
            tolerance = reduce(np.maximum, (value.tolerance for value in values))
            numbers = reduce(pick, (value.numbers for value in values))
            return Value(
                type=value_type,
                numbers=numbers,
                tolerance=tolerance,
                has_times=all(value.has_times for value in values),
            )
        value, *digits = (self._of(part, ValueType.NUMBER) for part in node.parts)
        if node.word == "abs":
            return Value(
                type=ValueType.NUMBER, numbers=np.abs(value.numbers), tolerance=value.tolerance
            )
        scale = 10.0 ** np.round(digits[0].numbers) if digits else 1.0
        # As a spreadsheet rounds: a half goes away from zero. Other programs may go either way.
        steps = np.abs(value.numbers) * scale
        size = np.floor(steps * (1 + _NOISE) + 0.5) / scale
        is_half = np.abs(steps % 1 - 0.5) < 1e-6
        return Value(
            type=ValueType.NUMBER,
            numbers=np.sign(value.numbers) * size,
            tolerance=value.tolerance + is_half / scale,
        )

    def _logic(self, node: Node) -> Floats:
        if node.kind == Kind.EMPTY:
            return self._emptiness(node.parts[0])
        truths = np.array([self._of(part, ValueType.TRUTH).numbers for part in node.parts])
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
            raise RuleError(node.at, "Only a column can be empty")
        return is_empty.astype(float)

    def _comparison(self, node: Node) -> Floats:
        sign = node.word
        sides = node.parts
        for one, other in (sides, sides[::-1]):
            if other.kind == Kind.TEXT and not other.word.strip() and sign in ("=", "!="):
                return np.abs(self._emptiness(one) - (sign == "!="))
        left, right = self.sides(node)
        if left.texts is not None and right.texts is not None and left.type == ValueType.TEXT:
            is_known = (left.texts != "") & (right.texts != "")
            return np.where(is_known, (left.texts == right.texts) == (sign == "="), np.nan)
        gap = left.numbers - right.numbers
        noise = _NOISE * np.maximum(np.abs(left.numbers), np.abs(right.numbers))
        tolerance = left.tolerance + right.tolerance
        if not any(_is_computed(side) for side in sides):
            # Rounding keeps the order of two values, and a typed number is exact.
            are_columns = all(side.kind == Kind.COLUMN for side in sides) and sign in ("=", "!=")
            tolerance = np.maximum(left.tolerance, right.tolerance) if are_columns else 0.0
        is_equal = np.abs(gap) <= tolerance * (1 + 1e-6) + noise
        holds = {"=": is_equal, "!=": ~is_equal, "<": gap < -noise, ">": gap > noise}
        holds |= {"<=": is_equal | (gap < 0), ">=": is_equal | (gap > 0)}
        return np.where(np.isnan(gap), np.nan, holds[sign])

    def sides(self, comparison: Node) -> list[Value]:
        """Both sides as values of one type."""
        nodes = comparison.parts
        values = [
            self._column(node, Rounded.NONE, Rounded.WHOLE_RESULT)
            if node.kind == Kind.COLUMN
            else self.value(node)
            for node in nodes
        ]
        types = {value.type for value in values}
        is_order = comparison.word not in ("=", "!=")
        for k, (node, value) in enumerate(zip(nodes, values, strict=True)):
            if node.kind == Kind.TEXT and ValueType.DATE in types:
                values[k] = Value(
                    type=ValueType.DATE,
                    numbers=np.full(self.height, day_written(node.word, node.at)),
                )
            elif value.holds_numbers and (ValueType.NUMBER in types or is_order):
                values[k] = replace(value, type=ValueType.NUMBER)
        left, right = values
        if left.type != right.type or left.type == ValueType.TRUTH:
            raise RuleError(comparison.at, f"It compares {left.type.value} with {right.type.value}")
        if left.type == ValueType.TEXT and is_order:
            raise RuleError(comparison.at, "Text has no order: compare it with = or !=")
        return _alike_in_time(values)

    def solved(self, equation: Node, name: str) -> Floats:
        """The value of this column that makes both sides equal. NaN if no one value does."""
        if sum(column.word == name for column in equation.columns()) != 1:
            return np.full(self.height, np.nan)

        def holds_it(node: Node) -> bool:
            return any(column.word == name for column in node.columns())

        with np.errstate(all="ignore"):
            k = int(holds_it(equation.parts[1]))
            node = equation.parts[k]
            wanted = self.sides(equation)[1 - k].numbers
            while node.kind != Kind.COLUMN:
                inner = next(filter(holds_it, node.parts))
                wanted = self._undone(node, inner)(wanted)
                node = inner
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


def _is_computed(node: Node) -> bool:
    return bool(node.parts) and any(node.columns())


def _alike_in_time(values: list[Value]) -> list[Value]:
    """Times of day count only if all the dates have them."""
    if all(value.has_times for value in values if value.type == ValueType.DATE):
        return values
    return [
        replace(value, numbers=np.floor(value.numbers), has_times=False)
        if value.type == ValueType.DATE
        else value
        for value in values
    ]


def _part_of(date: Value, part: str) -> Floats:
    is_known = np.abs(date.numbers) < _LAST_DAY
    days = np.floor(np.where(is_known, date.numbers, 0)).astype("int64").astype("M8[D]")
    months = days.astype("M8[M]")
    year, month = np.divmod(months.astype("int64"), 12)
    found = {"year": year + 1970, "month": month + 1, "day": (days - months).astype("int64") + 1}
    return np.where(is_known, found[part], np.nan)
