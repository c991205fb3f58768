"""A file split into named columns and rows of data, kept for the next simulation that reads it."""

import re
import threading
import time
import unicodedata
from collections.abc import Callable, Hashable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from photic.errors import InputError, suggestion
from photic.io.series import Indices
from photic.io.tables.dates import is_date, month_number
from photic.io.tables.fields import WHITESPACE, Fields, groups
from photic.io.tables.layout import COMMENT_MARKS, find_layout
from photic.io.tables.legend import with_legend
from photic.io.tables.names import COMPANION_WORD, with_companions, words
from photic.io.tables.notation import read_notation
from photic.io.tables.numbers import SPREADSHEET_ERRORS, is_number
from photic.io.tables.providers import recognise, reshaped
from photic.io.tables.providers.description import Column, Heading, Provider
from photic.io.tables.text import load_text
from photic.io.tables.yearless import months_down
from photic.quantities.notes import Notes
from photic.quantities.units import converts, is_unit

_Result = TypeVar("_Result")

_MOST_KEPT = 16
_ROWS_SEARCHED = 10
_MOST_BYTES_KEPT = 256 * 2**20
_SETTLED_NANOSECONDS = 50_000_000  # a file any newer could change again within its time stamp's tick
_UNIT_IN_NAME = (
    re.compile(r"(?P<name>[^,(]+), *(?P<unit>[^(]+?) *\(.*S/N.*"),
    re.compile(r"(?P<name>.+?)[ _]*\[(?P<unit>.+)\]"),
    re.compile(r"(?P<name>.+?)[ _]*\( *(?P<unit>(?:[^()]|\([^()]*\))+?) *\)"),
    re.compile(r"(?P<name>[^,]+), *(?P<unit>.+)"),
    # Only these endings, since most short words are also units.
    re.compile(
        r"(?P<name>.+?)(?:[_ ]in)?[_ ](?P<unit>[µμu]M|(?:deg|°)[CF]|psu|ppt"
        r"|c?m|ft|feet|meters|metres|dbar|[µμum]g/[Ll])"
    ),
    re.compile(r"(?i)(?P<name>.+?)[_ ](?P<unit>(?:[µμum]g|[µμu]mol)(?:_?l|/l|/kg)|mg [NP]/L|m/s|cm/s|W/m[2²])"),
    re.compile(r"(?i)(?P<name>.+?)[_ ](?P<unit>(?:[µμum]g|[µμu]mol)_?(?:N|P|Si|NO3|NH4|PO4)[_/]l|ml[_/]l)"),
    re.compile(r"(?i)(?P<name>.*temp.*?)(?:(?:[_ ]in)?[_ ]|(?=°))(?P<unit>(?:° ?|deg[_ ]?)?[CF]|celsius|fahrenheit)"),
    re.compile(r"(?P<name>.*[Tt]emp)(?P<unit>[CF])"),
    re.compile(
        r"(?i)(?P<name>.*(?:length|width|height|depth|secchi|level).*?)(?:[_ ]in)?[_ .]"
        r"(?P<unit>in\.?|inch(?:es)?|ft\.?|feet|fathoms|[cm]?m|meters|metres)"
    ),
    re.compile(
        r"(?i)(?P<name>.*(?:weight|wt|mass|yield|harvest).*?)(?:[_ ]in)?[_ .]"
        r"(?P<unit>(?:k?g|grams|lbs?|pounds|oz|ounces)(?:(?:/| per )(?:m|ft|foot|m2))?)"
    ),
    re.compile(r"(?i)(?P<name>.+?)[_ ](?P<unit>mph|knots|kts|ppm|ppb)"),
)
_CHANNEL = re.compile(r"^Ch: ?\d+ - ")  # before the names of HOBO's newer loggers
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_DELIMITER_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", WHITESPACE: "space"}

_UNKNOWN = Column()

_kept: dict[Hashable, "ParsedTable"] = {}
_lock = threading.Lock()


def plain(name: str) -> str:
    """A name or a label without regard to case, padding, or how µ was typed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("μ", "u").split())


class ParsedTable:
    """The part of reading a table that no option but `sheet` and `encoding` bears on."""

    def __init__(self, path: Path, sheet: str | None, encoding: str | None, skip: int = 0) -> None:
        self.notes = Notes()
        text, workbook = load_text(path, sheet, encoding, self.notes)
        self._split(reshaped(b"\n" * skip + text.split(b"\n", skip)[-1], sheet))  # every line keeps its number
        if turned := months_down(self.fields, self.layout, self.rows):
            self._split(turned[0])
            self.fields.lines = turned[1]
            self.notes.assume("the months run across the table, and each is read as a row")
        heading = Heading(self.layout, self.fields.row(self.rows[0]))
        generic = f"{workbook} workbook" if workbook else f"{_DELIMITER_NAMES[self.layout.delimiter]}-separated table"
        self.provider = recognise(heading) or Provider(generic)
        self.notes_above = heading.notes
        self._known = with_legend(self.provider.columns, heading)
        split = [self._name_and_unit(column) for column in range(len(self.names))]
        self.short_names, self.units = [name for name, _ in split], [unit for _, unit in split]
        self.units_in_cells = self._units_in_cells()
        self.units = [self.units_in_cells.get(column, unit) for column, unit in enumerate(self.units)]
        self._results: dict[Hashable, Any] = {}

    def _split(self, text: bytes) -> None:
        self.layout = find_layout(text)
        self.names = self.layout.names
        self.fields = Fields(text, self.layout.delimiter)
        self.rows = self._data_rows()

    @cached_property
    def worded(self) -> list[str]:
        """The columns' names without their units, as words in lower case."""
        return [words(name) for name in self.short_names]

    def stated(self, column: int) -> Column:
        """What the provider or the notes say of a column."""
        return self._known.get(self.names[column].lower(), _UNKNOWN)

    def described(self, column: int) -> Column:
        """As `stated`, with the other columns that its name links it to."""
        if not self._companions:
            return self.stated(column)
        return self.remember(
            column, lambda: with_companions(self.stated(column), column, self.names, self.worded, self._companions)
        )

    @cached_property
    def _companions(self) -> list[int]:
        return [column for column, name in enumerate(self.worded) if COMPANION_WORD.search(name)]

    def companion(self, name: str, of: int = -1) -> int | None:
        """The column that a description names, if there is one. Of several, the first after the column `of`."""
        columns = self._indexes[1].get(plain(name)) or self._indexes[2].get(plain(name), [])
        return next((each for each in columns if each > of), columns[-1] if columns else None)

    def labels(self, column: int, rows: Indices) -> tuple[list[str], Indices]:
        """The distinct texts of a column in some rows, and which of them each row has."""
        firsts, group = groups(self.fields.cells(column, rows))
        return self.fields.texts(column, rows[firsts]), group

    @cached_property
    def _indexes(self) -> list[dict[str, list[int]]]:
        meanings = [self.stated(column).meaning.split(",")[0] for column in range(len(self.names))]
        indexes: list[dict[str, list[int]]] = []
        for names in (self.names, *(map(plain, each) for each in (self.names, self.short_names, meanings))):
            indexes.append({})
            for column, name in enumerate(names):
                if name:
                    indexes[-1].setdefault(name, []).append(column)
        return indexes

    def is_unique(self, name: str) -> bool:
        """Whether exactly one column has this very name."""
        return len(self._indexes[0].get(name, [])) == 1

    def find(self, name: str) -> int | None:
        """The column with a name: exactly, or else loosely, or else without its unit."""
        for level, index in enumerate(self._indexes):
            columns = index.get(plain(name) if level else name, [])
            if len(columns) > 1:
                choices = " or ".join(f"{each + 1} ({self.names[each]})" for each in columns[:4])
                raise InputError(
                    f"'{name}' could be column {choices}",
                    "Give the name in full, or rename one of the columns",
                    line=int(self.fields.lines[self.layout.header_row]),
                )
            if columns:
                return columns[0]
        return None

    def column(self, name: str) -> int:
        """As `find`, for a column that must be there."""
        if (column := self.find(name)) is None:
            raise InputError(
                f"there is no column '{name}'",
                suggestion(name, filter(None, self.names)),
                line=int(self.fields.lines[self.layout.header_row]),
            )
        return column

    def remember(self, key: Hashable, work: Callable[[], _Result]) -> _Result:
        """The result of `work`, which is done once for each key."""
        if key not in self._results:
            self._results[key] = work()
        result: _Result = self._results[key]
        return result

    def _name_and_unit(self, column: int) -> tuple[str, str | None]:
        name = self.names[column]
        stated = self.layout.units[column] or self.provider.columns.get(name.lower(), _UNKNOWN).unit
        if found := next(
            filter(None, (pattern.fullmatch(name.translate(_WIDE_BRACKETS)) for pattern in _UNIT_IN_NAME)), None
        ):
            unit = found["unit"]
            return _CHANNEL.sub("", found["name"].strip()), stated or (
                unit if is_unit(unit) or converts(unit, "K") or " since " in unit else self.stated(column).unit
            )
        return name, stated or self.stated(column).unit

    def _units_in_cells(self) -> dict[int, str]:
        """For columns that state no unit, the one after their first number, as in Tinytag's "5.0 °C"."""
        top, units = [self.fields.row(row) for row in self.rows[:_ROWS_SEARCHED]], {}
        for column in (column for column, stated in enumerate(self.units) if not stated):
            cells = [row[column] for row in top if row[column:] and re.search(r"\d", row[column])]
            unit = read_notation(cells[0]).unit if cells and self.layout.kinds[column] not in "dc" else ""
            # A capital after only some numbers is likelier to be a laboratory's qualifier.
            if unit and not (len(unit) == 1 and unit.isupper() and not all(each[-1].isalpha() for each in cells)):
                units[column] = "1" if unit == "%" else unit  # to a spreadsheet, 25% is a way to show 0.25
        return units

    def holds_numbers(self, column: int) -> bool:
        """Whether a column is one of values, perhaps with their units."""
        return self.layout.kinds[column] == "n" or (
            self.layout.kinds[column] == "t"
            and any(
                read_notation(text)[1:] != ("", "") for text in self.fields.texts(column, self.rows[:_ROWS_SEARCHED])
            )
        )

    def _data_rows(self) -> Indices:
        """The rows below the header, less comments, empty rows, repeats of the header and a footer."""
        fields, layout, named = self.fields, self.layout, len(self.names)
        rows = np.arange(layout.first_row, len(fields.lines))
        starts = fields.cells(0, rows, widest=8)
        skipped = np.isin(starts.astype("S1"), [mark.encode() for mark in COMMENT_MARKS])
        skipped[skipped] = ~np.isin(np.strings.lower(starts[skipped]), [each.encode() for each in SPREADSHEET_ERRORS])
        if layout.kinds[0] == "t":  # a label may start with such a mark, as in "#3"
            skipped &= fields.widths[rows] < named
        empty = np.flatnonzero(starts == b"")
        for column in range(1, int(fields.widths[rows[empty]].max(initial=0))):
            empty = empty[fields.cells(column, rows[empty]) == b""]
        skipped[empty] = True
        for row in range(layout.header_row, layout.first_row):
            start, whole = fields.cells(0, np.array([row]), widest=8)[0], fields.row(row)
            alike = np.flatnonzero((starts == start) & ~skipped)
            alike = alike[fields.cells(1, rows[alike]) == fields.cells(1, np.array([row]))[0]]
            skipped[[index for index in alike if fields.row(rows[index]) == whole]] = True
        rows = rows[~skipped]
        while len(rows) > 1 and self._is_footer(fields.row(rows[-1])):
            rows = rows[:-1]
        if not len(rows):
            raise InputError("there are no rows of data", "Save or download the file again")
        self._refuse_shifted(rows)
        if len(spanning := np.flatnonzero(np.diff(fields.lines, append=fields.line_count + 1) > 1)):
            self.notes.assume(
                f"rows with a quoted cell that runs over several lines: {len(spanning):,}, "
                f"starting at line {fields.lines[spanning[0]]}"
            )
        return np.asarray(rows)

    def _is_footer(self, row: list[str]) -> bool:
        """Whether a last row is a remark or a total: words where a date or a number belongs."""
        margin = next((column for column, name in enumerate(self.names) if name or self.layout.kinds[column] != "-"), 0)
        row = row[margin:] if any(row[margin:]) and not any(row[:margin]) else row
        is_remark = re.match(r"[^\W\d]{3}|[^\W\d].*: |[-=*]{3}", row[0]) and not is_date(row[0])
        if self.layout.kinds[margin] == "t" and month_number(self.fields.row(self.layout.first_row)[0]):
            return bool(re.match(r"(?i)ann|year|total|sum|mean|average", row[0]))
        if row[0] == "```":  # the end of a table that was copied from a page
            return True
        if self.layout.kinds[margin] not in "dn" or not is_remark:
            return bool(re.fullmatch(r"(?i)(grand )?totals?:?", row[0])) and self._is_only(margin, row[0])
        is_total = re.match(r"(?i)(total|sum|mean|average|annual|min|max|count)", row[0]) is not None
        return is_total or self.layout.delimiter == WHITESPACE or not any(map(is_number, row[1:]))

    def _is_only(self, column: int, label: str) -> bool:
        """Whether one row alone has a label, as a row of totals does and a sample's fraction does not."""
        rows = np.arange(self.layout.first_row, len(self.fields.lines))
        return bool(np.count_nonzero(self.fields.cells(column, rows) == label.encode()) == 1)

    def _refuse_shifted(self, rows: Indices) -> None:
        fields, named = self.fields, len(self.names)
        widths = fields.widths[rows]
        if self.layout.delimiter == WHITESPACE:
            shifted, cure = rows[widths != named], "Write NaN for a missing value, and quote text with spaces"
        else:
            # A header that ends in delimiters leaves room for remarks beside the table.
            room = named if self.layout.kinds[named : named + 1] == "n" else int(fields.widths[self.layout.header_row])
            long = rows[widths > room]
            filled = [long[fields.cells(column, long) != b""] for column in range(room, min(widths.max(), room + 50))]
            shifted = np.sort(np.concatenate([long[:0], *filled]))
            cure = "Name every column, and put quotes round any cell that holds the delimiter, such as a decimal comma"
        if 0 < 2 * len(short := rows[widths < named]) < len(rows):
            self.notes.assume(
                f"rows with fewer fields than the header are taken to lack their last ones: {len(short):,}, "
                f"starting at line {fields.lines[short[0]]}"
            )
        if len(shifted):
            raise InputError(
                f"this row has {fields.widths[shifted[0]]} fields, but the header names {named}",
                cure,
                line=int(fields.lines[shifted[0]]),
            )


def parse(path: Path, sheet: str | None, encoding: str | None, skip: int = 0) -> ParsedTable:
    """The parsed file, from the cache if it has not changed."""
    status = path.stat()
    key = (path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns, sheet, encoding, skip)
    settled = abs(time.time_ns() - status.st_ctime_ns) > _SETTLED_NANOSECONDS
    with _lock:
        table = _kept.pop(key, None) or ParsedTable(path, sheet, encoding, skip)
        if settled:
            _kept[key] = table
        while len(_kept) > _MOST_KEPT or sum(each.fields.size for each in _kept.values()) > _MOST_BYTES_KEPT:
            del _kept[next(iter(_kept))]
    return table
