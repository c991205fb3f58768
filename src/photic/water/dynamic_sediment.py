"""Sediment that roots deplete, and that detritus refills."""

from collections.abc import Collection
from functools import partial

import numpy as np
from numpy.typing import NDArray

from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, added, per_column
from photic.quantities.notes import Notes
from photic.quantities.time import Step
from photic.quantities.variables import SEDIMENT_DEPTH, Output, Variable
from photic.water.account import Account, Exchange
from photic.water.column import WaterColumn
from photic.water.decay import Reactions, TemperatureFactor, decay_reactions
from photic.water.dynamic import DynamicWater
from photic.water.mesh.water import MeshWater
from photic.water.mixing import conductance, solve_column
from photic.water.pools import MINERAL_FORM, SEDIMENT_POOLS, is_organic, is_particulate
from photic.water.prescribed import Water
from photic.water.sediment import Sediment, SedimentSettings
from photic.water.stock import ABSENT, Rows, Stock


class DynamicSediment(Sediment):
    """Carries the scenario's pore-water nutrients and all the organic matter that reaches the bed.

    Decay yields ammonium, phosphate and sulfate in the layer, where the scenario gives pore water of
    that element. Otherwise, and always for carbon, the product passes straight to the water above.
    """

    def __init__(self, settings: SedimentSettings, water: Water, exchanged: Collection[str], notes: Notes) -> None:
        """`exchanged` names the pools that the producers trade with."""
        super().__init__(settings, water.columns)
        self._water = water
        self._above = water.stock if isinstance(water, DynamicWater) else Stock([], {}, water.grid.thickness)
        initial = {f"refractory_{name}" if is_organic(name) else name: value for name, value in self._given.items()}
        self._given = {}
        names = _choose_pools(initial, exchanged, self._above.names, notes)
        self.stock = stock = Stock(names, SEDIMENT_POOLS, np.tile(self.thickness, (self.columns, 1)))
        self.carried, self.state = stock.by_name, stock.state
        for name, value in initial.items():
            self.carried[name][...] = value

        reactions = list(decay_reactions(names, SEDIMENT_POOLS))
        self._escaped = np.zeros((len(names), self.columns))  # mmol m-2 in this step, as are the next two
        self._diffused = np.zeros_like(self._escaped)
        self._deposited = self._above.deposited
        self._reactions = Reactions(stock, reactions, SEDIMENT_POOLS, settings, self._escaped)
        self._temperature_factor = TemperatureFactor(
            water.forcing, settings.q10, (self.columns, self.layers), True, notes
        )
        self._porosity = per_column(settings.porosity, self.columns)
        self._diffusivity = per_column(settings.diffusivity, self.columns)
        keys = [*(each.rate for each in reactions), "q10", "porosity", "diffusivity"]
        settings.note_defaults("sediment", keys, notes)
        self._connect(notes)

    def _connect(self, notes: Notes) -> None:
        """Work out where each pool goes when it crosses the bed."""
        stock, above, water = self.stock, self._above, self._water
        solutes = [name for name in stock.names if not is_particulate(name) and name != "adsorbed_phosphate"]
        self._mobile = np.array([name in solutes for name in stock.names], dtype=np.bool_)
        self._open = np.array([name in solutes and water.has(name) for name in stock.names], dtype=np.bool_)
        self._overlying = np.zeros_like(self._escaped)
        self._lowest_layers = [
            (self._overlying[stock.row(name)], water.driver(name, "the sediment")[:, -1])
            for name in solutes
            if water.has(name)
        ]
        if sealed := [name for name in solutes if not water.has(name)]:
            notes.assume(f"The water has no {' or '.join(sealed)}, so none diffuses into or out of the sediment.")
        products = [SEDIMENT_POOLS[MINERAL_FORM[str(element)]] for element in stock.elements]
        solute_pools = [SEDIMENT_POOLS[name] for name in stock.names]
        self._solute_rows = above.rows(stock.names)
        # Decay uses the water's oxygen. An ion that merely diffuses takes only its charge with it.
        self._product_rows = above.rows([pool.name for pool in products])
        self._product_effects = np.array([(-pool.oxygen, -pool.alkalinity) for pool in products]).reshape(-1, 2)
        self._solute_effects = np.array([(0.0, -pool.alkalinity) for pool in solute_pools]).reshape(-1, 2)
        self._booked = stock.term("sediment_influx", +1), stock.term("sediment_efflux", -1)
        self._released = self.state["released"] = np.zeros_like(self._escaped)
        self._settling_rows = stock.rows(above.names)
        if isinstance(water, DynamicWater):
            water.lay_on_sediment(self._deposited)
        self._decays_before_mixing = False
        if isinstance(water, WaterColumn | MeshWater):
            water.before_mixing, self._decays_before_mixing = self._decay, True
        if (water.grid.depth < water.grid.site_depth).any():
            notes.assume("The grid stops short of the bed, so its lowest layer stands for the water over the sediment.")

    def open_account(self, exchanges: tuple[Exchange, ...]) -> Account:
        account = super().open_account(exchanges)
        self.stock.admit(account)
        return account

    def share_out(self, step: Step) -> None:
        self.stock.share_out()

    def _decay(self, step: Step) -> None:
        """Settle with the producers, and give the water what decay frees for it."""
        self.stock.settle()
        self._temperature_factor.update()
        self._reactions.run(step.days, self._temperature_factor.factor)
        self._cross(self._escaped, self._product_rows, self._product_effects)

    def advance(self, step: Step) -> None:
        stock, depth = self.stock, self._water.grid.thickness
        if not self._decays_before_mixing:
            self._decay(step)
        for overlying, lowest in self._lowest_layers:
            overlying[:] = lowest
        over_columns(
            _receive_and_diffuse, self.columns, self.layers * len(self._lowest_layers) // 2, step.seconds,
            self._deposited, self._settling_rows, self._mobile, self._open, self._solute_rows, self._overlying, depth,
            self.thickness, self._porosity, self._diffusivity, stock.concentration, self._diffused,
        )  # fmt: skip
        self._cross(self._diffused, self._solute_rows, self._solute_effects)

    def _cross(self, amounts: Array, rows: Rows, effects: Array) -> None:
        above = self._above
        over_columns(
            _cross_the_bed, self.columns, len(rows) // 8, amounts, rows, effects, above.oxygen, above.alkalinity,
            self._water.grid.thickness, above.concentration, above.shortfall, *self._booked, self._released,
        )  # fmt: skip

    def inventory(self) -> dict[str, Array]:
        return self.stock.inventory()

    def boundary_terms(self) -> dict[str, dict[str, Array]]:
        return self.stock.boundary_terms()

    def variables(self) -> list[Variable]:
        stock, variables = self.stock, []
        for name, read in stock.totals().items():
            description = f"{SEDIMENT_POOLS[name].description} in a m³ of sediment"
            output = Output("mmol m-3", description, SEDIMENT_DEPTH, detail=True)
            variables.append(Variable(f"sediment_{name}", output, read))
        for element in dict.fromkeys(stock.elements):
            released = [self._released[row] for row, each in enumerate(stock.elements) if each == element]
            output = Output("mmol m-2 d-1", f"Dissolved {element} leaving the sediment, net", mean=True, detail=True)
            variables.append(Variable(f"sediment_{element}_release", output, partial(added, released)))
        return variables


def _choose_pools(
    given: Collection[str], exchanged: Collection[str], above: Collection[str], notes: Notes
) -> list[str]:
    nutrients = {SEDIMENT_POOLS[name].element for name in given if not is_organic(name)}
    names = [
        name
        for name, pool in SEDIMENT_POOLS.items()
        if name in given
        or (pool.element in nutrients and name == MINERAL_FORM[pool.element])
        or (is_organic(name) and name in exchanged)
        or (is_particulate(name) and name in above)
    ]
    notes.assume(f"The sediment carries {', '.join(names) or 'no pool'}; any that [sediment] does not give start at 0.")
    for element in dict.fromkeys(SEDIMENT_POOLS[name].element for name in names):
        if element not in (*nutrients, "carbon"):
            notes.assume(
                f"sediment.{MINERAL_FORM[element]} is not given, so the {element} that decay frees leaves the "
                "sediment at once, and feeds no roots."
            )
    return names


@compiled
def _receive_and_diffuse(
    first: int, last: int, seconds: float, deposited: Array, settling_rows: Rows,
    mobile: NDArray[np.bool_], is_open: NDArray[np.bool_], water_rows: Rows, overlying: Array, water_thickness: Array,
    thickness: Array, porosity: Array, diffusivity: Array, concentration: Array, diffused: Array,
) -> None:  # fmt: skip
    """Add what sank to the top layer, and diffuse the pore water, implicitly with the water over it."""
    layers = len(thickness)
    exchange, capacity, content = np.empty(layers), np.empty(layers), np.empty(layers)
    for column in range(first, last):
        for source, row in enumerate(settling_rows):
            if row != ABSENT:
                concentration[row, column, 0] += deposited[source, column] / thickness[0]
            deposited[source, column] = 0.0
        pores, in_pores, height = porosity[column], diffusivity[column], water_thickness[column, -1]
        for layer in range(layers - 1):
            exchange[layer] = seconds * conductance(thickness[layer], thickness[layer + 1], in_pores, in_pores)
        for row in range(len(concentration)):
            if not mobile[row] or in_pores == 0:
                continue
            across = (
                seconds * conductance(thickness[0], 0.0, in_pores, in_pores) if is_open[row] and height > 0 else 0.0
            )
            if across and water_rows[row] != ABSENT:  # a layer that responds fills or empties in the step
                across *= height / (height + pores * across)
            outside = pores * overlying[row, column]  # per m³ of sediment
            # Solving for the excess over the lowest value keeps a large, even pool such as sulfate free of drift.
            base = min(concentration[row, column].min(), outside if across else np.inf)
            for layer in range(layers):
                capacity[layer] = thickness[layer]
                content[layer] = (concentration[row, column, layer] - base) * thickness[layer]
            capacity[0] += across
            content[0] += across * (outside - base)
            solve_column(capacity, exchange, 0.0, content)
            for layer in range(layers):
                concentration[row, column, layer] = base + content[layer]
            diffused[row, column] = across * (content[0] - (outside - base))


@compiled
def _cross_the_bed(
    first: int, last: int, amounts: Array, water_rows: Rows, effects: Array, oxygen: int, alkalinity: int,
    water_thickness: Array, water: Array, shortfall: Array, influx: Array, efflux: Array, released: Array,
) -> None:  # fmt: skip
    """Give `amounts` to the lowest layer of water, or book them where it is dry or does not carry the pool."""
    for row, target in enumerate(water_rows):
        for column in range(first, last):
            amount, height = amounts[row, column], water_thickness[column, -1]
            amounts[row, column] = 0.0
            released[row, column] += amount
            if target != ABSENT and height > 0:
                water[target, column, -1] = max(water[target, column, -1] + amount / height, 0.0)
            else:
                influx[row, column] += max(-amount, 0.0)
                efflux[row, column] += max(amount, 0.0)
            for effect, affected in enumerate((oxygen, alkalinity)):
                if affected != ABSENT and height > 0:
                    after = water[affected, column, -1] + effects[row, effect] * amount / height
                    water[affected, column, -1] = max(after, 0.0)
                    shortfall[affected, column] += max(-after, 0.0) * height
