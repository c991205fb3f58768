"""A series that ends before the run does, continued with its own earlier years."""

import math
from dataclasses import replace

import numpy as np

from photic.io.series import Indices, Series
from photic.io.stamps import Coverage, median_spacing, month_starts, months_of
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_CALENDAR_YEAR
from photic.quantities.notes import Ambiguity, Choice
from photic.quantities.time import Clock


class ShortSeries(Ambiguity):
    """A series that does not cover the run. If it only ends too soon, `years` are how far back it could go on from."""

    def __init__(self, cause: str, cure: str = "", years: list[int] | None = None) -> None:
        earlier = Choice("Go on with the mean of its earlier years", {"continue_with": "climatology"})
        first = earlier if years else Choice("Repeat the record", {"outside": "repeat"})
        super().__init__(cause, cure, first, Choice("Hold its first and last values", {"outside": "hold"}))
        self.years = years


def years_later(times: Array, years: int) -> Array:
    """The same dates in another year. 29 February becomes 1 March where there is none."""
    months = months_of(times)
    return np.asarray(month_starts(months + 12 * years) + times - month_starts(months))


def _whole_years(times: Array) -> int:
    return math.floor(float(times[-1] - times[0] + median_spacing(times)) / SECONDS_PER_CALENDAR_YEAR + 0.01)


def usable_years(times: Array, last: float, max_gap: float, clock: Clock) -> list[int]:
    """Each number of years back at which the records cover, with no gap, the part of the run that they lack."""
    lacking, slack, found = np.array([max(last, clock.start), clock.end]), median_spacing(times), []
    for back in range(1, math.ceil((clock.end - times[0]) / SECONDS_PER_CALENDAR_YEAR) + 1):
        start, end = years_later(lacking, -back)
        if times[0] - slack <= start and end <= last + slack:
            first, final = np.searchsorted(times, [start, end])
            if np.diff(times[max(first - 1, 0) : final + 1]).max(initial=0) <= max_gap:
                found.append(back)
    # A run that outlasts the record goes round and round it.
    return found or [back + 1 for back in range(_whole_years(times)) if np.diff(times).max() <= max_gap]


def _sources(times: Array, back: int, end: float) -> tuple[Indices, Array]:
    """The records that continue a series to `end`, and how much later each then lies."""
    numbers: list[Indices] = []
    shifts, reached = [], times[-1]
    while reached < end and (not numbers or _whole_years(times)):
        later = years_later(times, back)
        exists = months_of(later) % 12 == months_of(times) % 12
        new = np.flatnonzero((later > reached) & exists)
        new = new[: np.searchsorted(later[new], end) + 1]
        numbers.append(new)
        shifts.append(later[new] - times[new])
        reached, back = later[new].max(initial=reached), back + _whole_years(times)
    return np.concatenate([np.empty(0, np.intp), *numbers]), np.concatenate([np.empty(0), *shifts])


def continued(
    series: Series, coverage: Coverage, wanted: int | str, years: list[int], clock: Clock
) -> tuple[Series, Coverage]:
    """With the records of `wanted` years back (another, if it lacks those), or with the mean of all `years`."""
    if isinstance(wanted, int):
        years = [wanted if wanted in years else years[wanted % len(years)]]
    spacing = median_spacing(series.times)
    ended_before = series.times[-1] + 2 * spacing < clock.start  # so that nothing is bridged from its end
    end, own = clock.end + spacing, np.arange(0 if ended_before else len(series.times))
    numbers, shifts = _sources(series.times, years[0], end)
    added = series.times[numbers] + shifts
    sources = [numbers]
    for back in years[1:]:
        others, their_shifts = _sources(series.times, back, end)
        nearest = np.interp(added, series.times[others] + their_shifts, np.arange(len(others)))
        sources.append(others[nearest.round().astype(np.intp)])
    origins = np.array([np.concatenate([own, each]) for each in sources])

    def read(records: Indices) -> Array:
        distinct, which = np.unique(origins[:, records], return_inverse=True)
        values = series.read(distinct)[which.reshape(len(origins), -1)]
        with np.errstate(invalid="ignore"):
            mean = np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)
        return np.asarray(np.where((records < len(own))[:, None, None], values[0], mean))

    def longer(bounds: Array | None) -> Array | None:
        return None if bounds is None else np.concatenate([bounds[own], bounds[numbers] + shifts[:, None]])

    whole = replace(
        series,
        times=np.concatenate([series.times[own], added]),
        read=read,
        bounds=longer(series.bounds),
        lines=None if series.lines is None else series.lines[origins[0]],
    )
    return whole, replace(coverage, bounds=longer(coverage.bounds))
