"""A marsh species as a producer: its declarations, its step, and each year's new cover."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from photic.errors import InputError, under_key
from photic.io.cells import Cells
from photic.io.readers import absolute
from photic.io.sources import read_sources, source_options
from photic.kernels.bundles import WIDTH
from photic.kernels.equations import on_arrays
from photic.kernels.views import Member
from photic.producers.column_producer import ColumnProducer
from photic.producers.contract import Environment
from photic.producers.declarations import Seen, State, output
from photic.producers.marsh import equations, outputs, rates, start, uptake
from photic.producers.marsh.calendar import Years
from photic.producers.marsh.checks import check_parameters, check_step
from photic.producers.marsh.community import MarshCommunity
from photic.producers.marsh.cover import file_of_year, water_key
from photic.producers.marsh.habitat import Habitat, side_by_side
from photic.producers.marsh.parameters import NUTRIENTS, PARAMETERS, SEASON
from photic.producers.marsh.readers.cells import cells_of
from photic.producers.marsh.readers.lavegmod import read_cover
from photic.producers.marsh.readers.tables import read_cell_facts
from photic.producers.marsh.settings import CoverFiles, MarshSettings
from photic.producers.marsh.target import DAYS_REMEMBERED, Target, weekly_mean
from photic.producers.marsh.tissue import FLUXES, Tissue, content
from photic.producers.presets import read_presets
from photic.quantities.arrays import Array
from photic.quantities.constants import DAYS_PER_YEAR, ELEMENT_MASS
from photic.quantities.migration import Migration
from photic.quantities.notes import Notes
from photic.quantities.time import Clock, Step
from photic.water.account import Exchange, Spread

_PLANS = {"seasonal": equations.plan_seasonal, "age": equations.plan_by_age, "flooding": equations.plan_by_flooding}


class Marsh(ColumnProducer):
    """A species that grows by its flooding, towards a seasonal target or by age, on the cover that it is given."""

    title = "Marsh vegetation (VEGMOD, with cover from LAVegMod)"
    citation = "Harezlak (2014), Wetland vegetation modeling with DWAQ and LAVegMod, Deltares memo 1209151-002-ZKS-0003"
    Settings = MarshSettings
    declared_parameters = PARAMETERS
    presets = read_presets(__file__)
    default_preset = "SPAL"
    rules = (check_parameters,)
    rate_modules = (rates,)
    needed_drivers = ("air_temperature",)
    optional_drivers = ("water_level", "salinity")
    uses_light = False
    many_columns = 1024
    replaces_arrays = False
    community_type = MarshCommunity
    states = (
        State("foliage", "g m-2", "Carbon in foliage", content=content("foliage")),
        State("roots", "g m-2", "Carbon in fine roots", content=content("root")),
        State("stems", "g m-2", "Carbon in stems", content=content("stem")),
        State("branches", "g m-2", "Carbon in branches", content=content("branch")),
        State("coarse_roots", "g m-2", "Carbon in coarse roots", content=content("coarse_root")),
        State("cover", "1", "Share of the cell that the species covers this year"),
        State("flood", "d", "Length of the present flood"),
        State("halted", "s", "Time for which floods have stopped growth"),  # whole seconds add up without rounding
        State("age", "d", "Age of the stand"),
        State("dying", "1", "Whether a stand that grows by age is dying"),
        State("recent_nitrogen", "g m-3 d", "Rooted nitrogen on each of the last days", ("day",)),
        State("closed", "g m-2", "The running totals at each New Year", ("turn", "total"), settable=False),
        # Running totals, which stand for the fluxes: see `spreads`.
        State("dead_roots", "g m-2", "Carbon in fine roots that have died", settable=False),
        State("fallen_foliage", "g m-2", "Carbon in foliage that has fallen on the soil", settable=False),
        State("sunken_foliage", "g m-2", "Carbon in foliage that has fallen in the water", ("depth",), settable=False),
        State("drawn", "1", "Uptake over the rooted stock", ("nutrient",), settable=False),
        State("returned", "g m-2", "Nutrient given back to the soil", ("nutrient",), settable=False),
    )
    scratch = ("dying_foliage", "dying_roots", "dead", "new_foliage", "new_roots", "new_carbon")
    fluxes = FLUXES
    seen_in_field = (
        Seen("shoot_dry_weight", 5000, "Check `target` and peak_shoots, which are per m² at full cover."),
        Seen("root_dry_weight", 20_000, "Check `target` and live_roots, which are per m² at full cover."),
    )
    canopy = equations.canopy
    yearly_totals = outputs.yearly_totals
    by_site: Any = classmethod(outputs.by_site)

    settings: MarshSettings
    cover_files: CoverFiles | None = None
    habitat: Habitat  # these two are set by the community
    first_cover: Array

    def __init__(self, name: str, settings: MarshSettings, environment: Environment) -> None:
        self.years = Years(environment.clock.start, environment.clock.end)
        preset = self.presets.get(settings.preset or "")
        self.growth = settings.growth or ("flooding" if preset is not None and preset.is_field else "seasonal")
        self.by_age = self.growth == "age"
        settings.check_keys_of(self.growth)
        super().__init__(name, settings, environment)
        if isinstance(cover := settings.cover, CoverFiles):
            with under_key("cover"):
                self.cover_files = cover.resolved(environment.forcing.source(cover.source) if cover.source else None)
        check_step(self)
        self.tissue = Tissue(self.parameters, environment.sediment.edges, self.growth)
        seasonal = self.growth == "seasonal"
        self._target = Target(name, settings, self.parameters, self.years, environment) if seasonal else None
        shed = equations.shed_to_the_tide if self.growth == "flooding" else equations.shed
        self._growth = (equations.grow, shed, uptake.take_up)
        self._asked = {name: np.zeros(self.grid.columns) for name in ("flooded", "submerged", "tolerance")}
        self._shifted_fraction = np.zeros(self.grid.columns)
        for arrays in (self.state, self.work):
            arrays |= {name: side_by_side(*each.shape) for name, each in arrays.items()}

    def join(self, community: MarshCommunity, habitat: Habitat) -> None:
        """Take up what the species share."""
        self._community, self.habitat = community, habitat
        self.work |= habitat.scratch_of(self)
        self.rebind()

    def require(self, driver: str) -> Array:
        if driver == "air_temperature" and not self.environment.water.has(driver):
            if self.by_age:  # which knows no temperature
                return np.full(self.grid.columns, np.nan)
            if self.environment.water.has("temperature"):
                raise InputError(
                    f"{self.name} (marsh) needs air_temperature, but the scenario gives only the water's",
                    "Add air_temperature to [forcing]; the water's series can stand in for it",
                    key="forcing.air_temperature",
                )
        return super().require(driver)

    def sizes(self) -> dict[str, int]:
        days = DAYS_REMEMBERED + 1 if self.settings.allocation else 0
        return {"day": days, "turn": len(self.years.turns), "total": len(outputs.YEARLY), "nutrient": len(NUTRIENTS)}

    def surroundings(self) -> dict[str, Member]:
        habitat, tissue = self.habitat, self.tissue
        soil = self.environment.sediment
        members: dict[str, Member] = super().surroundings() | {
            "soil_edges": soil.edges[None],
            "soil_layers": soil.layers,
        }
        members |= {name: getattr(habitat, name) for name in ("depth", "step_edges", "seconds", "pools")}
        members |= {name: getattr(tissue, name) for name in ("shares", "costs", "rooted", "root_shares")}
        members |= self._target.in_step if self._target else dict.fromkeys(("target", "foliage_fraction"), np.zeros(1))
        members["usable_by_day"], members["woody"] = int(self.growth == "flooding"), int(self.by_age)
        members["water_is_simulated"] = int(bool(self.environment.water.carried))
        members |= dict(zip(("flooded", "submerged", "flooded_now"), self._floods(), strict=True))
        for absent in self.optional_drivers:  # no equation reads them, and so one compiled loop serves with or without
            del members[absent]
        if not self.grid.connected:  # it is then 1 everywhere, and one array less to read
            members["coverage"] = self.coverage[:1]
        if self.settings.allocation:
            members["foliage_fraction"] = self._shifted_fraction
        return members

    def _floods(self) -> tuple[Array, Array, Array]:
        """The usual shares of the time that it is flooded and submerged, and the share of this step flooded."""
        if (flooding := self.habitat.flooding) is None or self.growth != "flooding":
            return np.zeros(1), np.zeros(1), np.zeros(1)
        return flooding.usual[0], flooding.usual[self.habitat.flood_row[self.name]], flooding.now[0]

    def tolerance_at(self, flooded: Array, submerged: Array) -> Array:
        """The share of its best that it reaches in each column under some flooding."""
        self._asked["flooded"][:], self._asked["submerged"][:] = flooded, submerged
        self.run(equations.tolerate, out=self._asked)
        return self._asked["tolerance"].copy()

    def tolerance_now(self) -> Array:
        """The same under the present flooding; 1 for the published kinds of growth."""
        return self.tolerance_at(*self._floods()[:2]) if self.growth == "flooding" else np.ones(self.grid.columns)

    def yearly_dead_roots(self) -> Array:
        """The g m-2 dry of slow and of refractory detritus that its roots give in a year, as they stand now."""
        p = self.parameters
        rate = {"flooding": p["root_turnover"], "seasonal": p["senescence_rate"] * DAYS_PER_YEAR}.get(self.growth, 0)
        return np.asarray(self.tissue.root_fates[1:] * rate * self.root_dry_weight())

    def spreads(self) -> Mapping[str, Sequence[Spread]]:
        return self.tissue.spreads(self.state, self.habitat.pools) if hasattr(self, "habitat") else {}

    def shades(self) -> bool:
        return self.environment.light is not None and bool(self.parameters["leaf_extinction"].any())

    def uses(self, exchange: Exchange, element: str) -> bool:
        return self.by_age or not exchange.pool.startswith("woody_")

    def demand(self, step: Step) -> None:
        if self._target:
            self._target.follow_season(0.5 * (step.start + step.end))
            if self.settings.allocation:
                since, until = (instant - self.environment.clock.start for instant in (step.start, step.end))
                week = weekly_mean(self.state["recent_nitrogen"], self.rooted_nitrogen(), since, until)
                self._shifted_fraction[:] = self.allocate(self._target.in_step["foliage_fraction"], week)
        self.run(_PLANS[self.growth], uptake.add_demand, dt=step.days, cost=0.3)

    def grow(self, step: Step) -> None:
        if self.habitat.responds:
            self.run(uptake.yield_to_others)
        if self.by_age:
            self.run(equations.grow_wood, dt=step.days)
        self.run(*self._growth, cost=0.2)
        self.spread_totals()

    def rooted_nitrogen(self) -> Array:
        """Available nitrogen in g per m³ of rooted soil."""
        return np.asarray(sum((self.habitat.pools[:, 0].sum(axis=2) * self.tissue.root_shares).T))

    def allocate(self, fraction: Array, nitrogen: Array) -> Array:
        """The share of foliage, as the rooted nitrogen shifts it."""
        factor = np.interp(nitrogen, *np.array(self.settings.allocation).T)
        return np.asarray(on_arrays(rates.shifted_foliage_fraction)(fraction, factor))

    def event_times(self) -> Array:
        return np.array(self._community.event_times())

    def fire_events(self, after: float, until: float) -> None:
        if self is self._community.last:
            self._community.fire_events(after, until)

    def turn_year(self, cover: Array, ended: slice, *, first: bool) -> None:
        """Take a new cover, and keep the running totals of the years that have ended. The `first` sets the start."""
        self.state["cover"][:] = cover
        if not first:
            outputs.close_years(self, ended)
        elif self._target:
            start.start_soft(self, *self._target.at_start(self.environment.clock.start))
        elif self.by_age:
            start.start_by_age(self)
        else:
            start.start_by_flooding(self)
        self._find_stands()

    def state_changed(self) -> None:
        super().state_changed()
        self._community.state_changed()
        self._find_stands()

    def _find_stands(self) -> None:
        """Ground without the species costs nothing. No flood there has anything to drown."""
        present, floor = self.state["cover"] > self.parameters["least_cover"], self.parameters["floor"] * self.coverage
        living = on_arrays(equations.lives)(present, self.carbon(), floor)
        self.state["flood"][~living] = 0.0
        if self.habitat.responds:
            self.sediment.demand[~living] = 0.0
        # The step leaves an empty column as it is, and a whole vector of columns costs less than a part of one.
        self.occupy(np.repeat(np.logical_or.reduceat(living, range(0, len(living), WIDTH)), WIDTH)[: len(living)])

    @property
    def migrations(self) -> Sequence[Migration]:  # type: ignore[override]
        """Wood and the running totals were once three arrays, and the accounts held a copy of those totals."""
        masses = [ELEMENT_MASS[each] for each in NUTRIENTS]

        def wood(at: int) -> Any:
            return (lambda old, _: old["wood"][:, at]) if self.by_age else 0.0

        added = {part: wood(at) for at, part in enumerate(start.PARTS[2:])}
        for name, at in (("dead_roots", 0), ("fallen_foliage", 1), ("drawn", slice(2, 5))):
            added[name] = lambda old, _, at=at: old["in_soil"][:, at]
        added["returned"] = lambda old, _: old["in_soil"][:, 5:] * masses
        for name, spreads in self.tissue.spreads(self.state, self.habitat.pools).items():
            if not getattr(self.environment, name).responds:
                added |= {f"{name}.{each.process}_{each.pool}": 0 for spread in spreads for each in spread.exchanges}
        return (Migration({"in_water": "sunken_foliage"}, ("wood", "in_soil"), added),)

    @classmethod
    def map_cells(
        cls, name: str, table: Mapping[str, Any], sources: Mapping[str, Any], clock: Clock, folder: Path, notes: Notes
    ) -> Cells | None:
        if not isinstance(given := MarshSettings.read(table).cover, CoverFiles):
            return None
        known = read_sources(sources)
        with under_key("cover"):
            files = given.resolved(source_options(given.source, known) if given.source else None)
            path = file_of_year(files, Years(clock.start, clock.end).numbers, 0, folder)
            facts = read_cell_facts(given.grid, folder, notes) if given.grid else None
            return cells_of(read_cover(path, files, notes), facts, notes)

    def written(self) -> dict[str, Any]:
        table: dict[str, Any] = super().written() | {"growth": self.growth}
        if isinstance(cover := self.settings.cover, CoverFiles):
            paths = {key: getattr(cover, key) for key in ("file", "tables", "grid")}
            table["cover"] |= {key: absolute(path, self.environment.folder) for key, path in paths.items() if path}
            if cover.water_fraction is not None:
                table["cover"]["water_fraction"] = self.environment.forcing.written_entry(water_key(self))
        if self._target:
            table |= self._target.written()
            if self._target.seasonal:
                table.setdefault("season", list(SEASON))
        return table

    @output("g m-2", "Carbon in the tissue")
    def carbon(self) -> Array:
        return np.asarray(sum(self.state[part] for part in start.PARTS[: 5 if self.by_age else 2]))

    @output("g m-2", "Dry weight")
    def dry_weight(self) -> Array:
        return np.asarray(self.carbon() * self.parameters["dry_weight_per_carbon"])

    @output("g m-2", "Dry weight of the live shoots")
    def shoot_dry_weight(self) -> Array:
        carbon = self.state["foliage"] + self.state["stems"] + self.state["branches"]
        return np.asarray(carbon * self.parameters["dry_weight_per_carbon"])

    @output("g m-2", "Dry weight of the live roots and rhizomes")
    def root_dry_weight(self) -> Array:
        return np.asarray((self.state["roots"] + self.state["coarse_roots"]) * self.parameters["dry_weight_per_carbon"])

    @output("1", "Share of the cell that the species covers")
    def cover(self) -> Array:
        return np.asarray(self.state["cover"] * self.coverage)


for _name, _read in outputs.OUTPUTS.items():
    setattr(Marsh, _name, _read)
