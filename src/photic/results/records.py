"""A simulation's records, in memory or in a plain file. Appending to the file cannot spoil what is already there."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from photic.engine.snapshot import START_AGAIN
from photic.errors import InputError
from photic.quantities.arrays import Array

Shapes = Mapping[str, Sequence[int]]  # of each variable in one record
_LARGE = 2**20  # bytes in a record


class RecordStore:
    """Room for `count` records. Each holds one variable after another."""

    def __init__(self, shapes: Shapes, count: int, path: Path | None = None) -> None:
        self.shapes, self.count, self.path = {name: tuple(shape) for name, shape in shapes.items()}, count, path
        self._type = np.dtype([(name, "<f8", shape) for name, shape in self.shapes.items()])
        self._rows: Any = np.empty(count if path is None else 0, self._type)
        self._file: BinaryIO | None = None
        self._next = 0

    def holds(self, count: int) -> bool:
        """Whether the file has at least so many records."""
        return self.path is not None and self.path.exists() and self.path.stat().st_size >= count * self._type.itemsize

    @contextmanager
    def appending(self, keep: int) -> Iterator[None]:
        """Get ready to append after the first `keep` records."""
        if keep and not self.holds(keep):
            raise InputError("the records of the stopped run are incomplete", START_AGAIN, file=self.path)
        if self.path is None:
            yield
            return
        with self.path.open("ab") as self._file:
            self._file.truncate(keep * self._type.itemsize)
            yield
        self._file = None

    def append(self, record: Mapping[str, Array]) -> None:
        """Add one record."""
        for name, shape in self.shapes.items():
            if self._file is None:
                self._rows[name][self._next] = record[name].reshape(shape)
            else:
                self._file.write(np.ascontiguousarray(record[name], "<f8").data)
        self._next += 1
        if self._file is not None and (size := self._type.itemsize) > _LARGE and hasattr(os, "posix_fadvise"):
            # This has the system start to write it out, so that `commit` does not leave a core idle.
            os.posix_fadvise(self._file.fileno(), self._file.tell() - size, size, os.POSIX_FADV_DONTNEED)

    def commit(self) -> None:
        """Make sure that the records so far are on the disk."""
        if self._file is not None:
            self._file.flush()
            os.fsync(self._file.fileno())

    def moved_to(self, path: Path) -> "RecordStore":
        """Records that are in memory, written to a file."""
        stored = RecordStore(self.shapes, self.count, path)
        with path.open("wb") as file:
            file.write(self._rows.tobytes())
            file.flush()
            os.fsync(file.fileno())
        return stored

    def read(self, name: str, numbers: range) -> Array:
        """One variable in consecutive records."""
        if self.path is None:
            return np.asarray(self._rows[name][numbers.start : numbers.stop])
        assert self._type.fields is not None
        values, offset = np.empty((len(numbers), *self.shapes[name]), "<f8"), self._type.fields[name][1]
        with self.path.open("rb") as file:
            for row, number in zip(values, numbers, strict=True):
                file.seek(number * self._type.itemsize + offset)
                if file.readinto(row.data) != row.nbytes:
                    raise InputError("the run's records have been cut short", START_AGAIN, file=self.path)
        return values

    def stretches(self, most_bytes: int) -> Iterator[tuple[Any, int]]:
        """All the records, as structured arrays of bounded size, each with the number of its first."""
        if self.path is None:
            yield self._rows, 0
            return
        size = self._type.itemsize
        count = max(1, most_bytes // max(1, size))
        for first in range(0, self.count, count):
            rows = min(count, self.count - first)
            yield np.fromfile(self.path, self._type, rows, offset=first * size) if size else np.empty(rows, []), first
