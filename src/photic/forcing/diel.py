"""Spreads daily means of light over the daylight hours, and checks measured light against the sun."""

import math

import numpy as np

from photic.compiled import compiled
from photic.forcing.feeds import Feed
from photic.forcing.places import Places
from photic.forcing.series import Indices, distinct_rows
from photic.forcing.sun import day_length, daylight_share, daylit_part
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import day_of_year

_DAYS_AT_HAND = 4  # solar days that a step shorter than a day can touch, anywhere on Earth
_FAR_FROM_NOON = 2.0  # h


@compiled
def _daylight_fractions(out: Array, latitude: Array, lead: Array, midnight: float) -> None:
    """The daylit share of a solar day, at its noon. `midnight` is the day of the year at 00:00 UTC."""
    for place in range(len(out)):
        out[place] = day_length(latitude[place], midnight + 0.5 - lead[place]) / 24


@compiled
def _spread(
    out: Array, within: Array, daily: Array, place_of_column: Indices, lead: Array, daylight: Array,
    start: float, end: float,
) -> bool:  # fmt: skip
    """Light over a step, whose ends are in days from the start of the first day in `daylight`."""
    factors = np.empty((len(lead), 3))
    for place in range(len(lead)):
        first, last = start + lead[place], end + lead[place]
        day, next_day = int(first), int(last)
        before = daylight_share(first - day, daylight[day, place])
        after = daylight_share(last - next_day, daylight[next_day, place])
        factors[place, 0] = max(next_day - day + after - before, 0.0) / (end - start)
        lit, unevenness = daylit_part(first - day, last - day, daylight[day, place])
        if next_day > day:
            morning = daylit_part(0.0, last - next_day, daylight[next_day, place])
            lit, unevenness = lit + morning[0], max(unevenness, morning[1])
        factors[place, 1], factors[place, 2] = lit / (end - start) if lit > 0 else 1.0, unevenness
    changed = False
    for column in range(len(out)):
        place = place_of_column[column]
        light = daily[column] * factors[place, 0]
        within[column, 0], within[column, 1] = factors[place, 1], factors[place, 2]
        changed |= light != out[column]
        out[column] = light
    return changed


def even_light(columns: int) -> Array:
    """For each column, the lit share of a step and its unevenness (see `daylit_part`) under steady light."""
    return np.tile([1.0, 0.0], (columns, 1))


class DielFeed(Feed):
    """Light whose daily mean comes from another feed."""

    varies = True

    def __init__(self, daily: Feed, places: Places) -> None:
        super().__init__(np.full_like(daily.buffer, np.nan))
        self._daily = daily
        self.within_step = even_light(places.columns)
        columns, self._place_of_column = distinct_rows([places.latitude, places.longitude])
        self._latitude = np.array(places.latitude[columns], dtype=np.float64)
        self._lead = _solar_lead(places.longitude[columns])
        self._daylight = np.empty((_DAYS_AT_HAND, len(columns)))
        self._first_day = math.inf

    def update(self, start: float, end: float) -> bool:
        self._daily.update(start, end)
        return self._shape(self.buffer, self.within_step, self._daily.buffer, start, end)

    def at(self, instant: float) -> Array:
        values = np.empty_like(self.buffer)
        self._shape(values, self.within_step.copy(), self._daily.at(instant), instant - 0.5, instant + 0.5)
        return values

    def _shape(self, out: Array, within: Array, daily: Array, start: float, end: float) -> bool:
        first_day = start // SECONDS_PER_DAY - 1
        if first_day != self._first_day:
            self._turn_to(first_day)
        origin = first_day * SECONDS_PER_DAY
        start, end = (start - origin) / SECONDS_PER_DAY, (end - origin) / SECONDS_PER_DAY
        return _spread(out, within, daily, self._place_of_column, self._lead, self._daylight, start, end)

    def _turn_to(self, first_day: float) -> None:
        known = _DAYS_AT_HAND - 1 if first_day == self._first_day + 1 else 0
        self._daylight[:known] = self._daylight[1 : known + 1]
        for day in range(known, _DAYS_AT_HAND):
            midnight = day_of_year((first_day + day) * SECONDS_PER_DAY)
            _daylight_fractions(self._daylight[day], self._latitude, self._lead, midnight)
        self._first_day = first_day


def _solar_lead(longitude: Array) -> Array:
    """Days by which mean solar time is ahead of UTC, for longitudes in either convention."""
    return np.where(longitude > 180, longitude - 360, longitude) / 360.0


def hours_after_noon(times: Array, light: Array, longitude: float) -> float | None:
    """How long after mean solar noon measured light peaks, if that is too far to be right."""
    angles = 2 * np.pi * (times / SECONDS_PER_DAY + longitude / 360 - 0.5)
    if times[-1] - times[0] < 0.9 * SECONDS_PER_DAY or not light.any():
        return None
    phases = np.exp(1j * angles)
    daily_cycle = np.mean((light - light.mean()) * phases)
    hours = float(np.angle(daily_cycle)) * 12 / np.pi
    return hours if abs(daily_cycle) > 0.2 * light.mean() and abs(hours) > _FAR_FROM_NOON else None
