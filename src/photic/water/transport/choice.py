"""Which scheme carries a step."""

import math

import numpy as np

from photic.quantities.arrays import Array
from photic.water.transport.adi import AlternatingDirections
from photic.water.transport.drag import Velocities
from photic.water.transport.explicit import Explicit
from photic.water.transport.faces import Cells, Faces, X, Y, couple, flow_through, mixing_through
from photic.water.transport.implicit import Implicit
from photic.water.transport.scheme import Scheme, courant_steps
from photic.water.transport.settings import Transport

_CHEAP_STEPS = 8  # so few plain steps cost no more than the implicit one, and follow a tide better


def build_scheme(name: Transport, cells: Cells, velocities: Velocities, horizontal: float, vertical: Array) -> Scheme:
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
    if math.isfinite(steps) and (name != "fast" or steps <= _CHEAP_STEPS):
        return Explicit(cells, couplings, int(steps))
    return Implicit(cells, couplings, flow)
