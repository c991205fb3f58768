"""What a variable's attributes say that it is: which quantity, weighed as what, and counted which way."""

import re

import numpy as np

from photic.io.grids.depths import depth_said_in, stated_number
from photic.io.grids.field import Field
from photic.io.grids.origins import ERA5_MEAN_RATES, ERA5_SUMS, origin_of
from photic.io.grids.store import FileVariable, Store
from photic.io.grids.timing import time_method
from photic.io.tables.names import weighed_as
from photic.quantities.arrays import Array, PerColumn
from photic.quantities.drivers import DRIVERS, WEIGHED_TWO_WAYS, Driver
from photic.quantities.notes import Choice, Notes
from photic.quantities.units import is_bare_mass, with_species

# Standard names of the CF conventions besides the drivers' own.
_DESCRIBED = {
    "temperature": r"sea_(water|surface)_(\w+_)?temperature",
    "salinity": r"sea_(water|surface)_(\w+_)?salinity",
    **{
        driver: rf"(moles?|mass)_(concentration_)?of_{species}(_expressed_as_\w+)?_(per_unit_mass_)?in_sea_water"
        for driver, species in {
            "nitrate": "nitrate(_and_nitrite)?",
            "ammonium": "ammonium",
            "phosphate": "phosphate",
            "silicate": "silicate",
            "oxygen": "(dissolved_molecular_)?oxygen",
            "chlorophyll": "chlorophyll(_a)?",
        }.items()
    },
    "shortwave": r"(integral_(wrt_time_)?of_)?surface_downwelling_shortwave_flux(_in_air)?(_wrt_time)?",
    "current_east": r"(surface_)?(eastward_sea_water|x_sea_water|sea_water_x)_velocity",
    "current_north": r"(surface_)?(northward_sea_water|y_sea_water|sea_water_y)_velocity",
    "water_level": r"(sea|water)_surface_(height|elevation)(_above_\w+)?",
}
_NO_UNIT = ("", "unknown", "none", "n/a", "na")
# What may pass for a driver and is not quite it: the drivers, the words, and what it is.
_NEAR_MISSES = (
    (("shortwave", "par"), r"\b(ssr|msnswrf|avg snswrf|net)\b", "net of what the surface reflects"),
    (("shortwave", "par"), r"\b(ssr?dc|ssrc|cdir|clear sky)\b", "for a clear sky"),
    (
        ("shortwave", "par"),
        r"^(?!.*direct.*diffuse|.*diffuse.*direct).*\b(fdir|direct|diffuse)\b",
        "only a part of the light",
    ),
    (("shortwave", "par"), r"\b(tisr|toa|top of (the )?atmosphere)\b", "at the top of the atmosphere"),
    (("shortwave", "par"), r"\bdaylight (average|mean)", "a mean over the daylight alone, and not over the day"),
    (("extinction",), r"(?<![0-9])490\b", "for 490 nm, which clear water lets through better than PAR as a whole"),
    (("temperature", "salinity"), r"\b(anomaly|anomalies|tendency)\b", "a difference, and no value"),
    (tuple(DRIVERS), r"\b(standard (error|deviation)|uncertainty)\b", "a measure of spread"),
    (("wind_speed",), r"\bgusts?\b", "the speed of gusts"),
    (("wave_height",), r"^(?!.*combined).*\b(maximum|swell|wind waves?)\b", "not that of the sea as a whole"),
    (("temperature",), r"\b(air|soil|dew ?point|ice|snow|internal|2 ?m(etre)?) temp", "not that of the water"),
    (("current_east", "current_north", "current_speed"), r"^(?!.*(sea water|current)).*\b(wind|ice)\b", "no current"),
)


def driver_described(store: Store, variable: FileVariable) -> str | None:
    """The driver that a variable's standard name, or its name in its provider's files, says it is."""
    if variable.name in ERA5_SUMS + ERA5_MEAN_RATES:
        return "shortwave"
    stated = "air_temperature" if variable.name == "t2m" else variable.says("standard_name")
    own = (each.name for each in DRIVERS.values() if stated and each.standard_name == stated)
    others = (driver for driver, pattern in _DESCRIBED.items() if re.fullmatch(pattern, stated))
    return next(own, None) or next(others, None) or origin_of(store).drivers.get(variable.name)


def units_of(variable: FileVariable, driver: str | None, notes: Notes) -> str | None:
    """A variable's unit, with what a mass is the mass of, where its other attributes say."""
    units = variable.says("units")
    if units.lower() in _NO_UNIT:
        return None
    if driver is None or driver not in WEIGHED_TWO_WAYS or not is_bare_mass(units):
        return units
    element, ion = WEIGHED_TWO_WAYS[driver]
    said = (variable.says(key) for key in ("long_name", "standard_name", "comment", "description"))
    if (stated := with_species(units, weighed_as(variable.name, *said), DRIVERS[driver].substance)) != units:
        return stated
    if variable.says("standard_name") == f"mass_concentration_of_{driver}_in_sea_water":
        notes.ask(
            f"by its standard name '{variable.name}' is the mass of {ion}, and is read so, but many files mean "
            f'{element}. Give units = "{units} as {ion}" or units = "{units} as {element}"',
            *(Choice(f"The mass is that of {each}", {"units": f"{units} as {each}"}) for each in (ion, element)),
        )
        return f"{units} as {ion}"
    return units


def near_misses(variable: FileVariable, driver: str) -> list[str]:
    """The ways in which a variable's description shows that it is not quite a driver."""
    words = [variable.name, variable.says("standard_name"), variable.says("long_name")]
    text = re.sub(r"[\W_]+", " ", " ".join(words).lower())
    return [what for drivers, pattern, what in _NEAR_MISSES if driver in drivers and re.search(pattern, text)]


def warn_of_another_quantity(field: Field, driver: Driver, notes: Notes) -> None:
    """Warn if the file describes the variable as something else that has the driver's unit."""
    variable = field.variable
    if driver.name not in DRIVERS or field.options.scale is not None:
        return
    other = driver_described(field.store, variable)
    is_speed = driver.name == "current_speed" and other in ("current_east", "current_north")
    accept = Choice("Use it as it is", {"scale": 1})
    if other not in (None, driver.name) and not is_speed:
        notes.ask(
            f"the file describes '{variable.name}' as {other}, but it is read as {driver.name}. Give it as "
            f"{other}, or add scale = 1 if this is meant",
            accept,
        )
    misses = near_misses(variable, driver.name)
    if (method := time_method(field)) in ("maximum", "minimum", "standard_deviation", "variance"):
        misses.append(f"the {method.replace('_', ' ')} over each interval")
    if misses:
        notes.ask(
            f"'{variable.name}' is {misses[0]}, and is read as {driver.name}. Give a `scale`, which may be 1, "
            "if this is meant",
            accept,
        )


def sensor_height(field: Field) -> float | None:
    """Metres above the surface at which a variable of the air was taken, if the file says."""
    variable, store = field.variable, field.store
    stated = stated_number(
        variable.attributes, ("sensor_height", "height", "height_above_sea_level", "anemometer_height")
    )
    if stated is not None:
        return stated
    if found := re.search(r"(?i)\b(\d+(?:\.\d+)?)[ -]?(?:m|met(?:re|er)s?)\b(?! ?(?:/|s))", variable.says("long_name")):
        return float(found[1])
    if found := re.fullmatch(r"(?i)(?:[uv]|si|ws|wind_?speed_?)(\d\d+)m?", variable.name):
        return float(found[1])
    if (depth := sensor_depth(field)) is not None and depth < 0:
        return -depth
    return stated_number(store.attributes, ("anemometer_height", "wind_sensor_height"))


def sensor_depth(field: Field) -> float | None:
    """Metres below the surface of a variable that has one level, if the file says. In the air they are negative."""
    variable, store = field.variable, field.store
    listed = variable.says("coordinates").split()
    for each in store.variables.values():
        own = set(each.dimensions) <= set(variable.dimensions) and (each.shape or each.name in listed)
        if own and (depth := depth_said_in(store, each, field.axes.fixed)) is not None:
            return depth
    return stated_number({**store.attributes, **variable.attributes}, ("sensor_depth", "instrument_nominal_depth"))


def sign_for(key: str, variable: FileVariable, values: Array, scale: PerColumn | None, notes: Notes) -> PerColumn:
    """The factor that makes a map of the bed count down for site.depth, or up for site.elevation."""
    wants_depth = key == "site.depth"
    stated, positive = variable.says("standard_name"), variable.says("positive").lower()
    words = f"{variable.name} {variable.says('long_name')}".lower()
    upwards = None
    if positive in ("up", "down"):
        upwards = positive == "up"
    elif re.search("depth|height|altitude|elevation", stated):
        upwards = "depth" not in stated
    elif re.search("elev|altitude|height|topo|relief|bed.?level", words) and not re.search("depth|bathy", words):
        upwards = True
    mostly_negative = np.count_nonzero(values < 0) > np.count_nonzero(values > 0)
    if scale is not None:
        if (
            upwards is not None
            and bool(np.all(np.asarray(scale) > 0)) == (upwards == wants_depth)
            and not (mostly_negative and not upwards)
        ):
            notes.warn(
                f"'{variable.name}' counts {'up' if upwards else 'down'}wards, and its `scale` does not make it "
                f"count as {key} does. Check the sign"
            )
        return scale
    if not upwards and mostly_negative and (wants_depth or upwards is not None):
        upwards = True
        notes.ask(
            f"'{variable.name}' is mostly negative, so it is taken as an elevation, with the sea below zero. Give "
            f"scale = {-1 if wants_depth else 1} to confirm that"
        )
    elif upwards is None and wants_depth and (values < 0).any():
        notes.ask(
            f"'{variable.name}' has both signs, and the file does not say which way it counts, so it is taken as a "
            "depth. Give scale = 1 to confirm that, or scale = -1 if it is an elevation"
        )
        return 1.0
    elif upwards is None or upwards != wants_depth:
        return 1.0
    else:
        notes.assume(f"'{variable.name}' is {'an elevation' if upwards else 'a depth'}, so its sign is turned")
    return -1.0 if upwards == wants_depth else 1.0
