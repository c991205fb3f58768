"""One variable through several files, in time order."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from photic.errors import InputError, in_file, suggestion
from photic.io.calendars import NO_LEAP_CALENDARS, in_climatology_year, years_of
from photic.io.entries import SourceOptions
from photic.io.grids.axes import find_variable
from photic.io.grids.field import Field
from photic.io.grids.stations import gather, layouts_to_gather
from photic.io.grids.store import FileVariable, Store, open_stores
from photic.io.grids.terrain import follows_terrain
from photic.io.grids.timing import LONGEST_YEAR, Timing, atlas_period, timing_of
from photic.io.grids.vertical import depth_coordinate
from photic.io.places import Places
from photic.io.series import Indices
from photic.quantities.arrays import Array
from photic.quantities.notes import Choice, Notes
from photic.quantities.units import is_same_unit

Reader = Callable[[Field, Indices], Array]

_SPENT_ON_GATHERING = dict.fromkeys(("where", "time", "time_units", "timezone", "depth"))


class Collection:
    """Each file is unpacked by its own attributes. Where files overlap in time, the later name counts.

    Files of stations are gathered into one, which has the stations nearest to `places`.
    """

    def __init__(
        self,
        paths: list[Path],
        name: str,
        options: SourceOptions,
        notes: Notes,
        places: Places | None = None,
        in_air: bool = False,
    ) -> None:
        stores = [store for path in paths for store in open_stores(path)]
        holding = [(store, variable) for store in stores if (variable := find_variable(store, name))]
        if not holding:
            known = [each for store in stores for each in store.variables]
            raise InputError(f"there is no variable '{name}'", suggestion(name, known), key="variable", file=paths[0])
        holding = _finest_periods(holding, notes)
        self.paths = [store.path for store, _ in holding]
        if layouts := layouts_to_gather(holding, options):
            for store, variable in holding:
                with in_file(store.path):
                    _refuse(holding[0][0], _unlike_units(holding[0][1], variable))
            gathered = gather(layouts, places, notes, in_air)
            holding = [(gathered, gathered.variables[holding[0][1].name])]
            options = options.model_copy(update=_SPENT_ON_GATHERING)
        self.fields: list[Field] = []
        timings = []
        for store, variable in holding:
            with in_file(store.path), store.held_open():
                self.fields.append(field := Field(store, variable, options))
                timings.append(timing_of(field, len(holding) > 1, notes))
                if len(timings) > 1:
                    _refuse(self.fields[0].store, _undated(timings) or _difference(self.fields[0], field))
        self.first = self.fields[0]
        with in_file(self.first.store.path):
            self._join(timings, notes)
        if len(self.fields) > 1:
            notes.assume(f"{len(self.fields)} files are joined in time")
        if self.first.calendar in NO_LEAP_CALENDARS and not self.climatology:
            notes.assume("the noleap calendar's dates are taken as real ones, and 29 February is bridged")

    def read(self, records: Indices, from_field: Reader) -> Array:
        """Join what `from_field(field, its records)` gives for each file that has some of the records."""
        return self._read(self._position[records], from_field)

    def read_with_previous(self, records: Indices, from_field: Reader) -> tuple[Array, Array]:
        """Records and those before them, from the same file where it has both, as a running sum needs.

        A forecast's first record is passed over if an earlier forecast reaches its time. The very first record
        stands for the one before it.
        """
        position = self._position.copy()
        for record in np.flatnonzero(np.isin(position, self._starts[1:])):
            earlier = np.setdiff1d(np.flatnonzero(self._stamps == self.times[record]), self._starts)
            position[record] = earlier[-1] if len(earlier) else position[record]
        opens = np.isin(position, self._starts) | (self._stamps[position - 1] >= self.times)
        previous = np.where(opens, np.r_[position[0], position[:-1]], position - 1)
        needed, which = np.unique(np.r_[position[records], previous[records]], return_inverse=True)
        values = self._read(needed, from_field)[which]
        totals, before = values[: len(records)], values[len(records) :]
        from_first = np.isin(previous[records], self._starts) & ~opens[records]  # which a forecast may leave empty
        before[from_first] = np.nan_to_num(before[from_first])
        return totals, before

    def _read(self, positions: Indices, from_field: Reader) -> Array:
        order = np.argsort(positions)
        parts = []
        for number, own in enumerate(np.split(positions[order], np.searchsorted(positions[order], self._starts[1:-1]))):
            if len(own):
                field = self.fields[number]
                with in_file(field.store.path), field.store.held_open():
                    parts.append(from_field(field, own - self._starts[number]))
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return values if (np.diff(positions) > 0).all() else values[np.argsort(order)]

    def _join(self, timings: list[Timing], notes: Notes) -> None:
        times = np.concatenate([each.times for each in timings])
        stated = [each.bounds for each in timings if each.bounds is not None]
        bounds = np.concatenate(stated) if len(stated) == len(timings) else None
        self.climatology = _is_climatology(self.first, timings, times if bounds is None else bounds.mean(axis=1), notes)
        if self.climatology and bounds is not None:
            bounds = bounds + (in_climatology_year(bounds[:, 0]) - bounds[:, 0])[:, None]
            times = bounds.mean(axis=1)
        elif self.climatology:
            times = in_climatology_year(times)
        elif len(times) and years_of(times).min() < 1:
            raise InputError("the times begin before the year 1", "Give the real dates as time_units")
        self._stamps = times
        self.times, latest = np.unique(times[::-1], return_index=True)
        self._position = len(times) - 1 - latest if len(times) else np.zeros(1, np.intp)
        self._starts = np.cumsum([0, *(field.records for field in self.fields)])
        self.bounds = None if bounds is None else bounds[self._position]
        if repeated := len(times) - len(self.times):
            notes.assume(f"where a time comes twice, the later record is used: {repeated:,}")
        if repeated and repeated >= len(self.times) and self.first.store.first("forecast_reference_time") is None:
            cure = (
                "narrow the pattern in `file`" if len(self.fields) > 1 else "choose one with `where`, or split the file"
            )
            notes.ask(
                "most times come more than once, and only the later record is used. If these are several "
                f"series, {cure}"
            )


def _is_climatology(field: Field, timings: list[Timing], times: Array, notes: Notes) -> bool:
    """Whether the dates stand for every year. They cannot if a day of the year comes in two years."""
    if not len(times):
        return False
    said, within_a_year = all(each.climatology for each in timings), np.ptp(times) < LONGEST_YEAR
    if said:
        days = np.sort(in_climatology_year(np.unique(times)))
        return bool(within_a_year or (len(timings) > 1 and np.diff(days).min() > 20 * 86400))
    if not within_a_year or len(times) not in (4, 12, 365, 366) or np.ptp(times) < 0.7 * LONGEST_YEAR:
        return False
    words = f"{field.store.attributes.get('title', '')} {field.variable.says('long_name')}"
    if len(times) <= 12 and re.search(r"(?i)climatolog|long.term mean|atlas", words):
        return True
    time = field.axes.time
    if time is None or not time.says("units").lower().startswith("month") or field.options.outside in ("error", "hold"):
        return False
    if field.options.outside is None:
        notes.ask(
            f"'{time.name}' counts the months of {years_of(times)[0]} alone, so they are taken as a climatology. Add "
            'outside = "repeat" to confirm that, or outside = "error" if they belong to that year',
            Choice("They stand for every year", {"outside": "repeat"}),
            Choice("They belong to that year", {"outside": "error"}),
        )
    return True


def _finest_periods(holding: list[tuple[Store, FileVariable]], notes: Notes) -> list[tuple[Store, FileVariable]]:
    """Of an atlas's files for the year, the seasons and the months, those of one kind: the finest that is whole."""
    if len(holding) == 1 or atlas_period(holding[0][0]) is None:
        return holding
    periods = [atlas_period(store) for store, _ in holding]
    kinds = {"months": range(1, 13), "seasons": range(13, 17), "year": range(1)}
    present = [name for name, codes in kinds.items() if set(codes) & set(periods)]
    if len(set(periods)) < len(periods):
        raise InputError(
            "several files hold the same part of the year", "Narrow the pattern in `file` to one atlas", key="file"
        )
    if len(present) == 1:
        return holding
    kind = next((name for name in present if set(kinds[name]) <= set(periods)), present[0])
    notes.assume(f"of the atlas's files for the {' and the '.join(present)}, those for the {kind} are read")
    return [each for each, period in zip(holding, periods, strict=True) if period in kinds[kind]]


def _refuse(first: Store, difference: str) -> None:
    if difference:
        raise InputError(
            f"this file cannot be joined to {first.path.name}: {difference}",
            "Narrow the pattern in `file`, or make the files alike",
        )


def _undated(timings: list[Timing]) -> str:
    undated = sum(not len(each.times) for each in (timings[0], timings[-1]))
    subject = "one of them has no" if undated == 1 else "neither has a"
    return f"{subject} time axis, or the attributes time_coverage_start and time_coverage_end" if undated else ""


def _unlike_units(first: FileVariable, other: FileVariable) -> str:
    ours, theirs = first.says("units"), other.says("units")
    return "" if is_same_unit(ours, theirs) else f"its unit is '{theirs}', not '{ours}'"


def _difference(first: Field, other: Field) -> str:
    if (first.calendar in NO_LEAP_CALENDARS) != (other.calendar in NO_LEAP_CALENDARS):
        return f"its calendar is {other.calendar}, not {first.calendar}"
    if units := _unlike_units(first.variable, other.variable):
        return units
    alike = (first.shape, first.levels) == (other.shape, other.levels) and _same_places(first, other)
    return "" if alike else "its grid is another"


def _same_places(first: Field, other: Field) -> bool:
    """Compares the levels and the corners, since whole grids are slow to read from every file."""
    if first.levels > 1 and not follows_terrain(first):
        levels = [
            field.store.read(each.name)
            for field in (first, other)
            if (each := depth_coordinate(field)) and len(each.shape) == 1
        ]
        if len(levels) == 2 and not np.allclose(levels[0], levels[1], rtol=1e-3, equal_nan=True):
            return False
    for role in first.axes.positions.keys() & other.axes.positions.keys():
        for corner in (0, -1):
            ours, theirs = (
                field.store.read(field.axes.positions[role].name, dict.fromkeys(field.dimensions, corner))
                for field in (first, other)
            )
            apart = (ours - theirs + 180) % 360 - 180 if role == "longitude" else ours - theirs
            if abs(apart) > (1.0 if role in "xy" else 1e-3):
                return False
    return True
