"""The carbonate system, and exchange with the air."""

from datetime import date

import numpy as np
import pytest

import photic
from columns import CHEMISTRY, column, empty_column, run
from photic.water import air
from photic.water.carbonate import speciate


def reference(alkalinity, dic, temperature, salinity, **options):
    """PyCO2SYS, from mmol m-3."""
    return pytest.importorskip("PyCO2SYS").sys(
        par1=alkalinity / 1.025, par2=dic / 1.025, par1_type=1, par2_type=2,
        temperature=temperature, salinity=salinity, **options,
    )  # fmt: skip


@pytest.mark.parametrize(("salinities", "constants"), [((19, 45), 10), ((0, 15), 15)], ids=["sea", "fresh"])
def test_ph_and_pco2_match_pyco2sys(salinities, constants):
    random = np.random.default_rng(3)
    temperature, salinity = random.uniform(-2, 35, (500, 1)), random.uniform(*salinities, (500, 1))
    alkalinity = random.uniform(200, 3500, (500, 1))
    dic = alkalinity * random.uniform(0.01, 1.5, (500, 1))
    ph, pco2 = np.empty((2, 500, 1))
    speciate(0, 500, dic, alkalinity, temperature, salinity, ph, pco2)
    expected = reference(alkalinity, dic, temperature, salinity, opt_k_carbonic=constants)
    np.testing.assert_allclose(ph, expected["pH"], atol=2e-4, rtol=0)
    np.testing.assert_allclose(pco2, expected["pCO2"], rtol=5e-4)


def test_the_results_ph_belongs_to_the_results_own_pools():
    data = run(column({**CHEMISTRY, "forcing.salinity": 31}))
    expected = reference(data.alkalinity.values, data.dic.values, data.temperature.values, 31)
    assert np.ptp(data.ph.values) > 0.02
    np.testing.assert_allclose(data.ph, expected["pH"], atol=2e-4, rtol=0)


def test_published_check_values():
    assert air.oxygen_saturation(10.0, 35.0) * 22.3916e-3 == pytest.approx(6.315, abs=5e-4)  # mL per litre
    assert air.oxygen_schmidt_number(20.0) == pytest.approx(568, abs=0.5)
    assert air.co2_schmidt_number(20.0) == pytest.approx(668, abs=0.5)
    assert air.transfer_velocity(10.0, 660.0) == pytest.approx(25.1 * 24 / 100)


def test_oxygen_relaxes_to_saturation_at_the_transfer_velocity():
    data = run(empty_column({"forcing.oxygen": 100, "forcing.diffusivity": 10, "time.step": "10 min"}))
    saturation = air.oxygen_saturation(20.0, 35.0)
    rate = air.transfer_velocity(5.0, air.oxygen_schmidt_number(20.0)) / 10
    expected = saturation + (100 - saturation) * np.exp(-rate * np.arange(21))
    np.testing.assert_allclose(data.oxygen.isel(depth=-1), expected, rtol=1e-3)
    assert float(data.oxygen_from_air.sum()) == pytest.approx(2 * float((data.oxygen[-1] - 100).sum()))


def test_the_co2_flux_is_velocity_times_solubility_times_the_difference():
    data = run(
        empty_column({**CHEMISTRY, "time.end": "2023-02-01T00:02", "time.step": "1 min", "time.output": "1 min"})
    )
    state = reference(2300, 2100, 20, 35)
    dissolved_per_uatm = 1.025 * state["CO2"] / state["pCO2"]
    expected = air.transfer_velocity(5.0, 668.344) * dissolved_per_uatm * (420 - state["pCO2"])
    assert float(data.co2_from_air[1]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("dic", [0, 3000])
def test_a_shallow_pool_in_a_gale_reaches_the_airs_pco2_without_overshoot(dic):
    changes = {**CHEMISTRY, "forcing.dic": dic, "forcing.wind_speed": 25, "site.depth": 0.05, "time.step": "1 d"}
    pco2 = run(empty_column({**changes, "time.end": date(2023, 3, 1)}, ["producers.kelp.depth"])).pco2.values[:, 0]
    assert pco2[-1] == pytest.approx(420, rel=1e-6)
    assert (np.sign(420 - pco2[0]) * (pco2 - 420) < 1e-6).all()


def test_dic_without_alkalinity_says_what_is_missing():
    result = photic.run(column({"forcing.dic": 2100}))
    assert "ph" not in result.dataset
    assert "forcing.alkalinity" in result.summary["warnings"][0]
