"""The dynamic sediment, under water and under a marsh."""

from datetime import date

import numpy as np
import pytest

import photic
from columns import CHEMISTRY, assert_none_negative, empty_column, run, series
from scenarios import assert_budgets_close

DAYS = np.arange(21.0)
BED = {"sediment.mode": "dynamic", "sediment.ammonium": 700, "water.nitrification": 0}


def marsh(changes):
    base = {
        "format": 1,
        "time": {"start": date(2023, 2, 1), "end": date(2026, 2, 1), "step": "1 d"},
        "site": {"latitude": 29.5, "depth": 0},
        "grid": {"layers": 1},
        "sediment": {"mode": "dynamic", "ammonium": "30 g m-3", "phosphate": "20 g m-3", "sulfate": "100 g m-3"},
        "forcing": {"air_temperature": 24, "water_level": -0.1},
        "producers": {"grass": {"model": "marsh", "preset": "SPAL", "cover": 0.8}},
    }
    return photic.run(base, changes=changes)


def test_each_class_of_detritus_decays_at_its_own_rate_to_its_nutrient():
    rates = {"fast": 0.1, "slow": 0.05, "refractory": 0.02, "woody": 0.01}
    changes = {f"sediment.{name}_decay": rate for name, rate in rates.items()}
    scenario = empty_column({**BED, **changes, "sediment.diffusivity": 0, "sediment.pon": 100})
    scenario["producers"]["grass"] = {"model": "marsh", "preset": "SPAL", "cover": 0}
    scenario["forcing"] |= {"air_temperature": 5}
    simulation = photic.Simulation(scenario)
    sediment = simulation.environment.sediment
    pools = [sediment.concentration(f"{name}_pon".removeprefix("fast_")) for name in rates]
    for pool in pools:
        pool[...] = 100
    while not simulation.finished:
        simulation.step()
    for pool, rate in zip(pools, rates.values(), strict=True):
        np.testing.assert_allclose(pool, 100 * np.exp(-20 * rate), rtol=1e-3)
    np.testing.assert_allclose(simulation["sediment_ammonium"] + simulation["sediment_pon"], 1100, rtol=1e-3)


def test_pore_water_leaks_into_prescribed_water_as_from_a_half_space():
    changes = {**BED, "sediment.layers": [0.002] * 100, "water.mode": "prescribed", "forcing.ammonium": 0}
    result = photic.run(empty_column(changes, ["water.flushing", "water.nitrification"]))
    expected = 2 * 700 * np.sqrt(1e-9 * 20 * 86400 / np.pi)  # mmol m-2
    assert float(result.dataset.sediment_nitrogen_release.sum()) == pytest.approx(expected, rel=2e-3)
    assert result.summary["budgets"]["nitrogen"]["sediment_efflux"] == pytest.approx(-14.00672e-3 * expected, rel=2e-3)


def test_pore_water_and_a_closed_column_even_out_at_any_step():
    changes = {**BED, **CHEMISTRY, "sediment.diffusivity": 1e-3, "forcing.diffusivity": 1, "time.step": "1 d"}
    result = photic.run(empty_column({**changes, "grid.layers": 1}))
    end = result.dataset.isel(time=-1)
    even = 700 * 0.3 / (10 + 0.7 * 0.3)
    np.testing.assert_allclose(end.ammonium, even, rtol=1e-9)
    np.testing.assert_allclose(end.sediment_ammonium, 0.7 * even, rtol=1e-9)
    np.testing.assert_allclose(end.alkalinity, 2300 + even, rtol=1e-9)
    assert "sediment_efflux" not in result.summary["budgets"]["nitrogen"]


def test_what_sinks_decays_on_the_bed_with_the_waters_oxygen():
    changes = {**BED, **CHEMISTRY, "forcing.poc": 50, "forcing.wind_speed": 0, "water.fast_decay": 0}
    data = run(empty_column({**changes, "water.sinking_speed": 1e4, "sediment.fast_decay": 0.1}))
    np.testing.assert_allclose(0.1 * data.sediment_poc[1:, 0], 500 * np.exp(-0.1 * DAYS[1:]), rtol=1e-2)
    carbon = 2 * (data.dic + data.poc).sum("depth") + 0.1 * data.sediment_poc[:, 0]
    np.testing.assert_allclose(carbon, 21500, rtol=1e-13)
    np.testing.assert_allclose((data.oxygen + data.dic).mean("depth"), 2380, rtol=1e-13)


def test_detritus_feeds_later_seasons():
    frozen = {f"sediment.{name}_decay": 0 for name in ("fast", "slow", "refractory", "woody")}
    fed, starved = marsh({}), marsh(frozen)
    last_year = {"time": slice("2025-02-01", None)}
    assert fed.dataset.grass_carbon.sel(last_year).max() > 2 * starved.dataset.grass_carbon.sel(last_year).max()
    assert any("decays at the air's" in sentence for sentence in fed.summary["assumptions"])
    for result in (fed, starved):
        assert_none_negative(result.dataset)
        assert_budgets_close(result.summary["budgets"])


@pytest.mark.parametrize(
    "water",
    [
        {},
        {"water.mode": "dynamic"},
        {"water.mode": "dynamic", "forcing.nitrate": 20, "forcing.temperature": 22, **CHEMISTRY},
    ],
    ids=["prescribed", "no pools", "every pool"],
)
def test_budgets_close_as_a_marsh_floods_and_dries(tmp_path, water):
    level = series(tmp_path, "level", "m", 0.2 * np.sin(np.arange(1100) / 3))
    result = marsh({**water, "forcing.water_level": level, "sediment.nitrate": 10, "sediment.sulfide": 10})
    assert set(result.summary["budgets"]) == {"carbon", "nitrogen", "phosphorus", "sulfur"}
    assert_none_negative(result.dataset)
    assert_budgets_close(result.summary["budgets"])


def test_a_large_store_of_sulfate_does_not_drift():
    result = marsh({"sediment.sulfate": "900 g m-3", "time.step": "1 h", "time.end": date(2023, 8, 1)})
    assert result.summary["budgets"]["sulfur"]["relative_residual"] < 1e-10


def test_a_meadow_in_a_sealed_tank_over_a_dynamic_bed_loses_nothing():
    meadow = {"model": "seagrass", "preset": "posidonia_sinuosa", "leaf_carbon": 8000, "root_carbon": 8000}
    changes = {**BED, **CHEMISTRY, "sediment.phosphate": 50, "forcing.wind_speed": 0, "forcing.salinity": 35}
    scenario = empty_column({**changes, "forcing.par": 120, "time.end": date(2023, 8, 1)})
    result = photic.run({**scenario, "producers": {"meadow": meadow}})
    assert_none_negative(result.dataset)
    assert_budgets_close(result.summary["budgets"])
    assert result.dataset.sediment_pon[-1, 0] > 0 and result.dataset.sediment_ammonium[-1, 0] != 700
    for budget in result.summary["budgets"].values():
        assert budget["final"] == pytest.approx(budget["initial"], rel=1e-12)


@pytest.mark.parametrize("step", ["1 h", "1 d"])
def test_mixing_spreads_the_beds_demand_for_oxygen_within_the_step(step):
    bed = {**BED, "sediment.poc": 1e7, "sediment.layers": [0.1], "water.flushing": 1, "forcing.wind_speed": 0}
    scenario = empty_column({**CHEMISTRY, **bed, "forcing.diffusivity": 1, "time.step": step})
    end = run(scenario).isel(time=-1)
    demand = 1e-4 * 1e7 * 0.1  # mmol m-2 d-1, which the flushing of all 10 m makes good
    np.testing.assert_allclose(280 - end.oxygen, demand / 10, rtol=0.01)
