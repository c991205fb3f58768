"""How much of the nitrogen from point sources the producers take up, and how much is harvested."""

import numpy as np

from photic.producers.contract import Producer
from photic.quantities.arrays import Array, added, ratio
from photic.quantities.constants import NITROGEN_MASS
from photic.water.effluent import Effluent


class Recovery:
    """Follows traced nitrogen through one producer, in whose tissue it is taken to be evenly mixed."""

    def __init__(self, producer: Producer, effluent: Effluent) -> None:
        """Take the present state as the initial one."""
        self._producer, self._taken = producer, effluent.follow(producer.water)
        slots = [
            (account, slot, exchange)
            for account in (producer.water, producer.sediment, producer.outside)
            for slot, (exchange, pool) in enumerate(zip(account.exchanges, account.pools, strict=True))
            if pool.element == "nitrogen"
        ]
        self._gains = [(account, slot) for account, slot, exchange in slots if exchange.sign > 0]
        self._harvests = [(account, slot) for account, slot, exchange in slots if exchange.process == "harvest"]
        # By column: the traced share of the tissue's nitrogen, and amounts in mmol m-2.
        self.state = {name: np.zeros(producer.grid.columns) for name in ("share", "taken_up", "recovered")}
        self.state |= self._books()

    def _books(self) -> dict[str, Array]:
        nothing = np.zeros(self._producer.grid.columns)
        return {
            "held": nothing + self._producer.inventory().get("nitrogen", 0.0) / NITROGEN_MASS,
            "gained": sum((account.total(slot).sum(axis=1) for account, slot in self._gains), nothing.copy()),
            "harvested": sum((account.total(slot).sum(axis=1) for account, slot in self._harvests), nothing.copy()),
        }

    def update(self) -> None:
        """Take in a step and its events. Only gains change the traced share; losses take it along."""
        state, now = self.state, self._books()
        traced = state["share"] * state["held"] + self._taken
        state["share"] = np.minimum(ratio(traced, state["held"] + (now["gained"] - state["gained"])), 1.0)
        state["taken_up"] += self._taken
        state["recovered"] += state["share"] * (now["harvested"] - state["harvested"])
        state |= now


def effluent_totals(effluent: Effluent | None, recoveries: dict[str, Recovery]) -> dict[str, Array]:
    """In g m-2 by column: the nitrogen loaded, its parts taken up and harvested, and all nitrogen harvested."""
    if effluent is None:
        return {}
    totals = {"loaded": effluent.loaded()}
    for name in ("taken_up", "recovered", "harvested"):
        totals[name] = added(recovery.state[name] for recovery in recoveries.values())
    return {name: NITROGEN_MASS * amount for name, amount in totals.items()}
