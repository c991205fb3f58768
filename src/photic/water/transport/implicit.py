"""One backward-Euler step of any length, solved column by column in the direction of the flow."""

import numpy as np

from photic.compiled import compiled, inlined
from photic.quantities.arrays import Array, ratio
from photic.water.transport.faces import Cells, Couplings, Faces, X, Y, Z
from photic.water.transport.scheme import Crossed, Scheme, Tracer

TOLERANCE = 1e-2  # the last sweep's change in any cell, over `significant`
_FAINT = 0.02  # of the largest disturbance; a concentration below this is resolved no more finely
_ROUNDING = 1e-9
_BRISK_SWEEPS = 5  # the more it takes beyond these, the more of the error is still to come
_HASTY_SWEEPS = 40  # after which the sweeps stop anticipating, and are then certain to converge
_MOST_SWEEPS = 100_000
_BLOCK = 8  # columns whose divisions overlap in the processor


@inlined
def significant(concentration: float, disturbance: float) -> float:
    """What a cell's error is measured against, given the field's largest departure from the surrounding water."""
    return min(disturbance, concentration + _FAINT * disturbance) + _ROUNDING * concentration


class Implicit(Scheme):
    """The fluxes of the plain scheme, all taken at the end of the step, so that no Courant limit applies.

    A sweep solves each column exactly from its neighbours' latest values. Going with the flow, it
    carries the water right across the grid, and only diffusion and counter-currents need more.
    """

    def __init__(self, cells: Cells, couplings: Couplings, flow: Faces) -> None:
        self._cells, self._couplings = cells, couplings
        self._totals = np.empty((4, *couplings.leaving.shape[1:]))
        _add_up(*couplings, self._totals)
        self._directions = _sweep_directions(cells, flow)
        # The rate (m s-1) at which the current renews each layer of the whole grid.
        self._flushing = np.abs(flow.x[:, 0]).mean(axis=0) / cells.x_widths.sum()
        self._flushing += np.abs(flow.y[0]).mean(axis=0) / cells.y_widths.sum()
        self._diffusing = self._totals[3].max(axis=0)

    def advance(self, tracer: Tracer) -> Crossed:
        cells, couplings, seconds = self._cells, self._couplings, tracer.span * self._cells.seconds
        renewal = cells.after / seconds + self._flushing
        # Where diffusion outweighs renewal, a sweep's change understates its error.
        slowness = max(1.0, ratio(self._diffusing - renewal, 2 * renewal).max())
        crossed = Crossed(*np.empty((2, len(cells.area))))
        _solve(
            seconds, cells.before, cells.after, cells.area, len(cells.x_widths), self._directions, TOLERANCE / slowness,
            couplings.from_before, couplings.from_after, self._totals, *tracer[:-1], *crossed,
        )  # fmt: skip
        return crossed


def _sweep_directions(cells: Cells, flow: Faces) -> Array:
    """The signs along y and x of every way in which some layer flows, the strongest first."""
    by_y, by_x = flow.y[len(flow.y) // 2].mean(axis=0), flow.x[:, flow.x.shape[1] // 2].mean(axis=0)
    strength = np.abs(by_y) + np.abs(by_x)
    quadrant = 2 * (by_y < 0) + (by_x < 0)
    if (cells.before != cells.after).any() or not strength.any():  # the tide converges from both ends
        quadrant, strength = np.append(quadrant, 3 - quadrant), np.append(strength, 0.5 * strength)
    weights = np.bincount(quadrant, strength + np.finfo(float).tiny, minlength=4)
    ranked = [each for each in np.argsort(-weights, kind="stable") if weights[each]]
    return np.array([(-1 if each // 2 else 1, -1 if each % 2 else 1) for each in ranked])


@compiled
def _add_up(
    from_before: Array, from_after: Array, leaving: Array, entering: Array, escaping: Array, totals: Array
) -> None:
    """Sum the axes. The fourth total is the diffusion from the neighbours that a sweep has still to reach."""
    for column in range(leaving.shape[1]):
        for k in range(leaving.shape[2]):
            totals[0, column, k] = leaving[Y, column, k] + leaving[X, column, k] + leaving[Z, column, k]
            totals[1, column, k] = entering[Y, column, k] + entering[X, column, k] + entering[Z, column, k]
            totals[2, column, k] = escaping[Y, column, k] + escaping[X, column, k] + escaping[Z, column, k]
            diffusing = min(from_before[Y, column, k], from_after[Y, column, k])
            totals[3, column, k] = diffusing + min(from_before[X, column, k], from_after[X, column, k])


@compiled
def _solve(
    seconds: float, before: Array, after: Array, area: Array, count: int, directions: Array, tolerance: float,
    from_before: Array, from_after: Array, totals: Array,
    concentration: Array, source: Array, sink: Array, ambient: Array, sinking: float, exposure: Array,
    inflow: Array, outflow: Array,
) -> None:  # fmt: skip
    columns, layers = concentration.shape
    entering, escaping, diffusing = totals[1], totals[2], totals[3]
    # Sweeps converge sooner, and to the same solution, if they anticipate that the neighbours yet to come will
    # change as the cell does. This is the share of the diffusion for which that is stable.
    anticipated = np.empty((columns, layers))
    known, factors = exposure, np.empty((3, columns, layers))
    per_second, supplied, disturbance = 1 / seconds, 0.0, 0.0
    for column in range(columns):
        entered, held = 0.0, 0.0
        for k in range(layers):
            arriving = entering[column, k] * ambient[k]
            known[column, k] = before[k] * per_second * concentration[column, k] + source[column, k] + arriving
            anticipated[column, k] = min(diffusing[column, k], 0.5 * (diffusing[column, k] + after[k] * per_second))
            entered += arriving
            held += known[column, k]
            disturbance = max(disturbance, abs(concentration[column, k] - ambient[k]))
        inflow[column] = entered * seconds
        supplied += held * area[column]

    for sweep in range(_MOST_SWEEPS):
        if sweep in (0, _HASTY_SWEEPS):
            if sweep:
                anticipated.fill(0.0)
            _factorise(after, per_second, from_before[Z], from_after[Z], totals[0], anticipated, sink, sinking, factors)
        along_y, along_x = directions[sweep % len(directions), 0], directions[sweep % len(directions), 1]
        unsettled, found = _sweep(
            count, along_y, along_x, from_before, from_after, anticipated, known, factors, ambient,
            tolerance * min(1.0, _BRISK_SWEEPS / (sweep + 1)), disturbance, concentration,
        )  # fmt: skip
        disturbance = max(found, disturbance * (sweep == 0))
        if not unsettled:
            break

    # The last of the error is removed in its smoothest part, the level of the whole field, which balances its mass.
    removed = 0.0
    for column in range(columns):
        escaped, kept = 0.0, 0.0
        for k in range(layers):
            escaped += escaping[column, k] * concentration[column, k]
            kept += (after[k] * per_second + sink[column, k]) * concentration[column, k]
        outflow[column] = escaped * seconds
        removed += (escaped + kept) * area[column]
    level = supplied / removed if removed > 0 else 1.0
    for column in range(columns):
        outflow[column] *= level
        for k in range(layers):
            exposure[column, k] = concentration[column, k] = level * concentration[column, k]


@compiled
def _factorise(
    thickness: Array, per_second: float, from_above: Array, from_below: Array, leaving: Array, anticipated: Array,
    sink: Array, sinking: float, factors: Array,
) -> None:  # fmt: skip
    """Each column's Thomas factors: the inverse pivot, and the weights of the layers above and below."""
    columns, layers = sink.shape
    for first in range(0, columns, _BLOCK):
        for k in range(layers):
            own, falling = thickness[k] * per_second + sinking * (k < layers - 1), sinking * (k > 0)
            above = np.uint64(max(k - 1, 0))
            for column in range(np.uint64(first), np.uint64(min(first + _BLOCK, columns))):
                downward = from_above[column, k] + falling
                pivot = own + leaving[column, k] + sink[column, k] - anticipated[column, k]
                if k:
                    pivot -= downward * factors[2, column, above]
                inverse = 1 / pivot if pivot > 0 else 0.0  # a dry cell
                factors[0, column, k] = inverse
                factors[1, column, k] = downward * inverse
                factors[2, column, k] = from_below[column, k] * inverse


@compiled
def _sweep(
    count: int, along_y: int, along_x: int, from_before: Array, from_after: Array, anticipated: Array, known: Array,
    factors: Array, ambient: Array, tolerance: float, disturbance: float, concentration: Array,
) -> tuple[bool, float]:  # fmt: skip
    """Solve every column once. Say whether any cell changed by more than the tolerance, and give the disturbance."""
    columns, layers = concentration.shape
    rows, partial = columns // count, np.empty(layers)
    excess, found = 0.0, 0.0
    for row in range(rows):
        j = row if along_y > 0 else rows - 1 - row
        for place in range(count):
            i = place if along_x > 0 else count - 1 - place
            at = j * count + i
            c, south, north = np.uint64(at), np.uint64(at - count * (j > 0)), np.uint64(at + count * (j < rows - 1))
            west, east = np.uint64(at - (i > 0)), np.uint64(at + (i < count - 1))
            value = 0.0
            for k in range(layers):
                content = known[c, k] - anticipated[c, k] * concentration[c, k]
                content += (
                    from_before[Y, c, k] * concentration[south, k] + from_after[Y, c, k] * concentration[north, k]
                )
                content += from_before[X, c, k] * concentration[west, k] + from_after[X, c, k] * concentration[east, k]
                partial[k] = value = content * factors[0, c, k] + factors[1, c, k] * value
            value = 0.0
            for up in range(layers):
                layer = np.uint64(layers - 1 - up)
                value = partial[layer] + factors[2, c, layer] * value
                new = max(value, 0.0)
                change = abs(new - concentration[c, layer])
                excess = max(excess, change - tolerance * significant(new, disturbance))
                found = max(found, abs(new - ambient[layer]))
                concentration[c, layer] = new
    return excess > 0, found
