"""Where a grid's cells are, and which wet cell is nearest to a site."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from photic.io.series import Indices, Mask
from photic.quantities.arrays import Array
from photic.quantities.constants import EARTH_RADIUS

METRES_PER_DEGREE = EARTH_RADIUS * math.pi / 180

_LEAST_REACH = 1_000.0  # m
_REACH_OF_A_POINT = 50_000.0  # m, for a file whose cells' size cannot be told


class Mesh:
    """Cells' centres: latitude and longitude if `spherical`, otherwise y and x in metres.

    `north` and `east` broadcast to the grid's shape, so a regular grid takes no room. Cells go by flat index.
    """

    def __init__(self, north: Array, east: Array, shape: tuple[int, ...], spherical: bool) -> None:
        self.shape, self.spherical = shape or (1,), spherical
        self.north, self.east = np.broadcast_to(north, self.shape), np.broadcast_to(east, self.shape)
        self._lines = None
        if len(shape) == 2 and north.size * east.size == math.prod(shape) and north.shape != east.shape:
            self._lines = north.ravel(), east.ravel()
            self._north_first = north.shape == (shape[0], 1) and east.shape == (1, shape[1])

    def centres(self, cells: Indices) -> tuple[Array, Array]:
        """The north and east coordinates of cells."""
        index = np.unravel_index(cells, self.shape)
        return self.north[index], self.east[index]

    def distances(self, north: Array, east: Array, cells: Indices) -> Array:
        """Metres from sites to cells."""
        chords = np.linalg.norm(self._points(north, east) - self._points(*self.centres(cells)), axis=-1)
        metres = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1)) if self.spherical else chords
        return np.asarray(metres)

    def bearings(self, cells: Indices, axis: int) -> Array:
        """Radians anticlockwise from east to the way in which an axis of a structured grid runs."""
        index, step = np.unravel_index(cells, self.shape)[axis], math.prod(self.shape[axis + 1 :])
        behind, ahead = cells - step * (index > 0), cells + step * (index < self.shape[axis] - 1)
        along = self._points(*self.centres(ahead)) - self._points(*self.centres(behind))
        north, east = np.radians(self.centres(cells))
        outwards = along[:, 0] * np.cos(east) + along[:, 1] * np.sin(east)
        eastwards = along[:, 1] * np.cos(east) - along[:, 0] * np.sin(east)
        return np.asarray(np.arctan2(along[:, 2] * np.cos(north) - outwards * np.sin(north), eastwards))

    def nearest(self, north: Array, east: Array) -> Indices:
        """The cell nearest to each site, wet or not."""
        if self._lines is not None:
            return self._cell(
                _nearest_on(self._lines[0], north, None),
                _nearest_on(self._lines[1], east, 360 if self.spherical else None),
            )
        if len(north) == 1:  # quicker than building a tree
            apart = ((self._all_points - self._points(north, east)) ** 2).sum(axis=1)
            return np.array([self._placed[np.argmin(apart)]])
        return np.asarray(self._placed[self._tree.query(self._points(north, east))[1]])

    def within(self, cell: int, metres: float) -> Indices:
        """The cells near one cell."""
        point = self._points(*self.centres(np.array([cell])))[0]
        return np.asarray(self._placed[self._tree.query_ball_point(point, metres)])

    def reach(self, cells: Indices, sizes: float) -> Array:
        """Metres that so many cells span near each cell, but no less than a position is usually out by."""
        if self.north.size == 1:
            return np.full(len(cells), _REACH_OF_A_POINT)
        north, east = self.centres(cells)
        if len(self.shape) == 1:
            neighbours = self._tree.query(self._points(north, east), k=min(4, len(self._placed)))[0]
            size = np.minimum(neighbours.reshape(len(cells), -1)[:, -1], _REACH_OF_A_POINT / sizes)
        else:
            size = np.zeros(len(cells))
            for axis, index in enumerate(np.unravel_index(cells, self.shape)):
                step = math.prod(self.shape[axis + 1 :]) * np.where(index > 0, -1, self.shape[axis] > 1)
                size = np.fmax(size, self.distances(north, east, cells + step))
        return np.asarray(np.maximum(sizes * size, _LEAST_REACH))

    def nearest_wet(self, north: Array, east: Array, reach: Array, is_wet: Callable[[Indices], Mask]) -> Indices:
        """The nearest wet cell within `reach` metres of each site, or -1. Only cells near the sites are read."""
        found = np.full(len(north), -1)
        radius = np.minimum(self.reach(self.nearest(north, east), 2), reach)
        waiting = np.arange(len(north))
        while len(waiting):
            sites, cells = self._around(north[waiting], east[waiting], radius[waiting])
            sites = waiting[sites]
            distances = self.distances(north[sites], east[sites], cells)
            order = np.lexsort((cells, distances))
            order = order[distances[order] <= radius[sites[order]]]
            if len(order):
                distinct, which = np.unique(cells[order], return_inverse=True)
                order = order[is_wet(distinct)[which]]
            served, firsts = np.unique(sites[order], return_index=True)
            found[served] = cells[order[firsts]]
            waiting = np.flatnonzero((found < 0) & (radius < reach))
            radius = np.minimum(3 * radius, reach)
        return found

    def _around(self, north: Array, east: Array, radius: Array) -> tuple[Indices, Indices]:
        """Pairs of a site and a cell, among which are all the cells within the site's radius."""
        if self._lines is None:
            near = [self._placed[each] for each in self._tree.query_ball_point(self._points(north, east), radius)]
        else:
            near = [self._box(*site) for site in zip(north, east, radius, strict=True)]
        return np.repeat(np.arange(len(north)), [len(each) for each in near]), np.concatenate(near)

    def _box(self, north: float, east: float, radius: float) -> Indices:
        assert self._lines is not None
        up, across = np.abs(self._lines[0] - north), np.abs(self._lines[1] - east)
        if self.spherical:
            radius /= METRES_PER_DEGREE
            across = np.abs((across + 180) % 360 - 180) * math.cos(math.radians(min(abs(north) + radius, 90)))
        return self._cell(np.flatnonzero(up <= radius)[:, None], np.flatnonzero(across <= radius)).ravel()

    def _cell(self, row: Indices, column: Indices) -> Indices:
        return np.asarray(row * self.shape[1] + column if self._north_first else column * self.shape[1] + row)

    def _points(self, north: Array, east: Array) -> Array:
        if not self.spherical:
            return np.stack([north, east], axis=-1)
        latitude, longitude = np.radians(north), np.radians(east)
        across = np.cos(latitude)
        directions = np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], axis=-1)
        return np.asarray(EARTH_RADIUS * directions)

    @cached_property
    def _placed(self) -> Indices:
        """The cells that have a position, which some models leave out on land."""
        return np.flatnonzero(np.isfinite(self.north) & np.isfinite(self.east))

    @cached_property
    def _all_points(self) -> Array:
        return self._points(*self.centres(self._placed))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._all_points, balanced_tree=False, compact_nodes=False)


def _nearest_on(line: Array, wanted: Array, period: float | None) -> Indices:
    """The index of the nearest entry of a line of coordinates, which may wrap round."""
    if period:
        line, wanted = line % period, wanted % period
    order = np.argsort(line, kind="stable")
    sides = order[(np.searchsorted(line[order], wanted) - np.array([[1], [0]])) % len(line)]
    apart = np.abs(line[sides] - wanted)
    if period:
        apart = np.minimum(apart, period - apart)
    return np.asarray(np.where(apart[0] <= apart[1], sides[0], sides[1]))
