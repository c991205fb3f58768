"""Element budgets. Each term is summed from its own flux, never found as a remainder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from photic.producers.contract import Environment, Producer
from photic.quantities.arrays import Array
from photic.quantities.constants import ELEMENT_MASS
from photic.water.account import Account, Exchange
from photic.water.pools import Pool
from photic.water.reservoir import Reservoir
from photic.water.sediment import SoilStore


@dataclass
class Budget:
    """One element's books, in g m-2 by column. Terms are positive into the system."""

    initial: Array
    final: Array
    gross: Array  # every flux without its sign, those inside the system too
    terms: dict[str, Array] = field(default_factory=dict)

    def book(self, name: str, amount: Array) -> None:
        """Add to a named term."""
        self.terms[name] = self.terms.get(name, 0.0) + amount

    def parts(self) -> dict[str, Array]:
        """Every number by name, with the residual."""
        residual = self.final - self.initial - sum(self.terms.values())
        return {"initial": self.initial, "final": self.final, **self.terms, "residual": residual, "gross": self.gross}


class Ledger:
    """The budgets of a run. The system is the producers, the pools that water and sediment carry, and any soil."""

    def __init__(self, environment: Environment, producers: list[Producer]) -> None:
        """Take the present state as the initial one."""
        self._environment, self._producers = environment, producers
        for producer in producers:
            producer.outside.amount[...] = 0.0  # what was planted at the start is initial stock, not a flux
        # The g m-2 that setting states has added and removed, by WAY/ELEMENT and by WAY/nitrogen/PRODUCER.
        self.state: dict[str, Array] = {}
        self.initial = self.holdings()

    def holdings(self) -> dict[str, Array]:
        """The g m-2 of each element in the system, and under nitrogen/PRODUCER that in each producer."""
        environment = self._environment
        held = {element: np.zeros(environment.grid.columns) for element in ELEMENT_MASS}
        parts: list[Reservoir | SoilStore | Producer] = [*self._reservoirs(), *self._producers]
        for part in parts:
            inventory = part.inventory()
            for element, grams in inventory.items():
                held[element] = held[element] + grams
            if isinstance(part, Producer):
                held[f"nitrogen/{part.name}"] = inventory.get("nitrogen", 0.0) + np.zeros(environment.grid.columns)
        return held

    def _reservoirs(self) -> list[Reservoir | SoilStore]:
        sediment = self._environment.sediment
        return [self._environment.water, sediment, *([sediment.soil] if sediment.soil else [])]

    def book_changes(self, before: dict[str, Array]) -> dict[str, Array]:
        """Book, and return, how the holdings differ from those `before` some states were set."""
        changes = {name: grams - before[name] for name, grams in self.holdings().items()}
        for name, change in changes.items():
            for way, grams in (("added", np.maximum(change, 0)), ("removed", np.minimum(change, 0))):
                self.state[f"{way}/{name}"] = self.state.get(f"{way}/{name}", 0.0) + grams
        return changes

    def _opened(self, name: str, final: dict[str, Array]) -> Budget:
        budget = Budget(self.initial[name], final[name], np.zeros_like(final[name]))
        if f"added/{name}" in self.state:
            added, removed = self.state[f"added/{name}"], self.state[f"removed/{name}"]
            budget.gross += added - removed
            budget.book("state_set", added + removed)
        return budget

    def budgets(self) -> dict[str, Budget]:
        """The books so far, for every element, whether the run involves it or not."""
        environment, final = self._environment, self.holdings()
        budgets = {element: self._opened(element, final) for element in ELEMENT_MASS}
        for producer in self._producers:
            _book_accounts(budgets, producer, environment)
        for reservoir in self._reservoirs():
            _book_boundaries(budgets, reservoir)
        return budgets

    def nitrogen_by_producer(self) -> dict[str, Budget]:
        """The books of each producer alone, with a term for each of its processes."""
        budgets, final = {}, self.holdings()
        for producer in self._producers:
            budget = budgets[producer.name] = self._opened(f"nitrogen/{producer.name}", final)
            for account in (producer.water, producer.sediment, producer.outside):
                for exchange, _, grams in _totals(account, "nitrogen"):
                    budget.gross += grams
                    budget.book(exchange.process, exchange.sign * grams)
        return budgets


def _totals(account: Account, element: str | None = None) -> Iterator[tuple[Exchange, Pool, Array]]:
    """The g m-2 that have passed through each slot, by column."""
    for slot, (exchange, pool) in enumerate(zip(account.exchanges, account.pools, strict=True)):
        if element in (None, pool.element):
            yield exchange, pool, account.total(slot).sum(axis=1) * ELEMENT_MASS[pool.element]


def _book_accounts(budgets: dict[str, Budget], producer: Producer, environment: Environment) -> None:
    soil = environment.sediment.soil
    for account, carried in (
        (producer.water, environment.water.carried),
        (producer.sediment, {*environment.sediment.carried, *(soil.keeps if soil else ())}),
        (producer.outside, {}),
    ):
        for exchange, pool, grams in _totals(account):
            budgets[pool.element].gross += np.abs(grams)
            if pool.name not in carried:
                budgets[pool.element].book(f"{producer.name}_{exchange.process}", exchange.sign * grams)


def _book_boundaries(budgets: dict[str, Budget], reservoir: Reservoir | SoilStore) -> None:
    for element, terms in reservoir.boundary_terms().items():
        for name, grams in terms.items():
            budgets[element].gross += np.abs(grams)
            budgets[element].book(name, grams)


def summarise_budget(parts: Mapping[str, float]) -> dict[str, float]:
    """A budget as the summary holds it, from the means of its `parts`."""
    initial, final, residual = parts["initial"], parts["final"], parts["residual"]
    terms = {name: grams for name, grams in parts.items() if grams and name not in ("residual", "gross")}
    scale = parts["gross"] or initial
    relative = abs(residual) / scale if scale else float(residual != 0)
    return {"initial": initial, "final": final, **terms, "residual": residual, "relative_residual": relative}


def summarise_budgets(budgets: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, float]]:
    """The budgets of nitrogen, carbon, and any other element that is present."""
    return {
        element: summarise_budget(parts)
        for element, parts in budgets.items()
        if element in ("nitrogen", "carbon") or any(parts.values())
    }
