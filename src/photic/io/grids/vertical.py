"""The levels of a field that a run needs, and their depths below the surface."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from photic.errors import InputError
from photic.io.gaps import filled_in_depth
from photic.io.grids.depths import Depths, counts_upwards, find_depths, interpret, is_relative
from photic.io.grids.field import ALL_LEVELS, Field
from photic.io.grids.origins import origin_of
from photic.io.grids.store import FileVariable
from photic.io.grids.terrain import follows_terrain, moving_depths, no_depths
from photic.io.interpolation import onto_depths
from photic.io.places import Places
from photic.io.series import Indices
from photic.quantities.arrays import Array
from photic.quantities.drivers import Driver
from photic.quantities.notes import Notes

HEIGHTS_IN_AIR = {"wind_speed": 10.0, "air_temperature": 2.0}  # m at which these drivers are meant

_HIGHEST_TIDE = 10.0  # m by which layers may come to lie deeper than at the start
_MOST_STEADY_DEPTHS = 400


@dataclass(frozen=True)
class Levels:
    """The levels that are read, and the depths below the surface at which they are handed on."""

    taken: slice
    order: Indices  # of those taken, from the surface down
    depths: Array | None = None  # (cell, level)
    lying: Callable[[Field, Indices], Array] | None = None  # where levels that move lie at some records
    height: float | None = None  # m above the surface, of the one level that is taken in the air

    def steadied(self, values: Array, field: Field, records: Indices) -> Array:
        """Profiles (record, cell, level) as they were read, put in order and moved to `depths`."""
        values = values[:, :, self.order] if values.shape[2] > 1 else values
        if self.lying is None or self.depths is None:
            return values
        own = self.lying(field, records)[:, :, self.order]
        if own.shape[1:] == self.depths.shape and (np.diff(own) > 0).all():
            values = filled_in_depth(values, self.depths) if np.isnan(values).any() else values
        else:
            values, own = _in_order(values, own)
        own = np.ascontiguousarray(own).reshape(-1, own.shape[2])
        wanted = np.tile(self.depths, (len(values), 1))
        moved = np.empty((1, *wanted.shape))
        onto_depths(moved, np.ascontiguousarray(values).reshape(1, *own.shape), own, np.arange(len(own)), wanted)
        return moved.reshape(len(values), *self.depths.shape)


def find_levels(field: Field, cells: Indices, driver: Driver, places: Places, notes: Notes) -> Levels:
    """The levels that a driver needs at some cells."""
    if field.levels == 1:
        return Levels(ALL_LEVELS, np.zeros(1, np.intp))
    sampled = field.sampled_records()
    named = field.store.variables.get(field.options.depth or "")
    if not (named and len(named.shape) > 1 and named.says("units") and not named.says("formula_terms")) and (
        (at_high_water := moving_depths(field, sampled, cells, notes, at_high_water=True)) is not None
    ):
        order = np.argsort(at_high_water[0, 0])
        return Levels(
            ALL_LEVELS,
            order,
            at_high_water[0][:, order],
            lambda each, records: np.asarray(moving_depths(each, records, cells, Notes())),
        )
    if _layer_tops(field):
        notes.assume("the layers' heights are those of their tops above the bed, and each value stands at its middle")
        return _varying(field, places, lambda each, records: _below_the_top(each, records, cells))
    in_air = driver.name in HEIGHTS_IN_AIR
    stated = _stated(field, places.bed_depth, notes, in_air)
    if stated.relative or any(each.dimensions != (field.axes.vertical,) for each, _ in stated.terms):

        def lying(each: Field, records: Indices) -> Array:
            own = stated if each is field else _stated(each, places.bed_depth, Notes(), in_air)
            return own.values(lambda variable: each.aligned(variable, records, cells))

        return _varying(field, places, lying)
    if not np.isfinite(depths := stated.values(lambda each: field.store.read(each.name))).all():
        return _varying(field, places, lambda _, records: np.tile(depths, (len(records), len(cells), 1)))
    if in_air and depths.max() < 0:
        level = int(np.argmin(np.abs(depths + HEIGHTS_IN_AIR[driver.name])))
        return Levels(slice(level, level + 1), np.zeros(1, np.intp), height=-float(depths[level]))
    if driver.layered and depths.max() < 0:
        raise InputError(
            f"the levels along '{field.axes.vertical}' all lie above the datum, and the file has no water level",
            f"Keep the water level in the file, or choose one level with where = {{ {field.axes.vertical} = ... }}",
        )
    deepest = places.depths.max() + _HIGHEST_TIDE if driver.layered else 0.0
    needed = np.flatnonzero(depths <= depths[depths >= deepest].min(initial=np.inf))
    taken = slice(int(needed[0]), int(needed[-1]) + 1)
    if _at_stations(field) and np.isnan(field.read(sampled[:1], cells, taken)).any():
        taken = ALL_LEVELS  # the nearest sensor may lie deeper
    order = np.argsort(depths[taken])
    return Levels(taken, order, np.tile(depths[taken][order], (len(cells), 1)))


def top_level(field: Field) -> slice:
    """The levels of which a wet cell has at least one."""
    if field.levels == 1 or follows_terrain(field) or field.variable.says("mesh") or _at_stations(field):
        return ALL_LEVELS
    coordinate = depth_coordinate(field)
    if coordinate is None or len(coordinate.shape) > 1 or is_relative(coordinate):
        return ALL_LEVELS
    values = field.store.read(coordinate.name)
    top = int(np.argmax(values) if counts_upwards(field.store, coordinate) else np.argmin(values))
    return slice(top, top + 1)


def depth_coordinate(field: Field) -> FileVariable | None:
    """The variable that gives the depth or height of each level."""
    along = (
        each
        for each in field.store.variables.values()
        if field.axes.vertical in each.dimensions and set(each.dimensions) <= set(field.sizes)
    )
    return find_depths(field.store, along, field.options.depth)


def _at_stations(field: Field) -> bool:
    return len(field.shape) < 2 or math.prod(field.shape) == 1


def _stated(field: Field, site_depth: float, notes: Notes, in_air: bool) -> Depths:
    if (coordinate := depth_coordinate(field)) is None:
        raise no_depths(field)
    others = set(field.sizes) - {field.axes.vertical}
    beside = [each for each in field.store.variables.values() if each.numeric and set(each.dimensions) <= others]
    return interpret(field.store, coordinate, beside, site_depth, notes, in_air)


def _layer_tops(field: Field) -> FileVariable | None:
    tops = (field.store.variables.get(name) for name in origin_of(field.store).layer_tops)
    return next((each for each in tops if each and each.dimensions == field.variable.dimensions), None)


def _below_the_top(field: Field, records: Indices, cells: Indices) -> Array:
    """The depths of the middles of layers that are stacked on the bed, and whose number changes."""
    variable = _layer_tops(field)
    assert variable is not None
    tops = field.aligned(variable, records, cells)
    if count := field.store.first(origin_of(field.store).layer_count):
        tops[np.arange(field.levels) >= field.aligned(count, records, cells)] = np.nan
    middles = tops - np.diff(tops, prepend=0.0) / 2
    return np.asarray(np.fmax.reduce(tops, axis=2, keepdims=True) - middles)


def _varying(field: Field, places: Places, lying: Callable[[Field, Indices], Array]) -> Levels:
    """Levels whose depths the file gives record by record. They are handed on at depths that span those seen."""
    seen = lying(field, field.sampled_records()).transpose(1, 0, 2)
    seen = np.sort(seen.reshape(len(seen), -1), axis=1)
    counts = np.count_nonzero(~np.isnan(seen), axis=1)
    if not counts.all():
        raise InputError(
            f"no level along '{field.axes.vertical}' has a depth under water",
            "Check the file's depths and site.depth",
        )
    ranks = np.linspace(0, 1, min(2 * field.levels, _MOST_STEADY_DEPTHS)) * (counts[:, None] - 1)
    depths = np.take_along_axis(seen, np.round(ranks).astype(np.intp), axis=1)
    if len(depths) == 1:  # the layers' own depths spare them a second interpolation
        layers = np.unique(places.depths)
        depths = np.union1d(depths, layers if len(layers) <= _MOST_STEADY_DEPTHS else layers[[0, -1]])[None]
    return Levels(ALL_LEVELS, np.arange(field.levels), depths, lying)


def _in_order(values: Array, depths: Array) -> tuple[Array, Array]:
    """Profiles sorted by depth, with the deepest value repeated in place of those that lack a value or a depth."""
    depths = np.where(np.isnan(values), np.nan, depths)
    last = np.count_nonzero(~np.isnan(depths), axis=2, keepdims=True) - 1
    order = np.take_along_axis(np.argsort(depths), np.arange(depths.shape[2]).clip(max=last.clip(min=0)), axis=2)
    values, depths = (np.take_along_axis(each, order, axis=2) for each in (values, depths))
    return np.where(last < 0, np.nan, values), np.nan_to_num(depths)
