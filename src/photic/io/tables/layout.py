"""Works out from the top of a text its delimiter, and which rows are the header, the units and the data."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

from photic.errors import InputError
from photic.io.tables.dates import is_clock, is_date, month_number
from photic.io.tables.fields import WHITESPACE, Fields
from photic.io.tables.numbers import NO_DATA, SPREADSHEET_ERRORS, decimal_marks, is_number
from photic.quantities.units import is_unit

TIME_WORDS = re.compile(r"(?i)date|time|datum|dato|fecha|zeit|tijd|yyyymm|^day|^t$")
COMMENT_MARKS = "#%!"

_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_ROWS_SAMPLED = (150, 3000)  # besides comments; the second only if the first shows no table
_MOST_COLUMNS = 20_000
_MOST_ROWS_ON_THE_SITE = 10
_DATE, _CLOCK, _HALF_DAY, _NUMBER, _TEXT, _EMPTY = "dchnt-"


@dataclass(frozen=True)
class Layout:
    """Where a table's parts are. Rows are counted from 0, as `Fields` counts them."""

    delimiter: str
    names: list[str]
    units: list[str]  # from a row of units, empty where there is none
    kinds: str  # a letter a column: d(ate), c(lock), h (AM or PM), n(umber), t(ext), or - if nothing was seen
    header_row: int
    first_row: int
    preamble: list[list[str]]  # the rows above the header
    captions: list[list[str]]  # the rows between the header and the data
    decimal: str | None  # the mark that the first rows use
    rows_seen: int


def find_layout(text: bytes) -> Layout:
    """The layout that explains most of the first rows."""
    for rows in _ROWS_SAMPLED:
        top = re.match(rb"(?:(?:(?!#\d)[#%%!][^\n]*\n|[ \t,;]*\n)*+[^\n]*\n){1,%d}" % rows, text)
        if layout := _best_layout(top[0] if top else text):
            return layout
    if not text.strip(b" \t\n,;"):
        raise InputError("the file is empty", "Save or download it again")
    raise InputError(
        "no row of column names with rows of data under it was found",
        "Give the table a header, such as time,temperature, and at least one row of values",
    )


def _best_layout(top: bytes) -> Layout | None:
    if (columns := max(map(top.count, (b",", b";", b"\t"))) // top.count(b"\n")) > _MOST_COLUMNS:
        raise InputError(
            f"the table has {columns:,} columns or more, and the limit is {_MOST_COLUMNS:,}",
            "Put time down the rows, or convert it to NetCDF",
        )
    best = None
    for delimiter in _DELIMITERS:
        # A later delimiter also occurs inside cells, so it must explain far more.
        if delimiter.encode() in top and (best is None or 2 * best.rows_seen < top.count(b"\n")):
            layout = _layout(top, delimiter, least_columns=2)
            if layout and (best is None or layout.rows_seen > 2 * best.rows_seen):
                best = layout
    return best or _layout(top, "\t", least_columns=1)


def _layout(top: bytes, delimiter: str, least_columns: int) -> Layout | None:
    fields = Fields(top, delimiter)
    rows = [fields.row(row) for row in range(len(fields.lines))]
    comments = {index for index, row in enumerate(rows) if _opens_comment(row[0])}
    for index in comments:
        bare = rows[index][0].lstrip(COMMENT_MARKS + " ")
        rows[index] = ([bare] if bare else [] if delimiter == WHITESPACE else ["#"]) + rows[index][1:]
    kinds = ["".join(map(_kind, row)) for row in rows]
    body = _body({index: row for index, row in enumerate(kinds) if index not in comments and len(row) >= least_columns})
    if not body:
        return None
    start = _below_site_table(rows, kinds, body, comments)
    body = [index for index in body if index >= start]
    width = Counter(len(kinds[index]) for index in body).most_common(1)[0][0]
    columns = "".join(
        _usual(kinds[index][column : column + 1] for index in body)
        for column in range(max(len(kinds[index]) for index in body))
    )

    has_index = columns[0] == _DATE or month_number(rows[body[0]][0]) > 0  # which may have no name

    def merit(index: int) -> tuple[int, int]:
        """How many columns of values a row names, and how many cells it fills."""
        row = kinds[index]
        if row.count(_TEXT) <= (has_index and month_number(rows[index][0]) > 0) or _is_note(
            rows[index], row, index in comments, len(columns)
        ):
            return 0, 0
        filled = len(row) - rows[index].count("") + (not rows[index][0] and has_index)
        if filled < least_columns or (delimiter == WHITESPACE and not width - 2 <= len(row) <= width):
            return 0, 0
        named = sum(
            bool(cell) and kind in (_TEXT, _EMPTY) and under not in (_TEXT, _EMPTY)
            for cell, kind, under in zip(rows[index], row, columns, strict=False)
        )
        return named, min(filled, width)

    # Rows of numbers above the header are metadata; a table of dates has none.
    candidates = [index for index in range(start, body[0] if _DATE in columns else body[-1]) if merit(index)[0]]
    if not candidates:
        return None
    likeliest = max(candidates, key=lambda index: (merit(index), any(map(TIME_WORDS.search, rows[index]))))
    first_row = next(index for index in body if index > likeliest)
    header = _header([index for index in candidates if index < first_row], rows, merit, columns)
    below = [index for index in range(header + 1, first_row) if any(rows[index])]
    captions = list(
        takewhile(
            lambda index: index in comments or not re.search("[dn]", kinds[index]) or _holds_units(rows[index]),
            below,
        )
    )
    units = next((rows[index] for index in captions if _holds_units(rows[index])), [])
    names, units = _aligned(rows[header], units, columns, delimiter)
    marks = decimal_marks(cell for index in body for cell in rows[index])
    if (
        not marks
        and delimiter == ";"
        and any("," in cell and is_number(cell) for index in body for cell in rows[index])
    ):
        marks = {","}  # which is why the delimiter is no comma
    return Layout(
        delimiter=delimiter,
        names=names,
        units=[unit.strip("()[] ").strip("-") for unit in units] + [""] * (len(names) - len(units)),
        kinds=columns.ljust(len(names), _EMPTY),
        header_row=header,
        first_row=max([header, *captions]) + 1,
        preamble=rows[:header],
        captions=[rows[index] for index in captions],
        decimal=marks.pop() if len(marks) == 1 else None,
        rows_seen=sum(index >= first_row for index in body),
    )


def _is_note(row: list[str], kinds: str, is_comment: bool, width: int) -> bool:
    """Whether a row is a remark that happens to hold the delimiter: a legend, or a key with its values."""
    if re.match(r"[^=(\[]+ = ", row[0]):
        return True
    return is_comment and (_DATE in kinds[:width] or len(row) - row.count("") > width + 1)


def _opens_comment(cell: str) -> bool:
    is_value = cell.casefold() in SPREADSHEET_ERRORS or re.fullmatch(r"#\d{1,3}", cell)  # as lines are numbered
    return cell.startswith(tuple(COMMENT_MARKS)) and not is_value


@lru_cache(maxsize=4096)
def _kind(cell: str) -> str:
    if cell.casefold() in NO_DATA:
        return _EMPTY
    if is_number(cell.lstrip("<>≤≥ ")):
        return _NUMBER
    if cell.upper() in ("AM", "PM"):
        return _HALF_DAY
    return _DATE if is_date(cell) else _CLOCK if is_clock(cell) else _TEXT


def _usual(kinds: Iterable[str]) -> str:
    counts = Counter(kind for kind in kinds if kind not in ("", _EMPTY))
    return max(counts, key=lambda kind: counts[kind] * (1 if kind in (_TEXT, _HALF_DAY) else 3), default=_EMPTY)


def _body(kinds: dict[int, str]) -> list[int]:
    """The rows that look like data: those with a date in the usual column, or else those with a number."""
    valued = [index for index, row in kinds.items() if _DATE in row or _NUMBER in row]
    dated = Counter(kinds[index].find(_DATE) for index in valued[-9:])
    column = next((column for column, count in dated.most_common() if column >= 0 and 3 * count >= dated.total()), None)
    return valued if column is None else [index for index in valued if kinds[index][column : column + 1] == _DATE]


def _below_site_table(rows: list[list[str]], kinds: list[str], body: list[int], comments: set[int]) -> int:
    """The row of a second header, under a short table of another shape that describes the site; otherwise 0."""
    for above in range(1, min(_MOST_ROWS_ON_THE_SITE, len(body) // 2) + 1):
        shape = kinds[body[above]]
        for index in range(body[above - 1] + 1, body[above]):
            is_header = index not in comments and set(kinds[index]) <= {_TEXT, _EMPTY}
            if (
                is_header
                and kinds[index].count(_TEXT) >= len(shape.replace(_EMPTY, ""))
                and any(map(TIME_WORDS.search, rows[index]))
                and rows[index][0] not in (row[0] for row in rows[: body[0]] if row)
                and not any(all(map(_alike, kinds[each], shape)) for each in body[:above])
            ):
                return index
    return 0


def _alike(kind: str, other: str) -> bool:
    return kind == other or _EMPTY in (kind, other)


def _header(candidates: list[int], rows: list[list[str]], merit: Callable[[int], tuple[int, int]], columns: str) -> int:
    """Among the rows above the data, the names: not a title above them, nor the units below."""
    fullest = max(merit(index)[1] for index in candidates)
    full = [index for index in candidates if merit(index)[1] >= fullest - (fullest > 2)]
    plain = [index for index in full if not (index - 1 in candidates and _holds_units(rows[index]))] or candidates
    column = max(columns.find(_DATE), 0)
    timed = [index for index in plain if any(map(TIME_WORDS.search, rows[index][column : column + 1]))]
    return max(reversed(timed or plain), key=lambda index: merit(index)[1])


def _holds_units(row: list[str]) -> bool:
    """Whether a row gives units. The names "day" and "time" do not count, though one is a unit."""
    cells = [cell for cell in row if cell]
    if all(re.fullmatch(r"\d+[sdn]", cell) for cell in cells):  # the widths and types of an RDB file
        return False
    if any(re.fullmatch(r"(?i)t|date|time|date.?time|days?|year|month", cell) for cell in cells):
        return len(cells) > 1 and all(cell[0] in "([" for cell in cells[1:])
    known = [cell for cell in cells if _is_caption(cell.strip("()[] "))]
    return 2 * len(known) >= len(cells) and not any(is_date(cell) for cell in cells) and not all(map(is_number, known))


def _is_caption(cell: str) -> bool:
    if cell.startswith("as "):  # what was weighed, and no attosecond
        return False
    if re.fullmatch(r"(?i)utc|gmt|ts|rn|yr|mo|dy|mn|ntu|[-ymdhs:/ t.]{8,}|.* since .*", cell):
        return True
    return cell in ("1", "1e-3") or (not is_number(cell) and is_unit(cell))


def _aligned(names: list[str], units: list[str], columns: str, delimiter: str) -> tuple[list[str], list[str]]:
    """Names and units for the columns that whitespace leaves without: a time of day, or R's row names."""
    names, units = list(names), list(units)
    if delimiter == WHITESPACE:
        for row in (names, units):
            if row and len(row) < len(columns) and (date := columns.find(_DATE + _CLOCK)) >= 0:
                extra = 1 + columns.startswith(_HALF_DAY, date + 2)
                lacking = min(len(columns) - len(row), extra)
                place = date + 1 + extra - lacking
                row[place:place] = [""] * lacking
            if row and len(row) == len(columns) - 1 and columns[:2] == _NUMBER + _DATE:
                row.insert(0, "")
    while len(names) > 1 and not names[-1]:
        names.pop()
    return names, units[: len(names)]
