"""One variable of a table as a series: a single column, or a long or wide profile."""

import re
from dataclasses import replace

import numpy as np

from photic.errors import InputError, under_key
from photic.io.entries import DriverEntry, Stamp
from photic.io.places import Places
from photic.io.series import Indices, Series
from photic.io.stamps import median_spacing, month_starts, months_of
from photic.io.tables.mixtures import (
    check_side_by_side,
    mixture,
    refuse_interleaved,
    refuse_mixed,
    substance_column,
    warn_of_alternating_labels,
    warn_of_far_positions,
)
from photic.io.tables.names import height_in, weighed_as, words
from photic.io.tables.parsed import plain
from photic.io.tables.profiles import below_the_surface, bridged_in_time, depth_column, long_profiles
from photic.io.tables.providers.description import Column
from photic.io.tables.row_units import depths_in_metres, in_one_unit
from photic.io.tables.table import DataTable
from photic.io.vocabulary import driver_called, likeness
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_CALENDAR_YEAR, SECONDS_PER_DAY
from photic.quantities.drivers import DRIVERS, Driver
from photic.quantities.notes import Notes
from photic.quantities.time import format_instant
from photic.quantities.units import metres_of_depth, species_in
from photic.quantities.wind import factor_for_ten_metres

_MONTH = SECONDS_PER_CALENDAR_YEAR / 12
_ANEMOMETER_HEIGHT = re.compile(
    r"(?i)(?:(?:anemometer|wind(?:[ _](?:speed|sensor|measurement))*)[ _]height"
    r"|height of (?:the )?(?:anemometer|wind)|wind.{0,20} measured at).*"
)
_SENSOR_HEIGHT = re.compile(r"(?im)^\W*(?:sensor|measurement|instrument)[ _]height.*")
_STAMP_IN_NOTES = re.compile(
    r"(?i)\b(?:time ?stamps?|times?) (?:(?:is|are|marks?|refers?|denotes?|gives?|indicates?|at|to|the) )+"
    r"(?:end|start|beginning) of (?:the|each) (?:averaging |measurement )?(?:period|interval|hour)\b"
)
_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)


def table_series(table: DataTable, entry: DriverEntry, driver: Driver, places: Places, notes: Notes) -> Series:
    """The variable that an entry names, at the places of a run."""
    variable = str(entry.variable)
    site_of_column = np.zeros(places.columns, np.intp)
    with under_key("variable"):
        names, depths = wide_columns(table, variable) if "{depth}" in variable else ([variable], None)
        if depths is not None:
            depths = below_the_surface(variable.replace("{depth}", "0"), depths, places.bed_depth, notes)
            names, depths = [names[each] for each in np.argsort(depths)], np.sort(depths)
        if by_cell := "{cell}" in variable:
            names, site_of_column = _cell_columns(table, variable, places)
        values = np.column_stack([without_nines(table, name, notes) for name in names])
        units = {table.unit(name) for name in names}
    if len(units) > 1 and not entry.units:
        raise InputError(f"the columns of '{variable}' differ in their units", "Give them all one unit")
    times = table.times()
    if not entry.time:
        check_side_by_side(table, names[0], notes)
    rows = _in_time_order(table, variable, times, values)
    times, values, lines, unit = times[rows], values[rows], table.lines[rows], units.pop()
    refuse_mixed(table, entry, driver.name, names[0], rows)
    warn_of_far_positions(table, entry, rows, notes)
    known = table.parsed.described(table.parsed.column(names[0]))
    if names == [variable]:
        values, unit = in_one_unit(table, variable, rows, values, entry.units, driver, notes)
        values = _as_the_driver(table, entry, known, driver, rows, values, notes)
    if depths is None and not by_cell and (depth := entry.depth or depth_column(table, entry, rows, times, notes)):
        with under_key("depth"):
            times, depths, values = long_profiles(
                table, entry, depth, rows, times, values[:, 0], places.bed_depth, notes
            )
        series_lines = None
    else:
        warn_of_alternating_labels(table, entry, rows, values[:, 0], notes)
        if table.parsed.provider.samples:
            times, values, series_lines = _averaged(times, values, lines, notes)
        else:
            kept = _without_repeats(table, entry, rows, times, values, notes)
            times, values, series_lines = times[kept], values[kept], lines[kept]
    if depths is not None and np.isnan(values).any():
        values = bridged_in_time(times, values, entry)
        notes.assume("values missing from a profile are filled in from their neighbours in time or depth")
    series = Series(
        file=table.path,
        variable=variable,
        times=times,
        units=unit,
        read=(values[:, :, None] if by_cell else values[:, None, :]).__getitem__,
        site_of_column=site_of_column,
        depths=None if depths is None else depths[None],
        lines=series_lines,
        dated=table.read_times().dated,
        longest_pause=table.parsed.provider.longest_pause,
        weighed_as=species_in(unit or "") or _weighed_as(table, names[0], known, rows, unit),
    )
    return _with_periods(series, table, known)


def _weighed_as(table: DataTable, name: str, known: Column, rows: Indices, unit: str | None) -> str:
    """What a file that states no unit says was weighed."""
    column = table.parsed.companion(known.species_column)
    labels = [] if column is None else table.used_labels(column, rows)
    if unit is None and len({weighed_as(f"as {each}", each) for each in labels}) > 1:
        raise mixture(table, int(column or 0), labels, labels[0])
    return "" if unit else weighed_as(*labels, *(f"as {each}" for each in labels), name, known.meaning)


def _as_the_driver(
    table: DataTable, entry: DriverEntry, known: Column, driver: Driver, rows: Indices, values: Array, notes: Notes
) -> Array:
    """Values that were measured in another way than the driver is defined, as the driver."""
    name = str(entry.variable)
    substances = substance_column(table, name)
    labels = [] if substances is None else table.used_labels(substances, rows)
    is_other = len(labels) == 1 and not likeness(labels[0], driver.name)
    other = driver_called(labels[0]) if is_other else known.driver
    if other and other != driver.name and driver.name in DRIVERS and entry.scale is None:
        notes.warn(f"the file gives '{name}' as {other}, but it is read as {driver.name}. Check that this is meant")
    if known.doubt and not any(getattr(entry, key) is not None for each in known.doubt.choices for key in each.changes):
        notes.doubt(known.doubt)
    if known.daylight_column:
        if known.daylight_column not in table:
            raise InputError(
                f"'{name}' is a mean over the daylight alone, and the file lacks the length of the day",
                f"Download it again with {known.daylight_column}",
            )
        notes.assume(f"'{name}' is a mean over the daylight, and is multiplied by the daylight's share of each day")
        return np.asarray(values * table.numbers(known.daylight_column)[rows, None] / SECONDS_PER_DAY)
    if driver.name == "wind_speed":
        scaled = entry.scale is not None
        heights, which = np.unique(
            _wind_heights(table, name, known, rows, Notes() if scaled else notes), return_inverse=True
        )
        factors = [factor_for_ten_metres(name, each, scaled, notes) or 1.0 for each in heights]
        return np.asarray(values * np.array(factors)[which, None])
    return values


def _wind_heights(table: DataTable, name: str, known: Column, rows: Indices, notes: Notes) -> Array:
    """The height of each row's anemometer, or one for all; 0 where the file does not say."""
    parsed = table.parsed
    if height := height_in(name, known.meaning):
        return np.array([height])
    for pattern in (_ANEMOMETER_HEIGHT, _SENSOR_HEIGHT):
        columns = [each for each, worded in enumerate(parsed.worded) if pattern.fullmatch(worded)]
        height = height_in(*pattern.findall(parsed.notes_above))
        if columns and parsed.layout.kinds[columns[0]] == "n":
            heights: Array = np.nan_to_num(depths_in_metres(table, parsed.names[columns[0]], rows)).round(1)
        elif height:
            heights = np.array([height])
        else:
            continue
        if pattern is _SENSOR_HEIGHT and set(map(driver_called, parsed.names)) - {"", "wind_speed"}:
            notes.warn("the file's one height of a sensor is taken as the anemometer's. If it is not, give `scale`")
        return heights
    return np.zeros(1)


def _with_periods(series: Series, table: DataTable, known: Column) -> Series:
    """The series with what the table says of the period that each stamp covers."""
    read = table.read_times()
    said = _STAMP_IN_NOTES.search(table.parsed.notes_above)
    noted: Stamp | None = None if not said else "end" if re.search(r"(?i)\bend", said[0]) else "start"
    series = replace(series, stamp=read.stamp or known.stamp or noted, climatology=read.climatology)
    if read.monthly:
        months = months_of(series.times)
        bounds = np.column_stack([month_starts(months), month_starts(months + 1)]) if read.climatology else None
        return replace(series, stamp="middle", interval=_MONTH, bounds=bounds)
    if read.ends is not None:
        starts, firsts = np.unique(table.times(), return_index=True)
        ends = table.chosen(read.ends)[firsts[np.searchsorted(starts, series.times)]]
        return replace(series, bounds=np.column_stack([series.times, ends]))
    if series.stamp in ("start", "end"):  # a mean lasts from row to row, even where some rows lack it
        return replace(series, interval=median_spacing(np.sort(table.times())) or None)
    # On sampling days "mean" is that of replicates, so it tells of a period only with a row for each day or month.
    period = {1: "daily", **dict.fromkeys(range(28, 32), "monthly")}.get(
        int(median_spacing(series.times[:1000]) // SECONDS_PER_DAY)
    )
    in_name = re.search(r"\b(mean|avg|average)\b", words(f"{series.variable} {known.meaning}"))
    in_notes = re.search(rf"(?i){period}[ _-](mean|average)", table.parsed.notes_above)
    is_daily = period == "daily" and median_spacing(series.times[:1000]) == SECONDS_PER_DAY
    return replace(series, averaged=bool((is_daily or period == "monthly") and (in_name or in_notes)))


def _averaged(times: Array, values: Array, lines: Indices, notes: Notes) -> tuple[Array, Array, Indices]:
    """One value for the samples that share a time."""
    stamps, firsts, counts = np.unique(times, return_index=True, return_counts=True)
    if len(stamps) < len(times):
        notes.assume(f"samples taken at the same time are averaged: {len(times) - len(stamps):,}")
    return stamps, np.add.reduceat(values, firsts) / counts[:, None], lines[firsts]


def without_nines(table: DataTable, name: str, notes: Notes) -> Array:
    """A column without a code such as 9999, which stands far from every other value yet may be a possible one."""
    sizes = np.abs(values := table.numbers(name))
    if table.options.missing == [] or np.fmax.reduce(sizes) not in _NINES:
        return values
    coded = np.isin(sizes, _NINES)
    coded &= sizes > 3 * np.fmax.reduce(np.where(coded, np.nan, sizes))
    if coded.any():
        notes.warn(
            f"{values[coded][0]:g} in '{name}' is taken to mean no data: {np.count_nonzero(coded):,} rows. "
            "List it in `missing` to confirm that, or give missing = [] if it is a value"
        )
    return np.where(coded, np.nan, values)


def wide_columns(table: DataTable, variable: str) -> tuple[list[str], Array]:
    """The columns that a name such as "temp_{depth}" stands for, and their depths, from the surface down."""
    unit = re.search(r"\{depth\}[ _]?(cm|mm|ft|feet|foot|in|inch|inches|')(?![a-z])", plain(variable))
    numbered = _numbered_columns(table, variable, "{depth}", r"-?\d+(?:[.,]\d+)?", "the depth")
    depths = {name: abs(number) * metres_of_depth(unit[1] if unit else "m") for name, number in numbered.items()}
    if len(set(depths.values())) < len(depths):
        raise InputError(f"two columns of '{variable}' are at the same depth", "Remove one of them")
    return sorted(depths, key=depths.__getitem__), np.array(sorted(depths.values()))


def _cell_columns(table: DataTable, variable: str, places: Places) -> tuple[list[str], Indices]:
    """The columns that a name such as "stage_{cell}" stands for at these places, and which each place takes."""
    ids = _numbered_columns(table, variable, "{cell}", "[0-9]{1,15}", "the cell's id")
    cells, site_of_column = places.in_cells(np.array(list(ids.values())))
    return np.array(list(ids))[cells].tolist(), site_of_column


def _numbered_columns(table: DataTable, variable: str, slot: str, number: str, meaning: str) -> dict[str, float]:
    """The columns whose names have a number where `variable` has `slot`."""
    pattern = re.compile(re.escape(plain(variable)).replace(re.escape(slot), f"({number})", 1))
    numbers = {
        name: float(found[1].replace(",", "."))
        for name, short in zip(table.parsed.names, table.parsed.short_names, strict=True)
        if (found := pattern.fullmatch(plain(name)) or pattern.fullmatch(plain(short)))
    }
    if not numbers:
        raise InputError(
            f"no column is named like '{variable}'",
            f"Put {slot} where the names have {meaning}; they are {', '.join(table.names[:12])}",
        )
    return numbers


def _in_time_order(table: DataTable, variable: str, times: Array, values: Array) -> Indices:
    """The rows that hold a value. Those with one stamp stay in the order in which they were measured."""
    rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not len(rows):
        raise InputError(f"'{variable}' holds no values", "Choose another column", key="variable")
    if (undated := np.isnan(times[rows])).any():
        raise InputError(
            "this row has a value but no date",
            "Add its date, or remove the row",
            line=int(table.lines[rows[np.argmax(undated)]]),
        )
    steps = np.diff(times[rows])
    if not (backwards := np.count_nonzero(steps < 0)):
        return rows
    if backwards > np.count_nonzero(steps > 0):
        rows = rows[::-1]
    return rows[np.argsort(times[rows], kind="stable")]


def _without_repeats(
    table: DataTable, entry: DriverEntry, rows: Indices, times: Array, values: Array, notes: Notes
) -> Indices | slice:
    """Drop rows that only repeat the one before; a stamp that repeats with another value is a jump."""
    repeats = np.flatnonzero(np.diff(times) == 0) + 1
    if not len(repeats):
        return slice(None)
    same = ((values[repeats] == values[repeats - 1]) | np.isnan(values[repeats])).all(axis=1)
    if len(jumps := repeats[~same]):
        refuse_interleaved(table, entry, rows[jumps - 1], rows[jumps], len(rows))
        notes.assume(
            f"stamps that repeat with another value are jumps from the first to the last: {len(jumps):,}, "
            f"starting {format_instant(times[jumps[0]])} (line {table.lines[rows[jumps[0]]]})"
        )
        if 2 * len(jumps) >= len(times):
            notes.warn(
                "most rows share their time with another, and only the first and last of each are used. If they "
                "are no replicates, tell them apart with `time`, `depth` or `where`"
            )
    if same.any():
        notes.assume(f"rows that repeat another are left out: {np.count_nonzero(same):,}")
    return np.delete(np.arange(len(times)), repeats[same])
