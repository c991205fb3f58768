"""Whole runs against converged solutions of an independent prototype."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import photic
from photic.engine.scenario import Scenario
from photic.quantities.constants import CARBON_MASS, NITROGEN_MASS
from scenarios import assert_budgets_close, kelp_scenario

NEW_YEAR = datetime(2021, 1, 1)  # this and the next year have 365 days
NAMES = [
    "analytic_adult", "analytic_seedling", "analytic_seedling_2013", "analytic_starving",
    "norway_daily_mean_light", "norway_day_night_light",
]  # fmt: skip


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "models/sugar_kelp/reference.json").read_text())


def analytic_scenario(case, folder):
    days = np.arange(0, 600, 0.25)
    angle = 2 * np.pi / 365
    light = (85 - 80 * np.cos(angle * (days + 10))) / (8 if case["id"] == "analytic_starving" else 1)
    columns = {"T": 9 - 5 * np.cos(angle * (days - 50)), "I": light, "N": 0.05 + 0.048 * np.cos(angle * (days - 30))}
    pd.DataFrame({"day": days, **columns}).to_csv(folder / "forcing.csv", index=False)
    source = {"file": str(folder / "forcing.csv"), "time": "day", "time_units": "days since 2021-01-01"}
    initial = case["initial"]
    return kelp_scenario(
        {
            "time": {"start": NEW_YEAR + timedelta(case["t0"]), "end": NEW_YEAR + timedelta(case["t0"] + case["days"])},
            "forcing.temperature": {**source, "variable": "T", "units": "degC"},
            "forcing.nitrate": {**source, "variable": "N", "units": "g m-3"},
            "forcing.par": {**source, "variable": "I", "units": "umol m-2 s-1", "diel": False},
            "forcing.extinction": 0,
            "producers.kelp": {
                "model": "sugar_kelp", "preset": case["preset"], "density": 1, "seed_area": initial["area_m2"],
                "nitrogen_reserve": initial["n"], "carbon_reserve": initial["c"],
            },
        }
    )  # fmt: skip


def errors(case, scenario, step):
    """The largest relative errors of the states and of the totals."""
    variables = ["kelp_frond_area", "kelp_*_reserve", "kelp_dry_weight", "kelp_gross_growth"]
    result = photic.run(scenario, changes={"time.step": step, "output.variables": variables})
    assert_budgets_close(result.summary["budgets"])
    rows, data = np.array(case["rows"]), result.dataset
    at = data.isel(time=(rows[:, 0] - case["t0"]).astype(int))
    states = np.column_stack(
        [100 * at.kelp_frond_area, at.kelp_nitrogen_reserve, at.kelp_carbon_reserve, at.kelp_dry_weight]
    )
    carbon, nitrogen = (result.summary["budgets"][each] for each in ("carbon", "nitrogen"))
    totals = {
        "gross_C": carbon["kelp_photosynthesis"],
        "respired_C": -carbon["kelp_respiration"],
        "exuded_C": -carbon["kelp_exudation"],
        "eroded_C": -carbon["kelp_erosion"],
        "uptake_N": nitrogen["kelp_uptake"],
        "eroded_N": -nitrogen["kelp_erosion"],
        "gross_area_m2": float(data.kelp_gross_growth.sum()) / (50 if case["preset"] == "broch2013" else 60),
        "starved_N": -nitrogen.get("kelp_starvation", 0),
    }
    missed = [
        abs(totals[name] / value - 1) if value else totals[name] for name, value in case["totals_g_per_frond"].items()
    ]
    return np.abs(states / rows[:, 1:] - 1).max(), max(missed)


@pytest.mark.parametrize("name", NAMES)
def test_trajectory_is_close_at_hourly_steps_and_converges(reference, shared, tmp_path, name):
    case = next(each for each in reference["trajectories"] if each["id"] == name)
    if name.startswith("norway"):
        scenario = Scenario.load(shared / "scenarios/sugar_kelp_norway.toml", {"forcing.par.diel": "night" in name})
    else:
        scenario = analytic_scenario(case, tmp_path)
    hourly, fine = errors(case, scenario, "1 h"), errors(case, scenario, "15 min")
    print(name, hourly, fine)
    assert max(hourly) < 0.015
    assert max(fine) < case["rtol"]


@pytest.mark.parametrize("preset", ["broch2012", "broch2013"])
def test_every_rate_in_one_step(reference, preset):
    check = next(each for each in reference["checks"] if each["id"] == f"all_rates_{preset}")
    given, area_density = check["inputs"], 50 if preset == "broch2013" else 60
    frond_area = given["S"] / area_density
    photoperiod = 0.85 * (1 + given["lam"] ** 0.5) + 0.3
    simulation = photic.Simulation(
        kelp_scenario(
            {
                "time.output": "1 h",
                "forcing": {
                    "temperature": given["T"], "nitrate": f"{given['NO3']} g m-3", "current_speed": given["U"],
                    "par": {"value": f"{given['I']} umol m-2 s-1", "diel": False}, "extinction": 0,
                },
                "producers.kelp": {
                    "model": "sugar_kelp", "preset": preset, "density": 1, "seed_area": frond_area,
                    "nitrogen_reserve": given["QN"] / given["S"], "carbon_reserve": given["QC"] / given["S"],
                    "parameters": {"a1": 0, "a2": photoperiod},
                },
            }
        )
    )  # fmt: skip
    simulation.step()

    def total(name):
        return simulation[f"kelp_{name}"].sum()

    actual = {
        "mu": total("gross_growth") / given["S"],
        "nu": total("erosion") / given["S"],
        "J": total("uptake_nitrate") * NITROGEN_MASS / frond_area,
        "P": total("photosynthesis_dic") * CARBON_MASS / frond_area,
        "R": total("respiration_dic") * CARBON_MASS / frond_area,
        "E": total("exudation_doc") / total("photosynthesis_dic"),
        "dS": (total("structure") - given["S"]) * 24,
        "dQN": (total("nitrogen_store") - given["QN"]) * 24,
        "dQC": (total("carbon_store") - given["QC"]) * 24,
    }
    assert actual == pytest.approx(check["expected"], rel=check["rtol"])


def test_a_frond_in_the_dark_shrinks_as_the_closed_form_says():
    changes = {"time.end": "2023-03-03", "forcing.par": 0, "forcing.nitrate": 0, "forcing.temperature": 10}
    changes["producers.kelp"] = {
        "model": "sugar_kelp", "density": 1, "seed_area": 0.01, "nitrogen_reserve": 0.015, "carbon_reserve": 0.01,
    }  # fmt: skip
    result = photic.run(kelp_scenario(changes))
    assert result.dataset.kelp_frond_area[-1] / 0.01 == pytest.approx(0.2905989, rel=0.002)
    lost_structure = 0.6 - float(result.dataset.kelp_structure[-1])
    assert -result.summary["budgets"]["nitrogen"]["kelp_starvation"] == pytest.approx(0.025 * lost_structure, rel=1e-3)


def test_the_rhode_island_line_runs_from_its_own_files(shared):
    result = photic.run(shared / "scenarios/sugar_kelp_rhode_island.toml")
    kelp = result.summary["producers"]["kelp"]
    assert kelp["harvested_dry_weight"] > 20 * result.dataset.kelp_dry_weight[0]
    assert kelp["final_dry_weight"] == 0
    assert_budgets_close(result.summary["budgets"])
