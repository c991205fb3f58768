"""Finds the files that an entry names, and reads them as what their content shows them to be."""

import glob
import os
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from photic.errors import InputError, in_file
from photic.io.casts import refuse_many_values
from photic.io.entries import DriverEntry
from photic.io.grids.store import holds_grids
from photic.io.grids.variable import grid_series
from photic.io.places import Places
from photic.io.series import Series
from photic.io.tables.table import missing_file, read_table
from photic.io.tables.variable import table_series
from photic.quantities.arrays import Array
from photic.quantities.drivers import Driver
from photic.quantities.notes import Notes
from photic.quantities.time import Clock


def find_files(name: str, folder: Path) -> list[Path]:
    """The file with a name, or those that match it as a pattern. Either slash divides folders."""
    if "://" in name:
        raise InputError(f"'{name}' is an address, not a file", "Download it, and name the copy", key="file")
    spellings = [Path(each).expanduser() for each in (name, name.replace("\\", "/"))]
    for spelling in spellings:
        if (folder / spelling).exists():
            return [folder / spelling]
    if matches := glob.glob(str(spellings[1]), root_dir=folder, recursive=True):  # noqa: PTH207
        return [folder / match for match in sorted(matches)]
    raise missing_file(folder / spellings[1])


def absolute(name: str, folder: Path) -> str:
    """A name or pattern that `find_files` reads alike from any folder."""
    is_pattern = not (folder / Path(name).expanduser()).exists() and re.search(r"[*?[]", name)
    base = glob.escape(str(folder.resolve())) if is_pattern else folder.resolve()
    return os.path.normpath(base / Path(name).expanduser())


def are_grids(paths: list[Path]) -> bool:
    """Whether the files are NetCDF or Zarr, and not tables."""
    gridded = [holds_grids(path) for path in paths]
    if any(gridded) and not all(gridded):
        raise InputError(
            f"the pattern matches {paths[gridded.index(False)].name} as well as NetCDF or Zarr", "Narrow it", key="file"
        )
    return gridded[0]


def read_series(entry: DriverEntry, driver: Driver, places: Places, clock: Clock, folder: Path, notes: Notes) -> Series:
    """The variable that an entry names, at the places' sites."""
    paths = find_files(str(entry.file), folder)
    if are_grids(paths):
        return grid_series(paths, entry, driver, places, clock, notes)
    parts = []
    for path in paths:
        with in_file(path):
            table = read_table(path, entry, notes)
            if table.parsed.provider.elsewhere and str(entry.variable) not in table:
                table = read_table(path, entry.model_copy(update={"sheet": entry.variable}), notes)
            parts.append(table_series(table, entry, driver, places, notes))
    return parts[0] if len(parts) == 1 else _joined(parts, notes)


def _joined(parts: list[Series], notes: Notes) -> Series:
    """Tables that follow one another in time, such as one for each year."""
    parts = sorted(parts, key=lambda part: part.times[0])
    first = parts[0]
    for before, part in pairwise(parts):
        alike = (part.units, part.weighed_as, part.levels > 1) == (first.units, first.weighed_as, first.levels > 1)
        if not alike or (part.times[0] < before.times[-1] and not _agree(before, part)):
            difference = "they overlap in time, with other values" if alike else "their units or depths differ"
            raise InputError(
                f"this file cannot be joined to {before.file.name}: {difference}",
                "Narrow the pattern in `file`, or make the files alike",
                file=part.file,
            )
    notes.assume(f"{len(parts)} files are joined in time")
    times = np.concatenate([part.times for part in parts])
    order = np.argsort(times, kind="stable")
    depths = (
        None
        if first.levels == 1
        else np.unique(np.hstack([np.ravel(part.depths) for part in parts if part.depths is not None]))
    )
    refuse_many_values(len(times), 1 if depths is None else len(depths))
    values = np.concatenate([_on_levels(part, depths) for part in parts])[order]
    bounds = [part.bounds for part in parts if part.bounds is not None]
    return replace(
        first,
        times=times[order],
        read=values.__getitem__,
        depths=first.depths if depths is None else depths[None],
        lines=None,
        dated=all(part.dated for part in parts),
        bounds=np.concatenate(bounds)[order] if len(bounds) == len(parts) else None,
    )


def _on_levels(part: Series, depths: Array | None) -> Array:
    """All of a table's values, with NaN at the depths that only other tables have, as when each holds a cast."""
    values = part.read(np.arange(len(part.times)))
    if depths is None or part.depths is None or part.levels == len(depths):
        return values
    spread = np.full((*values.shape[:2], len(depths)), np.nan)
    spread[:, :, np.searchsorted(depths, part.depths[0])] = values
    return spread


def _agree(first: Series, second: Series) -> bool:
    """Whether two downloads have the same values where they overlap."""
    _, ours, theirs = np.intersect1d(first.times, second.times, return_indices=True)
    return len(ours) > 0 and np.array_equal(first.read(ours), second.read(theirs), equal_nan=True)
