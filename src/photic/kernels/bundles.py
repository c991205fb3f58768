"""Eight numbers, such as the pools of one cell, as one value in a kernel, so that each instruction works on them all.

A bundle is read from and written to a contiguous array whose last axis has the length `WIDTH`. It adds, subtracts,
multiplies and divides, with other bundles and with numbers. As plain Python it is a NumPy array.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from photic.kernels.compiling import fused

WIDTH = 8
Bundle: TypeAlias = Any
Array: TypeAlias = NDArray[np.float64]

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _BundleType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Bundle")


_BUNDLE = _BundleType()
register_model(_BundleType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def get(array: Array, index: Any) -> Bundle:
    """The bundle at an index over all the array's other axes."""
    return array.reshape(-1, WIDTH)[index].copy()


def put(array: Array, index: Any, bundle: Bundle) -> None:
    """Write where `get` reads."""
    array.reshape(-1, WIDTH)[index] = bundle


def fetch_ahead(array: Array, index: Any, numbers: int) -> None:
    """Have the processor start loading what lies so many numbers past a bundle. That may be beyond the array."""


def temporary(count: int) -> Array:
    """So many bundles of zeros, until the calling function returns. They lie on the stack, so call it in no loop."""
    return np.zeros(count * WIDTH)


def filled(number: float) -> Bundle:
    """The same number in every place."""
    return np.full(WIDTH, number)


def differs(first: Bundle, second: Bundle, limit: Bundle) -> bool:
    """Whether the two are further apart than the limit, in any place."""
    return bool((np.abs(first - second) > limit).any())


def summed(bundle: Bundle) -> float:
    """The sum of the eight, added in the same order on every processor."""
    four = bundle[:4] + bundle[4:]
    return float((four[0] + four[2]) + (four[1] + four[3]))


def magnitude(values: Bundle) -> Bundle:
    """The absolute values. This and the next four take single numbers too."""
    return np.abs(values)


def nearest(values: Bundle) -> Bundle:
    """The nearest whole numbers."""
    return np.rint(values)


def root(values: Bundle) -> Bundle:
    """The square roots."""
    return np.sqrt(values)


def not_negative(values: Bundle) -> Bundle:
    """The values, or 0 where they are less."""
    return np.maximum(values, 0.0)


def if_below(values: Bundle, limit: Bundle, then: Bundle, otherwise: Bundle) -> Bundle:
    """`then` where the values are below the limit, and `otherwise` elsewhere."""
    return np.where(values < limit, then, otherwise)


def look_up(table: Array, rows: NDArray[np.uint32], index: Any) -> tuple[Bundle, Bundle, Bundle, Bundle]:
    """The four columns of a table, at the rows that one bundle's worth of `rows` gives.

    Whole rows are loaded and then transposed, which is several times quicker than a processor's own gathering.
    """
    first, second, third, fourth = table[rows.reshape(-1, WIDTH)[index]].T
    return first, second, third, fourth


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [index], inbounds=True)


def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


def _put(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


def _fetch_ahead(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start = builder.bitcast(_address(context, builder, signature, arguments), ir.DoubleType().as_pointer())
    ahead = builder.gep(start, [context.cast(builder, arguments[2], signature.args[2], types.intp)])
    word = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [ahead.type, word, word, word])
    # To be read, into the second cache, as data
    builder.call(
        cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [ahead, *map(word, (0, 2, 1))]
    )
    return context.get_dummy_value()


def _temporary(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    count = context.cast(builder, arguments[0], signature.args[0], types.intp)
    memory, array = builder.alloca(_VECTOR, count), context.make_array(signature.return_type)(context, builder)
    cgutils.memset(builder, memory, builder.mul(count, count.type(8 * WIDTH)), 0)
    start, size = builder.bitcast(memory, array.data.type), builder.mul(count, count.type(WIDTH))
    context.populate_array(array, data=start, shape=[size], strides=[count.type(8)], itemsize=8, meminfo=None)
    return array._getvalue()


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if kind != _BUNDLE:
            number = context.cast(builder, value, kind, types.float64)
            value = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _differs(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first, second, limit = arguments
    above, below = (
        builder.fcmp_ordered(">", builder.fsub(*pair), limit) for pair in ((first, second), (second, first))
    )
    flags = builder.bitcast(builder.or_(above, below), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", flags, flags.type(0))


def _summed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values = arguments[0]
    for count in (4, 2, 1):
        halves = (ir.VectorType(ir.IntType(32), count)(list(range(at, at + count))) for at in (0, count))
        values = builder.fadd(*[builder.shuffle_vector(values, values, half) for half in halves])
    return builder.extract_element(values, ir.IntType(32)(0))


def _look_up(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, rows = (context.make_array(signature.args[at])(context, builder, arguments[at]).data for at in (0, 1))
    table = builder.bitcast(table, ir.VectorType(ir.DoubleType(), 4).as_pointer())
    word = ir.IntType(64)
    rows = builder.gep(
        rows, [builder.mul(context.cast(builder, arguments[2], signature.args[2], types.int64), word(WIDTH))]
    )

    def row(place: int) -> Any:
        number = builder.zext(builder.load(builder.gep(rows, [word(place)])), word)
        return builder.load(builder.gep(table, [number], inbounds=True), align=8)

    def shuffled(first: Any, second: Any, *places: int) -> Any:
        return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), WIDTH)(places))

    a, b, c, d = (shuffled(row(place), row(place + 4), *range(WIDTH)) for place in range(4))
    pairs = [
        [shuffled(*two, *(at + odd for at in (0, 8, 2, 10, 4, 12, 6, 14))) for two in ((a, b), (c, d))]
        for odd in (0, 1)
    ]
    columns = [
        shuffled(*pairs[odd], *(at + half for at in (0, 1, 8, 9, 4, 5, 12, 13))) for half in (0, 2) for odd in (0, 1)
    ]
    return context.make_tuple(builder, signature.return_type, columns)


def _define_elementwise(function: Callable[..., Any], typer: Callable[..., Any], build: Callable[..., Any]) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = signature.return_type == _BUNDLE
        return build(builder, *(_as_vectors(context, builder, signature, arguments) if whole else arguments))

    type_callable(function)(lambda _: typer)
    lower_builtin(function, types.VarArg(types.Any))(lower)


def _like(values: Any) -> Any:
    return values if values in (_BUNDLE, types.float64) else None


def _intrinsic(name: str) -> Callable[..., Any]:
    def build(builder: Any, values: Any) -> Any:
        full_name = f"llvm.{name}.{f'v{WIDTH}' if values.type == _VECTOR else ''}f64"
        kind = ir.FunctionType(values.type, [values.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [values])

    return build


def _if_below(builder: Any, values: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", values, limit), then, otherwise)


def _define_arithmetic(function: Callable[..., Any], instruction: str) -> None:
    pairs = ((_BUNDLE, _BUNDLE), (_BUNDLE, types.float64), (types.float64, _BUNDLE))

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*_as_vectors(context, builder, signature, arguments))

    type_callable(function)(lambda _: lambda left, right: _BUNDLE if (left, right) in pairs else None)
    for pair in pairs:
        lower_builtin(function, *pair)(lower)


def _is_contiguous(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


type_callable(get)(lambda _: lambda array, index: _BUNDLE if _is_contiguous(array) else None)
lower_builtin(get, types.Array, types.Integer)(_get)
type_callable(put)(lambda _: lambda array, index, bundle: types.none if _is_contiguous(array) else None)
lower_builtin(put, types.Array, types.Integer, _BUNDLE)(_put)
type_callable(fetch_ahead)(lambda _: lambda array, index, numbers: types.none if _is_contiguous(array) else None)
lower_builtin(fetch_ahead, types.Array, types.Integer, types.Integer)(_fetch_ahead)
type_callable(temporary)(lambda _: lambda count: types.float64[::1])
lower_builtin(temporary, types.Integer)(_temporary)
type_callable(filled)(lambda _: lambda number: _BUNDLE)
lower_builtin(filled, types.Number)(lambda *call: _as_vectors(*call)[0])
type_callable(differs)(lambda _: lambda first, second, limit: types.boolean)
lower_builtin(differs, _BUNDLE, _BUNDLE, _BUNDLE)(_differs)
type_callable(summed)(lambda _: lambda bundle: types.float64)
lower_builtin(summed, _BUNDLE)(_summed)
type_callable(look_up)(
    lambda _: lambda table, rows, index: types.UniTuple(_BUNDLE, 4) if _is_contiguous(table) else None
)
lower_builtin(look_up, types.Array, types.Array, types.Integer)(_look_up)
for _function, _name in ((magnitude, "fabs"), (nearest, "rint"), (root, "sqrt")):
    _define_elementwise(_function, _like, _intrinsic(_name))
_define_elementwise(not_negative, _like, lambda builder, x: _if_below(builder, x.type(None), x, x, x.type(None)))
_define_elementwise(if_below, lambda values, limit, then, otherwise: _like(values), _if_below)
for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_arithmetic(getattr(operator, _name), _instruction)
    _define_arithmetic(getattr(operator, f"i{_name}"), _instruction)


@fused
def bundles_for(count: int) -> int:
    """How many bundles hold so many numbers."""
    return (count + WIDTH - 1) // WIDTH


def bundled(*shape: int) -> Array:
    """Zeros of this shape and one more axis of `WIDTH`, with each bundle in one line of the cache."""
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + WIDTH)
    start = -memory.ctypes.data // 8 % WIDTH
    return memory[start : start + size].reshape(*shape, WIDTH)
