"""Reads any table: forcing, observations, site lists."""

import re
from pathlib import Path

import numpy as np

from photic.errors import InputError, in_file, suggestion, under_key
from photic.io.entries import TableOptions
from photic.io.series import Indices, Mask
from photic.io.tables.names import STATION
from photic.io.tables.parsed import parse, plain
from photic.io.tables.times import Times, read_times
from photic.io.tables.values import Values, read_values
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes


def read_table(
    path: Path, options: TableOptions | None = None, notes: Notes | None = None, skip: int = 0
) -> "DataTable":
    """Open a text table or workbook, keeping the rows that `options.where` selects.

    `options.file` is not used. Errors name the file and line, with keys relative to `options`.
    The first `skip` lines are no part of the table.
    """
    if not path.is_file():
        raise missing_file(path)
    return DataTable(path, options or TableOptions(), notes or Notes(), skip)


def missing_file(path: Path) -> InputError:
    """The error for a path with no file, naming the nearest that there is."""
    if path.is_dir():
        return InputError("this is a folder", "Name a file in it", file=path, key="file")
    beside = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
    nearest = suggestion(path.name, beside)
    cure = nearest if nearest.endswith("?") else "Check the path, which is relative to the scenario"
    return InputError("there is no such file", cure, file=path, key="file")


class DataTable:
    """Columns by name, without regard to case, padding or a unit in brackets. Rows are in the file's order."""

    def __init__(self, path: Path, options: TableOptions, notes: Notes, skip: int = 0) -> None:
        self.path, self.options, self._notes = path, options, notes
        with in_file(self.path):
            self.parsed = parse(path, options.sheet, options.encoding, skip)
            notes.record_input(path)
            self.names = [name for name in self.parsed.names if name]
            self._chosen = np.ones(len(self.parsed.rows), np.bool_)
            self._rows = self.parsed.rows
            with under_key("where"):
                for name, wanted in (options.where or {}).items():
                    self._chosen[self._chosen] = self._matching(name, wanted if isinstance(wanted, list) else [wanted])
                    self._rows = self.parsed.rows[self._chosen]
        self.lines = self.parsed.fields.lines[self._rows]
        notes.take_in(self.parsed.notes)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, name: str) -> bool:
        with in_file(self.path):
            return self.parsed.find(name) is not None

    def unit(self, name: str) -> str | None:
        """The unit that the file or its provider states for a column."""
        with in_file(self.path):
            return self.parsed.units[self.parsed.column(name)]

    def texts(self, name: str) -> list[str]:
        """A column as text, without padding."""
        with in_file(self.path):
            return self.parsed.fields.texts(self.parsed.column(name), self._rows)

    def labels(self, name: str) -> tuple[list[str], Indices]:
        """A column's distinct texts, and which of them each row has."""
        with in_file(self.path):
            return self.labels_at(self.parsed.column(name))

    def labels_at(self, column: int, rows: Indices | None = None) -> tuple[list[str], Indices]:
        """As `labels`, for a column by its number, and perhaps for some rows alone."""
        return self.parsed.labels(column, self._rows if rows is None else self._rows[rows])

    def used_labels(self, column: int, rows: Indices | Mask) -> list[str]:
        """The labels that some rows have in a column, whatever their case, and without the empty one."""
        labels, label_of_row = self.labels_at(column)
        used = {plain(labels[each]): labels[each] for each in np.unique(label_of_row[rows])}
        return [label for label in used.values() if label not in ("", "NA")]

    def numbers(self, name: str) -> Array:
        """A column as read-only numbers, NaN where there is no data or it is flagged as bad."""
        return self.values(name).numbers

    def values(self, name: str) -> Values:
        """As `numbers`, with how they were read."""
        options = self.options
        with in_file(self.path):
            column = self.parsed.column(name)
            key = (column, options.decimal, options.below_detection, repr(options.missing), repr(options.where))
            values = self.parsed.remember(key, lambda: read_values(self.parsed, column, self._rows, options))
        self._notes.take_in(values.notes)
        return values

    def times(self) -> Array:
        """Each row's instant, NaN where its cell is empty."""
        return self.read_times().instants[self._chosen]

    def read_times(self) -> Times:
        """The times of all the file's rows, and how they were read."""
        options = self.options
        key = (repr(options.time), options.time_units, options.timezone, options.date_order, options.decimal)
        with in_file(self.path):
            times = self.parsed.remember(key, lambda: read_times(self.parsed, options))
        self._notes.take_in(times.notes)
        return times

    def chosen(self, of_all_rows: Array) -> Array:
        """The part of an array for all the file's rows that belongs to those which `where` keeps."""
        return of_all_rows[self._chosen]

    def _matching(self, name: str, wanted: list[object]) -> Mask:
        if not wanted:
            raise InputError("the list is empty", "Name the rows to keep", key=name)
        labels, label_of_row = self.labels(name)
        keys = [_comparable(label) for label in labels]
        sought = [_comparable(str(each)) for each in wanted]
        for each, key in zip(wanted, sought, strict=True):
            if key not in keys:
                raise InputError(f"no row has {name} = '{each}'", suggestion(str(each), labels[:1000]), key=name)
        matching: Mask = np.array([key in sought for key in keys])[label_of_row]
        if "" in labels and STATION.fullmatch(self.parsed.worded[self.parsed.column(name)]):
            unlabelled = np.flatnonzero(matching[:-1] & ~matching[1:] & (label_of_row[1:] == labels.index(""))) + 1
            if len(unlabelled):
                self._notes.warn(
                    f"rows with no {name}, as at line {self.parsed.fields.lines[self._rows[unlabelled[0]]]}, are left "
                    f"out. If they belong to the row above them, fill in their {name}"
                )
        return matching


def _comparable(label: str) -> str | float:
    """A label as `where` compares it: 2, 2.0 and 2,0 are the same."""
    return float(label.replace(",", ".")) if re.fullmatch(r"[-+]?\d+([.,]\d+)?", label) else plain(label)
