"""A series in the driver's unit with its holes filled, read a window at a time and checked up front."""

from collections.abc import Iterator

import numpy as np

from photic.errors import InputError
from photic.forcing.adjustment import Adjustment
from photic.io.gaps import filled, filled_in_depth, valid_neighbours
from photic.io.series import Series
from photic.io.timeline import Timeline, refuse_gap
from photic.quantities.arrays import Array
from photic.quantities.time import format_instant

WINDOW_VALUES = 2**20  # of one driver that are worked on at a time
_MOST_WINDOWS_KEPT = 8  # of a series that is read only once, for its check and for the run


class Records:
    """The values at a timeline's knots."""

    def __init__(self, series: Series, timeline: Timeline, conversion: tuple[float, float], held: bool) -> None:
        self.series = series
        self.times = timeline.times
        self.held = held
        self.extremes = np.empty((2, 0))  # each column's lowest and highest value, which `check` finds
        self._timeline = timeline
        self._conversion = conversion
        self._knots_at_once = max(WINDOW_VALUES // (series.sites * series.levels), 2)
        self._kept: dict[int, Array] = {}  # what has been read, by its first knot
        self._keeps_all = len(self.times) * series.sites * series.levels <= _MOST_WINDOWS_KEPT * WINDOW_VALUES

    def complete(self, first: int, last: int) -> Array:
        """Knots `first` to `last` as (knot, site, level), with no value missing."""
        values = self._read(first, last)
        if not np.isnan(values[:, :, 0]).any():
            return values
        # Bridging from the nearest values outside the window makes the result independent of the window.
        (time_before, before), (time_after, after) = self._anchor(first, -1), self._anchor(last - 1, 1)
        times = np.broadcast_to(self.times[first:last, None], values.shape[:2])
        padded = np.concatenate([before[None], values, after[None]])
        return filled(padded, np.vstack([time_before, times, time_after]), held=self.held)[1:-1]

    def check(self, adjustment: Adjustment) -> list[str]:
        """Refuse impossible values and long gaps anywhere in the run. Returns what was mended."""
        series = self.series
        lowest, highest = np.full(series.sites, np.inf), np.full(series.sites, -np.inf)
        last_seen = np.full(series.sites, self.times[0])
        typical = np.unique(series.site_of_column, return_index=True)[1]
        floored = missing = 0
        for first, values in self._windows():
            low, high = values.min(axis=0), values.max(axis=0)
            if holed := bool(np.isnan(low).any()):  # otherwise the quicker way is enough
                low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
            low = np.fmin.reduce(low, axis=1)
            lowest, highest = np.fmin(lowest, low), np.fmax(highest, np.fmax.reduce(high, axis=1))
            scale, offset = adjustment.scale[typical], adjustment.offset[typical]
            if (scale < 0).any() or (low * scale + offset < adjustment.floor).any():
                floored += int(np.sum(values * scale[:, None] + offset[:, None] < adjustment.floor))
            missing += int(np.isnan(values[:, :, 0]).sum()) if holed else 0
            last_seen = self._check_gaps(first, values[:, :, 0], last_seen)
        if (lowest > highest).any():
            raise InputError(
                f"'{series.variable}' has no value at the site during the run", "Check the site and the dates"
            )
        if not series.may_fall_dry:
            refuse_gap(series.variable, last_seen.min(), self.times[-1], self._timeline.max_gap)
        sites = series.site_of_column
        self.extremes = np.stack([lowest[sites], highest[sites]])
        if impossible := adjustment.first_impossible(lowest[sites], highest[sites]):
            column, value, adjusted = impossible
            raise self._located(adjustment, int(sites[column]), value, adjusted)
        floor = adjustment.driver.quantity.label(adjustment.floor)
        cause = "missing or dry" if series.may_fall_dry else "missing"
        return [
            *([f"values raised to {floor}: {floored:,}"] if floored else []),
            *([f"{cause} values filled in from their neighbours in time: {missing:,}"] if missing else []),
        ]

    def _check_gaps(self, first: int, values: Array, last_seen: Array) -> Array:
        """Refuse holes longer than max_gap in (knot, site). Returns when each site last had a value."""
        times = self.times[first : first + len(values)]
        if self.series.may_fall_dry or (
            (last_seen == self.times[max(first - 1, 0)]).all() and not np.isnan(values).any()
        ):
            return np.full_like(last_seen, times[-1])
        before, _ = valid_neighbours(values)
        seen = np.vstack([last_seen, np.where(before < 0, last_seen, times[before])])
        knot, site = np.unravel_index(np.argmax(np.diff(seen, axis=0)), values.shape)
        refuse_gap(self.series.variable, seen[knot, site], seen[knot + 1, site], self._timeline.max_gap)
        return np.array(seen[-1])

    def _located(self, adjustment: Adjustment, site: int, value: float, adjusted: float) -> InputError:
        series = self.series
        knots = (first + np.nonzero(values[:, site] == value)[0] for first, values in self._windows())
        record = self._timeline.records[next(found[0] for found in knots if len(found))]
        when = f" on {format_instant(series.times[record])}" if len(series.times) else ""
        error = adjustment.refusal(f"'{series.variable}'{when} comes to", adjusted)
        error.line = None if series.lines is None else int(series.lines[record])
        return error

    def _windows(self) -> Iterator[tuple[int, Array]]:
        for first in range(0, len(self.times), self._knots_at_once):
            yield first, self._read(first, min(first + self._knots_at_once, len(self.times)))

    def _anchor(self, knot: int, direction: int) -> tuple[Array, Array]:
        """The time (site,) and values (site, level) of the nearest valid record from `knot` outwards."""
        times, values = np.full(self.series.sites, self.times[knot]), self._read(knot, knot + 1)[0].copy()
        count = 1
        while (lacking := np.isnan(values[:, 0])).any() and 0 <= knot + direction < len(self.times):
            count = min(4 * count, self._knots_at_once)
            knots = (knot + direction * np.arange(1, count + 1)).clip(0, len(self.times) - 1)
            block = self._read(knots.min(), knots.max() + 1)[knots - knots.min()]
            nearest = np.argmax(~np.isnan(block[:, lacking, 0]), axis=0)
            times[lacking], values[lacking] = self.times[knots[nearest]], block[nearest, lacking]
            knot = int(knots[-1])
        return times, values

    def _read(self, first: int, last: int) -> Array:
        """As `complete`, but a profile that is missing whole stays so."""
        parts, reached = [], first
        for start, kept in self._kept.items():
            if start <= reached < min(last, start + len(kept)):
                parts.append(kept[reached - start : last - start])
                reached += len(parts[-1])
        if parts and reached == last:
            return parts[0] if len(parts) == 1 else np.concatenate(parts)
        records = self._timeline.records[first:last]
        if (np.diff(records) > 0).all():
            values = self.series.read(records)
        else:
            distinct, order = np.unique(records, return_inverse=True)
            values = self.series.read(distinct)[order]
        if self._conversion != (1, 0):
            values = values * self._conversion[0] + self._conversion[1]
        if self.series.depths is not None and np.isnan(values).any():
            values = filled_in_depth(values, self.series.depths)
        self._kept = {**(self._kept if self._keeps_all else {}), first: values}
        return values
