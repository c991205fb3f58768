"""Weather services and reanalyses."""

import re
from itertools import takewhile

from photic.io.entries import Stamp
from photic.io.tables.providers.description import Column, Heading, Provider, driver_by, each

_POWER_DRIVERS = {
    "shortwave": "allsky_sfc_sw_dwn",
    "par": "allsky_sfc_par_tot",
    "air_temperature": "t2m",
    "wind_speed": r"ws\d+m",
}


def nasa_power(heading: Heading) -> Provider | None:
    """NASA POWER. Every value is a mean or a sum from its stamp on, and "LST" is the solar time of a 15° band."""
    if not heading.says("NASA/POWER") and "allsky_sfc_sw_dwn" not in heading.names:
        return None
    columns = {}
    for name in heading.named("(?!(year|mo|dy|doy|hr|lat|lon|date|month)$)."):
        meaning = heading.says(rf"^{re.escape(name)}\s+(.*?)[\s,;]*$")
        unit = found[1] if (found := re.search(r"\(([^()]*)\)$", meaning)) else None
        unit = {"MJ/hr": "MJ/m^2/hr", "C": "degC"}.get(unit or "", unit)
        columns[name] = Column(unit, meaning, driver_by(_POWER_DRIVERS, name), "start", (-999,))
    standard, longitude = heading.says(r"^Dates.* in (UTC|LST)"), heading.says(r"Longitude\s+(-?[\d.]+)")
    solar = f"{round(float(longitude) / 15):+03}:00" if longitude else None
    return Provider("NASA POWER", columns, zone={"UTC": "UTC", "LST": solar}.get(standard.upper()))


_OPEN_METEO_DRIVERS = {
    "air_temperature": "temperature_2m(_mean)?",
    "temperature": "sea_surface_temperature(_mean)?",
    "shortwave": "shortwave_radiation(_instant|_sum)?",
    "wind_speed": r"wind_?speed_\d+m(_mean)?",
    "wave_height": "wave_height",
    "wave_period": "wave_period",
    "current_speed": "ocean_current_velocity",
    "water_level": "sea_level_height_msl",
}
_OPEN_METEO_MARKS = r"temperature_2m( \(|$)|shortwave_radiation \("
# With several models, each column's name ends in its model's.
_OPEN_METEO_MODEL = re.compile(
    r"_(best_match|era5|ecmwf|cerra|gfs|ncep|icon|dwd|gem|jma|metno|meteofrance|ukmo|knmi|dmi|bom|cma|kma"
    r"|copernicus|satellite|eumetsat|meteoswiss|italia|arpae|geosphere|cmc|google|ewam|gwam"
    r"|cmcc|fgoals|hiram|mri|ec_earth3p|mpi|nicam16)(_\w+)?$"
)
_ELSEWHERE = "in other tables"


def one_of_open_meteo(top: str, text: bytes, column: str | None) -> bytes | None:
    """Of a download's tables (current, hourly, daily), the longest that has a column. The rest become comments."""
    if not (found := re.match(r"(?:location_id.)?latitude([,;\t])longitude.*utc_offset_seconds", top)):
        return None
    unpadded = re.sub(rb"(?m)^%b+$" % found[1].encode(), b"", text)  # a spreadsheet fills every row out
    place, *tables = unpadded.rstrip(b"\n").split(b"\n\n")
    tables = [_without_padding(table, found[1].encode()) for table in tables]
    names = {table: table.partition(b"\n")[0].decode().split(found[1]) for table in tables}
    wanted = _variable(column or "")
    kept = max(tables, key=lambda each: (wanted in map(_variable, names[each]), each.count(b"\n")), default=b"")
    others = [name for each in tables if each.count(b"\n") > 1 for name in names[each] if name not in names[kept]]
    blocks = [block if block is kept else b"# " + block.replace(b"\n", b"\n# ") for block in (place, *tables)]
    note = found[1].join([f"#{_ELSEWHERE}", *others]).encode() if len(tables) > 1 else b""
    return (b"%b\n%b\n%b\n" % (blocks[0], note, b"\n\n".join(blocks[1:]))) if tables else None


def _variable(name: str) -> str:
    return name.split(" (")[0].strip().lower()


def _without_padding(table: bytes, delimiter: bytes) -> bytes:
    names = table.partition(b"\n")[0]
    return re.sub(rb"(?m)%b{%d}$" % (delimiter, len(names) - len(names.rstrip(delimiter))), b"", table)


def open_meteo(heading: Heading) -> Provider | None:
    """Open-Meteo. One offset holds for the whole file, and hourly radiation is the mean of the hour before."""
    above = list(takewhile(lambda row: row[:1] != [_ELSEWHERE], heading.layout.preamble))
    elsewhere = next(iter(heading.layout.preamble[len(above) :]), [])[1:]
    keys = next((row for row in above if "utc_offset_seconds" in row), None)
    if keys is None and not (heading.named("time$|date$") and heading.named(_OPEN_METEO_MARKS)):
        return None
    places = [dict(zip(keys or (), row, strict=False)) for row in above if row and re.match(r"-?\d", row[0])]
    offsets = {int(each) for place in places if re.fullmatch(r"-?\d+", each := place.get("utc_offset_seconds", ""))}
    minutes = offsets.pop() // 60 if len(offsets) == 1 else None
    columns = {}
    for name in heading.named("(?!time|date$|location_id)."):
        variable = _OPEN_METEO_MODEL.sub("", _variable(name))
        daily = variable.endswith(("_sum", "_mean", "_max", "_min"))
        hour_before = re.search("(radiation|irradiance)$", variable)
        stamp: Stamp = "start" if daily else "end" if hour_before else "instant"
        columns[name] = Column(driver=driver_by(_OPEN_METEO_DRIVERS, variable), stamp=stamp)
    return Provider(
        "Open-Meteo",
        columns,
        zone=None
        if minutes is None
        else f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}",
        zone_label=places[0].get("timezone", "") if places else "",
        elsewhere=tuple(filter(None, elsewhere)),
    )


def daymet(heading: Heading) -> Provider | None:
    """Daymet's single pixels. `srad` is a mean over the daylight alone, whose length is `dayl`."""
    # AppEEARS puts the product's name before each variable's.
    light, daylight = (heading.named(rf"(daymet_(\d+_)?)?{name}") for name in ("srad", r"dayl(\b|_)"))
    if not light or not (daylight or heading.says("Daymet") or heading.named("yday$|daymet")):
        return None
    columns = dict.fromkeys(heading.named(r"(dayl|prcp|swe|tmax|tmin|vp)\b"), Column(driver="", stamp="start"))
    radiation = Column("W m-2", "mean over the daylight", "shortwave", "start", daylight_column=(*daylight, "dayl")[0])
    return Provider("Daymet", columns | dict.fromkeys(light, radiation))


def knmi(heading: Heading) -> Provider | None:
    """The Dutch weather service's stations. Hour 5 runs from 04:00 to 05:00 UTC, and many values are in tenths."""
    if heading.names[:2] != ["stn", "yyyymmdd"]:
        return None
    hours = heading.named("hh?$")
    known = {
        "q": Column("J/cm2", "Global radiation", "shortwave", "end" if hours else "start"),
        "t": Column("0.1 degC", "Air temperature", "air_temperature", "instant"),
        "tg": Column("0.1 degC", "Mean air temperature", "air_temperature", "start"),
        "fh": Column("0.1 m/s", "Mean wind speed", "wind_speed", "end"),
        "fg": Column("0.1 m/s", "Mean wind speed", "wind_speed", "start"),
    }
    columns = dict.fromkeys(heading.names, Column(driver="")) | known
    return Provider("KNMI", columns, time=("yyyymmdd", *hours), zone="UTC", station="stn")


def cams(heading: Heading) -> Provider | None:
    """The radiation service of Copernicus: sums over each period."""
    if heading.names[0] != "observation period":
        return None
    unit = heading.says(r'uom:\s*"([^"]+)"') or "Wh m-2"
    columns = {
        name: Column(unit, driver="shortwave" if name == "ghi" else "") for name in heading.named(".*(toa|hi|ni)$")
    }
    return Provider("CAMS radiation", columns, zone="UTC" if heading.says("Universal time") else None)


_GLM_COLUMNS = (
    each("shortwave longwave", Column("W m-2"))
    | each("airtemp temp", Column("degC"))
    | each("nit_nit nit_amm phs_frp sil_rsi oxy_oxy car_dic", Column("mmol m-3"))
    | each("ogm_don ogm_doc ogm_dop ogm_pon ogm_poc ogm_pop", Column("mmol m-3"))
    | {"windspeed": Column("m s-1"), "salt": Column("psu"), "flow": Column("m3 s-1"), "relhum": Column("%")}
)


def glm(heading: Heading) -> Provider | None:
    """The General Lake Model's weather and inflows."""
    if {"shortwave", "airtemp"} <= set(heading.names) or heading.names[:4] == ["time", "flow", "temp", "salt"]:
        return Provider("GLM", _GLM_COLUMNS)
    return None
