"""All the marsh species of a run together."""

from collections.abc import Sequence

from photic.producers.contract import Community, Producer
from photic.producers.marsh.calendar import Years
from photic.producers.marsh.cover import Covers
from photic.producers.marsh.habitat import Habitat
from photic.producers.marsh.species import Species
from photic.quantities.time import Step


class MarshCommunity(Community):
    """Divides the cell among the species, and holds their summed uptake within what the sediment can give."""

    def __init__(self, members: Sequence[Producer]) -> None:
        super().__init__(members)
        self._species = [member for member in members if isinstance(member, Species)]
        environment = members[0].environment
        self._habitat = Habitat(environment)
        for species in self._species:
            species.habitat = self._habitat
        self._covers = Covers(self._species, Years(environment.clock))
        self.state = {"limits": self._habitat.limits, "elapsed": self._habitat.elapsed}

    def prepare(self, step: Step) -> None:
        self._habitat.update(step.days)

    def settle_demands(self, step: Step) -> None:
        self._habitat.limit_uptake()
        if self._habitat.responds:
            for species in self._species:
                species.state_demand()
