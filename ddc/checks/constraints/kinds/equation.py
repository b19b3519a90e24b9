"""Sums and products, between the text of a rule and the arrays that a method takes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ddc.analysis.analysis import HoldingEquation
from ddc.analysis.prepare.groups import Group
from ddc.analysis.selection import Selection
from ddc.checks.constraints.kinds.row_rule import LEFT_SIDE, RowRule, violation_sentence
from ddc.checks.constraints.language.operands import ValueType
from ddc.checks.constraints.language.syntax import Kind, Node, written_name
from ddc.findings import ConstraintKey, ConstraintKind, Rule
from ddc.methods.equation import Equation, Product, Sum, renumbered
from ddc.wording import column_name

_ALIKE = 2e-4  # the share by which the factors of one equation, found twice, may differ

# Each column's factor and a constant to add, or each column's power and a constant to multiply by.
_Terms = tuple[dict[int, float], float]


@dataclass(frozen=True, eq=False)
class MethodEquation:
    """An equation as the numeric method takes it, for one group of rows.

    Most stand for a `rule`. One without is a constraint of its own: it holds only in this group,
    or too roughly to be a rule. The method weighs it, but no cell is held to it.
    """

    selection: Selection
    group: Group
    arrays: Equation  # between the group's columns
    rule: RowRule | None = None

    @property
    def in_frame(self) -> Equation:
        """The equation between the columns of the frame."""
        return renumbered(self.arrays, self.selection.columns[self.group.columns])

    @property
    def text(self) -> str:
        """The equation as it is listed and turned off."""
        if self.rule:
            return self.rule.text
        return self._condition + written(self.in_frame, self.selection.dataset.names)

    @property
    def _condition(self) -> str:
        """The opening of a rule that holds only in its group, or "" without groups."""
        if self.group.name is None:
            return ""
        by = written_name(str(self.selection.dataset.column_options.by))
        label = self.group.name.replace('"', '""')
        return f'if {by} = "{label}" then '

    def has_the_cells_of(self, rule: RowRule) -> bool:
        """Whether a rule is an equation of the same columns, in the same rows."""
        if not (rule.equation and rule.text.startswith(self._condition)):
            return False
        is_conditional = rule.equation is not rule.tree
        columns = {rule.positions[column.word] for column in rule.equation.columns()}
        return is_conditional == bool(self._condition) and columns == {*self.in_frame.columns}

    @property
    def key(self) -> ConstraintKey:
        if self.rule:
            return self.rule.key
        columns = tuple(self.in_frame.columns.tolist())
        return ConstraintKey(kind=ConstraintKind.EQUATION, columns=columns, text=self.text)

    @property
    def holding(self) -> HoldingEquation | None:
        """The equation with the rows that keep it. Shares of a whole have no result."""
        if _makes_a_whole(_as_stated(self.arrays)):
            return None
        rows = self.group.of(self.selection.values).T
        holds = np.zeros(len(self.selection.frame), dtype=bool)
        is_within = np.abs(self.arrays.gaps(rows)) <= self.arrays.tolerances(rows)
        holds[self.group.rows_of(self.selection.rows)] = is_within
        return HoldingEquation(columns=_as_stated(self.in_frame).columns.tolist(), holds=holds)

    def listed(self) -> Rule:
        rows = self.group.of(self.selection.values).T
        gaps = np.abs(self.arrays.gaps(rows))
        broken = np.count_nonzero(gaps > self.arrays.tolerances(rows))
        return Rule(text=self.text, checked=int(np.isfinite(gaps).sum()), broken=int(broken))

    def sentence(self, row: int) -> str:
        """State the equation, and by how much this row of the frame misses it."""
        selection = self.selection
        rows = np.array([row])
        if self.rule and self.rule.truth[row] == 0:
            return self.rule.reasons(rows, rows)[0]
        opening = self.rule.opening if self.rule else f"In this table {self.text}"
        cells = selection.values[self.group.columns, selection.analysed_row[row]][None]
        if self.rule or not abs(self.arrays.gaps(cells)[0]) > self.arrays.tolerances(cells)[0]:
            return f"{opening}."
        stated = _as_stated(self.arrays)
        name = column_name(selection.names[self.group.columns[stated.target]])
        side = LEFT_SIDE if _makes_a_whole(stated) else name
        return violation_sentence(opening, side, float(stated.gaps(cells)[0]))


def weights_of(equation: Equation) -> dict[int, float]:
    """Return each column's factor, or its power, with all of them on one side."""
    weights = equation.factors if isinstance(equation, Sum) else equation.powers
    terms = zip(equation.terms.tolist(), weights.tolist(), strict=True)
    return {equation.target: -1.0} | dict(terms)


def follows_from(equation: Equation, others: Iterable[Equation]) -> bool:
    """Whether an equation's weights are a combination of those of the others of its type."""
    known = [weights_of(other) for other in others if type(other) is type(equation)]
    every = [*known, weights_of(equation)]
    columns = sorted({j for weights in every for j in weights})
    if not every[-1].keys() <= {j for weights in known for j in weights}:
        return False
    matrix = np.array([[weights.get(j, 0.0) for j in columns] for weights in every])
    matrix /= np.abs(matrix).max(axis=1, keepdims=True)
    with_it, without = (np.linalg.matrix_rank(part, tol=_ALIKE) for part in (matrix, matrix[:-1]))
    return bool(with_it == without)


def is_same_equation(equation: Equation, other: Equation) -> bool:
    """Whether two equations say the same, to the first one's rounding, however they are solved."""
    if {*equation.columns} != {*other.columns} or not follows_from(equation, [other]):
        return False
    scale = -weights_of(other)[equation.target]
    if isinstance(equation, Sum):
        return abs(equation.constant - other.constant / scale) <= equation.tolerance
    return bool(np.isclose(abs(equation.constant), abs(other.constant) ** (1 / scale), rtol=_ALIKE))


def written(equation: Equation, names: Sequence[str]) -> str:
    """Return an equation as the text of a rule, the way a person would state it."""
    equation = _as_stated(equation)
    weights = weights_of(equation)
    constant = equation.constant
    target = equation.target
    spelt = {j: written_name(names[j]) for j in sorted(weights)}
    if _makes_a_whole(equation):
        return f"{' + '.join(spelt.values())} = {constant:.12g}"
    terms = sorted((j for j in spelt if j != target), key=lambda j: weights[j] < 0)
    right = ""
    if isinstance(equation, Sum):
        for j in terms:
            factor = "" if abs(weights[j]) == 1 else f"{abs(weights[j]):.12g} * "
            right += f" {'+' if weights[j] > 0 else '-'} {factor}{spelt[j]}"
        if constant:
            right += f" {'+' if constant > 0 else '-'} {abs(constant):.12g}"
        return f"{spelt[target]} = {right.strip().removeprefix('+ ')}"
    for j in terms:
        power = "" if abs(weights[j]) == 1 else f"^{abs(weights[j]):g}"
        right += f" {'*' if weights[j] > 0 else '/'} {spelt[j]}{power}"
    right = f"1{right} / 100" if constant == 0.01 else f"{constant:.12g}{right}"
    return f"{spelt[target]} = {right.removeprefix('1 * ')}"


def _makes_a_whole(equation: Equation) -> bool:
    """Whether its columns add up to a constant, as shares do."""
    return isinstance(equation, Sum) and bool((equation.factors == -1).all())


def _as_stated(equation: Equation) -> Equation:
    """Solve for the column that is the plain sum or product of the others, if there is one."""
    weights = weights_of(equation)
    results = [j for j, weight in weights.items() if weight > 0]
    is_plain = all(abs(weight) == 1 for weight in weights.values())
    is_plain &= equation.constant == (0 if isinstance(equation, Sum) else 1)
    if not (is_plain and len(results) == 1 and len(weights) > 2):
        return equation
    terms = np.array([j for j in weights if j != results[0]])
    if isinstance(equation, Sum):
        return equation._replace(target=results[0], terms=terms, factors=np.ones(len(terms)))
    return equation._replace(target=results[0], terms=terms, powers=np.ones(len(terms)))


def arrays_of(rule: RowRule) -> Equation | None:
    """Return a rule as a sum or a product of the frame's columns, or None if it is neither.

    The result has no tolerance yet.
    """
    are_numbers = all(rule.operands[j].type == ValueType.NUMBER for j in rule.columns)
    if not (rule.equation is rule.tree and are_numbers and len(rule.columns) > 1):
        return None
    left, right = rule.tree.parts
    at = rule.tree.at
    if right.kind == Kind.COLUMN and left.kind != Kind.COLUMN:
        left, right = right, left
    difference = Node(Kind.SUM, at, (left, Node(Kind.NEGATIVE, at, (right,))))
    quotient = Node(Kind.PRODUCT, at, (left, Node(Kind.INVERSE, at, (right,))))
    with np.errstate(all="ignore"):
        linear = _as_sum(difference, rule.positions)
        found = linear or _as_product(quotient, rule.positions)
        if not (found and all(found[0].values()) and np.isfinite([*found[0].values()]).all()):
            return None
        (target, scale), *others = found[0].items()
        terms = np.array([j for j, _ in others])
        weights = np.array([-w / scale for _, w in others])
        constant = float(-found[1] / scale + 0.0 if linear else np.power(found[1], -1 / scale))
    if not np.isfinite(constant):
        return None
    if linear:
        return Sum(target=target, terms=terms, factors=weights, constant=constant, tolerance=0.0)
    steps = np.zeros(len(terms) + 1)
    return Product(target=target, terms=terms, powers=weights, constant=constant, steps=steps)


def _as_sum(node: Node, positions: Mapping[str, int]) -> _Terms | None:
    """An expression as factors of its columns plus a constant, if it is linear."""
    if node.kind == Kind.SUM:
        parts = [_as_sum(part, positions) for part in node.parts]
        return (_added(parts), sum(part[1] for part in parts if part)) if all(parts) else None
    if node.kind == Kind.COLUMN:
        return {positions[node.word]: 1.0}, 0.0
    if not any(node.columns()) and (constant := _as_product(node, positions)):
        return constant
    scale = -1.0
    inner = list(node.parts)
    if node.kind == Kind.PRODUCT:
        inner = [part for part in node.parts if any(part.columns())]
        rest = tuple(part for part in node.parts if part not in inner)
        constant = _as_product(node._replace(parts=rest), positions)
        scale = constant[1] if constant else np.nan
    is_scaled = node.kind in (Kind.NEGATIVE, Kind.PRODUCT) and len(inner) == 1
    found = _as_sum(inner[0], positions) if is_scaled else None
    return found and ({j: scale * factor for j, factor in found[0].items()}, scale * found[1])


def _as_product(node: Node, positions: Mapping[str, int]) -> _Terms | None:
    """An expression as powers of its columns times a constant, if it is such a product."""
    if node.kind == Kind.NUMBER:
        return {}, node.number
    if node.kind == Kind.COLUMN:
        return {positions[node.word]: 1.0}, 1.0
    parts = [part for child in node.parts if (part := _as_product(child, positions))]
    if len(parts) < len(node.parts):
        return None
    if node.kind == Kind.PRODUCT:
        return _added(parts), float(np.prod([constant for _, constant in parts]))
    if node.kind == Kind.NEGATIVE:
        return parts[0][0], -parts[0][1]
    if node.kind == Kind.INVERSE or (node.kind == Kind.POWER and not parts[1][0]):
        powers, constant = parts[0]
        exponent = parts[1][1] if node.kind == Kind.POWER else -1.0
        raised = {j: exponent * power for j, power in powers.items()}
        return raised, float(np.power(constant, exponent))
    return None


def _added(parts: Iterable[_Terms | None]) -> dict[int, float]:
    total: dict[int, float] = {}
    for weights, _ in filter(None, parts):
        total |= {j: total.get(j, 0.0) + weight for j, weight in weights.items()}
    return total
