"""Water that responds to what grows in it: everything but how it moves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from photic.domain.column import Grid
from photic.errors import under_key
from photic.forcing.forcing import Forcing
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, per_column, ratio
from photic.quantities.drivers import DRIVERS
from photic.quantities.notes import Notes
from photic.quantities.time import Step
from photic.quantities.variables import DEPTH, Output, Variable
from photic.water.account import Account, Exchange
from photic.water.air import Air
from photic.water.carbonate import speciate
from photic.water.cargo import Cargo
from photic.water.decay import Reaction, Reactions, TemperatureFactor, decay_reactions
from photic.water.effluent import Effluent
from photic.water.point_sources import PointSource, PointSourceSettings
from photic.water.pools import TRACED, WATER_POOLS, cargo_row, is_organic
from photic.water.prescribed import Water
from photic.water.selection import choose_pools
from photic.water.settings import WaterSettings
from photic.water.stock import Stock
from photic.water.stock_cargo import StockCargo
from photic.water.tracers import Tracers, tracer_row

# What the water takes for a driver that it needs and the scenario does not give.
_DEFAULTS = {"diffusivity": 1e-3, "salinity": 35.0, "wind_speed": 5.0, "air_pco2": 420.0}


class DynamicWater(Water, ABC):
    """Forcing is the initial and the surrounding water. A subclass moves it, in `transport`."""

    def __init__(
        self,
        grid: Grid,
        forcing: Forcing,
        settings: WaterSettings,
        exchanged: Collection[str],
        start: float,
        notes: Notes,
    ) -> None:
        """`exchanged` names the pools that the producers trade with, and a `cargo_row` for each that it is to carry."""
        super().__init__(grid, forcing)
        self.settings, self.notes = settings, notes
        # The bed's decay. After the mixing, it would leave a whole step's demand for oxygen in the lowest layer.
        self.before_mixing: Callable[[Step], None] | None = None
        names = choose_pools(forcing.given, exchanged, settings.point_sources, notes)
        names += [*map(tracer_row, settings.tracers), *self.own_rows(names)]
        self.stock = stock = Stock(names, WATER_POOLS, grid.thickness)
        self.carried, self.state = stock.by_name, stock.state
        self.state["time"] = np.array([start])
        self.ambient = stock.ambient  # the surrounding water, during this step
        self._forced = {name: forcing.require(name, "dynamic water") for name in names if name in DRIVERS}
        for name in self._forced:
            self.carried[name][...] = forcing.value_at(name, start)
        # (pool, column) in m d-1
        self.sinking_speed = np.outer(stock.particulate, per_column(settings.sinking_speed, grid.columns))
        self.tracers = Tracers(settings.tracers, stock, forcing)
        if "salinity" in settings.tracers:
            self.carried["salinity"] = self.carried[tracer_row("salinity")]
        self._set_up_reactions()
        self._set_up_air()
        if any(name.startswith(TRACED) for name in names):
            self.effluent = Effluent(stock)
        self.point_sources = {}
        for name, source in sorted(settings.point_sources.items()):
            key = f"water.point_sources.{name}"
            with under_key(key):
                dilution = self.dilution(source)
            self.point_sources[name] = PointSource(key, source, dilution, grid, forcing, stock)

    def own_rows(self, pools: list[str]) -> list[str]:
        """Further rows of the stock, named in parentheses, that a subclass carries for its own answers."""
        return []

    def _set_up_reactions(self) -> None:
        stock, settings = self.stock, self.settings
        reactions = list(decay_reactions(stock.names, WATER_POOLS))
        if "nitrate" in self.carried:
            reactions.append(Reaction("ammonium", "nitrate", "nitrification"))
        self._reactions = Reactions(stock, reactions, WATER_POOLS, settings, stock.term("remineralisation", -1))
        self._temperature_factor = TemperatureFactor(
            self.forcing, settings.q10, (self.columns, self.layers), False, self.notes
        )
        sinking = ["sinking_speed"] if stock.particulate.any() else []
        settings.note_defaults("water", [*(each.rate for each in reactions), "q10", *sinking], self.notes)

    def _set_up_air(self) -> None:
        self._has_ph = "dic" in self.carried and "alkalinity" in self.carried
        layered, flat = self.grid.thickness, self.grid.bed_depth  # stand in for drivers that are never read
        if self._has_ph or "oxygen" in self.carried:
            temperature = self.forcing.require("temperature", "the water's exchange with the air")
            self._salinity, wind = self.driver_or_default("salinity"), self.driver_or_default("wind_speed")
            pco2 = self.driver_or_default("air_pco2") if self._has_ph else flat
            self.air = Air(self.stock, temperature, self._salinity, wind, pco2)
        else:
            self.air = Air(self.stock, layered, layered, flat, flat)

    def driver_or_default(self, name: str) -> Array:
        """A driver's buffer, or the water's own default for it, which no producer sees."""
        if self.has(name):
            return self.carried[name] if name in self.carried else self.forcing.values[name]
        driver, default = DRIVERS[name], _DEFAULTS[name]
        self.notes.assume(f"forcing.{name} is not given, so the water takes it as {driver.quantity.label(default)}.")
        return np.full((self.columns, self.layers) if driver.layered else self.columns, default)

    @abstractmethod
    def dilution(self, source: PointSourceSettings) -> Array:
        """Each column's share of a point source's load over the column's area, in m-2."""

    @abstractmethod
    def transport(self, step: Step) -> None:
        """Move the surface, mix, sink, and exchange with `ambient` and `air`, booking it in `stock.term`s."""

    def lay_on_sediment(self, deposited: Array) -> None:
        """From now on add what sinks out of the lowest layer to this (pool, column) array, in mmol m-2."""

    def carry(self, producer: str, states: dict[str, Array], name: str) -> Cargo:
        if not self.grid.connected:
            return super().carry(producer, states, name)
        return StockCargo(self, states, name, self.stock.row(cargo_row(producer, name)))

    def load(self, cargo: StockCargo, amount: Array) -> None:
        """Have the coming `advance` carry this (column, layer) amount per m² of a mobile state."""
        np.copyto(cargo.concentration, ratio(amount, self.grid.thickness), where=self.grid.thickness > 0)

    def in_transit(self) -> Array:
        """What it holds of each row that the concentrations do not show, as (row, column) per m²."""
        return np.zeros(self.stock.concentration.shape[:2])

    def open_account(self, exchanges: tuple[Exchange, ...]) -> Account:
        account = super().open_account(exchanges)
        self.stock.admit(account)
        return account

    def surround(self, step: Step) -> None:
        """Bring `ambient` up to date."""
        for name in self.forcing.changed.intersection(self._forced):
            self.ambient[self.stock.row(name)] = self._forced[name]
        for row, outside in self.tracers.outside.items():
            self.ambient[row] = outside

    def share_out(self, step: Step) -> None:
        self.surround(step)
        self.stock.share_out()

    def advance(self, step: Step) -> None:
        if self.before_mixing:
            self.before_mixing(step)
        self.air.update()
        if self.effluent:
            self.effluent.take()
        self.stock.settle()
        self.react(step)
        self.transport(step)
        self.state["time"][0] = step.end

    def react(self, step: Step) -> None:
        """Apply a step's reactions and point sources to the concentrations."""
        self._temperature_factor.update()
        self._reactions.run(step.days, self._temperature_factor.factor)
        for source in self.point_sources.values():
            source.discharge(step.days)

    def inventory(self) -> dict[str, Array]:
        return self.stock.inventory(self.in_transit())

    def boundary_terms(self) -> dict[str, dict[str, Array]]:
        return self.stock.boundary_terms()

    def written(self) -> dict[str, Any]:
        sources = {name: source.written() for name, source in self.point_sources.items()}
        return {key: table for key, table in (("point_sources", sources), ("tracers", self.tracers.written())) if table}

    def variables(self) -> list[Variable]:
        variables = []
        for name, read in self.stock.totals().items():
            if (driver := DRIVERS.get(name)) is None:  # a tracer
                continue
            output = Output(
                driver.unit, driver.description, DEPTH, detail=is_organic(name), standard_name=driver.standard_name
            )
            variables.append(Variable(name, output, read))
        if self.effluent:
            output = Output("mmol m-3", "Nitrogen from point sources that no producer has yet taken up", DEPTH)
            variables.append(Variable("effluent_nitrogen", output, self.effluent.concentration))
        if self._has_ph:
            ph = Output("1", "pH on the total scale", DEPTH, standard_name="sea_water_ph_reported_on_total_scale")
            pco2 = Output("uatm", "Partial pressure of CO2", DEPTH)
            variables.append(Variable("ph", ph, lambda: self._speciate()[0]))
            variables.append(Variable("pco2", pco2, lambda: self._speciate()[1]))
            variables.append(self._from_air("co2", "CO2", self.stock.row("dic")))
        if (oxygen := self.stock.oxygen) >= 0:
            unmet = Output("mmol m-2 d-1", "Respiration that found no oxygen", mean=True, detail=True)
            variables.append(self._from_air("oxygen", "Oxygen", oxygen))
            variables.append(Variable("unmet_oxygen_demand", unmet, lambda: self.stock.shortfall[oxygen]))
        return [*variables, *self.tracers.variables()]

    def _from_air(self, name: str, label: str, row: int) -> Variable:
        output = Output("mmol m-2 d-1", f"{label} taken from the air, net", mean=True, detail=True)
        return Variable(f"{name}_from_air", output, lambda: self.air.absorbed[row] - self.air.released[row])

    def _speciate(self) -> tuple[Array, Array]:
        """pH and pCO2 now, at this instant's temperature and salinity as the result holds them."""
        now, forcing = self.state["time"][0], self.forcing
        salinity = (
            forcing.value_at("salinity", now) if self._salinity is forcing.values.get("salinity") else self._salinity
        )
        ph, pco2 = np.empty((2, self.columns, self.layers))
        over_columns(
            speciate, self.columns, 20 * self.layers, self.carried["dic"], self.carried["alkalinity"],
            forcing.value_at("temperature", now), salinity, ph, pco2,
        )  # fmt: skip
        return ph, pco2
