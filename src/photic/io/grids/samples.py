"""Files of stations, moorings and casts, whatever their layout, as one list of samples.

The CF conventions store these as arrays padded to one length, as contiguous or indexed ragged arrays, or as
plain rows. Each way comes down to every sample having an index along each of some dimensions.
"""

import math
import re
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from photic.errors import InputError, suggestion, under_key
from photic.io.casts import LONGEST_VISIT
from photic.io.entries import SourceOptions
from photic.io.grids.axes import find_time, has_role
from photic.io.grids.depths import find_depths, interpret, is_depth, is_relative, stated_number
from photic.io.grids.origins import origin_of
from photic.io.grids.quality import without_rejected
from photic.io.grids.store import FileVariable, Store, label_of
from photic.io.grids.timing import LONGEST_YEAR, instants
from photic.io.series import Indices, Mask
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes

_MOST_SAMPLES = 30_000_000
_MOST_INSTRUMENTS = 2000
_STATION = re.compile(r"(?i)(sdn_)?(station|site|platform|buoy|mooring)(_?(id|name|code|number))?")
_INSTRUMENT = re.compile(r"(?i)(instrument|sensor|deployment|logger)s?(_?(id|name|code|number))?|.*serial(_?n\w*)?")


@dataclass(frozen=True)
class Samples:
    """Each array has an entry for every sample. What a file does not give is NaN."""

    time: Array  # of a mean with bounds, its middle
    length: Array  # s between those bounds
    depth: Array
    latitude: Array
    longitude: Array
    station: Any  # names; empty where the file has none
    instrument: Any  # names that tell one station's series apart
    values: Array  # (sample, variable)

    def __getitem__(self, kept: Mask | Indices) -> Self:
        return type(self)(*(getattr(self, each.name)[kept] for each in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """The samples of several files."""
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


class SampleLayout:
    """How one variable's samples relate to the rest of its file."""

    def __init__(self, store: Store, variable: FileVariable, options: SourceOptions) -> None:
        self.store, self.variable, self.options = store, variable, options
        self.feature = str(store.attributes.get("featureType", store.attributes.get("cdm_data_type", ""))).lower()
        self.sizes = {
            name: size
            for each in store.variables.values()
            for name, size in zip(each.dimensions, each.shape, strict=True)
        }
        self.links = _links(store, variable)
        self.dimensions = [*variable.dimensions, *self.links]
        self._parallel = _parallel_depths(store, variable, self.links)
        within = {*self.dimensions, *self._parallel, *(name for name, size in self.sizes.items() if size == 1)}
        self.time = find_time(store, set(self.dimensions), options, most_dimensions=2)
        self.time = self.time if self.time and self.time.numeric else None
        self.known = [each for each in store.variables.values() if set(self._axes_of(each)) <= within]
        self.latitude, self.longitude = (self._position(role) for role in ("latitude", "longitude"))
        listed = [each for each in self.known if each is not variable and each.numeric]
        # A profiler's bins go before the depth of the instrument, and an instrument's own depth before its readings.
        bins = [each for each in listed if is_relative(each) and len(self._varies_along(each)) == 1]
        nominal = [each for each in listed if each.name.lower() == "nominal_depth" and each.shape]
        timed = set(self._varies_along(self.time))
        levels = [each for each in listed if set(self._varies_along(each)) - timed]
        choices = (find_depths(store, each, options.depth) for each in (bins, nominal, levels, listed))
        self.depth = store.variables.get(options.depth or "") or next(filter(None, choices), None)

    def needs_gathering(self) -> bool:
        """Whether the samples are anything but a plain array of times by depths by places."""
        if self.links:
            return True
        if self.time is None or self.variable.says("mesh") or math.prod(self.variable.shape) > _MOST_SAMPLES:
            return False
        timed, placed = set(self._varies_along(self.time)), set(self._varies_along(self.latitude))
        placed |= set(self._varies_along(self.longitude))
        if len(self.time.shape) > 1:
            return placed <= timed and len(self.variable.shape) <= 3
        if placed - timed:
            return len(placed) == 1 and self._shares_positions()
        if placed or (
            self.latitude is not None and self.latitude.dimensions[:1] == ("LATITUDE",) and self._is_field_data()
        ):
            return True
        if self._repeats_a_depth():
            return True
        if len(self.variable.shape) > 2 or origin_of(self.store).layer_tops:
            return False
        if self.depth is not None and is_relative(self.depth):
            return False
        chosen = [each for each in self.known if each.name in (self.options.where or {}) and each is not self.time]
        named = any(
            timed & set(self._varies_along(each)) for each in (*self._named_like(_STATION, _INSTRUMENT), *chosen)
        )
        at_depths = self._varies_along(self.depth) and (len(self.variable.shape) == 1 or self._is_field_data())
        return named or (bool(at_depths) and not self.time.says("bounds"))

    def is_one_place(self) -> bool:
        """Whether the file is dated and has one position and its depths, as that of one instrument or one cast has."""
        single = not (self._varies_along(self.latitude) or self._varies_along(self.longitude))
        steady = len(self._varies_along(self.depth)) < 2 and (
            self.depth is not None or self._stated_depth() is not None
        )
        return self.time is not None and single and steady and len(self._varies_along(self.variable)) <= 2

    def place(self) -> tuple[Any, ...]:
        """What tells a file of one place from another: its position and its depths."""
        parts = [each for each in (self.latitude, self.longitude, self.depth) if each]
        return (*(np.round(self.store.read(each.name), 3).tobytes() for each in parts), self._stated_depth())

    def samples(self, variables: list[FileVariable], site_depth: float, notes: Notes, in_air: bool) -> Samples:
        """The samples that have a time and a value, and that `where` keeps."""
        if self.time is None:
            raise InputError(f"the file does not give the times of '{self.variable.name}'", "Name them as `time`")
        if math.prod(self.variable.shape) > _MOST_SAMPLES:
            raise InputError(f"'{self.variable.name}' has over {_MOST_SAMPLES:,} samples", "Cut the file to the site")
        values = np.column_stack([self._valid(each) for each in variables])
        if codes := self.options.missing_numbers():
            values[np.isin(values.astype(np.float32), np.array(codes, np.float32))] = np.nan
        counts, depth = self._valid(self.time, ranged=False), self._depths(site_depth, notes, in_air)
        kept = np.isfinite(counts) & np.isfinite(values).all(axis=1) & self._chosen()
        if self._varies_along(self.depth) and np.isfinite(depth[kept]).any():
            kept &= np.isfinite(depth)
        time = np.full(len(kept), np.nan)
        time[kept] = instants(self.store, self.time, counts[kept], self.options, notes)
        length = np.full(len(kept), np.nan)
        if (edges := self._bounds(kept, notes)) is not None:
            time[kept], length[kept] = edges.mean(axis=0), np.ptp(edges, axis=0)
        if (cast := self._cast_dimension()) and self._varies_along(self.time) != [cast]:
            starts = np.full(self.sizes[cast], np.nan)
            np.fmin.at(starts, self._index[cast], time)
            starts = starts[self._index[cast]]
            time = np.where(time - starts <= LONGEST_VISIT, starts, time)
        north, east = (
            np.full(len(kept), np.nan) if each is None else self._valid(each, ranged=False)
            for each in (self.latitude, self.longitude)
        )
        return Samples(time, length, depth, north, east, *self._names(), values)[kept]

    def choosers(self) -> list[str]:
        """What `where` could choose a series by: the names of series first, then the dimensions."""
        named = [each.name for each in self._named_like(_INSTRUMENT, _STATION) if self._varies_along(each)]
        return [*named, *(link.name for link in self.links.values() if link.says("instance_dimension")), *self._spare()]

    def labels(self, name: str) -> Any:
        """Each sample's label in a variable, or its position along a dimension."""
        variable = self.store.variables.get(name)
        if variable in self.known:
            assert variable is not None
            return self._spread(variable, self.store.labels(name))
        if name not in self.dimensions:
            known = [*self.dimensions, *(each.name for each in self.known)]
            raise InputError(f"'{self.variable.name}' does not vary along '{name}'", suggestion(name, known), key=name)
        return np.array([str(each) for each in range(self.sizes[name])])[self._index[name]]

    def _bounds(self, kept: Mask, notes: Notes) -> Array | None:
        """The two ends (2, sample) of the time that each of some samples covers, if all are means with bounds."""
        assert self.time is not None
        stated = self.store.variables.get(self.time.says("bounds"))
        if not stated or stated.shape != (*self.time.shape, 2) or "time: point" in self.variable.says("cell_methods"):
            return None
        counts = np.array(
            [self._spread(self.time, each)[kept] for each in np.moveaxis(self.store.read(stated.name), -1, 0)]
        )
        if not counts.size or not np.isfinite(counts).all():
            return None
        edges = instants(self.store, self.time, counts.ravel(), self.options, notes).reshape(2, -1)
        return edges if 0 < np.median(np.ptp(edges, axis=0)) <= LONGEST_YEAR else None

    def _repeats_a_depth(self) -> bool:
        """Whether a list of depths is one of instruments, two of which hang together."""
        if self.depth is None or len(self.depth.shape) > 1 or len(self.variable.shape) != 2 or self.links:
            return False
        if set(self.depth.dimensions) <= set(self.time.dimensions if self.time else ()):
            return False
        depths = self.store.read(self.depth.name)
        return len(np.unique(depths, equal_nan=False)) < len(depths)

    def _is_field_data(self) -> bool:
        described = f"{self.feature} {self.store.attributes.get('data_type', '')}".lower()
        return origin_of(self.store).field_data or bool(re.search("series|profile|station|trajectory|point", described))

    def _axes_of(self, variable: FileVariable) -> tuple[str, ...]:
        """A variable's dimensions, without the one that spells its names."""
        spelled = not variable.numeric and variable.shape and variable.dimensions[-1] not in self.dimensions
        return variable.dimensions[:-1] if spelled and self.store.is_spelled(variable.name) else variable.dimensions

    def _varies_along(self, variable: FileVariable | None) -> list[str]:
        axes = self._axes_of(variable) if variable else ()
        return [self._alias(each) for each in axes if self.sizes[each] > 1]

    def _alias(self, dimension: str) -> str:
        """Older files of Copernicus Marine's give a position for each time, along a dimension of its own."""
        return (
            dimension if dimension in (*self.dimensions, *self._parallel) or not self.time else self.time.dimensions[0]
        )

    def _position(self, role: str) -> FileVariable | None:
        timed = [
            each
            for each in self.store.variables.values()
            if self.time and each.dimensions == (role.upper(),) and each.shape == self.time.shape
        ]
        found = [each for each in (*self.known, *timed) if has_role(each, role)]
        return min(found, key=lambda each: len(each.shape), default=None)

    def _shares_positions(self) -> bool:
        """Whether a file's series are instruments of one mooring."""
        if self.latitude is None or self.longitude is None or math.prod(self.latitude.shape) > _MOST_INSTRUMENTS:
            return False
        if self.latitude.dimensions != self.longitude.dimensions or origin_of(self.store).surface:
            return False
        places = self.store.read(self.latitude.name) + 1j * self.store.read(self.longitude.name)
        places = np.round(places[np.isfinite(places)], 4)
        return len(np.unique(places)) < len(places) or bool(_INSTRUMENT.fullmatch(self.latitude.dimensions[0]))

    def _named_like(self, *patterns: re.Pattern[str]) -> list[FileVariable]:
        return [
            each
            for pattern in patterns
            for each in self.known
            if pattern.fullmatch(each.name)
            or (pattern is _INSTRUMENT and each.says("instance_dimension") not in ("", *self.links))
            or (
                pattern is _STATION and each.says("cf_role") == "timeseries_id" and not _INSTRUMENT.fullmatch(each.name)
            )
        ]

    def _cast_dimension(self) -> str | None:
        """The dimension that counts the casts."""
        for each in self.known:
            if each.says("cf_role") == "profile_id" and self._axes_of(each):
                casts = self._axes_of(each)[-1]
                return casts if len(self.dimensions) > 1 else None
        if self.feature != "profile" or len(self.dimensions) < 2:
            return None
        return next(iter(self.links), self.dimensions[0])

    def _spare(self) -> list[str]:
        """The dimensions that count series, and not times, casts or levels."""
        timed = self._varies_along(self.time)
        placed = self._varies_along(self.latitude)
        along_time = [each for each in timed if each not in placed][-1:] or timed[-1:]
        levels = [
            each
            for each in self._varies_along(self.depth)
            if each in self.variable.dimensions and each not in placed and (each not in timed or self.links)
            if not self._repeats_a_depth()
        ]
        taken = {*along_time, *levels, self._cast_dimension(), *(self.variable.dimensions if self.links else ())}
        return [each for each in self.dimensions if each not in taken and self.sizes[each] > 1]

    def _names(self) -> tuple[Any, Any]:
        """Each sample's station and instrument."""
        stations, instruments = ([each.name for each in self._named_like(kind)][:1] for kind in (_STATION, _INSTRUMENT))
        for dimension in self._spare():
            is_placed = dimension in self._varies_along(self.latitude) and not _INSTRUMENT.fullmatch(dimension)
            (stations if is_placed and not stations else instruments).append(dimension)
        names = []
        for chosen in (stations, instruments):
            text = np.broadcast_to(np.array(""), math.prod(self.variable.shape))
            for number, name in enumerate(chosen):
                text = np.char.add(np.char.add(text, " "), self.labels(name)) if number else self.labels(name)
            names.append(text)
        return names[0], names[1]

    def _chosen(self) -> Mask:
        kept = np.ones(math.prod(self.variable.shape), np.bool_)
        for name, wanted in (self.options.where or {}).items():
            with under_key("where"):
                labels = self.labels(name)
            kept &= np.isin(labels, [label_of(each) for each in (wanted if isinstance(wanted, list) else [wanted])])
        return kept

    def _stated_depth(self) -> float | None:
        keys = ("sensor_depth", "instrument_nominal_depth", "instrument_depth", "nominal_depth")
        return stated_number({**self.store.attributes, **self.variable.attributes}, keys)

    def _depths(self, site_depth: float, notes: Notes, in_air: bool) -> Array:
        if self.depth is None:
            stated = self._stated_depth()
            return np.full(math.prod(self.variable.shape), np.nan if stated is None else stated)
        if self.depth not in self.known:
            raise InputError(f"'{self.depth.name}' does not go with '{self.variable.name}'", "Remove it", key="depth")
        levels = set(self._varies_along(self.depth)) - set(self._varies_along(self.time))
        beside = [
            each
            for each in self.known
            if each.numeric and each not in (self.depth, self.variable)
            if not levels & set(each.dimensions) & set(self.variable.dimensions) or len(self.variable.shape) == 1
        ]
        asked = notes if self._varies_along(self.depth) else Notes()  # one depth stands for all, wherever it is
        depths = interpret(self.store, self.depth, beside, site_depth, asked, in_air)
        return depths.values(lambda each: self._valid(each, ranged=False))

    def _valid(self, variable: FileVariable, ranged: bool = True) -> Array:
        values = np.array(self._spread(variable, self.store.read(variable.name)))
        return without_rejected(values, self.store, variable, self._codes, self.options, ranged)

    def _codes(self, flags: FileVariable) -> Array:
        if flags.numeric:
            return np.asarray(self._spread(flags, self.store.read(flags.name)))
        # Argo's flags are characters, and SeaDataNet's codes are those of the characters.
        characters = np.asarray(self.store.read_stored(flags.name)).astype("S1")
        codes = characters.view(np.uint8).astype(np.float64)
        as_characters = np.asarray(flags.attributes.get("flag_values", "")).dtype.kind in "iu"
        as_characters = as_characters and min(flags.attributes["flag_values"]) >= ord("0")
        return np.asarray(self._spread(flags, codes if as_characters else codes - ord("0"), flags.dimensions))

    def _spread(self, variable: FileVariable, values: Any, axes: tuple[str, ...] | None = None) -> Any:
        """A variable's value for each sample."""
        index = tuple(
            self._index[self._alias(each)] if self.sizes[each] > 1 else 0 for each in axes or self._axes_of(variable)
        )
        return np.broadcast_to(np.asarray(values)[index], math.prod(self.variable.shape))

    @cached_property
    def _index(self) -> dict[str, Indices]:
        """Each sample's position along every dimension."""
        shape = self.variable.shape
        index = dict(zip(self.variable.dimensions, np.unravel_index(np.arange(math.prod(shape)), shape), strict=True))
        for outer, link in self.links.items():
            numbers = self.store.read(link.name)
            if inner := link.says("sample_dimension"):
                counts = np.nan_to_num(numbers).astype(np.intp)
                if counts.min() < 0 or counts.sum() != self.sizes[inner]:
                    raise InputError(
                        f"'{link.name}' counts {counts.sum():,} samples, but the file has {self.sizes[inner]:,}",
                        "Download it again, or cut it with a tool that knows ragged arrays",
                    )
                index[outer] = np.repeat(np.arange(len(counts)), counts)[index[inner]]
                continue
            numbers = numbers - (np.nanmin(numbers) == 1 and np.nanmax(numbers) == self.sizes[outer])  # counted from 1
            if not ((numbers >= 0) & (numbers < self.sizes[outer])).all():
                raise InputError(f"'{link.name}' points to entries that '{outer}' lacks", "Download the file again")
            index[outer] = numbers.astype(np.intp)[index[link.dimensions[0]]]
        for dimension, link in self._parallel.items():
            casts = index[link.dimensions[0]]
            counts = np.nan_to_num(self.store.read(link.name)).astype(np.intp)
            place = np.arange(len(casts)) - np.searchsorted(casts, casts)
            if (place >= counts[casts]).any() or counts.sum() != self.sizes[dimension]:
                raise InputError(
                    f"some casts have fewer depths than '{self.variable.name}' has values", "Download the file again"
                )
            index[dimension] = (np.cumsum(counts) - counts)[casts] + place
        return index


def _parallel_depths(store: Store, variable: FileVariable, links: dict[str, FileVariable]) -> dict[str, FileVariable]:
    """The World Ocean Database gives the depths a ragged dimension of their own: that, with its counts."""
    contiguous = [outer for outer, link in links.items() if link.says("sample_dimension")]
    deep = {
        each.dimensions[0]
        for each in store.variables.values()
        if contiguous and len(each.shape) == 1 and is_depth(each)
    }
    if not contiguous or deep & set(variable.dimensions):
        return {}
    counts = (each for each in store.variables.values() if each.dimensions == (contiguous[0],))
    return {each.says("sample_dimension"): each for each in counts if each.says("sample_dimension") in deep}


def _links(store: Store, variable: FileVariable) -> dict[str, FileVariable]:
    """The outer dimensions of a ragged array, innermost first, each with the variable that leads to it."""
    links: dict[str, FileVariable] = {}
    reached = list(variable.dimensions)
    for dimension in reached:
        for each in store.variables.values():
            outer = each.says("instance_dimension") if each.dimensions == (dimension,) else ""
            if len(each.shape) == 1 and each.says("sample_dimension") == dimension:
                outer = each.dimensions[0]
            if outer and outer not in reached and any(outer in other.dimensions for other in store.variables.values()):
                links[outer] = each
                reached.append(outer)
    return links
