"""Backward-Euler steps of any length, solved column by column in the direction of the flow."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from photic.kernels.bundles import (
    WIDTH,
    Bundle,
    bundled,
    differs,
    fetch_ahead,
    filled,
    get,
    if_below,
    magnitude,
    not_negative,
    put,
    summed,
    temporary,
)
from photic.kernels.compiling import between, compiled, fused
from photic.kernels.exponential import multiply_add
from photic.quantities.arrays import Array
from photic.water.transport.faces import (
    AFTER,
    BEFORE,
    ENTERING,
    ESCAPING,
    LEAVING,
    CellSizes,
    Couplings,
    Faces,
    X,
    Y,
    Z,
)
from photic.water.transport.scheme import Crossed, Scheme, Tracer

TOLERANCE = 1e-2  # the last sweep's change in any cell, over what is significant there
_FAINT = 0.02  # of the largest disturbance; a concentration below this is resolved no more finely
_ROUNDING = 1e-9
_BRISK_SWEEPS = 5  # the more it takes beyond these, the more of the error is still to come
_HASTY_SWEEPS = 40  # after which the sweeps stop anticipating, and are then certain to converge
_MOST_SWEEPS = 100_000
_AHEAD = 3  # columns, which a sweep asks the memory for in advance
_BLOCK = 8  # columns whose divisions overlap in the processor
# A column's equations: what does not depend on the solution, the part of the diffusion that a sweep anticipates,
# and the inverse pivots of the Thomas elimination. They and the solution are laid out as the couplings are.
_KNOWN, _ANTICIPATED, _INVERSE, _SOLUTION = range(4)


class _Step(NamedTuple):
    """One backward-Euler step. The profiles fill whole bundles."""

    seconds: float
    before: Array  # the layers' thickness over the step's length, in m s-1
    after: Array
    ambient: Array
    falling: Array  # m s-1 at which the tracer sinks out of each layer into the next


class Implicit(Scheme):
    """The fluxes of the plain scheme, all taken at the end of the step, so that no Courant limit applies.

    A sweep solves each column exactly from its neighbours' latest values. Going with the flow, it
    carries the water right across the grid, and only diffusion and counter-currents need more.
    """

    def __init__(self, cells: CellSizes, couplings: Couplings, flow: Faces, steps: int) -> None:
        self._cells, self._couplings, self._steps = cells, couplings, steps
        self._directions = _sweep_directions(cells, flow)
        # The rate (m s-1) at which the current renews each layer of the whole grid.
        self._flushing = np.abs(flow.x[:, 0]).mean(axis=0) / cells.x_widths.sum()
        self._flushing += np.abs(flow.y[0]).mean(axis=0) / cells.y_widths.sum()

    def advance(self, tracer: Tracer) -> Crossed:
        cells, steps = self._cells, self._steps
        seconds, crossed = tracer.steps * cells.seconds / steps, Crossed(*np.zeros((2, len(cells.area))))
        _, columns, padded = self._couplings.own.shape
        layers, system = len(cells.after), bundled(_SOLUTION + 1, columns, padded // WIDTH).reshape(-1, columns, padded)
        profiles, renewal = np.zeros((4, padded)), cells.after / seconds + self._flushing
        profiles[2, :layers], profiles[3, : layers - 1] = tracer.ambient, tracer.sinking
        system[_SOLUTION, :, :layers] = tracer.concentration
        tracer.exposure.fill(0.0)
        for thickness in pairwise(np.linspace(cells.before, cells.after, steps + 1) / seconds):
            profiles[:2, :layers] = thickness
            _solve(
                _Step(seconds, *profiles), self._couplings, cells.area, len(cells.x_widths), self._directions, renewal,
                tracer.source, tracer.sink, system, 1 / steps, tracer.exposure, crossed,
            )  # fmt: skip
        tracer.concentration[...] = system[_SOLUTION, :, :layers]
        return crossed


def _sweep_directions(cells: CellSizes, flow: Faces) -> Array:
    """The signs along y and x of every way in which some layer flows, the strongest first."""
    by_y, by_x = flow.y[len(flow.y) // 2].mean(axis=0), flow.x[:, flow.x.shape[1] // 2].mean(axis=0)
    strength = np.abs(by_y) + np.abs(by_x)
    quadrant = 2 * (by_y < 0) + (by_x < 0)
    if (cells.before != cells.after).any() or not strength.any():  # the tide converges from both ends
        quadrant, strength = np.append(quadrant, 3 - quadrant), np.append(strength, 0.5 * strength)
    weights = np.bincount(quadrant, strength + np.finfo(float).tiny, minlength=4)
    ranked = [each for each in np.argsort(-weights, kind="stable") if weights[each]]
    return np.array([(-1 if each // 2 else 1, -1 if each % 2 else 1) for each in ranked])


@fused
def _place(terms: Array, column: int, term: int, bundle: int) -> int:
    return int((term * terms.shape[1] + np.int64(column)) * (terms.shape[2] // WIDTH) + bundle)


@fused
def _term(terms: Array, column: int, term: int, bundle: int) -> Bundle:
    """One bundle of the layers of a term of a column."""
    return get(terms, _place(terms, column, term, bundle))


@fused
def _all_axes(terms: Array, column: int, first: int, bundle: int) -> Bundle:
    by_y, by_x = _term(terms, column, first + Y, bundle), _term(terms, column, first + X, bundle)
    return by_y + by_x + _term(terms, column, first + Z, bundle)


@fused
def _lesser(first: Bundle, second: Bundle) -> Bundle:
    return if_below(first, second, first, second)


@fused
def _greater(first: Bundle, second: Bundle) -> Bundle:
    return if_below(first, second, second, first)


@fused
def _greatest(bundle: Bundle) -> float:
    numbers, greatest = temporary(1), 0.0
    put(numbers, 0, bundle)
    for number in numbers:
        greatest = max(greatest, number)
    return greatest


@compiled
def _solve(
    step: _Step, couplings: Couplings, area: Array, count: int, directions: Array, renewal: Array, source: Array,
    sink: Array, system: Array, weight: float, exposure: Array, crossed: Crossed,
) -> None:  # fmt: skip
    """`renewal` is the rate (m s-1) at which the step and the current replace each layer of the whole grid."""
    supplied, disturbance = _gather(step, couplings, area, source, system, crossed.inflow)
    diffusing, slowness = _eliminate(step, couplings, sink, True, system), 1.0
    for k in range(couplings.layers):  # where diffusion outweighs renewal, a sweep's change understates its error
        slowness = max(slowness, (diffusing[k] - renewal[k]) / (2 * renewal[k]) if renewal[k] else 0.0)
    for sweep in range(_MOST_SWEEPS):
        if sweep == _HASTY_SWEEPS:
            _eliminate(step, couplings, sink, False, system)
        along_y, along_x = directions[sweep % len(directions), 0], directions[sweep % len(directions), 1]
        tolerance = TOLERANCE / slowness * min(1.0, _BRISK_SWEEPS / (sweep + 1))
        unsettled, found = _sweep(step, couplings, count, along_y, along_x, tolerance, disturbance, system)
        disturbance = max(found, disturbance * (sweep == 0))
        if not unsettled:
            break

    # The last of the error is removed in its smoothest part, the level of the whole field, which balances its mass.
    removed, escaped = 0.0, np.empty(len(area))
    for column in range(len(area)):
        escaping, kept = filled(0.0), 0.0
        for bundle in range(len(step.after) // WIDTH):
            escaping += _all_axes(couplings.own, column, ESCAPING, bundle) * _term(system, column, _SOLUTION, bundle)
        for k in range(couplings.layers):
            kept += (step.after[k] + sink[column, k]) * system[_SOLUTION, column, k]
        escaped[column] = summed(escaping)
        removed += (escaped[column] + kept) * area[column]
    level = supplied / removed if removed > 0 else 1.0
    for column in range(len(area)):
        crossed.outflow[column] += level * escaped[column] * step.seconds
        for k in range(couplings.layers):
            system[_SOLUTION, column, k] = solution = level * system[_SOLUTION, column, k]
            exposure[column, k] += weight * solution


@fused
def _gather(
    step: _Step, couplings: Couplings, area: Array, source: Array, system: Array, inflow: Array
) -> tuple[float, float]:
    """Write the known terms. Returns their total, and the field's largest departure from the surrounding water."""
    supplied, disturbance, given = 0.0, filled(0.0), temporary(len(step.after) // WIDTH)
    for column in range(len(area)):
        for k in range(couplings.layers):
            given[k] = source[column, k]
        entered = held = filled(0.0)
        for bundle in range(len(step.after) // WIDTH):
            start, ambient = _term(system, column, _SOLUTION, bundle), get(step.ambient, bundle)
            arriving = _term(couplings.own, column, ENTERING, bundle) * ambient
            known = get(step.before, bundle) * start + get(given, bundle) + arriving
            put(system, _place(system, column, _KNOWN, bundle), known)
            entered, held = entered + arriving, held + known
            disturbance = _greater(disturbance, magnitude(start - ambient))
        inflow[column] += summed(entered) * step.seconds
        supplied += summed(held) * area[column]
    return supplied, _greatest(disturbance)


@compiled
def _eliminate(step: _Step, couplings: Couplings, sink: Array, hasty: bool, system: Array) -> Array:
    """Find each column's pivots. Returns each layer's greatest diffusion from the neighbours yet to be swept.

    A `hasty` sweep anticipates that those will change as the cell does, for the share of the diffusion for which that
    is stable. It converges sooner, and to the same solution.
    """
    near, greatest, columns = couplings.neighbours, np.zeros(len(step.after)), len(sink)
    for first in range(0, columns, _BLOCK):
        block = between(first, min(first + _BLOCK, columns))
        for column in block:
            for bundle in range(len(step.after) // WIDTH):
                by_y = _lesser(_term(near, column, BEFORE + Y, bundle), _term(near, column, AFTER + Y, bundle))
                by_x = _lesser(_term(near, column, BEFORE + X, bundle), _term(near, column, AFTER + X, bundle))
                diffusing, storage = by_y + by_x, get(step.after, bundle)
                put(greatest, bundle, _greater(get(greatest, bundle), diffusing))
                anticipated = (1.0 if hasty else 0.0) * _lesser(diffusing, 0.5 * (diffusing + storage))
                leaving = get(step.falling, bundle) + _all_axes(couplings.own, column, LEAVING, bundle)
                put(system, _place(system, column, _ANTICIPATED, bundle), anticipated)
                put(system, _place(system, column, _INVERSE, bundle), storage + leaving - anticipated)
        for k in range(couplings.layers):
            above = np.uint64(max(k - 1, 0))
            for column in block:
                from_above = near[BEFORE + Z, column, k] + step.falling[above] if k else 0.0
                eliminated = from_above * near[AFTER + Z, column, above] * system[_INVERSE, column, above]
                pivot = system[_INVERSE, column, k] + sink[column, k] - eliminated
                system[_INVERSE, column, k] = 1 / pivot if pivot > 0 else 0.0  # a dry cell
    return greatest


@fused
def _sweep(
    step: _Step, couplings: Couplings, count: int, along_y: int, along_x: int, tolerance: float, disturbance: float,
    system: Array,
) -> tuple[bool, float]:  # fmt: skip
    """Solve every column once. Say whether any cell changed by more than the tolerance, and give the disturbance."""
    near, layers, bundles, rows = (
        couplings.neighbours,
        couplings.layers,
        len(step.after) // WIDTH,
        system.shape[1] // count,
    )
    solved, from_above, from_below = temporary(bundles), temporary(bundles), temporary(bundles)
    unsettled, found, sinking = False, filled(0.0), step.falling[0]
    for row in range(rows):
        j = row if along_y > 0 else rows - 1 - row
        for place in range(count):
            i = place if along_x > 0 else count - 1 - place
            column = j * count + i
            south, north = column - count * (j > 0), column + count * (j < rows - 1)
            west, east = column - (i > 0), column + (i < count - 1)
            for bundle in range(bundles):
                for term in range(AFTER + 3):  # the processor does not foresee a sweep backwards
                    fetch_ahead(near, _place(near, column + _AHEAD * along_x, term, bundle), 0)
                for term in range(_SOLUTION):
                    fetch_ahead(system, _place(system, column + _AHEAD * along_x, term, bundle), 0)
                content = _term(system, column, _KNOWN, bundle)
                content -= _term(system, column, _ANTICIPATED, bundle) * _term(system, column, _SOLUTION, bundle)
                content += _term(near, column, BEFORE + Y, bundle) * _term(system, south, _SOLUTION, bundle)
                content += _term(near, column, AFTER + Y, bundle) * _term(system, north, _SOLUTION, bundle)
                content += _term(near, column, BEFORE + X, bundle) * _term(system, west, _SOLUTION, bundle)
                content += _term(near, column, AFTER + X, bundle) * _term(system, east, _SOLUTION, bundle)
                inverse = _term(system, column, _INVERSE, bundle)
                put(solved, bundle, content * inverse)
                put(from_above, bundle, (_term(near, column, BEFORE + Z, bundle) + sinking) * inverse)
                put(from_below, bundle, _term(near, column, AFTER + Z, bundle) * inverse)
            _substitute(layers, from_above, from_below, solved)
            for bundle in range(bundles):
                new = not_negative(get(solved, bundle))
                significant = _lesser(filled(disturbance), new + _FAINT * disturbance) + _ROUNDING * new
                unsettled |= differs(new, _term(system, column, _SOLUTION, bundle), tolerance * significant)
                found = _greater(found, magnitude(new - get(step.ambient, bundle)))
                put(system, _place(system, column, _SOLUTION, bundle), new)
    return unsettled, _greatest(found)


@fused
def _substitute(layers: int, from_above: Array, from_below: Array, solved: Array) -> None:
    """Down a column and up again. Each layer waits for the last, so two are taken in one stride."""
    value, pairs = 0.0, layers >> 1
    for pair in range(pairs):
        k, below = np.uint64(2 * pair), np.uint64(2 * pair + 1)
        own, link = multiply_add(from_above[below], solved[k], solved[below]), from_above[below] * from_above[k]
        solved[k] = multiply_add(from_above[k], value, solved[k])
        solved[below] = value = multiply_add(link, value, own)
    if layers & 1:
        solved[layers - 1] = value = multiply_add(from_above[layers - 1], value, solved[layers - 1])
    for pair in range(pairs):
        k, below = np.uint64(2 * (pairs - 1 - pair)), np.uint64(2 * (pairs - 1 - pair) + 1)
        own, link = multiply_add(from_below[k], solved[below], solved[k]), from_below[k] * from_below[below]
        solved[below] = multiply_add(from_below[below], value, solved[below])
        solved[k] = value = multiply_add(link, value, own)
