"""The faces' shapes on the map. They place and draw things; the host's own areas are what is computed with."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from photic.io.grids.store import Store, open_stores
from photic.quantities.arrays import Array
from photic.quantities.constants import EARTH_RADIUS


@dataclass(frozen=True)
class Outlines:
    """One Shapely geometry a face, in the host's coordinates."""

    shapes: NDArray[Any]
    spherical: bool = False  # longitude and latitude; otherwise metres
    crs: str | None = None
    invented: bool = False  # the host gave none

    @classmethod
    def of_corners(cls, x: Array, y: Array, spherical: bool = False, crs: str | None = None) -> "Outlines":
        """From corners as (face, corner), with NaN after a face's last."""
        points = np.stack([x, y], axis=-1)
        known = np.isfinite(x) & np.isfinite(y)
        points = np.where(known[..., None], points, np.nan_to_num(points[:, :1]))
        shapes = shapely.remove_repeated_points(shapely.polygons(points)) if known.sum(1).min() > 2 else None
        return cls(shapely.polygons(points) if shapes is None else shapes, spherical, crs)

    @classmethod
    def in_a_row(cls, area: Array) -> "Outlines":
        """Squares side by side, for a host whose geometry is lost."""
        side = np.sqrt(area)
        ends = np.cumsum(side)
        return cls(shapely.box(ends - side, 0.0, ends, side), invented=True)

    def take(self, faces: NDArray[np.int64]) -> "Outlines":
        return Outlines(self.shapes[faces], self.spherical, self.crs, self.invented)

    @cached_property
    def centres(self) -> Array:
        """As (face, 2)."""
        return np.asarray(shapely.get_coordinates(shapely.centroid(self.shapes)))

    def face_at(self, x: float, y: float) -> int | None:
        """The face that holds a point."""
        found = np.flatnonzero(shapely.intersects_xy(self.shapes, x, y))
        return int(found[0]) if len(found) else None

    def offsets(self, start: NDArray[np.int64], end: NDArray[np.int64]) -> Array:
        """The metres along x and y from some faces' centres to others', as (pair, 2)."""
        offsets = self.centres[end] - self.centres[start]
        if self.spherical:
            offsets = np.radians(offsets) * EARTH_RADIUS
            offsets[:, 0] *= np.cos(np.radians(self.centres[start, 1]))
        return np.asarray(offsets)

    def topology(self) -> tuple[Array, NDArray[np.int32]]:
        """The nodes as (node, 2), and each face's nodes anticlockwise, with -1 after its last.

        A face of UGRID is one ring, so a merged cell in several parts is shown by its largest.
        """
        parts, owner = shapely.get_parts(self.shapes, return_index=True)
        order = np.lexsort((-shapely.area(parts), owner))
        rings = shapely.get_exterior_ring(parts[order[np.unique(owner[order], return_index=True)[1]]])
        rings = np.where(shapely.is_ccw(rings), rings, shapely.reverse(rings))
        points, face = shapely.get_coordinates(rings, return_index=True)
        counts = np.bincount(face)
        corner = np.arange(len(face)) - (np.cumsum(counts) - counts)[face]
        kept = corner < counts[face] - 1  # a ring ends on its first point
        nodes, node = np.unique(points[kept], axis=0, return_inverse=True)
        face_nodes = np.full((len(rings), counts.max() - 1), -1, np.int32)
        face_nodes[face[kept], corner[kept]] = node.ravel()
        return nodes, face_nodes


def looks_spherical(outlines: Outlines, area: Array) -> bool:
    """Whether coordinates of unstated kind are degrees, which make the faces far smaller than their areas."""
    left, low, right, high = shapely.total_bounds(outlines.shapes)
    in_range = max(-left, right) <= 360 and max(-low, high) <= 90
    return bool(in_range and area.sum() > 1e6 * shapely.area(outlines.shapes).sum())


def netcdf_outlines(path: Path) -> list[Outlines]:
    """Every 2-D mesh of a UGRID file, or the cells of D-Flow FM's older geometry file."""
    store, found = open_stores(path)[0], []
    crs = _stated_crs(store)
    with store.held_open():
        for mesh in store.variables.values():
            nodes, names = mesh.says("face_node_connectivity"), mesh.says("node_coordinates").split()
            if mesh.says("cf_role") != "mesh_topology" or not {nodes, *names} <= set(store.variables):
                continue
            x, y = (store.read(name) for name in names[:2])
            numbers, table = store.read(nodes), store.variables[nodes]
            if table.dimensions[-1] == mesh.says("face_dimension"):
                numbers = numbers.T
            # Some writers count from 1 without saying so.
            first = float(table.attributes.get("start_index", np.nanmax(numbers) == len(x)))
            known = (numbers >= first) & (numbers < len(x) + first)
            index = np.where(known, numbers - first, 0).astype(np.int64)
            spherical = "degree" in store.variables[names[0]].says("units")
            found.append(Outlines.of_corners(np.where(known, x[index], np.nan), y[index], spherical, crs))
        if {"FlowElemContour_x", "FlowElemContour_y"} <= set(store.variables):
            x, y = store.read("FlowElemContour_x"), store.read("FlowElemContour_y")
            spherical = "degree" in store.variables["FlowElemContour_x"].says("units")
            found.append(Outlines.of_corners(np.where(x == -999, np.nan, x), y, spherical, crs))
    return found


def _stated_crs(store: Store) -> str | None:
    for variable in store.variables.values():
        code = variable.says("epsg")
        if code.isdecimal() and int(code) > 0:
            return f"EPSG:{code}"
    return None
