"""The field preset's processes, a grower's keys, and the warnings of a run that leaves what is known."""

import math

import numpy as np
import pytest

import photic
from scenarios import assert_budgets_close, kelp_scenario

LINE = {"model": "sugar_kelp", "preset": "field", "depth": 2, "line_spacing": 2, "line_density": 200}
SEASON = {"time": {"start": "2022-12-01", "end": "2023-05-01", "step": "3 h", "output": "10 d"}, "forcing.par": 25}


def line(changes=None, **keys):
    table = {key: value for key, value in (LINE | keys).items() if value is not None}
    return kelp_scenario({**SEASON, "producers.kelp": table, **(changes or {})})


@pytest.mark.quick
def test_its_rate_laws():
    rates = photic.rates("Saccharina latissima", "field")
    p = rates.parameters
    assert rates.size_factor(3 * p["critical_area"]) == pytest.approx(
        p["small_frond_growth"] / 4 ** p["slowing_exponent"]
    )
    np.testing.assert_allclose(rates.thickness([0.001, 0.065, 6.5]), [1, 1, 100**0.15])
    np.testing.assert_allclose(rates.light_on_line([0, 1 / 0.15]), [1, 1 - 1 / math.e])
    assert rates.light_at_base(2 * p["crowded_line"], p["critical_area"]) == pytest.approx(0.5)
    np.testing.assert_allclose(rates.light_factor([20, 200, 900]), [0.1**0.15, 1, 1])
    np.testing.assert_allclose(rates.thinning_rate([30, 15, 15], [200, 200, 4000]), [0.03, 0.03 / 16, 0.03])
    wear = p["tip_loss_rate"] * np.array([1, 4, 10])
    np.testing.assert_allclose(rates.tip_loss_rate([30, 60, 30], [10, 10, 20]), 0.1 * wear / (0.1 + wear))
    assert rates.nitrogen_factor(0.02) == rates.nitrogen_factor(0.014) == pytest.approx(1 - 0.01 / 0.014)


@pytest.mark.quick
def test_a_hatcherys_seedlings_make_a_crop_that_crowding_limits():
    densities = np.array([50, 500, 5e3, 1e6])
    result = photic.run(line(line_density=densities, harvest=["2023-05-01"]), changes={"output.variables": ["kelp_*"]})
    assert_budgets_close(result.summary["budgets"])
    assert result.summary["warnings"] == []
    crop = result.dataset.kelp_line_yield.isel(time=-1).values
    assert 1 < crop[0] < 5 and 0.4 < math.log10(crop[1] / crop[0]) < 0.8 and crop.max() < 45
    left = result.dataset.kelp_fronds_on_line.isel(time=-2).values / densities
    assert left[0] > 0.999 and left[3] < 0.01


@pytest.mark.parametrize("preset", ["field", "broch2012"])
@pytest.mark.parametrize("length", [0.0005, 0.02, 1.2])
def test_a_seed_is_as_long_and_as_large_as_it_was_said_to_be(preset, length):
    seeded = photic.Simulation(line(preset=preset, seed_length=length))
    assert seeded["kelp_frond_length"] == pytest.approx(length)
    by_area = photic.Simulation(line(preset=preset, seed_area=float(seeded["kelp_frond_area"][0])))
    assert by_area["kelp_dry_weight"] == pytest.approx(seeded["kelp_dry_weight"])


def test_a_line_in_a_growers_words():
    seeded = photic.Simulation(line(model="Saccharina latissima", line_density="30 ft-1", seed_weight="1 g"))
    assert seeded["kelp_frond_density"] == pytest.approx(30 / 0.3048 / 2)
    assert seeded["kelp_line_biomass"] == pytest.approx(30 / 0.3048 * seeded["kelp_frond_wet_weight"] / 1000)
    written = seeded.written()["producers"]["kelp"]
    assert written["model"] == "sugar_kelp" and "density" not in written
    assert photic.Simulation(line(model="Sugar Kelp", line_density=None))["kelp_fronds_on_line"] == 200


def test_the_yield_of_a_metre_does_not_depend_on_how_far_apart_wide_lines_are():
    crop = photic.run(line(line_spacing=np.array([1.0, 8.0, 0.25]))).dataset.kelp_line_biomass.isel(time=-1).values
    assert crop[1] == pytest.approx(crop[0], rel=1e-9) and crop[2] < 0.8 * crop[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"line_spacing": None}, "line_density: .*need a line_spacing"),
        ({"density": 5}, "density is given twice"),
        ({"seed_length": 0.01, "seed_area": 0.01}, "size is given twice"),
        ({"preset": "broch2012"}, "needs two quantities, but has density"),
        ({"model": "Sacharina latisima"}, "Saccharina latissima"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(photic.InputError, match=message):
        photic.Simulation(line(**keys))


def test_a_crop_heavier_than_any_seen_is_named_though_it_was_cut_between_records():
    dense = line({"time.output": "365 d"}, preset=None, line_density=5000, seed_weight=0.05, harvest=["2023-04-20"])
    summary = photic.run(dense).summary
    heavy = summary["warnings"][0]
    assert any("names no preset" in each and 'preset = "field"' in each for each in summary["assumptions"])
    assert "line_biomass reaches" in heavy and "45 kg m-1" in heavy and "crowding" in heavy


def test_conditions_outside_those_tested_are_named_on_a_map_too():
    sites = [{"name": "north"}, {"name": "south", "site": {"latitude": 33}, "forcing": {"temperature": 16}}]
    changes = {"grid.kind": "map", "grid.sites": sites, "time.end": "2022-12-21"}
    warm, south = photic.run(line(changes)).summary["warnings"]
    assert "temperature averages 3 to 12.5 degC, and here it averages 16 degC" in warm
    assert "latitude" in south and "33" in south
