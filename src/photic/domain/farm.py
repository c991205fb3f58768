"""A rectilinear grid of connected columns over a flat bed."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, field_validator, model_validator

from photic.domain.column import DEEPEST, Grid, Layers, Site
from photic.domain.layout import FARTHEST, Length, Position, Rectangle, check_rising
from photic.errors import InputError
from photic.quantities.arrays import Array, PerColumn
from photic.quantities.notes import Notes
from photic.quantities.quantity import Quantity
from photic.quantities.table import Table
from photic.quantities.variables import Coordinate

MOST_FARM_CELLS = 10_000_000
_BYTES_PER_CELL, _MUCH_MEMORY = 1400, 4e9  # with giant kelp in dynamic water
PRINCIPAL = "principal"
_ANGLE = Quantity("degree", -360, 360)
_SLACK = 1e-9  # of a cell, so that rounding adds none


def _parse_orientation(given: Any) -> float | str:
    if isinstance(given, str) and given.strip()[:1].isalpha():
        if given != PRINCIPAL:
            raise InputError(f"'{given}' is not a direction", f'Give an angle, such as "133 degree", or "{PRINCIPAL}"')
        return given
    return float(_ANGLE.parse(given))


Orientation = Annotated[
    float | str,
    PlainValidator(_parse_orientation),
    PlainSerializer(lambda value: value if value == PRINCIPAL else _ANGLE.write(value)),
]


class FarmGridSettings(Table):
    """The scenario's [grid], in three dimensions."""

    kind: Literal["3d"]
    layers: Layers = 10
    depth: Annotated[float, Quantity("m", 0, DEEPEST, positive=True)] | None = None
    vertical: Literal["sigma", "z"] = "sigma"
    spacing: Length = 10.0
    margin: Annotated[float, Quantity("m", 0, FARTHEST)] = 20.0
    orientation: Orientation = PRINCIPAL  # of the x axis, anticlockwise from east
    # Positions that bound stretches of the axis, and the widest cell in each stretch.
    x: list[Position] | None = None
    y: list[Position] | None = None
    x_spacing: list[Length] | None = None
    y_spacing: list[Length] | None = None

    _check_rising = field_validator("x", "y")(check_rising)

    @field_validator("x_spacing", "y_spacing", mode="before")
    @classmethod
    def _allow_one(cls, given: object) -> object:
        return given if isinstance(given, list | tuple) else [given]

    @model_validator(mode="after")
    def _check_stretches(self) -> Self:
        for axis, bounds, spacings in (("x", self.x, self.x_spacing), ("y", self.y, self.y_spacing)):
            stretches = len(bounds) - 1 if bounds else 1
            if spacings is not None and len(spacings) not in (1, stretches):
                raise InputError(
                    f"there are {len(spacings)} spacings for {stretches} stretches of grid.{axis}",
                    f"Give one spacing, or list in grid.{axis} the positions between which each applies",
                    key=f"{axis}_spacing",
                )
        return self

    def stretches(self, axis: str, footprints: Mapping[str, Rectangle]) -> list[tuple[float, float, int]]:
        """The start, the end and the number of cells of each evenly divided part of an axis."""
        bounds, spacings = getattr(self, axis), getattr(self, f"{axis}_spacing") or [self.spacing]
        if bounds is None:
            if not footprints:
                raise InputError(
                    "nothing says how large the grid is",
                    f'Give a producer a plot or a farm, or give the extent, as in {axis} = ["0 m", "400 m"]',
                    key=f"grid.{axis}",
                )
            ends = [end for each in footprints.values() for end in getattr(each, axis)]
            start = min(ends) - self.margin
            count = math.ceil((max(ends) + self.margin - start) / spacings[0] - _SLACK)
            bounds = [start, start + max(1, count) * spacings[0]]
        return [
            (start, end, max(1, math.ceil((end - start) / spacing - _SLACK)))
            for start, end, spacing in zip(bounds, bounds[1:], spacings * len(bounds), strict=False)
        ]


class FarmGrid(Grid):
    """Columns in rows along x. Sigma layers stretch with the water level; z layers stay, and the top ones dry."""

    connected = True

    def __init__(self, site: Site, settings: FarmGridSettings, footprints: Mapping[str, Rectangle]) -> None:
        """`footprints` are the plots and farms, by their key in the scenario."""
        self.settings = settings
        along, across = (settings.stretches(axis, footprints) for axis in "xy")
        count, rows = (sum(each[2] for each in stretches) for stretches in (along, across))
        layers = settings.layers if isinstance(settings.layers, int) else len(settings.layers)
        if count * rows * layers > MOST_FARM_CELLS:
            raise InputError(
                f"{count:,} by {rows:,} columns of {layers:,} layers make {count * rows * layers:,} cells, past the "
                f"limit of {MOST_FARM_CELLS:,}",
                "Use a wider spacing or fewer layers",
                key="grid.spacing",
            )
        self.x_edges, self.y_edges = _edges(along), _edges(across)
        self.x_widths, self.y_widths = np.diff(self.x_edges), np.diff(self.y_edges)
        self.extent = Rectangle((along[0][0], along[-1][1]), (across[0][0], across[-1][1]))
        for key, footprint in footprints.items():
            for axis, ends in zip("xy", footprint, strict=True):
                self._refuse_outside(axis, ends, key)
        super().__init__(site, settings.layers, settings.depth, count * rows)
        if not self.depth[0] and settings.vertical == "z":
            raise InputError(
                "z layers need water at the datum", 'Give a depth above 0, or use "sigma"', key="site.depth"
            )
        self.shape = (rows, count, self.layers)
        self.area = np.outer(self.y_widths, self.x_widths).ravel()
        self.open_bottom = bool(self.depth[0] < self.site_depth[0])

    def _refuse_outside(self, axis: str, positions: tuple[float, ...], key: str) -> None:
        """Stop something that is placed beyond the grid's sides."""
        low, high = getattr(self.extent, axis)
        for position in positions:
            if not low - 1e-6 <= position <= high + 1e-6:
                raise InputError(
                    f"{axis} = {position:g} m is outside the grid, which runs from {low:g} to {high:g} m",
                    f"Move it, or widen grid.{axis}",
                    key=key,
                )

    def edges_at(self, level: float) -> Array:
        """The depths of the layers' edges below a surface that is `level` m above the datum."""
        depth = self.depth[0]
        if self.settings.vertical == "sigma":
            return np.asarray(max(depth + level, 0.0) * self.edge_fractions)
        return np.concatenate([[0.0], np.maximum(depth * self.edge_fractions[1:] + level, 0.0)])

    def set_level(self, level: PerColumn) -> None:
        height = float(np.ravel(level)[0])
        np.maximum(self.site_depth + height, 0.0, out=self.bed_depth)
        edges = self.edges_at(height)
        self.edges[...], self.thickness[...] = edges, np.diff(edges)

    def column_coordinates(self) -> dict[str, Coordinate]:
        return {
            axis: Coordinate(
                0.5 * (edges[:-1] + edges[1:]),
                {
                    "long_name": f"Distance {way} the farm",
                    "standard_name": f"projection_{axis}_coordinate",
                    "units": "m",
                    "axis": axis.upper(),
                },
            )
            for axis, way, edges in (("y", "across", self.y_edges), ("x", "along", self.x_edges))
        }

    def describe(self, notes: Notes) -> None:
        """Say what grid the settings and their defaults came to."""
        (rows, count, layers), (x, y), settings = self.shape, self.extent, self.settings
        margin = f", with a margin of {settings.margin:g} m" if settings.x is None or settings.y is None else ""
        notes.assume(
            f"The grid has {count} by {rows} columns of {layers} {settings.vertical} layers, from {x[0]:g} to "
            f"{x[1]:g} m in x and from {y[0]:g} to {y[1]:g} m in y{margin}. The bed is flat, and the forcing is the "
            "same all round."
        )
        if (memory := rows * count * layers * _BYTES_PER_CELL) > _MUCH_MEMORY:
            notes.warn(
                f"The grid's {rows * count * layers:,} cells may need {memory / 1e9:.0f} GB of memory. If there is not "
                "so much, widen grid.spacing or use fewer layers."
            )


def _edges(stretches: list[tuple[float, float, int]]) -> Array:
    parts = [np.linspace(start, end, count + 1)[1:] for start, end, count in stretches]
    return np.concatenate([[stretches[0][0]], *parts])
