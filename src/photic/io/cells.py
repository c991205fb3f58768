"""Every cell of a gridded driver's file, from which a map takes its columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from photic.errors import InputError, in_file, under_key
from photic.io.grids.collection import Collection
from photic.io.grids.land import wet_cells
from photic.io.grids.meaning import sign_for
from photic.io.grids.origins import names_for
from photic.io.grids.sites import locate
from photic.io.grids.terrain import bed_depths
from photic.io.places import Places
from photic.io.readers import are_grids, find_files
from photic.io.series import Mask
from photic.io.sources import read_entry, read_sources, with_source
from photic.quantities.arrays import Array
from photic.quantities.drivers import Driver
from photic.quantities.notes import Notes

POSITION_ATTRIBUTES = {
    "latitude": {"standard_name": "latitude", "long_name": "Latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "long_name": "Longitude", "units": "degrees_east"},
    "x": {"standard_name": "projection_x_coordinate", "long_name": "Easting", "units": "m"},
    "y": {"standard_name": "projection_y_coordinate", "long_name": "Northing", "units": "m"},
}


class CellCoordinate(NamedTuple):
    """A coordinate for the output, in the form that xarray takes."""

    dimensions: tuple[str, ...]
    values: Array
    attributes: dict[str, Any]


@dataclass(frozen=True)
class Cells:
    """The arrays are flat, in the order of `shape`. Given as `Places`, each wet cell's position reads that cell."""

    file: Path
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    coordinates: dict[str, CellCoordinate]  # by the file's own names, unpacked
    latitude: Array | None  # degrees; None if the file has only x and y
    longitude: Array | None
    x: Array | None  # m; None if the file has only latitude and longitude
    y: Array | None
    wet: Mask  # water at some time
    bed_depth: Array | None  # m below the file's datum, so negative on a tidal flat above it
    area: Array | None = None  # m², if the file states it
    settings: Mapping[str, Array] = field(default_factory=dict)  # further scenario keys that differ by cell


def has_cells(entry: object, sources: Mapping[str, object], driver: Driver, folder: Path) -> bool:
    """Whether a driver, as [forcing] gives it, comes from a file with horizontal dimensions."""
    collection = _collection(entry, sources, driver, folder)
    return _has_positions(collection)


def _has_positions(collection: Collection | None) -> bool:
    return collection is not None and bool(
        collection.first.axes.horizontal and "cell" not in collection.first.axes.positions
    )


def read_cells(entry: object, sources: Mapping[str, object], driver: Driver | str, folder: Path, notes: Notes) -> Cells:
    """The cells of a driver's file, or of that at another key. `entry` and `sources` are as the scenario has them."""
    collection = _collection(entry, sources, driver, folder)
    with under_key(_key_of(driver)):
        if collection is None or not _has_positions(collection):
            raise InputError("this file has no grid of cells", "Read it from NetCDF or Zarr with positions")
        field = collection.first
        notes.record_input(field.store.path)
        with in_file(field.store.path), field.store.held_open():
            flat, coordinates = {}, {}
            for spherical, roles in ((True, ("latitude", "longitude")), (False, ("y", "x"))):
                if mesh := field.mesh(spherical):
                    shape = mesh.shape
                    for role, values in zip(roles, (mesh.north, mesh.east), strict=True):
                        source = field.axes.positions[role]
                        own = tuple(each for each in field.dimensions if each in source.dimensions)
                        line = values[tuple(slice(None) if each in own else 0 for each in field.dimensions)]
                        coordinates[source.name] = CellCoordinate(own, np.array(line), dict(POSITION_ATTRIBUTES[role]))
                        flat[role] = values.flatten()
            cells = np.arange(math.prod(shape))
            remarks = Notes()
            wet = wet_cells(collection.fields, cells, remarks) & np.isfinite(sum(flat.values()))
            notes.take_in(remarks, _key_of(driver))
            latitude, longitude, x, y = map(flat.get, ("latitude", "longitude", "x", "y"))
            area = field.beside(*names_for(field.store, "area"), standard_names=("cell_area",))
            return Cells(
                field.store.path,
                field.dimensions,
                shape,
                coordinates,
                latitude,
                longitude,
                x,
                y,
                wet,
                bed_depths(field, cells),
                area.read_fixed(cells) if area and area.variable.says("units") in ("m2", "m^2") else None,
            )


def read_field(given: object, places: Places, folder: Path, notes: Notes, key: str = "") -> tuple[Array, str]:
    """A gridded variable that has no time, such as a zone or a depth, at each place; and its unit.

    For the scenario's `key` site.depth or site.elevation, it counts the way that the key does. Land has no depth.
    """
    entry = read_entry(given, "")
    if entry.file is None or not are_grids(paths := find_files(entry.file, folder)):
        raise InputError("this is no gridded file", 'Give { file = "zones.nc", variable = "zone" }')
    field = Collection(paths, str(entry.variable), entry, Notes()).first
    notes.record_input(field.store.path)
    with in_file(field.store.path), field.store.held_open():
        if field.records > 1 or field.levels > 1:
            raise InputError(
                f"'{entry.variable}' changes with time or depth", "Choose a variable with one value a cell"
            )
        cells, cell_of_place = locate([field], places, Notes(), wet_only=False)
        values = field.read_valid(np.zeros(1, np.intp), cells)[0, cell_of_place, 0]
        if key in ("site.depth", "site.elevation"):
            remarks = Notes()
            scale = sign_for(key, field.variable, values, entry.scale, remarks)
            notes.take_in(remarks, f"grid.fields.{key}")
            values = values * scale
            if key == "site.depth" and np.all(scale < 0):
                values[values <= 0] = np.nan
        elif entry.scale is not None:
            values = values * entry.scale
    return values, entry.units or field.variable.says("units")


def _key_of(driver: Driver | str) -> str:
    return driver if isinstance(driver, str) else f"forcing.{driver.name}"


def _collection(given: object, sources: Mapping[str, object], driver: Driver | str, folder: Path) -> Collection | None:
    key, options = _key_of(driver), read_sources(sources)
    with under_key(key):
        entry = with_source(read_entry(given, key), options)
        if entry.file is None or not are_grids(paths := find_files(entry.file, folder)):
            return None
        return Collection(paths, str(entry.variable), entry, Notes())
