"""Drivers that follow from others."""

import math
from typing import ClassVar

import numpy as np

from photic.forcing.feeds import Feed
from photic.quantities.arrays import Array
from photic.quantities.constants import PAR_SHARE_OF_SHORTWAVE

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
    remark = (
        f"PAR below the surface is {PAR_SHARE_OF_SHORTWAVE:g} of shortwave; nothing is taken off for "
        "reflection (scale = 0.94 would take off 6 %)."
    )

    def update(self, start: float, end: float) -> bool:
        np.multiply(self._feeds[0].buffer, PAR_SHARE_OF_SHORTWAVE, self.buffer)
        return True

    def at(self, instant: float) -> Array:
        return self._feeds[0].at(instant) * PAR_SHARE_OF_SHORTWAVE


class SpeedFromComponents(DerivedFeed):
    """The current's mean speed. Over a long step that exceeds the speed of the mean, in which tides cancel."""

    parts = ("current_east", "current_north")
    remark = "The current's speed comes from its east and north components."

    def __init__(self, *feeds: Feed) -> None:
        super().__init__(*feeds)
        self.spacing = max(min(feed.spacing for feed in feeds), _STEADY_CURRENT)

    def update(self, start: float, end: float) -> bool:
        if end - start <= self.spacing:
            np.hypot(self._feeds[0].buffer, self._feeds[1].buffer, self.buffer)
        else:
            pieces = math.ceil((end - start) / self.spacing)
            middles = start + (np.arange(pieces) + 0.5) * (end - start) / pieces
            self.buffer[...] = sum(map(self.at, middles.tolist())) / pieces
        return True

    def at(self, instant: float) -> Array:
        return np.hypot(self._feeds[0].at(instant), self._feeds[1].at(instant))


DERIVED: dict[str, type[DerivedFeed]] = {"par": ParFromShortwave, "current_speed": SpeedFromComponents}
