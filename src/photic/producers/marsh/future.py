"""Whether a marsh keeps up with the sea: each year's soil and survival, and the answers that follow from them."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from photic.producers.marsh.checks import check_future
from photic.producers.marsh.equilibrium import ALIVE, WET, Equilibrium
from photic.quantities.arrays import Array, ratio
from photic.quantities.constants import SECONDS_PER_YEAR
from photic.quantities.time import Step
from photic.quantities.variables import SEDIMENT_DEPTH, Output, Variable
from photic.water.soil import Soil

if TYPE_CHECKING:
    from photic.producers.marsh.cover import Covers
    from photic.producers.marsh.model import Marsh

_MOST_YEARS_LISTED = 12


class MarshFuture:
    """Closes each calendar year, and what the run has of its last. The arrays are by column."""

    def __init__(self, species: list[Marsh], covers: Covers) -> None:
        self._species, self._covers = species, covers
        self._habitat, self._years, environment = species[0].habitat, species[0].years, species[0].environment
        self._environment, self._start = environment, environment.clock.start
        columns, years = environment.grid.columns, len(self._years.numbers)
        self._first_surface = self._habitat.surface.copy()
        self.state: dict[str, Array] = {
            "closed_at": np.array([self._start]),
            "halted": np.zeros((len(species), columns)),  # each species' total then
            "plants": np.zeros((years + 1, columns)),  # the share under living plants at the start, and each year
            "years_as_marsh": np.zeros(columns),
            "years_too_high": np.zeros(columns),
            "drowning_year": np.zeros(columns),  # 0 until then
            "had_plants": np.zeros(columns),
        }
        self.soil = self._open_soil() if environment.sediment.settings.accretion else None
        self.placements = environment.sediment.settings.placement if self.soil else []
        check_future(species, covers)

    def _open_soil(self) -> Soil:
        environment, columns, years = self._environment, len(self._first_surface), len(self._years.numbers)
        depth = np.max([each.parameters["root_depth"] + np.zeros(columns) for each in self._species], axis=0)
        sediment = environment.sediment
        sediment.soil = soil = Soil(sediment, self._covers.land, depth, years + len(sediment.settings.placement))
        self._suspended = environment.water.driver("suspended_sediment", "sediment.accretion")[:, -1]
        # Integrals over seconds: of the load, of what has settled this year, and of each year's level.
        self.state |= {name: np.zeros(columns) for name in ("settling", "load")}
        self.state |= {"sea": np.zeros((years, columns)), "seconds": np.zeros(years)}
        self.state |= {f"soil.{name}": values for name, values in soil.state.items()}
        return soil

    def start(self) -> None:
        """Call it once the species stand as they do at the start."""
        self._note_plants(0, [each.tolerance_now() for each in self._species])
        if self.soil and self._habitat.flooding:
            labile, lasting = np.sum([each.yearly_dead_roots() for each in self._species], axis=0)
            mineral = self._habitat.flooding.settling * self._suspended * self._trapping()
            self.soil.start(self._first_surface, self._live_roots(), labile, lasting, mineral)

    def add(self, step: Step) -> None:
        """Take in a step."""
        if self.soil and (flooding := self._habitat.flooding):
            state, year, load = self.state, self._years.index(step.start), self._suspended * step.seconds
            state["load"] += load
            state["settling"] += load * flooding.settling
            state["sea"][year] += self._environment.forcing.values["water_level"] * step.seconds
            state["seconds"][year] += step.seconds

    def close_year(self, year: int, now: float) -> None:
        """Build the soil of the year with this index, and see what has survived it."""
        state = self.state
        seconds, state["closed_at"][0] = now - state["closed_at"][0], now
        halted = np.array([each.state["halted"] for each in self._species])
        alive = self._note_plants(year + 1, list(1 - (halted - state["halted"]) / seconds))
        state["halted"][:] = halted
        dead = ~alive & (state["had_plants"] > 0)
        wet = self._habitat.flooding.usual[0] > WET if self._habitat.flooding else np.True_
        state["drowning_year"][dead & wet & (state["drowning_year"] == 0)] = self._years.numbers[year]
        state["years_as_marsh"] += alive * (seconds / SECONDS_PER_YEAR)
        state["years_too_high"] += (dead & ~wet & (self._cover(year) > 0)) * (seconds / SECONDS_PER_YEAR)
        if self.soil:
            mineral = state["settling"] / SECONDS_PER_YEAR * self._trapping()
            self.soil.close_year(seconds / SECONDS_PER_YEAR, mineral, self._live_roots())
            state["settling"][:] = 0.0
            self.follow_soil()

    def place_layers(self, after: float, until: float) -> None:
        """Spread the sediment that is due."""
        for each in self.placements:
            if self.soil and after < each.date <= until:
                self.soil.place(each.thickness + np.zeros(len(self._first_surface)))
                self.follow_soil()

    def follow_soil(self) -> None:
        """Put the surface where the soil has it. The flows of a grid that moves water keep the bed as it was."""
        vars(self).pop("_core", None)
        if self.soil and (self.soil.cohorts.count > self.soil.old_cohorts):
            self._habitat.surface[:] = self.soil.surface()
            if not self._environment.grid.connected:
                self._environment.grid.put_bed(self._habitat.surface)

    def _note_plants(self, row: int, tolerances: list[Array]) -> Any:
        covers = [each.cover() for each in self._species]
        simulated = sum(covers)
        tolerance = ratio(sum(cover * each for cover, each in zip(covers, tolerances, strict=True)), simulated, 1.0)
        plants = self._cover(max(row - 1, 0))
        self.state["had_plants"][plants > 0] = 1.0
        self.state["plants"][row:] = plants * (tolerance >= ALIVE)
        return self.state["plants"][row] > 0

    def _cover(self, year: int) -> Array:
        """Of all plants, alive or not. Under LAVegMod's rules it is already what the year has left."""
        simulated = sum(self._covers.of(each, year) * each.coverage for each in self._species)
        return np.asarray(simulated + self._covers.unsimulated(year))

    def _live_roots(self) -> Array:
        return np.asarray(sum(each.root_dry_weight() for each in self._species))

    def _trapping(self) -> Array:
        more = sum(each.cover() * (each.parameters["sediment_trapping"] - 1) for each in self._species)
        return np.asarray(1 + ratio(more, np.maximum(self._covers.land, sum(each.cover() for each in self._species))))

    @cached_property
    def _core(self) -> tuple[Array, Array]:
        assert self.soil is not None
        return self.soil.cohorts.core(self._environment.sediment.edges)

    def variables(self, name: str) -> list[Variable]:
        """Its outputs, for the community with this name."""
        plants = Output("1", "Share of the cell under plants that lived through the last year")
        variables = [Variable(f"{name}_living_cover", plants, partial(np.take, self.state["plants"], -1, 0))]
        drowned = Output("1", "Year in which the marsh drowned; 0 until it has")
        variables.append(Variable(f"{name}_drowned_in", drowned, self.state["drowning_year"].copy))
        if self.soil:
            buried = Output("g m-2", "Carbon buried in lasting soil so far")
            density = Output("g cm-3", "Dry bulk density of the soil", SEDIMENT_DEPTH, detail=True)
            organic = Output("1", "Organic share of the dry soil, with its roots", SEDIMENT_DEPTH, detail=True)
            variables += [
                Variable(f"{name}_carbon_buried", buried, self.soil.buried.copy),
                Variable("soil_bulk_density", density, lambda: 1e-6 * self._core[0]),
                Variable("soil_organic_share", organic, lambda: self._core[1]),
            ]
        return variables

    def answers(self) -> dict[str, Any]:
        """The metrics that the community declares. Columns that never had plants have none."""
        state, numbers = self.state, self._years.numbers
        marsh = np.where(state["had_plants"] > 0, 1.0, np.nan)
        every = -(-len(numbers) // _MOST_YEARS_LISTED)
        listed = [at for at, year in enumerate(numbers) if not year % (10 * -(-every // 10) if every > 1 else 1)]
        area = {"start": state["plants"][0]}
        area |= {str(numbers[at]): state["plants"][at + 1] for at in (*listed, len(numbers) - 1)}
        found: dict[str, Any] = {
            "drowned": marsh * (state["drowning_year"] > 0),
            "drowning_year": np.where(state["drowning_year"] > 0, state["drowning_year"], np.nan),
            "plants_left": 1.0 * (state["plants"][-1] > 0),
            "years_as_marsh": marsh * state["years_as_marsh"],
            "years_too_high": marsh * state["years_too_high"],
            "area_kept": (kept := np.minimum(state["plants"][0], state["plants"][-1])) / 1e4,
            "area_lost": (state["plants"][0] - kept) / 1e4,
            "area_gained": (state["plants"][-1] - kept) / 1e4,
            "area": {when: share / 1e4 for when, share in area.items()},
        }
        if self.soil and (years := (state["closed_at"][0] - self._start) / SECONDS_PER_YEAR):
            found |= {name: marsh * value for name, value in self._soil_answers(self.soil, years).items()}
        return found

    def _soil_answers(self, soil: Soil, years: float) -> dict[str, Array]:
        state, settings = self.state, soil.settings
        placed = sum(each.thickness for each in self.placements if each.date <= state["closed_at"][0])
        change = 1e3 * (self._habitat.surface - self._first_surface - placed) / years
        found = {
            "accretion": change + settings.subsidence,
            "elevation_change": change,
            "mineral_accumulation": soil.settled / years,
            "organic_accumulation": ratio(soil.buried, soil.land * settings.carbon_share) / years,
            "carbon_buried": soil.buried,
            "carbon_burial": soil.buried / years,
        }
        if self._habitat.flooding and all(each.growth == "flooding" for each in self._species):
            load = state["load"] / state["seconds"].sum() * self._trapping()
            equilibrium = Equilibrium(self._species, self._habitat.flooding.curves(), soil, load)
            found["fastest_rise"] = equilibrium.fastest_rise()
            if self.placements:
                layers = [(self._years.index(each.date), each.thickness) for each in self.placements]
                spans = state["seconds"][state["seconds"] > 0]
                course = self._first_surface, state["sea"][: len(spans)] / spans[:, None], spans / SECONDS_PER_YEAR
                gains = equilibrium.project(*course, layers) - equilibrium.project(*course, [])
                found |= dict(zip(("placement_height", "placement_years", "placement_carbon"), gains, strict=True))
        return found
