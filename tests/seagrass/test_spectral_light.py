"""Light by waveband, and what the other producers see of it."""

import numpy as np
import pytest

import photic
from meadows import meadow, said
from photic.water.bands import SUN_COLOUR, WAVELENGTH
from scenarios import kelp_scenario

SPECTRAL = {"water.optics": "spectral", "forcing.extinction": None, "time.end": "2021-01-02"}


def extinction(**drivers):
    """K_d by waveband."""
    changes = {f"forcing.{name}": value for name, value in drivers.items()}
    return -np.log(photic.Simulation(meadow({**SPECTRAL, **changes}))["bed_transmission"][0]) / 4


def test_each_constituent_dims_as_its_formula_says():
    clear = extinction()
    assert clear[6] == pytest.approx((0.055 + 1.5 * 0.5 * 0.0019) / 0.831)
    stain = np.exp(-0.014 * (WAVELENGTH - 443)) / 0.831
    np.testing.assert_allclose(extinction(cdom=0.3) - clear, 0.3 * stain)
    np.testing.assert_allclose(extinction(doc=100) - clear, 0.358 * stain)
    np.testing.assert_allclose(extinction(doc=100, cdom=0.3), extinction(cdom=0.3))
    detritus = 0.0025 * np.exp(-0.013 * (WAVELENGTH - 440)) + 1.5 * 0.005 * 0.0359 * (550 / WAVELENGTH) ** 0.5
    np.testing.assert_allclose(extinction(poc=20) - clear, 20 * detritus / 0.831)
    assert (extinction(suspended_sediment=3) - clear)[6] == pytest.approx(3 * (0.02625 + 0.015 * 0.83) / 0.831)
    assert (extinction(chlorophyll=4) - clear)[6] == pytest.approx((4 * 0.01785 + 0.03 * 0.3 * 4**0.62) / 0.831)


def test_the_light_at_the_bed_does_not_depend_on_the_layers():
    grids = ({"layers": 1}, {"layers": [0.5, 0.5, 3]}, {"layers": 3, "depth": 1})
    found = [
        photic.Simulation(meadow({**SPECTRAL, "forcing.cdom": 0.2, "grid": grid}))["bed_transmission"] for grid in grids
    ]
    np.testing.assert_allclose(found[1:], [found[0]] * 2, rtol=1e-12)


def test_the_broadband_light_counts_the_bands_photons():
    dataset = photic.run(meadow({**SPECTRAL, "forcing.chlorophyll": 2})).dataset.isel(time=-1)
    by_band = dataset["layer_transmission"].transpose("depth", ...).values
    np.testing.assert_allclose(dataset["layer_par"] / dataset["par"], by_band @ SUN_COLOUR)


def test_shade_and_grown_chlorophyll_dim_every_band():
    forced = photic.Simulation(meadow({**SPECTRAL, "forcing.chlorophyll": 3})).environment.light
    light = photic.Simulation(meadow({**SPECTRAL, "forcing.chlorophyll": 1})).environment.light
    light.add_pigment()[:] = 2
    light.add_shade()[:, 0] = 0.7
    light.update(0.0, True)
    np.testing.assert_allclose(light.bed_share, forced.bed_share * np.exp(-0.7))
    np.testing.assert_allclose(light.bed_colour, forced.bed_colour)


def test_what_the_meadow_sheds_clouds_dynamic_water():
    dataset = photic.run(meadow({**SPECTRAL, "water.mode": "dynamic", "water.flushing": 0, "forcing.poc": 0})).dataset
    assert (dataset["bed_transmission"].isel(time=-1) < dataset["bed_transmission"].isel(time=0)).all()


def test_kelp_grows_less_in_muddy_water():
    scenario = kelp_scenario({"water.optics": "spectral"}, without=["forcing.extinction"])
    clear, muddy = photic.run(scenario, changes={"forcing.suspended_sediment": np.array([0, 30])}).dataset[
        "kelp_carbon"
    ][:, -1]
    assert muddy < 0.9 * clear


def test_a_given_extinction_replaces_the_waters_colour():
    result = photic.run(meadow({"water.optics": "spectral", "forcing.suspended_sediment": 5}))
    assert said(result.summary, "forcing.extinction", "every waveband alike")
    np.testing.assert_allclose(result.dataset["bed_transmission"], np.exp(-0.8))
    np.testing.assert_allclose(
        result.dataset["meadow_carbon"], photic.run(meadow()).dataset["meadow_carbon"], rtol=1e-12
    )


def test_black_water_gives_darkness_and_no_nan():
    dataset = photic.run(meadow({**SPECTRAL, "forcing.suspended_sediment": 1e5, "site.depth": 200})).dataset
    assert dataset["meadow_bed_par"].max() < 1e-20
    assert all(np.isfinite(values).all() for values in dataset.values())
