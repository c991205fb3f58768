"""What a producer is: declarations, and the few methods that the step calls."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pydantic import Field

from photic.domain.column import Grid
from photic.domain.farm import FarmGrid
from photic.domain.layout import Farm, Plot
from photic.domain.mesh import MeshGrid
from photic.errors import InputError, suggestion, under_key
from photic.forcing.forcing import Forcing
from photic.producers.declarations import Finding, Headline, Seen, State, output
from photic.producers.mobility import Mobility, declare_crossings
from photic.producers.presets import Preset
from photic.producers.rules import Rule
from photic.quantities.arrays import Array, PerColumn, aligned_zeros
from photic.quantities.migration import Migration
from photic.quantities.notes import Notes
from photic.quantities.parameters import ParameterSet
from photic.quantities.table import Table
from photic.quantities.time import Clock, Step, format_duration
from photic.quantities.variables import Coordinate, Output, Variable
from photic.water.account import Account, Exchange
from photic.water.light import Light
from photic.water.pools import OUTSIDE_POOLS
from photic.water.prescribed import Water
from photic.water.sediment import Sediment

if TYPE_CHECKING:
    import pandas
    import xarray

    from photic.io.cells import Cells


@dataclass(frozen=True)
class Environment:
    """Everything around a producer. Its arrays keep their identity, so a producer may hold on to them."""

    clock: Clock
    grid: Grid
    forcing: Forcing
    water: Water
    sediment: Sediment
    light: Light | None  # None if no producer in the run uses light
    notes: Notes
    folder: Path  # that the scenario's paths are relative to


class ProducerSettings(Table):
    """A [producers.NAME] table. A model adds its placement and events in a subclass."""

    model: str
    preset: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    plot: Plot | None = None  # in a 3-D grid, which the producer otherwise fills

    @property
    def layout(self) -> Plot | Farm | None:
        """Where the producer stands in a 3-D grid."""
        return self.plot


class Community:
    """What all the producers of one model share in a run, such as a limit on their summed demand.

    It is built once they all are, before any event. Its errors name keys from the scenario's top.
    """

    headlines: ClassVar[tuple[Headline, ...]] = ()  # one that applies stands for those of all its producers
    joins_cells = False  # whether the cells of a map affect each other, and so must run in one block

    def __init__(self, members: Sequence[Producer]) -> None:
        self.name = members[0].settings.model  # which begins the names of its outputs
        self.state: dict[str, Array] = {}  # everything that a checkpoint must hold

    def prepare(self, step: Step) -> None:
        """Called before the first `demand` of a step."""

    def settle_demands(self, step: Step) -> None:
        """Called after the last `demand`, before the water and the sediment are shared out."""

    def variables(self) -> list[Variable]:
        """Its outputs."""
        return []

    def coordinates(self) -> dict[str, Coordinate]:
        """Its outputs' own dimensions."""
        return {}

    @classmethod
    def tables(cls, name: str, dataset: xarray.Dataset) -> dict[str, pandas.DataFrame]:
        """Tables made from the finished run, each of which is saved beside it as NAME.csv."""
        return {}


class Producer(ABC):
    """A model of one kind of plant or alga, in every column at once.

    Each step calls `cast_shade`, `demand` and `grow`, then `fire_events` if any are due. Everything
    that evolves lives in `state`, so that a checkpoint holds it, and every gram that enters or leaves
    is entered in an account, so that the budget can check it. No column may affect another
    unless the grid is `connected`.
    """

    title: ClassVar[str]
    citation: ClassVar[str]
    species: ClassVar[tuple[str, ...]] = ()  # Latin and common names that choose it as `model`
    rate_modules: ClassVar[tuple[ModuleType, ...]] = ()  # whose equations `photic.rates` offers; by default its own
    Settings: ClassVar[type[ProducerSettings]] = ProducerSettings
    declared_parameters: ClassVar[ParameterSet]
    presets: ClassVar[Mapping[str, Mapping[str, float]]] = {}  # departures from the parameters' defaults
    default_preset: ClassVar[str | None] = None
    declared_states: ClassVar[tuple[State, ...]]
    needed_drivers: ClassVar[tuple[str, ...]] = ()
    optional_drivers: ClassVar[tuple[str, ...]] = ()  # in `drivers` only if the scenario gives them
    uses_light: ClassVar[bool] = True
    water_exchanges: ClassVar[tuple[Exchange, ...]] = ()
    sediment_exchanges: ClassVar[tuple[Exchange, ...]] = ()
    outside_exchanges: ClassVar[tuple[Exchange, ...]] = ()  # their pool is an element, in one layer
    headlines: ClassVar[tuple[Headline, ...]] = ()  # without any, its first metric or its peak weight leads the report
    seen_in_field: ClassVar[tuple[Seen, ...]] = ()
    rules: ClassVar[tuple[Rule, ...]] = ()  # that the parameters must obey
    longest_step: ClassVar[float] = np.inf  # s
    leaf_drag: ClassVar[float] = 0.5 * 0.0148 * 0.5  # of a m² of flexible leaf, for a model that gives no `drag`
    community_type: ClassVar[type[Community] | None] = None
    migrations: Sequence[Migration] = ()  # how older checkpoints become today's states and exchanges

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        declare_crossings(cls)

    def __init__(self, name: str, settings: ProducerSettings, environment: Environment) -> None:
        """Validate the settings and allocate the state. Errors name keys relative to the producer's table."""
        self.name, self.settings, self.environment = name, settings, environment
        self.grid = grid = environment.grid
        self.known_outputs: set[object] | None = None  # while a record is read: what need not be worked out again
        self.now = environment.clock.start  # the time of the state, which the engine keeps
        if environment.clock.step_seconds > self.longest_step:
            raise InputError(
                f"{settings.model} cannot take a step of {format_duration(environment.clock.step_seconds)}",
                f"Set time.step to {format_duration(self.longest_step)} or less",
            )
        self.parameters = self.declared_parameters.pack(self.parameter_values())
        for rule in self.rules:
            rule(self)
        given = [driver for driver in self.optional_drivers if environment.water.has(driver)]
        self.drivers = {driver: self.require(driver) for driver in (*self.needed_drivers, *given)}
        # The share of each column's area that the producer occupies. Where it is 0, start with nothing.
        # It passes 1 where a farm's lines hold more than their share of its plants.
        self.coverage = self._find_coverage()
        self.footprint = settings.layout.footprint if settings.layout and isinstance(grid, FarmGrid) else None
        self.water = environment.water.open_account(self.water_exchanges)
        self.sediment = environment.sediment.open_account(self.sediment_exchanges)
        self.outside = Account(self.outside_exchanges, OUTSIDE_POOLS, grid.columns, 1)
        sizes = {"depth": grid.layers, "sediment_depth": environment.sediment.layers, **self.sizes()}
        # An entry may be replaced by a larger array, also by a restart: look it up in every step.
        self.state: dict[str, Any] = {
            state.name: aligned_zeros((grid.columns, *(sizes[name] for name in state.dimensions)), state.dtype)
            for state in self.declared_states
        }
        self.mobile = Mobility(self)

    @classmethod
    def mobile_states(cls, settings: Any) -> list[str]:
        """The states that the water is to carry under these settings. By default, all that are declared mobile."""
        return [state.name for state in cls.declared_states if state.mobile]

    def _find_coverage(self) -> Array:
        grid, layout = self.grid, self.settings.layout
        if isinstance(grid, FarmGrid) and layout is not None:
            return layout.coverage(grid.x_edges, grid.y_edges)
        if isinstance(grid, MeshGrid) and layout is not None:
            return grid.coverage(self.name)
        if self.settings.plot is not None:
            raise InputError("a column has no room for a plot", 'Remove it, or set grid.kind = "3d"', key="plot")
        if grid.connected:
            self.environment.notes.assume(f"{self.name} has no plot or farm, so it fills the grid.")
        return np.ones(grid.columns)

    def parameter_values(self) -> dict[str, PerColumn]:
        """The scenario's parameters over its preset's. Override it to add defaults that depend on the run."""
        preset = self.settings.preset or self.default_preset
        if preset and not self.settings.preset:
            self.environment.notes.assume(f"{self.name} uses the preset {preset}.")
        return self.values_from(preset, self.settings.parameters, self.environment.notes)

    @classmethod
    def values_from(cls, preset: str | None, parameters: Mapping[str, Any], notes: Notes) -> dict[str, PerColumn]:
        """A preset's parameters, with some as a user wrote them in their place."""
        if preset is not None and preset not in cls.presets:
            raise InputError(f"there is no preset '{preset}'", suggestion(preset, cls.presets), key="preset")
        with under_key("parameters"):
            given = cls.declared_parameters.read(parameters, notes)
        return cls.with_defaults({**(cls.presets[preset] if preset else {}), **given})

    @classmethod
    def with_defaults(cls, values: dict[str, PerColumn]) -> dict[str, PerColumn]:
        """The parameters that were given, with any whose defaults follow from them."""
        return values

    @classmethod
    def rate_record(cls, values: dict[str, PerColumn]) -> Any:
        """The `p` that its rate laws take, for one set of parameters."""
        return cls.declared_parameters.pack(values)[0]

    @property
    def preset(self) -> Preset | None:
        """The preset in use, if it is one with a title and a citation."""
        preset = self.presets.get(self.settings.preset or self.default_preset or "")
        return preset if isinstance(preset, Preset) else None

    def require(self, driver: str) -> Array:
        """A driver's array, or an error saying that this producer needs it."""
        return self.environment.water.driver(driver, f"{self.name} ({self.settings.model})")

    @property
    def light(self) -> Light:
        """The light in the columns."""
        assert self.environment.light is not None, "set uses_light on the producer"
        return self.environment.light

    def sizes(self) -> dict[str, int]:
        """The lengths of the states' own dimensions, at the start."""
        return {}

    def state_changed(self) -> None:
        """Refresh whatever is derived from `state`, which a resume or the user has just replaced.

        After a resume, the run must go on to the same bits as one that never stopped.
        """

    def runs_in_batches(self) -> bool:
        """Whether its step only runs kernels in every column, which read no light but the layers' means."""
        return False

    def begin_batches(self) -> None:
        """Called if it will, after which only the scenario changes its drivers. See `kernels.batching`."""

    def cast_shade(self) -> bool:
        """Refresh the arrays from `light.add_shade` and `light.add_pigment`; say whether they changed."""
        return False

    @abstractmethod
    def demand(self, step: Step) -> None:
        """Set the accounts' `demand`, leaving the biomass as it is."""

    @abstractmethod
    def grow(self, step: Step) -> None:
        """Grow on `demand` times `share`, adding what was taken and released to the accounts' `amount`."""

    def follow_water(self, step: Step) -> None:
        """Called when the water has mixed and moved, and has carried the mobile states."""

    def uses(self, exchange: Exchange, element: str) -> bool:
        """Whether a declared exchange, of an element, can flow in this run. Only those that can are outputs."""
        return True

    def event_times(self) -> Array:
        """Every instant at which something is planted, cut or replaced, in any column."""
        return np.empty(0)

    def fire_events(self, after: float, until: float) -> None:
        """Carry out the events with `after` < instant <= `until`. Those due at the start set the initial state."""

    def inventory(self) -> dict[str, Array]:
        """The g m-2 of each element in the producer, by column, from the states' declared content."""
        held = self.content_of(self.state)
        for element, grams in self.content_of(self.mobile.in_transit()).items():
            held[element] = held[element] + grams
        return held

    def content_per_unit(self, state: State) -> dict[str, PerColumn]:
        """The grams of each element in a unit of a state."""
        return {element: each(self.parameters) if callable(each) else each for element, each in state.content.items()}

    def content_of(self, amounts: Mapping[str, Any]) -> dict[str, Array]:
        """The g m-2 of each element in some amounts of the states, by column."""
        held: dict[str, Array] = {}
        for state in self.declared_states:
            for element, grams in self.content_per_unit(state).items() if state.name in amounts else ():
                amount = amounts[state.name]
                amount = amount.reshape(len(amount), -1).sum(axis=1) if np.ndim(amount) > 1 else amount
                held[element] = held.get(element, 0.0) + amount * grams
        return held

    def leaf_area(self) -> Array:
        """One-sided leaf area per m² of the column, as (column, layer)."""
        return np.zeros((self.grid.columns, self.grid.layers))

    def drag(self) -> Array:
        """½ C_D times the area that faces the current, per m² of the column, as (column, layer)."""
        return self.leaf_drag * self.leaf_area()

    def reach(self) -> Array | None:
        """The longest shoot in m, by column, if it can be longer than the water that its leaves span."""
        return None

    def owned(self, taken: Array) -> Array:
        """What was taken from each column's water, by the column whose plants got it."""
        return taken

    def coordinates(self) -> dict[str, Coordinate]:
        """The outputs' own dimensions. In the result each is prefixed with the producer's name."""
        return {}

    def written(self) -> dict[str, Any]:
        """The producer's table with every default filled in. Running it must give the same bits."""
        preset = self.settings.preset or self.default_preset
        table = {**self.settings.written(), **({"preset": preset} if preset else {})}
        return {**table, "parameters": self.declared_parameters.written(self.parameters)}

    def answers_by_year(self) -> dict[str, tuple[Output, Mapping[str, Array]]]:
        """Amounts per m² for the summary, by year and column. They add up over the years and over producers.

        Unlike `findings`, they depend neither on the output's interval nor on its variables.
        """
        return {}

    @classmethod
    def map_cells(
        cls, name: str, table: Mapping[str, Any], sources: Mapping[str, Any], clock: Clock, folder: Path, notes: Notes
    ) -> Cells | None:
        """The cells of a file that the producer's own table names, for a map that is `like` the producer.

        Each block then has its cells' positions in [site], and the dotted keys of `Cells.settings`.
        """
        return None

    @classmethod
    def findings(cls, name: str, dataset: xarray.Dataset) -> dict[str, Finding]:
        """Answers that need the whole finished run. Outputs may be missing from a large one."""
        return {}

    @classmethod
    def declared_outputs(cls) -> dict[str, tuple[Output, str]]:
        """Each output by name, with the attribute that switches it on, if any.

        Those named `limitation_*` run from 0 (no growth) to 1 (no limit).
        """
        return {
            name: (member.output, member.when)
            for owner in reversed(cls.__mro__)
            for name, member in vars(owner).items()
            if isinstance(getattr(member, "output", None), Output)
        }

    @output("g m-2", "Dry weight")
    @abstractmethod
    def dry_weight(self) -> Array:
        """Grams of dry matter per m² of water surface, by column."""

    @output("g m-2", "Carbon in the tissue")
    def carbon(self) -> Array:
        return self.inventory()["carbon"]

    @output("g m-2", "Nitrogen in the tissue")
    def nitrogen(self) -> Array:
        return self.inventory()["nitrogen"]
