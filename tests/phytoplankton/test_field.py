"""The preset `field`: recycled nutrients, a C:Chl that follows the light, and grazing."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import photic
from photic.producers.phytoplankton.model import Phytoplankton
from phytoplankton.pool import cosine, pool
from scenarios import assert_budgets_close

FIELD = Phytoplankton.presets["field"]
# Round values, so that the closed forms below do not move with the fit.
ROUND = {
    **{"maximum_growth": 2, "temperature_coefficient": 1.06, "optimal_light": "40 W m-2", "light_acclimation": 1.5},
    **{"nitrogen_half_saturation": 2, "recycled_nitrogen": 1, "chlorophyll_half_saturation": 4, "sinking_speed": 0},
}
GRAZERS = {"maximum_grazing": 1.2, "grazing_half_saturation": 20, "grazing_escape": 1.5, "grazing_light": 6}
CLEAR = {"site.depth": 1e-4, "grid.layers": 1, "forcing.par": {"value": 50, "diel": False}}


def run(hours, changes, step=3600, **keys):
    without = ["phosphate"] * ("forcing.phosphate" not in changes) + ["chlorophyll"] * ("population" in keys)
    return photic.run(pool(hours, step, 86400, changes, without, preset="field", **keys))


def growth_and_ratio(nitrogen, chlorophyll):
    """d-1 and mg C per mg of chlorophyll in a film at 25 °C under 50 W m-2, with so many mg m-3."""
    relative, supply = 50 / (40 + 1.5 * 50), nitrogen + chlorophyll * 50 * 0.176
    growth = 2 * 1.06**5 * (nitrogen + 1) / (nitrogen + 3) * relative * math.exp(1 - relative)
    return growth, 1 / (0.003 + 0.0154 * math.exp(0.05 * 25 - 0.059 * 50 * 0.394848) * supply / (supply + 4))


@pytest.mark.quick
@pytest.mark.parametrize("nitrogen", [0, 30])
def test_production_of_measured_chlorophyll(nitrogen):
    changes = {**CLEAR, "forcing.nitrate": f"{nitrogen} mg m-3", "forcing.chlorophyll": 0.1}
    result = run(24, changes, parameters=ROUND)
    growth, ratio = growth_and_ratio(nitrogen, 0.1)
    np.testing.assert_allclose(result.dataset.cells_carbon_to_chlorophyll, ratio, rtol=1e-4)
    np.testing.assert_allclose(result.dataset.cells_carbon_production[-1], 0.1 * ratio * growth, rtol=1e-4)
    np.testing.assert_allclose(result.dataset.cells_growth_rate[-1], growth, rtol=1e-4)
    assert_budgets_close(result.summary["budgets"])


@pytest.mark.quick
def test_a_grazed_population_follows_its_equations():
    def change(_, state):
        carbon, chlorophyll, _ = state
        growth, ratio = growth_and_ratio(3, chlorophyll)
        grazing = 1.2 * 1.06**5 * 50 / 56 * carbon / (carbon + 20 + 1.5 * 3 / 0.176)
        loss = 1.2 + grazing
        return (growth - loss) * carbon, growth * carbon / ratio - loss * chlorophyll, grazing * carbon

    expected = solve_ivp(change, (0, 5), [2 * growth_and_ratio(3, 2)[1], 2, 0], t_eval=range(6), rtol=1e-9).y
    parameters = {**ROUND, **GRAZERS, "loss_rate": 1.2}
    found = run(120, {**CLEAR, "forcing.nitrate": "3 mg m-3"}, 600, population=2, parameters=parameters).dataset
    np.testing.assert_allclose(found.cells_carbon * 1e7, expected[0], rtol=5e-3)
    np.testing.assert_allclose(found.cells_mean_chlorophyll, expected[1], rtol=5e-3)
    np.testing.assert_allclose(found.cells_grazing[1:] * 1e7, np.diff(expected[2]), rtol=5e-3)


ESTUARY = {**cosine(1e-3, 0, 8), "forcing.par": 100, "forcing.nitrate": 10, "water": {}, "forcing.secchi_depth": 1.5}


@pytest.mark.parametrize(("keys", "within"), [({}, 0.03), ({"population": 8}, 0.1)], ids=["forced", "population"])
def test_production_does_not_depend_on_the_layers(keys, within):
    coarse, fine = (run(96, {**ESTUARY, "grid.layers": layers}, **keys).dataset for layers in (1, 40))
    for name in ("cells_carbon_fixed", "cells_mean_chlorophyll"):
        assert coarse[name][-1] == pytest.approx(fine[name][-1].item(), rel=within)


@pytest.mark.parametrize("latitude", [0, 60])
def test_a_step_of_a_day_fixes_what_hourly_steps_do(latitude):
    changes = {**ESTUARY, "site.latitude": latitude}
    daily, hourly = (run(96, changes, step).dataset.cells_carbon_fixed[-1].item() for step in (86400, 3600))
    assert daily == pytest.approx(hourly, rel=0.03)


def test_a_coast_without_its_clarity_earns_a_warning():
    for changes, warns in (({"water": {}}, True), (ESTUARY, False), ({"water": {}, "site.depth": 200}, False)):
        assert any("clearest ocean" in each for each in run(24, changes).summary["warnings"]) == warns


def test_chlorophyll_that_never_rises_has_no_peak_in_the_answer():
    assert "peaks" not in run(48, ESTUARY).answer
    assert "peaks" in run(48, ESTUARY, population=0.1).answer


@pytest.mark.parametrize("order", [("chlorophyll", "biomass"), ("biomass", "chlorophyll")])
def test_setting_chlorophyll_or_carbon_keeps_their_ratio_unless_both_are_set(order):
    simulation = photic.Simulation(pool(24, 3600, None, ESTUARY, ["chlorophyll"], preset="field", population=2))
    first, second = (f"cells.{name}" for name in order)
    for _ in range(2):
        simulation.step()
        before = {name: simulation.get_state(name) for name in (first, second)}
        simulation.set_state({first: 3 * before[first]})
        np.testing.assert_allclose(simulation.get_state(second), 3 * before[second])
        simulation.set_state({second: 2 * before[second]})
        np.testing.assert_array_equal(simulation.get_state(first), 3 * before[first])
        np.testing.assert_array_equal(simulation.get_state(second), 2 * before[second])
    assert_budgets_close(simulation.budgets())


def test_phosphate_below_detection_limits_as_nitrate_does():
    found = run(24, {"forcing.nitrate": 0, "forcing.phosphate": 0, "forcing.silicate": 0}).dataset.isel(time=-1)
    assert found.cells_limitation_phosphorus == pytest.approx(found.cells_limitation_nitrogen.item(), rel=1e-3)
    assert found.cells_primary_production > 0


def test_dynamic_water_gives_no_nitrogen_that_it_does_not_have():
    closed = {**cosine(1e-3, 0), "water.mode": "dynamic", "water.flushing": 0, "forcing.nitrate": 0}
    result = run(240, closed, population=1)
    assert result.dataset.cells_nitrogen.max() == result.dataset.cells_nitrogen[0]
    assert result.dataset.cells_primary_production[-1] > 0
    assert not [term for term in result.summary["budgets"]["nitrogen"] if "uptake" in term]


def test_mixing_evens_out_the_cells_chlorophyll():
    changes = {"forcing.par": 150, "forcing.nitrate": 5, "site.depth": 10}
    changes["forcing.diffusivity"] = {"per_column": [1e-7, 0.1]}
    still, mixed = run(240, changes, population=1).dataset.cells_carbon_to_chlorophyll.isel(time=-1).values
    assert still[0] > 3 * still[-1] and still[-1] < mixed[-1] <= mixed[0] < 1.05 * mixed[-1]


@pytest.mark.parametrize(
    ("depth", "extinction", "nitrate", "flushing", "chlorophyll", "production"),
    [(5, 0.8, 40, 0.05, (8, 40), (0.7, 3)), (12, 0.3, 5, 0.02, (1, 6), (0.2, 1.2))],
    ids=["rich estuary", "lake"],
)
def test_summer_far_from_the_ocean(depth, extinction, nitrate, flushing, chlorophyll, production):
    """The ranges, in mg m-3 and g C m-2 d-1, are those that are usual for such waters."""
    water = {"mode": "dynamic", "flushing": flushing, "optics": "riley", "background_extinction": extinction}
    forcing = {"forcing.par": 100, "forcing.temperature": 20, "forcing.nitrate": nitrate}
    result = run(40 * 24, {**cosine(1e-3, 0, depth), "grid.layers": 5, "water": water, **forcing}, population=2)
    end = result.dataset.isel(time=-1)
    assert chlorophyll[0] < end.cells_mean_chlorophyll < chlorophyll[1]
    assert production[0] < end.cells_primary_production < production[1]
    assert 25 < end.cells_carbon_to_chlorophyll.mean() < 80
    untested = " ".join(each for each in result.summary["warnings"] if "was tested where" in each)
    assert "site depth" in untested and "mean chlorophyll" in untested
    assert_budgets_close(result.summary["budgets"])


def test_every_draw_is_a_valid_parameter_set():
    parameters = {name: {"per_column": values.tolist()} for name, values in FIELD.draws.items()}
    assert np.isfinite(run(24, cosine(1e-3, 0), population=1, parameters=parameters).dataset.cells_carbon).all()
    for name, values in FIELD.draws.items():
        assert np.percentile(values, 10) < FIELD[name] < np.percentile(values, 90), name


@pytest.mark.slow
def test_a_free_population_at_hawaii(shared):
    folder = shared / "field/hawaii_production"
    changes = {"producers.cells.preset": "field", "time.end": date(2003, 1, 1), "time.step": "3 h"}
    result = photic.run(folder / "scenario.toml", changes=changes)
    found = result.dataset.cells_chlorophyll.sel(time="2002", depth=slice(140)).mean("time")
    measured = pd.read_csv(folder / "HOT_CHL.dat", sep=r"\s+")
    expected = measured.groupby(measured.Depth // 20).CHL.mean()[:7]
    assert (abs(np.log(found.values.reshape(7, 2).mean(axis=1) / expected)) < math.log(1.5)).all()
    assert 80 < found.idxmax() < 130 and not result.summary["warnings"]
