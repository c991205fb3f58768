"""A mobile state in independent columns: it is mixed and flushed, sinks or rises, and rides the tide."""

import math
from typing import NamedTuple

import numpy as np

from photic.domain.column import Grid
from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, ratio
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import Step
from photic.water.cargo import INFLOW, MOST_GROWTH, OUTFLOW, SUNK, Cargo, Life, mean_exponential
from photic.water.mixing import fill_exchange, follow_tide, solve_column

_MOST_IN_A_SUB_STEP = 0.1  # of any rate times the sub-step
_FASTEST_REMOVAL_FOLLOWED = 10.0  # d-1; a column that empties faster is in balance within hours
_MOST_REMOVED_EXPLICITLY = 0.25  # of a layer's stock, by flushing and again by settling, so that it stays positive


class Motion(NamedTuple):
    """How the water of each column moves a cargo, and where that leaves it."""

    thickness: Array
    diffusivity: Array
    flushing: Array  # d-1
    sinking_speed: Array
    surrounding: Array
    end: Array  # the amounts after the step
    crossed: Array


class ColumnCargo(Cargo):
    """Prescribed water mixes it too, but only dynamic water flushes it."""

    def __init__(
        self, grid: Grid, states: dict[str, Array], name: str, diffusivity: Array, flushing: Array, tidal: bool
    ) -> None:
        super().__init__(grid, states, name)
        self._before, end, *idle = np.zeros((2 + len(Life._fields), grid.columns, grid.layers))
        self._motion = Motion(
            grid.thickness, diffusivity, flushing, self.sinking_speed, self.surrounding, end, self.crossed
        )
        self._lifeless, self._tidal, self._moved = Life._make(idle), tidal, False

    def _solve(self, step: Step, life: Life, revise: bool) -> None:
        grid = self._grid
        over_columns(
            _solve, grid.columns, grid.layers, step.days, self.settles, revise, self.amount, life, self._motion
        )

    def plan(self, step: Step, life: Life) -> None:
        self._solve(step, life, revise=False)

    def live(self, step: Step, life: Life) -> None:
        self._solve(step, life, revise=True)
        self.amount[...], self._moved = self._motion.end, True

    def depart(self, step: Step) -> None:
        if not self._moved:
            self.plan(step, self._lifeless)
            self.amount[...] = self._motion.end
        self._before[...], self._moved = self._grid.thickness, False

    def arrive(self, step: Step) -> None:
        if self._tidal:
            grid, amount = self._grid, self.amount
            concentration, (flood, ebb) = ratio(amount, self._before), np.zeros((2, 1, grid.columns))
            over_columns(
                follow_tide, grid.columns, grid.layers // 8,
                self._before, grid.thickness, self.surrounding[None], concentration[None], flood, ebb,
            )  # fmt: skip
            amount[...] = concentration * grid.thickness + amount * (self._before == 0)
            self.crossed[:, INFLOW] += flood[0]
            self.crossed[:, OUTFLOW] += ebb[0]


@compiled
def _solve(
    first: int, last: int, days: float, settles: bool, revise: bool, amount: Array, life: Life, motion: Motion
) -> None:
    """Work out a step with ample supplies, or `revise` it where only a share of its growth is supplied.

    Growth, loss and transport are solved together. One after the other, they would let cells multiply for a
    whole step in a lit layer that they in fact leave within it. Moves between layers are implicit, and all else
    acts on a mean of the sub-step's two ends.
    """
    layers = amount.shape[1]
    exchange, capacity, content, height, diffusivity, gain, decay = _rows(layers)
    arriving, kept, held, ample, actual, made, late = _rows(layers)
    for column in range(first, last):
        short, fastest, depth = False, 0.0, 0.0
        for layer in range(layers):
            short |= life.supplied[column, layer] < 1
            fastest = max(fastest, min(life.growth[column, layer], MOST_GROWTH / days), life.loss[column, layer])
            depth += motion.thickness[column, layer]
        if revise and not short:
            continue
        crossed, speed, flushing = motion.crossed[column], motion.sinking_speed[column], motion.flushing[column]
        crossed[INFLOW] = crossed[OUTFLOW] = crossed[SUNK] = 0.0
        for layer in range(layers):
            motion.end[column, layer] = amount[column, layer]
            life.made[column, layer] = life.lost[column, layer] = 0.0
        if depth <= 0:
            continue
        settling = speed if settles and speed > 0 else 0.0
        removal = min(flushing + settling / depth, _FASTEST_REMOVAL_FOLLOWED)
        sub_steps = max(1, math.ceil(days * max(fastest, removal) / _MOST_IN_A_SUB_STEP))
        span = days / sub_steps
        travel, renewed = abs(speed) * span, flushing * span
        # The solver's sinking runs towards its last layer, so what rises is solved upside down.
        start, way = (0, 1) if speed >= 0 else (layers - 1, -1)
        flushed_early, flushed_late = _halves(renewed)
        for place in range(layers):
            layer = start + way * place
            height[place], diffusivity[place] = motion.thickness[column, layer], motion.diffusivity[column, layer]
            gain[place], decay[place] = span * min(life.growth[column, layer], fastest), span * life.loss[column, layer]
            late[place] = _weight_of_the_end(gain[place] - decay[place])
            ample[place] = actual[place] = amount[column, layer]
            arriving[place] = renewed * height[place] * motion.surrounding[column, layer]
            kept[place] = 1 - (1 - late[place]) * decay[place] - flushed_early
            held[place] = 1 + late[place] * decay[place] + flushed_late
            crossed[INFLOW] += sub_steps * arriving[place]
        fill_exchange(height, diffusivity, span * SECONDS_PER_DAY, exchange)
        for place in range(layers - 1):
            exchange[place] = _less_numerical_mixing(exchange[place], travel)
        sunk_early, sunk_late = _halves(settling * span / height[-1])
        kept[-1] -= sunk_early
        held[-1] += sunk_late

        for _ in range(sub_steps):
            for place in range(layers):
                capacity[place] = height[place] * (held[place] - late[place] * gain[place])
                content[place] = ample[place] * (kept[place] + (1 - late[place]) * gain[place]) + arriving[place]
            solve_column(capacity, exchange, travel, content)
            for place in range(layers):
                after = content[place] * height[place]
                made[place], ample[place] = gain[place] * (ample[place] + late[place] * (after - ample[place])), after
            if revise:
                for place in range(layers):
                    fed = life.supplied[column, start + way * place] * made[place]
                    capacity[place] = height[place] * held[place]
                    content[place] = actual[place] * kept[place] + arriving[place] + fed
                solve_column(capacity, exchange, travel, content)
            crossed[SUNK] += sunk_early * actual[-1] + sunk_late * content[-1] * height[-1]
            for place in range(layers):
                layer, after = start + way * place, content[place] * height[place]
                life.made[column, layer] += made[place]
                life.lost[column, layer] += decay[place] * (actual[place] + late[place] * (after - actual[place]))
                crossed[OUTFLOW] += flushed_early * actual[place] + flushed_late * after
                actual[place] = motion.end[column, layer] = after


@compiled
def _rows(layers: int) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
    rows = np.empty((7, layers))
    return rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6]


@compiled
def _weight_of_the_end(exponent: float) -> float:
    """1/x - 1/(exp(x) - 1) for a small x: the weight that gives an exponential's mean from its two ends."""
    return 0.5 - exponent / 12 * (1 - exponent * exponent / 60)


@compiled
def _halves(removal: float) -> tuple[float, float]:
    """A rate times a sub-step, split between the stock at its start and at its end: evenly, unless it is stiff."""
    early = min(0.5 * removal, _MOST_REMOVED_EXPLICITLY)
    return early, removal - early


@compiled
def _less_numerical_mixing(exchange: float, travel: float) -> float:
    """Sinking from layer to layer mixes too. Taking that off (Scharfetter and Gummel 1969) gives exp(w z / K)."""
    return exchange / mean_exponential(min(travel / exchange, 500.0)) if exchange > 0 else 0.0
