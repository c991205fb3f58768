"""Dynamic water in independent columns: mixing, sinking, flushing and the tide."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from photic.domain.column import Grid
from photic.errors import InputError
from photic.forcing.forcing import Forcing
from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, per_column
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.notes import Notes
from photic.quantities.time import Clock, Step
from photic.water.dynamic import DynamicWater
from photic.water.mixing import fill_exchange, follow_tide, solve_column
from photic.water.point_sources import PointSourceSettings
from photic.water.settings import FLUSHING, WaterSettings
from photic.water.shortage import ShortageWatch

DEFAULT_FLUSHING = 1.0  # d-1
_MOST_REACTED = 0.2  # of a rate times the step, at which a flushed column reacts a tenth too slowly


class WaterColumn(DynamicWater):
    """Each column is renewed from the surrounding water at the rate `flushing`."""

    def __init__(
        self,
        grid: Grid,
        forcing: Forcing,
        settings: WaterSettings,
        exchanged: Collection[str],
        clock: Clock,
        notes: Notes,
    ) -> None:
        super().__init__(grid, forcing, settings, exchanged, clock.start, notes)
        self._flushing_given = DEFAULT_FLUSHING if settings.flushing is None else settings.flushing
        self.flushing = per_column(self._flushing_given, grid.columns)
        self._diffusivity = self.driver_or_default("diffusivity") if grid.layers > 1 else grid.thickness
        stock = self.stock
        self._flushed = stock.term("flushing_in", +1), stock.term("flushing_out", -1)
        self._tide = stock.term("tide_in", +1), stock.term("tide_out", -1)
        self._before = np.empty_like(grid.thickness)
        self._open_floor = self.flushing > 0
        self._sunk = stock.term("settling_on_bed", -1)
        self._note_flushing(clock)
        self._shortage = ShortageWatch(stock, clock, grid.layers > 1 or bool(self.flushing.any()), notes)

    def _note_flushing(self, clock: Clock) -> None:
        if self.settings.flushing is None:
            self.notes.assume(
                f"water.flushing is not given, so the surrounding water renews the column at {DEFAULT_FLUSHING:g} d-1. "
                "For a farm, give the current's speed over the farm's length; 0 closes the column."
            )
        if not self.flushing.all():
            tide = ", and the water that the tide brings in" if self.tidal else ""
            self.notes.assume(f"With no flushing, [forcing] gives only the initial state of the carried pools{tide}.")
        # A load spends the step that it arrives in out of the producers' reach, so it needs shorter steps.
        renewals = self.flushing.max() * clock.step_seconds / SECONDS_PER_DAY
        if renewals > (0.5 if self.point_sources else 2):
            self.notes.warn(
                f"One step flushes {renewals:.2g} times the column's volume, which understates what a dense crop "
                "takes up. Check the result with a shorter time.step."
            )
        reacted = self._reactions.fastest * clock.step_seconds / SECONDS_PER_DAY
        if reacted > _MOST_REACTED and self.flushing.any():
            self.notes.warn(
                f"Decay or nitrification at {self._reactions.fastest:g} d-1 is fast for this step, which understates "
                "it in flushed water. Check the result with a shorter time.step."
            )

    def dilution(self, source: PointSourceSettings) -> Array:
        for key in ("x", "y", "longitude", "latitude"):
            if getattr(source, key) is not None:
                raise InputError("a column has no place for a source", 'Remove it, or set grid.kind = "3d"', key=key)
        if source.area is None:
            raise InputError(
                "a column needs the area of water that the load is spread over",
                'Add the area of the site, such as area = "4 ha"',
                key="area",
            )
        return 1 / per_column(source.area, self.columns)

    def lay_on_sediment(self, deposited: Array) -> None:
        self._open_floor[:] = True
        self._sunk = deposited

    def share_out(self, step: Step) -> None:
        np.multiply(self.flushing, step.days, out=self.stock.renewed)
        super().share_out(step)
        self._shortage.look()

    def transport(self, step: Step) -> None:
        stock, air, grid = self.stock, self.air, self.grid
        work = self.layers * len(stock.names) // 3
        over_columns(
            _mix, self.columns, work, step.days, grid.thickness, self._diffusivity, stock.renewed, self.ambient,
            self.sinking_speed, self._open_floor, air.velocity, air.equilibrium,
            stock.concentration, *self._flushed, self._sunk, air.absorbed, air.released,
        )  # fmt: skip
        if self.tidal:
            self._before[...] = grid.thickness
            self.move_surface(step)
            over_columns(
                follow_tide, self.columns, work // 4,
                self._before, grid.thickness, self.ambient, stock.concentration, *self._tide,
            )  # fmt: skip

    def boundary_terms(self) -> dict[str, dict[str, Array]]:
        terms = super().boundary_terms()
        short = self.grid.depth < self.grid.site_depth
        for named in terms.values():
            sunk = named["settling_on_bed"]
            named["settling_on_bed"], named["sinking_below_grid"] = sunk * ~short, sunk * short
        return terms

    def written(self) -> dict[str, Any]:
        return {**super().written(), "flushing": FLUSHING.write(self._flushing_given)}


@compiled
def _mix(
    first: int, last: int, days: float, thickness: Array, diffusivity: Array, renewal: Array, ambient: Array,
    sinking_speed: Array, open_floor: NDArray[np.bool_], air_velocity: Array, air_equilibrium: Array,
    concentration: Array, flushed_in: Array, flushed_out: Array, sunk: Array, absorbed: Array, released: Array,
) -> None:  # fmt: skip
    """One implicit step of everything together, so that a steady state does not depend on the step."""
    layers = thickness.shape[1]
    exchange, capacity, content = np.empty(layers), np.empty(layers), np.empty(layers)
    for column in range(first, last):
        if thickness[column, 0] <= 0:
            continue
        renewed = renewal[column]
        fill_exchange(thickness[column], diffusivity[column], days * SECONDS_PER_DAY, exchange)
        for row in range(len(concentration)):
            sinking, aired = sinking_speed[row, column] * days, air_velocity[row, column] * days
            # Solving for the excess over the lowest value keeps a large, even pool such as DIC free of drift.
            base = 0.0 if sinking else air_equilibrium[row, column] if aired else np.inf
            for layer in range(layers):
                base = min(base, concentration[row, column, layer], ambient[row, column, layer] if renewed else np.inf)
            base, incoming, outgoing = max(base, 0.0), 0.0, 0.0
            for layer in range(layers):
                height, outside = thickness[column, layer], ambient[row, column, layer]
                capacity[layer] = height * (1 + renewed)
                content[layer] = height * max(
                    concentration[row, column, layer] - base + renewed * (outside - base), 0.0
                )
                incoming += height * outside
            saturation, falling = air_equilibrium[row, column] - base, sinking * open_floor[column]
            capacity[0] += aired
            content[0] += aired * saturation
            capacity[layers - 1] += falling
            solve_column(capacity, exchange, sinking, content)
            for layer in range(layers):
                concentration[row, column, layer] = base + content[layer]
                outgoing += thickness[column, layer] * concentration[row, column, layer]
            flushed_in[row, column] += renewed * incoming
            flushed_out[row, column] += renewed * outgoing
            sunk[row, column] += falling * content[layers - 1]
            from_air = aired * (saturation - content[0])
            absorbed[row, column] += max(from_air, 0.0)
            released[row, column] += max(-from_air, 0.0)
