"""When a field's records are, and what its file says of the time that each covers."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from photic.errors import InputError, under_key
from photic.io.calendars import (
    decode_times,
    doubt_of_seasons,
    first_month_of_season,
    in_climatology_year,
    within_months,
    years_of,
)
from photic.io.entries import SourceOptions, Stamp
from photic.io.grids.field import Field
from photic.io.grids.origins import ERA5_MEAN_RATES, origin_of
from photic.io.grids.store import FileVariable, Store
from photic.io.series import CLIMATOLOGY_YEAR
from photic.io.stamps import median_spacing, month_starts, months_of
from photic.io.tables.dates import month_number
from photic.io.tables.zones import to_utc
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR
from photic.quantities.notes import Notes

LONGEST_YEAR = 366 * SECONDS_PER_DAY

_JANUARY = 12 * (CLIMATOLOGY_YEAR - 1970)
_PERIODS = {
    "monthly": 28 * SECONDS_PER_DAY,
    "weekly": 7 * SECONDS_PER_DAY,
    "daily": SECONDS_PER_DAY,
    "hourly": SECONDS_PER_HOUR,
}
_COVERAGE = (("time_coverage_start", "time_coverage_end"), ("start_time", "stop_time"), ("start_date", "stop_date"))


@dataclass(frozen=True)
class Timing:
    """One file's records in time."""

    times: Array  # empty if it has none
    bounds: Array | None = None  # (record, 2)
    climatology: bool = False  # the file says that its dates stand for every year


@dataclass(frozen=True)
class Habit:
    """What is said of stamps that have no bounds."""

    stamp: Stamp | None = None
    interval: float | None = None
    averaged: bool = False


def instants(store: Store, time: FileVariable, counts: Array, options: SourceOptions, notes: Notes) -> Array:
    """The instants of counts in a time variable's units."""
    stated = time.says("units")
    units = options.time_units or stated
    if not options.time_units and stated.lower().startswith("day as %y%m%d"):  # CDO's absolute time
        years, rest = np.divmod(counts, 10_000)
        months = (12 * (years - 1970) + rest // 100 - 1).astype(np.intp)
        return np.asarray(np.round(month_starts(months) + (rest % 100 - 1) * SECONDS_PER_DAY))
    if " since " not in units.lower():
        raise InputError(
            f"'{time.name}' does not say what it counts from",
            f'Add time_units, such as "{stated if re.fullmatch("[a-z]+", stated) else "days"} since 2024-01-01"',
        )
    if " since " in stated and stated.lower().split()[0].rstrip("s") != units.lower().split()[0].rstrip("s"):
        notes.warn(
            f"the file counts time in {stated}, but it is read in {units}. Remove `time_units` if the file is right"
        )
    with under_key("time_units" if options.time_units else ""):
        times, is_utc = decode_times(counts, units, time.says("calendar") or "standard")
    if re.search(r"since 0+-", units) and len(times) and years_of(times).max() > 1000:
        notes.ask(
            f"'{time.name}' counts from the year 0, on which calendars differ by up to two days. Check the dates, or "
            "give time_units"
        )
    zone = options.timezone or time.says("time_zone") or time.says("timezone")
    if is_utc or not zone or zone.upper() in ("UTC", "GMT", "NONE"):
        return times
    try:
        return to_utc(times, zone)
    except InputError:
        if options.timezone:
            raise
    notes.ask(f"'{time.name}' is said to be in '{zone}', which is no known zone, so it is read as UTC. Give `timezone`")
    return times


def timing_of(field: Field, one_of_several: bool, notes: Notes) -> Timing:
    """A field's times. A file without a time axis is dated by its attributes if it is one of several."""
    store, time = field.store, field.axes.time
    if (period := atlas_period(store)) is not None and field.records == 1:
        first, count = (0, 12) if period == 0 else (period - 1, 1) if period <= 12 else (3 * (period - 13), 3)
        return _within(month_starts(_JANUARY + np.array([[first, first + count]])), climatology=True)
    covered = stated_coverage(store) if field.records == 1 else None
    if time is None:
        if covered is None or not one_of_several:
            return Timing(np.empty(0))
        return _folded(covered) if np.ptp(covered) > LONGEST_YEAR else _within(covered)
    if not time.numeric or (time.name.lower() == "season" and " since " not in time.says("units")):
        labels = store.labels(time.name).tolist()
        return _named_parts(labels, notes) or Timing(_from_text(labels, field.options))
    counts = store.read(time.name).ravel()
    if not field.options.time_units and " since " not in time.says("units") and (cycle := _cycle(time, counts, notes)):
        return cycle
    times = instants(store, time, counts, field.options, notes)
    exact = [store.variables.get(name) for name in origin_of(store).exact_time]
    if exact and exact[0] and exact[1] and time.name == "time" and exact[0].says("units") == time.says("units"):
        counts = store.read(exact[0].name) + store.read(exact[1].name) / (1000 * SECONDS_PER_DAY)
        times = instants(store, time, counts, field.options, notes)
    methods = field.variable.says("cell_methods")
    said = "over years" in methods or any(time.says(key) for key in ("climatology", "climo_period", "modulo"))
    said = said or bool(years_of(times).max() <= 1)
    for key in ("climatology", "bounds"):
        stated = store.variables.get(time.says(key))
        if stated and np.prod(stated.shape) == 2 * len(times) and "time: point" not in methods:
            edges = store.read(stated.name)
            edges = edges.T if stated.dimensions[-1] in time.dimensions else edges
            if not np.isfinite(edges).all():
                continue
            edges = np.sort(instants(store, time, edges.ravel(), field.options, notes).reshape(-1, 2), axis=1)
            lengths = edges[:, 1] - edges[:, 0]
            if lengths.max() > LONGEST_YEAR and (said or np.ptp(edges[:, 0]) < LONGEST_YEAR < lengths.min()):
                folded = _folded(edges)
                assert folded.bounds is not None
                into = (in_climatology_year(times) - folded.bounds[:, 0]) % LONGEST_YEAR
                if len(np.unique(folded.times)) == len(times) and (into <= np.ptp(folded.bounds, axis=1)).all():
                    return folded
            elif np.median(lengths) > 0:
                return Timing(times, edges, said)
    level = str(store.attributes.get("processing_level", ""))
    if covered is not None and "3" in level and covered[0, 0] <= times[0] <= covered[0, 1]:
        return Timing(times, covered if 1.5 * SECONDS_PER_DAY < np.ptp(covered) < 100 * SECONDS_PER_DAY else None, said)
    return Timing(times, None, said)


def atlas_period(store: Store) -> int | None:
    """The part of the year that an atlas's file holds: 0 for all, 1 to 12 for a month, 13 to 16 for a season."""
    pattern = origin_of(store).period_code
    names = (store.path.name, str(store.attributes.get("id", "")))
    return next((int(found[1]) for name in names if pattern and (found := re.search(pattern, name))), None)


def stated_coverage(store: Store) -> Array | None:
    """The time (1, 2) that a file's name or global attributes say it covers."""
    pattern = origin_of(store).period_dates
    for name in (str(store.attributes.get("product_name", "")), store.path.name):
        if pattern and (found := re.search(pattern, name)):
            first, last = _parsed(found[1]), _parsed(found[2] or found[1])
            if first is not None and last is not None:
                return np.array([[first, last + SECONDS_PER_DAY]])
    for keys in _COVERAGE:
        texts = [str(store.attributes.get(key, "")).strip() for key in keys]
        first, last = map(_parsed, texts)
        if first is not None and last is not None and last >= first:
            edges = np.array([[first, last + SECONDS_PER_DAY * (len(texts[1]) <= len("2024-01-31"))]])
            # A satellite's day runs some hours over at both ends, so that no swath is split.
            whole_days = np.floor(edges / SECONDS_PER_DAY + 0.5) * SECONDS_PER_DAY
            return whole_days if np.ptp(edges) > 20 * SECONDS_PER_HOUR and np.ptp(whole_days) else edges
    return None


def habit_of(field: Field, times: Array) -> Habit:
    """What the attributes, or the provider, say of stamps at some times."""
    variable, store, spacing = field.variable, field.store, median_spacing(times)
    time, kind = field.axes.time, variable.says("GRIB_stepType")
    if time is not None and 0 < spacing < SECONDS_PER_DAY and (variable.name in ERA5_MEAN_RATES or kind == "avg"):
        return Habit("end", era5_interval(variable, spacing), averaged=True)
    method = time_method(field)
    if method == "point" or variable.says("online_operation") == "instant":
        return Habit("instant")
    title = " ".join(str(store.attributes.get(key, "")) for key in ("title", "type")).lower()
    words = f"{variable.says('long_name')} {title}".lower()
    named = [
        length
        for word, length in _PERIODS.items()
        if re.search(rf"{word}[ -](mean|average)|(mean|average) {word}", words) and not 0 < spacing < 0.9 * length
    ]
    averages = "averages file" in title
    said = method in ("mean", "average", "sum", "median") or "mean" in variable.says("statistic").lower()
    if time is None or not (named or averages or said or kind.startswith("avg") or time.says("avg_period")):
        return Habit()
    interval = named[0] if named and named[0] < _PERIODS["monthly"] else None
    if named and not spacing and not interval:
        interval = 30.4375 * SECONDS_PER_DAY
    stamps: dict[str, Stamp] = {"start": "start", "center": "middle", "end": "end"}
    stamp = "middle" if averages else stamps.get(time.says("coordinate_defines"))
    if (interval or spacing) >= _PERIODS["monthly"] and (
        times - month_starts(months_of(times)) < SECONDS_PER_DAY
    ).all():
        stamp = stamp or ("start" if kind else origin_of(store).monthly_stamp)
    return Habit(stamp, interval, averaged=True)


def time_method(field: Field) -> str:
    """What `cell_methods` says was done over time, such as "mean"."""
    names = re.escape(field.time_dimension or "time")
    found = re.search(rf"(?i)\b(?:time\w*|{names}): *(?:\w+: *)*(\w+)", field.variable.says("cell_methods"))
    return found[1].lower() if found else ""


def era5_interval(variable: FileVariable, spacing: float) -> float:
    """The seconds before its stamp that a record covers, however few of them were downloaded."""
    is_ensemble = variable.says("GRIB_dataType") == "em" or "number" in variable.dimensions
    return 3 * SECONDS_PER_HOUR if is_ensemble and spacing >= 3 * SECONDS_PER_HOUR else SECONDS_PER_HOUR


def _within(bounds: Array, climatology: bool = False) -> Timing:
    return Timing(bounds.mean(axis=1), bounds, climatology)


def _folded(bounds: Array) -> Timing:
    """Bounds that run from a day of a climatology's first year to a day of its last."""
    days = np.floor(bounds / SECONDS_PER_DAY + 0.5) * SECONDS_PER_DAY
    days[:, 1] += (
        SECONDS_PER_DAY * (months_of(days[:, 1] + SECONDS_PER_DAY) > months_of(days[:, 1])) * (len(days) < 100)
    )
    starts, ends = in_climatology_year(days).T
    return _within(np.column_stack([starts, np.where(ends <= starts, ends + LONGEST_YEAR, ends)]), climatology=True)


def _cycle(time: FileVariable, counts: Array, notes: Notes) -> Timing | None:
    """A time axis that has no year: months, days of the year, or ROMS's days of a cycle."""
    words = f"{time.name} {time.says('units')} {time.says('long_name')}".lower()
    if 360 <= (length := float(time.says("cycle_length") or 0)) <= 366:
        return Timing(within_months(_JANUARY + 12 * (counts / length % 1)), climatology=True)
    whole = not (counts % 1).any()
    if (
        re.search(r"day_?of_?year|day of (the )?year|\bdoy\b", words)
        and whole
        and 1 <= counts.min() <= counts.max() <= 366
    ):
        days = counts - 1 + ((counts > 59) & (counts.max() < 366))
        return _within(month_starts(np.array(_JANUARY)) + (days[:, None] + [0, 1]) * SECONDS_PER_DAY, climatology=True)
    unnamed = not time.says("units") and np.array_equal(counts, np.arange(1, 13))
    if ("month" in words or unnamed) and 0 <= counts.min() <= counts.max() <= 12 and len(counts) <= 12:
        if "month" not in words:
            notes.ask(
                f"'{time.name}' runs from 1 to 12 without a unit, and is taken as the months. If not, give time_units"
            )
        months = _JANUARY + np.floor(counts).astype(np.intp) - (whole and counts.min() >= 1)
        return _within(month_starts(months[:, None] + np.arange(2)), climatology=True)
    return None


def _named_parts(labels: list[str], notes: Notes) -> Timing | None:
    """A climatology's seasons, by name or by number, or its months by name."""
    if sorted(labels) in (list("0123"), list("1234")):
        labels = [("winter", "spring", "summer", "autumn")[int(each) - int(min(labels))] for each in labels]
    seasons = [first for each in labels if (first := first_month_of_season(each)) is not None]
    if len(seasons) == len(labels):
        if doubt := doubt_of_seasons(labels):
            notes.ask(doubt)
        return _within(month_starts(_JANUARY + np.array(seasons)[:, None] + [0, 3]), climatology=True)
    if all(months := [month_number(each) for each in labels]):
        return _within(month_starts(_JANUARY + np.array(months)[:, None] + [-1, 0]), climatology=True)
    return None


def _from_text(labels: list[str], options: SourceOptions) -> Array:
    parsed = [_parsed(each) for each in labels]
    if None in parsed:
        raise InputError(
            f"the time '{labels[parsed.index(None)]}' is no ISO 8601 date", "Write it as 2024-01-31T12:00Z"
        )
    times, zoned = np.array(parsed, np.float64), re.search(r"(Z|UTC|:\d\d[-+]\d\d(:?\d\d)?)$", labels[0])
    return times if zoned or not options.timezone else to_utc(times, options.timezone)


def _parsed(text: str) -> float | None:
    try:
        moment = datetime.fromisoformat(re.sub(r" ?UTC$", "Z", re.sub(r"^(\d{8})(\d{4,6}Z?)$", r"\1T\2", text)))
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
