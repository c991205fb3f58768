"""What every transport scheme is given, and what it gives back."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from photic.quantities.arrays import Array
from photic.water.transport.faces import CellSizes

_THINNEST = 0.25  # of a layer's mean thickness over the step, below which it counts as drying or wetting


class Tracer(NamedTuple):
    """One pool, for which a scheme solves d(hC)/dt = transport + source - sink C. Fields are (column, layer)."""

    concentration: Array  # mmol m-3, advanced in place
    source: Array  # mmol m-2 s-1
    sink: Array  # m s-1
    ambient: Array  # (layer,) mmol m-3
    sinking: float  # m s-1, between the layers; what leaves the lowest is part of `sink`
    exposure: Array  # set to the mean concentration on which the sink acted
    steps: int = 1  # to take at once


class Crossed(NamedTuple):
    """The mmol m-2 that crossed each column's open faces during the long step."""

    inflow: Array
    outflow: Array


class Scheme(ABC):
    """Transport by one flow, ready for any number of tracers, on any threads."""

    @abstractmethod
    def advance(self, tracer: Tracer) -> Crossed:
        """Carry a tracer through its steps."""


def courant_steps(cells: CellSizes, leaving: Array) -> float:
    """The fewest equal steps in which `leaving` (column, layer; m s-1) empties no cell; infinite if one dries."""
    thinnest, wet = np.minimum(cells.before, cells.after), cells.thickness > 0
    if (thinnest < _THINNEST * cells.thickness).any() or not wet.any():
        return math.inf
    return max(1, math.ceil(cells.seconds * float(np.max(leaving.max(axis=0)[wet] / thinnest[wet]))))
