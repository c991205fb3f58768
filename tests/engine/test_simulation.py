"""The clock, the step, columns and budgets."""

import tomllib
from datetime import UTC, datetime

import numpy as np
import pytest

import photic
from photic.kernels.threads import threads
from photic.plugin import gain, loss
from photic.producers.sugar_kelp.model import SugarKelp
from scenarios import assert_budgets_close, assert_same_bits, kelp_scenario


def test_an_odd_start_and_a_partial_last_day(tmp_path):
    span = {"start": "2023-02-01T07:20:00-05:00", "end": "2023-02-03T15:05:00Z"}
    result = photic.run(kelp_scenario({"time": span}), tmp_path)
    expected = ["2023-02-01T12:20", "2023-02-02T12:20", "2023-02-03T12:20", "2023-02-03T15:05"]
    np.testing.assert_array_equal(result.dataset.time, np.array(expected, "datetime64[ns]"))
    assert_budgets_close(result.summary["budgets"])


def test_stepping_by_hand_matches_a_run():
    simulation = photic.Simulation(kelp_scenario())
    steps = 0
    while not simulation.finished:
        simulation.step()
        simulation["kelp_uptake_nitrate"]  # looking changes nothing
        steps += 1
    result = photic.run(kelp_scenario())
    assert steps == 480 and simulation.time == datetime(2023, 2, 21, tzinfo=UTC)
    assert simulation["kelp_dry_weight"][0] == result.dataset.kelp_dry_weight[-1]
    np.testing.assert_array_equal(simulation["kelp_uptake_nitrate"][0], result.dataset.kelp_uptake_nitrate[-1])
    assert simulation.budgets() == result.summary["budgets"]
    with pytest.raises(photic.InputError, match="end"):
        simulation.step()


def test_mean_fluxes_add_up_to_the_budget():
    result = photic.run(kelp_scenario({"time.output": "5 d"}))
    taken = 5 * float(result.dataset.kelp_uptake_nitrate.sum()) * 14.00672e-3
    assert taken == pytest.approx(result.summary["budgets"]["nitrogen"]["kelp_uptake"], rel=1e-12)


def test_light_falls_off_with_depth_and_keeps_its_daily_total():
    day = photic.run(kelp_scenario()).dataset.isel(time=3)
    assert day.par == pytest.approx(30, rel=1e-9)
    tops = np.arange(0, 10, 2)
    np.testing.assert_allclose(day.layer_par, 30 * (np.exp(-0.1 * tops) - np.exp(-0.1 * (tops + 2))) / 0.2)


@pytest.mark.parametrize(
    ("water", "extinction"),
    [({}, 0.0384 + 0.0138 * 4), ({"optics": "riley", "background_extinction": 0.3}, 0.4713)],
)
def test_optics(water, extinction):
    scenario = kelp_scenario({"water": water, "forcing.chlorophyll": 4}, without=["forcing.extinction"])
    light = photic.run(scenario).dataset.layer_par[-1].values
    assert np.log(light[0] / light[1]) / 2 == pytest.approx(extinction, rel=1e-4)


def test_layers_follow_the_tide(tmp_path):
    hours = np.arange(0, 500)
    levels = 2 * np.sin(2 * np.pi * hours / 12.42)
    np.savetxt(tmp_path / "tide.csv", np.column_stack([hours, levels]), delimiter=",", header="hour,level", comments="")
    tide = {"file": str(tmp_path / "tide.csv"), "variable": "level", "units": "m", "time": "hour"}
    changes = {"forcing.water_level": {**tide, "time_units": "hours since 2023-02-01"}, "time.output": "1 h"}
    result = photic.run(kelp_scenario(changes))
    np.testing.assert_allclose(result.dataset.layer_thickness.sum("depth"), 10 + levels[:481])
    np.testing.assert_allclose(result.dataset.kelp_layer_fraction.sum("depth"), 1)
    assert np.ptp(result.dataset.kelp_layer_fraction.values[:, 0]) == 1
    assert_budgets_close(result.summary["budgets"])


def test_each_column_equals_its_own_run():
    varied = {
        "site.latitude": [60.0, -40.0, 45.0],
        "site.depth": [10.0, 4.0, 30.0],
        "forcing.temperature": [8.0, 12.0, 3.0],
        "producers.kelp.parameters.m1": [0.1, 0.2, 0.05],
        "producers.kelp.planting": np.array(["2023-02-01", "2023-02-04", "2023-02-02"], "datetime64[D]"),
    }
    together = photic.run(kelp_scenario({key: np.array(values) for key, values in varied.items()})).dataset
    for member in range(3):
        alone = photic.run(kelp_scenario({key: values[member] for key, values in varied.items()})).dataset
        assert_same_bits(together.isel(member=member), alone[list(together.data_vars)])


def test_threads_change_no_bit():
    scenario = kelp_scenario({"forcing.temperature": np.linspace(2, 16, 9000), "time.end": "2023-02-02"})
    with threads(1):
        one = photic.run(scenario)
    with threads(3):
        assert_same_bits(one.dataset, photic.run(scenario).dataset)


@pytest.mark.parametrize(
    ("flux", "element"),
    [
        (gain("uptake", "nitrate"), "nitrogen"),
        (loss("exudation", "doc"), "carbon"),
        (loss("erosion", "slow_pon"), "nitrogen"),
    ],
)
def test_the_budget_fails_when_a_flux_is_dropped(monkeypatch, flux, element):
    grow, slot = SugarKelp.grow, SugarKelp.water_exchanges.index(flux)

    def leaking(self, step):
        grow(self, step)
        self.water.amount[:, :, slot] = 0

    monkeypatch.setattr(SugarKelp, "grow", leaking)
    budgets = photic.run(kelp_scenario()).summary["budgets"]
    assert budgets[element]["relative_residual"] > 1e-6
    with pytest.raises(AssertionError):
        assert_budgets_close(budgets)


def test_every_default_is_listed_and_written(tmp_path):
    result = photic.run(kelp_scenario(without=["grid"]), tmp_path)
    assumed = " ".join(result.summary["assumptions"])
    assert all(word in assumed for word in ("ammonium", "1 h", "10 equal layers", "prescribed", "broch2012"))
    written = tomllib.loads((tmp_path / "scenario.toml").read_text())
    assert written["time"]["step"] == "3600.0 s" and written["grid"]["layers"] == 10
    assert written["producers"]["kelp"]["parameters"]["area_density"] == "60.0 g m-2"


def test_a_harvest_after_the_end_is_flagged():
    assert "time.end" in photic.run(kelp_scenario({"producers.kelp.harvest": ["2024-01-01"]})).summary["warnings"][0]
