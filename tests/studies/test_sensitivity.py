"""Sensitivity, on a case whose indices are known: the yield is exactly the density times the share that is cut."""

from datetime import date

import pytest

import photic
from scenarios import kelp_scenario

DENSITY, SHARE, IDLE = (f"producers.kelp.{key}" for key in ("density", "harvest_fraction", "line_spacing"))
CROP = {"time.end": date(2023, 2, 3), "producers.kelp.harvest": date(2023, 2, 2), "grid.layers": 1, IDLE: 2}
VARY = {IDLE: [1, 5], DENSITY: [10, 20], SHARE: [0, 1]}


def study(output=None, **table):
    return photic.sensitivity({**kelp_scenario(CROP), "sensitivity": {"vary": VARY, **table}}, output)


def test_sobol_indices_are_those_of_a_product(tmp_path):
    indices = study(tmp_path, method="sobol", samples=1024).summary["sensitivity"]["outputs"]
    indices = indices["kelp_harvested_dry_weight"]["indices"]
    by_density, by_share, together = 100 / 12 * 0.5**2, 15**2 / 12, 100 / 12 / 12
    variance = by_density + by_share + together
    assert list(indices) == [SHARE, DENSITY, IDLE]
    for key, alone in ((DENSITY, by_density), (SHARE, by_share)):
        assert indices[key]["S1"] == pytest.approx(alone / variance, abs=0.01)
        assert indices[key]["ST"] == pytest.approx((alone + together) / variance, abs=0.01)
        assert 0 < indices[key]["ST_conf"] < 0.1
    assert indices[IDLE]["ST"] == 0
    assert "Dry weight harvested, by what it depends on" in (tmp_path / "report.html").read_text()


def test_morris_gives_the_change_over_a_keys_range():
    result = study(outputs=["max(kelp_frond_density)", "kelp_frond_density", "kelp_line_yield"], samples=10)
    table = result.tables["sensitivity"].set_index(["output", "key"])
    linear = table.loc["max(kelp_frond_density)", DENSITY]
    assert (linear["mu_star"], linear["mu"], linear["sigma"]) == pytest.approx((10, 10, 0), abs=1e-9)
    assert table.loc["max(kelp_frond_density)", SHARE]["mu_star"] == 0
    assert table.loc["kelp_frond_density", SHARE]["mu"] < 0  # a whole cut leaves no fronds
    assert table.loc["kelp_line_yield", IDLE]["mu_star_conf"] > 0
    assert "member" not in result.dataset.dims


def test_samples_with_an_impossible_run_are_dropped_whole_and_reported():
    result = study(vary={**VARY, "producers.kelp.depth": [1, 11]}, method="sobol", samples=64)
    used = result.summary["sensitivity"]["outputs"]["kelp_harvested_dry_weight"]["samples_used"]
    assert 40 < used < 64
    assert any(f"rest on the {used} of 64 samples" in each for each in result.summary["warnings"])
    assert result.tables["sensitivity"].notna().all(axis=None)


def test_an_answer_that_no_key_affects_is_said_to_be_so():
    result = study(vary={IDLE: [1, 5]}, samples=4)
    assert "none of the keys affects it" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"method": "fast"}, "sensitivity.method"),
        ({"method": "sobol", "samples": 100}, "power of two, such as 128"),
        ({"outputs": ["kelp_wet_yeld"]}, "Did you mean 'kelp_wet_yield'"),
        ({"vary": {"producers.kelp.depth": [1, 29]}, "samples": 4}, "Narrow the ranges"),
    ],
)
def test_a_bad_study_is_refused(table, message):
    with pytest.raises(photic.InputError, match=message):
        study(**table)
