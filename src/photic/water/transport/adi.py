"""The alternating-direction implicit scheme of MAG's appendix (Davis and Frieder 2020), corrected.

It is a Douglas-Rachford split: explicit upwind advection, then implicit diffusion along x, y and z
in turn. The corrections are the flux form, a Courant number of |u| dt / dx rather than half of it,
no second B_z term in the last stage, and a closed surface.
"""

import numpy as np

from photic.kernels.compiling import compiled
from photic.quantities.arrays import Array, ratio
from photic.water.transport.faces import CellSizes, Couplings, X, Y, Z
from photic.water.transport.scheme import Crossed, Scheme, Tracer


class AlternatingDirections(Scheme):
    """Conservative, and stable while advection empties no cell in a step, but not always positive."""

    def __init__(self, cells: CellSizes, advection: Couplings, diffusion: Couplings, steps: int) -> None:
        self._cells, self._advection, self._diffusion, self._steps = cells, advection, diffusion, steps
        _, count, layers = cells.shape
        self._strides = (count * layers, layers, 1)

    def advance(self, tracer: Tracer) -> Crossed:
        cells, advection, diffusion, steps = self._cells, self._advection, self._diffusion, tracer.steps * self._steps
        concentration, rate = tracer.concentration, self._steps / cells.seconds
        inflow = (advection.entering + diffusion.entering) * tracer.ambient
        supply, outflow = tracer.source + inflow, np.zeros_like(inflow)
        # The sink and sinking join the last stage, in which they are implicit.
        lower, leaving = diffusion.from_before.copy(), diffusion.leaving.copy()
        lower[Z, :, 1:] += tracer.sinking
        leaving[Z, :, :-1] += tracer.sinking
        leaving[Z] += tracer.sink
        upper, escaping = diffusion.from_after, advection.escaping.sum(axis=0)
        whole = np.array([advection.from_before + lower, advection.from_after + upper, advection.leaving + leaving])
        whole = np.ascontiguousarray(whole.swapaxes(0, 1)).reshape(3, 3, -1)
        factors = np.empty((3, 3, concentration.size))
        tracer.exposure[...] = 0.0
        for step in range(steps):
            old, new = (rate * (cells.before + (cells.after - cells.before) * (step + end) / steps) for end in (0, 1))
            change = supply + (old - new) * concentration
            for axis, stride in enumerate(self._strides):
                _add_fluxes(stride, whole[axis], concentration.ravel(), change.ravel())
                if step == 0 or (old != new).any():
                    diagonal = (new + leaving[axis]).ravel()
                    _factorise(stride, lower[axis].ravel(), diagonal, upper[axis].ravel(), factors[axis])
            outflow += escaping * concentration
            # In terms of the change in the step, each stage corrects its own direction's diffusion.
            for axis in (X, Y, Z):
                if axis != X:
                    change *= new
                _solve_lines(self._strides[axis], factors[axis], change.ravel())
                outflow += diffusion.escaping[axis] * (concentration + change)
            concentration += change
            np.add(tracer.exposure, concentration / steps, out=tracer.exposure)
        return Crossed(tracer.steps * cells.seconds * inflow.sum(axis=1), ratio(outflow.sum(axis=1), rate))


@compiled
def _add_fluxes(stride: int, couplings: Array, values: Array, change: Array) -> None:
    last = len(values) - 1
    for at in range(len(values)):
        gained = couplings[0, at] * values[max(at - stride, 0)] + couplings[1, at] * values[min(at + stride, last)]
        change[at] += gained - couplings[2, at] * values[at]


@compiled
def _factorise(stride: int, lower: Array, diagonal: Array, upper: Array, factors: Array) -> None:
    """Thomas factors of all the lines along one axis. Couplings are zero at their ends, which keeps them apart."""
    for at in range(len(diagonal)):
        pivot = diagonal[at] - (lower[at] * factors[2, at - stride] if at >= stride else 0.0)
        inverse = 1 / pivot if pivot > 0 else 0.0
        factors[0, at], factors[1, at], factors[2, at] = inverse, lower[at] * inverse, upper[at] * inverse


@compiled
def _solve_lines(stride: int, factors: Array, values: Array) -> None:
    for at in range(len(values)):
        values[at] = values[at] * factors[0, at] + factors[1, at] * values[max(at - stride, 0)]
    for at in range(len(values) - stride - 1, -1, -1):
        values[at] += factors[2, at] * values[at + stride]
