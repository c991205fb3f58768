"""Finds a table's time, in one column or several, and turns it into instants."""

import re
from dataclasses import dataclass, replace
from functools import reduce
from itertools import takewhile

import numpy as np

from photic.errors import InputError, under_key
from photic.forcing.calendars import decode_times
from photic.forcing.entries import TableOptions
from photic.forcing.series import Indices
from photic.forcing.tables.dates import Readings, days_since_1970, parse_dates
from photic.forcing.tables.fields import Cells, groups
from photic.forcing.tables.layout import TIME_WORDS
from photic.forcing.tables.numbers import parse_numbers
from photic.forcing.tables.parsed import ParsedTable, plain
from photic.forcing.tables.zones import fixed_offset, to_utc, zone_in
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.notes import Notes

_PARTS = {
    "year": "year|yr|yy|yyyy",
    "month": "month|mon|mo|mm",
    "day": "day|dy|dd",
    "day of year": "doy|yday|jday|julian.?day|day.?of.?year",
    "hour": "hour|hr|hh",
    "minute": "minute|min|mn|mi|mm",
    "second": "second|sec|ss",
}
_ZONE_COLUMN = re.compile(r"tz|tz_cd|time.?zone")
_SPREADSHEET_EPOCH = -25569  # 1899-12-30, in days since 1970
_SPREADSHEET_DAYS = (10_000, 80_000)  # 1927 to 2119
_UNIX_SECONDS = (1e8, 5e9)


@dataclass(frozen=True)
class Times:
    """A table's times, and how they were read."""

    instants: Array  # (row,) NaN where a row has none
    columns: list[int]
    dated: bool  # every stamp is a midnight
    notes: Notes


def read_times(table: ParsedTable, options: TableOptions) -> Times:
    """The instant of every row. All rows are read, since any of them may settle the order of day and month."""
    notes = Notes()
    columns = time_columns(table, options)
    cells = [table.cells(column, table.rows) for column in columns]
    present = ~np.isin(cells[0], [b"", b"NA", b"NaT", b"NaN", b"#N/A"])
    if not present.any():
        raise InputError(f"'{table.names[columns[0]]}' is empty", "Name the column of dates as `time`")
    rows, cells = (table.rows, cells) if present.all() else (table.rows[present], [each[present] for each in cells])
    lines = table.fields.lines[rows]
    notes.assume(f"time is read from {', '.join(repr(table.names[each]) for each in columns if table.names[each])}")
    counted = options.time_units or next(
        (unit for unit in [table.units[columns[0]]] if unit and " since " in unit), None
    )
    if counted:
        with under_key("time_units"):
            local, is_utc = decode_times(_numbers(table, options, cells[0], lines), counted)
        readings = Readings(local, np.full(len(local), 0.0 if is_utc or not options.timezone else np.nan))
    elif len(columns) > 1 and table.layout.kinds[columns[0]] == "n" and len(cells[0][0]) <= 4:
        halves = np.strings.upper(cells.pop()) if table.layout.kinds[columns[-1]] == "h" else None
        parts = [_numbers(table, options, each, lines) for each in cells]
        if halves is not None and len(parts) > 3:
            parts[3] = parts[3] % 12 + 12 * (halves == b"PM")
        readings = _from_parts(parts, [plain(table.short_names[each]) for each in columns], lines, notes)
    else:
        readings = _from_stamps(table, options, columns, cells, lines, notes)
    if (wrong := ~(np.abs(readings.local) < 2.5e11)).any():
        raise InputError("this row's time is not a date", "Correct it", line=int(lines[np.argmax(wrong)]))
    if readings.order:
        notes.assume(f"dates are {readings.order}, the only order that fits them all")
    dated = not (readings.local[:100] % SECONDS_PER_DAY).any() and not (readings.local % SECONDS_PER_DAY).any()
    instants = np.full(len(present), np.nan)
    instants[present] = _in_utc(table, options, columns, rows, readings, dated, notes)
    instants.flags.writeable = False
    return Times(instants, columns, dated, notes)


def time_columns(table: ParsedTable, options: TableOptions) -> list[int]:
    """The columns that hold time: those that `time` names, or else those that look like it."""
    columns = _date_and_clock(table, options)
    kinds, last = table.layout.kinds, columns[-1]
    has_hours = len(columns) > 1 or ":" in table.fields.texts(last, table.rows[:1])[0]
    return [*columns, last + 1] if has_hours and kinds.startswith("h", last + 1) else columns


def _date_and_clock(table: ParsedTable, options: TableOptions) -> list[int]:
    kinds = table.layout.kinds[: len(table.names)]
    clocks = [column for column, kind in enumerate(kinds) if kind == "c"]
    names = [plain(name) for name in table.short_names]
    if options.time:
        with under_key("time"):
            columns = [
                table.column(name) for name in ([options.time] if isinstance(options.time, str) else options.time)
            ]
        return columns + [clock for clock in clocks if clock == columns[-1] + 1 and not names[clock]]
    named = [column for column, name in enumerate(names) if TIME_WORDS.search(name) and kinds[column] != "c"]
    dates = [column for column, kind in enumerate(kinds) if kind == "d" and not options.time_units]
    if not dates and not options.time_units:
        parts: dict[str, int] = {}
        for part, pattern in _PARTS.items():
            free = (
                column
                for column, name in enumerate(names)
                if re.fullmatch(pattern, name) and column not in parts.values()
            )
            if (column := next(free, None)) is not None and (part != "day of year" or "day" not in parts):
                parts[part] = column
        if "year" in parts and ("month" in parts or "day of year" in parts):
            wanted = ["year", "day of year"] if "day of year" in parts else ["year", "month", "day"]
            return [
                parts[part]
                for part in [*wanted, *takewhile(parts.__contains__, ["hour", "minute", "second"])]
                if part in parts
            ]
    if not dates and not named and not options.time_units:
        raise InputError(
            "no column of dates was found",
            'Name it as `time`; if it counts, add time_units, such as "days since 2024-01-01"',
        )
    # Of several, one that has the time of day and states its zone leaves least to assume.
    first_row = table.fields.row(table.rows[0]) + [""] * len(names)
    date = max(
        dates or named or [0],
        key=lambda each: (each in named, ":" in first_row[each], bool(zone_in(table.names[each]))),
    )
    if options.time_units or re.search(r"[:T](?!00:00|00\b)", first_row[date]):
        return [date]
    hours = [
        column
        for column, name in enumerate(names)
        if re.fullmatch("time|hhmm|hour|hr|hh", name) and kinds[column] == "n"
    ]
    beside = [each for each in clocks if abs(each - date) == 1 or TIME_WORDS.search(names[each])] or hours
    if beside and beside != [date] and _holds_days_alone(table, date):
        minutes = [each for each, name in enumerate(names) if re.fullmatch("minute|mn", name) and beside is hours]
        return [date, min(beside, key=lambda each: abs(each - date - 0.5)), *minutes[:1]]
    return [date]


def _holds_days_alone(table: ParsedTable, column: int) -> bool:
    sample = table.fields.texts(column, table.rows[:50])
    return not any(re.search(r"[ T](?!0?0:00(:00)?$)\d+:|^\d+\.\d*[1-9]\d*$", text) for text in sample)


def _numbers(table: ParsedTable, options: TableOptions, cells: Cells, lines: Indices) -> Array:
    return parse_numbers(cells, lines, options.decimal, table.layout, ())


def _from_parts(parts: list[Array], names: list[str], lines: Indices, notes: Notes) -> Readings:
    """Year, month, day, hour, minute and second; or year, day of the year, hour and so on."""
    if len(parts) > 2 and re.fullmatch(_PARTS["year"], names[2]):  # listed as the file has them
        parts[:3] = [parts[2], parts[0], parts[1]] if re.fullmatch(_PARTS["month"], names[0]) else parts[2::-1]
    one = np.ones(len(lines))
    if re.fullmatch(_PARTS["day of year"], names[1]):
        days = days_since_1970(parts[0], one, one) + np.where((parts[1] >= 1) & (parts[1] < 367), parts[1] - 1, np.nan)
        clock = parts[2:]
    else:
        if len(parts) == 2:
            notes.assume("each month's value is placed on the 15th")
        days, clock = days_since_1970(parts[0], parts[1], parts[2] if len(parts) > 2 else 15 * one), parts[3:]
    return Readings(days * SECONDS_PER_DAY + _seconds(clock), np.nan * one)


def _seconds(clock: list[Array]) -> Array | float:
    """The time of day from hours, minutes and seconds, or from one column written like 1330."""
    if len(clock) == 1 and clock[0].max() >= 100:
        clock = list(np.divmod(clock[0], 100))
    parts = zip(clock, (24, 59, 60), (3600, 60, 1), strict=False)
    return sum((np.where((part >= 0) & (part <= most), part * length, np.nan) for part, most, length in parts), 0.0)


def _from_stamps(
    table: ParsedTable,
    options: TableOptions,
    columns: list[int],
    cells: list[Cells],
    lines: Indices,
    notes: Notes,
) -> Readings:
    kinds = [table.layout.kinds[column] for column in columns]
    if kinds[-1] == "h" and len(cells) > 1:
        cells, kinds = [*cells[:-2], _joined(*cells[-2:])], [*kinds[:-2], "c"]
    stamps = cells[0]
    if kinds[0] == "n" and not re.fullmatch(rb"(19|20)\d\d(0\d|1[0-2])[0-3]\d(\d\d){0,3}", stamps[0]):
        readings = _from_count(_numbers(table, options, stamps, lines), table.names[columns[0]], notes)
    else:
        readings = parse_dates(
            stamps, lines, options.date_order or table.provider.date_order, table.provider.continuous
        )
    if len(cells) == 1:
        return readings
    if kinds[1] == "n":
        clock = [_numbers(table, options, each, lines) for each in cells[1:]]
        is_fraction = len(clock) == 1 and 0 < clock[0].max() < 1  # of a day, as a spreadsheet holds it
        return replace(
            readings,
            local=readings.local + (np.round(clock[0] * SECONDS_PER_DAY) if is_fraction else _seconds(clock)),
        )
    try:
        of_day = parse_dates(np.strings.add(b"1970-01-01 ", reduce(_joined, cells[1:])), lines, None)
    except InputError as error:
        raise InputError(
            f"'{table.names[columns[1]]}' does not hold a time of day here",
            "Write it like 06:30",
            line=error.line,
        ) from None
    if (lacking := cells[1] == b"").any():
        notes.warn(f"rows with a date but no time of day are placed at midnight: {np.count_nonzero(lacking):,}")
    return Readings(readings.local + of_day.local, of_day.offsets, readings.order)


def _joined(first: Cells, second: Cells) -> Cells:
    return np.strings.add(np.strings.add(first, b" "), second)


def _from_count(counts: Array, name: str, notes: Notes) -> Readings:
    unstated = np.full(len(counts), np.nan)
    if _SPREADSHEET_DAYS[0] < counts.min() and counts.max() < _SPREADSHEET_DAYS[1]:
        notes.assume(f"'{name}' holds spreadsheet dates, which are days since 1899-12-30")
        return Readings(np.round((counts + _SPREADSHEET_EPOCH) * SECONDS_PER_DAY), unstated)
    for per_second, unit in ((1, "seconds"), (1000, "milliseconds")):
        if _UNIX_SECONDS[0] < counts.min() / per_second and counts.max() / per_second < _UNIX_SECONDS[1]:
            notes.assume(f"'{name}' counts {unit} since 1970-01-01 UTC")
            return Readings(counts / per_second, np.zeros(len(counts)))
    raise InputError(
        f"'{name}' holds numbers, and the file does not say what they count",
        'Add time_units, such as "days since 2024-01-01"',
    )


def _in_utc(
    table: ParsedTable,
    options: TableOptions,
    columns: list[int],
    rows: Indices,
    readings: Readings,
    dated: bool,
    notes: Notes,
) -> Array:
    offsets = np.where(np.isnan(readings.offsets), _offsets_of_rows(table, rows), readings.offsets)
    instants, naive = readings.local - offsets, np.isnan(offsets)
    if not naive.any():
        return instants
    headings = " ".join(f"{table.names[column]} {table.layout.units[column]}" for column in columns)
    stated = zone_in(headings) or table.provider.zone
    zone = options.timezone or stated or ("UTC" if dated else None)
    lines = table.fields.lines[rows[naive]]
    if zone is None:
        raise InputError(
            "the times do not state their time zone",
            'Add timezone = "UTC", an offset such as "-05:00", or a name such as "Europe/Oslo" if the clock '
            "followed daylight saving",
            line=int(lines[0]),
        )
    instants[naive] = to_utc(readings.local[naive], zone, lines)
    if not options.timezone:
        origin = (
            "the header says"
            if zone_in(headings)
            else f"{table.provider.name} files are"
            if stated
            else "no timezone is given"
        )
        notes.assume(f"times are in {zone}, as {origin}")
    elif stated and fixed_offset(stated) != fixed_offset(zone):
        notes.warn(
            f"the file's times are in {stated}, but are read in {zone} as the scenario says. "
            "Remove `timezone` if the file is right"
        )
    return instants


def _offsets_of_rows(table: ParsedTable, rows: Indices) -> Array | float:
    """The offsets in a column of zones, NaN where there is none."""
    for column, name in enumerate(table.names):
        if _ZONE_COLUMN.fullmatch(plain(name)):
            zones = table.cells(column, rows)
            firsts, group = groups(zones)
            return np.array([fixed_offset(zones[first].decode()) for first in firsts], np.float64)[group]
    return np.nan
