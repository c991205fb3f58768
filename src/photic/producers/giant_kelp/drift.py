"""The floating canopy of a farm, which drifts over the lanes between the lines."""

from typing import Any

import numpy as np

from photic.quantities.arrays import Array


def mean_filter(edges: Array, radius: int) -> Any:
    """The share of each cell (column) that lands in each cell (row), over shifts of -radius to radius whole metres.

    On cells of 1 m this is MAG's filter. What would pass the end of the axis stays in the last cell.
    """
    from scipy.sparse import coo_array

    widths, parts = np.diff(edges), []
    for shift in range(-radius, radius + 1):
        cuts = np.union1d(edges, np.clip(edges - shift, edges[0], edges[-1]))
        middles = 0.5 * (cuts[:-1] + cuts[1:])
        origin, landing = (np.searchsorted(edges[1:-1], each) for each in (middles, middles + shift))
        parts.append((np.diff(cuts) / (widths[origin] * (2 * radius + 1)), landing, origin))
    shares, landing, origin = map(np.concatenate, zip(*parts, strict=True))
    return coo_array((shares, (landing, origin)), shape=(len(widths),) * 2).tocsr()


class Drift:
    """A square mean filter over a grid's columns."""

    def __init__(self, x_edges: Array, y_edges: Array, radius: int) -> None:
        self._by_y, self._by_x = mean_filter(y_edges, radius), mean_filter(x_edges, radius)
        self._area = np.outer(np.diff(y_edges), np.diff(x_edges))

    def outwards(self, amounts: Array) -> Array:
        """Amounts per m² where they float, from those of the plants that own them. The total is kept."""
        held = amounts.reshape(self._area.shape) * self._area
        return np.ravel((self._by_x @ (self._by_y @ held).T).T / self._area)

    def back(self, values: Array) -> Array:
        """The mean of a field over the water that each column's canopy covers."""
        return np.ravel((self._by_x.T @ (self._by_y.T @ values.reshape(self._area.shape)).T).T)
