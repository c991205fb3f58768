"""Water that is whatever the forcing says."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from photic.domain.column import Grid
from photic.errors import InputError
from photic.forcing.forcing import Forcing
from photic.quantities.arrays import Array
from photic.quantities.time import Step
from photic.water.cargo import Cargo
from photic.water.column_cargo import ColumnCargo
from photic.water.effluent import Effluent
from photic.water.pools import WATER_POOLS
from photic.water.reservoir import Reservoir


class Water(Reservoir):
    """Prescribed water under a moving surface, and the base of the kinds that respond."""

    def __init__(self, grid: Grid, forcing: Forcing) -> None:
        super().__init__(WATER_POOLS, grid.columns, grid.layers)
        self.grid, self.forcing = grid, forcing
        self.tidal = "water_level" in forcing.given
        self.flushing = np.zeros(grid.columns)  # d-1, at which the surrounding water renews each column
        # Whether all but the light is as in the last step, and the last demand is met again.
        self.steady = False
        self.effluent: Effluent | None = None  # where point sources add nitrogen

    def has(self, driver: str) -> bool:
        """Whether the scenario gives this driver, or the water simulates it."""
        return driver in self.carried or driver in self.forcing.given

    def driver(self, name: str, needed_by: str) -> Array:
        """A driver as producers meet it: the water's own value where it has one, else the forcing's."""
        return self.carried[name] if name in self.carried else self.forcing.require(name, needed_by)

    def carry(self, producer: str, states: dict[str, Array], name: str) -> Cargo:
        """Take on one of a producer's `states`."""
        grid = self.grid
        if grid.connected:
            cause = f"{producer} drifts with the water, and prescribed water carries nothing between columns"
            raise InputError(cause, 'Set water.mode to "dynamic"', key="water.mode")
        diffusivity = self.driver("diffusivity", f"the mixing of {producer}") if grid.layers > 1 else grid.thickness
        return ColumnCargo(grid, states, name, diffusivity, self.flushing, self.tidal)

    def written(self) -> dict[str, Any]:
        """The keys of [water] whose defaults or paths only the running water knows."""
        return {}

    def meet(self, producers: Sequence[Any], folder: Path) -> None:
        """Learn of the producers, once they are built. `folder` is the scenario's."""

    def layer_depths(self, step: Step) -> Array:
        """Where a step samples the forcing's profiles under a moving surface, as (column, layer) in m."""
        return self.grid.centres()

    def prepare(self, step: Step) -> None:
        """Bring the drivers that the water itself sets up to date, before the producers read them."""

    def advance(self, step: Step) -> None:
        self.move_surface(step)

    def move_surface(self, step: Step) -> None:
        """Move the surface to where it stands at the end of the step."""
        if self.tidal:
            self.grid.set_level(self.forcing.value_at("water_level", step.end))
