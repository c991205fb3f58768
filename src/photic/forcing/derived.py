"""Drivers that follow from others."""

import math
from typing import ClassVar

import numpy as np

from photic.forcing.feeds import Feed
from photic.kernels.batching import leave_batch, now_or_later
from photic.kernels.compiling import between, compiled
from photic.quantities.arrays import Array
from photic.quantities.constants import PAR_SHARE_OF_SHORTWAVE
from photic.quantities.drivers import DRIVERS
from photic.quantities.notes import Notes

SECCHI_OPTICAL_DEPTH = 1.7  # extinction times Secchi depth (Poole and Atkins 1929)

_DEEPEST_LIGHT = 30.0  # optical depth; keeps an absurd extinction from overflowing
_STEADY_CURRENT = 3600.0  # s within which a tidal current hardly turns


class DerivedFeed(Feed):
    """A function of other feeds. It is updated after them."""

    parts: ClassVar[tuple[str, ...]]
    remark: ClassVar[str]

    def __init__(self, *feeds: Feed) -> None:
        super().__init__(np.empty_like(feeds[0].buffer))
        self._feeds = feeds


class ParFromShortwave(DerivedFeed):
    """PAR as a fixed share of shortwave radiation."""

    parts = ("shortwave",)
    batches = True
    remark = (
        f"PAR below the surface is {PAR_SHARE_OF_SHORTWAVE:g} of shortwave; nothing is taken off for "
        "reflection (scale = 0.94 would take off 6 %)."
    )

    def update(self, start: float, end: float) -> bool:
        now_or_later(_take_par, len(self.buffer), self.buffer, self._feeds[0].buffer)
        return True

    def at(self, instant: float) -> Array:
        return self._feeds[0].at(instant) * PAR_SHARE_OF_SHORTWAVE


@compiled
def _take_par(first: int, last: int, par: Array, shortwave: Array) -> None:
    for column in between(first, last):
        par[column] = shortwave[column] * PAR_SHARE_OF_SHORTWAVE


class SpeedFromComponents(DerivedFeed):
    """The current's mean speed. Over a long step that exceeds the speed of the mean, in which tides cancel."""

    parts = ("current_east", "current_north")
    batches = True
    remark = "The current's speed comes from its east and north components."

    def __init__(self, *feeds: Feed) -> None:
        super().__init__(*feeds)
        self.spacing = max(min(feed.spacing for feed in feeds), _STEADY_CURRENT)

    def update(self, start: float, end: float) -> bool:
        if end - start <= self.spacing:
            now_or_later(_take_speed, len(self.buffer), self.buffer, self._feeds[0].buffer, self._feeds[1].buffer)
        else:
            leave_batch()
            pieces = math.ceil((end - start) / self.spacing)
            middles = start + (np.arange(pieces) + 0.5) * (end - start) / pieces
            self.buffer[...] = sum(map(self.at, middles.tolist())) / pieces
        return True

    def at(self, instant: float) -> Array:
        return np.sqrt(self._feeds[0].at(instant) ** 2 + self._feeds[1].at(instant) ** 2)


@compiled
def _take_speed(first: int, last: int, speed: Array, east: Array, north: Array) -> None:
    for column in between(first, last):
        for layer in range(speed.shape[1]):
            speed[column, layer] = math.sqrt(east[column, layer] ** 2 + north[column, layer] ** 2)  # hypot is slow


class ExtinctionFromSecchi(DerivedFeed):
    """The water's extinction, alike in every layer, from how deep a white disc can be seen."""

    parts = ("secchi_depth",)
    remark = f"The water's extinction is {SECCHI_OPTICAL_DEPTH:g} divided by the Secchi depth (Poole and Atkins 1929)."

    def update(self, start: float, end: float) -> bool:
        self.buffer[...] = SECCHI_OPTICAL_DEPTH / self._feeds[0].buffer[:, None]
        return True

    def at(self, instant: float) -> Array:
        return SECCHI_OPTICAL_DEPTH / self._feeds[0].at(instant)[:, None] * np.ones_like(self.buffer)

    def extremes(self) -> Array:
        return SECCHI_OPTICAL_DEPTH / self._feeds[0].extremes()[::-1]


class ParFromDepth(DerivedFeed):
    """PAR just below the surface, from PAR that was measured deeper. The light's model tells it of the water."""

    parts = ("par",)
    remark = (
        "forcing.par was measured at depth. The light at the surface is worked back from it with the water's "
        "extinction, as if no producer shaded the sensor."
    )

    def __init__(self, measured: Feed, depth: Array, notes: Notes) -> None:
        super().__init__(measured)
        self._depth, self._notes = depth, notes
        self._gain = np.ones_like(self.buffer)

    def look_through(self, edge_share: Array, thickness: Array) -> None:
        """Take the share of light at each layer's edges in unshaded water. Below them it is like the lowest layer."""
        dimming = -np.diff(np.log(np.maximum(edge_share, np.finfo(np.float64).tiny)), axis=1)
        extinction = np.divide(dimming, thickness, out=np.zeros_like(dimming), where=thickness > 0)
        tops = np.cumsum(thickness, axis=1) - thickness
        above_sensor = np.maximum(self._depth[:, None] - tops, 0.0)
        above_sensor[:, :-1] = np.minimum(above_sensor, thickness)[:, :-1]
        self._gain = np.exp(np.minimum((extinction * above_sensor).sum(axis=1), _DEEPEST_LIGHT))
        self.update(0.0, 0.0)

    def update(self, start: float, end: float) -> bool:
        np.multiply(self._feeds[0].buffer, self._gain, self.buffer)
        return True

    def at(self, instant: float) -> Array:
        return self._feeds[0].at(instant) * self._gain

    def check(self) -> None:
        """Warn if the present step's light at the surface is impossible."""
        if self.buffer.max() > DRIVERS["par"].maximum:
            self._notes.warn(
                f"forcing.par: worked back to the surface, the light passes {DRIVERS['par'].maximum:g} W m-2, which is "
                "more than the sun gives. Check `at_depth`, the unit, and the water's extinction."
            )


DERIVED: dict[str, type[DerivedFeed]] = {
    "par": ParFromShortwave,
    "current_speed": SpeedFromComponents,
    "extinction": ExtinctionFromSecchi,
}
