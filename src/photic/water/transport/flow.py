"""The flow in the grid: the ambient current turned to its axes, and what the canopies make of it."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from photic.domain.farm import PRINCIPAL, FarmGrid
from photic.errors import InputError
from photic.forcing.forcing import Forcing
from photic.kernels.compiling import compiled
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.quantities.time import Clock
from photic.water.transport.drag import Canopy, Stand, Velocities, measure_canopy, slowed_by_canopies
from photic.water.transport.les_fields import LesFields
from photic.water.transport.settings import LesSettings

_MOST_SAMPLES = 1000
_SAMPLED_STEPS, _PARTS = 48, 8  # for the current's changes within a step
_FINE_STEP = 0.05  # of the time between the current's records; it cannot change much in less
_MOST_CANCELLED = 0.05  # of the mean speed, by averaging over a step, before the user is warned
_GOLDEN = (math.sqrt(5) - 1) / 2


def _scattered(count: int) -> Array:
    """Rising shares of the run that alias no tide."""
    return np.sort(np.arange(1, count + 1) * _GOLDEN % 1)


def rotated(east: Array, north: Array, degrees: float) -> Velocities:
    """A current along and across an axis that lies `degrees` anticlockwise from east."""
    cosine, sine = (round(each(math.radians(degrees)), 15) for each in (math.cos, math.sin))
    return Velocities(east * cosine + north * sine, north * cosine - east * sine)


def principal_axis(east: Array, north: Array) -> float:
    """The direction in degrees that carries most of the currents' energy, pointing with their mean."""
    degrees = 0.5 * math.degrees(math.atan2(2 * np.sum(east * north), np.sum(east**2 - north**2)))
    return (degrees + 180 * bool(rotated(east, north, degrees).along.sum() < 0)) % 360


class Flow:
    """Works out the velocities and the vertical diffusivity from the forcing and the canopies as last measured."""

    def __init__(
        self, grid: FarmGrid, forcing: Forcing, drag: str | LesSettings, diffusivity: Array, clock: Clock, notes: Notes
    ) -> None:
        self._grid, self._forcing, self._drag, self._diffusivity, self._notes = grid, forcing, drag, diffusivity, notes
        self._ambient_speed = forcing.require("current_speed", "a 3-D grid")
        self.speed = self._ambient_speed if drag == "none" else self._ambient_speed.copy()  # as producers meet it
        self.flushing = np.zeros(grid.layers)  # s-1, at which the ambient current renews each layer
        self.les_fields: LesFields | None = None
        self._stands: Sequence[Stand] = ()
        self._orientation = self._orient(clock)
        self.currents = ["current_speed"] if self._orientation is None else ["current_east", "current_north"]
        self.unsteadiness = self._measure_unsteadiness(clock)

    def _orient(self, clock: Clock) -> float | None:
        settings, forcing = self._grid.settings, self._forcing
        if "current_east" not in forcing.given:
            self._notes.assume("The current has a speed but no direction, so it runs along x, towards higher values.")
            if settings.orientation != PRINCIPAL:
                self._notes.warn("grid.orientation has no effect without forcing.current_east and current_north.")
            return None
        if settings.orientation != PRINCIPAL:
            return float(settings.orientation)
        shares = _scattered(min(clock.steps, _MOST_SAMPLES))
        east, north = (
            np.array([forcing.value_at(name, at)[0].mean() for at in clock.start + shares * (clock.end - clock.start)])
            for name in ("current_east", "current_north")
        )
        degrees = principal_axis(east, north)
        self._notes.assume(f"The x axis follows the currents' principal axis, {degrees:.1f}° anticlockwise from east.")
        return degrees

    def _measure_unsteadiness(self, clock: Clock) -> float:
        """How much the current changes in a step, over its speed. Warn of a step so long that tides cancel in it."""
        forcing, seconds = self._forcing, clock.step_seconds
        if seconds < _FINE_STEP * min(map(forcing.spacing, self.currents)):
            return 0.0
        steps = np.unique(np.floor(_scattered(_SAMPLED_STEPS) * clock.steps))
        instants = np.minimum(
            clock.start + seconds * (steps[:, None] + (np.arange(_PARTS + 1) + 0.5) / _PARTS), clock.end
        )
        currents = np.array(
            [[forcing.value_at(name, at)[0].copy() for at in instants.ravel()] for name in self.currents]
        ).reshape(len(self.currents), *instants.shape, -1)
        within = currents[:, :, :-1]
        speed, kept, change = (
            float(np.linalg.norm(each, axis=0).mean())
            for each in (within, within.mean(axis=2), np.diff(currents, axis=2))
        )
        if kept < (1 - _MOST_CANCELLED) * speed:
            self._notes.warn(
                f"The current turns within a step of {seconds / 3600:g} h, so {100 * (1 - kept / speed):.0f} % of it "
                "cancels and the grid is flushed too little. Shorten time.step; a tide needs about 1 h."
            )
        return _PARTS * change / speed if speed else 0.0

    def meet(self, stands: Sequence[Stand], folder: Path) -> None:
        """Take in the producers whose canopies drag on the current."""
        self._stands = () if self._drag == "none" else stands
        if isinstance(self._drag, LesSettings):
            placed = [stand for stand in stands if stand.footprint is not None] or stands
            if len(placed) > 1:
                raise InputError(
                    f"a large-eddy simulation describes one farm, and the scenario has {len(placed)}",
                    'Keep one, or use "two_layer"',
                    key="water.canopy_drag",
                )
            self._stands = placed
            self.les_fields = LesFields(
                self._drag, self._grid, placed[0].footprint or self._grid.extent, folder, self._notes
            )
            if self.les_fields.feels_stratification:
                self._forcing.require("temperature", "the choice between mixed and stratified flow")

    def canopy_totals(self) -> Array:
        """The canopies as they are now, a row each."""
        return np.array([measure_canopy(stand, self._grid) for stand in self._stands]).reshape(-1, len(Canopy._fields))

    def fastest(self) -> float:
        """The highest ambient speed of the run, or a little more, in m s-1."""
        return math.hypot(*(np.abs(self._forcing.extremes(name)).max() for name in self.currents))

    def conditions(self) -> list[Array]:
        """The profiles on which the flow depends."""
        names = self.currents + (["temperature"] if self.les_fields and self.les_fields.feels_stratification else [])
        return [self._diffusivity[0], *(self._forcing.values[name][0] for name in names)]

    def update(self, thickness: Array, canopy_totals: Array) -> tuple[Velocities, Array]:
        """The velocities and the diffusivity in layers of this thickness. It also refreshes `speed` and `flushing`."""
        grid, values, diffusivity = self._grid, self._forcing.values, self._diffusivity[0]
        if self._orientation is None:
            velocities = Velocities(self._ambient_speed[0], np.zeros(grid.layers))
        else:
            velocities = rotated(values["current_east"][0], values["current_north"][0], self._orientation)
        self.flushing = np.abs(velocities.along) / grid.x_widths.sum() + np.abs(velocities.across) / grid.y_widths.sum()
        canopies = [Canopy(*row) for row in canopy_totals]
        if thickness.any() and any(canopy.drag for canopy in canopies):
            if self.les_fields is None:
                footprints = [stand.footprint or grid.extent for stand in self._stands]
                velocities = slowed_by_canopies(
                    grid, thickness, velocities, list(zip(footprints, canopies, strict=True))
                )
            else:
                temperature = values["temperature"][0] if self.les_fields.feels_stratification else None
                velocities, diffusivity = self.les_fields.flow(
                    thickness, velocities, diffusivity, canopies[0], temperature
                )
        along, across = velocities
        if along.ndim == 1:
            self.speed[...] = self._ambient_speed
        else:
            _find_speed(along, across, self.speed.reshape(grid.shape))
        return velocities, diffusivity


@compiled
def _find_speed(along: Array, across: Array, speed: Array) -> None:
    """In each cell, from the velocities on its faces."""
    for j in range(speed.shape[0]):
        for i in range(speed.shape[1]):
            for k in range(speed.shape[2]):
                by_x, by_y = along[j, i, k] + along[j, i + 1, k], across[j, i, k] + across[j + 1, i, k]
                speed[j, i, k] = 0.5 * math.sqrt(by_x * by_x + by_y * by_y)
