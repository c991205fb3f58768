"""Compiled interpolation in time and depth. Each kernel that fills a buffer says whether it changed."""

import numpy as np

from photic.io.series import Indices
from photic.kernels.compiling import compiled, inlined
from photic.quantities.arrays import Array


@inlined
def _count_up_to(rising: Array, value: float) -> int:
    """How many entries are at most `value`. NumPy's search takes seconds to compile."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        if rising[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def mean_over(
    first: int, stop: int, means: Array, times: Array, values: Array, start: float, end: float, held: bool
) -> bool:
    """The exact mean from `start` to `end` of some cells of `values` (knot, cell), held or linear between knots."""
    knots, out = len(times), means[first:stop]
    following = _count_up_to(times, start)
    base = max(following - 1, 0)
    changed = False
    if following == knots or end <= times[following]:
        other = base if held or following == knots else following
        weight = (0.5 * (start + end) - times[base]) / (times[other] - times[base]) if other > base else 0.0
        before, after = values[base, first:stop], values[other, first:stop]
        for cell in range(len(out)):
            mean = before[cell] + weight * (after[cell] - before[cell])
            changed |= mean != out[cell]
            out[cell] = mean
        return changed

    last = min(_count_up_to(times, end), knots - 1)
    weights = np.empty(last - base + 1)
    weights[0] = 0.0
    for knot in range(base, last):
        low, high = max(start, times[knot]), min(end, times[knot + 1])
        share = max(high - low, 0.0) / (end - start)
        along = 0.0
        if share > 0 and not held:
            along = (0.5 * (low + high) - times[knot]) / (times[knot + 1] - times[knot])
        weights[knot - base] += share * (1 - along)
        weights[knot - base + 1] = share * along
    weights[last - base] += max(end - times[last], 0.0) / (end - start)
    for cell in range(len(out)):
        # Summing departures from the first value keeps a steady series exact.
        mean = lowest = values[base, first + cell]
        for knot in range(base + 1, last + 1):
            mean += weights[knot - base] * (values[knot, first + cell] - values[base, first + cell])
            lowest = min(lowest, values[knot, first + cell])
        mean = max(mean, lowest)  # rounding must not make darkness negative
        changed |= mean != out[cell]
        out[cell] = mean
    return changed


@compiled
def onto_depths(out: Array, profiles: Array, levels: Array, profile_of_row: Indices, depths: Array) -> None:
    """Sample `profiles` (record, profile, level) at `depths` (row, layer): linear, with the ends held."""
    for row in range(depths.shape[0]):
        profile = profile_of_row[row]
        own = levels[profile]
        for layer in range(depths.shape[1]):
            below = _count_up_to(own, depths[row, layer])
            above, below = max(below - 1, 0), min(below, len(own) - 1)
            weight = (depths[row, layer] - own[above]) / (own[below] - own[above]) if below > above else 0.0
            for record in range(out.shape[0]):
                upper = profiles[record, profile, above]
                out[record, row, layer] = upper + weight * (profiles[record, profile, below] - upper)
