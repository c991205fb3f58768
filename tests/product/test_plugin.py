"""A species in a package of its own needs no edit to Photic, whichever release it was written for."""

import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from numba.core.errors import TypingError

import photic
from scenarios import assert_budgets_close, install_model, kelp_scenario, photic_command, write_scenario

EXAMPLE = Path(__file__).parents[2] / "examples/sea_lettuce"
RELEASED = Path(__file__).parent / "released_plugin"  # the example of the first release, never to be edited
BESIDE_KELP = {
    "producers.mat": {"model": "sea_lettuce", "parameters": {"mortality": "0.01 d-1"}},
    "water.mode": "dynamic",
}


def test_the_first_releases_example_installs_and_competes_with_kelp(tmp_path):
    install = ["install", "-q", "--no-deps", "--no-index", "--no-build-isolation", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", *install, RELEASED], check=True)
    paths = [str(tmp_path / "site"), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    assert "maximum_growth" in photic_command("describe", "sea_lettuce", env=environment).stdout

    scenario = write_scenario(tmp_path / "both.toml", kelp_scenario(BESIDE_KELP))
    done = photic_command("run", scenario, "-o", tmp_path / "results", env=environment)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "results/summary.json").read_text())
    assert summary["producers"]["mat"]["peak_dry_weight"] > 11
    assert_budgets_close(summary["budgets"])


def test_the_example_gives_the_numbers_of_the_first_releases(monkeypatch):
    datasets = []
    for folder in (RELEASED, EXAMPLE):
        install_model(monkeypatch, "sea_lettuce", folder / "sea_lettuce.py", "SeaLettuce")
        datasets.append(photic.run(kelp_scenario(BESIDE_KELP)).dataset)
    for name in ("mat_dry_weight", "mat_limitation_nitrogen", "mat_mortality_pon", "kelp_dry_weight", "nitrate"):
        np.testing.assert_allclose(datasets[1][name], datasets[0][name], rtol=1e-11, atol=1e-14)


def test_the_example_is_planted_and_harvested(monkeypatch):
    install_model(monkeypatch, "sea_lettuce", EXAMPLE / "sea_lettuce.py", "SeaLettuce")
    mat = {**BESIDE_KELP["producers.mat"], "planting": date(2023, 2, 5), "harvest": date(2023, 2, 15)}
    result = photic.run(kelp_scenario({"producers": {"mat": mat}}))
    weight, answers = result.dataset["mat_dry_weight"].values, result.summary["producers"]["mat"]
    assert not weight[:4].any() and weight[4] == 10 and weight[13] > 10 and not weight[14:].any()
    assert answers["wet_yield"] == pytest.approx(answers["harvested_dry_weight"] / 0.15 / 100)
    assert answers["nitrogen_removed"] == pytest.approx(answers["harvested_dry_weight"] * 0.03 * 10)
    assert_budgets_close(result.summary["budgets"])


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("p.mortality", "p.mortalty", "'mortalty' is not a declared parameter.*mortality"),
        ("def grow(s,", "def grow(self, s,", "SeaLettuce.grow .* takes no self"),
        ("env.nitrate[0], p) * s.biomass", "(2 * env.nitrate)[0], p) * s.biomass", "an array is created in demand"),
    ],
)
def test_a_newcomers_slip_is_named(monkeypatch, tmp_path, right, wrong, words):
    source = (EXAMPLE / "sea_lettuce.py").read_text(encoding="utf-8")
    (tmp_path / "slip.py").write_text(source.replace(right, wrong), encoding="utf-8")
    with pytest.raises((TypeError, TypingError), match=words):
        install_model(monkeypatch, "sea_lettuce", tmp_path / "slip.py", "SeaLettuce")
        photic.run(kelp_scenario({"producers": {"mat": {"model": "sea_lettuce"}}}))


def test_a_model_that_loses_more_than_it_has_is_named(monkeypatch, tmp_path):
    source = (EXAMPLE / "sea_lettuce.py").read_text(encoding="utf-8")
    (tmp_path / "greedy.py").write_text(source.replace("-math.expm1(-p.mortality * dt)", "1.5"), encoding="utf-8")
    install_model(monkeypatch, "sea_lettuce", tmp_path / "greedy.py", "SeaLettuce")
    changes = {"producers": {"mat": {"model": "sea_lettuce"}}, "time.end": "2023-02-02", "time.output": "1 h"}
    assert any("mat falls below zero" in each for each in photic.run(kelp_scenario(changes)).summary["warnings"])
