"""Giant kelp as a producer: its declarations, when its day ends, and how its canopy drifts."""

import math
from bisect import bisect_right
from functools import cached_property
from typing import Any

import numpy as np

from photic.domain.farm import FarmGrid
from photic.errors import InputError
from photic.kernels.bundles import WIDTH, bundled
from photic.kernels.views import Member
from photic.producers.column_producer import Function
from photic.producers.contract import Environment, Producer
from photic.producers.crop import Crop
from photic.producers.declarations import Seen
from photic.producers.giant_kelp import equations, fronds, outputs, rates, segments, uptake
from photic.producers.giant_kelp.drift import Drift
from photic.producers.giant_kelp.parameters import PARAMETERS
from photic.producers.giant_kelp.settings import CULTIVATION_DEPTH, GiantKelpSettings
from photic.producers.giant_kelp.state import MIGRATIONS, SCRATCH, STATES
from photic.producers.presets import read_presets
from photic.producers.rules import above
from photic.quantities.arrays import Array, PerColumn, per_column, ratio
from photic.quantities.constants import NITROGEN_MASS, SECONDS_PER_DAY
from photic.quantities.time import Step
from photic.water.account import Spread, gain, loss

_ROOM_TO_GROW = 1.25  # the places for fronds over those needed, whenever a plant might run out


def _seed_fits(producer: Any) -> None:
    p, columns = producer.parameters, producer.grid.columns
    given = producer.settings.seed_quota, p["minimum_quota"], p["maximum_quota"]
    quota, least, most = (per_column(each, columns) for each in given)
    if (wrong := (quota < least) | (quota > most)).any():
        raise InputError(
            f"the seed's quota, {quota[wrong][0]:g} mg g-1, is outside what the tissue can hold",
            f"Set seed_quota between {least[wrong][0]:g} and {most[wrong][0]:g} mg g-1",
            key="seed_quota",
            columns=wrong,
        )


def _heat_acts_gradually(producer: Producer) -> None:
    """The published ranges of the two overlap, so a study may draw this."""
    if (producer.parameters["limiting_temperature"] <= producer.parameters["upper_optimal_temperature"]).any():
        producer.environment.notes.warn(
            f"{producer.name}: limiting_temperature is not above upper_optimal_temperature, so growth stops at once "
            "when the water reaches it. Raise it for a gradual decline."
        )


class GiantKelp(Crop):
    """A stand of like plants in each column. It takes up nitrogen at every step and grows once a day."""

    title = "Giant kelp (Macrocystis pyrifera)"
    citation = "MAG: Davis and Frieder (2020), UC Irvine; Frieder et al. (2022), Front. Mar. Sci. 9: 752951"
    species = ("Macrocystis pyrifera", "Macrocystis")
    Settings = GiantKelpSettings
    declared_parameters = PARAMETERS
    presets = read_presets(__file__)
    default_preset = "mag2020"
    needed_drivers = ("temperature", "nitrate", "ammonium", "don", "current_speed", "wave_height", "wave_period")
    longest_step = SECONDS_PER_DAY

    states, scratch, migrations = STATES, SCRATCH, MIGRATIONS
    fluxes = (
        gain("uptake", "nitrate"),
        gain("uptake", "ammonium"),
        gain("uptake", "don"),
        gain("photosynthesis", "dic"),
        gain("new_fronds", "outside"),
        loss("efflux", "nitrate"),
        loss("efflux", "ammonium"),
        loss("exudation", "don"),
        loss("respiration", "dic"),
        loss("mortality", "don"),
        loss("mortality", "detritus"),
    )
    rules = (above("maximum_quota", "minimum_quota"), _seed_fits, _heat_acts_gradually)
    canopy = segments.canopy
    diagnostics = (outputs.stand, outputs.tissue, outputs.profile)
    seen_in_field = (
        Seen(
            "dry_weight",
            2500,
            "The densest wild forests hold about that. The published presets keep too many fronds, and too long ones: "
            'set preset = "field", and check that `density` is in plants per m² of the whole farm.',
        ),
        Seen("fronds", 100, "Few wild plants carry so many. Check the rate of new fronds and their maximum_age."),
    )
    rate_modules = (rates,)
    replaces_arrays = False

    settings: GiantKelpSettings

    def __init__(self, name: str, settings: GiantKelpSettings, environment: Environment) -> None:
        super().__init__(name, settings, environment)
        self._note_defaults()
        p, step = self.parameters, environment.clock.step_seconds
        self._steps_per_day = max(1, round(SECONDS_PER_DAY / step))
        self._harvest_times = np.unique(self.harvests).tolist()
        fastest = p["initiation_slope"] * p["maximum_quota"] + p["initiation_intercept"]
        self._most_new_fronds = math.ceil(fastest.max() * self._steps_per_day * step / SECONDS_PER_DAY) + 1
        # The step's length, the time from its start to the day's end, and the columns that an event or that end is for.
        self._seconds, self._seconds_left = np.zeros((2, 1))
        self._due, self._assigning = np.zeros((2, self.grid.columns))
        self._drifts: dict[int, Drift] = {}
        self.drift: Drift | None = None  # how the canopy lies over the neighbouring columns, if it does
        self.state["temperature_factor"][:] = self.state["light_factor"][:] = 1.0
        self.state_changed()

    @cached_property
    def depth(self) -> Array:
        """The holdfast's depth in m, with the surface at its datum."""
        grid = self.grid
        if self.settings.depth is None:
            self.environment.notes.assume(
                f"{self.name} grows from a depth of {CULTIVATION_DEPTH:g} m, or from the bottom if that is higher."
            )
            return np.clip(grid.depth, 0.0, CULTIVATION_DEPTH)
        depth = per_column(self.settings.depth, grid.columns)
        if (afloat := (depth == 0) & (grid.depth > 0) & (self.coverage > 0)).any():
            cause = "the kelp would grow up from the surface"
            raise InputError(cause, "Give the depth of its holdfast", key="depth", columns=afloat)
        self.refuse_below_grid(depth)
        return depth

    def parameter_values(self) -> dict[str, PerColumn]:
        # Water that responds must lose whatever the kelp gains.
        return {"new_fronds_from_water": float(bool(self.environment.water.carried)), **super().parameter_values()}

    def sizes(self) -> dict[str, int]:
        count = int(segments.canopy_segment(self.depth).max()) + 1
        layers = self.grid.layers
        return {"frond": WIDTH, "segment": count, "piece": count + layers, "bundled_layer": layers + -layers % WIDTH}

    def _note_defaults(self) -> None:
        for key, sentence in (
            ("density", "has 1 plant per m² of water, as along a growth line; a whole farm has far fewer."),
            ("seed_length", "is seeded with one frond of 1 m a plant."),
            ("seed_quota", "is seeded with 20 mg of nitrogen per g of dry tissue."),
        ):
            if key not in self.settings.model_fields_set:
                self.environment.notes.assume(f"{self.name} {sentence}")

    def surroundings(self) -> dict[str, Member]:
        settings, columns = self.settings, self.grid.columns
        return super().surroundings() | {
            "depth": self.depth,
            "canopy": segments.canopy_segment(self.depth),
            "on_bed": (self.depth == self.grid.site_depth).astype(np.float64),
            "density": settings.density * (self.depth > 0) * self.coverage,
            "seed_length": per_column(settings.seed_length, columns),
            "seed_quota": per_column(settings.seed_quota, columns),
            "seconds": self._seconds,
            "seconds_left": self._seconds_left,
            "step_seconds": np.array([self.environment.clock.step_seconds]),
            "light_share": self.light.edge_share,
            "due": self._due,
            "assigning": self._assigning,
        }

    def inventory(self) -> dict[str, Array]:
        """The states' content is that of one plant, and the day's uptake has yet to reach them."""
        return {"nitrogen": self.nitrogen(), "carbon": self.carbon()}

    def state_changed(self) -> None:
        super().state_changed()
        self.run(segments.find_pieces, out=())
        self._measure()

    def _make_room(self) -> None:
        """For all the fronds that one day can add."""
        needed, places = self.state["number"].max() + self._most_new_fronds, self.state["store"].shape[1]
        groups = math.ceil((places if places >= needed else _ROOM_TO_GROW * needed) / WIDTH)
        if WIDTH * groups == places == self.work["total"].shape[1]:
            return
        for arrays, declared in ((self.state, STATES), (self.work, SCRATCH)):
            for each in declared:
                if not isinstance(each, str) and "frond" in each.dimensions:
                    *others, filled = (old := arrays[each.name]).shape
                    arrays[each.name] = bundled(*others, groups).reshape(*others, -1).view(old.dtype)
                    arrays[each.name][..., :filled] = old
        self.rebind()

    def _measure(self, *, growing: bool = False) -> None:
        """Measure the plants, after `growing` those that are due, and show them to the water."""
        self._due *= growing
        self._make_room()
        # Functions that run in one call meet their arrays in the cache, and wake the threads once.
        self.run(uptake.credit_canopy, equations.end_day, segments.lay_out, cost=self.grid.layers, out=())
        self._let_drift()
        self.run(segments.withdraw_demand, cost=0.5, out=())
        self._shade_changed = True

    def _let_drift(self) -> None:
        """In a farm, spread the canopy as far as its fronds are long."""
        grid, work, self.drift = self.grid, self.work, None
        if isinstance(grid, FarmGrid) and work["floating_fronds"].any():
            lengths = self.diagnose(outputs.stand)["canopy_length"]
            radius = math.ceil(np.average(lengths, weights=self.state["plants"] * grid.area * (lengths > 0)))
            if radius not in self._drifts:
                self._drifts[radius] = Drift(grid.x_edges, grid.y_edges, radius)
            self.drift = self._drifts[radius]
            for name in ("floating", "floating_leaf", "floating_absorbing"):
                work[name][...] = self.drift.outwards(work[name])
            self.run(segments.lay_out, cost=grid.layers / 2, out=())
        if grid.connected:
            self.occupy((self.state["plants"] > 0) | (work["floating"] > 0))

    def cast_shade(self) -> bool:
        if self.environment.water.tidal:
            self.run(segments.find_pieces, segments.lay_out, segments.withdraw_demand, cost=self.grid.layers / 4)
        elif not self._shade_changed:
            return False
        self._shade_changed = False
        self._canopy["shade"][...] = self.work["layer_shade"]  # all of `canopy` that the light needs
        return True

    def _day_ends(self, step: Step) -> bool:
        """Whether it does with this step in any column, which is then `due`. A harvest and the run's end end it."""
        times = self._harvest_times
        if (step.number + 1) % self._steps_per_day == 0 or step.end >= self.environment.clock.end:
            self._due[...] = 1.0
        elif bisect_right(times, step.start) != bisect_right(times, step.end):
            self._due[...] = np.any([(step.start < dates) & (dates <= step.end) for dates in self.harvests], axis=0)
        else:
            self._due[...] = 0.0
            return False
        return True

    def demand(self, step: Step) -> None:
        clock, last = self.environment.clock, step.number + self._steps_per_day - step.number % self._steps_per_day
        self._seconds[0], self._seconds_left[0] = step.seconds, clock.instant(min(last, clock.steps)) - step.start
        day_ends, steady = self._day_ends(step), self.environment.water.steady
        self.water.standing = steady and self._may_count and not day_ends and bool(self.state["bud_factor"].any())
        if self.water.standing:
            return
        self._catch_up()
        asking = uptake.find_resistance, uptake.ask_for_nitrogen, uptake.ask_for_carbon, uptake.feel
        self.run(*asking, equations.plan_growth, cost=self.grid.layers / 5)

    @cached_property
    def _may_count(self) -> bool:
        """Whether steps in steady water differ by the sun alone: no other shade, and no carbon to be shared out."""
        return self.light.casters == 1 and "dic" not in self.environment.water.carried

    def _catch_up(self) -> None:
        if self.state["repeats"].any():
            self.run(uptake.catch_up, cost=self.grid.layers / 4)

    def spreads(self) -> dict[str, list[Spread]]:
        """What the counted steps have taken, for whoever reads the fluxes before `uptake.catch_up` books it."""
        if not isinstance(self.grid, FarmGrid):
            return {}
        repeats, days, grams = self.state["repeats"][:, None], self.state["repeated_days"][:, None], np.ones((1, 1, 1))
        return {
            "water": [
                Spread(days, self.work["layer_carbon"], (each,), grams)
                if each.pool == "dic"
                else Spread(repeats, self.water.demand[:, :, slot], (each,), grams * NITROGEN_MASS)
                for slot, each in enumerate(self.water_exchanges)
                if each.sign > 0
            ]
        }

    def grow(self, step: Step) -> None:
        if self.water.standing:
            self.run(uptake.repeat, cost=0.5)
            return
        day_ends, tidal = self._day_ends(step), self.environment.water.tidal
        # With a tide the segments will lie in other layers at the next step.
        self._assigning[...] = 1.0 if tidal or (day_ends and self.drift) else self._due
        self.run(uptake.take_up, uptake.assign_to_segments, cost=self.grid.layers / 4)
        if self.drift and (day_ends or tidal):
            self.work["floating_exposure"][...] = self.drift.back(self.work["floating_exposure"])
        if day_ends:
            self._measure(growing=True)
        elif tidal:
            self.run(uptake.credit_canopy)

    def owned(self, taken: Array) -> Array:
        if self.drift is None:
            return taken
        per_area = ratio(taken, self.work["layer_absorbing"].sum(axis=1))
        canopy = self.work["absorbing"][:, -1] * self.state["plants"]
        return np.asarray(taken - per_area * self.work["floating_absorbing"] + canopy * self.drift.back(per_area))

    def plant(self, where: Array) -> None:
        self._change(fronds.seed, where)

    def cut(self, where: Array) -> None:
        self._change(fronds.cut_canopy, where)

    def _change(self, function: Function, where: Array) -> None:
        self._catch_up()
        self._due[...], self.state["bud_factor"][...] = where, 0.0
        self.run(function, out=())
        self._measure()

    @cached_property
    def _inspections(self) -> Array:
        """The ends of the days, at which the canopy is held against the threshold."""
        clock, every = self.environment.clock, self._steps_per_day
        steps = range(every, clock.steps + 1, every) if self.settings.harvest_threshold is not None else ()
        return np.array([clock.instant(done) for done in steps])

    def event_times(self) -> Array:
        return np.concatenate([super().event_times(), self._inspections])

    def fire_events(self, after: float, until: float) -> None:
        super().fire_events(after, until)
        threshold, decline = self.settings.harvest_threshold, self.settings.harvest_decline
        if threshold is not None and until in self._inspections:
            canopy = self.diagnose(outputs.stand)["canopy_dry_weight"]
            ripe = (canopy > 0) & (canopy >= threshold * self.coverage)
            if decline is not None:
                ripe &= self.state["decline"] > decline * self.coverage
            if ripe.any():
                self.cut(ripe.astype(np.float64))
