"""Describes NetCDF files and Zarr stores."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from photic.errors import InputError
from photic.forcing.inspection.contents import Contents, Item, Summary, TimeSpan
from photic.forcing.inspection.matching import matches
from photic.forcing.stated_units import decide_units
from photic.io.entries import DriverEntry, SourceOptions
from photic.io.grids.axes import has_role, is_time
from photic.io.grids.collection import Collection
from photic.io.grids.depths import is_depth, is_relative
from photic.io.grids.field import Field
from photic.io.grids.land import wet_cells
from photic.io.grids.meaning import driver_described, near_misses, units_of
from photic.io.grids.origins import names_for, origin_of
from photic.io.grids.quality import is_flag
from photic.io.grids.stations import Gathered
from photic.io.grids.store import FileVariable, Store, open_stores
from photic.io.grids.terrain import follows_terrain, no_depths
from photic.io.grids.variable import series_of
from photic.io.grids.vertical import HEIGHTS_IN_AIR, depth_coordinate
from photic.io.places import Places
from photic.io.series import Indices
from photic.io.stamps import decide_coverage
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.drivers import DRIVERS, Driver
from photic.quantities.notes import Check, Notes
from photic.quantities.time import Clock

_MOST_VALUES_READ = 20_000_000  # of a whole file, so that looking at an archive stays quick
_CELLS_TRIED = 64
_ANY_DEPTH = 1000.0  # m of water at the site that is made up for a trial


def inspect_grids(paths: list[Path], options: SourceOptions) -> Contents:
    """The variables that change in time or, in a file without time, all that could be drivers."""
    stores = [store for path in paths for store in open_stores(path)]
    contents = Contents(f"{'Zarr' if paths[0].is_dir() else 'NetCDF'}, {origin_of(stores[0]).name}")
    variables = {each.name: (store, each) for store in stores for each in _data_variables(store)}
    small = sum(math.prod(each.shape) for _, each in variables.values()) * len(paths) <= _MOST_VALUES_READ
    notes = Notes()
    for name, (store, variable) in variables.items():
        item = Item(name, units_of(variable, None, notes), None, None, variable.says("long_name"))
        try:
            collection = Collection(paths, name, options, notes)
            contents.facts = _facts(collection) | contents.facts
            summary, span = _values(collection) if small else (None, TimeSpan.of(collection.times))
            if span and isinstance(gathered := collection.first.store, Gathered):
                span = replace(span, spacing=max(span.spacing, gathered.logged_every))
            item = replace(item, summary=summary, span=span, standard_name=variable.says("standard_name"))
            item = replace(item, driver=_driver(store, variable))
        except InputError as error:
            item = replace(item, problem=f"{error.cause}. {error.cure}")
        if not (item.problem and is_depth(variable)):  # the samples' own depths make no series
            contents.items.append(item)
    contents.remarks += notes.assumptions + ([] if small else ["the values are too many to summarise"])
    if "x" in contents.facts and "Latitude" not in contents.facts:
        contents.remarks.append("the cells have no latitude, so [site] needs x and y")
    for driver, (item, _) in matches(contents).items():
        number = [each.name for each in contents.items].index(item.name)
        entry = DriverEntry(file=str(paths[0]), variable=item.name).with_options_of(options)
        checks = _tried(paths, entry, DRIVERS[driver])
        contents.items[number] = replace(contents.items[number], checks=tuple(checks))
    return contents


def _driver(store: Store, variable: FileVariable) -> str | None:
    """The driver that the file says a variable is: none at all for a statistic, and None if it does not say."""
    driver, statistics = driver_described(store, variable), origin_of(store).statistics
    if statistics and re.fullmatch(statistics, variable.name):
        return ""
    return None if driver and near_misses(variable, driver) else driver


def _tried(paths: list[Path], entry: DriverEntry, driver: Driver) -> list[Check]:
    """What a run would warn of, or refuse, at one of the file's wet cells."""
    notes = Notes()
    try:
        collection = Collection(paths, str(entry.variable), entry, notes, in_air=driver.name in HEIGHTS_IN_AIR)
        field = collection.first
        if isinstance(field.store, Gathered) and len(field.store.stations) > 1:
            notes.ask(
                f"of {len(field.store.stations):,} stations, the nearest to the site is read. `where` chooses another"
            )
        start = float(collection.times[0]) if len(collection.times) else 0.0
        clock = Clock(start, start + 365 * SECONDS_PER_DAY, SECONDS_PER_DAY, SECONDS_PER_DAY)
        series = series_of(collection, entry, driver, _some_place(collection, notes), clock, notes)
        decide_coverage(series, entry, driver, notes)
        if series.units:
            decide_units(entry, series, driver, notes)
        series.read(np.zeros(1, np.intp))
    except InputError as error:
        notes.ask(f"{error.cause}. {error.cure}")
    return notes.checks


def _some_place(collection: Collection, notes: Notes) -> Places:
    field, zero = collection.first, np.zeros(1)
    places = Places(zero, zero, np.array([[_ANY_DEPTH / 2]]))
    if ids := field.axes.positions.get("cell"):
        return replace(places, cell=field.store.read(ids.name)[:1])
    if (mesh := field.mesh(True) or field.mesh(False)) is None:
        return places
    cells = np.unique(np.linspace(0, math.prod(mesh.shape) - 1, _CELLS_TRIED).astype(np.intp))
    wet = wet_cells(collection.fields, cells, notes) & np.isfinite(sum(mesh.centres(cells)))
    north, east = mesh.centres(cells[wet][[wet.sum() // 2]] if wet.any() else cells[:1])
    return replace(places, latitude=north, longitude=east) if mesh.spherical else replace(places, x=east, y=north)


def _data_variables(store: Store) -> list[FileVariable]:
    everything = store.variables.values()
    listed = ("coordinates", "bounds", "climatology")
    auxiliary = {name for each in everything for key in listed for name in each.says(key).split()}
    clocks = [each for each in everything if 0 < len(each.shape) <= 2 and is_time(each)]
    timed = {dimension for clock in clocks for dimension in clock.dimensions}
    timed |= {each.says("sample_dimension") for each in everything}
    data = [
        each
        for each in everything
        if each.numeric and each.shape and each.name not in (*each.dimensions, *auxiliary)
        if not (each in clocks or is_flag(each) or each.says("instance_dimension") or each.says("sample_dimension"))
        if not (has_role(each, "latitude") or has_role(each, "longitude"))
    ]
    return [each for each in data if timed & set(each.dimensions)] or data


def _facts(collection: Collection) -> dict[str, str]:
    facts, field = {}, collection.first
    if collection.climatology:
        facts["Climatology"] = "the records stand for every year"
    if isinstance(field.store, Gathered):
        stations = field.store.stations
        if len(stations) > 1:
            facts["Stations"] = (
                f"{', '.join(stations[:10])}{', ...' * (len(stations) > 10)}; the one with most samples is summarised"
            )
    elif field.shape:
        facts["Cells"] = " × ".join(
            f"{size:,} {name}" for name, size in zip(field.axes.horizontal, field.shape, strict=True)
        )
    for spherical, labels in ((True, ("Latitude", "Longitude")), (False, ("y", "x"))):
        if mesh := field.mesh(spherical):
            for label, values in zip(labels, (mesh.north, mesh.east), strict=True):
                facts[label] = f"{np.nanmin(values):.7g} to {np.nanmax(values):.7g}"
    if field.levels > 1 and follows_terrain(field):
        facts["Levels"] = f"{field.levels}, following the terrain"
    elif field.levels > 1:
        if (coordinate := depth_coordinate(field)) is None:
            raise no_depths(field)
        facts["Levels"] = f"{field.levels}, at the depths or heights in '{coordinate.name}'"
        if len(coordinate.shape) == 1 and not is_relative(coordinate):
            values, units = field.store.read(coordinate.name), coordinate.says("units") or "m"
            facts["Levels"] = f"{field.levels}, from {np.nanmin(values):.4g} to {np.nanmax(values):.4g} {units}"
    return facts


def _values(collection: Collection) -> tuple[Summary, TimeSpan | None]:
    """Land and dry cells are left out."""
    cells = np.arange(math.prod(collection.first.shape))

    def in_water(field: Field, records: Indices) -> Array:
        values = field.read_valid(records, cells)
        side = field.axes.staggered
        if side and (stated := field.store.first(f"mask_{side}")):
            values[:, field.sibling(stated).read_fixed(cells) < 0.5] = np.nan
        elif not side and (mask := field.beside(*names_for(field.store, "sea"))):
            values[:, mask.read_fixed(cells) < 0.5] = np.nan
        if not side and field.wetness and field.wetness.variable is not field.variable:
            values[~field.under_water(records, cells)] = np.nan
        return values

    values = collection.read(np.arange(max(len(collection.times), 1)), in_water)
    present = np.count_nonzero(~np.isnan(values), axis=(1, 2))[: len(collection.times)] > 0
    return Summary.of(values), TimeSpan.of(collection.times[present])
