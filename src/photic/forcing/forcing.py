"""Every driver of a run, on the model's columns, layers and clock."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from photic.errors import InputError, suggestion, under_key
from photic.forcing.adjustment import one_a_column
from photic.forcing.derived import DERIVED, DerivedFeed, ParFromDepth
from photic.forcing.diel import DielFeed, even_light
from photic.forcing.feeds import Course, Feed, RisingFeed
from photic.forcing.opening import open_feed
from photic.io.entries import DriverEntry, SourceOptions
from photic.io.places import Places
from photic.io.readers import absolute
from photic.io.series import LIGHT
from photic.io.sources import read_entry, read_sources, source_options, with_source
from photic.kernels.batching import leave_batch
from photic.quantities.arrays import Array, PerColumn
from photic.quantities.drivers import DRIVERS, Driver
from photic.quantities.notes import Notes
from photic.quantities.time import Clock, Step


class Forcing:
    """Reads and checks a scenario's [forcing] and [sources], and keeps one buffer a driver up to date."""

    def __init__(
        self,
        entries: Mapping[str, object],
        sources: Mapping[str, object],
        clock: Clock,
        places: Places,
        folder: Path,
        notes: Notes,
        hosted: Mapping[str, Feed] | None = None,
    ) -> None:
        """`hosted` are the drivers that a mesh takes from its host."""
        self.values: dict[str, Array] = {}
        self.added: list[Array] = []  # the buffers of the series that are not drivers
        self._clock, self._places, self._folder, self._notes = clock, places, folder, notes
        self._sources = read_sources(sources)
        self._entries: dict[str, DriverEntry] = {}  # with their sources' options and defaults
        self._lent: set[str] = set()
        self.held: set[str] = set()  # drivers that a host model has taken over
        self._feeds: dict[str, Feed] = {}
        self._varying: list[tuple[str, Feed]] = []
        self._derived: list[tuple[str, DerivedFeed]] = []
        self._unreported: set[str] = set()
        self._step = clock.step(0)
        self._moved_depths: Array | None = None
        # For a step, the start and end of a longer period over which all but light is averaged instead.
        self.averaging: Callable[[Step], tuple[float, float]] | None = None
        self._period: tuple[float, float] | None = None
        _check_names(entries)
        for name, entry in entries.items():
            self.values[name] = self._open(name, DRIVERS[name], entry, f"forcing.{name}")
        self._named = list(entries)
        for name, feed in (hosted or {}).items():
            feed.update(float(self._step.start), float(self._step.end))
            self.values[name], self._feeds[name] = feed.buffer, feed
            self._varying.append((name, feed))
        self.hosted = frozenset(hosted or ())
        for name, kind in DERIVED.items():
            if kind.parts[0] in entries:
                self._derive(name, np.empty(places.depths.shape if DRIVERS[name].layered else places.columns))
                notes.assume(kind.remark)
        light = self._feeds.get("shortwave", self._feeds.get("par"))
        self._sun = light if isinstance(light, DielFeed) else None
        # A step's mean light overstates any response that saturates, above all at sunrise and sunset.
        self.light_within_step = (self._sun.within_step if self._sun else even_light(places.columns)).T
        self.light_from_depth = self._lift_light()
        self.given = frozenset(self.values)
        self._unreported |= self.given
        self.changed = set(self.given)

    def require(self, name: str, needed_by: str) -> Array:
        """The buffer of a driver that `needed_by` cannot do without."""
        if name not in self.values:
            driver = DRIVERS[name]
            if driver.default is None:
                other = f", or give {' and '.join(DERIVED[name].parts)}" if name in DERIVED else ""
                raise InputError(
                    f"{needed_by} needs {name}, which the scenario does not give",
                    f"Add {name} to [forcing], as a constant in {driver.unit} or from a file{other}",
                    key=f"forcing.{name}",
                )
            shape = self._places.depths.shape if driver.layered else self._places.columns
            self.values[name] = np.full(shape, float(driver.default))
            self._feeds[name] = Feed(self.values[name])
            self._unreported.add(name)
            self._notes.assume(f"forcing.{name} is not given, so it is {driver.quantity.label(driver.default)}.")
        return self.values[name]

    def add(self, driver: Driver, entry: object, key: str) -> Array:
        """The buffer of one more series, which goes by `key` in `changed`, `entry` and `value_at`."""
        self._unreported.add(key)
        self.added.append(self._open(key, driver, entry, key))
        return self.added[-1]

    def update(self, step: Step) -> None:
        """Fill the buffers with their means over a step. The first update reports all as changed."""
        start, end = float(step.start), float(step.end)
        period = self.averaging(step) if self.averaging else (start, end)
        stale = self.averaging is None or period != self._period or self._moved_depths is not None
        changed, self._unreported, self._period = self._unreported, set(), period
        for name, feed in self._varying:
            if not feed.batches:
                leave_batch()
            if feed.update(start, end) if name in LIGHT else stale and feed.update(*period):
                changed.add(name)
        for name, derived in self._derived:
            if end - start > derived.spacing or not changed.isdisjoint(derived.parts):
                if not derived.batches:
                    leave_batch()
                derived.update(start, end)
                changed.add(name)
        self.changed = changed
        self._step = step

    def hold(self, name: str, values: Array) -> None:
        """Keep a driver at a host model's values from now on, and have what is derived from it follow."""
        buffer = self.values[name]
        if name not in self.held:
            self.held.add(name)
            self._varying = [(each, feed) for each, feed in self._varying if each != name or isinstance(feed, DielFeed)]
            self._derived = [(each, feed) for each, feed in self._derived if each != name]
            # The sun goes on telling how light is spread within a step, but no longer how much there is.
            self._feeds[name].buffer = buffer.copy()
            self._feeds[name] = Feed(buffer)
        buffer[...] = values
        self._unreported.add(name)
        for derived, kind in DERIVED.items():
            if name in kind.parts:
                self.held.discard(derived)
                self._derive(derived, self.values[derived])

    def _lift_light(self) -> ParFromDepth | None:
        """Where PAR was measured at depth, put the surface's in its place."""
        entry = self._entries.get("par")
        if entry is None or entry.at_depth is None:
            return None
        with under_key("forcing.par.at_depth"):
            feed = ParFromDepth(self._feeds["par"], one_a_column(entry.at_depth, self._places.columns), self._notes)
        feed.update(float(self._step.start), float(self._step.end))
        self._feeds["par"], self.values["par"] = feed, feed.buffer
        self._derived.append(("par", feed))
        self._notes.assume(feed.remark)
        return feed

    def _derive(self, name: str, buffer: Array) -> None:
        kind = DERIVED[name]
        feed = self._feeds[name] = kind(*(self._feeds[part] for part in kind.parts))
        self.values[name] = feed.buffer = buffer
        feed.update(float(self._step.start), float(self._step.end))
        self._derived = [*(each for each in self._derived if each[0] != name), (name, feed)]

    def value_at(self, name: str, instant: float) -> Array:
        """A new array with a driver's values at an instant."""
        return self._feeds[name].at(float(instant))

    def course(self, name: str, start: float, end: float) -> Course:
        """The records of a driver without layers round a span of time."""
        return self._feeds[name].course(float(start), float(end))

    def raise_level(self, rate: PerColumn, acceleration: PerColumn) -> None:
        """Add a rise in m a year to the water level. Call it before anything holds the level's buffer."""
        name, clock = "water_level", self._clock
        feed = self._feeds[name] = RisingFeed(self._feeds[name], (clock.start, clock.end), rate, acceleration)
        self._varying = [*(each for each in self._varying if each[0] != name), (name, feed)]
        self.values[name] = feed.buffer

    def is_uniform(self, name: str) -> bool:
        """Whether a driver is the same at all times and in every column."""
        changing = name in self.held or any(each == name for each, _ in (*self._varying, *self._derived))
        return name in self.values and not changing and bool((self.values[name] == self.values[name][0]).all())

    @property
    def dark(self) -> bool:
        """Whether the sun is known to be down in every column, all through the step."""
        return self._sun is not None and self._sun.dark and not self.held

    @property
    def varying(self) -> list[str]:
        """The series that change with time, but for light and those that follow from others."""
        return [name for name, _ in self._varying if name not in LIGHT]

    def preview(self, name: str, edges: Array) -> Array:
        """The first column's means between each two of some instants, as (interval, level)."""
        return self._feeds[name].preview(edges)

    def extremes(self, name: str) -> Array:
        """Each column's lowest and highest value in the run, as (2, column). Not for light or derived drivers."""
        return self._feeds[name].extremes()

    def spacing(self, name: str) -> float:
        """The usual seconds between a driver's records; infinite for a constant."""
        return self._feeds[name].spacing

    def source(self, name: str) -> SourceOptions:
        """The options of a source that is read by something other than a driver."""
        self._lent.add(name)
        return source_options(name, self._sources)

    def move_layers(self, depths: Array) -> None:
        """Have later updates sample profiles at these centres (column, layer), in m below the surface."""
        self._moved_depths = depths
        for _, feed in self._varying:
            feed.move_layers(depths)

    def entry(self, name: str) -> DriverEntry | None:
        """What the scenario gives for a driver, with its source's options and the defaults."""
        return self._entries.get(name)

    def written(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The [forcing] and [sources] tables, with defaults filled in and absolute paths."""
        sources = {name: self._written(options) for name, options in self._sources.items()}
        return {name: self.written_entry(name) for name in self._named}, sources

    def written_entry(self, name: str) -> object:
        """One driver's part of `written`, or that of a series that was added."""
        entry = self._entries[name]
        table = self._written(entry)
        if entry.source is not None:
            shared = self._written(self._sources[entry.source])
            table = {key: value for key, value in table.items() if shared.get(key) != value}
        return table["value"] if set(table) == {"value"} else table

    def finish(self) -> None:
        """Warn of sources that nothing reads. Call it once every series has been added."""
        used = {entry.source for entry in self._entries.values()} | self._lent
        for name in self._sources:
            if name not in used:
                self._notes.warn(f'Nothing uses sources.{name}. Remove it, or add source = "{name}" to a driver.')

    def _open(self, name: str, driver: Driver, given: object, key: str) -> Array:
        entry = read_entry(given, key)
        with under_key(key):
            if entry.diel and driver.name not in LIGHT:
                raise InputError("only light is spread over the day", "Remove this key", key="diel")
            if entry.at_depth is not None and name != "par":
                cure = "Give light that was measured under water as par" if name in LIGHT else "Remove this key"
                raise InputError("only par can be worked back from a depth", cure, key="at_depth")
            entry = with_source(entry, self._sources)
            feed, entry = open_feed(driver, entry, key, self._clock, self._places, self._folder, self._notes)
            if self._moved_depths is not None:
                feed.move_layers(self._moved_depths)
            feed.update(float(self._step.start), float(self._step.end))
        self._entries[name], self._feeds[name] = entry, feed
        if feed.varies:
            self._varying.append((name, feed))
        return feed.buffer

    def _written(self, options: SourceOptions) -> dict[str, Any]:
        table = options.written()
        if options.file is not None:
            table["file"] = absolute(options.file, self._folder)
        for key, value in table.items():
            if isinstance(value, np.ndarray):
                table[key] = {"per_column": value.tolist()}
            elif isinstance(value, np.generic):
                table[key] = value.item()
        return table


def _check_names(entries: Mapping[str, object]) -> None:
    for name in entries:
        if name not in DRIVERS:
            raise InputError("unknown driver", suggestion(name, DRIVERS), key=f"forcing.{name}")
    for name, kind in DERIVED.items():
        parts = kind.parts
        present = [part for part in parts if part in entries]
        if present and name in entries:
            raise InputError(
                f"both {name} and {present[0]} are given, and one follows from the other",
                "Remove one of them",
                key=f"forcing.{name}",
            )
        if present and (absent := [part for part in parts if part not in entries]):
            raise InputError(
                f"{present[0]} is given without {absent[0]}",
                f"Add {absent[0]}, as 0 if need be, or give {name} instead",
                key=f"forcing.{absent[0]}",
            )
