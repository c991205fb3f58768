"""A stand of giant kelp in its water: light, harvests, steps, tides and many columns."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

import photic
from photic.engine.restart import load_checkpoint, save_checkpoint
from photic.kernels.threads import threads
from scenarios import assert_budgets_close
from stands import START, TANK, stand


def answer(result, name):
    return result.summary["producers"]["kelp"][name]


@pytest.fixture(scope="module")
def tide(tmp_path_factory):
    path = tmp_path_factory.mktemp("tide") / "tide.csv"
    rows = (f"{START + timedelta(hours=hour)}Z,{1.5 * np.sin(2 * np.pi * hour / 12.42):.4f}" for hour in range(1500))
    path.write_text("\n".join(["time,level", *rows]))
    return {"time.step": "2 h", "forcing.water_level": {"file": str(path), "variable": "level", "units": "m"}}


YEAR = {"time.end": START + timedelta(240), "forcing.temperature": 12, "forcing.nitrate": 2}
RICH = {"time.step": "3 h", "forcing.nitrate": 500, "forcing.ammonium": 100, "forcing.temperature": 21}
# Dry weight, quota, fronds, longest frond and harvest, halfway and at the end, as Photic first released them.
REFERENCE = {
    "cut once": (
        stand(YEAR, harvest=START + timedelta(100), density=0.3),
        [321.52869123, 18.527566417, 31, 8.0585996668, 137.67881244],
        [2520.4441311, 26.306253782, 44, 29.809627272, 137.67881244],
    ),
    "flushed tank": (
        stand(
            {**TANK, "water.flushing": 2, "time.step": "5 h", "grid.layers": 7},
            planting=datetime(2024, 1, 2, 13),
            harvest=datetime(2024, 2, 18, 9),
            seed_length=5,
            depth=7.4,
        ),
        [419.61615423, 20.495010706, 8, 13.915810594, 0],
        [611.56705504, 18.950398632, 15, 7.4283146009, 494.9873887],
    ),
    "rich and warm": (
        stand(RICH, harvest_threshold=200, parameters={"converged_transfer": True, "debit_new_fronds": True}),
        [392.35733653, 30.904888415, 10, 6.8990490918, 519.08622716],
        [543.08161823, 31.158054534, 13, 10.721931457, 1175.2036454],
    ),
}


@pytest.mark.quick
@pytest.mark.parametrize("case", REFERENCE)
def test_the_reference_trajectories(case):
    scenario, *expected = REFERENCE[case]
    data = photic.run(scenario).dataset
    names = [f"kelp_{name}" for name in ("dry_weight", "quota", "fronds", "longest_frond", "harvested_dry_weight")]
    np.testing.assert_allclose(data[names].isel(time=[data.sizes["time"] // 2, -1]).to_array().T, expected, rtol=1e-9)


def test_light_at_the_top_of_each_metre_is_the_same_on_any_layers():
    expected = 100 * np.exp(-np.cumsum([0, 0.5522, *[0.1022] * 18]))
    assert expected[[1, 10, 19]] == pytest.approx([57.5681916, 22.94660938, 9.14648988], rel=1e-8)
    for layers in (20, 3, 47):
        changes = {"grid": {"depth": 20, "layers": layers}, "forcing.par": {"value": 100, "diel": False}}
        simulation = photic.Simulation(stand({**changes, "time.step": "1 h"}, depth=20))
        kelp = simulation.producers[0]
        kelp.state["structure"][0, :, 0] = [500] * 19 + [5000]
        kelp.state_changed()
        simulation.step()
        np.testing.assert_allclose(kelp.state["light_sum"][0, ::-1] / 3600, expected, rtol=1e-10)


def test_a_harvest_takes_the_canopy_and_the_cut_fronds_wither():
    uncut = photic.run(stand()).dataset
    result = photic.run(stand(harvest=START + timedelta(50), line_spacing="2 m"))
    data, canopy = result.dataset, float(uncut.kelp_canopy_dry_weight[50])
    assert canopy > 100
    assert answer(result, "harvested_dry_weight") == pytest.approx(canopy)
    assert answer(result, "wet_yield") == pytest.approx(canopy / 0.094 / 100)
    assert answer(result, "line_yield") == pytest.approx(canopy / 0.094 / 1000 * 2)
    assert answer(result, "carbon_removed") == pytest.approx(canopy * 0.3 * 10)
    assert data.kelp_canopy_dry_weight[50] == 0
    assert data.kelp_senescent_dry_weight[49] == 0 < data.kelp_senescent_dry_weight[50]
    assert data.kelp_senescent_dry_weight[60] == pytest.approx(float(data.kelp_senescent_dry_weight[50]) * 0.9**10)
    np.testing.assert_allclose(data.kelp_carbon, 0.3 * data.kelp_dry_weight, rtol=1e-12)


def test_a_threshold_cuts_on_the_first_day_that_reaches_it():
    uncut = photic.run(stand()).dataset
    day = int(np.argmax(uncut.kelp_canopy_dry_weight.values >= 200))
    for step in ("1 d", "6 h"):
        result = photic.run(stand({"time.step": step}, harvest_threshold="0.2 kg m-2"))
        harvested = result.dataset.kelp_harvested_dry_weight.values
        assert harvested[day - 1] == 0
        assert harvested[day] == pytest.approx(float(uncut.kelp_canopy_dry_weight[day]))
        assert result.dataset.kelp_canopy_dry_weight.max() < 200
        assert answer(result, "peak_dry_weight") >= 0.999999 * uncut.kelp_dry_weight[day]
        assert_budgets_close(result.summary["budgets"])


def test_a_threshold_can_wait_for_the_crop_to_decline():
    year = {"time.end": START + timedelta(365)}
    uncut = photic.run(stand(year)).dataset
    due = (uncut.kelp_canopy_dry_weight.values[1:] >= 500) & (np.diff(uncut.kelp_dry_weight) < -20)
    data = photic.run(stand(year, harvest_threshold="0.5 kg m-2", harvest_decline="0.02 kg m-2 d-1")).dataset
    assert np.flatnonzero(data.kelp_harvested_dry_weight)[0] == 1 + np.flatnonzero(due)[0] > 70


def test_fronds_have_no_cap():
    parameters = {"initiation_intercept": 4, "initiation_slope": 0, "initiation_needs_light": False}
    result = photic.run(stand(parameters=parameters))
    np.testing.assert_array_equal(result.dataset.kelp_fronds, 1 + 4 * np.arange(61))
    assert_budgets_close(result.summary["budgets"])


@pytest.mark.parametrize("step", ["1 d", "3 h"])
def test_the_quota_stays_within_its_limits_in_very_rich_water(step):
    result = photic.run(stand({"time.step": step, "forcing.nitrate": 500, "forcing.ammonium": 100}))
    assert 35 < result.dataset.kelp_quota.max() <= 40 + 1e-9
    assert result.dataset.kelp_efflux_nitrate.sum() > 0
    assert_budgets_close(result.summary["budgets"])


def test_the_harshest_parameters_leave_nothing_negative():
    parameters = {"d_wave": 1, "d_blade": 1, "E": 1, "mu_max": 1, "d_frond": 1}
    result = photic.run(stand({"forcing.wave_height": 20}, parameters=parameters))
    for name in ("dry_weight", "nitrogen_store", "carbon", "quota", "limitation_light"):
        assert (result.dataset[f"kelp_{name}"] >= 0).all()
    assert result.dataset.kelp_fronds[-1] == 0
    assert_budgets_close(result.summary["budgets"])


def test_without_waves_only_the_current_brings_nutrients():
    def first_uptake(**forcing):
        changes = {f"forcing.{name}": value for name, value in forcing.items()}
        return float(photic.run(stand({**changes, "time.end": date(2024, 1, 2)})).dataset.kelp_uptake_nitrate.sum())

    assert first_uptake(wave_height=0) == first_uptake(wave_period=0) < 0.7 * first_uptake()


def test_growth_changes_smoothly_with_the_depth_of_the_line():
    depths = np.array([7.5, 7.999, 8, 8.001, 8.5])
    final = photic.run(stand(depth=depths)).dataset.kelp_canopy_dry_weight.isel(time=-1).values
    assert final[[1, 3]] == pytest.approx([final[2]] * 2, rel=2e-3)
    assert final[0] > final[2] > final[4]


def test_the_budget_closes_at_every_step_with_events_at_odd_hours():
    changes = {**TANK, "water.flushing": 2, "time.step": "5 h", "time.end": datetime(2024, 2, 20, 7, 30)}
    simulation = photic.Simulation(
        stand(changes, planting=datetime(2024, 1, 2, 13), harvest=datetime(2024, 2, 18, 9), seed_length=5)
    )
    nitrogen = []
    while not simulation.finished:
        simulation.step()
        nitrogen.append(simulation["kelp_nitrogen"][0])
        assert_budgets_close(simulation.budgets())
    assert simulation["kelp_harvested_dry_weight"] > 10
    assert len(set(nitrogen[10:])) == len(nitrogen) - 10
    assert simulation["kelp_carbon"] == pytest.approx(0.3 * simulation["kelp_dry_weight"])


def test_carbon_is_fixed_in_daylight():
    changes = {"time.step": "1 h", "time.output": "1 h", "time.end": START + timedelta(30)}
    data = photic.run(stand(changes)).dataset.isel(time=slice(-240, None))
    fixed = data.kelp_photosynthesis_dic.sum("depth")
    assert fixed.where(data.par == 0).sum() < 0.03 * fixed.sum()
    assert data.kelp_respiration_dic.sum() < 0.03 * fixed.sum()


def test_well_flushed_water_grows_the_crop_of_prescribed_water_and_supplies_all_of_it():
    hourly = {"time.step": "1 h", "site.depth": "10 m"}
    prescribed = photic.run(stand(hourly, density=0.154))
    dynamic = photic.run(stand({**hourly, **TANK, "water.flushing": 1000}, density=0.154))
    assert answer(dynamic, "final_dry_weight") == pytest.approx(answer(prescribed, "final_dry_weight"), rel=0.01)
    assert abs(dynamic.dataset.kelp_fronds - prescribed.dataset.kelp_fronds).max() <= 1  # one may come a day later
    assert prescribed.summary["budgets"]["nitrogen"]["kelp_new_fronds"] > 0
    assert not any("kelp_new_fronds" in budget for budget in dynamic.summary["budgets"].values())
    assert_budgets_close(dynamic.summary["budgets"])


def test_a_bud_waits_in_water_without_nitrogen_unless_fronds_are_created():
    barren = {**TANK, "forcing.nitrate": 0, "forcing.ammonium": 0, "forcing.don": 0}
    assert photic.run(stand(barren)).dataset.kelp_fronds.max() == 1
    published = photic.run(stand(barren, parameters={"new_fronds_from_water": False}))
    assert published.dataset.kelp_fronds.max() > 10
    assert published.summary["budgets"]["nitrogen"]["kelp_new_fronds"] > 0


@pytest.mark.parametrize("parameters", [{}, {"debit_new_fronds": True}], ids=["from the water", "from the stores"])
@pytest.mark.parametrize("step", ["1 d", "4 h"])
def test_an_overstocked_tank_gives_only_what_it_holds(step, parameters):
    changes = {**TANK, "time.step": step, "forcing.nitrate": 2000, "forcing.dic": 100, "forcing.wind_speed": 0}
    result = photic.run(stand(changes, density=100, parameters=parameters))
    data = result.dataset
    plenty = photic.run(stand({**changes, "forcing.dic": 2100}, density=100, parameters=parameters)).dataset
    assert 0 < data.kelp_gross_growth.sum() < 0.7 * plenty.kelp_gross_growth.sum()
    assert data.dic.min() >= 0 and data.nitrate.min() >= 0
    np.testing.assert_allclose(data.kelp_carbon, 0.3 * data.kelp_dry_weight, rtol=1e-12)
    assert_budgets_close(result.summary["budgets"])


@pytest.mark.parametrize("where", [{}, {"site.depth": "8 m", "grid.depth": "8 m"}], ids=["on a line", "on the bed"])
def test_a_tide_changes_little_and_loses_nothing(tide, where):
    still, tidal = photic.run(stand(where)), photic.run(stand({**where, **tide}))
    assert answer(tidal, "final_dry_weight") == pytest.approx(answer(still, "final_dry_weight"), rel=0.02)
    assert_budgets_close(tidal.summary["budgets"])


def test_kelp_that_falls_dry_takes_up_nothing_meanwhile(tide):
    changes = {**TANK, **tide, "water.flushing": 1, "site.depth": 1, "grid": {"layers": 3}, "time.output": "2 h"}
    result = photic.run(stand({**changes, "time.end": START + timedelta(20)}, depth=1, density=0.01))
    data = result.dataset
    dry = data.layer_thickness.values[:-1, 0] == 0
    uptake = data.kelp_uptake_nitrate.sum("depth").values[1:]
    assert dry.any() and not uptake[dry].any() and uptake[~dry].all()
    assert data.kelp_dry_weight[-1] > data.kelp_dry_weight[0]
    assert_budgets_close(result.summary["budgets"])


@pytest.mark.parametrize("tidal", [False, True])
def test_a_restart_at_any_step_of_the_day_gives_the_same_bits(tmp_path, tide, tidal):
    changes = {**(tide if tidal else {}), "time.step": "6 h", "time.end": START + timedelta(45)}
    scenario = stand(changes, harvest=datetime(2024, 2, 11, 6), seed_length=6)
    whole = photic.Simulation(scenario)
    stops = range(162, 168)
    while not whole.finished:
        whole.step()
        if whole.steps_done in stops:
            save_checkpoint(whole, tmp_path / f"{whole.steps_done}.npz")
    assert whole["kelp_harvested_dry_weight"] > 0
    for stop in stops:
        resumed = photic.Simulation(scenario)
        load_checkpoint(resumed, tmp_path / f"{stop}.npz")
        while not resumed.finished:
            resumed.step()
        for name in whole.record:
            np.testing.assert_array_equal(resumed.record[name], whole.record[name], err_msg=name)


def test_each_column_is_its_own_single_run():
    members = {
        "depth": np.array([8, 2.5, 10, 6]),
        "density": np.array([1, 0.2, 3, 0]),
        "parameters.S_i_intercept": np.array([0.17, 1.5, 0.1, 0.2]),
        "planting": np.array(["2024-01-01", "2024-01-03T06", "2024-01-02", "2024-01-01"], "datetime64[h]"),
        "harvest": np.array(["2024-02-20", "2024-02-10T12", "2024-02-25T18", "2024-02-02"], "datetime64[h]"),
    }
    changes = {"time.step": "6 h", "output.variables": ["kelp_*"]}
    with threads(2):
        together = photic.run(stand(changes, **{key: np.tile(each, 50) for key, each in members.items()})).dataset
    for member in range(4):
        alone = photic.run(stand(changes, **{key: each[member] for key, each in members.items()})).dataset
        for name in alone.data_vars:
            if name.startswith("kelp"):
                np.testing.assert_array_equal(together[name].isel(member=196 + member), alone[name], err_msg=name)


def test_the_flow_is_told_of_fronds_longer_than_the_water_is_deep():
    kelp = photic.Simulation(stand(seed_length=15)).producers[0]
    assert kelp.reach() == pytest.approx(7 + 8 * 0.117 / 0.259)


def test_leaf_area_follows_table_3():
    data = photic.run(stand()).dataset.isel(time=5)
    assert data.kelp_leaf_area_density.sum() == pytest.approx(float(data.kelp_wet_weight) * 32.2e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depth": "12 m"}, "depth.*below the grid"),
        ({"depth": 0}, "depth.*holdfast"),
        ({"seed_quota": 45}, "seed_quota.*between 10 and 40"),
        ({"parameters": {"Q_max": 9}}, "maximum_quota is not above"),
        ({"parameters": {"k_PAR": 0.333}}, "k_PAR.*out of range"),
        ({"harvest_decline": 20}, "harvest_decline.*harvest_threshold"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(photic.InputError, match=message):
        photic.Simulation(stand(**changes))
