"""Growth by the share of the time flooded, from a gauge or from tidal datums."""

from datetime import date

import numpy as np
import pytest

import photic
from estuaries import on_flows, plot, tidal_flat, write_set
from marshes import finished, tidal
from photic.bmi import PhoticBmi
from photic.demos.generated import as_csv, seasonal, time_range
from photic.producers.marsh import rates
from photic.producers.marsh.model import Marsh
from scenarios import assert_budgets_close, write_scenario

HEIGHTS = np.array([-0.1, 0.2, 0.5, 0.65])
NO_DATUMS = {"site": {"latitude": 31, "elevation": HEIGHTS}}
SPRING = {"time.end": date(2021, 5, 1), "time.output": "30 d", "sediment.accretion": True}


@pytest.fixture(scope="module")
def gauge(tmp_path_factory):
    """A pure tide of 0.7 m, and air that warms by day and through the spring."""
    times, path = time_range("2021-01-01", "2021-05-02", hours=1), tmp_path_factory.mktemp("gauge") / "gauge.csv"
    hours = np.arange(len(times))
    air = seasonal(times, 10, 28, 200) + 3 * np.sin(2 * np.pi * hours / 24)
    path.write_text(as_csv(times, {"level": 0.7 * np.sin(2 * np.pi * hours / 12.4206), "air": air}))
    return {
        "forcing.water_level": {"file": str(path), "variable": "level", "units": "m"},
        "forcing.air_temperature": {"file": str(path), "variable": "air", "units": "degC"},
        "forcing.suspended_sediment": 30,
    }


@pytest.mark.quick
def test_a_stand_in_balance_has_the_closed_form():
    given = {"peak_shoots": 800, "live_roots": 2000, "ample_flooding": 0.5, "flooding_exponent": 0.25}
    given |= {"critical_depth": 0.3, "drowning_share": 0.5, "drowning_exponent": 2, "half_shoot_temperature": 20}
    simulation = finished(tidal({"site.elevation": HEIGHTS, "site.level_variability": 0}, 1, parameters=given))
    flooded, submerged = (np.arccos(np.minimum((HEIGHTS + depth) / 0.7, 1)) / np.pi for depth in (0, 0.3))
    share = np.minimum(flooded / 0.5, 1) ** 0.25 * (1 - (submerged / 0.5) ** 2) * (1 - flooded**12)
    assert simulation["marsh_flooded_share"] == pytest.approx(flooded, rel=2e-3)
    assert simulation["grass_shoot_dry_weight"] == pytest.approx(400 * share, rel=1e-3)
    assert simulation["grass_root_dry_weight"] == pytest.approx(2000 * share, rel=1e-3)
    assert simulation["grass_production"] == pytest.approx((2 * 400 + 2000) * share / 2.3, rel=2e-3)


def test_long_steps_give_what_hourly_ones_do(gauge):
    hourly, daily, monthly = (
        finished(tidal(NO_DATUMS | SPRING | gauge | {"time.step": step})) for step in ("1 h", "1 d", "30 d")
    )
    for name in ("grass_shoot_dry_weight", "grass_root_dry_weight", "marsh_flooded_share", "marsh_carbon_buried"):
        assert daily[name] == pytest.approx(hourly[name], rel=0.01), name
        assert monthly[name] == pytest.approx(hourly[name], rel=0.05), name
    assert daily["surface_elevation"] - HEIGHTS == pytest.approx(hourly["surface_elevation"] - HEIGHTS, rel=0.005)


@pytest.mark.parametrize("interpolation", ["linear", "previous"])
def test_a_gauge_and_its_datums_agree(gauge, interpolation):
    changes = SPRING | gauge | {"time.step": "5 d", "sediment.capture": 1000}
    recorded = finished(tidal(NO_DATUMS | changes | {"forcing.water_level.interpolation": interpolation}))
    del changes["forcing.water_level"]
    datums = finished(tidal(changes | {"site.elevation": HEIGHTS, "site.level_variability": 0}))
    assert recorded["marsh_flooded_share"] == pytest.approx(datums["marsh_flooded_share"], abs=0.02)
    from_record, from_datums = (each.communities[0].answers() for each in (recorded, datums))
    expected = 30 * 705.79 * 0.5 * (0.7 - HEIGHTS)
    assert from_datums["mineral_accumulation"] == pytest.approx(expected, rel=1e-3)
    assert from_record["mineral_accumulation"] == pytest.approx(expected, abs=0.012 * 30 * 705.79 * 0.5)
    assert from_record["fastest_rise"] == pytest.approx(from_datums["fastest_rise"], rel=0.03)


def test_the_noise_of_a_frequent_gauge_brings_no_sediment(tmp_path):
    times = np.arange("2021-01-01T00:03", "2021-02-01", 6, "datetime64[m]")
    tide = 0.7 * np.sin(2 * np.pi * np.arange(len(times)) / 124.206)
    (path := tmp_path / "six.csv").write_text(
        as_csv(times, {"level": tide + np.random.default_rng(0).normal(0, 0.03, len(times))})
    )
    changes = {"forcing.water_level": {"file": str(path), "variable": "level", "units": "m", "outside": "hold"}}
    changes |= {"time.end": date(2021, 1, 31), "forcing.suspended_sediment": 30, "sediment.capture": 1000}
    short, long = (
        finished(tidal(NO_DATUMS | SPRING | changes | {"time.step": step})).communities[0].answers()
        for step in ("45 min", "30 d")
    )
    expected = 30 * 705.79 * 0.5 * (0.7 - HEIGHTS)
    assert long["mineral_accumulation"] == pytest.approx(expected, abs=0.012 * 30 * 705.79 * 0.5)
    assert short["mineral_accumulation"] == pytest.approx(long["mineral_accumulation"], rel=1e-9)


def test_a_bridged_gauge_and_a_curve_off_its_datum_are_named(gauge, tmp_path):
    bridged = NO_DATUMS | SPRING | gauge | {"forcing.water_level.max_gap": "90 d", "time.step": "1 d"}
    assert "meets no tide" in " ".join(photic.Simulation(tidal(bridged)).notes.warnings)
    (path := tmp_path / "curve.csv").write_text("date,rise (cm)\n2020-01-01,0\n2030-01-01,10\n")
    site = {"site.mean_sea_level": 1, "site.mean_high_water": 1.7, "site.elevation": 1.3}
    site["forcing.water_level"] = {"file": str(path), "variable": "rise"}
    assert "m below site.mean_sea_level" in photic.Simulation(tidal(site)).notes.warnings[0]
    assert photic.Simulation(tidal(site | {"forcing.water_level.offset": "1 m"})).notes.warnings == []


def test_growth_rises_and_falls_with_flooding():
    shoots = photic.Simulation(tidal({"site.elevation": np.linspace(-0.6, 1.4, 21)}))["grass_shoot_dry_weight"]
    top = shoots.argmax()
    assert 5 < top < 13 and max(shoots[0], shoots[-1]) < 1
    assert (np.diff(shoots[top:]) <= 0).all() and (np.diff(shoots[2 : top + 1]) >= 0).all()


def test_elevation_stands_for_depth_in_the_published_model():
    changes = {"site": {"latitude": 30}, "sediment.ammonium": 500, "time.step": "10 d", "time.output": "10 d"}
    runs = [
        finished(tidal(changes | own, 1, preset="SPAL"))["grass_carbon"]
        for own in ({"site.elevation": 1, "forcing.water_level": 1.5}, {"site.depth": 0, "forcing.water_level": 0.5})
    ]
    assert runs[0] == runs[1] < 100


def test_the_sea_rises_and_gathers_speed():
    rise = {"site.sea_level_rise": "5 mm/yr", "site.sea_level_acceleration": "0.2 mm yr-2"}
    assert finished(tidal(rise, 4))["water_level"] == pytest.approx(0.005 * 4 + 0.0001 * 16)


def test_every_draw_is_a_valid_stand_that_drowns_in_the_end():
    draws = Marsh.presets["spartina_alterniflora"].draws
    simulation = photic.Simulation(tidal(parameters=draws))
    assert (simulation["grass_shoot_dry_weight"] > 50).all()
    assert rates.flood_tolerance(0.99, 0.9, simulation.producers[0].parameters[0]) == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"site.depth": 0}, "site.elevation: depth and elevation say the same"),
        (NO_DATUMS, "forcing.water_level: grass needs to know when the site is flooded"),
        ({"site.mean_high_water": -0.1}, "not above mean_sea_level"),
        ({"site": {"latitude": 0, "elevation": 0, "mean_sea_level": 0}}, "given without mean_high_water"),
        ({"site": {"latitude": 0, "elevation": 0, "sea_level_rise": 3}}, "no water level to raise"),
        ({"time.step": "365.25 d"}, "too long for grass's mortality"),
        ({"producers.grass.target": 100}, "growth by flooding does not use this key"),
    ],
)
def test_refused(changes, message):
    with pytest.raises(photic.InputError, match=message):
        photic.Simulation(tidal(changes))


def test_a_tide_given_twice_or_hidden_or_on_another_datum_is_named(gauge):
    with pytest.raises(photic.InputError, match="holds the tide already"):
        photic.Simulation(tidal(SPRING | gauge | {"time.step": "1 d"}))
    warnings = " ".join(photic.Simulation(tidal(NO_DATUMS | {"forcing.water_level": 2})).notes.warnings)
    assert "hides any tide" in warnings
    assert "flooded 100 % of the time" in warnings


def test_on_a_mesh_each_flat_has_its_own_flooding_and_soil(tmp_path):
    grass = {"model": "marsh", "preset": "spartina_alterniflora", "cover": 1, "plot": plot((0, 2000), (800, 1000))}
    changes = {"producers.grass": grass, "forcing": {"air_temperature": 20, "suspended_sediment": 50}}
    simulation = finished(on_flows(write_set(tmp_path, tidal_flat()), 25, changes | {"sediment.accretion": True}))
    planted, bed = simulation["grass_cover"] > 0, -simulation.grid.site_depth
    assert simulation["marsh_flooded_share"][planted] == pytest.approx(np.arccos(bed[planted]) / np.pi, abs=0.06)
    assert (simulation["surface_elevation"] > bed)[planted & (bed < 0.9)].all()
    assert_budgets_close(simulation.budgets())


def test_one_year_of_a_gauge_repeats_through_leap_years(tmp_path):
    times = time_range("2021-01-01", "2021-12-31T22", hours=2)
    (path := tmp_path / "year.csv").write_text(as_csv(times, {"level": np.sin(np.arange(len(times)))}))
    level = {"file": str(path), "variable": "level", "units": "m", "outside": "repeat"}
    simulation = finished(tidal({"site": {"latitude": 31, "elevation": 0}, "forcing.water_level": level}, 5))
    assert simulation["marsh_flooded_share"] == pytest.approx(0.5, abs=0.005)


def test_a_host_sets_the_flooding_and_is_not_given_what_the_soil_keeps(tmp_path):
    changes = {"site": {"latitude": 31, "elevation": 0}, "forcing.water_level": -1, "sediment.accretion": True}
    model = PhoticBmi()
    with pytest.warns(UserWarning, match="hides any tide|hardly grow"):
        model.initialize(str(write_scenario(tmp_path / "marsh.toml", tidal(changes))))
    model.set_value("forcing__water_level", np.array([0.1]))
    model.update_until(365.25 * 86400)
    assert model.get_value("marsh__flooded_share", np.empty(1)) == pytest.approx(1 - np.exp(-1))
    assert {"water__poc_source"} == {each for each in model.get_output_var_names() if each.endswith("__poc_source")}
