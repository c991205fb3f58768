"""From what a table's clock showed to instants: its zone, and the ways in which clocks go astray."""

import re

import numpy as np

from photic.io.entries import TableOptions
from photic.io.series import Indices
from photic.io.tables.dates import Readings
from photic.io.tables.names import words
from photic.io.tables.parsed import ParsedTable
from photic.io.tables.zones import CIVIL_ZONES, fixed_offset, to_utc, zone_in, zone_in_notes
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR
from photic.quantities.notes import Ambiguity, Choice, Notes
from photic.quantities.time import as_datetime

_ZONE_COLUMN = re.compile(
    r"tz|tz cd|(?:sample |activity |start )*time ?zone(?: code)?|(?:utc|gmt|tz|time) offset(?: h| hours)?"
)
_LOCAL = re.compile(r"\b(?:lst|ldt|lt|local|lokal\w*)\b")
_STEPS_SAMPLED = 1000
_MOST_ZONES = 12
_ALMOST_A_YEAR = 320 * SECONDS_PER_DAY
# The Sundays on which clocks change in North America, Europe, Australia and New Zealand, as month and first day.
_CHANGES = {-1: ((10, 25), (11, 1), (4, 1)), 1: ((3, 8), (3, 25), (10, 1), (9, 24))}
_ZONE_CURE = (
    'timezone = "UTC", an offset such as "-05:00", or a name such as "Europe/Oslo" if the clock followed '
    "daylight saving"
)
_ZONE_CHOICES = (
    Choice("UTC", {"timezone": "UTC"}),
    *(Choice(f"{zone}, with daylight saving", {"timezone": zone}) for zone in CIVIL_ZONES.values()),
    *(Choice(f"UTC{hours:+03}:00 all year", {"timezone": f"{hours:+03}:00"}) for hours in range(-11, 14) if hours),
)


def with_closing_midnights(local: Array, lines: Indices, notes: Notes) -> Array:
    """Move to the next day each 00:00 that, in a rising file, is written under the day that it closes."""
    steps = np.diff(local)
    if not len(back := np.flatnonzero(steps < 0) + 1) or len(back) > np.count_nonzero(steps > 0):
        return local
    starts = np.flatnonzero(np.r_[True, steps != 0])
    stamps = local[starts]
    before, after = np.r_[-np.inf, stamps[:-1]] - stamps, np.r_[stamps[1:], np.inf] - stamps
    midnight = stamps % SECONDS_PER_DAY == 0
    closing = midnight & (before > 0) & (before < SECONDS_PER_DAY)
    if (
        2 * np.count_nonzero(closing & (after > SECONDS_PER_DAY)) <= len(back)
        or (midnight & ~closing)[1:].sum() > closing.sum()
    ):
        return local
    closing[0] = midnight[0] and after[0] > SECONDS_PER_DAY
    notes.warn(
        "00:00 follows the evening of its own date, so it is read as the midnight that ends that day: "
        f"{np.count_nonzero(closing):,} times, starting at line {lines[starts[np.argmax(closing)]]}. "
        "Write it as 24:00 to confirm that"
    )
    return np.asarray(local + SECONDS_PER_DAY * np.repeat(closing, np.diff(starts, append=len(local))))


def warn_of_last_year(local: Array, lines: Indices, notes: Notes) -> None:
    """Warn of a season's dates that go back almost a year, as when January is written with December's year."""
    for row in np.flatnonzero(np.diff(local) < -_ALMOST_A_YEAR)[:1] + 1:
        is_one_season = 0 < local[row - 1] - local[0] < _ALMOST_A_YEAR / 2
        if is_one_season and local[row - 1] - local[row] < 366 * SECONDS_PER_DAY:
            notes.warn(
                f"{as_datetime(local[row]):%Y-%m-%d} follows {as_datetime(local[row - 1]):%Y-%m-%d} at line "
                f"{lines[row]}, and is read as it is written. Check its year"
            )


def in_utc(
    table: ParsedTable,
    options: TableOptions,
    columns: list[int],
    rows: Indices,
    readings: Readings,
    dated: bool,
    notes: Notes,
) -> Array:
    """The instants of readings. A cell's own offset goes first, then a column of zones, then the scenario's zone."""
    headings = " ".join(f"{table.names[column]} {table.layout.units[column]}" for column in columns)
    in_heading = zone_in(headings)
    instants = readings.local - readings.offsets
    if not in_heading and np.isnan(instants).any():
        instants = np.where(np.isnan(instants), _by_column_of_zones(table, rows, readings.local, options), instants)
    if not (naive := np.isnan(instants)).any():
        return instants
    local, lines = (
        (readings.local, table.fields.lines[rows])
        if naive.all()
        else (readings.local[naive], table.fields.lines[rows[naive]])
    )
    provider = table.provider
    stated = in_heading or provider.zone or (None if dated else zone_in_notes(table.layout.preamble))
    given = None if stated and options.timezone == provider.zone_label else options.timezone
    zone = given or stated
    if zone is None:
        zone = _unstated(headings, dated, int(lines[0]), notes)
    elif not given:
        origin = f"{provider.name} files are" if stated == provider.zone and not in_heading else "the header says"
        notes.assume(f"times are in {zone}, as {origin}")
    instants[naive] = to_utc(local, zone, lines)
    change = None if dated or zone == provider.zone else _clock_change(local)
    if change is not None and (offset := fixed_offset(zone)) is not None:
        _ask_of_daylight_saving(local, lines, change, zone, offset, notes)
    elif stated and change is None and stated != zone and fixed_offset(stated) != fixed_offset(zone):
        notes.ask(
            f"the file's times are in {stated}, but are read in {zone} as the scenario says. "
            "Remove `timezone` if the file is right",
            Choice(f"In {zone}"),
            Choice(f"In {stated}", {"timezone": None}),
        )
    return instants


def _unstated(headings: str, dated: bool, line: int, notes: Notes) -> str:
    is_local = _LOCAL.search(words(headings))
    if not dated and not is_local:
        raise Ambiguity("the times do not state their time zone", f"Add {_ZONE_CURE}", *_ZONE_CHOICES, line=line)
    cause = "the header says that the times are local, but they do not state their time zone"
    cure = (
        'Add timezone, as an offset such as "-05:00" for standard time, or a name such as "America/New_York" for a '
        "clock that followed daylight saving"
    )
    if not dated:
        raise Ambiguity(cause, cure, *_ZONE_CHOICES, line=line)
    if is_local:
        notes.ask(f"{cause}, so each date may be off by some hours. {cure}", *_ZONE_CHOICES)
    else:
        notes.assume("times are in UTC, as no timezone is given")
    return "UTC"


def _by_column_of_zones(table: ParsedTable, rows: Indices, local: Array, options: TableOptions) -> Array | float:
    """Instants by each row's own zone. A row without one takes the scenario's, or else that of most rows."""
    named = (column for column, name in enumerate(table.worded) if _ZONE_COLUMN.fullmatch(name))
    column = table.companion(table.provider.zone_column)
    if column is None and (column := next(named, None)) is None:
        return np.nan
    labels, label_of_row = table.labels(column, rows)
    if len(labels) > _MOST_ZONES:  # it counts something else
        return np.nan
    zones = [f"+{label}" if re.fullmatch(r"\d\d?(\.\d+|:\d\d)?", label) else label for label in labels]
    zones = [zone if fixed_offset(zone) is not None else zone_in(zone) or "" for zone in zones]
    counts = np.bincount(label_of_row) * np.array([bool(zone) for zone in zones])
    usual = "" if options.timezone else zones[int(np.argmax(counts))]
    instants = np.full(len(rows), np.nan)
    for index, (label, zone) in enumerate(zip(labels, zones, strict=True)):
        if zone := zone or (usual if label in ("", "NA") else ""):
            own = label_of_row == index
            instants[own] = to_utc(local[own], zone, table.fields.lines[rows[own]])
    return instants


def _clock_change(local: Array) -> tuple[int, bool] | None:
    """A row after which a steady clock jumps an hour, on a night when civil clocks do, and whether it goes back."""
    steps = np.diff(local)
    if len(steps) < 3 or not 0 < abs(spacing := float(np.median(steps[:_STEPS_SAMPLED]))) <= 6 * SECONDS_PER_HOUR:
        return None
    odd = np.flatnonzero(steps != spacing)
    jumps = (steps[odd] - spacing) * np.sign(spacing) / SECONDS_PER_HOUR
    for direction, sundays in _CHANGES.items():
        rows = odd[np.abs(jumps - direction) < 0.001]
        earlier = local[rows + (spacing < 0)] + abs(spacing)  # what the clock should have shown next
        at_night = rows[
            (earlier // SECONDS_PER_DAY % 7 == 3) & (earlier % SECONDS_PER_DAY <= 3 * SECONDS_PER_HOUR + abs(spacing))
        ]
        days = [as_datetime(local[row + (spacing < 0)] + abs(spacing)) for row in at_night]
        found = [
            row
            for row, day in zip(at_night, days, strict=True)
            if any(day.month == month and 0 <= day.day - first < 7 for month, first in sundays)
        ]
        if found and 2 * len(found) >= len(rows):  # among many missing hours, one may fall there by chance
            return int(found[0]), direction < 0
    return None


def _ask_of_daylight_saving(
    local: Array, lines: Indices, change: tuple[int, bool], zone: str, offset: float, notes: Notes
) -> None:
    row, repeats = change
    # The stated offset is likeliest to be that of the season in which the logger was started.
    seasons = (1, 0) if repeats else (0, 1)
    fitting = [
        name for at in seasons for pair, name in CIVIL_ZONES.items() if offset and offset == fixed_offset(pair[at])
    ]
    notes.ask(
        f"an hour {'repeats' if repeats else 'is skipped'} at line {lines[row + 1]}, on "
        f"{as_datetime(local[row + 1]):%Y-%m-%d}, as if the clock followed daylight saving, but all times are read in "
        f'{zone}. If it did, give its zone by name, such as timezone = "{(*fitting, "Europe/Oslo")[0]}"',
        Choice(f"The clock stayed on {zone}"),
        *(Choice(f"The clock followed {name}", {"timezone": name}) for name in fitting or CIVIL_ZONES.values()),
    )
