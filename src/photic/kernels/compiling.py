"""Compiling with Numba, into machine code that is cached and that releases the interpreter lock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from photic.kernels.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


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
