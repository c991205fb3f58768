"""Running a kernel over columns on several threads.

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
from typing import Any, Concatenate, ParamSpec

import numba

_Arguments = ParamSpec("_Arguments")

# Waking a thread takes about 50 µs, which this many cell updates repay.
_CELLS_WORTH_A_THREAD = 4000


class _ThisThread(threading.local):
    count: int | None = None  # of the threads that its kernels may use
    batch: Any = None  # see `batching`


this_thread = _ThisThread()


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
