"""The rate laws, against closed forms and quadrature."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from photic.producers.phytoplankton import rates
from phytoplankton.pool import CEILING, light, run

lights = st.floats(0, 5000)


def test_table_1():
    growth = rates.theta_growth(2, 1.066, 25, 20) * rates.nutrient_limitation(3, 2)
    assert growth == pytest.approx(1.6518373)
    assert rates.photosynthetic_rate(growth, 0.05, 2.69) == pytest.approx(CEILING)


@pytest.mark.parametrize(("temperature", "growth"), [(-2, 0), (4, 0), (12, 1), (20, 2), (28, 3)])
def test_linear_temperature(temperature, growth):
    assert rates.linear_growth(2, temperature, 4, 20) == growth
    changes = {**light(300), "forcing.temperature": temperature}
    cell = run(changes=changes, parameters={"linear_temperature": True, "Tmin": 4}, particles=1, release="surface")
    assert cell.cells_photosynthesis[0] == pytest.approx(rates.photosynthetic_rate(0.6 * growth, 0.05, 2.69))


@pytest.mark.parametrize(
    ("forcing", "factor"),
    [
        ({"nitrate": "2.5 mg m-3"}, 0.2),
        ({"nitrate": "1 mg m-3", "ammonium": "1.5 mg m-3"}, 0.2),
        ({"phosphate": "0.5 mg m-3"}, 0.2),
        ({"silicate": "12.5 mg m-3"}, 0.2),
        ({"silicate": "5000 mg m-3"}, 0.6),
        ({"nitrate": 0}, 0),
    ],
)
def test_the_scarcest_nutrient_limits(forcing, factor):
    changes = {**light(300), **{f"forcing.{name}": value for name, value in forcing.items()}}
    found = run(changes=changes, particles=1, release="surface").cells_photosynthesis[0]
    assert found == pytest.approx(CEILING * factor / 0.6)


def test_a_nutrient_that_is_not_given_or_not_needed_does_not_limit():
    changes = {**light(300), "forcing.silicate": 0}
    keys = {"without": ["phosphate"], "parameters": {"silicon_to_carbon": 0}, "particles": 1, "release": "surface"}
    found = run(changes=changes, **keys)
    assert found.cells_photosynthesis[0] == pytest.approx(CEILING / 0.6, rel=1e-3)
    assert not [name for name in found.data_vars if name.startswith("cells") and ("phos" in name or "sili" in name)]


@given(lights, st.floats(1e-12, 50), st.floats(0.05, 1))
def test_eq_13_is_the_mean_of_steeles_curve(surface, optical_depth, photoperiod):
    mean, _ = quad(lambda share: rates.steele(surface * math.exp(-optical_depth * share), 300), 0, 1, epsabs=1e-13)
    assert rates.averaged_steele(surface, 300, optical_depth, photoperiod) == pytest.approx(
        photoperiod * mean, rel=1e-7, abs=1e-11
    )


def test_eq_13_in_clear_water():
    assert rates.averaged_steele(500, 300, 0.0, 0.5) == 0.5 * rates.steele(500, 300)


@given(lights, st.floats(1, 500))
def test_a_cell_in_balance_follows_steeles_curve(level, optimum):
    fresh, inhibited, steady = rates.relaxing_steele(level, optimum)
    assert 0 <= steady <= 1
    assert rates.inhibited_rate(fresh, inhibited, steady) == pytest.approx(rates.steele(level, optimum), abs=1e-14)


def test_denman_and_marra_are_not_inhibited_below_their_threshold():
    assert rates.denman_marra(40, 4, 0.25, 163.05, 163.05, 43.48)[2] == 0
    fresh, inhibited, steady = rates.denman_marra(2 * 43.48, 4, 0.25, 2 * 43.48, 43.48, 43.48)
    np.testing.assert_allclose([fresh / 4, inhibited / 0.25, steady], 1 - np.exp([-1, -2, -1]))
