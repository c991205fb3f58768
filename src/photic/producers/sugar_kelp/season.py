"""The change in day length, from which sugar kelp anticipates the season."""

import math

import numpy as np

from photic.forcing.sun import day_length
from photic.kernels.batching import catch_up, now_or_later
from photic.kernels.compiling import between, compiled
from photic.quantities.arrays import Array

# Day length hardly changes at the equator, and the onset of midnight sun would swamp the rest of the year.
_LOWEST_LATITUDE, _HIGHEST_LATITUDE = 5.0, 65.0


@compiled
def largest_change(latitude: float) -> float:
    """The year's largest change in day length from one day to the next, in hours."""
    largest, yesterday = 0.0, day_length(latitude, 0.0)
    for day in range(1, 366):
        today = day_length(latitude, float(day))
        largest, yesterday = max(largest, abs(today - yesterday)), today
    return largest


@compiled
def day_length_change(latitude: float, day_of_year: float, largest: float) -> float:
    """The change in day length since the day before, over the year's largest: from -1 to 1."""
    change = (day_length(latitude, day_of_year) - day_length(latitude, day_of_year - 1)) / largest
    return min(1.0, max(-1.0, change))


@compiled
def _changes(latitudes: Array, day_of_year: float, largest: Array) -> Array:
    changes = np.empty(len(latitudes))
    for index in range(len(latitudes)):
        changes[index] = day_length_change(latitudes[index], day_of_year, largest[index])
    return changes


@compiled
def _between_midnights(first: int, last: int, now: Array, before: Array, after: Array, fraction: float) -> None:
    for column in between(first, last):
        now[column] = before[column] + fraction * (after[column] - before[column])


class Season:
    """The change in day length in every column, worked out at each midnight and linear in between."""

    def __init__(self, latitude: Array) -> None:
        limited = np.where(latitude < 0, -1.0, 1.0) * np.clip(np.abs(latitude), _LOWEST_LATITUDE, _HIGHEST_LATITUDE)
        self._latitudes, self._of_column = np.unique(limited, return_inverse=True)
        self._largest = np.array([largest_change(each) for each in self._latitudes])
        self._day: int | None = None
        self.before, self.after = np.zeros(len(latitude)), np.zeros(len(latitude))  # at the midnights around the time
        self.now = np.zeros(len(latitude))

    def move_to(self, day_of_year: float) -> None:
        """Update the arrays in place."""
        day = math.floor(day_of_year)
        if day != self._day:
            catch_up()
            self.before[:] = self.after if day - 1 == self._day else self._at_midnight(day)
            self.after[:], self._day = self._at_midnight(day + 1), day
        now_or_later(_between_midnights, len(self.now), self.now, self.before, self.after, day_of_year - day)

    def _at_midnight(self, day: int) -> Array:
        return _changes(self._latitudes, float(day), self._largest)[self._of_column]
