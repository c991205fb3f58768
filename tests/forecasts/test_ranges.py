"""The ranges of a single run, and the studies that use a preset's uncertainty."""

from datetime import date

import numpy as np
import pytest

import photic
from photic.producers.sugar_kelp.model import SugarKelp
from photic.studies.forecasts.answers import rounded_range
from scenarios import assert_same_bits
from seasons import HARVEST, season

GROWTH = "producers.kelp.parameters.small_frond_growth"
PRESET = SugarKelp.presets["field"]


@pytest.fixture(scope="module")
def ranged():
    return photic.run(season(HARVEST))


def test_ranges_add_to_a_run_and_change_nothing_of_it(ranged):
    plain = photic.run(season({**HARVEST, "forecast.ranges": False}))
    assert_same_bits(ranged.dataset, plain.dataset)
    assert "ranges" not in plain.summary
    for key in ("producers", "budgets", "warnings"):
        assert ranged.summary[key] == plain.summary[key]
    for key in ("line_yield", "wet_yield", "nitrogen_removed"):
        answer = ranged.summary["ranges"]["answers"][f"kelp_{key}"]
        assert 1.3 * answer["low"] < plain.summary["producers"]["kelp"][key] < answer["high"] / 1.3
    assert "80 % range" in repr(ranged)


def test_the_written_scenario_gives_the_same_ranges(ranged, tmp_path):
    ranged.save(tmp_path)
    assert photic.run(tmp_path / "scenario.toml").summary["ranges"] == ranged.summary["ranges"]
    assert "What is likely" in (tmp_path / "report.html").read_text()
    assert repr(photic.open_result(tmp_path)) == repr(ranged)


def test_a_long_run_says_how_to_get_its_ranges(monkeypatch):
    monkeypatch.setattr("photic.studies.forecasts.ranges._MOST_STEPS", 10)
    short = {"time.end": date(2023, 1, 9)}
    summary = photic.run(season({**short, "forecast": {}})).summary
    assert "ranges" not in summary
    assert any("ranges = true" in each for each in summary["assumptions"])
    assert photic.run(season({**short, "forecast": {"ranges": True}})).summary["ranges"]["members"] == 200


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ((3.456, 10.83, 21.49), (3.5, 11, 21)),
        ((2071.4, 2083.9, 2088.2), (2071, 2084, 2088)),
        ((0, 0, 0.123), (0, 0, 0.12)),
    ],
)
def test_ranges_are_rounded_to_what_is_known(ends, expected):
    assert tuple(rounded_range(np.repeat(ends, [20, 60, 20]).astype(float)).values()) == expected


def test_a_parameter_that_is_set_is_the_centre_of_its_spread():
    short = {"time.end": date(2023, 1, 3), "ensemble.members": 200}
    usual, halved = (
        photic.ensemble(season({**short, GROWTH: share * PRESET["small_frond_growth"]})).tables["members"][GROWTH]
        for share in (1, 0.5)
    )
    assert halved.tolist() == pytest.approx(usual / 2)
    spread = np.hypot(np.log(PRESET.draws["small_frond_growth"]).std(), PRESET.between_sites["small_frond_growth"])
    failed, low, median, high, best = np.percentile(np.log(usual), [2, 16, 50, 84, 98])
    assert (high - low) / 2 == pytest.approx(spread, rel=0.1)
    assert median - failed > 1.5 * (best - median)


def test_a_density_that_is_not_given_widens_the_range(ranged):
    unknown = season(HARVEST)
    del unknown["producers"]["kelp"]["line_density"]
    given, assumed = (each.tables["members"]["kelp_line_yield"] for each in (ranged, photic.run(unknown)))
    assert np.log(assumed / given).std() == pytest.approx(0.7 * PRESET.between_sites["usual_line_density"], rel=0.2)


def test_members_scatter_by_the_presets_residual_and_yields_follow(monkeypatch):
    monkeypatch.setattr(PRESET, "between_sites", {})
    monkeypatch.setitem(vars(PRESET), "draws", {})
    result = photic.forecast(season({**HARVEST, "forecast.members": 400}))
    members, last = result.tables["members"], result.dataset.sel(time="2023-03-20")
    weight, nitrogen = PRESET.residual["wet_weight"], PRESET.residual["tissue_nitrogen"]
    assert np.log(last["kelp_line_biomass"]).std() == pytest.approx(weight, rel=0.1)
    assert np.log(members["kelp_line_yield"]).std() == pytest.approx(weight, rel=0.1)
    assert np.log(members["kelp_nitrogen_removed"]).std() == pytest.approx(np.hypot(weight, nitrogen), rel=0.1)
    assert np.corrcoef(last["kelp_line_biomass"], members["kelp_line_yield"])[0, 1] > 0.95
    shared = np.sqrt(PRESET.residual_shared["dry_weight"] * PRESET.residual_shared["frond_wet_weight"])
    crop, blade = (np.log(last[name]) for name in ("kelp_line_biomass", "kelp_frond_wet_weight"))
    assert np.corrcoef(crop, blade)[0, 1] == pytest.approx(shared, abs=0.1)
    assert members["kelp_wet_yield"].tolist() == pytest.approx(5 * members["kelp_line_yield"])
    assert members["kelp_wet_yield"].tolist() == pytest.approx(result.dataset["kelp_wet_yield"].values[:, -1])
    assert not result.dataset["kelp_frond_length"].isel(time=-1).any()


def test_sensitivity_needs_no_table():
    found = photic.sensitivity(season({"sensitivity.samples": 6})).summary["sensitivity"]
    assert set(found["varied"]) == {
        f"producers.kelp.parameters.{each}" for each in (*PRESET.draws, *PRESET.between_sites)
    }
    assert GROWTH in list(found["outputs"]["kelp_peak_dry_weight"]["indices"])[:2]
