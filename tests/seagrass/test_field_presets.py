"""The field presets, the processes that they switch on, and the manager's questions."""

import re

import numpy as np
import pytest
import xarray

import photic
from meadows import DYNAMIC, EVERYTHING, GROUPS, meadow, said
from photic.engine.restart import load_checkpoint, save_checkpoint
from photic.producers.seagrass.model import Seagrass
from photic.report.answers import summary_rows
from scenarios import assert_budgets_close

FIELD = [name for name, preset in Seagrass.presets.items() if preset.is_field]
YEAR = {"time.end": "2022-01-01", "time.step": "1 d", "time.output": "365 d", "grid.layers": 1}
YEAR["forecast.ranges"] = False
RUN = "whole run"


def site(changes=None, parameters=None, preset="zostera_marina", **keys):
    return meadow({**YEAR, **(changes or {})}, parameters, preset=preset, leaf_carbon=None, root_carbon=None, **keys)


def answers(scenario):
    return photic.run(scenario).summary["producers"]["meadow"]


def limits(scenario):
    return photic.run(scenario).dataset["meadow_depth_limit_so_far"].isel(time=-1).values


@pytest.mark.parametrize("name", FIELD)
def test_every_draw_of_a_preset_makes_a_meadow_with_a_likely_need_of_light(name):
    preset = Seagrass.presets[name]
    changes = {"forcing.temperature": np.mean(preset.conditions["temperature"]), "forcing.par": 75, "site.depth": 1}
    result = photic.run(site(changes, preset.draws, name))
    assert result.summary["warnings"] == []
    assert_budgets_close(result.summary["budgets"])
    assert 5 < result.summary["producers"]["meadow"]["light_at_depth_limit"][RUN] < 45
    end = result.dataset.isel(time=-1)
    assert 30 < end["meadow_shoot_dry_weight"].median() < 1000
    np.testing.assert_allclose(end["meadow_shoot_dry_weight"] + end["meadow_root_dry_weight"], end["meadow_dry_weight"])


@pytest.mark.quick
def test_a_presets_limit_is_where_growth_pays_for_the_losses():
    """Under steady light, with no roots: R_growth x/(1 + x) = R_resp, where x is the light on the leaf over I_K."""
    changes = {"forcing.par": {"value": 100, "diel": False}, "time.end": "2021-01-03"}
    parameters = {"temp_method": 0, "f_bg": 0, "R_mort_bg": 0, "R_growth": 0.2, "light_in_watts": True, "I_K": 50}
    found = answers(site(changes, {**parameters, "fouling": 0.3, "extinction_factor": 1.25}))
    needed = 50 * 0.03 / (0.2 - 0.03) * np.exp(0.3)
    assert found["depth_limit"][RUN] == pytest.approx(np.log(100 / needed) / (1.25 * 0.2), rel=0.01)
    assert found["light_at_depth_limit"][RUN] == pytest.approx(100 * (needed / 100) ** (1 / 1.25), rel=0.02)


@pytest.mark.parametrize(
    ("changes", "preset"),
    [
        ({"forcing.water_level": 0.7}, "zostera_marina"),
        ({"water.optics": "spectral", "forcing.extinction": None, "forcing.chlorophyll": 3}, "posidonia_sinuosa"),
    ],
)
def test_one_site_finds_the_limit_that_a_transect_does(changes, preset):
    changes = {**changes, "time.step": "1 h", "time.end": "2021-01-21"}
    transect = answers(site({**changes, "site.depth": np.arange(4, 16, 0.25)}, {"find_depth_limit": False}, preset))
    alone = answers(site(changes, {"find_depth_limit": True}, preset))
    assert alone["depth_limit"] == pytest.approx(transect["depth_limit"], rel=0.01)
    assert alone["light_at_depth_limit"] == pytest.approx(transect["light_at_depth_limit"], rel=0.02)


def test_the_limit_does_not_depend_on_the_sites_own_depth():
    found = limits(site({"site.depth": np.array([0.2, 4, 60, 9000])}))
    np.testing.assert_allclose(found, found[1], rtol=1e-4)


@pytest.mark.parametrize("latitude", [28, 68])
def test_a_step_of_a_day_gives_what_a_step_of_hours_does(latitude):
    daily, finer = (answers(site({"site.latitude": latitude, "time.step": step})) for step in ("1 d", "3 h"))
    assert daily["depth_limit"] == pytest.approx(finer["depth_limit"], rel=0.02)
    assert daily["leaf_dry_weight"] == pytest.approx(finer["leaf_dry_weight"], rel=0.04)


@pytest.mark.parametrize("level", [0, 2])
def test_water_of_the_secchi_depth_needed_takes_the_meadow_to_its_target(level):
    """A chart's datum lies well below the mean level of the water."""
    found = answers(site({"forcing.water_level": level}, target_depth="3 m"))
    assert found["secchi_depth"][RUN] == pytest.approx(1.7 / 0.2)
    clearer = {"forcing.extinction": None, "forcing.secchi_depth": found["secchi_depth_needed"][RUN]}
    assert answers(site({**clearer, "forcing.water_level": level}))["depth_limit"][RUN] == pytest.approx(3, rel=0.01)


def test_the_clarity_needed_is_answered_with_its_own_range():
    result = photic.run(site({"forecast.ranges": True}, target_depth="12 m"))
    needed = result.summary["ranges"]["answers"][f"meadow_secchi_depth_needed.{RUN}"]
    low, high = re.search(r"needs a Secchi depth of about .* \(80 % range: (\S+) to (\S+) m\)", result.answer).groups()
    assert (float(low), float(high)) == pytest.approx((needed["low"], needed["high"]), rel=0.05)


def test_a_surveyed_limit_can_be_calibrated_to_and_narrows_the_forecast(tmp_path):
    (tmp_path / "survey.csv").write_text("date,edge (m)\n2021-02-10,6.9\n2021-09-10,7.1\n")
    observed = {"file": str(tmp_path / "survey.csv"), "outputs": {"meadow_depth_limit": "edge (m)"}}
    scenario = site({"observations": observed, "forecast.members": 40, "forecast.ranges": True})
    summary = photic.forecast(scenario).summary
    before, after = (
        each[f"meadow_depth_limit.{RUN}"] for each in (summary["forecast"]["before"], summary["ranges"]["answers"])
    )
    assert after["low"] < 7 < after["high"] < before["median"]
    assert after["high"] - after["low"] < 0.5 * (before["high"] - before["low"])

    scenario["forecast"]["ranges"] = False
    scenario["calibrate"] = {"vary": {"producers.meadow.parameters.fouling": [0, 2]}}
    assert photic.calibrate(scenario).summary["producers"]["meadow"]["depth_limit"][RUN] == pytest.approx(7, rel=0.01)


def test_where_nothing_can_live_the_limit_is_zero_and_no_clarity_is_enough():
    found = answers(site({"forcing.temperature": 33}, target_depth=1))
    assert found["depth_limit"][RUN] == 0
    assert np.isnan(found["secchi_depth_needed"][RUN])


def test_habitat_is_the_area_of_a_map_above_the_limit(tmp_path):
    depth = np.arange(0.5, 20).reshape(4, 5)
    axes = {"y": ("y", 100.0 * np.arange(4), {"units": "m"}), "x": ("x", 200.0 * np.arange(5), {"units": "m"})}
    xarray.Dataset({"depth": (("y", "x"), depth, {"units": "m"})}, axes).to_netcdf(tmp_path / "bed.nc")
    bed = {"file": str(tmp_path / "bed.nc"), "variable": "depth"}
    found = answers(site({"grid": {"kind": "map", "layers": 1, "fields": {"site.depth": bed}}}))
    assert 2 < (shallower := np.sum(depth < found["depth_limit"][RUN])) < 18
    assert found["habitat_area"][RUN] == pytest.approx(2 * shallower)


@pytest.mark.quick
def test_heat_and_cold_kill_by_the_degree_past_their_thresholds():
    changes = {"forcing.temperature": np.array([7, 12, 33, 36]), "forcing.par": 0, "time.end": "2021-01-02"}
    simulation = photic.Simulation(site(changes, {"R_resp": 0, "R_mort_bg": 0, "m0": 0}, "thalassia_testudinum"))
    before = simulation["meadow_dry_weight"]
    simulation.step()
    np.testing.assert_allclose(simulation["meadow_dry_weight"] / before, [1 - 5 * 0.01, 1, 1, 1 - 3 * 0.01])


@pytest.mark.parametrize(
    ("preset", "winter", "summer", "lasts"),
    [
        ("thalassia_testudinum", 2, 17, False),  # Denmark
        ("syringodium_filiforme", 2, 17, False),
        ("halodule_wrightii", 2, 17, False),
        ("zostera_marina", 2, 17, True),
        ("halodule_wrightii", 8, 28, True),  # North Carolina
        ("zostera_marina", 8, 28, True),
        ("thalassia_testudinum", 12, 30, True),  # the north of the Gulf of Mexico
        ("zostera_marina", 24, 32, False),  # the Caribbean
    ],
)
def test_a_species_lasts_only_in_the_climates_of_its_range(tmp_path, preset, winter, summer, lasts):
    (tmp_path / "sea.csv").write_text(f"time,T\n2021-01-01,{winter}\n2021-07-01,{summer}\n2022-01-01,{winter}\n")
    temperature = {"file": str(tmp_path / "sea.csv"), "variable": "T", "units": "degC"}
    changes = {"forcing.temperature": temperature, "forcing.par": 60, "site.latitude": 35}
    summary = photic.run(site(changes, preset=preset)).summary
    assert said(summary, "heat or cold") != lasts
    assert (summary["producers"]["meadow"]["depth_limit"][RUN] > 3) == lasts


def test_fresh_water_lifts_the_limit_but_no_salinity_need_be_given():
    fresh, brackish, sea = limits(site({"forcing.salinity": np.array([0.5, 7, 30])}))
    assert fresh == 0 and 0.8 * sea < brackish < sea == limits(site({"forcing.salinity": None}))


def test_the_canopy_shades_the_water_but_not_the_light_on_itself():
    changes = {"grid.layers": 8, "time.end": "2021-01-11", "time.output": "1 d", "output.variables": ["*"]}
    shading, clear = (photic.Simulation(site(changes, {"canopy_extinction": each})) for each in (0.5, 0))
    leaf_area = shading["meadow_leaf_area_index"]
    for simulation in (shading, clear):
        simulation.step()
    below = shading.environment.light.at_bed / clear.environment.light.at_bed
    np.testing.assert_allclose(below, np.exp(-0.5 * leaf_area))
    assert (shading["layer_par"] < clear["layer_par"]).tolist() == [[False] * 7 + [True]]
    for name in ("meadow_dry_weight", "meadow_depth_limit_so_far", "meadow_bed_par"):
        np.testing.assert_allclose(shading[name], clear[name], rtol=1e-9)


def test_with_everything_on_budgets_close_and_a_restart_at_night_gives_the_same_bits(tmp_path):
    parameters = {**EVERYTHING, "heat_threshold": 15, "extinction_factor": 1.2, "sal_method": 0, "S_bep": 5}
    scenario = meadow({**DYNAMIC, "time.end": "2021-01-03"}, parameters, groups=GROUPS, preset="halodule_wrightii")
    whole, resumed = photic.Simulation(scenario), photic.Simulation(scenario)
    for _ in range(23):
        whole.step()
    save_checkpoint(whole, tmp_path / "checkpoint.npz")
    load_checkpoint(resumed, tmp_path / "checkpoint.npz")
    while not whole.finished:
        whole.step()
        resumed.step()
    assert_budgets_close(whole.budgets())
    for name, values in whole.producers[0].state.items():
        np.testing.assert_array_equal(values, resumed.producers[0].state[name], err_msg=name)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"time.end": "2021-03-01"}, "shorter than a year"),
        ({"time.end": "2022-07-01"}, "lasts 1.5 years"),
        ({"time.step": "12 h", "forcing.par": {"value": 100, "diel": False}}, "blur day and night"),
    ],
)
def test_a_doubtful_limit_earns_a_warning(changes, words):
    assert any(words in warning for warning in photic.Simulation(site(changes)).notes.warnings)


def test_a_peak_that_is_only_the_start_is_no_headline():
    growing, dying = (photic.run(site({"site.depth": depth})).summary for depth in (1, 30))
    assert dying["producers"]["meadow"]["peak_dry_weight"] == pytest.approx((1400 + 930) / 28)
    headlines = [[what for _, what, _ in summary_rows(summary)] for summary in (growing, dying)]
    assert ["Peak dry weight" in each for each in headlines] == [True, False]


def test_the_rates_of_a_preset_can_be_plotted():
    rates = photic.rates("eelgrass")
    assert np.argmax(rates.temperature_factor(np.arange(40))) == rates.parameters["optimum_temperature"]
    assert rates.height(50.0) == pytest.approx(rates.parameters["maximum_height"] / 2)
