"""Radiation that a weather model has summed: over each record, since midnight, or since a forecast began."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from photic.errors import InputError
from photic.io.entries import DriverEntry
from photic.io.grids.origins import ERA5_SUMS
from photic.io.grids.store import FileVariable
from photic.io.grids.timing import era5_interval
from photic.io.series import Indices, Series
from photic.io.stamps import median_spacing
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR
from photic.quantities.notes import Choice, Notes
from photic.quantities.units import conversion

WithPrevious = Callable[[Indices], tuple[Array, Array]]

_DAYS_SAMPLED = 6
_RECORDS_IN_A_STRETCH = 80
_NOISE = 1e-3  # of a sum, which packing leaves
_BRIGHTEST_DAY, _BRIGHTEST_HOUR = 550.0, 1400.0  # W m-2, as means


def is_summed_by_ecmwf(variable: FileVariable) -> bool:
    """Whether a variable is one of ECMWF's sums, which end at their stamp."""
    return variable.name in ERA5_SUMS or variable.says("GRIB_stepType") == "accum"


def with_accumulation(
    series: Series, variable: FileVariable, with_previous: WithPrevious, units: str, notes: Notes
) -> Series:
    """A series of doses, with the time over which each record was summed."""
    spacing = median_spacing(series.times)
    if (
        not spacing
        or series.climatology
        or (series.bounds is not None and np.ptp(series.bounds[:, 0]) > 0 and not _overlap(series.bounds))
    ):
        return series
    joules = conversion(units, "J m-2", "light")[0]
    if _runs_on(series, spacing, joules):
        notes.assume("the radiation is summed from the start of a forecast, so its increments are used")
        return _increments_since_a_start(series, with_previous, spacing, joules)
    if spacing <= SECONDS_PER_DAY / 4 and _builds_up(series):
        notes.assume("the radiation builds up through each day from 00:00 UTC, so its increments are used")
        return _increments(series, spacing)
    if series.interval or series.bounds is not None or not is_summed_by_ecmwf(variable):
        return replace(series, stamp=None) if series.stamp == "instant" else series
    if spacing >= 28 * SECONDS_PER_DAY:
        notes.assume("ERA5's monthly radiation is the sum over a mean day")
        return replace(series, stamp="start", summed_over=SECONDS_PER_DAY)
    if spacing >= SECONDS_PER_DAY:
        raise InputError(
            f"'{variable.name}' is daily, and the file does not say whether it is summed over an hour or a day",
            'For daily sums add units = "J m-2 d-1", with stamp = "end" if each sums the day before, as at 00:00 in '
            'ERA5-Land, or stamp = "start" if it is dated by its own day. For daily means of hourly sums add '
            'units = "J m-2 h-1" and stamp = "start"',
            key="units",
        )
    return replace(series, stamp="end", interval=era5_interval(variable, spacing))


def with_daily_sums_placed(series: Series, entry: DriverEntry, is_statistic: bool, notes: Notes) -> Series:
    """ECMWF's sums at midnight, which the scenario calls daily, belong to the day before."""
    daily = median_spacing(series.times) == SECONDS_PER_DAY and series.dated and series.bounds is None
    if (
        entry.stamp
        or not daily
        or is_statistic
        or not np.isclose(conversion(str(entry.units), "W m-2")[0] * SECONDS_PER_DAY, 1)
    ):
        return series
    notes.ask(
        f"'{series.variable}' at 00:00 is taken as the sum of the day before, as ERA5-Land has it. Give "
        'stamp = "end" to confirm that, or stamp = "start" if each sum is dated by its own day',
        Choice("Each is the sum of the day before", {"stamp": "end"}),
        Choice("Each is the sum of its own day", {"stamp": "start"}),
    )
    return replace(series, stamp="end")


def _overlap(bounds: Array) -> bool:
    return bool((bounds[1:, 0] < bounds[:-1, 1] - 1).any())


def _day(times: Array) -> Array:
    """The day that a sum belongs to: the one at 00:00 closes the day before."""
    return np.ceil(times / SECONDS_PER_DAY)


def _runs_on(series: Series, spacing: float, joules: float) -> bool:
    """Whether the values are a running sum that does not start afresh at each midnight."""
    count = len(series.times)
    starts = np.linspace(0, max(count - _RECORDS_IN_A_STRETCH, 0), 3).astype(np.intp)
    records = np.unique((starts[:, None] + np.arange(min(count, _RECORDS_IN_A_STRETCH))).ravel())
    values = series.read(records)[:, 0, 0]
    records, values = records[~np.isnan(values)], values[~np.isnan(values)]
    if len(values) < 3:
        return False
    times, follows = series.times[records], np.diff(records) <= 2
    before, changes = values[:-1][follows], np.diff(values)[follows]
    noise = _NOISE * np.abs(changes).max(initial=0) + 1e-5 * values.max()
    rises, falls, lit = changes > noise, changes < -noise, before > noise
    if rises.sum() < 2:
        return False
    if spacing > SECONDS_PER_DAY / 2:  # a few days can brighten by chance, but not beyond what the sun gives
        return not falls.any() and bool(values[0] == 0 or values.max() * joules > _BRIGHTEST_DAY * spacing)
    opens_day = (np.diff(_day(times)) > 0)[follows]
    if not falls.any():
        return bool((opens_day & lit).any()) and np.ptp(times) >= SECONDS_PER_DAY
    if np.array_equal(falls, opens_day & lit):
        return False
    # Sums over each record fall through the afternoon. A running sum falls once, to its first record's worth.
    restarts = not (falls[1:] & falls[:-1]).any() and ((before + changes)[falls] <= 1.5 * changes.max()).all()
    level_at_night = (lit & ~rises & ~falls).any()
    streak = (
        (rises[2:] & rises[1:-1] & rises[:-2]).any() if spacing <= SECONDS_PER_HOUR else (rises[1:] & rises[:-1]).any()
    )
    return bool(restarts and streak and (level_at_night or spacing <= SECONDS_PER_HOUR))


def _builds_up(series: Series) -> bool:
    """Whether on whole days from all through the series the values rise and never fall."""
    days = _day(series.times)
    distinct, counts = np.unique(days, return_counts=True)
    whole = distinct[counts * median_spacing(series.times) >= SECONDS_PER_DAY]
    if not len(whole):
        return False
    records = np.flatnonzero(np.isin(days, whole[np.linspace(0, len(whole) - 1, _DAYS_SAMPLED).astype(np.intp)]))
    values = np.nan_to_num(series.read(records)[:, 0, 0])
    changes = np.diff(values)[np.diff(days[records]) == 0]
    noise = _NOISE * values.max()
    if changes.max() <= 0 or changes.min() < -noise:
        return False
    # A few records a day can rise by chance, but only a running sum stays level through the night.
    level = (np.abs(np.diff(values)) <= noise) & (values[1:] > noise)
    if median_spacing(series.times) > SECONDS_PER_HOUR and not level.any():
        raise InputError(
            f"'{series.variable}' could be summed over each record or since midnight",
            'Download every hour, or add units = "J m-2 h-1" if these are sums over an hour',
            key="units",
        )
    return True


def _increments(series: Series, spacing: float) -> Series:
    times = series.times
    opens_day = _day(times - spacing) < _day(times)
    usable = np.flatnonzero(opens_day | (np.diff(times, prepend=-np.inf) == spacing))

    def read(records: Indices) -> Array:
        own = usable[records]
        needed, which = np.unique(np.r_[own, np.maximum(own - 1, 0)], return_inverse=True)
        totals, before = np.split(series.read(needed)[which], 2)
        return np.asarray(totals - np.where(opens_day[own, None, None], 0.0, before))

    return replace(series, times=times[usable], read=read, stamp="end", interval=spacing, bounds=None)


def _increments_since_a_start(series: Series, with_previous: WithPrevious, spacing: float, joules: float) -> Series:
    """Each record less the one before, or itself where the sum has started afresh. Steps may lengthen."""
    times = series.times
    opening = np.nan_to_num(series.read(np.arange(min(len(times), _RECORDS_IN_A_STRETCH)))[:, 0, 0])
    # The first record is a dose of its own unless the file was cut from a sum that had run for longer.
    skipped = int(
        opening[0] > min(np.diff(opening).max(), _BRIGHTEST_HOUR * spacing / joules)
        or (opening[0] == 0 and spacing > SECONDS_PER_HOUR)
    )
    bounds = np.column_stack([np.r_[times[0] - (times[1] - times[0]), times[:-1]], times])

    # Where each forecast's own first record is kept, that is 0 even by day, and does not tell what fell before it.
    changes = np.diff(opening)
    falls = np.flatnonzero(changes[1:-1] < -_NOISE * changes.max()) + 1
    opens_at_zero = not opening[falls + 1].any() and ((changes[falls - 1] > 0) & (changes[falls + 1] > 0)).any()

    def read(records: Indices) -> Array:
        own = records + skipped
        totals, before = with_previous(own)
        before = np.where((own == 0)[:, None, None], 0.0, before)
        totals[own == 0] = np.nan_to_num(totals[own == 0])
        afresh = totals < before * (1 - _NOISE)
        return np.where(afresh, np.nan if opens_at_zero else totals, np.maximum(totals - before, 0.0))

    return replace(series, times=times[skipped:], read=read, stamp="end", interval=None, bounds=bounds[skipped:])
