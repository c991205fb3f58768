"""Putting plots, farms and sources on a host's mesh."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from photic.domain.column import Site
from photic.domain.layout import Farm, Plot, Rectangle
from photic.errors import InputError, in_file
from photic.io.flows.host import Numbers
from photic.io.flows.outlines import Outlines
from photic.io.geojson import read_polygons
from photic.io.readers import find_files
from photic.quantities.arrays import Array
from photic.quantities.constants import EARTH_RADIUS
from photic.quantities.notes import Notes

_METRES_A_DEGREE = np.radians(EARTH_RADIUS)
_DEGREES = "EPSG:4326"
_SLIVER = 1e-4  # of a face or a plot, whichever is smaller
_NOTABLY_OUTSIDE = 0.01


class Chart:
    """Turns users' positions into the mesh's coordinates.

    On a mesh in degrees, x and y are metres east and north of the site, or else of the mesh's middle.
    """

    def __init__(self, outlines: Outlines, area: Array, site: Site, crs: str | None, notes: Notes) -> None:
        self.outlines, self._area, self._notes = outlines, area, notes
        self.crs = None if outlines.spherical else crs or outlines.crs
        self._bounds = left, low, right, high = shapely.total_bounds(outlines.shapes)
        self._origin = (left + right) / 2, (low + high) / 2
        if site.latitude is not None and "longitude" in site.model_fields_set:
            self._origin = self._wrapped(float(site.longitude)), float(site.latitude)
        self._tree = shapely.STRtree(outlines.shapes)

    def _wrapped(self, longitude: Any) -> Any:
        """On the same side of the date line as the mesh."""
        return longitude + 360 * np.round((self._bounds[0] - longitude) / 360)

    def degrees(self) -> tuple[Array, Array] | None:
        """The faces' longitudes and latitudes, if the mesh's place on Earth is known."""
        x, y = self.outlines.centres.T
        if self.outlines.spherical:
            return x, y
        if self.crs is None:
            return None
        longitude, latitude = _transform(x, y, self.crs, _DEGREES)
        if np.abs(latitude).max() > 90:
            raise InputError(f"{self.crs} is in degrees, but {self._extent()}", "Name the system of those metres")
        return longitude, latitude

    def square_metres(self, shapes: Any) -> Any:
        """The areas of shapes in the mesh's coordinates."""
        if not self.outlines.spherical:
            return shapely.area(shapes)
        latitude = shapely.bounds(shapes)[..., 1::2].mean(axis=-1)
        return shapely.area(shapes) * _METRES_A_DEGREE**2 * np.cos(np.radians(np.nan_to_num(latitude)))

    def of_rectangle(self, rectangle: Rectangle) -> Any:
        x, y = np.array(rectangle.x), np.array(rectangle.y)
        if self.outlines.spherical:
            longitude, latitude = self._origin
            self._notes.assume(f"x and y are metres east and north of {latitude:.5f} N, {longitude:.5f} E.")
            y = latitude + y / _METRES_A_DEGREE
            x = longitude + x / (_METRES_A_DEGREE * np.cos(np.radians(y.mean())))
        return shapely.box(x[0], y[0], x[1], y[1]) if x[1] > x[0] else shapely.Point(x[0], y[0])

    def of_degrees(self, shape: Any, crs: str = _DEGREES) -> Any:
        """A shape in longitude and latitude, or in another named system."""
        if not self.outlines.spherical and self.crs is None:
            raise InputError(
                "the position is in degrees, but the flows do not say what their own coordinates are",
                f'Name them in [grid], as in crs = "EPSG:28992", or give metres: {self._extent()}',
            )

        def moved(points: Array) -> Array:
            x, y = points.T
            if crs != (self.crs or _DEGREES):
                x, y = _transform(x, y, crs, self.crs or _DEGREES)
            return np.column_stack([self._wrapped(x) if self.outlines.spherical else x, y])

        return shapely.transform(shape, moved)

    def of_layout(self, layout: Plot | Farm, folder: Path, key: str) -> Any:
        """A plot's or a farm's outline, which must lie on the mesh."""
        self._refuse_invented()
        if isinstance(layout, Plot) and layout.file is not None:
            self._notes.record_input(path := find_files(layout.file, folder)[0])
            with in_file(path):
                shape = self._of_polygons(*read_polygons(path, layout.feature))
        else:
            shape = self.of_rectangle(layout.footprint)
        inside = shapely.area(shapely.intersection(self.outlines.shapes[self._tree.query(shape)], shape)).sum()
        if not inside > 0:
            in_degrees = shape.area < 1 and not self.outlines.spherical
            cure = "Give x and y in metres, or degrees in a GeoJSON file" if in_degrees else "Move it"
            raise InputError(f"{_middle(shape)} is not on the mesh", f"{cure}: {self._extent()}")
        if (outside := 1 - inside / shape.area) > _NOTABLY_OUTSIDE:
            self._notes.warn(f"{100 * outside:.0f} % of {key} is not on the mesh, and is left out.")
        return shape

    def _of_polygons(self, drawn: Any, crs: str | None) -> Any:
        """A file's polygons, which must touch the mesh. `crs` is the system that the file names."""
        is_placed = bool(self.crs or self.outlines.spherical)
        left, low, right, high = drawn.bounds
        if crs is not None and not crs.upper().endswith(("CRS84", ":4326")):
            crs = crs if is_placed else None
        elif max(-left, right, -low, high) <= 360 and (is_placed or drawn.area < 1 or not self._touches(drawn)):
            crs = _DEGREES
        else:
            crs = None
        shape = drawn if crs is None or (crs == _DEGREES and max(-low, high) > 90) else self.of_degrees(drawn, crs)
        if self._touches(shape):
            return shape
        cause, cure = f"{_middle(drawn)} is not on the mesh", "Move it, or export it in the mesh's coordinates"
        if crs == _DEGREES and is_placed and max(-left, right) <= 90 and self._touches_if_swapped(drawn):
            raise InputError(f"{cause}, but would be with x and y swapped", "Write the longitude first")
        if shape is not drawn and self.crs:
            cause = f"{_middle(drawn)} in {crs} is {_middle(shape)} in {self.crs}, which is not on the mesh"
            cure = "Move it, or correct grid.crs"
        raise InputError(cause, f"{cure}: {self._extent()}")

    def _touches_if_swapped(self, degrees: Any) -> bool:
        try:
            return self._touches(self.of_degrees(shapely.transform(degrees, np.fliplr)))
        except InputError:
            return False

    def _touches(self, shape: Any) -> bool:
        return bool(len(self._tree.query(shape, "intersects")))

    def _extent(self) -> str:
        left, low, right, high = self._bounds
        unit = "degrees" if self.outlines.spherical else "m"
        return f"the mesh lies within x = {left:.7g} to {right:.7g} and y = {low:.7g} to {high:.7g} {unit}"

    def _refuse_invented(self) -> None:
        if self.outlines.invented:
            raise InputError("the flows have no geometry to place this on", "Name it as grid.flows.grid_file")

    def spread(self, shape: Any, key: str) -> Array:
        """Each face's share of a source. One on the shore goes into the nearest face, if that is within its width."""
        self._refuse_invented()
        shares, faces = np.zeros(len(self._area)), self._tree.query(shape, "intersects")
        shares[faces] = shapely.area(shapely.intersection(self.outlines.shapes[faces], shape))
        if shares.any():
            return np.asarray(shares / shares.sum())
        face = int(self._tree.query_nearest(shape).min())
        gap = shapely.distance(self.outlines.shapes[face], shape) / np.sqrt(self.outlines.shapes[face].area)
        metres = gap * np.sqrt(self._area[face])
        if gap > 1:
            raise InputError(f"the source lies about {metres:,.0f} m off the mesh", f"Move it: {self._extent()}")
        if gap > 0:
            self._notes.assume(f"{key} lies about {metres:,.0f} m off the mesh, and enters the nearest cell.")
        shares[face] = 1.0
        return shares

    def divide(self, plots: Mapping[str, Any]) -> "FaceParts":
        """Cut the faces along the plots' outlines, so that every column lies wholly in or out of each."""
        shapes, faces = self.outlines.shapes, len(self._area)
        whole = {name: np.zeros(faces, np.bool_) for name in plots}
        cut: dict[int, list[tuple[Any, frozenset[str]]]] = {}
        for name, plot in plots.items():
            whole[name][self._tree.query(plot, "contains")] = True
            for face in sorted(self._tree.query(plot, "intersects")):
                if not whole[name][face]:
                    least = _SLIVER * min(shapes[face].area, plot.area)
                    cut[face] = _cut(cut.get(face, [(shapes[face].buffer(0), frozenset())]), plot, name, least)
        face_of, share = list(range(faces)), [1.0] * faces
        within: dict[int, frozenset[str]] = {}
        for face, pieces in sorted(cut.items()):
            # A plot keeps its true area, and the open water takes up what the host's area differs from the outline's.
            shares = self.square_metres(np.array([piece for piece, _ in pieces])) / self._area[face]
            free = np.array([not names for _, names in pieces])
            if free.any() and shares[~free].sum() < 1 - _SLIVER:
                shares[free] = 1 - shares[~free].sum()
            shares /= shares.sum()
            for rank, piece in enumerate(np.argsort(-shares, kind="stable")):
                column = len(share) if rank else face
                face_of += [face] * bool(rank)
                share[column : column + 1], within[column] = [shares[piece]], pieces[piece][1]
        covered = {name: inside[face_of] for name, inside in whole.items()}
        for column, names in within.items():
            for name in names:
                covered[name][column] = True
        return FaceParts(np.array(face_of), np.array(share), covered)


class FaceParts(NamedTuple):
    """First the largest part of each face, in the host's order, and then the other parts."""

    face: Numbers
    share: Array  # of its face's area
    covered: dict[str, NDArray[np.bool_]]  # by each plot


def _middle(shape: Any) -> str:
    x, y = shape.centroid.coords[0]
    return f"x = {x:.7g}, y = {y:.7g}"


def _cut(pieces: list[tuple[Any, frozenset[str]]], plot: Any, name: str, least: float) -> list[tuple[Any, Any]]:
    result = []
    for piece, names in pieces:
        inside, outside = piece.intersection(plot).buffer(0), piece.difference(plot)
        if min(inside.area, outside.area) > least:
            result += [(outside, names), (inside, names | {name})]
        else:
            result.append((piece, names | {name} if inside.area > outside.area else names))
    return result


def _transform(x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
    import pyproj

    try:
        x, y = pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y, errcheck=True)
    except pyproj.exceptions.ProjError:
        cause = f"these positions cannot be turned from {source} into {target}"
        raise InputError(cause, 'Check the coordinate system, which is named like "EPSG:28992"') from None
    return np.asarray(x), np.asarray(y)
