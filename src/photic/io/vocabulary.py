"""The names by which files call the drivers."""

import re

from photic.io.tables.names import words

# The words that a name or description starts with. The first driver that fits takes it.
_CALLED = {
    "air_temperature": r"air ?temp(erature)?|temp(erature)? (of )?air|atmp|atemp|t2m|t ?air|air ?tc?|tavg"
    r"|dry bulb|luft ?temp\w*",
    "temperature": r"((sea|bottom|surface|its 90) )*(sea|water)? ?temp(erature?|eratuur)?|wtmp|otmp|w ?temp"
    r"|h2o temp|fahrenheit|celsius|wtr|water ?t|thetao|sst|mesh2d tem1|(vann|vatten|wasser|sjø)temp\w*",
    "salinity": r"((sea ?)?water |practical )?sal(inity|initet)?|salt|so|psal|mesh2d sa1",
    "nitrate": r"no3 ?(no2|f|n)?|no2 ?no3|no23f?|nox|nitra+te?(nitrite)?|nit nit|ntr[az]|nitrite (and |plus )?nitrate"
    r"|inorganic nitrogen nitrate and nitrite",
    "ammonium": r"nh4[fn]?|nh3|ammoni(um|a)|nit amm|amon",
    "phosphate": r"po4[fp]?|(ortho ?)?phosphate|srp|phs frp|phos",
    "silicate": r"si|sio[234]f?|silica(te)?|slca",
    "oxygen": r"o2(ppm)?|o?do|doxy|(dissolved )?oxygen|oxy oxy",
    "dic": r"dic|dissic|tic",
    "alkalinity": r"t ?alk|(total )?alkalinity",
    "chlorophyll": r"chla?|chl ?fluor|chlor a|chlorophyll",
    "suspended_sediment": r"tss|spm|ssc|(total )?suspended",
    "par": r"(tot ?)?par|ppfd|irr|irradiance",
    "shortwave": r"short ?wave|sw in|ssrd|swrad|dswrf|srad1?|rs|solar|ghi"
    r"|global (horizontal )?(ir)?radia\w+|slr ?(k?w|[km]j)",
    "extinction": r"kd|kd ?par|extinction|light attenuation",
    "secchi_depth": r"(depth )?secchi|zsd|siktedyp",
    "current_speed": r"current( speed)?",
    "current_east": r"(time averaged )?u momentum|uo?|mesh2d ucx",
    "current_north": r"(time averaged )?v momentum|vo?|mesh2d ucy",
    "diffusivity": r"kz|nuh|ak[st]|diffusivity",
    "wave_height": r"wvht|hs|swh|vhm0|hwave|(significant )?wave height",
    "wave_period": r"dpd|period|mwp|vtpk|wave period",
    "wind_speed": r"wspd|wind ?sp(ee)?d|wind|u10|ws",
    "water_level": r"water ?level|water above|verified|preliminary|predicted|gage height|zos|zeta"
    r"|mesh2d s1|tide|c?level",
}
NAMED_DRIVERS = tuple(_CALLED)

# What may come before the name: a HOBO logger's channel, EMODnet's "Water body", and a word for a mean.
_LEADING = re.compile(r"(?i)^(?:Ch: ?\d+ - |water body |(?:(?:daily|monthly)[ _])?(?:mean|average|avg)[ _])")
# Names that often mean something else.
_WEAK = re.compile(
    r"u|v|si|rs|ws|period|irr|irradiance|solar|tic|hs|suspended|predicted|wind|current|fahrenheit|celsius"
)
# Words that make it another quantity.
_OTHER = re.compile(
    r"\b(max|min|maximum|minimum|std|stdev|sd|se|deviation|err|error|uncertainty|variance|flag|qc|count|anomaly|anom"
    r"|gusts?|dir|direction|sat|saturation|pct|percent|rfu|raw|volts?|soil|panel|internal|battery|dew|dewpoint"
    r"|zenith|angle|azimuth|elevation|net|diffuse|direct|clear|toa|upwelling|up|out|reflected|demand|load|flux rate"
    r"|isotope|d15n|tendency|gradient|difference|range|time|date)\b"
)
_HARMLESS = re.compile(
    r"\b(\d\w*|water|sea|surface|mean|avg|average|daily|monthly|hourly|conc|concentration|value|dissolved|depth|dis[ck]"
    r"|as|and|plus|a|n|p|si|no[23]|nh4|po4|nitrite|nitrogen|phosphorus|ammonium|do|radiation|rad|practical|total"
    r"|speed|den|tot|[cfkmw]|deg|deg[cf]|celsius|psu|ppt|[mu]g|[mu]gl|l|um|[mu]?mol|m[23s]|s|cm|ft"
    r"|in|at|feet|fahrenheit|ppm)\b"
)


def likeness(name: str, driver: str, described: bool = False) -> int:
    """How surely a name means a driver: 0 for not, 1 for perhaps and 2 for surely.

    A `described` one is a sentence, which may go on as it likes.
    """
    name = _LEADING.sub("", name)
    text = words(name)
    found = re.match(rf"(?:{_CALLED.get(driver, driver.replace('_', ' '))})(?: |$)", text)
    if not found:
        return 0
    rest = text[found.end() :]
    unbracketed = words(re.sub(r"[([].*", "", name))[found.end() :]
    if _OTHER.search(rest) or (driver == "temperature" and re.search(r"\bair\b", rest)):
        return 0
    return 1 if _WEAK.fullmatch(found[0].strip()) or (not described and _HARMLESS.sub("", unbracketed).strip()) else 2


def driver_called(name: str) -> str:
    """The driver that a name or label seems to mean, or "" for none."""
    return next((driver for driver in _CALLED if likeness(name, driver)), "")
