"""A map: cells that do not affect one another, and where they lie in the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

import numpy as np
import xarray
from pydantic import Field, model_validator

from photic.domain.column import DEEPEST, Layers
from photic.errors import InputError
from photic.io.cells import Cells
from photic.io.series import Indices
from photic.quantities.arrays import Array
from photic.quantities.constants import EARTH_RADIUS
from photic.quantities.quantity import Quantity
from photic.quantities.table import Table


class MapSettings(Table):
    """The scenario's [grid], for a map."""

    kind: Literal["map"]
    layers: Layers | None = None
    depth: Annotated[float, Quantity("m", 0, DEEPEST)] | None = None
    like: str | None = None  # a driver, or a producer whose own file has cells
    sites: Any = None
    depths: Any = None
    fields: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if len(given := [key for key in ("like", "sites", "depths") if getattr(self, key) is not None]) > 1:
            raise InputError(f"the cells already come from `{given[0]}`", "Keep one of the two", key=given[1])
        return self


@dataclass(frozen=True)
class MapGrid:
    """The cells that are simulated. One site is a map with no dimensions."""

    sizes: Mapping[str, int] = field(default_factory=dict)
    positions: Indices = field(default_factory=lambda: np.zeros(1, np.intp))  # in the flattened result
    coordinates: Mapping[str, xarray.Variable] = field(default_factory=dict)
    area: Array = field(default_factory=lambda: np.ones(1))  # m², or equal weights
    names: list[str] | None = None  # of listed sites

    def spread(self, values: Array, attributes: Mapping[str, str]) -> xarray.Variable:
        """One value a cell as a variable of the result, missing on land."""
        whole = np.full(int(np.prod(list(self.sizes.values()))), np.nan)
        whole[self.positions] = values
        return xarray.Variable(tuple(self.sizes), whole.reshape(tuple(self.sizes.values())), dict(attributes))

    def label(self, cell: int) -> str:
        """A cell's name, or its place in the file."""
        if self.names is not None:
            return self.names[cell]
        index = np.unravel_index(self.positions[cell], tuple(self.sizes.values()) or (1,))
        return ", ".join(f"{name} {place}" for name, place in zip(self.sizes, index, strict=False))


def cell_areas(cells: Cells) -> Array | None:
    """Each cell's area: the file's, or on a structured grid from the spacing of the centres."""
    area = cells.area
    if area is None and len(cells.shape) == 2 and min(cells.shape) > 1:
        if cells.x is not None and cells.y is not None:
            area = _spanned(cells.x.reshape(cells.shape), cells.y.reshape(cells.shape))
        elif cells.latitude is not None and cells.longitude is not None:
            north, east = (np.radians(each.reshape(cells.shape)) for each in (cells.latitude, cells.longitude))
            east = np.unwrap(np.unwrap(east, axis=0), axis=1)
            area = EARTH_RADIUS**2 * np.cos(north).ravel() * _spanned(east, north)
    return area if area is not None and (area[cells.wet] > 0).all() else None


def _spanned(east: Array, north: Array) -> Array:
    across = np.gradient(east, axis=0) * np.gradient(north, axis=1)
    return np.ravel(np.abs(across - np.gradient(east, axis=1) * np.gradient(north, axis=0)))
