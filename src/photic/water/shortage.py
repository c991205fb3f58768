"""The warning that a step is too long for the water to feed the producers."""

import numpy as np

from photic.quantities.constants import SECONDS_PER_HOUR
from photic.quantities.notes import Notes
from photic.quantities.time import Clock
from photic.water.stock import Stock

_LONG_STEP = SECONDS_PER_HOUR  # past this, a layer that the producers empty would have been refilled within the step
_NOTABLE_SHORTAGE = 0.1  # of a column's demand for a pool


class ShortageWatch:
    """Warns once, if the producers go short in a long step of water that would have been `refilled`."""

    def __init__(self, stock: Stock, clock: Clock, refilled: bool, notes: Notes) -> None:
        self._stock, self._notes = stock, notes
        self._watching = refilled and clock.step_seconds > _LONG_STEP
        self._ran_short = stock.state["ran_short"] = np.zeros(1)  # in the state, so that a resumed run still warns

    def look(self) -> None:
        """Call this when the water has been shared out."""
        if self._watching and (self._ran_short[0] or self._stock.greatest_shortage() > _NOTABLE_SHORTAGE):
            self._ran_short[0], self._watching = 1.0, False
            self._notes.warn(
                "The producers at times emptied a layer within one step, before mixing and flushing could refill it, "
                'which understates their growth. Check the result with a time.step of "1 h".'
            )
