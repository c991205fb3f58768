"""Spreads daily means of light over the daylight hours, and checks measured light against the sun."""

import math

import numpy as np

from photic.forcing.feeds import Feed
from photic.forcing.sun import SHORTEST_DAYLIGHT, daylight_share, daylit_part, declination, hours_of_sun
from photic.io.places import Places
from photic.io.series import Indices, distinct_rows
from photic.kernels.batching import catch_up, now_or_later
from photic.kernels.compiling import compiled
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import day_of_year

_DAYS_AT_HAND = 4  # solar days that a step shorter than a day can touch, anywhere on Earth
_FAR_FROM_NOON = 2.0  # h
_FEW_PLACES = 64  # whose light is worked out once for all the columns there


@compiled
def _daylight_fractions(
    out: Array, sine: Array, cosine: Array, leads: Array, meridian: Indices, midnight: float
) -> tuple[float, float]:
    """The daylit share of a solar day, at its noon, from each place's latitude and the lead of its meridian.

    `midnight` is the day of the year at 00:00 UTC. Returns the seconds from then between which it is light anywhere,
    with a second to spare.
    """
    sun = np.empty((len(leads), 2))
    for index in range(len(leads)):
        angle = declination(midnight + (0.5 - leads[index]))
        sun[index, 0], sun[index, 1] = math.sin(angle), math.cos(angle)
    dawn, dusk = math.inf, -math.inf
    for place in range(len(out)):
        own = meridian[place]
        out[place] = hours_of_sun(sine[place] * sun[own, 0], cosine[place] * sun[own, 1]) / 24
        noon, half = 0.5 - leads[own], 0.5 * max(out[place], SHORTEST_DAYLIGHT)
        dawn, dusk = min(dawn, noon - half), max(dusk, noon + half)
    return dawn * SECONDS_PER_DAY - 1, dusk * SECONDS_PER_DAY + 1


@compiled
def _shapes(
    share: Array, lit: Array, uneven: Array, lead: Array, daylight: Array, first: int, start: float, end: float,
    days: tuple[int, int],
) -> None:  # fmt: skip
    """From the `first` place on, the share of a day's light that arrives in a step, and `daylit_part` of the step.

    The step's ends are in days from the start of the first day in `daylight`. It touches the `days`, and those between.
    """
    for day in range(days[0], days[1] + 1):
        length, adds = daylight[day, first:], day > days[0]
        for place in range(len(lead)):
            begins, ends = start + lead[place] - day, end + lead[place] - day
            arrives = daylight_share(ends, length[place]) - daylight_share(begins, length[place])
            part, unevenness = daylit_part(begins, ends, length[place])
            if adds:
                arrives, part, unevenness = share[place] + arrives, lit[place] + part, max(uneven[place], unevenness)
            share[place], lit[place], uneven[place] = arrives, part, unevenness


@compiled
def _spread(
    first: int, last: int, light: Array, within: Array, daily: Array, place_of_column: Indices, lead: Array,
    daylight: Array, start: float, end: float, first_day: int, last_day: int,
) -> bool:  # fmt: skip
    """Light over a step, and how it is spread within it. Either each column is a place, or there are few places."""
    out, mean, days = light[first:last], daily[first:last], (first_day, last_day)
    share, lit, uneven = np.empty(len(out)), within[0, first:last], within[1, first:last]
    if len(lead) == len(light):
        _shapes(share, lit, uneven, lead[first:last], daylight, first, start, end, days)
    else:
        places = np.empty((3, len(lead)))
        _shapes(places[0], places[1], places[2], lead, daylight, 0, start, end, days)
        for column in range(len(out)):
            place = np.uintp(place_of_column[first + column])
            share[column], lit[column], uneven[column] = places[0, place], places[1, place], places[2, place]
    changed, per_step = False, 1 / (end - start)
    for column in range(len(out)):
        value = mean[column] * (max(share[column], 0.0) * per_step)
        changed |= value != out[column]
        out[column], lit[column] = value, min(lit[column] * per_step, 1.0) if lit[column] > 0 else 1.0
    return changed


def even_light(columns: int) -> Array:
    """The lit share of a step and its unevenness (see `daylit_part`) under steady light, as (2, column)."""
    return np.repeat([[1.0], [0.0]], columns, axis=1)


class DielFeed(Feed):
    """Light whose daily mean comes from another feed."""

    varies = batches = True

    def __init__(self, daily: Feed, places: Places) -> None:
        super().__init__(np.full_like(daily.buffer, np.nan))
        self._daily = daily
        self.within_step = even_light(places.columns)
        columns, self._place_of_column = distinct_rows([places.latitude, places.longitude])
        if len(columns) > _FEW_PLACES:
            columns = np.arange(places.columns)
        latitude, self._lead = np.radians(places.latitude[columns]), _solar_lead(places.longitude[columns])
        self._places = np.sin(latitude), np.cos(latitude), *np.unique(self._lead, return_inverse=True)
        self._leads = float(self._lead.min()), float(self._lead.max())
        self._daylight = np.empty((_DAYS_AT_HAND, len(columns)))
        self._first_day = math.inf
        self._light_between: list[tuple[float, float]] = []  # for each day at hand
        self.dark = False

    def update(self, start: float, end: float) -> bool:
        self._turn_to(start)
        for dawn, dusk in self._light_between:
            if start < dusk and end > dawn:
                self.dark = False
                self._daily.update(start, end)
                return self._shape(self.buffer, self.within_step, self._daily.buffer, start, end)
        if self.dark:
            return False
        catch_up()
        self.dark, changed = True, bool(self.buffer.any())
        self.buffer[:], self.within_step[0], self.within_step[1] = 0.0, 1.0, 0.0
        return changed

    def at(self, instant: float) -> Array:
        values = np.empty_like(self.buffer)
        self._turn_to(instant - 0.5)
        self._shape(values, self.within_step.copy(), self._daily.at(instant), instant - 0.5, instant + 0.5)
        return values

    def _shape(self, out: Array, within: Array, daily: Array, start: float, end: float) -> bool:
        origin = self._first_day * SECONDS_PER_DAY
        start, end = (start - origin) / SECONDS_PER_DAY, (end - origin) / SECONDS_PER_DAY
        places = self._place_of_column, self._lead, self._daylight
        days = int(start + self._leads[0]), int(end + self._leads[1])
        return bool(now_or_later(_spread, len(out), out, within, daily, *places, start, end, *days))

    def _turn_to(self, instant: float) -> None:
        """Have at hand the days round an instant."""
        first_day = instant // SECONDS_PER_DAY - 1
        if first_day == self._first_day:
            return
        catch_up()
        known = _DAYS_AT_HAND - 1 if first_day == self._first_day + 1 else 0
        self._daylight[:known] = self._daylight[1 : known + 1]
        self._light_between = self._light_between[1 : known + 1]
        for day in range(known, _DAYS_AT_HAND):
            midnight = (first_day + day) * SECONDS_PER_DAY
            dawn, dusk = _daylight_fractions(self._daylight[day], *self._places, day_of_year(midnight))
            self._light_between.append((midnight + dawn, midnight + dusk))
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
