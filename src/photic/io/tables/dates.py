"""Dates and times in cells.

Cells are grouped by shape, which is the text with every digit as 0. Each shape is matched once, and
its digits are then read for all its cells together, so mixed forms cost no more than a single one.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from photic.errors import InputError
from photic.io.series import Indices, Mask
from photic.io.tables.fields import CellTexts, groups
from photic.io.tables.zones import fixed_offset
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.notes import Ambiguity, Choice

_MONTHS = "january february march april may june july august september october november december"
_OTHER_MONTHS = {"mars": 3, "mrt": 3, "mrz": 3, "mai": 5, "maj": 5, "mei": 5, "juni": 6, "juli": 7}
_OTHER_MONTHS |= {"okt": 10, "oktober": 10, "des": 12, "desember": 12, "dez": 12, "dezember": 12}
_OTHER_MONTHS |= {"januar": 1, "januari": 1, "februar": 2, "februari": 2, "mär": 3, "märz": 3, "maart": 3}
_OTHER_MONTHS |= {"augusti": 8, "augustus": 8}
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,6})\d*)?)?)?"
    r" *(?P<half>[ap]\.? ?m\.?)? *(?P<zone>(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{1,4})?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DAYS = (
    r"(?P<year>\d{4})(?P<mark>[-/. ])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d)",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<middle>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)(?!\d)",
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<name>[a-z]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)(?!\d)",
    r"(?P<name>[a-z]{3,9})[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d)(?!\d)",
    r"(?P<year>\d{4})[-/ ](?P<name>[a-z]{3,9})[-/ ](?P<day>\d\d?)(?!\d)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=(?:\d\d)*(?:[^\d.]|$))",
)
_FORMS = [
    re.compile(form, re.IGNORECASE | re.ASCII)
    for form in (
        *(rf"{_WEEKDAY}{day}(?:(?:[t ,_:]*| - | kl\.? ){_CLOCK})?" for day in _DAYS),
        *(rf"(?=\d\d?:){_CLOCK},? +{day}" for day in _DAYS[:3]),
        rf"{_WEEKDAY}(?P<name>[a-z]{{3}}) +(?P<day>\d\d?) (?=\d\d?:){_CLOCK} (?P<year>\d{{4}})",
    )
]
INTERVAL = re.compile(r"(\d{4}-\d\d-\d\d[^/]*)/\d{4}-\d\d-\d\d[^/]*")  # as ISO 8601 writes one
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE | re.ASCII)
_ORDER_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_FIRST_YEAR, _LAST_YEAR = 1000, 9000


@dataclass(frozen=True)
class Readings:
    """What a clock showed, in seconds since its 1970-01-01."""

    local: Array
    offsets: Array  # s ahead of UTC where a cell states it, otherwise NaN
    order: str | None = None  # of day and month and what shows it, where that had to be worked out
    monthly: bool = False  # each cell names a month, and is read as its 15th


def is_date(text: str) -> bool:
    """Whether a cell is written like a date, and not like a plain number."""
    interval = INTERVAL.fullmatch(text)
    return not text.isdigit() and _match(interval[1] if interval else text) is not None


def is_clock(text: str) -> bool:
    """Whether a cell is written like a time of day."""
    found = _CLOCK_ALONE.fullmatch(text)
    return found is not None and (":" in text or found["half"] is not None)


def order_in(heading: str) -> str | None:
    """The order that a heading states, as in "Date (MM/DD/YYYY)"."""
    found = re.search(r"(dd|mm|yy)[-/.](mm|dd)[-/.](yy|dd)", heading.lower())
    order = "".join(part[0] for part in found.groups()) if found else None
    return order if order in _ORDER_IN_WORDS else None


def parse_dates(
    cells: CellTexts, lines: Indices, order: str | None, continuous: bool = False, stated: str | None = None
) -> Readings:
    """Read dates. The order of day and month must follow from the cells, or be given.

    A `continuous` record, as a logger writes, settles the order by having no month-long jumps.
    The order `stated` in the header settles what the cells leave open.
    """
    codes = cells.view(np.uint8).reshape(len(cells), cells.itemsize)
    parts = np.zeros((3, len(cells)), np.int32)  # year, month, day; or last, middle, first
    seconds, offsets = np.zeros(len(cells)), np.full(len(cells), np.nan)
    unordered, wrong = np.zeros((2, len(cells)), np.bool_)
    orders = [order] if order else ["dmy", "mdy"]
    rarely_year_first = False
    for first, rows in _by_shape(codes, cells):
        found = _match(cells[first].decode(errors="replace"))
        if found is None:
            raise _not_a_date(cells, lines, first)
        block, named = codes[rows], found.groupdict()
        parts[0, rows] = _number(block, found, "year")
        if "first" in named:
            unordered[rows] = True
            parts[1, rows], parts[2, rows] = _number(block, found, "middle"), _number(block, found, "first")
            if not order and len(found["year"]) == 2:
                orders, rarely_year_first = ["dmy", "mdy", "ymd"], found["mark"] != "-" and stated != "ymd"
        else:
            parts[1, rows] = month_number(found["name"]) if "name" in named else _number(block, found, "month")
            parts[2, rows] = _number(block, found, "day")
        seconds[rows], offsets[rows], wrong[rows] = _time_of_day(block, found)
    if wrong.any():
        raise _not_a_date(cells, lines, int(np.argmax(wrong)))
    if not unordered.any():
        orders = ["ymd"]
    days = {each: _days(parts, unordered, each) for each in orders}
    # 23/02/12 is year first only if the other orders would scatter neighbouring days over the years.
    if rarely_year_first and not any(10 * np.ptp(days["ymd"]) < np.ptp(days[each]) for each in ("dmy", "mdy")):
        del days["ymd"]
    if stated in days and len(days) > 1 and not np.isnan(days[stated]).any():
        chosen, reason = stated, "as the header says"
    else:
        chosen = _choose(days, cells, lines, continuous, order if unordered.any() else None)
        reason = "the only order that fits them all"
    if unordered.any() and not unordered.all():
        _refuse_half_swapped(days[chosen], parts, unordered, cells, lines)
    how = f"{_ORDER_IN_WORDS[chosen]}, {reason}" if len(days) > 1 else None
    return Readings(days[chosen] * SECONDS_PER_DAY + seconds, offsets, how)


def days_since_1970(year: NDArray[Any], month: NDArray[Any], day: NDArray[Any]) -> Array:
    """The number of each date, NaN if there is no such date. Two-digit years are 1969 to 2068."""
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.intp)
    earliest = months.min()
    starts = np.arange(earliest, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months - earliest] + day - 1
    return np.where(valid & (days < starts[months - earliest + 1]), days, np.nan)


def _match(text: str) -> re.Match[str] | None:
    for form in _FORMS:
        if (found := form.fullmatch(text)) and month_number(found.groupdict().get("name", "jan")):
            return found
    return None


def month_number(name: str) -> int:
    """The month with a name, from 1; 0 if there is none."""
    if len(name) < 3:
        return 0
    english = (number for number, month in enumerate(_MONTHS.split(), 1) if month.startswith(name.lower()))
    return next(english, _OTHER_MONTHS.get(name.lower(), 0))


def _by_shape(codes: NDArray[np.uint8], cells: CellTexts) -> list[tuple[int, Indices | slice]]:
    shapes = codes - np.uint8(ord("0"))
    shapes *= shapes > 9
    if np.array_equal(shapes[1:], shapes[:-1]):
        return [(0, slice(None))]
    firsts, group = groups(shapes.view(cells.dtype)[:, 0])
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    return list(zip(firsts.tolist(), members, strict=True))


def _number(block: NDArray[np.uint8], found: re.Match[str], part: str) -> NDArray[np.int32]:
    return _digits(block, *found.span(part))


def _digits(block: NDArray[np.uint8], start: int, end: int) -> NDArray[np.int32]:
    number = np.zeros(len(block), np.int32)
    for position in range(start, end):
        number *= 10
        number += block[:, position] - np.uint8(ord("0"))
    return number


def _time_of_day(block: NDArray[np.uint8], found: re.Match[str]) -> tuple[Array, Array | float, Mask]:
    """Seconds since midnight, the stated offset, and which cells hold no possible time."""
    hour, minute, second = (_number(block, found, part) for part in ("hour", "minute", "second"))
    wrong = (minute > 59) | (second > 60)
    if found["half"]:
        wrong |= hour > 12
        hour = hour % 12 + 12 * (found["half"][0] in "pP")
    seconds = (hour * 3600 + minute * 60 + second).astype(np.float64)
    if found["fraction"]:
        seconds += _number(block, found, "fraction") / 10 ** len(found["fraction"])
    wrong |= seconds > SECONDS_PER_DAY
    if not found["zone"]:
        return seconds, np.nan, wrong
    zones = np.ascontiguousarray(block[:, slice(*found.span("zone"))]).view(f"S{len(found['zone'])}")[:, 0]
    firsts, group = groups(zones)
    offsets = np.array([fixed_offset(zones[first].decode()) for first in firsts], np.float64)[group]
    return seconds, offsets, wrong | np.isnan(offsets)


def _days(parts: NDArray[np.int32], unordered: Mask, order: str) -> Array:
    if unordered.any():
        parts = np.where(unordered, parts[{"dmy": [0, 1, 2], "mdy": [0, 2, 1], "ymd": [2, 1, 0]}[order]], parts)
    return days_since_1970(*parts)


def _choose(days: dict[str, Array], cells: CellTexts, lines: Indices, continuous: bool, given: str | None) -> str:
    possible = [order for order, numbers in days.items() if not np.isnan(numbers).any()]
    if not possible:
        likeliest = min(days, key=lambda order: np.count_nonzero(np.isnan(days[order])))
        error = _not_a_date(cells, lines, int(np.argmax(np.isnan(days[likeliest]))))
        if given or len(days) > 1:
            error.cause += f" when read {_ORDER_IN_WORDS[likeliest]}"
            error.cure = "Correct it, or check date_order"
        raise error
    if continuous:
        possible = [order for order in possible if np.abs(np.diff(days[order])).max(initial=0) <= 1] or possible
    for other in possible[1:]:
        if (differing := np.flatnonzero(days[other] != days[possible[0]])).size:
            raise Ambiguity(
                f"'{cells[differing[0]].decode()}' could be {_ORDER_IN_WORDS[possible[0]]} or "
                f"{_ORDER_IN_WORDS[other]}, and no date in the file settles it",
                f'Add date_order = "{possible[0]}" or date_order = "{other}"',
                *(Choice(_ORDER_IN_WORDS[each].capitalize(), {"date_order": each}) for each in possible),
                line=int(lines[differing[0]]),
            )
    return possible[0]


def _refuse_half_swapped(
    days: Array, parts: NDArray[np.int32], unordered: Mask, cells: CellTexts, lines: Indices
) -> None:
    """A spreadsheet set to the other order turns the dates that it can, wrongly, and leaves the rest as text."""
    swapped = np.where(unordered, days, days_since_1970(parts[0], parts[2], parts[1]))
    if np.abs(np.diff(swapped)).sum() < np.abs(np.diff(days)).sum() / 2:
        row = int(np.argmax(swapped != days))
        raise InputError(
            f"'{cells[row].decode()}' and others seem to have had their day and month swapped by a spreadsheet",
            "Give the file as it was first saved, or import its dates again in their own order",
            line=int(lines[row]),
        )


def _not_a_date(cells: CellTexts, lines: Indices, row: int) -> InputError:
    return InputError(
        f"'{cells[row].decode(errors='replace')[:40]}' is not a date",
        "Correct it, writing it like 2024-11-30 06:00, or name the right column as `time`",
        line=int(lines[row]),
    )
