"""The processes of the field preset, and how it behaves far from the reefs that it was fitted to."""

from datetime import timedelta

import numpy as np
import pytest

import photic
from photic.producers.giant_kelp.model import GiantKelp
from scenarios import assert_budgets_close
from stands import START, TANK, stand

FIELD = GiantKelp.presets["field"]
YEARS = {
    "time.end": START + timedelta(500),
    "forcing.nitrate": 2,
    "forcing.extinction": 0.2,
    "forcing.wave_height": 1.4,
}


@pytest.mark.quick
def test_waves_take_fronds_as_a_survival_curve():
    steady = {"waves_take_fronds": True, "d_wave": 0.02, "initiation_slope": 0, "initiation_intercept": 1}
    data = photic.run(stand({"forcing.wave_height": 1.5}, density=0.01, parameters=steady)).dataset
    kept = np.exp(-0.03)
    np.testing.assert_allclose(data.kelp_fronds, (1 - kept ** np.arange(1, 62)) / (1 - kept), rtol=1e-12)
    np.testing.assert_allclose(data.kelp_frond_loss[1:], (1 - kept) * data.kelp_frond_density[:-1], rtol=1e-9)
    np.testing.assert_allclose(data.kelp_frond_initiation[1:], 0.01, rtol=1e-9)
    np.testing.assert_allclose(data.kelp_frond_wet_weight * data.kelp_frond_density, data.kelp_wet_weight, rtol=1e-12)


@pytest.mark.quick
def test_the_field_presets_rates():
    rates, dim = photic.rates("giant_kelp", "field"), 1.7864 + FIELD["initiation_half_light"]
    assert rates.usable_store(np.array([10, 20, 25])) == pytest.approx([0, 0.5, 0.6])
    assert rates.initiation_rate(20, dim) == pytest.approx((0.084 + FIELD["initiation_intercept"]) / 2)
    assert rates.length_factor(7 + FIELD["floating_length"], 7) == rates.length_factor(28.5, 40) == pytest.approx(0.5)
    assert rates.store_size(np.array([5, 14, 17])) == pytest.approx([1, 1, np.exp(-3 * FIELD["store_heat_loss"])])


def test_living_fronds_share_their_store():
    simulation = photic.Simulation(stand(preset="field"))
    while not simulation.finished:
        simulation.step()
    structure, store = simulation.get_state("kelp.structure")[0].sum(axis=0), simulation.get_state("kelp.store")[0]
    older = int(simulation.get_state("kelp.number")[0]) - 1  # the newest may be of today
    assert older > 8 and store[:older] / structure[:older] == pytest.approx(store[0] / structure[0], rel=1e-12)


def test_crowding_levels_off_the_crop_and_kills_no_stand():
    density = np.array([0.01, 0.1, 1, 10, 100])
    data = photic.run(stand(YEARS, preset="field", density=density)).dataset.isel(time=slice(200, None)).mean("time")
    gains = data.kelp_dry_weight.values[1:] / data.kelp_dry_weight.values[:-1]
    assert 10 > gains[0] > 7 > gains[1] > 3 > gains[2:].max() > gains[2:].min() > 1
    assert data.kelp_dry_weight.max() < 2500 and (np.diff(data.kelp_fronds) < 0).all()


@pytest.mark.parametrize("step", ["1 d", "5 h"])
def test_budgets_close_with_cuts_and_warm_water(step):
    changes = {**TANK, "water.flushing": 1, "time.step": step, "time.end": START + timedelta(130)}
    result = photic.run(stand({**changes, "forcing.temperature": 18}, preset="field", harvest=START + timedelta(70)))
    assert result.summary["producers"]["kelp"]["harvested_dry_weight"] > 10
    assert_budgets_close(result.summary["budgets"])


def test_steps_and_layers_matter_little():
    usual, fine, coarse = (
        photic.run(stand(changes, preset="field", density=0.5)).summary["producers"]["kelp"]["peak_dry_weight"]
        for changes in ({}, {"time.step": "3 h", "grid.layers": 25}, {"grid.layers": 1})
    )
    assert [fine, coarse] == pytest.approx([usual] * 2, rel=0.02)


@pytest.mark.slow
def test_the_reefs(shared):
    """Three years of the denser reef, whose divers found 400 g m-2, 10 fronds a plant and 22 mg g-1 over fifteen."""
    changes = {"producers.kelp.preset": "field", "time.end": "2007-01-01"}
    data = photic.run(shared / "field/santa_barbara_reefs/scenario_MOHK.toml", changes=changes).dataset
    means = data[["kelp_dry_weight", "kelp_fronds", "kelp_quota"]].sel(time=slice("2004", None)).mean().to_array()
    assert means.values == pytest.approx([400, 10, 22], rel=0.2)
