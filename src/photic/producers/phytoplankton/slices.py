"""Slices of a layer, so that cells which acclimate give the same production however thick the layers are.

Their C:Chl, optimal light and grazers follow the light where they live, and one mean light would not do for a layer
that is bright at its top and dark at its bottom.
"""

import math
from typing import Any, NamedTuple

from photic.kernels.equations import equation
from photic.water.optics import mean_transmission

_THICKEST = 0.5  # optical depth
_DARK = 1e-3  # of the surface's light; what lies below that is one slice


class Slice(NamedTuple):
    """A part of a layer."""

    share: float  # of the layer's thickness
    transmission: float  # from the surface to its top
    optical_depth: float
    recent_par: float  # its mean during the last days, in W m-2


@equation
def count_slices(p: Any, env: Any, layer: int) -> int:
    """A layer is one slice if it is thin or dark, or if nothing acclimates."""
    depth, top = env.extinction[layer] * env.thickness[layer], env.edge_share[layer]
    if depth <= _THICKEST or top <= _DARK or not (p.light_acclimation or p.variable_chlorophyll or p.maximum_grazing):
        return 1
    return math.ceil(min(depth, math.log(top / _DARK) + _THICKEST) / _THICKEST)


@equation
def slice_of(s: Any, env: Any, layer: int, number: int, count: int) -> Slice:
    """Slices are cut from the top and the last takes what is left, so a result does not jump when one is added."""
    whole, top = env.extinction[layer] * env.thickness[layer], env.edge_share[layer]
    if count == 1:
        return Slice(1.0, top, whole, s.recent_par * env.mean_share[layer])
    above = number * _THICKEST
    depth, top = _THICKEST if number < count - 1 else whole - above, top * math.exp(-above)
    return Slice(depth / whole, top, depth, s.recent_par * top * mean_transmission(depth))
