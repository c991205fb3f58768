"""Which variable says how deep a value lies, and from where and which way it counts."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from photic.errors import InputError, suggestion
from photic.io.grids.origins import names_for, origin_of
from photic.io.grids.store import FileVariable, Store
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.quantities.units import DECIBARS, converts, metres_of_depth

SURFACE_NAMES = (
    "sea_surface_height",
    "sea_surface_height_above_geoid",
    "sea_surface_elevation",
    "sea_surface_height_above_mean_sea_level",
)

_STANDARD_NAMES = re.compile(r"depth(_below_geoid)?|height(_above_sea_floor)?|altitude|sea_water_pressure.*")
_NAMES = re.compile(
    r"(?i)(nominal_|sensor_?|instrument_?|bin_?|cell_?)?(depth[tuvw]?|deph|height)s?|z|zi|zlev|z_rho|zcor"
    r"|zcoordinate_[cw]|zcoordinates|pres(_rel)?|height_above_.*|m?hab|mab|(bin_?)?(range|dist(ance)?)|adepzz01"
)
_OF_THE_WATER = re.compile(r"sea floor depth|bathymetry|(bottom|bot|total|bed) depth|water column|wave|surface height")
_FROM_THE_BED = re.compile(
    r"(above|from|over|datum) (the )?(sea |lake )?(sea)?(floor|bed|bottom)(?! to )|\b(m?hab|mab)\b"
)
_FROM_THE_SENSOR = re.compile(
    r"(above|from|below|datum|relative to) (the )?(sensor|instrument|transducer|adcp|head)|^(bin ?)?(range|dist)"
)
_SENSOR_DEPTHS = ("instrument_nominal_depth", "instrument_depth", "sensor_depth", "transducer_depth", "nominal_depth")
_SENSOR_HEIGHTS = (
    "instrument_nominal_height",
    "transducer_offset_from_bottom",
    "initial_instrument_height",
    "instrument_height",
    "sensor_height",
)
_WATER_DEPTHS = ("site_depth_at_deployment", "site_nominal_depth", "water_depth", "sea_floor_depth_below_sea_surface")
_MOST_VALUES_SEEN = 1_000_000


@dataclass(frozen=True)
class Depths:
    """Metres below the surface, as a constant plus multiples of variables."""

    terms: tuple[tuple[FileVariable, float], ...]
    constant: float = 0.0
    relative: bool = False  # counted from the bed or a sensor, so some levels may lie in the air

    def values(self, read: Callable[[FileVariable], Array]) -> Array:
        """The depths, given a way to read variables so that they line up. Levels in the air have none."""
        depths = np.asarray(self.constant + sum(read(variable) * factor for variable, factor in self.terms))
        return np.where(depths < 0, np.nan, depths) if self.relative else depths


def is_depth(variable: FileVariable) -> bool:
    """Whether a variable looks like the depth, height or pressure at which others were taken."""
    units = variable.says("units").lower()
    if not variable.numeric or (units and units not in DECIBARS and not converts(units, "m")):
        return False
    is_axis = variable.dimensions == (variable.name,)
    if not is_axis and _OF_THE_WATER.search(_described(variable)) and not _FROM_THE_BED.search(_described(variable)):
        return False
    marked = variable.says("axis") == "Z" or (len(variable.shape) < 2 and bool(variable.says("positive")))
    if not units:  # bare levels may be numbered
        return bool(variable.says("positive") or re.search(r"(?i)depth|z$|^zlev", variable.name))
    named = _STANDARD_NAMES.fullmatch(variable.says("standard_name")) or _NAMES.fullmatch(variable.name)
    named = named or re.fullmatch(r"(?i)(sample )?depth|pressure", variable.says("long_name"))
    return marked or bool(named) or (len(variable.shape) == 1 and "depth" in variable.name.lower())


def find_depths(store: Store, candidates: Iterable[FileVariable], named: str | None) -> FileVariable | None:
    """The likeliest of some variables to hold the depths: the one that `depth` names, if it is among them."""
    if named and named not in store.variables:
        raise InputError(f"there is no variable '{named}'", suggestion(named, store.variables), key="depth")
    return min(
        (each for each in candidates if each.name == named or is_depth(each) or _is_length_of_levels(each)),
        key=lambda each: (
            each.name != named,
            each.says("units").lower() in DECIBARS,
            each.says("standard_name") == "sea_water_pressure",  # which may include the air's
            is_relative(each),
            each.name not in each.dimensions,
            each.says("axis") != "Z",
        ),
        default=None,
    )


def counts_upwards(store: Store, coordinate: FileVariable, in_air: bool = False) -> bool:
    """Whether larger values lie higher. Negative depths are heights, unless they belong to a sensor in the air."""
    lowest, highest = _extremes(store, coordinate)
    positive, text = coordinate.says("positive").lower(), _described(coordinate)
    if not positive and (coordinate.name in origin_of(store).heights or -lowest > highest):
        return True
    if highest <= 0 and lowest < 0 and not (positive == "down" and in_air):
        return True
    if positive == "up":
        return lowest < 0 or not re.search(r"\bdep(th|h)|pres", f"{text.split()[0]} {coordinate.says('standard_name')}")
    return not positive and "depth" not in text and bool(re.search(r"height|altitude|elevation|above", text))


def _is_length_of_levels(variable: FileVariable) -> bool:
    """Whether a variable is D-Flow FM's z, or an axis of levels whose only hint is a unit of length."""
    named = variable.dimensions == (variable.name,) and re.fullmatch(
        r"(?i)lev(el)?|altitude|elevation|.*layers?", variable.name
    )
    units = variable.says("units").lower()
    return variable.name.endswith("layer_z") or bool(named and (units in DECIBARS or converts(units, "m")))


def depth_said_in(store: Store, variable: FileVariable, index: Mapping[str, int]) -> float | None:
    """The one depth that a coordinate gives at an index, if it does. In the air it is negative."""
    sizes = (size for name, size in zip(variable.dimensions, variable.shape, strict=True) if name not in index)
    if not is_depth(variable) or is_relative(variable) or math.prod(sizes) > 1:
        return None
    depth = float(store.read(variable.name, index).item()) * _metres(variable)
    return -depth if counts_upwards(store, variable, in_air=True) else depth


def is_relative(coordinate: FileVariable) -> bool:
    """Whether levels are said to count from the bed or from a sensor."""
    return any(pattern.search(_described(coordinate)) for pattern in (_FROM_THE_BED, _FROM_THE_SENSOR))


def interpret(
    store: Store,
    coordinate: FileVariable,
    beside: list[FileVariable],
    site_depth: float,
    notes: Notes,
    in_air: bool = False,
) -> Depths:
    """What a coordinate's values mean. `beside` are the variables that hold for a whole profile."""
    text, metres = _described(coordinate), _metres(coordinate)
    lowest, highest = _extremes(store, coordinate)
    if _FROM_THE_BED.search(text):
        return _from(_bed(store, beside, site_depth, coordinate, notes), coordinate, -metres)
    if _FROM_THE_SENSOR.search(text):
        return _from_the_sensor(store, coordinate, beside, site_depth, notes)
    if not counts_upwards(store, coordinate, in_air):
        if coordinate.says("positive").lower() == "up" and highest > lowest:
            notes.ask(f"'{coordinate.name}' is said to count upwards, but is taken as depths, as its name says")
        return Depths(((coordinate, metres),))
    surface = _among(beside, names_for(store, "surface"), SURFACE_NAMES)
    if surface and (len(coordinate.shape) > 1 or lowest >= 0):
        notes.assume(f"the levels lie at '{surface.name}' less '{coordinate.name}' below the surface")
        return Depths(((coordinate, -metres), (surface, _metres(surface))))
    if len(coordinate.shape) > 1 and lowest < 0 <= highest and coordinate.name in origin_of(store).heights[:1]:
        notes.ask(
            f"'{coordinate.name}' rises to the datum or above, and the file has no water level, so depths count from "
            "the datum. Keep the water level in the file"
        )
    if lowest < 0 or in_air or coordinate.says("standard_name") == "altitude" or highest == 0:
        return Depths(((coordinate, -metres),))
    notes.ask(
        f"'{coordinate.name}' counts upwards, and the file does not say from where, so it is taken as the height above "
        "the bed. If it is not, write the depths into the file and name them as `depth`"
    )
    return _from(_bed(store, beside, site_depth, coordinate, notes), coordinate, -metres)


def _from(start: Depths, coordinate: FileVariable, factor: float) -> Depths:
    return Depths(((coordinate, factor), *start.terms), start.constant, relative=True)


def _bed(store: Store, beside: list[FileVariable], site_depth: float, coordinate: FileVariable, notes: Notes) -> Depths:
    """The depth of the water."""
    names = (*names_for(store, "water_depth"), *_WATER_DEPTHS, "bottom_depth", "bot_depth")
    if water := _among(beside, names, ("sea_floor_depth_below_sea_surface",)):
        terms = [water]
    elif bed := next((each for each in beside if each.says("standard_name").startswith("sea_floor_depth")), None):
        terms = [bed, *filter(None, [_among(beside, names_for(store, "surface"), SURFACE_NAMES)])]
    elif (stated := stated_number(store.attributes, _WATER_DEPTHS)) is not None:
        notes.assume(f"'{coordinate.name}' counts up from the bed, which the file puts at {abs(stated):g} m")
        return Depths((), abs(stated))
    else:
        notes.ask(
            f"'{coordinate.name}' counts up from the bed, and the file does not give the depth of the water, so "
            "the site's is used. Check that the instrument stood in water as deep as site.depth"
        )
        return Depths((), site_depth)
    notes.assume(f"'{coordinate.name}' counts up from the bed, whose depth is '{terms[0].name}'")
    return Depths(tuple((each, _metres(each)) for each in terms))


def _from_the_sensor(
    store: Store, coordinate: FileVariable, beside: list[FileVariable], site_depth: float, notes: Notes
) -> Depths:
    """The bins of a current profiler."""
    measured = [each for each in beside if is_depth(each) and not counts_upwards(store, each)]
    # A depth that was measured follows the tide, so it goes before a nominal one.
    sensor = min(measured, key=lambda each: (each.says("units").lower() in DECIBARS, -len(each.shape)), default=None)
    stated = {**store.attributes, **coordinate.attributes}
    depth = stated_number(stated, _SENSOR_DEPTHS)
    if sensor:
        start, depth = Depths(((sensor, _metres(sensor)),)), _extremes(store, sensor)[1] * _metres(sensor)
    elif depth is not None:
        start = Depths((), depth)
    facing = " ".join(str(value).lower() for key, value in stated.items() if "orientation" in key.lower())
    said = f"{coordinate.says('positive').lower()} {facing} {_described(coordinate)}"
    if found := re.search(r"\b(?:(up|above)|down|below)", said):
        upwards = bool(found[1])
    else:
        upwards = depth is None or depth > _extremes(store, coordinate)[1] * _metres(coordinate) / 2
        notes.ask(
            f"the file does not say which way the instrument looks, so '{coordinate.name}' is taken to count "
            f"{'up' if upwards else 'down'}wards from it. Give that variable the attribute `positive`"
        )
    if depth is not None:
        notes.assume(f"'{coordinate.name}' counts {'up' if upwards else 'down'} from a sensor at about {depth:.3g} m")
    elif upwards and _extremes(store, coordinate)[0] >= 0:
        bed, height = _bed(store, beside, site_depth, coordinate, notes), stated_number(stated, _SENSOR_HEIGHTS)
        if height is None:
            notes.ask(f"the file does not give the depth of the sensor of '{coordinate.name}', so it is put on the bed")
        start = Depths(bed.terms, bed.constant - (height or 0.0))
    else:
        notes.ask(f"the file does not give the depth of the sensor of '{coordinate.name}', so it is put at the surface")
        start = Depths(())
    return _from(start, coordinate, _metres(coordinate) * (-1 if upwards else 1))


def stated_number(attributes: Mapping[str, object], keys: tuple[str, ...]) -> float | None:
    """The number in the first of some attributes that holds one. Lengths are in metres."""
    stated = {str(key).lower(): value for key, value in attributes.items()}
    for key in keys:
        if found := re.fullmatch(r"\[?\s*([-+]?\d+\.?\d*)\s*(m|met(er|re)s?)?\s*\]?", str(stated.get(key, ""))):
            return float(found[1])
    return None


def _among(
    variables: list[FileVariable], names: tuple[str, ...], standard_names: tuple[str, ...]
) -> FileVariable | None:
    wanted = [name.lower() for name in names]
    return next(
        (each for each in variables if each.name.lower() in wanted or each.says("standard_name") in standard_names),
        None,
    )


def _described(variable: FileVariable) -> str:
    datum = variable.says("reference_datum") or variable.says("reference")
    words = [variable.name, variable.says("standard_name"), variable.says("long_name"), datum and f"datum {datum}"]
    return " ".join(words).lower().replace("_", " ")


def _metres(variable: FileVariable) -> float:
    units = variable.says("units").lower() or "m"
    if units not in DECIBARS and not converts(units, "m"):
        raise InputError(f"'{variable.name}' is in {units}, which is no depth", "Name the depths as `depth`")
    return metres_of_depth(units)


def _extremes(store: Store, variable: FileVariable) -> tuple[float, float]:
    def found() -> tuple[float, float]:
        part = {}
        if math.prod(variable.shape) > _MOST_VALUES_SEEN:
            part[variable.dimensions[0]] = slice(max(_MOST_VALUES_SEEN // math.prod(variable.shape[1:]), 1))
        values = store.read(variable.name, part).ravel()
        return float(np.fmin.reduce(values, initial=np.inf)), float(np.fmax.reduce(values, initial=-np.inf))

    return store.remember(("extremes", variable.name), found)
