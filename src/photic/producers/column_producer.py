"""A producer written as functions of one column. Memory, loops, threads and the booking of elements are done here."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from photic.kernels.column_loop import ColumnLoop, active_ranges, argument_names
from photic.kernels.equations import equation
from photic.kernels.fingerprint import names_used
from photic.kernels.view_types import Elements
from photic.kernels.views import AnyArray, Content, Member, View
from photic.producers.contract import Environment, Producer, ProducerSettings
from photic.producers.declarations import Diagnostics, Scratch, State, output
from photic.producers.fluxes import RESERVOIRS, exchanges_with, flux_members
from photic.producers.mobility import declare_crossings
from photic.quantities.arrays import Array, PerColumn, aligned_zeros
from photic.quantities.constants import ELEMENT_MASS
from photic.quantities.drivers import DRIVERS
from photic.quantities.time import Step
from photic.quantities.variables import DEPTH
from photic.water.account import Exchange, Spread

Function = Callable[..., None]
Loop = Callable[[AnyArray, float, int], None]  # as a `ColumnLoop` is called
_STAGES = ("conditions", "demand", "grow", "canopy")
_WRITTEN = ("s", "work", "want", "flux", "out")
_WORTH_SPECIALISING = 5e6  # columns times steps, which repay the second or two that it takes to compile


class ColumnProducer(Producer):
    """Declares `states`, `scratch`, `fluxes` and `rules`, and gives functions of one column, which take no `self`.

    They are `conditions` (optional), `demand`, `grow` and `canopy` (optional); each may be a tuple of functions, which
    run in turn. A function takes any of these arguments, by name:

    s      `s.NAME`; `s.NAME_content`, the `Elements` in a unit of it; `s.content`, those in all that have no dimension
    p      the parameters
    env    the drivers and the rest of `surroundings`
    work   the scratch
    want   `want.PROCESS_POOL[layer] = grams` asks for a gain; it stands until it is set again
    got    `got.PROCESS_POOL[layer]` is the grams granted, and `got.PROCESS_POOL_share[layer]` their share of the want
    flux   `flux.PROCESS_POOL.add(layer, grams)` books what moved; for a group of pools, `.add(layer, content, amount)`
    out    what `canopy` or a diagnostic gives
    dt     the step, in days
    """

    states: ClassVar[tuple[State, ...]] = ()
    scratch: ClassVar[tuple[Scratch | str, ...]] = ()
    fluxes: ClassVar[tuple[Exchange, ...]] = ()
    diagnostics: ClassVar[tuple[Diagnostics, ...]] = ()
    cost: ClassVar[float] = 2  # of one function in one column, in 30 ns, by which threads are worth waking or not
    many_columns: ClassVar[float] = np.inf  # from which loops are compiled to suit the arrays, however short the run
    stages: ClassVar[Mapping[str, tuple[Function, ...]]] = {}
    replaces_arrays: ClassVar[bool] = True  # false spares each call the search for a replaced state or scratch array
    _uniform: Sequence[str] = ()  # drivers seen as one row, so that what follows from them leaves the loop
    _identities: tuple[int, ...]  # of the arrays that the loops were bound to

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        own = dict(vars(cls))
        for stage in _STAGES:
            functions: tuple[Any, ...] = own[stage] if isinstance(own.get(stage), tuple) else (own.get(stage),)
            if functions != (None,) and "self" not in argument_names(functions[0]):
                cls.stages = {**cls.stages, stage: tuple(map(equation, functions))}
                delattr(cls, stage)  # the method of that name runs them
            elif functions != (None,) and {"s", "p", "env"} & {*argument_names(functions[0])}:
                raise TypeError(f"{cls.__name__}.{stage} is a function of one column, so it takes no self")
        if "states" in own or "fluxes" in own:
            cls.declared_states = cls.all_states()
            for reservoir in RESERVOIRS:
                setattr(cls, f"{reservoir}_exchanges", exchanges_with(reservoir, cls.all_fluxes(), cls.elements()))
            declare_crossings(cls)
        for group in own.get("diagnostics", ()):
            for each in group.outputs:
                declare = output(
                    each.unit, each.description, each.dimensions,
                    mean=each.mean, detail=each.detail, when=each.when, intensive=each.intensive,
                )  # fmt: skip
                setattr(cls, each.name, declare(_diagnostic_reader(group, each.name)))
        for each in own.get("scratch", ()):
            if isinstance(each, Scratch) and each.unit:
                declare = output(each.unit, each.description, each.dimensions, detail=each.detail, when=each.when)
                setattr(cls, each.name, declare(_scratch_reader(each.name)))

    @classmethod
    def all_states(cls) -> tuple[State, ...]:
        """The declared states, and any that a base class adds."""
        return cls.states

    @classmethod
    def all_fluxes(cls) -> tuple[Exchange, ...]:
        """The declared fluxes, and any that a base class adds."""
        return cls.fluxes

    @classmethod
    def elements(cls) -> set[str]:
        """The elements that the tissue holds."""
        return {element for state in cls.declared_states for element in state.content}

    def __init__(self, name: str, settings: ProducerSettings, environment: Environment) -> None:
        super().__init__(name, settings, environment)
        columns, layers = self.grid.columns, self.grid.layers
        scratch = [Scratch(each) if isinstance(each, str) else each for each in self.scratch]
        self.work: dict[str, Any] = {each.name: self.zeros(each.dimensions, each.dtype) for each in scratch}
        self._canopy: dict[str, Array] = {name: np.zeros((columns, layers)) for name in ("shade", "leaf_area", "drag")}
        self._canopy["reach"] = np.zeros(columns)
        self._shading = self.shades()
        self._canopy["pigment"] = (
            self.light.add_pigment() if self._shading and "pigment" in self._canopy_names else self.zeros(DEPTH)
        )
        if self._shading and ("shade" in self._canopy_names or "pigment" not in self._canopy_names):
            self._canopy["shade"] = self.light.add_shade()
        self._all_columns = self._active = active_ranges(np.ones(columns, dtype=bool)), columns
        self._diagnosed: dict[Diagnostics, dict[str, Array]] = {}
        self.rebind()
        self.start()

    def zeros(self, dimensions: tuple[str, ...], dtype: str = "float64") -> AnyArray:
        """A new array with the column as its first axis, and then these."""
        sizes = {"depth": self.grid.layers, "sediment_depth": self.environment.sediment.layers, **self.sizes()}
        return aligned_zeros((self.grid.columns, *(sizes[name] for name in dimensions)), dtype)

    # What a model may override

    def surroundings(self) -> dict[str, Member]:
        """The members of `env`, to which a model may add: arrays by column or of one row, and whole numbers.

        They are looked up at the first call of a function, so change them in place, or call `rebind`. None may overlap
        an array that the same function writes. An optional driver that is not given is NaN.
        """
        grid, light = self.grid, self.environment.light
        members: dict[str, Member] = {
            name: self.drivers.get(name, np.full((1, grid.layers) if DRIVERS[name].layered else 1, np.nan))
            for name in (*self.needed_drivers, *self.optional_drivers)
        }
        members |= {name: self.drivers[name][:1] for name in self._uniform}
        members |= {"layers": grid.layers, "edges": grid.edges, "thickness": grid.thickness}
        members |= {"bed_depth": grid.bed_depth, "coverage": self.coverage}
        if self.uses_light and light is not None:
            members |= {"par": light.mean, "par_at_edges": light.at_edges, "par_at_bed": light.at_bed}
            lit, unevenness = self.environment.forcing.light_within_step.T
            members |= {"extinction": light.extinction, "lit_share": lit, "light_unevenness": unevenness}
        return members

    def spreads(self) -> Mapping[str, Sequence[Spread]]:
        """For "water" and "sediment", the states that are running totals of declared fluxes, in place of `flux`.

        They are spread over layers and pools in every step where the reservoir responds, and else only when read.
        """
        return {}

    def absent_elements(self) -> set[str]:
        """Declared elements of which the tissue has none and will gain none, so that no zeros need be booked."""
        return set()

    def look_at(self, instant: float) -> None:
        """Bring up to date what it adds to `surroundings`: for a step's middle, or the time of a diagnostic."""

    def shades(self) -> bool:
        """Whether its `canopy`'s shade or pigment dims the water. It is asked once, and may read the parameters."""
        return not self._canopy_names.isdisjoint(("shade", "pigment"))

    def initial_state(self) -> dict[str, PerColumn]:
        """What each column starts with, or is planted with. By default, the parameters that the states name."""
        start = {each.name: self.parameters[each.initial] * self.coverage for each in self.states if each.initial}
        return {
            name: each[:, None] * self.grid.thickness if name in self.mobile else each for name, each in start.items()
        }

    def start(self) -> None:
        """Set the states at the start of the run."""
        for name, values in self.initial_state().items():
            self.state[name].T[...] = np.transpose(values)

    # Running functions

    def occupy(self, where: AnyArray) -> None:
        """From now on step only these columns. The model sees to it that the others want nothing."""
        self._active = active_ranges(where), int(np.count_nonzero(where))

    def run(self, *functions: Function, dt: float = 0.0, cost: float | None = None, out: Any = None) -> None:
        """Call functions in turn in each occupied column; or with `out`, a mapping of arrays, in every column."""
        if self.replaces_arrays:
            identities = (*map(id, self.state.values()), *map(id, self.work.values()))
            if self._identities != identities:
                self.rebind()
                self._identities = identities
        if (loop := self._loops.get(key := (functions, id(out)))) is None:
            loop = self._loops[key] = self._bind(functions, out)
        ranges, columns = self._active if out is None else self._all_columns
        loop(ranges, dt, int(columns * len(functions) * (cost or self.cost)))

    def rebind(self) -> None:
        """Look the arrays up afresh. A state or scratch array that has been replaced is noticed without it."""
        self._loops: dict[object, Loop] = {}
        self._identities = ()
        self._conditions_known = False
        vars(self).pop("_views", None)
        self._deferring = []
        for name, spreads in self.spreads().items():
            getattr(self, name).defer(spreads)
            self._deferring.append((getattr(self.environment, name), getattr(self, name)))

    def begin_batches(self) -> None:
        self._uniform = list(filter(self.environment.forcing.is_uniform, self.drivers))
        self.rebind()

    def state_changed(self) -> None:
        self.rebind()

    def _bind(self, functions: tuple[Function, ...], out: Mapping[str, Member] | None) -> Loop:
        views = self._views | {"out": View(out, self.grid.columns, writable=True)} if out else self._views
        return self._loop(functions, views, self.parameters)

    def _loop(self, functions: Sequence[Function], views: Mapping[str, View], parameters: AnyArray) -> Loop:
        columns = self.grid.columns
        large = columns >= self.many_columns or columns * self.environment.clock.steps >= _WORTH_SPECIALISING
        switches = [each.name for each in self.declared_parameters if each.choices] if large else None
        return ColumnLoop(functions, views, parameters, switches)

    @cached_property
    def _views(self) -> dict[str, View]:
        accounts = {reservoir: getattr(self, reservoir) for reservoir in RESERVOIRS}
        members = {
            "s": {**self.state, **self._contents(self.state, self.content_per_unit)},
            "env": self.surroundings(),
            "work": self.work,
            **flux_members(self.all_fluxes(), self.elements() - self.absent_elements(), accounts),
        }
        return {name: View(each, self.grid.columns, writable=name in _WRITTEN) for name, each in members.items()}

    def _contents(self, states: Mapping[str, Array], per_unit_of: Callable[[State], Any]) -> dict[str, Member]:
        per_unit = {
            state.name: {
                element: np.array(grams, dtype=np.float64, ndmin=1) for element, grams in per_unit_of(state).items()
            }
            for state in self.declared_states
            if state.content
        }

        def content(terms: Sequence[tuple[Mapping[str, Array], tuple[Array, ...]]]) -> Content:
            parts = ([(each[element], *by) for each, by in terms if element in each] for element in Elements._fields)
            return Content(tuple(map(tuple, parts)))

        whole = [(grams, (states[name],)) for name, grams in per_unit.items() if states[name].ndim == 1]
        return {"content": content(whole), **{f"{name}_content": content([(per_unit[name], ())]) for name in per_unit}}

    # The step

    @cached_property
    def _conditions_read(self) -> frozenset[str] | None:
        """The drivers that `conditions` reads; None if it also reads what may change without notice."""
        read = {name for each in self.stages["conditions"] for name in names_used(each)} & {*self._views["env"].members}
        read -= {"layers", "coverage"}
        water = self.environment.water
        forced = {name for name, values in self.drivers.items() if values is water.forcing.values.get(name)}
        absent = set(self.optional_drivers) - set(self.drivers)
        return frozenset(read) if read <= forced | absent and not water.hosted else None

    def demand(self, step: Step) -> None:
        self.look_at(step.start + step.seconds / 2)
        if "conditions" in self.stages:
            read = self._conditions_read
            if read is None or not (self._conditions_known and read.isdisjoint(self.environment.forcing.changed)):
                self.run(*self.stages["conditions"], dt=step.days, out=())
                self._conditions_known = True
        if "demand" in self.stages:
            self.run(*self.stages["demand"], dt=step.days)

    def grow(self, step: Step) -> None:
        self.run(*self.stages["grow"], dt=step.days)
        self.spread_totals()
        self.after_growth(step)

    def spread_totals(self) -> None:
        """Give the reservoirs that respond what the step has added to the `spreads`."""
        for reservoir, account in self._deferring:
            if reservoir.responds:
                account.spread()

    def after_growth(self, step: Step) -> None:
        """Whatever a model does in Python at the end of each step."""

    @cached_property
    def _canopy_names(self) -> set[str]:
        return {name for each in self.stages.get("canopy", ()) for name in names_used(each)}

    def _survey_canopy(self) -> dict[str, Array]:
        if "canopy" in self.stages:
            self.run(*self.stages["canopy"], out=self._canopy)
        return self._canopy

    def cast_shade(self) -> bool:
        if self._shading:
            self._survey_canopy()
        return self._shading

    def canopy_shade(self) -> Array:
        """The optical depth of its `canopy`, for a host model in a run that has no light of its own."""
        return self._survey_canopy()["shade"].copy()

    def leaf_area(self) -> Array:
        return self._survey_canopy()["leaf_area"].copy()

    def drag(self) -> Array:
        if "drag" not in self._canopy_names:
            return super().drag()
        return self._survey_canopy()["drag"].copy()

    def reach(self) -> Array | None:
        reach = self._survey_canopy()["reach"]
        return reach.copy() if reach.any() else None

    def diagnose(self, group: Diagnostics) -> dict[str, Array]:
        """The outputs of one function, for the present state. The arrays are used again by the next call."""
        if group not in self._diagnosed:
            self._diagnosed[group] = {each.name: self.zeros(each.dimensions) for each in group.outputs}
        out = self._diagnosed[group]
        if self.known_outputs is None or group not in self.known_outputs:
            for values in out.values():
                values.fill(0.0)
            self.look_at(self.now)
            self.run(group.function, out=out)
            if self.known_outputs is not None:
                self.known_outputs.add(group)
        return out

    # Events

    def book(self, process: str, amounts: Mapping[str, PerColumn]) -> None:
        """Enter amounts of states as having come from the outside, or gone to it, by a declared process."""
        grams = self.content_of(amounts)
        for slot, exchange in enumerate(self.outside_exchanges):
            if exchange.process == process and exchange.pool in grams:
                self.outside.amount[:, 0, slot] += grams[exchange.pool] / ELEMENT_MASS[exchange.pool]


def _diagnostic_reader(group: Diagnostics, name: str) -> Callable[[ColumnProducer], Array]:
    return lambda producer: producer.diagnose(group)[name].copy()


def _scratch_reader(name: str) -> Callable[[ColumnProducer], Array]:
    return lambda producer: np.array(producer.work[name], dtype=np.float64)
