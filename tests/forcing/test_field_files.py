"""Loggers', laboratories' and models' habits that once led to a wrong value without a word."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from forcing.support import Run, grid, refusal, saved, series_file, text_file
from photic.errors import InputError
from photic.io.tables.table import read_table
from photic.quantities.drivers import DRIVERS
from photic.quantities.quantity import Quantity
from photic.quantities.time import parse_instant
from photic.quantities.units import conversion

HALF_HOURS = pd.date_range("2023-02-13", periods=96, freq="30min")
POINT = {"latitude": [60], "longitude": [0]}


def logged(folder, header, form, footer="", **options):
    """Half-hourly rows whose value rises by 0.1 from 0, so that it is 2.7 at 13:30."""
    rows = "".join(f"{time.strftime(form).format(number / 10)}\n" for number, time in enumerate(HALF_HOURS))
    file = text_file(folder, f"{header}\n{rows}{footer}")
    return {"temperature": {"file": file, "variable": "Temp", "units": "degC", "timezone": "UTC", **options}}


@pytest.mark.parametrize(
    ("header", "form", "footer"),
    [
        ("Dato;Kl;Temp", "%d.%m.%Y;%H.%M;{}", ""),
        ("Dato;Tid;Temp", "%d.%m.%Y;%H%M;{}", ""),
        ("Dato;Stasjon;Kl;Temp", "%d.%m.%Y;A;%H:%M;{}", ""),
        ("Date;Heure;Temp", "%d/%m/%Y;%Hh%M;{}", ""),
        ("Date;Time;Temp", "%d.%m.%Y;%H.%M.%S;{}", ""),
        ("Date;Time_UTC;Temp", "%d.%m.%Y;%H%M%S;{}", ""),
        ("Date;Time;Temp", "%d.%m.%Y;1899-12-30 %H:%M:%S;{}", ""),
        ("Date,Hour,Min,Temp", "%Y-%m-%d,%H,%M,{}", ""),
        ("Year,DOY,Time,Temp", "%Y,%j,%H%M,{}", ""),
        ("Year,Month,Day,Time,Temp", "%Y,%m,%d,%H:%M,{}", ""),
        ("Date (YY/MM/DD),Time,Temp", "%y/%m/%d,%H:%M,{}", ""),
        ("When,Temp", "%a %b %d %H:%M:%S %Y,{}", ""),
        ("When,Temp", "%H:%M %d/%m/%Y,{}", ""),
        ("Analysis time,Collection time,Temp", "2023-03-01 10:00,%Y-%m-%d %H:%M,{}", ""),
        ("#,Date-Time,Ch: 1 - Temp (°C)", "1,%m/%d/%Y %H:%M:%S,{}", ""),
        ("Source,City,Latitude,Time Zone\nX,-,41.5,0\nYear,Month,Day,Hour,Minute,Temp", "%Y,%m,%d,%H,%M,{}", ""),
        ("Tid fr;Latitud\n2020-01-01 00:00;58.8\n\nDatum;Tid;Temp;;Info:", "%Y-%m-%d;%H:%M:%S;{};;text", ""),
        ("time,Temp", "%Y%m%d:%H%M,{}", "\nG(i): Global irradiance\n"),
        (",Time,Temp", ",%Y-%m-%d %H:%M,{}", ",Average,4.75\n"),
    ],
)
def test_the_time_of_day_is_found_however_it_is_written(tmp_path, header, form, footer):
    run = Run(logged(tmp_path, header, form, footer), start="2023-02-13")
    assert run.at("temperature", "2023-02-13T13:30") == pytest.approx(2.7)


@pytest.mark.parametrize(
    ("content", "second"),
    [
        ("Month,v\n2023-01,1\n2023-02,2", "2023-02-15"),
        ("Date,v\nJan 2023,1\nFeb 2023,2", "2023-02-15"),
        ("Dato;v\n15.mai.23;1\n15.okt.23;2", "2023-10-15"),
        ("Date (MM/DD/YYYY),v\n02/03/2023,1\n02/04/2023,2", "2023-02-04"),
        ("Time (UTC+5.5),v\n2023-02-03 05:30,1\n2023-02-04 05:30,2", "2023-02-04"),
        ("Date,Time (UTC),v\n2023-02-03,13.00,1\n2023-02-03,13.50,2", "2023-02-03T13:30"),
    ],
)
def test_months_and_what_headings_say_of_time(tmp_path, content, second):
    assert read_table(text_file(tmp_path, content)).times()[1] == parse_instant(second)


def test_times_that_would_be_lost_or_scattered_are_refused(tmp_path):
    unnamed = logged(tmp_path, "Date,Clock,Temp", "%Y-%m-%d,%H:%M,{}", time="Date")
    assert 'time = ["Date", "Clock"]' in refusal(unnamed, start="2023-02-13")
    assert "year first" in refusal(logged(tmp_path, "Date,Temp", "%y/%m/%d %H:%M,{}"), start="2023-02-13")
    assert "most rows share" in Run(logged(tmp_path, "Date,Q,Temp", "%Y-%m-%d,%H%M,{}"), start="2023-02-13").warned


@pytest.mark.parametrize(("name", "units", "code"), [("nitrate", "uM", 9999), ("water_level", "m", -99)])
def test_a_code_of_nines_inside_the_physical_range_is_no_data(tmp_path, name, units, code):
    run = Run({name: series_file(tmp_path, [1, code, 3], units=units)}, hours=2)
    assert run.at(name, "2023-02-01T01:00") == 2
    assert f"{code} in 'value'" in run.warned


def test_nines_among_like_values_are_values(tmp_path):
    run = Run({"nitrate": series_file(tmp_path, [80, 99, 70], units="uM")}, hours=2)
    assert run.at("nitrate", "2023-02-01T01:00") == 99


def test_likely_mistakes_draw_a_warning(tmp_path):
    assert "Fahrenheit" in Run({"temperature": series_file(tmp_path, [38, 41])}, hours=1).warned
    held = series_file(tmp_path, [8, 9], outside="hold")
    assert "no record lies within" in Run({"temperature": held}, start="2024-02-01").warned
    shortwave = saved(tmp_path, grid(np.ones((3, 1, 1)), name="avg_sdswrf", units="W m**-2", **POINT), "avg_sdswrf")
    assert "as shortwave, but it is read as par" in Run({"par": shortwave}).warned


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("time,T_100cm,T_500cm\n2023-02-01,8,4", {"variable": "T_{depth}cm"}),
        ("time,Depth_feet,T\n2023-02-01,3.28084,8\n2023-02-01,16.4042,4", {"depth": "Depth_feet"}),
        ("time,p (dbar),T\n2023-02-01,1,8\n2023-02-01,5,4", {"depth": "p"}),
        ("time,Dyp,T\n2023-02-01,1,8\n2023-02-01,5,4", {}),
    ],
)
def test_depths_keep_their_unit(tmp_path, content, options):
    entry = {"file": text_file(tmp_path, content), "variable": "T", "units": "degC", "outside": "hold", **options}
    assert Run({"temperature": entry}, depths=(2,)).at("temperature", "2023-02-01") == pytest.approx(7)


def test_a_column_of_units_is_read_row_by_row(tmp_path):
    rows = "date,result,unit\n2023-02-01,0.14007,mg N/L\n2023-02-02,10,"
    entry = {"file": text_file(tmp_path, rows + "mg N/L"), "variable": "result"}
    assert Run({"nitrate": entry}).at("nitrate", "2023-02-01") == pytest.approx(10, rel=1e-4)
    text_file(tmp_path, rows + "umol/L")
    assert Run({"nitrate": {**entry, "units": "uM"}}).steps("nitrate") == pytest.approx(10, rel=1e-4)
    text_file(tmp_path, rows + "kg/d")
    assert 'where = { "unit" = "mg N/L" }' in refusal({"nitrate": entry})


def test_values_that_fail_erddaps_checks_are_left_out(tmp_path):
    rows = "".join(f"2023-02-0{day}T00:00Z,{rest}\n" for day, rest in enumerate(["8,1", "30,4", "6,1"], 1))
    entry = {"file": text_file(tmp_path, f"time (UTC),temp (degree_C),temp_qc_agg\n{rows}"), "variable": "temp"}
    assert Run({"temperature": entry}, hours=48).at("temperature", "2023-02-02") == 7


@pytest.mark.parametrize("marked_by", ["range", "flag"])
def test_values_that_a_grid_marks_as_bad_are_bridged(tmp_path, marked_by):
    attributes = {"valid_range": [-2.0, 35.0]} if marked_by == "range" else {"ancillary_variables": "qc"}
    dataset = grid(np.reshape([8, 40, 6], (3, 1, 1)), attributes=attributes, **POINT)
    meanings = {"flag_values": [1, 4], "flag_meanings": "good_data bad_data"}
    dataset["qc"] = dataset.thetao.dims, np.reshape([1, 4, 1], (3, 1, 1)), meanings
    assert Run({"temperature": saved(tmp_path, dataset)}, hours=48).at("temperature", "2023-02-02") == 7


def test_era5s_mean_rate_covers_the_hour_before_its_stamp(tmp_path):
    dataset = grid(np.reshape([0, 10, 50], (3, 1, 1)), name="avg_sdswrf", units="W m**-2", every="1h", **POINT)
    assert Run({"shortwave": saved(tmp_path, dataset, "avg_sdswrf")}, hours=2).steps("shortwave").tolist() == [10, 50]


def test_a_speed_takes_both_components(tmp_path):
    dataset = grid(np.full((2, 1, 1), 0.3), name="uo", units="m s-1", **POINT)
    assert "needs 'vo'" in refusal({"current_speed": saved(tmp_path, dataset, "uo", "alone.nc")})
    dataset["vo"] = dataset.uo + 0.1
    run = Run({"current_speed": saved(tmp_path, dataset, "uo")})
    assert run.at("current_speed", "2023-02-01") == pytest.approx(0.5)


def test_monthly_means_cover_their_whole_months(tmp_path):
    edges = np.array([0.0, 31, 59, 90, 120])
    dataset = grid(np.ones((4, 1, 1)), **POINT)
    dataset["time"] = "time", (edges[1:] + edges[:-1]) / 2, {"units": "days since 2023/01/01", "bounds": "edges"}
    dataset["edges"] = ("time", "ends"), np.c_[edges[:-1], edges[1:]]
    run = Run({"temperature": saved(tmp_path, dataset)}, start="2023-01-01", hours=120 * 24)
    assert run.at("temperature", "2023-01-01") == 1


def test_numbered_levels_are_not_taken_for_metres(tmp_path):
    dataset = grid(np.ones((2, 3, 1, 1)), depth=[1, 2, 3], **POINT).rename(depth="lev")
    dataset.lev.attrs = {}
    assert "does not give the depths" in refusal({"temperature": saved(tmp_path, dataset)})


@pytest.mark.parametrize(
    ("surface", "z", "sigma", "expected"),
    [
        ([0, -2], [-9, -7, -5, -3, -1], None, [13, 12]),
        ([200, 200], [191, 193, 195, 197, 199], None, [14, 13]),
        ([0, 0], [-9, -7, -5, np.nan, np.nan], [np.nan] * 3 + [-0.75, -0.25], [14, 13]),
    ],
)
def test_z_layers_lie_below_the_surface_and_not_the_datum(tmp_path, surface, z, sigma, expected):
    faces, layers = ("time", "mesh2d_nFaces"), "mesh2d_nLayers"
    variables = {
        "mesh2d_tem1": ((*faces, layers), np.tile(10.0 + np.arange(5), (2, 1, 1)), {"units": "degC"}),
        "mesh2d_s1": (faces, np.reshape(surface, (2, 1))),
        "mesh2d_waterdepth": (faces, np.full((2, 1), 10.0)),
        "mesh2d_face_x": (faces[1], [0.0]),
        "mesh2d_face_y": (faces[1], [0.0]),
        "mesh2d_layer_z": (layers, z),
    }
    if sigma:
        variables["mesh2d_layer_sigma"] = layers, sigma, {"standard_name": "ocean_sigma_coordinate"}
        variables["mesh2d_sigmazdepth"] = (), 4.0
    dataset = xr.Dataset(variables, {"time": pd.date_range("2023-02-01", periods=2)})
    run = Run({"temperature": saved(tmp_path, dataset, "mesh2d_tem1")}, depths=(1, 3), x=0, y=0)
    assert run.at("temperature", "2023-02-02") == pytest.approx(expected)


def test_carbon_is_not_chlorophyll_and_a_compass_point_is_not_a_unit():
    assert conversion("ppb", "mg m-3", DRIVERS["chlorophyll"].substance) == (1, 0)
    with pytest.raises(InputError, match="measures carbon"):
        DRIVERS["chlorophyll"].quantity.parse("2 mmol C m-3")
    with pytest.raises(InputError, match="negative to the south and west"):
        Quantity("degree").parse("71.4°W")


@pytest.mark.parametrize("options", [{}, {"depth": "depth"}])
def test_a_probes_scans_are_one_cast(tmp_path, options):
    rows = [f"2023-02-0{day}T00:00:{scan:02}Z,{scan / 4},{day + 10 - scan / 4}" for day in (1, 3) for scan in range(20)]
    entry = {"file": text_file(tmp_path, "\n".join(["time,depth,T (°C)", *rows])), "variable": "T", **options}
    assert Run({"temperature": entry}, depths=(1, 4)).at("temperature", "2023-02-02") == pytest.approx([11, 8])


def test_a_chains_frequent_profiles_stay_apart(tmp_path):
    rows = [f"2023-02-01T00:{minute:02}Z,{depth},{minute}" for minute in (0, 5, 10, 15) for depth in (1, 5)]
    entry = {"file": text_file(tmp_path, "\n".join(["time,depth,T (°C)", *rows])), "variable": "T"}
    assert Run({"temperature": entry}, hours=0.25, step=0.25).at("temperature", "2023-02-01T00:05") == 5


def test_tables_side_by_side_do_not_share_their_dates(tmp_path):
    content = "Logged,Temp,,Sampled,NO3 (µM)\n2023-02-01,5,,2023-01-01,0\n2023-02-02,6,,2023-02-11,41\n"
    entry = {"file": text_file(tmp_path, content), "variable": "NO3"}
    assert "stands beside 'Sampled'" in refusal({"nitrate": entry})
    assert Run({"nitrate": {**entry, "time": "Sampled"}}).at("nitrate", "2023-02-01") == pytest.approx(31)


def test_dates_that_a_spreadsheet_half_swapped_are_refused(tmp_path):
    def mixed(early):
        days = pd.date_range("2023-02-01", "2023-03-31")
        return text_file(
            tmp_path, "Date,v\n" + "".join(f"{day:{early if day.day < 13 else '%d/%m/%Y'}},1\n" for day in days)
        )

    assert (np.diff(read_table(mixed("%Y-%m-%d")).times()) == 86400).all()
    with pytest.raises(InputError, match=r"line 2.*swapped by a spreadsheet"):
        read_table(mixed("%Y-%d-%m")).times()


def test_a_unit_in_every_cell_is_the_columns_and_one_of_another_kind_is_refused(tmp_path):
    text = "Time,Temperature,Depth\n2023-02-13 00:00,41.0 °F,2 m\n2023-02-13 01:00,42.8°F,3 {}\n2023-02-13 02:00,,4 m\n"
    table = read_table(tmp_path / text_file(tmp_path, text.format("m")))
    assert (table.unit("Temperature"), table.unit("Depth")) == ("°F", "m")
    np.testing.assert_array_equal(table.numbers("Temperature"), [41, 42.8, np.nan])
    np.testing.assert_array_equal(table.numbers("Depth"), [2, 3, 4])
    with pytest.raises(InputError, match="'3 kg' cannot be converted"):
        read_table(tmp_path / text_file(tmp_path, text.format("kg"))).numbers("Depth")
