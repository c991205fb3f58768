"""Feeds keep a driver's buffer up to date: constants and series."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from photic.forcing.adjustment import Adjustment
from photic.forcing.records import WINDOW_VALUES, Records
from photic.io.interpolation import mean_over, onto_depths
from photic.io.series import Indices, distinct_rows
from photic.io.stamps import median_spacing
from photic.kernels.batching import now_or_later
from photic.kernels.compiling import between, compiled
from photic.kernels.threads import this_thread
from photic.quantities.arrays import Array, PerColumn
from photic.quantities.constants import SECONDS_PER_YEAR


class Course(NamedTuple):
    """The records of a driver without layers round a span of time. Before the first and after the last they hold."""

    times: Array
    values: Array  # (time, row)
    rows: Indices  # of each column
    held: bool  # until the next record; otherwise they are joined by lines
    offset: PerColumn = 0.0  # to be added, by column

    def of(self, columns: Indices) -> "Course":
        """That of some columns, without the offset."""
        return self._replace(rows=self.rows[columns], offset=0.0)

    def at(self, instants: Array) -> Array:
        """The values, as (instant, column)."""
        last = len(self.times) - 1
        place = np.interp(instants, self.times, np.arange(last + 1))
        before = place.astype(np.intp)
        values = self.values[before]
        if not self.held:
            values = values + (place - before)[:, None] * (self.values[np.minimum(before + 1, last)] - values)
        return values[:, self.rows] + self.offset


class Feed:
    """A buffer that never changes, and the base of those that do."""

    varies = False
    batches = False  # whether `update` may be called while a batch is open
    spacing = np.inf  # s between the values that it is made from

    def __init__(self, buffer: Array) -> None:
        self.buffer = buffer

    def update(self, start: float, end: float) -> bool:
        """Fill the buffer with the mean from `start` to `end`, and say whether it changed."""
        return False

    def at(self, instant: float) -> Array:
        """A new array with the values at an instant."""
        return self.buffer.copy()

    def course(self, start: float, end: float) -> Course:
        """The values through a span; here sampled, every half hour at least."""
        count = math.ceil((end - start) / min(self.spacing, 1800.0)) + 1 if self.varies else 1
        times = np.linspace(start, end, count)
        return Course(times, np.array([self.at(each) for each in times]), np.arange(len(self.buffer)), False)

    def preview(self, edges: Array) -> Array:
        """The first column's means between each two of some instants, as a new (interval, level) array."""
        if not self.varies:
            return np.tile(self.buffer[:1].ravel(), (len(edges) - 1, 1))
        return np.array([self.at(0.5 * (start + end))[:1].ravel() for start, end in pairwise(edges.tolist())])

    def move_layers(self, depths: Array) -> None:
        """Sample profiles at these depths from now on."""

    def extremes(self) -> Array:
        """Each column's lowest and highest value in the run, as (2, column)."""
        values = self.buffer.reshape(len(self.buffer), -1)
        return np.stack([values.min(axis=1), values.max(axis=1)])


class SeriesFeed(Feed):
    """Means of a series over steps. Columns with the same site, depths and adjustment share one row."""

    varies = batches = True

    def __init__(self, records: Records, adjustment: Adjustment, levels: Array | None, depths: Array) -> None:
        """`levels` (site, level) are the depths of the records, and `depths` (column, layer) those wanted."""
        layered = adjustment.driver.layered
        super().__init__(np.full(depths.shape if layered else len(depths), np.nan))
        self._records = records
        self.spacing = median_spacing(records.times) or np.inf
        self._held = records.held
        self._adjustment = adjustment
        self._levels = levels
        self._depths = np.array(depths, order="C") if layered else np.zeros((len(depths), 1))
        self._moving = False
        self._arrange()

    def _arrange(self) -> None:
        sites = self._records.series.site_of_column
        traits = [sites, self._adjustment.scale, self._adjustment.offset]
        if self._levels is None:
            width = 1
        elif self._moving:  # the window stays on the file's levels, and each mean is sampled afresh
            width = self._levels.shape[1]
        else:
            width = self._depths.shape[1]
            traits += [*self._depths.T]
        self._column_of_row, self._row_of_column = distinct_rows(traits)
        self._site_of_row = sites[self._column_of_row]
        self._row_levels = None if self._levels is None else self._levels[self._site_of_row]
        self._grid = self.buffer.reshape(self._depths.shape)
        rows = (len(self._column_of_row), width)
        self._direct = rows == self._depths.shape and not self._moving
        self._means = self._grid if self._direct else np.full(rows, np.nan)
        self._flat_means = self._means.reshape(-1)
        self._from, self._until = np.inf, -np.inf
        self._moved = True

    def update(self, start: float, end: float) -> bool:
        if start < self._from or end > self._until:
            self._load(start, end)
        means = self._flat_means
        if self._direct:
            return bool(now_or_later(mean_over, len(means), means, self._times, self._window, start, end, self._held))
        if not (mean_over(0, len(means), means, self._times, self._window, start, end, self._held) or self._moved):
            return False
        self._moved = False
        self._spread(self._means, self._grid)
        return True

    def at(self, instant: float) -> Array:
        if instant < self._from or instant > self._until:
            self._load(instant, instant)
        means, values = np.empty_like(self._means), np.empty_like(self.buffer)
        mean_over(0, means.size, means.reshape(-1), self._times, self._window, instant, instant, self._held)
        self._spread(means, values.reshape(self._grid.shape))
        return values

    def course(self, start: float, end: float) -> Course:
        if start < self._from or end > self._until:
            self._load(start, end)
        knots = slice(max(self._times.searchsorted(start, "right") - 1, 0), self._times.searchsorted(end, "right") + 1)
        return Course(self._times[knots], self._window[knots], self._row_of_column, self._held)

    def preview(self, edges: Array) -> Array:
        if edges[0] < self._from or edges[-1] > self._until:
            self._load(float(edges[0]), float(edges[-1]))
        means = np.empty((len(edges) - 1, self._means.size))
        for mean, (start, end) in zip(means, pairwise(edges.tolist()), strict=True):
            mean_over(0, len(mean), mean, self._times, self._window, start, end, self._held)
        return means.reshape(len(means), len(self._means), -1)[:, 0]

    def move_layers(self, depths: Array) -> None:
        if self._levels is not None and self._adjustment.driver.layered:
            self._moved |= not np.array_equal(self._depths, depths)
            self._depths[...] = depths
            if not self._moving:
                self._moving = True
                self._arrange()

    def extremes(self) -> Array:
        return np.sort(self._adjustment.apply(self._records.extremes[:, :, None])[:, :, 0], axis=0)

    def _spread(self, means: Array, out: Array) -> None:
        if self._moving and self._row_levels is not None:
            onto_depths(out[None], means[None], self._row_levels, self._row_of_column, self._depths)
        elif this_thread.batch is not None:
            now_or_later(_spread_rows, len(out), out, means.copy(), self._row_of_column)
        else:
            out[...] = means if len(means) in (1, len(out)) else means[self._row_of_column]

    def _load(self, start: float, end: float) -> None:
        """Take in the knots round a span, and as many later ones as the window holds."""
        times, series = self._records.times, self._records.series
        at_once = WINDOW_VALUES // max(self._means.size, len(self._means) * series.levels)
        first = max(int(np.searchsorted(times, start, "right")) - 1, 0)
        last = min(max(int(np.searchsorted(times, end, "right")) + 1, first + at_once), len(times))
        values = self._records.complete(first, last)
        if not np.array_equal(self._site_of_row, np.arange(series.sites)):
            values = np.take(values, self._site_of_row, axis=1)
        values = self._adjustment.apply(values, self._column_of_row)
        if self._row_levels is not None and not self._moving:
            profiles, values = values, np.empty((len(values), *self._means.shape))
            rows = np.arange(len(self._means))
            onto_depths(values, profiles, self._row_levels, rows, self._depths[self._column_of_row])
        self._times, self._window = times[first:last], values.reshape(len(values), -1)
        self._from = float(times[first]) if first else -np.inf
        self._until = float(np.nextafter(times[last - 1], -np.inf)) if last < len(times) else np.inf


@compiled
def _spread_rows(first: int, last: int, out: Array, means: Array, row_of_column: Indices) -> None:
    for column in between(first, last):
        for layer in range(out.shape[1]):
            out[column, layer] = means[row_of_column[column], min(layer, means.shape[1] - 1)]


class RisingFeed(Feed):
    """A level, plus a rise since the start of the run."""

    varies = True

    def __init__(self, level: Feed, span: tuple[float, float], rate: PerColumn, acceleration: PerColumn) -> None:
        """The rate is in m a year at the start, and gains the acceleration each year."""
        super().__init__(level.buffer.copy())
        self._level, self._span, self._rate, self._half_acceleration = level, span, rate, 0.5 * acceleration
        self.spacing = level.spacing

    def _rise(self, instant: float) -> PerColumn:
        years = (instant - self._span[0]) / SECONDS_PER_YEAR
        return (self._rate + self._half_acceleration * years) * years

    def update(self, start: float, end: float) -> bool:
        self._level.update(start, end)
        np.add(self._level.buffer, self._rise(0.5 * (start + end)), out=self.buffer)
        return True

    def at(self, instant: float) -> Array:
        return self._level.at(instant) + self._rise(instant)

    def course(self, start: float, end: float) -> Course:
        return Course(*self._level.course(start, end)[:4], self._rise(0.5 * (start + end)))

    def extremes(self) -> Array:
        rise = self._rise(self._span[1]) + np.zeros(len(self.buffer))
        return np.asarray(self._level.extremes() + np.stack([np.minimum(rise, 0), np.maximum(rise, 0)]))
