"""Units as people write them, converted through UDUNITS."""

import re
import unicodedata
from functools import cache
from typing import Any

from cf_units import Unit, suppress_errors

from photic.errors import InputError
from photic.quantities.constants import ELEMENT_MASS, OXYGEN_MASS, PHOTONS_PER_JOULE, SEAWATER_DENSITY

DECIBARS = ("db", "dbar", "decibar", "decibars")

_GRAMS_PER_MILLIMOLE = {**ELEMENT_MASS, "oxygen": OXYGEN_MASS}
_OXYGEN_MILLIMOLES_PER_LITRE_OF_GAS = 44.661

# A unit may name what was weighed, as in "mg NO3/L": its substance, and its grams per millimole.
_WEIGHED_AS = {
    "NO3": ("nitrogen", 62.004e-3),
    "NH4": ("nitrogen", 18.039e-3),
    "NH3": ("nitrogen", 17.031e-3),
    "PO4": ("phosphorus", 94.971e-3),
    "SO4": ("sulfur", 96.06e-3),
    "SiO2": ("silicon", 60.084e-3),
    "CO2": ("carbon", 44.009e-3),
    "CaCO3": ("alkalinity", 50.043e-3),  # per equivalent
    "O2": ("oxygen", OXYGEN_MASS),
    **{
        symbol: (element, ELEMENT_MASS[element])
        for symbol, element in [
            ("Si", "silicon"),
            ("N", "nitrogen"),
            ("P", "phosphorus"),
            ("C", "carbon"),
            ("S", "sulfur"),
        ]
    },
}
_SYMBOL = "|".join(_WEIGHED_AS)
_SYMBOLS = {symbol.lower(): symbol for symbol in _WEIGHED_AS}
_LABELS = [
    re.compile(
        rf"(?<![Dd]eg)(?:(?<=g)|(?<=mol)|(?<=[umn]M))[ _-]?(?:(?:NO3|NH4|NH3|PO4|SO4)-)?({_SYMBOL})(?![A-Za-z])"
    ),
    re.compile(rf"(?: as |(?<=/[Ll])[ -])(?:(?:NO3|NH4|NH3|PO4)-)?({_SYMBOL})$"),
]


def _in_lower_case(found: re.Match[str]) -> str:
    return found[0].lower()


# Applied before the labels are looked for: ROMS's "millimole_NO3 meter-3", and prefixes in words.
_SPELLINGS: list[tuple[re.Pattern[str], Any]] = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?i)(moles?|grams?)_(?:nitrogen|n[o0]3|nh4|carbon|oxygen|phosphorus|po4|chlorophyll)", r"\1"),
        (r"_per_", " per "),
        (r"~\$m~#", "u"),  # Ocean Data View's µ
        (r"~\^(-?\d)(?:~#)?", r"\1"),
        (r"~\^o(?:~#)?", "°"),
        (r"(NO3|NH4|PO4)(?: ?3?-|\+)(?=[/ ]|-[NP]|$)", r"\1"),  # an ion's charge
        (r"(?i)^([mu]g|umol)_?(N|P|Si|NO3|NH4|PO4)_l$", lambda found: f"{found[1]}/L as {found[2]}"),
        (r"(?i)^ml_l$", "mL/L"),
        (r"(?<=/)Kg\b", "kg"),
        (r"(?i)^([mu]g|umol)_?l(?:-?1)?(?= as|$)", r"\1/L"),
        (r"\b(k?W)-hr?\b", r"\1 h"),
        (r"^mp/h$", "mph"),
        (r"(?i)^cel$", "degC"),
        (
            r"^([cm]?m|ft|feet)[ ,]+(?:\+ ?)?(?:NAP|N[AG]VD ?\d*|MLLW|MSL|CD|LAT|AHD|ODN|asl|above .*)$",
            r"\1",
        ),  # a datum
        (r"(?i) as ?(n|p|si|no3|nh4|nh3|po4|sio2|caco3)$", lambda found: f" as {_SYMBOLS[found[1].lower()]}"),
        (r"(?i) as phosphorus$", " as P"),
        (r"(?i) as (?:ortho)?phosphate$", " as PO4"),
        (r"(?i) as ammonium$", " as NH4"),
        (r"(?<=[umn])Mol", "mol"),
        (r"(?i)molar\b", "mol/L"),
        (r"(?i)equivalents?\b", "mol"),
        (r"\bug-at\b", "umol"),
        (r"^(?:/|per )", "1/"),
        (r"\b(c?m)s-1$", r"\1 s-1"),
        (r"\b(W|J|u?E|umol)m-2", r"\1 m-2"),
        (r"\bN-(NO3|NH4)\b", "N"),
        (r"(?i) as nitrogen$", " as N"),
        (r"(?i) as nitrate$", " as NO3"),
        (r"(?i)^ITS-90, *", ""),
        (r"^Celsius_scale$", "degC"),
        (r"/m2 ?s$", "/m2/s"),
        (r"^w(?=[ /])", "W"),
        (r"Wh\b", "W h"),
        (r"^[o*](?=[CF]$)", "°"),
        (r"^([CF]) ?°$", r"°\1"),
        (r"^lum/", "lm/"),
        (r"(?i)^(?:unitless|dimensionless|dmnless)$", "1"),
        (r"^(?:G|[CM]M|Cm|(?:C?M|FT)/S|[MU]G/(?:L|M3)|Mg/[Ll]|[MU]MOL/(?:L|M3|KG)|DBAR)(?= as|$)", _in_lower_case),
    ]
]
# As a notebook has them. To UDUNITS "oz" is a volume, "gr" a grain, "mt" a kilogram and "fm" a femtometre.
_MASS = r"(?:[mk]?g|lb|avoirdupois_ounce|tonne|t|grams?|pounds?)"
_DRY_MATTER = r"dm(?![-^*\d])"  # and no decimetre
_STATE = rf"(?:(?:wet|fresh|dry)(?:[ _](?:wt|weight|mass|matter)\b\.?)?|[wfd]wt?|{_DRY_MATTER})"
_EVERYDAY: list[tuple[re.Pattern[str], Any]] = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"""(?i)\bins?\b\.?|^(?:"|”|''|′′)$""", "inch"),
        (r"(?i)\bft\b\.?|^['’′]$", "ft"),
        (r"(?i)\blbs?\b\.?", "lb"),
        (r"(?i)\b(?:oz|ounces?)\b\.?", "avoirdupois_ounce"),
        (r"(?i)\b(?:kgs?|kilos?)\b", "kg"),
        (r"(?i)\b(?:gms?|gr)\b", "g"),
        (r"(?i)^(?:mt|metric tons?)\b", "tonne"),
        (r"(?i)^(?:fms?|fath)$", "fathom"),
        (r"(?i)\b(?:sq\.?|square) (\w+)", r"(\1)2"),
        (r"(?i)^(?:shoots?|stems?|fronds?|blades?|plants?|ind(?:ividuals?)?\.?|no\.?)(?= ?/| per | \w+-\d)", "1"),
        (r"(?i)\b(?:linear|running) | (?:of )?(?:(?:long)?line|rope)$", ""),
        # Per 100 ft of line, or per quadrat; but not the 1/4 in that "3/4 in" leaves.
        (r"(?:(?<!^1)/| per |/(?=\d{3}|.*2$)) ?(\d[\d.]*) ?([a-z]+\d?)$", r"/(\1 \2)"),
        (rf"(?i)^{_STATE} (?={_MASS}\b)", ""),
        (rf"(?i)(\b{_MASS}|%),? (?:of )?{_STATE}(?![a-z])", r"\1"),
        (r"(?i)^fps$", "ft/s"),
        (r"(?i)^mps$", "m/s"),
    ]
]
_ALIASES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (rf"(?i)(?:(?<=g)|(?<=mol))[ _-]?(?:photons?|quanta|chl[ _-]?a?|dw|{_DRY_MATTER}|dry|wet)(?![a-z])", ""),
        (r"(?i)^(?:°|º|deg(?:rees?)?)[ ._]*([cfk])(?:elsius|ahrenheit|elvin)?$", r"deg\1"),
        (r"\b([umn]?)M\b", r"(\1mol/L)"),
        (r"\b([um]?)(?:E|[Ee]insteins?)(?![A-Za-z])", r"\1mol"),
        (r"\b([um]?)[Ee]q\b", r"\1mol"),
        (r"(?i)\b(?:ly|langleys?)\b", "(41840 J m-2)"),
        (r"(?i)^(?:p\.?s\.?u\.?|pss(?:-?78)?|ppth?|‰|o/oo|0/00|g/kg)$", "1e-3"),
        (r"(?i)^(?:kn|kts?)$", "knot"),
        (r"(?i)^mph$", "mile/h"),
        (r"(?i)^k[pm]h$", "km/h"),
        (r"^(?:-|fraction|)$", "1"),
        (r"^(?:°|deg|degT)$", "degree"),
    ]
]
_PARTS_IN_WATER = {"ppm": "mg/L", "ppb": "ug/L"}
_BARE_DEGREES = {"c": "degC", "f": "degF", "k": "K"}


def conversion(source: str, target: str, substance: str = "") -> tuple[float, float]:
    """The scale and offset that turn a value in `source` units into `target` units.

    `substance` (an element, "oxygen", "chlorophyll", "light" or "salinity") allows the conversions
    that need to know it: mass to moles, per kilogram of seawater to per volume, and photons to energy.
    """
    source = source.strip()
    try:
        return _conversion(source, target, substance)
    except InputError:
        if source in ("M", "S"):  # a heading in capitals, where molar or siemens cannot be meant
            return _conversion(source.lower(), target, substance)
        raise


def converts(source: str, target: str, substance: str = "") -> bool:
    """Whether `source` is a known unit that `conversion` can turn into `target`."""
    try:
        conversion(source, target, substance)
    except InputError:
        return False
    return True


def is_same_unit(first: str, other: str) -> bool:
    """Whether two spellings mean one unit."""
    return first == other or (converts(first, other) and conversion(first, other) == (1, 0))


def is_bare_mass(unit: str) -> bool:
    """Whether a unit is a concentration by mass that does not say what was weighed, such as mg/L."""
    return (
        (converts(unit, "g m-3") or converts(unit, "1e-6"))
        and bool(re.search(r"(?i)g|pp[mb]", unit))
        and not species_in(unit)
        and "mol" not in unit.lower()
    )


def species_in(unit: str) -> str:
    """What a unit says was weighed, as NO3 in "mg NO3/L"; empty if it does not say."""
    return _parse(unit)[1] if is_unit(unit) else ""


def with_species(unit: str, species: str, substance: str) -> str:
    """A bare mass of a substance, such as mg/L, with what was weighed. Other units stay as they are."""
    if species in _WEIGHED_AS and _WEIGHED_AS[species][0] == substance and is_bare_mass(unit):
        return f"{_PARTS_IN_WATER.get(unit, unit)} as {species}"
    return unit


def metres_of_depth(unit: str) -> float:
    """Metres in a unit of depth. A decibar of pressure is a metre, to within 2 %."""
    return 1.0 if unit.strip().lower() in DECIBARS else conversion(unit, "m")[0]


@cache
def is_unit(text: str) -> bool:
    """Whether a text can be read as a unit."""
    try:
        _parse(text)
    except InputError:
        return False
    return True


@cache
def _conversion(source: str, target: str, substance: str) -> tuple[float, float]:
    if source == target or (
        substance == "salinity" and source.lower() in ("1", "unitless", "dimensionless", "dmnless")
    ):
        return 1.0, 0.0
    wanted, _ = _parse(target)
    if wanted.is_convertible("K"):
        if tenths := re.fullmatch(r"(0\.0*1) ?(\D.*)", source):  # UDUNITS would count them from absolute zero
            scale, offset = _conversion(tenths[2], target, substance)
            return scale * float(tenths[1]), offset
        source = _BARE_DEGREES.get(source.lower(), source)
    if source in _PARTS_IN_WATER and wanted.is_convertible("g m-3" if substance in ("", "chlorophyll") else "mol m-3"):
        source = _PARTS_IN_WATER[source]
    given, label = _parse(source)
    if substance == "oxygen" and "%" in source.replace("percent", "%") and not wanted.is_dimensionless():
        raise InputError(f"'{source}' is a saturation, not a concentration", "Give oxygen in mg/L or mmol m-3")
    weighed, grams = _WEIGHED_AS.get(label, (substance, _GRAMS_PER_MILLIMOLE.get(substance, 0.0)))
    if substance in (*_GRAMS_PER_MILLIMOLE, "chlorophyll") and weighed != substance:
        raise InputError(f"'{source}' measures {weighed}, but this is {substance}", "Correct the unit")
    if grams and grams != _GRAMS_PER_MILLIMOLE.get(weighed):
        given = _to_moles(given, grams)
    for bridge in _bridges(weighed):
        candidate = given if bridge is None else given * bridge
        # UDUNITS also converts a unit to its reciprocal, which is never what is meant.
        if candidate.is_convertible(wanted) and candidate.convert(2.0, wanted) > candidate.convert(1.0, wanted):
            offset = float(candidate.convert(0.0, wanted))
            scale = (float(candidate.convert(1024.0, wanted)) - offset) / 1024.0
            return float(f"{scale:.15g}"), float(f"{offset:.14g}")
    raise InputError(
        f"'{source}' has the wrong dimension: it cannot be converted to '{target}'",
        f"Give it in {target}, or in another unit of the same kind",
    )


def _to_moles(unit: Unit, grams_per_millimole: float) -> Unit:
    """A mass of a whole ion as moles, leaving a unit that already counts moles alone."""
    return unit if "mol" in unit.definition else unit / Unit(f"{grams_per_millimole!r} g/mmol")


def _bridges(substance: str) -> list[Unit | None]:
    bridges: list[Unit | None] = [None]
    if substance == "light":
        photons = Unit(f"{PHOTONS_PER_JOULE} umol/J")
        bridges += [photons, photons**-1]
    if substance in _GRAMS_PER_MILLIMOLE:
        molar_mass = Unit(f"{_GRAMS_PER_MILLIMOLE[substance]!r} g/mmol")
        bridges += [molar_mass, molar_mass**-1]
    if substance in _GRAMS_PER_MILLIMOLE or substance == "alkalinity":
        bridges.append(Unit(f"{SEAWATER_DENSITY} kg/m3"))
    if substance == "oxygen":
        bridges.append(Unit(f"{_OXYGEN_MILLIMOLES_PER_LITRE_OF_GAS} mmol/L"))
    return bridges


def _parse(text: str) -> tuple[Unit, str]:
    """A UDUNITS unit, and the chemical label that it carried, if any."""
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
    plain = plain.replace("μ", "u").replace("−", "-").replace("·", " ")
    for pattern, replacement in _SPELLINGS:
        plain = pattern.sub(replacement, plain)
    label = ""
    for pattern in _LABELS:
        if found := pattern.search(plain):
            label, plain = found[1], pattern.sub("", plain)
    for pattern, replacement in _EVERYDAY + _ALIASES:
        plain = pattern.sub(replacement, plain)
    try:
        with suppress_errors():
            unit = Unit(plain)
    except ValueError:
        unit = None
    is_multiplied = re.search(r"[a-z] +[\d.]+$", plain)  # UDUNITS would take "m 20" for twenty metres
    if unit is None or is_multiplied or not unit.is_udunits() or unit.is_time_reference():
        raise InputError(f"'{text}' is not a known unit", "Write it like 'mmol m-3', 'mg N/L', 'degC' or 'm/s'")
    return unit, label
