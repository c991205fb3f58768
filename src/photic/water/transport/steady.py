"""Repeating a step of the water instead of working it out, while the farm is in a steady state."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from photic.compiled import over_columns
from photic.forcing.forcing import Forcing
from photic.quantities.arrays import Array
from photic.quantities.drivers import DRIVERS
from photic.water.stock import Stock
from photic.water.transport.pending import largest_change, total_demand

DRIFT = 0.1  # of what is significant in a cell, by which the repeated steps together may have moved it
DEMAND_CHANGE = 0.02  # of the demand on a pool, summed over the columns without its sign
_MEMORY = 0.9  # so that the tail of a pulse is measured against the pulse
_FELT = ("temperature", "air_temperature", "salinity", "wind_speed", "air_pco2")  # by reactions and the air


class Steadiness:
    """Remembers the last step that was worked out, and says when the next would be the same.

    A repeated step leaves the concentrations and the shares alone and books the same fluxes again.
    What those add to each cell is `repeats` times `gain`, which enters the next real step, so
    no mass is made or lost.
    """

    def __init__(self, stock: Stock, forcing: Forcing, area: Array, possible: bool) -> None:
        self._stock, self._area, self.possible = stock, area, possible
        self._state, pools = stock.state, len(stock.names)
        felt = [name for name in forcing.values if name in stock.names or name in _FELT]
        self._drivers = [forcing.values[name] for name in felt if DRIVERS[name].layered or name in _FELT]
        self._drivers += forcing.added
        self.gain = self._state["gain"] = np.zeros_like(stock.concentration)
        self._state.update(repeats=np.zeros(1), change=np.zeros(pools), disturbance=np.zeros(pools))

    @property
    def repeats(self) -> float:
        """How often the last real step has been repeated."""
        return float(self._state["repeats"][0])

    def repeat(self, flow_inputs: Array, new_day: bool) -> bool:
        """Repeat the last step if nothing has changed. Every day starts with a real one, which takes in releases."""
        if not self.possible:
            return False
        state = self._state
        conditions = np.concatenate([flow_inputs, *(np.ravel(each[0]) for each in self._drivers)])
        demands = self._demands()
        if (
            not new_day
            and (self.repeats + 1) * state["change"].max(initial=0.0) <= DRIFT
            and np.array_equal(conditions, state["conditions"])
            and (self._weigh(demands - state["demands"]) <= DEMAND_CHANGE * self._weigh(demands)).all()
        ):
            state["repeats"] += 1
            for term, booked in zip(self._stock.terms(), state["booked"], strict=True):
                term += booked
            return True
        state["conditions"], state["demands"] = conditions, demands
        return False

    def _demands(self) -> Array:
        """By slot of every account, and by column."""
        totals = [np.zeros((0, len(self._area)))]
        for account, rows, _ in self._stock.accounts:
            columns, layers, slots = account.demand.shape
            totals.append(np.empty((slots, columns)))
            over_columns(total_demand, columns, layers // 16, account.demand, rows, totals[-1])
        return np.concatenate(totals)

    def _weigh(self, demands: Array) -> Array:
        return np.asarray((np.abs(demands) * self._area).sum(axis=1))

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Note what a real step books at the boundaries."""
        terms = self._stock.terms()
        before = np.array(terms)
        yield
        self._state["booked"] = np.array(terms) - before
        self._state["repeats"][0] = 0.0

    def measure(self, row: int, start: Array, end: Array, wanted: Array, disturbance: float) -> None:
        """Note how far a real step moved one pool."""
        if self.possible:
            remembered = self._state["disturbance"]
            remembered[row] = max(disturbance, _MEMORY * remembered[row])
            self._state["change"][row] = largest_change(start, end, wanted, remembered[row])
