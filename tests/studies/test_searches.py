"""Calibration and optimisation, on cases whose answers are known."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import photic
from photic.studies.search import in_lockstep
from scenarios import assert_same_bits, kelp_scenario, photic_command, write_scenario

M1, UPTAKE = (f"producers.kelp.parameters.{name}" for name in ("small_frond_growth", "maximum_nitrogen_uptake"))
TRUTH = {M1: 0.16, UPTAKE: 0.12}
QUICK = {"time.step": "4 h", "grid.layers": 1, "producers.kelp.seed_weight": "0.5 g"}
SITES = [{"name": name, "forcing.nitrate": nitrate} for name, nitrate in (("poor", 1), ("fair", 4), ("rich", 12))]


def synthetic(folder, noise=0.02, bias=(1, 1, 1)):
    """A map of three sites, with noisy measurements of a run that has the true parameters."""
    scenario = kelp_scenario(
        {
            **QUICK,
            "time.end": date(2023, 4, 15),
            "grid.kind": "map",
            "grid.sites": SITES,
            "output.variables": ["kelp_*"],
        }
    )
    truth = photic.run(scenario, changes=TRUTH).dataset[["kelp_dry_weight", "kelp_tissue_nitrogen"]]
    table = truth.isel(time=slice(2, None, 2)).drop_dims("depth", errors="ignore").to_dataframe().reset_index()
    random = np.random.default_rng(5)
    for name in truth.data_vars:
        table[name] *= (1 + noise * random.standard_normal(len(table))) * np.take(bias, table["site"])
    table.drop(columns="site").to_csv(folder / "seen.csv", index=False)
    vary = {"producers.kelp.parameters.m1": [0.02, 0.4], UPTAKE: {"loguniform": [0.02, 1]}}
    return {**scenario, "observations": {"file": str(folder / "seen.csv")}, "calibrate": {"vary": vary}}


def test_known_parameters_are_recovered_from_noisy_data(tmp_path):
    result = photic.calibrate(synthetic(tmp_path), tmp_path / "out")
    found = result.summary["calibration"]
    for key, truth in TRUTH.items():
        fitted = found["fitted"][key]
        assert fitted["value"] == pytest.approx(truth, rel=0.05)
        assert abs(fitted["value"] - truth) < 3 * fitted["standard_error"] < 0.2 * truth
        assert len(set(fitted["by_fold"])) == 3
    before, after, unseen = (
        found["skill"][each]["kelp_dry_weight"]["rmse"] for each in ("before", "after", "left_out")
    )
    assert after < unseen < before / 2
    assert not result.summary["warnings"]
    again = photic.run(tmp_path / "out" / "scenario.toml")
    assert_same_bits(result.dataset, again.dataset)
    assert again.summary["observations"] == found["skill"]["after"]
    assert "RMSE on sites left out" in (tmp_path / "out" / "report.html").read_text()


def test_a_site_that_is_left_out_has_no_say_in_its_own_prediction(tmp_path):
    predictions = []
    for bias in ((1, 1, 1), (1, 1, 3)):
        table = photic.calibrate(synthetic(tmp_path, bias=bias), changes={"calibrate.generations": 4}).tables[
            "comparison"
        ]
        predictions.append(table.set_index("site")["left_out"])
    assert predictions[0]["rich"].equals(predictions[1]["rich"])
    assert not np.allclose(predictions[0]["poor"], predictions[1]["poor"], rtol=0.01)


def test_a_key_that_the_data_cannot_settle_and_one_at_its_bound_are_named(tmp_path):
    vary = {M1: [0.02, 0.1], "producers.kelp.line_spacing": [1, 5], "producers.kelp.depth": [1, 12]}
    changes = {"calibrate": {"vary": vary, "leave_out": False, "generations": 8}}
    summary = photic.calibrate(synthetic(tmp_path), changes=changes).summary
    assert any(f"at a bound of {M1}" in each for each in summary["warnings"])
    assert any("do not settle producers.kelp.line_spacing" in each for each in summary["warnings"])
    assert any("candidates could not run" in each and "below the bed" in each for each in summary["assumptions"])
    assert "left_out" not in summary["calibration"]["skill"]


def test_a_fault_in_one_batch_stops_every_search():
    def search(ask):
        while True:
            ask(np.zeros((1, 1)))

    def evaluate(candidates):
        raise photic.InputError("no")

    with pytest.raises(photic.InputError):
        in_lockstep([search, search], evaluate)


def spring(folder):
    """A month whose water turns too warm, under light so strong that it inhibits near the surface."""
    (folder / "water.csv").write_text("time,t (degC)\n2023-02-01,12\n2023-02-14,12\n2023-02-17,25\n2023-03-04,25\n")
    changes = {
        "time.end": date(2023, 3, 3),
        "forcing.temperature": {"file": str(folder / "water.csv"), "variable": "t"},
        "forcing.par": "150 W m-2",
        "forcing.extinction": "0.4 m-1",
        "producers.kelp.harvest": date(2023, 3, 3),
    }
    return kelp_scenario({**QUICK, **changes, "grid.layers": 10})


def test_the_best_plan_is_at_least_as_good_as_the_best_of_a_grid(tmp_path):
    scenario, harvest, depth = spring(tmp_path), "producers.kelp.harvest", "producers.kelp.depth"
    ends = {harvest: [date(2023, 2, 2), date(2023, 3, 3)], depth: [0, 9]}
    result = photic.optimize({**scenario, "optimize": {"vary": ends}}, tmp_path / "out")
    grid = {key: {"from": first, "to": last, "count": 30} for key, (first, last) in ends.items()}
    members = photic.ensemble({**scenario, "ensemble": {"vary": grid}}).tables["members"]
    rival = members.loc[members["kelp_harvested_dry_weight"].idxmax()]
    found = result.summary["optimization"]
    assert found["best"] >= rival["kelp_harvested_dry_weight"] * (1 - 1e-4) > 1.1 * found["before"]
    assert pd.Timestamp(found["plan"][f"{harvest}.0"]["value"]) == rival[f"{harvest}.0"]
    assert not any(each["at_bound"] for each in found["plan"].values())
    again = photic.run(tmp_path / "out" / "scenario.toml").summary["producers"]["kelp"]
    assert again["harvested_dry_weight"] == found["best"] == result.tables["profiles"]["result"].max()


def test_with_no_table_the_dates_are_sought_and_impossible_plans_are_passed_over(tmp_path):
    scenario = spring(tmp_path)
    del scenario["producers"]["kelp"]["harvest"]
    done = photic_command("optimize", write_scenario(tmp_path / "a.toml", scenario), "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert "2023-02-01 (bound)" in done.stdout
    assert "is not after the planting" in (tmp_path / "out" / "summary.json").read_text()


def test_a_density_that_nothing_limits_is_called_out_and_an_aim_can_be_least(tmp_path):
    table = {"vary": {"producers.kelp.density": [5, 50]}, "generations": 2}
    for aim, best in (("maximize", 50), ("minimize", 5)):
        summary = photic.optimize({**spring(tmp_path), "optimize": {**table, aim: "mean(kelp_nitrogen)"}}).summary
        assert summary["optimization"]["plan"]["producers.kelp.density"]["value"] == best
        assert "the yield simply follows the density" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("study", "changes", "message"),
    [
        (photic.calibrate, {"observations": None}, "nothing to fit to"),
        (photic.calibrate, {"calibrate.vary": {M1: {"normal": [0.1, 0.01]}}}, "a search needs bounds"),
        (photic.calibrate, {"calibrate.vary": {"forcing.nitrate": [1, 2]}}, "the map sets forcing.nitrate.value"),
        (photic.calibrate, {"calibrate.leave_out": "Farm"}, "Farm"),
        (photic.optimize, {"optimize": {"maximize": "a", "minimize": "b"}}, "Keep one of the two"),
        (photic.optimize, {"optimize.maximize": "kelp_yield"}, "optimize.maximize: there is no answer"),
        (photic.optimize, {"optimize.vary": {"producers.kelp.depth": [20, 30]}}, "below the bed"),
    ],
)
def test_a_bad_search_is_refused(study, changes, message, tmp_path):
    with pytest.raises(photic.InputError, match=message):
        study(synthetic(tmp_path), changes=changes)
