"""A plant's segments, where they lie among the water's layers, and what they show the water.

Segments are numbered from the holdfast. The last is the canopy, the top metre of water. The others are 1 m long, but
for the one under the canopy, which is shorter if the depth is no whole number. They are the plant's own, so the model
is the same on any layers. A piece is the part of one segment that lies in one layer; pieces run from the surface down.
"""

from typing import Any

import numpy as np

from photic.kernels.equations import equation
from photic.quantities.arrays import Array

CANOPY_THICKNESS = 1.0  # m
_TOUCHING = 1e-9  # m; edges closer than this coincide


def canopy_segment(depth: Array) -> Any:
    """The number of the last segment, for holdfasts at these depths in m."""
    return np.maximum(0, np.ceil(depth - CANOPY_THICKNESS - _TOUCHING)).astype(np.int64)


@equation
def height_of_base(segment: int, depth: float) -> float:
    """Metres from the holdfast to the lower end of a segment."""
    return min(float(segment), max(0.0, depth - CANOPY_THICKNESS))


@equation
def find_pieces(env: Any, work: Any) -> None:
    """Cut the segments at the layers' edges.

    A line floats at its depth unless the water is too shallow. A plant on the bed stays there, and its segments
    stretch with the tide.
    """
    edges, lowest = env.edges, env.layers - 1
    holdfast = edges[env.layers] if env.on_bed else min(env.depth, edges[env.layers])
    stretch = holdfast / env.depth if env.depth > 0 else 0.0
    work.pieces, layer, top = 0, 0, 0.0
    for segment in range(env.canopy, -1, -1):
        bottom = stretch * (env.depth - height_of_base(segment, env.depth))
        while layer < lowest and edges[layer + 1] <= top + _TOUCHING < holdfast:
            layer += 1
        offset, left = top - edges[layer], 1.0
        offset = offset if offset > _TOUCHING else 0.0
        while layer < lowest and edges[layer + 1] < bottom - _TOUCHING:
            below = (bottom - edges[layer + 1]) / (bottom - top)
            _add_piece(work, segment, layer, left - below, offset)
            layer, left, offset = layer + 1, below, -1.0
        _add_piece(work, segment, layer, left, offset)
        top = bottom


@equation
def _add_piece(work: Any, segment: int, layer: int, share: float, offset: float) -> None:
    """`offset` is the metres from the layer's top to the segment's, and negative if that is in a layer above."""
    work.piece_segment[work.pieces], work.piece_layer[work.pieces] = segment, layer
    work.piece_share[work.pieces], work.piece_offset[work.pieces] = share, offset
    work.pieces += 1


@equation
def piece(work: Any, index: int) -> tuple[int, int, float]:
    """A piece's segment and layer, and its share of the segment."""
    return work.piece_segment[index], work.piece_layer[index], work.piece_share[index]


@equation
def afloat(s: Any, env: Any, by_segment: Array, floating: float, segment: int) -> float:
    """A plant's amount in a segment per m² of water. That of the canopy, which may have drifted, is `floating`."""
    return floating if segment == env.canopy else float(s.plants * by_segment[segment])


@equation
def lay_out(s: Any, p: Any, env: Any, work: Any) -> None:
    """Put the plants' shade, absorbing area and expected need of carbon (g m-2 d-1) into the water's layers."""
    for layer in range(env.layers):
        work.layer_shade[layer] = work.layer_absorbing[layer] = work.layer_carbon[layer] = 0.0
    work.reached, work.daily_carbon = 0, 0.0
    for index in range(work.pieces):
        segment, layer, share = piece(work, index)
        work.piece_shade[index] = share * p.self_shading * afloat(s, env, work.standing, work.floating, segment)
        work.layer_shade[layer] += work.piece_shade[index]
        work.layer_absorbing[layer] += share * afloat(s, env, work.absorbing, work.floating_absorbing, segment)
        built = s.plants * work.convertible[segment] * s.growth_rate[segment]
        work.layer_carbon[layer] += share * built * s.structure_content.carbon
        work.daily_carbon += share * built * s.structure_content.carbon
        if s.plants or work.layer_absorbing[layer] > 0:
            work.reached = layer + 1


@equation
def withdraw_demand(env: Any, work: Any, want: Any) -> None:
    """Ask for nothing in the layers that no kelp reaches any more, which the steps pass over."""
    for layer in range(work.reached, env.layers):
        want.uptake_nitrate[layer] = want.uptake_ammonium[layer] = want.uptake_don[layer] = 0.0
        want.photosynthesis_dic[layer] = 0.0


@equation
def canopy(s: Any, p: Any, env: Any, work: Any, out: Any) -> None:
    """Shade, frond area and drag in each layer, and the longest frond."""
    for layer in range(env.layers):
        out.shade[layer], out.leaf_area[layer] = work.layer_shade[layer], 0.0
    for index in range(work.pieces):
        segment, layer, share = piece(work, index)
        out.leaf_area[layer] += share * afloat(s, env, work.leaf, work.floating_leaf, segment)
    for layer in range(env.layers):
        out.drag[layer] = 0.5 * p.drag_coefficient * p.projection * out.leaf_area[layer]
    out.reach = work.longest_frond
