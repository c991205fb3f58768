"""How canopies slow the current: the two-layer balance of Plew (2011), J. Hydraul. Eng. 137: 234."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from photic.domain.farm import FarmGrid
from photic.domain.layout import Rectangle
from photic.kernels.compiling import compiled
from photic.kernels.equations import plus
from photic.quantities.arrays import Array, ratio

INTERFACE_FRICTION = 0.04
BED_FRICTION = 0.0025


class Stand(Protocol):
    """What the flow needs to know of a producer."""

    footprint: Rectangle | None  # None where it fills the grid

    def leaf_area(self) -> Array: ...

    def drag(self) -> Array: ...

    def reach(self) -> Array | None: ...


class Canopy(NamedTuple):
    """A stand as a uniform block, which hangs from the surface or rises from the bed."""

    drag: float  # ½ C_D times the area that faces the current, per m² of its footprint
    thickness: float  # m
    on_bed: float  # 1 or 0
    reach: float  # m, the mean length of the longest shoot


class Velocities(NamedTuple):
    """In m s-1, by layer or on every face: along x on the x faces, and across on the y faces."""

    along: Array
    across: Array


def measure_canopy(stand: Stand, grid: FarmGrid) -> Canopy:
    """Measure a stand as it is now."""
    edges = grid.edges[0]
    by_layer = (stand.drag() * grid.area[:, None]).sum(axis=0)
    if not (leafy := np.flatnonzero(by_layer)).size:
        return Canopy(0.0, 0.0, 0.0, 0.0)
    top, bottom = edges[leafy[0]], edges[leafy[-1] + 1]
    on_bed = leafy[-1] == grid.layers - 1 and not grid.open_bottom
    lengths = stand.reach()
    reach = bottom - top if lengths is None else np.average(lengths, weights=grid.area * (lengths > 0) + 1e-300)
    area = (stand.footprint or grid.extent).area
    return Canopy(by_layer.sum() / area, bottom - top * on_bed, float(on_bed), float(reach))


def canopy_speed(drag: float, share: float, interface: float = INTERFACE_FRICTION, bed: float = BED_FRICTION) -> float:
    """The speed inside a long canopy over the depth-mean speed, for K_d = `drag` and h = its `share` of the depth.

    It solves h (1 - h) K_d u_c² = C_i (u_b - u_c)² + h C_b u_b², with h u_c + (1 - h) u_b = 1.
    """
    quadratic = drag * share * (1 - share) ** 3 - interface - bed * share**3
    linear, constant = interface + bed * share**2, interface + bed * share
    return min(1.0, constant / (linear + math.sqrt(max(0.0, linear**2 + quadratic * constant))))


def slowed_by_canopies(
    grid: FarmGrid, thickness: Array, ambient: Velocities, canopies: list[tuple[Rectangle, Canopy]]
) -> Velocities:
    """The current among canopies. What each holds back passes below or above it, so the depth's total is kept."""
    rows, count, _ = grid.shape
    edges = np.concatenate([[0.0], np.cumsum(thickness)])
    depth = edges[-1] + grid.site_depth[0] - grid.depth[0]
    x, y = (0.5 * (each[:-1] + each[1:]) for each in (grid.x_edges, grid.y_edges))
    slowed = Velocities(np.tile(ambient.along, (rows, count + 1, 1)), np.tile(ambient.across, (rows + 1, count, 1)))
    for footprint, canopy in _merged(canopies):
        if not 0 < canopy.thickness < depth * (1 - 1e-9):  # one that fills the water has no way round it
            continue
        top = depth - canopy.thickness if canopy.on_bed else 0.0
        filled = np.diff(np.clip(edges, top, top + canopy.thickness))
        inside = ratio(filled, thickness)
        drag = canopy.drag / canopy.thickness  # k, in m-1
        deficit = 1 - canopy_speed(drag * depth, canopy.thickness / depth)
        heading = math.atan2(np.sum(ambient.across * filled), np.sum(ambient.along * filled))
        for velocity, places in zip(slowed, ((grid.x_edges, y), (x, grid.y_edges)), strict=True):
            held = deficit * _development(footprint, heading, drag, *places)
            _divert(velocity, held, filled / (depth - canopy.thickness), inside)
    return slowed


@compiled
def _divert(velocity: Array, held: Array, passing: Array, inside: Array) -> None:
    """Slow the share of each layer that is `inside` a canopy by `held` (y, x), and speed up the rest.

    `passing` is the canopy's thickness in each layer over that of the open water.
    """
    for j in range(held.shape[0]):
        for i in range(held.shape[1]):
            diverted = 0.0
            for k in range(len(inside)):
                diverted = plus(diverted, velocity[j, i, k] * passing[k])
            for k in range(len(inside)):
                velocity[j, i, k] += held[j, i] * (diverted * (1 - inside[k]) - velocity[j, i, k] * inside[k])


def _merged(canopies: list[tuple[Rectangle, Canopy]]) -> list[tuple[Rectangle, Canopy]]:
    """Stands that share a footprint and a side of the water are one canopy."""
    merged: dict[tuple[Rectangle, float], Canopy] = {}
    for footprint, canopy in canopies:
        other = merged.get((footprint, canopy.on_bed), Canopy(0.0, 0.0, 0.0, 0.0))
        merged[footprint, canopy.on_bed] = canopy._replace(
            drag=canopy.drag + other.drag, thickness=max(canopy.thickness, other.thickness)
        )
    return [(footprint, canopy) for (footprint, _), canopy in merged.items()]


def _development(footprint: Rectangle, heading: float, drag: float, x: Array, y: Array) -> Array:
    """How much of the full deficit the water has at (y, x): 1 - exp(-k s) after s m of canopy, fading behind it."""
    left, entered = [], []  # metres upstream at which the water's path crossed the footprint's sides
    for ends, places, pace in ((footprint.x, x, math.cos(heading)), (footprint.y, y[:, None], math.sin(heading))):
        first, second = ((places - end) / (pace if abs(pace) > 1e-12 else 1e-12) for end in ends)
        left.append(np.minimum(first, second))
        entered.append(np.maximum(first, second))
    behind = np.maximum(np.maximum(*left), 0.0)
    within = np.maximum(np.minimum(*entered) - behind, 0.0)
    return np.asarray(-np.expm1(-drag * within) * np.exp(-drag * behind))
