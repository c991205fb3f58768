"""What LAVegMod needs back for each cell and year: the mean salinity, and how much the level varies in summer."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from photic.producers.contract import Environment
from photic.producers.marsh.calendar import Years
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import Step
from photic.quantities.variables import Output

if TYPE_CHECKING:
    import pandas
    import xarray

_HELD = "in the last year that has ended, or that the end of the run cut short"
OUTPUTS = {
    "mean_salinity": Output("1e-3", f"Mean salinity at the bed {_HELD}"),
    "water_level_variability": Output("m", f"Standard deviation of the water level from May to August {_HELD}"),
}
_HEADINGS = {"mean_salinity": "mean_salinity_ppt", "water_level_variability": "summer_water_level_variability_m"}
_HOUR = 3600.0


class Hydrology:
    """Sums up each year as it goes. `state` holds the latest year's results, under the names of `OUTPUTS`."""

    def __init__(self, environment: Environment, years: Years) -> None:
        self._forcing, self._years, self._end = environment.forcing, years, environment.clock.end
        water, columns = environment.water, environment.grid.columns
        self._salinity = water.driver("salinity", "the marsh")[:, -1] if water.has("salinity") else None
        self._tidal = water.tidal
        self.given = [name for name, has in zip(OUTPUTS, (water.has("salinity"), water.tidal), strict=True) if has]
        self.state: dict[str, Array] = {name: np.zeros(columns) for name in (*OUTPUTS, "salt", "level", "square")}
        self.state["seconds"] = np.zeros(2)  # of the year and of its summer
        if self._tidal:
            # Summing departures from a typical level keeps a steady one's variability at exactly 0.
            self._typical = self._forcing.value_at("water_level", environment.clock.start)
            self._interval = max(_HOUR, self._forcing.spacing("water_level"))
        self._recorded = _first_of_each(_closing_records(years, environment.clock.record_times()))
        if self.given and len(self._recorded) < len(years.numbers):
            lost = ", ".join(str(year) for index, year in enumerate(years.numbers) if index not in self._recorded)
            environment.notes.warn(f"lavegmod_inputs.csv leaves out {lost}. Shorten time.output to include it.")

    def add(self, step: Step) -> None:
        """Take in a step, and close the year if the step ends it."""
        state, year = self.state, self._years.index(step.start)
        state["seconds"][0] += step.seconds
        if self._salinity is not None:
            state["salt"] += self._salinity * step.seconds
        start, end = self._years.summer(year, step.start, step.end)
        if self._tidal and end > start:
            # LAVegMod's tables were made from hourly levels, so a long step's mean would hide the tide.
            samples = max(1, math.ceil((end - start) / self._interval - 1e-6))
            seconds = (end - start) / samples
            for sample in range(samples):
                departure = self._forcing.value_at("water_level", start + sample * seconds) - self._typical
                state["level"] += departure * seconds
                state["square"] += departure * departure * seconds
            state["seconds"][1] += end - start
        if step.end >= self._end or self._years.index(step.end) > year:
            self._close(year)

    def _close(self, year: int) -> None:
        state = self.state
        if year in self._recorded:
            whole, summer = np.maximum(state["seconds"], 1e-9)
            state["mean_salinity"][:] = state["salt"] / whole
            variance = state["square"] / summer - (state["level"] / summer) ** 2
            state["water_level_variability"][:] = np.sqrt(np.maximum(variance, 0.0))
        for name in ("salt", "level", "square", "seconds"):
            state[name][:] = 0.0


def _closing_records(years: Years, times: Array) -> list[int]:
    """The first record at or after the end of each year."""
    return [*np.searchsorted(times, years.turns).tolist(), len(times) - 1]


def _first_of_each(records: list[int]) -> dict[int, int]:
    """Each year's record, by the year's index. Of years that end between the same two, the first is kept."""
    return {index: record for index, record in enumerate(records) if record not in records[:index]}


def lavegmod_inputs(name: str, dataset: xarray.Dataset) -> pandas.DataFrame | None:
    """A row for each year and cell, from the outputs of the community with this name."""
    import pandas

    if not (given := [each for each in OUTPUTS if f"{name}_{each}" in dataset]):
        return None
    times = (dataset["time"].values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    years = Years(times[0], times[-1])
    bounds = [times[0], *years.turns, times[-1]]
    parts = []
    for index, record in _first_of_each(_closing_records(years, times)).items():
        values = {each: dataset[f"{name}_{each}"].isel(time=record) for each in given}
        like = values[given[0]]
        ran = np.flatnonzero(~np.isnan(like.values))
        places = dict(zip(like.dims, np.unravel_index(ran, like.shape or (1,)), strict=False))
        columns = {str(each): dataset[each].values[at] for each, at in places.items()}
        if f"{name}_cell" in dataset:
            cells = dataset[f"{name}_cell"].isel(time=record).values.ravel()[ran].astype(np.int64)
            columns = {"CELLID": cells, **{key: each for key, each in columns.items() if key == "member"}}
        if "site_name" in dataset.coords:
            columns["site"] = dataset["site_name"].values[places["site"]]
        start, end = years.summer(index, bounds[index], bounds[index + 1])
        part = pandas.DataFrame({**columns, "year": np.full(len(ran), years.numbers[index])})
        for each, heading in _HEADINGS.items():
            known = each in values and (end > start or each == "mean_salinity")
            part[heading] = values[each].values.ravel()[ran].round(6) if known else np.nan
        part["days"] = round((bounds[index + 1] - bounds[index]) / SECONDS_PER_DAY)
        part["summer_days"] = round(max(end - start, 0.0) / SECONDS_PER_DAY)
        parts.append(part.sort_values("CELLID", kind="stable") if "CELLID" in part else part)
    return pandas.concat(parts, ignore_index=True)
