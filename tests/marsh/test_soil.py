"""Cohorts of soil, the moving surface, and the answers that come of them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray

import photic
from marshes import finished, tidal
from photic.engine.restart import load_checkpoint, save_checkpoint
from photic.water.cohorts import Cohorts
from photic.water.flooding import settling_depth
from scenarios import assert_budgets_close, assert_same_bits

SOIL = {"sediment.accretion": True, "sediment.subsidence": "2 mm/yr", "forcing.suspended_sediment": 20}
LAYER = {"date": date(2031, 3, 1), "thickness": "15 cm"}


def answers(simulation):
    return simulation.communities[0].answers()


def cohort_model_example():
    """The elevations in cm of rCMEM's example, with its faults: low water at MSL - H, and a first step of two years."""
    soil, surface, found = Cohorts(1, 312, 0.085, 1.99, 30.0), 50.2, []
    gain = (0.71 - 0.33) / 99
    for at, year in enumerate([1] * 212 + list(range(2, 101))):
        sea = -6.9 + ((0.33 - gain) * year + gain * year**2 if year > 1 else 0)
        highs = sea + np.array([68.7, 89.3, 109.5]) + 2.24 * np.sin(2 * np.pi * (1999 + year - 2011.181) / 18.61)
        height = (surface - sea) / (highs[0] - sea)
        shoots = 0.0867 * max(0, 1 - ((height - 0.83) / (2.08 - 0.83 if height > 0.83 else 0.83 + 0.47)) ** 2)
        if soil.count:
            soil.feed(0.8 * 0.5 * soil.roots, 0.2 * 0.5 * soil.roots, 0.5, 1.0)
        soil.lay(3e-5 * 705.79 * settling_depth(highs, sea - highs, surface, 2.8) @ [0.5, 0.46497542, 0.03502458])
        soil.roots[:] = 2 * shoots
        if at >= 211:
            found.append(soil.thickness()[0])
            surface = 50.2 + found[-1] - found[0]
    return 50.2 + np.array(found) - found[0]


@pytest.mark.quick
def test_three_elevations_of_the_cohort_models_example():
    assert cohort_model_example()[[1, 49, 99]] == pytest.approx([50.46514, 63.80233, 81.50479], abs=5e-6)


def test_all_its_hundred_elevations(shared):
    expected = pd.read_csv(shared / "models/marsh_soil/data/cmem/rcmem_example_annual.csv").surfaceElevation
    np.testing.assert_allclose(cohort_model_example(), expected, rtol=0, atol=1e-6)


@pytest.mark.quick
def test_morris_six_steady_states():
    roots, lasting = np.array([2000, 500, 5000, 5000, 2000, 4000]), np.repeat([0.1, 0.2], 3)
    load, depth = np.array([20, 80, 80, 10, 10, 5]), np.array([0.2, 0.2, 0.2, 0.5, 0.05, 0.02])
    soil = Cohorts(6, 910, 0.085e6, 1.99e6, np.array([0.3, 0.3, 0.5, 0.3, 0.3, 0.3]))
    soil.lay_old_soil(np.full(6, 0.5), np.zeros(6))
    soil.roots[:] = roots
    for _ in range(900):
        before = soil.thickness()
        soil.feed((1 - lasting) * 0.5 * roots, lasting * 0.5 * roots, 0.5, 1.0)
        soil.lay(load * 704 * settling_depth(depth, -1.0, 0.0, 1000))
    assert 1e3 * (soil.thickness() - before) == pytest.approx([1.884, 3.124, 5.771, 6.767, 2.441, 4.724], abs=5e-4)
    deep = (soil.bases() > 0.51).sum(axis=0) - 1, range(6)
    organic = soil.lasting[deep] / (soil.lasting[deep] + soil.mineral[deep])
    assert 100 * organic == pytest.approx([6.63, 0.44, 4.25, 22.12, 53.19, 91.91], abs=5e-3)


def test_a_marsh_in_balance_builds_at_its_closed_form_from_the_first_year():
    start = photic.Simulation(tidal(SOIL))
    p, roots = start.producers[0].parameters[0], start["grass_root_dry_weight"][0]
    first = answers(finished(tidal(SOIL, 1)))
    organic = roots * p.root_turnover * p.lasting_share / 2.3 / 0.43
    rate = organic / 85 + first["mineral_accumulation"][0] / 1990
    simulation = finished(tidal(SOIL | {"site.sea_level_rise": rate - 2}, 12))
    found = answers(simulation)
    assert found["accretion"] == pytest.approx(rate, rel=0.01)
    assert found["elevation_change"] == pytest.approx(rate - 2, rel=0.01)
    assert found["organic_accumulation"] == pytest.approx(organic, rel=0.01)
    assert simulation["surface_elevation"] == pytest.approx(0.3 + 0.012 * (rate - 2), abs=2e-3)
    share = simulation["soil_organic_share"]
    assert simulation["soil_bulk_density"] == pytest.approx(1 / (share / 0.085 + (1 - share) / 1.99))


def test_a_century_closes_its_budgets_and_resumes_to_the_same_bits(tmp_path):
    scenario = tidal(SOIL | {"site.sea_level_rise": 20, "sediment.placement": LAYER, "sediment.ammonium": 500}, 100)
    first, second = photic.Simulation(scenario), photic.Simulation(scenario)
    for _ in range(125):
        first.step()
    save_checkpoint(first, tmp_path / "checkpoint.npz")
    load_checkpoint(second, tmp_path / "checkpoint.npz")
    while not first.finished:
        first.step(), second.step()
    np.testing.assert_equal(first.record, second.record)
    np.testing.assert_equal(answers(first), answers(second))
    assert_budgets_close(first.budgets(), 1e-10)
    assert first.budgets()["carbon"]["soil_decay"] < 0 < first.budgets()["carbon"]["final"] - 10_000
    assert 2050 < answers(first)["drowning_year"] < 2120


def test_over_a_dynamic_sediment_the_soil_decays_nothing():
    changes = {"sediment.mode": "dynamic", "sediment.ammonium": "30 g m-3", "time.step": "5 d", "time.output": "100 d"}
    simulation = finished(tidal(SOIL | changes))
    assert_budgets_close(budgets := simulation.budgets(), 1e-10)
    assert "soil_decay" not in budgets["carbon"]
    assert simulation["marsh_carbon_buried"] > 100
    assert simulation.get_state("sediment.refractory_poc").max() < 1e-6


def test_the_fastest_rise_parts_those_that_drown_from_those_that_do_not():
    fastest = answers(finished(tidal(SOIL, 1)))["fastest_rise"][0]
    changes = {"site.sea_level_rise": fastest * np.array([0.95, 1.15]), "site.elevation": 0.15, "time.step": "1461 h"}
    assert answers(finished(tidal(SOIL | changes, 250)))["drowned"].tolist() == [0, 1]


def test_the_effect_of_a_layer_is_that_between_two_runs():
    layers = {**LAYER, "thickness": np.array([0, 0.15])}
    simulation = finished(tidal(SOIL | {"site.sea_level_rise": 20, "sediment.placement": layers}, 80))
    found = answers(simulation)
    assert found["placement_years"] == pytest.approx([0, np.diff(found["years_as_marsh"])[0]], abs=1.1)
    assert found["placement_years"][1] > 10
    assert found["placement_height"] == pytest.approx([0, np.diff(simulation["surface_elevation"])[0]], rel=0.05)
    assert found["placement_carbon"] == pytest.approx([0, np.diff(found["carbon_buried"])[0]], rel=0.05)


def test_the_written_scenario_gives_the_same_bits():
    result = photic.run(tidal(SOIL | {"site.sea_level_rise": 5, "sediment.placement": LAYER}, 11))
    assert_same_bits(result.dataset, photic.run(photic.Simulation(result._scenario).written()).dataset)
    assert result.summary["communities"]["marsh"]["drowned"] == 0
    assert result.summary["warnings"] == []
    production = list(result.summary["producers"]["grass"]["production"].values())
    assert np.abs(np.diff(np.log(production))).max() < 0.01  # whether a year holds eleven steps or thirteen


def test_doubtful_soils_are_named():
    with pytest.raises(photic.InputError, match=r"sediment.placement: .*not within the run"):
        photic.Simulation(tidal(SOIL | {"sediment.placement": LAYER}))
    assert (
        "no effect unless sediment.accretion" in photic.Simulation(tidal({"sediment.subsidence": 3})).notes.warnings[0]
    )
    published = tidal(SOIL | {"sediment.ammonium": 500, "time.step": "1 d", "time.output": "1 d"}, preset="SPAL")
    assert "illustrative rate" in " ".join(photic.Simulation(published).notes.warnings)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"site.sea_level_rise": 5}, "builds no soil"),
        (SOIL | {"sediment.placement": LAYER | {"thickness": "50 cm"}}, "may smother the plants"),
    ],
)
def test_what_would_mislead_is_warned_of(changes, warning):
    assert warning in " ".join(photic.Simulation(tidal(changes, 11)).notes.warnings)


def test_a_marsh_above_the_tide_is_not_said_to_last():
    result = photic.run(tidal(SOIL | {"site.elevation": 1.6}, 10))
    assert result.answer.startswith("The marsh lies too high for its plants for 10 years of this run's 10 years.")
    assert result.summary["communities"]["marsh"]["drowned"] == 0


def test_a_map_loses_only_ground_that_had_living_plants(tmp_path):
    heights = [[-1.5, 0.0, 0.8, 1.5, 1.5, 3.0]] * 2  # a channel, low and high marsh, and land that the tide will reach
    lines = {axis: (axis, 100.0 * np.arange(count), {"units": "m"}) for axis, count in (("y", 2), ("x", 6))}
    xarray.Dataset({"z": (("y", "x"), heights, {"units": "m"})}, lines).to_netcdf(path := tmp_path / "lidar.nc")
    grid = {"kind": "map", "layers": 1, "fields": {"site.elevation": {"file": str(path), "variable": "z"}}}
    scenario = tidal(SOIL | {"grid": grid, "site.sea_level_rise": 30}, 25)
    del scenario["site"]["elevation"]
    result = photic.run(scenario)
    found = result.summary["communities"]["marsh"]
    assert [found[f"area_{each}"] for each in ("kept", "lost", "gained")] == pytest.approx([2, 2, 4])
    assert result.answer.startswith("The marsh loses 2 ha in 25 years, and gains 4 ha elsewhere.")


def test_every_answer_has_a_range():
    changes = {"site.sea_level_rise": 40, "sediment.placement": LAYER, "forecast": {"members": 20}}
    ranges = photic.run(tidal(SOIL | changes, 40)).summary["ranges"]["answers"]
    for key in ("accretion", "carbon_buried", "drowning_year", "fastest_rise", "placement_height"):
        assert ranges[f"marsh_{key}"]["low"] < ranges[f"marsh_{key}"]["median"] <= ranges[f"marsh_{key}"]["high"], key


@pytest.mark.parametrize("datum", [0, 3])
def test_measured_elevations_teach_a_forecast_its_soil_on_any_datum(tmp_path, datum):
    rows = (f"{2021 + year}-01-01,{datum + 0.3 + 0.002 * year}" for year in range(11))
    (path := tmp_path / "table.csv").write_text("\n".join(["date,surface_elevation (m)", *rows, ""]))
    site = {"site.elevation": datum + 0.3, "site.mean_sea_level": datum, "site.mean_high_water": datum + 0.7}
    changes = {"observations.file": str(path), "forecast": {"members": 60}}
    change = photic.forecast(tidal(SOIL | site | changes, 10)).summary["ranges"]["answers"]["marsh_elevation_change"]
    assert 1 < change["low"] < change["high"] < 3


def test_simulated_water_keeps_its_budgets_as_the_bed_moves():
    layer = {"date": date(2021, 3, 1), "thickness": 0.05}
    changes = {"water.mode": "dynamic", "site.elevation": -0.1, "time.step": "10 d", "time.output": "10 d"}
    simulation = finished(tidal(SOIL | changes | {"sediment.placement": layer, "forcing.ammonium": 3}))
    assert_budgets_close(simulation.budgets(), 1e-10)
    assert 0 < simulation["layer_thickness"].sum() < 0.05
