"""What the species of a marsh meet together in each step: the water and the soil's nutrients."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from photic.errors import InputError
from photic.kernels.bundles import WIDTH, bundled
from photic.producers.contract import Environment
from photic.producers.marsh import equations, uptake
from photic.quantities.arrays import Array, per_column
from photic.quantities.constants import ELEMENT_MASS
from photic.quantities.time import Step
from photic.water.flooding import Flooding, check_tides

if TYPE_CHECKING:
    from photic.producers.marsh.model import Marsh

# Each nutrient has two forms in the soil. What a plant gives back takes the first.
FORMS = {
    "nitrogen": ("ammonium", "nitrate"),
    "phosphorus": ("phosphate", "adsorbed_phosphate"),
    "sulfur": ("sulfate", "sulfide"),
}
_UNLIMITED = 1e30  # mmol m-3, standing in for a nutrient that the scenario leaves out
_ROOTS = ("root_depth", "usable_share")
_RATES = ("growth_rate", "growth_temperature_coefficient", "senescence_rate", "senescence_temperature_coefficient")
_Groups = dict[object, tuple["Marsh", dict[str, Array]]]


def side_by_side(columns: int, *shape: int) -> Array:
    """Zeros, laid out for loops that take several columns at once: these are adjacent, and start a line of cache."""
    memory = bundled(*shape[::-1], vectors := -(-columns // WIDTH))
    memory.fill(0.0)  # a masked store to a page that has never been written is many times slower, every time
    return memory.reshape(*shape[::-1], vectors * WIDTH).T[:columns]


class Habitat:
    """The arrays are by column, and are updated in place."""

    def __init__(self, environment: Environment, species: list[Marsh]) -> None:
        self._environment = environment
        columns, sediment = environment.grid.columns, environment.sediment
        self._carried = any(form in sediment.carried for forms in FORMS.values() for form in forms)
        self.depth = side_by_side(columns)  # m of water; negative below the soil's surface
        self.depth[:] = environment.grid.bed_depth
        self.surface = 0.0 - environment.grid.site_depth  # m above the datum
        self._published = any(each.growth != "flooding" for each in species)
        self.step_edges = side_by_side(*environment.grid.edges.shape)  # of the layers, as the step found them
        self.seconds = np.zeros(1)  # of the step
        self.pools = side_by_side(columns, len(FORMS), sediment.layers, 2)  # g m-3 of each form
        self._shared = {
            "pressure": side_by_side(columns, len(FORMS), sediment.layers),
            "deepest": side_by_side(columns),  # m, the longest of the roots that demand anything
            "limits": side_by_side(columns, len(FORMS)),
            "granted": side_by_side(columns),
        }
        self._shared["limits"][:] = self._shared["granted"][:] = 1.0
        self.state = {"limits": self._shared["limits"].T, "elapsed": np.zeros(1), "year": np.zeros(1)}
        self.flooding = self._follow_floods(species)
        self.state |= {"flooded": self.flooding.usual} if self.flooding else {}
        # The species that are alike in some parameters share scratch, which the first of them works out.
        self._zones: _Groups = {}
        self._alike_in_rates: _Groups = {}
        self._surveyed = False
        self._given = []
        for index, (nutrient, forms) in enumerate(FORMS.items()):
            if any(map(sediment.has, forms)):
                pools = zip(forms, np.moveaxis(self.pools[:, index], 2, 0), strict=True)
                self._given += [(form, ELEMENT_MASS[nutrient], pool) for form, pool in pools if sediment.has(form)]
            elif nutrient == "nitrogen" and self._published:
                raise InputError(
                    "marsh plants take their nitrogen from the sediment, which has none",
                    'Add it to [sediment], such as ammonium = "5 g m-3"',
                    key="sediment.ammonium",
                )
            else:
                self.pools[:, index, :, 0] = _UNLIMITED * ELEMENT_MASS[nutrient]
                environment.notes.assume(f"sediment.{forms[0]} is not given, so {nutrient} never limits the marsh.")
        self._read_pools()

    def _follow_floods(self, species: list[Marsh]) -> Flooding | None:
        """Of the surface, and of each critical depth of the species that grow by it."""
        environment, soil = self._environment, self._environment.sediment.settings
        by_flooding = [each for each in species if each.growth == "flooding"]
        if not (by_flooding or soil.accretion):
            return None
        grid, forcing = environment.grid, environment.forcing
        needed_by = by_flooding[0].name if by_flooding else "sediment.accretion"
        check_tides(grid, forcing, environment.clock, needed_by, environment.notes)
        critical = {each.name: per_column(each.parameters["critical_depth"], grid.columns) for each in by_flooding}
        depths = {each.tobytes(): each for each in (np.zeros(grid.columns), *critical.values())}
        self.flood_row = {name: list(depths).index(each.tobytes()) for name, each in critical.items()}
        return Flooding(grid, forcing, environment.clock, self.surface, np.array([*depths.values()]), soil.capture)

    @property
    def responds(self) -> bool:
        """Whether the soil's nutrients can change, or run short."""
        return self._carried or self._environment.sediment.hosted

    @property
    def year(self) -> int:
        """The index of the year that the latest step ended in."""
        return int(self.state["year"][0])

    def scratch_of(self, species: Marsh) -> dict[str, Array]:
        """The scratch that a species shares: with all, with those of the same roots, and with those of its rates."""
        p, columns = species.parameters, len(self.pools)
        roots = (species.growth == "flooding", *(p[name].tobytes() for name in _ROOTS))
        fresh = {name: side_by_side(columns, len(FORMS)) for name in ("scarcity", "demands")}
        scratch = self._shared | self._zones.setdefault(roots, (species, fresh))[1]
        if species.growth == "seasonal":
            fresh = {name: side_by_side(columns) for name in ("growth_rate", "senescence_rate")}
            scratch |= self._alike_in_rates.setdefault(tuple(p[name].tobytes() for name in _RATES), (species, fresh))[1]
        return scratch

    def _read_pools(self) -> None:
        for form, mass, pool in self._given:
            np.multiply(self._environment.sediment.concentration(form), mass, out=pool)

    def update(self, step: Step, year: int) -> None:
        """Take in the forcing of a step that ends in a year, and what the soil now holds."""
        environment, forcing = self._environment, self._environment.forcing
        self.seconds[0], self.state["year"][0] = step.seconds, year
        self.state["elapsed"][0] += step.seconds
        self.step_edges.T[:] = environment.grid.edges.T
        if self.flooding:
            self.flooding.update(step)
        if environment.water.tidal and self._published:
            # The level as the step starts keeps each record's low water. Over several records, take their mean.
            several = step.seconds > forcing.spacing("water_level") * (1 + 1e-6)
            level = forcing.values["water_level"] if several else forcing.value_at("water_level", step.start)
            np.subtract(level, self.surface, out=self.depth)
        for species, _ in self._alike_in_rates.values():
            species.run(equations.seasonal_rates, out=(), cost=0.1)
        if self.responds or not self._surveyed:
            self._read_pools()
            for species, _ in self._zones.values():
                species.run(uptake.survey, out=())
            self._surveyed = True

    def limit_uptake(self, days: float) -> None:
        """Work out how much of the species' summed demands can be met."""
        if not self._given:
            return
        zones = [species for species, _ in self._zones.values()]
        if len(zones) == 1:
            zones[0].run(uptake.limit_alike, out=(), dt=days, cost=0.1)
            return
        for function, each in (*product((uptake.reach, uptake.press), zones), (uptake.limit, zones[0])):
            each.run(function, out=(), dt=days, cost=0.2)
