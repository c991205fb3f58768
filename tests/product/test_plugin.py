"""A species in a package of its own needs no edit to Photic."""

import json
import os
import subprocess
import sys
from pathlib import Path

from scenarios import assert_budgets_close, kelp_scenario, photic_command, write_scenario

EXAMPLE = Path(__file__).parents[2] / "examples/sea_lettuce"


def test_the_worked_example_installs_and_competes_with_kelp(tmp_path):
    install = ["install", "-q", "--no-deps", "--no-index", "--no-build-isolation", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", *install, EXAMPLE], check=True)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    assert "maximum_growth" in photic_command("describe", "sea_lettuce", env=environment).stdout

    changes = {
        "producers.mat": {"model": "sea_lettuce", "parameters": {"mortality": "0.01 d-1"}},
        "water.mode": "dynamic",
    }
    scenario = write_scenario(tmp_path / "both.toml", kelp_scenario(changes))
    done = photic_command("run", scenario, "-o", tmp_path / "results", env=environment)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "results/summary.json").read_text())
    assert summary["producers"]["mat"]["peak_dry_weight"] > 11
    assert_budgets_close(summary["budgets"])
