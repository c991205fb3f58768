"""The books through which a producer trades with the water, the sediment and the outside."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, aligned_zeros
from photic.quantities.constants import ELEMENT_MASS
from photic.water.pools import OUTSIDE_POOLS, Pool


@dataclass(frozen=True)
class Exchange:
    """One flux between a producer and a pool. Its process names it in the budget."""

    process: str
    pool: str
    sign: int  # +1 into the producer


def gain(process: str, pool: str) -> Exchange:
    """A flux from a pool into the producer."""
    return Exchange(process, pool, +1)


def loss(process: str, pool: str) -> Exchange:
    """A flux from the producer into a pool."""
    return Exchange(process, pool, -1)


class Spread(NamedTuple):
    """A running total that stands for several exchanges in several layers, so that a step adds to one number.

    Each exchange in each layer gets `total` times `profile` times its `grams`. An axis of length 1 stands for all
    columns or layers. The arrays are held, so changes made in place are seen.
    """

    total: Array  # (column, layer)
    profile: Array  # (column, layer)
    exchanges: tuple[Exchange, ...]
    grams: Array  # (column, layer, exchange)


class Account:
    """One producer's exchanges with one reservoir, in mmol per m² of the column.

    Arrays are (column, layer, slot), where a slot is an exchange's place in `exchanges`, gains
    first. In each step the producer sets `demand` to what it wants during the step, the reservoir
    sets `share` to the part of that (0 to 1) which it gets, and the producer adds what it really
    took or released to `amount`. Every entry is zero or positive.

    A reservoir that responds applies `amount` to its pools and moves it to `settled`. One that does
    not leaves it to accumulate.
    """

    def __init__(
        self,
        exchanges: tuple[Exchange, ...],
        pools: Mapping[str, Pool],
        columns: int,
        layers: int,
        order: Literal["C", "F"] = "C",
    ) -> None:
        """In the `order` "F" neighbouring columns lie side by side, which lets a loop over them be vectorised."""
        gains = sum(exchange.sign > 0 for exchange in exchanges)
        if pools is not OUTSIDE_POOLS and any(exchange.sign < 0 for exchange in exchanges[:gains]):
            raise ValueError("a producer must declare its gains before its losses")
        self.exchanges = exchanges
        self.pools = tuple(pools[exchange.pool] for exchange in exchanges)
        self.demand, self.share, self.amount, self.settled = (
            aligned_zeros((columns, layers, slots), order=order)
            for slots in (gains, gains, len(exchanges), len(exchanges))
        )
        self.share[...] = 1.0
        self.standing = False  # whether the producer vouches that its demand is that of the step before
        self.defer(())

    def defer(self, spreads: Iterable[Spread]) -> None:
        """Count these running totals as part of `amount`. A reservoir that responds needs `spread` in every step."""
        self._spreads = []
        self._deferred: dict[int, list[tuple[Array, Array, Array, float]]] = {}
        for total, profile, exchanges, grams in spreads:
            slots = [self.exchanges.index(each) for each in exchanges]
            moles = np.array([1 / ELEMENT_MASS[self.pools[slot].element] for slot in slots])
            self._spreads.append((total, profile, grams, moles, np.array(slots)))
            for at, slot in enumerate(slots):
                self._deferred.setdefault(slot, []).append((total, profile, grams[:, :, at], moles[at]))

    def spread(self) -> None:
        """Move the running totals into `amount`."""
        for each in self._spreads:
            over_columns(_spread, len(self.amount), 1, *each, self.amount)

    def total(self, slot: int) -> Array:
        """All that has passed through one slot since the start, as (column, layer)."""
        return self._with_deferred(self.settled[:, :, slot] + self.amount[:, :, slot], slot)

    def unsettled(self, slot: int) -> Array:
        """The part of that which the reservoir has not yet applied."""
        return self._with_deferred(self.amount[:, :, slot].copy(), slot)

    def _with_deferred(self, total: Array, slot: int) -> Array:
        for running, profile, grams, moles in self._deferred.get(slot, ()):
            total += running * (profile * grams * moles)
        return total

    def weighted_total(self, weights: list[float]) -> Array:
        """The slots' totals, each times its weight, summed, as (column, layer)."""
        total = np.zeros(self.amount.shape[:2])
        for slot, weight in enumerate(weights):
            if weight:
                total += weight * self.total(slot)
        return total


@compiled
def _spread(
    first: int, last: int, total: Array, profile: Array, grams: Array, moles: Array, slots: NDArray[np.int64],
    amount: Array,
) -> None:  # fmt: skip
    for column in range(first, last):
        shares, content = profile[min(column, len(profile) - 1)], grams[min(column, len(grams) - 1)]
        for layer in range(amount.shape[1]):
            moved = total[column, min(layer, total.shape[1] - 1)] * shares[min(layer, len(shares) - 1)]
            for at in range(len(slots) if moved else 0):
                amount[column, layer, slots[at]] += moved * content[min(layer, len(content) - 1), at] * moles[at]
        total[column] = 0.0
