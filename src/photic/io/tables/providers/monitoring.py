"""Networks of buoys and gauges."""

import re
from dataclasses import replace

from photic.io.tables.providers.description import Column, Flags, Heading, Provider, each
from photic.quantities.notes import Check, Choice
from photic.quantities.wind import to_ten_metres

_ANEMOMETER = Check(
    "the file does not give the height of the anemometer, so the wind is taken as that at 10 m. Look up the "
    f"station: most buoys measure at about 4 m, for which give scale = {to_ten_metres(4):.2f}",
    (
        Choice("At 10 m"),
        *(Choice(f"At {height} m", {"scale": round(to_ten_metres(height), 2)}) for height in (3, 4, 5, 20, 30)),
    ),
)
_NDBC_COLUMNS = (
    each("vis tide ptdy otmp sal o2ppm clcon turb ph", Column(no_data=(99,)))
    | each("wd wdir mwd", Column(no_data=(999,)))
    | each("bar pres srad1 swrad lwrad", Column(no_data=(9999,)))
    | each("dpd apd", Column("s", no_data=(99,)))
    | each("atmp wtmp dewp", Column("degC", no_data=(999,)))
    | {
        "wspd": Column("m/s", no_data=(99,), doubt=_ANEMOMETER),
        "gst": Column("m/s", no_data=(99,)),
        "wvht": Column("m", no_data=(99,)),
    }
)


def ndbc(heading: Heading) -> Provider | None:
    """NOAA's National Data Buoy Center, historical and real-time."""
    names = heading.names
    if names[0] in ("yy", "yyyy") and names[1:4] == ["mm", "dd", "hh"] and set(names) & set(_NDBC_COLUMNS):
        return Provider("NDBC", _NDBC_COLUMNS, zone="UTC")
    return None


_SWMP_COLUMNS = (
    each("temp atemp", Column("degC"))
    | each("depth cdepth level clevel", Column("m"))
    | each("nh4f no2f no3f no23f din tdn tn don pn pon", Column("mg N/L"))
    | each("po4f tdp tp dop", Column("mg P/L"))
    | each("chla_n chlfluor", Column("ug/L"))
    | each("do_mgl tss", Column("mg/L"))
    | {
        "wspd": Column("m/s", doubt=_ANEMOMETER),
        "maxwspd": Column("m/s"),
        "sal": Column("psu"),
        "do_pct": Column("%"),
        "doc": Column("mg C/L"),
        "totpar": Column("mmol m-2", stamp="end"),
    }
)
_SWMP_FLAGS = Flags("<-[1235]>", kept={"<-4>": "below the sensor's range or the detection limit", "<1>": "suspect"})
# The reserves keep local standard time all year. A station's code starts with its reserve's.
_SWMP_RESERVES = {
    "-04:00": "job",
    "-05:00": "ace apa cbm cbv del grb gtm hud jac nar niw noc owc rkb sap wel wqb",
    "-06:00": "gnd lks mar wkb",
    "-08:00": "elk pdb sfb sos tjr",
    "-09:00": "kac",
    "-10:00": "hee",
}


def swmp(heading: Heading) -> Provider | None:
    """The System-Wide Monitoring Program of the National Estuarine Research Reserves."""
    if "datetimestamp" not in heading.names or not heading.named("f_"):
        return None
    reserve = heading.first_row[0][:3].lower()
    return Provider(
        "NERRS SWMP",
        {name: replace(_SWMP_COLUMNS.get(name, Column()), flags={f"f_{name}": _SWMP_FLAGS}) for name in heading.names},
        zone=next((zone for zone, reserves in _SWMP_RESERVES.items() if reserve in reserves.split()), None),
        date_order="mdy",
    )


_USGS_UNITS = {
    "degrees celsius": "degC",
    "degrees fahrenheit": "degF",
    "cubic feet per second": "ft3/s",
    "feet per second": "ft/s",
    "centimeters per second": "cm/s",
    "meters per second": "m/s",
    "miles per hour": "mph",
    "milligrams per liter": "mg/L",
    "micrograms per liter": "ug/L",
    "micromoles per liter": "umol/L",
    "parts per thousand": "psu",
    "practical salinity units": "psu",
    "watts per square meter": "W m-2",
    "micromoles of photons per square meter per second": "umol m-2 s-1",
    "feet": "ft",
    "inches": "inch",
    "centimeters": "cm",
    "meters": "m",
}
_USGS_SERIES = re.compile(r"^\s*(\d+)\s+(\d{5})(?:\s+(\d{5}))?\s+([A-Za-z].*)", re.MULTILINE)
_USGS_PARAMETER = re.compile(r"^\s*P?(\d{5})\s+- (.*)", re.MULTILINE)
_USGS_FLAGS = Flags(below_limit="<|^U$", trace="^M$", kept={"^P": "provisional", r"(?i)\be$": "estimated"})
_USGS_REVIEW = Flags(rejected="^[QX]$")  # from memory
_USGS_DAILY_MEAN = "00003"


def usgs_rdb(heading: Heading) -> Provider | None:
    """The U.S. Geological Survey's tab-separated files: instantaneous and daily values, and samples."""
    if not {"agency_cd", "site_no"} <= set(heading.names):
        return None
    columns = {}
    for series, parameter, statistic, meaning in _USGS_SERIES.findall(heading.notes):
        name = "_".join(filter(None, (series, parameter, statistic)))
        columns[name] = replace(
            _usgs_column(meaning),
            stamp="start" if statistic == _USGS_DAILY_MEAN else None,
            flags={f"{name}_cd": _USGS_FLAGS},
        )
    parameters = {code: _usgs_column(meaning) for code, meaning in _USGS_PARAMETER.findall(heading.notes)}
    columns |= {f"p{code}": replace(column, flags={f"r{code}": _USGS_FLAGS}) for code, column in parameters.items()}
    return Provider(
        "USGS RDB",
        columns
        | {"result_va": Column(flags={"remark_cd": _USGS_FLAGS, "dqi_cd": _USGS_REVIEW}, limits=("rpt_lev_va",))},
        time=heading.named("sample_(dt|tm)$"),
        zone_column="sample_start_time_datum_cd",
        no_data_words=("Ice", "Eqp", "Ssn", "Bkw", "Dis", "Rat", "Mnt", "Fld", "Dry", "Pr", "Zfl", "***"),
        samples="sample_dt" in heading.names,
        substance="parm_cd",
        substances=parameters,
        kinds=("medium_cd",),
    )


_USGS_PARAMETERS = {
    "00010": "Temperature, water",
    "00020": "Temperature, air",
    "00065": "Gage height",
    "00300": "Dissolved oxygen",
    "00480": "Salinity",
    "99133": "Nitrate plus nitrite, as nitrogen",
}


def usgs_water_data(heading: Heading) -> Provider | None:
    """The U.S. Geological Survey's continuous and daily values as CSV, with a row for each."""
    if not {"monitoring_location_id", "parameter_code", "value"} <= set(heading.names):
        return None
    row = dict(zip(heading.names, heading.first_row, strict=False))
    return Provider(
        "USGS Water Data",
        {"value": Column(stamp=None if ":" in row.get("time", ":") else "start")},
        time=("time",),
        substances={code: Column(meaning=meaning) for code, meaning in _USGS_PARAMETERS.items()},
        kinds=("time_series_id",),
    )


def _usgs_column(meaning: str) -> Column:
    unit = next((unit for words, unit in _USGS_UNITS.items() if words in meaning.lower()), None)
    return Column(unit, meaning.strip())


def co_ops(heading: Heading) -> Provider | None:
    """NOAA's tide gauges."""
    if heading.names[0].startswith("date") and heading.named(r"(predicted|preliminary|verified) \(|sigma$|prediction$"):
        return Provider("NOAA CO-OPS")
    return None


_QARTOD = Flags("^4", kept={"^3": "suspect"})


def erddap(heading: Heading) -> Provider | None:
    """Any ERDDAP server's CSV, with the units in the names or under them."""
    if "time (utc)" not in heading.names and ("time", "UTC") not in zip(
        heading.names, heading.layout.units, strict=True
    ):
        return None
    flags = {name: f"{name.split(' (')[0]}_qc_agg" for name in heading.names}
    present = {name.split(" (")[0] for name in heading.names}
    return Provider("ERDDAP", {name: Column(flags={flag: _QARTOD}) for name, flag in flags.items() if flag in present})
