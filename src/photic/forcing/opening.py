"""Turns one driver's entry into a feed, deciding and reporting whatever the scenario left open."""

import re
from pathlib import Path

import numpy as np

from photic.errors import InputError, in_file, under_key
from photic.forcing.adjustment import Adjustment, one_a_column
from photic.forcing.diel import DielFeed, hours_after_noon
from photic.forcing.feeds import Feed, SeriesFeed
from photic.forcing.records import WINDOW_VALUES, Records
from photic.forcing.stated_units import decide_units
from photic.io.entries import DriverEntry
from photic.io.places import Places
from photic.io.readers import read_series
from photic.io.series import LIGHT, Series, is_dose
from photic.io.stamps import Coverage, decide_coverage, median_spacing, with_even_doses
from photic.io.timeline import Timeline, lay_out, with_earlier_years
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.drivers import Driver
from photic.quantities.notes import Notes
from photic.quantities.quantity import Quantity
from photic.quantities.time import Clock, format_duration, format_instant
from photic.quantities.units import conversion, converts, is_same_unit

_NEARLY_A_DAY = 20 * 3600.0
_LEAP_OF_TEMPERATURE = 10.0  # degC


def open_feed(
    driver: Driver, entry: DriverEntry, key: str, clock: Clock, places: Places, folder: Path, notes: Notes
) -> tuple[Feed, DriverEntry]:
    """The feed of an entry that has its source's options, and that entry with its defaults filled in."""
    if entry.diel and driver.name not in LIGHT:
        entry = entry.model_copy(update={"diel": None})  # a source's option is for its light alone
    adjustment = Adjustment.read(entry, driver, places.columns)
    if entry.variable is None:
        feed = Feed(_constant(entry, adjustment, places))
        if driver.name in LIGHT and entry.diel is None:
            entry = entry.model_copy(update={"diel": True})
    else:
        reading, remarks = Notes(inputs=notes.inputs), Notes()
        series = read_series(entry, driver, places, clock, folder, reading)
        with in_file(series.file):
            feed, entry = _series_feed(series, entry, adjustment, clock, places, remarks)
        for sentence in remarks.assumptions:
            notes.assume(f"{key}: {sentence}.")
        for sentence in reading.assumptions:  # said once, however many drivers share the file
            notes.assume(f"{series.file.name}: {sentence}.")
        for sentence in reading.warnings + remarks.warnings:
            notes.warn(f"{key}: {sentence}.")
    if entry.diel and clock.step_seconds < SECONDS_PER_DAY:
        notes.assume(f"{key}: taken as daily means, and spread over the hours of daylight (diel = true).")
        feed = DielFeed(feed, places)
    return feed, entry


def _constant(entry: DriverEntry, adjustment: Adjustment, places: Places) -> Array:
    driver = adjustment.driver
    if entry.background is not None and entry.amplitude is not None:
        if driver.name != "diffusivity":
            raise InputError("only diffusivity can be a cosine profile", "Give a value or a file", key="profile")
        with under_key("background"):
            background = one_a_column(entry.background, places.columns)[:, None]
        with under_key("amplitude"):
            amplitude = one_a_column(entry.amplitude, places.columns)[:, None]
        bed = _layer_bottoms(places.depths)[:, -1:]
        phase = 2 * np.pi * np.divide(places.depths, bed, out=np.zeros(places.depths.shape), where=bed > 0)
        values = background + amplitude / 2 * (1 - np.cos(phase))
    else:
        value = entry.value
        if entry.units is not None:
            with under_key("units"):
                scale, offset = conversion(entry.units, driver.unit, driver.substance)
            value = Quantity(entry.units, substance=driver.substance, varies=True).parse(value) * scale + offset
        values = one_a_column(driver.quantity.parse(value), places.columns)[:, None]
    if impossible := adjustment.first_impossible(values.min(axis=1), values.max(axis=1)):
        raise adjustment.refusal("with its scale and offset, the value comes to", impossible[2])
    values = adjustment.apply(values)
    return np.array(np.broadcast_to(values, places.depths.shape) if driver.layered else values[:, 0], order="C")


def _series_feed(
    series: Series, entry: DriverEntry, adjustment: Adjustment, clock: Clock, places: Places, notes: Notes
) -> tuple[Feed, DriverEntry]:
    driver, spacing = adjustment.driver, median_spacing(series.times)
    records, entry = checked_records(series, entry, adjustment, clock, notes)
    if driver.name in LIGHT and 0 < spacing < _NEARLY_A_DAY:
        _check_against_sun(records, entry, spacing, places, notes)
    return SeriesFeed(records, adjustment, _levels(series, driver, places, notes), places.depths), entry


def checked_records(
    series: Series, entry: DriverEntry, adjustment: Adjustment, clock: Clock, notes: Notes
) -> tuple[Records, DriverEntry]:
    """A series on the run's clock and in the driver's unit, and its entry with the defaults filled in."""
    driver, spacing = adjustment.driver, median_spacing(series.times)
    coverage = decide_coverage(series, entry, driver, notes)
    entry = _with_defaults(entry, series, coverage, driver, spacing)
    units = decide_units(entry, series, driver, notes)
    if is_dose(units, driver):
        series = with_even_doses(series, coverage)
    with under_key("units"):
        factors = _conversion(units, driver, series.summed_over or coverage.length or series.interval or spacing)
    whole, covered = with_earlier_years(series, entry, coverage, spacing, clock)
    timeline = lay_out(whole, entry, covered, spacing, clock)
    records = Records(whole, timeline, factors, held=entry.interpolation == "previous")
    mended = records.check(adjustment)
    notes.assumptions.insert(0, _description(series, entry, coverage, units, driver, spacing))
    if whole is not series:
        past = "the mean of its years" if entry.continue_with == "climatology" else "an earlier year of the same file"
        notes.assume(f"after {format_instant(series.times[-1])} it goes on with {past}")
    for remark in [*timeline.remarks, *mended]:
        notes.assume(remark)
    if timeline.pause:
        notes.warn(f"the record pauses for {timeline.pause}, which is bridged. Give `max_gap` to confirm that")
    if spacing and entry.outside == "hold" and not timeline.overlaps_run:
        notes.warn(
            'no record lies within the run, so one value is held throughout. Check the dates, or use outside = "repeat"'
        )
    if driver.name == "temperature" and not series.units and units != "degF" and _like_fahrenheit(records.extremes):
        notes.warn(
            f'the water is read as {records.extremes.max():.3g} degC. If these are Fahrenheit, give units = "degF"'
        )
    if driver.name == "temperature" and whole.lines is not None and whole.levels == whole.sites == 1:
        _check_for_air(whole, timeline, factors[0], notes)
    if entry.max_gap is None and spacing:
        entry = entry.model_copy(update={"max_gap": timeline.max_gap / SECONDS_PER_DAY})
    return records, entry.model_copy(update={"units": units})


def _check_for_air(series: Series, timeline: Timeline, scale: float, notes: Notes) -> None:
    """Warn of a leap that water does not make within a day, as when a logger is lifted out of it."""
    assert series.lines is not None
    leaps = np.abs(np.diff(series.read(timeline.records)[:, 0, 0])) * scale
    steps = np.diff(timeline.times)
    for knot in np.flatnonzero((leaps > _LEAP_OF_TEMPERATURE) & (steps > 0) & (steps < SECONDS_PER_DAY))[:1]:
        notes.warn(
            f"the water's temperature leaps by {leaps[knot]:.0f} degC in {format_duration(steps[knot])} at line "
            f"{series.lines[timeline.records[knot + 1]]}. If the logger was in the air then, remove those rows"
        )


def _like_fahrenheit(extremes: Array) -> bool:
    """Whether water temperatures are those of a cold season in Fahrenheit: never frozen, and too hot for a sea."""
    return bool(extremes.min() > 28 and extremes.max() > 36)


def _with_defaults(
    entry: DriverEntry, series: Series, coverage: Coverage, driver: Driver, spacing: float
) -> DriverEntry:
    light = driver.name in LIGHT
    abutting = coverage.bounds is not None and coverage.length > 0.9 * spacing
    diel = entry.diel
    if light and diel is None:
        diel = not 0 < (coverage.length or series.interval or spacing) < _NEARLY_A_DAY
    decided = {
        "stamp": coverage.stamp,
        "interpolation": entry.interpolation or ("previous" if light and abutting else "linear"),
        "outside": entry.outside or ("repeat" if series.climatology else "error"),
        "diel": diel,
    }
    return entry.model_copy(update=decided)


def _conversion(units: str, driver: Driver, interval: float) -> tuple[float, float]:
    if is_dose(units, driver) and interval:
        return conversion(units, "J m-2", driver.substance)[0] / interval, 0.0
    if driver.name in LIGHT and converts(units, "lux"):
        raise InputError(
            f"'{units}' measures brightness to the eye, which has no fixed ratio to {driver.name}",
            "Calibrate the logger, and give that sensor's `units` with the factor as `scale`",
        )
    return conversion(units, driver.unit, driver.substance)


def _description(
    series: Series, entry: DriverEntry, coverage: Coverage, units: str, driver: Driver, spacing: float
) -> str:
    converted = "" if is_same_unit(units, driver.unit) else f", converted to {driver.unit}"
    if driver.substance in ("nitrogen", "phosphorus", "silicon") and re.fullmatch(
        r"[mµμu]?g ?/? ?(?:[lL]|m).{0,2}", units
    ):
        converted = f" of {driver.substance} and not of its ion{converted}"
    read = f"'{series.variable}' of {series.file.name}, in {units}{converted}"
    if not len(series.times):
        return read
    if series.climatology:
        return f"{read}; {len(series.times):,} records for the year; interpolation is {entry.interpolation}"
    if not spacing:
        return f"{read}; one record, of {format_instant(series.times[0])}"
    span = f"{format_instant(series.times[0])} to {format_instant(series.times[-1])}"
    meaning = "an instant"
    if entry.stamp != "instant":
        meaning = f"the mean over {format_duration(coverage.length)}, stamped at its {entry.stamp}"
    return (
        f"{read}; {len(series.times):,} records from {span}, usually {format_duration(spacing)} apart; "
        f"each is {meaning}; interpolation is {entry.interpolation}"
    )


def _check_against_sun(records: Records, entry: DriverEntry, spacing: float, places: Places, notes: Notes) -> None:
    if entry.diel:
        notes.warn(
            f"light measured every {format_duration(spacing)} already has its daily cycle, and diel = true "
            "adds a second. Remove `diel`"
        )
    series = records.series
    count = min(len(records.times), max(WINDOW_VALUES // 64 // series.sites, 200))
    times = records.times[:count] + (spacing / 2 if records.held else 0)
    light = records.complete(0, count)[:, series.site_of_column[0], 0]
    longitude = float(places.longitude[0])
    if hours := hours_after_noon(times, np.maximum(light, 0), longitude):
        notes.warn(
            f"the light peaks {abs(hours):.1f} h {'after' if hours > 0 else 'before'} solar noon at "
            f"longitude {longitude:g}. Check `timezone` and site.longitude"
        )


def _levels(series: Series, driver: Driver, places: Places, notes: Notes) -> Array | None:
    """The depths (site, level) that the records stand for, or None if they hold at every depth."""
    if series.depths is None or series.levels == 1:
        return None
    levels, layers = np.array(series.depths, order="C"), places.depths.shape[1]
    if not driver.layered:
        return levels
    centres = places.depths[np.unique(series.site_of_column, return_index=True)[1]]
    if 2 < layers <= series.levels:
        matching = np.isclose(levels[:, :layers], _layer_bottoms(centres), rtol=1e-6).all(axis=1)
        levels[matching, :layers] = centres[matching]
        if matching.any():
            notes.assume("the file's depths are the bottoms of the layers, so each layer takes its own level")
            return levels
    notes.assume(
        f"{series.levels} depths from {levels.min():.4g} to {levels.max():.4g} m are interpolated to the "
        "layers' centres, and the outermost values are held beyond them"
    )
    return levels


def _layer_bottoms(centres: Array) -> Array:
    bottoms = 2.0 * centres
    for layer in range(1, centres.shape[1]):
        bottoms[:, layer] -= bottoms[:, layer - 1]
    return bottoms
