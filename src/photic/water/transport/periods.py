"""The error control of long steps: each day is cut into periods within which the forcing changes little.

Through a period every driver but light is held at its mean. What a driver is too high in one half it is too low in the
other, so the error is of the second order in the change.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from photic.domain.farm import FarmGrid
from photic.forcing.forcing import Forcing
from photic.kernels.compiling import compiled
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import Clock, Step

SLACK = 1.5 / SECONDS_PER_DAY  # s-1; water that is renewed more slowly never settles within a day
# A departure is measured against the driver's own value, or where its zero means little against these, in its unit.
_SCALES = {"temperature": 5.0, "air_temperature": 10.0, "salinity": 10.0, "dic": 200.0, "alkalinity": 200.0}
_OWN, _CURRENT = -1.0, -2.0  # in place of a scale: the driver's own value, and the current's mean speed
_FAINT = 0.1  # of a profile's mean, below which a level is resolved no more finely
_LOOSER = {"diffusivity": 3.0}  # which swings by orders of magnitude, and to which a crop answers weakly
_LEVEL_SCALE = 0.1  # of the grid's depth


class Period(NamedTuple):
    """The numbers of its first step and of the one after its last, and its times."""

    first: int
    last: int
    start: float
    end: float


class Periods:
    """They follow from the forcing alone, so a resumed run finds the same ones."""

    def __init__(self, grid: FarmGrid, forcing: Forcing, currents: Sequence[str], clock: Clock, tolerance: float):
        """`tolerance` bounds each driver's root mean square departure from its mean, as a share of its scale."""
        self._forcing, self._currents, self._clock, self._tolerance = forcing, currents, clock, tolerance
        self._slack_speed = SLACK * float(grid.x_widths.sum())
        self._scales = _SCALES | {"water_level": _LEVEL_SCALE * float(grid.depth[0])}
        self._steps_per_day = max(1, round(SECONDS_PER_DAY / clock.step_seconds))
        self._of_step: dict[int, Period] = {}

    def of(self, step: Step) -> Period:
        """The period that a step lies in."""
        if step.number not in self._of_step:
            first = step.number - step.number % self._steps_per_day
            periods = self._cut(first, min(first + self._steps_per_day, self._clock.steps))
            self._of_step = {number: each for each in periods for number in range(each.first, each.last)}
        return self._of_step[step.number]

    def times(self, step: Step) -> tuple[float, float]:
        """Its start and end."""
        return self.of(step)[2:]

    def _cut(self, first: int, last: int) -> list[Period]:
        forcing, edges = self._forcing, np.array([self._clock.instant(each) for each in range(first, last + 1)], float)
        series = {name: np.nan_to_num(forcing.preview(name, edges)) for name in {*forcing.varying, *self._currents}}
        speed = np.sqrt(sum(np.mean(series[name] ** 2, axis=1) for name in self._currents))
        varying = {name: series[name] for name in forcing.varying if (series[name] != series[name][0]).any()}
        periods, done = [], 0
        while (left := len(speed) - done) > 0:
            longest = left
            if varying and (slack := np.flatnonzero(speed[done:] <= self._slack_speed)).size:
                longest = max(1, int(slack[0]))
            for name, values in varying.items():
                steps = slice(done, done + longest)
                scale = _CURRENT if name in self._currents else self._scales.get(name, _OWN)
                longest = _steps_within(
                    np.ascontiguousarray(values[steps]), speed[steps], scale, self._tolerance * _LOOSER.get(name, 1.0)
                )
            length = math.ceil(left / math.ceil(left / longest))  # even periods err less, and are no more
            periods.append(Period(first + done, first + done + length, float(edges[done]), float(edges[done + length])))
            done += length
        return periods


@compiled
def _steps_within(values: Array, speed: Array, scale: float, tolerance: float) -> int:
    """How many of the first rows of (step, level) values keep their root mean square departure within the tolerance."""
    sums, squares, travelled = np.zeros(values.shape[1]), np.zeros(values.shape[1]), 0.0
    for step in range(len(values)):
        count, typical, departure = step + 1, 0.0, 0.0
        travelled += speed[step]
        for k in range(len(sums)):
            sums[k] += values[step, k] - values[0, k]
            squares[k] += (values[step, k] - values[0, k]) ** 2
            typical += abs(values[0, k] + sums[k] / count) / len(sums)
        for k in range(len(sums)):
            own = abs(values[0, k] + sums[k] / count) + _FAINT * typical
            against = travelled / count if scale == _CURRENT else own if scale == _OWN else scale
            departure += max(squares[k] / count - (sums[k] / count) ** 2, 0.0) / max(against**2, 1e-100)
        if departure > len(sums) * tolerance**2:
            return step
    return len(values)
