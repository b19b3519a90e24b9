"""Four numbers at once, as a type for kernels.

The compiler vectorises long loops by itself. On a few dozen numbers, its tests before each loop
cost more than the arithmetic, so those kernels step through padded arrays a `Lanes` at a time.
Arithmetic takes a plain number on either side, and a comparison gives the mask for `where`.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ddc.compiled import leaf_kernel

LANES = 4
Lanes = Any  # for annotations: Python never sees one

_NUMBERS = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)
_FUSED = ("contract",)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, in_llvm: Any) -> None:
        super().__init__(name)
        self.in_llvm = in_llvm


_LANES, _MASK = _Vector("Lanes", _NUMBERS), _Vector("LaneMask", _BITS)
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.in_llvm))


def padded(size: int) -> int:
    """The length that an array's last axis needs for this many numbers."""
    return -(-size // LANES) * LANES


def _lane(index: int) -> Any:
    return ir.Constant(ir.IntType(32), index)


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    lanes = ir.Constant(_NUMBERS, None)
    for index in range(LANES):
        lanes = builder.insert_element(lanes, number, _lane(index))
    return lanes


def _pointer(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    indices = zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True)
    whole = [context.cast(builder, index, kind, types.intp) for index, kind in indices]
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, whole)
    return builder.bitcast(first, _NUMBERS.as_pointer())


def _suits(array: Any, index: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C" and array.ndim == len(index))


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, index: Any) -> Any:
    """The number at a tuple of indices, and the next three."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, signature.args, values), align=8)

    return (_LANES(array, index), build) if _suits(array, index) else None


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write four numbers from a tuple of indices on. A plain number fills all four places."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = _as_lanes(context, builder, signature.args[2], values[2])
        builder.store(numbers, _pointer(context, builder, signature.args, values), align=8)

    return (types.none(array, index, lanes), build) if _suits(array, index) else None


@intrinsic  # type: ignore[untyped-decorator]
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_lanes(context, builder, signature.args[0], values[0])

    return _LANES(number), build


@intrinsic  # type: ignore[untyped-decorator]
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Return `chosen` in the lanes where the mask holds, and `otherwise` in the rest."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = (_as_lanes(context, builder, signature.args[k], values[k]) for k in (1, 2))
        return builder.select(values[0], *both)

    return _LANES(mask, chosen, otherwise), build


@intrinsic  # type: ignore[untyped-decorator]
def root(_: Any, lanes: Any) -> Any:
    """The square root of each number's size."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for name in ("fabs", "sqrt"):
            kind = ir.FunctionType(_NUMBERS, [_NUMBERS])
            symbol = f"llvm.{name}.v{LANES}f64"
            function = cgutils.get_or_insert_function(builder.module, kind, symbol)
            values = [builder.call(function, values)]
        return values[0]

    return _LANES(lanes), build


@intrinsic  # type: ignore[untyped-decorator]
def unpacked(_: Any, lanes: Any) -> Any:
    """The four numbers as a tuple."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = [builder.extract_element(values[0], _lane(index)) for index in range(LANES)]
        return context.make_tuple(builder, signature.return_type, numbers)

    return types.UniTuple(types.float64, LANES)(lanes), build


@intrinsic  # type: ignore[untyped-decorator]
def bits(_: Any, mask: Any) -> Any:
    """A mask as a whole number, with the first lane in its lowest bit."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), build


def _define(operation: Callable[[Any, Any], Any], result: Any, emit: Callable[..., Any]) -> None:
    @type_callable(operation)  # type: ignore[untyped-decorator]
    def _typer(_: Any) -> Any:
        return lambda left, right: result if _LANES in (left, right) else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
        lower_builtin(operation, *kinds)(build)


for _name, _operations in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}.items():
    for _operation in _operations:
        _define(_operation, _LANES, partial(getattr(ir.IRBuilder, _name), flags=_FUSED))
_define(operator.gt, _MASK, lambda builder, left, right: builder.fcmp_ordered(">", left, right))
_define(operator.lt, _MASK, lambda builder, left, right: builder.fcmp_ordered("<", left, right))
_define(operator.eq, _MASK, lambda builder, left, right: builder.fcmp_ordered("==", left, right))


@leaf_kernel
def total(lanes: Lanes) -> float:
    """Return the sum of the lanes."""
    a, b, c, d = unpacked(lanes)
    return float((a + c) + (b + d))


@leaf_kernel
def largest(lanes: Lanes) -> float:
    """Return the largest of the lanes."""
    a, b, c, d = unpacked(lanes)
    a = c if c > a else a
    b = d if d > b else b
    return float(b if b > a else a)
