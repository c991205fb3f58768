"""Mixing and the tide in one column, for pools, mobile states and the sediment alike."""

from photic.kernels.compiling import compiled, inlined
from photic.quantities.arrays import Array


@inlined
def conductance(upper_thickness: float, lower_thickness: float, upper: float, lower: float) -> float:
    """Exchange velocity in m s-1 between two layers of diffusivity `upper` and `lower` (m2 s-1), in series."""
    if upper <= 0 or lower <= 0:
        return 0.0
    return 2 / (upper_thickness / upper + lower_thickness / lower)


@compiled
def fill_exchange(thickness: Array, diffusivity: Array, seconds: float, exchange: Array) -> None:
    """The m of water that each layer trades with the next in so many seconds."""
    for layer in range(len(thickness) - 1):
        exchange[layer] = seconds * conductance(
            thickness[layer], thickness[layer + 1], diffusivity[layer], diffusivity[layer + 1]
        )


@compiled
def solve_column(capacity: Array, exchange: Array, sinking: float, content: Array) -> None:
    """One backward-Euler step, turning `content` (mmol m-2 by layer) into concentrations in place.

    All else is in m for the step. `capacity` is each layer's thickness plus whatever leaves it for
    good, per unit of concentration, and is overwritten. `exchange[k]` mixes layers k and k + 1, and
    `sinking` passes from each layer but the last to the next. Nothing is subtracted, so the result
    is positive and conserves mass to rounding however stiff the mixing.
    """
    last = len(content) - 1
    for layer in range(last):
        down = exchange[layer] + sinking
        inverse = 1 / (capacity[layer] + down)
        capacity[layer + 1] += exchange[layer] * capacity[layer] * inverse
        content[layer] *= inverse
        content[layer + 1] += down * content[layer]
        capacity[layer] = exchange[layer] * inverse
    content[last] /= capacity[last]
    for layer in range(last - 1, -1, -1):
        content[layer] += capacity[layer] * content[layer + 1]


@compiled
def follow_tide(
    first: int, last: int, before: Array, after: Array, ambient: Array, concentration: Array, flood: Array, ebb: Array
) -> None:
    """A rising surface brings in surrounding water, and a falling one takes away the column's own."""
    for row in range(len(concentration)):
        for column in range(first, last):
            for layer in range(after.shape[1]):
                old, new = before[column, layer], after[column, layer]
                inside, outside = concentration[row, column, layer], ambient[row, column, layer]
                if new > old:
                    flood[row, column] += (new - old) * outside
                    concentration[row, column, layer] = (old * inside + (new - old) * outside) / new
                else:
                    ebb[row, column] += (old - new) * inside
                    if new <= 0:
                        concentration[row, column, layer] = outside
