"""Phytoplankton as a producer: chlorophyll by layer, forced or growing, and cells followed one by one."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from photic.forcing.sun import SHORTEST_DAYLIGHT, day_length
from photic.kernels.compiling import compiled
from photic.kernels.views import Member
from photic.producers.column_producer import ColumnProducer
from photic.producers.contract import Environment
from photic.producers.declarations import Headline, Scratch, Seen, State, output
from photic.producers.mobility import CROSSINGS
from photic.producers.phytoplankton import equations, outputs, rates
from photic.producers.phytoplankton.cloud import CLOUD_STATES, Cloud, CloudStatistics, refuse_too_many_particles
from photic.producers.phytoplankton.format_1 import FROM_FORMAT_1
from photic.producers.phytoplankton.parameters import (
    DENMAN_MARRA_INHIBITION_TIME,
    PARAMETERS,
    VARIABLE_CHLOROPHYLL_PARAMETERS,
)
from photic.producers.phytoplankton.remarks import refuse_what_cannot_be, remark_on
from photic.producers.phytoplankton.settings import PhytoplanktonSettings
from photic.producers.presets import read_presets
from photic.producers.rules import only_with
from photic.quantities.arrays import Array, PerColumn, added, per_column
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR
from photic.quantities.drivers import DRIVERS
from photic.quantities.metrics import metric
from photic.quantities.time import Step, day_of_year
from photic.quantities.variables import DEPTH, Coordinate
from photic.water.account import Exchange, gain, loss
from photic.water.cargo import INFLOW, Life

if TYPE_CHECKING:
    import xarray

_MOST_MADE = 2.0  # in one step, over the population
_SAMPLES_OF_A_DAY = 48
_ROUNDING = 1e-6
_RATES = (equations.fastest_growth, equations.growth, equations.loss, equations.assimilation, equations.weigh_layers)
_PAIR = ("biomass", "chlorophyll")

_CONTENT: dict[str, Any] = {
    "carbon": 1,
    "nitrogen": lambda p: p["nitrogen_to_carbon"],
    "phosphorus": lambda p: p["phosphorus_to_carbon"],
    "silicon": lambda p: p["silicon_to_carbon"],
}
_DRIFTS: dict[str, Any] = {"mobile": True, "sinking": "sinking_speed"}
_record = partial(State, settable=False)


@outputs.add_to
class Phytoplankton(ColumnProducer):
    """Algae that drift with the water."""

    title = "Phytoplankton in a turbulent column"
    citation = "Rivas (2015), doi:10.15760/CEEMP.21, after Chapra (1997) and Visser (1997)"
    headlines = (
        Headline(
            "The cells fix {carbon_fixed} of carbon in {duration}, and mean chlorophyll peaks at {peak_chlorophyll}. "
            "That is {chlorophyll_rise} more than at the start.",
            ("carbon_production", "chlorophyll"),
        ),
        Headline("The cells fix {carbon_fixed} of carbon in {duration}.", ("carbon_production", "chlorophyll")),
    )
    Settings = PhytoplanktonSettings
    declared_parameters = PARAMETERS
    presets = read_presets(__file__)
    default_preset = "mixed"
    rate_modules = (rates,)
    needed_drivers = ("temperature", "nitrate", "ammonium")
    optional_drivers = ("phosphate", "silicate", "chlorophyll", "diffusivity")
    longest_step = SECONDS_PER_DAY

    states = (
        State("biomass", "g m-2", "Carbon in the layer", content=_CONTENT, **_DRIFTS),
        State("chlorophyll", "mg m-2", "Chlorophyll a in the layer", content={"carbon": 0}, **_DRIFTS),
        State("recent_par", "W m-2", "Mean PAR below the surface during the last days"),
        State("earlier_chlorophyll", "mg m-3", "Mean chlorophyll of the column one step ago"),
        _record("fixed", "g m-2", "Carbon fixed so far"),
        _record("fixed_by_layer", "g m-3", "Carbon fixed so far in the layer's water", DEPTH),
        _record("grazed", "g m-2", "Carbon grazed so far"),
        _record("summed_cell_assimilation", "g mg-1", "Carbon fixed so far per chlorophyll, mean of the cells"),
        _record("summed_layer_assimilation", "g mg-1", "The same in the depth-averaged model"),
        _record("summed_growth", "1", "The growth rate, summed over days"),
        *(_record(f"summed_{each}", "d", f"The limit by {each}, summed over days") for each in outputs.FACTORS),
        *CLOUD_STATES,
    )
    scratch = (
        *(Scratch(name, DEPTH) for name in (*Life._fields, *(f"by_{each}" for each in outputs.FACTORS))),
        *(Scratch(name, DEPTH) for name in ("ratio", "acclimated_ratio", "new_ratio", "optimal_par", "weight")),
        *(Scratch(f"composed_{name}", DEPTH) for name in _PAIR),  # as they last suited each other
        *(Scratch(name, DEPTH) for name in ("assimilation", "fastest", "grazing", "pigment_growth")),
        *("layer_assimilation", "cell_assimilation"),
    )
    fluxes = (
        gain("photosynthesis", "dic"),
        *(gain("uptake", pool) for pool in ("nitrate", "phosphate", "silicate", "ammonium")),
        loss("respiration", "dic"),
        loss("respiration", "nutrients"),
        loss("mortality", "detritus"),
        gain("forced_increase", "outside"),
        loss("forced_decrease", "outside"),
        *CROSSINGS,
    )
    rules = (only_with("variable_chlorophyll", *VARIABLE_CHLOROPHYLL_PARAMETERS),)
    seen_in_field = (
        Seen(
            "mean_chlorophyll",
            500,
            "Prescribed nutrients never run out, so a population grows until it shades itself. Set water.mode to "
            '"dynamic", and check the loads and the water\'s extinction.',
        ),
    )
    canopy = equations.canopy
    migrations = (FROM_FORMAT_1,)

    settings: PhytoplanktonSettings

    def __init__(self, name: str, settings: PhytoplanktonSettings, environment: Environment) -> None:
        grid, clock = environment.grid, environment.clock
        refuse_too_many_particles(settings.particles, grid.columns)
        self.evolves = settings.population is not None
        self.has_cells = settings.particles > 0
        self.has_tracks = self.has_cells and settings.tracks > 0
        self.cells_settle = self.has_cells and settings.bottom == "settle"
        self.follows_denman_marra = settings.light_response == "denman_marra"
        asked = settings.day_averaged
        self.day_averaged = clock.step_seconds >= SECONDS_PER_DAY if asked is None else asked
        super().__init__(name, settings, environment)
        refuse_what_cannot_be(self)
        self._held = {element: np.any(grams) for element, grams in self.content_per_unit(self.states[0]).items()}
        self.needs_phosphorus, self.needs_silicon = self._held["phosphorus"], self._held["silicon"]
        self._life = Life._make(self.work[name] for name in Life._fields)
        self._pigment_life = self._life._replace(
            growth=self.work["pigment_growth"], made=self.zeros(DEPTH), lost=self.zeros(DEPTH)
        )
        self.grazed = self.evolves and bool(self.parameters["maximum_grazing"].any())
        self.varies_in_chlorophyll = bool(self.parameters["variable_chlorophyll"].any())
        self._standing = self.zeros(DEPTH)  # mg m-2 of chlorophyll, for which the rates are worked out
        self._surface_light, self._photoperiod = np.zeros(grid.columns), np.ones(grid.columns)
        self._seen: tuple[float, CloudStatistics | None] | None = None
        self._set_by_hand: set[str] = set()  # those of `_PAIR` that were set singly since the last step
        self._seed()
        self.cloud = Cloud(self, settings) if settings.particles else None
        remark_on(self)

    def _seed(self) -> None:
        if self.evolves:
            self._given = f"producers.{self.name}.population"
            self._concentration = self.environment.forcing.add(
                DRIVERS["chlorophyll"], self.settings.population, self._given
            )
            for cargo in self.mobile.values():
                cargo.settles = self.settings.bottom == "settle"
        else:
            self._given, self._concentration = "chlorophyll", self.require("chlorophyll")
        self._stand(self.environment.forcing.value_at(self._given, self.now))
        self.state["chlorophyll"][:] = self._standing
        ratio = self.parameters["carbon_to_chlorophyll"][:, None]
        if self.varies_in_chlorophyll or self.parameters["light_acclimation"].any():
            self._acclimate()
            ratio = self.work["acclimated_ratio"]
        self.state["biomass"][:] = self._standing * ratio
        self._note_composition()
        self._surround(ratio)

    def _surround(self, ratio: Array) -> None:
        """The water that comes in holds the population as given, unless that is a patch on a plot."""
        for name, cargo in self.mobile.items() if self.settings.plot is None else ():
            cargo.surrounding[:] = self._concentration * ratio if name == "biomass" else self._concentration

    def _acclimate(self) -> None:
        """Start in balance with the first day's light, under the cells' own shade."""
        clock, forcing = self.environment.clock, self.environment.forcing
        self.cast_shade()
        self.light.update(0.0, shade_changed=True)
        light = forcing.entry("par") or forcing.entry("shortwave")
        seconds = SECONDS_PER_DAY if light and light.diel else min(SECONDS_PER_DAY, clock.steps * clock.step_seconds)
        instants = clock.start + seconds * (np.arange(_SAMPLES_OF_A_DAY) + 0.5) / _SAMPLES_OF_A_DAY
        self.state["recent_par"][:] = added(forcing.value_at("par", each) for each in instants) / _SAMPLES_OF_A_DAY
        self.run(*_RATES)

    @classmethod
    def mobile_states(cls, settings: PhytoplanktonSettings) -> list[str]:
        """Chlorophyll is carried apart from the carbon only if their ratio can vary."""
        varies = "variable_chlorophyll" in {*cls.presets.get(settings.preset or "", ()), *settings.parameters}
        return [] if settings.population is None else ["biomass", "chlorophyll"] if varies else ["biomass"]

    def parameter_values(self) -> dict[str, PerColumn]:
        values = super().parameter_values()
        if self.follows_denman_marra:
            values.setdefault("inhibition_time", DENMAN_MARRA_INHIBITION_TIME)
        return values

    def content_per_unit(self, state: State) -> dict[str, PerColumn]:
        """An element whose nutrient is not given is not held."""
        absent = {"phosphorus": "phosphate" not in self.drivers, "silicon": "silicate" not in self.drivers}
        return {each: 0.0 if absent.get(each) else grams for each, grams in super().content_per_unit(state).items()}

    def sizes(self) -> dict[str, int]:
        return {"cell": self.settings.particles}

    def coordinates(self) -> dict[str, Coordinate]:
        numbers: Any = np.arange(min(self.settings.tracks, self.settings.particles), dtype=np.int32)
        track = Coordinate(numbers, {"long_name": "Number of the tracked cell", "units": "1"})
        return {"track": track} if self.has_tracks else {}

    def shades(self) -> bool:
        return self.evolves  # the water already has the shade of forced chlorophyll

    def surroundings(self) -> dict[str, Member]:
        return super().surroundings() | {
            "evolves": self.evolves,
            "standing": self._standing,
            "surface_light": self._surface_light,
            "photoperiod": self._photoperiod,
            "sun_sets": self.day_averaged,
            "edge_share": self.light.edge_share,
            "mean_share": self.light.mean_share,
            "carries_ammonium": "ammonium" in self.environment.water.carried,
        }

    def uses(self, exchange: Exchange, element: str) -> bool:
        if exchange.process in ("settling", "export") and self.settings.bottom != "settle":
            return False
        forced = exchange.process.startswith("forced")
        return bool(self._held[element]) and (exchange in self.water_exchanges or forced != self.evolves)

    def written(self) -> dict[str, Any]:
        table = {**super().written(), "day_averaged": self.day_averaged}
        if self.evolves:
            table["population"] = self.environment.forcing.written_entry(self._given)
        return table

    def state_changed(self) -> None:
        """Setting the carbon or the chlorophyll sets both. Where C:Chl can vary it is kept, unless both are set."""
        super().state_changed()
        state, self._seen = self.state, None
        (biomass, chlorophyll), before = (state[name] for name in _PAIR), self._composition()
        changed = {name for name, old in zip(_PAIR, before, strict=True) if (state[name] != old).any()}
        self._set_by_hand = set() if len(changed) > 1 else self._set_by_hand | changed  # a resume changes both
        varies, usual = self.parameters["variable_chlorophyll"][:, None] == 1, self.parameters["carbon_to_chlorophyll"]
        known = varies & (before[0] > 0) & (before[1] > 0)
        ratio = np.where(known, before[0] / np.where(known, before[1], 1.0), usual[:, None])
        follows = ~varies | (self.evolves and len(self._set_by_hand) == 1)
        apart, carbon_was_set = follows & ~np.isclose(biomass, chlorophyll * ratio, 1e-12, 0), biomass != before[0]
        np.copyto(biomass, chlorophyll * ratio, where=apart & ~carbon_was_set)
        np.copyto(chlorophyll, biomass / ratio, where=apart & carbon_was_set)
        self._note_composition()
        if self.cloud:
            self.cloud.keep_in_water()

    def _composition(self) -> list[Array]:
        return [self.work[f"composed_{name}"] for name in _PAIR]

    def _note_composition(self) -> None:
        for name, noted in zip(_PAIR, self._composition(), strict=True):
            noted[:] = self.state[name]

    def _stand(self, concentration: Array) -> None:
        np.multiply(concentration * self.grid.thickness, self.coverage[:, None], out=self._standing)

    def _find_rates(self, surface_light: Array, instant: float) -> None:
        self._surface_light[:] = surface_light
        if self.day_averaged:
            given = per_column(self.parameters["photoperiod"], self.grid.columns)
            _find_photoperiod(given, self.grid.latitude, day_of_year(instant), self._photoperiod)
        self.run(*_RATES, cost=self.grid.layers / 2)

    def look(self) -> CloudStatistics | None:
        """Work out the scratch, and sum up the cells, in the light of this instant, or of the day at daily steps."""
        clock = self.environment.clock
        if self._seen is None or self._seen[0] != self.now:
            self._standing[:] = self.state["chlorophyll"]
            if clock.step_seconds >= SECONDS_PER_DAY:
                self._find_rates(self.light.surface, clock.start + abs(self.now - clock.start - SECONDS_PER_DAY / 2))
            else:
                self._find_rates(self.environment.forcing.value_at("par", self.now), self.now)
            adapt = self.now == clock.start and self.settings.initial_inhibition == "adapted"
            self._seen = self.now, self.cloud.statistics(self._surface_light, adapt) if self.cloud else None
        return self._seen[1]

    def demand(self, step: Step) -> None:
        if step.number == 0 and self.cloud:
            self.look()  # cells that start adapted become so here, if no output has asked for it
        if self.evolves:
            self._standing[:] = self.state["chlorophyll"]
        else:
            self._stand(self._concentration)
        self._find_rates(self.light.surface, step.start + step.seconds / 2)
        if self.cloud:
            self.work["cell_assimilation"][:] = self.cloud.advance(step)
        if cargo := self.mobile.get("biomass"):
            self._surround(self.work["acclimated_ratio"])
            cargo.plan(step, self._life)
        self.run(equations.demand, equations.keep_time, dt=step.days, cost=self.grid.layers / 2)

    def grow(self, step: Step) -> None:
        self.run(equations.take_up, cost=self.grid.layers / 2)
        if cargo := self.mobile.get("biomass"):
            before = cargo.amount.sum(axis=1) if step.seconds > SECONDS_PER_HOUR else None
            cargo.live(step, self._life)
            if before is not None:
                self._watch_growth(before + cargo.crossed[:, INFLOW])
        if cargo := self.mobile.get("chlorophyll"):
            self.run(equations.pigment_growth, dt=step.days, cost=self.grid.layers)
            cargo.plan(step, self._pigment_life)
            cargo.live(step, self._pigment_life)
        self.run(equations.release, cost=self.grid.layers / 2)

    def _watch_growth(self, offered: Array) -> None:
        """Shade and nutrients hold for a whole step, so much growth in one makes a population swing."""
        if ((self._life.supplied * self._life.made).sum(axis=1) > _MOST_MADE * offered).any():
            self.environment.notes.warn(
                f"{self.name} at times made over twice its own weight in one step, faster than its shade and its "
                'nutrients can check it. Set time.step to "1 h".'
            )

    def follow_water(self, step: Step) -> None:
        if not self.evolves:
            self._stand(self.environment.forcing.value_at(self._given, step.end))
        self._set_by_hand.clear()
        self.run(equations.compose, cost=self.grid.layers / 8)

    @output("g m-2", "Dry weight")
    def dry_weight(self) -> Array:
        return np.asarray(self.state["biomass"].sum(axis=1) / self.parameters["carbon_to_dry_weight"])

    @classmethod
    @metric("mg m-3", "Peak chlorophyll, mean of the water", over="result", name="peak_chlorophyll")
    @metric("mg m-3", "Rise of the chlorophyll from the start to its peak", over="result", name="chlorophyll_rise")
    def bloom(cls, name: str, dataset: xarray.Dataset) -> dict[str, float]:
        if (chlorophyll := dataset.get(f"{name}_mean_chlorophyll")) is None:
            return {}
        series = chlorophyll.mean([each for each in chlorophyll.dims if each != "time"]).values
        rise = float(series.max() - series[0])
        return {"peak_chlorophyll": float(series.max()), "chlorophyll_rise": rise * (rise > _ROUNDING * series[0])}


@compiled
def _find_photoperiod(given: Array, latitude: Array, day: float, photoperiod: Array) -> None:
    for column in range(len(photoperiod)):
        by_sun = max(day_length(latitude[column], day) / 24, SHORTEST_DAYLIGHT)
        photoperiod[column] = given[column] if given[column] > 0 else by_sun
