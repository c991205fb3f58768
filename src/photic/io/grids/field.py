"""One variable of one store, read cell by cell."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from photic.errors import InputError
from photic.io.entries import SourceOptions
from photic.io.grids.axes import find_axes
from photic.io.grids.mesh import Mesh
from photic.io.grids.origins import names_for, origin_of
from photic.io.grids.quality import without_rejected
from photic.io.grids.store import FileVariable, Store
from photic.io.series import Indices, Mask
from photic.quantities.arrays import Array
from photic.quantities.units import conversion, converts

ALL_LEVELS = slice(None)

_VALUES_IN_A_READ = 2**22
_VALUES_WORTH_A_READ = 40_000  # so many unwanted values cost less than another call
_TIDES_SAMPLED = 48


class Field:
    """A variable with its axes. Its cells are numbered through its horizontal dimensions."""

    def __init__(self, store: Store, variable: FileVariable, options: SourceOptions) -> None:
        if not variable.numeric or not all(variable.shape):
            raise InputError(f"'{variable.name}' holds no numbers", "Choose another variable", key="variable")
        self.store, self.variable, self.options = store, variable, options
        self.axes = axes = find_axes(store, variable, options)
        self.sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        self.shape = tuple(self.sizes[each] for each in axes.horizontal)
        self.levels = self.sizes[axes.vertical] if axes.vertical else 1
        self.time_dimension = axes.time.dimensions[0] if axes.time and axes.time.shape else None
        self.records = self.sizes[self.time_dimension] if self.time_dimension else 1

    def beside(self, *names: str, standard_names: tuple[str, ...] = ()) -> "Field | None":
        """Another variable of the store that covers the same cells."""
        variables = self.store.variables
        others = [variables[name] for name in names if name in variables]
        others += [each for each in variables.values() if each.says("standard_name") in standard_names]
        allowed = {*self.dimensions, *self.axes.fixed, self.time_dimension}
        for other in others:
            if other.numeric and set(self.dimensions) <= set(other.dimensions) <= allowed:
                return self.sibling(other)
        return next(filter(None, map(self.from_corners, others)), None)

    def sibling(self, other: FileVariable) -> "Field":
        """Another variable of the store, read with the options that bear on it."""
        return Field(self.store, other, self._options_for(other))

    def companion(self, other: FileVariable) -> "Field | None":
        """Another variable read as this one is, and repeated along the dimensions that it lacks."""
        if not other.numeric or not set(other.dimensions) <= set(self.sizes):
            return None
        field = copy.copy(self)
        field.variable, field.options = other, self.options.model_copy(update={"missing": None})
        return field

    def aligned(self, other: FileVariable, records: Indices, cells: Indices) -> Array:
        """The values (record, cell, level) of a variable that has no dimension which this one lacks."""
        companion = self.companion(other)
        assert companion is not None
        return companion.read(records, cells)

    def from_corners(self, other: FileVariable) -> "Field | None":
        """For a field on a mesh's elements, a variable of its nodes."""
        corners = self.store.variables.get(origin_of(self.store).corners)
        if corners is None or len(self.dimensions) != 1 or self.dimensions[0] not in corners.dimensions:
            return None
        field = _AtCorners(self.store, other, self._options_for(other))
        field.elements = self.dimensions[0]
        return field if len(field.shape) == 1 and field.dimensions != self.dimensions else None

    def _options_for(self, other: FileVariable) -> SourceOptions:
        where = {
            name: value
            for name, value in (self.options.where or {}).items()
            if {name, *(self.store.variables[name].dimensions[:1] if name in self.store.variables else ())}
            & set(other.dimensions)
        }
        return self.options.model_copy(update={"where": where, "missing": None})

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        """The dimensions of the cells: for a staggered current, those of the centres."""
        return ("eta_rho", "xi_rho") if self.axes.staggered else self.axes.horizontal

    @cached_property
    def calendar(self) -> str:
        """The calendar of the time axis."""
        return (self.axes.time.says("calendar").lower() if self.axes.time else "") or "standard"

    def mesh(self, spherical: bool) -> Mesh | None:
        """The cells' centres in latitude and longitude, or in y and x, if the file has them."""
        roles = ("latitude", "longitude") if spherical else ("y", "x")
        if roles[0] not in self.axes.positions:
            return None
        north, east = (self.axes.positions[role] for role in roles)

        def built() -> Mesh:
            lines = [self._spread(each) for each in (north, east)]
            if not spherical:
                lines = [line * _metres_in(each) for line, each in zip(lines, (north, east), strict=True)]
            if not np.isfinite(lines[0]).any() or not np.isfinite(lines[1]).any():
                raise InputError(f"'{north.name}' or '{east.name}' is empty", "Write the positions into the file")
            return Mesh(lines[0], lines[1], np.broadcast_shapes(lines[0].shape, lines[1].shape), spherical)

        return self.store.remember((north.name, east.name, self.dimensions), built)

    def read(self, records: Indices, cells: Indices, levels: slice = ALL_LEVELS) -> Array:
        """Values (record, cell, level) for rising records. Only boxes round the cells are read."""
        if self.time_dimension is None and len(records) > 1:
            return np.repeat(Field.read(self, records[:1], cells, levels), len(records), axis=0)
        depth = len(range(self.levels)[levels])
        values = np.empty((len(records), len(cells), depth))
        index = np.array(np.unravel_index(cells, self.shape or (1,)))
        with self.store.held_open():
            for members in _clusters(index, np.arange(len(cells)), len(records) * depth):
                low, high = index[:, members].min(axis=1), index[:, members].max(axis=1) + 1
                box = dict(zip(self.axes.horizontal, map(slice, low.tolist(), high.tolist()), strict=False))
                within = np.ravel_multi_index(tuple(index[:, members] - low[:, None]), tuple(high - low))
                taken = slice(within[0], within[-1] + 1) if (np.diff(within) == 1).all() else within
                at_once = max(_VALUES_IN_A_READ // (math.prod(high - low) * depth), 1)
                for run in _runs(records, at_once):
                    span = slice(int(records[run.start]), int(records[run.stop - 1]) + 1)
                    block = self._block(span, box, levels).reshape(run.stop - run.start, -1, depth)
                    values[run, members if len(members) < len(cells) else slice(None)] = block[:, taken]
        if codes := self.options.missing_numbers():
            values[np.isin(values.astype(np.float32), np.array(codes, np.float32))] = np.nan
        return values

    def read_valid(self, records: Indices, cells: Indices, levels: slice = ALL_LEVELS) -> Array:
        """As `read`, without the values that the file marks as invalid or bad."""

        def codes(flags: FileVariable) -> Array | None:
            companion = self.companion(flags)
            return companion.read(records, cells, levels) if companion else None

        return without_rejected(self.read(records, cells, levels), self.store, self.variable, codes, self.options)

    def read_fixed(self, cells: Indices) -> Array:
        """The values (cell,) of a variable that has no time."""
        return self.read(np.zeros(1, np.intp), cells)[0, :, 0]

    def sampled_records(self, count: int = _TIDES_SAMPLED) -> Indices:
        """Some records from all through the file, unevenly spaced so as not to keep step with a tide."""
        if self.records <= count:
            return np.arange(self.records)
        return np.unique((np.linspace(0, 1, count) ** 1.2 * (self.records - 1)).astype(np.intp))

    @cached_property
    def water_depth(self) -> "Field | None":
        """The depth of the water, in a model whose cells can fall dry."""
        names = names_for(self.store, "water_depth")
        depth = self.beside(*names, standard_names=("sea_floor_depth_below_sea_surface",))
        return depth if depth and depth.time_dimension else None

    @cached_property
    def wetness(self) -> "Field | None":
        """A field that is positive while a cell is under water."""
        return self.beside(*names_for(self.store, "wet_now")) or self.water_depth

    def under_water(self, records: Indices, cells: Indices) -> Mask:
        """Whether cells are wet (record, cell), in a model whose cells can fall dry."""
        assert self.wetness is not None
        return self.wetness.read(records, cells)[:, :, 0] > (0 if self.wetness is self.water_depth else 0.5)

    def _block(self, records: slice, box: dict[str, slice], levels: slice) -> Array:
        """A box of values as (record, *horizontal, level), without the dimensions that it lacks."""
        axes = self.axes
        index: dict[str, int | slice] = {
            **axes.fixed,
            **box,
            self.time_dimension or "": records,
            axes.vertical or "": levels,
        }
        kept = [each for each in self.variable.dimensions if each not in axes.fixed]
        wanted = [each for each in (axes.merged, self.time_dimension, *axes.horizontal, axes.vertical) if each]
        block = self.store.read(self.variable.name, index).transpose(
            [kept.index(each) for each in wanted if each in kept]
        )
        if len(kept) < len(wanted):
            shape = [np.arange(self.sizes[each])[index.get(each, ALL_LEVELS)].size for each in wanted]
            block = np.broadcast_to(block[tuple(slice(None) if each in kept else None for each in wanted)], shape)
        return np.asarray(np.fmax.reduce(block, axis=0)) if axes.merged else block

    def _spread(self, position: FileVariable) -> Array:
        """A coordinate with an axis, if only of length one, for each dimension of the cells."""
        own = [each for each in self.dimensions if each in position.dimensions]
        values = self.store.read(position.name).transpose([position.dimensions.index(each) for each in own])
        return values[tuple(slice(None) if each in own else None for each in self.dimensions)][...]


class _AtCorners(Field):
    """A variable of a mesh's nodes, whose cells are the elements: each takes the mean of its corners."""

    elements: str  # the dimension

    def read(self, records: Indices, cells: Indices, levels: slice = ALL_LEVELS) -> Array:
        corners = self.store.variables[origin_of(self.store).corners]
        nodes = self.store.remember("corners", lambda: self.store.read(corners.name).astype(np.intp) - 1)
        nodes = np.moveaxis(nodes, corners.dimensions.index(self.elements), 0)[cells]
        values = super().read(records, nodes.ravel(), levels)
        return np.asarray(values.reshape(len(values), *nodes.shape, -1).mean(axis=2))


def _metres_in(coordinate: FileVariable) -> float:
    units = coordinate.says("units")
    return conversion(units, "m")[0] if converts(units, "m") else 1.0


def _clusters(index: Indices, members: Indices, values_per_cell: int) -> Iterator[Indices]:
    """Split cells into groups whose bounding boxes hold little else."""
    own = index[:, members]
    extent = np.ptp(own, axis=1) + 1
    if (math.prod(extent) - 4 * len(members)) * min(values_per_cell, 1000) <= _VALUES_WORTH_A_READ:
        yield members
        return
    along = own[np.argmax(extent)]
    lower = 2 * along < along.min() + along.max()
    yield from _clusters(index, members[lower], values_per_cell)
    yield from _clusters(index, members[~lower], values_per_cell)


def _runs(records: Indices, longest: int) -> Iterator[slice]:
    """The stretches of consecutive records."""
    edges = [0, *(np.flatnonzero(np.diff(records) != 1) + 1).tolist(), len(records)]
    for start, stop in pairwise(edges):
        for first in range(start, stop, longest):
            yield slice(first, min(first + longest, stop))
