"""Finds where every field of a text lies, so that a column can be cut out without visiting its cells.

Unlike a parser that returns values, this keeps each row's line and its count of fields, which is
what it takes to name a bad cell and to notice a row whose fields have shifted.
"""

import re
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from photic.errors import InputError
from photic.io.series import Indices, distinct_rows

CellTexts: TypeAlias = NDArray[np.bytes_]

WHITESPACE = " "
MOST_ROWS = 20_000_000  # reading takes about 200 bytes of memory a row
MOST_CELLS = 300_000_000
WIDEST_CELL = 96  # bytes that `cells` keeps: more than any number or date takes

_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'
_PADDING = b" \t\n\0"


class Fields:
    """The rows and fields of a text that ends in a newline."""

    def __init__(self, text: bytes, delimiter: str) -> None:
        lines = self.line_count = text.count(b"\n")
        for count, limit, what in (
            (lines, MOST_ROWS, "rows"),
            (lines + (delimiter != WHITESPACE and text.count(delimiter.encode())), MOST_CELLS, "cells"),
        ):
            if count > limit:
                raise InputError(
                    f"the table has {count:,} {what}, and the limit is {limit:,}",
                    "Keep only the columns and dates that the run needs, or convert it to NetCDF",
                )
        self._text = text + bytes(WIDEST_CELL)
        self._bytes = np.frombuffer(self._text, np.uint8)
        data = self._bytes[: len(text)]
        ends = np.flatnonzero(_separators(data, delimiter))
        newlines = ends[data[ends] == _NEWLINE] if b'"' in text else None
        if newlines is not None:
            ends = ends[np.searchsorted(_quotes(text, data, delimiter), ends) % 2 == 0]
        last_fields = np.flatnonzero(data[ends] == _NEWLINE)
        self._edges = np.concatenate([[-1], ends])
        self._first_fields = np.concatenate([[0], last_fields[:-1] + 1])
        self.widths = last_fields + 1 - self._first_fields
        self.lines = np.arange(1, len(last_fields) + 1)
        if newlines is not None and len(newlines) > len(last_fields):
            self.lines = np.searchsorted(newlines, self._edges[self._first_fields], "right") + 1

    @property
    def size(self) -> int:
        """Bytes of memory held."""
        return len(self._text) + self._edges.nbytes + 3 * self.lines.nbytes

    def cells(self, column: int, rows: Indices, widest: int = WIDEST_CELL) -> CellTexts:
        """A column's cells without padding or quotes, cut to `widest` bytes. Short rows give empty cells."""
        starts, ends = self._bounds(column, rows)
        lengths = np.minimum(ends - starts, widest)
        width = max(int(lengths.max(initial=0)), 1)
        block = sliding_window_view(self._bytes, width)[starts]
        if lengths.min(initial=width) < width:
            block *= np.arange(width, dtype=np.uint8) < lengths.astype(np.uint8)[:, None]
        cells = np.strings.strip(block.view(f"S{width}")[:, 0], _PADDING)
        for quote in (b'"', b"'"):  # only from cells that open with one, since 14" and 3' are lengths
            if (quoted := cells.view(np.uint8)[:: cells.itemsize] == ord(quote)).any():
                inches = quoted & np.strings.endswith(cells, b'"""') & ~np.strings.startswith(cells, b'""')
                cells = np.where(quoted, np.strings.strip(cells, quote + _PADDING), cells)
                cells[inches] = np.strings.add(cells[inches], b'"')
        return cells

    def texts(self, column: int, rows: Indices) -> list[str]:
        """A column's cells as text, whole."""
        starts, ends = self._bounds(column, rows)
        return [_unquoted(self._text[start:end]) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]

    def row(self, row: int) -> list[str]:
        """A row's cells as text."""
        first = self._first_fields[row]
        edges = self._edges[first : first + self.widths[row] + 1].tolist()
        return [_unquoted(self._text[start + 1 : end]) for start, end in pairwise(edges)]

    def _bounds(self, column: int, rows: Indices) -> tuple[Indices, Indices]:
        present = self.widths[rows] > column
        fields = self._first_fields[rows] + column * present
        starts = self._edges[fields] + 1
        return starts, np.where(present, self._edges[fields + 1], starts)


def _separators(data: NDArray[np.uint8], delimiter: str) -> NDArray[np.bool_]:
    separators: NDArray[np.bool_] = data == _NEWLINE
    if delimiter != WHITESPACE:
        separators |= data == ord(delimiter)
        return separators
    # The first blank of each run, unless the run starts or ends a line.
    blank = (data == _SPACE) | (data == _TAB)
    starts, ends = np.flatnonzero(np.diff(blank, prepend=False)).reshape(-1, 2).T
    separators[starts[(data[starts - 1] != _NEWLINE) & (data[ends] != _NEWLINE)]] = True
    return separators


def _quotes(text: bytes, data: NDArray[np.uint8], delimiter: str) -> Indices:
    """The positions of the quotes that open and close fields, in pairs."""
    quotes = np.flatnonzero(data == _QUOTE)
    borders = [ord(delimiter), _NEWLINE, _QUOTE]
    if len(quotes) % 2 == 0 and np.isin(data[np.r_[quotes[::2] - 1, quotes[1::2] + 1]], borders).all():
        return quotes
    # Some are padded, or are part of the text, as in 5" mesh.
    border = rb"\s" if delimiter == WHITESPACE else re.escape(delimiter.encode()) + rb"\n"
    field = re.compile(rb'(?<![^%b]) *+("(?:[^"]|"")*+") *(?![^%b])' % (border, border))
    return np.array([(found.start(1), found.end(1) - 1) for found in field.finditer(text)], np.intp).reshape(-1)


def _unquoted(cell: bytes) -> str:
    text = cell.decode().strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        return text[1:-1].replace('""', '"').strip()
    return text


def groups(cells: CellTexts) -> tuple[Indices, Indices]:
    """The first cell of each distinct value, and each cell's group. Faster than sorting the text."""
    words = cells.astype(f"S{-(-cells.itemsize // 8) * 8}").view(np.uint64).reshape(len(cells), -1)
    return distinct_rows([*words.T])
