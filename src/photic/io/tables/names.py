"""What columns' names say of them in any table: which hold another's unit, flags or limit, and what was weighed."""

import re
import unicodedata
from dataclasses import replace

from photic.io.tables.providers.description import Column, Flags

VALUE = re.compile(
    r"(?:(?:result|measure(?:d|ment)?|observed|reported|numeric|data|sample|obs) )?(?:value|result|measurement)"
    r"|concentration|conc|verdi|(?:m[aä]t)?v[aä]rde|waarde|(?:mess)?wert|valeur|valor|resultat"
)
SUBSTANCE = re.compile(
    r"(?:parameter|param|parm|characteristic|analyte|variable|determinand|constituent|substance|nutrient|component"
    r"|trait|metric|measure(?:ment)? type)"
    r"(?: ?(?:name|navn|code|cd|id|label))?"
)
INSTRUMENT = re.compile(
    r"(?:sonde |logger )?(?:sensor|instrument|logger|device|sonde|probe|serial)"
    r"(?: (?:id|no|number|name|serial|sn))*|s ?n"
)
STATION = re.compile(
    r"(?:(?:monitoring|sampling|sample) )*(?:site|station|location|stn|platform|buoy|sampling point"
    r"|locatie|messstelle|stasjon|lokalitet)"
    r"(?: ?(?:id|identifier|no|nr|num|number|code|cd|name|nm|navn|label|notation))?"
)
FRACTION = re.compile(r"(?:sample )?(?:fraction|medium|media|matrix)|statistic(?: id)?")
UNIT = r"(?:units?|uom|(?:m[aä]t)?enhet|eenheid|einheit|unite|unidad)(?: (?:of measure(?:ment)?|code|name|label))?"

_NUMBERED_FLAG = r"qc|qf|qv|qa|flags?|flag w|(?:qc|qa|quality) (?:flag|code|agg)|qartod(?: flag)?"
_FLAG = (
    rf"{_NUMBERED_FLAG}|q|quality|qual|qualifier(?: code| notation)?|remark(?: code| cd)?|sign|operator|censored"
    r"|detection condition(?: text)?|kvalitetsflagga"
)
_DETECTED = r"detected|detect(?: flag)?"
_LIMIT = (
    r"mdl|lod|loq|dl|rl|(?:method )?(?:(?:detection|reporting|quantification|quantitation) )+"
    r"(?:limit|level)(?: measure| value)?"
)
_SPECIES = r"(?:method )?speciation(?: name)?|(?:expressed|reported) as"
COMPANION_WORD = re.compile(rf"\b(?:{_FLAG}|{_DETECTED}|{_LIMIT}|{_SPECIES}|{UNIT})\b")
_BAD = r"(?i:^(?:bad|fail(?:ed)?|reject(?:ed)?|invalid|erroneous)\b)"
_BELOW = r"(?i:^(?:<.*|uj?|nd|bdl|bd|lod|non.?detect.*|not detected|below.*)$)"
_IN_WORDS = Flags(_BAD, _BELOW, kept={"(?i)suspect|question|doubt": "suspect"})
# 4 is "bad" in the schemes of QARTOD, Argo, OceanSITES, SeaDataNet and WOCE alike.
_IN_NUMBERS = replace(_IN_WORDS, rejected=rf"{_BAD}|^4(\.0*)?$", is_guess=True)

_IN_LETTERS = replace(_IN_WORDS, rejected=rf"{_BAD}|^R$")  # a laboratory's qualifiers
_CENSORED = Flags(below_limit="(?i)^(<|y|yes|true|1|left)$")

_IN_FULL = {
    **{"nitrogen": "N", "phosphorus": "P", "silicon": "Si", "carbon": "C", "nitrate": "NO3", "ammonium": "NH4"},
    **{"ammonia": "NH3", "phosphate": "PO4", "orthophosphate": "PO4", "silica": "SiO2", "calcium carbonate": "CaCO3"},
    **{symbol.lower(): symbol for symbol in ("N", "P", "Si", "C", "NO3", "NH4", "NH3", "PO4", "SiO2", "CaCO3")},
}
_ION = r"no[23x]+|nh[34x]|po4|sio[234]|nitr[ai]te?|ammoni\w+|(?:ortho ?)?phosphate?|silicate?"
_WEIGHED = (
    re.compile(rf"\b(?:as|als|som) ?({'|'.join(_IN_FULL)})\b"),
    re.compile(rf"\b(?:{_ION}) ?(n|p|si|nitrogen|phosphorus|silicon)\b"),
    re.compile(rf"\b(n|p|si) (?:{_ION})\b"),
    re.compile(r"\b[mu]?g ?(n|p|si|no3|nh4|po4|sio2) ?(?:l|m ?3)\b"),
    re.compile(r"^(n|p|si|no3|nh4|po4|sio2)(?:nf)$"),  # Dutch: after filtering
)


def words(name: str) -> str:
    """A name as words in lower case, however they were joined."""
    name = unicodedata.normalize("NFKC", name).replace("μ", "u")
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{2})", " ", name)
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def weighed_as(*texts: str) -> str:
    """The element or ion that a name says was weighed, as in "Nitrate as N" or "PO4-P"; empty if it does not say."""
    found = (pattern.search(words(text)) for text in texts for pattern in _WEIGHED)
    return next((_IN_FULL[each[1]] for each in found if each), "")


def height_in(*texts: str) -> float | None:
    """The metres that a name states, as in "WS2M" or "Wind speed at 3.5 m"."""
    pattern = r"(?i)(?<![\d.])(\d+(?:[.,]\d+)?)[ _]?(m|meters?|metres?|ft|feet)(?![a-z/\d]|[ _.]?s\b|[ _]per)"
    found = next(filter(None, (re.search(pattern, text) for text in texts)), None)
    return float(found[1].replace(",", ".")) * (0.3048 if found[2][0] in "fF" else 1) if found else None


def unit_of_length_in(name: str) -> str:
    """The unit among a name's words, as in "Depth (feet below the surface)" or "DepthFt"; metres if there is none."""
    found = re.search(r"\b(?:feet|ft|fathoms?|inch(?:es)?|[cm]m|(?:centi|milli)met(?:er|re)s?)\b", words(name))
    return found[0] if found else "m"


def is_companion(name: str) -> bool:
    """Whether a column holds the flags, limits or unit of another."""
    return bool(re.fullmatch(rf"(?:.* )?(?:{_NUMBERED_FLAG}|{_LIMIT}|{UNIT})|(?:qc|qf|qv|flag) .*", words(name)))


def _without(own: str, name: str) -> str:
    """What is left of a name that starts or ends with another; empty if it does neither."""
    rest = name.removeprefix(f"{own} ") if name.startswith(f"{own} ") else name.removesuffix(f" {own}")
    return "" if rest == name else rest


def _scheme_of(name: str) -> Flags:
    """How to read a column of flags, by its name."""
    if "censored" in name:
        return _CENSORED
    if re.search(rf"\b(?:{_NUMBERED_FLAG})\b", name):
        return _IN_NUMBERS
    return _IN_LETTERS if re.search(r"\bqual(?:ifier)?\b", name) else _IN_WORDS


def with_companions(known: Column, column: int, names: list[str], worded: list[str], candidates: list[int]) -> Column:
    """A column's description, with what its provider left open taken from the names of the other columns.

    A companion bears the column's name, or stands right after it, or serves the one column of a long table's values.
    """
    own, is_value = worded[column], VALUE.fullmatch(worded[column])

    def companions(role: str, beside: str = "") -> list[int]:
        bare = re.compile(rf"(?:(?:result|value|measure|measurement|determinand|parameter|lab) )?(?:{role})")
        found = [each for each in candidates if re.fullmatch(role, _without(own, worded[each]))]
        if is_value and not found:
            found = [each for each in candidates if bare.fullmatch(worded[each])]
            found = [each for each in found if abs(each - column) == 1] or found
        if beside and not found and re.fullmatch(beside, "".join(worded[column + 1 : column + 2])):
            found = [column + 1]
        return [each for each in found if each != column]

    if not own or is_companion(own):
        own_unit = companions(UNIT) if own and re.search(rf"\b(?:{_LIMIT})$", own) else []
        return replace(known, unit_column=known.unit_column or next((names[each] for each in own_unit), ""))
    of_depth = [each for each in candidates if own.endswith("depth") and re.fullmatch(f"depth {UNIT}", worded[each])]
    units = of_depth or companions(UNIT, rf"(?!depth)(?:.* )?{UNIT}")
    species = companions(_SPECIES) or [each for each in candidates if re.fullmatch(_SPECIES, worded[each])]
    flags = {names[each]: _scheme_of(worded[each]) for each in companions(_FLAG, _FLAG)}
    flags |= {names[each]: Flags(below_limit="(?i)^(no?|false|0)$") for each in companions(_DETECTED)}
    return replace(
        known,
        flags=known.flags or flags,
        unit_column=known.unit_column or next((names[each] for each in units), ""),
        species_column=known.species_column or next((names[each] for each in species), ""),
        limits=known.limits or tuple(names[each] for each in companions(_LIMIT, _LIMIT)),
    )
