"""Compiling with Numba, and running a kernel over columns on several threads.

Kernels are serial, release the interpreter lock and are threaded from here. Unlike Numba's own
parallel loops, that is safe when several simulations share a process, costs a single column
nothing, and gives the same bits on any number of threads.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from photic.kernels.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Arguments = ParamSpec("_Arguments")

# Waking a thread takes about 50 µs, which this many cell updates repay.
_CELLS_WORTH_A_THREAD = 4000


class _ThisThread(threading.local):
    count: int | None = None  # of the threads that its kernels may use
    batch: Any = None  # see `batching`


this_thread = _ThisThread()


def compiled(function: _Function) -> _Function:
    """Compile a function, caching the machine code on disk. It stays callable from Python."""
    return cast(_Function, compile_with(function))


def inlined(function: _Function) -> _Function:
    """As `compiled`, for a small function in a hot loop: it is pasted into its callers."""
    return cast(_Function, compile_with(function, inline="always"))


def force_inline(function: _Function) -> _Function:
    """As `inlined`, but compiled once and pasted in as machine code: quicker to compile if it has many callers."""
    return cast(_Function, compile_with(function, forceinline=True))


def fused(function: _Function) -> _Function:
    """As `force_inline`, for a function that creates no array. A product and a sum may become one instruction."""
    return cast(_Function, compile_with(function, forceinline=True, fastmath={"contract"}, _nrt=False))


def compile_with(function: Callable[..., Any], **options: object) -> Any:
    """A Numba dispatcher with these options, whose machine code is cached."""
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT leaves it plain
        dispatcher._cache = KernelCache(dispatcher)
    return dispatcher


@inlined
def between(first: int, last: int) -> range:
    """A range of unsigned indices, which a kernel need not check for counting from the end."""
    return range(np.uintp(first), np.uintp(last))


def thread_count() -> int:
    """Threads that a kernel may use here: NUMBA_NUM_THREADS, by default every core."""
    return this_thread.count or int(numba.config.NUMBA_NUM_THREADS)


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Run the kernels that this thread calls on `count` threads."""
    before = thread_count()
    this_thread.count = count
    try:
        yield
    finally:
        this_thread.count = before


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(max(numba.config.NUMBA_NUM_THREADS, 4), thread_name_prefix="photic")


def over_columns(
    kernel: Callable[Concatenate[int, int, _Arguments], None],
    columns: int,
    cells_per_column: int,
    *arguments: _Arguments.args,
    **_: _Arguments.kwargs,
) -> None:
    """Call `kernel(first, last, *arguments)` on ranges that cover the columns, threaded where it pays.

    `cells_per_column` is the work in one column, in updates of roughly 30 ns.
    """
    if (batch := this_thread.batch) is not None:
        batch.add_by_column(kernel, columns, arguments)
        return
    call: Callable[..., None] = kernel
    worth = columns * cells_per_column // _CELLS_WORTH_A_THREAD
    count = min(worth, columns, thread_count()) if worth > 1 else 1
    if count == 1:
        call(0, columns, *arguments)
        return
    own, *others = pairwise(columns * part // count for part in range(count + 1))
    pool = _pool(os.getpid())
    running = [pool.submit(call, first, last, *arguments) for first, last in others]
    call(*own, *arguments)
    for future in running:
        future.result()


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything has to be compiled rather than loaded from the cache."""
    waiting = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if waiting:
                waiting.pop()()

        def on_end(self, _: object) -> None:
            """Only the start matters."""

    with event.install_listener("numba:compile", Listener()):
        yield
