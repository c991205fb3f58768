"""How much of the time the water stands over a surface, and how much of it settles its load there.

With a gauge's record both are exact integrals along the record, so they do not depend on the step. With tidal datums
they are means over all the tides about the present mean level.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from photic.domain.column import Grid, Site
from photic.errors import InputError
from photic.forcing.feeds import Course
from photic.forcing.forcing import Forcing
from photic.io.series import distinct_rows
from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array, PerColumn, added, per_column, ratio
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR, SECONDS_PER_YEAR
from photic.quantities.notes import Notes
from photic.quantities.time import Clock, Step, format_duration

TIDES_A_YEAR = {"semidiurnal": 705.79, "diurnal": 352.89}
LEVEL_VARIABILITY = 0.15  # m
MEMORY = SECONDS_PER_YEAR  # over which plants feel the flooding
_HIDES_THE_TIDE = 3.5 * SECONDS_PER_HOUR  # between records
_LONGEST_HARMLESS_GAP = 3.0  # d
_MOST_FROM_THE_DATUM = 0.15  # m, between a first year's mean level and mean_sea_level
_STRETCH = SECONDS_PER_YEAR / 12  # of a record, that is in memory at a time
_HEIGHTS_OF_TIDES, _HEIGHTS_OF_RECORDS = 161, 41
_DEPARTURES = np.linspace(-3.5, 3.5, 29)  # standard deviations of a tide's mean level


def settling_depth(high: PerColumn, low: PerColumn, surface: PerColumn, capture: PerColumn) -> Array:
    """The metres of water whose load settles in one tide: half the flood, times min(1, q · share under water)."""
    flood = np.maximum(high - np.maximum(surface, low), 0.0)
    return np.asarray(0.5 * flood * np.minimum(1.0, capture * ratio(flood, high - low)))


class Curves(NamedTuple):
    """Flooding by height above the mean level, at evenly spaced heights. Columns with the same tides share a row."""

    rows: NDArray[np.intp]  # (column,)
    lowest: Array  # (row,) m
    spacing: Array
    flooded: Array  # (row, height) share of the time
    settling: Array  # (row, height) m of water a year whose load settles

    def at(self, heights: Array) -> tuple[Array, Array]:
        """The share of time flooded, and the settling, at (any, column) heights."""
        flooded, settling = np.empty_like(heights), np.empty_like(heights)
        over_columns(_look_up, len(self.rows), 1, heights, *self, flooded, settling)
        return flooded, settling


class Flooding:
    """Follows the flooding of a surface, and of heights above it. The arrays are updated in place."""

    def __init__(
        self, grid: Grid, forcing: Forcing, clock: Clock, surface: Array, depths: Array, capture: PerColumn
    ) -> None:
        """`depths` (depth, column) are in m above the surface, the first being 0."""
        self._forcing, self._surface, self._depths = forcing, surface, depths
        self._capture = per_column(capture, grid.columns)
        self._thinned = forcing.spacing("water_level") < SECONDS_PER_HOUR and not grid.connected
        # Stored flows are costly to read, so of those a month stands for the first year, two days at a time.
        self._stretch = _STRETCH / 15 if grid.connected else _STRETCH
        self._first_year = clock.start, min(clock.end, clock.start + (_STRETCH if grid.connected else SECONDS_PER_YEAR))
        self._tides = None if grid.site.mean_high_water is None else _tide_curves(grid, self._capture)
        self.now = np.zeros(depths.shape)  # share of the step under water
        self.usual = np.zeros(depths.shape)  # the same, over the last year or so
        # The m of water a year whose load settles: in the step, or before any in the first year.
        self.settling = np.zeros(grid.columns)
        stretches, settling = self._stretches(), np.zeros(grid.columns)
        for start, end in stretches:
            self._measure(start, end, forcing.value_at("water_level", 0.5 * (start + end)))
            self.usual += self.now / len(stretches)
            settling += self.settling / len(stretches)
        self.settling[:] = self._captured(settling, self.usual[0])

    def _stretches(self) -> list[tuple[float, float]]:
        start, end = self._first_year
        edges = np.linspace(start, end, max(1, round((end - start) / self._stretch)) + 1).tolist()
        return list(pairwise(edges))

    def _record(self, start: float, end: float) -> Course:
        """The gauge round a span, at most hourly. Each rise of its waves and noise would count as water flowing on."""
        if not self._thinned:
            return self._forcing.course("water_level", start, end)
        course = self._forcing.course("water_level", start - 2 * SECONDS_PER_HOUR, end + 2 * SECONDS_PER_HOUR)
        kept = np.diff(course.times // SECONDS_PER_HOUR, prepend=-np.inf) > 0
        return course._replace(times=course.times[kept], values=course.values[kept])

    def _measure(self, start: float, end: float, level: Array) -> None:
        heights = self._surface + self._depths
        if self._tides is not None:
            self.now[:], settling = self._tides.at(heights - level)
        else:
            self.now[:], settling = _along(self._record(start, end), heights, start, end)
        self.settling[:] = settling[0]

    def _captured(self, settling: Array, flooded: Array, capture: Array | None = None) -> Array:
        """A record's floods are not told apart, so each is taken to last as long as they do on the whole."""
        if self._tides is not None:
            return settling
        return np.asarray(settling * np.minimum(1.0, (self._capture if capture is None else capture) * flooded))

    def update(self, step: Step) -> None:
        """Take in a step."""
        self._measure(step.start, step.end, self._forcing.values["water_level"])
        self.usual += (self.now - self.usual) * -math.expm1(-step.seconds / MEMORY)
        if self._tides is None:
            self.settling[:] = self._captured(self.settling, self.usual[0])

    def curves(self) -> Curves:
        """The flooding at every height: of the tides, or of the record's first year."""
        if self._tides is not None:
            return self._tides
        stretches = self._stretches()
        first, of_column = distinct_rows([self._record(*stretches[0]).rows, self._capture])
        mean, top = np.zeros(len(first)), np.full(len(first), -np.inf)
        for start, end in stretches:
            levels = self._record(start, end).of(first).at(np.arange(start, end, 3 * SECONDS_PER_HOUR))
            mean, top = mean + levels.mean(axis=0) / len(stretches), np.maximum(top, levels.max(axis=0))
        lowest = np.minimum(-0.8, (mean - top) / 2)
        spacing = (top - mean + 0.05 - lowest) / (_HEIGHTS_OF_RECORDS - 1)
        heights = mean + lowest + spacing * np.arange(_HEIGHTS_OF_RECORDS)[:, None]
        found = np.zeros((2, *heights.shape))
        for start, end in stretches:
            found += _along(self._record(start, end).of(first), heights, start, end)
        flooded, settling = found / len(stretches)
        settling = self._captured(settling, flooded, self._capture[first])
        return Curves(of_column, lowest, spacing, flooded.T.copy(), settling.T.copy())


def check_tides(grid: Grid, forcing: Forcing, clock: Clock, needed_by: str, notes: Notes) -> None:
    """Refuse a run with no tide or with two, and say what is assumed of the one that it has."""
    site = grid.site
    if "water_level" not in forcing.given:
        cure = "Give a gauge's record as forcing.water_level, or mean_sea_level and mean_high_water in [site]"
        raise InputError(f"{needed_by} needs to know when the site is flooded", cure, key="forcing.water_level")
    spacing = forcing.spacing("water_level")
    if site.mean_high_water is not None:
        if spacing < _HIDES_THE_TIDE:
            cause = f"water_level has a record every {format_duration(spacing)}, so it holds the tide already"
            raise InputError(cause, "Remove the datums, or give mean levels", key="site.mean_high_water")
        if np.isfinite(spacing):
            _compare_with_the_datum(site, forcing, clock, notes)
        if site.level_variability is None:
            notes.assume(f"High waters vary with the moon and the weather, by {LEVEL_VARIABILITY} m (one deviation).")
        if site.tides is None:
            notes.assume('There are two tides a day. Where there is one, set site.tides = "diurnal".')
    elif spacing > _HIDES_THE_TIDE and not grid.connected:
        level = "is constant" if np.isinf(spacing) else f"has a record every {format_duration(spacing)}"
        notes.warn(
            f"water_level {level}, which hides any tide from {needed_by}. Give hourly levels, or add "
            "mean_sea_level and mean_high_water to [site]."
        )
    elif (entry := forcing.entry("water_level")) and (entry.max_gap or 0) > _LONGEST_HARMLESS_GAP:
        notes.warn(
            f"Gaps of up to {format_duration(SECONDS_PER_DAY * (entry.max_gap or 0))} in water_level are bridged by a "
            f"line, in which {needed_by} meets no tide. Fill them with the predicted tide, or repeat a whole year."
        )


def _compare_with_the_datum(site: Site, forcing: Forcing, clock: Clock, notes: Notes) -> None:
    """Projections are published as the rise since some year, and not as heights above a datum."""
    assert site.mean_sea_level is not None
    notes.assume("water_level is the mean level above the datum. The datums give only the tide's range about it.")
    if site.sea_level_rise is not None:
        notes.assume("site.sea_level_rise is added to any rise that water_level itself has.")
    days = np.linspace(clock.start, min(clock.end, clock.start + SECONDS_PER_YEAR), 25)
    apart = added(forcing.value_at("water_level", each) for each in days) / len(days) - site.mean_sea_level
    if abs(worst := apart[np.abs(apart).argmax()]) > _MOST_FROM_THE_DATUM:
        notes.warn(
            f"In the first year water_level lies {abs(worst):.2f} m {'above' if worst > 0 else 'below'} "
            "site.mean_sea_level. If it is a rise since some year, give that year's mean level as its `offset`."
        )


def tidal_variance(site: Site) -> PerColumn:
    """The variance in m² that a site's datums add to its water level."""
    if site.mean_high_water is None or site.mean_sea_level is None:
        return 0.0
    return 0.5 * (site.mean_high_water - site.mean_sea_level) ** 2 + _variability(site) ** 2


def _variability(site: Site) -> PerColumn:
    return LEVEL_VARIABILITY if site.level_variability is None else site.level_variability


def _tide_curves(grid: Grid, capture: Array) -> Curves:
    """A sine from low to high water, about a mean level that varies from tide to tide as a normal distribution."""
    site = grid.site
    assert site.mean_high_water is not None and site.mean_sea_level is not None
    spread = _variability(site)
    traits = [per_column(each, grid.columns) for each in (site.mean_high_water - site.mean_sea_level, spread, capture)]
    first, rows = distinct_rows(traits)
    amplitude, spread, capture = (each[first, None] for each in traits)
    reach = amplitude + _DEPARTURES[-1] * spread
    heights = reach * np.linspace(-1, 1, _HEIGHTS_OF_TIDES)
    flooded, settling = np.zeros((2, *heights.shape))
    weights = np.exp(-0.5 * _DEPARTURES**2)
    for departure, weight in zip(_DEPARTURES, weights / weights.sum(), strict=True):
        above_mean = heights - departure * spread
        flooded += weight * np.arccos(np.clip(above_mean / amplitude, -1, 1)) / np.pi
        settling += weight * settling_depth(amplitude, -amplitude, above_mean, capture)
    tides = TIDES_A_YEAR[site.tides or "semidiurnal"]
    return Curves(rows, -reach[:, 0], 2 * reach[:, 0] / (_HEIGHTS_OF_TIDES - 1), flooded.clip(0, 1), tides * settling)


def _along(course: Course, heights: Array, start: float, end: float) -> tuple[Array, Array]:
    """The share of a span that a record lies above (any, column) heights, and half the m a year that flow over them."""
    flooded, settling = np.empty_like(heights), np.empty_like(heights)
    cost = len(heights) * (1 + int((end - start) / (8 * SECONDS_PER_HOUR)))
    over_columns(_follow, heights.shape[1], cost, heights - course.offset, *course[:4], start, end, flooded, settling)
    return flooded, settling


@compiled
def _look_up(
    first: int, last: int, heights: Array, rows: NDArray[np.intp], lowest: Array, spacing: Array,
    shares: Array, depths: Array, flooded: Array, settling: Array,
) -> None:  # fmt: skip
    for each in range(len(heights)):
        for column in range(first, last):
            row = rows[column]
            place = min(max((heights[each, column] - lowest[row]) / spacing[row], 0.0), shares.shape[1] - 1.0)
            below = min(int(place), shares.shape[1] - 2)
            up = place - below
            flooded[each, column] = (1 - up) * shares[row, below] + up * shares[row, below + 1]
            settling[each, column] = (1 - up) * depths[row, below] + up * depths[row, below + 1]


@compiled
def _follow(
    first: int, last: int, heights: Array, times: Array, levels: Array, rows: NDArray[np.intp], held: bool,
    start: float, end: float, flooded: Array, settling: Array,
) -> None:  # fmt: skip
    flooded[:, first:last] = settling[:, first:last] = 0.0
    for knot in range(-1, len(times)):  # the level stays as it is before the first knot and after the last
        earlier, later = max(knot, 0), min(knot + 1, len(times) - 1)
        since = start if knot < 0 else max(start, times[knot])
        until = end if later == knot else min(end, times[later])
        if until <= since:
            continue
        length = times[later] - times[earlier]
        # How far between the knots the span starts and ends. A held level jumps on reaching the later.
        begun = (since - times[earlier]) / length if length and not held else 0.0
        ended = (until - times[earlier]) / length if length and (not held or until == times[later]) else 0.0
        weight, yearly = (until - since) / (end - start), 0.5 * SECONDS_PER_YEAR / (end - start)
        for each in range(len(heights)):
            for column in range(first, last):
                level = levels[earlier, rows[column]]
                rise, depth = levels[later, rows[column]] - level, level - heights[each, column]
                before, after = depth + begun * rise, depth + ended * rise
                gained = max(after, 0.0) - max(before, 0.0)
                crosses = not held and (before > 0) != (after > 0)
                flooded[each, column] += weight * (gained / (after - before) if crosses else before > 0)
                settling[each, column] += yearly * max(gained, 0.0)
