"""First-order reactions, in water and sediment alike: the decay of organic matter, and nitrification."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer

from photic.forcing.forcing import Forcing
from photic.kernels.compiling import compiled, inlined
from photic.kernels.exponential import exp
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, PerColumn, per_column
from photic.quantities.notes import Notes
from photic.quantities.quantity import Quantity
from photic.quantities.table import Table
from photic.water.pools import MINERAL_FORM, TRACED, Pool, is_organic, is_particulate
from photic.water.stock import Rows, Stock

REFERENCE_TEMPERATURE = 20.0  # degC

Rate = Annotated[PerColumn, Quantity("d-1", 0, 1000, varies=True)]


class DecaySettings(Table):
    """What [water] and [sediment] share. Rates are at 20 degC; the first is MAG's, the others illustrative."""

    dynamic_keys: ClassVar[tuple[str, ...]] = ()  # besides the rates, those that only the dynamic mode reads

    mode: Literal["prescribed", "dynamic"] = "prescribed"
    dissolved_decay: Rate = 0.01
    fast_decay: Rate = 0.03
    slow_decay: Rate = 0.003
    refractory_decay: Rate = 1e-4
    woody_decay: Rate = 1e-4
    q10: Annotated[PerColumn, Quantity("1", 1, 10, varies=True)] = 2.0

    def _idle_keys(self) -> list[str]:
        keys = [*DecaySettings.model_fields, *self.dynamic_keys]
        return [key for key in keys if key != "mode"] if self.mode == "prescribed" else []

    def _unwritten_keys(self) -> list[str]:
        return self._idle_keys()

    @model_serializer(mode="wrap")
    def _leave_out_idle_keys(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        idle = self._unwritten_keys()
        return {key: value for key, value in serialise(self).items() if key not in idle and value != {}}

    def warn_of_idle_keys(self, table: str, notes: Notes) -> None:
        """Name the keys that the scenario sets in vain."""
        for key in self._idle_keys():
            if key in self.model_fields_set:
                notes.warn(f'{table}.{key} has no effect unless {table}.mode is "dynamic".')

    def note_defaults(self, table: str, keys: Sequence[str], notes: Notes) -> None:
        """Say which of these keys the scenario left at their illustrative values."""
        written = self.written()
        if left := [f"{key} = {written[key]}" for key in dict.fromkeys(keys) if key not in self.model_fields_set]:
            notes.assume(f"The {table} uses illustrative values: {', '.join(left)}.")


class Reaction(NamedTuple):
    """One pool turning into another, at the rate that a key of the settings gives."""

    source: str
    product: str
    rate: str


def decay_reactions(names: Sequence[str], pools: Mapping[str, Pool]) -> Iterator[Reaction]:
    """The decay of each organic pool among `names` to its element's mineral form."""
    for name in names:
        if name in pools and is_organic(name):
            kind = (name.rpartition("_")[0] or "fast") if is_particulate(name) else "dissolved"
            yield Reaction(name, MINERAL_FORM[pools[name].element], f"{kind}_decay")


class TemperatureFactor:
    """How much faster than at 20 degC matter decays, as (column, layer) in `factor`."""

    def __init__(self, forcing: Forcing, q10: PerColumn, shape: tuple[int, int], at_bed: bool, notes: Notes) -> None:
        self._forcing, self._q10 = forcing, per_column(q10, shape[0])
        self._driver = next((name for name in ("temperature", "air_temperature") if name in forcing.given), None)
        self.factor = np.ones(shape)
        if self._driver is None:
            notes.assume(f"No temperature is given, so organic matter decays as at {REFERENCE_TEMPERATURE:g} degC.")
            return
        if self._driver == "air_temperature":
            notes.assume("No water temperature is given, so organic matter decays at the air's.")
        values = forcing.values[self._driver].reshape(shape[0], -1)
        self._temperature = values[:, -1:] if at_bed else values

    def update(self) -> None:
        """Follow the temperature of the present step."""
        if self._driver in self._forcing.changed:
            self.factor[...] = self._temperature
            over_columns(_to_factor, *self.factor.shape, self._q10, self.factor)


class Reactions:
    """Runs a stock's reactions. Where oxygen or alkalinity runs short, all slow down together."""

    def __init__(
        self, stock: Stock, reactions: Sequence[Reaction], pools: Mapping[str, Pool], settings: Table, escaped: Array
    ) -> None:
        """A product that is not carried is added to `escaped`, (pool, column) in mmol m-2, in its source's row."""
        self._stock, self._escaped = stock, escaped
        effects = [
            (pools[source].oxygen - pools[product].oxygen, pools[source].alkalinity - pools[product].alkalinity)
            for source, product, _ in reactions
        ]
        traced = [
            Reaction(TRACED + source, TRACED + product, rate)
            for source, product, rate in reactions
            if TRACED + source in stock.names
        ]
        every = [*reactions, *traced]
        self._effects = np.array([*effects, *[(0.0, 0.0)] * len(traced)]).reshape(-1, 2)
        self._effects *= [stock.oxygen >= 0, stock.alkalinity >= 0]
        self._sources = stock.rows([each.source for each in every])
        self._products = stock.rows([each.product for each in every])
        columns = len(stock.thickness)
        self._rates = np.array([per_column(getattr(settings, each.rate), columns) for each in every]).reshape(
            -1, columns
        )
        self.fastest = float(self._rates.max(initial=0.0))  # d-1, at 20 degC

    def run(self, days: float, temperature_factor: Array) -> None:
        """React for one step."""
        stock = self._stock
        columns, layers = stock.thickness.shape
        over_columns(
            _react, columns, layers * len(self._rates) // 8, days, self._sources, self._products, self._rates,
            self._effects, stock.oxygen, stock.alkalinity, temperature_factor, stock.thickness, stock.concentration,
            self._escaped,
        )  # fmt: skip


@inlined
def decayed_share(exposure: float) -> float:
    """1 - exp(-x) for x = rate times time, as a Padé form that is second order and stays below 1."""
    grown = exposure * (1 + 0.5 * exposure)
    return grown / (1 + grown)


@compiled
def _to_factor(first: int, last: int, q10: Array, temperature: Array) -> None:
    for column in range(first, last):
        per_degree = np.log(q10[column]) / 10
        for layer in range(temperature.shape[1]):
            temperature[column, layer] = exp(per_degree * (temperature[column, layer] - REFERENCE_TEMPERATURE))


@compiled
def _react(
    first: int, last: int, days: float, sources: Rows, products: Rows, rates: Array, effects: Array,
    oxygen: int, alkalinity: int, temperature_factor: Array, thickness: Array, concentration: Array, escaped: Array,
) -> None:  # fmt: skip
    count, layers = len(sources), thickness.shape[1]
    turned = np.empty((count, layers))
    for column in range(first, last):
        for reaction in range(count):
            source, exposure = sources[reaction], rates[reaction, column] * days
            for layer in range(layers):
                share = decayed_share(exposure * temperature_factor[column, layer])
                turned[reaction, layer] = share * max(concentration[source, column, layer], 0.0)
        if oxygen >= 0 or alkalinity >= 0:
            for layer in range(layers):
                _limit_and_respire(turned, effects, oxygen, alkalinity, concentration, column, layer)
        for reaction in range(count):
            source, product = sources[reaction], products[reaction]
            for layer in range(layers):
                concentration[source, column, layer] -= turned[reaction, layer]
            for layer in range(layers):
                if product >= 0:
                    concentration[product, column, layer] += turned[reaction, layer]
                else:
                    escaped[source, column] += turned[reaction, layer] * thickness[column, layer]


@inlined
def _limit_and_respire(
    turned: Array, effects: Array, oxygen: int, alkalinity: int, concentration: Array, column: int, layer: int
) -> None:
    """Scale a layer's reactions to the oxygen and alkalinity that it holds, and take those."""
    breathed, acid = 0.0, 0.0
    for reaction in range(len(turned)):
        breathed -= effects[reaction, 0] * turned[reaction, layer]
        acid -= effects[reaction, 1] * turned[reaction, layer]
    limit = 1.0
    for row, used in ((oxygen, breathed), (alkalinity, acid)):
        if row >= 0 and used > 0:
            limit = min(limit, max(concentration[row, column, layer], 0.0) / used)
    for row, used in ((oxygen, breathed), (alkalinity, acid)):
        if row >= 0:
            held = concentration[row, column, layer]
            concentration[row, column, layer] = max(held - limit * used, min(held, 0.0))
    for reaction in range(len(turned)):
        turned[reaction, layer] *= limit
