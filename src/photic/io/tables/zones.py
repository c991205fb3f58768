"""Time zones: fixed offsets, their abbreviations, and civil zones with daylight saving."""

import re
from datetime import timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from photic.errors import InputError
from photic.io.series import Indices
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import as_datetime

# An abbreviation is a fixed offset: a logger set to EST stays on it all summer.
_HOURS_AHEAD = {
    **{
        "Z": 0,
        "UT": 0,
        "UTC": 0,
        "GMT": 0,
        "WET": 0,
        "WEST": 1,
        "BST": 1,
        "CET": 1,
        "CEST": 2,
        "EET": 2,
        "EEST": 3,
    },
    **{"NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7},
    **{"MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "JST": 9, "KST": 9, "AWST": 8},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "MEZ": 1, "MESZ": 2},
}
# A heading that gives both of a zone's abbreviations means its civil time.
CIVIL_ZONES = {
    ("EST", "EDT"): "America/New_York",
    ("CST", "CDT"): "America/Chicago",
    ("MST", "MDT"): "America/Denver",
    ("PST", "PDT"): "America/Los_Angeles",
    ("AKST", "AKDT"): "America/Anchorage",
    ("AST", "ADT"): "America/Halifax",
    ("NST", "NDT"): "America/St_Johns",
    ("GMT", "BST"): "Europe/London",
    ("WET", "WEST"): "Europe/Lisbon",
    ("CET", "CEST"): "Europe/Berlin",
    ("EET", "EEST"): "Europe/Helsinki",
    ("AEST", "AEDT"): "Australia/Sydney",
    ("ACST", "ACDT"): "Australia/Adelaide",
    ("NZST", "NZDT"): "Pacific/Auckland",
}
_IN_FULL = {
    "MEZ/MESZ": "CET/CEST",
    "UNIVERSAL TIME": "UTC",
    "GREENWICH MEAN TIME": "GMT",
    **{
        f"{region} {season} TIME": f"{letters}{season[0]}T"
        for region, letters in {"EASTERN": "E", "CENTRAL": "C", "MOUNTAIN": "M", "PACIFIC": "P", "ALASKA": "AK"}.items()
        for season in ("STANDARD", "DAYLIGHT")
    },
}
_ZONE_IN_A_NOTE = re.compile(
    r"(?i)\W*(?:time ?zone|tidssone|zeitzone|utc offset|(?:all )?(?:times?|timestamps?|dates and times) (?:are|is|in))"
    r"\b[\s:=]*(.*)"
)
_NAMED = re.compile(
    r"\b(?:Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)(?:/[A-Z][\w-]+)+"
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]) ?(\d\d?)(?::?([0-5]\d)|(\.(?:0|5|75)))?", re.IGNORECASE)
_IN_A_NAME = re.compile(
    rf"(?<![A-Z])((?:UTC|GMT) ?[-+] ?\d\d?(?::?\d\d|\.\d+)?|{'|'.join(z for z in _HOURS_AHEAD if len(z) > 2)})(?![A-Z])"
)
# R turns "GMT-05:00" into "GMT.05.00", which could be either side of Greenwich.
_WITHOUT_ITS_SIGN = re.compile(r"(?:UTC|GMT)[ .]*(?!0?0(?![1-9]))(?:0?\d|1[0-4])(?:[ .:]?[034][05])?(?![\dA-Z])")


def fixed_offset(zone: str) -> float | None:
    """Seconds ahead of UTC, if the zone is an offset or an abbreviation."""
    zone = zone.strip().replace("−", "-")
    if (found := _OFFSET.fullmatch(zone)) and int(found[2]) <= 14:
        return int(f"{found[1]}1") * (3600 * float(found[2] + (found[4] or "")) + 60 * int(found[3] or 0))
    return 3600.0 * _HOURS_AHEAD[zone.upper()] if zone.upper() in _HOURS_AHEAD else None


def zone_in(name: str) -> str | None:
    """The zone that a column's name or unit states, as in "Date Time, GMT-05:00"."""
    if named := _NAMED.search(name):
        return named[0]
    name = re.sub(
        r"(?<=TIME)(?=UTC|GMT)|(?<=DATE)(?=UTC|GMT)|(?<=STAMP)(?=UTC|GMT)|(?:(?<=UTC)|(?<=GMT))(?=TIME|DATE)|_",
        " ",
        name.upper(),
    )
    if not re.search("AUS|EUROPE", name):  # which have their own Eastern and Central time
        for phrase, short in _IN_FULL.items():
            name = name.replace(phrase, short)
    if _WITHOUT_ITS_SIGN.search(name):
        return None
    found = _IN_A_NAME.findall(name)
    if len({fixed_offset(each) for each in found}) == 1:
        return str(found[0])
    return next((zone for pair, zone in CIVIL_ZONES.items() if set(pair) == set(found)), None)


def zone_in_notes(rows: list[list[str]]) -> str | None:
    """The zone that the notes above a table state, as in "Time zone: UTC+1", or under such a heading."""
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for cell, under in zip(row, below, strict=False):
            if re.fullmatch(r"(?i)time ?zone", cell) and len(row) > 2 and re.fullmatch(r"[-+]?\d\d?(\.\d+)?", under):
                return next((zone for zone in (under, f"+{under}") if fixed_offset(zone) is not None), None)
        if found := _ZONE_IN_A_NOTE.match(" ".join(row).strip()):
            if fixed_offset(found[1]) is not None:
                return found[1]
            if not re.search(r"(?i)local|\bnot\b|daylight saving", found[1]) and (zone := zone_in(found[1])):
                return zone
    return None


def to_utc(local: Array, zone: str, lines: Indices | None = None) -> Array:
    """Instants for clock readings, which are in the order of the file."""
    if (offset := fixed_offset(zone)) is not None:
        return local - offset
    try:
        civil = ZoneInfo(zone.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"'{zone}' is not a time zone",
            'Give "UTC", an offset such as "-05:00", or a name such as "Europe/Oslo"',
            key="timezone",
        ) from None
    # Only on the days when the offset changes is each reading looked up.
    days, day_of_row = np.unique(local // SECONDS_PER_DAY * SECONDS_PER_DAY, return_inverse=True)
    morning, night = _offsets(days, civil, 0), _offsets(days + SECONDS_PER_DAY - 1, civil, 1)
    instants = local - morning[day_of_row]
    for day in np.flatnonzero(morning != night):
        rows = np.flatnonzero(day_of_row == day)[:: 1 if local[0] <= local[-1] else -1]
        first, second = _offsets(local[rows], civil, 0), _offsets(local[rows], civil, 1)
        if (skipped := rows[first < second]).size:
            raise InputError(
                f"{as_datetime(local[skipped[0]]):%Y-%m-%d %H:%M} does not exist in {zone}: the clocks skipped it",
                'If the clock was never changed, give its offset, such as timezone = "-05:00"',
                line=None if lines is None else int(lines[skipped[0]]),
            )
        twice = np.flatnonzero(first > second)
        again = twice[_second_pass(local[rows[twice]]) :]
        first[again] = second[again]
        instants[rows] = local[rows] - first
    return instants


def _offsets(local: Array, zone: ZoneInfo, fold: int) -> Array:
    moments = (as_datetime(reading).replace(tzinfo=zone, fold=fold) for reading in local)
    return np.array([(moment.utcoffset() or timedelta()).total_seconds() for moment in moments])


def _second_pass(readings: Array) -> int:
    """Where the hour that the clocks repeat starts for the second time, among its readings."""
    if (back := np.flatnonzero(np.diff(readings) < 0)).size:
        return int(back[0]) + 1
    return len(readings) // 2 if len(readings) % 2 == 0 and len(set(readings)) == 1 else len(readings)
