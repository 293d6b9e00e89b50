"""Short vectors of numbers that live in registers.

numba vectorises a loop only when LLVM can prove it safe, and never a float reduction or a call
of `exp`. Kernels therefore say what they mean with lanes. A value of `width` lanes is a generic
LLVM vector, which the compiler splits over whichever registers the processor has.

Each function's Python body states its meaning in numpy; the `_emit` function under it generates
the same for compiled code. `+ - * /` work lane by lane, and a scalar stands for all lanes.
Lanes hold floats or, except for `/` and the edge functions, integers.
"""

import operator
from collections.abc import Callable
from typing import Any, Final, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, Function

Lanes: TypeAlias = NDArray[Any]
Index: TypeAlias = int | tuple[int | np.uint64, ...]

WIDTH: Final = 8
WIDE: Final = 32  # enough independent sums to hide the latency of a multiply-add
HALF: Final = 16  # for loops whose sums and operands would not fit sixteen registers otherwise


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int, dtype: Any = types.float64) -> None:
        self.width, self.dtype = width, dtype
        super().__init__(name=f"Lanes({width}, {dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        scalar = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(scalar, lanes.width))


def emits(
    function: Callable[..., object], typer: Callable[..., object], *patterns: tuple[Any, ...]
) -> Callable[[Function], Function]:
    """Register the code generator of `function`, whose result type `typer` gives."""

    def register(emit: Function) -> Function:
        type_callable(function)(lambda context: typer)
        for pattern in patterns:
            lower_builtin(function, *pattern)(emit)
        return emit

    return register


def call(builder: Any, name: str, *vectors: Any) -> Any:
    """Call a lane-wise LLVM intrinsic."""
    kind = vectors[0].type
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, order)


def _repeat(builder: Any, scalar: Any, width: int) -> Any:
    single = ir.Constant(ir.VectorType(scalar.type, 1), None)
    return _shuffle(builder, builder.insert_element(single, scalar, ir.IntType(32)(0)), [0] * width)


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, lanes: LanesType) -> Any:
    if isinstance(kind, LanesType):
        return value
    return _repeat(builder, context.cast(builder, value, kind, lanes.dtype), lanes.width)


def _lanes_of(width: Any, dtype: Any) -> LanesType | None:
    numeric = isinstance(dtype, types.Float | types.Integer)
    known = numeric and isinstance(width, types.IntegerLiteral)
    return LanesType(width.literal_value, dtype) if known else None


def _is_rows(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C"


def _locate(context: Any, builder: Any, signature: Any, args: Any, width: int) -> tuple[Any, Any]:
    """The address of `array[index]` as a vector, and how much of its row is left from there."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    if isinstance(index_type, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True)
    else:
        parts = zip([args[1]], [index_type], strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    pointer = cgutils.get_item_pointer(
        context, builder, array_type, array, index, boundscheck=context.enable_boundscheck
    )
    left = builder.sub(cgutils.unpack_tuple(builder, array.shape)[-1], index[-1])
    vector = ir.VectorType(context.get_value_type(array_type.dtype), width)
    return builder.bitcast(pointer, vector.as_pointer()), left


def _whole(context: Any, builder: Any, signature: Any, args: Any, width: int) -> Any:
    pointer, left = _locate(context, builder, signature, args, width)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, left.type(width - 1), left)
    return pointer


def _masked(builder: Any, name: str, pointer: Any, left: Any, lanes: Any) -> Any:
    """Load over `lanes`, or store them, touching only the first `left` places in memory."""
    numbers = ir.Constant(ir.VectorType(left.type, WIDTH), list(range(WIDTH)))
    mask = builder.icmp_signed("<", numbers, _repeat(builder, left, WIDTH))
    where = [pointer, ir.IntType(32)(8), mask]
    operands = [*where, lanes] if name == "load" else [lanes, *where]
    result = lanes.type if name == "load" else ir.VoidType()
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    name = f"llvm.masked.{name}.v{WIDTH}f64.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _if_vector_fits(builder: Any, left: Any) -> Any:
    """Masked access is slow on some processors, so it is kept for the end of a row."""
    return builder.if_else(builder.icmp_signed(">=", left, left.type(WIDTH)), likely=True)


def _row(array: NDArray[Any], index: Index) -> Floats:
    *outer, start = index if isinstance(index, tuple) else (index,)
    row: NDArray[Any] = array[tuple(outer)]
    return row[start:]


def full(value: float | np.float32 | np.int32, width: int) -> Lanes:
    """`value` in every lane."""
    return np.full(width, value)


@emits(full, lambda value, width: _lanes_of(width, value), (types.Number, types.Integer))
def _emit_full(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _broadcast(context, builder, args[0], signature.args[0], signature.return_type)


def load(array: NDArray[Any], index: Index, width: int) -> Lanes:
    """`width` neighbours along the last axis, which must all exist."""
    return _row(array, index)[:width].copy()


@emits(
    load,
    lambda array, index, width: _lanes_of(width, array.dtype) if _is_rows(array) else None,
    (types.Array, types.Any, types.Integer),
)
def _emit_load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer = _whole(context, builder, signature, args, signature.return_type.width)
    return builder.load(pointer, align=4)


def store(array: NDArray[Any], index: Index, lanes: Lanes) -> None:
    """Write `lanes` along the last axis, which must have room for them."""
    _row(array, index)[: len(lanes)] = lanes


def _store_type(array: Any, index: Any, lanes: Any) -> Any:
    return types.none if _is_rows(array) and array.mutable and array.dtype == lanes.dtype else None


@emits(store, _store_type, (types.Array, types.Any, LanesType))
def _emit_store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer = _whole(context, builder, signature, args, signature.args[2].width)
    builder.store(args[2], pointer, align=4)
    return context.get_dummy_value()


def load_edge(array: Floats, index: Index, fill: float) -> Lanes:
    """`WIDTH` neighbours along the last axis, with `fill` for those beyond its end."""
    return np.append(_row(array, index)[:WIDTH], np.full(WIDTH, fill))[:WIDTH]


@emits(
    load_edge,
    lambda array, index, fill: LanesType(WIDTH, array.dtype) if _is_rows(array) else None,
    (types.Array, types.Any, types.Number),
)
def _emit_load_edge(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    fill = _broadcast(context, builder, args[2], signature.args[2], signature.return_type)
    pointer, left = _locate(context, builder, signature, args, WIDTH)
    result = cgutils.alloca_once(builder, fill.type)
    with _if_vector_fits(builder, left) as (fits, overruns):
        with fits:
            builder.store(builder.load(pointer, align=8), result)
        with overruns:
            builder.store(_masked(builder, "load", pointer, left, fill), result)
    return builder.load(result)


def store_edge(array: Floats, index: Index, lanes: Lanes) -> None:
    """Write `WIDTH` lanes along the last axis, dropping those beyond its end."""
    row = _row(array, index)[:WIDTH]
    row[:] = lanes[: len(row)]


@emits(store_edge, _store_type, (types.Array, types.Any, LanesType))
def _emit_store_edge(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer, left = _locate(context, builder, signature, args, WIDTH)
    with _if_vector_fits(builder, left) as (fits, overruns):
        with fits:
            builder.store(args[2], pointer, align=8)
        with overruns:
            _masked(builder, "store", pointer, left, args[2])
    return context.get_dummy_value()


def to_float64(lanes: Lanes) -> Lanes:
    return lanes.astype(np.float64)


@emits(to_float64, lambda lanes: LanesType(lanes.width), (LanesType,))
def _emit_to_float64(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.fpext(args[0], context.get_value_type(signature.return_type))


def lane(lanes: Lanes, index: int) -> float:
    """One of the lanes. It is quick only where the compiler can tell which."""
    return float(lanes[index])


@emits(lane, lambda lanes, index: lanes.dtype, (LanesType, types.Integer))
def _emit_lane(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_element(*args)


def gather(array: Floats, places: Lanes, offset: int) -> Lanes:
    """The values of flat `array` at `offset` past `places`, which are whole numbers in floats."""
    return array[places.astype(np.int32) + offset]


@emits(gather, lambda array, places, offset: places, (types.Array, LanesType, types.Integer))
def _emit_gather(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    offset = context.cast(builder, args[2], signature.args[2], types.intp)
    result = args[1]
    places = builder.fptosi(result, ir.VectorType(ir.IntType(32), result.type.count))
    for number in map(ir.IntType(32), range(result.type.count)):
        index = builder.add(
            builder.sext(builder.extract_element(places, number), offset.type), offset
        )
        pointer = cgutils.get_item_pointer(
            context,
            builder,
            signature.args[0],
            array,
            [index],
            boundscheck=context.enable_boundscheck,
        )
        result = builder.insert_element(result, builder.load(pointer), number)
    return result


def flat(array: NDArray[Any]) -> Floats:
    """A view of all the values if they are float64 in C order, and otherwise of none."""
    return array.ravel() if array.dtype == np.float64 and array.flags.c_contiguous else np.empty(0)


@emits(flat, lambda array: array.copy(types.float64, 1, "C"), (types.Array,))
def _emit_flat(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    [kind], view = signature.args, context.make_array(signature.return_type)(context, builder)
    array = context.make_array(kind)(context, builder, args[0])
    size = array.nitems if _is_rows(kind) and kind.dtype == types.float64 else array.nitems.type(0)
    data = builder.bitcast(array.data, view.data.type)
    layout = {"shape": [size], "strides": [size.type(8)], "itemsize": 8}
    context.populate_array(view, data=data, meminfo=None, **layout)
    return view._getvalue()


def transposed(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, ...]:
    """The columns of four rows of four lanes."""
    return tuple(np.transpose([a, b, c, d]))


@emits(transposed, lambda a, b, c, d: types.UniTuple(a, 4), (LanesType,) * 4)
def _emit_transposed(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    def mixed(pair: Any, order: list[int]) -> Any:
        return builder.shuffle_vector(*pair, ir.VectorType(ir.IntType(32), 4)(order))

    pairs = [(mixed(args[:2], x), mixed(args[2:], x)) for x in ([0, 4, 2, 6], [1, 5, 3, 7])]
    columns = [mixed(pair, x) for x in ([0, 1, 4, 5], [2, 3, 6, 7]) for pair in pairs]
    return context.make_tuple(builder, signature.return_type, columns)


def maximum(left: Lanes, right: Lanes | float) -> Lanes:
    return np.maximum(left, right)


def minimum(left: Lanes, right: Lanes | float) -> Lanes:
    return np.minimum(left, right)


def where_above(left: Lanes, right: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(left > right, then, otherwise)


@emits(where_above, lambda left, right, then, otherwise: then, (LanesType,) * 4)
def _emit_where_above(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", *args[:2]), *args[2:])


def exceeds(lanes: Lanes, bound: int) -> bool:
    """Whether any of the integer `lanes` is above `bound`. It is cheaper than `largest`."""
    return bool(lanes.max() > bound)


def largest(lanes: Lanes) -> float:
    return float(lanes.max())


def smallest(lanes: Lanes) -> float:
    return float(lanes.min())


def total(lanes: Lanes) -> float:
    return float(lanes.sum())


Instruction: TypeAlias = Callable[[Any, Any, Any], Any]


def _is_integer(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.IntType)


def _arithmetic(name: str) -> Instruction:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        if _is_integer(a):
            return getattr(builder, name)(a, b)
        return getattr(builder, f"f{name}")(a, b, flags=("contract",))

    return emit


def _choice(order: str) -> Instruction:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        compare = builder.icmp_signed if _is_integer(a) else builder.fcmp_ordered
        return builder.select(compare(order, a, b), a, b)

    return emit


def _define_lanewise(function: Callable[..., object], instruction: Instruction) -> None:
    def typer(left: Any, right: Any) -> Any:
        vectors = {kind for kind in (left, right) if not isinstance(kind, types.Number)}
        kind = vectors.pop() if len(vectors) == 1 else None
        return kind if isinstance(kind, LanesType) else None

    patterns = (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)

    @emits(function, typer, *patterns)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = (
            _broadcast(context, builder, value, kind, signature.return_type)
            for value, kind in zip(args, signature.args, strict=True)
        )
        return instruction(builder, left, right)


def _halved(builder: Any, instruction: Instruction, vector: Any, least: int) -> Any:
    while (width := vector.type.count) > least:
        low = _shuffle(builder, vector, list(range(width // 2)))
        high = _shuffle(builder, vector, list(range(width // 2, width)))
        vector = instruction(builder, low, high)
    return vector


def _define_reduction(function: Callable[..., object], instruction: Instruction) -> None:
    @emits(function, lambda lanes: lanes.dtype, (LanesType,))
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(_halved(builder, instruction, args[0], 1), ir.IntType(32)(0))


@emits(exceeds, lambda lanes, bound: types.boolean, (LanesType, types.Integer))
def _emit_exceeds(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    peaks = _halved(builder, _choice(">"), args[0], 2 * WIDTH)
    bounds = LanesType(peaks.type.count, signature.args[0].dtype)
    limits = _broadcast(context, builder, args[1], signature.args[1], bounds)
    above = builder.icmp_signed(">", peaks, limits)
    flags = builder.bitcast(above, ir.IntType(bounds.width))
    return builder.icmp_unsigned("!=", flags, flags.type(0))


_define_lanewise(operator.add, _arithmetic("add"))
_define_lanewise(operator.iadd, _arithmetic("add"))
_define_lanewise(operator.sub, _arithmetic("sub"))
_define_lanewise(operator.mul, _arithmetic("mul"))
_define_lanewise(operator.truediv, _arithmetic("div"))
_define_lanewise(maximum, _choice(">"))
_define_lanewise(minimum, _choice("<"))
_define_reduction(largest, _choice(">"))
_define_reduction(smallest, _choice("<"))
_define_reduction(total, _arithmetic("add"))
