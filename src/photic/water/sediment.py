"""The layered bed that roots draw on."""

from collections.abc import Sequence
from typing import Annotated, Protocol

import numpy as np
from pydantic import Field, field_validator

from photic.quantities.arrays import Array, PerColumn, per_column, ratio
from photic.quantities.constants import ELEMENT_MASS
from photic.quantities.notes import Notes
from photic.quantities.quantity import Quantity
from photic.quantities.table import Table
from photic.quantities.time import Instant
from photic.quantities.variables import Coordinate
from photic.water.account import Account, Exchange
from photic.water.decay import DecaySettings
from photic.water.pools import SEDIMENT_POOLS
from photic.water.reservoir import Reservoir

_Carbon = Annotated[PerColumn, Quantity("mmol m-3", 0, substance="carbon", varies=True)]
_Nitrogen = Annotated[PerColumn, Quantity("mmol m-3", 0, substance="nitrogen", varies=True)]
_Phosphorus = Annotated[PerColumn, Quantity("mmol m-3", 0, substance="phosphorus", varies=True)]
_Sulfur = Annotated[PerColumn, Quantity("mmol m-3", 0, substance="sulfur", varies=True)]
_SOIL_KEYS = ("subsidence", "capture", "organic_density", "mineral_density", "labile_loss", "carbon_share", "placement")


class Placement(Table):
    """A layer of sediment that is spread on the marsh."""

    date: Instant
    thickness: Annotated[PerColumn, Quantity("m", 0, 3, varies=True)]  # once it has consolidated


class SedimentSettings(DecaySettings):
    """The scenario's [sediment]. Concentrations are per m³ of sediment, the same in every layer."""

    dynamic_keys = ("poc", "pon", "pop", "pos", "porosity", "diffusivity")

    layers: list[Annotated[float, Quantity("m", maximum=100, positive=True)]] = Field(
        default=[0.1, 0.2], min_length=1, max_length=200
    )
    ammonium: _Nitrogen | None = None
    nitrate: _Nitrogen | None = None
    phosphate: _Phosphorus | None = None
    adsorbed_phosphate: _Phosphorus | None = None
    sulfate: _Sulfur | None = None
    sulfide: _Sulfur | None = None
    # The organic matter at the start, which decays as the refractory class.
    poc: _Carbon | None = None
    pon: _Nitrogen | None = None
    pop: _Phosphorus | None = None
    pos: _Sulfur | None = None
    porosity: Annotated[PerColumn, Quantity("1", 0.01, 1, varies=True)] = 0.7
    diffusivity: Annotated[PerColumn, Quantity("m2 s-1", 0, 1e-3, varies=True)] = 1e-9  # in the pores
    # The soil that a marsh builds. Densities, capture and loss are those of the Cohort Marsh Equilibrium Model.
    accretion: bool = Field(default=False, strict=True)
    subsidence: Annotated[PerColumn, Quantity("mm yr-1", -50, 200, varies=True)] = 0.0
    capture: Annotated[PerColumn, Quantity("1", 0, 1000, varies=True)] = 2.8  # q, for a tide spent under water
    organic_density: Annotated[PerColumn, Quantity("g cm-3", 0.02, 1.5, varies=True)] = 0.085
    mineral_density: Annotated[PerColumn, Quantity("g cm-3", 0.2, 3, varies=True)] = 1.99
    labile_loss: Annotated[PerColumn, Quantity("1", 0.01, 1, varies=True)] = 0.5  # in a year
    carbon_share: Annotated[PerColumn, Quantity("1", 0.1, 1, varies=True)] = 0.43  # of organic matter, in CRMS cores
    placement: list[Placement] = Field(default_factory=list, max_length=200)

    @field_validator("placement", mode="before")
    @classmethod
    def _allow_one_placement(cls, given: object) -> object:
        return [given] if isinstance(given, dict) else given

    def _unwritten_keys(self) -> list[str]:
        soil = ("accretion", *_SOIL_KEYS) if not self.accretion else () if self.placement else ("placement",)
        return [*super()._unwritten_keys(), *soil]

    def warn_of_idle_keys(self, table: str, notes: Notes) -> None:
        super().warn_of_idle_keys(table, notes)
        for key in () if self.accretion else _SOIL_KEYS:
            if key in self.model_fields_set:
                notes.warn(f"{table}.{key} has no effect unless {table}.accretion is true.")


class SoilStore(Protocol):
    """What lies in the bed besides its pools, and counts in the budgets."""

    keeps: frozenset[str]  # the pools whose releases it takes in

    def inventory(self) -> dict[str, Array]: ...

    def boundary_terms(self) -> dict[str, dict[str, Array]]: ...


class Sediment(Reservoir):
    """Prescribed sediment, and the base of the kind that responds."""

    def __init__(self, settings: SedimentSettings, columns: int) -> None:
        super().__init__(SEDIMENT_POOLS, columns, len(settings.layers))
        self.settings = settings
        self.accounts: list[Account] = []
        self.soil: SoilStore | None = None
        self.thickness = np.array(settings.layers)  # (layer,) m, from the bed down
        self.edges = np.concatenate([[0.0], np.cumsum(self.thickness)])
        self._given = {
            name: np.repeat(per_column(value, columns)[:, None], self.layers, axis=1)
            for name in SEDIMENT_POOLS
            if (value := getattr(settings, name, None)) is not None
        }

    def open_account(self, exchanges: tuple[Exchange, ...]) -> Account:
        self.accounts.append(super().open_account(exchanges))
        return self.accounts[-1]

    def give_up(self, pools: Sequence[str], wanted: Array) -> Array:
        """Take up to so many g m-2 of an element out of these carried pools, and return what was taken."""
        carried = [self.carried[name] for name in pools if name in self.carried]
        held = sum(sum((each * self.thickness).T) for each in carried) * ELEMENT_MASS[self.pools[pools[0]].element]
        taken = np.minimum(wanted, held)
        for each in carried:
            each *= 1 - ratio(taken, held)[:, None]
        return np.asarray(taken)

    def has(self, pool: str) -> bool:
        """Whether the scenario gives this pool, or the sediment simulates it."""
        return pool in self.carried or pool in self._given

    def concentration(self, pool: str) -> Array:
        """A pool as (column, layer) in mmol m-3, updated in place; zeros if the sediment has none."""
        if pool in self.carried:
            return self.carried[pool]
        return self._given.get(pool, np.zeros((self.columns, self.layers)))

    def coordinates(self) -> dict[str, Coordinate]:
        """The layers' centres."""
        attributes = {"long_name": "Depth below the bed", "units": "m", "positive": "down", "axis": "Z"}
        return {"sediment_depth": Coordinate(self.edges[:-1] + 0.5 * self.thickness, attributes)}
