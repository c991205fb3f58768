"""Each rate against values from the publication and from its authors' programs."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from photic.kernels.equations import on_arrays
from photic.producers.giant_kelp import fronds, rates, segments
from photic.producers.giant_kelp.model import GiantKelp
from photic.producers.giant_kelp.parameters import PARAMETERS
from photic.quantities.constants import NITROGEN_MASS

pytestmark = pytest.mark.quick


def parameters(**changes):
    return PARAMETERS.pack(changes).view(np.recarray)[0]


P = parameters()


def assert_values(function, arguments, expected, tolerance=1e-8):
    np.testing.assert_allclose([function(float(each)) for each in arguments], expected, rtol=tolerance, atol=1e-12)


def test_structure_per_metre_follows_from_table_3():
    weights = P["subsurface_weight"], P["water_column_weight"], P["canopy_weight"]
    assert_values(lambda weight: rates.structure_per_metre(weight, P), weights, [109.98, 98.7, 243.46])


def test_temperature_factor():
    temperatures = -1, 7, 14, 19.9, 20, 21, 21.5, 23, 25
    assert_values(lambda each: rates.temperature_factor(each, P), temperatures, [0, 0.5, 1, 1, 1, 2 / 3, 0.5, 0, 0])


def test_temperature_factor_where_the_published_ranges_cross():
    crossed = parameters(upper_optimal_temperature=23, limiting_temperature=21)
    assert_values(lambda each: rates.temperature_factor(each, crossed), [20.9, 21, 22, 24], [1, 0, 0, 0])


def test_light_factor():
    expected = [0, 0, 0.2115046738, 0.6570356592, 0.9351143507, 0.9999998935]
    assert_values(lambda light: rates.light_factor(light, P), [0, 1.7864, 2.5, 5, 10, 50], expected)


def test_length_factor_and_capacity():
    lengths = 1, 20, 27, 28.5, 30, 32
    factors = [1, 0.9999999586, 0.9525741268, 0.5, 0.04742587318, 0.0009110511944]
    capacities = [109.98, 109.9521088, 98.82393271, 98.71319208, 98.70139189, 98.70006931]
    assert_values(lambda length: rates.length_factor(length, 20.0, P), lengths, factors)
    assert_values(lambda length: rates.capacity(length, 20.0, P), lengths, capacities)


def test_blade_fraction():
    expected = [0.6987951807, 0.3064586042, 0.5979899497, 0.8451263188, 0.925093633]
    assert_values(rates.blade_fraction, [0, 0.25, 0.5, 0.75, 1], expected)


def test_both_laws_of_initiation():
    table = parameters(**GiantKelp.presets["table6_initiation"])
    assert_values(lambda quota: rates.initiation_rate(quota, 5.0, P), [10, 20, 40, 50], [0.212, 0.254, 0.338, 0.338])
    assert_values(lambda quota: rates.initiation_rate(quota, 5.0, table), [10, 20, 40], [0.124, 0.23, 0.442])
    assert rates.initiation_rate(20.0, 1.7864, P) == 0


@pytest.mark.parametrize("speed", [0.001, 0.05, 0.4, 0.45, 3])
def test_the_nested_sum_is_the_published_one(speed):
    diffusivity, film, modes = 1.5195e-9, 1e-5 / (0.33 * speed), (np.pi * np.arange(1, 26)) ** 2
    renewed = (-np.expm1(-modes * diffusivity * 8 / (2 * film**2)) / modes).sum()
    assert rates.transfer_velocity(speed, 8.0, 15.0, P) == pytest.approx(diffusivity / film + film / 2 * renewed, 1e-9)


def test_both_forms_of_the_transfer_velocity():
    speeds, converged = (0.001, 0.003, 0.01, 0.03, 0.1, 0.5), parameters(converged_transfer=1)
    published = [2.539372768e-06, 7.218232302e-06, 1.598075127e-05, 1.998604087e-05, 2.139059152e-05, 3.000186478e-05]
    limit = [2.199254128e-05] * 4 + [2.199254165e-05, 3.01222548e-05]
    assert_values(lambda speed: 1e6 * rates.transfer_velocity(speed, 8.0, 15.0, P), speeds, 1e6 * np.array(published))
    assert_values(
        lambda speed: 1e6 * rates.transfer_velocity(speed, 8.0, 15.0, converged), speeds, 1e6 * np.array(limit)
    )
    assert rates.transfer_velocity(0.0, 8.0, 15.0, converged) == pytest.approx(limit[0], rel=1e-6)
    assert rates.transfer_velocity(0.0, 8.0, 15.0, P) == pytest.approx(published[0], rel=1e-6)
    assert rates.transfer_velocity(0.1, 0.0, 15.0, P) == pytest.approx(1.5195e-9 / (1e-5 / 0.033), rel=1e-9)


@pytest.mark.parametrize(
    ("concentration", "speed", "period", "factors", "subsurface", "water_column", "canopy"),
    [
        (0.1, 0.1, 8, (0.005082701725, 0.006846415189, 0.01087724158), 0.1544039753, 0.05226718419, 0.2814755699),
        (1, 0.1, 8, (0.04961556299, 0.06688865615, 0.1002754438), 1.49808632, 0.5071161768, 2.730983447),
        (10, 0.1, 8, (0.3846421767, 0.5019687236, 0.5443171545), 11.03922374, 3.736880086, 20.12429918),
        (1, 0.01, 8, (0.04324003995, 0.05594436158, 0.09640696323), 1.293881104, 0.4379908084, 2.358721142),
        (1, 0.01, 16, (0.03765812001, 0.04705456321, 0.09229349671), 1.121743785, 0.3797207223, 2.044918018),
        (1, 0.5, 8, (0.05750627345, 0.08172531196, 0.104167797), 1.763989874, 0.5971270072, 3.215720672),
        (30, 0.02, 12, (0.6778566699, 0.7918442155, 0.7865537125), 18.11541111, 6.132235437, 33.02405689),
        (1, 0.001, 8, (0.01148266324, 0.01237337043, 0.05206616037), 0.3593088823, 0.1216294043, 0.6550133973),
    ],
)
def test_uptake_matches_the_authors_program(concentration, speed, period, factors, subsurface, water_column, canopy):
    p = parameters(**GiantKelp.presets["fast_urea"])
    resistance = 1 / rates.transfer_velocity(speed, float(period), 18.0, p)
    total = 0.0
    for nutrient, factor in zip(("nitrate", "ammonium", "urea"), factors, strict=True):
        maximum = p[f"maximum_{nutrient}_uptake"]
        flux = rates.blade_flux(float(concentration), resistance, maximum, p[f"{nutrient}_half_saturation"])
        assert flux / NITROGEN_MASS * 3.6e6 / maximum == pytest.approx(factor, rel=1e-8)
        total += flux * 86400 * 1000
    per_area = total * p["sides"] * (1 - rates.quota_factor(20.0, p)) * p["minimum_quota"]
    submerged, afloat = on_arrays(fronds.specific_areas)(np.array([3, 4]), 4, p)  # the second frond floats
    areas = *submerged, afloat[0]
    assert per_area * np.array(areas) == pytest.approx([subsurface, water_column, canopy], rel=1e-8)


@given(st.floats(0, 1e3), st.floats(0.1, 100), st.floats(1e-3, 1e4))
def test_the_blade_takes_what_crosses_its_boundary_layer(concentration, half_saturation, drop):
    factor = rates.uptake_factor(concentration, half_saturation, drop)
    at_blade = concentration - drop * factor
    assert factor == pytest.approx(at_blade / (half_saturation + at_blade), rel=1e-6, abs=1e-12)


def test_apical_growth_passes_the_excess_up():
    structure = np.outer([150.0, 100.0, 130.0, 60.0, 0.0, 0.0], np.ones(8))
    on_arrays(fronds.push_upwards)(structure, 0, np.array([109.98] * 7 + [200]), 4, 5, 6.0)
    np.testing.assert_allclose(structure[:, 0], [109.98] * 4 + [0.08, 0], rtol=1e-8)
    np.testing.assert_array_equal(structure[:, 7], [150, 100, 130, 60, 0, 0])
    on_arrays(fronds.push_upwards)(structure[:4], 0, np.full(8, 100.0), 4, 3, 3.5)
    np.testing.assert_allclose(structure[:4, 0], [100, 100, 50, 189.92], rtol=1e-8)


@given(st.floats(0.1, 30), st.lists(st.floats(0.05, 9), min_size=1, max_size=40), st.booleans())
def test_each_segment_is_shared_out_whole_among_the_layers_that_it_crosses(depth, thickness, on_bed):
    edges, canopy = np.concatenate([[0.0], np.cumsum(thickness)]), segments.canopy_segment(depth)
    segment, layer, share, offset = (np.zeros(canopy + 1 + len(thickness), kind) for kind in (int, int, float, float))
    work = SimpleNamespace(piece_segment=segment, piece_layer=layer, piece_share=share, piece_offset=offset)
    env = SimpleNamespace(depth=depth, on_bed=on_bed, canopy=canopy, edges=edges, layers=len(thickness))
    segments.find_pieces(env, work)
    assert canopy + 1 == math.ceil(depth - 1e-9)
    np.testing.assert_allclose(np.bincount(segment, share), 1, rtol=1e-12)
    lengths = np.diff([*segments.height_of_base(np.arange(canopy + 1), depth), depth])
    holdfast = edges[-1] if on_bed else min(depth, edges[-1])
    in_layers = np.bincount(layer, share * lengths[segment] * holdfast / depth, len(thickness))
    np.testing.assert_allclose(in_layers, np.diff(np.minimum(edges, holdfast)), atol=1e-7)


def test_defaults_lie_within_the_published_ranges():
    for each in (each for each in PARAMETERS if "table 6" in each.source and "urea" not in each.name):
        assert each.minimum <= each.bounds[0] <= each.default <= each.bounds[1] <= each.maximum
