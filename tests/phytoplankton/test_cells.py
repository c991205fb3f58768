"""The random walk and the cells' memory of light."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.interpolate import PchipInterpolator

import photic
from photic.engine.restart import load_checkpoint, save_checkpoint
from photic.kernels.threads import threads
from photic.producers.phytoplankton import diffusivity, light_curves
from photic.producers.phytoplankton.generator import draw, seed_generators
from phytoplankton.pool import CEILING, EXTINCTION, cosine, cubed_sine, light, pool, profiles, run, series
from scenarios import assert_budgets_close, assert_same_bits

MIXED = cosine(1e-3, 1e-2)
STILL = {"w": 0}


def assert_counts_follow(fractions, expected, cells):
    assert stats.chisquare(fractions * cells, expected / np.sum(expected) * cells).pvalue > 1e-3


def test_each_cell_has_its_own_uniform_numbers():
    low, high, numbers = np.empty(2000, np.uint64), np.empty(2000, np.uint64), np.empty((200, 2000))
    seed_generators(0, low, high)
    for row in numbers:
        draw(low, high, row)
    assert stats.kstest(numbers.ravel(), "uniform", (-1, 2)).pvalue > 0.01
    for first, second in ((numbers[1:], numbers[:-1]), (numbers[:, 1:], numbers[:, :-1])):
        assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 4 / np.sqrt(first.size)


def test_the_generator_is_xoroshiro128_plus():
    low, high, number = np.array([1], np.uint64), np.array([2], np.uint64), np.empty(1)
    sums = []
    for _ in range(4):
        sums.append((int(low[0]) + int(high[0])) % 2**64)
        draw(low, high, number)
    assert sums == [3, 412333834243, 2360170716294286339, 9295852285959843169]


@given(st.floats(-3, 3))
def test_the_cosine_profile_and_the_mirrors(position):
    assert diffusivity.cosine_diffusivity(position, 1, 2) == pytest.approx(2 - np.cos(2 * np.pi * position), abs=1e-8)
    assert diffusivity.cosine_slope(position, 2) == pytest.approx(2 * np.pi * np.sin(2 * np.pi * position), abs=1e-7)
    assert diffusivity.mirrored(position) == pytest.approx(1 - abs(1 - position % 2), abs=1e-15)


@given(st.lists(st.tuples(st.floats(0.1, 5), st.integers(0, 1000)), min_size=2, max_size=12))
def test_the_spline_is_the_monotone_one_with_flat_ends(layers):
    thickness, values = np.array(layers, dtype=float).T.copy()
    knots = diffusivity.knots_of(np.cumsum([0, *thickness]) / thickness.sum())
    spline = np.empty((len(values) + 1, 4))
    curvature = diffusivity.fit_spline(values, knots, spline)
    expected = PchipInterpolator([-1, *knots[1:]], [values[0], *values, values[-1]])
    lookup, points = diffusivity.lookup_of(knots), np.linspace(0, 1, 101)
    for point in points:
        piece = diffusivity.interval_at(point, knots, lookup)
        past = point - knots[piece]
        assert diffusivity.cubic_diffusivity(past, *spline[piece]) == pytest.approx(expected(point), abs=1e-7)
        assert diffusivity.cubic_slope(past, *spline[piece, 1:]) == pytest.approx(expected(point, 1), abs=1e-5)
    assert curvature >= abs(expected(points, 2)).max() * (1 - 1e-9) - 1e-5


@pytest.mark.parametrize("layers", [10, [0.5, 0.5, 1, 1, 1, 0.5, 0.5, 2, 3]])
def test_an_even_cloud_stays_even_across_a_pycnocline(tmp_path, layers):
    table = profiles(tmp_path / "k.csv", [0, 2, 4, 4.5, 5.5, 10], [1e-3, 3e-3, 1e-3, 1e-5, 1e-4, 1e-3])
    changes = {"site.depth": 10, "grid.layers": layers, "forcing.diffusivity": table, **light(0)}
    thickness = np.ones(10) if layers == 10 else np.array(layers)
    even, naive = (
        run(2, 3600, None, changes, parameters=STILL, particles=20_000, walk=walk).cells_cell_fraction[-1].values
        for walk in ("visser", "naive")
    )
    assert_counts_follow(even, thickness, 20_000)
    assert (naive / thickness * 10).max() > 1.5


def test_cells_follow_a_diffusivity_that_changes(tmp_path):
    table = series(tmp_path / "k.csv", [0, 7200], [0, 2e-3], "m2 s-1")
    found = run(2, 600, 3600, {"forcing.diffusivity": table}, parameters=STILL, particles=20_000, release=15)
    np.testing.assert_allclose(found.cells_depth_variance, [0, 3.6, 14.4], rtol=0.04, atol=1e-9)


def test_scaling_the_cosine_profile_or_raising_it_is_felt():
    def spread(**adjustment):
        changes = cosine(1e-4, 1e-4, 100)
        changes["forcing.diffusivity"] |= adjustment
        return run(changes=changes, parameters=STILL, particles=20_000, release=50).cells_depth_variance[-1] / 7200

    assert spread(scale=3) == pytest.approx(6e-4, rel=0.04)
    assert spread(offset=1e-3) == pytest.approx(1.2e-3, rel=0.04)
    assert spread(minimum=2e-3) == pytest.approx(2e-3, rel=0.04)


@pytest.mark.parametrize("speed", [1e-3, -1e-3])
def test_sinkers_and_swimmers_reach_an_exponential_profile(speed):
    end = run(6, 3600, None, cosine(5e-3, 0), parameters={"w": speed}, particles=20_000).isel(time=-1)
    assert_counts_follow(end.cells_cell_fraction.values, np.exp(speed * end.depth.values / 5e-3), 20_000)


def test_only_sinking_takes_cells_out():
    for speed in (0, -1e-4):
        assert not run(
            changes=MIXED, parameters={"w": speed}, particles=500, bottom="settle"
        ).cells_settled_fraction.any()
    found = run(60, 3600, None, MIXED, particles=2000, release="surface", bottom="settle")
    np.testing.assert_allclose(found.cells_cell_fraction.sum("depth") + found.cells_settled_fraction, 1)
    end = found.isel(time=-1)
    assert abs(end.cells_settling_time - 10 / 3.6) < 3 * end.cells_settling_time_standard_error < 0.2
    assert end.cells_mean_depth == 10 and end.cells_photosynthesis == 0 and (end.cells_track_depth == 10).all()
    assert all(np.isfinite(variable).all() for variable in found.data_vars.values())


def test_the_walk_takes_a_hundredth_of_the_curvatures_time():
    found = run(changes=MIXED, particles=1).cells_walk_step[-1]
    assert found == pytest.approx(600 / np.ceil(600 / 5.0660592))


def test_standard_errors_match_the_scatter_between_seeds():
    ends = [run(0.5, 1800, None, MIXED, particles=400, random_seed=seed).isel(time=-1) for seed in range(40)]
    for name in ("cells_photosynthesis", "cells_mean_depth"):
        scatter = np.std([end[name] for end in ends], ddof=1)
        assert np.mean([end[f"{name}_standard_error"] for end in ends]) == pytest.approx(scatter, rel=0.3)


def test_tracks_are_the_first_cells_however_many_follow():
    few, many = (run(changes=MIXED, particles=count, tracks=3) for count in (3, 3000))
    np.testing.assert_array_equal(few.cells_track_depth, many.cells_track_depth)
    np.testing.assert_allclose(few.cells_track_depth.mean("cells_track"), few.cells_mean_depth)
    expected = light_curves.steele(500 * np.exp(-EXTINCTION * few.cells_track_depth), 300)
    np.testing.assert_allclose(few.cells_track_photosynthesis, CEILING * expected, rtol=1e-6)


@pytest.mark.parametrize("depth", [10, 2000])
def test_what_a_resting_cell_makes_over_time_is_its_rate(depth):
    found = run(changes={"site.depth": depth}, parameters=STILL, particles=1, release=2.3)
    np.testing.assert_allclose(found.cells_mean_photosynthesis[1:], found.cells_photosynthesis[1:], rtol=3e-4)


def test_a_cloud_without_memory_makes_what_the_layers_do(tmp_path):
    warm_above = profiles(tmp_path / "t.csv", [0, 10], [25, 5], units="degC")
    changes = {**MIXED, "forcing.temperature": warm_above}
    cells, layers = (run(4, 3600, None, changes, parameters=STILL, particles=count) for count in (10_000, 0))
    assert cells.cells_production_ratio[-1] == pytest.approx(1, abs=0.01)
    assert cells.cells_carbon_fixed[-1] == pytest.approx(
        layers.cells_carbon_fixed[-1] * cells.cells_production_ratio[-1]
    )


@pytest.mark.parametrize("form", ["steele", "denman_marra"])
def test_mornings_outdo_afternoons_only_with_memory(tmp_path, form):
    changes = cubed_sine(tmp_path / "light.csv", 800)
    keys = {"particles": 1, "release": "surface", "light_response": form}
    with_memory, without = (
        run(12, 600, 3600, changes, parameters={**STILL, "tau": hours}, **keys).cells_photosynthesis.values
        for hours in (1, 0)
    )
    assert (with_memory[2:6] > 1.1 * with_memory[10:6:-1]).all()
    np.testing.assert_allclose(without, without[::-1], atol=1e-12)


def test_inhibition_fades_in_the_dark(tmp_path):
    dusk = series(tmp_path / "light.csv", [0, 3600, 14400], [800, 0, 0], "ly/d") | {"interpolation": "previous"}
    keys = {"particles": 1, "release": "surface", "initial_inhibition": "adapted"}
    changes = {"forcing.par": dusk | {"diel": False}}
    found = run(3, 3600, None, changes, parameters={**STILL, "tau": 2}, **keys).cells_inhibition
    np.testing.assert_allclose(found, light_curves.relaxing_steele(800, 300)[2] * np.exp([0, 0, -0.5, -1]))


def test_mixing_raises_production_in_bright_light():
    def ratio(diffusivity):
        keys = {"particles": 5000, "initial_inhibition": "adapted", "parameters": {**STILL, "tau": 1}}
        return run(6, 3600, None, {**cosine(diffusivity, 0), **light(800)}, **keys).cells_production_ratio[-1]

    assert ratio(1e-7) == pytest.approx(1, abs=0.03)
    assert ratio(1e-2) > 1.15


def test_cells_that_are_set_outside_the_water_are_put_back():
    simulation = photic.Simulation(pool(changes=MIXED, particles=3))
    simulation.set_state({"cells.position": [[-1e9, 0.5, 2]]})
    assert simulation["cells_track_depth"].tolist() == [[0, 5, 10]]


def busy(**keys):
    keys = {"particles": 1500, "bottom": "settle", "parameters": {"w": 3e-4, "tau": 1}, "changes": MIXED} | keys
    return pool(2, **keys)


def test_the_same_bits_on_any_number_of_threads_and_other_bits_from_another_seed():
    results = []
    for count in (1, 2, 3):
        with threads(count):
            results.append(photic.run(busy()).dataset)
    assert_same_bits(results[0], results[1])
    assert_same_bits(results[0], results[2])
    assert (photic.run(busy(random_seed=1)).dataset.cells_mean_depth != results[0].cells_mean_depth).all()


def test_a_column_among_others_is_its_own_run():
    def scenario(pick):
        changes = cosine(1e-3, pick([1e-2, 0, 3e-3]), pick([10, 25, 4])) | {"output.variables": ["cells_*"]}
        parameters = {"w": pick([3e-4, -1e-4, 0]), "tau": pick([1, 0, 2]), "Is": pick([300, 200, 100])}
        return busy(changes=changes, parameters=parameters, release=pick([1, 0, 3]), population=pick([4, 1, 9]))

    together = photic.run(scenario(lambda values: {"per_column": values})).dataset
    for member in range(3):
        alone = photic.run(scenario(lambda values, member=member: values[member])).dataset
        assert_same_bits(alone, together.isel(member=member))


@pytest.mark.parametrize("stop", [0, 5])
def test_a_restart_gives_the_same_bits(tmp_path, stop):
    scenario = busy(population=4, initial_inhibition="adapted", output=1200)
    whole, resumed = photic.Simulation(scenario), photic.Simulation(scenario)
    for _ in range(stop):
        whole.step()
    save_checkpoint(whole, tmp_path / "checkpoint.npz")
    load_checkpoint(resumed, tmp_path / "checkpoint.npz")
    for simulation in (whole, resumed):
        while not simulation.finished:
            simulation.step()
    for name, values in whole.record.items():
        np.testing.assert_array_equal(resumed.record[name], values, err_msg=name)


def test_the_written_scenario_gives_the_same_bits():
    first = photic.Simulation(busy(population="0.004 g m-3", release="150 cm", light_response="denman_marra"))
    assert_same_bits(photic.run(first.scenario.raw).dataset, photic.run(first.written()).dataset)


def test_cells_ride_a_tide_that_dries_the_bed(tmp_path):
    seconds = np.arange(0, 13 * 3600, 1800)
    tide = series(tmp_path / "tide.csv", seconds, 1.5 * np.cos(2 * np.pi * seconds / 43200), "m")
    changes = {**cosine(1e-4, 1e-3, 1), "forcing.water_level": tide}
    result = photic.run(pool(12, 1800, None, changes, parameters=STILL, particles=200))
    found, height = result.dataset, result.dataset.layer_thickness.sum("depth")
    assert (height == 0).any() and (found.cells_photosynthesis[height == 0] == 0).all()
    assert (found.cells_track_depth <= height + 1e-12).all()
    assert all(np.isfinite(variable).all() for variable in found.data_vars.values())
    assert_budgets_close(result.summary["budgets"])
