"""Array types, and values that may differ by column."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Records: TypeAlias = Any  # a NumPy record array; kernels read its fields as attributes
PerColumn: TypeAlias = float | Array  # one value for all columns, or one for each


def per_column(values: PerColumn, columns: int) -> Array:
    """A new, writable array with one value a column."""
    return np.array(np.broadcast_to(values, (columns,)), dtype=np.float64)


def added(arrays: Iterable[Array]) -> Array:
    """The sum of one or more arrays, in their order, so that a column's bits do not depend on the others."""
    first, *others = arrays
    return sum(others, first)


def ratio(numerator: PerColumn, denominator: PerColumn, otherwise: float = 0.0) -> Array:
    """A quotient that is `otherwise` where the denominator is zero."""
    result = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    np.divide(numerator, denominator, out=result, where=np.not_equal(denominator, 0))
    return result
