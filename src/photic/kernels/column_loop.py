"""The loop over columns, which calls functions of one column with their views.

It is written in LLVM's own terms for two reasons. It can promise that the arrays do not overlap, without which no loop
is vectorised. And for a large run it can fix what is the same in every column (one layer, a switch that is off), so
that those loops and branches vanish. The functions themselves are compiled once, and give the same bits either way.
"""

import re
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import NumbaRuntimeError, TypingError
from numba.extending import intrinsic

from photic.kernels.batching import TILE
from photic.kernels.compiling import compile_with
from photic.kernels.equations import equation
from photic.kernels.fingerprint import fingerprint
from photic.kernels.threads import over_columns, this_thread
from photic.kernels.view_types import ADDRESS, SLOT
from photic.kernels.views import AnyArray, PlainView, View

_LONGEST_RANGE = 256  # columns, which stay in the fastest cache from one function to the next
_SIGNATURE = types.none(types.int64, types.int64, types.int64[:, ::1], types.int64[::1], types.float64)
_record_type = cache(numba.from_dtype)


class _Plan(NamedTuple):
    """All that the machine code depends on. The table of slots begins with the parameters' address and stride."""

    calls: tuple[tuple[Any, tuple[str, ...]], ...]  # each function, and the names of its arguments
    views: tuple[tuple[str, Any, int], ...]  # name, type and first slot
    record: Any  # the type of the parameters
    slots: int
    addresses: tuple[tuple[int, int], ...]  # each slot that holds one, and the first slot with the same
    constants: tuple[tuple[int, int], ...]  # slot and value
    varying: tuple[str, ...] | None  # the parameters that differ by column; None if that is left open
    switches: tuple[tuple[str, float], ...]


def argument_names(function: Any) -> tuple[str, ...]:
    """The names of a function's arguments, which say what it is given."""
    code = getattr(function, "py_func", function).__code__
    return tuple(code.co_varnames[: code.co_argcount])


def active_ranges(where: AnyArray) -> AnyArray:
    """The (first, past the last) of each run of columns in which `where` holds, cut so that threads can share them."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], where, [False]])))
    first, last = edges[::2], edges[1::2]
    longest = min(_LONGEST_RANGE, 16 * (int(np.sum(last - first)) // 128 + 1))
    pieces = -((first - last) // longest)
    within = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    starts = np.repeat(first, pieces) + longest * within
    return np.column_stack([starts, np.minimum(starts + longest, np.repeat(last, pieces))]).astype(np.int64)


class ColumnLoop:
    """Some functions of one column, bound to their arrays. An argument is `p`, `dt`, or the name of a view."""

    def __init__(
        self,
        functions: Sequence[Callable[..., None]],
        views: Mapping[str, View],
        parameters: AnyArray,
        switches: Sequence[str] | None = None,
    ) -> None:
        """With `switches`, the names of such parameters, the loop is compiled afresh to suit these arrays."""
        self._calls = tuple((equation(each), argument_names(each)) for each in functions)
        wanted = dict.fromkeys(name for _, names in self._calls for name in names if name not in ("p", "dt"))
        if unknown := [name for name in wanted if name not in views]:
            raise TypeError(f"a function of one column cannot take '{unknown[0]}', only p, dt, {', '.join(views)}")
        self._views, self._parameters = {name: views[name] for name in wanted}, parameters
        self._table, plan = self._lay_out(switches)
        self._dispatcher = None if numba.config.DISABLE_JIT else _kernel_for(plan)
        self._kernel = self._dispatcher.get_overload(_SIGNATURE) if self._dispatcher else self._run_plainly

    def __call__(self, ranges: AnyArray, dt: float, cost: int) -> None:
        """Run it in the `active_ranges`, whose work in all is `cost` updates of roughly 30 ns."""
        if (batch := this_thread.batch) is not None:  # every column is then active, in ranges of the longest
            batch.add(self._dispatcher, len(ranges), TILE // _LONGEST_RANGE, (ranges, self._table, dt), keep=self)
        elif count := len(ranges):
            over_columns(self._kernel, count, cost // count, ranges, self._table, dt)

    def _lay_out(self, switches: Sequence[str] | None) -> tuple[AnyArray, _Plan]:
        parameters = self._parameters
        table = [parameters.ctypes.data, parameters.strides[0] if len(parameters) > 1 else 0]
        views, addresses, steady, written = [], [0], [], dict[int, int]()
        for name, view in self._views.items():
            views.append((name, view.type, start := len(table)))
            table += view.slots
            addresses += [start + slot for slot in view.addresses]
            steady += [start + slot for slot in view.steady]
            for slot in view.addresses if view.writable else ():
                written.setdefault(view.slots[slot], start + slot)
        shared = tuple((slot, written.get(table[slot], slot)) for slot in addresses)
        plan = _Plan(self._calls, tuple(views), _record_type(parameters.dtype), len(table), shared, (), None, ())
        if switches is not None:
            names = parameters.dtype.names if len(parameters) > 1 else ()
            varying = tuple(name for name in names if (parameters[name] != parameters[name][0]).any())
            plan = plan._replace(
                constants=tuple((slot, table[slot]) for slot in steady),
                varying=varying,
                switches=tuple((name, float(parameters[name][0])) for name in switches if name not in varying),
            )
        return np.array(table, dtype=np.int64), plan

    def _run_plainly(self, first: int, last: int, ranges: AnyArray, _: AnyArray, dt: float) -> None:
        for start, stop in ranges[first:last].tolist():
            for function, names in self._calls:
                for column in range(start, stop):
                    given = {name: PlainView(view.members, column) for name, view in self._views.items()}
                    others = {"p": self._parameters[column if len(self._parameters) > 1 else 0], "dt": dt}
                    function(*(given[name] if name in given else others[name] for name in names))


_kernels: dict[_Plan, Any] = {}
_compiling = threading.Lock()


def _kernel_for(plan: _Plan) -> Any:
    with _compiling:
        if plan not in _kernels:
            _kernels[plan] = _compile(plan)
    return _kernels[plan]


def _compile(plan: _Plan) -> Any:
    @intrinsic  # type: ignore[untyped-decorator]
    def each_column(typing: Any, first: Any, last: Any, ranges: Any, table: Any, dt: Any) -> Any:
        calls = _typed_calls(plan, typing)
        return _SIGNATURE, lambda context, builder, _, arguments: _enter(context, builder, plan, calls, arguments)

    def loop(first: int, last: int, ranges: Any, table: Any, dt: float) -> None:
        each_column(first, last, ranges, table, dt)

    loop.__qualname__ = f"loop_{fingerprint(plan)[:16]}"  # machine code is linked by name
    dispatcher = compile_with(loop, _nrt=False)
    try:
        dispatcher.compile(_SIGNATURE)
    except KeyError as missing:  # all that Numba says of a record's missing field
        raise TypingError(f"{missing} is not a declared parameter. p has: {', '.join(plan.record.fields)}") from missing
    except (TypingError, NumbaRuntimeError) as error:
        if isinstance(error, NumbaRuntimeError) or re.search("array_allocate|NRT required", str(error)):
            names = ", ".join(function.__name__ for function, _ in plan.calls)
            raise TypingError(f"an array is created in {names}. Use a loop over layers, and scratch") from error
        try:
            _typed_calls(plan, dispatcher.typingctx)
        except TypingError as in_the_model:  # without the loop's wrapping, it points at the author's own line
            raise in_the_model from None
        raise
    return dispatcher


def _typed_calls(plan: _Plan, typing: Any) -> list[tuple[Any, Any, tuple[str, ...]]]:
    """Compile each function for its views: its type, its signature, and the names of its arguments."""
    kinds = {"p": plan.record, "dt": types.float64, **{name: kind for name, kind, _ in plan.views}}
    callees = [(typing.resolve_value_type(function), names) for function, names in plan.calls]
    return [(each, each.get_call_type(typing, tuple(map(kinds.get, names)), {}), names) for each, names in callees]


def _enter(context: Any, builder: Any, plan: _Plan, calls: list[Any], arguments: Any) -> Any:
    """Hand each array's address to the loop as an argument of its own, which alone can be marked as not overlapping."""
    first, last, ranges, table, dt = arguments
    ranges = context.make_array(_SIGNATURE.args[2])(context, builder, ranges).data
    table = context.make_array(_SIGNATURE.args[3])(context, builder, table).data
    distinct = [slot for slot, source in plan.addresses if slot == source]
    kinds = [
        types.int64,
        types.int64,
        *[types.CPointer(types.int64)] * 2,
        types.float64,
        *[types.voidptr] * len(distinct),
    ]
    convention = context.call_conv
    function = ir.Function(builder.module, convention.get_function_type(types.none, kinds), "columns")
    function.linkage = "internal"
    function.attributes.add("noinline")
    given = convention.get_arguments(function)
    for address in given[5:]:
        address.add_attribute("noalias")
        address.attributes.dereferenceable = address.attributes.align = 8
    _loop(
        context,
        ir.IRBuilder(function.append_basic_block()),
        plan,
        calls,
        given[:5],
        dict(zip(distinct, given[5:], strict=True)),
    )
    addresses = [builder.inttoptr(builder.load(builder.gep(table, [SLOT(slot)])), ADDRESS) for slot in distinct]
    status, _ = convention.call_function(
        builder, function, types.none, kinds, [first, last, ranges, table, dt, *addresses]
    )
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return context.get_dummy_value()


def _loop(context: Any, builder: Any, plan: _Plan, calls: list[Any], given: Any, addresses: dict[int, Any]) -> None:
    first, last, ranges, table, dt = given
    # The optimiser keeps this copy of the slots in registers, and so sees the constants.
    slots, sources, constants = builder.alloca(SLOT, plan.slots), dict(plan.addresses), dict(plan.constants)
    for slot in range(plan.slots):
        if slot in sources:
            value = addresses[sources[slot]]
        else:
            value = SLOT(constants[slot]) if slot in constants else builder.load(builder.gep(table, [SLOT(slot)]))
        builder.store(value, builder.bitcast(builder.gep(slots, [SLOT(slot)]), value.type.as_pointer()))
    parameters_of = _parameter_reader(context, builder, plan, addresses[0], builder.load(builder.gep(table, [SLOT(1)])))
    with cgutils.for_range(builder, last, start=first) as each:
        start, stop = (
            builder.load(builder.gep(ranges, [builder.add(builder.shl(each.index, SLOT(1)), SLOT(end))]))
            for end in (0, 1)
        )
        for callee, signature, names in calls:
            with cgutils.for_range(builder, stop, start=start) as column:
                values = {"p": parameters_of(column.index), "dt": dt}
                for name, _, slot in plan.views:
                    values[name] = cgutils.make_anonymous_struct(
                        builder, [builder.gep(slots, [SLOT(slot)]), column.index]
                    )
                context.get_function(callee, signature)(builder, [values[name] for name in names])
                last_block = builder.block
            if plan.varying is not None:
                _interleave(builder.module, last_block.terminator)
    context.call_conv.return_native_none(builder)


def _interleave(module: Any, branch_back: Any) -> None:
    """Work on two vectors of columns at once, so that one's long chain of operations fills the other's waits."""
    hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(2)])
    loop = ir.MDValue(module, [hint], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM knows a loop's hints by their naming themselves first
    branch_back.set_metadata("llvm.loop", loop)


def _parameter_reader(context: Any, builder: Any, plan: _Plan, records: Any, stride: Any) -> Callable[[Any], Any]:
    """A function that gives the address of a column's parameters."""
    record = context.get_value_type(plan.record)

    def of_column(column: Any) -> Any:
        return builder.bitcast(builder.gep(records, [builder.mul(column, stride)]), record)

    if (varying := plan.varying) is None:
        return of_column

    def field(base: Any, name: str) -> Any:
        return cgutils.get_record_member(builder, base, plan.record.offset(name), ir.DoubleType())

    copy, switches = (
        builder.bitcast(builder.alloca(ir.DoubleType(), plan.record.size // 8 + 1), record),
        dict(plan.switches),
    )
    for name in plan.record.fields:
        value = ir.DoubleType()(switches[name]) if name in switches else builder.load(field(of_column(SLOT(0)), name))
        builder.store(value, field(copy, name))

    def with_its_own(column: Any) -> Any:
        for name in varying:
            builder.store(builder.load(field(of_column(column), name)), field(copy, name))
        return copy

    return with_its_own
