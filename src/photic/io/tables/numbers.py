"""Numbers in cells: decimal commas, thousands separators and the words for no data."""

import re
from collections.abc import Iterable

import numpy as np

from photic.errors import InputError
from photic.io.series import Indices
from photic.io.tables.fields import WIDEST_CELL, CellTexts, groups
from photic.quantities.arrays import Array
from photic.quantities.notes import Ambiguity, Choice

SPREADSHEET_ERRORS = frozenset(
    {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#nv", "#wert!", "#bezug!", "#zahl!"}
)
NO_DATA = SPREADSHEET_ERRORS | {
    *("", "-", "--", "---", "–", "—", ".", "?"),
    *("mm", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "nat", "null", "none", "missing"),
}

_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_NUMBER = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+)(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for decimal, thousands in (".,", ",.")
}
_PLAIN_BYTES = np.zeros(256, np.bool_)
_PLAIN_BYTES[list(b"\0" + b"0123456789.+-eE")] = True
_ENOUGH_EVIDENCE = 2000  # cells
_EXACT_DIGITS = 15  # that a float holds, as it does their power of ten, so that one division rounds correctly


def is_number(text: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(number.fullmatch(text) for number in _NUMBER.values())


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks of the cells that can be read in one way only: 1,5 but not 1,500."""
    marks: set[str] = set()
    for text in texts:
        possible = [mark for mark, number in _NUMBER.items() if number.fullmatch(text)]
        if len(possible) == 1:
            marks.update(possible)
    return marks


def parse_numbers(
    cells: CellTexts,
    lines: Indices,
    decimal: str | None,
    delimiter: str,
    usual: str | None,
    no_data: Iterable[str] = (),
) -> Array:
    """The cells' values, NaN for no data. The table's `usual` decimal mark settles what the column does not."""
    marks = {decimal} if decimal else _marks_of(cells, delimiter, usual)
    values = _short_decimals(cells, *marks) if len(marks) == 1 else np.full(len(cells), np.nan)
    if (others := np.isnan(values)).any():
        values[others] = _any_numbers(cells[others], lines[others], marks, no_data)
    return values


def _short_decimals(cells: CellTexts, mark: str) -> Array:
    """The cells such as -12.5, read a position at a time, which is far quicker than NumPy's cast. Others are NaN."""
    codes = cells.view(np.uint8).reshape(len(cells), cells.itemsize)
    negative = codes[:, 0] == ord("-")
    whole = np.zeros(len(cells))
    digits, decimals, marks = np.zeros((3, len(cells)), np.uint8)
    for position in codes.T[: _EXACT_DIGITS + 2].copy():
        digit = position - np.uint8(ord("0"))
        is_digit = digit <= 9
        whole *= is_digit * np.uint8(9) + np.uint8(1)
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit & (marks > 0)
        marks += position == ord(mark)
    is_plain = digits + marks + negative == np.strings.str_len(cells)
    whole /= (10.0 ** np.arange(_EXACT_DIGITS + 3))[decimals]
    whole[negative] *= -1
    whole[~is_plain | (digits == 0) | (digits > _EXACT_DIGITS) | (marks > 1)] = np.nan
    return whole


def _any_numbers(cells: CellTexts, lines: Indices, marks: set[str], no_data: Iterable[str]) -> Array:
    digits = cells.view(np.uint8).reshape(len(cells), cells.itemsize)
    odd = np.zeros(len(cells), np.bool_)
    if marks != {"."}:
        odd = (digits == ord(".")).any(axis=1) | (len(marks) > 1)
        digits = np.where(digits == ord(","), np.uint8(ord(".")), digits)
    odd[np.flatnonzero(~_PLAIN_BYTES[digits]) // cells.itemsize] = True
    odd |= (cells == b"") | (cells == b"-") | (cells == b".")
    values = np.empty(len(cells))
    try:
        with np.errstate(over="ignore"):
            values[~odd] = digits.view(cells.dtype)[~odd, 0].astype(np.float64)
    except ValueError:
        odd[:] = True
    if odd.any():
        words = NO_DATA | {word.strip().casefold() for word in no_data}
        rest, their_lines = cells[odd], lines[odd]
        firsts, group = groups(rest)
        read = [_parse(rest[first].decode(errors="replace"), marks, words, int(their_lines[first])) for first in firsts]
        values[odd] = np.array(read)[group]
    return values


def _marks_of(cells: CellTexts, delimiter: str, usual: str | None) -> set[str]:
    codes = np.ascontiguousarray(cells).view(np.uint8)
    with_comma = np.flatnonzero(codes == ord(",")) // cells.itemsize
    if not len(with_comma) and (usual == "." or (not usual and delimiter != ";")):
        return {"."}
    with_point = np.flatnonzero(codes == ord(".")) // cells.itemsize
    marks: set[str] = set()
    for marked in (with_comma, with_point):
        sample = marked[:: len(marked) // _ENOUGH_EVIDENCE + 1]
        marks |= decimal_marks(cell.decode(errors="replace") for cell in cells[sample])
    if marks or usual:
        return marks or {str(usual)}
    # Among whole hundreds, 1.200 may well be the next of them.
    hundreds = np.strings.isdigit(cells) & (np.strings.str_len(cells) == 3)
    return {".", ","} if len(with_comma) or (delimiter == ";" and hundreds.any()) else {"."}


def _parse(text: str, marks: set[str], no_data: frozenset[str], line: int) -> float:
    if text.casefold() in no_data:
        return np.nan
    readings = {
        float(re.sub(rf"[^-+\deE{mark}]", "", text.lower().replace("d", "e")).replace(",", "."))
        for mark in marks
        if len(text) < WIDEST_CELL and _NUMBER[mark].fullmatch(text)
    }
    if len(readings) == 1:
        return readings.pop()
    if readings:
        raise Ambiguity(
            f"'{text[:40]}' could be {min(readings):g} or {max(readings):g}",
            'Add decimal = "," or decimal = "."',
            Choice("A comma is the decimal mark", {"decimal": ","}),
            Choice("A point is the decimal mark", {"decimal": "."}),
            line=line,
        )
    # Leaving out a number with a remark on it would lose a measurement.
    cure = (
        "Correct it"
        if re.search(r"[1-9]", text)
        else f'Correct it, or add missing = ["{text[:40]}"] if it means no data'
    )
    raise InputError(f"'{text[:40]}' is not a number", cure, line=line)
