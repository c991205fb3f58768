"""The rate laws against the values published for MALG, closed forms and an independent prototype."""

import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq

from photic import Simulation
from photic.forcing.sun import day_length
from photic.producers.sugar_kelp import photosynthesis, rates, season
from photic.producers.sugar_kelp.model import SugarKelp
from photic.producers.sugar_kelp.parameters import PARAMETERS, SINE_PHOTOPERIOD_DEFAULTS
from photic.quantities.notes import Notes
from photic.water.optics import mean_transmission
from scenarios import kelp_scenario

PER_DM2_HOUR = 2400


def record(preset="broch2012", **changes):
    return PARAMETERS.pack({**SugarKelp.presets[preset], **PARAMETERS.read(changes, Notes())})[0]


def change_in_day_length(latitudes, day):
    at = season.Season(np.array(latitudes))
    at.move_to(day)
    return at.now


@pytest.fixture(scope="module")
def checks(shared):
    return {
        each["id"]: each for each in json.loads((shared / "models/sugar_kelp/reference.json").read_text())["checks"]
    }


def agrees(check, actual, expected=None):
    expected = check["expected"] if expected is None else expected
    np.testing.assert_allclose(actual, expected, rtol=check["rtol"], atol=check.get("atol", 0))


def test_values_printed_in_the_manual():
    assert photosynthesis.gross_photosynthesis(12.0, 10.0, record()) / PER_DM2_HOUR == pytest.approx(3.21e-4, rel=3e-3)
    assert photosynthesis.respiration(290 - 273.15, 0.0, 0.0, record()) / PER_DM2_HOUR == pytest.approx(
        5.429e-4, rel=1e-3
    )
    refit = record(Tap=1694.4, Tapl=4547.89, Taph=1414.87)
    assert photosynthesis.peak_photosynthesis(271 - 273.15, refit) / PER_DM2_HOUR == pytest.approx(3.394e-4, rel=1e-3)


def test_the_manuals_table_reads_in_its_own_names_and_units():
    published = record(
        Isat="43.763 W/m2", P1="0.00122 gC/dm2/h", R1="0.0002785 gC/dm2/h", mrtMAL="0.22 1/dm2",
        alpha0="3.75e-5 gC/dm2/h/(umol m-2 s-1)", Ksn="4 µM", P2=0.00144,
    )  # fmt: skip
    for name in PARAMETERS.dtype.names:
        assert published[name] == pytest.approx(
            record()[name], rel=1e-4 if name != "nitrogen_half_saturation" else 1e-3
        )


def test_inhibition_matches_malgs_table(checks):
    check, p = checks["beta_table_fortran"], record()
    peak = photosynthesis.peak_photosynthesis(check["inputs"]["T_kelvin"] - 273.15, p)
    u, _ = photosynthesis.inhibition(peak, p)
    agrees(check, p["photosynthetic_efficiency"] / math.expm1(u) / PER_DM2_HOUR)


@pytest.mark.parametrize("relative_peak", [1e-6, 0.01, 0.1, 0.25, 0.35, 0.3678])
def test_the_inhibition_table_is_the_root_for_any_parameters(relative_peak):
    def peak(u):
        return -math.expm1(-u) * math.exp(-u * math.exp(-u) / -math.expm1(-u)) / u

    root = brentq(lambda u: peak(u) - relative_peak, 1e-9, 1 / relative_peak + 1, xtol=1e-13)
    p = record()
    uninhibited = p["photosynthetic_efficiency"] * p["saturating_light"]
    assert photosynthesis.inhibition(relative_peak * uninhibited, p)[0] == pytest.approx(root, rel=1e-6)


def test_growth_and_erosion_factors(checks):
    for name, argument, rate in [
        ("f_temp", "T", lambda temperature: rates.temperature_factor(temperature, record())),
        ("f_area_per_day", "A_m2", lambda area: rates.size_factor(area, record())),
        ("erosion_per_day", "A_m2", lambda area: rates.erosion_rate(area, record())),
        ("f_photo", "lam", lambda change: rates.photoperiod_factor(change, record())),
    ]:
        agrees(checks[name], [rate(float(value)) for value in checks[name]["inputs"][argument]])


def test_the_sine_photoperiod_spans_the_range_it_was_tuned_to():
    p = record(sine_photoperiod=True, **SINE_PHOTOPERIOD_DEFAULTS)
    factors = [rates.photoperiod_factor(change, p) for change in (-1.0, 0.25, 1.0)]
    assert factors == pytest.approx([0.2817, 1.02 * (1 + math.sin(0.125)) + 0.12, 1.9983], abs=1e-4)


@pytest.mark.parametrize("latitude", ["41.5", "52", "60", "-45"])
def test_day_length(checks, latitude):
    check, latitude = checks[f"day_length_lat_{latitude}"], float(latitude)
    days, expected = [float(day) for day in check["inputs"]["t"]], check["expected"]
    agrees(check, [day_length(latitude, day) for day in days], expected["hours"])
    agrees(check, season.largest_change(latitude), expected["largest_change_h"])
    agrees(check, [change_in_day_length([latitude], day)[0] for day in days], expected["lam"])


def test_the_season_stays_meaningful_at_the_equator_and_in_the_arctic():
    beyond, limits = (change_in_day_length(each, 79.0) for each in ([0.0, 78.0, -78.0], [5.0, 65.0, -65.0]))
    assert list(beyond) == list(limits)
    assert beyond[1] == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize("preset", ["broch2012", "broch2013"])
def test_photosynthesis(checks, preset):
    check, p = checks[f"photosynthesis_{preset}"], record(preset)
    temperatures, lights = (np.array(check["inputs"][key], float) for key in "TI")
    peaks = [photosynthesis.peak_photosynthesis(each, p) for each in temperatures]
    agrees(check, peaks, check["expected"]["Pmax"])
    agrees(check, [photosynthesis.inhibition(peak, p)[0] for peak in peaks], check["expected"]["u"])
    table = [[photosynthesis.gross_photosynthesis(each, light, p) for light in lights] for each in temperatures]
    agrees(check, table, check["expected"]["P"])


def test_weights(checks):
    check = checks["weights"]
    agrees(check, 18 * np.array(rates.weights(0.01, 0.6, record())), list(check["expected"].values()))


def test_layer_mean_light(checks):
    agrees(checks["layer_mean_light"], 100 * math.exp(-0.18 * 9) * mean_transmission(0.18))


@pytest.mark.parametrize("foot", ["0.5", "4.0", "1.5"])
def test_layer_fractions(checks, foot):
    check = checks[f"layer_fractions_foot_{foot}"]
    given, edges = check["inputs"], np.array([check["inputs"]["edges"]], float)
    kelp = {
        "depth": given["foot"],
        "direction": "up" if given["upward"] else "down",
        "seed_area": given["length"] ** 2 / 5,
    }
    changes = {"site.depth": 4, "grid.layers": list(np.diff(edges[0])), "producers.kelp.parameters.maximum_length": 10}
    changes |= {f"producers.kelp.{key}": value for key, value in kelp.items()}
    agrees(check, Simulation(kelp_scenario(changes, ["producers.kelp.seed_weight"]))["kelp_layer_fraction"][0])


def test_the_preference_for_ammonium_is_continuous():
    shares = [rates.ammonium_share(ammonium, 0.1, record()) for ammonium in np.linspace(0, 0.02, 201)]
    assert shares[0] == 0 and shares[100] == pytest.approx(1)
    assert np.diff(shares).min() >= 0 and np.diff(shares).max() < 0.02


def test_salinity_factor():
    assert list(rates.salinity_factor([8.0, 16.0, 20.5, 25.0, 35.0], record())) == [0.25, 0.5, 0.75, 1, 1]
