"""Sugar kelp as a producer: its declarations, its place in the water, and its seed."""

import math
from typing import Any

import numpy as np

from photic.errors import InputError
from photic.kernels.views import Member
from photic.producers.contract import Environment, Producer
from photic.producers.crop import Crop
from photic.producers.declarations import Scratch, Seen, State, output
from photic.producers.presets import read_presets
from photic.producers.rules import above, only_with
from photic.producers.sugar_kelp import equations, outputs, photosynthesis, rates
from photic.producers.sugar_kelp.parameters import PARAMETERS, SINE_PHOTOPERIOD_DEFAULTS
from photic.producers.sugar_kelp.season import Season
from photic.producers.sugar_kelp.seed import seed_of
from photic.producers.sugar_kelp.settings import SugarKelpSettings
from photic.quantities.arrays import Array, PerColumn, per_column, ratio
from photic.quantities.constants import CARBON_MASS, SECONDS_PER_DAY
from photic.quantities.drivers import DRIVERS
from photic.quantities.migration import Migration
from photic.quantities.time import Step, day_of_year
from photic.quantities.variables import DEPTH
from photic.water.account import gain, loss

_STEP_THAT_BLURS_THE_DAY = 6 * 3600.0  # s

_UNCROWDED = (
    'The likely cause is that the published presets know no crowding: set preset = "field". Otherwise check the '
    "density and the seed's size, and their units."
)
_STRUCTURE_CONTENT = {
    "carbon": lambda p: p["structural_carbon"],
    "nitrogen": lambda p: p["structural_carbon"] * p["structural_nitrogen_to_carbon"],
    "phosphorus": lambda p: p["structural_carbon"] * p["structural_phosphorus_to_carbon"] * p["phosphorus_store"],
}


_FORMAT_1_SLOTS = {
    "water": (
        *("uptake_nitrate", "uptake_ammonium", "uptake_phosphate", "photosynthesis_dic", "respiration_dic"),
        *("exudation_doc", *(f"erosion_{kind}{pool}" for pool in ("poc", "pon", "pop") for kind in ("", "slow_"))),
        *("starvation_ammonium", "starvation_phosphate"),
    ),
    "outside": tuple(
        f"{way}_{each}" for way in ("seeding", "harvest") for each in ("carbon", "nitrogen", "phosphorus")
    ),
}


def _light_curve_exists(producer: Producer) -> None:
    parameters = producer.parameters
    temperature = DRIVERS["temperature"]
    peak = photosynthesis.highest_peak(parameters, float(temperature.minimum), float(temperature.maximum))
    ceiling = parameters["photosynthetic_efficiency"] * parameters["saturating_light"] / math.e
    if (impossible := peak >= ceiling).any():
        raise InputError(
            f"no light curve fits these photosynthesis parameters: the peak rate, up to {peak[impossible][0]:.3g} "
            f"g m-2 d-1, must stay below alpha * I_sat / e = {ceiling[impossible][0]:.3g}",
            "Lower reference_photosynthesis (P1), or raise photosynthetic_efficiency (alpha) or "
            "saturating_light (I_sat)",
            key="parameters",
            columns=impossible,
        )


class SugarKelp(Crop):
    """A culture of like fronds in each column, hanging from a line or standing upright."""

    title = "Sugar kelp (Saccharina latissima)"
    citation = "Broch and Slagstad (2012), J. Appl. Phycol. 24: 759-776; MALG manual (Deltares 2019)"
    species = ("Saccharina latissima", "Laminaria saccharina", "sea belt", "sugar wrack", "sukkertare")
    rate_modules = (rates, photosynthesis)
    Settings = SugarKelpSettings
    declared_parameters = PARAMETERS
    presets = read_presets(__file__)
    default_preset = "broch2012"
    needed_drivers = ("temperature", "nitrate", "ammonium", "current_speed")
    optional_drivers = ("phosphate", "salinity")
    longest_step = SECONDS_PER_DAY

    states = (
        State("structure", "g m-2", "Structural dry mass (MALS)", content=_STRUCTURE_CONTENT),
        State("carbon_store", "g m-2", "Stored carbon (MALC)", content={"carbon": 1}),
        State("nitrogen_store", "g m-2", "Stored nitrogen (MALN)", content={"nitrogen": 1}),
        State("phosphorus_store", "g m-2", "Stored phosphorus (MALP)", content={"phosphorus": 1}),
        State("fronds", "m-2", "Number of fronds"),
        State("added_length", "m", "Length that eq 2.1 adds to a sparse culture"),
        State("tissue_age", "d", "Mean age of the tissue, where loss at the tip follows it"),
        State("recent_light", "umol m-2 s-1", "Mean light of the last few days, where growth follows it"),
        State("structure_grown", "g m-2", "Structure built so far", DEPTH),
        State("structure_eroded", "g m-2", "Structure eroded so far", DEPTH),
    )
    scratch = (
        *("area", "top", "bottom", "submerged", "warmth", "unlimited_growth"),
        *("light_on_line", "exuded_share", "worn", "thinned"),
        *(Scratch(name, DEPTH) for name in ("share", "growth_rate", "peak", "respiration")),
    )
    fluxes = (
        gain("uptake", "nitrate"),
        gain("uptake", "ammonium"),
        gain("uptake", "phosphate"),
        gain("photosynthesis", "dic"),
        loss("respiration", "dic"),
        loss("exudation", "doc"),
        loss("erosion", "detritus"),
        loss("erosion", "slow_detritus"),
        loss("starvation", "nutrients"),
    )
    rules = (
        above("maximum_nitrogen_reserve", "minimum_nitrogen_reserve"),
        above("maximum_phosphorus_reserve", "minimum_phosphorus_reserve"),
        above("ample_nitrogen_reserve", "minimum_nitrogen_reserve"),
        above("limiting_temperature", "upper_optimal_temperature"),
        above("optimal_salinity", "halving_salinity"),
        _light_curve_exists,
        only_with("length_from_biomass", "linear_density", "length_correction", "stretch"),
        only_with("separate_ammonium_uptake", "ammonium_half_saturation", "ammonium_uptake_ratio"),
        only_with("thin_when_young", "thickening_mass", "thickening_exponent"),
        only_with("lengthens_with_size", "lengthening_area", "lengthening_exponent"),
        only_with("gradual_slowing", "slowing_exponent"),
        only_with("follows_light", "light_exponent"),
        only_with("tip_loss", "tip_loss_rate", "greatest_tip_loss", "tip_loss_q10"),
        only_with("crowding", "line_shading", "crowded_line", "heaviest_line", "fullest_line", "thinning_rate"),
        only_with("salinity_response", "halving_salinity", "optimal_salinity"),
        only_with(
            "phosphorus_store", *(each.name for each in PARAMETERS if "phosphorus" in each.name and not each.choices)
        ),
    )
    seen_in_field = (
        Seen("line_biomass", 45, _UNCROWDED),
        Seen("wet_weight", 45_000, _UNCROWDED),
        Seen("frond_wet_weight", 3000, "Check the seed's size and its unit, and the parameters of growth and erosion."),
    )
    cost = 1
    grow: Any = (equations.wear, equations.grow)
    canopy = equations.canopy
    diagnostics = (outputs.size, outputs.limits, outputs.tissue, outputs.factors)
    migrations = (Migration(slots=_FORMAT_1_SLOTS, added={"tissue_age": 0, "recent_light": 0}),)

    settings: SugarKelpSettings

    def __init__(self, name: str, settings: SugarKelpSettings, environment: Environment) -> None:
        super().__init__(name, settings, environment)
        parameters = self.parameters
        self.upright = settings.direction == "up"
        self.foot = self._place_foot()
        self.season = Season(self.grid.latitude)
        self.stores_phosphorus = self._responds_to("phosphate", "phosphorus_store")
        self.feels_salinity = self._responds_to("salinity", "salinity_response")
        self.crowds = bool(parameters["crowding"].any())
        self._lit = True
        self._line = self._find_line()
        self._seed = seed_of(self)
        self.harvested_steadily = bool(parameters["constant_harvest"].any() or parameters["proportional_harvest"].any())
        if environment.clock.step_seconds > _STEP_THAT_BLURS_THE_DAY:
            environment.notes.warn(
                f"{name}: steps this long blur day and night, and overstate photosynthesis by up to 60 %, "
                "which can multiply the yield. "
                'Set time.step to "1 h".'
            )

    @classmethod
    def with_defaults(cls, values: dict[str, PerColumn]) -> dict[str, PerColumn]:
        sine = values.get("sine_photoperiod", 0.0)
        for name, tuned in SINE_PHOTOPERIOD_DEFAULTS.items():
            values.setdefault(name, np.where(sine, tuned, PARAMETERS[name].default))
        return values

    def _responds_to(self, driver: str, switch: str) -> bool:
        if self.parameters[switch].any():
            self.require(driver)
            return True
        if driver in self.drivers:
            self.environment.notes.assume(
                f"{self.name} does not respond to {driver}; set its parameter {switch} for that."
            )
        return False

    def _place_foot(self) -> Array:
        """The foot's depth; infinite on the bed, where it stays as the tide rises."""
        grid, depth = self.grid, self.settings.depth
        if depth is None:
            depth = grid.site_depth if self.upright else 0.0
            self.environment.notes.assume(
                f"{self.name} {'stands on the bed' if self.upright else 'hangs from the surface'}."
            )
        foot = per_column(depth, grid.columns)
        self.refuse_below_grid(foot)
        if not self.upright and (grounded := (foot == grid.depth) & (foot * self.coverage > 0)).any():
            raise InputError(
                f"the kelp would hang down from the bottom, at {foot[grounded][0]:g} m",
                'Hang it higher, or set direction = "up"',
                key="depth",
                columns=grounded,
            )
        return np.where((foot == grid.site_depth) & self.upright, np.inf, foot)

    def _find_line(self) -> Array:
        """Metres of line per m² of each column. Lines less than a metre apart crowd each other, and count as fewer."""
        if self.crowds and self.line_per_area is None:
            self.environment.notes.assume(f"{self.name} has no line_spacing, and crowds as on lines 1 m apart.")
        line = 1.0 if self.line_per_area is None else np.minimum(self.line_per_area, 1.0)
        return np.asarray(np.where(self.coverage > 0, line * self.coverage, 1.0))

    def initial_state(self) -> dict[str, PerColumn]:
        return self._seed

    def shades(self) -> bool:
        return bool(self.parameters["self_shading"].any())

    def surroundings(self) -> dict[str, Member]:
        place: dict[str, Member] = {"foot": self.foot, "upright": self.upright, "line": self._line}
        return super().surroundings() | place | {"day_length_change": self.season.now}

    def runs_in_batches(self) -> bool:
        return type(self) is SugarKelp and not self.harvested_steadily

    def absent_elements(self) -> set[str]:
        return set() if self.stores_phosphorus or self.state["phosphorus_store"].any() else {"phosphorus"}

    def look_at(self, instant: float) -> None:
        self.season.move_to(day_of_year(instant))

    def demand(self, step: Step) -> None:
        self.look_at(step.start + step.seconds / 2)
        self.run(equations.measure, equations.prepare, equations.demand_nutrients, dt=step.days)
        was_lit, self._lit = self._lit, self.light.lit
        if self._lit or was_lit:  # through the rest of the night, its want of nothing stands
            self.run(equations.face_the_light, equations.demand_carbon, dt=step.days)

    def state_changed(self) -> None:
        super().state_changed()
        self._lit = True

    def cut(self, where: Array) -> None:
        self.harvest(where * self.settings.harvest_fraction)

    def harvest(self, share: Array) -> None:
        """Whole fronds if thinning, else a part of each (eqs 2.25 to 2.28)."""
        super().harvest(share)
        self.state["fronds"] *= 1 - (share if self.settings.harvest_method == "thin" else share == 1)

    def after_growth(self, step: Step) -> None:
        if self.harvested_steadily:
            p = self.parameters
            rate = ratio(p["constant_harvest"], self.state["structure"]) + p["proportional_harvest"]
            self.harvest(np.minimum(1.0, rate * step.days))

    @output("g m-2 d-1", "Carbon fixed, less exudation and respiration (LocUpC)", DEPTH, mean=True, detail=True)
    def net_carbon_uptake(self) -> Array:
        weights = [each.sign * CARBON_MASS * (each.pool in ("dic", "doc")) for each in self.water_exchanges]
        return self.water.weighted_total(weights)
