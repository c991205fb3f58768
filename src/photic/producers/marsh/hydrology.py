"""What LAVegMod's rules need to know of each cell's water in each year."""

import math

import numpy as np

from photic.kernels.compiling import compiled
from photic.producers.contract import Environment
from photic.producers.marsh.calendar import Years
from photic.producers.marsh.succession import Year
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR
from photic.quantities.time import Step, day_of_year
from photic.quantities.variables import Output
from photic.water.flooding import tidal_variance

_HELD = "in the last year that has ended, or that the end of the run cut short"
OUTPUTS = {
    "mean_salinity": Output("1e-3", f"Mean salinity at the bed {_HELD}"),
    "water_level_variability": Output("m", f"Standard deviation of the water level from May to August {_HELD}"),
    "highest_salinity": Output("1e-3", f"Highest mean salinity over 14 days {_HELD}"),
    "mean_water_level": Output("m", f"Mean water level {_HELD}"),
    "land_elevation": Output("m", f"Elevation of the land {_HELD}"),
}
_FORTNIGHT = 14  # d
# Swamp trees sprout between these days of the year, after a fortnight with the water 0.3 m below the ground, and
# survive if it then stays 0.2 m below for another.
_SPROUTING, _DRY_BEFORE, _DRY_AFTER = (59, 229), 0.3, 0.2
_WHOLE_YEAR = 330 * SECONDS_PER_DAY


class Hydrology:
    """Sums up each year as it goes. `state` holds the latest year's results, under the names in `given`."""

    def __init__(self, environment: Environment, years: Years, surface: Array, *, coupled: bool, trees: bool) -> None:
        """A run that is `coupled` to LAVegMod's files needs more of them, and its rules also whether `trees` sprout."""
        self._forcing, self._years, self._clock = environment.forcing, years, environment.clock
        water, columns = environment.water, environment.grid.columns
        self._salinity = water.driver("salinity", "the marsh")[:, -1] if water.has("salinity") else None
        self._tidal, self._surface, self._trees = water.tidal, surface, trees
        self._in_full = coupled and water.tidal and water.has("salinity")
        known = (water.has("salinity"), water.tidal, *[self._in_full] * 3)
        self.given = [name for name, has in zip(OUTPUTS, known, strict=True) if has]
        self.closed: Year | None = None  # the year that the present step ends, if it is whole
        self.state: dict[str, Array] = {
            name: np.zeros(columns) for name in (*list(OUTPUTS)[:2], "salt", "level", "square")
        }
        self.state["seconds"] = np.zeros(2)  # of the year and of its summer
        self.further = self._further_state(columns) if self._in_full else {}
        self.state |= self.further
        if self._tidal:
            # Summing departures from a typical level keeps a steady one's variability at exactly 0.
            self._typical = self._forcing.value_at("water_level", environment.clock.start)
            self._interval = max(SECONDS_PER_HOUR, self._forcing.spacing("water_level"))
            self._tides = tidal_variance(environment.grid.site)
        self._recorded = recorded_years(years, environment.clock.record_times())
        if self.given and len(self._recorded) < len(years.numbers):
            lost = ", ".join(str(year) for index, year in enumerate(years.numbers) if index not in self._recorded)
            environment.notes.warn(f"lavegmod_inputs.csv leaves out {lost}. Shorten time.output to include it.")

    def _further_state(self, columns: int) -> dict[str, Array]:
        names = [*list(OUTPUTS)[2:], "stage", "peak", *(("stage_before", "dry", "seedling") if self._trees else ())]
        # The year's salt and seconds at the end of each of the last days, or longer steps, and how many have ended.
        kept = math.ceil(_FORTNIGHT / max(1.0, self._clock.step_seconds / SECONDS_PER_DAY))
        ring = {"salt_then": np.zeros((kept, columns)), "seconds_then": np.zeros(kept), "days": np.zeros(1)}
        return {name: np.zeros(columns) for name in names} | ring

    def add(self, step: Step) -> None:
        """Take in a step, and close the year if the step ends it."""
        state, year, self.closed = self.state, self._years.index(step.start), None
        state["seconds"][0] += step.seconds
        if self._salinity is not None:
            _integrate(state["salt"], self._salinity, step.seconds)
        start, end = self._years.summer(year, step.start, step.end)
        if self._tidal and end > start:
            # LAVegMod's tables were made from hourly levels, so a long step's mean would hide the tide.
            samples = max(1, math.ceil((end - start) / self._interval - 1e-6))
            seconds = (end - start) / samples
            if samples == 1:
                levels = self._forcing.value_at("water_level", start)[None]
            else:
                levels = self._forcing.course("water_level", start, end).at(start + seconds * np.arange(samples))
            _integrate_departures(state["level"], state["square"], levels, self._typical, seconds)
            state["seconds"][1] += end - start
        if self._in_full:
            _integrate(state["stage"], self._forcing.values["water_level"], step.seconds)
            if (step.start - self._clock.start) // SECONDS_PER_DAY < (step.end - self._clock.start) // SECONDS_PER_DAY:
                self._end_day(step.end)
        if step.end >= self._clock.end or self._years.index(step.end) > year:
            self._close(year)

    def _end_day(self, now: float) -> None:
        state, seconds = self.state, self.state["seconds"][0]
        oldest = int(state["days"][0]) % len(state["seconds_then"])
        state["days"] += 1
        span, since = (seconds - state["seconds_then"][each] for each in (oldest, oldest - 1))
        whole = state["days"][0] >= len(state["seconds_then"])
        _raise_peak(state["peak"], state["salt"], state["salt_then"][oldest], span if whole else np.inf)
        state["seconds_then"][oldest] = seconds
        if self._trees:
            if _SPROUTING[0] - _FORTNIGHT < (day := day_of_year(now)) <= _SPROUTING[1] + _FORTNIGHT:
                below, days = self._surface - (state["stage"] - state["stage_before"]) / since, since / SECONDS_PER_DAY
                seedling, dry = state["seedling"], state["dry"]
                dry[:] = (dry + days) * (below >= _DRY_BEFORE)
                growing = (seedling > 0) | ((dry >= _FORTNIGHT) & (_SPROUTING[0] < day <= _SPROUTING[1]))
                seedling[:] = (seedling + days) * ((growing & (below >= _DRY_AFTER)) | (seedling >= _FORTNIGHT))
            state["stage_before"][:] = state["stage"]

    def _close(self, year: int) -> None:
        state = self.state
        whole, summer = np.maximum(state["seconds"], 1e-9)
        variance = np.maximum(state["square"] / summer - (state["level"] / summer) ** 2, 0.0)
        found = [state["salt"] / whole, np.sqrt(variance + (self._tides if self._tidal else 0.0))]
        if self._in_full:
            found += [np.maximum(state["peak"], found[0]), state["stage"] / whole, self._surface.copy()]
            if self._trees and whole >= _WHOLE_YEAR:
                sprouted = (state["seedling"] >= _FORTNIGHT).astype(np.float64)
                # The least chance of establishment fills all bare ground, so rounding must not step off a table's 0.
                salinity, variability, highest, level, elevation = (each.round(6) for each in found)
                self.closed = Year(salinity, highest, variability, level, elevation, sprouted)
        for name, values in zip(OUTPUTS, found if year in self._recorded else (), strict=False):
            state[name][:] = values
        for name in state.keys() - OUTPUTS.keys():
            state[name][:] = 0.0


@compiled
def _integrate(total: Array, values: Array, seconds: float) -> None:
    for column in range(len(total)):
        total[column] += values[column] * seconds


@compiled
def _integrate_departures(total: Array, squares: Array, levels: Array, typical: Array, seconds: float) -> None:
    """Of (sample, column) levels, each of which lasts so many seconds."""
    for sample in range(len(levels)):
        for column in range(len(total)):
            departure = levels[sample, column] - typical[column]
            total[column] += departure * seconds
            squares[column] += departure * departure * seconds


@compiled
def _raise_peak(peak: Array, salt: Array, earlier: Array, seconds: float) -> None:
    """To the mean salinity since the `earlier` integral, which the present one then replaces."""
    for column in range(len(peak)):
        peak[column] = max(peak[column], (salt[column] - earlier[column]) / seconds)
        earlier[column] = salt[column]


def recorded_years(years: Years, times: Array) -> dict[int, int]:
    """The first record at or after each year's end, by the year's index. Of years that share one, the first has it."""
    records = [*np.searchsorted(times, years.turns).tolist(), len(times) - 1]
    return {index: record for index, record in enumerate(records) if not index or record != records[index - 1]}
