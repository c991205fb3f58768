"""The interface's grids, and the order of a variable's values on them."""

import math
from collections.abc import Mapping

import numpy as np

from photic.quantities.arrays import Array
from photic.quantities.variables import Coordinate

HIGHEST_RANK = 3  # that BMI can describe


class Lattice:
    """The points of all variables with the same dimensions: their own first, then those of the columns."""

    def __init__(self, own: list[Coordinate], columns: Mapping[str, Coordinate]) -> None:
        self.axes = [_positions(coordinate) for coordinate in (*own, *columns.values())]
        self.shape = tuple(len(axis) for axis in self.axes)
        self.size = math.prod(self.shape)
        self._own_shape = self.shape[: len(own)]
        self._columns = math.prod(self.shape[len(own) :])

    def flatten(self, values: Array) -> Array:
        """A new flat array from (column, ...)."""
        return np.asarray(values, dtype=np.float64).reshape(self._columns, -1).T.flatten()

    def unflatten(self, flat: Array) -> Array:
        """A flat array as (column, ...)."""
        return flat.reshape(-1, self._columns).T.reshape(self._columns, *self._own_shape)


def _positions(coordinate: Coordinate) -> Array:
    """A coordinate's values, with labels numbered from 0."""
    values = np.asarray(coordinate.values)
    return values.astype(np.float64) if values.dtype.kind in "iuf" else np.arange(len(values), dtype=np.float64)
