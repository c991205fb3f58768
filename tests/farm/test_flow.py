"""The current: its direction, the canopy's drag, and the fields of a large-eddy simulation."""

import itertools

import numpy as np
import pytest
import xarray

import photic
from farms import check_values, farm_scenario, field, finished, series
from photic.plugin import Producer
from photic.producers.giant_kelp.model import GiantKelp
from photic.water.transport.drag import canopy_speed
from photic.water.transport.faces import CellSizes, flow_through
from photic.water.transport.flow import principal_axis, rotated
from scenarios import assert_budgets_close, assert_same_bits

DENSE = {"producers.kelp.farm.plant_spacing": "0.02 m", "time.end": "2023-02-01T02:00"}
POINTS = list(itertools.product([25, 75, 125, 175], [5, 15], [-1, -3, -5, -7]))


def east_and_north(east, north):
    return {"forcing.current_east": east, "forcing.current_north": north, "forcing.current_speed": None}


def eddy_file(path, deficit, rows=POINTS):
    """A wake that deepens along the upper 6 m of the farm."""
    lines = (f"{x},{y},{z},{deficit * x / 175 * (z > -6):.4g},0,0,{1 + x / 100}" for x, y, z in rows)
    path.write_text("\n".join(["x,y,z,u,v,w,Kdiff", *lines]) + "\n", encoding="utf-8")
    return str(path)


def test_the_speed_in_a_long_canopy(shared):
    inputs, expected = check_values(shared, "two_layer_canopy_speed")
    speeds = [canopy_speed(drag, inputs["canopy_share"], inputs["interface"], inputs["bed"]) for drag in inputs["Kd"]]
    np.testing.assert_allclose(speeds, expected["u_canopy_over_U"], rtol=1e-8)


@pytest.mark.parametrize("degrees", [0, 43, 133, 250])
def test_the_principal_axis_points_with_the_mean_current(degrees):
    phase = np.linspace(0, 2 * np.pi, 50, endpoint=False)
    east, north = rotated(0.02 + 0.1 * np.cos(phase), 0.02 * np.sin(phase), -degrees)
    assert np.cos(np.radians(principal_axis(east, north) - degrees)) == pytest.approx(1, abs=1e-12)


def test_turning_the_farm_with_the_current_changes_nothing():
    along_x = finished(farm_scenario())["kelp_nitrogen"]
    for orientation in ("120 degree", "principal"):
        turned = farm_scenario({**east_and_north(-0.01, 0.01 * 3**0.5), "grid.orientation": orientation})
        np.testing.assert_allclose(finished(turned)["kelp_nitrogen"], along_x, rtol=1e-4)


def test_a_canopy_slows_the_current_more_the_farther_it_has_come():
    simulation = photic.Simulation(farm_scenario({**DENSE, "water.canopy_drag": "two_layer"}))
    simulation.step()
    grid, speed = simulation.grid, field(simulation, "local_current_speed")[5]
    assert (np.diff(speed[:10, 0]) < 0).all() and (speed[1:, -1] > 0.02).all()
    leaves = np.sum(simulation["leaf_area_density"] * grid.thickness * grid.area[:, None]) / (200 * 40)
    drag = 0.5 * 0.0148 * 0.5 * leaves / 5
    limit = canopy_speed(drag * 30, 5 / 30)
    assert limit < 0.7
    assert speed[9, 0] / 0.02 == pytest.approx(limit + (1 - limit) * np.exp(-drag * 180), rel=0.01)


def test_the_current_meets_each_producers_own_drag(monkeypatch):
    def slowest(**kelp):
        changes = {f"producers.kelp.parameters.{name}": value for name, value in kelp.items()}
        return finished(farm_scenario({**DENSE, **changes, "water.canopy_drag": "two_layer"}))[
            "local_current_speed"
        ].min()

    usual = slowest()
    assert slowest(drag_coefficient=0.05) < 0.8 * usual and slowest(drag_coefficient=0) == 0.02
    monkeypatch.setattr(GiantKelp, "drag", Producer.drag)  # as in a plug-in that gives only its leaf area
    assert slowest(drag_coefficient=0.05) == pytest.approx(usual, rel=1e-12)


@pytest.mark.parametrize("drag", ["two_layer", "file"])
@pytest.mark.parametrize("bed", ["8 m", "30 m"])
def test_the_faces_of_every_cell_balance(drag, bed, tmp_path):
    law = {"file": eddy_file(tmp_path / "eddies.csv", -0.5)} if drag == "file" else drag
    changes = {**DENSE, **east_and_north(0.03, 0.01), "grid.orientation": 0, "site.depth": bed}
    simulation = photic.Simulation(farm_scenario({**changes, "water.canopy_drag": law}))
    grid, flow, layers = simulation.grid, simulation.environment.water.flow, simulation.grid.thickness[0]
    velocities, _ = flow.update(layers, flow.canopy_totals())
    faces = flow_through(
        CellSizes(grid.y_widths, grid.x_widths, layers, 1.1 * layers, 3600, grid.open_bottom), *velocities
    )
    lost = np.diff(faces.y, axis=0) / grid.y_widths[:, None, None] + np.diff(faces.x, axis=1) / grid.x_widths[:, None]
    assert np.abs(faces.z).max() > 1e-4 and not faces.z[..., 0].any()
    np.testing.assert_allclose(lost + np.diff(faces.z, axis=2), -0.1 / 3600, rtol=0, atol=1e-15)


@pytest.mark.parametrize("transport", ["fast", "explicit", "adi"])
@pytest.mark.parametrize("vertical", ["sigma", "z"])
def test_a_uniform_field_stays_uniform_under_tide_and_drag(vertical, transport, tmp_path):
    hours = np.arange(15)
    tide = series(tmp_path / "tide.csv", hours, level=1.6 * np.sin(hours / 2), east=0.05 * np.cos(hours / 2))
    changes = {
        **DENSE,
        **east_and_north(tide("east", "m s-1"), 0.01),
        "time.end": "2023-02-01T13:00",
        "site.depth": "8 m",
        "grid.vertical": vertical,
        "forcing.water_level": tide("level", "m"),
        "forcing.silicate": 7.0,  # which kelp leaves alone
        "water": {"mode": "dynamic", "canopy_drag": "two_layer", "transport": transport},
    }
    simulation = photic.Simulation(farm_scenario(changes))
    while not simulation.finished:
        simulation.step()
        np.testing.assert_allclose(simulation["silicate"], 7.0, rtol=1e-11)
        assert simulation["nitrate"].min() >= 0
    assert simulation["nitrate"].min() < 1.8
    assert_budgets_close(simulation.budgets())


def test_the_canopys_state_chooses_the_simulated_flow(tmp_path):
    files = {
        state: eddy_file(tmp_path / f"{state}.csv", deficit)
        for state, deficit in (("subsurface", -0.2), ("canopy", -0.5), ("canopy_stratified", -0.8))
    }
    profile = series(tmp_path / "profile.csv", [0, 0, 24, 24], depth=[0, 8] * 2, warmth=[18, 12] * 2)

    def slowest(length, **more):
        changes = {**DENSE, "water.canopy_drag": files, "producers.kelp.seed_length": length, **more}
        return finished(farm_scenario(changes))["local_current_speed"].min() / 0.02

    stratified = slowest(12, **{"forcing.temperature": profile("warmth", "degC", depth="depth")})
    assert slowest(1) == slowest(4, **{"water.canopy_drag.subsurface_from": 1}) == 1
    np.testing.assert_allclose([slowest(4), slowest(12), stratified], [0.8, 0.5, 0.2], atol=0.09)


def test_a_simulated_flow_is_mirrored_when_the_current_turns(tmp_path):
    changes = {**DENSE, "grid.orientation": 0, "water.canopy_drag": {"file": eddy_file(tmp_path / "e.csv", -0.5)}}
    onward, back = (finished(farm_scenario({**changes, **east_and_north(east, 0)})) for east in (0.02, -0.02))
    np.testing.assert_allclose(field(onward, "local_current_speed"), field(back, "local_current_speed")[:, ::-1])
    assert_budgets_close(back.budgets())


def test_a_netcdf_file_reads_as_its_table_does(tmp_path):
    import pandas

    table = eddy_file(tmp_path / "eddies.csv", -0.5)
    xarray.Dataset.from_dataframe(pandas.read_csv(table).set_index(["z", "x", "y"])).to_netcdf(tmp_path / "eddies.nc")
    files = (table, str(tmp_path / "eddies.nc"))
    assert_same_bits(*(photic.run(farm_scenario({**DENSE, "water.canopy_drag": {"file": f}})).dataset for f in files))


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: text.replace("Kdiff", "K"), "has no Kdiff"),
        (lambda text: text.rsplit("\n", 2)[0], "do not fill a grid"),
        (lambda text: text.replace("-0.5,", "-50,"), "no velocity deficit"),
        (lambda text: text.replace("-0.5,", ","), "lacks"),
        (lambda text: text.replace("-0.5,", "slow,"), "plain number"),
        (lambda text: text.replace(",1.25", ",-1.25"), "negative diffusivity"),
        (lambda text: text.replace(",-7,", ",7,"), "both signs"),
        (lambda text: "CDF\x01" + text, "cannot be read"),
    ],
)
def test_a_bad_file_is_named(edit, words, tmp_path):
    path = tmp_path / "eddies.csv"
    eddy_file(path, -0.5)
    path.write_text(edit(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(photic.InputError, match=words) as caught:
        photic.Simulation(farm_scenario({"water.canopy_drag": {"file": str(path)}}))
    assert "eddies.csv" in str(caught.value)
