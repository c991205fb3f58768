"""The biomass that a species strives for, and how it is split between shoots and roots."""

import math
from typing import Any

import numpy as np

from photic.errors import under_key
from photic.producers.contract import Environment
from photic.producers.marsh.calendar import MonthlyCurve, Years
from photic.producers.marsh.parameters import SEASON
from photic.producers.marsh.settings import MarshSettings
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.drivers import Driver

DAYS_REMEMBERED = 7

_DRIVERS = (
    Driver("target", "g m-2", "Carbon at full cover", 0, 1e6, layered=False, substance="carbon"),
    Driver("foliage_fraction", "1", "Share of the carbon in foliage", 0, 1, layered=False),
)


class Target:
    """Carbon at full cover and the share of foliage: as the scenario gives them, or else from the season."""

    def __init__(
        self, name: str, settings: MarshSettings, parameters: Records, years: Years, environment: Environment
    ) -> None:
        self._forcing = environment.forcing
        self._keys, self._given = {}, {}
        for driver in _DRIVERS:
            if (entry := getattr(settings, driver.name)) is not None:
                key = self._keys[driver.name] = f"producers.{name}.{driver.name}"
                with under_key(key):
                    self._given[driver.name] = self._forcing.add(driver, entry, key)
        self._season = MonthlyCurve(settings.season or SEASON, years)
        self._shoots, self._roots, self._per_carbon = (
            parameters[name] if len(parameters) > 1 else float(parameters[name][0])
            for name in ("peak_shoots", "live_roots", "dry_weight_per_carbon")
        )
        self._curve = {driver.name: np.zeros(len(parameters)) for driver in _DRIVERS}
        self.seasonal = len(self._given) < len(_DRIVERS)  # whether the season sets anything
        self.in_step = {**self._curve, **self._given}  # updated in place
        if self.seasonal and settings.season is None:
            what = "share of foliage follows" if "target" in self._given else "shoots follow"
            environment.notes.assume(f"{name}'s {what} the season of Spartina alterniflora in Louisiana.")
            if (environment.grid.latitude < 0).any():
                environment.notes.warn(f"{name} follows a northern season at a southern site. Give its `season`.")

    def at_start(self, instant: float) -> tuple[Array, Array]:
        """The target in g m-2 and the share of foliage at an instant, by column."""
        self.follow_season(instant)
        values = self._curve | {name: self._forcing.value_at(key, instant) for name, key in self._keys.items()}
        return values["target"], values["foliage_fraction"]

    def follow_season(self, instant: float) -> None:
        """The shoots follow the season, and the roots hold steady."""
        if self.seasonal:
            shoots = self._season.at(instant) * self._shoots
            whole = shoots + self._roots
            self._curve["target"][...] = whole / self._per_carbon
            self._curve["foliage_fraction"][...] = shoots / whole

    def written(self) -> dict[str, Any]:
        """The keys of the producer's table that set the target."""
        return {name: self._forcing.written_entry(key) for name, key in self._keys.items()}


def weekly_mean(by_day: Array, values: Array, since: float, until: float) -> Array:
    """Enter values that hold between two times, in s from the start, and return the mean of the last week.

    `by_day` (column, DAYS_REMEMBERED + 1) is a ring of daily integrals; the oldest counts in part.
    """
    since, until = since / SECONDS_PER_DAY, until / SECONDS_PER_DAY
    ring, today = by_day.shape[1], math.ceil(until) - 1
    for day in range(max(math.floor(since), today - ring), today + 1):
        if day >= since:
            by_day[:, day % ring] = 0.0
        by_day[:, day % ring] += values * (min(until, day + 1) - max(since, day))
    total = by_day[:, (today + 1) % ring] * (today + 1 - until)
    for day in range(today - DAYS_REMEMBERED + 1, today + 1):
        total += by_day[:, day % ring]
    return np.asarray(total / DAYS_REMEMBERED)
