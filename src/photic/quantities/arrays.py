"""Array types, and values that may differ by column."""

import math
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Records: TypeAlias = Any  # a NumPy record array; kernels read its fields as attributes
PerColumn: TypeAlias = float | Array  # one value for all columns, or one for each

_CACHE_LINE, _FEWEST_BYTES_ALIGNED, _MOST_BYTES_TOUCHED = 64, 2**12, 2**22


def per_column(values: PerColumn, columns: int) -> Array:
    """A new, writable array with one value a column."""
    return np.array(np.broadcast_to(values, (columns,)), dtype=np.float64)


def aligned_zeros(shape: tuple[int, ...], dtype: str = "float64", order: Literal["C", "F"] = "C") -> NDArray[Any]:
    """Zeros that start a line of the processor's cache, so that no vector of columns straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _FEWEST_BYTES_ALIGNED:
        return np.zeros(shape, dtype, order)
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    if size < _MOST_BYTES_TOUCHED:
        memory.fill(0)  # a vector's masked store to a page that was never written is many times slower, every time
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape, order=order)


def added(arrays: Iterable[Array]) -> Array:
    """The sum of one or more arrays, in their order, so that a column's bits do not depend on the others."""
    first, *others = arrays
    return sum(others, first)


def ratio(numerator: PerColumn, denominator: PerColumn, otherwise: float = 0.0) -> Array:
    """A quotient that is `otherwise` where the denominator is zero."""
    result = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    np.divide(numerator, denominator, out=result, where=np.not_equal(denominator, 0))
    return result
