"""What passes the faces of the cells, and the couplings between cells that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from photic.kernels.bundles import bundled, bundles_for
from photic.kernels.compiling import between, compiled, fused
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, ratio
from photic.water.mixing import conductance

Y, X, Z = range(3)  # the axes of a field; z counts downwards
# The terms of the two arrays of `Couplings`. All but the last are the first of three, one for each axis.
BEFORE, AFTER = 0, 3
LEAVING, ESCAPING, ENTERING = 0, 3, 6


class Faces(NamedTuple):
    """A value on every face, with one entry more along its own axis than there are cells.

    A flow or a conductance is per metre of face (m2 s-1) on the sides, and per m² (m s-1) between layers.
    """

    y: Array
    x: Array
    z: Array


@dataclass(frozen=True)
class CellSizes:
    """The sizes of the cells during one step, in m. The layers are the same in every column."""

    y_widths: Array
    x_widths: Array
    before: Array  # each layer's thickness at the start of the step
    after: Array
    seconds: float
    open_bottom: bool
    steps: int = 1  # over which the layers go from `before` to `after`

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.y_widths), len(self.x_widths), len(self.before)

    @cached_property
    def thickness(self) -> Array:
        """The mean over the step."""
        return 0.5 * (self.before + self.after)

    @cached_property
    def area(self) -> Array:
        """Of each column, in m²."""
        return np.outer(self.y_widths, self.x_widths).ravel()


def flow_through(cells: CellSizes, along: Array, across: Array) -> Faces:
    """The flow with velocities `along` on the x faces and `across` on the y faces, free of divergence.

    The vertical flow follows from continuity, from the closed surface down. The water of a rising
    tide converges on the middle of the grid, along the current.
    """
    rows, count, layers = cells.shape
    x = np.multiply(along, cells.thickness, out=np.empty((rows, count + 1, layers)))
    y = np.multiply(across, cells.thickness, out=np.empty((rows + 1, count, layers)))
    swelling = (cells.after - cells.before) / (cells.steps * cells.seconds)
    if swelling.any():
        rising = cells.thickness * (swelling.sum() / cells.thickness.sum())
        by_x, by_y = x.mean() ** 2, y.mean() ** 2
        sideways = by_y / (by_x + by_y) if by_y else 0.0
        x -= (1 - sideways) * np.outer(_from_middle(cells.x_widths), rising)
        y -= sideways * np.outer(_from_middle(cells.y_widths), rising)[:, None]
    z = np.zeros((rows, count, layers + 1))
    _continue_downwards(y, x, cells.y_widths, cells.x_widths, swelling, z)
    if not cells.open_bottom:
        z[..., -1] = 0.0  # what is left there is rounding
    return Faces(y, x, z)


def _from_middle(widths: Array) -> Array:
    edges = np.append(0.0, np.cumsum(widths))
    return np.asarray(edges - 0.5 * float(widths.sum()))


@compiled
def _continue_downwards(y: Array, x: Array, y_widths: Array, x_widths: Array, swelling: Array, z: Array) -> None:
    for j in range(len(y_widths)):
        for i in range(len(x_widths)):
            per_y, per_x, downwards = 1 / y_widths[j], 1 / x_widths[i], 0.0
            for k in range(len(swelling)):
                downwards += (y[j, i, k] - y[j + 1, i, k]) * per_y + (x[j, i, k] - x[j, i + 1, k]) * per_x - swelling[k]
                z[j, i, k + 1] = downwards


def mixing_through(cells: CellSizes, flow: Faces, horizontal: float, vertical: Array) -> Faces:
    """The conductances for a horizontal diffusivity, and a vertical one by layer or by cell (m2 s-1).

    The surrounding water lies one cell beyond each open face. It does not diffuse in against an outflow.
    """
    sides = []
    for axis, widths in ((Y, cells.y_widths), (X, cells.x_widths)):
        distance = np.concatenate([widths[:1], 0.5 * (widths[:-1] + widths[1:]), widths[-1:]])
        side = np.empty_like(flow[axis])
        line, passing = np.moveaxis(side, axis, 0), np.moveaxis(flow[axis], axis, 0)
        line[...] = np.outer(horizontal / distance, cells.thickness)[:, None]
        line[0] = np.clip(line[0] + passing[0], 0.0, line[0])
        line[-1] = np.clip(line[-1] - passing[-1], 0.0, line[-1])
        sides.append(side)
    profiles = np.ascontiguousarray(vertical).reshape(-1, len(cells.before))
    z = layer_conductances(cells.thickness, profiles)
    if cells.open_bottom:
        z[:, -1] = ratio(profiles[:, -1], cells.thickness[-1])
    return Faces(sides[Y], sides[X], np.broadcast_to(z.reshape(*vertical.shape[:-1], -1), flow.z.shape).copy())


@compiled
def layer_conductances(thickness: Array, diffusivity: Array) -> Array:
    """In m s-1, on the faces of each profile of diffusivity; 0 at the surface and the bottom."""
    faces = np.zeros((len(diffusivity), len(thickness) + 1))
    for column in range(len(diffusivity)):
        for k in range(1, len(thickness)):
            if thickness[k - 1] > 0:
                faces[column, k] = conductance(
                    thickness[k - 1], thickness[k], diffusivity[column, k - 1], diffusivity[column, k]
                )
    return faces


class Couplings(NamedTuple):
    """Upwind flow and diffusion as exchange velocities in m s-1.

    Each, times a concentration, is a flux per m² of the cell's own column. The two arrays are (term, column, layer),
    with zeros after the layers to fill whole bundles. The properties give their terms as (axis, column, layer).
    """

    neighbours: Array
    own: Array
    layers: int

    def _by_axis(self, terms: Array, first: int) -> Array:
        return terms[first : first + 3, :, : self.layers]

    @property
    def from_before(self) -> Array:
        """From the neighbour with the lower index; 0 at the edge of the grid."""
        return self._by_axis(self.neighbours, BEFORE)

    @property
    def from_after(self) -> Array:
        """From the other."""
        return self._by_axis(self.neighbours, AFTER)

    @property
    def leaving(self) -> Array:
        """By either face."""
        return self._by_axis(self.own, LEAVING)

    @property
    def escaping(self) -> Array:
        """The part of `leaving` that goes to the surrounding water."""
        return self._by_axis(self.own, ESCAPING)

    @property
    def entering(self) -> Array:
        """From the surrounding water by any face, as (column, layer)."""
        return self.own[ENTERING, :, : self.layers]


def couple(cells: CellSizes, flow: Faces, mixing: Faces) -> Couplings:
    """The couplings of a flow and a set of conductances."""
    columns, layers = len(cells.area), len(cells.before)
    neighbours, own = (bundled(terms, columns, bundles_for(layers)) for terms in (AFTER + 3, ENTERING + 1))
    couplings = Couplings(neighbours.reshape(*neighbours.shape[:2], -1), own.reshape(*own.shape[:2], -1), layers)
    over_columns(_couple, columns, layers // 2, cells.y_widths, cells.x_widths, flow, mixing, *couplings[:2])
    return couplings


@compiled
def _couple(
    first: int, last: int, y_widths: Array, x_widths: Array, flow: Faces, mixing: Faces, neighbours: Array, own: Array
) -> None:
    rows, count, layers = len(y_widths), len(x_widths), flow.y.shape[2]
    for column in between(first, last):
        j, i = column // np.uint64(count), column % np.uint64(count)
        north, east, by_y, by_x = j + np.uint64(1), i + np.uint64(1), 1 / y_widths[j], 1 / x_widths[i]
        for k in range(layers):
            low, high = (flow.y[j, i, k], mixing.y[j, i, k]), (flow.y[north, i, k], mixing.y[north, i, k])
            _couple_cell(neighbours, own, column, k, Y, low, high, by_y, j == 0, north == rows)
            low, high = (flow.x[j, i, k], mixing.x[j, i, k]), (flow.x[j, east, k], mixing.x[j, east, k])
            _couple_cell(neighbours, own, column, k, X, low, high, by_x, i == 0, east == count)
            low, high = (flow.z[j, i, k], mixing.z[j, i, k]), (flow.z[j, i, k + 1], mixing.z[j, i, k + 1])
            _couple_cell(neighbours, own, column, k, Z, low, high, 1.0, k == 0, k == layers - 1)


@fused
def _couple_cell(
    neighbours: Array, own: Array, column: int, k: int, axis: int, low: tuple[float, float], high: tuple[float, float],
    per_width: float, is_first: bool, is_last: bool,
) -> None:  # fmt: skip
    """Along one axis, from the flow and the conductance of the cell's `low` and `high` face."""
    in_low, out_low = (max(low[0], 0.0) + low[1]) * per_width, (max(-low[0], 0.0) + low[1]) * per_width
    in_high, out_high = (max(-high[0], 0.0) + high[1]) * per_width, (max(high[0], 0.0) + high[1]) * per_width
    own[LEAVING + axis, column, k] = out_low + out_high
    for at_edge, side, entering, leaving in ((is_first, BEFORE, in_low, out_low), (is_last, AFTER, in_high, out_high)):
        if at_edge:
            own[ENTERING, column, k] += entering
            own[ESCAPING + axis, column, k] += leaving
        else:
            neighbours[side + axis, column, k] = entering
