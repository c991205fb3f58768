"""Which scheme carries a step."""

import math

import numpy as np

from photic.quantities.arrays import Array
from photic.water.transport.adi import AlternatingDirections
from photic.water.transport.drag import Velocities
from photic.water.transport.explicit import Explicit
from photic.water.transport.faces import CellSizes, Faces, X, Y, couple, flow_through, mixing_through
from photic.water.transport.implicit import Implicit
from photic.water.transport.scheme import Scheme, courant_steps
from photic.water.transport.settings import Transport

_CHEAP_STEPS = 8  # so few plain steps cost no more than the implicit one, and follow a tide better
_MOST_CHANGE = 0.15  # of the current in one implicit step; more would smear the water that a tide brings back
_MOST_PARTS = 12
_FLUSHED = 4  # renewals of the grid in a step, after which it has forgotten the step before


def implicit_steps(unsteadiness: float, renewals: float) -> int:
    """The parts to cut a step into, in which the current changes by this share and renews the grid so often."""
    return 1 if renewals > _FLUSHED else min(max(1, math.ceil(unsteadiness / _MOST_CHANGE)), _MOST_PARTS)


def build_scheme(
    name: Transport, cells: CellSizes, velocities: Velocities, horizontal: float, vertical: Array, parts: int = 1
) -> Scheme:
    """A scheme for one flow. No Courant limit can be met while a layer dries or floods, so that step is implicit."""
    flow = flow_through(cells, *velocities)
    mixing = mixing_through(cells, flow, horizontal, vertical)
    if name == "adi":
        nothing = Faces._make(np.zeros_like(each) for each in flow)
        advection = couple(cells, flow, nothing)
        if math.isfinite(steps := courant_steps(cells, advection.leaving.sum(axis=0))):
            # The split damps stiff diffusion slowly, so it too limits the step.
            diffusion = couple(cells, nothing, mixing)
            steps = max(steps, courant_steps(cells, diffusion.leaving[Y] + diffusion.leaving[X]))
            return AlternatingDirections(cells, advection, diffusion, int(steps))
    couplings = couple(cells, flow, mixing)
    steps = courant_steps(cells, couplings.leaving[Y] + couplings.leaving[X])
    if math.isfinite(steps) and (name != "fast" or steps <= _CHEAP_STEPS * parts):
        return Explicit(cells, couplings, int(steps))
    return Implicit(cells, couplings, flow, parts)
