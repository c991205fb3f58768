"""Bad input is refused before the run, and what was assumed is said."""

import pytest

import photic
from phytoplankton.pool import cosine, pool, profiles, series

CELLS = {"particles": 10}


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        ({"particles": -1}, "particles", "out of range"),
        ({"particles": 10**9}, "particles", "limit of 50,000,000"),
        ({"particles": 2.5}, "particles", "whole number"),
        ({"particles": True}, "particles", "whole number"),
        ({"particles": float("inf")}, "particles", "whole number"),
        ({"particles": 30_000_000, "parameters": {"w": {"per_column": [0, 0]}}}, "particles", "2 columns"),
        ({**CELLS, "random_seed": -1}, "random_seed", "out of range"),
        ({**CELLS, "tracks": 5000}, "tracks", "limit of 1,000"),
        ({**CELLS, "release": "unifrom"}, "release", "'uniform'"),
        ({**CELLS, "release": "31 m"}, "release", "below the bottom"),
        ({**CELLS, "release": "3 kg"}, "release", "wrong dimension"),
        ({**CELLS, "bottom": "absorb"}, "bottom", "'settle'"),
        ({**CELLS, "walk_step": "1 ms"}, "walk_step", "limit of 100,000"),
        ({**CELLS, "changes": cosine(0, 50)}, "forcing.diffusivity", "limit of 100,000"),
        ({**CELLS, "without": ["diffusivity"]}, "forcing.diffusivity", "needs diffusivity"),
        ({**CELLS, "hours": 48, "step": 86400}, "time.step", "day and night"),
        ({**CELLS, "day_averaged": True}, "day_averaged", "light of the moment"),
        ({"day_averaged": True, "changes": {"forcing.par": 100}}, "day_averaged", "diel = false"),
        ({"light_response": "denman_marra"}, "light_response", "Set particles"),
        ({"population": True}, "population", "2 mg m-3"),
        ({"population": "-1 mg m-3"}, "population", "out of range"),
        ({"population": 2, "without": ["diffusivity"]}, "forcing.diffusivity", "needs diffusivity"),
        ({"parameters": {"linear_temperature": True, "Tmin": 20}}, "parameters", "not above"),
        ({"parameters": {"Km": 0.01}}, "parameters.Km", "forcing.diffusivity"),
        ({"parameters": {"sinking_speed": 5}}, "sinking_speed", "out of range"),
    ],
)
def test_refusals(keys, place, words):
    with pytest.raises(photic.InputError) as refusal:
        photic.Simulation(pool(**keys))
    assert refusal.value.key.endswith(place)
    assert words in str(refusal.value)


def test_a_diffusivity_that_turns_too_sharp_later_is_refused_at_the_start(tmp_path):
    table = profiles(tmp_path / "k.csv", [0, 14, 16, 30], [0, 0, 0, 0], [90, 90, 0, 0])
    with pytest.raises(photic.InputError, match="limit of 100,000"):
        photic.Simulation(pool(240, changes={"forcing.diffusivity": table}, **CELLS))


def test_a_low_tide_that_needs_too_many_sub_steps_is_refused_at_the_start(tmp_path):
    ebb = series(tmp_path / "tide.csv", [0, 86400], [0, -10], "m")
    with pytest.raises(photic.InputError, match="limit of 100,000"):
        photic.Simulation(pool(24, 3600, changes={**cosine(0, 0.01), "forcing.water_level": ebb}, **CELLS))


def test_a_count_may_be_written_with_an_exponent():
    assert photic.Simulation(pool(particles=1e3)).written()["producers"]["cells"]["particles"] == 1000


@pytest.mark.parametrize(
    ("keys", "kind", "words"),
    [
        ({}, "assumptions", "stays as forced"),
        (CELLS, "assumptions", "random seed is 0"),
        ({"release": "surface", "parameters": {"tau": 1}}, "assumptions", "no use of release, inhibition_time"),
        ({"population": 1}, "assumptions", "other algae"),
        ({"without": ["chlorophyll"]}, "warnings", "produces nothing"),
        ({**CELLS, "walk": "naive"}, "warnings", "only a demonstration"),
        ({**CELLS, "walk_step": "10 min", "changes": cosine(0, 0.01)}, "warnings", "picks its own"),
        ({"parameters": {"kd": 0.1}}, "warnings", "loss_rate has no effect"),
        ({"parameters": {"Pd": 3}}, "warnings", "denman_marra"),
        ({"hours": 24, "step": 86400, "population": 1, "parameters": {"kg20": 20, "w": 0}}, "warnings", "twice its"),
        ({"hours": 24, "step": 21600}, "warnings", "blur day and night"),
    ],
)
def test_remarks(keys, kind, words):
    assert words in " ".join(photic.run(pool(**keys)).summary[kind])
