"""The layered bed that roots draw on."""

from typing import Annotated

import numpy as np
from pydantic import Field

from photic.quantities.arrays import Array, PerColumn, per_column
from photic.quantities.quantity import Quantity
from photic.quantities.variables import Coordinate
from photic.water.decay import DecaySettings
from photic.water.pools import SEDIMENT_POOLS
from photic.water.reservoir import Reservoir

_Carbon = Annotated[PerColumn, Quantity("mmol m-3", 0, substance="carbon", varies=True)]
_Nitrogen = Annotated[PerColumn, Quantity("mmol m-3", 0, substance="nitrogen", varies=True)]
_Phosphorus = Annotated[PerColumn, Quantity("mmol m-3", 0, substance="phosphorus", varies=True)]
_Sulfur = Annotated[PerColumn, Quantity("mmol m-3", 0, substance="sulfur", varies=True)]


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


class Sediment(Reservoir):
    """Prescribed sediment, and the base of the kind that responds."""

    def __init__(self, settings: SedimentSettings, columns: int) -> None:
        super().__init__(SEDIMENT_POOLS, columns, len(settings.layers))
        self.thickness = np.array(settings.layers)  # (layer,) m, from the bed down
        self.edges = np.concatenate([[0.0], np.cumsum(self.thickness)])
        self._given = {
            name: np.repeat(per_column(value, columns)[:, None], self.layers, axis=1)
            for name in SEDIMENT_POOLS
            if (value := getattr(settings, name, None)) is not None
        }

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
