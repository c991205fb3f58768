"""Gathers samples into one profile in time for each station that a run needs. Stations are never merged unasked."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from photic.errors import InputError, in_file, suggestion
from photic.io.casts import FEWEST_SCANS, LONGEST_CAST, ONE_CAST, SHALLOWEST_CAST, bursts_of, refuse_many_values
from photic.io.entries import SourceOptions
from photic.io.gaps import filled
from photic.io.grids.components import other_component
from photic.io.grids.mesh import METRES_PER_DEGREE, Mesh
from photic.io.grids.quality import report_flags
from photic.io.grids.samples import SampleLayout, Samples
from photic.io.grids.store import FileVariable, Store, label_of
from photic.io.places import Places
from photic.io.series import Indices, distinct_rows
from photic.io.stamps import median_spacing
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.notes import Notes
from photic.quantities.time import format_instant

Profiles = tuple[Array, Array, Array]  # times, depths (time, level) and values (time, level, variable)

_ONE_MOORING = 30.0  # m within which series with different names are one mooring's instruments
_ONE_STATION = 2000.0  # m within which samples that name no station are one station's
_NOTICEABLE = 300.0  # m by which those may be scattered without a warning
_FAR = 50_000.0  # m
_BOUNDS = "time_bounds"
_STORAGE = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned", "ancillary_variables")


class Gathered(Store):
    """Stations' profiles in memory, laid out as a plain file: (time, level, station)."""

    def __init__(self, path: Path, attributes: Mapping[str, Any], stations: list[str]) -> None:
        self.path, self.attributes, self.stations = path, attributes, stations
        self.variables, self._results = {}, {}
        self.logged_every = 0.0  # s between the records of one sensor, which may take turns with others
        self._arrays: dict[str, Array] = {}

    def add(self, name: str, dimensions: tuple[str, ...], values: Array, **attributes: Any) -> None:
        """Take in a variable."""
        self.variables[name] = FileVariable(name, dimensions, values.shape, attributes, numeric=True)
        self._arrays[name] = values

    @contextmanager
    def held_open(self) -> Iterator[None]:
        yield

    def read_stored(self, name: str, index: Mapping[str, int | slice] | None = None) -> Any:
        return self._arrays[name][
            tuple((index or {}).get(each, slice(None)) for each in self.variables[name].dimensions)
        ]


def layouts_to_gather(holding: list[tuple[Store, FileVariable]], options: SourceOptions) -> list[SampleLayout]:
    """The layouts of files that must be gathered, or none if they are plain arrays that follow one another."""

    def layout(store: Store, variable: FileVariable) -> SampleLayout:
        with in_file(store.path), store.held_open():
            return SampleLayout(store, variable, options)

    first = layout(*holding[0])
    with in_file(first.store.path), first.store.held_open():
        needed = first.variable.numeric and all(first.variable.shape) and first.needs_gathering()
    if not needed and not (len(holding) > 1 and first.is_one_place()):
        return []
    layouts = [first, *(layout(*each) for each in holding[1:])]
    if needed or (all(each.is_one_place() for each in layouts) and len({each.place() for each in layouts}) > 1):
        return layouts
    return []


def gather(layouts: list[SampleLayout], places: Places | None, notes: Notes, in_air: bool = False) -> Gathered:
    """The stations nearest to some places. Without places, the station that has most samples."""
    first = layouts[0]
    names = [each.name for each in (first.variable, other_component(first.store, first.variable)) if each]
    names = [name for name in names if all(name in each.store.variables for each in layouts)]
    parts = []
    for layout in layouts:
        with in_file(layout.store.path), layout.store.held_open():
            variables = [layout.variable, *(layout.store.variables[name] for name in names[1:])]
            parts.append(layout.samples(variables, places.bed_depth if places else 1e4, notes, in_air))
    samples = Samples.joined(parts)
    with in_file(first.store.path):
        if not len(samples.time):
            raise _nothing(first)
        report_flags(first.store, first.variable, first.options, notes)
        if len(layouts) > 1:
            notes.assume(f"the samples of {len(layouts)} files are gathered by station and depth")
        asked = any(isinstance(each, list) for each in (first.options.where or {}).values())
        station, mesh = _stations(samples, merged=asked)
        labels = [_label(samples, each) for each in np.unique(station, return_index=True)[1]]
        chosen = _nearest(mesh, station, places)
        if len(labels) > 1 and len(chosen) == 1:
            notes.assume(f"of {len(labels):,} stations, the nearest to the site is read: {labels[chosen[0]]}")
        profiles = [_profiles(samples[station == each], first, asked, notes) for each in chosen]
        gathered = Gathered(first.store.path, first.store.attributes, labels)
        _fill(gathered, first, names, profiles)
        _add_bounds(gathered, samples[np.isin(station, chosen)])
        gathered.logged_every = max(_logged_every(samples[station == each]) for each in chosen)
    if mesh is not None and not _only_warned_of(first, mesh, places, notes):
        for role, units, values in zip(("latitude", "longitude"), ("north", "east"), mesh.centres(chosen), strict=True):
            gathered.add(role, ("station",), values, units=f"degrees_{units}")
    return gathered


def _logged_every(samples: Samples) -> float:
    """The usual seconds between the records of the sensor that has most."""
    sensor = distinct_rows([samples.station, samples.instrument, np.round(np.nan_to_num(samples.depth))])[1]
    return median_spacing(np.sort(samples.time[sensor == np.argmax(np.bincount(sensor))]))


def _nothing(layout: SampleLayout) -> InputError:
    for name, wanted in (layout.options.where or {}).items():
        labels = np.unique(layout.labels(name)).tolist()
        for each in wanted if isinstance(wanted, list) else [wanted]:
            if label_of(each) not in labels:
                return InputError(
                    f"'{name}' is nowhere '{each}'", suggestion(label_of(each), labels), key=f"where.{name}"
                )
    return InputError(f"'{layout.variable.name}' has no valid value with a time", "Check the variable and `where`")


def _only_warned_of(layout: SampleLayout, mesh: Mesh, places: Places | None, notes: Notes) -> bool:
    """A single station whose rows repeat its position may serve a site far away, as a table's may."""
    by_row = (
        layout.latitude is not None and layout.time is not None and layout.latitude.dimensions == layout.time.dimensions
    )
    if places is None or mesh.north.size > 1 or not by_row or layout.options.max_distance is not None:
        return False
    distance = mesh.distances(places.latitude, places.longitude, np.zeros(places.columns, np.intp)).max()
    if distance > _FAR:
        notes.warn(f"the file's station is {distance / 1000:,.0f} km from the site. Check the site's position")
    return bool(distance > _FAR)


def _label(samples: Samples, sample: int) -> str:
    name, north, east = samples.station[sample], samples.latitude[sample], samples.longitude[sample]
    return f"'{name}'" if name or np.isnan(north) else f"the one at {north:.4f}, {east:.4f}"


def _stations(samples: Samples, merged: bool) -> tuple[Indices, Mesh | None]:
    """Each sample's station, and where those are. Without positions, all count as one, whose series may clash."""
    placed = np.isfinite(samples.latitude) & np.isfinite(samples.longitude)
    if not placed.any():
        return np.zeros(len(placed), np.intp), None
    named = samples.station != ""
    # A sample without a position lies where the one before it does.
    before = np.maximum.accumulate(np.where(placed, np.arange(len(placed)), np.argmax(placed)))
    north, east = samples.latitude[before], samples.longitude[before]
    firsts, spot = distinct_rows([np.round(north, 3), np.round(east, 3), samples.station])
    station = np.zeros(len(firsts), np.intp)
    if not merged:
        spots, station = Mesh(north[firsts], east[firsts], (len(firsts),), True), station - 1
        name = np.unique(samples.station[firsts], return_inverse=True)[1]
        for seed in range(len(firsts)):
            if station[seed] < 0:
                near = spots.within(seed, _ONE_MOORING if named[firsts[seed]] else _ONE_STATION)
                if named[firsts[seed]]:
                    own = spots.within(seed, 5 * _ONE_STATION)  # a ship's name is no station's
                    near = np.union1d(near, own[name[own] == name[seed]])
                station[near[station[near] < 0]] = station.max() + 1
    seeds = firsts[np.unique(station, return_index=True)[1]]
    return station[spot], Mesh(north[seeds], east[seeds], (len(seeds),), True)


def _nearest(mesh: Mesh | None, station: Indices, places: Places | None) -> Indices:
    if mesh is None or places is None:
        return np.array([np.argmax(np.bincount(station))])
    return np.unique(mesh.nearest(places.latitude, places.longitude))


def _profiles(samples: Samples, layout: SampleLayout, merged: bool, notes: Notes) -> Profiles:
    """One station's samples in order."""
    firsts, series = distinct_rows([samples.station, samples.instrument])
    time, depth = samples.time, np.nan_to_num(samples.depth)
    _ask_of_scatter(samples, merged, notes)
    fixed = False
    if len(np.unique(time + 1j * series)) == len(time):  # each series has one depth at a time
        time, depth, fixed = _by_instrument(time, depth, series, notes)
    if merged and len(firsts) > 1:
        return _mean_of([_profiles(samples[series == each], layout, True, notes) for each in range(len(firsts))])
    times, record = np.unique(time, return_inverse=True)
    levels, level = np.unique(depth, return_inverse=True)
    order = np.lexsort((level, record))
    twice = np.flatnonzero((np.diff(record[order]) == 0) & (np.diff(level[order]) == 0))
    if not merged:
        _refuse_clashes(samples, series, level, layout)
        if len(np.unique(level + 1j * series)) > len(levels) and len(firsts) < len(times):
            notes.ask(
                f"the records of {len(firsts)} instruments or stations follow one another, and are joined. "
                "Choose one with `where` if they are not alike"
            )
    if len(twice) > len(order) / 4:
        notes.ask(
            f"{len(twice):,} of the {len(order):,} samples repeat the time and depth of another, and the later "
            "is used. "
            "If they are several series, choose one with `where`"
        )
    elif len(twice):
        notes.assume(f"where a time comes twice, the later record is used: {len(twice):,}")
    most = int(np.bincount(record).max())
    fixed = fixed or len(levels) <= 2 * most
    if not fixed:  # each cast has depths of its own, so its levels are counted from its top
        fresh = np.r_[True, (np.diff(record[order]) > 0) | (np.diff(level[order]) > 0)]
        count = np.cumsum(fresh) - 1
        level[order] = count - count[np.searchsorted(record[order], record[order])]
    shape = (len(times), int(level.max()) + 1)
    refuse_many_values(*shape)
    depths, values = np.full(shape, np.nan), np.full((*shape, samples.values.shape[1]), np.nan)
    depths[record, level], values[record, level] = depth, samples.values
    if fixed:
        depths[:] = levels
        _bridge(times, values, len(firsts) > 1)
    return times, depths, values


def _mean_of(series: list[Profiles]) -> Profiles:
    """Several series as one: the mean of those that have a value at each time and depth."""
    times = np.unique(np.concatenate([each[0] for each in series]))
    levels = np.unique(np.concatenate([each[1][np.isfinite(each[1])] for each in series]))
    refuse_many_values(len(times), len(levels))
    sums, counts = np.zeros((2, len(times), len(levels), series[0][2].shape[2]))
    for own, depths, values in series:
        record, level = np.nonzero(np.isfinite(depths))
        spread = np.full(sums.shape, np.nan)
        spread[np.searchsorted(times, own[record]), np.searchsorted(levels, depths[record, level])] = values[
            record, level
        ]
        _bridge(times, spread, separate=len(np.unique(depths, axis=0)) == 1)
        sums += np.nan_to_num(spread)
        counts += ~np.isnan(spread)
    return times, np.tile(levels, (len(times), 1)), sums / np.where(counts > 0, counts, np.nan)


def _ask_of_scatter(samples: Samples, merged: bool, notes: Notes) -> None:
    if not merged and not (samples.station != "").any() and not (samples.instrument != "").any():
        north, east = (each[np.isfinite(each)] for each in (samples.latitude, samples.longitude))
        if len(north) and len(east):
            across = math.hypot(np.ptp(north), np.ptp(east) * math.cos(math.radians(north[0]))) * METRES_PER_DEGREE
            if _NOTICEABLE < across < 4 * _ONE_STATION:
                notes.ask(
                    f"the samples name no station and lie up to {across:,.0f} m apart, and are taken as one station's. "
                    "If they are not, choose one with `where`"
                )


def _by_instrument(time: Array, depth: Array, series: Indices, notes: Notes) -> tuple[Array, Array, bool]:
    """Tell casts from sensors that keep their depth. Returns the times and depths, and whether those are fixed."""
    time, depth, fixed = time.copy(), depth.copy(), True
    for number in range(int(series.max()) + 1):
        own = np.flatnonzero(series == number)
        own = own[np.argsort(time[own], kind="stable")]
        levels = np.unique(depth[own])
        starts, scans, seconds, metres = bursts_of(time[own], depth[own])
        if (casts := (seconds <= LONGEST_CAST) & (metres >= SHALLOWEST_CAST) & (scans >= FEWEST_SCANS)).any():
            notes.assume(ONE_CAST)
            time[own] = np.where(np.repeat(casts, scans), np.repeat(time[own[starts]], scans), time[own])
            fixed = False
        elif len(levels) > 1 and not _take_turns(depth[own], levels):
            low, high = np.percentile(depth[own], [5, 95])
            if high - low > 5:
                notes.ask(
                    f"one sensor moves between {low:.3g} and {high:.3g} m, and its values are taken for every depth"
                )
            depth[own] = np.median(depth[own])
    return time, depth, fixed


def _take_turns(depths: Array, levels: Array) -> bool:
    """Whether rows are those of several sensors that log at different times, and not of one that the tide moves."""
    return bool(np.diff(levels).min() >= 0.5 and np.mean(np.diff(depths) != 0) > 0.4 and 2 * len(levels) <= len(depths))


def _refuse_clashes(samples: Samples, series: Indices, level: Indices, layout: SampleLayout) -> None:
    """Refuse series that cover the same time at the same depth."""
    firsts, group = distinct_rows([level, series])
    starts, ends = np.full(len(firsts), np.inf), np.full(len(firsts), -np.inf)
    np.minimum.at(starts, group, samples.time)
    np.maximum.at(ends, group, samples.time)
    order = np.lexsort((starts, level[firsts]))
    earlier, later = order[:-1], order[1:]
    overlap, shorter = ends[earlier] - starts[later], np.minimum(*((ends - starts)[each] for each in (earlier, later)))
    # Deployments may overlap for a little while.
    clash = (level[firsts[earlier]] == level[firsts[later]]) & (overlap >= 0.1 * shorter)
    if clash.any():
        one, other = (firsts[each[np.argmax(clash)]] for each in (earlier, later))
        names = [f"{samples.station[each]} {samples.instrument[each]}".strip() for each in (one, other)]
        cure = "Narrow the pattern in `file` to one of them"
        if choosers := layout.choosers():
            labels = np.unique(layout.labels(choosers[0])).tolist()
            cure = f'Choose one, as in where = {{ {choosers[0]} = "{labels[0]}" }}, or list several to take their mean'
        raise InputError(
            f"'{layout.variable.name}' has several series for one place and depth: '{names[0]}' and '{names[1]}' both "
            f"cover {format_instant(samples.time[other])}",
            cure,
        )


def _bridge(times: Array, values: Array, separate: bool) -> None:
    """Fill each sensor's short holes from its own records, so that they are not filled from another depth."""
    for level in np.flatnonzero(np.isnan(values[:, :, 0]).any(axis=0)):
        own = np.flatnonzero(~np.isnan(values[:, level, 0]))
        spacing = median_spacing(times[own])
        if spacing and (separate or spacing <= SECONDS_PER_DAY):
            values[:, level] = filled(values[:, level], times, ends=False, widest=3.5 * spacing)
            values[(times < times[own[0]]) & (times > times[own[0]] - spacing), level] = values[own[0], level]
            values[(times > times[own[-1]]) & (times < times[own[-1]] + spacing), level] = values[own[-1], level]


def _fill(gathered: Gathered, layout: SampleLayout, names: list[str], profiles: list[Profiles]) -> None:
    times = np.unique(np.concatenate([each[0] for each in profiles]))
    shape = (len(times), max(each[1].shape[1] for each in profiles), len(profiles))
    refuse_many_values(*shape)
    depths, values = np.full(shape, np.nan), np.full((*shape, len(names)), np.nan)
    for number, (own, own_depths, own_values) in enumerate(profiles):
        place = np.searchsorted(times, own), slice(own_depths.shape[1]), number
        depths[place], values[place] = own_depths, own_values
    axes = ("time", "level", "station")
    stated = layout.time.attributes if layout.time else {}
    kept = {key: stated[key] for key in ("climatology", "modulo") if key in stated} | {"bounds": _BOUNDS}
    gathered.add("time", axes[:1], times, units="seconds since 1970-01-01 UTC", calendar="proleptic_gregorian", **kept)
    if (depths == depths[:1, :, :1]).all():
        gathered.add("depth", axes[1:2], depths[0, :, 0], units="m", positive="down")
    else:
        gathered.add("depth", axes, depths, units="m", positive="down")
    for number, name in enumerate(names):
        stated = layout.store.variables[name].attributes
        kept = {key: value for key, value in stated.items() if key not in _STORAGE and not key.startswith("valid_")}
        gathered.add(name, axes, values[..., number], **kept)


def _add_bounds(gathered: Gathered, samples: Samples) -> None:
    """Give the records the bounds of their samples, if every one has them."""
    times, (own, firsts) = gathered.read_stored("time"), np.unique(samples.time, return_index=True)
    if np.array_equal(times, own) and np.isfinite(samples.length).all():
        gathered.add(_BOUNDS, ("time", "ends"), times[:, None] + samples.length[firsts, None] * [-0.5, 0.5])
