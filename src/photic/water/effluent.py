"""Following the nitrogen of point sources into the producers.

The traced rows of the stock are loaded, moved and decayed like their pools, but the surrounding
water holds none. What a producer takes from a layer has that layer's share of traced nitrogen.
"""

import numpy as np

from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, added
from photic.water.account import Account
from photic.water.pools import TRACED
from photic.water.stock import ABSENT, Rows, Stock


class Effluent:
    """Takes traced nitrogen out of the water along with the producers' uptake."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._names = [name.removeprefix(TRACED) for name in stock.names if name.startswith(TRACED)]
        self._whole, self._traced = stock.rows(self._names), stock.rows([TRACED + name for name in self._names])
        self._shares = np.zeros((len(self._names), *stock.thickness.shape))
        self._accounts: dict[Account, tuple[Rows, Array]] = {}

    def follow(self, account: Account) -> Array:
        """An array that holds, by column, the mmol m-2 of traced nitrogen that the account took in the last step."""
        gains = account.pools[: account.demand.shape[2]]
        places = [self._names.index(pool.name) if pool.name in self._names else ABSENT for pool in gains]
        self._accounts[account] = np.array(places, dtype=np.int64), np.zeros(len(account.demand))
        return self._accounts[account][1]

    def take(self) -> None:
        """Call this before the accounts are settled."""
        stock = self._stock
        columns, layers = stock.thickness.shape
        over_columns(_find_shares, columns, layers // 4, stock.concentration, self._whole, self._traced, self._shares)
        for account, (places, taken) in self._accounts.items():
            over_columns(
                _take, columns, layers // 4,
                account.amount, places, self._shares, self._traced,
                stock.renewed, stock.thickness, stock.concentration, taken,
            )  # fmt: skip

    def take_in_transit(self, pending: Array) -> None:
        """As `take`, for water that has set the step's uptake aside in `pending`, (pool, column, layer) in mmol m-2."""
        stock = self._stock
        columns, layers = stock.thickness.shape
        over_columns(_find_shares, columns, layers // 4, stock.concentration, self._whole, self._traced, self._shares)
        for account, (places, taken) in self._accounts.items():
            taken[...] = 0.0
            for slot in np.flatnonzero(places != ABSENT):
                moved = account.amount[..., slot] * self._shares[places[slot]]
                pending[self._traced[places[slot]]] -= moved
                taken += moved.sum(axis=1)

    def loaded(self) -> Array:
        """The mmol m-2 of nitrogen that point sources have added so far, by column."""
        return added(self._stock.state["point_sources"][self._traced])

    def concentration(self) -> Array:
        """Traced nitrogen in all its forms, as (column, layer) in mmol m-3."""
        return added(self._stock.concentration[self._traced])


@compiled
def _find_shares(first: int, last: int, concentration: Array, whole: Rows, traced: Rows, shares: Array) -> None:
    for place in range(len(shares)):
        for column in range(first, last):
            for layer in range(shares.shape[2]):
                part, pool = concentration[traced[place], column, layer], concentration[whole[place], column, layer]
                shares[place, column, layer] = min(part / pool, 1.0) if pool > 0 else 0.0


@compiled
def _take(
    first: int, last: int, amount: Array, places: Rows, shares: Array, traced: Rows,
    renewed: Array, thickness: Array, concentration: Array, taken: Array,
) -> None:  # fmt: skip
    for column in range(first, last):
        taken[column] = 0.0  # in a flushed column the step's load repays what is overdrawn
        for slot, place in enumerate(places):
            for layer in range(amount.shape[1] if place != ABSENT else 0):
                moved = amount[column, layer, slot] * shares[place, column, layer]
                if moved > 0:
                    left = concentration[traced[place], column, layer] - moved / thickness[column, layer]
                    concentration[traced[place], column, layer] = left if renewed[column] else max(left, 0.0)
                    taken[column] += moved
