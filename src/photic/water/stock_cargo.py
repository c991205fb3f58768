"""A mobile state in a connected grid, where it is a row of the water's stock and moves as the pools do."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, ratio
from photic.quantities.time import Step
from photic.water.cargo import INFLOW, MOST_GROWTH, OUTFLOW, SUNK, Cargo, Life, mean_exponential

if TYPE_CHECKING:
    from photic.water.dynamic import DynamicWater

_SINKING_TERMS = ("settling_on_bed", "sinking_below_grid")


class StockCargo(Cargo):
    """It grows where it is, and then moves. The water's terms for its row become `crossed`."""

    def __init__(self, water: DynamicWater, states: dict[str, Array], name: str, row: int) -> None:
        super().__init__(water.grid, states, name)
        self._water, self.row = water, row
        self.concentration = water.stock.concentration[row]
        self._aground = np.zeros_like(self.concentration)  # in cells that were dry when the water moved

    def plan(self, step: Step, life: Life) -> None:
        over_columns(_plan, self._grid.columns, self._grid.layers, step.days, self.amount, life)

    def live(self, step: Step, life: Life) -> None:
        over_columns(_live, self._grid.columns, self._grid.layers // 2, step.days, self.amount, life)

    def launch(self) -> None:
        thickness = self._grid.thickness
        self.concentration[...] = np.where(thickness > 0, ratio(self.amount, thickness), self.surrounding)

    def depart(self, step: Step) -> None:
        water, amount = self._water, self.amount
        if self.sinking_speed.min() < 0:
            _rise(step.days, self.sinking_speed, self._grid.thickness, amount)
        np.multiply(amount, self._grid.thickness == 0, out=self._aground)
        water.sinking_speed[self.row], water.ambient[self.row] = np.maximum(self.sinking_speed, 0.0), self.surrounding
        water.load(self, amount - self._aground)

    def arrive(self, step: Step) -> None:
        stock, crossed, amount = self._water.stock, self.crossed, self.amount
        crossed[...] = 0.0
        for name, sign in stock.signs.items():
            amounts = stock.state[name][self.row]
            if name in _SINKING_TERMS:
                crossed[:, SUNK] += amounts
            elif amounts.any():
                crossed[:, INFLOW] += np.maximum(sign * amounts, 0.0)
                crossed[:, OUTFLOW] += np.maximum(-sign * amounts, 0.0)
            amounts[...] = 0.0
        crossed[:, SUNK] += stock.deposited[self.row]
        stock.deposited[self.row] = 0.0
        amount[...] = self.concentration * self._grid.thickness + self._aground
        if not self.settles:  # water that cannot close its floor to one row gets it back
            amount[:, -1] += crossed[:, SUNK]
            crossed[:, SUNK] = 0.0

    def in_transit(self) -> Array:
        return np.asarray(self._water.in_transit()[self.row])


@compiled
def _plan(first: int, last: int, days: float, amount: Array, life: Life) -> None:
    for column in range(first, last):
        for layer in range(amount.shape[1]):
            gain, decay = min(life.growth[column, layer] * days, MOST_GROWTH), life.loss[column, layer] * days
            mean = amount[column, layer] * mean_exponential(gain - decay)
            life.made[column, layer], life.lost[column, layer] = gain * mean, decay * mean


@compiled
def _live(first: int, last: int, days: float, amount: Array, life: Life) -> None:
    """What is lost lies between its value with ample supplies and its value with none."""
    for column in range(first, last):
        for layer in range(amount.shape[1]):
            held, supplied, lost = amount[column, layer], life.supplied[column, layer], life.lost[column, layer]
            if supplied < 1:
                lost = supplied * lost - (1 - supplied) * held * math.expm1(-life.loss[column, layer] * days)
            held += supplied * life.made[column, layer]
            life.lost[column, layer] = lost = min(lost, held)
            amount[column, layer] = held - lost


@compiled
def _rise(days: float, sinking_speed: Array, thickness: Array, amount: Array) -> None:
    """An implicit step upwards, which the schemes of transport have no term for."""
    for column in range(len(amount)):
        travel = max(-sinking_speed[column], 0.0) * days
        for layer in range(amount.shape[1] - 1, 0, -1):
            if thickness[column, layer - 1] > 0:
                risen = amount[column, layer] * travel / (travel + thickness[column, layer])
                amount[column, layer] -= risen
                amount[column, layer - 1] += risen
