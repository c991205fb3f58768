"""Records kept in a plain file as the run goes. Appending to it cannot spoil what is already there."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray

from photic.errors import InputError
from photic.quantities.arrays import Array
from photic.results.layout import Layout

_STRETCH_BYTES = 32 * 2**20


class RecordFile:
    """The records of an unfinished run."""

    def __init__(self, path: Path, layout: Layout, keep: int = 0) -> None:
        """Open the file, keeping its first `keep` records."""
        self._path, self._layout = path, layout
        self._record = np.zeros(1, layout.record_type())
        if keep and (not path.exists() or path.stat().st_size < keep * self._record.nbytes):
            raise InputError(
                "the records of the stopped run are incomplete",
                "Run without --resume to start again",
                file=path,
            )
        self._file = path.open("ab")
        self._file.truncate(keep * self._record.nbytes)

    def append(self, record: Mapping[str, Array]) -> None:
        """Add one record."""
        for name, values in record.items():
            self._record[name][0] = values
        self._file.write(self._record.view(np.uint8).data)

    def commit(self) -> None:
        """Make sure that the records so far are on the disk."""
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def stretches(self) -> Iterator[xarray.Dataset]:
        """All the records, as datasets of bounded size."""
        size = self._record.nbytes
        count = max(1, _STRETCH_BYTES // size)
        for first in range(0, self._layout.clock.records, count):
            yield self._layout.dataset(np.fromfile(self._path, self._record.dtype, count, offset=first * size), first)
