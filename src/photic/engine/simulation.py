"""One simulation, stepped through time."""

from bisect import bisect_right
from collections.abc import Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from photic.domain.mesh import MeshGrid
from photic.engine.assembly import build_communities, build_environment, build_grid, build_producers, plan_producers
from photic.engine.budget import Ledger, summarise_budgets
from photic.engine.farms_alone import farm_measures, scenarios_alone
from photic.engine.field_checks import FieldChecks
from photic.engine.metrics import ProducerMetrics, yearly_sums
from photic.engine.recorder import Recorder
from photic.engine.scenario import Scenario, ScenarioSource, with_absolute_paths
from photic.engine.snapshot import owners, restore_snapshot, take_snapshot
from photic.engine.states import SettableState, find_states, live_state, set_states
from photic.engine.totals import Measure, Place, Totals, measures
from photic.errors import InputError, suggestion
from photic.io.series import Indices
from photic.kernels.batching import in_a_batch, leave_batch, worth_batching
from photic.producers.contract import Producer
from photic.quantities.arrays import Array
from photic.quantities.metrics import Metric, read_metrics
from photic.quantities.notes import Notes
from photic.quantities.time import Step, as_datetime
from photic.water.effluent_recovery import Recovery, effluent_metrics
from photic.water.transport.settings import FARM_KEYS

_MOST_STEPS_IN_A_BATCH = 48


class Watcher(Protocol):
    """Looks at a simulation after every step. What it keeps in `state` goes into checkpoints."""

    state: dict[str, Array]

    def look(self) -> None: ...


class Simulation:
    """A scenario, validated and ready to be stepped by hand.

    `step`, `finished`, `time`, `variables`, `budgets`, `simulation[name]`, `states`, `get_state`, `set_state`
    and `copy` are the public interface.
    """

    def __init__(self, scenario: ScenarioSource) -> None:
        self.scenario = scenario = Scenario.load(scenario)
        self.notes = Notes()
        with scenario.located():
            planned = plan_producers(scenario)
            self.grid, self._grid_settings = build_grid(scenario, planned, self.notes)
            self.environment = build_environment(scenario, self.grid, planned, self.notes)
            self.producers, self.shades = build_producers(planned, self.environment)
            self.communities = build_communities(self.producers, self.environment.sediment)
            self.clock = self.environment.clock
            self.recorder = Recorder(
                self.environment, self.producers, self.communities, scenario.tables.output.variables
            )
            for producer in self.producers:
                producer.fire_events(-np.inf, self.clock.start)
        self._note_defaults()
        self.steps_done = 0
        self.watcher: Watcher | None = None
        self.metrics = {producer.name: ProducerMetrics(producer, self.recorder) for producer in self.producers}
        self.field_checks = FieldChecks(self.producers, self.recorder)
        self._events = [np.unique(producer.event_times()).tolist() for producer in self.producers]
        self._cargoes = [cargo for producer in self.producers for cargo in producer.mobile.values()]
        self.ledger = Ledger(self.environment, self.producers)
        effluent = self.environment.water.effluent
        self.recoveries = {each.name: Recovery(each, effluent) for each in self.producers} if effluent else {}
        self._pass_light(0.0)
        self.record = self._take_record()  # the latest one, by variable
        self.alone = {farm: Simulation(each) for farm, each in scenarios_alone(self).items()}  # stepped with this one
        self.built = {part: set(owner.state) for part, owner in owners(self)}

    def _note_defaults(self) -> None:
        tables = self.scenario.tables
        keys = {"step", "output", "mode", *(["longitude"] * (not self.grid.longitude.any()))}
        keys |= {"layers"} & type(self._grid_settings).model_fields.keys()
        for table, key, sentence in (
            (tables.time, "step", "The step is 1 h."),
            (tables.time, "output", "Output is written once a day, or once a step if that is longer."),
            (tables.site, "longitude", "The longitude is 0, so solar noon falls at 12:00 UTC."),
            (self._grid_settings, "layers", f"The water has {self.grid.layers} equal layers."),
            (
                tables.water,
                "mode",
                "The water is prescribed: what grows in it does not deplete or change it.",
            ),
        ):
            if key not in table.model_fields_set and key in keys:
                self.notes.assume(sentence)

    @property
    def finished(self) -> bool:
        """Whether the run has reached its end."""
        return self.steps_done >= self.clock.steps

    @property
    def time(self) -> datetime:
        """The time of the present state, in UTC."""
        return as_datetime(self.clock.instant(self.steps_done))

    @property
    def variables(self) -> list[str]:
        """The names that `simulation[name]` takes."""
        return list(self.recorder.variables)

    def __getitem__(self, name: str) -> Array:
        """An output variable now, with the column as its first axis."""
        if name not in self.recorder.variables:
            raise InputError(f"there is no variable '{name}'", suggestion(name, self.variables))
        return self.recorder.shown(name).copy()

    def budgets(self) -> dict[str, dict[str, float]]:
        """Each element's budget so far, in g m-2, as in the summary."""
        weights = self.grid.area
        return summarise_budgets(
            {
                element: {name: float(np.average(grams, weights=weights)) for name, grams in budget.parts().items()}
                for element, budget in self.ledger.budgets().items()
            }
        )

    @cached_property
    def states(self) -> Mapping[str, SettableState]:
        """The `unit`, `description` and `shape` of each state, by names such as "kelp.structure"."""
        return find_states(self)

    def get_state(self, name: str) -> Array:
        """A copy of a state, with the column as its first axis."""
        return np.array(live_state(self, name))

    def set_state(self, values: Mapping[str, ArrayLike]) -> None:
        """Replace some states. The budgets name the matter that this adds or removes `state_set`."""
        set_states(self, values)
        self.alone = {}  # the farms' runs alone are no longer like this one

    def copy(self, changes: Mapping[str, object] | None = None) -> "Simulation":
        """An independent simulation in the same state. `changes` sets keys of its producers or forcing from now on."""
        for key in changes or ():
            if not key.startswith(("producers.", "forcing.", "sources.")):
                raise InputError("this cannot change in mid-run", "Change only producers and forcing", key=key)
        twin, snapshot = (
            Simulation(Scenario.load(self.scenario, changes) if changes else self.scenario),
            take_snapshot(self),
        )
        snapshot.parts.pop("watcher", None)
        try:
            restore_snapshot(twin, snapshot)
        except InputError as error:
            cause = f"the changes give the run other states ({error.cause.replace('checkpoint', 'original')})"
            raise InputError(cause, "Change only values, not what is simulated") from None
        twin.ledger.initial, twin.record = self.ledger.initial, self.record
        twin.recorder.take_over(self.recorder)
        if changes:  # a parameter may say how much of an element a state holds
            twin.recorder.forget_states()
            twin.book_changes(self.ledger.holdings())
        return twin

    def __deepcopy__(self, _: object) -> "Simulation":
        return self.copy()  # copying array by array would part the views that share memory

    def book_changes(self, before: dict[str, Array]) -> None:
        """Account for the matter that setting states has added to the ledger's holdings `before`, or removed."""
        changes = self.ledger.book_changes(before)
        for name, recovery in self.recoveries.items():
            recovery.adjust(changes[f"nitrogen/{name}"])

    def step(self) -> bool:
        """Take one step, and say whether it ended at one of the output's times."""
        if self.finished:
            raise InputError("the run has already reached its end", "Check `finished`, or give a later time.end")
        environment, step = self.environment, self.clock.step(self.steps_done)
        water, sediment = environment.water, environment.sediment
        if water.tidal:
            environment.forcing.move_layers(water.layer_depths(step))
        environment.forcing.update(step)
        water.prepare(step)
        self._pass_light(step.days)
        for community in self.communities:
            community.prepare(step)
        for producer in self.producers:
            producer.demand(step)
        for community in self.communities:
            community.settle_demands(step)
        water.share_out(step)
        sediment.share_out(step)
        for producer in self.producers:
            producer.grow(step)
            producer.now = step.end
        for cargo in self._cargoes:
            cargo.depart(step)
        water.advance(step)
        for cargo in self._cargoes:
            cargo.arrive(step)
        sediment.advance(step)
        for producer in self.producers:
            producer.mobile.book()
            producer.follow_water(step)
        self._fire_events(step)
        for recovery in self.recoveries.values():
            recovery.update()
        for alone in self.alone.values():
            alone.step()
        self.steps_done += 1
        self.recorder.move_to(step.end)
        if recorded := self.finished or not self.steps_done % self.clock.steps_per_record:
            leave_batch()
            self.record = self._take_record()
        if self.watcher is not None:
            self.watcher.look()
        return recorded

    def advance(self) -> bool:
        """As `step`, but where it pays, take several as one batch, up to the next of the output's times."""
        if self.watcher is None and self._batches:
            return in_a_batch(self.step, _MOST_STEPS_IN_A_BATCH, self.grid.columns)
        return self.step()

    @cached_property
    def _batches(self) -> bool:
        """Whether steps are taken in batches. If so, the light and the producers get ready."""
        environment = self.environment
        water, light = environment.water, environment.light
        apart = not (self.grid.connected or self.communities or self._cargoes)
        prescribed = not (water.responds or water.tidal or environment.sediment.responds or self.recoveries)
        able = all(each.runs_in_batches() for each in self.producers) and (light is None or light.batches)
        if not (apart and prescribed and able and worth_batching(self.grid.columns)):
            return False
        if light is not None:
            light.only_means = True
        for producer in self.producers:
            producer.begin_batches()
        return True

    def state_changed(self, producers: list[Producer]) -> None:
        """Have all that is derived from these producers' states, or from the water's, worked out afresh."""
        self.recorder.forget_states()
        if self.environment.light is not None:
            self.environment.light.invalidate()
        for producer in producers:
            producer.now = self.recorder.now
            producer.state_changed()

    def _pass_light(self, days: float) -> None:
        if (light := self.environment.light) is not None:
            shade_changed = self.environment.water.tidal
            for producer in self.producers:
                shade_changed |= producer.cast_shade()
            light.update(days, shade_changed)

    def _fire_events(self, step: Step) -> None:
        for producer, times, metrics in zip(self.producers, self._events, self.metrics.values(), strict=True):
            if bisect_right(times, step.start) != bisect_right(times, step.end):
                leave_batch()
                metrics.note_peak(producer.dry_weight())  # the record will show only what a harvest left
                self.field_checks.note_results(producer)
                producer.fire_events(step.start, step.end)

    def _take_record(self) -> dict[str, Array]:
        for producer, metrics in zip(self.producers, self.metrics.values(), strict=True):
            producer.known_outputs = set()
            metrics.note_record(initial=self.steps_done == 0)
        self.field_checks.note_record()
        record = self.recorder.take_record()
        for producer in self.producers:
            producer.known_outputs = None
        return record

    def totals(self, members: Indices | None = None, area: Array | None = None) -> Totals:
        """The budgets and metrics so far. A study gives each column's member, and its `area` in m² if it has one."""
        everywhere = np.ones(self.grid.columns)
        members = np.zeros(self.grid.columns, np.intp) if members is None else members
        totals = Totals(np.unique(members), {each.name: each.settings.model for each in self.producers})
        found = dict(each for metrics in self.metrics.values() for each in metrics.measures())
        found.update(farm_measures(self))
        found |= yearly_sums(found, totals.models) | dict(self.field_checks.measures())
        water = self.environment.water
        if water.effluent:
            for key, *measure in effluent_metrics(water.effluent, self.recoveries.values()):
                found[Place("water", "water", key)] = Measure._make(measure)
        others = [("communities", each.name, each) for each in self.communities]
        for section, name, owner in (*others, ("water", "water", water), ("water", "water", self.environment.sediment)):
            for key, metric, value in read_metrics(owner):
                found.update(measures(Place(section, name, key), metric, value, everywhere))
        farm = self.ledger.nitrogen_by_producer() if self.grid.connected else {}
        for section, budgets in (("budgets", self.ledger.budgets()), ("farm", farm)):
            for name, budget in budgets.items():
                for key, grams in budget.parts().items():
                    found[Place(section, name, key)] = Measure(Metric("g m-2", key), grams, everywhere)
        if area is None and not self.grid.connected:
            found = {place: each for place, each in found.items() if each.metric.over != "total"}
        totals.add(members, self.grid.area if area is None else area, found)
        return totals

    def written(self) -> dict[str, Any]:
        """The scenario with every default filled in, and with paths that work from any folder."""
        tables = self.scenario.tables.written()
        tables["time"]["output"] = f"{self.clock.output_seconds!r} s"
        tables["water"] |= self.environment.water.written()
        if not self.grid.connected:
            tables["water"] = {key: value for key, value in tables["water"].items() if key not in FARM_KEYS}
        tables["grid"] = self._grid_settings.written()
        if isinstance(self.grid, MeshGrid):
            tables["grid"]["flows"] = self.grid.settings.flows.written_from(self.scenario.folder)
            if "longitude" not in self.scenario.tables.site.model_fields_set:  # it would move the origin of x and y
                del tables["site"]["longitude"]
            tables["water"] = {key: value for key, value in tables["water"].items() if key not in FARM_KEYS[1:]}
        tables["forcing"], tables["sources"] = self.environment.forcing.written()
        tables["producers"] = {producer.name: producer.written() for producer in self.producers}
        for table in tables["producers"].values():
            if "plot" in table:
                table["plot"] = with_absolute_paths(table["plot"], self.scenario.folder)
        return {name: table for name, table in tables.items() if table != {}} | self.scenario.study_tables()
