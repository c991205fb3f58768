"""Places a file's records on the run's clock: interval means, coverage, repetition and gaps."""

import math
from dataclasses import dataclass

import numpy as np

from photic.errors import InputError
from photic.io.continuation import ShortSeries, continued, usable_years
from photic.io.entries import DriverEntry
from photic.io.series import Indices, Series
from photic.io.stamps import Coverage, month_starts, months_of
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_CALENDAR_YEAR, SECONDS_PER_DAY
from photic.quantities.time import Clock, format_duration, format_instant

SPACINGS_IN_A_GAP = 10
_MOST_REPEATED_RECORDS = 50_000_000


@dataclass(frozen=True)
class Timeline:
    """The knots that the run interpolates between. Before the first and after the last, values are held."""

    times: Array  # (knot,)
    records: Indices  # (knot,) the record of the series at each
    max_gap: float  # s
    remarks: list[str]
    overlaps_run: bool = True
    pause: str = ""  # one between an instrument's sessions, which would otherwise be refused as a gap


def longest_gap_allowed(entry: DriverEntry, spacing: float) -> float:
    """`max_gap` in seconds."""
    return entry.max_gap * SECONDS_PER_DAY if entry.max_gap else SPACINGS_IN_A_GAP * spacing


def lay_out(series: Series, entry: DriverEntry, coverage: Coverage, spacing: float, clock: Clock) -> Timeline:
    """The knots of a run. `entry` has its interpolation and outside decided."""
    if not len(series.times):
        return Timeline(np.zeros(1), np.zeros(1, np.intp), math.inf, ["it has no time axis, so it is constant"])
    times, first, last = _knots(series, entry, coverage, spacing)
    records = np.arange(len(times))
    remarks = []
    if series.climatology:
        times, records = _in_every_year(times, clock)
        first, last, spacing = -math.inf, math.inf, spacing or SECONDS_PER_CALENDAR_YEAR
        remarks.append("it is a climatology, so it is repeated in every year")
    elif beyond := max(first - clock.start, 0) + max(clock.end - last, 0):
        beyond = min(beyond, clock.end - clock.start)
        if entry.outside == "error":
            raise ShortSeries(
                f"'{series.variable}' covers {format_instant(first)} to {format_instant(last)}, but the run "
                f"needs {format_instant(clock.start)} to {format_instant(clock.end)}",
                'Shorten the run, give more data, or add outside = "hold" or outside = "repeat"',
                years=usable_years(series.times, last, longest_gap_allowed(entry, spacing), clock)
                if first <= clock.start
                else None,
            )
        how = "the nearest value is held"
        if entry.outside == "repeat" and spacing:
            period = _period(times[-1] - times[0], spacing)
            times, records = _repeated(times, period, clock, longest_gap_allowed(entry, spacing))
            how = f"they are repeated every {format_duration(period)}"
        remarks.append(f"{format_duration(beyond)} of the run lie outside the data, where {how}")
    low = max(int(np.searchsorted(times, clock.start, "right")) - 1, 0)
    high = int(np.searchsorted(times, clock.end, "left"))
    if high < len(times) and times[high] == clock.end:
        high = int(np.searchsorted(times, clock.end, "right")) - 1
    times, records = times[low : high + 1], records[low : high + 1]
    spacing = max(spacing, series.logged_every)
    max_gap, pause = longest_gap_allowed(entry, spacing), ""
    if len(times) > 1:
        widest = int(np.argmax(np.diff(times)))
        before, after = times[widest : widest + 2]
        if entry.max_gap is None and max_gap < after - before <= series.longest_pause:
            max_gap, pause = series.longest_pause, f"{format_duration(after - before)} from {format_instant(before)}"
        refuse_gap(series.variable, before, after, max_gap)
        if after - before > 2.5 * spacing:
            remarks.append(
                f"the longest gap bridged is {format_duration(after - before)}, from {format_instant(before)}"
            )
    overlaps = first < clock.end and last > clock.start
    return Timeline(np.ascontiguousarray(times), records, max_gap, remarks, overlaps, pause)


def with_earlier_years(
    series: Series, entry: DriverEntry, coverage: Coverage, spacing: float, clock: Clock
) -> tuple[Series, Coverage]:
    """A series that ends too soon, continued as `continue_with` asks."""
    if entry.continue_with is None or series.climatology or not len(series.times):
        return series, coverage
    last = _knots(series, entry, coverage, spacing)[2]
    years = usable_years(series.times, last, longest_gap_allowed(entry, spacing), clock) if last < clock.end else []
    return continued(series, coverage, entry.continue_with, years, clock) if years else (series, coverage)


def refuse_gap(variable: str, before: float, after: float, max_gap: float) -> None:
    """Raise if two neighbouring values lie further apart than `max_gap`."""
    if after - before > max_gap * (1 + 1e-9):
        raise InputError(
            f"'{variable}' has a gap of {format_duration(after - before)}, from {format_instant(before)} to "
            f"{format_instant(after)}, which is longer than max_gap ({format_duration(max_gap)})",
            f'Fill the gap, or add max_gap = "{bridging(after - before)}" to bridge it',
        )


def bridging(gap: float) -> str:
    """A round `max_gap` that bridges a gap of so many seconds."""
    unit, length = ("d", SECONDS_PER_DAY) if gap > SECONDS_PER_DAY else ("h", 3600)
    return f"{math.ceil(gap / length)} {unit}"


def _knots(series: Series, entry: DriverEntry, coverage: Coverage, spacing: float) -> tuple[Array, float, float]:
    """The knots, and the first and last instant that they cover."""
    times, bounds, held = series.times, coverage.bounds, entry.interpolation == "previous"
    if bounds is None:
        return times, times[0], times[-1] + (spacing if held else 0)
    centres = times if coverage.stamp == "middle" and series.bounds is None else bounds.mean(axis=1)
    first, last = bounds[0, 0], bounds[-1, 1]
    if (
        series.bounds is None
        and np.ptp(bounds[:, 1] - bounds[:, 0]) < 1
        and 28 <= coverage.length / SECONDS_PER_DAY < 31
    ):
        spare = 31 * SECONDS_PER_DAY - coverage.length  # the outer months may be longer than the usual one
        share = (times[0] - first) / coverage.length
        first, last = first - share * spare, last + (1 - share) * spare
    return bounds[:, 0] if held else centres, first, last


def _in_every_year(times: Array, clock: Clock) -> tuple[Array, Indices]:
    """A climatology's knots on the same days of each year of the run, and of the years on either side."""
    months = months_of(times)
    into_month = times - month_starts(months)
    first, last = months_of(np.array([clock.start, clock.end], np.float64)) // 12
    _refuse_many_repeats((last - first + 3) * len(times))
    months = 12 * np.arange(first - 1, last + 2)[:, None] + months % 12
    knots = month_starts(months) + into_month
    exists = knots < month_starts(months + 1)  # 29 February mostly does not
    order = np.argsort(knots[exists], kind="stable")
    return knots[exists][order], np.nonzero(exists)[1][order]


def _refuse_many_repeats(count: int) -> None:
    if count > _MOST_REPEATED_RECORDS:
        raise InputError(
            f"repeating the data over the run takes {count:,} records, and the limit is {_MOST_REPEATED_RECORDS:,}",
            "Shorten the run or thin the data",
        )


def _period(span: float, spacing: float) -> float:
    """Whole years for a record of about a year or more, so that the seasons stay in place."""
    if years := math.floor((span + spacing) / SECONDS_PER_CALENDAR_YEAR + 0.2):
        return years * SECONDS_PER_CALENDAR_YEAR
    return span if span % SECONDS_PER_DAY == 0 and spacing < SECONDS_PER_DAY else span + spacing


def _repeated(times: Array, period: float, clock: Clock, max_gap: float) -> tuple[Array, Indices]:
    """The records, continued on both sides by copies of their first period."""
    cycles = np.arange((clock.start - times[0]) // period - 1, (clock.end - times[0]) // period + 3)
    _refuse_many_repeats(len(cycles) * len(times))
    shifts = cycles * period
    if period > SECONDS_PER_CALENDAR_YEAR - 1:  # whole days keep the time of day
        shifts = np.round(shifts / SECONDS_PER_DAY) * SECONDS_PER_DAY
    # A leap year is a day longer than the records. Where that is too long to bridge, their last day comes twice.
    again = np.flatnonzero((times > times[-1] - SECONDS_PER_DAY) & (max_gap <= SECONDS_PER_DAY < period / 300))
    sources = np.concatenate([np.arange(len(times)), again])
    copies = np.concatenate([times, times[again] + SECONDS_PER_DAY]) + shifts[:-1, None]
    kept = (copies < times[0] + shifts[1:, None]) & ((copies < times[0]) | (copies > times[-1]))
    knots = np.concatenate([copies[kept], times])
    records = np.concatenate([sources[np.nonzero(kept)[1]], np.arange(len(times))])
    order = np.argsort(knots, kind="stable")
    return knots[order], records[order]
