"""Archives of water samples."""

import csv
import io
import re
from dataclasses import replace

from photic.errors import InputError
from photic.io.tables.providers.description import Column, Flags, Heading, Provider

# From the lists of allowed values of the Water Quality Exchange (WQX).
_CONDITION = Flags(
    rejected="(?i)contamination|not reported|unable",
    below_limit="(?i)not detected|not present|non-?detect|^below",
    trace="(?i)present below|not quantified|^between|trace",
    kept={"(?i)above": "above the range of the method"},
    explains_absence=True,
)
_QUALIFIER = Flags(rejected=r"^R$", below_limit=r"^(UJ?|<|BRL|DL)$")
_STATUS = Flags(rejected="(?i)rejected")
_ACTIVITY = Flags(rejected="(?i)blank|spike|reference|calibration|control standard")
# USGS's codes for what it gives in a bare mg/l, although it weighs more than the element. R drops the zeros.
_USGS_CODES = dict.fromkeys(("00955", "955", "00956", "956"), Column(meaning="Silica, as SiO2"))


def water_quality_portal(heading: Heading) -> Provider | None:
    """The Water Quality Portal's results, in the layout of WQX 2."""
    # R writes dots for the slashes.
    name = {each.replace(".", "/"): each for each in heading.names}
    if not {"resultmeasurevalue", "activitystartdate"} <= set(name):
        return None

    def measure(prefix: str) -> dict[str, Column]:
        value, unit = name.get(f"{prefix}/measurevalue"), name.get(f"{prefix}/measureunitcode", "")
        return {value: Column(driver="", unit_column=unit)} if value else {}

    limits = measure("detectionquantitationlimitmeasure")
    depths = measure("resultdepthheightmeasure") | measure("activitydepthheightmeasure")
    depths |= measure("activitytopdepthheightmeasure")
    result = Column(
        unit_column=name.get("resultmeasure/measureunitcode", ""),
        species_column="methodspeciationname",
        meaning_column="usgspcode",
        limits=tuple(limits),
        flags={
            "resultdetectionconditiontext": _CONDITION,
            "measurequalifiercode": _QUALIFIER,
            "resultstatusidentifier": _STATUS,
            "activitytypecode": _ACTIVITY,
        },
    )
    return Provider(
        "Water Quality Portal",
        {"resultmeasurevalue": result, **limits, **depths},
        time=("activitystartdate", name.get("activitystarttime/time", "")),
        zone_column=name.get("activitystarttime/timezonecode", ""),
        depths=tuple(depths),
        samples=True,
        station="monitoringlocationidentifier",
        substance="characteristicname",
        substances=_USGS_CODES,
        kinds=("activitymedianame", "resultsamplefractiontext", "statisticalbasecode"),
    )


def usgs_samples(heading: Heading) -> Provider | None:
    """The U.S. Geological Survey's samples, and the Water Quality Portal's results in the layout of WQX 3."""
    if not {"result_measure", "activity_startdate"} <= set(heading.names):
        return None
    limits = {
        f"detectionlimit_measure{which}": Column(unit_column=f"detectionlimit_measureunit{which}") for which in "ab"
    }
    depths = {
        name: Column(unit_column=f"{name}unit")
        for name in ("resultdepthheight_measure", "activity_depthheightmeasure", "activity_topdepthmeasure")
    }
    result = Column(
        unit_column="result_measureunit",
        species_column="result_methodspeciation",
        meaning_column="result_characteristicusersupplied",
        limits=tuple(limits),
        flags={
            "result_resultdetectioncondition": _CONDITION,
            "result_measurequalifiercode": _QUALIFIER,
            "result_measurestatusidentifier": _STATUS,
            "activity_typecode": _ACTIVITY,
        },
    )
    return Provider(
        "USGS samples (WQX 3)",
        {"result_measure": result, **limits, **depths},
        time=("activity_startdate", "activity_starttime"),
        zone_column="activity_starttimezone",
        depths=tuple(depths),
        samples=True,
        station="location_identifier",
        substance="result_characteristic",
        kinds=("activity_media", "result_samplefraction", "result_statisticalbase"),
    )


def rijkswaterstaat(heading: Heading) -> Provider | None:
    """Waterinfo, of the Dutch water authority."""
    if "numeriekewaarde" not in heading.names:
        return None
    value = Column(
        no_data=(999999999, -999999999, 999999999999),
        unit_column="eenheid_code",
        species_column="hoedanigheid_code",
        flags={"limietsymbool": Flags(below_limit="<"), "kwaliteitsoordeel_code": Flags(rejected="^99|(?i:hiaat)")},
    )
    return Provider(
        "Rijkswaterstaat",
        {"numeriekewaarde": value},
        time=heading.named("waarneming(datum|tijd)"),
        date_order="dmy",
        station="meetpunt_identificatie",
        kinds=heading.named("(grootheid|parameter)_ ?code|hoedanigheid_code|bemonsteringshoogte"),
    )


def refuse_ocean_atlas(top: str, text: bytes) -> None:
    """World Ocean Atlas as CSV has a row for each place, and neither dates nor units."""
    if "LATITUDE, LONGITUDE, AND VALUES AT DEPTHS" in top:
        raise InputError("this is a map from World Ocean Atlas, not a series", "Download the same field as NetCDF")


_ODV_HEADER = re.compile(r'(?im)^[ "]*Cruise(?::[\w:]+)?[ "]*([\t;,])[ "]*Station\b')
_ODV_TYPE = r":(METAVAR|TEXT|INDEXED_TEXT|DOUBLE|FLOAT|INTEGER|SHORT|BYTE|PRIMARYVAR)\b.*"
_BAD_IS_FOUR = Flags("^[349]", below_limit="^[6Q]", kept={"^2": "probably good"})
_ODV_SCHEMES = {
    "odv": Flags("^8", kept={"^4": "questionable"}),
    "seadatanet": _BAD_IS_FOUR,
    **dict.fromkeys(("argo", "oceansites", "gtspp"), Flags("^[349]")),
    **dict.fromkeys(("iode", "qartod", "wocebottle", "wocectd", "wocesample"), Flags("^[49]", kept={"^3": "suspect"})),
    "wod": Flags("^[1-9]"),
    "bodc": Flags("^[KLMNO]", below_limit="^<"),
}


def reshape_odv(top: str, text: bytes) -> bytes | None:
    """Gives every row its cast's station and date, and every column of flags the name of what it judges."""
    if not (found := _ODV_HEADER.search(top)) or not re.search(r"(?im)^//|QV:|\WQF\W|yyyy-mm-ddT|mon/day/yr", top):
        return None
    delimiter, start = found[1], top.count("\n", 0, found.start())
    lines = text.decode().split("\n")
    is_note = [number < start or line.lstrip('"').startswith("//") for number, line in enumerate(lines)]
    rows = [
        [] if note else [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
        for line, note in zip(lines, is_note, strict=True)
    ]
    names = rows[start] = [re.sub(_ODV_TYPE, "", name) for name in rows[start]]
    for column, name in enumerate(names):
        if re.fullmatch(r"QF|QV:\w+", name):
            names[column] = f"{'QV:ODV' if name == 'QF' else name}:{names[column - 1]}"
    margins = (next(at for at, cell in enumerate(row) if cell) for row in rows if any(row) and not row[0])
    of_cast, cast, out = min(margins, default=0), list[str](), io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    for line, row in zip(lines, rows, strict=True):
        if any(row):
            cast = row[:of_cast] if row[0] else cast
            writer.writerow(cast + row[of_cast:])
        else:
            out.write(f"# {' '.join(line.replace(delimiter, ' ').split())}\n".replace('"', ""))
    return out.getvalue().encode()


def odv(heading: Heading) -> Provider | None:
    """Ocean Data View's spreadsheets, as SeaDataNet, EMODnet and ICES serve them."""
    names = heading.names
    times = heading.named("time_iso8601") or heading.named("yyyy-mm-dd") or heading.named("mon/day/yr|hh:mm")
    if names[:2] != ["cruise", "station"] or not (times or heading.named("qv:")):
        return None
    listed = re.findall(r"-?\d+\.?\d*(?:[eE][-+]?\d+)?", heading.says("<MissingValueIndicators>([^<]*)"))
    value = Column(no_data=(-1e10, *map(float, listed)))
    columns = dict.fromkeys(names, value) | dict.fromkeys(heading.named(r"qv:|bot\. depth"), Column(driver=""))
    for column, name in enumerate(names):
        if flag := re.fullmatch(r"qv:(\w+):(.+)", name):
            judged = next(
                (each for each in (flag[2], names[column - 1]) if each in names and each.startswith(flag[2])), ""
            )
            if judged and flag[1] in _ODV_SCHEMES:
                columns[judged] = replace(value, flags={name: _ODV_SCHEMES[flag[1]]})
    return Provider(
        "Ocean Data View",
        columns,
        time=times if heading.named("mon/day/yr") else times[:1],
        zone="UTC",
        date_order="mdy",
        depths=heading.named("depth|deph|depbelow|adep") + heading.named("pres"),
        samples=not heading.named("time_iso") or bool(heading.says("<DataType>Profiles")),
    )
