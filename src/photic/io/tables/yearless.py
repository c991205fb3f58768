"""Tables of months: with the months across the top, or with no year, which makes them climatologies."""

import csv
import io
import re

import numpy as np

from photic.errors import InputError
from photic.io.calendars import doubt_of_seasons, first_month_of_season
from photic.io.series import CLIMATOLOGY_YEAR, Indices
from photic.io.tables.dates import days_since_1970, month_number, parse_dates
from photic.io.tables.fields import CellTexts, Fields, groups
from photic.io.tables.layout import Layout
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.notes import Notes

MONTH_NAME = r"months?|mon|mo|mnth|month.?(?:no|number|name|of.year)|m[aå]+ned|m[aå]nad|maand|monat|mois|mes"
DAY_OF_YEAR_NAME = r"doy|yday|jday|julian.?day|day.?of.?(?:the.)?year"

_YEAR = str(CLIMATOLOGY_YEAR).encode()
_SHORTEST_YEAR = 270  # days between the first and last of a climatology's


def month_numbers(cells: CellTexts) -> Array:
    """The months that cells give by number or by name; NaN for other cells."""
    firsts, group = groups(cells)
    texts = [cells[first].decode(errors="replace").rstrip(".") for first in firsts]
    numbers = [float(text) if re.fullmatch(r"\d\d?(\.0*)?", text) else month_number(text) for text in texts]
    return np.array([number if 1 <= number <= 12 else np.nan for number in numbers])[group]


def yearless_days(names: list[str], cells: list[CellTexts], lines: Indices, notes: Notes) -> tuple[Array, bool] | None:
    """The days since 1970 of dates that have no year, and whether they are whole months. None for other dates."""
    first = cells[0][0]
    is_month = re.fullmatch(MONTH_NAME, names[0]) or first[:1].isalpha()
    if is_month and len(cells) < 3 and not np.isnan(month_numbers(cells[0][:1])[0]):
        months = month_numbers(cells[0])
        day = _whole_numbers(cells[1]) if len(cells) == 2 else np.full(len(months), 15)
        days, monthly = days_since_1970(np.full(len(months), CLIMATOLOGY_YEAR), months, day), len(cells) == 1
    elif len(cells) > 1:
        return None
    elif first_month_of_season(first.decode(errors="replace")) is not None:
        days, monthly = _middles_of_seasons(cells[0], notes), False
    elif re.fullmatch(DAY_OF_YEAR_NAME, names[0]):
        number = _whole_numbers(cells[0])
        if not (number.min() >= 1 and number.max() <= 366 and np.ptp(number) >= _SHORTEST_YEAR + 60):
            return None
        year = np.array([CLIMATOLOGY_YEAR + (number.max() < 366)])
        days, monthly = days_since_1970(year, np.ones(1), np.ones(1)) + number - 1, False
    else:
        if re.match(rb"000[01]-", first):
            dates = np.strings.add(_YEAR, np.array([cell[4:] for cell in cells[0].tolist()]))
        elif re.fullmatch(rb"\d\d?[- ][A-Za-z]{3,9}", first):
            dates = np.strings.add(cells[0], b" " + _YEAR)
        else:
            return None
        days, monthly = parse_dates(dates, lines, None).local / SECONDS_PER_DAY, False
    if not np.isnan(days).any() and np.ptp(days) < _SHORTEST_YEAR:
        raise InputError(
            f"'{names[0]}' gives no year, and does not go round a whole one",
            "Add a column of years, or give all twelve months to have them repeated",
        )
    return days, monthly


def _middles_of_seasons(cells: CellTexts, notes: Notes) -> Array:
    firsts, group = groups(cells)
    labels = [cells[first].decode(errors="replace") for first in firsts]
    if doubt := doubt_of_seasons(labels):
        notes.ask(doubt)
    months = (np.array([first_month_of_season(each) for each in labels], np.float64)[group] + 1) % 12 + 1
    return days_since_1970(np.full(len(months), CLIMATOLOGY_YEAR), months, np.full(len(months), 15))


def _whole_numbers(cells: CellTexts) -> Array:
    return np.where(np.strings.isdigit(cells), cells, b"nan").astype(np.float64)


def months_down(fields: Fields, layout: Layout, rows: Indices) -> tuple[bytes, Indices] | None:
    """A table with January to December across the top, turned to have a row a month, and the line of each row.

    The labels in its column of text, if it has one, become the names of columns.
    """
    names = layout.names
    start = next(
        (at for at in range(min(len(names) - 11, 8)) if [*map(month_number, names[at : at + 12])] == [*range(1, 13)]),
        None,
    )
    if start is None or "d" in layout.kinds[:start]:
        return None
    label = layout.kinds.find("t", 0, start)
    year = next((at for at in range(start) if re.fullmatch("(?i)year|yr|yyyy|år|jahr|jaar", names[at])), -1)
    others = [at for at in range(start) if at not in (label, year)]
    turned: dict[tuple[str, ...], dict[str, str]] = {}
    lines: dict[tuple[str, ...], int] = {}
    for row in rows:
        cells = fields.row(row) + [""] * len(names)
        name = cells[label] if label >= 0 else "value"
        for month in range(1, 13):
            key = (f"{cells[year]}-{month:02}" if year >= 0 else str(month), *(cells[at] for at in others))
            if name in turned.setdefault(key, {}):
                raise InputError(f"'{name}' has a second row of months", "Keep one", line=int(fields.lines[row]))
            turned[key][name] = cells[start + month - 1]
            lines.setdefault(key, int(fields.lines[row]))
    labels = list(dict.fromkeys(name for values in turned.values() for name in values))
    text = io.StringIO()
    text.writelines(f"# {' '.join(' '.join(row).split())}\n".replace('"', "") for row in layout.preamble)
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(["month", *(names[at] for at in others), *labels])
    writer.writerows([*key, *(values.get(name, "") for name in labels)] for key, values in turned.items())
    return text.getvalue().encode(), np.array([*fields.lines[: layout.header_row + 1], *lines.values()])
