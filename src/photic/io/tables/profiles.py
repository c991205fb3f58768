"""Profiles from a table with a row for each time and depth."""

import re

import numpy as np

from photic.errors import InputError
from photic.io.casts import (
    FEWEST_SCANS,
    LONGEST_CAST,
    LONGEST_VISIT,
    ONE_CAST,
    SHALLOWEST_CAST,
    bursts_of,
    refuse_many_values,
)
from photic.io.entries import DriverEntry
from photic.io.gaps import filled
from photic.io.series import Indices, distinct_rows
from photic.io.stamps import median_spacing
from photic.io.tables.mixtures import refuse_interleaved, unfiltered
from photic.io.tables.names import words
from photic.io.tables.parsed import plain
from photic.io.tables.row_units import depths_in_metres
from photic.io.tables.table import DataTable
from photic.io.timeline import longest_gap_allowed
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.quantities.units import DECIBARS

DEPTH_NAME = re.compile(
    r"(?:sample|sampling|sensor)?[ _.]?depth(?:[ _.]?(?:c?m|meters?|metres?|ft|feet))?|z|z_m"
    r"|dyp|dybde|(?:provtagnings)?djup|tiefe|diepte|profondeur|profundidad"
)

_ABOVE_THE_BED = re.compile(r"\b(?:hab|\d*m ?ab|(?:above|from|off|over) (?:the )?(?:sea ?)?(?:bed|bottom|floor))\b")
_OTHER_DEPTH = re.compile(r"hab|mab|height above (?:the )?(?:sea ?)?(?:bed|bottom|floor)|depth below (?:the )?surface")
_ABOVE_A_SENSOR = re.compile(r"\b(?:above|from) (?:the )?(?:sensor|transducer|instrument|head)\b")
_ANOTHER_DEPTH = 0.5  # m from one row to the next


def depth_column(table: DataTable, entry: DriverEntry, rows: Indices, times: Array, notes: Notes) -> str | None:
    """The column of depths that explains why most stamps repeat. A sonde's own depth explains nothing."""
    parsed = table.parsed
    listed = [parsed.names[column] for name in parsed.provider.depths if (column := parsed.companion(name)) is not None]
    if parsed.provider.samples and listed:
        name = max(listed, key=lambda each: np.count_nonzero(~np.isnan(table.numbers(each)[rows])))
        depths = depths_in_metres(table, name, rows)
        if len(np.unique(depths[~np.isnan(depths)])) + np.isnan(depths).any() < 2 or name not in unfiltered(
            table, entry
        ):
            return None
        notes.assume(f"'{name}' is taken as the depth of each row")
        return name
    free = unfiltered(table, entry)
    named = [name for name in free if name in listed[:1] or _is_named_as_depth(table, name)]
    for name in named or [name for name in free if _stands_for_depth(table, name)]:
        column = parsed.column(name)
        if parsed.holds_numbers(column):
            steps = np.abs(np.diff(depths := depths_in_metres(table, name, rows)))
            repeats = 3 * np.count_nonzero((np.diff(times) == 0) & (steps > 0)) >= len(times)
            if repeats or _cast_times(times, depths) is not None:
                notes.assume(f"'{name}' is taken as the depth of each row")
                return name
            if 2 * np.count_nonzero(steps >= _ANOTHER_DEPTH) >= len(times):
                notes.warn(
                    f'the rows lie at different depths, but are read as one series. Add depth = "{name}" for a profile'
                )
    return None


def _is_named_as_depth(table: DataTable, name: str) -> bool:
    parsed, column = table.parsed, table.parsed.column(name)
    return bool(
        DEPTH_NAME.fullmatch(plain(parsed.short_names[column])) or _OTHER_DEPTH.fullmatch(parsed.worded[column])
    )


def _stands_for_depth(table: DataTable, name: str) -> bool:
    """Whether a column holds pressures in decibars, or heights that all lie under the surface."""
    parsed, column = table.parsed, table.parsed.column(name)
    if parsed.layout.kinds[column] != "n":
        return False
    if re.fullmatch("(sea )?pres(sure)?", parsed.worded[column]):
        return (parsed.units[column] or "").lower() in DECIBARS
    return (
        bool(re.fullmatch("elevation|height|altitude", parsed.worded[column])) and not (table.numbers(name) > 0).any()
    )


def _cast_times(times: Array, depths: Array) -> Array | None:
    """The start of each row's cast, if the rows are the scans of a probe that was lowered now and then."""
    casts, stamps = bursts_of(times, depths), bursts_of(times, depths, pause=0)
    if (
        casts.seconds.any()
        and casts.seconds.max() <= LONGEST_CAST
        and np.median(casts.scans) >= FEWEST_SCANS
        and np.median(casts.metres) >= SHALLOWEST_CAST
        and not np.median(stamps.metres) >= SHALLOWEST_CAST  # those would be a chain of sensors
    ):
        return np.repeat(times[casts.starts], casts.scans)
    return None


def _visit_times(times: Array, depths: Array) -> Array:
    """One time for the samples of a visit, if they are at different depths and were taken one after another."""
    bursts = bursts_of(times, depths, LONGEST_VISIT)
    visits = np.repeat(times[bursts.starts], bursts.scans)
    before, after = (len(distinct_rows([each, depths])[0]) for each in (times, visits))
    return visits if after >= 0.75 * before and (times - visits).max() < 4 * LONGEST_VISIT else times


def below_the_surface(name: str, distances: Array, bed_depth: float | None, notes: Notes) -> Array:
    """Depths, from metres that their column's name may show to be heights above the bed."""
    cure = "Work out the depths below the surface, and name that column as `depth`"
    if _ABOVE_A_SENSOR.search(words(name)):
        raise InputError(
            f"'{name}' gives distances from an instrument, and the file does not say how deep that is", cure
        )
    if not _ABOVE_THE_BED.search(words(name)):
        return distances
    if bed_depth is None:
        raise InputError(f"'{name}' gives heights above the bed", cure)
    notes.assume(f"'{name}' gives heights above the bed, which is taken to lie at the site's depth of {bed_depth:g} m")
    return bed_depth - distances


def long_profiles(
    table: DataTable,
    entry: DriverEntry,
    depth: str,
    rows: Indices,
    times: Array,
    values: Array,
    bed_depth: float,
    notes: Notes,
) -> tuple[Array, Array, Array]:
    """Times, depths and values (time, depth) from a row for each."""
    depths, are_samples = depths_in_metres(table, depth, rows), table.parsed.provider.samples
    if (lacking := ~np.isfinite(depths)).any():
        line = int(table.lines[rows[np.argmax(lacking)]])
        if not are_samples or lacking.all():
            raise InputError("this row has a value but no depth", "Add it", line=line)
        # A depth that is written but flagged as bad is unknown; a sample with none is a grab from the surface.
        kept = ~lacking | (np.array(table.texts(depth))[rows] == "")
        if (lacking & kept).any():
            notes.warn(
                f"samples with no depth are taken to be from the surface: {np.count_nonzero(lacking & kept):,}, "
                f"as at line {line}. Fill in their depth if they are not"
            )
        rows, times, values, depths = rows[kept], times[kept], values[kept], np.nan_to_num(depths[kept])
    if depths.max() <= 0 and depths.min() < 0:
        depths = -depths
        notes.assume(f"'{depth}' is negative, and is taken as the height above the surface")
    depths = below_the_surface(depth, depths, bed_depth, notes)
    if (casts := _cast_times(times, depths)) is not None:
        times = casts
        notes.assume(ONE_CAST)
    elif are_samples:
        times = _visit_times(times, depths)
    stamps, stamp_of_row = np.unique(times, return_inverse=True)
    levels, level_of_row = np.unique(depths, return_inverse=True)
    refuse_many_values(len(stamps), len(levels))
    cells = stamp_of_row * len(levels) + level_of_row
    order = np.argsort(cells, kind="stable")
    repeats = np.flatnonzero((np.diff(cells[order]) == 0) & (np.diff(values[order]) != 0))
    profiles = np.full(len(stamps) * len(levels), np.nan)
    profiles[cells] = values
    if len(repeats):
        refuse_interleaved(table, entry, rows[order[repeats]], rows[order[repeats + 1]], len(rows))
        notes.assume(f"values at the same time and depth are averaged: {len(repeats):,}")
        profiles[cells] = np.bincount(cells, values)[cells] / np.bincount(cells)[cells]
    return stamps, levels, profiles.reshape(len(stamps), len(levels))


def bridged_in_time(times: Array, values: Array, entry: DriverEntry) -> Array:
    """Fill short holes at the depths of standing sensors. A cast's own depths are left to be filled in depth."""
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    values = values.copy()
    if np.median(counts) >= min(4, len(times) - 1) > 1:
        for level in np.flatnonzero((2 * counts >= counts.max()) & (counts < len(times))):
            own = values[:, level]
            widest = longest_gap_allowed(entry, median_spacing(times[~np.isnan(own)]))
            values[:, level] = filled(own, times, held=entry.interpolation == "previous", ends=False, widest=widest)
    return values
