"""The plain scheme: Courant-limited steps, explicit across the columns and implicit within them."""

import numpy as np

from photic.kernels.compiling import compiled
from photic.quantities.arrays import Array
from photic.water.transport.faces import CellSizes, Couplings, X, Y, Z
from photic.water.transport.scheme import Crossed, Scheme, Tracer


def _by_layer(field: Array) -> Array:
    """The kernel works along whole layers, so that each of its loops is vectorised across the columns."""
    return np.array(field.T, order="C")


class Explicit(Scheme):
    """Upwind finite volumes. Conservative, and positive in `steps` from `courant_steps` or more."""

    def __init__(self, cells: CellSizes, couplings: Couplings, steps: int) -> None:
        self._cells, self._couplings, self._steps = cells, couplings, steps
        self._entering = couplings.entering
        self._escaping_sideways = couplings.escaping[Y] + couplings.escaping[X]
        before, after, leaving = couplings.from_before, couplings.from_after, couplings.leaving
        sideways = (before[Y], after[Y], before[X], after[X], leaving[Y] + leaving[X])
        self._sideways = np.array([each.T for each in sideways], order="C")
        self._vertical = np.array([before[Z].T, after[Z].T, leaving[Z].T], order="C")

    def advance(self, tracer: Tracer) -> Crossed:
        cells, concentration = self._cells, tracer.concentration
        steps, seconds = tracer.steps * self._steps, tracer.steps * cells.seconds
        rows, count, layers = cells.shape
        inflow = self._entering * tracer.ambient
        padded = np.zeros((layers, (rows + 2) * count))  # so that every cell has four neighbours to read
        inside = padded[:, count:-count]
        inside[...] = concentration.T
        total = np.zeros(inside.shape)
        _step(
            steps, seconds, cells.before, cells.after, count, self._sideways, self._vertical,
            tracer.sinking, _by_layer(tracer.source + inflow), _by_layer(tracer.sink), padded, total,
        )  # fmt: skip
        np.divide(total.T, steps, out=tracer.exposure)
        at_starts = tracer.exposure + (concentration - inside.T) / steps
        concentration[...] = inside.T
        outflow = self._escaping_sideways * at_starts + self._couplings.escaping[Z] * tracer.exposure
        return Crossed(seconds * inflow.sum(axis=1), seconds * outflow.sum(axis=1))


@compiled
def _step(
    steps: int, seconds: float, before: Array, after: Array, count: int, sideways: Array, vertical: Array,
    sinking: float, source: Array, sink: Array, padded: Array, total: Array,
) -> None:  # fmt: skip
    layers, columns = total.shape
    rate, moving = steps / seconds, False
    for k in range(layers):
        moving |= before[k] != after[k]
    pivot, upward = np.zeros((layers + 1, columns)), np.zeros((layers + 1, columns))
    partial = np.zeros((layers + 1, columns))
    for step in range(steps):
        for k in range(layers):
            old = rate * (before[k] + (after[k] - before[k]) * step / steps)
            new = rate * (before[k] + (after[k] - before[k]) * (step + 1) / steps)
            falling = sinking * (k > 0)
            if new == 0:  # a dry layer keeps zero pivots, and so passes nothing on
                continue
            if moving or step == 0:
                own = new + sinking * (k < layers - 1)
                _factorise(own, falling, vertical[0, k], vertical[1, k], vertical[2, k], sink[k], upward[k],
                           pivot[k + 1], upward[k + 1])  # fmt: skip
            level = padded[k]
            south, north, west, east = level, level[2 * count :], level[count - 1 :], level[count + 1 :]
            here, gained, inverse, above, solved = level[count:], source[k], pivot[k + 1], partial[k], partial[k + 1]
            by_south, by_north, by_west, by_east = sideways[0, k], sideways[1, k], sideways[2, k], sideways[3, k]
            leaving, by_above = sideways[4, k], vertical[0, k]
            for c in range(columns):
                content = (old - leaving[c]) * here[c] + gained[c] + (by_above[c] + falling) * above[c]
                content += by_south[c] * south[c] + by_north[c] * north[c] + by_west[c] * west[c] + by_east[c] * east[c]
                solved[c] = content * inverse[c]
        for k in range(layers - 1, -1, -1):
            here, below = padded[k, count:], padded[min(k + 1, layers - 1), count:]
            solved, weight, summed = partial[k + 1], upward[k + 1], total[k]
            if k == layers - 1:
                below = partial[0]
            for c in range(columns):
                value = solved[c] + weight[c] * below[c]
                here[c] = value
                summed[c] += value


@compiled
def _factorise(
    own: float, falling: float, by_above: Array, by_below: Array, leaving: Array, sink: Array, upward_above: Array,
    pivot: Array, upward: Array,
) -> None:  # fmt: skip
    """One layer of the Thomas algorithm's elimination, in every column."""
    for c in range(len(pivot)):
        pivot[c] = 1 / (own + leaving[c] + sink[c] - (by_above[c] + falling) * upward_above[c])
        upward[c] = by_below[c] * pivot[c]
