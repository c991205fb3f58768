"""The linear system of one implicit upwind step, which is DELWAQ's scheme 15.

For each cell, with c at the step's end and everything in m³ over the step:

    (held + all that leaves) c - Σ arriving × the neighbour's c = kept × c before + what enters from outside

No coefficient is negative, so neither is the solution, however long the step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from photic.io.flows.host import Network, Numbers
from photic.kernels.compiling import compiled
from photic.quantities.arrays import Array

Unsigned = NDArray[np.uint32]
SWEEPS_A_PASS = 8
_CELLS_A_STRETCH = 2000
_TRACE = 1e-30  # m³ that every cell keeps, so that an empty one that nothing enters keeps its concentration
_THINNEST = 1e-4  # m between two layers' centres


class Graph(NamedTuple):
    """Each cell's and each face's neighbours, as runs of one array. A cell's place in such a run is a slot."""

    first_slot: Unsigned  # (cell + 1,)
    neighbour: Unsigned  # (slot,) a cell
    at_target: Unsigned  # (link,) the slot by which its target receives from its source
    at_source: Unsigned
    first_side: Unsigned  # (face + 1,)
    beside: Unsigned  # (side,) a face
    side_of_link: Unsigned  # (link,) from its target's face to its source's
    opposite: Unsigned  # (side,) the same two faces, the other way round

    @classmethod
    def of(cls, network: Network) -> "Graph":
        faces, links = network.faces, len(network.source)
        receivers = np.concatenate([network.target, network.source])
        givers = np.concatenate([network.source, network.target])
        order, slot = np.argsort(receivers, kind="stable"), np.empty(2 * links, np.int64)
        slot[order] = np.arange(2 * links)
        pairs, side = np.unique(receivers // network.layers * faces + givers // network.layers, return_inverse=True)
        parts = (
            np.searchsorted(receivers[order], np.arange(faces * network.layers + 1)), givers[order],
            slot[:links], slot[links:], np.searchsorted(pairs, faces * np.arange(faces + 1)), pairs % faces,
            side[:links], np.searchsorted(pairs, pairs % faces * faces + pairs // faces),
        )  # fmt: skip
        return cls._make(each.astype(np.uint32) for each in parts)


class System(NamedTuple):
    """In m³ over the step, by cell unless said."""

    arriving: Array  # (slot,) from the neighbour
    kept: Array  # the volume before, and any water that appears unexplained
    held: Array  # the volume after, and what leaves the mesh from the cell
    capacity: Array  # that, and what leaves sideways
    down: Array  # into the layer below
    up: Array  # from the layer below
    top: Numbers  # (face,) the layer that meets the air, or -1
    towards: Array  # (side,) from the face beside, through all layers

    @classmethod
    def on(cls, graph: Graph) -> "System":
        kept, held, capacity, down, up = np.zeros((5, len(graph.first_slot) - 1))
        top = np.zeros(len(graph.first_side) - 1, np.int64)
        return cls(np.zeros(len(graph.neighbour)), kept, held, capacity, down, up, top, np.zeros(len(graph.beside)))


@compiled
def fill_columns(
    system: System, seconds: float, area: Array, before: Array, after: Array, unbalanced: Array, flow_down: Array,
    mixing: Array, dry_depth: float,
) -> None:  # fmt: skip
    """Everything within a face. The arrays of the host are (face, layer)."""
    faces, layers = before.shape
    for face in range(faces):
        plan, top, above = area[face], -1, 0.0
        for layer in range(layers):
            cell, appearing = np.uintp(face * layers + layer), unbalanced[face, layer] * seconds
            system.kept[cell] = before[face, layer] + max(appearing, 0.0) + _TRACE
            system.held[cell] = system.capacity[cell] = after[face, layer] + max(-appearing, 0.0) + _TRACE
            above += after[face, layer]
            if top < 0 and above >= dry_depth * plan:
                top = layer
        system.top[face] = top
        for layer in range(layers - 1):
            cell, upper, lower = np.uintp(face * layers + layer), before[face, layer], before[face, layer + 1]
            mixed, flow = 0.0, flow_down[face, layer] * seconds
            if upper + after[face, layer] > 0 and lower + after[face, layer + 1] > 0:
                mixed = mixing[face, layer] * seconds * plan * plan / max(0.5 * (upper + lower), _THINNEST * plan)
            system.down[cell], system.up[cell] = max(flow, 0.0) + mixed, max(-flow, 0.0) + mixed


@compiled
def fill_sides(
    system: System, graph: Graph, seconds: float, source: Unsigned, target: Unsigned, flow: Array, section: Array,
    dispersion: Array, before: Array, after: Array, opening_cell: Numbers, entering: Array,
) -> None:  # fmt: skip
    """Everything between faces. `dispersion` is by link, in m s-1; the volumes are by cell."""
    system.towards[:] = 0.0
    for link in range(len(flow)):
        one, other, moved = source[link], target[link], flow[link] * seconds
        wet = (before[one] + after[one] > 0) & (before[other] + after[other] > 0)
        mixed = wet * dispersion[link] * section[link] * seconds
        forth, back = max(moved, 0.0) + mixed, max(-moved, 0.0) + mixed
        system.arriving[graph.at_target[link]], system.arriving[graph.at_source[link]] = forth, back
        system.capacity[one] += forth
        system.capacity[other] += back
        system.towards[graph.side_of_link[link]] += moved
    for opening, cell in enumerate(opening_cell):
        leaving = max(-entering[opening], 0.0) * seconds
        system.held[cell] += leaving
        system.capacity[cell] += leaving


def overlapping_sweeps(faces: int, layers: int) -> Unsigned:
    """The places in the order that `SWEEPS_A_PASS` sweeps visit, when each follows one stretch behind the last.

    They then work on memory that is still in the cache, which on a large mesh halves their time.
    """
    place, sweep = np.tile(np.arange(faces), SWEEPS_A_PASS), np.repeat(np.arange(SWEEPS_A_PASS), faces)
    return np.asarray(place[np.argsort(place // max(_CELLS_A_STRETCH // layers, 1) + sweep, kind="stable")], np.uint32)


@compiled
def order_downstream(system: System, graph: Graph, order: Unsigned) -> None:
    """Put each face after those that feed it, as far as the eddies allow, so that one sweep carries water far."""
    faces, placed = len(order), 0
    next_side, path, seen = graph.first_side[:-1].astype(np.int64), np.empty(faces, np.int64), np.zeros(faces, np.bool_)
    for root in range(faces):
        depth = -1 if seen[root] else 0
        path[0], seen[root] = root, True
        while depth >= 0:
            face = path[depth]
            side = next_side[face]
            if side == graph.first_side[face + 1]:
                order[placed] = face
                placed, depth = placed + 1, depth - 1
                continue
            next_side[face] += 1
            feeder = graph.beside[side]
            if not seen[feeder] and system.towards[side] > system.towards[graph.opposite[side]]:
                depth += 1
                path[depth], seen[feeder] = feeder, True
