"""The years of a run, and values that follow the months."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import as_datetime

_MAY, _SEPTEMBER = 4, 8


def month_starts(first_year: int, last_year: int) -> Array:
    """The instants at which each month of these years starts, and at which the last ends."""
    months = np.arange(12 * (first_year - 1970), 12 * (last_year + 1 - 1970) + 1).astype("datetime64[M]")
    return months.astype("datetime64[s]").astype(np.float64)


class Years:
    """The calendar years of a run, in UTC.

    Less than a day at either end joins the neighbouring year, so that a run from one local New Year to
    the next is one year in every time zone.
    """

    def __init__(self, start: float, end: float) -> None:
        margin = min(SECONDS_PER_DAY - 1, (end - start) / 2)
        self.numbers = range(as_datetime(start + margin).year, as_datetime(end - margin).year + 1)
        months = month_starts(self.numbers[0], self.numbers[-1])
        self.turns: list[float] = months[12:-1:12].tolist()  # the New Years within the run
        self._summers = list(zip(months[_MAY::12].tolist(), months[_SEPTEMBER::12].tolist(), strict=True))

    def index(self, instant: float) -> int:
        """Which year an instant is in, counted from 0."""
        return bisect_right(self.turns, instant)

    def summer(self, index: int, start: float, end: float) -> tuple[float, float]:
        """The part of a span that lies in May to August of a year. If none does, it ends before it starts."""
        return max(start, self._summers[index][0]), min(end, self._summers[index][1])


class MonthlyCurve:
    """Twelve values, each holding in the middle of its month, joined by straight lines."""

    def __init__(self, values: Sequence[float], years: Years) -> None:
        starts = month_starts(years.numbers[0] - 1, years.numbers[-1] + 1)
        self._middles: list[float] = (0.5 * (starts[:-1] + starts[1:])).tolist()
        self._values = values

    def at(self, instant: float) -> float:
        """The value at an instant."""
        month = bisect_right(self._middles, instant)
        before, after = self._values[(month - 1) % 12], self._values[month % 12]
        start, end = self._middles[month - 1 : month + 1]
        return before + (after - before) * (instant - start) / (end - start)
