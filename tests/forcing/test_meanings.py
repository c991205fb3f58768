"""Files in providers' layouts give the value that they mean, and so do the lines that `inspect` prints for them."""

import tomllib
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import photic
from forcing.support import Run, refusal, text_file
from photic.quantities.time import parse_instant

N, NO3, PO4 = 14.00672e-3, 62.004e-3, 94.971e-3  # g a millimole
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
CASES = {}


@dataclass
class Case:
    """A driver's value at an instant. `checks` are words in the checks of inspect's entry; without any it is right."""

    text: str
    driver: str
    entry: dict
    at: str
    expected: object
    checks: tuple = ()
    warns: str = ""
    depths: tuple = (0.5,)
    encoding: str = "utf-8"


def case(name, text, driver, variable, at, expected, *checks, warns="", depths=(0.5,), encoding="utf-8", **keys):
    text = text if isinstance(text, str) else "\n".join(text)
    CASES[name] = Case(
        text + "\n", driver, {"variable": variable, **keys}, at, expected, checks, warns, depths, encoding
    )


def stamps(form, values, every="1h", start="2024-06-01"):
    times = pd.date_range(start, periods=len(values), freq=every)
    return [time.strftime(form).format(value) for time, value in zip(times, values, strict=True)]


# Samples

WQP = (
    "ActivityTypeCode,ActivityStartDate,ActivityStartTime/Time,ActivityStartTime/TimeZoneCode,"
    "ActivityDepthHeightMeasure/MeasureValue,ActivityDepthHeightMeasure/MeasureUnitCode,MonitoringLocationIdentifier,"
    "ResultDetectionConditionText,MethodSpeciationName,CharacteristicName,ResultMeasureValue,"
    "ResultMeasure/MeasureUnitCode,ResultStatusIdentifier,DetectionQuantitationLimitMeasure/MeasureValue,"
    "DetectionQuantitationLimitMeasure/MeasureUnitCode"
)
WQX3 = (
    "Activity_TypeCode,Activity_StartDate,Activity_StartTime,Activity_StartTimeZone,Activity_DepthHeightMeasure,"
    "Activity_DepthHeightMeasureUnit,Location_Identifier,Result_ResultDetectionCondition,Result_MethodSpeciation,"
    "Result_Characteristic,Result_Measure,Result_MeasureUnit,Result_MeasureStatusIdentifier,DetectionLimit_MeasureA,"
    "DetectionLimit_MeasureUnitA"
)


def sample(day, value, unit="mg/l", species="as N", what="Nitrate", **other):
    row = {"kind": "Sample-Routine", "day": f"2024-06-{day:02}", "clock": "08:00:00", "zone": "EDT", "depth": ""}
    row |= {"in": "", "site": "A-1", "condition": "", "species": species, "what": f'"{what}"', "value": value}
    row |= {"unit": unit, "status": "Final", "limit": "", "limit_in": ""}
    return ",".join(map(str, (row | other).values()))


for layout, header, value, what, site in (
    ("WQX 2", WQP, "ResultMeasureValue", "CharacteristicName", "MonitoringLocationIdentifier"),
    ("WQX 3", WQX3, "Result_Measure", "Result_Characteristic", "Location_Identifier"),
):
    NOON = "2024-06-02T12:00"
    rows = [header, sample(1, 0.14), sample(2, 280, "ug/l"), sample(3, 0.14)]
    case(f"{layout}: units by row", rows, "nitrate", value, NOON, 0.28 / N)
    case(f"{layout}: units by row and in the entry", rows, "nitrate", value, NOON, 0.28 / N, units="mg/L")
    rows = [header, *(sample(day, 0.62, species="as NO3") for day in (1, 3))]
    case(f"{layout}: as the ion", rows, "nitrate", value, NOON, 0.62 / NO3, units="mg/L")
    both = (("0.14", "mg/l as N"), ("0.61975", "mg/l asNO3"))
    rows = [header, *(sample(day, *each, species="") for day in (1, 3) for each in both)]
    case(f"{layout}: each sample twice", rows, "nitrate", value, NOON, 0.14 / N)
    absent = sample(2, "", "", condition="Not Detected", limit=10, limit_in="ug/l")
    rows = [header, sample(1, 0.14), absent, sample(3, 0.14)]
    case(f"{layout}: not detected", rows, "nitrate", value, NOON, 0.005 / N, "detection", warns="half the limit")
    odd = [sample(2, 0, kind="Quality Control Sample-Field Blank"), sample(2, 9, status="Rejected")]
    case(f"{layout}: blanks", [header, sample(1, 0.14), *odd, sample(3, 0.14)], "nitrate", value, NOON, 0.14 / N)
    rows = [header, sample(1, 0.14), sample(2, 0.07, clock="", zone=""), sample(3, 0.14)]
    case(f"{layout}: no time", rows, "nitrate", value, "2024-06-02T04:00", 0.07 / N, "midnight", warns="midnight")
    rows = [
        sample(day, degrees, "deg C", "", "Temperature, water", depth=feet, clock=clock, **{"in": "ft"})
        for day in (1, 3)
        for degrees, feet, clock in ((9, 1 / 0.3048, "08:00:00"), (5, 9 / 0.3048, "08:20:00"))
    ]
    case(f"{layout}: feet", [header, *rows], "temperature", value, NOON, [8.25, 5.75], depths=(2.5, 7.5))
    rows = [header, *(sample(day, 0.14) for day in (1, 3)), sample(2, 7, site="B-2"), sample(2, "clear", "", "", "Sky")]
    where = {what: "Nitrate", site: "A-1"}
    case(f"{layout}: a mixture", rows, "nitrate", value, NOON, 0.14 / N, "stations", where=where)

RDB = [
    "#    TS_ID       Parameter Description",
    "#    11        71851     Nitrate, water, filtered, milligrams per liter as nitrate",
    "#    12        00660     Orthophosphate, water, filtered, milligrams per liter as PO4",
    "agency_cd\tsite_no\tdatetime\ttz_cd\t11_71851\t11_71851_cd\t12_00660\t12_00660_cd",
    "5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s",
    *stamps("USGS\t01\t%F %R\tEST\t0.31\tA\t{}\tA", [0.19, 0.19], "1D"),
]
case("USGS: as nitrate", RDB, "nitrate", "11_71851", "2024-06-01T12:00", 0.31 / NO3)
case("USGS: as PO4", RDB, "phosphate", "12_00660", "2024-06-01T12:00", 0.19 / PO4)
rows = ["#  7  00010  00003  Temperature, water, degrees Celsius (Mean)", "agency_cd\tsite_no\tdatetime\t7_00010_00003"]
rows += stamps("USGS\t01\t%F\t{}", [4, 8, 6], "1D")
case("USGS: daily means", rows, "temperature", "7_00010_00003", "2024-06-02T12:00", 8)
rows = [
    "#  00618  - Nitrate, water, filtered, milligrams per liter as nitrogen",
    "#  00010  - Temperature, water, degrees Celsius",
    "agency_cd\tsite_no\tsample_dt\tsample_tm\tsample_start_time_datum_cd\tparm_cd\tremark_cd\tresult_va",
    *stamps("USGS\t01\t%F\t07:00\tEST\t00618\t{}", ["\t0.2"] * 7 + ["<\t0.04"], "1D"),
    "USGS\t01\t2024-06-02\t07:00\tEST\t00010\t\t12",
]
case("USGS: samples", rows, "nitrate", "result_va", "2024-06-08T12:00", 0.02 / N, where={"parm_cd": "00618"})
rows = [rows[0], rows[2] + "\tdqi_cd\trpt_lev_va"]
rows += stamps("USGS\t01\t%F\t07:00\tEST\t00618\t{}\t0.2", ["\t0.3\tR", "\t9\tQ", "U\t\tS", *["\t1\tR"] * 6], "1D")
case("USGS: rejected and undetected samples", rows, "nitrate", "result_va", "2024-06-02T12:00", 0.2 / N)

CAST = "Cruise\tStation\tType\tyyyy-mm-ddThh:mm:ss.sss\tBot. Depth [m]\tDepth [m]\t{0}\tNitrate [~$m~#mol/l]\t{0}"
for scheme, good, bad in (("QV:SEADATANET", 1, 4), ("QF", 0, 8), ("QV:BODC", "", "L")):
    rows = ["//<DataType>Profiles</DataType>", CAST.format(scheme)]
    for day in (1, 3):
        rows += [f"C\tA\tB\t2024-06-0{day}T10:00\t30\t0\t{good}\t2\t{good}", "//<History>edited</History>"]
        rows += [f"\t\t\t\t\t4\t{good}\t80\t{bad}", f"\t\t\t\t\t8\t{good}\t10\t{good}"]
    case(f"ODV: {scheme}", rows, "nitrate", "Nitrate", "2024-06-02", [4, 8], depths=(2, 6), where={"Station": "A"})

rows = ["MEETPUNT_IDENTIFICATIE;EENHEID_CODE;WAARNEMINGDATUM;WAARNEMINGTIJD (MET/CET);NUMERIEKEWAARDE"]
rows += stamps("Haven;cm;%d-%m-%Y;%T;{}", [10, 20, 999999999, 60])
case("Rijkswaterstaat", rows, "water_level", "NUMERIEKEWAARDE", "2024-06-01T01:00", 0.4)

# Any laboratory's table

for name in ("Nitrate as NO3 (mg/L)", "NO3 (mg NO3/L)", "nitrate_as_no3_mg_l"):
    case(name, f"date,{name}\n2024-06-01,0.62\n2024-06-03,0.62", "nitrate", name, "2024-06-02", 0.62 / NO3)
for name in ("NO3-N (mg/L)", "Nitrate-nitrogen [mg/l]", "NO3_N_mgL"):
    case(name, f"date,{name}\n2024-06-01,0.14\n2024-06-03,0.14", "nitrate", name, "2024-06-02", 0.14 / N)
rows = "date,NO3 (mg/L)\n2024-06-01,0.14\n2024-06-03,0.14"
case("mass of what", rows, "nitrate", "NO3", "2024-06-02", 0.14 / N, "whole ion", warns="4.4 times")
for cell, expected in (("<0,4", 0.2), ("< 0,4", 0.2), ("≤0,4", 0.2), ("BDL", 0), ("<LOD", 0)):
    rows = ["date;NO3 (µM)", *stamps("%F;{}", [cell] + ["3,5"] * 7, "1D")]
    case(f"a cell with {cell}", rows, "nitrate", "NO3", "2024-06-01", expected)
rows = ["date,NO3 (µM),NO3 flag,NO3 MDL", *stamps("%F,{},0.4", [",U"] + ["3.5,"] * 7, "1D")]
case("a column of limits", rows, "nitrate", "NO3", "2024-06-01", 0.2)
rows = ["date,Temp (°C),Temp_QC", *stamps("%F,{}", ["8,1", "30,4", "6,1"], "1D")]
case("numbered flags", rows, "temperature", "Temp", "2024-06-02", 7, "taken to be bad", warns="taken to be bad")
rows = ["Parameter,Units,Date,Result", *stamps("Ammonia,mg/L,%F,9\nNitrate as N,ug/L,%F,{}", [70, 70], "2D")]
case("a long table", rows, "nitrate", "Result", "2024-06-02", 0.07 / N, where={"Parameter": "Nitrate as N"})
rows = ["# Time zone: UTC+2", "# Unit: cm", "time,level", *stamps("%F %R,{}", [10, 20, 30, 40])]
case("a zone and a unit in the notes", rows, "water_level", "level", "2024-06-01T00:00", 0.3, "datum")

# Weather

POWER = "-BEGIN HEADER-\nNASA/POWER Native Resolution Data\nDates (month/day/year): 06/01/2024 through 06/02/2024 in {}"
POWER += "\nLocation: Latitude  44.0   Longitude -69.1\nParameter(s):\n{}\n-END HEADER-"
for standard, unit, watts, at in (("UTC", "Wh/m^2", 1, "06:10"), ("LST", "MJ/hr", 1e6 / 3600, "11:10")):
    rows = [POWER.format(standard, f"ALLSKY_SFC_SW_DWN     Irradiance ({unit})"), "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN"]
    rows += stamps("%Y,%m,%d,%H,{}", np.arange(12) / 4)
    case(f"POWER: {standard}", rows, "shortwave", "ALLSKY_SFC_SW_DWN", f"2024-06-01T{at}", 1.5 * watts)
rows = [
    POWER.format("UTC", "T2M  Temperature at 2 Meters (C)\nWS2M  Wind Speed at 2 Meters (m/s)"),
    "YEAR,DOY,T2M,WS2M",
]
rows += stamps("%Y,%j,{},5", [4, 8, -999, 2], "1D")
case("POWER: days", rows, "air_temperature", "T2M", "2024-06-02T12:00", 8)
case("POWER: wind at 2 m", rows, "wind_speed", "WS2M", "2024-06-02", 5 * np.log(5e4) / np.log(1e4))
legend = POWER.format("UTC", "ALLSKY_SFC_SW_DWN  Irradiance (kW-hr/m^2/day)\nT2M  Temperature at 2 Meters (C)")
months = ",".join(map(str, range(1, 13)))
rows = [
    legend,
    f"PARAMETER,YEAR,{','.join(MONTHS).upper()},ANN",
    f"ALLSKY_SFC_SW_DWN,2024,{months},6",
    f"T2M,2024,{months},6",
]
case("POWER: months", rows, "shortwave", "ALLSKY_SFC_SW_DWN", "2024-06-01T01:00", 250, diel=False)
rows = [legend, f"PARAMETER,{','.join(MONTHS).upper()},ANN", f"T2M,{months},6"]
case("POWER: climatology", rows, "air_temperature", "T2M", "2031-06-16", 6)

PLACE = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n60,5,0,7200,Europe/Oslo,GMT+2\n"
)
rows = [PLACE, "time,temperature_2m (°C),shortwave_radiation (W/m²)"]
rows += stamps("%FT%R,-3,{}", range(0, 120, 10), start="2024-02-01")
case("Open-Meteo: the air", rows, "air_temperature", "temperature_2m", "2024-02-01T04:00", -3)
case("Open-Meteo: the hour before", rows, "shortwave", "shortwave_radiation", "2024-02-01T04:10", 70)
case(
    "Open-Meteo: its zone by name",
    rows,
    "shortwave",
    "shortwave_radiation",
    "2024-02-01T04:10",
    70,
    timezone="Europe/Oslo",
)
named = [row.replace("shortwave_radiation", "shortwave_radiation_eumetsat_sarah3") for row in rows]
case("Open-Meteo: a model's name", named, "shortwave", "shortwave_radiation_eumetsat_sarah3", "2024-02-01T04:10", 70)
rows = [*rows, "", "time,temperature_2m_max (°C)", "2024-02-01,1"]
case("Open-Meteo: two tables", rows, "shortwave", "shortwave_radiation", "2024-02-01T04:10", 70)
rows = [*rows[:-2], "time,wind_speed_10m_mean_era5 (km/h)", *stamps("%F,{}", [18, 36, 18], "1D", "2024-02-01")]
case("Open-Meteo: the shorter table", rows, "wind_speed", "wind_speed_10m_mean_era5", "2024-02-02T10:00", 10)
rows = ["ID,Date,DAYMET_004_dayl,DAYMET_004_srad", *stamps("a,%F,43200,{}", [100, 300, 100], "1D")]
case("Daymet through AppEEARS", rows, "shortwave", "DAYMET_004_srad", "2024-06-02T03:00", 150, diel=False)

rows = ["Latitude: 44.0  Longitude: -69.0", "All years; all variables; Daymet Software Version 4.0"]
rows += ["year,yday,dayl (s),srad (W/m^2),tmax (deg c)", *stamps("%Y,%j,43200,{},9", [100, 300, 100], "1D")]
case("Daymet", rows, "shortwave", "srad", "2024-06-02T03:00", 150, diel=False)
rows = ["T  = Temperature (in 0.1 degrees Celsius)", "VV = visibility at the time (0=a, 1=b, 2=c, 3=d, 4=e, 5=f)", ""]
rows += [
    "# STN,YYYYMMDD,   HH,    T,    Q",
    "",
    *(f"  9,20240601,{hour:5},{hour * 10:5},{hour * 9:5}" for hour in range(1, 25)),
]
case("KNMI: radiation", rows, "shortwave", "Q", "2024-06-01T03:10", 100)
case("KNMI: tenths", rows, "air_temperature", "T", "2024-06-01T04:00", 4)
rows = ["# Time reference: Universal time (UT)", '#  uom:"Wh m-2" [unit]', "# Observation period;TOA;GHI"]
rows += [f"2024-06-01T{hour}:00:00.0/2024-06-01T{hour + 1}:00:00.0;1000.0;{hour}0.0" for hour in range(10, 15)]
case("CAMS", rows, "shortwave", "GHI", "2024-06-01T11:10", 110)
rows = ["#YY  MM DD hh mm WSPD", "#yr  mo dy hr mn m/s", *stamps("%Y %m %d %H %M {}", [8, 8])]
case("NDBC: wind", rows, "wind_speed", "WSPD", "2024-06-01", 8, "anemometer")
rows = ["date,Temperature (°C),Humidity (%)", *stamps("%F,{},80", [3, 3], "1D")]
case("a temperature among the weather", rows, "air_temperature", "Temperature", "2024-06-01", 3, "air or of the water")

# Instruments

rows = ['"TOA5","Pier","CR1000","1","Std.32","CPU:a.CR1","2","Hour"', '"TIMESTAMP","RECORD","PTemp","SlrW_Avg","WTemp"']
rows += ['"TS","RN","Deg C","W/m^2","Deg C"', '"","","Smp","Avg","Smp"']
rows = [*rows, *stamps('"%F %T",1,30,{0},{0}', [0, 10, 20]), *rows, '"2024-06-01 03:00:00",1,30,"NAN",30']
case("TOA5: a mean", rows, "shortwave", "SlrW_Avg", "2024-06-01T00:10", 10, "time zone", timezone="UTC")
case("TOA5: a sample", rows, "temperature", "WTemp", "2024-06-01T01:00", 10, "time zone", timezone="UTC")


def cnv(first, values, interval="seconds: 3600"):
    names = [first, "tv290C: Temperature [ITS-90, deg C]", "flag:  0.000e+00"]
    notes = ["* Sea-Bird SBE37 Data File:", *(f"# name {at} = {name}" for at, name in enumerate(names))]
    notes += [
        f"# interval = {interval}",
        "# start_time = Jun 01 2024 00:00:00 [first data scan]",
        "# bad_flag = -9.990e-29",
    ]
    degrees = ["7.0000", "-9.990e-29", "9.0000", "10.0000"]
    return [*notes, "*END*", *(f"{a:>11}{b:>11}  0.000e+00" for a, b in zip(values, degrees, strict=True))]


for first, values in {
    "timeK: Time, Instrument [seconds]": [770515200 + 3600 * hour for hour in range(4)],
    "timeJV2: Time, Instrument [julian days]": [f"{153 + hour / 24:.6f}" for hour in range(4)],
    "timeH: Time, Elapsed [hours]": range(4),
    "scan: Scan Count": range(4),
}.items():
    case(f"Sea-Bird: {first}", cnv(first, values), "temperature", "tv290C", "2024-06-01T01:00", 8, "clock")
rows = cnv("depSM: Depth [salt water, m]", [1, 2, 3, 4], "meters: 1")
case("Sea-Bird: a cast", rows, "temperature", "Temperature", "2024-06-01", [7.5, 9.5], "clock", depths=(1.5, 3.5))

rows = ["sep=,", "KorEXO MEASUREMENT DATA FILE EXPORT", "", "FILE CREATED:,6/20/2024 5:30:54 PM"]
for day, names, cells in ((1, "Sal psu,Temp °C", "31.0,7.0"), (2, "Temp °C,Sal psu", "8.0,31.0")):
    rows += ["", ",,,MEAN VALUE:,31.0,7.0", "", f",,,SENSOR SERIAL NUMBER:,2{day}A01,2{day}A01"]
    rows += [f"Date (MM/DD/YYYY),Time (HH:mm:ss),Time (Fract. Sec),Site Name,{names}"]
    rows += [f"6/{day}/2024,{hour:02}:00:00,0.0,Pier,{cells}" for hour in range(0, 24, 6)]
case("KorEXO", rows, "temperature", "Temp", "2024-06-02T06:00", 8, "time zone", encoding="utf-16", timezone="UTC")

rows = ["7450-1", "OS REV: 1.05 Sensor Cal: 16", "Time (sec),  BV (Volts),  T (deg C),  DO (mg/l),  Q ()"]
rows += [f"{1717200000 + 600 * step},+3.48, +{7 + step}.000,+9.600,+0.984" for step in range(4)]
case("miniDOT: a day", rows, "temperature", "T", "2024-06-01T00:10", 8)
rows = ["MiniDOT Logger Concatenated Data File", "Sensor: 7450-1", ""]
rows += [
    "Unix Timestamp, UTC_Date_&_Time, Eastern Standard Time, Temperature, Dissolved Oxygen, Dissolved Oxygen Saturation"
]
rows += ["(Second), (none), (none), (deg C), (mg/l), (%)"]
rows += [
    f"{1717200000 + 3600 * hour}, 2024-06-01 0{hour}:00:00, 2024-05-31 2{hour}:00:00, 7, {8 + hour}, 90"
    for hour in range(3)
]
case("miniDOT: joined", rows, "oxygen", "Dissolved Oxygen", "2024-06-01T01:00", 9 / 31.998e-3)
rows = ["#7\tDate def.:\tdd-mm-yyyy\t-", "##\tSeries\t0\tTemp(°C)\tclRed", "##\tSeries\t1\tSalinity(psu)\tclGreen"]
rows += [
    "#D\tData:\t3\t01-06-2024 00:00:00\t01-06-2024 02:00:00",
    *stamps("1\t%d-%m-%Y %T\t{}\t31,0", ["6,0", "6,5", "7,0"]),
]
case("Star-Oddi", rows, "temperature", "Temp", "2024-06-01T01:00", 6.5, "time zone", encoding="cp1252", timezone="UTC")

# Clocks

UTC = pd.date_range("2024-11-03", periods=24, freq="30min", tz="UTC")
CIVIL = [f"{time:%m/%d/%Y %T},{number / 2}" for number, time in enumerate(UTC.tz_convert("America/New_York"))]
for heading in ("Date-Time (EST/EDT)", "Time (America/New_York)"):
    case(
        heading,
        [f"{heading},Temp (°C)", *CIVIL],
        "temperature",
        "Temp",
        "2024-11-03T09:00",
        9,
        "month first",
        date_order="mdy",
    )
rows = ["Time (GMT-04:00) MM/DD/YYYY,Temp (°C)", *CIVIL]
case(
    "a clock that went back",
    rows,
    "temperature",
    "Temp",
    "2024-11-03T09:00",
    9,
    "an hour repeats",
    timezone="America/New_York",
)
rows = ["DateTimeUTC,TimeOffset,DateTime,Temp (C)", *stamps("%F %T,-8:00,2024-05-31 16:00:00,{}", [1, 2, 3])]
case("a zone joined to its name", rows, "temperature", "Temp", "2024-06-01T01:00", 2)
rows = ["time,utc_offset,Temp (C)", *stamps("%F %T,-5,{}", [1, 2, 3])]
case("a column of offsets", rows, "temperature", "Temp", "2024-06-01T06:00", 2)
rows = ["Date,Time (UTC),Temp (C)", *(f"2024-06-0{1 + at // 4},{(6 * at + 6) % 24:02}:00,{at}" for at in range(12))]
case("midnight on the old date", rows, "temperature", "Temp", "2024-06-02", 3, "midnight", warns="line 5")
rows = ["Date,Time (LST),Temp (C)", *stamps("%F,%R,{}", [1, 2], "1D")]
case("local standard time", rows, "temperature", "Temp", "2024-06-01T05:00", 1, "local", timezone="-05:00")

# Periods

for every, start in (("MS", "2023-01-01"), ("ME", "2023-01-31")):
    rows = ["date,Temp (°C)", *stamps("%F,{}", range(1, 13), every, start)]
    case(f"months, {every}", rows, "temperature", "Temp", "2023-05-16T12:00", 5, "whole month", warns="stamp")
rows = ["date,sw (MJ m-2)", *stamps("%F,{}", [8.64 * days for days in (31, 28, 31, 30)], "MS", "2023-01-01")]
case("monthly doses", rows, "shortwave", "sw", "2023-02-10", 100, warns="stamp", diel=False)
rows = ["date,Temp mean (°C)", *stamps("%F,{}", [4, 8, 6], "1D")]
case("daily means", rows, "temperature", "Temp mean", "2024-06-02T12:00", 8)
rows = ["period_end,ghi (W/m2)", *stamps("%FT%RZ,{}", [0, 10, 20])]
case("the end of a period", rows, "shortwave", "ghi", "2024-06-01T00:10", 10)
rows = ["time,solar (J/cm2)", *stamps("%FT%RZ,{}", [0, 36, 72])]
case("hourly doses", rows, "shortwave", "solar", "2024-06-01T00:10", 100, "stamp", warns="stamp")
for name, labels in (("numbers", range(1, 13)), ("names", MONTHS)):
    rows = ["Month,NO3 (µM)", *(f"{label},{at}" for at, label in enumerate(labels, 1)), "Annual,6.5"]
    case(f"twelve months by {name}", rows, "nitrate", "NO3", "1987-06-16", 6)
    case(f"twelve months by {name}, at new year", rows, "nitrate", "NO3", "2040-01-01", 6.5)
rows = ["month,depth,NO3 (µM)", *(f"{month},{depth},{month + depth}" for month in range(1, 13) for depth in (0, 10))]
case("twelve profiles", rows, "nitrate", "NO3", "2024-06-16", [8, 12], depths=(2, 6))
rows = ["doy,Temp (°C)", *(f"{day},{day / 10}" for day in range(1, 366))]
case("days of any year", rows, "temperature", "Temp", "2023-04-10", 10)
rows = ["date,Temp (°C)", *(f"0001-{month:02}-15,{month}" for month in range(1, 13))]
case("the year 1", rows, "temperature", "Temp", "2023-04-15", 4)
rows = ["Year,Month,Temp (°C)", *(f"2023,{month},{at}" for at, month in enumerate(MONTHS, 1))]
case("months by name", rows, "temperature", "Temp", "2023-04-15", 4)
for name, header, labels in (
    ("an index of months", "", MONTHS),
    ("months called dates", "Date", MONTHS),
    ("months counted from the year 0", "time (months since 0000-01-01)", np.arange(12) + 0.5),
):
    rows = [f"{header},NO3 (µM)", *(f"{label},{at}" for at, label in enumerate(labels, 1))]
    case(name, rows, "nitrate", "NO3", "2024-06-16", 6)
for form in ("%b-%y", "%Y%m"):
    rows = [
        "Month,Temp (°C)" if "b" in form else "yyyymm,Temp (°C)",
        *stamps(form + ",{}", range(1, 13), "MS", "2023-01-01"),
    ]
    case(f"months as {form}", rows, "temperature", "Temp", "2023-04-15", 4)
rows = [f"Site,{','.join(MONTHS)}", f"Nitrate (µM),{months}"]
case("months across", rows, "nitrate", "Nitrate", "2024-06-16", 6)
rows = ["start date,end date,shortwave (MJ/m2)", "2024-06-01,2024-06-07,60.48", "2024-06-08,2024-06-21,120.96"]
case("periods with both ends", rows, "shortwave", "shortwave", "2024-06-21T12:00", 100, diel=False)
rows = [
    "latitude;longitude;utc_offset_seconds;timezone",
    "60,5;5,1;3600;Europe/Oslo",
    ";;;",
    "time;shortwave_radiation (W/m²);;",
]
rows += stamps("%FT%R;{};;", [0, 10, 20, 30])
case("Open-Meteo: saved by a spreadsheet", rows, "shortwave", "shortwave_radiation", "2024-06-01T00:10", 20)
rows = ["monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure"]
rows += stamps("USGS-1,00010,00003,%F,{},degC", [4, 8, 6], "1D")
case("USGS: daily values as CSV", rows, "temperature", "value", "2024-06-02T12:00", 8)
for heading, found, absent in (("Result Detection Condition", "", "Not Detected"), ("Detected", "Y", "N")):
    rows = [f"Date,Analyte,Result,Units,{heading},Detection Limit"]
    rows += stamps("%F,Nitrate as N,{},0.02", [f",mg/L,{absent}"] + [f"0.5,mg/L,{found}"] * 7, "1D")
    case(heading, rows, "nitrate", "Result", "2024-06-01", 0.01 / N)
for name, top in {
    "a second header": "date,Nitrate\n,as NO3\n,mg/L",
    "a sentence": "# Nitrate is reported as NO3\ndate,Nitrate (mg/L)",
}.items():
    case(
        f"the ion in {name}", [top, *stamps("%F,{}", [0.62] * 3, "1D")], "nitrate", "Nitrate", "2024-06-02", 0.62 / NO3
    )
rows = ["time (UTC),Water level (cm NAP)", *stamps("%F %R,{}", [10, 20])]
case("a unit with its datum", rows, "water_level", "Water level", "2024-06-01", 0.1, "datum")
rows = ["Month,NO3 (µM)", "Jan,NA", *(f"{label},{at}" for at, label in enumerate(MONTHS[1:], 2))]
case("twelve months less January", rows, "nitrate", "NO3", "2024-06-16", 6)
rows = [WQP, sample(1, 0.14), sample(2, "", condition="Present Above Quantification Limit"), sample(3, 0.14)]
case("a result with no value", rows, "nitrate", "ResultMeasureValue", NOON, 0.14 / N, "left out", warns="left out")
lines = CASES["ODV: QF"].text.splitlines()
rows = ["\t".join(f'"{cell}"' for cell in line.split("\t")) for line in lines]
case("ODV: in quotes", rows, "nitrate", "Nitrate", "2024-06-02", [4, 8], depths=(2, 6), where={"Station": "A"})
for name, driver, expected in [
    ("Nitrate (mg NO3-/L)", "nitrate", 0.5 / NO3),
    ("Nitrate [mg NO3--N/l]", "nitrate", 0.5 / N),
    ("Phosphate (µg PO4³⁻/L)", "phosphate", 0.5e-3 / PO4),
    ("nitrate_ugN_L", "nitrate", 0.5e-3 / N),
    ("Water body nitrate [~$m~#mol/l]", "nitrate", 0.5),
    ("Mean temperature [~^o~#C]", "temperature", 0.5),
]:
    checks = ("only its name",) * ("_" in name)
    case(name, [f"date,{name}", *stamps("%F,{}", [0.5] * 3, "7D")], driver, name, "2024-06-02", expected, *checks)
rows = ["# Nitrate is given as N, and phosphate as PO4", "date,Phosphate (mg/L)", *stamps("%F,{}", [0.1] * 3, "1D")]
case("two ions in a sentence", rows, "phosphate", "Phosphate", "2024-06-02", 0.1 / PO4)
rows = ["# Sensor height: 2 m", "time,Wind speed (m/s)", *stamps("%FT%RZ,{}", [10] * 3)]
case("a sensor's height in the notes", rows, "wind_speed", "Wind speed", "2024-06-01T01:00", 11.7474)
rows = ["Activity_StartDate,Result_Characteristic,Result_CharacteristicUserSupplied,Result_Measure,Result_MeasureUnit"]
rows += stamps('%F,Nitrate,"Nitrate, water, filtered, milligrams per liter as nitrate",{},mg/L', [0.62] * 3, "7D")
case("USGS samples: the ion in the description", rows, "nitrate", "Result_Measure", "2024-06-02", 0.62 / NO3)
rows = ["ActivityStartDate,CharacteristicName,ResultMeasureValue,ResultMeasure/MeasureUnitCode,USGSPCode"]
rows += stamps("%F,Silica,{},mg/l,00955", [0.60084] * 3, "7D")
case("WQP: silica by its code", rows, "silicate", "ResultMeasureValue", "2024-06-02", 10)
rows = ["Cruise,Station,Year,Month,Day,Depth (ADEPZZ01) [m],Nitrate [umol/l],QV:ODV:Nitrate [umol/l]"]
for sample in ("0,2,0", "4,70,8", "6,-1.e10,0", "10,12,0"):
    rows += stamps("c,1,%Y,%m,%d,{}", [sample] * 3, "7D")
case("ODV: dates in parts, as ICES has them", rows, "nitrate", "Nitrate", "2024-06-02", [6, 8], depths=(4, 6))
rows = ["* Sea-Bird SBE37SM Data File:", "# name 0 = timeJV2: Time, Instrument [julian days]"]
rows += ["# name 1 = tv290C: Temperature [ITS-90, deg C]", "# start_time = Dec 31 2023 00:00:00 [System UTC]", "*END*"]
rows += ["365.0 4.0", "365.5 5.0", "1.0 6.0", "1.5 7.0"]
case("Sea-Bird: days that start again", rows, "temperature", "tv290C", "2024-01-01T06:00", 6.5)
rows = ["Season,Nitrate (uM)", "DJF,10", "MAM,6", "JJA,1", "SON,4"]
case("seasons by their months", rows, "nitrate", "Nitrate", "2031-01-15", 10)
rows = ["Season,Nitrate (uM)", "Winter,10", "Spring,6", "Summer,1", "Fall,4"]
case("seasons by name", rows, "nitrate", "Nitrate", "2031-07-15", 1, "December to", warns="December to February")
rows = ["Date,Depth,Water temp (°C)", *stamps("%F,1 m,{}", [9] * 3, "1D"), *stamps("%F,5 m,{}", [5] * 3, "1D")]
case("depths with their unit", rows, "temperature", "Water temp", "2024-06-02", 7, depths=(3,))
rows = ["Date,Where,Nitrate (uM)", *stamps("%F,{}", ["Top,1", "Deep,20"] * 4, "7D")]
case("labels that take turns", rows, "nitrate", "Nitrate", "2024-06-08", 1, "take turns", where={"Where": "Top"})
rows = ["time,Wind speed (m/s),Sensor height (ft)", *stamps("%FT%RZ,{},6.5617", [10] * 3)]
case("a sensor's height in a column", rows, "wind_speed", "Wind speed", "2024-06-01T01:00", 11.7474)
rows = ["# Sensor height: 2 m", "time,Wind speed (m/s),Air temp (°C)", *stamps("%FT%RZ,{},4", [10] * 3)]
case("a height of any sensor", rows, "wind_speed", "Wind speed", "2024-06-01", 11.7474, "anemometer", warns="`scale`")
rows.insert(1, "# Anemometer height: 10 m")
case("the anemometer's own height", rows, "wind_speed", "Wind speed", "2024-06-01", 10)
rows = ["Date,Parameter,Result,Unit,MDL,MDL unit,Qualifier"]
rows += stamps("%F,Nitrate as N,{}", [",mg/L,20,ug/L,U"] + ["0.5,mg/L,20,ug/L,"] * 7, "1D")
case("a limit with a column of units", rows, "nitrate", "Result", "2024-06-01", 0.01 / N)
rows = ["Date,Nitrate (mg N/L),Detection limit (ug/L)", *stamps("%F,{},20", [0.5] * 7 + ["BDL"], "1D")]
case("a limit with a unit in its name", rows, "nitrate", "Nitrate", "2024-06-08", 0.01 / N)
rows = ["Date,Nitrate (mg/L),Speciation", *stamps("%F,{}", ["0.14,as N", "0.62,as NO3", "0.14,as N"], "1D")]
case("speciation beside a named column", rows, "nitrate", "Nitrate", "2024-06-02", 0.62 / NO3)
for heading, levels in {
    "Sample depth,Depth unit": ("0,ft", "10,ft"),
    "Pressure (dbar)": (0, 3.048),
    "Elevation (m)": (0, -3.048),
}.items():
    rows = [f"Date,{heading},Water temp (°C)", *stamps(f"%F,{levels[0]},{{}}", [9] * 3, "1D")]
    rows += stamps(f"%F,{levels[1]},{{}}", [5] * 3, "1D")
    case(heading, rows, "temperature", "Water temp", "2024-06-02", 7, depths=(1.524,))
rows = [
    "# The timestamp marks the end of the averaging period",
    "time,Water temp (°C)",
    *stamps("%FT%RZ,{}", [4, 6, 8]),
]
case("the stamp in the notes", rows, "temperature", "Water temp", "2024-06-01T00:30", 6)


def run(each, entries, **options):
    start = pd.Timestamp(parse_instant(each.at), unit="s").isoformat()
    return Run(entries, start, hours=1e-3, step=1e-3, depths=each.depths, **options)


@pytest.mark.parametrize("name", CASES)
def test_the_value_is_the_one_that_the_file_means(tmp_path, name):
    each = CASES[name]
    entry = {"file": text_file(tmp_path, each.text, encoding=each.encoding), "outside": "hold", **each.entry}
    first = run(each, {each.driver: entry})
    assert first.at(each.driver, each.at) == pytest.approx(each.expected, rel=1e-4)
    warned = "".join(warning for warning in first.notes.warnings if "no record lies within" not in warning)
    assert each.warns in warned if each.warns else not warned
    again = run(each, first.forcing.written()[0])
    assert np.array_equal(again.at(each.driver, each.at), first.at(each.driver, each.at))


UNNAMED = ("Rijkswaterstaat", "monthly doses")  # nothing in them says which driver they hold


@pytest.mark.parametrize("name", CASES)
def test_the_lines_that_inspect_prints_are_right_or_carry_a_check(tmp_path, name):
    each = CASES[name]
    inspection = photic.inspect(text_file(tmp_path, each.text, encoding=each.encoding))
    if name in UNNAMED:
        assert not inspection.proposals
        return
    pasted, proposal = tomllib.loads("\n".join(inspection.lines)), inspection.proposals[each.driver]
    line = pasted["forcing"][each.driver]
    assert pasted["sources"][line.pop("source")] | line == proposal.entry
    questions = " ".join(check.question for check in proposal.checks)
    assert all(words in questions and words in "".join(inspection.lines) for words in each.checks)
    assert each.checks or not questions
    # Some answer to the checks gives the right value, and with no checks the entry does.
    entries = [
        proposal.entry,
        *(choice.applied_to(proposal.entry) for check in proposal.checks for choice in check.choices),
    ]
    daily = {"diel": False} if each.entry.get("diel") is False else {}
    values = (
        run(each, {each.driver: entry | daily | {"outside": "hold"}}).at(each.driver, each.at) for entry in entries
    )
    assert any(value == pytest.approx(each.expected, rel=1e-4) for value in values)


def test_labels_that_take_turns_draw_a_warning_only_if_the_values_jump_with_them(tmp_path):
    def warned(values):
        rows = stamps("%F,{}", [f"{'AB'[at % 2]},{value}" for at, value in enumerate(values)], "1D", "2023-02-01")
        file = text_file(tmp_path, "\n".join(["Date,Crew,Nitrate (uM)", *rows]))
        return Run({"nitrate": {"file": file, "variable": "Nitrate"}}).warned

    assert "take turns in 'Crew' (A, B)" in warned([1, 9, 2, 8, 2, 9, 3, 9])
    assert not warned([1, 2, 4, 5, 5, 3, 2, 2.5])


def test_a_scale_replaces_the_change_of_a_winds_height(tmp_path):
    file = text_file(tmp_path, "date,WS2M (m/s)\n2023-02-01,10\n2023-02-02,10\n")
    assert Run({"wind_speed": {"file": file, "variable": "WS2M", "scale": 1.2}}).steps("wind_speed") == pytest.approx(
        12
    )


def test_a_sonde_may_pause_for_a_day_between_its_sessions(tmp_path):
    def entry(second):
        rows = ["KorEXO MEASUREMENT DATA FILE EXPORT"]
        for start, value in (("2023-02-13", 7), (second, 9)):
            rows += ["Date (MM/DD/YYYY),Time (HH:MM:SS),Temp °C", *stamps("%m/%d/%Y,%T,{}", [value] * 5, "1h", start)]
        return {"temperature": {"file": text_file(tmp_path, "\n".join(rows)), "variable": "Temp", "timezone": "UTC"}}

    bridged = Run(entry("2023-02-14"), "2023-02-13")
    assert bridged.at("temperature", "2023-02-13T14:00") == 8 and "pauses for 20 h" in bridged.warned
    assert "longer than max_gap" in refusal(entry("2023-02-15"), "2023-02-13")


def test_inspect_holds_a_single_cast_and_says_so(tmp_path):
    file = text_file(tmp_path, "time,depth,Water temp (°C)\n2020-05-01,0,9\n2020-05-01,1,8\n2020-05-01,2,7\n")
    proposal = photic.inspect(file).proposals["temperature"]
    assert "single time" in proposal.checks[0].question
    assert Run({"temperature": proposal.entry}).steps("temperature") == pytest.approx(8.5)
