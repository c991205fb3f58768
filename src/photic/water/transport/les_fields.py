"""Velocity deficits and diffusivities from a large-eddy simulation, used as MAG's table 4 does."""

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from photic.domain.farm import FarmGrid
from photic.domain.layout import Rectangle
from photic.errors import InputError, in_file, under_key
from photic.io.grids.store import open_stores
from photic.io.tables.table import missing_file, read_table
from photic.quantities.arrays import Array, ratio
from photic.quantities.notes import Notes
from photic.water.transport.drag import Canopy, Velocities
from photic.water.transport.settings import LesSettings

MIXED_LAYER_COOLING = 0.5  # K below the surface's temperature, where the mixed layer ends
_AXES = ("y", "x", "z")
_FIELDS = ("u", "v", "w", "Kdiff")
_LARGEST_DEFICIT = 10.0
_MOST_POINTS = 50_000_000


class EddyFields(NamedTuple):
    """A file's values on its own grid. Positions rise, in m from the farm's upstream corner and the surface."""

    positions: list[Array]  # y, x, depth
    values: Array  # (field, y, x, depth)


def read_fields(path: Path, notes: Notes) -> EddyFields:
    """A table with a row for each point of a full grid, or a NetCDF file with the dimensions x, y and z."""
    if not path.is_file():
        error = missing_file(path)
        error.key = ""  # here the path is the key's own value
        raise error
    with in_file(path):
        with path.open("rb") as file:
            is_netcdf = file.read(4).startswith((b"CDF", b"\x89HDF"))
        columns = _netcdf_columns(path, notes) if is_netcdf else _table_columns(path, notes)
        for name, column in columns.items():
            if (gaps := np.flatnonzero(~np.isfinite(column))).size:
                cause = f"{name} lacks a value at {gaps.size:,} of the points, first at number {gaps[0] + 1:,}"
                raise InputError(cause, "Fill in every point")
            if name in _FIELDS[:3] and np.abs(column).max() > _LARGEST_DEFICIT:
                cure = "Give it as a share of the ambient speed, such as -0.3 where the flow is 30 % slower"
                raise InputError(f"{name} reaches {np.abs(column).max():g}, which is no velocity deficit", cure)
        if columns["Kdiff"].min() < 0:
            raise InputError(f"Kdiff falls to {columns['Kdiff'].min():g}", "Give no negative diffusivity")
        if columns["z"].min() < 0 < columns["z"].max():
            raise InputError("z has both signs", "Measure it from the surface, as depths or as negative heights")
        columns["z"] = np.abs(columns["z"])
        positions, places = zip(*(np.unique(columns[axis], return_inverse=True) for axis in _AXES), strict=True)
        shape, points = tuple(len(each) for each in positions), len(columns["x"])
        if np.prod(shape, dtype=float) != points or len(np.unique(np.ravel_multi_index(places, shape))) != points:
            raise InputError(
                f"its {points:,} points do not fill a grid of {shape[1]} x, {shape[0]} y and {shape[2]} z values",
                "Give each combination of x, y and z once",
            )
    values = np.empty((len(_FIELDS), *shape))
    values[:, *places] = [columns[name] for name in _FIELDS]
    return EddyFields(list(positions), values)


def _table_columns(path: Path, notes: Notes) -> dict[str, Array]:
    table = read_table(path, notes=notes)
    _require([name for name in (*_AXES, *_FIELDS) if name not in table], len(table))
    try:
        return {name: table.numbers(name) for name in (*_AXES, *_FIELDS)}
    except InputError as error:
        error.cure = "Give a plain number at every point"  # the options of a driver's file do not apply here
        raise


def _netcdf_columns(path: Path, notes: Notes) -> dict[str, Array]:
    import xarray

    notes.record_input(path)
    (store,) = open_stores(path)
    names = {name.lower(): name for name, each in store.variables.items() if each.numeric}
    wanted, sizes = (*_AXES, *_FIELDS), (math.prod(each.shape) for each in store.variables.values())
    _require([name for name in wanted if name.lower() not in names], max(sizes, default=0))
    found = (names[name.lower()] for name in wanted)
    arrays = xarray.broadcast(
        *(xarray.DataArray(store.read(name), dims=store.variables[name].dimensions) for name in found)
    )
    return {name: each.values.ravel() for name, each in zip(wanted, arrays, strict=True)}


def _require(absent: list[str], points: int) -> None:
    if absent:
        raise InputError(f"the file has no {', '.join(absent)}", "Give x, y, z, u, v, w and Kdiff")
    if not 0 < points <= _MOST_POINTS:
        raise InputError(f"the file has {points:,} points", f"Give from 1 to {_MOST_POINTS:,}")


def _bounds(positions: Array, alone: tuple[float, float]) -> Array:
    """The edges of the cells that points stand for. A single point stands for all of `alone`."""
    if len(positions) == 1:
        return np.array(alone)
    middles = 0.5 * (positions[:-1] + positions[1:])
    return np.concatenate([[2 * positions[0] - middles[0]], middles, [2 * positions[-1] - middles[-1]]])


def _overlaps(edges: Array, bounds: Array) -> Array:
    """The share of each cell between `edges` that each cell between `bounds` fills."""
    return ratio(np.diff(np.clip(bounds, edges[:-1, None], edges[1:, None])), np.diff(edges)[:, None])


class LesFields:
    """The flow through one farm, from whichever file suits the state of its canopy and the water."""

    def __init__(self, settings: LesSettings, grid: FarmGrid, footprint: Rectangle, folder: Path, notes: Notes):
        self._settings, self._grid, self._footprint = settings, grid, footprint
        self._paths = {key: folder / Path(name).expanduser() for key, name in settings.files().items()}
        self._fields: dict[str, list[tuple[Array, Array, Array]]] = {}
        for key, name in settings.files().items():
            with under_key(f"water.canopy_drag.{key}"):
                fields = read_fields(self._paths[key], notes)
            self._fields[name] = [self._onto_columns(fields, mirrored) for mirrored in (False, True)]
        self.feels_stratification = bool(settings.subsurface_stratified or settings.canopy_stratified)
        self._modes = [_modes(widths, True, True) for widths in (grid.y_widths, grid.x_widths)]

    def written(self) -> dict[str, Any]:
        """The table of files, with paths that work from any folder."""
        paths = {key: os.path.abspath(path) for key, path in self._paths.items()}  # noqa: PTH100
        return self._settings.written() | paths

    def _onto_columns(self, fields: EddyFields, mirrored: bool) -> tuple[Array, Array, Array]:
        """The means over each column, the share of it that the file covers, and the edges of the file's levels."""
        grid, (x, y) = self._grid, self._footprint
        across = _bounds(fields.positions[0], (0.0, y[1] - y[0]))
        along = _bounds(fields.positions[1], (0.0, x[1] - x[0]))
        by_x = _overlaps(x[1] - grid.x_edges[::-1], along)[::-1] if mirrored else _overlaps(grid.x_edges - x[0], along)
        period = across[-1] - across[0]
        if period >= y[1] - y[0]:
            by_y = _overlaps(grid.y_edges - y[0], across)
        else:  # a file narrower than the farm repeats across it
            turns = np.arange(-across[-1] // period, (y[1] - y[0] - across[0]) // period + 1)
            by_y = np.sum([_overlaps(grid.y_edges, np.clip(across + y[0] + n * period, *y)) for n in turns], axis=0)
        means = np.einsum("jb,fbiz->fjiz", by_y, np.einsum("ia,fbaz->fbiz", by_x, fields.values))
        covered = np.outer(by_y.sum(axis=1), by_x.sum(axis=1))
        return means, covered, _bounds(fields.positions[2], (0.0, float(grid.site_depth[0])))

    def flow(
        self, thickness: Array, ambient: Velocities, diffusivity: Array, canopy: Canopy, temperature: Array | None
    ) -> tuple[Velocities, Array]:
        """The velocities and the vertical diffusivity, from their ambient profiles."""
        cultivated = thickness.sum() if canopy.on_bed else canopy.thickness
        state = self._settings.state(canopy.reach, cultivated)
        if state is None:
            return ambient, diffusivity
        edges = np.concatenate([[0.0], np.cumsum(thickness)])
        stratified = temperature is not None and bool(
            (temperature[edges[:-1] < cultivated] < temperature[0] - MIXED_LAYER_COOLING).any()
        )
        along, across = (np.average(each, weights=thickness) for each in ambient)
        means, covered, levels = self._fields[self._settings.path(state, stratified)][bool(along < 0)]
        by_z = _overlaps(edges, levels)
        u, v, w, mixing = np.einsum("kz,fjiz->fjik", by_z, means)
        covered = covered[..., None] * by_z.sum(axis=1)
        volume = self._grid.area.reshape(*u.shape[:2], 1) * thickness
        # The file gives the pattern of the mixing. Its mean, where the file has values, stays the ambient one.
        scale = ratio(np.sum(covered * volume * diffusivity), np.sum(mixing * volume))
        mixing = mixing * scale + np.maximum(1 - covered, 0.0) * diffusivity if mixing.any() else diffusivity
        guess = Velocities(ambient.along * (1 + _on_faces(u, 1)), ambient.across * (1 + _on_faces(v, 0)))
        wet = thickness > 0
        downwards = -np.hypot(along, across) * _on_faces(w[..., wet], 2)
        along_change, across_change = self._balance(
            thickness[wet], guess.along[..., wet], guess.across[..., wet], downwards
        )
        guess.along[..., wet] += along_change
        guess.across[..., wet] += across_change
        return guess, mixing

    def _balance(self, thickness: Array, along: Array, across: Array, downwards: Array) -> Velocities:
        """The least change, a potential flow, that frees velocities of divergence. Its vertical part is implied."""
        grid = self._grid
        downwards[..., 0] = 0.0
        downwards[..., -1] *= grid.open_bottom
        potential = np.diff(across, axis=0) / grid.y_widths[:, None, None]
        potential += np.diff(along, axis=1) / grid.x_widths[:, None] + np.diff(downwards, axis=2) / thickness
        # Poisson's equation separates on a rectilinear grid, in the modes of each axis.
        modes = [*self._modes, _modes(thickness, False, grid.open_bottom)]
        for _, forward, _ in modes:
            potential = np.einsum("ma,abc->bcm", forward, potential)
        potential /= modes[0][0][:, None, None] + modes[1][0][:, None] + modes[2][0]
        for _, _, backward in modes:
            potential = np.einsum("am,mbc->bca", backward, potential)
        return Velocities(
            np.diff(potential, axis=1, prepend=0, append=0) / _distances(grid.x_widths)[:, None],
            np.diff(potential, axis=0, prepend=0, append=0) / _distances(grid.y_widths)[:, None, None],
        )


def _on_faces(values: Array, axis: int) -> Array:
    """The mean of the cells on either side of each face."""
    line = np.moveaxis(values, axis, 0)
    padded = np.concatenate([line[:1], line, line[-1:]])
    return np.ascontiguousarray(np.moveaxis(0.5 * (padded[:-1] + padded[1:]), 0, axis))


def _distances(widths: Array) -> Array:
    """Across each face from centre to centre, or to the face itself at an end."""
    return np.convolve(widths, [0.5, 0.5])


def _modes(widths: Array, open_start: bool, open_end: bool) -> tuple[Array, Array, Array]:
    """The eigenvalues of minus the second derivative along an axis, and the matrices into its modes and back."""
    from scipy.linalg import eigh_tridiagonal

    links, root = 1 / _distances(widths), np.sqrt(widths)
    links[[0, -1]] *= (open_start, open_end)
    values, vectors = eigh_tridiagonal((links[:-1] + links[1:]) / widths, -links[1:-1] / (root[:-1] * root[1:]))
    return values, vectors.T * root, vectors / root[:, None]
