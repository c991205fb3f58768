"""Seagrass as a producer: its declarations, and how a meadow is set up and stepped."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from photic.kernels.views import Amounts, Member
from photic.producers.contract import Environment
from photic.producers.declarations import Diagnostics, Headline, Seen, output
from photic.producers.grouped_producer import GroupedProducer
from photic.producers.presets import read_presets
from photic.producers.seagrass import (
    checks,
    declared,
    equations,
    exchanges,
    ladder,
    outputs,
    rates,
    responses,
    structure,
)
from photic.producers.seagrass.depth_limit import depth_limits
from photic.producers.seagrass.groups import pack_groups
from photic.producers.seagrass.parameters import PARAMETERS
from photic.producers.seagrass.readers.setup import Setup, read_setup
from photic.producers.seagrass.settings import SeagrassSettings
from photic.producers.seagrass.start import choose_start, find_habitat, find_map, starting_carbon
from photic.quantities.arrays import Array, PerColumn, Records
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.metrics import metric
from photic.quantities.notes import Notes
from photic.quantities.time import Step, day_of_year
from photic.quantities.variables import Coordinate
from photic.water.account import Exchange
from photic.water.bands import BANDS
from photic.water.spectral import SpectralLight

if TYPE_CHECKING:
    import xarray

_AMPLE = 1e30  # mmol m-3: stands for a nutrient that is not given, and so does not limit
_LIMIT = "The meadow can live down to {depth_limit}."

# The parts of a step, in their order. All but `_CHANGE` are left out while it is dark everywhere.
_PLAN = (
    *(equations.clear_leaves, equations.add_leaves, equations.find_light, equations.capture_light),
    *(exchanges.find_nutrients, equations.plan_epiphytes, equations.plan_growth, exchanges.work_out_needs),
)
_ASK = (exchanges.clear_wants, exchanges.ask)  # only of water or sediment that can run short
_TAKE = (exchanges.take_up, equations.note_production, equations.total_light)
_CHANGE = (
    *(equations.fruit_calendar, equations.balances, equations.epiphyte_balance, equations.follow_sparse_stand),
    *(exchanges.give_back, exchanges.trade_outside, equations.total_time),
)


class Seagrass(GroupedProducer):
    """Groups of rooted plants on the bed of each column."""

    title = "Seagrass and other submerged plants"
    citation = "Huang, Hipsey and Busch, AED science manual, ch. 15; Baird et al. (2016), Ecol. Model. 325: 13-27"
    headlines = (
        Headline(f"{_LIMIT} Its target depth needs a Secchi depth of {{secchi_depth_needed:range}}.", is_depth=True),
        Headline(f"{_LIMIT} Its habitat covers {{habitat_area:range}}.", is_depth=True),
        Headline(_LIMIT, is_depth=True),
        Headline(
            "No meadow can last at any depth here, where the Secchi depth is {secchi_depth}. It loses more than it "
            "grows even in the shallowest water, so check that the temperature, salinity and sunlight suit the species."
        ),
        Headline("The meadow can live deeper than the deepest column, which is at {depth_limit_below}."),
        Headline("The meadow has too little light even in the shallowest column, at {depth_limit_above}."),
    )
    Settings = SeagrassSettings
    declared_parameters = PARAMETERS
    presets = read_presets(__file__)
    default_preset = "posidonia_sinuosa"
    needed_drivers = ("temperature",)
    optional_drivers = ("salinity", "nitrate", "ammonium", "phosphate", "current_speed")
    longest_step = SECONDS_PER_DAY
    cost = 0.06  # its short, vectorised loops lose by threads until there are tens of thousands of columns
    replaces_arrays = False

    states = declared.STATES
    scratch = declared.SCRATCH
    fluxes = declared.FLUXES
    migrations = declared.MIGRATIONS
    conditions = equations.conditions
    canopy = (equations.clear_canopy, equations.add_canopy)
    diagnostics = (outputs.amounts, outputs.stand, outputs.light, outputs.limits, ladder.limit)
    seen_in_field = (
        Seen("shoot_dry_weight", 2500, "Its growth is too fast or has no limit: check carrying_capacity (m_max)."),
    )
    rate_modules = (rates, responses, structure)

    settings: SeagrassSettings

    def __init__(self, name: str, settings: SeagrassSettings, environment: Environment) -> None:
        notes = environment.notes
        self._from_files = settings.aed is not None or settings.database is not None
        if self._from_files:
            self._setup = read_setup(settings, environment.folder, notes)
        else:
            self._setup = Setup({group: {} for group in settings.groups or [settings.preset or self.default_preset]})
        self.periods = checks.periods_in_run(name, settings.periods, environment)
        self._in_period, self._day = np.zeros((1, len(self.periods))), np.zeros(1)
        self._latest_period = np.zeros(1, np.int64)
        super().__init__(name, settings, environment)
        self._open_drivers()
        checks.check_resolution(self)
        checks.check_salinity(self)
        checks.check_seasons(self)
        self._most_leaf = checks.most_leaf(self)

    def parameter_values(self) -> dict[str, PerColumn]:
        if self._from_files and self.settings.preset is None:
            self._shared = PARAMETERS.read(self.settings.parameters, self.environment.notes)
        else:
            self._shared = super().parameter_values()
            self._drop_presets_salinity()
        return self._shared

    def _drop_presets_salinity(self) -> None:
        """A preset's response to salinity must not make the scenario need one."""
        asked = PARAMETERS.read(self.settings.parameters, Notes())
        if "salinity_method" in self._shared.keys() - asked.keys() and not self.environment.water.has("salinity"):
            self._shared["salinity_method"] = 0.0
            self.environment.notes.assume(f"forcing.salinity is not given, so it is taken to suit {self.name}.")
            for name in {"salinity_stress", "optimum_salinity"} - asked.keys():
                self._shared.pop(name, None)

    def pack_groups(self) -> Records:
        return pack_groups(self.settings, self._shared, self._setup, self.environment.notes)

    @classmethod
    def rate_record(cls, values: dict[str, PerColumn]) -> Any:
        return pack_groups(SeagrassSettings(model="seagrass"), values, Setup({"": {}}), Notes())[0, 0]

    @cached_property
    def finds_limit(self) -> bool:
        """Whether each column follows stands at a ladder of depths."""
        return bool(self.groups["find_depth_limit"].any()) or self.settings.target_depth is not None

    @property
    def light_never_sets(self) -> bool:
        """Whether the light is a constant that is not spread over the day."""
        entry = self.environment.forcing.entry("par") or self.environment.forcing.entry("shortwave")
        return bool(entry and entry.diel is False and entry.file is None)

    def shades(self) -> bool:
        return bool(self.groups["canopy_extinction"].any())

    def sizes(self) -> dict[str, int]:
        rungs, bands = len(ladder.DEPTHS) * self.finds_limit, BANDS if isinstance(self.light, SpectralLight) else 1
        return {"group": len(self._setup.groups), "period": len(self.periods), "rung": rungs, "band": bands}

    def coordinates(self) -> dict[str, Coordinate]:
        return {
            "group": Coordinate(list(self._setup.groups), {"long_name": "Group of plants"}),
            "period": Coordinate(list(self.periods), {"long_name": "Period"}),
        }

    def uses(self, exchange: Exchange, element: str) -> bool:
        groups = self.groups
        flows = {
            "uncoupled": groups["feedback"] == 0,
            "static": groups["static_biomass"],
            "fruit": groups["in_fruit"] * groups["fruit_export_share"],
        }
        return bool(flows.get(exchange.process.split("_")[0], groups["feedback"]).any())

    def start(self) -> None:
        super().start()
        edges = self.environment.sediment.edges
        reach = np.minimum(self.groups["rooting_depth"], edges[-1])[:, :, None]
        self.work["rooting"][...] = np.diff(np.minimum(edges, reach), axis=2) / reach
        self._root_layers = int(np.searchsorted(edges, reach.max()))
        self.state["last_par"][...] = -1.0  # not yet known
        self._settle()

    def _settle(self) -> None:
        """Put each group in its habitat, with its initial carbon."""
        settings, setup, notes = self.settings, self._setup, self.environment.notes
        groups = np.broadcast_to(self.groups, self.state["leaf"].shape)
        habitat = find_habitat(self.name, settings, setup, groups, notes) & (self.coverage > 0)[:, None]
        self.habitat = habitat
        self.occupy_by_group(habitat)
        self._start = choose_start(self.name, settings, setup, notes)
        self._map = find_map(settings, setup, self.environment.folder, notes) if self._start == "map" else None
        carbon = starting_carbon(
            settings, list(setup.groups), groups, self._start, self._map, self.grid.site_depth, notes
        )
        for pool, amount in carbon.items():
            self.state[pool][...] = amount * habitat
        self.state["sparse_root"][...] = groups["root_share"]
        self.state["ladder_root"][...] = groups["root_share"][:, :, None]
        if (
            habitat.any()
            and not isinstance(settings.cell, np.ndarray)
            and not (self.state["leaf"] + self.state["root"]).any()
        ):
            notes.warn(f"{self.name} starts bare, and nothing recruits. Give leaf_carbon, or a map's cell with plants.")
        if (self.grid.depth < self.grid.site_depth).any():
            notes.assume(f"The grid stops above the bed, so {self.name} trades with its lowest layer.")

    def _open_drivers(self) -> None:
        groups, sediment, notes = self.groups, self.environment.sediment, self.environment.notes
        self.has_epiphytes = bool(groups["epiphytes"].any())
        self.feels_salinity = bool(groups["salinity_method"].any())
        self.feels_current, self.feels_sulfide = "current_speed" in self.drivers, sediment.has("sulfide")
        if "salinity" in self.drivers and not self.feels_salinity:
            notes.assume(f"{self.name} does not respond to salinity; set its parameter salinity_method for that.")
        share, pore_nitrogen = groups["water_uptake_share"], sediment.has("ammonium") or sediment.has("nitrate")
        if self.has_epiphytes or (share == 1).any() or (pore_nitrogen and share.any()):
            self.drivers["nitrate"] = self.require("nitrate")
        for element, in_pores in (("nitrogen", pore_nitrogen), ("phosphorus", sediment.has("phosphate"))):
            if not in_pores and (share < 1).any():
                notes.assume(f"[sediment] gives no {element} in the pore water, so it does not limit {self.name}.")
        for pool in ("nitrate", "phosphate"):
            if pool not in self.drivers and (share.any() or self.has_epiphytes):
                notes.assume(f"forcing.{pool} is not given, so {self.name} finds all that it needs in the water.")
        self.drivers["ammonium"] = self.require("ammonium")
        if self.feels_salinity:
            self.drivers["salinity"] = self.require("salinity")

    def surroundings(self) -> dict[str, Member]:
        sediment, light, layers = self.environment.sediment, self.light, self.grid.layers
        ample = np.full((1, sediment.layers), _AMPLE)
        absent = {"nitrate": _AMPLE, "phosphate": _AMPLE, "current_speed": 0.0}
        has_nitrogen = sediment.has("ammonium") or sediment.has("nitrate")
        return super().surroundings() | {
            **{name: np.full((1, layers), value) for name, value in absent.items() if name not in self.drivers},
            "pore_nitrate": sediment.concentration("nitrate"),
            "pore_ammonium": sediment.concentration("ammonium") if has_nitrogen else ample,
            "pore_phosphate": sediment.concentration("phosphate") if sediment.has("phosphate") else ample,
            "pore_sulfide": sediment.concentration("sulfide"),
            "root_layers": self._root_layers,
            "feels_sulfide": self.feels_sulfide,
            "shading": self._shading,
            "shade": self._canopy["shade"],
            "bed_share": light.bed_share,
            "site_depth": self.grid.site_depth,
            "latest_period": self._latest_period,
            "surface_par": light.surface,
            "colour": Amounts((light.bed_colour.T,), 1.0),
            "day": self._day,
            "latitude": self.grid.latitude,
            "whole_days": self.environment.clock.step_seconds == SECONDS_PER_DAY and not self.light_never_sets,
            "periods": len(self.periods),
            "in_period": self._in_period,
        }

    def rebind(self) -> None:
        super().rebind()
        self._lit = self._planned = True  # the first dark step still plans, which clears the plan of the last lit one

    def look_at(self, instant: float) -> None:
        self._day[0] = 1 + day_of_year(instant)

    def demand(self, step: Step) -> None:
        super().demand(step)
        lit = bool(self.light.surface.any())
        self._lit, self._planned = lit, lit or self._lit
        if self._planned:
            self.run(*_PLAN, dt=step.days)
            if self.environment.water.responds or self.environment.sediment.responds:
                self.run(*_ASK, dt=step.days)

    def grow(self, step: Step) -> None:
        for period, (start, end) in enumerate(self.periods.values()):
            self._in_period[0, period] = max(0.0, min(end, step.end) - max(start, step.start)) / step.seconds
        if self._planned:
            self.run(*_TAKE, dt=step.days)
        self.run(*_CHANGE, dt=step.days)
        if self.finds_limit:
            self.run(ladder.find_extinction, ladder.follow_stands, dt=step.days, cost=10)
        if self._most_leaf is not None:
            checks.check_runaway(self, self._most_leaf)
        if step.end >= self.environment.clock.end:
            checks.check_climate(self)

    def diagnose(self, group: Diagnostics) -> dict[str, Array]:
        if group not in (self.known_outputs or ()):
            np.add.reduce(self.state["leaf"], axis=1, out=self.work["standing_leaves"])
            begun = [start if start < self.now else -np.inf for start, _ in self.periods.values()]
            self._latest_period[0] = begun.index(max(begun))
        return super().diagnose(group)

    def inventory(self) -> dict[str, Array]:
        return {element: grams * self.coverage for element, grams in super().inventory().items()}

    @output("g m-2", "Dry weight of leaves", summary=True)
    def leaf_dry_weight(self) -> Array:
        return np.asarray(self.coverage * (self.state["leaf"] / self.groups["carbon_content"]).sum(axis=1))

    @output("g m-2", "Phosphorus in the tissue", detail=True)
    def phosphorus(self) -> Array:
        return self.inventory()["phosphorus"]

    def written(self) -> dict[str, Any]:
        """What all groups share goes under `parameters`, and the rest under each group."""
        setup, table = self._setup, self.settings.written()
        by_group = [PARAMETERS.written(group) for group in self.groups.T]
        shared = {key: value for key, value in by_group[0].items() if all(each[key] == value for each in by_group)}
        groups = {
            name: {
                **table["groups"].get(name, {}),
                "parameters": {key: values[key] for key in values if key not in shared},
            }
            for name, values in zip(setup.groups, by_group, strict=True)
        }
        files = {"aed": setup.namelist and setup.namelist.path, "database": setup.database, "benthic_map": self._map}
        table |= {key: str(path) for key, path in files.items() if path}
        if not self._from_files:
            table["preset"] = self.settings.preset or self.default_preset
        return {**table, "initial": self._start, "parameters": shared, "groups": groups}

    @metric("m", "Depth limit", over="mean", when="finds_limit", name="depth_limit")
    @metric(
        "%", "Share of the surface's light at the limit", over="mean", when="finds_limit", name="light_at_depth_limit"
    )
    @metric("m", "Mean Secchi depth", over="mean", when="finds_limit", name="secchi_depth")
    @metric(
        "m", "Secchi depth needed to reach target_depth", over="mean", when="finds_limit", name="secchi_depth_needed"
    )
    def depth_limits_by_column(self) -> dict[str, dict[str, Array]]:
        return ladder.answers(self)

    @metric("ha", "Habitat with light enough", over="total")
    def habitat_area(self) -> dict[str, Array]:
        lasts = (self.state["sparse_growth"] > 0).any(axis=2)
        return {period: self.coverage * lasts[:, at] / 1e4 for at, period in enumerate(self.periods)}

    @classmethod
    @metric("m", "Depth limit", over="result", name="depth_limit")
    @metric("%", "Share of the surface's light at the limit", over="result", name="light_at_depth_limit")
    @metric("m", "The limit is deeper than the deepest column", over="result", name="depth_limit_below")
    @metric("m", "The limit is shallower than the shallowest column", over="result", name="depth_limit_above")
    def depth_limits(cls, name: str, dataset: xarray.Dataset) -> dict[str, dict[str, float]]:
        return depth_limits(name, dataset)
