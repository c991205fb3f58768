"""The pools that a reservoir simulates, in one array, and their trade with the producers."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from photic.kernels.compiling import compiled, inlined
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, added
from photic.quantities.constants import ELEMENT_MASS
from photic.water.account import Account
from photic.water.pools import TRACED, Pool, is_cargo, is_particulate

Rows = NDArray[np.int64]
ABSENT = -1  # the row of a pool that is not carried

# Producers get a shade less than all there is, so that rounding cannot overdraw a pool.
_AVAILABLE = 1 - 1e-13
_NEGLIGIBLE = 1e-100  # mmol m-2; drawing on less would end in slow subnormal numbers


class Stock:
    """Concentrations as (pool, column, layer) in mmol m-3, and what has crossed their boundaries.

    A row that is not in `pools`, such as oxygen, counts towards no element's budget.
    """

    def __init__(self, names: Sequence[str], pools: Mapping[str, Pool], thickness: Array) -> None:
        """`thickness` is (column, layer) in m, and may change in place."""
        self.names, self.thickness = tuple(names), thickness
        self.elements = [pools[name].element if name in pools else None for name in names]
        self.particulate = np.array([is_particulate(name) for name in names], dtype=np.bool_)
        self.concentration = np.zeros((len(names), *thickness.shape))
        self.by_name = {name: row for name, row in zip(names, self.concentration, strict=True) if not is_cargo(name)}
        self.deposited = np.zeros(self.concentration.shape[:2])  # mmol m-2 that a dynamic sediment has yet to take in
        self.state = {"concentration": self.concentration}
        self.oxygen, self.alkalinity = self.row("oxygen"), self.row("alkalinity")
        # Producers may also draw on the water that flushes in during a step, `renewed` times each layer's volume
        # at the concentration `ambient`. A pool is then in debt, below zero, until that water has arrived.
        self.ambient, self.renewed = np.zeros(self.concentration.shape), np.zeros(len(thickness))
        self.signs: dict[str, int] = {}  # of the terms
        self.accounts: list[tuple[Account, Rows, Array]] = []
        self._wanted = np.zeros_like(self.concentration)
        self.stranded = self.term("stranded", -1)  # released where there was no water
        # Oxygen and alkalinity that were used where there was none left, in mmol m-2.
        self.shortfall = self.state["shortfall"] = np.zeros_like(self.stranded)

    def row(self, name: str) -> int:
        """A pool's place in the stack, or ABSENT."""
        return self.names.index(name) if name in self.names else ABSENT

    def rows(self, names: Sequence[str]) -> Rows:
        """Several pools' places."""
        return np.array([self.row(name) for name in names], dtype=np.int64)

    def term(self, name: str, sign: int) -> Array:
        """A (pool, column) array in which to add up the mmol m-2 that enter (+1) or leave (-1) by one way."""
        self.signs[name] = sign
        return self.state.setdefault(name, np.zeros(self.concentration.shape[:2]))

    def terms(self) -> list[Array]:
        """Every array that `term` has given out."""
        return [self.state[name] for name in self.signs]

    def admit(self, account: Account) -> None:
        """Include an account in sharing and settling."""
        rows = self.rows([pool.name for pool in account.pools])
        # By slot, what a mmol of it adds to its own pool, to oxygen and to alkalinity.
        effects = [
            (
                -each.sign,
                each.sign * pool.oxygen * (self.oxygen >= 0),
                each.sign * pool.alkalinity * (self.alkalinity >= 0),
            )
            for each, pool in zip(account.exchanges, account.pools, strict=True)
        ]
        if (rows >= 0).any() or any(any(effect[1:]) for effect in effects):
            self.accounts.append((account, rows, np.array(effects, dtype=np.float64)))

    def sum_demands(self) -> Array:
        """What the producers want of each pool in this step, as (pool, column, layer) in mmol m-2."""
        columns, layers = self.thickness.shape
        for index, (account, rows, _) in enumerate(self.accounts):
            over_columns(_add_demand, columns, layers // 4, account.demand, rows, index == 0, self._wanted)
        return self._wanted

    def share_out(self) -> None:
        """Give every demand on a pool of a layer the same share of what it asks for."""
        columns, layers = self.thickness.shape
        self.sum_demands()
        for account, rows, _ in self.accounts:
            over_columns(
                _set_shares, columns, layers // 4,
                self.concentration, self.ambient, self.renewed, self.thickness, self._wanted, rows, account.share,
            )  # fmt: skip

    def greatest_shortage(self) -> float:
        """The largest part of a producer's demand on one pool, over a column, that `share_out` could not meet."""
        return max((_greatest_shortage(account.demand, account.share) for account, _, _ in self.accounts), default=0.0)

    def settle(self) -> None:
        """Apply what the producers took and released."""
        columns, layers = self.thickness.shape
        for account, rows, effects in self.accounts:
            over_columns(
                _settle, columns, layers // 2, account.amount, account.settled, rows, effects, self.oxygen,
                self.alkalinity, self.ambient, self.renewed, self.thickness, self.concentration, self.stranded,
            )  # fmt: skip
        if max(self.oxygen, self.alkalinity) >= 0:
            over_columns(
                _cover_shortfalls, columns, layers // 8, self.oxygen,
                self.alkalinity, self.ambient, self.renewed, self.thickness, self.concentration, self.shortfall,
            )  # fmt: skip

    def totals(self) -> dict[str, Callable[[], Array]]:
        """How to read each pool for the output: detritus with its classes summed, and no traced part."""
        parts: dict[str, list[Array]] = {}
        for name, values in self.by_name.items():
            if not name.startswith(TRACED):
                parts.setdefault(name.rpartition("_")[2] if is_particulate(name) else name, []).append(values)
        return {name: partial(added, arrays) for name, arrays in parts.items()}

    def inventory(self, in_transit: Array | float = 0.0) -> dict[str, Array]:
        """The g m-2 of each element, with what an event has released since the accounts were settled."""
        held = (self.concentration * self.thickness).sum(axis=2) + in_transit
        for account, rows, effects in self.accounts:
            for slot in np.flatnonzero(rows >= 0):
                held[rows[slot]] += effects[slot, 0] * account.unsettled(int(slot)).sum(axis=1)
        return self._by_element(held)

    def boundary_terms(self) -> dict[str, dict[str, Array]]:
        """By element and name, the g m-2 that entered (+) or left (-)."""
        terms: dict[str, dict[str, Array]] = {}
        for name, sign in self.signs.items():
            for element, grams in self._by_element(self.state[name]).items():
                terms.setdefault(element, {})[name] = sign * grams
        return terms

    def _by_element(self, amounts: Array) -> dict[str, Array]:
        grams: dict[str, Array] = {}
        for element, amount in zip(self.elements, amounts, strict=True):
            if element is not None:
                grams[element] = grams.get(element, 0.0) + amount * ELEMENT_MASS[element]
        return grams


@inlined
def _arriving(ambient: Array, renewed: Array, row: int, column: int, layer: int) -> float:
    return renewed[column] * ambient[row, column, layer] if renewed[column] else 0.0


@compiled
def _add_demand(first: int, last: int, demand: Array, rows: Rows, afresh: bool, wanted: Array) -> None:
    for row in range(len(wanted) if afresh else 0):
        for column in range(first, last):
            for layer in range(demand.shape[1]):
                wanted[row, column, layer] = 0.0
    for column in range(first, last):
        for slot in range(demand.shape[2]):
            row = rows[slot]
            for layer in range(demand.shape[1] if row >= 0 else 0):
                wanted[row, column, layer] += demand[column, layer, slot]


@compiled
def _set_shares(
    first: int, last: int,
    concentration: Array, ambient: Array, renewed: Array, thickness: Array, wanted: Array, rows: Rows, share: Array,
) -> None:  # fmt: skip
    for column in range(first, last):
        for slot in range(share.shape[2]):
            row = rows[slot]
            for layer in range(share.shape[1] if row >= 0 else 0):
                supply = concentration[row, column, layer] + _arriving(ambient, renewed, row, column, layer)
                available = _AVAILABLE * supply * thickness[column, layer]
                if available < _NEGLIGIBLE:
                    available = 0.0
                total = wanted[row, column, layer]
                share[column, layer, slot] = available / total if total > available else 1.0


@compiled
def _greatest_shortage(demand: Array, share: Array) -> float:
    greatest = 0.0
    for column in range(len(demand)):
        for slot in range(demand.shape[2]):
            wanted = unmet = 0.0
            for layer in range(demand.shape[1]):
                wanted += demand[column, layer, slot]
                unmet += demand[column, layer, slot] * (1 - share[column, layer, slot])
            if wanted > _NEGLIGIBLE:
                greatest = max(greatest, unmet / wanted)
    return greatest


@compiled
def _settle(
    first: int, last: int, amount: Array, settled: Array, rows: Rows, effects: Array, oxygen: int,
    alkalinity: int, ambient: Array, renewed: Array, thickness: Array, concentration: Array, stranded: Array,
) -> None:  # fmt: skip
    for column in range(first, last):
        for layer in range(amount.shape[1]):
            height = thickness[column, layer]
            for slot in range(amount.shape[2]):
                moved = amount[column, layer, slot]
                if moved == 0:
                    continue
                settled[column, layer, slot] += moved
                amount[column, layer, slot] = 0.0
                row = rows[slot]
                if height <= 0:
                    if row >= 0:
                        stranded[row, column] += effects[slot, 0] * moved
                    continue
                change = moved / height
                if row >= 0:  # only a producer that ignores its share meets the floor, and its budget shows it
                    after = concentration[row, column, layer] + effects[slot, 0] * change
                    concentration[row, column, layer] = max(
                        after, 0.0 - _arriving(ambient, renewed, row, column, layer)
                    )
                if effects[slot, 1]:
                    concentration[oxygen, column, layer] += effects[slot, 1] * change
                if effects[slot, 2]:
                    concentration[alkalinity, column, layer] += effects[slot, 2] * change


@compiled
def _cover_shortfalls(
    first: int, last: int, oxygen: int, alkalinity: int,
    ambient: Array, renewed: Array, thickness: Array, concentration: Array, shortfall: Array,
) -> None:  # fmt: skip
    """Tissue respires whether or not there is oxygen: what was missing is counted, not owed."""
    for row in (oxygen, alkalinity):
        for column in range(first, last):
            for layer in range(thickness.shape[1] if row >= 0 else 0):
                floor = 0.0 - _arriving(ambient, renewed, row, column, layer)
                if concentration[row, column, layer] < floor:
                    shortfall[row, column] += (floor - concentration[row, column, layer]) * thickness[column, layer]
                    concentration[row, column, layer] = floor
