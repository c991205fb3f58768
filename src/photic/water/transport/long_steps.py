"""Long steps of the water while nothing changes round the farm.

A backward-Euler step gives the right mean concentration even when it is far longer than the flushing time. So the water
works out several steps at once, on the guess that the conditions will hold. The fluxes are constant through a long
step, so it can be booked a step at a time and broken off after any.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from photic.forcing.forcing import Forcing
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array
from photic.water.stock import Stock
from photic.water.transport.deferred_exchange import add_up_demand

MISMATCH = 0.1  # between the demand on a pool and what is set aside for it, summed over the columns without its sign
GROWTH = 5  # a long step's length, over the time for which the conditions have held
_FELT = ("temperature", "air_temperature", "salinity", "wind_speed", "air_pco2")  # by reactions and the air


class LongSteps:
    """Decides how many steps the water works out at once, and books the later ones.

    The concentrations are those of the long step's end throughout. Each later step adds `gain` to the deferred
    exchange of each cell, so that no mass is made or lost.
    """

    def __init__(self, stock: Stock, forcing: Forcing, area: Array, longest: int) -> None:
        self._stock, self._forcing, self._area, self.longest = stock, forcing, area, longest
        self._state = state = stock.state
        felt = [values for name, values in forcing.values.items() if name in stock.names or name in _FELT]
        self._drivers = [*felt, *forcing.added]
        self.gain = state["gain"] = np.zeros_like(stock.concentration)
        self.catch = state["catch"] = np.zeros(stock.concentration.shape[:2])  # mmol m-2 a step
        self._demand = np.zeros_like(self.catch)
        state.update({name: np.zeros(1) for name in ("repeats", "calm", "changed")})
        state.update(long_step=np.ones(1), conditions=np.empty(0))
        self._conditions, self._same = np.empty(0), False

    @property
    def length(self) -> int:
        """The steps in the present long step."""
        return int(self._state["long_step"][0])

    @property
    def repeats(self) -> int:
        """How many of them, after the first, have been booked."""
        return int(self._state["repeats"][0])

    def interrupt(self) -> None:
        """Have the next step work the water out afresh."""
        self._state["conditions"] = np.empty(0)

    def look(self, flow_inputs: Array) -> bool:
        """Note a new step's conditions. Returns whether a long step goes on in it if the last demand stands."""
        if self.longest > 1:
            self._conditions = np.concatenate([flow_inputs, *(each[:1].ravel() for each in self._drivers)])
            self._same = np.array_equal(self._conditions, self._state["conditions"])
        if not (self._same and 0 < self.repeats < self.length - 1):
            return False
        return self.repeats > 1 or self._demand_matches()  # the last step was the first to see this water

    def goes_on(self, steps_left: int, as_expected: bool) -> bool:
        """Book the long step's next step if it has one that still fits. Else choose a new one of up to `steps_left`.

        `as_expected` is false if something other than the forcing and the demand has changed.
        """
        if self.longest == 1:
            return False
        state, same = self._state, self._same
        held, known = int(state["calm"][0]), bool(len(state["conditions"]))
        # The step after a change is sure to find another demand, which says nothing of the later ones.
        calm = same and (bool(state["changed"][0]) or (as_expected and self._demand_is_met()))
        state["conditions"], state["changed"][0], state["calm"][0] = self._conditions, not same, calm * (held + 1)
        if calm and self.repeats + 1 < self.length:
            state["repeats"] += 1
            for term, booked in zip(self._stock.terms(), state["booked"], strict=True):
                term += booked
            return True
        if same:
            wanted = GROWTH * state["calm"][0]
        elif known and self._forcing.varying:  # a new period, through which the forcing is known to hold
            wanted = steps_left
        else:  # the new conditions are expected to last as the old ones did, but their first long step is short
            wanted = min(held, self.longest) // GROWTH
        state["long_step"][0] = max(1, min(wanted, steps_left, self.longest))
        return False

    def _demand_is_met(self) -> bool:
        return all(account.standing for account, _, _ in self._stock.accounts) or self._demand_matches()

    def _demand_matches(self) -> bool:
        demand = self._demand
        demand.fill(0.0)
        for account, rows, _ in self._stock.accounts:
            columns, layers, _ = account.demand.shape
            over_columns(add_up_demand, columns, layers // 16, account.demand, rows, demand)
        return bool((np.abs(demand - self.catch) @ self._area <= MISMATCH * (demand @ self._area)).all())

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Note what a long step's first step books at the boundaries."""
        terms = self._stock.terms()
        before = np.array(terms)
        yield
        self._state["booked"] = np.array(terms) - before
        self._state["repeats"][0] = 0.0
