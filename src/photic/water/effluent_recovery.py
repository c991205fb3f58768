"""How much of the nitrogen from point sources the producers take up, and how much is harvested."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, added, per_column, ratio
from photic.quantities.constants import NITROGEN_MASS
from photic.quantities.metrics import Metric
from photic.water.account import Account
from photic.water.effluent import Effluent
from photic.water.stock import Rows

_GAINED, _LOST, _HARVESTED = range(3)
# The key of each share of the effluent, the total that it is made from, and its meaning.
_SHARES = {
    "effluent_recovered": ("recovered", "Share of the effluent's nitrogen recovered in the harvest"),
    "effluent_taken_up": ("taken_up", "Share of the effluent's nitrogen taken up"),
    "effluent_offset": ("harvested", "Harvested nitrogen of any origin, as a share of the effluent's"),
}


class Consumer(Protocol):
    """What is needed of a producer."""

    water: Account
    sediment: Account
    outside: Account

    def owned(self, taken: Array) -> Array: ...

    def inventory(self) -> dict[str, Array]: ...


class Recovery:
    """Follows traced nitrogen through one producer, in whose tissue it is taken to be evenly mixed."""

    def __init__(self, producer: Consumer, effluent: Effluent) -> None:
        """Take the present state as the initial one."""
        columns = len(producer.water.amount)
        self._owned = producer.owned
        self._taken = effluent.follow(producer.water)
        self._accounts = []  # each with its slots of nitrogen, and the book that each belongs in
        for account in (producer.water, producer.sediment, producer.outside):
            slots = [
                (slot, _GAINED if each.sign > 0 else _HARVESTED if each.process == "harvest" else _LOST)
                for slot, (each, pool) in enumerate(zip(account.exchanges, account.pools, strict=True))
                if pool.element == "nitrogen"
            ]
            if slots:
                self._accounts.append((account, np.array(slots, dtype=np.int64)))
        # By column: the traced share of the tissue's nitrogen, and amounts in mmol m-2.
        names = ("share", "taken_up", "recovered", "harvested")
        self.state: dict[str, Array] = {name: np.zeros(columns) for name in names}
        self.state["held"] = per_column(producer.inventory().get("nitrogen", 0.0), columns) / NITROGEN_MASS
        self._books = np.zeros((3, columns))
        self._read_books()
        self.state["books"] = self._books.copy()

    def _read_books(self) -> None:
        self._books[...] = 0.0
        for account, slots in self._accounts:
            columns, layers, _ = account.amount.shape
            over_columns(_add_up, columns, layers // 4, account.amount, account.settled, slots, self._books)

    def adjust(self, grams: Array) -> None:
        """Take in nitrogen that a user has added to the tissue, which is not traced, or removed from it."""
        state = self.state
        held = np.maximum(state["held"] + grams / NITROGEN_MASS, 0.0)
        state["share"] *= np.where(grams > 0, ratio(state["held"], held), 1.0)
        state["held"][...] = held

    def update(self) -> None:
        """Take in a step and its events."""
        state = self.state
        self._read_books()
        gained = self._owned(self._books[_GAINED] - state["books"][_GAINED])
        _mix_in(
            self._owned(self._taken), gained, self._books, state["books"],
            state["held"], state["share"], state["taken_up"], state["recovered"], state["harvested"],
        )  # fmt: skip


def effluent_metrics(effluent: Effluent, recoveries: Iterable[Recovery]) -> Iterator[tuple[str, Metric, Array, Array]]:
    """The name and meaning of each metric, with its amount and weight by column."""
    loaded, states = NITROGEN_MASS * effluent.loaded(), [recovery.state for recovery in recoveries]
    for key, (total, description) in _SHARES.items():
        if states:  # a scenario may have no producer
            amount = 100 * NITROGEN_MASS * added(state[total] for state in states)
            yield key, Metric("percent", description, "mean"), amount, loaded
    yield "effluent_load", Metric("g m-2", "Nitrogen added by point sources"), loaded, np.ones_like(loaded)


@compiled
def _add_up(first: int, last: int, amount: Array, settled: Array, slots: Rows, books: Array) -> None:
    for column in range(first, last):
        for layer in range(amount.shape[1]):
            for place in range(len(slots)):
                slot = slots[place, 0]
                books[slots[place, 1], column] += settled[column, layer, slot] + amount[column, layer, slot]


@compiled
def _mix_in(
    taken: Array, gained: Array, now: Array, before: Array,
    held: Array, share: Array, taken_up: Array, recovered: Array, harvested: Array,
) -> None:  # fmt: skip
    """Only gains change the traced share; losses take it along."""
    for column in range(len(taken)):
        whole = held[column] + gained[column]
        cut = now[_HARVESTED, column] - before[_HARVESTED, column]
        share[column] = min((share[column] * held[column] + taken[column]) / whole, 1.0) if whole > 0 else 0.0
        held[column] = max(whole - cut - (now[_LOST, column] - before[_LOST, column]), 0.0)
        taken_up[column] += taken[column]
        recovered[column] += share[column] * cut
        harvested[column] += cut
        for book in range(len(now)):
            before[book, column] = now[book, column]
