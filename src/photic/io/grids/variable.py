"""One variable of gridded files as a series at a run's sites."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from photic.errors import in_file
from photic.io.entries import DriverEntry
from photic.io.grids.collection import Collection
from photic.io.grids.field import Field
from photic.io.grids.land import without_ground
from photic.io.grids.meaning import sensor_depth, sensor_height, units_of, warn_of_another_quantity
from photic.io.grids.quality import report_flags
from photic.io.grids.radiation import is_summed_by_ecmwf, with_accumulation, with_daily_sums_placed
from photic.io.grids.sites import locate
from photic.io.grids.stations import Gathered
from photic.io.grids.timing import LONGEST_YEAR, habit_of, stated_coverage, time_method
from photic.io.grids.vectors import reading_for
from photic.io.grids.vertical import HEIGHTS_IN_AIR, find_levels
from photic.io.places import Places
from photic.io.series import LIGHT, Indices, Mask, Series, is_dose
from photic.io.stamps import months_of
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.drivers import Driver
from photic.quantities.notes import Choice, Notes
from photic.quantities.time import Clock, format_instant
from photic.quantities.units import converts
from photic.quantities.wind import factor_for_ten_metres, to_ten_metres

_RECORDS_AT_ONCE = 48


def grid_series(
    paths: list[Path], entry: DriverEntry, driver: Driver, places: Places, clock: Clock, notes: Notes
) -> Series:
    """The variable that an entry names. Values are read only when they are asked for."""
    collection = Collection(paths, str(entry.variable), entry, notes, places, driver.name in HEIGHTS_IN_AIR)
    for path in collection.paths:
        notes.record_input(path)
    return series_of(collection, entry, driver, places, clock, notes)


def series_of(
    collection: Collection, entry: DriverEntry, driver: Driver, places: Places, clock: Clock, notes: Notes
) -> Series:
    """A collection's values at some places."""
    first = collection.first
    with in_file(first.store.path), first.store.held_open():
        cells, site_of_column = locate(collection.fields, places, notes)
        levels = find_levels(first, cells, driver, places, notes)
        in_water = without_ground(first, cells, levels, driver.name, notes)
        reading = reading_for(driver.name, first, cells, notes)
        report_flags(first.store, first.variable, entry, notes)
        warn_of_another_quantity(first, driver, notes)
        to_standard = _wind_factor(first, levels.height, notes) if driver.name == "wind_speed" else 1.0
        if driver.name == "par" and entry.at_depth is None:
            _ask_of_depth(first, levels.depths, notes)
        if entry.outside is None:
            _ask_of_coverage(collection, clock, notes)
        # A dry cell's water level is that of its bed, which says that it is dry. Its other values are stale.
        falls_dry = first.wetness is not None and driver.layered
        floods = _floods(collection, cells, clock) if falls_dry else None

        def from_field(field: Field, records: Indices) -> Array:
            values = in_water(reading.read(field, records, cells, levels.taken))
            values = levels.steadied(values, field, records)
            if floods is not None and field.wetness is not None:
                values[floods & ~field.under_water(records, cells)] = np.nan
            return np.ascontiguousarray(values if to_standard == 1 else values * to_standard)

        habit = habit_of(first, collection.times)
        series = Series(
            file=first.store.path,
            variable=first.variable.name,
            times=collection.times,
            units=units_of(first.variable, None if entry.units else driver.name, notes),
            read=lambda records: collection.read(records, from_field),
            site_of_column=site_of_column,
            depths=levels.depths,
            stamp=habit.stamp,
            interval=habit.interval,
            dated=not (collection.times % SECONDS_PER_DAY).any(),
            may_fall_dry=falls_dry,
            averaged=habit.averaged or collection.bounds is not None,
            climatology=collection.climatology,
            logged_every=first.store.logged_every if isinstance(first.store, Gathered) else 0.0,
        )
        if collection.bounds is not None and entry.stamp in (None, "middle"):
            series = replace(series, bounds=collection.bounds, stamp="middle", interval=None)
        if is_dose(units := entry.units or series.units, driver):
            series = with_accumulation(
                series,
                first.variable,
                lambda records: collection.read_with_previous(records, from_field),
                str(units),
                notes,
            )
        elif driver.name in LIGHT and is_summed_by_ecmwf(first.variable) and converts(entry.units or "", "W m-2"):
            is_statistic = bool(time_method(first) or (first.axes.time and first.axes.time.says("time_shift")))
            series = with_daily_sums_placed(series, entry, is_statistic, notes)
    return series


def _wind_factor(field: Field, level: float | None, notes: Notes) -> float:
    """What brings a wind to 10 m. A scenario's own `scale` stands in its place."""
    name, scaled = field.variable.name, field.options.scale is not None
    if factor := factor_for_ten_metres(name, level or sensor_height(field), scaled, notes):
        return factor
    if not scaled and (isinstance(field.store, Gathered) or "featureType" in field.store.attributes):
        notes.ask(
            f"the file does not give the height of '{name}', so it is taken as the wind at 10 m. For a buoy's sensor "
            f"at 4 m add scale = {to_ten_metres(4):.2f}, and otherwise scale = 1",
            Choice("It is the wind at 10 m", {"scale": 1}),
            Choice("It is the wind at 4 m", {"scale": round(to_ten_metres(4), 2)}),
        )
    return 1.0


def _ask_of_depth(field: Field, levels: Array | None, notes: Notes) -> None:
    """Warn of light that was measured well under water and would be taken for that at the surface."""
    depth = sensor_depth(field) if levels is None else float(levels.min())
    if depth is not None and depth >= 1:
        notes.ask(
            f"'{field.variable.name}' is the light at {depth:.3g} m, but is read as that at the surface. Add "
            f'at_depth = "{depth:.3g} m", or at_depth = 0 if this is meant',
            Choice("At the surface", {"at_depth": 0}),
            Choice(f"At {depth:.3g} m", {"at_depth": f"{depth:.3g} m"}),
        )


def _ask_of_coverage(collection: Collection, clock: Clock, notes: Notes) -> None:
    """Warn where a picture of one time, or a part of a climatology, is made to serve for other times."""
    name, bounds = collection.first.variable.name, collection.bounds
    if not len(collection.times):
        covered = stated_coverage(collection.first.store)
        if (
            covered is not None
            and np.ptp(covered) < LONGEST_YEAR
            and (clock.start < covered[0, 0] or clock.end > covered[0, 1])
        ):
            notes.ask(
                f"'{name}' is for {format_instant(covered[0, 0])} to {format_instant(covered[0, 1])}, and is held "
                'through the run. Name every file with a pattern in `file`, or add outside = "hold" if this is meant',
                Choice("Hold it through the run", {"outside": "hold"}),
            )
    elif collection.climatology and len(collection.times) < 12:
        spans = np.column_stack([collection.times] * 2) if bounds is None else bounds - [0, 1]
        held = {month % 12 for first, last in months_of(spans) for month in range(first, last + 1)}
        first, last = months_of(np.array([clock.start, clock.end - 1], np.float64))
        evenly = bounds is None and len(collection.times) in (1, 4)
        if not evenly and {month % 12 for month in range(first, last + 1)} - held:
            notes.ask(
                f"the climatology has only {len(held)} of the twelve months, and the run needs others, which are "
                'bridged. Name every file with a pattern in `file`, or add outside = "repeat" if this is meant',
                Choice("Bridge the other months", {"outside": "repeat"}),
            )


def _floods(collection: Collection, cells: Indices, clock: Clock) -> Mask:
    """The cells seen wet during the run. One that stays dry has only the file's values to go on."""
    within = np.flatnonzero((collection.times >= clock.start) & (collection.times <= clock.end))
    if not len(within):
        within = np.array([np.argmin(np.abs(collection.times - clock.start))])
    floods = np.zeros(len(cells), np.bool_)
    for records in np.array_split(within, len(within) // _RECORDS_AT_ONCE + 1):
        if not floods.all():
            wet = collection.read(records, lambda field, own: field.under_water(own, cells).astype(np.float64))
            floods |= wet.any(axis=0)
    return floods
