"""Decides what each time stamp covers: an instant, or an interval that it opens, centres or closes.

The scenario's `stamp` goes first, then what the reader found in the file or knows of its provider. Failing
those the likelier reading is taken, with a warning wherever another reading would change the answer.
"""

from dataclasses import dataclass, replace

import numpy as np

from photic.io.entries import DriverEntry, Stamp
from photic.io.series import LIGHT, Indices, Series, is_dose
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR
from photic.quantities.drivers import Driver
from photic.quantities.notes import Choice, Notes
from photic.quantities.time import format_duration

SHARE_BEFORE_STAMP = {"start": 0.0, "middle": 0.5, "end": 1.0}
_TOO_SHORT_TO_MATTER = 1800.0  # s; a shorter mean may be misplaced without a warning
_FEWEST_MONTHS = 3  # fewer stamps may fall on the 1st by chance


@dataclass(frozen=True)
class Coverage:
    """What a series' records stand for."""

    stamp: Stamp
    bounds: Array | None = None  # (record, 2) start and end of each mean or sum; None for instants

    @property
    def length(self) -> float:
        """The usual seconds that a record covers; 0 for instants."""
        return 0.0 if self.bounds is None else float(np.median(self.bounds[:, 1] - self.bounds[:, 0]))


def median_spacing(times: Array) -> float:
    """The usual time between distinct stamps, in seconds; 0 if there is only one."""
    spacings = np.diff(times)
    spacings = spacings[spacings > 0]
    return float(np.median(spacings)) if len(spacings) else 0.0


def decide_coverage(series: Series, entry: DriverEntry, driver: Driver, notes: Notes) -> Coverage:
    """What the stamps cover. Of the series, only what it says of time and its `units` are used."""
    if not len(series.times):
        return Coverage(entry.stamp or "instant")
    if series.bounds is not None and entry.stamp in (None, series.stamp or "middle"):
        return Coverage(series.stamp or "middle", series.bounds)
    spacing = median_spacing(series.times)
    stamp = entry.stamp or series.stamp or _likeliest(series, entry, driver, spacing, notes)
    if stamp == "instant":
        return Coverage(stamp)
    length = series.interval or spacing
    if _is_month(length) and (months := _calendar_months(series, stamp)) is not None:
        return Coverage(stamp, months)
    starts = series.times - SHARE_BEFORE_STAMP[stamp] * length
    return Coverage(stamp, np.column_stack([starts, starts + length]))


def with_even_doses(series: Series, coverage: Coverage) -> Series:
    """Sums over intervals of different lengths, such as months, scaled to sums over the usual length."""
    if coverage.bounds is None or series.summed_over:
        return series
    lengths = coverage.bounds[:, 1] - coverage.bounds[:, 0]
    if np.ptp(lengths) < 1 or lengths.min() <= 0:
        return series
    factors = coverage.length / lengths

    def read(records: Indices) -> Array:
        return np.asarray(series.read(records) * factors[records, None, None])

    return replace(series, read=read)


def month_starts(months: Indices) -> Array:
    """The instants at which months begin, counted from January 1970."""
    return months.astype("M8[M]").astype("M8[s]").astype(np.float64)


def months_of(times: Array) -> Indices:
    """The month of each instant, counted from January 1970."""
    return np.floor(times).astype(np.int64).astype("M8[s]").astype("M8[M]").astype(np.intp)


def _likeliest(series: Series, entry: DriverEntry, driver: Driver, spacing: float, notes: Notes) -> Stamp:
    dose, length = is_dose(entry.units or series.units, driver), series.interval or spacing
    is_mean = series.averaged or dose
    if _is_month(length) and (is_mean or (len(series.times) >= _FEWEST_MONTHS and series.dated)):
        place = _place_in_month(series)
        if place == "start" or (place == "end" and not is_mean):
            _ask_of_months(series, place, is_mean, notes)
        if place in ("start", "end") or (place and is_mean):
            return place
    if length == SECONDS_PER_DAY and (is_mean or (driver.name in LIGHT and not entry.interpolation)):
        return "start" if series.dated else "middle"  # each day then gets exactly its own value
    if not is_mean:
        return "instant"
    halfway = 0 < length < SECONDS_PER_DAY and bool((series.times % length == length / 2).all())
    stamp: Stamp = "middle" if not dose else "start" if series.dated else "end"
    if length >= _TOO_SHORT_TO_MATTER and not (halfway and not dose):
        kind = "sum" if dose else "mean"
        notes.ask(
            f"each value of '{series.variable}' is a {kind} over {format_duration(length)}, and the file does not "
            f'say where its stamp lies, so it is taken as the {stamp}. Give stamp = "start", "middle" or "end"',
            *_choices(stamp, {each: f"The stamp is the {each} of the {kind}" for each in SHARE_BEFORE_STAMP}),
        )
    return stamp


def _ask_of_months(series: Series, place: Stamp, is_mean: bool, notes: Notes) -> None:
    readings = {place: "Each value is the mean of the month that its date names"}
    if place == "start":
        readings["end"] = "Each value is the mean of the month before its date"
    if not is_mean:
        readings["instant"] = "Each value was measured on its date"
    others = {"end": "the month before", "instant": "single measurements"}
    cures = " or ".join(f'"{each}" for {others[each]}' for each in readings if each != place)
    notes.ask(
        f"'{series.variable}' is dated on the {'1st' if place == 'start' else 'last day'} of each month, and is taken "
        f'to cover that whole month. Give stamp = "{place}" to confirm that, or {cures}',
        *_choices(place, {str(each): label for each, label in readings.items()}),
    )


def _choices(taken: str, labels: dict[str, str]) -> list[Choice]:
    return [Choice(labels[each], {"stamp": each}) for each in sorted(labels, key=lambda each: each != taken)]


def _is_month(length: float) -> bool:
    return 27.9 <= length / SECONDS_PER_DAY <= 31.1


def _nearest_month_start(times: Array) -> tuple[Indices, Array]:
    """The month that starts nearest to each instant, and the seconds by which the instant follows its start."""
    months = months_of(times + 14 * SECONDS_PER_DAY)
    return months, times - month_starts(months)


def _place_in_month(series: Series) -> Stamp | None:
    """Whether all the stamps are on the first day of a month, on the last, or in the middle."""
    after = _nearest_month_start(series.times)[1] / SECONDS_PER_HOUR
    earliest = -13 if series.dated else 0  # a midnight east of Greenwich is on the day before in UTC
    if ((after >= earliest) & (after < 24)).all():
        return "start"
    if ((after >= earliest - 24) & (after < 0)).all():
        return "end"
    return "middle" if (np.abs(after) > 11.5 * 24).all() else None


def _calendar_months(series: Series, stamp: Stamp) -> Array | None:
    """The bounds of the months that the stamps name, if they lie where `stamp` says."""
    place = _place_in_month(series)
    if place is None or (stamp == "middle") != (place == "middle") or (stamp, place) == ("start", "end"):
        return None
    months = months_of(series.times) if stamp == "middle" else _nearest_month_start(series.times)[0] - (stamp == "end")
    return np.column_stack([month_starts(months), month_starts(months + 1)])
