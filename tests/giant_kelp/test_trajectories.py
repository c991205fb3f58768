"""Whole years against an independent implementation of the corrected model."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

import photic
from scenarios import assert_budgets_close, assert_same_bits

START = date(2001, 1, 1)

OPTIONS = {
    "recommended": {},
    "urea_108": {"preset": "fast_urea"},
    "one_side": {"parameters.sides": 1},
    "table6_initiation": {"preset": "table6_initiation"},
    "converged_beta": {"parameters.converged_transfer": True},
    "no_light_gate": {"parameters.initiation_needs_light": False},
    "blade_loss_0p0009": {"parameters.d_blade": 0.0009},
    "density_0p5": {"density": 0.5},
    "density_0p154": {"density": 24000 / 156000},
}


@pytest.fixture(scope="module")
def checks(shared):
    listed = json.loads((shared / "models/giant_kelp/reference.json").read_text())["checks"]
    return {check["id"]: check["expected"] for check in listed}


@pytest.fixture(scope="module")
def santa_barbara(shared):
    return shared / "scenarios/giant_kelp_column.toml"


@pytest.fixture(scope="module")
def analytic(tmp_path_factory):
    """A year of smooth seasons, with one value a day at the centre of each metre."""
    path = tmp_path_factory.mktemp("analytic") / "forcing.csv"
    rows, turn = ["date,depth,temperature,nitrate,wave_height,par"], 2 * np.pi / 365
    for day in range(366):
        for depth in np.arange(20) + 0.5:
            values = (
                depth,
                16 + 5 * np.sin(turn * (day - 140)) - 0.15 * depth,
                0.1 + 0.05 * depth + 2.5 * (1 + np.cos(turn * (day - 90))),
                1.1 + 0.4 * np.cos(turn * day),
                90 - 45 * np.cos(turn * (day + 10)),
            )
            rows.append(",".join([str(START + timedelta(day)), *(repr(float(value)) for value in values)]))
    path.write_text("\n".join(rows))
    units = {"temperature": "degC", "nitrate": "mmol m-3", "wave_height": "m", "par": "W m-2"}
    return {
        "format": 1,
        "time": {"start": START, "end": START + timedelta(365), "step": "1 d"},
        "site": {"latitude": 34, "depth": 60},
        "grid": {"depth": 20, "layers": 20},
        "sources": {"year": {"file": str(path), "depth": "depth", "timezone": "UTC", "interpolation": "previous"}},
        "forcing": {
            **{name: {"source": "year", "variable": name, "units": unit} for name, unit in units.items()},
            **{"ammonium": 0.1, "don": 3, "chlorophyll": 1, "current_speed": 0.1, "wave_period": 8},
        },
        "producers": {"kelp": {"model": "giant_kelp", "depth": 20}},
    }


def assert_matches(result, expected, harvest_days):
    data = result.dataset
    for ours, theirs in (
        ("dry_weight", "dry_g"),
        ("canopy_dry_weight", "canopy_dry_g"),
        ("quota", "quota"),
        ("fronds", "fronds"),
    ):
        values = data[f"kelp_{ours}"].values[expected["day"]]
        np.testing.assert_allclose(values, expected[theirs], rtol=1e-6, atol=1e-6, err_msg=ours)
    dry = data.kelp_dry_weight.values
    assert dry.max() == pytest.approx(expected["peak_dry_g"], rel=1e-6)
    assert dry.argmax() == expected["peak_day"]
    assert dry[1:].mean() == pytest.approx(expected["mean_dry_g"], rel=1e-6)
    assert np.flatnonzero(data.kelp_canopy_dry_weight.values)[0] == expected["first_canopy_day"]
    cuts = np.diff(data.kelp_harvested_dry_weight.values, prepend=0)[harvest_days]
    np.testing.assert_allclose(cuts, expected["harvest_dry_g"], rtol=1e-6, atol=1e-6)

    def to_milligrams(*names):
        return 14.00672 * sum(float(data[f"kelp_{name}"].sum()) for name in names)

    budget = result.summary["budgets"]["nitrogen"]
    ours = {
        "uptake": 1000 * budget["kelp_uptake"],
        "new_fronds": 1000 * budget["kelp_new_fronds"],
        "don": to_milligrams("exudation_don", "mortality_don"),
        "pon": to_milligrams("mortality_pon"),
        "harvest_n": -1000 * budget.get("kelp_harvest", 0),
    }
    assert ours == pytest.approx(expected["budget_mgN"], rel=1e-6)
    assert_budgets_close(result.summary["budgets"])


def test_santa_barbara_year(santa_barbara, checks):
    """The check runs to the end of the scenario's last day."""
    whole = photic.run(santa_barbara, changes={"time.end": date(2003, 1, 1)})
    assert_matches(whole, checks["year_recommended_santa_barbara_harvest"], [165, 257, 349])
    unchanged = photic.run(santa_barbara).dataset
    assert_same_bits(unchanged, whole.dataset.isel(time=slice(-1)))


@pytest.mark.parametrize(("check", "days"), [("analytic", []), ("analytic_harvest", [120, 212, 304])])
def test_analytic_year(analytic, checks, check, days):
    result = photic.run(analytic, changes={"producers.kelp.harvest": [START + timedelta(day) for day in days]})
    assert_matches(result, checks[f"year_recommended_{check}"], days)


@pytest.mark.parametrize("option", OPTIONS)
def test_each_option(analytic, santa_barbara, checks, option):
    changes = {f"producers.kelp.{key}": value for key, value in OPTIONS[option].items()}
    changes["output.variables"] = ["kelp_dry_weight"]
    dry = photic.run(analytic, changes=changes).dataset.kelp_dry_weight.values
    summary = photic.run(santa_barbara, changes=changes).summary
    ours = {
        "analytic_peak_g_m2": dry.max(),
        "analytic_mean_g_m2": dry[1:].mean(),
        "santa_barbara_harvest_g_m2": summary["producers"]["kelp"]["harvested_dry_weight"],
    }
    assert ours == pytest.approx(checks["sensitivity"][option], rel=1e-6)
    assert_budgets_close(summary["budgets"])


@pytest.mark.parametrize("step", ["1 d", "6 h"])
def test_drawing_new_fronds_from_ample_water_changes_only_the_uptake(santa_barbara, step):
    created = photic.run(santa_barbara, changes={"time.step": step})
    drawn = photic.run(
        santa_barbara, changes={"time.step": step, "producers.kelp.parameters.new_fronds_from_water": True}
    )
    for name in ("kelp_dry_weight", "kelp_quota", "kelp_fronds"):
        np.testing.assert_allclose(drawn.dataset[name], created.dataset[name], rtol=1e-9)
    before, after = (each.summary["budgets"]["nitrogen"] for each in (created, drawn))
    assert after["kelp_uptake"] == pytest.approx(before["kelp_uptake"] + before["kelp_new_fronds"], rel=1e-3)
    assert not any("kelp_new_fronds" in budget for budget in drawn.summary["budgets"].values())
    assert_budgets_close(drawn.summary["budgets"])


def test_paying_for_new_fronds_costs_the_harvest(santa_barbara):
    summary = photic.run(santa_barbara, changes={"producers.kelp.parameters.debit_new_fronds": True}).summary
    assert summary["producers"]["kelp"]["harvested_dry_weight"] < 20 < summary["producers"]["kelp"]["peak_dry_weight"]
    assert not any("kelp_new_fronds" in budget for budget in summary["budgets"].values())
    assert_budgets_close(summary["budgets"])


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [
        ({"time.step": "1 h"}, 1e-9),
        ({"time.step": "3 h"}, 1e-9),
        ({"time.step": "7 h"}, 0.02),
        ({"grid.layers": 80}, 0.01),
        ({"grid.layers": 5}, 0.03),
        ({"grid.layers": [0.3, 0.5, 1.2, 2.5, 3.5, 5, 7]}, 0.03),
    ],
)
def test_steps_and_layers_matter_little(analytic, checks, changes, tolerance):
    expected = checks["year_recommended_analytic_harvest"]
    harvests = [START + timedelta(day) for day in (120, 212, 304)]
    result = photic.run(
        analytic, changes={**changes, "producers.kelp.harvest": harvests, "output.variables": ["kelp_dry_weight"]}
    )
    dry = result.dataset.kelp_dry_weight.values
    ours = dry.max(), dry[1:].mean(), result.summary["producers"]["kelp"]["harvested_dry_weight"]
    theirs = expected["peak_dry_g"], expected["mean_dry_g"], sum(expected["harvest_dry_g"])
    assert ours == pytest.approx(theirs, rel=tolerance)
    assert_budgets_close(result.summary["budgets"])
