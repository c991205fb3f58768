"""Calls of kernels that are put off, and then made for one tile of columns after another.

A step reads and writes some eighty arrays. For a large map they do not fit the processor's cache, and threads wait for
the interpreter between kernels. Where columns do not affect each other, Python can instead run through a day of steps
only noting the calls. One compiled loop then takes a few hundred columns through all of them. The bits are the same.

While a batch is open, Python must call `catch_up` before it reads or changes an array that those kernels use, and
`leave_batch` before it calls anything that might.
"""

import struct
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from photic.kernels.compiling import compile_with, compiled
from photic.kernels.fingerprint import fingerprint
from photic.kernels.threads import over_columns, this_thread
from photic.kernels.view_types import SLOT

TILE = 512  # columns
_FEWEST_COLUMNS = 2048  # with fewer, noting a call costs more than it saves

# A call is noted as 64-bit slots: these, its arrays, and its numbers. Each tile takes `each` of the `count` items.
_HEADER = ("length", "entry", "count", "each", "kernel")
_ENTRY = types.none(types.int64, types.int64, types.int64)  # the first item, the one past the last, and the slots
_linked: dict[tuple[object, ...], tuple[int, int, struct.Struct]] = {}


class _Form(NamedTuple):
    """How the calls of one kernel on the same arrays are noted."""

    start: bytes  # the header and the arrays
    numbers: struct.Struct
    kept: object  # what must outlive the call


class Batch:
    """The calls that have been put off. Each goes by column, as `kernel(first, last, *arguments)`."""

    def __init__(self, columns: int) -> None:
        self.columns = columns
        self._calls = bytearray()
        self._forms: dict[tuple[object, ...], _Form] = {}

    def add(self, kernel: Any, count: int, each: int, arguments: tuple[Any, ...], keep: object = None) -> None:
        """Note a call on `count` items, `each` of them in a tile. `keep` holds arrays that it knows only by address."""
        key, numbers = [kernel], []
        for argument in arguments:
            if type(argument) is np.ndarray:
                key.append(id(argument))
            else:
                numbers.append(argument)
        if (form := self._forms.get(known := tuple(key))) is None:
            form = self._forms[known] = _form(kernel, count, each, arguments, keep)
        self._calls += form.start + form.numbers.pack(*numbers)

    def add_by_column(self, kernel: Any, count: int, arguments: tuple[Any, ...]) -> None:
        """Note a call on `count` items, the same number in each column."""
        if count % self.columns:
            raise ValueError(f"{count} items cannot be shared among {self.columns} columns")
        self.add(kernel, count, count // self.columns * TILE, arguments)

    def run(self) -> None:
        """Make the calls."""
        if self._calls:
            calls, self._calls = np.frombuffer(self._calls, np.int64), bytearray()
            was_open, this_thread.batch = this_thread.batch, None
            over_columns(_replay, -(-self.columns // TILE), len(calls), calls)
            this_thread.batch = was_open


def worth_batching(columns: int) -> bool:
    """Whether batches would quicken the steps of so many columns."""
    return columns >= _FEWEST_COLUMNS and not numba.config.DISABLE_JIT


def in_a_batch(step: Callable[[], bool], most: int, columns: int) -> bool:
    """Take steps until one returns true, or `most` of them, with their kernels put off. Says whether one did."""
    batch = Batch(columns)
    try:
        for _ in range(most):
            this_thread.batch = batch
            if step():
                return True
        return False
    finally:
        this_thread.batch = None
        batch.run()


def catch_up() -> None:
    """Make any calls that this thread has put off."""
    if (batch := this_thread.batch) is not None:
        batch.run()


def leave_batch() -> None:
    """Catch up, and put off nothing more until the next step."""
    catch_up()
    this_thread.batch = None


def now_or_later(kernel: Callable[..., Any], count: int, *arguments: Any) -> Any:
    """What a kernel returns for `count` items, the same number in each column. If it is put off, True."""
    if (batch := this_thread.batch) is None:
        return kernel(0, count, *arguments)
    batch.add_by_column(kernel, count, arguments)
    return True


def _form(kernel: Any, count: int, each: int, arguments: tuple[Any, ...], keep: object) -> _Form:
    arrays = [given for given in arguments if type(given) is np.ndarray]
    layouts = [(array.dtype, array.ndim, array.flags.c_contiguous, array.flags.f_contiguous) for array in arrays]
    if (key := (kernel, *map(type, arguments), *layouts)) not in _linked:  # quicker than asking Numba for the types
        _linked[key] = _link(kernel, tuple(map(numba.typeof, arguments)))
    entry, address, numbers = _linked[key]
    slots = [slot for array in arrays for slot in (array.ctypes.data, *array.shape, *array.strides)]
    length = len(_HEADER) + len(slots) + numbers.size // 8
    return _Form(np.array([length, entry, count, each, address, *slots], np.int64).tobytes(), numbers, (arrays, keep))


def _link(kernel: Any, kinds: tuple[Any, ...]) -> tuple[int, int, struct.Struct]:
    """The addresses of the function that unpacks a call and of the kernel, and how its numbers are packed."""
    address, signature = _address(kernel, (types.int64, types.int64, *kinds))
    codes = ("d" if each == types.float64 else "q" for each in kinds if not isinstance(each, types.Array))
    return _address(_entry_for(signature), _ENTRY.args)[0], address, struct.Struct("=" + "".join(codes))


def _address(dispatcher: Any, kinds: tuple[Any, ...]) -> tuple[int, Any]:
    """Where a function's machine code is, and its signature."""
    dispatcher.compile(kinds)
    code = dispatcher.overloads[kinds]
    return code.library.get_pointer_to_function(code.fndesc.llvm_func_name), code.signature


def _call_address(context: Any, builder: Any, address: Any, signature: Any, arguments: list[Any]) -> None:
    convention = context.call_conv
    function = builder.inttoptr(
        address, convention.get_function_type(signature.return_type, signature.args).as_pointer()
    )
    status, _ = convention.call_function(builder, function, signature.return_type, signature.args, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)


def _unpacked(context: Any, builder: Any, kind: Any, slots: Iterator[Any]) -> Any:
    if kind == types.float64:
        return builder.bitcast(next(slots), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(slots), types.int64, kind)
    array, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    data = builder.inttoptr(next(slots), item.as_pointer())
    shape, strides = ([next(slots) for _ in range(kind.ndim)] for _ in range(2))
    size = context.get_abi_sizeof(item)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


@cache
def _entry_for(signature: Any) -> Any:
    """A function that calls a kernel of this signature, by the address and the arguments in some slots."""
    returned, kinds = signature.return_type, signature.args

    @intrinsic  # type: ignore[untyped-decorator]
    def call_kernel(typing: Any, first: Any, last: Any, slots: Any) -> Any:
        def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
            start = builder.inttoptr(given[2], SLOT.as_pointer())
            slots = (builder.load(builder.gep(start, [SLOT(at)])) for at in range(len(_HEADER) - 1, 2**16))
            kernel = next(slots)
            in_order = sorted(range(2, len(kinds)), key=lambda at: not isinstance(kinds[at], types.Array))
            unpacked = {at: _unpacked(context, builder, kinds[at], slots) for at in in_order}
            arguments = [unpacked[at] for at in sorted(unpacked)]
            _call_address(context, builder, kernel, returned(*kinds), [*given[:2], *arguments])
            return context.get_dummy_value()

        return _ENTRY, build

    def entry(first: int, last: int, slots: int) -> None:
        call_kernel(first, last, slots)

    entry.__qualname__ = f"entry_{fingerprint(returned, kinds)[:16]}"  # machine code is linked by name
    return compile_with(entry, _nrt=False)


@intrinsic  # type: ignore[untyped-decorator]
def _enter(typing: Any, entry: Any, first: Any, last: Any, slots: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
        _call_address(context, builder, given[0], _ENTRY, list(given[1:]))
        return context.get_dummy_value()

    return types.none(types.int64, *_ENTRY.args), build


@compiled
def _replay(first: int, last: int, calls: np.ndarray) -> None:
    for tile in range(first, last):
        at = 0
        while at < len(calls):
            entry, count, each = calls[at + 1], calls[at + 2], calls[at + 3]
            _enter(entry, tile * each, min((tile + 1) * each, count), np.int64(calls.ctypes.data) + 8 * at)
            at += calls[at]
