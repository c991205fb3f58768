"""Hosts' files as they come, and those that must be refused."""

import gc
import sys
import tracemalloc
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import xarray

import photic
from estuaries import INTERVAL, START, on_flows, tidal_flat, write_roms, write_set, write_unstructured
from photic.io.flows.delwaq_binary import read_by_column
from photic.io.flows.delwaq_text import Header, read_active, read_boundaries
from photic.io.flows.outlines import netcdf_outlines

MADE = tidal_flat()


def changed(name, change):
    records = {**MADE.records, name: MADE.records[name].copy()}
    records[name] = change(records[name])
    return replace(MADE, records=records)


def with_added(name, record, place, amount):
    def change(values):
        values[record, place] += amount
        return values

    return changed(name, change)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.upper(),
        lambda text: text.replace("'flat", "'D:\\my runs\\2024\\flat").replace("-file ", "-file\t"),
        lambda text: text.replace("'", '"').replace("\n", " # volumes-file none\n\n"),
        lambda text: text.replace("conversion-ref-time", "unknown-key 3\nreference-time"),
        lambda text: text.replace("description\n", "description\n flows-file none\n", 1) + "temperature-file none",
    ],
)
def test_headers_as_they_are_written(edit, tmp_path):
    plain, edited = (
        photic.run(on_flows(write_set(tmp_path / name, MADE, each), 1)).dataset
        for name, each in (("plain", str), ("edited", edit))
    )
    xarray.testing.assert_identical(plain, edited)


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (changed("flo", lambda flows: np.roll(flows, 1, axis=0)), r"do not balance.*2024-04-01 \(record 1\), segment"),
        (with_added("flo", 7, 12, 5.0), r"03:30 UTC \(record 8\), segment (8|13) \(layer 1 at x = .* 9,000 m3 \(5 m3"),
        (with_added("vol", 20, 47, 3000), r"segment 48 \(layer 2 .* gains 3,000 m3 .* % of its volume"),
        (with_added("flo", 3, 12, np.nan), r"flat.flo: value 13 of record 4 is no number"),
    ],
)
def test_flows_that_do_not_balance_are_refused_with_place_and_figure(made, words, tmp_path):
    with pytest.raises(photic.InputError, match=words):
        photic.Simulation(on_flows(write_set(tmp_path, made)))


def test_a_fault_that_the_first_check_passes_over_stops_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("photic.io.flows.stored._CELLS_CHECKED", 1)
    simulation = photic.Simulation(on_flows(write_set(tmp_path, with_added("flo", 7, 12, 5.0))))
    with pytest.raises(photic.InputError, match="record 8"):
        for _ in range(9):
            simulation.step()


def test_rain_and_unnamed_rivers_are_warned_of(tmp_path):
    rained = changed("vol", lambda volumes: volumes + np.arange(26)[:, None] * (np.arange(90) == 12) * 80.0)
    rain, river = photic.Simulation(on_flows(write_set(tmp_path, replace(rained, discharges={})))).notes.warnings[::-1]
    assert "3 m3 s-1 appear steadily in segment 88" in river and "2 mm an hour" in rain


@pytest.mark.parametrize(
    ("suffix", "cut", "words"),
    [
        ("vol", 10, r"flat.vol: the file has 9,454 bytes, which is 25.973 records of 364 bytes for 90 cells"),
        ("vol", 364, r"flat.flo: the file has 26 records, but flat.vol has 25"),
        ("sal", 364, r"flat.sal: the file has 25 records, but flat.vol has 26"),
        ("poi", 16, r"flat.poi: the file has 3,536 bytes, but 222 exchanges need 3,552"),
        ("len", 8, r"flat.len: .* 222 exchanges need 1,780"),
        ("srf", 4, r"flat.srf: .* 30 columns need 144"),
        ("cco", 4, r"flat.cco: .* 6 by 7 corners"),
        ("lga", 190, r"flat.lga: the file does not begin with the grid's sizes"),
        ("are", None, r"flat.hyd, line \d+: the areas-file 'flat.are' is not there"),
    ],
)
def test_files_that_disagree_in_size_are_refused(suffix, cut, words, tmp_path):
    file = write_set(tmp_path, MADE).with_suffix(f".{suffix}")
    file.write_bytes(file.read_bytes()[:-cut]) if cut else file.unlink()
    with pytest.raises(photic.InputError, match=words):
        photic.Simulation(on_flows(file.with_suffix(".hyd")))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid.flows.outside": "error"}, "time.end: the run ends 12.5 h after .* to 2024-04-01 12:30 UTC"),
        ({"grid.flows.outside": "error", "time.start": START - timedelta(hours=2)}, "time.start: .* starts 2 h before"),
        ({"water.rivers.rivr": {"dye": 1}}, "no boundary or river named 'rivr'. Did you mean 'river'"),
        ({"water.rivers.nitrate": 5}, r"water.rivers.nitrate: the water carries no nitrate. Give the sea's"),
        ({"forcing.water_level": 1}, "the level is the host's"),
        ({"site": {}}, "site.latitude: the flows do not say where"),
        ({"grid.crs": "EPSG:1"}, "grid.crs: these positions cannot be turned"),
        ({"water.tracers.nitrate": {}}, "water.tracers.nitrate: this name already means something"),
        ({"water.tracers.cell_volume": {}}, "two outputs would both be called cell_volume"),
        ({"water.point_sources.pipe": {"x": 0, "y": 0, "depth": 0, "ammonium": 1}}, "pipe: .* about 632,456 m off"),
    ],
)
def test_scenarios_that_do_not_fit_the_flows(changes, words, tmp_path):
    with pytest.raises(photic.InputError, match=words):
        photic.Simulation(on_flows(write_set(tmp_path, MADE), changes=changes))


def test_mixed_layers_are_refused_and_lost_geometry_is_not(tmp_path):
    file = write_unstructured(tmp_path, MADE)
    (tmp_path / "flat_waqgeom.nc").unlink()
    assert "nothing can be placed" in photic.run(on_flows(file, 1)).summary["warnings"][0]
    file.write_text(file.read_text().replace("unstructured", "unstructured left-z-layers"))
    with pytest.raises(photic.InputError, match=r"line 1: layers of the kind 'left-z-layers'"):
        photic.Simulation(on_flows(file))


def test_drivers_come_from_the_host_unless_the_forcing_gives_them(tmp_path):
    scenario = on_flows(write_set(tmp_path, MADE), 5, {"output.variables": ["*"]})
    data = photic.run(scenario).dataset.isel(time=1)
    wet = data.cell_volume.values > 0
    np.testing.assert_allclose(data.salinity.values[wet], MADE.records["sal"][5].reshape(3, -1)[wet], rtol=1e-6)
    np.testing.assert_allclose(data.water_level, np.cos(2 * np.pi / 5), atol=1e-6)  # under the dry flats too
    np.testing.assert_allclose(data.diffusivity, 2e-3, rtol=1e-6)
    assert (photic.run({**scenario, "forcing": {"salinity": 12}}).dataset.salinity == 12).all()
    # With no depths in the files, the mean level is the datum.
    bed = photic.run(on_flows(write_unstructured(tmp_path / "fm", MADE), 1)).dataset.mesh2d_bed_depth
    np.testing.assert_allclose(bed, MADE.bed, atol=1e-4)


def test_the_current_is_the_flow_over_the_section(tmp_path):
    made = tidal_flat(lowest=(5, 5), river=0)  # the same across the channel
    data = photic.run(on_flows(write_set(tmp_path, made), 5, {"output.variables": ["current_speed"]})).dataset
    flows, areas = (made.records[name][5, [12, 17]] for name in ("flo", "are"))
    assert data.current_speed[1, 0, 12] == pytest.approx(abs(flows.sum() / areas.sum()), rel=1e-4)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_stored_period(tmp_path):
    def memory(tides):
        records = {name: np.vstack([*[each[:-1]] * tides, each[-1:]]) for name, each in MADE.records.items()}
        file = write_set(
            tmp_path / str(tides), replace(MADE, records=records, stamps=INTERVAL * np.arange(25 * tides + 1))
        )
        simulation = photic.Simulation(on_flows(file, 12.5 * tides, {"grid.flows.outside": "error"}))
        simulation.step()
        tracemalloc.start(12)
        while not simulation.finished:
            simulation.step()
        gc.collect()
        # Python keeps up to 4,096 names that C code has looked up.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        own = tracemalloc.Filter(True, "*simulation.py", all_frames=True)
        held = sum(each.size for each in tracemalloc.take_snapshot().filter_traces([own]).traces)
        tracemalloc.stop()
        return held

    short = memory(1)
    assert memory(6) < short + 125 * MADE.records["vol"][0].nbytes / 2


def roms_run(file, changes=None):
    scenario = on_flows(file, 6, {"site": {}, "output.variables": ["*"], "forcing.nitrate": 1, **(changes or {})})
    scenario["time"]["output"], scenario["grid"]["flows"]["outside"] = "1 h", "error"
    return photic.run(scenario)


def test_roms_is_made_conservative_however_it_was_saved(tmp_path):
    whole = write_roms(tmp_path / "whole.nc")
    result = roms_run(tmp_path / "whole.nc")
    data, budget = result.dataset, result.summary["budgets"]["nitrogen"]
    np.testing.assert_allclose(data.cell_volume.sum(("layer", "face")), 11 * 500**2 * (10 + np.sin(np.arange(7) / 2)))
    assert abs(budget.get("unbalanced_water", 0)) < 1e-12 * budget["inflow"] and data.dye[-1].min() < 0.9
    np.testing.assert_allclose(data.temperature[0, :, 0], [8, 7, 6, 5])

    write_roms(tmp_path / "part_1.nc", range(4)), write_roms(tmp_path / "part_2.nc", range(3, 7))
    write_roms(tmp_path / "averages.nc", averaged=True), write_roms(tmp_path / "transports.nc", transport=True)
    grid = ["h", "pm", "pn", "mask_rho", "lon_rho", "lat_rho"]
    whole[grid].to_netcdf(tmp_path / "grid.nc"), whole.drop_vars(grid).to_netcdf(tmp_path / "bare.nc")
    shifted = whole.pad(xi_u=(1, 0))  # as many u points as ρ points, the first of them outside
    shifted["lon_u"] = (("eta_u", "xi_u"), whole.lon_rho.values - 0.0045)
    shifted.assign(lat_u=(("eta_u", "xi_u"), whole.lat_rho.values)).to_netcdf(tmp_path / "shifted.nc")
    for name in ("part_*", "averages", "transports", "shifted", "bare"):
        changes = {"grid.flows.grid_file": str(tmp_path / "grid.nc")} if name == "bare" else {}
        np.testing.assert_allclose(roms_run(tmp_path / f"{name}.nc", changes).dataset.dye, data.dye, atol=1e-7)


def test_roms_averages_between_history_records_give_the_flows(tmp_path):
    write_roms(tmp_path / "run_his.nc", speed=50)
    with pytest.raises(
        photic.InputError, match=r"do not balance after 2024-04-01: .* change by \d+ %.* m3 s-1 .* x = 5"
    ):
        roms_run(tmp_path / "run_*.nc")
    write_roms(tmp_path / "run_avg.nc", np.arange(6) + 0.5, averaged=True, transport=True)
    write_roms(tmp_path / "right.nc")
    means, right = (roms_run(tmp_path / name).dataset.dye for name in ("run_*.nc", "right.nc"))
    np.testing.assert_allclose(means, right, atol=0.005)


def test_a_closed_roms_basin_keeps_its_water(tmp_path):
    write_roms(tmp_path / "lake.nc", closed=True)
    water = roms_run(tmp_path / "lake.nc").summary["water"]
    assert water["water_left"] == pytest.approx(100) and np.isnan(water["flushing_time"])


def test_the_real_fjord(shared):
    folder = shared / "models/estuary/data"
    times = {"time.start": "2015-09-07T01:00", "time.end": "2015-09-07T07:00"}
    result = roms_run(folder / "roms/norfjords_24h.nc", times)
    budget = result.summary["budgets"]["nitrogen"]
    assert float(result.dataset.cell_volume[0].sum()) == pytest.approx(52_369_765, abs=1)
    assert float(abs(result.dataset.even - 1).max()) < 1e-12 and abs(budget["unbalanced_water"]) < 1e-12
    for name, words in (("roms/norfjords_no_zeta", "no water level, zeta"), ("dflowfm/simplebox_hex7_map", "WaqInt")):
        with pytest.raises(photic.InputError, match=words):
            roms_run(folder / f"{name}.nc")


def test_the_real_unstructured_header(shared):
    header = Header(shared / "models/estuary/data/unstructured_header/com-col-hyd_unstructured.hyd")
    names = read_boundaries(header.require("boundaries-file"))
    assert names == {1: "Out", 2: "In", 3: "Out", 4: "In", 5: "Out", 6: "In"} and header.dispersion("third") == 1e-7
    assert read_active(header.require("attributes-file"), 90).all()
    (outlines,) = netcdf_outlines(header.require("waqgeom-file"))
    areas = read_by_column(header.require("horizontal-surfaces-file"), 9, 10)
    np.testing.assert_allclose([each.area for each in outlines.shapes], areas)
    with pytest.raises(photic.InputError, match=r"flows-file 'com-col-hyd\.flo' is not there"):
        photic.Simulation(on_flows(header.path))
