"""Cover from LAVegMod's two formats, and what is written back for it."""

import codecs
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
import xarray

import photic
from marshes import carbon, daily, marsh, species, vegty_asc, vegty_csv
from photic.results.tables import write_table
from scenarios import assert_budgets_close, assert_same_bits, write_scenario

CELLS = {
    30: {"SPAL": 0.1234, "SPPA": 0.2, "SPPABI": 0.1, "JURO": 0.3},
    10: {"SALA": 0.5, "SALA2": 0.25},
    20: {"SPAL": 0.9, "BAREGRND_OLD": 0.1},
    40: {},
}
RASTER = [[-9999, 10, 20], [30, 40, -9999]]
TWO_YEARS = {"time.start": date(2021, 1, 1), "time.end": date(2023, 1, 1)}


@pytest.fixture(params=["csv", "asc+"])
def file(request, tmp_path):
    path = tmp_path / f"S07_V_vegty.{request.param}"
    return vegty_csv(path, CELLS) if request.param == "csv" else vegty_asc(path, CELLS, RASTER)


def community(file, changes, **options):
    producers = {code.lower(): species(code, {"source": "lavegmod"}) for code in ("SPAL", "SPPA", "SALA")}
    return marsh({"sources.lavegmod": {"file": str(file), **options}, "producers": producers, **changes})


def test_each_species_takes_its_class_in_its_cell(file):
    simulation = photic.Simulation(community(file, {"site.cell": {"per_column": [10, 30, 40, 20]}}))
    assert simulation["spal_cover"].tolist() == [0, 0.1234, 0, 0.9]
    assert simulation["sppa_cover"] == pytest.approx([0, 0.3, 0, 0])
    assert simulation["sala_cover"].tolist() == [0.5, 0, 0, 0]
    assert simulation["marsh_unsimulated_cover"].tolist() == [0.25, 0.3, 0, 0]


def test_cover_that_is_not_simulated_is_reported(file):
    remarks = " ".join(photic.run(community(file, {"site.cell": 30})).summary["assumptions"])
    assert "vegetation that is not simulated, in the cell, is 30 %: JURO 30 %." in remarks
    assert "classes without plants, in the cell, is 27.7 %: WATER 27.7 %." in remarks


@pytest.mark.parametrize("heading", ["", "nrows 1\nncols 2\nyllcorner 0\nxllcorner 0\ncellsize 480\n1 2\n"])
@pytest.mark.parametrize("water", [0.3, 0.4])
def test_dead_floating_marsh_is_counted_once_whether_or_not_water_holds_it(tmp_path, heading, water):
    (path := tmp_path / "cover.txt").write_text(f"{heading}CELLID,WATER,SPAL,DEAD_Flt\n1,.5,.5,0\n2,{water},.6,.1\n")
    simulation = photic.Simulation(marsh({"site.cell": 2}, cover={"file": path}))
    assert simulation["grass_cover"] == 0.6
    assert "is 40 %: WATER 30 %, DEAD_FLT 10 %." in " ".join(simulation.notes.assumptions)


def test_one_species_may_stand_for_several_classes(file):
    scenario = marsh({"site.cell": 30}, cover={"file": file, "classes": ["spal", "JURO"]})
    assert photic.Simulation(scenario)["grass_cover"] == pytest.approx(0.4234)


def test_a_position_finds_its_cell_in_the_raster(tmp_path):
    file = vegty_asc(tmp_path / "a.asc+", CELLS, RASTER)
    places = {"site.x": {"per_column": [400_010, 401_000]}, "site.y": {"per_column": [3_200_470, 3_200_490]}}
    assert photic.Simulation(community(file, places))["marsh_cell"].tolist() == [30, 20]
    with pytest.raises(photic.InputError, match="is in no cell"):
        photic.Simulation(community(file, {"site.x": 400_010, "site.y": 3_200_490}))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: f"Cover of 2021\n\n{text.lower()}\n\n".encode(),
        lambda text: text.replace(",", ";").replace(".", ",").replace("400000,0", "400000").encode(),
    ],
)
def test_a_file_as_a_spreadsheet_saves_it(tmp_path, file, saved):
    other = tmp_path / "saved"
    other.write_bytes(saved((tmp_path / file).read_text()))
    assert photic.Simulation(community(other, {"site.cell": 30}))["spal_cover"] == 0.1234


def test_species_appear_and_vanish_with_no_mass_made_or_lost(tmp_path):
    vegty_csv(tmp_path / "O_01_V_vegty.csv", {7: {"SPAL": 0.8}, 8: {}})
    vegty_asc(tmp_path / "O_02_V_vegty.csv", {8: {}, 7: {"SALA": 0.6}}, [[7, 8]])
    result = photic.run(community(tmp_path / "O_{year}_V_vegty.csv", {**TWO_YEARS, "site.cell": 7} | {
        f"producers.{name}.cover.first_year": 1 for name in ("spal", "sppa", "sala")
    }))  # fmt: skip
    going, coming = carbon(result, "spal"), carbon(result, "sala")
    assert result.dataset["spal_cover"][364:366].values.tolist() == [0.8, 0]
    assert going[365] > 0.94 * going[364] > 500
    assert going[-1] == pytest.approx(0.1) == coming[365]
    assert coming.max() == pytest.approx(0.6 * (419 + 279) / 2.36, rel=0.01)
    assert result.summary["producers"]["spal"]["production"]["2022"] == 0
    assert_budgets_close(result.summary["budgets"])


def test_a_saved_scenario_finds_its_pattern_in_a_folder_with_brackets(tmp_path):
    folder = tmp_path / "run[1]"
    folder.mkdir()
    (folder / "veg_2021_a.csv").write_text("CELLID,SPAL\n1,0.4\n")
    span = {"time.start": date(2021, 6, 1), "time.end": date(2021, 6, 4)}
    path = write_scenario(folder / "marsh.toml", marsh(span, cover={"file": "veg_{year}_*.csv"}))
    first = photic.run(path, tmp_path / "out")
    assert_same_bits(first.dataset, photic.run(tmp_path / "out" / "scenario.toml").dataset)


def test_a_class_may_have_a_column_only_in_the_years_that_it_grows(tmp_path):
    (tmp_path / "2021.csv").write_text("Cell id,Baregrnd old,Dead Flt,pL SM,SPPA\n1,0.7,0.1,0.9,0.2\n")
    (tmp_path / "2022.csv").write_text("CELLID,WATER,SPAL\n1,0.6,0.4\n")
    span = {"time.start": date(2021, 12, 28), "time.end": date(2022, 1, 4)}
    result = photic.run(marsh(span, cover={"file": str(tmp_path / "{year}.csv")}))
    assert result.dataset["grass_cover"].values[[0, -1]].tolist() == [0, 0.4]
    assert result.dataset["marsh_unsimulated_cover"].values[[0, -1]].tolist() == [0.2, 0]
    assert any("no class SPAL in 2021" in each for each in result.summary["warnings"])


def test_a_missing_year_is_refused_unless_the_cover_is_held(tmp_path):
    vegty_csv(tmp_path / "2021.csv", {1: {"SPAL": 0.8}})
    with pytest.raises(photic.InputError, match=r"2022\.csv.*no file of cover for 2022"):
        photic.Simulation(community(tmp_path / "{year}.csv", TWO_YEARS))
    held = photic.run(community(tmp_path / "{year}.csv", {**TWO_YEARS, "time.output": "365 d"}, outside="hold"))
    assert (held.dataset["spal_cover"] == 0.8).all()


@pytest.mark.parametrize("hours", [-6, 9])
def test_a_year_in_local_time_needs_one_file(tmp_path, hours):
    vegty_csv(tmp_path / "2021.csv", {1: {"SPAL": 0.8}})
    start, end = (datetime(year, 1, 1, tzinfo=timezone(timedelta(hours=hours))) for year in (2021, 2022))
    result = photic.run(
        community(tmp_path / "{year}.csv", {"time.start": start, "time.end": end, "time.output": "73 d"})
    )
    assert list(result.summary["producers"]["spal"]["production"]) == ["2021"]


def test_percent_is_refused_unless_it_is_stated(tmp_path):
    file = tmp_path / "percent.csv"
    file.write_text("CELLID,WATER,SPAL,SPPA,SALA\n1,60,40,0,0\n")
    with pytest.raises(photic.InputError, match=r"line 2.*sums to 100.*looks like percent"):
        photic.Simulation(community(file, {}))
    assert photic.Simulation(community(file, {}, units="%"))["spal_cover"] == pytest.approx(0.4)


HEAD = "CELLID,WATER,SPAL,SPPA,SALA\n"
ASC = "nrows 2\nncols 2\nxllcorner 0\nyllcorner 0\ncellsize 480\nnodata_value -9999\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "1,.5,.5,0,0\n2,.5,.5,.006,0\n", r"line 3.*sums to 1.006, more than the whole cell\. Correct"),
        (HEAD + "1,.5,.6,-.1,0\n", "line 2.*SPPA is negative"),
        (HEAD + "1,.5,.5,0,0\n2,.5,.5", "line 3.*SPPA is missing"),
        (HEAD + "1,.5,.5,0,0\n2,.5,*****,0,0\n", r"line 3.*'\*+' is not a number"),
        (HEAD + "1,1,0,0,0\n2,1,0,0,0\n1,0,1,0,0\n", "line 4.*cell 1 is already listed on line 2"),
        (HEAD + "1.5,1,0,0,0\n", "'1.5' is not the id of a cell"),
        (HEAD + "2,1,0,0,0\n3,1,0,0,0\n", "there is no cell 1; the ids run from 2 to 3"),
        ("CELLID,SPAL,SPPA,SALA2\n1,0,0,1\n", "has no class SALA.*Did you mean 'SALA2'"),
        ("CELLID,SPAL,spal,SALA\n1,0,0,1\n", "the class SPAL has two columns"),
        (ASC + "1 2\n" + HEAD + "1,1,0,0,0\n", "line 8.*the raster ends after 1 of its 2 rows"),
        (ASC + "1 2\n3\n" + HEAD + "1,1,0,0,0\n", "line 8.*has 1 cells, but ncols is 2"),
        (ASC + "1 2\n3 4\n" + HEAD + "1,1,1,0,0\n", "line 10.*sums to 2"),
        (ASC.replace("cellsize 480\n", "") + "1 2\n3 4\n", "gives no cellsize"),
        (ASC, "ends after its heading"),
        (ASC + "1 2\n3 4\n", "no table of cover follows the raster"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(photic.InputError, match=message):
        photic.Simulation(community(tmp_path / "bad", {"site.cell": 1}))


def test_rounding_within_lavegmods_tolerance_is_accepted(tmp_path):
    (tmp_path / "a.csv").write_text(HEAD + "1,0,.5025,.5025,0\n")
    assert photic.Simulation(community(tmp_path / "a.csv", {}))["spal_cover"] == 0.5025


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, r"site.cell: .* has 4 cells, and nothing says which to run"),
        ({"site.cell": 20, "producers.reed": species("PHAU7", 0.2)}, "sums to 1.1 in 2021"),
        ({"site.cell": 20, "producers.sppa.cover.classes": "SPAL"}, "spal already takes the cover of SPAL"),
    ],
)
def test_a_good_file_that_does_not_fit_the_scenario_is_refused(file, changes, message):
    with pytest.raises(photic.InputError, match=message):
        photic.Simulation(community(file, changes))


def hourly_tide(folder):
    times = pd.date_range("2021-01-01", "2023-01-01", freq="h")
    level = 0.1 * (times.year - 2020) * np.sin(np.arange(len(times)) * 2 * np.pi / 24.84) + times.month / 100
    frame = pd.DataFrame({"level": level}, pd.Index(times, name="time"))
    frame.to_csv(folder / "tide.csv")
    return frame["level"], {"file": str(folder / "tide.csv"), "variable": "level", "units": "m", "timezone": "UTC"}


def test_lavegmod_gets_yearly_salinity_and_the_summers_hourly_variability(tmp_path):
    level, tide = hourly_tide(tmp_path)
    salinity = 5 + np.arange(730) / 100
    changes = {
        **TWO_YEARS,
        "time.output": "50 d",
        "output.variables": ["spal_carbon"],
        "site.cell": {"per_column": [30, 10]},
        "forcing.water_level": {**tide, "scale": {"per_column": [1, 2]}},
        "forcing.salinity": daily(tmp_path / "salinity.csv", salinity, "psu", date(2021, 1, 1)),
    }
    photic.run(community(vegty_csv(tmp_path / "a.csv", CELLS), changes)).save(tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/lavegmod_inputs.csv")
    assert table[["CELLID", "year"]].values.tolist() == [[10, 2021], [30, 2021], [10, 2022], [30, 2022]]
    assert table["mean_salinity_ppt"].values == pytest.approx(salinity.reshape(2, 365).mean(axis=1).repeat(2))
    expected = [scale * level[f"{year}-05" : f"{year}-08"].std(ddof=0) for year in (2021, 2022) for scale in (2, 1)]
    assert table["summer_water_level_variability_m"].values == pytest.approx(expected, abs=1e-6)


def test_a_year_without_a_summer_has_no_variability(tmp_path):
    photic.run(marsh({"time.end": date(2022, 2, 1), "forcing.water_level": 0.1}), tmp_path)
    assert (tmp_path / "lavegmod_inputs.csv").read_text().splitlines()[1:] == ["2021,,0.0,214,92", "2022,,,31,0"]


def test_a_year_that_no_record_holds_is_named():
    changes = {"time.end": date(2022, 2, 1), "time.output": "300 d", "forcing.salinity": 4}
    assert "leaves out 2022" in photic.Simulation(marsh(changes)).notes.warnings[0]


@pytest.mark.parametrize(("file", "kind"), [("csv", "nc"), ("asc+", "csv")], indirect=["file"])
def test_a_map_has_the_files_cells_and_a_water_level_for_each(tmp_path, file, kind):
    times, ids, levels = pd.to_datetime(["2021-06-01", "2021-07-01"]), [40, 30, 20, 10], [0.0, 0.1, 0.9, -0.2]
    stage = xarray.DataArray([levels] * 2, {"time": times, "CELLID": ids}, name="stage", attrs={"units": "m"})
    stage.to_netcdf(tmp_path / "stage.nc")
    stage.to_pandas().add_prefix("stage_").to_csv(tmp_path / "stage.csv")
    level = {"file": str(tmp_path / f"stage.{kind}"), "variable": "stage" if kind == "nc" else "stage_{cell}"}
    changes = {"grid.kind": "map", "blocks.columns": 3, "forcing.water_level": {**level, "units": "m"}}
    result = photic.run(community(file, changes), tmp_path / "out")
    assert result.dataset["spal_carbon"].dims == (("cell", "time") if file.endswith("csv") else ("time", "y", "x"))
    assert pd.read_csv(tmp_path / "out/lavegmod_inputs.csv")["CELLID"].tolist() == [10, 20, 30, 40]
    for cell, level in zip(ids, levels, strict=True):
        alone = photic.run(community(file, {"site.cell": cell, "forcing.water_level": level}))
        place = (result.dataset["marsh_cell"].isel(time=0) == cell).values
        np.testing.assert_array_equal(
            result.dataset["spal_carbon"].transpose(..., "time").values[place][0], carbon(alone, "spal")
        )
    assert_same_bits(result.dataset, photic.run(tmp_path / "out/scenario.toml").dataset)


def test_a_long_table_of_numbers_is_written_as_a_short_one_is(tmp_path):
    table = pd.DataFrame({"id": np.arange(10_001), "none": np.int16(-9999), "level": np.linspace(0, 1e-3, 10_001)})
    write_table(tmp_path / "long.csv", table)
    assert (tmp_path / "long.csv").read_text().splitlines() == table.to_csv(index=False).splitlines()
