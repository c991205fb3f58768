"""Turns a table's time, in one column or several, into instants."""

import re
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from photic.errors import InputError, under_key
from photic.io.calendars import decode_times, in_climatology_year, years_of
from photic.io.entries import Stamp, TableOptions
from photic.io.series import Indices
from photic.io.tables.clocks import in_utc, warn_of_last_year, with_closing_midnights
from photic.io.tables.dates import INTERVAL, Readings, days_since_1970, order_in, parse_dates
from photic.io.tables.fields import CellTexts
from photic.io.tables.numbers import parse_numbers
from photic.io.tables.parsed import ParsedTable, plain
from photic.io.tables.time_columns import DAY_ZERO, PARTS, TimeColumns, time_columns
from photic.io.tables.yearless import month_numbers, yearless_days
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.notes import Ambiguity, Choice, Notes

_PLACE_IN_NAME = re.compile(r"(?:period|interval|hour|timestamp) (?:(?P<start>start|begin)|end)(?:n?ing)?\b.*")
_MONTH = re.compile(rb"(?P<year>\d{4}[-/])\d\d?|(?:\d\d?|[A-Za-z]{3,9})(?P<mark>[-/ ])\d{4}")
_SPREADSHEET_EPOCH = -25569  # 1899-12-30, in days since 1970
_SPREADSHEET_DAYS = (10_000, 80_000)  # 1927 to 2119
_UNIX_SECONDS = (1e8, 5e9)


@dataclass(frozen=True)
class Times:
    """A table's times, and how they were read."""

    instants: Array  # (row,) NaN where a row has none
    local: Array  # (row,) the same as the file's clock showed them
    columns: list[int]
    dated: bool  # every stamp is a midnight
    notes: Notes
    stamp: Stamp | None = None  # where the heading or the cells say that a stamp lies in its period
    ends: Array | None = None  # (row,) of the periods, where the cells give them
    monthly: bool = False  # each row names a month, and stands on its 15th
    climatology: bool = False  # the dates have no year


def read_times(table: ParsedTable, options: TableOptions) -> Times:
    """The instant of every row. All rows are read, since any of them may settle the order of day and month."""
    notes = Notes()
    found = time_columns(table, options)
    columns = found.all
    cells = [table.fields.cells(column, table.rows) for column in columns]
    present = ~np.isin(cells[0], [b"", b"NA", b"NaT", b"NaN", b"#N/A"])
    if not present.any():
        raise InputError(f"'{table.names[columns[0]]}' is empty", "Name the column of dates as `time`")
    rows, cells = (table.rows, cells) if present.all() else (table.rows[present], [each[present] for each in cells])
    lines = table.fields.lines[rows]
    notes.assume(f"time is read from {', '.join(repr(table.names[each]) for each in columns if table.names[each])}")
    counted = options.time_units or next(
        (unit for unit in [table.units[columns[0]]] if unit and " since " in unit), None
    )
    if table.names[columns[0]].lower() in table.provider.time:
        counted = counted or table.provider.time_units
    names = [plain(table.short_names[each]) for each in found.days]
    yearless = None if counted or found.clock else yearless_days(names, cells, lines, notes)
    lengths = None
    if counted:
        with under_key("time_units"):
            local, is_utc = decode_times(_numbers(table, options, cells[0], lines), counted)
        if years_of(local[[0, -1]]).max() <= 1:
            local, yearless = in_climatology_year(local), (local / SECONDS_PER_DAY, False)
        readings = Readings(local, np.full(len(local), 0.0 if is_utc or not options.timezone else np.nan))
    elif yearless:
        readings = Readings(yearless[0] * SECONDS_PER_DAY, np.full(len(lines), np.nan))
    elif INTERVAL.fullmatch(cells[0][0].decode(errors="replace")):
        starts, _, ends = np.char.partition(cells[0], b"/").T.copy()
        readings = parse_dates(starts, lines, None)
        lengths = parse_dates(ends, lines, None).local - readings.local
    else:
        readings = _written(table, options, found, names, cells, lines, notes)
        lengths = _lengths(table, options, columns, rows, readings.local)
    if (wrong := ~(np.abs(readings.local) < 2.5e11)).any():
        raise InputError("this row's time is not a date", "Correct it", line=int(lines[np.argmax(wrong)]))
    if readings.order:
        notes.assume(f"dates are {readings.order}")
    dated = not (readings.local[:100] % SECONDS_PER_DAY).any() and not (readings.local % SECONDS_PER_DAY).any()
    if readings.monthly:
        notes.assume("each month's value is placed on the 15th")
    instants, shown = np.full((2, len(present)), np.nan)
    instants[present], shown[present] = in_utc(table, options, columns, rows, readings, dated, notes), readings.local
    instants.flags.writeable = False
    times = Times(instants, shown, columns, dated, notes, monthly=readings.monthly)
    if yearless:
        if not yearless[1] and np.count_nonzero(np.diff(yearless[0]) < 0) > 1:
            notes.warn(
                "the dates have no year and start again several times, so all are read as days of one year. "
                "Add a column of years"
            )
        return replace(times, monthly=yearless[1], climatology=True)
    if lengths is not None:
        ends = instants.copy()
        ends[present] += lengths
        return replace(times, stamp="start", ends=ends)
    place = _PLACE_IN_NAME.fullmatch(table.worded[columns[-1]])
    return replace(times, stamp="start" if place["start"] else "end") if place else times


def _written(
    table: ParsedTable,
    options: TableOptions,
    found: TimeColumns,
    names: list[str],
    cells: list[CellTexts],
    lines: Indices,
    notes: Notes,
) -> Readings:
    """Dates and times of day, in one column or several."""
    days, clock = cells[: len(found.days)], cells[len(found.days) :]
    if len(clock) == 1 and table.layout.kinds[found.all[-1]] == "h":
        days, clock = [_joined(days[0], clock[0])], []
    if len(days) > 1:
        parts = [
            month_numbers(each) if table.layout.kinds[column] == "t" else _numbers(table, options, each, lines)
            for column, each in zip(found.days, days, strict=True)
        ]
        readings = _from_parts(parts, names)
    else:
        readings = _from_stamps(table, options, found.days[0], days[0], lines, notes)
    if clock:
        of_day = _time_of_day(table, options, found.clock, clock, lines, notes)
        offsets = np.where(np.isnan(of_day.offsets), readings.offsets, of_day.offsets)
        readings = replace(readings, local=readings.local + of_day.local, offsets=offsets)
    warn_of_last_year(readings.local, lines, notes)
    return replace(readings, local=with_closing_midnights(readings.local, lines, notes))


def _lengths(
    table: ParsedTable, options: TableOptions, columns: list[int], rows: Indices, starts: Array
) -> Array | None:
    """The periods' lengths, if the time is a start, a column of ends goes with it, and each ends as the next begins."""
    name = table.worded[columns[0]]
    closing = re.sub(r"\b(start|begin|from)\b", lambda found: "to" if found[0] == "from" else "end", name)
    if len(columns) > 1 or len(rows) < 2 or closing == name or closing not in table.worded:
        return None
    column, lines = table.worded.index(closing), table.fields.lines[rows]
    try:
        ends = _from_stamps(table, options, column, table.fields.cells(column, rows), lines, Notes()).local
    except InputError:
        return None
    # An end may be the period's last second, minute or day.
    short = float(np.median(starts[1:] - ends[:-1]))
    is_last_day = short == SECONDS_PER_DAY and not (ends % SECONDS_PER_DAY).any()
    return ends + short - starts if (short in (0, 1, 60) or is_last_day) and (ends + short > starts).all() else None


def _numbers(table: ParsedTable, options: TableOptions, cells: CellTexts, lines: Indices) -> Array:
    return parse_numbers(cells, lines, options.decimal, table.layout.delimiter, table.layout.decimal)


def _from_parts(parts: list[Array], names: list[str]) -> Readings:
    """Year, month and day; year and month; or year and day of the year."""
    if len(parts) > 2 and re.fullmatch(PARTS["year"], names[2]):  # listed as the file has them
        parts = [parts[2], parts[0], parts[1]] if re.fullmatch(PARTS["month"], names[0]) else parts[::-1]
    one = np.ones(len(parts[0]))
    if re.fullmatch(PARTS["day of year"], names[1]):
        days = days_since_1970(parts[0], one, one) + np.where((parts[1] >= 1) & (parts[1] < 367), parts[1] - 1, np.nan)
        return Readings(days * SECONDS_PER_DAY, np.nan * one)
    days = days_since_1970(parts[0], parts[1], parts[2] if len(parts) > 2 else 15 * one)
    return Readings(days * SECONDS_PER_DAY, np.nan * one, monthly=len(parts) == 2)


def _from_stamps(
    table: ParsedTable, options: TableOptions, column: int, stamps: CellTexts, lines: Indices, notes: Notes
) -> Readings:
    if re.fullmatch(rb"(19|20)\d\d(0[1-9]|1[0-2])", stamps[0]) and re.search("yyyymm|month|date", table.worded[column]):
        return replace(parse_dates(np.strings.add(stamps, b"15"), lines, None), monthly=True)
    # A spreadsheet shows January 2023 as Jan-23, which the next row tells from 23 January.
    shown = [re.fullmatch(rb"([A-Za-z]{3})-(\d\d)", stamp) for stamp in stamps[:3]]
    if all(shown) and len({each[1] for each in shown if each}) == 3 > len({each[2] for each in shown if each}):
        return replace(parse_dates(np.strings.add(b"15-", stamps), lines, None), monthly=True)
    if table.layout.kinds[column] == "n" and not re.fullmatch(rb"(19|20)\d\d(0\d|1[0-2])[0-3]\d(\d\d){0,3}", stamps[0]):
        return _from_count(_numbers(table, options, stamps, lines), table.names[column], notes)
    if month := _MONTH.fullmatch(stamps[0]):
        ends = (stamps, month["year"][-1:] + b"15") if month["year"] else (b"15" + month["mark"], stamps)
        return replace(parse_dates(np.strings.add(*ends), lines, "dmy"), monthly=True)
    stated = order_in(f"{table.names[column]} {table.layout.units[column]}")
    return parse_dates(
        stamps, lines, options.date_order or table.provider.date_order, table.provider.continuous, stated
    )


def _time_of_day(
    table: ParsedTable, options: TableOptions, columns: list[int], cells: list[CellTexts], lines: Indices, notes: Notes
) -> Readings:
    name, kinds = table.names[columns[0]], [table.layout.kinds[column] for column in columns]
    if kinds[0] == "n":
        halves = np.strings.upper(cells.pop()) if kinds[-1] == "h" else None
        clock = [_numbers(table, options, each, lines) for each in cells]
        clock = clock if len(clock) > 1 else _clock_parts(clock[0], name, notes)
        if halves is not None:
            clock[0] = clock[0] % 12 + 12 * (halves == b"PM")
        parts = zip(clock, (24, 59, 60), (3600, 60, 1), strict=False)
        seconds = [np.where((part >= 0) & (part <= most), part * length, np.nan) for part, most, length in parts]
        return Readings(np.round(np.sum(seconds, axis=0), 3), np.full(len(lines), np.nan))
    if day_zero := re.match(DAY_ZERO.encode(), cells[0][0]):
        cells[0] = np.strings.replace(cells[0], day_zero[0], b"")
    if (lacking := np.isin(cells[0], [b"", b"NA"])).all():
        return Readings(np.zeros(len(lines)), np.full(len(lines), np.nan))
    if lacking.any():
        cells[0] = np.where(lacking, b"00:00", cells[0])
        notes.warn(f"rows with a date but no time of day are placed at midnight: {np.count_nonzero(lacking):,}")
    try:
        return parse_dates(np.strings.add(b"1970-01-01 ", reduce(_joined, cells)), lines, None)
    except InputError as error:
        raise InputError(f"'{name}' does not hold a time of day here", "Write it like 06:30", line=error.line) from None


def _clock_parts(numbers: Array, name: str, notes: Notes) -> list[Array]:
    """Hours, minutes and seconds from one column: 133000, 1330, 13.30, 13.5, or a spreadsheet's share of a day."""
    largest = np.fmax.reduce(numbers)
    if largest > 2400:
        return [numbers // 10_000, numbers // 100 % 100, numbers % 100]
    if largest > 24:
        return list(np.divmod(numbers, 100))
    if 0 < largest < 1:
        return [np.round(numbers * SECONDS_PER_DAY) / 3600]
    hundredths = np.round(numbers % 1 * 100, 6)
    if not hundredths.any():
        return [numbers]
    if (hundredths < 60).all() and not (hundredths % 1).any() and (hundredths % 25).any():
        notes.assume(f"'{name}' holds hours and minutes, so 13.30 is half past one")
        return [numbers // 1, hundredths]
    notes.assume(f"'{name}' holds decimal hours, so 13.5 is half past one")
    return [numbers]


def _joined(first: CellTexts, second: CellTexts) -> CellTexts:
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
    raise Ambiguity(
        f"'{name}' holds numbers, and the file does not say what they count",
        'Add time_units, such as "days since 2024-01-01", or name another column as `time`',
        Choice("Days since 2000-01-01", {"time_units": "days since 2000-01-01"}),
    )
