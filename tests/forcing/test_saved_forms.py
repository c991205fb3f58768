"""One series of temperatures, saved in every form that is read, gives one simulation."""

import gzip
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

import photic
from forcing.support import Run, grid, saved
from scenarios import assert_same_bits, kelp_scenario

TIMES = [datetime(2023, 2, 1) + timedelta(hours=6 * index) for index in range(81)]
VALUES = [round(8 + 3 * float(np.sin(index / 5)), 2) for index in range(81)]
ISO = "{t:%Y-%m-%d %H:%M},{v}"
FORMS = {}


def rows(pattern, ahead=0):
    lines = []
    for index, (time, value) in enumerate(zip(TIMES, VALUES, strict=True)):
        time += timedelta(hours=ahead)
        serial = (time - datetime(1899, 12, 30)) / timedelta(days=1)
        comma = str(value).replace(".", ",")
        lines.append(pattern.format(t=time, v=value, c=comma, i=index, s=serial, u=round((serial - 25569) * 86400)))
    return lines


def text(name, header, lines, *, end="\n", encoding="utf-8", stated=False, **options):
    """`stated` files give their own unit and zone."""

    def write(folder):
        (folder / "data.txt").write_bytes(f"{end.join([*header.splitlines(), *lines])}{end}".encode(encoding))
        known = {} if stated else {"units": "degC", "timezone": "UTC"}
        return {"file": folder / "data.txt", "variable": "temp", **known, **options}

    FORMS[name] = write


def form(write):
    FORMS[write.__name__] = write


text("plain", "time,temp", rows(ISO))
text("tabs", "time\ttemp", rows("{t:%Y-%m-%d %H:%M}\t{v}"))
text("bars", "time|temp", rows("{t:%Y-%m-%d %H:%M}|{v}"))
text("whitespace", "  time   temp", rows("  {t:%Y-%m-%dT%H:%M}   {v} "))
text("whitespace in the stamp", "time temp", rows("{t:%Y-%m-%d %H:%M} {v}"))
text("whitespace and decimal commas", "date time temp", rows("{t:%d.%m.%Y %H:%M} {c}"))
text("R's row names", '"time" "temp"', rows('"{i}" "{t}" {v}'))
text("an index column", ",time,temp", rows("{i},{t},{v}"))
text("an unnamed index of times", ",temp", rows(ISO))
text("whitespace and AM", "date time temp", rows("{t:%m/%d/%Y %I:%M %p} {v}"))
text("whitespace and AM in the stamp", "time temp", rows("{t:%m/%d/%Y %I:%M %p} {v}"))
text("AM in a column", "time,half,temp", rows("{t:%m/%d/%Y %I:%M,%p},{v}"))
text("date, hour and AM", "date,hour,half,temp", rows("{t:%m/%d/%Y,%I,%p},{v}"))
text("a long title", "About these data\n" * 400 + "time,temp", rows(ISO))
text("names like units", "Farm,North\nt,T", rows(ISO), variable="T")
text("metadata above numbers", "Station,North\nLat,60\ntime,temp", rows("{s},{v}"))
text("semicolons", "Zeit;Temp", rows("{t:%d.%m.%Y %H:%M};{c}"))
text("declared separator", "sep=;\ntime;temp", rows("{t};{v}"))
text("quoted decimal commas", '"time","temp"', rows('"{t}","{c}"'))
text("padding and case", " Time , TEMP ", rows(" {t} , {v} "))
text("trailing delimiters", "time,temp,,", rows("{t},{v},,"))
text("stray quotes", "time,gear,temp", rows('{t},5" mesh,{v}'))
text("cells over two lines", "time,note,temp", rows('{t},"calm,\n""clear""",{v}'))
for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"):
    text(encoding, "time (UTC),Temp (°C)", rows(ISO), encoding=encoding, stated=True)
for name, end in {"CR LF": "\r\n", "CR": "\r", "CR CR LF": "\r\r\n", "empty rows": "\n\n,\n"}.items():
    text(name, "time,temp", rows(ISO), end=end)
text("title", "Farm log, north line\nStation,Outer bay\nLatitude,60.1\nStart,2023-02-01\n\ntime,temp", rows(ISO))
text("comments", "# by a logger, cleaned\n" * 300 + "time,temp", rows(ISO + "\n# serviced, 1 h"))
text("commented header", "# made by a script\n# time,temp", rows(ISO))
text("unit row", "time,temp\nUTC,°C", rows(ISO), stated=True)
text("bracketed unit row", "Date,Temp\n[dd/mm/yyyy],[degC]", rows("{t:%d/%m/%Y %H:%M}Z,{v}"), stated=True)
text("footer", "time,temp", [*rows(ISO), "Mean,8.1", "End of data"])
text("joined downloads", "time,temp\nUTC,degC", [*rows(ISO)[:50], "time,temp", "UTC,degC", *rows(ISO)[40:]])
text("newest first", "time,temp", rows(ISO)[::-1])
text("shuffled", "time,temp", list(np.random.default_rng(0).permutation(rows(ISO))))
text("rows twice", "time,temp", rows(f"{ISO}\n{ISO}"))
text("no data between", "time,temp", rows(ISO + "\n{t:%Y-%m-%d %H}:10,NA\n{t:%Y-%m-%d %H}:20,-9999\n{t:%F %H}:30,"))
text("several sites", "site,time,temp", rows("Inner,{t},1\nOuter,{t},{v}"), where={"Site": "outer"})
text("long profile", "time,depth,temp", rows("{t},0,{v}\n{t},20,{v}"))
text("wide profile", "time,t_20,t_0.5", rows("{t},{v},{v}"), variable="t_{depth}")
text("depths as names", "time,0,20", rows("{t},{v},{v}"), variable="{depth}")
for pattern in (
    "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%m/%d/%y %I:%M:%S %p", "%d-%b-%Y %H:%M:%S", "%Y/%m/%d %H.%M",
    "%Y%m%d%H%M", "%Y%m%dT%H%M%SZ", "%Y-%m-%dT%H:%M:%S.000", "%a %d %B %Y %I %p", '"%b %d, %Y %H:%M"',
):  # fmt: skip
    text(pattern, "time,temp", rows(f"{{t:{pattern}}},{{v}}"))
text("unpadded", "time,temp", rows("{t.month}/{t.day}/{t.year} {t.hour}:00,{v}"))
text("midnight left out", "time,temp", [row.replace(" 00:00", "") for row in rows(ISO)])
text("offsets", "time,temp", rows("{t:%Y-%m-%dT%H:%M}-03:30,{v}", -3.5), timezone=None)
text("a given zone", "time,temp", rows(ISO, 1), timezone="Europe/Oslo")
text("date and time", "Date,Time,temp", rows("{t:%d/%m/%Y},{t:%I:%M %p},{v}"))
text("date and hour", "date,hour,temp", rows("{t:%Y-%m-%d},{t.hour},{v}"))
text("named columns", "when,at,temp", rows("{t:%Y%m%d},{t:%H%M},{v}"), time=["when", "at"])
text("parts", "Day,Month,Year,Hour,temp", rows("{t:%d,%m,%Y,%H},{v}"))
text("parts and AM", "year,month,day,hour,half,temp", rows("{t:%Y,%m,%d,%I,%p},{v}"))
text("day of the year", "year,doy,hour,temp", rows("{t:%Y,%j,%H},{v}"))
text("spreadsheet numbers", "date,temp", rows("{s},{v}"))
text("Unix time", "timestamp,temp", rows("{u},{v}"), timezone=None)
text("counted", "n,temp", rows("{u},{v}"), time="n", time_units="seconds since 1970-01-01")

NDBC = "#YY  MM DD hh mm WSPD  WTMP\n#yr  mo dy hr mn m/s   degC"
for name, lines in {
    "NDBC historical": rows("{t:%Y %m %d %H %M} 99.0 {v}\n{t:%Y %m %d %H} 10  3.0 999.0"),
    "NDBC real-time": rows("{t:%Y %m %d %H} 10 3.0   MM\n{t:%Y %m %d %H %M}  MM {v}")[::-1],
}.items():
    text(name, NDBC, lines, stated=True, variable="WTMP")
text("ERDDAP", "time,latitude,temp\nUTC,degrees_north,degree_C", rows("{t:%FT%T}Z,60.0,{v}"), stated=True)
text(
    "CO-OPS",
    '"Date","Time (GMT)","Temp (°C)","Verified (m)"',
    rows('"{t:%Y/%m/%d}","{t:%H:%M}","{v}","-"'),
    stated=True,
)
text(
    "HOBO",
    '"Plot Title: 7"\n"#","Date Time, GMT-05:00","Temp, °C (LGR S/N: 7, SEN S/N: 7)","Stopped (LGR S/N: 7)"',
    rows("{i},{t:%m/%d/%y %I:%M:%S %p},{v},", -5),
    stated=True,
)
text(
    "SWMP",
    "StationCode,DateTimeStamp,Temp,F_Temp",
    rows("elkapwq  ,{t:%m/%d/%Y %H}:00,{v},<0> \nelkapwq  ,{t:%m/%d/%Y %H}:15,30,<-3> [STF]", -8),
    stated=True,
)
text(
    "USGS",
    "#  TS_ID  Parameter Description\n#  12   00010   Temperature, water, degrees Celsius\n#\n"
    "agency_cd\tsite_no\tdatetime\ttz_cd\t12_00010\t12_00010_cd\n5s\t15s\t20d\t6s\t14n\t10s",
    rows("USGS\t1\t{t:%F %R}\tEST\t{v}\tA", -5)[:40] + rows("USGS\t1\t{t:%F %R}\tEDT\t{v}\tP", -4)[40:],
    stated=True,
    variable="12_00010",
)
text("GLM", "time,AirTemp,ShortWave", rows("{t},{v},0", 8), stated=True, variable="AirTemp", timezone="+08:00")


@form
def workbook(folder):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Log")
    for row in (["Farm log"], [], [None, "Date", "Time", "Temp (°C)"]):
        sheet.append(row)
    for time, value in zip(TIMES, VALUES, strict=True):
        sheet.append([None, time.date(), time.time(), value])
    book.save(folder / "data.xlsx")
    return {"file": folder / "data.xlsx", "variable": "temp", "timezone": "UTC"}


@form
def gzipped(folder):
    entry = FORMS["plain"](folder)
    entry["file"].write_bytes(gzip.compress(entry["file"].read_bytes()))
    return entry


@form
def zipped(folder):
    entry = FORMS["plain"](folder)
    with zipfile.ZipFile(folder / "data.zip", "w") as archive:
        archive.write(entry["file"], "data.csv")
    return {**entry, "file": folder / "data.zip"}


@form
def tables_by_pattern(folder):
    for name, part in (("b.csv", rows(ISO)[:30]), ("a.csv", rows(ISO)[30:])):
        (folder / name).write_text("\n".join(["time (UTC),temp [degC]", *part]))
    return {"file": folder / "*.csv", "variable": "temp"}


def as_grid():
    values = np.multiply.outer(VALUES, [[2, 1], [3, 4]])
    return grid(values, every="6h", latitude=[60, 61], longitude=[359, 0])


@form
def netcdf(folder):
    return saved(folder, as_grid().transpose("longitude", "time", "latitude"))


@form
def netcdf_by_pattern(folder):
    saved(folder, as_grid().isel(time=slice(45)), name="2.nc")
    return saved(folder, as_grid().isel(time=slice(40, None)), name="1.nc") | {"file": folder / "*.nc"}


@form
def zarr(folder):
    pytest.importorskip("zarr")
    as_grid().to_zarr(folder / "data.zarr", consolidated=False)
    return {"file": folder / "data.zarr", "variable": "thetao"}


def simulated(entry):
    entry = {key: value for key, value in entry.items() if value is not None}
    return photic.run(kelp_scenario({"forcing.temperature": entry, "time.step": "6 h"})).dataset


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return simulated(FORMS["plain"](tmp_path_factory.mktemp("clean")))


def test_the_clean_file_gives_the_series(tmp_path):
    means = Run({"temperature": FORMS["plain"](tmp_path)}, hours=480, step=6).steps("temperature")
    np.testing.assert_allclose(means, np.convolve(VALUES, [0.5, 0.5], "valid"), rtol=1e-14)


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_simulation(name, tmp_path, clean):
    assert_same_bits(simulated(FORMS[name](tmp_path)), clean)
